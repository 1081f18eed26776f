//! The parts of a clause-learning solver, left open so that each step can be shown: unit propagation with two watched
//! literals, and the cut of a conflict's implication graph at its first unique implication point.

use std::collections::BinaryHeap;

use super::formula::Literal;

pub(super) struct Solver {
    pub clauses: Vec<Vec<Literal>>,
    /// For each literal, the clauses to look at when it turns false.
    watches: Vec<Vec<usize>>,
    variables: Vec<Variable>,
    pub trail: Vec<Literal>,
    propagated: usize,
    /// Where each decision stands in the trail.
    decisions: Vec<usize>,
    /// Each open variable with its stamp, among stale entries.
    queue: BinaryHeap<(usize, usize)>,
    clock: usize,
    /// Clauses looked at.
    pub ticks: usize,
}

#[derive(Clone, Copy, Default)]
struct Variable {
    value: Option<bool>,
    last: bool,
    level: usize,
    reason: Option<usize>,
    /// When it was last in a conflict. The latest is decided first.
    stamp: usize,
    is_queued: bool,
    is_marked: bool,
}

/// What a conflict teaches.
pub(super) struct Lesson {
    /// The literal to assert, then the one of the highest level among the rest.
    pub clause: Vec<Literal>,
    /// The implied literals between the cut and the conflict with their clauses, latest first.
    pub graph: Vec<(Literal, usize)>,
    pub level: usize,
}

impl Solver {
    /// At first, the variables are decided in their order.
    pub fn new(count: usize) -> Self {
        let variable = |at| Variable { stamp: count - at, is_queued: true, ..Variable::default() };
        Self {
            clauses: vec![],
            watches: vec![vec![]; 2 * count],
            variables: (0..count).map(variable).collect(),
            trail: vec![],
            propagated: 0,
            decisions: vec![],
            queue: (0..count).map(|at| (count - at, at)).collect(),
            clock: count,
            ticks: 0,
        }
    }

    pub fn value(&self, literal: Literal) -> Option<bool> {
        self.variables[literal.variable()].value.map(|value| value == literal.value())
    }

    pub fn level(&self) -> usize {
        self.decisions.len()
    }

    /// A clause of the formula before any propagation, or a lesson's. Fails with its number if it is a false unit.
    pub fn add(&mut self, clause: Vec<Literal>, is_lesson: bool) -> Result<(), usize> {
        let (number, first, is_unit) = (self.clauses.len(), clause[0], clause.len() == 1);
        if !is_unit {
            clause[..2].iter().for_each(|literal| self.watches[literal.index()].push(number));
        }
        self.clauses.push(clause);
        if is_unit || is_lesson { self.assert(first, Some(number)).ok_or(number) } else { Ok(()) }
    }

    /// `None` if it is false.
    fn assert(&mut self, literal: Literal, reason: Option<usize>) -> Option<()> {
        if self.value(literal).is_none() {
            let (level, variable) = (self.level(), &mut self.variables[literal.variable()]);
            (variable.value, variable.level, variable.reason) = (Some(literal.value()), level, reason);
            self.trail.push(literal);
        }
        self.value(literal)?.then_some(())
    }

    pub fn decide(&mut self, literal: Literal) {
        self.decisions.push(self.trail.len());
        self.assert(literal, None);
    }

    /// The open variable that was last in a conflict, with the value that it last had.
    pub fn next_decision(&mut self) -> Option<Literal> {
        loop {
            let (stamp, at) = self.queue.pop()?;
            let variable = &mut self.variables[at];
            variable.is_queued &= variable.stamp != stamp;
            if variable.stamp == stamp && variable.value.is_none() {
                return Some(Literal::new(at, variable.last));
            }
        }
    }

    /// Fails with a clause whose literals are all false.
    pub fn propagate(&mut self) -> Result<(), usize> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut at = 0;
            while let Some(&number) = self.watches[(!literal).index()].get(at) {
                self.ticks += 1;
                if self.clauses[number][0] == !literal {
                    self.clauses[number].swap(0, 1);
                }
                let clause = &self.clauses[number];
                let is_open = |&place: &usize| self.value(clause[place]) != Some(false);
                let other = (self.value(clause[0]) != Some(true)).then(|| (2..clause.len()).find(is_open));
                if let Some(Some(place)) = other {
                    self.watches[clause[place].index()].push(number);
                    self.watches[(!literal).index()].swap_remove(at);
                    self.clauses[number].swap(1, place);
                } else {
                    self.assert(clause[0], Some(number)).ok_or(number)?;
                    at += 1;
                }
            }
        }
        Ok(())
    }

    /// Of a conflict after at least one decision.
    pub fn analyse(&mut self, conflict: usize) -> Lesson {
        let (mut clause, mut graph, mut marked) = (vec![], vec![], vec![]);
        let (mut reason, mut open, mut place) = (conflict, 0, self.trail.len());
        let cut = loop {
            for &literal in &self.clauses[reason] {
                let variable = &mut self.variables[literal.variable()];
                if variable.level > 0 && !std::mem::replace(&mut variable.is_marked, true) {
                    marked.push(literal.variable());
                    if variable.level == self.decisions.len() { open += 1 } else { clause.push(literal) }
                }
            }
            let is_marked = |literal: &Literal| self.variables[literal.variable()].is_marked;
            place = self.trail[..place].iter().rposition(is_marked).expect("a conflict follows from the last decision");
            open -= 1;
            match self.variables[self.trail[place].variable()].reason {
                Some(next) if open > 0 => reason = next,
                _ => break self.trail[place],
            }
            graph.push((self.trail[place], reason));
        };
        marked.sort_by_key(|&at| self.variables[at].stamp);
        for at in marked {
            self.clock += 1;
            self.variables[at] =
                Variable { is_marked: false, is_queued: false, stamp: self.clock, ..self.variables[at] };
        }
        clause.sort_by_key(|literal| std::cmp::Reverse(self.variables[literal.variable()].level));
        let level = clause.first().map_or(0, |literal| self.variables[literal.variable()].level);
        clause.insert(0, !cut);
        Lesson { clause, graph, level }
    }

    /// Keeps the first `level` decisions, of more than that.
    pub fn undo(&mut self, level: usize) {
        self.propagated = self.decisions[level];
        self.decisions.truncate(level);
        for literal in self.trail.drain(self.propagated..) {
            let variable = &mut self.variables[literal.variable()];
            (variable.value, variable.last) = (None, literal.value());
            if !std::mem::replace(&mut variable.is_queued, true) {
                self.queue.push((variable.stamp, literal.variable()));
            }
        }
    }
}
