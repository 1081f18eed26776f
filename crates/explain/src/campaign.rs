//! One search algorithm over all of a circuit's faults, with fault dropping and no compaction.

use std::time::{Duration, Instant};

use faultsmith_atpg::{Options, Outcome, Verdict as Class};
use faultsmith_sim::{FaultId, FaultSet, Monitor, Patterns, Random, Silent, first_detections};
use rayon::prelude::*;

use crate::trace::Log;
use crate::{Algorithm, Explainer, Verdict};

/// Faults searched between two simulations, whatever the number of threads.
const BATCH: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    /// Faults that no earlier test had detected.
    pub searched: usize,
    pub backtracks: usize,
    /// Those searched that an unknown value or a clock puts beyond the algorithm, and that no later test detects.
    pub beyond: usize,
    /// In the algorithm, over all threads.
    pub time: Duration,
}

impl Explainer<'_> {
    /// `faults` are the view's stuck-at faults. Only simulation makes one detected.
    pub fn generate(
        &self,
        faults: &FaultSet,
        algorithm: Algorithm,
        limit: usize,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> (Outcome, Statistics) {
        let (circuit, list, mut random) = (&self.view.circuit, &faults.list, Random::new(options.seed));
        let (mut patterns, mut statistics) = (Patterns::new(circuit.input_count()), Statistics::default());
        let (mut classes, mut beyond) = (vec![Class::Aborted; list.len()], vec![]);
        if algorithm == Algorithm::Socrates {
            let start = Instant::now();
            self.learned();
            statistics.time += start.elapsed();
        }
        let search = |&id: &FaultId| {
            let start = Instant::now();
            let result = self.cone(faults.representative(id).into()).ok().and_then(|(cone, is_data)| {
                let (end, backtracks) = self.run(&cone, is_data, algorithm, limit, &mut Log::default()).ok()?;
                let is_beyond = cone.unknown_output.is_some();
                Some((self.verdict(&cone, algorithm, &end), backtracks, is_beyond))
            });
            (result.unwrap_or((Verdict::NotFound, 0, true)), start.elapsed())
        };
        // Those that are not settled, of which the first `tried` have been searched.
        let (mut open, mut tried): (Vec<FaultId>, usize) = (list.ids().collect(), 0);
        while tried < open.len() && !monitor.should_stop() {
            monitor.progress("searching", list.len() - open.len() + tried, list.len());
            let batch = &open[tried..open.len().min(tried + BATCH)];
            let mut tests = Patterns::new(circuit.input_count());
            for (&id, result) in batch.iter().zip(batch.par_iter().map(search).collect::<Vec<_>>()) {
                let ((verdict, backtracks, is_beyond), time) = result;
                statistics.searched += 1;
                statistics.backtracks += backtracks;
                statistics.time += time;
                match verdict {
                    Verdict::Test(cube) => tests.push(cube.into_iter().map(|bit| bit.or_else(|| Some(random.bit())))),
                    Verdict::Untestable => classes[id.index()] = Class::NoTest,
                    Verdict::Aborted => {}
                    Verdict::NotFound => {
                        classes[id.index()] = Class::Undetected;
                        beyond.extend(is_beyond.then_some(id));
                    }
                }
            }
            tried += batch.len();
            if !tests.is_empty() {
                let firsts = first_detections(circuit, &list.subset(&open), &tests, options.width, &Silent);
                let mut useful: Vec<u32> = firsts.iter().copied().flatten().collect();
                useful.sort_unstable();
                useful.dedup();
                for (id, first) in open.iter().zip(firsts).filter_map(|(id, first)| Some((id, first?))) {
                    let rank = useful.partition_point(|&row| row < first);
                    classes[id.index()] = Class::Detected((patterns.len() + rank) as u32);
                }
                useful.iter().for_each(|&row| patterns.push(tests.row(row as usize)));
            }
            let is_open = |id: &FaultId| matches!(classes[id.index()], Class::Aborted | Class::Undetected);
            tried = open[..tried].iter().filter(|id| is_open(id)).count();
            open.retain(is_open);
        }
        statistics.beyond = beyond.iter().filter(|id| classes[id.index()] == Class::Undetected).count();
        (Outcome { patterns, verdicts: classes, lower_bound: 0, witness: vec![], short_of_detections: 0 }, statistics)
    }
}
