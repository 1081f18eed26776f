//! Dynamic compaction: each pattern takes the hardest fault left, then every further one that still fits.

use faultsmith_sim::{FaultId, Random};

use crate::backlog::Backlog;
use crate::breed::{Breeder, STALL_TICKS};
use crate::builder::Limit;
use crate::pipeline::{self, RandomOrigin};
use crate::regions::Regions;
use crate::search::Answer;
use crate::team::Team;
use crate::tuning::Tuning;

/// Faults without a test come in runs, which the pipeline proves one at a time. So many are then settled side by side.
const RUN: usize = 128;
const TASKS: usize = 4;

pub(crate) struct Packed {
    pub patterns: Vec<Vec<bool>>,
    pub without_test: Vec<FaultId>,
}

pub(crate) fn pack(team: &Team<'_>, order: &[FaultId], tuning: &Tuning, random: &Random) -> Packed {
    let monitor = team.context.monitor;
    let mut backlog = Backlog::new(team.context, order);
    let mut breeder = Breeder::new(team.context, order.len(), random.fork(u64::MAX - 1));
    let regions = Regions::new(team.context, tuning.regions);
    while !monitor.should_stop() {
        let first = backlog.patterns.len();
        let open = backlog.hardest_first();
        if open.is_empty() {
            break;
        }
        monitor.progress("generating", order.len() - open.len(), order.len());
        let mut ticks = 0;
        for built in pipeline::build(team, open, &regions, tuning, &RandomOrigin { random, first }) {
            backlog.patterns.extend(built.pattern);
            backlog.settle(&built.taken);
            backlog.refute(&built.without_test);
            breeder.note(built.ticks, built.first_ticks);
            ticks += built.ticks;
        }
        backlog.simulate_if_due(ticks, tuning.batch);
        if backlog.patterns.len() - first < tuning.batch {
            let run: Vec<FaultId> = backlog.hardest_first().iter().copied().take(RUN).collect();
            backlog.refute(&refute(team, &run, random, first));
        }
        breeder.run_if_due(&mut backlog);
    }
    Packed { patterns: backlog.patterns, without_test: backlog.without_test }
}

/// Those of the faults that are proven to have no test, searching from the random pattern `first`.
/// Tests are thrown away, so a task ends when one is dear.
fn refute(team: &Team<'_>, ids: &[FaultId], random: &Random, first: usize) -> Vec<FaultId> {
    let tasks: Vec<&[FaultId]> = ids.chunks(ids.len().div_ceil(TASKS).max(1)).collect();
    let refuted = team.map(tasks.len(), |builder, task| {
        let (start, mut refuted) = (builder.start_random(random, first), vec![]);
        for &id in tasks[task] {
            let before = builder.ticks();
            let answer = if start == Answer::Found { builder.probe(id, Limit::Settle) } else { start };
            refuted.extend((answer == Answer::Impossible).then_some(id));
            if builder.should_stop() || answer != Answer::Impossible && builder.ticks() - before >= STALL_TICKS {
                break;
            }
        }
        refuted
    });
    refuted.concat()
}
