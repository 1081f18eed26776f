//! Adds patterns to a set that is applied in another way, such as slow stuck-at patterns to a set at speed.
//!
//! The new ones are generated in the model's own view, which is smaller than the one that holds both kinds, and
//! keeps clocks and resets from racing. Only simulation of the joined set makes a fault detected.

use faultsmith_atpg::{Options, Outcome, Start, generate_from};
use faultsmith_sim::{FaultId, Finding, Monitor, Patterns, first_detections, responses};

use crate::{CaptureOptions, ChainTest, ScanTest};

impl ScanTest<'_> {
    pub(crate) fn top_up(&self, given: &Patterns, options: &Options, monitor: &dyn Monitor) -> (Outcome, Vec<Finding>) {
        let detections = |patterns: &Patterns| {
            first_detections(self.faults.circuit(&self.view), &self.faults.list, patterns, options.width, monitor)
        };
        let before = detections(given);
        let form = CaptureOptions { compressed: self.capture.options.compressed, ..CaptureOptions::default() };
        let own = ScanTest::new(self.design, self.plan, self.model, ChainTest::default(), form);
        // Each fault that is left, in this view and in the model's own.
        let both = self.open().flat_map(|fault| self.faults.targets(fault).zip(own.faults.targets(fault)));
        let left: Vec<(FaultId, FaultId)> = both.filter(|(here, _)| before[here.index()].is_none()).collect();
        let mut targets = left.clone();
        targets.sort_by_key(|&(_, there)| there);
        targets.dedup_by_key(|&mut (_, there)| there);
        let ids: Vec<FaultId> = targets.iter().map(|&(_, there)| there).collect();
        let list = own.faults.list.subset(&ids);
        let mut outcome = match own.compress(&list, Start::Fresh, options, monitor) {
            Some((outcome, _)) => outcome,
            None => generate_from(own.faults.circuit(&own.view), &list, Start::Fresh, options, monitor),
        };

        let values = responses(&own.view.circuit, &outcome.patterns, options.width).values;
        let (added, mut joined) = (own.program(&outcome.patterns, &values), given.clone());
        (0..added.pattern_count())
            .for_each(|index| joined.push(self.capture.encode(self.plan, &added.pattern(index)).0));

        let mut findings = vec![Finding::Undetected; self.faults.list.len()];
        for (here, there) in &left {
            let verdict = ids.binary_search(there).map(|index| outcome.verdicts[index].into());
            if let Ok(finding @ (Finding::NoTest | Finding::Aborted)) = verdict {
                findings[here.index()] = finding;
            }
        }
        for (finding, first) in findings.iter_mut().zip(detections(&joined)) {
            *finding = first.map_or(*finding, Finding::Detected);
        }
        outcome.witness.iter_mut().for_each(|id| *id = targets[id.index()].0);
        outcome.patterns = joined;
        (outcome, findings)
    }
}
