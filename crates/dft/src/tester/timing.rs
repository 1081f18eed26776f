//! When things happen in a tester cycle.

/// In nanoseconds.
const SLOW_PERIOD: f64 = 100.0;
/// How many functional periods a tester cycle lasts at least.
const SLOWDOWN: f64 = 10.0;

/// How a capture cycle is timed. The launch pulse ends its cycle and the capture pulse starts the next, so both
/// cycles are as long as any other, and all settles before and after.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    Slow,
    Launch,
    Capture,
}

/// In nanoseconds from the start of a cycle, where the inputs are forced.
pub struct Edges {
    pub period: f64,
    pub strobe: f64,
    pub leading: f64,
    pub trailing: f64,
}

impl Edges {
    /// The leading and trailing edge of one phase. The phases share the time that a single pulse and its rest take.
    pub fn of_phase(&self, phase: usize, phases: usize) -> [f64; 2] {
        let width = (self.trailing - self.leading) / phases as f64;
        [0, 1].map(|edge| self.leading + width * (2 * phase + edge) as f64)
    }
}

impl Pace {
    /// The operation in the table of cycles, and the task in the testbench.
    pub fn name(self) -> &'static str {
        match self {
            Self::Slow => "capture",
            Self::Launch => "launch",
            Self::Capture => "capture_at_speed",
        }
    }

    /// `fast` is the functional period. `testbench_at_speed.v` has the same proportions.
    pub fn edges(self, fast: f64) -> Edges {
        let period = SLOW_PERIOD.max(SLOWDOWN * fast);
        let [strobe, leading, trailing] = match self {
            Self::Slow => [0.4, 0.5, 0.75].map(|share| share * period),
            Self::Launch => [0.7, 0.6, 0.1].map(|share| period - share * fast),
            Self::Capture => [0.3, 0.4, 0.9].map(|share| share * fast),
        };
        Edges { period, strobe, leading, trailing }
    }
}
