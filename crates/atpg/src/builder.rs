//! One pattern under construction. Each fault that joins it locks the few internal values that its detection rests
//! on, and not the inputs that happen to produce them, which leaves later faults far more room than a test cube does.

pub(crate) mod cube;
mod pair;

use faultsmith_sim::{Fault, FaultId, Lit, NodeId, Random};

use crate::context::Context;
use crate::fill::Fills;
use crate::gates::Gates;
use crate::miter::Miter;
use crate::sat::Formula;
use crate::search::{Answer, Search};
use crate::values::Values;
use crate::window;

/// Conflicts that structural search may spend on a fault that must be settled.
const STRUCTURAL_CONFLICTS: u32 = 1000;
/// Conflicts spent on the nearest output alone, whose miter is much smaller than that of all.
const NEAREST_OUTPUT_CONFLICTS: u32 = 8;
/// A fault that need not be settled is tried at all its outputs only if it can affect no more nodes than this.
const LARGEST_OPTIONAL_MITER: usize = 200;
/// From this limit on, it is tried at all its outputs however many nodes it affects.
pub(crate) const THOROUGH_CONFLICTS: u32 = 100;

pub(crate) struct Builder<'a> {
    context: &'a Context<'a>,
    search: Search<'a>,
    miter: Miter<'a>,
    fills: Fills,
    /// The pattern is still a random one, of which nothing is worth keeping.
    fresh: bool,
    locks: Vec<Lit>,
    goals: Vec<Lit>,
    /// The output of the last miter, if it had just one.
    observed: Option<NodeId>,
}

/// How hard to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    Conflicts(u32),
    /// Structural search, then the SAT solver.
    Settle,
}

impl<'a> Builder<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self {
            context,
            search: Search::new(context),
            miter: Miter::new(context),
            fills: Fills::default(),
            fresh: false,
            locks: vec![],
            goals: vec![],
            observed: None,
        }
    }

    /// A count of the work done so far, the same on every machine.
    pub fn ticks(&self) -> u64 {
        self.search.ticks + self.search.model.ticks + self.miter.ticks
    }

    pub fn should_stop(&self) -> bool {
        self.context.monitor.should_stop()
    }

    /// Starts from the given pattern, changed if need be to meet the circuit's constraints.
    pub fn start(&mut self, input: impl FnMut(usize) -> bool) -> Answer {
        self.search.model.load(input);
        self.release()
    }

    /// Like [`Self::start`], from a stream's random pattern of this index. Neighbouring indices are cheapest.
    pub fn start_random(&mut self, stream: &Random, index: usize) -> Answer {
        let (words, lane) = self.fills.get(self.context, stream, index);
        self.search.model.values.load_lane(words, lane);
        self.search.model.commit();
        self.search.ticks += words.len() as u64 / 64;
        let answer = self.release();
        self.fresh = true;
        answer
    }

    /// Starts from the given pattern, with not even the constraints locked.
    pub fn start_unconstrained(&mut self, input: impl FnMut(usize) -> bool) {
        self.search.model.load(input);
        self.unlock();
    }

    pub fn unlock(&mut self) {
        self.search.unlock();
        self.locks.clear();
        self.fresh = false;
    }

    /// Keeps the pattern, but unlocks all except the constraints.
    pub fn release(&mut self) -> Answer {
        self.unlock();
        self.require(&self.context.constraints)
    }

    /// Makes circuit literals true, and locks them.
    pub fn require(&mut self, lits: &[Lit]) -> Answer {
        lits.clone_into(&mut self.goals);
        self.search.open();
        let answer = self.solve(Limit::Settle);
        self.finish(answer, true)
    }

    pub fn input(&self, index: usize) -> bool {
        self.search.model.input(index)
    }

    pub fn pattern(&self) -> Vec<bool> {
        (0..self.context.circuit.input_count()).map(|index| self.input(index)).collect()
    }

    /// The graph, its values under the pattern, and the locked ones.
    pub fn state(&self) -> (&'a Context<'a>, &Values, &[Lit]) {
        (self.context, &self.search.model.values, &self.locks)
    }

    /// Whether the pattern as it stands detects the fault.
    pub fn detects(&mut self, id: FaultId) -> bool {
        self.context.faults.alternatives(id).any(|fault| self.detecting_output(fault).is_some())
    }

    fn detecting_output(&mut self, fault: Fault<'_>) -> Option<NodeId> {
        let model = &mut self.search.model;
        self.context.each_required(fault, |lit| model.values.is_true(lit)).then(|| model.detecting_output(fault))?
    }

    /// A quick look: false if the locks contradict a value that the fault requires.
    #[inline]
    pub fn admits(&self, id: FaultId) -> bool {
        let mut alternatives = self.context.faults.alternatives(id);
        alternatives.any(|fault| self.context.each_required(fault, |lit| !self.search.values.is_false(lit)))
    }

    /// Passes on all that the locks and the required values of the fault's first possible alternative imply; `None`
    /// if they contradict each other for every alternative.
    pub fn with_implied<T>(&mut self, id: FaultId, mut read: impl FnMut(&[Lit]) -> T) -> Option<T> {
        self.context.faults.alternatives(id).find_map(|fault| {
            let result = self.open([fault]).then(|| read(self.search.implied()));
            self.search.close();
            result
        })
    }

    /// Values that every test for the fault has, found by following its effect past its stem.
    pub fn necessary(&mut self, id: FaultId) -> Vec<Lit> {
        let each = self.context.faults.alternatives(id).map(|fault| self.necessary_for(fault));
        let common = |mut a: Vec<Lit>, mut b: Vec<Lit>| {
            b.sort_unstable();
            a.retain(|lit| b.binary_search(lit).is_ok());
            a
        };
        each.reduce(common).unwrap_or_default()
    }

    fn necessary_for(&mut self, fault: Fault<'_>) -> Vec<Lit> {
        if self.open([fault]) {
            self.scan(fault, None);
            self.build(fault, None);
            self.search.assume_with_miters(&self.goals);
        }
        let in_circuit = |lit: &Lit| lit.node().index() < self.context.graph.node_count();
        let implied = self.search.implied().iter().copied().filter(in_circuit).collect();
        self.search.close();
        implied
    }

    /// Changes the pattern so that it also detects the fault, and keeps it so.
    pub fn add(&mut self, id: FaultId, limit: Limit) -> Answer {
        self.attempt(id, limit, true)
    }

    /// Locks faults that the pattern detects already.
    pub fn keep(&mut self, ids: &[FaultId]) {
        for &id in ids {
            let answer = self.add(id, Limit::Conflicts(0));
            debug_assert_eq!(answer, Answer::Found);
        }
    }

    /// Like [`Self::add`], but locks nothing.
    pub fn probe(&mut self, id: FaultId, limit: Limit) -> Answer {
        self.attempt(id, limit, false)
    }

    fn attempt(&mut self, id: FaultId, limit: Limit, lock: bool) -> Answer {
        let alternatives = self.context.faults.alternatives(id);
        if let Some((fault, at)) = alternatives.clone().find_map(|fault| Some((fault, self.detecting_output(fault)?))) {
            return self.attempt_one(fault, Some(at), limit, lock);
        }
        let mut answer = Answer::Impossible;
        for fault in alternatives {
            match self.attempt_one(fault, None, limit, lock) {
                Answer::Found => return Answer::Found,
                Answer::GaveUp => answer = Answer::GaveUp,
                Answer::Impossible => {}
            }
        }
        answer
    }

    fn attempt_one(&mut self, fault: Fault<'_>, detected_at: Option<NodeId>, limit: Limit, lock: bool) -> Answer {
        if detected_at.is_some() && !lock {
            return Answer::Found;
        }
        let reach = fault.injections.iter().fold(0, |reach, at| reach | self.context.reach[at.line.node.index()]);
        self.search.focus = reach;
        if !self.open([fault]) {
            return self.finish(Answer::Impossible, lock);
        }
        self.scan(fault, detected_at);
        if detected_at.is_some() {
            self.build(fault, detected_at);
            return self.finish(Answer::Found, lock);
        }
        if self.miter.output_count() == 0 {
            return self.finish(Answer::Impossible, lock);
        }
        self.search.eager = self.fresh;
        if self.miter.output_count() > 1 {
            let nearest = self.miter.nearest_output();
            self.search.focus = nearest.map_or(reach, |output| self.context.reach[output.index()]);
            self.build(fault, nearest);
            let conflicts = if let Limit::Conflicts(conflicts) = limit { conflicts } else { u32::MAX };
            let answer = self.solve(Limit::Conflicts(conflicts.min(NEAREST_OUTPUT_CONFLICTS)));
            if self.finish(answer, lock) == Answer::Found {
                return Answer::Found;
            }
            if matches!(limit, Limit::Conflicts(..THOROUGH_CONFLICTS)) && self.miter.size() > LARGEST_OPTIONAL_MITER {
                return Answer::GaveUp;
            }
            self.search.focus = reach;
            self.open([fault]);
        }
        self.build(fault, None);
        let answer = self.solve_for(Some(fault), limit);
        self.finish(answer, lock)
    }

    /// Searches for all the faults at once, so that each may take any path that suits the others.
    pub fn add_together(&mut self, ids: &[FaultId], limit: Limit) -> Answer {
        self.attempt_together(ids, limit, true)
    }

    pub fn probe_together(&mut self, ids: &[FaultId], limit: Limit) -> Answer {
        self.attempt_together(ids, limit, false)
    }

    fn attempt_together(&mut self, ids: &[FaultId], limit: Limit, lock: bool) -> Answer {
        let faults = self.context.faults;
        if !self.open(ids.iter().filter_map(|&id| faults.only(id))) {
            return self.finish(Answer::Impossible, lock);
        }
        for &id in ids {
            if let Some(fault) = faults.only(id) {
                self.scan(fault, None);
                self.build(fault, None);
            } else {
                self.build_any(id);
            }
        }
        let answer = self.solve(limit);
        self.finish(answer, lock)
    }

    /// Adds one goal: that some alternative is detected.
    fn build_any(&mut self, id: FaultId) {
        let (start, mut missed) = (self.goals.len(), vec![]);
        for fault in self.context.faults.alternatives(id) {
            self.want_required(fault);
            self.scan(fault, None);
            self.build(fault, None);
            let mut gates = Gates { graph: &mut self.search.graph, known: &self.search.values, terms: &mut self.goals };
            missed.push(!gates.and(start));
        }
        let all_missed = Gates { graph: &mut self.search.graph, known: &self.search.values, terms: &mut missed }.and(0);
        self.goals.push(!all_missed);
    }

    fn want_required(&mut self, fault: Fault<'_>) {
        self.context.each_required(fault, |lit| {
            self.goals.push(lit);
            true
        });
    }

    /// Opens the goal level with the faults' required values.
    fn open<'f>(&mut self, faults: impl IntoIterator<Item = Fault<'f>>) -> bool {
        self.goals.clear();
        faults.into_iter().for_each(|fault| self.want_required(fault));
        self.search.open();
        self.search.assume(&self.goals)
    }

    fn scan(&mut self, fault: Fault<'_>, last: Option<NodeId>) {
        self.miter.scan(fault, &self.search.values, last, |side| self.search.cost(side));
    }

    fn build(&mut self, fault: Fault<'_>, output: Option<NodeId>) {
        self.observed = output;
        self.miter.build(fault, &self.search.values, output, &mut self.search.graph, &mut self.goals);
    }

    fn solve(&mut self, limit: Limit) -> Answer {
        self.solve_for(None, limit)
    }

    /// `fault` is one that the goals cannot be met without detecting.
    fn solve_for(&mut self, fault: Option<Fault<'_>>, limit: Limit) -> Answer {
        let conflicts = if let Limit::Conflicts(conflicts) = limit { conflicts } else { STRUCTURAL_CONFLICTS };
        let answer = self.search.solve(&self.goals, conflicts);
        if answer != Answer::GaveUp || limit != Limit::Settle {
            return answer;
        }
        let formula = Formula::new(&self.search.graph, &[&self.goals[..], &self.locks].concat());
        self.search.ticks += 100 * formula.clauses.len() as u64;
        if fault.is_some_and(|fault| window::refutes(self.context.circuit, fault, &formula)) {
            return Answer::Impossible;
        }
        let model = &mut self.search.model;
        match formula.solve(self.context.monitor, |input| model.values.is_true(input.into())) {
            Some(Some(inputs)) => {
                model.update(inputs.into_iter());
                Answer::Found
            }
            Some(None) => Answer::Impossible,
            None => Answer::GaveUp,
        }
    }

    /// Closes the goal level. A solution is checked against the model before it is believed.
    fn finish(&mut self, mut answer: Answer, lock: bool) -> Answer {
        let before = self.locks.len();
        if answer == Answer::Found && !self.search.support(&self.goals, &mut self.locks) {
            debug_assert!(false, "a solution does not meet its goals");
            answer = Answer::GaveUp;
        }
        self.search.close();
        if answer == Answer::Found {
            self.search.model.commit();
            self.fresh = false;
        } else {
            self.search.model.roll_back(0);
        }
        if lock {
            self.search.lock(&self.locks[before..]);
        } else {
            self.locks.truncate(before);
        }
        answer
    }
}
