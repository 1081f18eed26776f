//! `faultsmith atpg`, and `faultsmith compact`, which is the same run with nothing to generate.

use std::num::NonZeroUsize;
use std::ops::ControlFlow::Continue;
use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_atpg::{Effort, Options, Start};
use faultsmith_dft::ScanTest;
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::Patterns;

use super::Status;
use crate::access::{Access, Test};
use crate::certificates::CertificateFolder;
use crate::flags::{EffortFlag, TestFlags, percentage};
use crate::generation::{Job, TesterFiles, generate_or_merge};
use crate::method::MethodFlags;
use crate::outputs::Outputs;
use crate::pattern_file::{PatternFile, WrongResponses};
use crate::quality::QualityFlags;
use crate::report::ReportFlag;
use crate::shards::{self, Role};
use crate::stop::{Stop, TimeLimitFlag};
use crate::{console, load, sequential};

#[derive(Args)]
pub struct Arguments {
    /// Keep these patterns as they are, and add some for the faults that they miss
    #[arg(long, value_name = "FILE", conflicts_with_all = ["resume", "max_patterns"])]
    top_up: Option<PathBuf>,
    /// Go on from these patterns, and compact them with the new ones [default: the pattern file of -o]
    #[arg(long, value_name = "FILE")]
    resume: Option<Option<PathBuf>>,
    #[command(flatten)]
    own: OwnFlags,
    #[command(flatten)]
    flags: Flags,
}

// Those that `compact` lacks.
#[derive(Args, Default)]
struct OwnFlags {
    /// Leave the design's scan compression off, as for diagnosis
    #[arg(long, conflicts_with_all = ["top_up", "resume"])]
    bypass: bool,
    /// Write a formula and a proof for each untestable fault
    #[arg(long, value_name = "DIR")]
    certificates: Option<PathBuf>,
    #[command(flatten)]
    method: MethodFlags,
    /// Test a design without flip-flops as for STIL or a testbench, which a shard cannot tell from its output
    #[arg(long, help_heading = "Clusters")]
    for_tester: bool,
}

#[derive(Args)]
pub struct CompactArguments {
    #[command(flatten)]
    flags: Flags,
    /// A .stil or .test file, or plain lines of bits
    patterns: PathBuf,
    /// Find out which undetected faults are untestable
    #[arg(long)]
    prove: bool,
}

#[derive(Args)]
pub struct Flags {
    #[command(flatten)]
    pub outputs: Outputs,
    /// Find the blocking set of every fault that has no test
    #[arg(long)]
    all_causes: bool,
    #[command(flatten)]
    pub tester: TesterFiles,
    #[command(flatten)]
    pub report: ReportFlag,
    /// Trades time for pattern count, never for coverage
    #[arg(long, value_enum, default_value = "normal")]
    pub effort: EffortFlag,
    /// Keep just the N patterns that detect most, as for a tester with little memory
    #[arg(long, value_name = "N", conflicts_with = "n_detect")]
    max_patterns: Option<NonZeroUsize>,
    #[command(flatten)]
    time_limit: TimeLimitFlag,
    /// Exit with status 1 if test coverage is lower
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    pub min_coverage: Option<f64>,
    #[command(flatten)]
    pub test: TestFlags,
    #[command(flatten)]
    quality: QualityFlags,
}

/// What becomes of the patterns in a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    TopUp,
    Resume,
    Compact,
}

impl Use {
    pub fn of(self, patterns: &Patterns) -> Start<'_> {
        match self {
            Self::TopUp => Start::TopUp(patterns),
            Self::Resume => Start::Resume(patterns),
            Self::Compact => Start::Compact(patterns),
        }
    }

    pub fn check_responses(self, wrong: Option<&WrongResponses>, path: &Path) -> Result<()> {
        if self == Use::Resume && wrong.is_some_and(|wrong| wrong.count() > 0) {
            // Resuming usually replaces the file, which must not happen to the patterns of another design.
            let cause = "the responses in the file to resume from are not this design's";
            let remedy = "check the netlist, libraries and setup; `--top-up FILE -o OTHER` corrects the responses";
            return Err(Diagnostic::new("wrong-responses", cause, remedy).in_file(path));
        }
        Ok(())
    }
}

pub fn run(arguments: &Arguments, role: &Role<'_>) -> Result<Status> {
    let source = match &arguments.resume {
        Some(named) => {
            let path = named.as_deref().or(arguments.flags.outputs.pattern_file()).ok_or_else(|| {
                let remedy = "name them with `--resume FILE`, or with `-o`";
                Diagnostic::new("nothing-to-resume", "`--resume` needs the patterns to go on from", remedy)
            })?;
            Some((path, Use::Resume))
        }
        None => arguments.top_up.as_deref().map(|path| (path, Use::TopUp)),
    };
    run_from(source, &arguments.flags, &arguments.own, role, false)
}

pub fn compact(CompactArguments { flags, patterns, prove }: &CompactArguments) -> Result<Status> {
    run_from(Some((patterns, Use::Compact)), flags, &OwnFlags::default(), &Role::Whole, *prove)
}

fn run_from(
    source: Option<(&Path, Use)>,
    flags: &Flags,
    own: &OwnFlags,
    role: &Role<'_>,
    prove: bool,
) -> Result<Status> {
    let OwnFlags { method, certificates, bypass, .. } = own;
    let (Flags { outputs, tester, .. }, stop) = (flags, Stop::new(&flags.time_limit));
    flags.check_outputs(source.filter(|&(_, usage)| usage != Use::Resume).map(|(path, _)| path))?;
    let folder = certificates.as_deref().map(|name| CertificateFolder::new(name, outputs)).transpose()?;
    let subject = load::subject(&flags.test)?;
    if sequential::atpg::applies(&subject, &flags.test.view) {
        role.needs_whole("a test without full scan is one sequence, and")?;
        let with_scan = [
            ("--prove", prove),
            ("--certificates", folder.is_some()),
            ("--max-patterns", flags.max_patterns.is_some()),
            ("-o FILE.svf", outputs.wants("svf")),
            ("--all-causes", flags.all_causes),
            ("--parallel-load", tester.parallel_load),
        ];
        sequential::refuse(&[&with_scan[..], &method.given(), &flags.quality.given()].concat())?;
        return sequential::atpg::run(&subject, source, flags, &stop);
    }
    let for_tester = own.for_tester || tester.are_wanted(outputs);
    let mut options = flags.test.engine.options(flags.effort);
    options.most_patterns = flags.max_patterns.map(usize::from);
    let mut clock_period = flags.test.model.two_vectors.clock_period;
    let (file, access, given);
    let (test, start, wrong) = match source {
        Some((path, usage)) => {
            file = PatternFile::open_any(path, &subject, &flags.test, for_tester)?.with_own_chain_test();
            if file.measures_current() && !subject.model.needs().current {
                let cause = "these patterns measure the supply current, which this fault model's patterns would not";
                let remedy = "give `--model iddq` or `--model stuck-on`, or keep the two tests in two files";
                return Err(Diagnostic::new("mixed-patterns", cause, remedy).in_file(path));
            }
            clock_period = clock_period.or(file.clock_period());
            let test;
            (test, given) = file.read(&subject)?;
            allow_for_foreign(&test, path, usage, &mut options)?;
            if usage != Use::TopUp && test.own_view().is_some() {
                let cause =
                    "some of these patterns are another fault model's, and rebuilding them would lose its coverage";
                let remedy = "add to them with `atpg --top-up`, or give the `--model` that they were all made for";
                return Err(Diagnostic::new("mixed-patterns", cause, remedy).in_file(path));
            }
            let wrong = given.wrong_responses(&load::good_responses(test.view(), &given.patterns, options.width));
            usage.check_responses(wrong.as_ref(), path)?;
            (test, usage.of(&given.patterns), wrong)
        }
        None => {
            access = Access::new(&subject, &flags.test.view, for_tester)?;
            let test = if *bypass { Test::new(&subject, &access)? } else { Test::compressed(&subject, &access)? };
            if test.is_compressed() && !matches!(role, Role::Whole) {
                return Err(crate::compression::needs_bypass("a run in shards"));
            }
            (test, Start::Fresh, None)
        }
    };

    let Continue(parts) = shards::atpg::divide(role, &test, &options, &stop)? else { return Ok(Status::Done) };
    let all_causes = flags.all_causes || flags.report.report.is_some();
    let quality = &flags.quality;
    let job = Job { options, quality, method, start, stop: &stop, outputs, tester, clock_period, all_causes, prove };
    let generated = generate_or_merge(&test, &job, parts.as_ref())?;
    let certified = folder.map(|folder| folder.write(&test, &generated.coverage, &stop.monitor())).transpose()?;
    generated.graded(&test).write_curve(outputs)?;
    let json = || {
        let mut json = generated.json();
        certified.iter().for_each(|certified| certified.add_to(&mut json));
        json
    };
    outputs.finish(json, |out| {
        generated.write(out)?;
        if !for_tester && !outputs.wants("test") {
            let extension = if test.scan().is_some() { "stil" } else { "test" };
            writeln!(out, "add `-o FILE.{extension}` to save the patterns")?;
        }
        if matches!(start, Start::Compact(_)) && !prove {
            generated.summary.suggest_proofs(out)?;
        }
        certified.iter().try_for_each(|certified| certified.write(out))
    })?;
    flags.report.write(outputs, || generated.graded(&test).page("Test generation"))?;
    generated.warn_if_stopped(parts.map(|_| flags.test.design.netlist.as_path()));
    let checks = wrong.map(|wrong| wrong.check()).into_iter().chain(certified.map(|certified| certified.check()));
    Ok(checks.fold(generated.summary.check_coverage(flags.min_coverage), Status::max))
}

impl Flags {
    /// `patterns` is a file that must not be replaced.
    fn check_outputs(&self, patterns: Option<&Path>) -> Result<()> {
        let formats = ["stil", "svf", "test", "csv", "svg", "json"];
        let places = self.outputs.check(&formats, self.test.files().chain(patterns))?.report(&self.report)?;
        places.testbench(&self.tester.testbench)?.table(&self.tester.cycles).map(drop)
    }
}

/// Patterns with pulses and masks of their own must not be rebuilt. Their view also leaves it to each pattern to keep
/// clocks apart and resets steady, so new ones are safe only in a design that has neither hazard.
fn allow_for_foreign(test: &Test<'_>, path: &Path, usage: Use, options: &mut Options) -> Result<()> {
    let Some(ScanTest { plan, capture, .. }) = test.scan().filter(|scan| scan.capture.options.foreign) else {
        return Ok(());
    };
    let is_safe = plan.crossings.is_empty() && (capture.cycles == 1 || plan.pins.resets.is_empty());
    let diagnostic = |consequence: &str, remedy: &str| {
        let cause = format!("these patterns choose their own pulses or masks, so {consequence}");
        Diagnostic::new("foreign-patterns", cause, remedy).in_file(path)
    };
    match usage {
        Use::TopUp if is_safe || capture.options.mixed => Ok(()),
        Use::TopUp => Err(diagnostic(
            "patterns added to them could race between this design's clocks or resets",
            "run `atpg` without `--top-up`, and apply both files",
        )),
        Use::Resume => Err(diagnostic("they cannot be rebuilt", "use `--top-up`")),
        Use::Compact => {
            if std::mem::replace(&mut options.effort, Effort::Fast) != Effort::Fast {
                console::warn([diagnostic("they are only dropped, not rebuilt", "`atpg` may find a smaller set")]);
            }
            Ok(())
        }
    }
}
