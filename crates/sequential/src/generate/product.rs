//! The good machine and one faulty machine side by side, as one two-valued machine with a goal: an output that is 0
//! in one and 1 in the other. The two share what the fault cannot reach, and a value has two rails only if it can be
//! unknown. So a fault that keeps a flip-flop from being initialised is modelled as the simulator sees it.

use faultsmith_sim::{Fault, Line, Lit, NodeId, Op, Rails};

use super::aig::Aig;
use crate::Machine;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Logic {
    ThreeValued,
    /// Unknown state bits get some value, alike in both machines if it can be. Other unknown values become inputs.
    TwoValued,
}

/// One fault, and the states that the two machines are in.
pub(super) struct Pair<'a> {
    pub machine: &'a Machine,
    /// From [`observable_states`].
    pub observable: &'a [bool],
    pub fault: Fault<'a>,
    pub good: &'a [Option<bool>],
    pub faulty: &'a [Option<bool>],
}

#[derive(Clone, Copy)]
pub(super) struct Latch {
    pub next: Lit,
    pub start: bool,
}

/// The nodes are the constant, the inputs, the latches, then the gates.
pub(super) struct Product {
    pub aig: Aig,
    /// The machine's data inputs, then any that stand for unknown values.
    pub input_count: usize,
    pub latches: Vec<Latch>,
    pub goal: Lit,
    /// State bits of the machine, each with whether the two machines' next values differ.
    pub differences: Vec<(usize, Lit)>,
    /// What it took to build.
    pub ticks: u64,
}

/// Which state bits need what.
struct Layout {
    start: [Vec<Option<bool>>; 2],
    /// A copy of their own in the faulty machine.
    split: Vec<bool>,
    /// Two rails, in each machine.
    unknown: [Vec<bool>; 2],
}

const TICKS_PER_GATE: u64 = 40;

/// Whether a path leads from each state bit to a data output, in any number of steps.
pub(super) fn observable_states(machine: &Machine) -> Vec<bool> {
    let circuit = &machine.circuit;
    let (mut seen, mut stack) = (vec![false; circuit.node_count()], machine.outputs().to_vec());
    while let Some(node) = stack.pop() {
        if !std::mem::replace(&mut seen[node.index()], true) {
            stack.extend(circuit.fanins(node).iter().map(|fanin| fanin.node()));
            let state = circuit.input_index(node).and_then(|index| index.checked_sub(machine.input_count()));
            stack.extend(state.map(|index| machine.next_states()[index]));
        }
    }
    (0..machine.state_count()).map(|index| seen[machine.state(index).index()]).collect()
}

/// Marks `seeds`, and every state bit to which a path leads from one of them.
fn spread(machine: &Machine, seeds: Vec<usize>, marks: &mut [bool]) {
    let circuit = &machine.circuit;
    let mut seen = vec![false; circuit.node_count()];
    let mut stack: Vec<NodeId> = seeds.into_iter().map(|index| machine.next_states()[index]).collect();
    while let Some(node) = stack.pop() {
        if std::mem::replace(&mut seen[node.index()], true) {
            continue;
        }
        stack.extend(circuit.paths(node));
        if circuit.op(node) == Op::Output
            && let Some(index) = machine.place(node).checked_sub(machine.output_count())
        {
            marks[index] = true;
            stack.push(machine.state(index));
        }
    }
}

impl Product {
    /// Its goal can be reached exactly when the fault can be detected from the pair's states.
    pub fn whole(pair: &Pair<'_>, logic: Logic) -> Self {
        Self::new(pair, logic, None)
    }

    /// Supposes that the machines differ only in the `split` state bits and those in which they start apart, which
    /// leaves far less logic. A difference in any other bit reaches the goal too.
    pub fn narrow(pair: &Pair<'_>, logic: Logic, split: &[bool]) -> Self {
        Self::new(pair, logic, Some(split))
    }

    fn new(pair: &Pair<'_>, logic: Logic, split: Option<&[bool]>) -> Self {
        let bits = || 0..pair.machine.state_count();
        let filled = |own: &[Option<bool>], other: &[Option<bool>]| match logic {
            Logic::ThreeValued => own.to_vec(),
            Logic::TwoValued => bits().map(|bit| own[bit].or(other[bit]).or(Some(false))).collect(),
        };
        let start = [filled(pair.good, pair.faulty), filled(pair.faulty, pair.good)];
        let mut layout = Layout {
            split: bits().map(|bit| start[0][bit] != start[1][bit] || split.is_some_and(|split| split[bit])).collect(),
            unknown: start.each_ref().map(|state| state.iter().map(Option::is_none).collect()),
            start,
        };
        // Gates fold as they are built, so building shows best which bits need more than the layout gives them.
        let mut ticks = 0;
        loop {
            let draft = Draft::new(pair, logic, &layout, split.is_some());
            ticks += TICKS_PER_GATE * (draft.aig.len() + pair.machine.circuit.node_count() / 4) as u64;
            let lacking = |wanted: &dyn Fn(usize) -> bool| -> Vec<usize> {
                bits().filter(|&bit| pair.observable[bit] && wanted(bit)).collect()
            };
            let [good, faulty] = &draft.next;
            let apart = lacking(&|bit| split.is_none() && !layout.split[bit] && good[bit] != faulty[bit]);
            let unknown = [
                lacking(&|bit| !layout.unknown[0][bit] && !good[bit].is_two_valued()),
                lacking(&|bit| layout.split[bit] && !layout.unknown[1][bit] && !faulty[bit].is_two_valued()),
            ];
            if apart.is_empty() && unknown.iter().all(Vec::is_empty) {
                return draft.finish(pair, &layout, ticks);
            }
            spread(pair.machine, apart, &mut layout.split);
            unknown.into_iter().zip(&mut layout.unknown).for_each(|(seeds, marks)| spread(pair.machine, seeds, marks));
        }
    }

    pub fn latch(&self, index: usize) -> Lit {
        NodeId::new(1 + self.input_count + index).into()
    }

    /// Which latch a node is, if it is one.
    pub fn latch_index(&self, node: NodeId) -> Option<usize> {
        node.index().checked_sub(1 + self.input_count).filter(|&index| index < self.latches.len())
    }

    pub fn first_gate(&self) -> usize {
        1 + self.input_count + self.latches.len()
    }

    pub fn gates(&self) -> impl Iterator<Item = [Lit; 2]> {
        (self.first_gate()..self.aig.len()).filter_map(|node| self.aig.fanins(NodeId::new(node)))
    }
}

/// How a state bit of one machine is stored.
#[derive(Clone, Copy)]
enum Storage {
    Shared,
    One(Lit),
    Two(Rails),
    /// Whether it differs from the good bit, which is what proofs mostly have to say about it.
    Difference(Lit),
}

struct Draft {
    aig: Aig,
    inputs: Vec<Lit>,
    storage: [Vec<Storage>; 2],
    next: [Vec<Rails>; 2],
    detected: Lit,
}

impl Draft {
    fn new(pair: &Pair<'_>, logic: Logic, layout: &Layout, is_narrow: bool) -> Self {
        let (machine, circuit) = (pair.machine, &pair.machine.circuit);
        let mut aig = Aig::with_capacity(3 * circuit.node_count());
        let mut inputs: Vec<Lit> = (0..machine.input_count()).map(|_| aig.source()).collect();
        let mut good = vec![Rails::known(Lit::TRUE), Rails::UNKNOWN];
        good.extend(inputs.iter().copied().map(Rails::known));
        let (mut faulty, mut storage) = (good.clone(), [vec![], vec![]]);
        for bit in 0..machine.state_count() {
            let store = |aig: &mut Aig, side: usize| {
                let one = aig.source();
                let value = Rails { one, zero: if layout.unknown[side][bit] { aig.source() } else { !one } };
                (if value.is_two_valued() { Storage::One(one) } else { Storage::Two(value) }, value)
            };
            let (stored, value) = store(&mut aig, 0);
            let (twin, other) = match (layout.split[bit], store(&mut aig, 1)) {
                (false, _) => (Storage::Shared, value),
                (true, (Storage::One(lit), _)) if is_narrow && value.is_two_valued() => {
                    (Storage::Difference(lit), Rails::known(aig.xor(value.one, lit)))
                }
                (true, own) => own,
            };
            storage[0].push(stored);
            storage[1].push(twin);
            good.push(value);
            faulty.push(other);
        }
        let forced =
            |line: Line, value: Rails| pair.fault.forced(line).map_or(value, |to| Rails::known(Lit::constant(to)));
        for (node, value) in circuit.nodes().zip(&mut faulty) {
            *value = forced(Line::output(node), *value);
        }

        let mut pins = [vec![], vec![]];
        for node in circuit.gates() {
            pins.iter_mut().for_each(Vec::clear);
            for (pin, fanin) in circuit.fanins(node).iter().enumerate() {
                let mut values =
                    [&good, &faulty].map(|side| side[fanin.node().index()].inverted_if(fanin.is_inverted()));
                if logic == Logic::TwoValued && fanin.node() == NodeId::UNKNOWN {
                    inputs.push(aig.source());
                    values = [Rails::known(inputs[inputs.len() - 1]); 2];
                }
                pins[0].push(values[0]);
                pins[1].push(forced(Line::pin(node, pin), values[1]));
            }
            let mut gate = |pins: &[Rails]| match circuit.op(node) {
                Op::Xor => aig.xor_rails(pins[0], pins[1]),
                _ => pins[1..].iter().fold(pins[0], |all, &pin| aig.and_rails(all, pin)),
            };
            let value = gate(&pins[0]);
            good.push(value);
            faulty.push(forced(Line::output(node), if pins[0] == pins[1] { value } else { gate(&pins[1]) }));
        }
        let detected = machine.outputs().iter().fold(Lit::FALSE, |any, node| {
            let here = aig.opposite(good[node.index()], faulty[node.index()]);
            aig.or(any, here)
        });
        let next = [good, faulty].map(|side| machine.next_states().iter().map(|node| side[node.index()]).collect());
        Self { aig, inputs, storage, next, detected }
    }

    /// Closes the loops through the latches, and leaves out what neither the goal nor a difference depends on.
    fn finish(self, pair: &Pair<'_>, layout: &Layout, ticks: u64) -> Product {
        let Self { mut aig, inputs, storage, next, detected: mut goal } = self;
        let (mut latches, mut differences) = (vec![None; aig.len()], vec![]);
        for bit in (0..pair.machine.state_count()).filter(|&bit| pair.observable[bit]) {
            let differs = aig.changed(next[0][bit], next[1][bit]);
            differences.extend((differs != Lit::FALSE).then_some((bit, differs)));
            for side in 0..2 {
                let (next, start) = (next[side][bit], layout.start[side][bit]);
                let mut latch = |lit: Lit, next, start| latches[lit.node().index()] = Some(Latch { next, start });
                match storage[side][bit] {
                    Storage::Shared => goal = aig.or(goal, differs),
                    Storage::One(lit) => latch(lit, next.one, start == Some(true)),
                    Storage::Two(rails) => {
                        latch(rails.one, next.one, start == Some(true));
                        latch(rails.zero, next.zero, start == Some(false));
                    }
                    Storage::Difference(lit) => latch(lit, differs, start != layout.start[0][bit]),
                }
            }
        }
        latches.resize(aig.len(), None);

        let mut used = vec![false; aig.len()];
        let mut stack: Vec<Lit> = differences.iter().map(|&(_, lit)| lit).chain([goal]).collect();
        while let Some(lit) = stack.pop() {
            if !std::mem::replace(&mut used[lit.node().index()], true) {
                stack.extend(aig.fanins(lit.node()).into_iter().flatten());
                stack.extend(latches[lit.node().index()].map(|latch| latch.next));
            }
        }
        let (mut swept, mut moved) = (Aig::with_capacity(0), vec![Lit::TRUE; aig.len()]);
        let kept = || (0..aig.len()).filter(|&node| used[node]);
        for node in inputs.iter().map(|lit| lit.node().index()).chain(kept().filter(|&node| latches[node].is_some())) {
            moved[node] = swept.source();
        }
        let follow = |moved: &[Lit], lit: Lit| moved[lit.node().index()] ^ lit.is_inverted();
        for (node, fanins) in kept().filter_map(|node| Some((node, aig.fanins(NodeId::new(node))?))) {
            moved[node] = swept.push(fanins.map(|fanin| follow(&moved, fanin)));
        }
        let latches = kept().filter_map(|node| latches[node]);
        Product {
            aig: swept,
            input_count: inputs.len(),
            latches: latches.map(|latch| Latch { next: follow(&moved, latch.next), ..latch }).collect(),
            goal: follow(&moved, goal),
            differences: differences.into_iter().map(|(bit, lit)| (bit, follow(&moved, lit))).collect(),
            ticks,
        }
    }
}
