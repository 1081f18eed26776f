//! What a tester sees of a chip whose stuck pins upset shifting: every load and unload, cycle by cycle.
//!
//! Each of 64 lanes shifts one load in and the pattern before out. So a lane starts from what its neighbour captured,
//! and all run again until no start changes. A chain that forgets its past takes two rounds.

use faultsmith_sim::{
    Bits, Column, Design, Drive, Lit, NodeId, Patterns, PinFault, Simulator, Stimuli, Trits, View, Word,
};

use crate::shift::{shift_from_any_state, symbolic_values};
use crate::{Capture, ChainTest, Plan, ScanInput, ScanOutput};

type Value = Trits<1>;

/// In evaluations of a node.
const WORK_LIMIT: usize = 1 << 31;

pub struct Shifted {
    /// For each chain, the bit on its scan-out in each cycle of the chain test.
    pub chain_test: Vec<Vec<Option<bool>>>,
    /// In the columns of the capture's view, as read at the ports.
    pub responses: Patterns,
    /// All patterns, unless the work ran out. The responses of the rest are unknown.
    pub simulated: usize,
}

impl Shifted {
    /// The chip powers up with every flip-flop and latch at 0.
    pub fn new(
        design: &Design,
        plan: &Plan,
        capture: &Capture,
        test: &ChainTest,
        patterns: &Patterns,
        stuck: &[PinFault],
    ) -> Self {
        let scan_outs = plan.chains.iter().map(|chain| chain.scan_out);
        let shift_view = shift_from_any_state(design, &plan.pins, &plan.shift.controls, scan_outs, stuck);
        let mut chip = Shifter::new(plan, &shift_view, test.parked.or(Some(false)));
        let mut state = vec![Value::constant(false); plan.controls.len()];
        let mut chain_test = vec![vec![]; plan.chains.len()];
        for cycle in 0..test.cycles() {
            let seen = chip.shift(&mut state, |chain| Value::splat(test.input[chain][cycle]));
            chain_test.iter_mut().zip(seen).for_each(|(bits, value)| bits.push(value.get(0)));
        }

        let view = capture.view(design, stuck);
        let mut lanes = Lanes { plan, capture, patterns, chip, logic: Simulator::new(&view.circuit), view: &view };
        let mut responses = Patterns::new(capture.outputs.len());
        (0..patterns.len()).for_each(|_| responses.push([]));
        // The last unload takes a lane of its own.
        let mut simulated = patterns.len();
        for word in 0..(patterns.len() + 1).div_ceil(64) {
            let used = (patterns.len() + 1 - 64 * word).min(64);
            let (seen, settled) = lanes.settle(word, used, &mut state);
            for (column, (output, value)) in capture.outputs.iter().zip(seen).enumerate() {
                let late = usize::from(matches!(output, ScanOutput::Cell { .. }));
                for lane in 0..used {
                    if let Some(pattern) = (64 * word + lane).checked_sub(late).filter(|&at| at < patterns.len()) {
                        responses.set(pattern, column, value.get(lane));
                    }
                }
            }
            if settled < used {
                simulated = (64 * word + settled).saturating_sub(1);
                responses = responses.select(0..simulated);
                (simulated..patterns.len()).for_each(|_| responses.push([]));
                break;
            }
        }
        Self { chain_test, responses, simulated }
    }
}

struct Shifter<'a> {
    view: &'a View,
    simulator: Simulator<'a, Value, 1>,
    /// For each output of the view, the input or constant that it copies, unless a chain takes its data from logic.
    copies: Option<Vec<Lit>>,
    /// For each port among the view's inputs, the chain that it feeds.
    chains: Vec<Option<usize>>,
    parked: Value,
    work: usize,
}

impl<'a> Shifter<'a> {
    fn new(plan: &Plan, view: &'a View, parked: Option<bool>) -> Self {
        let (values, storage) = (symbolic_values(&view.circuit), plan.controls.len());
        let copies: Vec<Lit> = view.circuit.outputs().iter().map(|output| values[output.index()]).collect();
        let cells = plan.chains.iter().flat_map(|chain| &chain.cells).map(|cell| cell.storage.index());
        let is_plain = cells.chain(storage..copies.len()).all(|output| copies[output].node() != NodeId::UNKNOWN);
        let chain_at = |&input: &Column| plan.chains.iter().position(|chain| Column::Port(chain.scan_in) == input);
        Self {
            view,
            simulator: Simulator::new(&view.circuit),
            copies: is_plain.then_some(copies),
            chains: view.inputs[storage..].iter().map(chain_at).collect(),
            parked: Value::splat(parked),
            work: 0,
        }
    }

    /// One cycle. Returns what each scan-out showed before it.
    fn shift(&mut self, state: &mut Vec<Value>, scan_in: impl Fn(usize) -> Value) -> Vec<Value> {
        let (circuit, storage) = (&self.view.circuit, state.len());
        state.extend(self.chains.iter().map(|chain| chain.map_or(self.parked, &scan_in)));
        let copy = |lit: &Lit| match circuit.input_index(lit.node()) {
            Some(input) => state[input].flip(Bits::splat(lit.is_inverted())),
            None => Value::splat(lit.as_constant()),
        };
        *state = match &self.copies {
            Some(copies) => copies.iter().map(copy).collect(),
            None => {
                self.work += circuit.node_count();
                self.simulator.load_with(Bits::ALL, |input| state[input]);
                circuit.outputs().iter().map(|&output| self.simulator.value(output.into())).collect()
            }
        };
        state.split_off(storage)
    }
}

struct Lanes<'a> {
    plan: &'a Plan,
    capture: &'a Capture,
    patterns: &'a Patterns,
    chip: Shifter<'a>,
    view: &'a View,
    logic: Simulator<'a, Value, 1>,
}

impl Lanes<'_> {
    /// Runs the loads of one word from the state in the last lane of `state`. Returns each of the capture's outputs,
    /// with the cells one lane late, and the number of lanes that are final.
    fn settle(&mut self, word: usize, used: usize, state: &mut Vec<Value>) -> (Vec<Value>, usize) {
        let first: Vec<Value> = state.iter().map(|value| Value::splat(value.get(63))).collect();
        let mut start = first.clone();
        loop {
            state.clone_from(&start);
            let seen = self.apply(word, state);
            let mut changed = Bits::NONE;
            for ((start, first), captured) in start.iter_mut().zip(&first).zip(state.iter()) {
                let follow = |first: Bits<1>, captured: Bits<1>| Bits([captured.0[0] << 1 | first.0[0] & 1]);
                let next = Value { one: follow(first.one, captured.one), zero: follow(first.zero, captured.zero) };
                changed = changed | std::mem::replace(start, next).changed(next);
            }
            let settled = changed.lowest().unwrap_or(64).min(used);
            if settled == used || self.chip.work > WORK_LIMIT {
                return (seen, settled);
            }
        }
    }

    /// A load and a capture in each lane.
    fn apply(&mut self, word: usize, state: &mut Vec<Value>) -> Vec<Value> {
        let (plan, patterns, longest) = (self.plan, self.patterns, self.plan.longest_chain());
        let (columns, loading) = (plan.first_columns(), Bits::first(patterns.len().saturating_sub(64 * word)));
        let mut unloads = Vec::with_capacity(longest);
        for position in (0..longest).rev() {
            unloads.push(self.chip.shift(state, |chain| {
                let Some(cell) = plan.chains[chain].cells.get(position) else { return Word::constant(false) };
                let bit = patterns.word(columns[chain] + position, word).flip(Bits::splat(cell.inverted));
                bit.and(Word::from_trits(Value { one: loading, zero: !loading }))
            }));
        }
        let storage = |chain: usize, position: usize| plan.chains[chain].cells[position].storage.index();
        self.logic.load_with(Bits::ALL, |column| match self.capture.inputs[column] {
            ScanInput::Cell { chain, position } => state[storage(chain, position)],
            // A cell that is not compared still shifts.
            ScanInput::Compared(_) => Word::constant(true),
            _ => patterns.word(column, word),
        });
        let mut captured = vec![Value::UNKNOWN; plan.cell_count()];
        let seen = self.capture.outputs.iter().zip(self.view.circuit.outputs()).map(|(&output, &node)| match output {
            ScanOutput::Port { .. } => self.logic.value(node.into()),
            ScanOutput::Cell { chain, position } => {
                captured[columns[chain] + position] = self.logic.value(node.into());
                let (cycle, inverted) = plan.chains[chain].unload_bit(position);
                unloads[cycle][chain].flip(Bits::splat(inverted))
            }
        });
        let seen = seen.collect();
        let held = |drive: Drive| match drive {
            Drive::Input(column, inverted) => captured[column].flip(Bits::splat(inverted)),
            Drive::Const(value) => Word::constant(value),
            Drive::Unknown => Value::UNKNOWN,
        };
        *state = plan.loaded_states().into_iter().map(held).collect();
        seen
    }
}
