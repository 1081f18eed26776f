//! Grading in shards. Each simulates all the patterns, for its share of the faults.

use faultsmith_cluster::{Findings, Shard};
use faultsmith_netlist::Result;
use faultsmith_sequential::{Graded, SequentialView};
use faultsmith_sim::{Coverage, FaultList, Finding, Stimuli, Width, first_detections};

use super::{Role, verdicts};
use crate::access::Test;
use crate::commands::grade::{findings, findings_from};
use crate::progress::Progress;

/// `None` if nothing is left for this process to do.
pub fn coverage<'t>(
    role: &Role<'_>,
    test: &'t Test<'_>,
    stimuli: &dyn Stimuli,
    width: Width,
    prove: bool,
) -> Result<Option<Coverage<'t>>> {
    let (circuit, list) = (test.circuit(), &test.faults().list);
    let work = |shard: Shard| {
        let (ids, progress) = (shard.dealt(list), Progress::start());
        let first = first_detections(circuit, &list.subset(&ids), stimuli, width, &progress);
        let findings = findings_from(test, &ids, &first, prove, &progress);
        verdicts::classify(test, ids.into_iter().zip(findings).collect(), stimuli, &progress)
    };
    Ok(role.divide(circuit, test.faults(), &work)?.continue_value().map(|parts| match parts {
        Some(parts) => verdicts::coverage(test, &parts, joined(&parts, list), None),
        None => {
            let progress = Progress::start();
            test.coverage(stimuli, findings(test, stimuli, width, prove, &progress), &progress)
        }
    }))
}

/// The same for a sequence, which `grade` simulates for any list of faults.
pub fn sequence(
    role: &Role<'_>,
    view: &SequentialView,
    grade: impl Fn(&FaultList) -> Graded,
) -> Result<Option<Graded>> {
    let list = &view.faults.list;
    let work = |shard: Shard| {
        let ids = shard.dealt(list);
        let Graded { first, possibly, .. } = grade(&list.subset(&ids));
        let findings = first.into_iter().map(|first| first.map_or(Finding::Undetected, Finding::Detected));
        let possibly = ids.iter().zip(possibly).filter_map(|(&id, possibly)| possibly.then_some(id)).collect();
        Findings { possibly, ..Findings::of(ids.into_iter().zip(findings).collect()) }
    };
    Ok(role.divide(&view.machine.circuit, &view.faults, &work)?.continue_value().map(|parts| {
        let Some(parts) = parts else { return grade(list) };
        let step = |finding| if let Finding::Detected(step) = finding { Some(step) } else { None };
        let mut possibly = vec![false; list.len()];
        parts.iter().flat_map(|part| &part.possibly).for_each(|id| possibly[id.index()] = true);
        let responses = grade(&FaultList::default()).responses;
        Graded { first: joined(&parts, list).into_iter().map(step).collect(), possibly, responses }
    }))
}

fn joined(parts: &[Findings], list: &FaultList) -> Vec<Finding> {
    let mut findings = vec![Finding::Undetected; list.len()];
    parts.iter().flat_map(|part| &part.faults).for_each(|&(id, finding)| findings[id.index()] = finding);
    findings
}
