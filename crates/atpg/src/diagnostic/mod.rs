//! Diagnostic test sets: patterns under which every two faults give different logs, unless no pattern can do that.

mod adaptive;
mod exact;
mod hitting;
mod logs;
mod repair;
mod targets;

use faultsmith_sim::{FaultId, FaultList, Monitor, Patterns, Random};
use rustc_hash::FxHashSet;

use crate::{Effort, Options, Start, generate_once};
pub use adaptive::{NextTest, Suspects, next_test, suspects};
pub use hitting::fewest_hitting;
pub use logs::{Detail, Failures, Logs, Population};
pub use repair::{Chip, Round, repair};
use targets::Settled;

#[derive(Clone, Debug)]
pub struct DiagnosticSet {
    pub patterns: Patterns,
    /// For each fault of the list, the first of those that are proven to give the same log under every pattern.
    pub equivalent: Vec<FaultId>,
    /// Groups of classes, each by its first fault, that are neither told apart nor proven equivalent.
    pub undecided: Vec<Vec<FaultId>>,
    /// Proven: no smaller set detects the faults and tells their classes apart.
    pub minimal: bool,
}

/// Extends `patterns`, which detect the faults `ids`, until they also tell those apart. With `kept`, the faults that
/// must stay detected, the whole set is then made smaller; without, the given patterns stay in front.
pub fn distinguish(
    population: Population<'_>,
    ids: &[FaultId],
    patterns: Patterns,
    kept: Option<&[FaultId]>,
    options: &Options,
    monitor: &dyn Monitor,
) -> DiagnosticSet {
    let mut run = Run {
        population,
        options,
        monitor,
        random: Random::new(options.seed).fork(u64::MAX),
        equivalent: population.faults.ids().collect(),
        given_up: FxHashSet::default(),
        targets: population.faults.subset(kept.unwrap_or_default()),
    };
    let (mut patterns, mut undecided) = run.complete(ids, patterns);
    let mut minimal = false;
    if let Some(kept) = kept.filter(|_| undecided.is_empty() && !monitor.should_stop()) {
        (patterns, minimal) = exact::smallest(population, &run.firsts(ids), &run.firsts(kept), patterns);
    }
    let rounds = match options.effort {
        _ if minimal || kept.is_none() => 0,
        Effort::Fast => 0,
        Effort::Normal => 2,
        Effort::Max => 6,
    };
    // Compacting keeps the pairs that were aimed at apart, but not those that parted by luck, which are aimed at next.
    let mut latest = patterns.clone();
    for _ in (0..rounds).take_while(|_| !monitor.should_stop()) {
        let options = run.reseeded(Effort::Normal);
        let compact = generate_once(population.circuit, &run.targets, Start::Compact(&latest), &options, monitor);
        let left;
        (latest, left) = run.complete(ids, compact.patterns);
        if (pair_count(&left), latest.len()) < (pair_count(&undecided), patterns.len()) {
            (patterns, undecided) = (latest.clone(), left);
        }
    }
    for group in &mut undecided {
        *group = run.firsts(group);
    }
    undecided.retain(|group| group.len() > 1);
    let mut equivalent = run.equivalent;
    (0..equivalent.len()).for_each(|id| equivalent[id] = equivalent[equivalent[id].index()]);
    DiagnosticSet { patterns, equivalent, undecided, minimal }
}

/// How many pairs lie within the groups.
pub fn pair_count(groups: &[Vec<FaultId>]) -> usize {
    groups.iter().map(|group| group.len() * group.len().saturating_sub(1) / 2).sum()
}

struct Run<'a> {
    population: Population<'a>,
    options: &'a Options,
    monitor: &'a dyn Monitor,
    random: Random,
    /// For each fault, itself or an earlier one that is proven equivalent.
    equivalent: Vec<FaultId>,
    given_up: FxHashSet<[FaultId; 2]>,
    /// The faults themselves, and a target for each pair that needed one.
    targets: FaultList,
}

impl Run<'_> {
    fn reseeded(&mut self, effort: Effort) -> Options {
        Options { effort, seed: self.random.word(), detections: 1, ..self.options.clone() }
    }

    /// Those that stand for their class, in ascending order.
    fn firsts(&self, ids: &[FaultId]) -> Vec<FaultId> {
        let mut firsts: Vec<FaultId> = ids.iter().copied().filter(|&id| self.equivalent[id.index()] == id).collect();
        firsts.sort_unstable();
        firsts
    }

    fn first_of(&self, mut id: FaultId) -> FaultId {
        while self.equivalent[id.index()] != id {
            id = self.equivalent[id.index()];
        }
        id
    }

    /// Adds patterns until no pair is left to try, and returns the groups that are still together.
    fn complete(&mut self, ids: &[FaultId], mut patterns: Patterns) -> (Patterns, Vec<Vec<FaultId>>) {
        let mut groups = Logs::new(self.population, &patterns, Detail::Full).split(vec![self.firsts(ids)]);
        let mut tried = self.given_up.clone();
        while !self.monitor.should_stop() {
            let pairs: Vec<[FaultId; 2]> = groups.iter().flat_map(|group| neighbours(group, &tried)).collect();
            if pairs.is_empty() {
                break;
            }
            tried.extend(&pairs);
            let targets = self.settle(&pairs);
            let options = self.reseeded(self.options.effort.min(Effort::Normal));
            groups = groups.iter().map(|group| self.firsts(group)).filter(|group| group.len() > 1).collect();
            if !targets.is_empty() {
                let new = generate_once(self.population.circuit, &targets, Start::Fresh, &options, self.monitor);
                groups = Logs::new(self.population, &new.patterns, Detail::Full).split(groups);
                (0..new.patterns.len()).for_each(|index| patterns.push(new.patterns.row(index)));
            }
        }
        (patterns, groups)
    }

    /// Records what is proven of each pair, and returns the targets of those that can be told apart.
    fn settle(&mut self, pairs: &[[FaultId; 2]]) -> FaultList {
        let (random, mut targets) = (Random::new(self.random.word()), FaultList::default());
        for (&pair, settled) in pairs.iter().zip(targets::settle(self.population, pairs, &random, self.monitor)) {
            match settled {
                Settled::Target(alternatives) => {
                    let id = targets.push_any(alternatives);
                    self.targets.push_from(&targets, id);
                }
                Settled::Equivalent => {
                    let [a, b] = pair.map(|id| self.first_of(id));
                    self.equivalent[a.max(b).index()] = a.min(b);
                }
                Settled::GivenUp => _ = self.given_up.insert(pair),
            }
        }
        targets
    }
}

/// Each fault with the next one that it has not been tried against.
fn neighbours(group: &[FaultId], tried: &FxHashSet<[FaultId; 2]>) -> impl Iterator<Item = [FaultId; 2]> {
    let later = move |index: usize| group[index + 1..].iter().map(move |&other| [group[index], other]);
    (0..group.len()).filter_map(move |index| later(index).find(|pair| !tried.contains(pair)))
}
