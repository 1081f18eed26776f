//! Test generation and compaction for any fault list on any circuit view.

mod backlog;
mod blocking;
mod bound;
mod breed;
mod builder;
mod certificate;
mod checker;
mod context;
mod cover;
mod diagnostic;
mod draw;
mod encode;
mod fill;
mod folding;
mod gates;
mod given;
mod linear;
mod merge;
mod miter;
mod model;
mod pack;
mod pipeline;
mod reduce;
mod regions;
mod repeat;
mod sat;
mod search;
mod share;
mod sift;
mod survey;
mod team;
mod truncate;
mod tuning;
mod values;
mod window;

use faultsmith_sim::{
    Circuit, FaultId, FaultList, Finding, Monitor, Patterns, Random, Silent, Width, first_detections,
};

pub use blocking::{Core, Grouped, Obstacle, minimal_core};
use builder::Builder;
pub use certificate::{Refutation, TestFormula, refute};
use context::Context;
pub use diagnostic::{
    Chip, Detail, DiagnosticSet, Failures, Logs, NextTest, Population, Round, Suspects, distinguish, fewest_hitting,
    next_test, pair_count, repair, suspects,
};
pub use encode::{Addend, Codec, Encoded, Sum, encode};
pub use folding::{FoldedTest, MOST_FOLDED_GATES, MOST_FOLDED_INPUTS, MOST_FOLDED_PATHS, TooLargeToFold, fold};
use given::Given;
pub use linear::{Added, BitVector, Solver};
pub use merge::merge;
use reduce::Reducer;
pub use repeat::detecting_patterns;
use search::Answer;
pub use share::{Share, generate_share, neighbours};
use sift::{Sifted, sift};
use team::Team;
use tuning::Tuning;

/// Trades time for pattern count, never for coverage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    Fast,
    #[default]
    Normal,
    Max,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub effort: Effort,
    pub seed: u64,
    pub width: Width,
    /// How many different patterns should detect each fault, if more than one.
    pub detections: usize,
    /// The size that the set is cut down to, whatever that costs in coverage.
    pub most_patterns: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// First by the pattern of this index, in a simulation of the final set.
    Detected(u32),
    /// Proven: no pattern that meets the circuit's constraints detects it.
    NoTest,
    Aborted,
    /// Left alone, since only compaction was asked for, or cut off by [`Options::most_patterns`].
    Undetected,
}

impl From<Verdict> for Finding {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Detected(pattern) => Self::Detected(pattern),
            Verdict::NoTest => Self::NoTest,
            Verdict::Aborted => Self::Aborted,
            Verdict::Undetected => Self::Undetected,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Outcome {
    /// Fully specified, except for those of [`Start::TopUp`].
    pub patterns: Patterns,
    pub verdicts: Vec<Verdict>,
    /// No complete test set is smaller.
    pub lower_bound: usize,
    /// Testable faults, no two of which have a test in common. Their wanted detections add up to the bound.
    pub witness: Vec<FaultId>,
    /// Detected faults that have fewer than [`Options::detections`], though they may have further tests.
    pub short_of_detections: usize,
}

/// Patterns that a run begins with.
#[derive(Clone, Copy, Debug)]
pub enum Start<'a> {
    Fresh,
    /// They stay as they are, in front of the new ones.
    TopUp(&'a Patterns),
    /// They are topped up, and then compacted together with the new ones.
    Resume(&'a Patterns),
    /// They are compacted, and the faults that they miss are left alone.
    Compact(&'a Patterns),
}

/// Generates a compact test set that detects every testable fault.
pub fn generate(circuit: &Circuit, faults: &FaultList, options: &Options, monitor: &dyn Monitor) -> Outcome {
    generate_from(circuit, faults, Start::Fresh, options, monitor)
}

pub fn generate_from(
    circuit: &Circuit,
    faults: &FaultList,
    start: Start<'_>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Outcome {
    let generate = if options.detections > 1 { repeat::generate } else { generate_once };
    let mut outcome = generate(circuit, faults, start, options, monitor);
    if let Some(most) = options.most_patterns {
        truncate::truncate(circuit, faults, &mut outcome, most, options.width);
    }
    outcome
}

fn generate_once(
    circuit: &Circuit,
    faults: &FaultList,
    start: Start<'_>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Outcome {
    generate_tuned(&Context::new(circuit, faults, monitor), start, options, Tuning::new(options.effort, circuit))
}

fn generate_tuned(context: &Context<'_>, start: Start<'_>, options: &Options, tuning: Tuning) -> Outcome {
    let Context { circuit, faults, monitor, .. } = *context;
    let (team, random) = (Team::new(context), Random::new(options.seed));
    let given = Given::new(context, start, options.width, random.fork(4));

    let has_begun = !monitor.should_stop();
    let survey = survey::survey(&team, &given.targets, &tuning, &random.fork(0));
    let mut open: Vec<FaultId> = survey.order.iter().copied().filter(|id| !given.detected[id.index()]).collect();
    let mut rows = given.rows;
    if tuning.draws && survey.yields_to_random {
        rows.extend(draw::draw(context, &mut open, random.fork(3).fork(rows.len() as u64)));
    }
    let packed = pack::pack(&team, &open, &tuning, &random.fork(1).fork(rows.len() as u64));
    rows.extend(packed.patterns);
    let (is_cut_short, is_own) = (monitor.should_stop(), matches!(start, Start::Fresh | Start::Resume(_)));
    if is_cut_short && has_begun && is_own {
        // A word of patterns costs the final grading no more than one does, and sifting drops the idle ones.
        let mut random = random.fork(5);
        let fill = (rows.len()..64).map(|_| (0..circuit.input_count()).map(|_| random.bit()).collect());
        rows.splice(..0, fill);
    }
    let only_sift = is_cut_short && given.fixed.is_empty() || tuning.reduce_ticks == 0 && is_own;
    let (patterns, firsts, witness) = finish(&team, given.fixed, rows, only_sift, &survey.order, &tuning, options);

    let unsettled = if matches!(start, Start::Compact(_)) { Verdict::Undetected } else { Verdict::Aborted };
    let mut verdicts = vec![unsettled; faults.len()];
    survey.without_test.iter().chain(&packed.without_test).for_each(|id| verdicts[id.index()] = Verdict::NoTest);
    for (verdict, first) in verdicts.iter_mut().zip(firsts) {
        debug_assert!(first.is_none() || *verdict != Verdict::NoTest, "a refuted fault is detected");
        *verdict = first.map_or(*verdict, Verdict::Detected);
    }
    Outcome { patterns, verdicts, lower_bound: witness.len(), witness, short_of_detections: 0 }
}

/// The final set, each fault's first pattern in it, and the lower bound's witness. The rows are compacted and put
/// behind the `fixed` patterns, or else only sifted.
fn finish(
    team: &Team<'_>,
    fixed: Patterns,
    rows: Vec<Vec<bool>>,
    only_sift: bool,
    order: &[FaultId],
    tuning: &Tuning,
    options: &Options,
) -> (Patterns, Vec<Option<u32>>, Vec<FaultId>) {
    let (Context { circuit, faults, monitor, .. }, random) = (team.context, Random::new(options.seed).fork(2));
    if only_sift {
        let Sifted { patterns, firsts, gains } = sift(team.context, &rows, order, options.width);
        return (
            patterns,
            firsts,
            bound::incompatible_faults(team, &gains, vec![], tuning, tuning.bound_ticks, random),
        );
    }
    let (mut patterns, (rows, witness)) = (fixed, compact(team, rows, order, tuning, &random));
    rows.iter().for_each(|row| patterns.push(row.iter().map(|&bit| Some(bit))));
    let firsts = first_detections(circuit, faults, &patterns, options.width, *monitor);
    (patterns, firsts, witness)
}

/// Lowers the pattern count and raises its bound in turns: each smaller set gives the bound better candidates,
/// and each better bound can end the work early.
fn compact(
    team: &Team<'_>,
    rows: Vec<Vec<bool>>,
    order: &[FaultId],
    tuning: &Tuning,
    random: &Random,
) -> (Vec<Vec<bool>>, Vec<FaultId>) {
    let mut reducer = Reducer::new(team, rows, order, tuning, random.clone());
    let mut witness = vec![];
    for stage in 1..=tuning.stages {
        let (shrink, random) = (2 * (tuning.stages - stage), random.fork(stage.into()));
        reducer.run(tuning.reduce_ticks >> shrink, witness.len());
        witness = bound::incompatible_faults(
            team,
            &reducer.best_essential,
            witness,
            tuning,
            tuning.bound_ticks >> (shrink / 2),
            random,
        );
    }
    (reducer.best, witness)
}

/// Whether each of `ids` has a test; `None` where the search gave up.
pub fn has_test(circuit: &Circuit, faults: &FaultList, ids: &[FaultId], monitor: &dyn Monitor) -> Vec<Option<bool>> {
    survey::settle(&Team::new(&Context::new(circuit, faults, monitor)), ids)
}

/// The indices of the constraints that no pattern meets together with the earlier ones that can be met.
pub fn impossible_constraints(circuit: &Circuit) -> Vec<usize> {
    if circuit.constraints().is_empty() {
        return vec![];
    }
    let faults = FaultList::default();
    let context = Context::new(circuit, &faults, &Silent);
    let mut builder = Builder::new(&context);
    builder.start_unconstrained(|_| false);
    (0..circuit.constraints().len())
        .filter(|&index| builder.require(&context.constraints[index..=index]) != Answer::Found)
        .collect()
}
