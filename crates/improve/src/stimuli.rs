//! The random patterns that edits are compared on. A column's bits depend on its name alone, so an edit that adds
//! inputs leaves the others as they were, and a change in coverage is the edit's doing.

use faultsmith_sim::{Random, Stimuli, Trits};
use rustc_hash::FxHashMap;

/// A sequence gives each input a new bias for each half of a word, and resets once in this many words.
const WORDS_PER_RESET: usize = 4;
const RESET_CYCLES: u64 = 0b1111;
/// Chances of a 1 are 2 to the minus this; the last is next to never.
const DATA_BIASES: [u32; 6] = [1, 1, 1, 4, 4, 16];
const SWITCH_BIASES: [u32; 6] = [0, 1, 1, 3, 16, 16];
const SWITCH_BIAS: u32 = 2;
const RESET_BIAS: u32 = 4;

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Data,
    /// It turns test logic on, which may hide the design's own.
    Switch,
    /// With its active level.
    Reset(bool),
}

pub(crate) struct NamedStimuli {
    columns: Vec<(Random, Role)>,
    count: usize,
    /// Whether the patterns are the cycles of one sequence, where deep states take long runs of one value.
    is_sequence: bool,
}

impl NamedStimuli {
    pub fn new(columns: impl Iterator<Item = (String, Role)>, count: usize, seed: u64, is_sequence: bool) -> Self {
        let mut uses: FxHashMap<String, u64> = FxHashMap::default();
        let stream = |(name, role): (String, Role)| {
            let random = name.bytes().fold(Random::new(seed), |random, byte| random.fork(byte.into()));
            (random.fork(*uses.entry(name).and_modify(|count| *count += 1).or_default()), role)
        };
        Self { columns: columns.map(stream).collect(), count, is_sequence }
    }
}

fn sparse(random: &mut Random, bias: u32) -> u64 {
    (0..bias).fold(!0, |bits, _| bits & random.word())
}

impl Stimuli for NamedStimuli {
    fn count(&self) -> usize {
        self.count
    }

    fn has_unknowns(&self) -> bool {
        false
    }

    fn word(&self, column: usize, word: usize) -> Trits<1> {
        let (stream, role) = &self.columns[column];
        let random = &mut stream.fork(word as u64);
        let mut halves = |biases: &[u32], may_invert: bool| {
            (0..2).fold(0, |bits: u64, _| {
                let (bias, inverted) = (biases[random.below(biases.len())], may_invert && random.bit());
                bits << 32 | (sparse(random, bias) ^ 0_u64.wrapping_sub(inverted.into())) >> 32
            })
        };
        let bits = match (*role, self.is_sequence) {
            (Role::Data, true) => halves(&DATA_BIASES, true),
            (Role::Switch, true) => halves(&SWITCH_BIASES, false),
            (Role::Reset(_), true) => RESET_CYCLES * u64::from(word.is_multiple_of(WORDS_PER_RESET)),
            (Role::Data, false) => random.word(),
            (Role::Switch, false) => sparse(random, SWITCH_BIAS),
            (Role::Reset(_), false) => sparse(random, RESET_BIAS),
        };
        Trits::from_bits(if matches!(role, Role::Reset(false)) { !bits } else { bits })
    }
}
