//! How one test shows one fault: the way that the effect takes through the user's pins, and the inputs that it needs.

use std::collections::VecDeque;

use faultsmith_netlist::{Expr, FlatNet, StorageKind};
use rustc_hash::FxHashMap;

use super::{Column, View};
use crate::testing::evaluate;
use crate::{Circuit, Design, Fault, Line, Lit, NodeId, Op, Place, Site};

/// Every node's value under one pattern, without the fault and with it.
pub struct Machines<'a> {
    circuit: &'a Circuit,
    fault: Fault<'a>,
    values: [Vec<Option<bool>>; 2],
}

/// A pin or an output port that the effect arrives at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    /// An index into the cycles that were given.
    pub cycle: usize,
    pub site: Site,
    /// Its value without the fault.
    pub good: bool,
}

impl<'a> Machines<'a> {
    /// The two patterns differ only where the machines are in different states.
    pub fn new(circuit: &'a Circuit, fault: Fault<'a>, [good, faulty]: [&[Option<bool>]; 2]) -> Self {
        Self { circuit, fault, values: [evaluate(circuit, good, &[]), evaluate(circuit, faulty, fault.injections)] }
    }

    /// Without the fault, and with it.
    pub fn on(&self, line: Line) -> [Option<bool>; 2] {
        let lit = line.lit(self.circuit);
        let [good, faulty] = [0, 1].map(|machine| Some(self.values[machine][lit.node().index()]? ^ lit.is_inverted()));
        [good, self.fault.forced(line).or(faulty)]
    }

    pub fn differs(&self, line: Line) -> bool {
        matches!(self.on(line), [Some(good), Some(faulty)] if good != faulty)
    }

    /// For each input, whether the difference at `output` rests on it. The others may have any value.
    pub fn needed_inputs(&self, output: NodeId) -> Vec<bool> {
        let (circuit, fault) = (self.circuit, self.fault);
        let mut needed = [(); 2].map(|()| vec![false; circuit.node_count()]);
        for (machine, lits) in [(0, circuit.constraints()), (0, fault.conditions), (1, fault.guards)] {
            lits.iter().chain([&Lit::from(output)]).for_each(|lit| needed[machine][lit.node().index()] = true);
        }
        for (node, machine) in circuit.gates().rev().flat_map(|node| [(node, 0), (node, 1)]) {
            let is_forced = |line| machine == 1 && fault.forced(line).is_some();
            if !needed[machine][node.index()] || is_forced(Line::output(node)) {
                continue;
            }
            let pins = (0..circuit.fanins(node).len()).map(|pin| Line::pin(node, pin));
            let source = |line: Line| line.lit(circuit).node().index();
            let zeros = pins.clone().filter(|&pin| circuit.op(node) == Op::And && self.on(pin)[machine] == Some(false));
            let decides = zeros.max_by_key(|&pin| (is_forced(pin), needed[0][source(pin)] || needed[1][source(pin)]));
            for pin in pins.filter(|&pin| decides.is_none_or(|one| one == pin) && !is_forced(pin)) {
                needed[machine][source(pin)] = true;
            }
        }
        (0..circuit.input_count()).map(|input| needed.iter().any(|nodes| nodes[circuit.input(input).index()])).collect()
    }
}

impl View {
    /// A site's value without the fault and with it: at a time when they differ, or else at the last that is known.
    pub fn values_at(&self, site: Site, machines: &Machines<'_>) -> [Option<bool>; 2] {
        let lines = self.lines.get(site.index()).iter().map(|line| line.at_zero);
        let best = lines.max_by_key(|at| (machines.differs(at.line), machines.on(at.line)[0].is_some()));
        best.map_or([None; 2], |at| machines.on(at.line).map(|value| Some(value? ^ at.value)))
    }

    /// A shortest way from the fault to an output that shows it in the last of `cycles`, and that output's index.
    /// From one cycle to the next, the effect waits in a flip-flop or latch.
    pub fn way_out(&self, design: &Design, site: Site, cycles: &[Machines<'_>]) -> Option<(Vec<Arrival>, usize)> {
        let last = cycles.last()?;
        let shown = self.circuit.outputs().iter().zip(&self.outputs).enumerate();
        let shown = shown.filter(|(_, (node, _))| last.differs(Line::output(**node)));
        let ends: FxHashMap<Place, usize> =
            shown.map(|(index, (_, &column))| (place_of(design, column), index)).collect();
        let is_forced = |&site: &Site| {
            self.lines.get(site.index()).iter().any(|line| last.fault.forced(line.at_zero.line).is_some())
        };
        // A fault that is no stuck pin may act somewhere else than where it is listed.
        let starts: Vec<Site> = if is_forced(&site) { vec![site] } else { design.sites().filter(is_forced).collect() };

        let mut before: FxHashMap<(usize, Site), Option<Arrival>> = FxHashMap::default();
        let mut queue: VecDeque<(usize, Site, Option<Arrival>)> = VecDeque::new();
        let readers = |net: FlatNet| design.readers(net).iter().copied().filter(move |_| net.index() >= FlatNet::FIRST);
        for (cycle, &site) in (0..cycles.len()).rev().flat_map(|cycle| starts.iter().map(move |site| (cycle, site))) {
            let spread = readers(design.net(site)).filter(|_| design.drivers(design.net(site)).contains(&site));
            queue.extend(spread.chain((!design.is_source(site)).then_some(site)).map(|site| (cycle, site, None)));
        }
        while let Some((cycle, site, from)) = queue.pop_front() {
            let [Some(good), Some(faulty)] = self.values_at(site, &cycles[cycle]) else { continue };
            if good == faulty || before.contains_key(&(cycle, site)) {
                continue;
            }
            before.insert((cycle, site), from);
            let arrival = Arrival { cycle, site, good };
            let place = match design.place(site) {
                Place::Pin(instance, _) => Place::Pin(instance, 0),
                port => port,
            };
            if let Some(&output) = ends.get(&place).filter(|_| cycle + 1 == cycles.len()) {
                let mut way: Vec<_> = std::iter::successors(Some(arrival), |at| before[&(at.cycle, at.site)]).collect();
                way.reverse();
                return Some((way, output));
            }
            let Place::Pin(instance, _) = place else { continue };
            let pins = design.cell(instance).pins.iter().zip(design.pins_of(instance));
            let onward = pins.filter(|(pin, _)| pin.drives()).flat_map(|(_, &net)| readers(net));
            // A cell may keep the effect for as long as its readers go on seeing it.
            let is_kept = |next: &usize| {
                design.cell(instance).is_sequential()
                    && onward.clone().any(|site| self.differs_at(site, &cycles[*next]))
            };
            let at_once = (cycles.len() == 1 || !waits_for_clock(design, site)).then_some(cycle);
            for next in at_once.into_iter().chain((cycle + 1..cycles.len()).take_while(is_kept)) {
                queue.extend(onward.clone().map(|site| (next, site, Some(arrival))));
            }
        }
        None
    }

    fn differs_at(&self, site: Site, machines: &Machines<'_>) -> bool {
        self.lines.get(site.index()).iter().any(|line| machines.differs(line.at_zero.line))
    }
}

/// A port, or the first pin of a storage element's instance.
fn place_of(design: &Design, column: Column) -> Place {
    match column {
        Column::State(id) => Place::Pin(design.storage_instance(id), 0),
        Column::Port(port) => Place::Port(port),
        Column::Launch => Place::Port(design.ports.len()),
    }
}

/// Whether a pin is one that a flip-flop makes its next state from.
fn waits_for_clock(design: &Design, site: Site) -> bool {
    let Place::Pin(instance, pin) = design.place(site) else { return false };
    let mut is_read = false;
    for storage in design.logic(instance).storage.iter().filter(|storage| storage.kind == StorageKind::FlipFlop) {
        storage.next.for_each_leaf(&mut |leaf| is_read |= *leaf == Expr::Pin(pin as u32));
    }
    is_read
}
