//! A diagnosis as text and as JSON.

use std::io::{self, Write};

use faultsmith_dft::ScanTest;
use faultsmith_diagnose::{Activity, Candidate, ChainDiagnosis, Diagnosis, FailLog, Verdict};
use faultsmith_sim::{Design, Place};
use serde_json::{Value, json};

use crate::broken_chains;
use crate::console::{counted, grouped, listed};
use crate::summary::headline;

/// The text lists the ranks up to this one, and this many faults of each candidate.
const RANKS_SHOWN: usize = 10;
const FAULTS_SHOWN: usize = 3;

pub fn failing_patterns(log: &FailLog) -> usize {
    usize::from(!log.chain_test.is_empty()) + log.failures.chunk_by(|a, b| a.pattern == b.pattern).count()
}

pub fn modules(design: &Design, candidate: &Candidate) -> Vec<String> {
    let mut names: Vec<_> = candidate.scopes(design).iter().map(|&id| design.module_of(id).name.to_string()).collect();
    names.sort_unstable();
    names.dedup();
    names
}

pub fn json(
    design: &Design,
    log: &FailLog,
    diagnosis: &Diagnosis,
    broken: Option<(&ScanTest<'_>, &ChainDiagnosis)>,
) -> Value {
    let mut json = json!({
        "design": design.netlist.top().name.as_str(),
        "verdict": diagnosis.verdict.word(),
        "failures": log.failures.len() + log.chain_test.len(),
        "failing_patterns": failing_patterns(log),
        "unexplained": diagnosis.unexplained,
        "cut_off": diagnosis.cut_off,
        "defects": diagnosis.defects(),
        "candidates": diagnosis.candidates.iter().map(|candidate| candidate_json(design, candidate)).collect::<Value>(),
    });
    broken.iter().for_each(|(scan, broken)| broken_chains::add_json(&mut json, scan, broken));
    json
}

fn candidate_json(design: &Design, candidate: &Candidate) -> Value {
    let pin = |&site| match design.place(site) {
        Place::Pin(instance, pin) => design.pin_name(instance, pin),
        Place::Port(port) => design.ports[port].name.clone(),
    };
    let mut json = json!({
        "rank": candidate.rank,
        "defect": candidate.defect,
        "kind": candidate.kind.word(),
        "faults": candidate.faults,
        "nets": candidate.nets.iter().map(|&net| design.net_name(net)).collect::<Value>(),
        "pins": candidate.sites.iter().map(pin).collect::<Value>(),
        "instances": candidate.instances(design).iter().map(|&id| design.instance_name(id)).collect::<Value>(),
        "modules": modules(design, candidate),
        "explained": candidate.explained,
        "missed": candidate.missed,
        "mispredicted": candidate.mispredicted,
    });
    if let Some(Activity { acted, chances }) = candidate.activity {
        json["activity"] = json!({ "acted": acted, "chances": chances });
    }
    json
}

pub fn write(out: &mut dyn Write, design: &Design, log: &FailLog, diagnosis: &Diagnosis) -> io::Result<()> {
    writeln!(out, "{}", headline(design))?;
    let failures = counted(log.failures.len() + log.chain_test.len(), "failure");
    let failures = format!("{failures} in {}", counted(failing_patterns(log), "pattern"));
    let defects = counted(diagnosis.defects(), "defect");
    match diagnosis.verdict {
        Verdict::Passed => return writeln!(out, "the log has no failures"),
        Verdict::Unexplained => {
            return writeln!(
                out,
                "{failures}, which no candidate explains; patterns count from 1 in file order, whatever their labels"
            );
        }
        Verdict::Explained => writeln!(out, "{failures}, explained by {defects}")?,
        Verdict::PartlyExplained => {
            writeln!(out, "{failures}, partly explained by {defects}: {} left", grouped(diagnosis.unexplained))?
        }
    }
    if diagnosis.cut_off {
        writeln!(out, "the log is taken to be cut off after its last line")?;
    }
    writeln!(out, "\nrank  defect  kind          explained  missed  mispredicted  faults")?;
    let shown = diagnosis.candidates.iter().take_while(|candidate| candidate.rank <= RANKS_SHOWN);
    for candidate @ Candidate { rank, defect, kind, explained, missed, mispredicted, faults, .. } in shown {
        let names = listed(faults, FAULTS_SHOWN);
        write!(out, "{rank:>4}{defect:>8}  {:<13}{explained:>10}{missed:>8}{mispredicted:>14}  {names}", kind.word())?;
        if design.scopes.len() > 1 {
            write!(out, " in {}", modules(design, candidate).join(", "))?;
        }
        candidate.activity.iter().try_for_each(|seen| write!(out, " ({} of {} times)", seen.acted, seen.chances))?;
        writeln!(out)?;
    }
    Ok(())
}
