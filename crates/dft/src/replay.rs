//! The whole chain test, cycle by cycle, for the few faults that one cycle does not decide.
//!
//! Each fault gets a lane for each power-up state. It is confirmed if the test fails from the unknown state, or else
//! from all the known ones: logic in place of a chain seldom leaves the unknown state.

use faultsmith_sim::{
    Bits, Circuit, Column, Design, FaultId, FaultModel, FaultSet, Line, Lit, NodeId, Op, PinFault, Random, StuckAt,
    Trits, Word,
};

use crate::shift::{shift_from_any_state, symbolic_values};
use crate::{Chain, ChainTest, Plan};

const WORDS: usize = 4;
type Value = Trits<WORDS>;

/// Unknown, all 0, all 1 and random.
const POWER_UPS: usize = 4;
/// In evaluations of a node.
const WORK_LIMIT: usize = 1 << 27;

/// Those of the faults that make the test fail, as far as the work limit allows.
pub(crate) fn confirmed(test: &ChainTest, design: &Design, plan: &Plan, mut faults: Vec<PinFault>) -> Vec<PinFault> {
    if faults.is_empty() {
        return faults;
    }
    let scan_outs = plan.chains.iter().map(|chain| chain.scan_out);
    let view = shift_from_any_state(design, &plan.pins, &plan.shift.controls, scan_outs, &[]);
    let stuck_at = StuckAt.faults(design, &view);
    let chain_at = |&input: &Column| plan.chains.iter().position(|chain| Column::Port(chain.scan_in) == input);
    let ports: Vec<Option<usize>> = view.inputs[plan.controls.len()..].iter().map(chain_at).collect();
    let forced =
        |cycle: usize| ports.iter().map(|chain| chain.map_or(test.parked, |at| test.input[at][cycle])).collect();
    // The fault-free bits, since a file that we read may expect wrong ones.
    let expect = |cycle: usize| {
        let bit = |(index, chain): (usize, &Chain)| {
            let sent = test.input[index][cycle.checked_sub(chain.cells.len())?]?;
            test.expect[index].get(cycle)?.and(Some(sent ^ chain.inverted))
        };
        plan.chains.iter().enumerate().map(bit).collect()
    };
    let cycles = 0..test.cycles();
    let stream = Stream { forced: cycles.clone().map(forced).collect(), expect: cycles.map(expect).collect() };
    let classes = faults.iter().map(|&fault| stuck_at.class(fault)).collect();
    let fails = failing(&view.circuit, &stuck_at, classes, &stream, WORK_LIMIT);
    faults.retain(|&fault| fails[stuck_at.class(fault).index()]);
    faults
}

/// Shift cycles, for a circuit whose first inputs and outputs are its state.
pub(crate) struct Stream {
    /// For each cycle, the other inputs.
    pub forced: Vec<Vec<Option<bool>>>,
    /// For each cycle, the other outputs.
    pub expect: Vec<Vec<Option<bool>>>,
}

/// For each fault of the list, whether it is among `classes` and is confirmed within so many evaluations of a node.
pub(crate) fn failing(
    circuit: &Circuit,
    stuck_at: &FaultSet,
    mut classes: Vec<FaultId>,
    stream: &Stream,
    mut work: usize,
) -> Vec<bool> {
    classes.sort_unstable();
    classes.dedup();
    let (mut fails, constants) = (vec![false; stuck_at.list.len()], symbolic_values(circuit));
    let idle = stream.expect.iter().take_while(|bits| bits.iter().all(Option::is_none)).count();
    for group in classes.chunks(64 * WORDS / POWER_UPS) {
        let machines = Machines::new(circuit, &constants, stuck_at, group);
        // Nothing is compared until a bit has come through.
        if idle * machines.needed.len() >= work {
            break;
        }
        let verdicts = machines.run(stream, group.len(), &mut work);
        group.iter().zip(verdicts).for_each(|(id, verdict)| fails[id.index()] = verdict);
    }
    fails
}

/// The nodes that the outputs rest on, in order. Behind a gate that a fault-free constant closes, that is only the
/// constant, which leaves out the design's own logic.
fn needed_nodes(circuit: &Circuit, constants: &[Lit], faulty: impl Iterator<Item = NodeId>) -> Vec<NodeId> {
    let (mut upset, mut needed) = (vec![false; circuit.node_count()], vec![false; circuit.node_count()]);
    faulty.for_each(|node| upset[node.index()] = true);
    let has_fault = upset.clone();
    circuit
        .gates()
        .for_each(|node| upset[node.index()] |= circuit.fanins(node).iter().any(|at| upset[at.node().index()]));
    circuit.outputs().iter().for_each(|node| needed[node.index()] = true);
    for node in circuit.gates().rev() {
        let closes =
            |pin: &&Lit| !upset[pin.node().index()] && constants[pin.node().index()] ^ pin.is_inverted() == Lit::FALSE;
        let (fanins, is_plain) = (circuit.fanins(node), circuit.op(node) == Op::And && !has_fault[node.index()]);
        if needed[node.index()] {
            let pins = fanins.iter().find(closes).filter(|_| is_plain).map_or(fanins, std::slice::from_ref);
            pins.iter().for_each(|pin| needed[pin.node().index()] = true);
        }
    }
    circuit.nodes().filter(|node| needed[node.index()] || has_fault[node.index()]).collect()
}

/// One faulty copy of the circuit in each lane.
struct Machines<'a> {
    circuit: &'a Circuit,
    values: Vec<Value>,
    needed: Vec<NodeId>,
    /// Each stuck line with its value and lanes, by node.
    stuck: Vec<(Line, bool, Bits<WORDS>)>,
}

fn lanes_where(chosen: impl Fn(usize) -> bool) -> Bits<WORDS> {
    Bits(std::array::from_fn(|word| (0..64).map(|bit| u64::from(chosen(64 * word + bit)) << bit).sum()))
}

impl<'a> Machines<'a> {
    fn new(circuit: &'a Circuit, constants: &[Lit], stuck_at: &FaultSet, faults: &[FaultId]) -> Self {
        let mut stuck = vec![];
        for (index, &id) in faults.iter().enumerate() {
            let lanes = lanes_where(|lane| lane / POWER_UPS == index);
            stuck.extend(stuck_at.list.get(id).injections.iter().map(|at| (at.line, at.value, lanes)));
        }
        stuck.sort_by_key(|(line, ..)| line.node.index());
        let mut values = vec![Value::UNKNOWN; circuit.node_count()];
        values[NodeId::ONE.index()] = Word::constant(true);
        let needed = needed_nodes(circuit, constants, stuck.iter().map(|(line, ..)| line.node));
        Self { circuit, values, needed, stuck }
    }

    /// Whether each fault is confirmed.
    fn run(mut self, stream: &Stream, faults: usize, work: &mut usize) -> Vec<bool> {
        let (circuit, storage) = (self.circuit, self.circuit.input_count() - stream.forced.first().map_or(0, Vec::len));
        let [zeros, ones, mixed] = [1, 2, 3].map(|kind| lanes_where(|lane| lane % POWER_UPS == kind));
        let mut random = Random::new(0);
        let power_up = |_| {
            let high = Bits::splat(random.bit());
            Value { one: ones | mixed & high, zero: zeros | mixed & !high }
        };
        let mut state: Vec<Value> = (0..storage).map(power_up).collect();

        let (mut failed, mut verdicts, price) = (Bits::NONE, vec![false; faults], self.needed.len());
        for (forced, expect) in stream.forced.iter().zip(&stream.expect).take(*work / price) {
            *work -= price;
            let forced = forced.iter().copied().map(Value::splat);
            for (index, value) in state.drain(..).chain(forced).enumerate() {
                self.values[circuit.input(index).index()] = value;
            }
            self.settle();
            let mut outputs = circuit.outputs().iter().map(|node| self.values[node.index()]);
            state.extend(outputs.by_ref().take(storage));
            for (seen, bit) in outputs.zip(expect).filter_map(|(seen, &bit)| Some((seen, bit?))) {
                failed = failed | seen.opposite(Word::constant(bit));
            }
            for (fault, verdict) in verdicts.iter_mut().enumerate() {
                let fails_from = |kind| failed.get(POWER_UPS * fault + kind);
                *verdict = fails_from(0) || (1..POWER_UPS).all(fails_from);
            }
            if !verdicts.contains(&false) {
                break;
            }
        }
        verdicts
    }

    fn settle(&mut self) {
        let (circuit, mut ahead) = (self.circuit, &self.stuck[..]);
        for &node in &self.needed {
            let here;
            (here, ahead) = ahead.split_at(ahead.iter().take_while(|(line, ..)| line.node == node).count());
            let forced = |line: Line, value: Value| {
                here.iter().filter(|(at, ..)| *at == line).fold(value, |value, &(_, level, lanes)| Value {
                    one: value.one & !lanes | lanes & Bits::splat(level),
                    zero: value.zero & !lanes | lanes & Bits::splat(!level),
                })
            };
            let read = |fanin: Lit| self.values[fanin.node().index()].flip(Bits::splat(fanin.is_inverted()));
            let pins = circuit.fanins(node).iter().enumerate();
            let pins = pins.map(|(pin, &fanin)| forced(Line::pin(node, pin), read(fanin)));
            let value = match circuit.op(node) {
                _ if circuit.fanins(node).is_empty() => self.values[node.index()],
                Op::Xor => pins.fold(Word::constant(false), Value::xor),
                _ => pins.fold(Word::constant(true), Value::and),
            };
            self.values[node.index()] = forced(Line::output(node), value);
        }
    }
}
