//! A scan test as the tester sees it, at the ports. Every tester format is written from this.

use faultsmith_sim::Patterns;

use crate::{Capture, ChainTest, Plan};

/// One load, its capture cycles, and its unload. `None` is a bit that is not specified, or not compared.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ScanPattern {
    /// For each chain, the bits on its scan-in, first shifted first.
    pub load: Vec<Vec<Option<bool>>>,
    pub cycles: Vec<CaptureCycle>,
    /// For each chain, the bits on its scan-out, each compared before the clocks pulse.
    pub unload: Vec<Vec<Option<bool>>>,
    /// Whether the last two cycles are a launch and a capture, one functional period apart.
    pub at_speed: bool,
    /// Whether it is loaded through the decompressor, and unloaded through the compactor.
    pub compressed: bool,
}

/// Force the inputs, measure the outputs, then pulse the clocks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CaptureCycle {
    /// For each port. Clocks have their resting value.
    pub force: Vec<Option<bool>>,
    /// For each port.
    pub expect: Vec<Option<bool>>,
    /// For each of the setup's clocks.
    pub pulse: Vec<bool>,
}

/// The chain test, then the patterns, each unload overlapping the next load.
#[derive(Clone, Copy)]
pub struct Program<'a> {
    pub plan: &'a Plan,
    pub capture: &'a Capture,
    pub chain_test: &'a ChainTest,
    pub inputs: &'a Patterns,
    pub responses: &'a Patterns,
    /// From a launch to its capture, in nanoseconds.
    pub clock_period: f64,
}

impl Program<'_> {
    pub const DEFAULT_CLOCK_PERIOD: f64 = 10.0;

    pub fn pattern_count(&self) -> usize {
        self.inputs.len()
    }

    /// Whether any pattern may be at speed.
    pub fn is_timed(&self) -> bool {
        self.capture.two_vectors.is_some() || self.capture.options.mixed
    }

    /// The capture cycles of all patterns.
    pub fn capture_cycles(&self) -> usize {
        match self.capture.options.mixed || self.capture.current {
            true => (0..self.pattern_count()).map(|index| self.pattern(index).cycles.len()).sum(),
            false => self.pattern_count() * self.capture.cycles,
        }
    }

    /// Each chain's bits are as many as its cells: the padding is the writer's to add.
    pub fn pattern(&self, index: usize) -> ScanPattern {
        self.capture.decode(self.plan, self.inputs.row(index), self.responses.row(index))
    }
}
