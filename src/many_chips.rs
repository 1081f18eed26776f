//! The logs of many chips, and the nets and modules that fail most.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use faultsmith_dft::ScanTest;
use faultsmith_diagnose::{ChainDiagnosis, Diagnosis, FailLog, Share, Tally, Verdict};
use faultsmith_netlist::{Diagnostic, Result, extension};
use faultsmith_sim::Design;
use serde_json::{Value, json};

use crate::console::{self, counted, grouped};
use crate::outputs::Outputs;
use crate::report::{ReportFlag, diagnosis};
use crate::summary::headline;
use crate::{broken_chains, tables};

/// The text lists this many nets, and as many modules.
const SHOWN: usize = 10;
pub const VERDICTS: [Verdict; 4] =
    [Verdict::Explained, Verdict::PartlyExplained, Verdict::Unexplained, Verdict::Passed];

pub struct Chip<'a> {
    pub path: &'a Path,
    pub verdict: Verdict,
    pub failures: usize,
    /// For each defect, its best candidate's first fault.
    pub faults: Vec<String>,
    /// Their scan-outs.
    pub broken_chains: Vec<&'a str>,
    tally: Tally,
}

impl<'a> Chip<'a> {
    fn new(design: &Design, path: &'a Path, log: &FailLog, diagnosis: &Diagnosis, broken_chains: Vec<&'a str>) -> Self {
        let best = |defect| diagnosis.candidates.iter().find(|best| best.defect == defect)?.faults.first().cloned();
        Self {
            path,
            verdict: diagnosis.verdict,
            failures: log.failures.len() + log.chain_test.len(),
            faults: (1..=diagnosis.defects()).filter_map(best).collect(),
            broken_chains,
            tally: Tally::of_chip(design, diagnosis),
        }
    }
}

/// Each folder gives its `.log` files, by name. A file counts once, however often it is named.
pub fn logs(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut logs = vec![];
    for path in paths {
        if !path.is_dir() {
            logs.push(path.clone());
            continue;
        }
        let entries = path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut files: Vec<PathBuf> = entries.map_err(|error: io::Error| {
            let cause = format!("cannot read the folder: {}", error.kind());
            Diagnostic::new("cannot-read", cause, "check its permissions").in_file(path)
        })?;
        let all = files.len();
        files.retain(|file| extension(file) == "log" && !file.is_dir());
        let remedy = "end each log's name in .log or .log.gz, or name the logs one by one";
        if files.is_empty() {
            return Err(Diagnostic::new("no-logs", "the folder holds no fail log", remedy).in_file(path));
        }
        if files.len() < all {
            let cause = format!("left out {} that the folder also holds", counted(all - files.len(), "other name"));
            console::warn([Diagnostic::new("not-a-log", cause, remedy).in_file(path)]);
        }
        files.sort();
        logs.extend(files);
    }
    let mut seen = std::collections::HashSet::new();
    logs.retain(|log| seen.insert(log.canonicalize().unwrap_or_else(|_| log.clone())));
    Ok(logs)
}

/// Each thread makes one `diagnoser`, and takes the next log whenever it is free.
pub fn run<D: FnMut(&Path) -> Result<(FailLog, Diagnosis, Option<ChainDiagnosis>)>>(
    design: &Design,
    scan: Option<&ScanTest<'_>>,
    paths: &[PathBuf],
    outputs: &Outputs,
    report: &ReportFlag,
    diagnoser: impl Fn() -> D + Sync,
) -> Result<()> {
    let next = AtomicUsize::new(0);
    let scan_outs = |found: Option<ChainDiagnosis>| -> Vec<&str> {
        let chains = found.iter().flat_map(|found| &found.chains);
        chains.filter_map(|broken| Some(broken_chains::scan_out(scan?, broken.chain))).collect()
    };
    let by_thread = rayon::broadcast(|_| {
        let mut diagnose = diagnoser();
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < paths.len());
        let chip = |index: usize| {
            let result = diagnose(&paths[index]).inspect_err(|_| next.store(paths.len(), Relaxed));
            (
                index,
                result.map(|(log, diagnosis, broken)| {
                    Chip::new(design, &paths[index], &log, &diagnosis, scan_outs(broken))
                }),
            )
        };
        taken.map(chip).collect::<Vec<_>>()
    });
    let mut results: Vec<_> = by_thread.into_iter().flatten().collect();
    results.sort_by_key(|result| result.0);
    let mut chips: Vec<Chip<'_>> = results.into_iter().map(|result| result.1).collect::<Result<_>>()?;
    let mut tally = Tally::default();
    chips.iter_mut().for_each(|chip| tally.add(std::mem::take(&mut chip.tally)));
    write_csv(outputs, &tally)?;
    let rankings = rankings(&tally);
    outputs.finish(|| json(design, &chips, &rankings), |out| write(out, design, &chips, &rankings))?;
    report.write(outputs, || diagnosis::many_chips(design, &chips, &rankings))
}

pub type Ranking<'a> = (&'static str, Vec<Share<'a>>);

fn rankings(tally: &Tally) -> [Ranking<'_>; 2] {
    [("net", tally.nets.ranked()), ("module", tally.modules.ranked())]
}

pub fn write_csv(outputs: &Outputs, tally: &Tally) -> Result<()> {
    outputs.write("csv", |out| {
        let rows = rankings(tally).into_iter().flat_map(|(kind, shares)| {
            shares.into_iter().map(move |Share { rank, name, weight, chips }| {
                [kind.into(), rank.to_string(), tables::text(name.into()), weight.to_string(), chips.to_string()]
            })
        });
        tables::table(out, ["kind", "rank", "name", "weight", "chips"], rows)
    })
}

fn json(design: &Design, chips: &[Chip<'_>], rankings: &[Ranking<'_>]) -> Value {
    let mut json = json!({ "design": design.netlist.top().name.as_str() });
    for (kind, shares) in rankings {
        let row = |at: &Share<'_>| json!({ "rank": at.rank, "name": at.name, "weight": at.weight, "chips": at.chips });
        json[format!("{kind}s")] = shares.iter().map(row).collect();
    }
    let chip = |Chip { path, verdict, failures, faults, broken_chains, .. }: &Chip<'_>| {
        json!({
            "log": path.to_string_lossy(), "verdict": verdict.word(), "failures": failures, "faults": faults,
            "broken_chains": broken_chains,
        })
    };
    json["chips"] = chips.iter().map(chip).collect();
    json
}

fn write(out: &mut dyn Write, design: &Design, chips: &[Chip<'_>], rankings: &[Ranking<'_>]) -> io::Result<()> {
    let counts = VERDICTS.map(|verdict| (chips.iter().filter(|chip| chip.verdict == verdict).count(), verdict.word()));
    let counts = counts.iter().filter(|count| count.0 > 0).map(|(count, word)| format!("{} {word}", grouped(*count)));
    writeln!(out, "{}\n{}: {}", headline(design), counted(chips.len(), "chip"), counts.collect::<Vec<_>>().join(", "))?;
    let mut broken: Vec<&str> = chips.iter().flat_map(|chip| chip.broken_chains.iter().copied()).collect();
    broken.sort_unstable();
    for alike in broken.chunk_by(|a, b| a == b) {
        writeln!(out, "the chain to `{}` is broken in {}", alike[0], counted(alike.len(), "chip"))?;
    }
    for (kind, shares) in rankings.iter().filter(|ranking| !ranking.1.is_empty()) {
        writeln!(out, "\nrank    weight   chips  {kind}")?;
        for Share { rank, name, weight, chips } in shares.iter().take(SHOWN) {
            writeln!(out, "{rank:>4}{weight:>10.2}{chips:>8}  {name}")?;
        }
        if shares.len() > SHOWN {
            writeln!(out, "and {} more", grouped(shares.len() - SHOWN))?;
        }
    }
    Ok(())
}
