//! Test generation in shards.

use std::ops::ControlFlow;

use faultsmith_atpg::{Options, Outcome, Share, generate_share, neighbours};
use faultsmith_cluster::{Findings, Shard};
use faultsmith_dft::ScanInput;
use faultsmith_netlist::Result;
use faultsmith_sim::{Coverage, Finding, Monitor, Patterns};

use super::{Role, verdicts};
use crate::access::Test;
use crate::stop::Stop;

/// The results of all shards.
pub struct Parts(Vec<Findings>);

/// As [`Role::divide`].
pub fn divide(
    role: &Role<'_>,
    test: &Test<'_>,
    options: &Options,
    stop: &Stop,
) -> Result<ControlFlow<(), Option<Parts>>> {
    // The merge mixes the columns of several patterns, so each must be free of the others.
    let is_free =
        |input: &ScanInput| matches!(input, ScanInput::Cell { .. } | ScanInput::Port { .. } | ScanInput::Pulse { .. });
    if test.scan().is_some_and(|scan| !scan.capture.inputs.iter().all(is_free)) {
        role.needs_whole("a test that does not load the scan cells directly")?;
    }
    let (circuit, list) = (test.circuit(), &test.faults().list);
    let work = |shard: Shard| {
        let targets = test.scan().map_or_else(|| list.ids().collect(), |scan| scan.targets());
        let (ids, monitor) = (neighbours(circuit, list, targets, shard.number - 1, shard.count), stop.monitor());
        let Share { patterns, faults } = generate_share(circuit, list, &ids, options, &monitor);
        // What only makes a response unknown depends on the merged patterns.
        let findings = verdicts::classify(test, faults, &Patterns::new(patterns.width()), &monitor);
        Findings { patterns, ..findings }
    };
    let only_for_tester = test.scan().is_some() && test.design().storage_ids().len() == 0;
    let told = role.passing_on("for-tester").filter(|_| only_for_tester);
    let next = told.as_ref().unwrap_or(role).divide(circuit, test.faults(), &work)?;
    if matches!(&next, ControlFlow::Continue(Some(parts)) if parts.iter().any(|part| part.stopped)) {
        stop.record();
    }
    Ok(next.map_continue(|parts| parts.map(Parts)))
}

impl Parts {
    /// As [`Test::generate`].
    pub fn merge(&self, test: &Test<'_>, options: &Options, monitor: &dyn Monitor) -> (Outcome, Vec<Finding>) {
        let share = |part: &Findings| Share { patterns: part.patterns.clone(), faults: part.faults.clone() };
        let shares: Vec<Share> = self.0.iter().map(share).collect();
        let outcome = faultsmith_atpg::merge(test.circuit(), &test.faults().list, &shares, options, monitor);
        let findings = outcome.verdicts.iter().map(|&verdict| verdict.into()).collect();
        (outcome, findings)
    }

    pub fn coverage<'t>(&self, test: &'t Test<'_>, patterns: &Patterns, findings: Vec<Finding>) -> Coverage<'t> {
        verdicts::coverage(test, &self.0, findings, Some(patterns))
    }
}
