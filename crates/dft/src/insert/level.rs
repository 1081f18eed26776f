//! Level-sensitive scan. Every latch of the design gets its enable from a system clock in test mode, and becomes the
//! first latch (L1) or the second (L2) of a cell. The clock A shifts into L1, and B from L1 into L2.
//!
//! Libraries seldom have a latch with two ports, so one is a latch behind a multiplexer, whose select changes only
//! while all clocks rest.

use std::collections::BTreeMap;

use faultsmith_netlist::{FlatNet, Result, StorageKind};
use faultsmith_sim::{Design, Place, Site, StorageId};
use rustc_hash::FxHashSet;

use super::cells::{Part, state_outputs};
use super::clocks::ClockGate;
use super::editor::Node;
use super::latches::{Latch, LatchCells};
use super::partition::two_sets;
use super::{Job, Stitched, Style};
use crate::trace::{clock_pin, copied, driving_function, driving_port, root};
use crate::{ClockSetup, Level, Mode, Pins};

/// A latch of the design, and its set.
type Member = (Latch, usize);

/// A shift-register latch. Without a second member, its L2 is new and only shifts.
type Cell = (Member, Option<Latch>);

/// A clock in test mode, and its net if it is one of the design's own ports.
type SystemClock = (Node, Option<FlatNet>);

impl Job<'_> {
    /// Test mode cuts off the logic that makes clocks, so observers are to watch it.
    pub(super) fn hide_clocks(&mut self, design: &Design) -> Result<()> {
        let mut roots: Vec<FlatNet> =
            self.chosen_in(design).into_iter().filter_map(|id| clock_root(design, id)).collect();
        roots.sort_unstable();
        roots.dedup();
        for &net in roots.iter().filter(|&&net| driving_port(design, net).is_none()) {
            let node = self.editor.net_node(design, net);
            match driving_function(design, net).is_some_and(|(id, _)| state_outputs(design.logic(id)).next().is_none())
            {
                true => self.hidden.push(node),
                false => self.hide(design, net, node),
            }
            self.mend("clock-bypass", design.net_name(net), "gives way to a system clock in test mode");
        }
        // An observer does nothing in use, so any port will do as its clock until it is taken apart.
        let port = roots.iter().find_map(|&net| driving_port(design, net)).map(|port| self.editor.port_node(port));
        let port = port.unwrap_or_else(|| self.test_mode(design));
        self.setup.clocks.push(ClockSetup::new(self.editor.name(port), false));
        Ok(())
    }

    /// Returns the chains and their number of cells.
    pub(super) fn stitch_latches(&mut self, design: &Design) -> Result<(Vec<Stitched>, usize)> {
        self.editor.gates.clear();
        self.setup.clocks.clear();
        let (style, ids, pins) = (self.options.style, self.chosen_in(design), Pins::new(design, &self.setup)?);
        let gates =
            (FlatNet::FIRST..design.net_count()).filter_map(|net| ClockGate::driving(design, FlatNet::new(net)));
        let gates: FxHashSet<StorageId> = gates.map(|gate| gate.latch).collect();
        let is_flip_flop = |id: StorageId| design.storage(id).kind == StorageKind::FlipFlop;
        let is_pair = |id: StorageId| style == Style::DoubleLatch || is_flip_flop(id) || gates.contains(&id);
        let sets = match style {
            Style::DoubleLatch => vec![0; ids.len()],
            _ => two_sets(design, &pins, &ids, is_pair)?,
        };
        let flip_flops = ids.iter().filter(|&&id| is_flip_flop(id)).count();
        if flip_flops > 0 {
            let action = match style {
                Style::SingleLatch => "a master and a slave latch, and both get an L2",
                _ => "a master and a slave latch, which are one cell",
            };
            let action =
                format!("has {}; each needs {action}", faultsmith_netlist::prose::counted(flip_flops, "flip-flop"));
            self.mend("two-latches", design.netlist.top().name.to_string(), action);
        }

        let parts = ids.iter().zip(sets).map(|(&id, set)| (self.editor.take_apart(design, id, is_pair(id)), set));
        let cells = into_cells(style, parts.collect());
        let [first, second] = self.system_clocks(design, &pins, &ids, &cells);
        let phases = if style == Style::DoubleLatch { 2 } else { 3 };
        let a = self.new_clock("scan_clock_a", 1, Some(Mode::Shift));
        let b = self.new_clock("scan_clock_b", phases, None);
        let system = [first, second].map(|clock| clock.unwrap_or((b, None)));

        let (count, enable) = (self.chain_count(design, cells.len())?, self.scan_enable(design));
        let (mut known, mut second_enable) = (LatchCells::default(), None);
        let chains = self.deal(design, &cells, count, |job, cells, mut data| {
            for ((l1, set), l2) in cells {
                let scope = l1.output.scope;
                let chosen =
                    job.editor.gate(Part::Mux, scope, &format!("scan_mux_{}", l1.name), &[enable, l1.data, data]);
                let clock = job.enable_of(design, l1, system[*set]);
                let open = job.editor.gate(Part::Or, clock.scope, "scan_l1_clock", &[clock, a]);
                job.editor.place(l1, chosen, open, &mut known)?;

                let open = l2.as_ref().map_or(b, |l2| {
                    let clock = job.enable_of(design, l2, system[1]);
                    if style == Style::DoubleLatch {
                        clock
                    } else {
                        job.editor.gate(Part::Or, clock.scope, "scan_l2_clock", &[clock, b])
                    }
                });
                let l2 = l2.clone().unwrap_or_else(|| l1.follower(&mut job.editor));
                let mut chosen = l1.output;
                if l2.data != l1.output {
                    let select = *second_enable.get_or_insert_with(|| job.second_enable());
                    let name = format!("scan_mux_{}", l2.name);
                    chosen = job.editor.gate(Part::Mux, l2.output.scope, &name, &[select, l2.data, l1.output]);
                }
                job.editor.place(&l2, chosen, open, &mut known)?;
                data = l2.output;
            }
            Ok(data)
        })?;
        Ok((chains, cells.len()))
    }

    /// Selects the port of each L2*. It is free while capturing, since what an L1 captured leaves through there.
    fn second_enable(&mut self) -> Node {
        let node = self.new_input("scan_enable_l2");
        self.setup.shift.insert(self.editor.name(node), Level(true));
        node
    }

    /// For each set that has a clock of its own. That is the port that clocks most of it, if it does nothing else.
    fn system_clocks(
        &mut self,
        design: &Design,
        pins: &Pins,
        ids: &[StorageId],
        cells: &[Cell],
    ) -> [Option<SystemClock>; 2] {
        // A clock gate also passes its clock on.
        let is_plain = |id: &&StorageId| state_outputs(design.logic(design.storage_instance(**id))).next().is_some();
        let clock_pins: FxHashSet<Site> =
            ids.iter().filter(is_plain).filter_map(|&id| Some(clock_pin(design, id)?.0)).collect();
        let has_two = self.options.style != Style::DoubleLatch;
        let members = || {
            let seconds = cells.iter().filter_map(|cell| Some((cell.1.as_ref().filter(|_| has_two)?, 1)));
            cells.iter().map(|((latch, set), _)| (latch, *set)).chain(seconds)
        };
        let mut taken = None;
        [0, 1].map(|set| {
            members().find(|member| member.1 == set)?;
            let mut counts: BTreeMap<FlatNet, usize> = BTreeMap::new();
            let enables = members().filter(|member| member.1 == set).filter_map(|member| member.0.enable);
            enables.for_each(|enable| *counts.entry(enable.root.0).or_default() += 1);
            let ports = counts.into_iter().filter_map(|(net, count)| Some((count, driving_port(design, net)?, net)));
            let is_free = |&(_, port, net): &(usize, usize, FlatNet)| {
                let mut named =
                    self.ports.scan_in.iter().chain(&self.options.scan_enable).chain(&self.options.test_mode);
                let is_held = pins.shift[port].or(pins.capture[port]).is_some();
                taken != Some(net) && !is_held && named.all(|name| *name != design.ports[port].name)
            };
            let own = ports.filter(is_free).filter(|&(.., net)| only_clocks(design, net, &clock_pins)).max();
            let (phase, only) = (1 + set, Some(Mode::Capture));
            let Some((_, port, net)) = own else {
                return Some((self.new_clock(&format!("system_clock_{phase}"), phase, only), None));
            };
            taken = Some(net);
            self.notes.push(format!("`{}` is a system clock", design.ports[port].name));
            self.name_clock(self.editor.port_node(port), phase, only);
            Some((self.editor.port_node(port), Some(net)))
        })
    }

    /// What opens a latch: its own enable in use, and a pulse of `clock` in test mode.
    fn enable_of(&mut self, design: &Design, latch: &Latch, (clock, net): SystemClock) -> Node {
        let Some(enable) = latch.enable else {
            let test_mode = self.test_mode(design);
            let in_use = self.editor.inverted_if(true, test_mode);
            return self.editor.gate(Part::Or, clock.scope, "test_clock_mux", &[in_use, clock]);
        };
        let own = self.editor.inverted_if(enable.active_low, enable.node);
        let tested =
            if Some(enable.root.0) == net { self.editor.inverted_if(enable.root.1, enable.node) } else { clock };
        if own == tested {
            return own;
        }
        let test_mode = self.test_mode(design);
        self.editor.gate(Part::Mux, own.scope, "test_clock_mux", &[test_mode, own, tested])
    }
}

/// `parts` are the one or two latches of each storage element, with the set of the first.
fn into_cells(style: Style, parts: Vec<((Latch, Option<Latch>), usize)>) -> Vec<Cell> {
    let (mut cells, mut loose) = (vec![], vec![]);
    for ((first, second), set) in parts {
        match second {
            Some(_) if style != Style::SingleLatch && set == 0 => cells.push(((first, 0), second)),
            _ => loose.extend([(first, set)].into_iter().chain(second.map(|second| (second, 1 - set)))),
        }
    }
    let (firsts, seconds): (Vec<Member>, Vec<Member>) =
        loose.into_iter().partition(|&(_, set)| style != Style::L2Star || set == 0);
    let mut seconds = seconds.into_iter();
    cells.extend(firsts.into_iter().map(|first| (first, seconds.next().map(|second| second.0))));
    cells.extend(seconds.map(|second| (second, None)));
    cells
}

fn clock_root(design: &Design, id: StorageId) -> Option<FlatNet> {
    Some(root(design, design.net(clock_pin(design, id)?.0)).0)
}

/// Whether a net leads, through buffers and inverters, to nothing but these pins.
fn only_clocks(design: &Design, net: FlatNet, clock_pins: &FxHashSet<Site>) -> bool {
    let mut open = vec![net];
    while let Some(net) = open.pop() {
        for &site in design.readers(net).iter().filter(|site| !clock_pins.contains(site)) {
            let Place::Pin(id, _) = design.place(site) else { return false };
            for (pin, &net) in design.logic(id).pins.iter().zip(design.pins_of(id)).filter(|(pin, _)| pin.drives()) {
                let is_buffer = pin.function.as_ref().is_some_and(|function| copied(function, &[]).is_some());
                if !is_buffer || design.plain_driver(net).is_none() {
                    return false;
                }
                open.push(net);
            }
        }
    }
    true
}
