//! Faults' classes, from a shard to the merge. Telling a redundant fault from a blocked one takes a second proof,
//! which the shard does.

use faultsmith_atpg::has_test;
use faultsmith_cluster::Findings;
use faultsmith_sim::{Circuit, Coverage, FaultClass, FaultId, FaultList, Finding, Monitor, Stimuli};

use crate::access::Test;

/// A shard's findings, with the classes that follow from them and from `stimuli`.
pub fn classify(
    test: &Test<'_>,
    own: Vec<(FaultId, Finding)>,
    stimuli: &dyn Stimuli,
    monitor: &dyn Monitor,
) -> Findings {
    let faults = test.faults();
    // No work is spent on a detected fault, so those of other shards pass for such.
    let mut findings = vec![Finding::Detected(0); faults.list.len()];
    own.iter().for_each(|&(id, finding)| findings[id.index()] = finding);
    let prover = |circuit: &Circuit, list: &FaultList, ids: &[FaultId]| has_test(circuit, list, ids, monitor);
    let coverage = Coverage::new(test.design(), test.view(), test.model(), faults, stimuli, findings.clone(), &prover);
    let classes = faults.members().map(|member| (member, coverage.class(member))).filter(|&(member, class)| {
        class == FaultClass::PossiblyDetected || findings[faults.class(member).index()] == Finding::NoTest
    });
    Findings { classes: classes.collect(), stopped: monitor.should_stop(), ..Findings::of(own) }
}

/// As [`Test::coverage`], with no proof. `unseen` are the patterns, if the shards did not have them.
pub fn coverage<'t>(
    test: &'t Test<'_>,
    parts: &[Findings],
    findings: Vec<Finding>,
    unseen: Option<&dyn Stimuli>,
) -> Coverage<'t> {
    let classes = parts.iter().flat_map(|part| part.classes.iter().copied());
    let mut coverage = Coverage::carried(test.design(), test.faults(), findings, classes);
    if let Some(stimuli) = unseen {
        coverage = coverage.with_possibly_detected(test.circuit(), stimuli);
    }
    match test.scan() {
        Some(scan) => scan.with_chain_test(coverage),
        None => coverage,
    }
}
