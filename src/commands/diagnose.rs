//! `faultsmith diagnose`

use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_dft::ScanTest;
use faultsmith_diagnose::{ChainDiagnosis, Diagnosis, FailLog, Tally};
use faultsmith_jtag::{ChipTest, PlayerLog};
use faultsmith_netlist::{Diagnostic, Result, read_text};
use faultsmith_sim::{Design, Patterns, responses};

use super::Status;
use crate::access::Test;
use crate::diagnosis::Diagnosers;
use crate::flags::TestFlags;
use crate::models::AnyDefect;
use crate::outputs::Outputs;
use crate::pattern_file::{Given, PatternFile};
use crate::report::diagnosis::Suspects;
use crate::report::{ReportFlag, transcript};
use crate::sequential::{self, Sequential};
use crate::{broken_chains, candidates, load, many_chips};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    test: TestFlags,
    /// The .stil or .test file that the chip was tested with
    patterns: PathBuf,
    /// One miscompare a line: `PATTERN NAME` or `PATTERN SCAN_OUT POSITION`, or OpenOCD's log. Several logs, or a folder of .log
    /// files, give the nets and modules that fail most
    #[arg(required = true, value_name = "FAIL_LOG")]
    fail_logs: Vec<PathBuf>,
    /// The tester stopped logging at the last failure
    #[arg(long)]
    cut_off: bool,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    report: ReportFlag,
}

impl Arguments {
    fn is_of_many_chips(&self) -> bool {
        self.fail_logs.len() > 1 || self.fail_logs[0].is_dir()
    }
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { test: flags, outputs, .. } = arguments;
    let logs = many_chips::logs(&arguments.fail_logs)?;
    let inputs = logs.iter().chain([&arguments.patterns]).map(PathBuf::as_path);
    let formats: &[&str] = if arguments.is_of_many_chips() { &["json", "csv"] } else { &["json", "csv", "svg"] };
    outputs.check(formats, flags.files().chain(inputs))?.report(&arguments.report)?;
    let mut subject = load::subject(flags)?;
    if flags.view.is_sequential() {
        let test = &Sequential::new(&subject, flags)?;
        let (sequence, strobes) = (&test.read(&arguments.patterns)?.patterns, &test.strobes());
        let diagnose = |path: &Path| {
            let log = FailLog { cut_off: arguments.cut_off, ..FailLog::read(path, strobes, sequence.len())? };
            let diagnosis = sequential::diagnose::diagnose(test, sequence, &log);
            Ok((log, diagnosis, None))
        };
        return report(arguments, &subject.design, None, &logs, || diagnose);
    }
    if let Some(flag) = flags.model.narrowing_flag() {
        let cause = format!("`diagnose` suspects every pin and net, so `{flag}` has no meaning for it");
        return Err(Diagnostic::new("wrong-flag", cause, "leave it out, or use `locate`"));
    }
    let file = PatternFile::open(&arguments.patterns, &subject, flags, false)?;
    subject.model = Box::new(AnyDefect::new(&*subject.model, file.clock_period().is_some()));
    let (test, given) = file.read(&subject)?;
    let (design, strobes) = (&subject.design, test.strobes());
    let (view, patterns, strobes) = (test.view(), &given.patterns, &strobes);
    let diagnosers = &Diagnosers::new(&test, patterns, given.expected.as_ref(), strobes);
    let good = given.expected.as_ref().map(|_| responses(&view.circuit, patterns, flags.engine.width()).values);
    let wrong = good.and_then(|good| given.wrong_responses(&good));
    let (test, given) = (&test, &given);
    let diagnoser = || {
        let mut diagnose = diagnosers.worker();
        move |path: &Path| -> Result<_> {
            let (text, cut_off) = failures(path, test.scan(), given)?;
            let log = FailLog::parse(&text, strobes, patterns.len()).map_err(|error| error.in_file(path))?;
            let log = FailLog { cut_off: cut_off || arguments.cut_off, ..log };
            let (diagnosis, broken) = diagnose(&log);
            Ok((log, diagnosis, broken))
        }
    };
    let status = report(arguments, design, Some((test, patterns)), &logs, diagnoser)?;
    Ok(wrong.map_or(status, |wrong| wrong.check()))
}

/// The text of a fail log, which may be OpenOCD's, and whether it says that it was cut off.
fn failures(path: &Path, scan: Option<&ScanTest<'_>>, given: &Given) -> Result<(String, bool)> {
    let text = read_text(path)?;
    if !PlayerLog::is_one(&text) {
        return Ok((text, false));
    }
    let Some((scan, expected)) = scan.zip(given.expected.as_ref()) else {
        let cause = "OpenOCD's log can only be read with the patterns that were written with the SVF";
        return Err(Diagnostic::new("needs-stil", cause, "give the .stil file of the same `atpg` run").in_file(path));
    };
    let translate = || {
        let log = PlayerLog::parse(&text)?;
        Ok((ChipTest::new(scan)?.fail_log(&scan.program(&given.patterns, expected), &log)?, log.cut_off))
    };
    translate().map_err(|error: Diagnostic| error.in_file(path))
}

/// `diagnoser` makes a function that reads and diagnoses one log.
fn report<D: FnMut(&Path) -> Result<(FailLog, Diagnosis, Option<ChainDiagnosis>)>>(
    arguments: &Arguments,
    design: &Design,
    applied: Option<(&Test<'_>, &Patterns)>,
    logs: &[PathBuf],
    diagnoser: impl Fn() -> D + Sync + Send,
) -> Result<Status> {
    let (outputs, scan) = (&arguments.outputs, applied.and_then(|(test, _)| test.scan()));
    if arguments.is_of_many_chips() {
        many_chips::run(design, scan, logs, outputs, &arguments.report, diagnoser)?;
        return Ok(Status::Done);
    }

    let (log, diagnosis, broken) = diagnoser()(&logs[0])?;
    let broken = scan.zip(broken.as_ref());
    many_chips::write_csv(outputs, &Tally::of_chip(design, &diagnosis))?;
    let suspects = Suspects { design, log: &log, diagnosis: &diagnosis, applied: applied.filter(|_| broken.is_none()) };
    outputs.write("svg", |out| out.write_all(suspects.svg().as_bytes()))?;
    let json = || candidates::json(design, &log, &diagnosis, broken);
    outputs.finish(json, |out| {
        candidates::write(out, design, &log, &diagnosis)?;
        broken.iter().try_for_each(|(scan, broken)| broken_chains::write(out, scan, broken))
    })?;
    arguments.report.write(outputs, || {
        let mut page = suspects.page();
        let chains =
            broken.map(|(scan, broken)| transcript("Broken chains", |out| broken_chains::write(out, scan, broken)));
        page.sections.splice(..0, chains);
        page
    })?;
    Ok(Status::Done)
}
