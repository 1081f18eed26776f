//! "This fault has a test", with a selector for each group. A group whose selector is false, or that has none, is relaxed.
//!
//! A rail is only ever required to be true, so it need only imply its gate's inputs. The formula stops at relaxed gates:
//! backwards, since they give any value, and forwards where the rest of the way to an output is relaxed too.

use std::collections::{BTreeMap, BTreeSet};

use faultsmith_sim::{Fault, Line, Lit, NodeId, Op};
use rustc_hash::FxHashMap;

use super::{Group, Grouped, Obstacle};
use crate::sat::Formula;

const TRUE: i32 = 1;

/// The DIMACS literals for "is 1" and "is 0".
#[derive(Clone, Copy, PartialEq, Eq)]
struct Value([i32; 2]);

impl Value {
    fn known(lit: i32) -> Self {
        Self([lit, -lit])
    }

    fn inverted_if(self, invert: bool) -> Self {
        if invert { Self([self.0[1], self.0[0]]) } else { self }
    }
}

type Kept<'k, G> = &'k dyn Fn(G) -> bool;

pub(super) struct Relaxed<G> {
    pub formula: Formula,
    pub selectors: BTreeMap<G, i32>,
    pub ticks: u64,
}

impl<G: Group> Relaxed<G> {
    /// `gates` says which gates get a selector, and `others` which sources, masks and, if wanted, constraints do.
    pub fn new(fault: Grouped<'_, G>, gates: Kept<'_, G>, others: Kept<'_, G>, with_constraints: bool) -> Self {
        let Grouped { circuit, owners, faults, id } = fault;
        let mut ways: Vec<_> = faults.alternatives(id).map(|one| Way::new(fault, one, gates, others)).collect();
        let cones: Vec<_> = ways.iter_mut().map(Way::cone).collect();
        let constraints = circuit.constraints().iter().zip(&owners.constraints);
        let constraints = constraints.filter(|(_, group)| with_constraints && others(**group));

        let read = faults.alternatives(id).flat_map(|one| one.conditions.iter().chain(one.guards));
        let mut stack: Vec<NodeId> =
            read.chain(constraints.clone().map(|(lit, _)| lit)).map(|lit| lit.node()).collect();
        for &node in cones.iter().flat_map(BTreeMap::keys) {
            stack.extend(circuit.fanins(node).iter().map(|fanin| fanin.node()).chain([node]));
        }
        let mut needed = BTreeSet::new();
        while let Some(node) = stack.pop() {
            if needed.insert(node) && owners.gate(node).is_none_or(gates) {
                stack.extend(circuit.fanins(node).iter().map(|fanin| fanin.node()));
            }
        }

        let formula = Formula { variables: TRUE, clauses: vec![TRUE, 0], inputs: vec![] };
        let ticks = ways.iter().map(|way| way.open.len()).sum::<usize>() as u64 + 10 * needed.len() as u64;
        let relaxed = Self { formula, selectors: BTreeMap::new(), ticks };
        let (good, sources) = Default::default();
        let mut encoder = Encoder { fault, gates, others, relaxed, good, sources };
        needed.into_iter().for_each(|node| encoder.add_good(node));
        for (&lit, &group) in constraints {
            let clause = [-encoder.selector(group), encoder.good(lit).0[0]];
            encoder.relaxed.formula.clause(clause);
        }
        let detected: Vec<i32> = ways.iter().zip(&cones).map(|(way, cone)| encoder.detected(way.one, cone)).collect();
        encoder.relaxed.formula.clause(detected);
        encoder.relaxed
    }
}

/// With a free way to an output, only the excitation can be what the kept groups prevent.
pub(super) fn obstacle<G: Group>(fault: Grouped<'_, G>, kept: Kept<'_, G>) -> Obstacle {
    let is_free = |one: Fault<'_>| {
        let mut way = Way::new(fault, one, kept, kept);
        one.injections.iter().any(|at| way.is_exit(at.line.node))
    };
    if fault.faults.alternatives(fault.id).all(is_free) { Obstacle::Excitation } else { Obstacle::Propagation }
}

/// Where the effect of one alternative can go.
struct Way<'a, G> {
    fault: Grouped<'a, G>,
    one: Fault<'a>,
    gates: Kept<'a, G>,
    masks: Kept<'a, G>,
    /// Whether only wire and relaxed gates lie between a node's output and a compared output.
    open: FxHashMap<NodeId, bool>,
}

impl<'a, G: Group> Way<'a, G> {
    fn new(fault: Grouped<'a, G>, one: Fault<'a>, gates: Kept<'a, G>, masks: Kept<'a, G>) -> Self {
        Self { fault, one, gates, masks, open: FxHashMap::default() }
    }

    /// The nodes that the effect can reach, each with whether to get there is to be detected.
    fn cone(&mut self) -> BTreeMap<NodeId, bool> {
        let (circuit, has_guards) = (self.fault.circuit, !self.one.guards.is_empty());
        let mut stack: Vec<NodeId> = self.one.injections.iter().map(|at| at.line.node).collect();
        let mut cone = BTreeMap::new();
        while let Some(node) = stack.pop() {
            if let std::collections::btree_map::Entry::Vacant(entry) = cone.entry(node) {
                match *entry.insert(!has_guards && self.is_exit(node)) {
                    true => {}
                    false if has_guards => stack.extend(circuit.fanouts(node)),
                    false => stack.extend(circuit.paths(node)),
                }
            }
        }
        cone
    }

    fn is_exit(&mut self, node: NodeId) -> bool {
        (self.passes(node) || self.one.forced(Line::output(node)).is_some()) && self.is_open(node)
    }

    fn passes(&self, node: NodeId) -> bool {
        self.fault.circuit.fanins(node).len() == 1
            || self.fault.owners.gate(node).is_some_and(|gate| !(self.gates)(gate))
    }

    fn is_open(&mut self, start: NodeId) -> bool {
        let Grouped { circuit, owners, .. } = self.fault;
        let mut path = vec![(start, 0)];
        while let Some((node, next)) = path.pop() {
            let is_compared =
                circuit.op(node) == Op::Output && !owners.masks.get(&node).is_some_and(|&mask| (self.masks)(mask));
            let known = self.open.get(&node).copied().or(is_compared.then_some(true));
            if known == Some(true) {
                self.open.extend(path.iter().map(|&(node, _)| (node, true)));
                return true;
            }
            let Some(&sink) = circuit.paths(node).get(next).filter(|_| known.is_none()) else {
                self.open.insert(node, false);
                continue;
            };
            path.push((node, next + 1));
            let is_free = |line| self.one.forced(line).is_none();
            let mut pins = circuit.fanins(sink).iter().enumerate();
            let enters = pins.any(|(pin, fanin)| fanin.node() == node && is_free(Line::pin(sink, pin)));
            if enters && is_free(Line::output(sink)) && self.passes(sink) {
                path.push((sink, 0));
            }
        }
        false
    }
}

struct Encoder<'a, G> {
    fault: Grouped<'a, G>,
    gates: Kept<'a, G>,
    others: Kept<'a, G>,
    relaxed: Relaxed<G>,
    good: FxHashMap<NodeId, Value>,
    /// Both machines read the same from a source.
    sources: FxHashMap<Line, Value>,
}

impl<G: Group> Encoder<'_, G> {
    fn selector(&mut self, group: G) -> i32 {
        let Relaxed { formula, selectors, .. } = &mut self.relaxed;
        *selectors.entry(group).or_insert_with(|| formula.variable())
    }

    fn free(&mut self, may_be_unknown: bool) -> Value {
        let formula = &mut self.relaxed.formula;
        let one = formula.variable();
        if !may_be_unknown {
            return Value::known(one);
        }
        let zero = formula.variable();
        formula.clause([-one, -zero]);
        Value([one, zero])
    }

    fn good(&self, lit: Lit) -> Value {
        self.good[&lit.node()].inverted_if(lit.is_inverted())
    }

    fn good_pins(&mut self, node: NodeId) -> Vec<Value> {
        let fanins = self.fault.circuit.fanins(node).iter().enumerate();
        fanins.map(|(pin, &fanin)| self.good_pin(Line::pin(node, pin), fanin)).collect()
    }

    fn good_pin(&mut self, line: Line, fanin: Lit) -> Value {
        let given = self.good(fanin);
        let source = (fanin.node() <= NodeId::UNKNOWN).then(|| self.fault.owners.sources.get(&line));
        let Some(&group) = source.flatten() else { return given };
        if let Some(&value) = self.sources.get(&line) {
            return value;
        }
        let is_kept = (self.others)(group);
        let value = self.free(is_kept && fanin.node() == NodeId::UNKNOWN);
        if is_kept {
            let selector = self.selector(group);
            (0..2).for_each(|rail| self.relaxed.formula.clause([-selector, -value.0[rail], given.0[rail]]));
        }
        self.sources.insert(line, value);
        value
    }

    fn add_good(&mut self, node: NodeId) {
        let value = match node {
            NodeId::ONE => Value::known(TRUE),
            NodeId::UNKNOWN => Value([-TRUE; 2]),
            _ if self.fault.circuit.op(node) == Op::Source || self.is_relaxed(node) => self.free(false),
            _ => {
                let pins = self.good_pins(node);
                self.gate(node, &pins)
            }
        };
        self.good.insert(node, value);
    }

    fn is_relaxed(&self, node: NodeId) -> bool {
        self.fault.owners.gate(node).is_some_and(|group| !(self.gates)(group))
    }

    fn gate(&mut self, node: NodeId, pins: &[Value]) -> Value {
        if let [only] = pins {
            return *only;
        }
        let off = -self.fault.owners.gate(node).map_or(TRUE, |group| self.selector(group));
        let value @ Value([one, zero]) = self.free(pins.iter().any(|pin| pin.0[0] != -pin.0[1]));
        if let (Op::Xor, &[a, b]) = (self.fault.circuit.op(node), pins) {
            self.opposite_unless(&[off, -one], a, b);
            self.opposite_unless(&[off, -zero], a, b.inverted_if(true));
        } else {
            pins.iter().for_each(|pin| self.relaxed.formula.clause([off, -one, pin.0[0]]));
            self.relaxed.formula.clause(pins.iter().map(|pin| pin.0[1]).chain([off, -zero]));
        }
        value
    }

    fn opposite_unless(&mut self, unless: &[i32], Value(a): Value, Value(b): Value) {
        for pair in [a, b, [a[0], b[0]], [a[1], b[1]]].into_iter().filter(|pair| pair[0] != -pair[1]) {
            self.relaxed.formula.clause(unless.iter().copied().chain(pair));
        }
    }

    /// A variable that can be true only when the two are opposite.
    fn opposite(&mut self, a: Value, b: Value) -> i32 {
        let variable = self.relaxed.formula.variable();
        self.opposite_unless(&[-variable], a, b);
        variable
    }

    /// A variable that can be true only when this alternative is detected.
    fn detected(&mut self, one: Fault<'_>, cone: &BTreeMap<NodeId, bool>) -> i32 {
        let Grouped { circuit, owners, .. } = self.fault;
        let mut faulty: FxHashMap<NodeId, Value> = FxHashMap::default();
        for &node in cone.keys() {
            let value = self.faulty_gate(one, node, &faulty);
            faulty.insert(node, value);
        }
        let mut chain: FxHashMap<NodeId, i32> = FxHashMap::default();
        for (&node, &is_exit) in cone.iter().rev() {
            let on_chain = self.opposite(self.good[&node], faulty[&node]);
            chain.insert(node, on_chain);
            if let Some(&mask) = owners.masks.get(&node).filter(|&&mask| (self.others)(mask)) {
                let selector = self.selector(mask);
                self.relaxed.formula.clause([-selector, -on_chain]);
            } else if !is_exit && circuit.op(node) != Op::Output {
                self.relaxed.formula.clause(circuit.paths(node).iter().map(|sink| chain[sink]).chain([-on_chain]));
            }
        }
        let guard = |&lit: &Lit| faulty.get(&lit.node()).map_or(self.good(lit), |at| at.inverted_if(lit.is_inverted()));
        let wanted: Vec<Value> =
            one.conditions.iter().map(|&lit| self.good(lit)).chain(one.guards.iter().map(guard)).collect();
        let formula = &mut self.relaxed.formula;
        let detected = formula.variable();
        wanted.iter().for_each(|value| formula.clause([-detected, value.0[0]]));
        formula.clause(one.injections.iter().map(|at| chain[&at.line.node]).chain([-detected]));
        detected
    }

    fn faulty_gate(&mut self, one: Fault<'_>, node: NodeId, faulty: &FxHashMap<NodeId, Value>) -> Value {
        let forced = |line| one.forced(line).map(|value| Value::known(TRUE).inverted_if(!value));
        if let Some(value) = forced(Line::output(node)) {
            return value;
        }
        let good = self.good_pins(node);
        let pins = self.fault.circuit.fanins(node).iter().enumerate().map(|(pin, fanin)| {
            let reached = faulty.get(&fanin.node()).map(|value| value.inverted_if(fanin.is_inverted()));
            forced(Line::pin(node, pin)).or(reached).unwrap_or(good[pin])
        });
        let pins: Vec<Value> = pins.collect();
        let value = if self.is_relaxed(node) { self.free(false) } else { self.gate(node, &pins) };
        if pins.len() > 1 {
            let changed = good.iter().zip(&pins).filter(|(good, faulty)| good != faulty);
            let causes: Vec<i32> = changed.map(|(&good, &faulty)| self.opposite(good, faulty)).collect();
            for rail in 0..2 {
                let same = [-self.good[&node].0[rail], -value.0[1 - rail]];
                self.relaxed.formula.clause(causes.iter().copied().chain(same));
            }
        }
        value
    }
}
