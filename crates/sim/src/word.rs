//! Logic values for many patterns at once. The loops have fixed lengths, so that the compiler turns them
//! into whatever vector instructions the calling function is compiled for.

use std::ops::{BitAnd, BitOr, BitXor, Not};

/// One bit for each of `64 * N` patterns: a set of patterns, or their two-valued logic values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits<const N: usize>(pub [u64; N]);

/// Three-valued logic: a pattern is in `one`, in `zero`, or in neither, which is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trits<const N: usize> {
    pub one: Bits<N>,
    pub zero: Bits<N>,
}

impl<const N: usize> Bits<N> {
    pub const NONE: Self = Self([0; N]);
    pub const ALL: Self = Self([!0; N]);

    #[inline(always)]
    pub fn splat(value: bool) -> Self {
        Self([0u64.wrapping_sub(u64::from(value)); N])
    }

    /// The first `count` patterns.
    pub fn first(count: usize) -> Self {
        Self(std::array::from_fn(|word| match count.saturating_sub(64 * word) {
            left @ 0..64 => (1 << left) - 1,
            _ => !0,
        }))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        let mut all = 0;
        for word in self.0 {
            all |= word;
        }
        all != 0
    }

    pub fn lowest(self) -> Option<usize> {
        self.0.iter().position(|&word| word != 0).map(|index| 64 * index + self.0[index].trailing_zeros() as usize)
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The patterns of the set, ascending.
    #[inline(always)]
    pub fn each(mut self) -> impl Iterator<Item = usize> + Clone {
        let mut index = 0;
        std::iter::from_fn(move || {
            while *self.0.get(index)? == 0 {
                index += 1;
            }
            let word = self.0[index];
            self.0[index] = word & (word - 1);
            Some(64 * index + word.trailing_zeros() as usize)
        })
    }

    pub fn get(self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        for index in 0..N {
            self.0[index] = combine(self.0[index], other.0[index]);
        }
        self
    }
}

macro_rules! bitwise {
    ($name:ident, $method:ident, $operator:tt) => {
        impl<const N: usize> $name for Bits<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, |a, b| a $operator b)
            }
        }
    };
}
bitwise!(BitAnd, bitand, &);
bitwise!(BitOr, bitor, |);
bitwise!(BitXor, bitxor, ^);

impl<const N: usize> Not for Bits<N> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::ALL
    }
}

/// What a simulator needs of its values: [`Bits`] where nothing is unknown, else [`Trits`].
pub trait Word<const N: usize>: Copy + Send + Sync {
    fn from_trits(value: Trits<N>) -> Self;
    fn ones(self) -> Bits<N>;
    fn zeros(self) -> Bits<N>;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// Inverted in the given patterns.
    fn flip(self, lanes: Bits<N>) -> Self;
    /// The patterns in which the two are not the same one of 0, 1 and unknown.
    fn changed(self, other: Self) -> Bits<N>;

    #[inline(always)]
    fn constant(value: bool) -> Self {
        Self::from_trits(Trits { one: Bits::splat(value), zero: Bits::splat(!value) })
    }

    #[inline(always)]
    fn known(self) -> Bits<N> {
        self.ones() | self.zeros()
    }

    /// The patterns in which one is 0 and the other 1.
    #[inline(always)]
    fn opposite(self, other: Self) -> Bits<N> {
        self.xor(other).ones()
    }

    #[inline(always)]
    fn to_trits(self) -> Trits<N> {
        Trits { one: self.ones(), zero: self.zeros() }
    }
}

impl<const N: usize> Word<N> for Bits<N> {
    #[inline(always)]
    fn from_trits(value: Trits<N>) -> Self {
        value.one
    }

    #[inline(always)]
    fn ones(self) -> Self {
        self
    }

    #[inline(always)]
    fn zeros(self) -> Self {
        !self
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn flip(self, lanes: Self) -> Self {
        self ^ lanes
    }

    #[inline(always)]
    fn changed(self, other: Self) -> Self {
        self ^ other
    }
}

impl<const N: usize> Trits<N> {
    pub const UNKNOWN: Self = Self { one: Bits::NONE, zero: Bits::NONE };

    #[inline(always)]
    pub fn splat(value: Option<bool>) -> Self {
        value.map_or(Self::UNKNOWN, Self::constant)
    }

    /// Unknown where the two differ.
    #[inline(always)]
    pub fn agreed(self, other: Self) -> Self {
        Self { one: self.one & other.one, zero: self.zero & other.zero }
    }

    pub fn get(self, lane: usize) -> Option<bool> {
        self.known().get(lane).then(|| self.one.get(lane))
    }
}

impl Trits<1> {
    pub fn from_bits(ones: u64) -> Self {
        Self { one: Bits([ones]), zero: Bits([!ones]) }
    }

    pub fn set(&mut self, lane: usize, value: Option<bool>) {
        let put = |word: &mut u64, bit: bool| *word = *word & !(1 << lane) | u64::from(bit) << lane;
        put(&mut self.one.0[0], value == Some(true));
        put(&mut self.zero.0[0], value == Some(false));
    }
}

impl<const N: usize> Word<N> for Trits<N> {
    #[inline(always)]
    fn from_trits(value: Self) -> Self {
        value
    }

    #[inline(always)]
    fn ones(self) -> Bits<N> {
        self.one
    }

    #[inline(always)]
    fn zeros(self) -> Bits<N> {
        self.zero
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self { one: self.one & other.one, zero: self.zero | other.zero }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self { one: self.one & other.zero | self.zero & other.one, zero: self.one & other.one | self.zero & other.zero }
    }

    #[inline(always)]
    fn flip(self, lanes: Bits<N>) -> Self {
        let swap = (self.one ^ self.zero) & lanes;
        Self { one: self.one ^ swap, zero: self.zero ^ swap }
    }

    #[inline(always)]
    fn changed(self, other: Self) -> Bits<N> {
        (self.one ^ other.one) | (self.zero ^ other.zero)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn a_set_is_walked_and_counted_as_bit_by_bit() {
        let mut random = Random::new(1);
        for _ in 0..200 {
            let lanes = Bits::<3>(std::array::from_fn(|_| [0, !0, random.word()][random.below(3)]));
            let slow: Vec<usize> = (0..192).filter(|&lane| lanes.get(lane)).collect();
            assert_eq!((lanes.count(), lanes.each().collect()), (slow.len(), slow));
        }
    }
}
