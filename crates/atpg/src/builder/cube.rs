//! Test cubes: the inputs that a pattern's locks rest on, for a pattern whose other inputs will change.

use std::collections::BinaryHeap;

use faultsmith_sim::{FaultId, Lit, NodeId, Op};

use super::{Builder, Limit};
use crate::search::Answer;

/// How far the locks had come, to go back to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    locks: usize,
    implied: usize,
}

/// The cube of one pattern.
pub(crate) struct Cube {
    /// What it costs to specify each input.
    prices: Vec<u32>,
    /// The locks that the cube implies.
    mark: Mark,
    /// For each node, whether the cube implies its value.
    settled: Vec<bool>,
    /// For each node of the cone in hand, what its value costs; else `OUTSIDE`.
    costs: Vec<u32>,
    needed: Vec<bool>,
}

const OUTSIDE: u32 = u32::MAX;

impl Cube {
    pub fn new(nodes: usize, prices: Vec<u32>) -> Self {
        let (settled, needed) = (vec![false; nodes], vec![false; nodes]);
        Self { prices, mark: Mark::default(), settled, costs: vec![OUTSIDE; nodes], needed }
    }

    /// For a new pattern.
    pub fn clear(&mut self) {
        self.mark = Mark::default();
        self.settled.fill(false);
    }
}

impl Builder<'_> {
    pub fn mark(&self) -> Mark {
        Mark { locks: self.locks.len(), implied: self.search.implied().len() }
    }

    pub fn unlock_since(&mut self, mark: Mark) {
        self.locks.truncate(mark.locks);
        self.search.unlock_after(mark.implied);
    }

    /// Like [`Self::add`], but says at which output the locks make the fault show.
    pub fn add_observed(&mut self, id: FaultId, limit: Limit) -> Result<NodeId, Answer> {
        let mark = self.mark();
        match self.add(id, limit) {
            Answer::Found if self.observed.is_none() => {
                // The search was free to take any output. Locking again names one.
                self.unlock_since(mark);
                self.keep(&[id]);
            }
            Answer::Found => {}
            answer => return Err(answer),
        }
        self.observed.ok_or(Answer::GaveUp)
    }

    /// Whether a literal of the circuit is unknown under the pattern as it stands.
    pub fn is_unknown(&self, lit: Lit) -> bool {
        !self.search.model.values.is_true(lit) && !self.search.model.values.is_false(lit)
    }

    /// Whether the locks make a literal of the circuit 1.
    pub fn is_locked(&self, lit: Lit) -> bool {
        self.search.values.is_true(self.context.sure(lit))
    }

    /// Makes literals of the circuit 1, and locks them.
    pub fn demand(&mut self, lits: &[Lit], limit: Limit) -> bool {
        self.goals.clear();
        self.goals.extend(lits.iter().map(|&lit| self.context.sure(lit)));
        self.search.open();
        let answer = self.solve(limit);
        self.finish(answer, true) == Answer::Found
    }

    /// Further inputs, as true literals, with which the cube implies every lock.
    pub fn missing_inputs(&mut self, cube: &mut Cube) -> Vec<Lit> {
        let (graph, values) = (&self.context.graph, &self.search.model.values);
        let is_choice = |node: NodeId| graph.op(node) == Op::And && values.is_false(node.into());
        let causes = |node: NodeId| {
            let choice = is_choice(node);
            graph.fanins(node).iter().filter(move |&&fanin| !choice || values.is_false(fanin)).map(|fanin| fanin.node())
        };
        let roots = self.locks[cube.mark.locks..].iter().map(|lit| lit.node());
        let (mut cone, mut open): (_, Vec<NodeId>) = (vec![], roots.clone().collect());
        while let Some(node) = open.pop() {
            if !cube.settled[node.index()] && std::mem::replace(&mut cube.costs[node.index()], 0) == OUTSIDE {
                cone.push(node);
                open.extend(causes(node));
            }
        }
        cone.sort_unstable();
        for &node in &cone {
            let costs =
                causes(node).map(|cause| if cube.settled[cause.index()] { 0 } else { cube.costs[cause.index()] });
            cube.costs[node.index()] = match self.context.circuit.input_index(node) {
                Some(input) => cube.prices[input],
                None if is_choice(node) => costs.min().unwrap_or(0),
                None => costs.fold(0, u32::saturating_add).min(OUTSIDE - 1),
            };
        }

        // Choices wait, since what is needed anyway may settle them.
        let (mut inputs, mut choices) = (vec![], BinaryHeap::new());
        open.extend(roots);
        loop {
            while let Some(node) = open.pop() {
                if cube.settled[node.index()] || std::mem::replace(&mut cube.needed[node.index()], true) {
                } else if self.context.circuit.input_index(node).is_some() {
                    inputs.push(Lit::new(node, values.is_false(node.into())));
                } else if is_choice(node) {
                    choices.push(node);
                } else {
                    open.extend(causes(node));
                }
            }
            let Some(node) = choices.pop() else { break };
            let is_free = |cause: &NodeId| cube.settled[cause.index()] || cube.needed[cause.index()];
            open.extend(causes(node).min_by_key(|cause| if is_free(cause) { 0 } else { cube.costs[cause.index()] }));
        }
        cone.iter().for_each(|node| (cube.costs[node.index()], cube.needed[node.index()]) = (OUTSIDE, false));
        self.search.ticks += 3 * cone.len() as u64;
        inputs
    }

    /// Takes what [`Self::missing_inputs`] gave into the cube.
    pub fn specify(&mut self, cube: &mut Cube, inputs: &[Lit]) {
        self.locks.extend(inputs);
        self.search.lock(inputs);
        self.search.implied()[cube.mark.implied..].iter().for_each(|lit| cube.settled[lit.node().index()] = true);
        cube.mark = self.mark();
    }
}
