//! One time frame under a sample of the test's patterns: what values nets take, how far the missed faults get, and
//! what forcing a net would set going. It only makes shortlists, so it ignores constraints and later frames.

use std::collections::BTreeSet;

use faultsmith_sim::{
    Bits, Circuit, Design, Injection, Line, Lit, NodeId, Op, Patterns, PinFault, Random, Site, Stimuli, Trits, View,
    Word,
};

const WORDS: usize = 8;
const LANES: usize = 64 * WORDS;
/// Missed faults that are followed.
const SAMPLE: usize = 512;
/// A value is rare in fewer patterns than this.
const RARE: usize = LANES / 32;
/// Freed faults count this many times if the change reaches an output, where they could show.
const SEEN_BONUS: u32 = 3;

type Value = Trits<WORDS>;

pub(crate) struct Frame {
    view: View,
    good: Vec<Value>,
    /// For each node, the sampled faults that show on it.
    shown: Vec<u32>,
    /// For each literal, the sampled faults that wait for it to be true.
    waiting: Vec<u32>,
}

fn read(values: &[Value], lit: Lit) -> Value {
    values[lit.node().index()].flip(Bits::splat(lit.is_inverted()))
}

fn evaluate(circuit: &Circuit, values: &[Value], node: NodeId, forced: &[Injection]) -> Value {
    let held = |line: Line| forced.iter().find(|at| at.line == line).map(|at| Value::constant(at.value));
    let pins = circuit.fanins(node).iter().enumerate();
    let pins = pins.map(|(pin, &lit)| held(Line::pin(node, pin)).unwrap_or_else(|| read(values, lit)));
    let join = if circuit.op(node) == Op::Xor { Value::xor } else { Value::and };
    held(Line::output(node)).or_else(|| pins.reduce(join)).unwrap_or(values[node.index()])
}

impl Frame {
    pub fn new(view: View, patterns: &Patterns, missed: &[PinFault], random: &mut Random) -> Self {
        let (circuit, nodes) = (&view.circuit, view.circuit.node_count());
        let sample = patterns.select((0..LANES).map(|lane| lane * patterns.len() / LANES));
        let mut good = vec![Value::UNKNOWN; nodes];
        good[NodeId::ONE.index()] = Value::constant(true);
        for column in 0..circuit.input_count() {
            let rail = |of: fn(Trits<1>) -> Bits<1>| Bits(std::array::from_fn(|at| of(sample.word(column, at)).0[0]));
            good[circuit.input(column).index()] = Trits { one: rail(Word::ones), zero: rail(Word::zeros) };
        }
        for node in circuit.gates() {
            good[node.index()] = evaluate(circuit, &good, node, &[]);
        }
        let mut frame = Self { view, good, shown: vec![], waiting: vec![] };
        let (mut shown, mut waiting, mut missed) = (vec![0; nodes], vec![0; 2 * nodes], missed.to_vec());
        random.shuffle(&mut missed);
        let (circuit, mut values) = (&frame.view.circuit, frame.good.clone());
        for &fault in missed.iter().take(SAMPLE) {
            let injections = frame.injections(fault);
            injections.iter().for_each(|at| waiting[at.excitation(circuit).index()] += 1);
            frame.propagate(&injections, &mut values, |node, value| {
                if value.opposite(frame.good[node.index()]).any() {
                    shown[node.index()] += 1;
                } else if circuit.op(node) == Op::And {
                    // The fault would pass if the gate's other inputs were true.
                    circuit.fanins(node).iter().for_each(|side| waiting[side.index()] += 1);
                }
            });
        }
        (frame.shown, frame.waiting) = (shown, waiting);
        frame
    }

    fn injections(&self, fault: PinFault) -> Vec<Injection> {
        let mut injections = vec![];
        self.view.injections(fault, &mut injections);
        injections
    }

    /// Visits each node that is forced or has a changed input, with its value. `values` start and end as the good ones.
    fn propagate(&self, forced: &[Injection], values: &mut [Value], mut visit: impl FnMut(NodeId, Value)) {
        let (circuit, mut changed) = (&self.view.circuit, vec![]);
        let mut open: BTreeSet<NodeId> = forced.iter().map(|at| at.line.node).collect();
        while let Some(node) = open.pop_first() {
            let value = evaluate(circuit, values, node, forced);
            visit(node, value);
            if std::mem::replace(&mut values[node.index()], value) != value {
                changed.push(node);
                open.extend(circuit.fanouts(node));
            }
        }
        changed.into_iter().for_each(|node| values[node.index()] = self.good[node.index()]);
    }

    /// The literal that is true when a site is 1.
    pub fn literal(&self, site: Site) -> Option<Lit> {
        let [at_zero] = self.injections(PinFault { site, value: false })[..] else { return None };
        Some(at_zero.excitation(&self.view.circuit)).filter(|_| !self.view.carries_clock(site))
    }

    pub fn is_rare(&self, lit: Lit) -> bool {
        read(&self.good, lit).one.count() < RARE
    }

    pub fn is_mostly_known(&self, node: NodeId) -> bool {
        self.good[node.index()].known().count() > LANES / 2
    }

    /// For each storage element, whether the test seldom knows its state.
    pub fn unknown_states(&self, design: &Design) -> Vec<bool> {
        let (circuit, count) = (&self.view.circuit, design.storage_ids().len());
        let columns = circuit.input_count() - count..circuit.input_count();
        columns.map(|column| !self.is_mostly_known(circuit.input(column))).collect()
    }

    /// How many of the sampled faults an observer on a node would see.
    pub fn shown(&self, node: NodeId) -> u32 {
        self.shown[node.index()]
    }

    /// For each forced site, how many sampled faults wait for the rare values that it makes common.
    pub fn freed(&self, forces: &[PinFault]) -> Vec<u32> {
        let mut values = self.good.clone();
        let freed = |&force: &PinFault| {
            let (mut sum, mut is_seen) = (0, false);
            self.propagate(&self.injections(force), &mut values, |node, value| {
                for (lit, lanes) in [(Lit::from(node), value.one), (!Lit::from(node), value.zero)] {
                    if self.is_rare(lit) && lanes.count() > 2 * read(&self.good, lit).one.count() {
                        sum += self.waiting[lit.index()];
                        is_seen |= self.view.circuit.op(node) == Op::Output;
                    }
                }
            });
            sum * if is_seen { SEEN_BONUS } else { 1 }
        };
        forces.iter().map(freed).collect()
    }
}
