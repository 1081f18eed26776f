//! Linear equations over GF(2), taken one at a time and taken back in reverse order.

use std::ops::BitXorAssign;

/// A vector over GF(2) of any length. Bits past the end are zero.
#[derive(Clone, Debug, Default)]
pub struct BitVector(Vec<u64>);

impl BitVector {
    pub fn unit(index: usize) -> Self {
        let mut vector = Self::default();
        vector.flip(index);
        vector
    }

    #[inline]
    pub fn get(&self, index: usize) -> bool {
        self.0.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    pub fn flip(&mut self, index: usize) {
        self.grow(index / 64 + 1);
        self.0[index / 64] ^= 1 << (index % 64);
    }

    /// The position of the first one.
    pub fn lowest(&self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }

    /// The scalar product.
    pub fn dot(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).fold(0, |sum, (a, b)| sum ^ a & b).count_ones() % 2 == 1
    }

    /// The first 128 bits.
    pub fn to_u128(&self) -> u128 {
        self.0.iter().take(2).rev().fold(0, |high, &word| high << 64 | u128::from(word))
    }

    fn grow(&mut self, words: usize) {
        if self.0.len() < words {
            self.0.resize(words, 0);
        }
    }
}

/// The sum of the unit vectors at these positions.
impl FromIterator<usize> for BitVector {
    fn from_iter<I: IntoIterator<Item = usize>>(positions: I) -> Self {
        let mut vector = Self::default();
        positions.into_iter().for_each(|position| vector.flip(position));
        vector
    }
}

impl From<u128> for BitVector {
    fn from(bits: u128) -> Self {
        Self(vec![bits as u64, (bits >> 64) as u64])
    }
}

impl BitXorAssign<&Self> for BitVector {
    #[inline]
    fn bitxor_assign(&mut self, other: &Self) {
        self.grow(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word ^= other);
    }
}

/// What an equation meant for the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Added {
    /// It is independent of the others, and the rank has grown.
    New,
    /// It follows from the others.
    Implied,
    /// It contradicts the others, and was left out.
    Conflict,
}

#[derive(Clone, Debug)]
struct Row {
    /// No later row has this unknown.
    pivot: usize,
    terms: BitVector,
    value: bool,
}

/// Gaussian elimination in which a row never changes once it is in, so that taking rows back costs nothing.
#[derive(Clone, Debug)]
pub struct Solver {
    unknowns: usize,
    rows: Vec<Row>,
}

impl Solver {
    pub fn new(unknowns: usize) -> Self {
        Self { unknowns, rows: vec![] }
    }

    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// Requires the unknowns in `terms` to sum to `value`.
    pub fn add(&mut self, terms: impl Into<BitVector>, value: bool) -> Added {
        let (terms, known) = self.reduce(terms.into());
        match terms.lowest() {
            Some(pivot) => {
                debug_assert!(pivot < self.unknowns);
                self.rows.push(Row { pivot, terms, value: value ^ known });
                Added::New
            }
            None if known == value => Added::Implied,
            None => Added::Conflict,
        }
    }

    /// Adds all of the equations, or none if they cannot all hold.
    pub fn add_all<T: Into<BitVector>>(&mut self, equations: impl IntoIterator<Item = (T, bool)>) -> bool {
        let rank = self.rank();
        let solvable = equations.into_iter().all(|(terms, value)| self.add(terms, value) != Added::Conflict);
        if !solvable {
            self.roll_back(rank);
        }
        solvable
    }

    /// The sum of the unknowns in `terms`, if it is the same in every solution.
    pub fn implied(&self, terms: impl Into<BitVector>) -> Option<bool> {
        let (rest, known) = self.reduce(terms.into());
        rest.lowest().is_none().then_some(known)
    }

    /// Forgets the equations added since the system had this rank.
    pub fn roll_back(&mut self, rank: usize) {
        self.rows.truncate(rank);
    }

    /// A solution. `fill` is asked for each unknown in turn, and decides those that are free.
    pub fn solve(&self, mut fill: impl FnMut(usize) -> bool) -> BitVector {
        let mut solution = BitVector::default();
        (0..self.unknowns).filter(|&unknown| fill(unknown)).for_each(|unknown| solution.flip(unknown));
        for row in self.rows.iter().rev() {
            if row.terms.dot(&solution) != row.value {
                solution.flip(row.pivot);
            }
        }
        solution
    }

    /// What is left of `terms` without the pivots, and the value of what was taken out.
    fn reduce(&self, mut terms: BitVector) -> (BitVector, bool) {
        let mut known = false;
        for row in &self.rows {
            if terms.get(row.pivot) {
                terms ^= &row.terms;
                known ^= row.value;
            }
        }
        (terms, known)
    }
}
