//! Structural search: justifies goals backwards through the gates, as PODEM and FAN do, and learns a clause from each
//! conflict, as SAT solvers do (Lu, Wang, Cheng and Huang, 2003). It works on the circuit in place, so a fault costs
//! no set-up beyond its own miter.
//!
//! The search repairs a complete pattern, the *model*. It justifies only what the model gets wrong, simulates the
//! inputs that it changed, and then justifies whatever that broke. Values *locked* for earlier faults of the same
//! pattern therefore cost nothing until a change touches them, and can then be justified in a new way.

mod justify;
mod learn;
mod propagate;

use std::collections::BinaryHeap;

use faultsmith_sim::{Graph, Lit, NodeId, Op};

use crate::context::Context;
use crate::model::Model;
use crate::values::{UNSET, Values};
use learn::Clauses;
pub(crate) use propagate::Implications;
use propagate::Rest;

/// Level 0 holds the locks and level 1 the goals; decisions come above.
const GOAL_LEVEL: u32 = 1;
const RESTART_INTERVAL: u32 = 64;
/// Until this many conflicts, decisions only justify. Most faults need no more, and other decisions imply much.
const JUSTIFYING_CONFLICTS: u32 = 8;
const NIL: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Found,
    Impossible,
    GaveUp,
}

/// Why a literal is true.
#[derive(Clone, Copy, Debug)]
enum Reason {
    Decision,
    Nodes(NodeId, NodeId),
    /// All the other pins of this gate.
    Gate(NodeId),
    Clause(u32),
}

/// A false literal, and the reason why it should be true.
type Conflict = (Lit, Reason);

/// When and why a node got its value.
#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
struct Cause {
    level: u32,
    reason: Reason,
}

const UNCAUSED: Cause = Cause { level: 0, reason: Reason::Decision };

#[derive(Clone, Copy, Debug)]
struct Variable {
    /// The first of the miter gates that read this node, as an index into `miter_readers`.
    readers: u32,
    activity: f32,
    in_heap: bool,
    /// In the justification queue.
    wanted: bool,
    seen: bool,
    was_inverted: bool,
}

const FRESH: Variable =
    Variable { readers: NIL, activity: 0.0, in_heap: false, wanted: false, seen: false, was_inverted: false };

/// What to cut back to when a level is undone.
#[derive(Clone, Copy, Debug)]
struct Level {
    trail: usize,
    queue: usize,
    justified: usize,
}

pub(crate) struct Search<'a> {
    context: &'a Context<'a>,
    /// The circuit, followed by the gates of the miters in hand.
    pub graph: Graph,
    pub values: Values,
    pub model: Model<'a>,
    variables: Vec<Variable>,
    causes: Vec<Cause>,
    trail: Vec<Lit>,
    propagated: usize,
    /// The part of the trail that the circuit's constants imply.
    constants: usize,
    levels: Vec<Level>,
    /// Linked lists of (gate, next).
    miter_readers: Vec<(NodeId, u32)>,
    /// For each literal of a miter gate, what it costs to make true.
    miter_costs: Vec<u32>,
    /// True literals to justify, each with whether this is its first time in the queue.
    queue: Vec<(Lit, bool)>,
    justified: usize,
    /// Input values that the model has yet to take.
    flips: Vec<Lit>,
    /// How many of the model's changes have been checked against the assignment since it last shrank.
    checked: usize,
    clauses: Clauses,
    /// Nodes that took part in conflicts, most active first.
    heap: BinaryHeap<(u32, NodeId)>,
    bumped: Vec<NodeId>,
    increment: f32,
    /// Gates' clauses to act on, each with the node that shortened it.
    biting: Vec<(NodeId, &'a Rest)>,
    scratch: Vec<Lit>,
    support_costs: Vec<u32>,
    /// A gate takes its value from its inputs only if it feeds one of these outputs. Any choice is sound, since a gate
    /// that has a value is always held against its inputs.
    pub focus: u32,
    /// Justify even what the model has right. That moves further from the model, but in fewer rounds of repair.
    pub eager: bool,
    pub ticks: u64,
}

impl<'a> Search<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let count = context.graph.node_count();
        let mut search = Self {
            context,
            graph: context.graph.clone(),
            values: Values::new(count),
            model: Model::new(context),
            variables: vec![FRESH; count],
            causes: vec![UNCAUSED; count],
            trail: vec![Lit::TRUE],
            propagated: 0,
            constants: 0,
            levels: vec![],
            miter_readers: vec![],
            miter_costs: vec![],
            queue: vec![],
            justified: 0,
            flips: vec![],
            checked: 0,
            clauses: Clauses::new(count),
            heap: BinaryHeap::new(),
            bumped: vec![],
            increment: 1.0,
            biting: vec![],
            scratch: vec![],
            support_costs: vec![],
            focus: u32::MAX,
            eager: false,
            ticks: 0,
        };
        search.lock(&[]);
        search.constants = search.trail.len();
        search
    }

    /// Makes literals hold until [`Self::unlock`]. The model must agree with them, so they cannot conflict.
    pub fn lock(&mut self, lits: &[Lit]) {
        debug_assert!(self.levels.is_empty() && lits.iter().all(|&lit| self.model.values.is_true(lit)));
        let consistent = self.assume(lits);
        debug_assert!(consistent);
    }

    pub fn unlock(&mut self) {
        self.undo_trail(self.constants);
    }

    /// Keeps the locks from when [`Self::implied`] had this length.
    pub fn unlock_after(&mut self, implied: usize) {
        self.undo_trail(self.constants + implied);
    }

    /// What the locks and goals imply, beyond the circuit's constants.
    pub fn implied(&self) -> &[Lit] {
        &self.trail[self.constants..]
    }

    /// Opens the goal level. [`Self::close`] must follow.
    pub fn open(&mut self) {
        self.push_level();
    }

    /// Makes literals true at the current level. False if they contradict what holds.
    pub fn assume(&mut self, lits: &[Lit]) -> bool {
        lits.iter().all(|&lit| self.imply(lit, Reason::Decision).is_ok()) && self.propagate().is_ok()
    }

    /// Forgets the goals, the miters, and all that was learnt about them. The model stays as it is.
    pub fn close(&mut self) {
        self.backtrack(0);
        (self.focus, self.eager) = (u32::MAX, false);
        let count = self.context.graph.node_count();
        for node in (count..self.graph.node_count()).map(NodeId::new).take(self.miter_costs.len() / 2) {
            self.graph.fanins(node).iter().for_each(|fanin| self.variables[fanin.node().index()].readers = NIL);
        }
        for node in self.bumped.drain(..) {
            (self.variables[node.index()].activity, self.variables[node.index()].in_heap) = (0.0, false);
        }
        self.graph.truncate(count);
        self.miter_readers.clear();
        self.miter_costs.clear();
        self.flips.clear();
        self.clauses.clear();
        self.heap.clear();
        self.increment = 1.0;
    }

    /// What it costs to make a literal true: nothing if it is so already, and less if the model agrees.
    #[inline(always)]
    pub fn cost(&self, lit: Lit) -> u32 {
        if let Some(index) = lit.index().checked_sub(2 * self.context.graph.node_count()) {
            return self.miter_costs[index];
        }
        match self.context.scoap.control(lit) {
            _ if self.values.is_true(lit) && self.model.values.is_true(lit) => 0,
            cost if self.model.values.is_true(lit) => cost / 2 + 1,
            cost => cost.saturating_add(2),
        }
    }

    /// Looks for a change of the model that makes the goals true and keeps the locks.
    pub fn solve(&mut self, goals: &[Lit], conflict_limit: u32) -> Answer {
        if !self.assume_with_miters(goals) {
            return Answer::Impossible;
        }
        goals.iter().for_each(|&goal| self.want(goal));
        let mut conflicts = 0;
        loop {
            if let Err(conflict) = self.propagate() {
                conflicts += 1;
                if self.level() == GOAL_LEVEL {
                    return Answer::Impossible;
                }
                if conflicts > conflict_limit {
                    return Answer::GaveUp;
                }
                self.learn(conflict, conflicts % RESTART_INTERVAL == 0);
                continue;
            }
            let active = if conflicts < JUSTIFYING_CONFLICTS { None } else { self.most_active() };
            let Some(decision) = active.or_else(|| self.justify()) else { return Answer::Found };
            self.push_level();
            self.assign(decision, Reason::Decision);
        }
    }

    /// Like [`Self::assume`], for literals that may be of new miter gates.
    pub fn assume_with_miters(&mut self, lits: &[Lit]) -> bool {
        self.attach_miters() && self.assume(lits)
    }

    /// Gives the miter gates their costs and their places in the readers' lists. False on a conflict.
    fn attach_miters(&mut self) -> bool {
        let first = self.context.graph.node_count() + self.miter_costs.len() / 2;
        let count = self.graph.node_count();
        self.reserve();
        let mut consistent = true;
        for node in (first..count).map(NodeId::new) {
            let fanins = self.graph.fanins(node);
            let sum = u32::saturating_add;
            let costs = match (self.graph.op(node), fanins) {
                (Op::Xor, &[a, b]) => {
                    [!b, b].map(|b| sum(self.cost(a), self.cost(b)).min(sum(self.cost(!a), self.cost(!b))))
                }
                _ => fanins.iter().fold([1, u32::MAX], |[one, zero], &fanin| {
                    [sum(one, self.cost(fanin)), zero.min(self.cost(!fanin))]
                }),
            };
            self.miter_costs.extend(costs);
            self.model.values.set(node, self.model.values.evaluate(self.graph.op(node), fanins));
            let mut touched = false;
            for fanin in fanins {
                let readers = &mut self.variables[fanin.node().index()].readers;
                self.miter_readers.push((node, std::mem::replace(readers, self.miter_readers.len() as u32)));
                touched |= self.values.get(*fanin) != UNSET;
            }
            consistent &= !touched || self.visit_gate(node).is_ok();
        }
        consistent
    }

    /// Makes room for the miter gates.
    fn reserve(&mut self) {
        let count = self.graph.node_count();
        if self.variables.len() < count {
            self.values.reserve(count);
            self.model.values.reserve(count);
            self.clauses.reserve(count);
            self.variables.resize(count, FRESH);
            self.causes.resize(count, UNCAUSED);
        }
    }

    fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    fn push_level(&mut self) {
        self.levels.push(Level { trail: self.trail.len(), queue: self.queue.len(), justified: self.justified });
    }

    #[inline(always)]
    fn assign(&mut self, lit: Lit, reason: Reason) {
        self.values.make_true(lit);
        self.causes[lit.node().index()] = Cause { level: self.level(), reason };
        self.trail.push(lit);
    }

    fn backtrack(&mut self, level: u32) {
        let Some(&Level { trail, queue, justified }) = self.levels.get(level as usize) else { return };
        self.levels.truncate(level as usize);
        if level >= GOAL_LEVEL {
            for &lit in &self.trail[trail..] {
                let variable = &mut self.variables[lit.node().index()];
                variable.was_inverted = lit.is_inverted();
                if variable.activity > 0.0 && !std::mem::replace(&mut variable.in_heap, true) {
                    self.heap.push((variable.activity.to_bits(), lit.node()));
                }
            }
        }
        self.undo_trail(trail);
        for (lit, first) in self.queue.drain(queue..) {
            self.variables[lit.node().index()].wanted &= !first;
        }
        (self.justified, self.checked) = (justified, 0);
    }

    fn undo_trail(&mut self, kept: usize) {
        for lit in self.trail.drain(kept..) {
            self.values.set(lit.node(), UNSET);
        }
        self.propagated = self.propagated.min(kept);
    }

    fn most_active(&mut self) -> Option<Lit> {
        while let Some((_, node)) = self.heap.pop() {
            let variable = &mut self.variables[node.index()];
            variable.in_heap = false;
            if self.values.get(node.into()) == UNSET {
                return Some(Lit::new(node, variable.was_inverted));
            }
        }
        None
    }
}
