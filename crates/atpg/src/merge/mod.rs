//! Joins the shares of a run into one compact set.
//!
//! A merged pattern starts as the test cubes of one pattern from each share, laid over each other. Packing then mends
//! what their conflicts broke, and fits in the faults that earlier patterns lost. No fault needs a long search, since
//! its share has a test for it, and none is refuted again.

mod cube;
mod sources;

use faultsmith_sim::{Circuit, FaultId, FaultList, Finding, Monitor, Patterns, Random};

use crate::backlog::Backlog;
use crate::builder::{Builder, Limit};
use crate::context::Context;
use crate::pipeline::{self, Origin};
use crate::regions::Regions;
use crate::search::Answer;
use crate::share::Share;
use crate::survey::survey;
use crate::team::Team;
use crate::truncate::truncate;
use crate::tuning::Tuning;
use crate::{Options, Outcome, Verdict, finish};
use cube::Cube;
use sources::Sources;

/// The faults that no share took stay undetected. A share is believed that a fault has no test, but not that it
/// detects one.
pub fn merge(
    circuit: &Circuit,
    faults: &FaultList,
    shares: &[Share],
    options: &Options,
    monitor: &dyn Monitor,
) -> Outcome {
    let (context, random) = (Context::new(circuit, faults, monitor), Random::new(options.seed));
    let (team, tuning) = (Team::new(&context), Tuning::for_merge(options.effort, circuit));
    let mut sources = Sources::new(&team, shares);
    let tested: Vec<FaultId> = faults.ids().filter(|&id| sources.has_test(id)).collect();
    let order = survey(&team, &tested, &tuning, &random.fork(0)).order;
    let rows = fuse(&team, &mut sources, &order, &tuning, &random.fork(1));
    let (only_sift, fixed) = (monitor.should_stop() || tuning.reduce_ticks == 0, Patterns::new(circuit.input_count()));
    let (patterns, firsts, witness) = finish(&team, fixed, rows, only_sift, &order, &tuning, options);

    let mut verdicts = vec![Verdict::Undetected; faults.len()];
    for &(id, finding) in shares.iter().flat_map(|share| &share.faults) {
        let missed = if finding == Finding::NoTest { Verdict::NoTest } else { Verdict::Aborted };
        verdicts[id.index()] = firsts[id.index()].map_or(missed, Verdict::Detected);
    }
    let mut outcome = Outcome { patterns, verdicts, lower_bound: witness.len(), witness, short_of_detections: 0 };
    if let Some(most) = options.most_patterns {
        truncate(circuit, faults, &mut outcome, most, options.width);
    }
    outcome
}

/// Patterns that detect all of `order`, which is hardest first, even if the work is stopped.
fn fuse(team: &Team<'_>, sources: &mut Sources, order: &[FaultId], tuning: &Tuning, random: &Random) -> Vec<Vec<bool>> {
    let (mut backlog, regions) = (Backlog::new(team.context, order), Regions::new(team.context, tuning.regions));
    loop {
        let random = random.fork(backlog.patterns.len() as u64);
        let open = backlog.hardest_first();
        if open.is_empty() || team.context.monitor.should_stop() {
            let rest = sources.tests_for(open);
            return backlog.patterns.into_iter().chain(rest).collect();
        }
        team.context.monitor.progress("merging", order.len() - open.len(), order.len());
        let cubes = sources.overlays(open, tuning.batch);
        let due: Vec<FaultId> = open.iter().copied().filter(|&id| sources.is_spent(id)).collect();
        let overlays = Overlays { sources, cubes, random, limit: Limit::Conflicts(tuning.secondary_conflicts) };
        let mut ticks = 0;
        for built in pipeline::build(team, &due, &regions, tuning, &overlays) {
            backlog.patterns.extend(built.pattern);
            backlog.settle(&built.taken);
            backlog.refute(&built.without_test);
            ticks += built.ticks;
        }
        backlog.simulate_if_due(ticks, tuning.batch);
    }
}

/// The cubes that the patterns of one batch start from.
struct Overlays<'s> {
    sources: &'s Sources,
    cubes: Vec<Cube>,
    random: Random,
    limit: Limit,
}

impl Overlays<'_> {
    fn load(&self, builder: &mut Builder<'_>, cube: &Cube, lane: usize) -> Answer {
        let mut random = self.random.fork(lane as u64);
        builder.start(|input| cube.get(input).unwrap_or_else(|| random.bit()))
    }
}

impl Origin for Overlays<'_> {
    fn start(&self, builder: &mut Builder<'_>, lane: usize) -> Answer {
        self.load(builder, &self.cubes[lane], lane)
    }

    fn lead(&self, builder: &mut Builder<'_>, lane: usize, id: FaultId) -> Answer {
        if builder.add(id, self.limit) == Answer::Found {
            return Answer::Found;
        }
        let mut cube = self.sources.cube_for(builder, id);
        cube.fill_from(&self.cubes[lane]);
        self.load(builder, &cube, lane);
        builder.add(id, Limit::Settle)
    }
}
