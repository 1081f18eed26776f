//! Builds several patterns at once. Each sees only the faults that those before it have passed over, so the result
//! is that of building them in turn.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

use faultsmith_sim::{FaultId, Random};

use crate::builder::{Builder, Limit, THOROUGH_CONFLICTS};
use crate::regions::Regions;
use crate::search::Answer;
use crate::team::Team;
use crate::tuning::Tuning;

const SPINS_BEFORE_SLEEP: u32 = 2000;
/// A pattern is given up once faults without a test have cost it this many ticks for each node.
const REFUTATION_TICKS: u64 = 50;

/// What building one pattern has come to.
#[derive(Default)]
pub(crate) struct Built {
    pub pattern: Option<Vec<bool>>,
    /// A fault that was given up on counts as taken. Only the final simulation says what is detected.
    pub taken: Vec<FaultId>,
    pub without_test: Vec<FaultId>,
    pub ticks: u64,
    /// The part of `ticks` that went into the test for the first fault.
    pub first_ticks: u64,
}

struct Batch<'b> {
    faults: &'b [FaultId],
    regions: &'b Regions,
    origin: &'b dyn Origin,
    taken: Vec<AtomicBool>,
    /// How many of the faults each pattern has dealt with.
    passed: Vec<Padded>,
    refutation_ticks: u64,
}

/// How one pattern has fared in one region.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// Whether a fault has had the thorough search that each region is given once.
    led: bool,
    /// In 256ths. Faults of like hardness are often alike, so failures say little of those further on.
    skip: usize,
    /// How many more faults to pass over.
    resting: usize,
}

/// A cache line of its own, since one thread writes it while another polls it.
#[derive(Default)]
#[repr(align(128))]
struct Padded(AtomicUsize);

/// What the patterns of a batch are built from.
pub(crate) trait Origin: Sync {
    fn start(&self, builder: &mut Builder<'_>, lane: usize) -> Answer;

    /// Gives a pattern its first fault.
    fn lead(&self, builder: &mut Builder<'_>, _lane: usize, id: FaultId) -> Answer {
        builder.add(id, Limit::Settle)
    }
}

/// A stream's random patterns, from the one numbered `first`.
pub(crate) struct RandomOrigin<'r> {
    pub random: &'r Random,
    pub first: usize,
}

impl Origin for RandomOrigin<'_> {
    fn start(&self, builder: &mut Builder<'_>, lane: usize) -> Answer {
        builder.start_random(self.random, self.first + lane)
    }
}

/// Builds a batch of patterns for the given faults, hardest first.
pub(crate) fn build(
    team: &Team<'_>,
    faults: &[FaultId],
    regions: &Regions,
    tuning: &Tuning,
    origin: &dyn Origin,
) -> Vec<Built> {
    let batch = Batch {
        faults,
        regions,
        origin,
        refutation_ticks: REFUTATION_TICKS * team.context.circuit.node_count() as u64,
        taken: faults.iter().map(|_| AtomicBool::new(false)).collect(),
        passed: (0..tuning.batch).map(|_| Padded::default()).collect(),
    };
    team.map(tuning.batch, |builder, lane| {
        let before = builder.ticks();
        let start = origin.start(builder, lane);
        let built = batch.build(builder, start, lane, tuning);
        // Later patterns go by this one's progress alone, so it must not end before those ahead of it.
        batch.wait(lane, usize::MAX - 1);
        batch.passed[lane].0.store(usize::MAX, Release);
        Built { ticks: builder.ticks() - before, ..built }
    })
}

impl Batch<'_> {
    /// Waits until the pattern before this one has passed `index`, and says how far it is.
    fn wait(&self, lane: usize, index: usize) -> usize {
        let Some(before) = lane.checked_sub(1) else { return usize::MAX };
        let mut spins = 0;
        loop {
            spins += 1;
            match self.passed[before].0.load(Acquire) {
                passed if passed > index => return passed,
                _ if spins < SPINS_BEFORE_SLEEP => std::thread::yield_now(),
                _ => std::thread::sleep(Duration::from_micros(100)),
            }
        }
    }

    fn build(&self, builder: &mut Builder<'_>, start: Answer, lane: usize, tuning: &Tuning) -> Built {
        let (mut built, mut has_first) = (Built::default(), false);
        let (mut cleared, mut deadline) = (0, builder.ticks() + self.refutation_ticks);
        let (mut regions, mut next) = (vec![Progress::default(); self.regions.count], 0);
        while let Some(&id) = self.faults.get(next) {
            let (index, taken) = (next, &self.taken[next]);
            next += 1;
            let region = &mut regions[self.regions.of(id)];
            if region.resting > 0 {
                region.resting -= 1;
                continue;
            }
            if index >= cleared {
                // Having skipped faults, this pattern may be ahead of the one before, which the next must not be.
                self.passed[lane].0.store(cleared, Release);
                cleared = self.wait(lane, index);
            }
            if taken.load(Relaxed) || has_first && !builder.admits(id) {
                continue;
            }
            self.passed[lane].0.store(index, Release);
            let before = builder.ticks();
            let answer = match (has_first, region.led) {
                _ if start != Answer::Found => start,
                (false, _) => self.origin.lead(builder, lane, id),
                (true, false) => builder.add(id, Limit::Conflicts(THOROUGH_CONFLICTS)),
                (true, true) => builder.add(id, Limit::Conflicts(tuning.secondary_conflicts)),
            };
            match answer {
                Answer::Found if has_first => region.skip /= 4,
                _ if has_first => {
                    region.skip += (region.skip + 256) * tuning.skip_growth / 256;
                    *if self.regions.count == 1 { &mut next } else { &mut region.resting } += region.skip / 256;
                }
                Answer::Found => {
                    (has_first, built.first_ticks) = (true, builder.ticks() - before);
                    deadline = builder.ticks().saturating_add(tuning.pattern_ticks);
                }
                _ => {}
            }
            region.led = has_first;
            if answer == Answer::Found || !has_first {
                taken.store(true, Relaxed);
                if answer == Answer::Impossible { &mut built.without_test } else { &mut built.taken }.push(id);
            }
            if builder.ticks() > deadline || builder.should_stop() {
                break;
            }
        }
        Built { pattern: has_first.then(|| builder.pattern()), ..built }
    }
}
