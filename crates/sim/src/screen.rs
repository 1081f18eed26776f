//! A cheap upper bound on the patterns in which a change of each node can be seen.
//!
//! One pass backwards *justifies* the outputs: an AND gate at 0 needs just one pin at 0, and any other gate needs all
//! its pins. The nodes so marked imply every known output, so a fault on another node changes none, however its
//! effects reconverge. Any choice of pins is safe. Choosing those with the fewest live faults behind them leaves most
//! hard faults unmarked in every pattern.

use crate::{Bits, Circuit, FaultId, FaultList, Lists, Lit, NodeId, Op, Word};

/// What a node with no live fault costs, against 1 for a stem with some: of two clean cones the smaller wins.
const CLEAN_COST: f64 = 1e-3;
/// Costs count paths, so they grow exponentially with depth.
const HIGHEST_COST: f64 = 1e300;
/// The chance given to a value that no loaded pattern shows.
const LEAST_CHANCE: f64 = 1e-3;
/// Words in a cache line.
const LINE: usize = 8;

#[derive(Clone, Copy)]
struct Pin {
    source: Lit,
    /// Whether a live fault lies behind it. Other pins need no marks.
    marks: bool,
    /// Whether the pass has marked the source before, through another pin.
    adds: bool,
}

#[derive(Default)]
pub(crate) struct Screen<const N: usize> {
    /// The gates with a live fault behind them, last first.
    gates: Vec<NodeId>,
    /// The pins of each of `gates`, cheapest first.
    pins: Lists<Pin>,
    /// `N` words a node from `start` on, which begins a cache line. Nodes outside the plan keep all their lanes.
    words: Vec<u64>,
    start: usize,
    planned_for: usize,
}

impl<const N: usize> Screen<N> {
    /// Whether enough faults have been dropped for a new plan to pay.
    pub fn is_stale(&self, live: usize) -> bool {
        self.words.is_empty() || 3 * live < 2 * self.planned_for
    }

    /// Chooses the order of each gate's pins. It affects only how tight the bound is.
    pub fn plan<W: Word<N>>(&mut self, circuit: &Circuit, values: &[W], faults: &FaultList, live: &[FaultId]) {
        let count = circuit.node_count();
        let (mut own_costs, mut reached) = (vec![CLEAN_COST; count], vec![false; count]);
        for injection in live.iter().flat_map(|&id| faults.alternatives(id)).flat_map(|fault| fault.injections) {
            own_costs[circuit.stem(injection.line.node).index()] = 1.0;
            reached[injection.line.node.index()] = true;
        }
        self.gates.clear();
        for gate in circuit.gates() {
            if circuit.is_observable(gate) && circuit.fanins(gate).iter().any(|fanin| reached[fanin.node().index()]) {
                reached[gate.index()] = true;
                self.gates.push(gate);
            }
        }
        self.gates.reverse();

        let costs = costs(circuit, values, &own_costs);
        let (mut marked, mut fanins) = (vec![false; count], vec![]);
        self.pins.truncate(0);
        for &gate in &self.gates {
            cheapest_first(circuit.fanins(gate), &costs, &mut fanins);
            self.pins.push(fanins.iter().map(|&source| {
                let index = source.node().index();
                Pin { source, marks: reached[index], adds: std::mem::replace(&mut marked[index], true) }
            }));
        }
        self.words.clear();
        self.words.resize(N * count + LINE, !0);
        self.start = self.words.as_ptr().addr().wrapping_neg() / size_of::<u64>() % LINE;
        self.planned_for = live.len();
    }

    #[inline(always)]
    pub fn justify<W: Word<N>>(&mut self, circuit: &Circuit, values: &[W]) {
        let (marks, _) = self.words[self.start..].as_chunks_mut::<N>();
        for (index, &gate) in self.gates.iter().enumerate() {
            let lanes = Bits(marks[gate.index()]);
            let by_all = lanes & (values[gate.index()].ones() | Bits::splat(circuit.op(gate) != Op::And));
            let mut open = lanes;
            for pin in self.pins.get(index) {
                let source = pin.source.node().index();
                let chosen = open & values[source].flip(Bits::splat(pin.source.is_inverted())).zeros();
                open = open & !chosen;
                if pin.marks {
                    let earlier = if pin.adds { Bits(marks[source]) } else { Bits::NONE };
                    marks[source] = (earlier | by_all | chosen).0;
                }
            }
        }
    }

    /// Outside these patterns, a change of the node changes no known output.
    #[inline(always)]
    pub fn lanes(&self, node: NodeId) -> Bits<N> {
        Bits(self.words[self.start..].as_chunks::<N>().0[node.index()])
    }
}

/// For each literal, the expected cost of the nodes that justifying it as true would mark.
fn costs<W: Word<N>, const N: usize>(circuit: &Circuit, values: &[W], own_costs: &[f64]) -> Vec<f64> {
    let share = |lanes: Bits<N>| lanes.count() as f64 / (64 * N) as f64;
    let ones: Vec<f64> = values.iter().map(|value| share(value.ones())).collect();
    let chance = |lit: Lit| if lit.is_inverted() { 1.0 - ones[lit.node().index()] } else { ones[lit.node().index()] };
    let (mut costs, mut fanins) = (Vec::with_capacity(2 * values.len()), vec![]);
    for node in circuit.nodes() {
        cheapest_first(circuit.fanins(node), &costs, &mut fanins);
        let sum = |invert: bool| fanins.iter().map(|&fanin| costs[(fanin ^ invert).index()]).sum::<f64>();
        let of_fanins = if circuit.op(node) == Op::And {
            let (mut open, mut total, mut cost) = (1.0, 0.0, 0.0);
            for &fanin in &fanins {
                let chosen = open * (chance(!fanin) + LEAST_CHANCE);
                (open, total, cost) = (open * chance(fanin), total + chosen, cost + chosen * costs[(!fanin).index()]);
            }
            [sum(false), cost / total]
        } else {
            [(sum(false) + sum(true)) / 2.0; 2]
        };
        costs.extend(of_fanins.map(|cost| (cost + own_costs[node.index()]).min(HIGHEST_COST)));
    }
    costs
}

fn cheapest_first(fanins: &[Lit], costs: &[f64], sorted: &mut Vec<Lit>) {
    fanins.clone_into(sorted);
    sorted.sort_by(|&a, &b| costs[(!a).index()].total_cmp(&costs[(!b).index()]));
}
