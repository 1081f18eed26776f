//! One share of a run that several machines do: which faults it takes, and its patterns for them.

use faultsmith_sim::{Circuit, FaultId, FaultList, Finding, Monitor, Patterns};

use crate::context::Context;
use crate::regions::position;
use crate::tuning::Tuning;
use crate::{Options, Start, generate_tuned};

#[derive(Clone, Debug)]
pub struct Share {
    /// Fully specified.
    pub patterns: Patterns,
    /// By their numbers in the whole list.
    pub faults: Vec<(FaultId, Finding)>,
}

/// Share `index` of `count` equal ones, ascending. Each is a stretch of the circuit, so the tests of different shares
/// mostly want different inputs, and can be laid over each other.
pub fn neighbours(
    circuit: &Circuit,
    faults: &FaultList,
    mut targets: Vec<FaultId>,
    index: usize,
    count: usize,
) -> Vec<FaultId> {
    targets.sort_by_cached_key(|&id| position(circuit, faults.get(id)));
    let mut share = targets[targets.len() * index / count..targets.len() * (index + 1) / count].to_vec();
    share.sort_unstable();
    share
}

/// Finds a test for each of `ids`, or proves that it has none.
pub fn generate_share(
    circuit: &Circuit,
    faults: &FaultList,
    ids: &[FaultId],
    options: &Options,
    monitor: &dyn Monitor,
) -> Share {
    let tuning = Tuning::for_share(options.effort, circuit);
    let outcome = generate_tuned(&Context::new(circuit, &faults.subset(ids), monitor), Start::Fresh, options, tuning);
    let findings = outcome.verdicts.into_iter().map(Finding::from);
    Share { patterns: outcome.patterns, faults: ids.iter().copied().zip(findings).collect() }
}
