//! Gives every scan cell a clock that the tester controls, and keeps those clocks out of the data.

use faultsmith_netlist::{Expr, FlatNet, PinRole, Result, StorageKind};
use faultsmith_sim::{Clocking, Design, Place, Site, StorageId};
use rustc_hash::FxHashSet;

use super::Job;
use super::cells::Part;
use super::editor::{Leaf, Node, TOP};
use super::ports::find_port;
use super::tree::{Tree, feed};
use crate::trace::{clock_pin, copied, driving_function, driving_port, fanin, forcing, root, value_with};
use crate::{ClockSetup, Control, Mode, Pins, infer_setup};

/// An integrated clock gate, or a latch and a gate that do the same. Its latch is open while its root clock is 0.
pub(super) struct ClockGate {
    pub latch: StorageId,
    /// The clock pins of the gate and of the latch.
    pub clocks: [Site; 2],
    /// The pin, and its level, that lets the clock through.
    enable: (Site, bool),
}

/// A gate's output, from its latch's state and its clock pin.
type Gating<'a> = Box<dyn Fn(bool, bool) -> Option<bool> + 'a>;

/// From this many latches that logic enables, a design is taken to hold a memory.
const SMALLEST_LATCH_MEMORY: usize = 16;

impl ClockGate {
    pub fn driving(design: &Design, net: FlatNet) -> Option<Self> {
        let (gate, function) = driving_function(design, net)?;
        let on_pin = |pin: usize| root(design, design.pins_of(gate)[pin]);
        let (latch, clock, output): (_, _, Gating<'_>) = match function.pins()[..] {
            [clock] if design.cell(gate).storage.len() == 1 => {
                (design.storage_in(gate, 0), clock, Box::new(|state, level| with_state(function, state, Some(level))))
            }
            [a, b] => [(a, b), (b, a)].into_iter().find_map(|(held, clock)| {
                let (net, inverted) = on_pin(held);
                let (cell, shown) =
                    driving_function(design, net).filter(|&(id, _)| design.cell(id).storage.len() == 1)?;
                let output = move |state, level| {
                    value_with(function, &[(held, with_state(shown, state, None)? ^ inverted), (clock, level)])
                };
                let latch = design.storage_in(cell, 0);
                (design.storage(latch).kind == StorageKind::Latch).then(|| (latch, clock, Box::new(output) as _))
            })?,
            _ => return None,
        };
        let (storage, (enable_pin, active_low)) = (design.storage(latch), clock_pin(design, latch)?);
        let ((source, rest), (latch_source, latch_rest)) = (on_pin(clock), root(design, design.net(enable_pin)));
        let plain = storage.kind == StorageKind::Latch && storage.clear.is_none() && storage.preset.is_none();
        if !plain || source != latch_source || latch_rest == active_low || output(false, rest)? != output(true, rest)? {
            return None;
        }
        let passing = [true, false].into_iter().find(|&state| output(state, false) != output(state, true))?;
        let instance = design.storage_instance(latch);
        let is_test_pin = |&(pin, _): &(usize, bool)| design.cell(instance).pins[pin].role == PinRole::GateTest;
        let (pin, level) = forcing(&storage.next, passing).max_by_key(is_test_pin)?;
        Some(Self {
            latch,
            clocks: [design.pin_site(gate, clock), enable_pin],
            enable: (design.pin_site(instance, pin), level),
        })
    }
}

fn with_state(function: &Expr, state: bool, pins: Option<bool>) -> Option<bool> {
    function.evaluate(&|leaf| match leaf {
        Expr::Pin(_) => pins,
        _ => Some(state == matches!(leaf, Expr::State(_))),
    })
}

impl Job<'_> {
    pub(super) fn control_clocks(&mut self, design: &Design) -> Result<()> {
        let given = Pins::new(design, &self.setup)?;
        let (trees, gates) = self.clock_trees(design, &given);
        let port_of = |tree: &Tree| {
            driving_port(design, tree.root)
                .filter(|&port| given.shift[port].is_none() || given.clocks.iter().any(|clock| clock.port == port))
        };
        let data = data_pins(design, trees.iter().map(|tree| tree.root));
        let data_taps = |tree: &Tree| tree.taps.iter().copied().filter(|tap| data.contains(tap)).collect::<Vec<_>>();

        // A port that is data as well stays a clock only if the user says so, or if it is the best there is.
        let is_given = |port: usize| given.clocks.iter().any(|clock| clock.port == port);
        let on_ports = || trees.iter().filter_map(|tree| Some((tree, port_of(tree)?)));
        let main =
            on_ports().max_by_key(|&(tree, port)| (is_given(port), data_taps(tree).is_empty(), tree.sinks.len()));
        let main = main.map(|(_, port)| port);
        let kept = |tree: &Tree| {
            port_of(tree).filter(|&port| Some(port) == main || is_given(port) || data_taps(tree).is_empty())
        };
        for (tree, port) in trees.iter().filter_map(|tree| Some((tree, kept(tree)?))).filter(|it| !is_given(it.1)) {
            let port = design.ports[port].name.clone();
            self.notes.push(format!("`{port}` is a clock of {} pins", tree.sinks.len()));
            self.setup.clocks.push(ClockSetup::new(port, false));
        }

        let mut test_clock = main.or(given.clocks.first().map(|clock| clock.port)).map(|p| self.editor.port_node(p));
        for tree in &trees {
            if kept(tree).is_some() {
                self.keep_out_of_data(design, tree.root, data_taps(tree));
                continue;
            }
            let clock = *test_clock.get_or_insert_with(|| self.find_test_clock(design, &given, &data));
            let (test_mode, gate) = (self.test_mode(design), (Part::Mux, "test_clock_mux"));
            let old = tree.splice(design, &mut self.editor, gate, |old| vec![test_mode, old, clock]);
            self.hide(design, tree.root, old);
            let action = format!("follows `{}` in test mode", self.editor.name(clock));
            self.mend("clock-bypass", design.net_name(tree.root), action);
        }
        for ClockGate { latch, enable: (site, level), .. } in gates {
            let Some((leaf, pin)) = Leaf::at(design, site) else { continue };
            let scan_enable = self.scan_enable(design);
            self.editor.force(leaf, pin, level, scan_enable);
            self.mend("clock-gate", design.storage_name(latch), "passes the clock while shifting");
        }
        Ok(())
    }

    /// The trees that need a clock, and the clock gates behind them.
    fn clock_trees(&self, design: &Design, given: &Pins) -> (Vec<Tree>, Vec<ClockGate>) {
        let [shift, capture] = [Mode::Shift, Mode::Capture].map(|mode| Control::find(design, given, mode));
        let root_of = |site: Site| root(design, design.net(site)).0;
        // The setup may lead a clock through logic already.
        let works = |id: StorageId| {
            let (shift, capture) = (&shift[id.index()], &capture[id.index()]);
            shift.clocking == Clocking::Direct && shift.clocks.len() == 1 && capture.at_rest == shift.at_rest
        };
        let pins = self.chosen_in(design).into_iter().filter_map(|id| Some((id, clock_pin(design, id)?.0)));
        let pins = pins.filter(|&(id, site)| !works(id) || driving_port(design, root_of(site)).is_some());
        let mut open: Vec<Site> = pins.map(|(_, site)| site).collect();
        let (mut sinks, mut gates, mut gated) = (vec![], Vec::<ClockGate>::new(), FxHashSet::default());
        while let Some(site) = open.pop() {
            let net = root_of(site);
            match ClockGate::driving(design, net).filter(|_| given.clocks.iter().all(|clock| !clock.off)) {
                Some(gate) if root_of(gate.clocks[0]).index() >= FlatNet::FIRST => {
                    if gated.insert(net) {
                        open.extend(gate.clocks);
                        if gates.iter().all(|other| other.latch != gate.latch) {
                            gates.push(gate);
                        }
                    }
                }
                _ => sinks.push(site),
            }
        }
        // Other storage on the same trees stays on them.
        let roots: FxHashSet<FlatNet> = sinks.iter().map(|&site| root_of(site)).collect();
        let others = design.storage_ids().filter_map(|id| Some(clock_pin(design, id)?.0));
        sinks.extend(others.filter(|&site| roots.contains(&root_of(site))));
        sinks.sort_unstable();
        sinks.dedup();
        gates.sort_by_key(|gate| gate.latch);
        (Tree::all(design, sinks), gates)
    }

    /// For a design in which every clock passes through logic.
    fn find_test_clock(&mut self, design: &Design, given: &Pins, data: &FxHashSet<Site>) -> Node {
        let mut ports = infer_setup(design).setup.clocks.into_iter().filter_map(|clock| find_port(design, &clock.port));
        let node = match ports.find(|&port| given.shift[port].is_none()) {
            Some(port) => {
                let (name, net) = (&design.ports[port].name, design.ports[port].net);
                self.notes.push(format!("`{name}` is a clock: it reaches clock pins through logic"));
                self.keep_out_of_data(
                    design,
                    net,
                    design.readers(net).iter().copied().filter(|s| data.contains(s)).collect(),
                );
                self.editor.port_node(port)
            }
            None => self.new_input("test_clock"),
        };
        self.setup.clocks.push(ClockSetup::new(self.editor.name(node), false));
        node
    }

    /// A clock changes as the flip-flops sample, so logic that reads it would capture unknown values.
    fn keep_out_of_data(&mut self, design: &Design, clock: FlatNet, taps: Vec<Site>) {
        if !taps.is_empty() {
            let inputs = [self.test_mode(design), self.editor.net_node(design, clock), self.stand_in(design)];
            let steady = self.editor.gate(Part::Mux, TOP, "test_clock_data_mux", &inputs);
            feed(design, &mut self.editor, taps.into_iter(), steady);
            self.mend("clock-as-data", design.net_name(clock), "logic reads a scan cell instead in test mode");
        }
    }

    /// Opens the latches that logic enables while shifting, so that they hold known values when the capture starts.
    pub(super) fn open_latches(&mut self, design: &Design) -> Result<()> {
        let pins = Pins::new(design, &self.setup)?;
        let controls = Control::find(design, &pins, Mode::Shift);
        let (mut closed, mut holding) = ([vec![], vec![]], false);
        for id in design.storage_ids().filter(|&id| design.storage(id).kind == StorageKind::Latch) {
            let (control, Some((site, active_low))) = (&controls[id.index()], clock_pin(design, id)) else { continue };
            holding |= control.at_rest != Some(true);
            let (net, inverted) = root(design, design.net(site));
            if control.clocking != Clocking::Direct && net.index() >= FlatNet::FIRST {
                closed[usize::from(active_low == inverted)].push(site);
            }
        }
        if holding {
            // A latch memory takes a cycle each to register a word, write it, address it and read it.
            let is_memory = closed.iter().map(Vec::len).sum::<usize>() >= SMALLEST_LATCH_MEMORY;
            self.setup.capture_cycles = self.setup.capture_cycles.max(if is_memory { 4 } else { 2 });
        }
        let [low, high] = closed.map(|sites| Tree::all(design, sites));
        let both = |tree: &Tree| low.iter().any(|other| other.root == tree.root);
        for (tree, level) in low.iter().map(|tree| (tree, false)).chain(high.iter().map(|tree| (tree, true))) {
            // Latches of both phases on one net would form a transparent loop if all were open.
            if level && both(tree) {
                continue;
            }
            let scan_enable = self.scan_enable(design);
            let (part, second) = self.editor.forcing(level, scan_enable);
            tree.splice(design, &mut self.editor, (part, "scan_open"), |old| vec![old, second]);
            self.mend("latch", design.net_name(tree.root), "opens its latches while shifting");
        }
        Ok(())
    }
}

/// The pins whose values can reach the data or controls of storage, or one of these nets.
fn data_pins(design: &Design, nets: impl Iterator<Item = FlatNet>) -> FxHashSet<Site> {
    let mut open: Vec<Site> = nets.flat_map(|net| fanin(design, net)).collect();
    for id in design.storage_ids() {
        let storage = design.storage(id);
        let pins = [&storage.next].into_iter().chain(&storage.clear).chain(&storage.preset).flat_map(Expr::pins);
        open.extend(pins.map(|pin| design.pin_site(design.storage_instance(id), pin)));
    }
    // An output that only buffers a clock is no loss, but logic that mixes one in is.
    for port in (0..design.ports.len()).filter(|&port| design.is_measured_port(port)) {
        let net = root(design, design.ports[port].net).0;
        if driving_function(design, net).is_some_and(|(_, function)| copied(function, &[]).is_none()) {
            open.extend(fanin(design, net).into_iter().filter(|_| ClockGate::driving(design, net).is_none()));
        }
    }
    let (mut pins, mut seen) = (FxHashSet::default(), FxHashSet::default());
    while let Some(site) = open.pop() {
        if matches!(design.place(site), Place::Pin(..)) && pins.insert(site) && seen.insert(design.net(site)) {
            open.extend(fanin(design, design.net(site)));
        }
    }
    pins
}
