//! The fail log that each fault would give, and the faults that give the same one.

use std::hash::BuildHasher;

use faultsmith_sim::{Bits, Circuit, FaultId, FaultList, NodeId, Patterns, Simulator, Trits, Word};
use rustc_hash::{FxBuildHasher, FxHashMap};

const WORDS: usize = 4;
/// A larger group is first cut by a hash, so that only a few logs are held at once.
const LARGEST_HELD_GROUP: usize = 64;

/// Faults to be told apart by the outputs at which they fail. An output that is unknown in either machine does not fail.
#[derive(Clone, Copy)]
pub struct Population<'a> {
    pub circuit: &'a Circuit,
    pub faults: &'a FaultList,
    /// For each output, the one that a log gives in its place. Those that a model has added count as one more.
    pub logged_as: &'a [usize],
}

impl Population<'_> {
    /// Each output node with its number in a log.
    pub(crate) fn columns(&self) -> FxHashMap<NodeId, u32> {
        let outputs = self.circuit.outputs().iter().enumerate();
        outputs.map(|(index, &node)| (node, self.column(index) as u32)).collect()
    }

    fn column(&self, output: usize) -> usize {
        self.logged_as.get(output).copied().unwrap_or(self.logged_as.len())
    }

    pub(crate) fn logs_outputs_apart(&self) -> bool {
        (0..self.circuit.outputs().len()).all(|output| self.column(output) == output)
    }
}

/// The patterns, among `64 * word` and the next 63, that fail at one output. A log is a sorted list of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Failures {
    pub word: u32,
    pub output: u32,
    pub lanes: u64,
}

impl Failures {
    pub fn at(pattern: usize, output: usize) -> Self {
        Self { word: (pattern / 64) as u32, output: output as u32, lanes: 1 << (pattern % 64) }
    }

    pub fn patterns(self) -> impl Iterator<Item = usize> {
        Bits([self.lanes]).each().map(move |lane| 64 * self.word as usize + lane)
    }

    /// Makes a log of any failures.
    pub fn merged(mut log: Vec<Self>) -> Vec<Self> {
        log.sort_unstable();
        log.dedup_by(|next, kept| {
            let same = (next.word, next.output) == (kept.word, kept.output);
            kept.lanes |= if same { next.lanes } else { 0 };
            same
        });
        log
    }

    pub(crate) fn failing_patterns(log: &[Self]) -> usize {
        let words = log.chunk_by(|a, b| a.word == b.word);
        words.map(|word| word.iter().fold(0, |any, at| any | at.lanes).count_ones() as usize).sum()
    }

    /// What is in just one of two logs.
    pub(crate) fn difference(a: &[Self], b: &[Self]) -> Vec<Self> {
        let mut both = [a, b].concat();
        both.sort();
        let places = both.chunk_by(|x, y| (x.word, x.output) == (y.word, y.output));
        let odd = places.map(|place| Self { lanes: place.iter().fold(0, |odd, at| odd ^ at.lanes), ..place[0] });
        odd.filter(|odd| odd.lanes != 0).collect()
    }
}

/// How much of a response is recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Full,
    /// Only whether a pattern fails: every failure is at output 0.
    PassFail,
}

/// Simulates any fault on all the patterns. It holds their fault-free values, and nothing for each fault.
pub struct Logs<'a> {
    faults: &'a FaultList,
    columns: FxHashMap<NodeId, u32>,
    blocks: Vec<Simulator<'a, Trits<WORDS>, WORDS>>,
    changed: Vec<(NodeId, Trits<WORDS>)>,
}

impl<'a> Logs<'a> {
    pub fn new(population: Population<'a>, patterns: &Patterns, detail: Detail) -> Self {
        let load = |block| {
            let mut simulator = Simulator::new(population.circuit);
            simulator.load(patterns, block);
            simulator
        };
        let logged_as = if detail == Detail::Full { population.logged_as } else { &[] };
        Self {
            faults: population.faults,
            columns: Population { logged_as, ..population }.columns(),
            blocks: (0..patterns.len().div_ceil(64 * WORDS)).map(load).collect(),
            changed: vec![],
        }
    }

    pub fn of(&mut self, id: FaultId) -> Vec<Failures> {
        (0..self.blocks.len()).flat_map(|block| self.in_block(block, id)).collect()
    }

    pub(crate) fn block_count(&self) -> usize {
        self.blocks.len()
    }

    pub(crate) fn in_block(&mut self, block: usize, id: FaultId) -> Vec<Failures> {
        let (simulator, mut log) = (&mut self.blocks[block], vec![]);
        for fault in self.faults.alternatives(id) {
            let active = simulator.effect(fault, |node, value| self.changed.push((node, value))).active;
            for (node, value) in self.changed.drain(..) {
                let (failing, output) = (simulator.value(node.into()).opposite(value) & active, self.columns[&node]);
                let words = ((WORDS * block) as u32..).zip(failing.0).filter(|&(_, lanes)| lanes != 0);
                log.extend(words.map(|(word, lanes)| Failures { word, output, lanes }));
            }
        }
        Failures::merged(log)
    }

    /// Cuts each group into the faults that have the very same log. A fault left alone is dropped, and simulated no
    /// further. The faults of a part keep their order, and the parts are sorted.
    pub fn split(&mut self, mut groups: Vec<Vec<FaultId>>) -> Vec<Vec<FaultId>> {
        for block in 0..self.blocks.len() {
            let mut parts = vec![];
            for group in groups {
                // Equal hashes prove nothing, so the logs themselves have the last word.
                let rough = match group.len() > LARGEST_HELD_GROUP {
                    true => alike(group, |id| FxBuildHasher.hash_one(self.in_block(block, id))),
                    false => vec![group],
                };
                parts.extend(rough.into_iter().flat_map(|group| alike(group, |id| self.in_block(block, id))));
            }
            groups = parts;
        }
        groups.retain(|group| group.len() > 1);
        groups.sort_unstable();
        groups
    }
}

/// The sets of two or more faults that have one key.
fn alike<K: Eq + std::hash::Hash>(group: Vec<FaultId>, mut key: impl FnMut(FaultId) -> K) -> Vec<Vec<FaultId>> {
    let mut parts: FxHashMap<K, Vec<FaultId>> = FxHashMap::default();
    group.into_iter().for_each(|id| parts.entry(key(id)).or_default().push(id));
    parts.into_values().filter(|part| part.len() > 1).collect()
}
