//! `faultsmith grade`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{ArgGroup, Args};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sequential::is_waveform;
use faultsmith_sim::{
    CurvePoint, FaultId, Finding, Monitor, Patterns, RandomPatterns, Stimuli, Width, first_detections, responses,
};
use serde_json::{Value, json};

use super::Status;
use crate::access::{Access, Test};
use crate::certificates::CertificateFolder;
use crate::console::{counted, grouped};
use crate::flags::{TestFlags, percentage};
use crate::outputs::Outputs;
use crate::pattern_file::{Given, PatternFile};
use crate::quality::QualityFlags;
use crate::report::ReportFlag;
use crate::report::coverage::{Applied, Graded};
use crate::shards::{self, Role};
use crate::stop::Stop;
use crate::summary::{Summary, rounded};
use crate::test_columns::TestColumns;
use crate::{load, sequential, tables};

const MOST_RANDOM: i64 = 1_000_000_000;

#[derive(Args)]
#[command(group(ArgGroup::new("source").required(true).args(["patterns", "random"])))]
#[command(override_usage = "faultsmith grade [OPTIONS] <NETLIST> <PATTERNS|--random <N>>")]
pub struct Arguments {
    #[command(flatten)]
    pub test: TestFlags,
    /// A .stil or .test file, plain lines of bits, or a .vcd or .fst waveform
    pub patterns: Option<PathBuf>,
    /// The design's instance in the waveform, as in `tb.dut` [default: the one that has its ports]
    #[arg(long, value_name = "PATH")]
    pub scope: Option<String>,
    /// With `--scan none`, simulate a flip-flop that a fault freezes at 0 and at 1, as `atpg` does
    #[arg(long)]
    pub by_cases: bool,
    /// Grade this many random patterns instead of a file
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MOST_RANDOM))]
    pub random: Option<u32>,
    /// Find out which undetected faults are untestable
    #[arg(long)]
    pub prove: bool,
    /// Write a formula and a proof for each untestable fault
    #[arg(long, value_name = "DIR", requires = "prove")]
    certificates: Option<PathBuf>,
    /// Write the coverage curve
    #[arg(long, value_name = "FILE.csv")]
    pub curve: Option<PathBuf>,
    /// Exit with status 1 if test coverage is lower
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    pub min_coverage: Option<f64>,
    #[command(flatten)]
    pub outputs: Outputs,
    #[command(flatten)]
    pub report: ReportFlag,
    #[command(flatten)]
    pub quality: QualityFlags,
}

pub fn run(arguments: &Arguments, role: &Role<'_>) -> Result<Status> {
    let Arguments { outputs, test: TestFlags { engine, .. }, .. } = arguments;
    let inputs = arguments.test.files().chain(arguments.patterns.as_deref());
    outputs.check(&["test", "csv", "svg", "json"], inputs)?.report(&arguments.report)?.table(&arguments.curve)?;
    let folder = arguments.certificates.as_deref().map(|name| CertificateFolder::new(name, outputs)).transpose()?;
    let subject = load::subject(&arguments.test)?;
    if arguments.by_cases
        && (!arguments.test.view.is_sequential() || arguments.patterns.as_deref().is_some_and(is_waveform))
    {
        let cause = "`--by-cases` is for a .test file with `--scan none`, and not for waveforms";
        return Err(Diagnostic::new("needs-cycles", cause, "leave it out"));
    }
    if let Some(path) = arguments.patterns.as_deref().filter(|path| is_waveform(path)) {
        return sequential::grade::waveform(arguments, role, &subject, path);
    }
    if arguments.scope.is_some() {
        return Err(Diagnostic::new("needs-waveform", "`--scope` is for a .vcd or .fst file", "leave it out"));
    }
    if arguments.test.view.is_sequential() {
        return sequential::grade::cycles(arguments, role, &subject);
    }
    let (file, access);
    let (test, given) = match &arguments.patterns {
        Some(path) => {
            file = PatternFile::open_any(path, &subject, &arguments.test, false)?;
            file.read(&subject).map(|(test, given)| (test, Some(given)))?
        }
        None => {
            access = Access::new(&subject, &arguments.test.view, false)?;
            (Test::new(&subject, &access)?, None)
        }
    };
    let view = test.view();
    let columns = outputs.wants("test").then(|| TestColumns::new(&test)).transpose()?;
    let random = RandomPatterns::new(arguments.random.unwrap_or(0) as usize, engine.seed);
    let stimuli: &dyn Stimuli = given.as_ref().map_or(&random, |given| &given.patterns);

    if given.is_none() {
        load::warn_of_contention_in_sample(view, stimuli, engine.width());
    }
    let good = |given: &Given| load::good_responses(view, &given.patterns, engine.width());
    let wrong = given.as_ref().and_then(|given| given.wrong_responses(&good(given)));

    let coverage = shards::grade::coverage(role, &test, stimuli, engine.width(), arguments.prove)?;
    let Some(coverage) = coverage else { return Ok(Status::Done) };

    let curve = coverage.curve(stimuli.count());
    outputs.write_other(arguments.curve.as_ref(), |out| tables::curve(out, &curve))?;
    if let Some(columns) = &columns {
        outputs.write("test", |out| {
            let patterns = Patterns::from_stimuli(stimuli, view.inputs.len());
            columns.write(out, &patterns, &responses(&view.circuit, stimuli, engine.width()).values, &[])
        })?;
    }
    let summary = Summary::new(&test, stimuli, &coverage, &arguments.quality)?;
    outputs.write("csv", |out| tables::fault_classes(out, test.design(), &coverage, &summary.report))?;
    let graded = Graded { summary: &summary, coverage: &coverage, applied: Applied::Patterns(&test, stimuli) };
    graded.write_curve(outputs)?;
    let certified = folder.map(|folder| folder.write(&test, &coverage, &Stop::unlimited().monitor())).transpose()?;
    let json = || {
        let mut json = summary.json();
        if let Some(wrong) = &wrong {
            json["wrong_responses"] = json!(wrong.count());
        }
        certified.iter().for_each(|certified| certified.add_to(&mut json));
        json["curve"] = curve_json(&curve);
        json
    };
    outputs.finish(json, |out| {
        summary.write(out)?;
        write_curve(out, &curve, stimuli.count())?;
        if !arguments.prove {
            summary.suggest_proofs(out)?;
        }
        wrong.iter().try_for_each(|wrong| writeln!(out, "\n{}", counted(wrong.count(), "wrong response")))?;
        certified.iter().try_for_each(|certified| certified.write(out))
    })?;
    arguments.report.write(outputs, || graded.page("Fault grading"))?;
    let checks = wrong.map(|wrong| wrong.check()).into_iter().chain(certified.map(|certified| certified.check()));
    Ok(checks.max().unwrap_or(Status::Done).max(summary.check_coverage(arguments.min_coverage)))
}

/// With `prove`, it also settles whether each fault that the patterns miss has a test.
pub fn findings(
    test: &Test<'_>,
    stimuli: &dyn Stimuli,
    width: Width,
    prove: bool,
    progress: &dyn Monitor,
) -> Vec<Finding> {
    let (circuit, list) = (test.circuit(), &test.faults().list);
    let first = first_detections(circuit, list, stimuli, width, progress);
    findings_from(test, &list.ids().collect::<Vec<_>>(), &first, prove, progress)
}

/// The same for some of the faults, given the first pattern that detects each.
pub fn findings_from(
    test: &Test<'_>,
    ids: &[FaultId],
    first: &[Option<u32>],
    prove: bool,
    progress: &dyn Monitor,
) -> Vec<Finding> {
    let mut findings: Vec<_> = first.iter().map(|first| first.map_or(Finding::Undetected, Finding::Detected)).collect();
    if prove {
        test.prove(ids, &mut findings, progress);
    }
    findings
}

pub fn curve_json(curve: &[CurvePoint]) -> Value {
    let point = |&CurvePoint { patterns, detected, fault_coverage }| json!({ "patterns": patterns, "detected": detected, "fault_coverage": rounded(fault_coverage) });
    curve.iter().map(point).collect()
}

/// A row for each power of ten, and one for all the patterns.
pub fn write_curve(out: &mut dyn Write, curve: &[CurvePoint], total: usize) -> io::Result<()> {
    writeln!(out, "{:>13}{:>12}{:>20}", "patterns", "detected", "fault coverage")?;
    let powers = std::iter::successors(Some(1_usize), |count| count.checked_mul(10));
    powers.take_while(|&count| count < total).chain([total]).try_for_each(|count| {
        let point = curve.iter().rfind(|point| point.patterns <= count);
        let (detected, coverage) = point.map_or((0, 0.0), |point| (point.detected, rounded(point.fault_coverage)));
        writeln!(out, "{:>13}{:>12}{coverage:>19.2}%", grouped(count), grouped(detected))
    })
}
