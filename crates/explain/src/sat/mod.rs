//! Test generation as satisfiability. The clauses are an implication graph, which is first searched for literals that
//! imply a contradiction, much as SPIRIT learns from its graph before it searches. Each later conflict teaches a clause.

mod formula;
mod solver;

use crate::trace::{Log, counted, listed};
use crate::{Cone, End, Step, StepKind, Table};
use formula::{Formula, Literal};
use solver::{Lesson, Solver};

/// Learning before the search may look at each clause about so many times.
const PROBING_ROUNDS: usize = 20;

struct Sat<'a> {
    cone: &'a Cone,
    formula: Formula<'a>,
    solver: Solver,
    log: &'a mut Log,
}

pub(crate) fn run(cone: &Cone, limit: usize, log: &mut Log) -> (End, usize) {
    let formula = Formula::new(cone);
    let mut sat = Sat { cone, solver: Solver::new(formula.variable_count()), formula, log };
    sat.show_formula();
    let mut backtracks = 0;
    let end = sat.search(limit, &mut backtracks).unwrap_or_else(|conflict| {
        sat.step(|sat| {
            let clause = sat.formula.clause(&sat.solver.clauses[conflict]);
            Step::new(StepKind::Conflict, format!("Conflict: {clause} is false before any decision."))
        });
        End::Exhausted
    });
    (end, backtracks)
}

impl Sat<'_> {
    /// Fails with a clause that is false whatever is decided.
    fn search(&mut self, limit: usize, backtracks: &mut usize) -> Result<End, usize> {
        std::mem::take(&mut self.formula.clauses).into_iter().try_for_each(|clause| self.solver.add(clause, false))?;
        self.propagate(0)?;
        self.probe()?;
        let mut result = Ok(());
        loop {
            match result {
                Err(conflict) if self.solver.level() == 0 => return Err(conflict),
                Err(_) if *backtracks == limit => return Ok(End::Aborted),
                Err(conflict) => {
                    *backtracks += 1;
                    let lesson = self.solver.analyse(conflict);
                    self.step(|sat| {
                        let text = format!("Conflict in {}.", sat.formula.clause(&sat.solver.clauses[conflict]));
                        sat.graph(Step::new(StepKind::Conflict, text), &lesson, conflict)
                    });
                    self.solver.undo(lesson.level);
                    self.step(|sat| {
                        let (clause, kept) = (sat.formula.clause(&lesson.clause), counted(lesson.level, "decision"));
                        Step::new(
                            StepKind::Backtrack,
                            format!("Learn {clause} from that cut, and jump back to {kept}."),
                        )
                    });
                    result = self.learn(lesson);
                }
                Ok(()) => {
                    // Once the inputs are set, propagation has checked the whole chain.
                    let value = |net| Some((net, self.solver.value(self.formula.good(net))?));
                    if let Some(test) = self.cone.network.inputs().map(value).collect() {
                        return Ok(End::Test(test));
                    }
                    let literal = self.solver.next_decision().expect("an input is open");
                    self.log.depth = self.solver.level();
                    self.solver.decide(literal);
                    let values = self.values();
                    self.log.step(&values, || {
                        let text = format!("Decide {}.", self.formula.name(literal));
                        Step::new(StepKind::Decision, text).on([self.formula.net(literal)])
                    });
                    result = self.propagate(self.solver.trail.len());
                }
            }
        }
    }

    /// Follows the graph from each link of the chain, and from each value of each fan-out stem.
    fn probe(&mut self) -> Result<(), usize> {
        let network = &self.cone.network;
        let stems = network.nets().filter(|&net| network.fanouts(net).len() > 1).map(|net| self.formula.good(net));
        let links = self.cone.affected.iter().map(|&net| self.formula.chain(net));
        let literals: Vec<Literal> = links.chain(stems.flat_map(|stem| [stem, !stem])).collect();
        let most_ticks = PROBING_ROUNDS * self.solver.clauses.len();
        for literal in literals {
            if self.solver.value(literal).is_some() || self.solver.ticks > most_ticks {
                continue;
            }
            self.solver.decide(literal);
            let failure = self.solver.propagate().err().map(|conflict| (self.solver.analyse(conflict), conflict));
            self.solver.undo(0);
            if let Some((lesson, conflict)) = failure {
                self.step(|sat| {
                    let [from, to] = [!lesson.clause[0], lesson.clause[0]].map(|literal| sat.formula.name(literal));
                    let text = format!("In the graph, {from} leads to a contradiction, so {to} holds in every test.");
                    sat.graph(Step::new(StepKind::Learning, text), &lesson, conflict)
                });
                self.learn(lesson)?;
            }
        }
        Ok(())
    }

    fn learn(&mut self, lesson: Lesson) -> Result<(), usize> {
        let length = self.solver.trail.len();
        self.solver.add(lesson.clause, true)?;
        self.propagate(length)
    }

    /// Shows the literals since the trail had this length.
    fn propagate(&mut self, length: usize) -> Result<(), usize> {
        let result = self.solver.propagate();
        if self.solver.trail.len() > length {
            self.step(|sat| {
                let implied = sat.solver.trail[length..].iter().map(|&literal| sat.formula.name(literal));
                Step::new(StepKind::Implication, format!("Imply {}.", listed(implied)))
            });
        }
        result
    }

    /// Empty if no step is kept.
    fn values(&self) -> Vec<crate::Value> {
        if self.log.is_open() { self.formula.values(|literal| self.solver.value(literal)) } else { vec![] }
    }

    fn step(&mut self, step: impl FnOnce(&Self) -> Step) {
        let (values, step) = (self.values(), self.log.is_open().then(|| step(self)));
        self.log.depth = self.solver.level();
        self.log.step(&values, || step.expect("the log is open"));
    }

    /// Adds the part of the implication graph from a lesson's cut to its conflict.
    fn graph(&self, step: Step, lesson: &Lesson, conflict: usize) -> Step {
        let edges =
            lesson.graph.iter().rev().map(|&(literal, clause)| (Some(literal), clause)).chain([(None, conflict)]);
        let rows = edges.map(|(implied, clause)| {
            let premises = self.solver.clauses[clause].iter().filter(|&&it| Some(it) != implied).map(|&it| !it);
            vec![self.formula.joined(premises, ", "), implied.map_or("false".into(), |it| self.formula.name(it))]
        });
        let literals = lesson.clause.iter().copied().chain(lesson.graph.iter().map(|&(literal, _)| literal));
        let mut nets: Vec<_> = literals.map(|literal| self.formula.net(literal)).collect();
        nets.sort_unstable();
        nets.dedup();
        step.table(Table::new(["from", "follows"], lesson.graph.len() + 1, rows)).on(nets)
    }

    fn show_formula(&mut self) {
        let (formula, network) = (&self.formula, &self.cone.network);
        self.log.note(|| {
            let text = format!(
                "The formula has {} in {}. n is a fault-free value, n* a faulty one, and D(n) says that the error \
                 passes n on its way to an output.",
                counted(formula.clauses.len(), "clause"),
                counted(formula.variable_count(), "variable")
            );
            let mut start = 0;
            let rows = formula.groups.iter().map(|&(purpose, net, end)| {
                let clauses = formula.clauses[std::mem::replace(&mut start, end)..end].iter();
                vec![format!("{purpose} {}", network.name(net)), clauses.map(|it| formula.clause(it)).collect()]
            });
            Step::new(StepKind::Analysis, text).table(Table::new(["for", "clauses"], formula.groups.len(), rows))
        });
        self.log.note(|| {
            let pairs = formula.clauses.iter().filter(|clause| clause.len() == 2).count();
            let text = format!(
                "As an implication graph, (x + y) is an edge from x' to y and one from y' to x, which makes {}. Each \
                 of the {} implies its last literal once the others are false.",
                counted(2 * pairs, "edge"),
                counted(formula.clauses.iter().filter(|clause| clause.len() > 2).count(), "longer clause")
            );
            Step::new(StepKind::Analysis, text)
        });
    }
}
