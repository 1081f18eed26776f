//! One capture of a block of patterns, in three values. Neighbouring places on a chain load nearly the same bits, so
//! a capture that is like the one before simulates only what changes.

use faultsmith_sim::{Agenda, Bits, Circuit, Injection, Line, Lit, NodeId, Op, Trits, Word};

use super::machine::Value;

/// If more inputs change than one in this many, a pass over all gates is quicker than events.
const INPUTS_PER_CHANGE: usize = 32;
const FEW_CHANGES: usize = 8;

/// A held line, and whether it is certainly held.
pub(super) type Force = (Injection, bool);

pub(super) struct Capture<'a> {
    circuit: &'a Circuit,
    inputs: Vec<Value>,
    forces: Vec<Force>,
    /// Empty until the first run.
    values: Vec<Value>,
    agenda: Agenda,
}

impl<'a> Capture<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        Self { circuit, inputs: vec![], forces: vec![], values: vec![], agenda: Agenda::new(circuit.node_count()) }
    }

    /// The outputs. `forces` ascend.
    pub fn run(&mut self, inputs: Vec<Value>, forces: Vec<Force>) -> Vec<Value> {
        let circuit = self.circuit;
        let changed: Vec<usize> = (0..self.inputs.len()).filter(|&at| self.inputs[at] != inputs[at]).collect();
        let released = std::mem::replace(&mut self.forces, forces);
        self.inputs = inputs;
        if self.values.is_empty() || changed.len() > FEW_CHANGES.max(self.inputs.len() / INPUTS_PER_CHANGE) {
            self.evaluate_all();
        } else {
            changed.into_iter().for_each(|input| self.agenda.push(circuit.input(input)));
            released.iter().chain(&self.forces).for_each(|force| self.agenda.push(force.0.line.node));
            self.propagate();
        }
        circuit.outputs().iter().map(|output| self.values[output.index()]).collect()
    }

    fn evaluate_all(&mut self) {
        self.values.resize(self.circuit.node_count(), Value::UNKNOWN);
        let mut ahead = &self.forces[..];
        for node in self.circuit.nodes() {
            self.values[node.index()] = self.evaluate(node, &mut ahead);
        }
    }

    fn propagate(&mut self) {
        let mut ahead = &self.forces[..];
        while let Some(node) = self.agenda.pop() {
            let value = self.evaluate(node, &mut ahead);
            if std::mem::replace(&mut self.values[node.index()], value) != value {
                self.agenda.extend(self.circuit.paths(node));
            }
        }
    }

    /// Takes the node's forces off the front of `ahead`.
    #[inline(always)]
    fn evaluate(&self, node: NodeId, ahead: &mut &[Force]) -> Value {
        let read = |fanin: Lit| self.values[fanin.node().index()].flip(Bits::splat(fanin.is_inverted()));
        let (fanins, is_xor) = (self.circuit.fanins(node), self.circuit.op(node) == Op::Xor);
        let combine = |a: Value, b: Value| if is_xor { a.xor(b) } else { a.and(b) };
        if ahead.first().is_none_or(|force| force.0.line.node != node) {
            let [first, rest @ ..] = fanins else { return self.source(node) };
            return rest.iter().fold(read(*first), |value, &fanin| combine(value, read(fanin)));
        }
        let here;
        (here, *ahead) = ahead.split_at(ahead.iter().take_while(|force| force.0.line.node == node).count());
        let forced = |line: Line, free: Value| {
            here.iter().filter(|force| force.0.line == line).fold(free, |free, &(at, certain)| {
                if certain { Word::constant(at.value) } else { Value::agreed(free, Word::constant(at.value)) }
            })
        };
        let pins = fanins.iter().enumerate().map(|(pin, &fanin)| forced(Line::pin(node, pin), read(fanin)));
        forced(Line::output(node), pins.reduce(combine).unwrap_or_else(|| self.source(node)))
    }

    fn source(&self, node: NodeId) -> Value {
        match self.circuit.input_index(node) {
            Some(input) => self.inputs[input],
            None if node == NodeId::ONE => Word::constant(true),
            None => Trits::UNKNOWN,
        }
    }
}

#[cfg(test)]
mod tests {
    use faultsmith_sim::testing::Bench;
    use faultsmith_sim::{Random, View, ViewOptions};

    use super::*;

    #[test]
    fn a_capture_does_not_depend_on_those_before_it() {
        for seed in 0..20 {
            let random = &mut Random::new(seed);
            let view = View::full_scan(&Bench::random(random, 12, 3, 60).design(), ViewOptions::default());
            let circuit = &view.circuit;
            let (mut capture, mut inputs) = (Capture::new(circuit), vec![Value::UNKNOWN; circuit.input_count()]);
            for _ in 0..50 {
                let [one, known] = [(); 2].map(|()| Bits(std::array::from_fn(|_| random.word())));
                inputs[random.below(circuit.input_count())] = Value { one: one & known, zero: !one & known };
                let node = NodeId::new(random.below(circuit.node_count()));
                let on_pin = !circuit.fanins(node).is_empty() && random.bit();
                let line = if on_pin { Line::pin(node, 0) } else { Line::output(node) };
                let forces = vec![(Injection { line, value: random.bit() }, random.bit())];
                let afresh = Capture::new(circuit).run(inputs.clone(), forces.clone());
                assert_eq!(capture.run(inputs.clone(), forces), afresh, "seed {seed}");
            }
        }
    }
}
