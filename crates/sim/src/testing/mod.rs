//! Random circuits and a slow, obvious simulator, for the property tests of this crate and those above it.

mod bench;

pub use bench::{Bench, Gate, Wire};

use crate::{
    Alternative, Circuit, Draft, Fault, FaultId, FaultList, Injection, Line, Lit, Monitor, NodeId, Op, Random,
};

/// Asks all work to stop at once.
pub struct Stopped;

impl Monitor for Stopped {
    fn progress(&self, _: &'static str, _: usize, _: usize) {}

    fn should_stop(&self) -> bool {
        true
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub inputs: usize,
    pub gates: usize,
    /// Adds unknown and constant fan-ins, and perhaps a constraint.
    pub hazards: bool,
}

pub fn random_circuit(random: &mut Random, shape: Shape) -> Circuit {
    let mut draft = Draft::default();
    let mut lits: Vec<Lit> = (0..shape.inputs).map(|_| draft.input()).collect();
    let pick = |random: &mut Random, lits: &[Lit]| {
        let reach = if random.bit() { lits.len() } else { lits.len().min(6) };
        lits[lits.len() - 1 - random.below(reach)] ^ random.bit()
    };
    for _ in 0..shape.gates {
        let fanins: Vec<Lit> = (0..2 + random.below(3) / 2).map(|_| pick(random, &lits)).collect();
        let gate = match random.below(20) {
            0..4 => draft.xor(fanins[0], fanins[1]),
            4..6 => draft.tap(fanins[0]),
            6 if shape.hazards => draft.and(&[fanins[0], Lit::UNKNOWN]),
            7 if shape.hazards && random.bit() => draft.tap(Lit::TRUE),
            _ => draft.and(&fanins),
        };
        lits.push(gate);
        if random.below(6) == 0 {
            draft.output(gate);
        }
    }
    lits.iter().rev().take(2).for_each(|&lit| draft.output(lit));
    if shape.hazards && random.bit() {
        let clash = [pick(random, &lits), pick(random, &lits)];
        let clash = draft.and(&clash);
        draft.constrain(!clash);
    }
    draft.finish(false).0
}

/// Both stuck-at faults of every line, then some with conditions, guards, several lines or several alternatives.
pub fn random_faults(random: &mut Random, circuit: &Circuit) -> FaultList {
    let lines_of = |node: NodeId| (0..circuit.fanins(node).len()).map(move |pin| Line::pin(node, pin));
    let lines = circuit.nodes().skip(2).flat_map(|node| lines_of(node).chain([Line::output(node)]));
    let all: Vec<Injection> = lines.flat_map(|line| [false, true].map(|value| Injection { line, value })).collect();
    let mut faults = FaultList::default();
    for &injection in &all {
        faults.push(Fault { injections: &[injection], ..Fault::default() });
    }
    for _ in 0..all.len() / 3 {
        let count = 1 + random.below(5) / 2;
        let mut some = |most: usize| (0..random.below(most + 1)).map(|_| all[random.below(all.len())]).collect();
        let lits = |injections: Vec<Injection>| {
            let lits = injections.iter().map(|at| at.excitation(circuit));
            lits.filter(|lit| circuit.op(lit.node()) != Op::Output).collect()
        };
        let alternative = |_| Alternative { injections: some(3), conditions: lits(some(2)), guards: lits(some(1)) };
        faults.push_any((0..count).map(alternative));
    }
    faults
}

/// The value of every node under one pattern.
pub fn evaluate(circuit: &Circuit, pattern: &[Option<bool>], injections: &[Injection]) -> Vec<Option<bool>> {
    let forced = |line: Line| injections.iter().find(|injection| injection.line == line).map(|found| found.value);
    let mut values: Vec<Option<bool>> = vec![];
    for node in circuit.nodes() {
        let pins = circuit.fanins(node).iter().enumerate();
        let pins: Vec<_> = pins.map(|(pin, &lit)| forced(Line::pin(node, pin)).or(value_of(&values, lit))).collect();
        let value = match circuit.op(node) {
            Op::Source if node == NodeId::ONE => Some(true),
            Op::Source => circuit.input_index(node).and_then(|index| pattern[index]),
            Op::Xor => pins[0].zip(pins[1]).map(|(a, b)| a != b),
            _ if pins.contains(&Some(false)) => Some(false),
            _ if pins.contains(&None) => None,
            _ => Some(true),
        };
        values.push(forced(Line::output(node)).or(value));
    }
    values
}

fn value_of(values: &[Option<bool>], lit: Lit) -> Option<bool> {
    values[lit.node().index()].map(|value| value ^ lit.is_inverted())
}

pub fn detects(circuit: &Circuit, pattern: &[Option<bool>], fault: Fault<'_>) -> bool {
    let (good, faulty) = (evaluate(circuit, pattern, &[]), evaluate(circuit, pattern, fault.injections));
    let opposite = |output: &NodeId| good[output.index()].zip(faulty[output.index()]).is_some_and(|(a, b)| a != b);
    circuit.constraints().iter().chain(fault.conditions).all(|&lit| value_of(&good, lit) == Some(true))
        && fault.guards.iter().all(|&lit| value_of(&faulty, lit) == Some(true))
        && circuit.outputs().iter().any(opposite)
}

pub fn detects_any(circuit: &Circuit, pattern: &[Option<bool>], faults: &FaultList, id: FaultId) -> bool {
    faults.alternatives(id).any(|fault| detects(circuit, pattern, fault))
}

/// Every assignment of this many inputs.
pub fn exhaustive(inputs: usize) -> impl Iterator<Item = Vec<Option<bool>>> + Clone {
    (0..1usize << inputs).map(move |row| (0..inputs).map(|input| Some(row >> input & 1 == 1)).collect())
}
