//! "These two faults give different logs" as a goal: both faulty machines, on the union of their cones.
//!
//! A chain of nodes at which the machines differ must lead from a fault to an output, as in an ordinary miter with one
//! fault built in (Grüning, Mahlstedt and Koopmeiners, 1991). Most equivalent pairs agree a few gates on, where that
//! chain breaks at once.

use std::collections::BTreeMap;

use faultsmith_sim::{Fault, FaultId, Lit, NodeId, Op, Rails};
use rustc_hash::FxHashMap;

use super::{Builder, Limit};
use crate::context::Context;
use crate::diagnostic::Population;
use crate::gates::Gates;
use crate::search::Answer;

/// The circuit under one alternative of a fault, or under none.
struct Machine<'f> {
    fault: Fault<'f>,
    values: FxHashMap<NodeId, Rails>,
    active: Lit,
}

struct PairMiter<'m> {
    context: &'m Context<'m>,
    gates: Gates<'m>,
}

impl Builder<'_> {
    /// Fault-free values under which the two faults give different logs, or why there are none. Only the constraints
    /// may be locked. `columns` are the population's.
    pub fn separating_values(
        &mut self,
        population: Population<'_>,
        columns: &FxHashMap<NodeId, u32>,
        pair: [FaultId; 2],
    ) -> Result<Vec<Lit>, Answer> {
        self.open([]);
        let gates = Gates { graph: &mut self.search.graph, known: &self.search.values, terms: &mut vec![] };
        let mut miter = PairMiter { context: self.context, gates };
        let sides = pair.map(|id| {
            let machines = population.faults.alternatives(id).map(|fault| {
                let values = self.miter.machine(fault, &mut miter.gates);
                miter.activated(Machine { fault, values, active: Lit::TRUE })
            });
            machines.collect::<Vec<_>>()
        });
        // Otherwise two machines can differ while their logs do not.
        let is_plain = sides.iter().all(|side| side.len() == 1)
            && !population.circuit.has_unknowns()
            && population.logs_outputs_apart();
        if !is_plain {
            self.goals.push(miter.logs_differ(&sides, columns));
        }
        self.goals.push(miter.machines_differ(sides));

        let (before, answer) = (self.locks.len(), self.solve(Limit::Settle));
        match self.finish(answer, true) {
            Answer::Found => {
                let locks = self.locks[before..].to_vec();
                let values = self.in_circuit(locks);
                self.release();
                Ok(values)
            }
            answer => Err(answer),
        }
    }

    /// Replaces each rail by the present values of the circuit's nodes that it is made from.
    fn in_circuit(&self, mut lits: Vec<Lit>) -> Vec<Lit> {
        let (mut seen, mut values) = (rustc_hash::FxHashSet::default(), vec![]);
        while let Some(lit) = lits.pop() {
            let node = lit.node();
            if node.index() < self.context.circuit.node_count() {
                values.push(lit ^ !self.search.model.values.is_true(lit));
            } else if seen.insert(node) {
                lits.extend(self.context.graph.fanins(node));
            }
        }
        values
    }
}

impl PairMiter<'_> {
    fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        self.gates.terms.extend(lits);
        self.gates.and(0)
    }

    fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(lits.into_iter().map(|lit| !lit))
    }

    fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.gates.opposite(Rails::known(a), Rails::known(b))
    }

    fn value(&self, machine: &Machine<'_>, node: NodeId) -> Rails {
        machine.values.get(&node).copied().unwrap_or_else(|| self.context.rails(node.into()))
    }

    fn activated<'f>(&mut self, machine: Machine<'f>) -> Machine<'f> {
        let conditions = machine.fault.conditions.iter().map(|&condition| self.context.sure(condition));
        let guard = |guard: &Lit| self.value(&machine, guard.node()).inverted_if(guard.is_inverted()).one;
        let terms: Vec<Lit> = conditions.chain(machine.fault.guards.iter().map(guard)).collect();
        Machine { active: self.all(terms), ..machine }
    }

    /// Some output fails under just one of the faults.
    fn logs_differ(&mut self, sides: &[Vec<Machine<'_>>; 2], columns: &FxHashMap<NodeId, u32>) -> Lit {
        let mut ways: BTreeMap<u32, [Vec<Lit>; 2]> = BTreeMap::new();
        for (side, machine) in (0..2).flat_map(|side| sides[side].iter().map(move |machine| (side, machine))) {
            let mut outputs: Vec<NodeId> = machine.values.keys().copied().filter(|n| columns.contains_key(n)).collect();
            outputs.sort_unstable();
            for node in outputs {
                let wrong = self.gates.opposite(self.context.rails(node.into()), machine.values[&node]);
                ways.entry(columns[&node]).or_default()[side].push(self.all([wrong, machine.active]));
            }
        }
        let differs = |ways: [Vec<Lit>; 2]| {
            let [a, b] = ways.map(|ways| self.any(ways));
            self.xor(a, b)
        };
        let outputs: Vec<Lit> = ways.into_values().map(differs).collect();
        self.any(outputs)
    }

    /// An active machine of each fault, or the fault-free one where none is active, and a chain between the two.
    fn machines_differ(&mut self, sides: [Vec<Machine<'_>>; 2]) -> Lit {
        let [first, second] = sides.map(|mut side| {
            let active = !self.any(side.iter().map(|machine| machine.active));
            side.push(Machine { fault: Fault::default(), values: FxHashMap::default(), active });
            side
        });
        let mut cases = vec![];
        for (a, b) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
            if a.active != Lit::FALSE && b.active != Lit::FALSE {
                let chain = self.chain(a, b);
                cases.push(self.all([a.active, b.active, chain]));
            }
        }
        self.any(cases)
    }

    fn chain(&mut self, a: &Machine<'_>, b: &Machine<'_>) -> Lit {
        let circuit = self.context.circuit;
        let mut nodes: Vec<NodeId> = a.values.keys().chain(b.values.keys()).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        let mut chains: FxHashMap<NodeId, Lit> = FxHashMap::default();
        for &node in nodes.iter().rev() {
            let onward = match circuit.op(node) {
                Op::Output => Lit::TRUE,
                _ => self.any(circuit.paths(node).iter().filter_map(|sink| chains.get(sink).copied())),
            };
            let (x, y) = (self.value(a, node), self.value(b, node));
            let mut differs = self.xor(x.one, y.one);
            if x.zero != !x.one || y.zero != !y.one {
                let zeros = self.xor(x.zero, y.zero);
                differs = self.any([differs, zeros]);
            }
            chains.insert(node, self.all([differs, onward]));
        }
        let sites = a.fault.injections.iter().chain(b.fault.injections);
        self.any(sites.filter_map(|site| chains.get(&site.line.node).copied()))
    }
}
