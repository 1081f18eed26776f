//! What a broken link does to the bits that pass it, and which of these a chain test shows.

use faultsmith_dft::{Chain, ChainTest};
use faultsmith_sim::{Bits, Trits, Word};

use super::score::Score;
use crate::DefectKind;

/// A timing defect holds the value that its transition leads to, or `None` if it affects both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Behaviour {
    Stuck(bool),
    /// The transition arrives a cycle late.
    Slow(Option<bool>),
    /// It races through the next cell, and arrives a cycle early.
    HoldTime(Option<bool>),
}

use Behaviour::{HoldTime, Slow, Stuck};

impl Behaviour {
    pub(super) const ALL: [Self; 8] = [
        Stuck(false),
        Stuck(true),
        Slow(Some(true)),
        Slow(Some(false)),
        Slow(None),
        HoldTime(Some(true)),
        HoldTime(Some(false)),
        HoldTime(None),
    ];

    pub fn word(self) -> &'static str {
        match self {
            Stuck(false) => "stuck-at-0",
            Stuck(true) => "stuck-at-1",
            Slow(Some(true)) => "slow-to-rise",
            Slow(Some(false)) => "slow-to-fall",
            Slow(None) => "slow",
            HoldTime(Some(true)) => "fast-to-rise",
            HoldTime(Some(false)) => "fast-to-fall",
            HoldTime(None) => "fast",
        }
    }

    pub fn kind(self) -> DefectKind {
        match self {
            Stuck(_) => DefectKind::StuckAt,
            Slow(_) => DefectKind::Delay,
            HoldTime(_) => DefectKind::HoldTime,
        }
    }

    /// As seen behind an inversion, if there is one.
    pub(super) fn flipped(self, inverted: bool) -> Self {
        match self {
            Stuck(value) => Stuck(value ^ inverted),
            Slow(to) => Slow(to.map(|to| to ^ inverted)),
            HoldTime(to) => HoldTime(to.map(|to| to ^ inverted)),
        }
    }

    /// What becomes of a bit, given the one that passed before it and the one that follows.
    #[inline]
    pub(super) fn apply<const N: usize>(self, earlier: Trits<N>, own: Trits<N>, later: Trits<N>) -> Trits<N> {
        let or = |a: Trits<N>, b: Trits<N>| a.flip(Bits::ALL).and(b.flip(Bits::ALL)).flip(Bits::ALL);
        match self {
            Stuck(value) => Word::constant(value),
            Slow(None) => earlier,
            Slow(Some(true)) => own.and(earlier),
            Slow(Some(false)) => or(own, earlier),
            HoldTime(None) => later,
            HoldTime(Some(true)) => or(own, later),
            HoldTime(Some(false)) => own.and(later),
        }
    }

    /// How well this, as seen at the scan-in, fits the first `seen` cycles of a chain test. `failed` ascends.
    pub(super) fn fit(self, test: &ChainTest, index: usize, chain: &Chain, failed: &[usize], seen: usize) -> Score {
        let sent = |cycle: Option<usize>| Trits::<1>::splat(cycle.and_then(|cycle| *test.input[index].get(cycle)?));
        let mut score = Score::default();
        for (cycle, expected) in test.expect[index].iter().enumerate().take(seen) {
            let (Some(_), Some(at)) = (expected, cycle.checked_sub(chain.cells.len())) else { continue };
            let own = sent(Some(at));
            let wrong = self.apply(sent(at.checked_sub(1)), own, sent(Some(at + 1))).xor(own);
            score.add(wrong, Bits::splat(failed.binary_search(&cycle).is_ok()), Bits::first(1));
        }
        score
    }
}
