//! Patterns and responses as a packed three-valued matrix, whatever file they came from.

use crate::{Bits, Random, Trits, Word};

/// Anything that a simulator can read patterns from, 64 at a time.
pub trait Stimuli: Sync {
    fn count(&self) -> usize;
    fn has_unknowns(&self) -> bool;
    /// One column of patterns `64 * word` and up. Lanes past the last pattern may hold anything.
    fn word(&self, column: usize, word: usize) -> Trits<1>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Patterns {
    width: usize,
    count: usize,
    /// All columns of the first 64 patterns, then of the next 64. Unused lanes are unknown.
    words: Vec<Trits<1>>,
}

impl Patterns {
    pub fn new(width: usize) -> Self {
        Self { width, count: 0, words: vec![] }
    }

    pub fn from_stimuli(stimuli: &dyn Stimuli, width: usize) -> Self {
        let mut patterns = Self::new(width);
        for word in 0..stimuli.count().div_ceil(64) {
            patterns.push_word((stimuli.count() - 64 * word).min(64), |column| stimuli.word(column, word));
        }
        patterns
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Columns that `row` does not reach are unknown.
    pub fn push(&mut self, row: impl IntoIterator<Item = Option<bool>>) {
        if self.count.is_multiple_of(64) {
            self.words.resize(self.words.len() + self.width, Trits::UNKNOWN);
        }
        self.count += 1;
        for (column, value) in row.into_iter().enumerate() {
            self.set(self.count - 1, column, value);
        }
    }

    /// Appends up to 64 patterns to a whole number of words.
    pub(crate) fn push_word(&mut self, count: usize, column: impl Fn(usize) -> Trits<1>) {
        debug_assert!(self.count.is_multiple_of(64));
        let used = Bits::first(count);
        let trimmed = |value: Trits<1>| Trits { one: value.one & used, zero: value.zero & used };
        self.words.extend((0..self.width).map(column).map(trimmed));
        self.count += count;
    }

    pub fn get(&self, pattern: usize, column: usize) -> Option<bool> {
        debug_assert!(pattern < self.count && column < self.width);
        self.words[pattern / 64 * self.width + column].get(pattern % 64)
    }

    pub fn set(&mut self, pattern: usize, column: usize, value: Option<bool>) {
        debug_assert!(pattern < self.count && column < self.width);
        self.words[pattern / 64 * self.width + column].set(pattern % 64, value);
    }

    pub fn row(&self, pattern: usize) -> impl ExactSizeIterator<Item = Option<bool>> {
        (0..self.width).map(move |column| self.get(pattern, column))
    }

    /// The given patterns, in the given order.
    pub fn select(&self, patterns: impl IntoIterator<Item = usize>) -> Self {
        let mut chosen = Self::new(self.width);
        patterns.into_iter().for_each(|pattern| chosen.push(self.row(pattern)));
        chosen
    }

    /// The same patterns with other columns: for each, one of these or else a constant.
    pub fn with_columns(&self, columns: &[Result<usize, Option<bool>>]) -> Self {
        let mut patterns = Self::new(columns.len());
        for word in 0..self.count.div_ceil(64) {
            patterns.push_word((self.count - 64 * word).min(64), |column| match columns[column] {
                Ok(own) => self.word(own, word),
                Err(value) => Trits::splat(value),
            });
        }
        patterns
    }

    /// The patterns in which `expected` has a 0 or 1 that these responses do not match.
    pub fn mismatches(&self, expected: &Self) -> Vec<usize> {
        let mut patterns = vec![];
        for word in 0..self.count.min(expected.count).div_ceil(64) {
            let wrong = (0..self.width).fold(Bits::NONE, |wrong, column| {
                let wanted = expected.word(column, word);
                wrong | wanted.known() & wanted.changed(self.word(column, word))
            });
            patterns.extend((0..64).filter(|&lane| wrong.get(lane)).map(|lane| 64 * word + lane));
        }
        patterns
    }
}

impl Stimuli for Patterns {
    fn count(&self) -> usize {
        self.count
    }

    fn has_unknowns(&self) -> bool {
        let used = |index: usize| Bits::first(self.count - index / self.width * 64);
        self.words.iter().enumerate().any(|(index, word)| word.known() != used(index))
    }

    #[inline]
    fn word(&self, column: usize, word: usize) -> Trits<1> {
        self.words.get(word * self.width + column).copied().unwrap_or(Trits::UNKNOWN)
    }
}

/// Uniform random patterns, made as they are read. A longer run begins with the patterns of a shorter one.
#[derive(Clone, Debug)]
pub struct RandomPatterns {
    random: Random,
    count: usize,
}

impl RandomPatterns {
    pub fn new(count: usize, seed: u64) -> Self {
        Self { random: Random::new(seed), count }
    }
}

impl Stimuli for RandomPatterns {
    fn count(&self) -> usize {
        self.count
    }

    fn has_unknowns(&self) -> bool {
        false
    }

    #[inline]
    fn word(&self, column: usize, word: usize) -> Trits<1> {
        Trits::from_bits(self.random.fork((word as u64) << 32 | column as u64).word())
    }
}
