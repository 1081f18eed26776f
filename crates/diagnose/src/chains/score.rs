//! What a log says of each compared bit, and how far a prediction agrees.

use faultsmith_dft::{ScanOutput, ScanTest};
use faultsmith_sim::{Bits, Trits};

use super::machine::{LANES, WORDS};
use crate::{FailLog, Strobes};

/// A bit that is predicted to be unknown counts nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    pub explained: usize,
    /// Failures that are predicted to pass.
    pub denied: usize,
    pub mispredicted: usize,
}

impl Score {
    pub fn errors(self) -> usize {
        self.denied + self.mispredicted
    }

    /// `wrong` is 1 where a failure is predicted.
    #[inline]
    pub fn add<const N: usize>(&mut self, wrong: Trits<N>, failed: Bits<N>, seen: Bits<N>) {
        let count = |lanes: Bits<N>| match (lanes & seen).any() {
            true => (lanes & seen).count(),
            false => 0,
        };
        self.explained += count(wrong.one & failed);
        self.denied += count(wrong.zero & failed);
        self.mispredicted += count(wrong.one & !failed);
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            explained: self.explained + other.explained,
            denied: self.denied + other.denied,
            mispredicted: self.mispredicted + other.mispredicted,
        }
    }
}

/// A broken chain fails in nearly every pattern, so little is lost by taking every log to be cut off after its last
/// failure. The pins that have the most failures are each taken to be cut off after their own last, as testers with
/// a limit for each pin leave them.
pub(super) struct Evidence {
    /// For each block of patterns that the log reaches, and each output.
    pub failed: Vec<Vec<Bits<WORDS>>>,
    /// For each output, how many patterns the log covers.
    pub patterns: Vec<usize>,
    /// For each chain, the cycles in which the chain test failed, and how many the log covers.
    pub chain_test: Vec<(Vec<usize>, usize)>,
}

impl Evidence {
    pub fn new(scan: &ScanTest<'_>, strobes: &Strobes, log: &FailLog) -> Self {
        let (outputs, chains) = (&scan.capture.outputs, scan.plan.chains.len());
        // A moment is a pattern's number, a cycle, and a place among the pins that are compared in it.
        let scan_out = |chain: usize| scan.plan.chains[chain].scan_out;
        let strobe = |number: usize, output: usize| match outputs[output] {
            ScanOutput::Cell { chain, .. } => (scan_out(chain), (number, strobes.time(output), chain)),
            ScanOutput::Port { port, .. } => (port, (number, 0, port)),
        };
        let mut pins = vec![(0, (0, 0, 0)); scan.design.ports.len()];
        let moments = log.failures.iter().map(|at| strobe(at.pattern + 1, at.output));
        for (port, moment) in
            moments.chain(log.chain_test.iter().map(|at| (scan_out(at.chain), (0, at.cycle, at.chain))))
        {
            let (count, last) = &mut pins[port];
            (*count, *last) = (*count + 1, moment.max(*last));
        }
        let most = pins.iter().map(|pin| pin.0).max().unwrap_or(0);
        let last = pins.iter().map(|pin| pin.1).max().unwrap_or_default();
        let end = |pin: usize| if pins[pin].0 == most { pins[pin].1 } else { last };

        let mut failed = vec![vec![Bits::NONE; outputs.len()]; last.0.div_ceil(LANES)];
        for at in &log.failures {
            failed[at.pattern / LANES][at.output].0[at.pattern % LANES / 64] |= 1 << (at.pattern % 64);
        }
        let patterns = (0..outputs.len()).map(|output| {
            let end = end(strobe(0, output).0);
            end.0.saturating_sub(usize::from(strobe(end.0, output).1 > end))
        });
        let chain_test = (0..chains).map(|chain| {
            let cycles = log.chain_test.iter().filter(|at| at.chain == chain).map(|at| at.cycle).collect();
            let (pattern, cycle, pin) = end(scan_out(chain));
            (cycles, if pattern == 0 { cycle + usize::from(chain <= pin) } else { usize::MAX })
        });
        Self { failed, patterns: patterns.collect(), chain_test: chain_test.collect() }
    }

    pub fn seen(&self, block: usize, output: usize) -> Bits<WORDS> {
        Bits::first(self.patterns[output].saturating_sub(LANES * block))
    }
}
