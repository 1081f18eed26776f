//! `faultsmith diagnose --scan none`, and any other log of a sequence of cycles.

use faultsmith_dft::{March, ScanTest};
use faultsmith_diagnose::{Candidate, ChainFailure, DefectKind, Diagnosis, FailLog, Failure, Verdict};
use faultsmith_sequential::{Fit, Start, fit};
use faultsmith_sim::{Design, FaultId, FaultSet, Member, Patterns};

use super::Sequential;

/// The list ends with the rank that reaches this place.
const LISTED: usize = 20;

/// Ranks the single stuck-at faults that account for the log better than no fault does.
pub fn diagnose(test: &Sequential<'_>, sequence: &Patterns, log: &FailLog) -> Diagnosis {
    let (failures, strobes) = (log.failures.len(), test.strobes());
    let last = log.failures.last().copied().filter(|_| log.cut_off);
    let failed = |pattern, output| {
        let at = Failure { pattern, output };
        let is_logged = strobes.logged_as(output) == output && last.is_none_or(|last| at <= last);
        is_logged.then(|| log.failures.binary_search(&at).is_ok())
    };
    let (view, list) = (&test.view, &test.view.faults.list);
    let fits = if log.is_empty() { vec![] } else { fit(&view.machine, list, test.start, sequence, failed) };
    ranking(test.design(), &view.faults, fits, failures, log)
}

/// The same for a chip that fails the march test of its random-access scan.
pub fn diagnose_march(scan: &ScanTest<'_>, log: &FailLog) -> Diagnosis {
    let March { view, inputs, expected } = &March::new(&scan.chain_test, scan.design, scan.plan);
    let last = log.chain_test.last().copied().filter(|_| log.cut_off && log.failures.is_empty());
    let failed = |cycle, output: usize| {
        let chain = scan.plan.chains.iter().position(|chain| chain.scan_out == view.outputs[output])?;
        let at = ChainFailure { cycle, chain };
        let is_logged = expected.get(cycle, output).is_some() && last.is_none_or(|last| at <= last);
        is_logged.then(|| log.chain_test.binary_search(&at).is_ok())
    };
    let fits = fit(&view.machine, &view.faults.list, Start::Unknown, inputs, failed);
    ranking(scan.design, &view.faults, fits, log.chain_test.len(), log)
}

fn ranking(design: &Design, faults: &FaultSet, fits: Vec<Option<Fit>>, failures: usize, log: &FailLog) -> Diagnosis {
    let list = &faults.list;
    let mut ranked: Vec<(FaultId, Fit)> = list.ids().zip(fits).filter_map(|(id, fit)| Some((id, fit?))).collect();
    ranked.retain(|(_, fit)| fit.cost(failures) < Fit::default().cost(failures));
    ranked.sort_by_key(|(_, fit)| fit.cost(failures));

    let mut classes = vec![vec![]; list.len()];
    faults.members().for_each(|member| classes[faults.class(member).index()].push(member));
    let mut candidates = vec![];
    for tie in ranked.chunk_by(|a, b| a.1.cost(failures) == b.1.cost(failures)) {
        let rank = candidates.len() + 1;
        if rank <= LISTED {
            candidates.extend(
                tie.iter().map(|(id, fit)| candidate(design, faults, &classes[id.index()], rank, fit, failures)),
            );
        }
    }
    let (verdict, unexplained) = match candidates.first() {
        None => (if log.is_empty() { Verdict::Passed } else { Verdict::Unexplained }, failures),
        Some(Candidate { missed: 0, mispredicted: 0, .. }) => (Verdict::Explained, 0),
        Some(best) => (Verdict::PartlyExplained, best.missed),
    };
    Diagnosis { verdict, candidates, unexplained, cut_off: log.cut_off }
}

fn candidate(
    design: &Design,
    faults: &FaultSet,
    class: &[Member],
    rank: usize,
    fit: &Fit,
    failures: usize,
) -> Candidate {
    let mut sites: Vec<_> = class.iter().map(|&member| faults.site(member)).collect();
    sites.dedup();
    let mut nets: Vec<_> = sites.iter().map(|&site| design.net(site)).collect();
    nets.sort_unstable();
    nets.dedup();
    Candidate {
        rank,
        defect: 1,
        kind: DefectKind::StuckAt,
        faults: class.iter().map(|&member| faults.name(design, member)).collect(),
        sites,
        nets,
        explained: fit.explained,
        missed: failures - fit.explained,
        mispredicted: fit.mispredicted,
        activity: None,
    }
}
