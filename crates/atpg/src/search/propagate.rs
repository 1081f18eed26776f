//! Implication forwards and backwards through gates and learnt clauses.

use std::hint::select_unpredictable;
use std::ops::Range;

use faultsmith_sim::{Circuit, Graph, Lists, Lit, NodeId, Op, Rails};

use super::{Conflict, NIL, Reason, Search};
use crate::values::{FALSE, TRUE, UNSET};

/// The rest of a gate's clause, once one of its literals is false.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rest {
    /// Of the gate's output, unless that is the false one.
    first: Lit,
    /// `Lit::FALSE` if there is no other.
    second: Lit,
    /// The gate to look at if the clause has further literals, else `NodeId::ONE`.
    wide: NodeId,
    /// The outputs that the gate feeds; all, if its output is the false literal.
    reach: u32,
}

const WAVE: usize = 64;

/// For each literal of a circuit, the clauses that get shorter when it turns true.
pub(crate) struct Implications(Lists<Rest>);

impl Implications {
    /// `graph` is the circuit with its `rails`.
    pub fn new(circuit: &Circuit, graph: &Graph, rails: &[Rails], reach: &[u32]) -> Self {
        let mut rests: Vec<(u32, Rest)> = vec![];
        for &Rails { one, zero } in rails.iter().filter(|rails| rails.zero != !rails.one) {
            if one.as_constant().is_none() && zero.as_constant().is_none() {
                rests.extend([(one, zero), (zero, one)].map(|(lit, other)| {
                    (lit.index() as u32, Rest { first: !other, second: Lit::FALSE, wide: NodeId::ONE, reach: u32::MAX })
                }));
            }
        }
        let two_valued = circuit.gates().filter(|&node| !circuit.may_be_unknown(node));
        for node in two_valued.chain(graph.nodes().skip(circuit.node_count())) {
            let (output, fanins, reach) = (Lit::from(node), graph.fanins(node), reach[node.index()]);
            let mut clause = |lits: [Lit; 3]| {
                for [falsified, first, second] in [[0, 1, 2], [1, 0, 2], [2, 0, 1]].map(|order| order.map(|i| lits[i]))
                {
                    if falsified != Lit::FALSE || lits[2] != Lit::FALSE || second == Lit::FALSE {
                        let reach = if falsified.node() == node { u32::MAX } else { reach };
                        rests.push(((!falsified).index() as u32, Rest { first, second, wide: NodeId::ONE, reach }));
                    }
                }
            };
            if let (Op::Xor, &[a, b]) = (graph.op(node), fanins) {
                [[!output, a, b], [!output, !a, !b], [output, !a, b], [output, a, !b]].into_iter().for_each(clause);
                continue;
            }
            fanins.iter().for_each(|&fanin| clause([!output, fanin, Lit::FALSE]));
            match *fanins {
                [a] => clause([output, !a, Lit::FALSE]),
                [a, b] => clause([output, !a, !b]),
                _ => {
                    // Such a clause can bite only if, of any two of its other literals, one is false and none true.
                    rests.push((
                        (!output).index() as u32,
                        Rest { first: !fanins[0], second: !fanins[1], wide: node, reach: u32::MAX },
                    ));
                    for (pin, fanin) in fanins.iter().enumerate() {
                        let second = !fanins[(pin + 1) % fanins.len()];
                        rests.push((fanin.index() as u32, Rest { first: output, second, wide: node, reach }));
                    }
                }
            }
        }
        Self(Lists::group(2 * graph.node_count(), rests.iter().map(|&(lit, rest)| (lit as usize, rest))))
    }
}

impl Search<'_> {
    #[inline(always)]
    pub(super) fn imply(&mut self, lit: Lit, reason: Reason) -> Result<(), Conflict> {
        match self.values.get(lit) {
            UNSET => self.assign(lit, reason),
            FALSE => return Err((lit, reason)),
            _ => {}
        }
        Ok(())
    }

    /// Takes the trail in waves: first the circuit's gates for all of a wave, then the miters and learnt clauses.
    pub(super) fn propagate(&mut self) -> Result<(), Conflict> {
        let node_count = self.context.graph.node_count();
        while self.propagated < self.trail.len() {
            let wave = self.propagated..self.trail.len().min(self.propagated + WAVE);
            self.propagated = wave.end;
            self.ticks += 2 * wave.len() as u64;
            for index in 0..self.sieve(wave.clone()) {
                let (node, &Rest { first, second, wide, .. }) = self.biting[index];
                if wide != NodeId::ONE {
                    self.visit_wide(wide)?;
                } else {
                    let first_is_open = self.values.is_false(second);
                    let (open, other) = select_unpredictable(first_is_open, (first, second), (second, first));
                    self.imply(open, Reason::Nodes(node, other.node()))?;
                }
            }
            if self.miter_readers.is_empty() && self.clauses.is_empty() {
                continue;
            }
            for index in wave {
                let lit = self.trail[index];
                if lit.node().index() >= node_count {
                    self.visit_gate(lit.node())?;
                }
                let mut next = self.variables[lit.node().index()].readers;
                while next != NIL {
                    let gate;
                    (gate, next) = self.miter_readers[next as usize];
                    self.visit_gate(gate)?;
                }
                if !self.clauses.is_empty() {
                    self.visit_clauses(!lit)?;
                }
            }
        }
        Ok(())
    }

    /// Puts the clauses that bite at the front of `biting`, and counts them. Which do cannot be predicted, so this
    /// has no branch on it.
    #[inline(always)]
    fn sieve(&mut self, wave: Range<usize>) -> usize {
        let (lists, values, focus) = (&self.context.implications.0, self.values.as_slice(), self.focus);
        let mut count = 0;
        for &lit in self.trail[wave].iter().filter(|lit| lit.index() < lists.len()) {
            let rests = lists.get(lit.index());
            if self.biting.len() < count + rests.len() {
                self.biting.resize(count + rests.len(), (lit.node(), &rests[0]));
            }
            let biting = &mut self.biting[..];
            for rest in rests {
                biting[count] = (lit.node(), rest);
                let (first, second) = (values[rest.first.index()], values[rest.second.index()]);
                let heeded = (rest.reach & focus != 0) | (first != UNSET);
                count += usize::from((first | second == FALSE) & heeded);
            }
        }
        count
    }

    /// An AND gate's long clause: the output is 1, or an input is 0.
    #[inline(always)]
    fn visit_wide(&mut self, gate: NodeId) -> Result<(), Conflict> {
        let output = self.values.get(gate.into());
        if output == TRUE {
            return Ok(());
        }
        let mut open = (output == UNSET).then_some(Lit::from(gate));
        for &fanin in self.graph.fanins(gate) {
            match self.values.get(fanin) {
                TRUE => {}
                UNSET if open.is_none() => open = Some(!fanin),
                _ => return Ok(()),
            }
        }
        self.imply(open.unwrap_or(gate.into()), Reason::Gate(gate))
    }

    /// Everything that a miter gate implies.
    pub(super) fn visit_gate(&mut self, gate: NodeId) -> Result<(), Conflict> {
        let (output, fanins) = (Lit::from(gate), self.graph.fanins(gate));
        if let (Op::Xor, &[a, b]) = (self.graph.op(gate), fanins) {
            let [output_value, a_value, b_value] = [output, a, b].map(|lit| self.values.get(lit));
            let (open, x, y) = match (output_value, a_value, b_value) {
                (_, TRUE | FALSE, TRUE | FALSE) => (output, a_value, b_value),
                (TRUE | FALSE, TRUE | FALSE, _) => (b, output_value, a_value),
                (TRUE | FALSE, _, TRUE | FALSE) => (a, output_value, b_value),
                _ => return Ok(()),
            };
            return self.imply(open ^ (x == y), Reason::Gate(gate));
        }
        if self.values.is_true(output) {
            return (0..fanins.len())
                .try_for_each(|pin| self.imply(self.graph.fanins(gate)[pin], Reason::Nodes(gate, gate)));
        }
        match fanins.iter().find(|&&fanin| self.values.is_false(fanin)) {
            Some(zero) => self.imply(!output, Reason::Nodes(zero.node(), zero.node())),
            None => self.visit_wide(gate),
        }
    }
}
