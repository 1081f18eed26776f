//! Sets of patterns, and sets of failures.

use faultsmith_sim::Bits;

use crate::Failure;

/// A bit for each pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Lanes(pub Vec<u64>);

impl Lanes {
    pub fn none(words: usize) -> Self {
        Self(vec![0; words])
    }

    pub fn first(count: usize, words: usize) -> Self {
        let word = |word: usize| faultsmith_sim::Bits::<1>::first(count.saturating_sub(64 * word)).0[0];
        Self((0..words).map(word).collect())
    }

    fn zip(&self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&a, &b)| combine(a, b)).collect())
    }

    pub fn and(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    pub fn or(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    pub fn less(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }

    pub fn patterns(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(word, &lanes)| Bits([lanes]).each().map(move |lane| 64 * word + lane))
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }
}

/// The failures of one output in 64 patterns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Run {
    pub word: u32,
    pub output: u32,
    pub lanes: u64,
}

/// The failures that a defect would give. Ascending, with no two runs for one word and output, and no empty one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Symptoms(Vec<Run>);

impl Symptoms {
    pub fn new(mut runs: Vec<Run>) -> Self {
        runs.retain(|run| run.lanes != 0);
        runs.sort();
        runs.dedup_by(|later, kept| {
            let is_same = (later.word, later.output) == (kept.word, kept.output);
            kept.lanes |= if is_same { later.lanes } else { 0 };
            is_same
        });
        Self(runs)
    }

    pub fn union<'s>(parts: impl IntoIterator<Item = &'s Self>) -> Self {
        Self::new(parts.into_iter().flat_map(|part| &part.0).copied().collect())
    }

    pub fn within(&self, patterns: &Lanes) -> Self {
        let runs = self.0.iter().map(|run| Run { lanes: run.lanes & patterns.0[run.word as usize], ..*run });
        Self(runs.filter(|run| run.lanes != 0).collect())
    }

    pub fn runs(&self) -> &[Run] {
        &self.0
    }
}

/// Failures of the log, as a matrix.
#[derive(Clone)]
pub(super) struct FailMap {
    outputs: usize,
    words: Vec<u64>,
    pub count: usize,
}

impl FailMap {
    pub fn new(failures: &[Failure], outputs: usize, words: usize) -> Self {
        let mut words = vec![0; words * outputs];
        failures.iter().for_each(|at| words[at.pattern / 64 * outputs + at.output] |= 1 << (at.pattern % 64));
        Self { outputs, words, count: failures.len() }
    }

    /// The patterns of the run in which its output is in the map.
    pub fn shared(&self, run: Run) -> u64 {
        run.lanes & self.words[run.word as usize * self.outputs + run.output as usize]
    }

    pub fn has(&self, Failure { pattern, output }: Failure) -> bool {
        self.words[pattern / 64 * self.outputs + output] >> (pattern % 64) & 1 == 1
    }

    pub fn count_among(&self, symptoms: &Symptoms) -> usize {
        symptoms.0.iter().map(|&run| self.shared(run).count_ones() as usize).sum()
    }

    pub fn less(&self, symptoms: &Symptoms) -> Self {
        let mut rest = Self { count: self.count - self.count_among(symptoms), ..self.clone() };
        symptoms
            .0
            .iter()
            .for_each(|run| rest.words[run.word as usize * self.outputs + run.output as usize] &= !run.lanes);
        rest
    }

    pub fn failures(&self) -> impl Iterator<Item = Failure> {
        self.words.iter().enumerate().flat_map(move |(index, &lanes)| {
            Bits([lanes])
                .each()
                .map(move |lane| Failure { pattern: index / self.outputs * 64 + lane, output: index % self.outputs })
        })
    }
}
