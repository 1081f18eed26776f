//! Linear algebra over GF(2), and the shift registers that it describes.
//!
//! A register's state is a `u128` whose bit `i` is stage `i`. Data moves from stage 0 upwards. In text, stage 0 is
//! leftmost, as in textbooks; in Verilog it is bit 0.

mod cellular;
mod lfsr;
mod polynomial;
mod primes;
mod signature;

pub use cellular::Automaton;
pub use faultsmith_atpg::{Added, BitVector, Solver};
pub use lfsr::{Form, Lfsr};
pub use polynomial::Polynomial;
pub(crate) use polynomial::words_of_weight;
pub use signature::{SignatureRegister, aliasing_probability};

/// The longest register.
pub const MOST_STAGES: usize = 128;

/// 2^count - 1.
pub fn ones(count: usize) -> u128 {
    if count == 0 { 0 } else { u128::MAX >> (MOST_STAGES - count) }
}

pub fn parity(word: u128) -> bool {
    word.count_ones() % 2 == 1
}

/// The positions of the ones, ascending.
pub fn set_bits(word: u128) -> impl Iterator<Item = usize> + Clone {
    faultsmith_sim::Bits([word as u64, (word >> 64) as u64]).each()
}

/// A state as text, first stage leftmost.
pub fn spell_state(state: u128, stages: usize) -> String {
    (0..stages).map(|stage| if state >> stage & 1 == 1 { '1' } else { '0' }).collect()
}
