//! Black boxes, loops and buses, which spoil a test with unknown values, and the logic that test mode hides.

use faultsmith_netlist::{Direction, FlatNet, Origin, Result, Signal};
use faultsmith_sim::{Design, Place};
use rustc_hash::FxHashSet;

use super::Job;
use super::cells::{Part, state_outputs};
use super::clocks::ClockGate;
use super::editor::{Leaf, Node, TOP};
use super::ports::find_port;
use crate::trace::{clock_pin, driving_function, driving_port, fanin, forcing, root};

/// More would save flip-flops, but one unknown value or two like errors blind a whole group.
const NETS_PER_OBSERVER: usize = 8;

impl Job<'_> {
    /// A signal that the tester can set, a different one each time while there are enough.
    pub(super) fn stand_in(&mut self, design: &Design) -> Node {
        let mut cells = self.chosen_in(design);
        cells.retain(|&id| state_outputs(design.logic(design.storage_instance(id))).next().is_some());
        self.stand_ins += 1;
        let Some(id) = cells.iter().rev().nth((self.stand_ins - 1) % cells.len().max(1)) else {
            let inputs: Vec<usize> = (0..design.ports.len())
                .filter(|&port| design.ports[port].direction == Direction::Input && !design.ports[port].supply)
                .collect();
            let port = inputs.get((self.stand_ins - 1) % inputs.len().max(1));
            return port.map_or(Node { scope: TOP, signal: Signal::Const(false) }, |&port| self.editor.port_node(port));
        };
        let leaf = Leaf::of(design, design.storage_instance(*id));
        let pin = state_outputs(self.editor.cell(leaf)).next().unwrap_or_default();
        self.editor.output(leaf, pin)
    }

    /// Notes that test mode cuts a net off from its readers. Ports and scan cells need no observer for that.
    pub(super) fn hide(&mut self, design: &Design, net: FlatNet, node: Node) {
        let is_scan_cell =
            driving_function(design, net).is_some_and(|(id, _)| self.chosen.contains(&Leaf::of(design, id)));
        // Partial scan has not made its choice yet.
        if (!is_scan_cell || self.options.partial.is_some()) && driving_port(design, net).is_none() {
            self.hidden.push(node);
        }
    }

    pub(super) fn bypass_black_boxes(&mut self, design: &Design) -> Result<()> {
        let boxes = design.instance_ids().filter(|&id| design.cell(id).origin == Origin::BlackBox);
        for id in boxes.filter(|_| !self.options.no_bypass) {
            let (leaf, mut bypassed) = (Leaf::of(design, id), false);
            for (pin, &net) in design.pins_of(id).iter().enumerate() {
                if design.plain_driver(net) != Some(design.pin_site(id, pin)) || design.readers(net).is_empty() {
                    continue;
                }
                let old = self.editor.pin(leaf, pin);
                let raw = self.editor.wire(leaf.scope, &format!("functional_{}", self.editor.name(old)));
                self.editor.connect(leaf, pin, raw);
                let inputs = [self.test_mode(design), raw, self.stand_in(design)];
                self.editor.drive(old, Part::Mux, "test_bypass", &inputs);
                bypassed = true;
            }
            if bypassed {
                self.mend("black-box", design.instance_name(id), "its outputs are bypassed in test mode");
            }
        }
        Ok(())
    }

    /// Cuts each edge that closes a cycle in a depth-first search.
    pub(super) fn break_loops(&mut self, design: &Design) -> Result<()> {
        let (mut entered, mut left) = (vec![false; design.net_count()], vec![false; design.net_count()]);
        let mut cut = FxHashSet::default();
        for start in (FlatNet::FIRST..design.net_count()).map(FlatNet::new) {
            let mut stack = vec![];
            if !std::mem::replace(&mut entered[start.index()], true) {
                stack.push((start, fanin(design, start)));
            }
            while let Some((net, pins)) = stack.last_mut() {
                let Some(site) = pins.pop() else {
                    left[net.index()] = true;
                    stack.pop();
                    continue;
                };
                let source = design.net(site);
                if !std::mem::replace(&mut entered[source.index()], true) {
                    stack.push((source, fanin(design, source)));
                } else if let Some((leaf, pin)) =
                    Leaf::at(design, site).filter(|_| !left[source.index()] && cut.insert(site))
                {
                    let inputs = [self.test_mode(design), self.editor.pin(leaf, pin), self.stand_in(design)];
                    let new = self.editor.gate(Part::Mux, leaf.scope, "test_loop_mux", &inputs);
                    self.editor.connect(leaf, pin, new);
                    self.hidden.push(inputs[1]);
                    self.mend("loop", design.site_name(site), "reads a known value in test mode");
                }
            }
        }
        Ok(())
    }

    /// While shifting, the first driver of each bus is on and the others are off, so that it neither fights nor floats.
    pub(super) fn quiet_buses(&mut self, design: &Design) -> Result<()> {
        for bus in (FlatNet::FIRST..design.net_count()).map(FlatNet::new) {
            let drivers = design
                .drivers(bus)
                .iter()
                .filter_map(|&site| Some((Leaf::at(design, site)?.0, design.pin_at(site)?.three_state.as_ref()?)));
            let drivers: Vec<_> = drivers.collect();
            if drivers.len() < 2 {
                continue;
            }
            for (index, (leaf, floats)) in drivers.into_iter().enumerate() {
                if let Some((pin, level)) = forcing(floats, index > 0).next() {
                    let scan_enable = self.scan_enable(design);
                    self.editor.force(leaf, pin, level, scan_enable);
                }
            }
            self.mend("bus", design.net_name(bus), "has one driver while shifting");
        }
        Ok(())
    }

    /// Adds flip-flops that capture the parity of the hidden signals.
    pub(super) fn observe(&mut self, design: &Design) -> Result<()> {
        let clocks: Vec<usize> = self.setup.clocks.iter().filter_map(|clock| find_port(design, &clock.port)).collect();
        let clock_pins = design.storage_ids().filter_map(|id| clock_pin(design, id));
        let mut seen: FxHashSet<FlatNet> = clock_pins.map(|(site, _)| root(design, design.net(site)).0).collect();
        seen.extend(clocks.iter().map(|&port| design.ports[port].net));
        let mut nodes = std::mem::take(&mut self.hidden);
        let mut nets = FxHashSet::default();
        for id in design.instance_ids().filter(|&id| design.cell(id).origin == Origin::BlackBox) {
            for (pin, &net) in
                design.pins_of(id).iter().enumerate().filter(|&(pin, _)| design.cell(id).pins[pin].reads())
            {
                let source = root(design, net).0;
                let is_box = |site| matches!(design.place(site), Place::Pin(id, _) if design.cell(id).origin == Origin::BlackBox);
                let unknown = source.index() < FlatNet::FIRST || design.drivers(source).iter().copied().any(is_box);
                let shown =
                    driving_function(design, net).is_some_and(|(id, _)| self.chosen.contains(&Leaf::of(design, id)));
                let is_clock = seen.contains(&source) || ClockGate::driving(design, source).is_some();
                if !unknown && !shown && !is_clock && nets.insert(net) {
                    nodes.push(self.editor.pin(Leaf::of(design, id), pin));
                }
            }
        }
        let (Some(&clock), Some(fit)) = (clocks.first(), self.editor.fit(Part::FlipFlop)) else { return Ok(()) };
        let groups = if self.options.no_observe { 0 } else { nodes.len().div_ceil(NETS_PER_OBSERVER) };
        for group in 0..groups {
            // Neighbours tend to share logic, so they go to different groups.
            let mut terms: std::collections::VecDeque<Node> =
                nodes.iter().copied().skip(group).step_by(groups).collect();
            let count = terms.len();
            while terms.len() > 1 {
                let pair: Vec<Node> = terms.drain(..2).collect();
                terms.push_back(self.editor.gate(Part::Xor, pair[0].scope, "test_parity", &pair));
            }
            let leaf = self.editor.add(TOP, "test_observer", fit.cell);
            let open = Node { scope: TOP, signal: Signal::Open };
            self.editor.bind(leaf, &fit, &[open, terms[0], self.editor.port_node(clock)]);
            self.chosen.insert(leaf);
            self.mend("observer", self.editor.path(leaf), format!("captures the parity of {count} hidden nets"));
        }
        Ok(())
    }
}
