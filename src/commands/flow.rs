//! `faultsmith flow`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_atpg::Start;
use faultsmith_dft::{Check, Plan, Scanned, Setup, Severity, discover_scan, infer_setup, write_scandef, write_sdc};
use faultsmith_netlist::{Diagnostic, Netlist, Result, StorageKind, extension, unwritable, write_verilog, write_whole};
use faultsmith_sim::Design;
use serde_json::{Value, json};

use super::Status;
use super::check::{Report, inferences};
use super::scan::{self, ScanFlags};
use crate::access::{Access, Test};
use crate::console::{self, counted};
use crate::flags::{DesignFlags, EffortFlag, EngineFlags, SetupFlag, percentage, spelling};
use crate::generation::{Job, TesterFiles, generate};
use crate::load::Subject;
use crate::models::{Kind, ModelFlags, stuck_at};
use crate::outputs::{Outputs, keep_foreign_setup};
use crate::pattern_file::PatternFile;
use crate::places::Places;
use crate::quality::QualityFlags;
use crate::report::{ReportFlag, transcript};
use crate::stop::{Stop, TimeLimitFlag};
use crate::{load, synthesis};

const SYNTHESISED: &str = "synthesised.v";
const NETLIST: &str = "netlist.v";
const SETUP: &str = "netlist.toml";
const SCANDEF: &str = "netlist.scandef";
const SDC: &str = "test_mode.sdc";
const PATTERNS: &str = "patterns.stil";
const TESTBENCH: &str = "testbench.v";
const FAULTS: &str = "faults.csv";
const SUMMARY: &str = "summary.json";
const REPORT: &str = "report.html";
const STUCK_AT_FAULTS: &str = "stuck_at_faults.csv";
const FILES: [&str; 11] =
    [SYNTHESISED, NETLIST, SETUP, SCANDEF, SDC, PATTERNS, TESTBENCH, FAULTS, STUCK_AT_FAULTS, REPORT, SUMMARY];

#[derive(Args)]
#[command(mut_arg("netlist", |design| design.index(1).value_name("DESIGN").help("A netlist, or RTL for Yosys")))]
// A changed argument goes last, and the man page shows the operands in that order.
#[command(mut_arg("sources", |sources| sources))]
#[command(mut_arg("report", |report| report.help("Write the report here as well as in the folder")))]
pub struct Arguments {
    #[command(flatten)]
    design: DesignFlags,
    /// More files of RTL
    #[arg(index = 2, value_name = "SOURCE")]
    sources: Vec<PathBuf>,
    /// The folder to write, made if need be
    #[arg(short = 'o', long = "output", value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    report: ReportFlag,
    /// Print the summary as one JSON object instead of text
    #[arg(long)]
    json: bool,
    /// Trades time for pattern count, never for coverage
    #[arg(long, value_enum, default_value = "normal")]
    effort: EffortFlag,
    #[command(flatten)]
    time_limit: TimeLimitFlag,
    /// Exit with status 1 if test coverage is lower
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    min_coverage: Option<f64>,
    /// Keep the testbench to the chain test and this many patterns
    #[arg(long, value_name = "N")]
    testbench_patterns: Option<usize>,
    /// Let the testbench set the scan cells directly, which simulates faster than shifting
    #[arg(long)]
    parallel_load: bool,
    /// Write every port's value in every tester cycle
    #[arg(long, value_name = "FILE.csv")]
    cycles: Option<PathBuf>,
    /// Add patterns for the stuck-at faults that those of --model miss
    #[arg(long)]
    add_stuck_at: bool,
    /// Find the blocking set of every fault that has no test
    #[arg(long)]
    all_causes: bool,
    #[command(flatten)]
    setup: SetupFlag,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    scan: ScanFlags,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    quality: QualityFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let stop = Stop::new(&arguments.time_limit);
    if arguments.add_stuck_at && !matches!(arguments.model.model, Kind::Transition | Kind::PathDelay | Kind::StuckOpen)
    {
        let cause = format!(
            "`--add-stuck-at` adds to tests of two vectors, and {} tests have one",
            spelling(arguments.model.model)
        );
        return Err(Diagnostic::new("flag-for-other-model", cause, "leave it out, or add `--model transition`"));
    }
    let folder = Folder::new(arguments)?;
    let given = load::setup(&arguments.design, &arguments.setup)?;
    let (original, was_rtl) = read(arguments)?;
    let chains = Chains::new(&original, given, &arguments.scan)?;

    folder.clear()?;
    if was_rtl {
        folder.write_netlist(SYNTHESISED, &original.netlist)?;
    }
    chains.write_files(&original, &folder)?;
    // The patterns are for the file that the user gets, and messages point into it.
    let design = load::quietly(&arguments.design, &folder.path(NETLIST))?;
    let subject = Subject { model: arguments.model.open(&design, arguments.engine.seed)?, design, setup: None };
    let access = Access::chains(&subject, chains.setup())?;
    let test = Test::compressed(&subject, &access)?;
    let outputs = Outputs::new(vec![folder.path(PATTERNS), folder.path(FAULTS)]);
    let tester = TesterFiles {
        testbench: Some(folder.path(TESTBENCH)),
        testbench_patterns: arguments.testbench_patterns,
        parallel_load: arguments.parallel_load,
        cycles: arguments.cycles.clone(),
    };
    let options = arguments.engine.options(arguments.effort);
    let job = Job {
        method: &Default::default(),
        options,
        quality: &arguments.quality,
        start: Start::Fresh,
        stop: &stop,
        outputs: &outputs,
        tester: &tester,
        clock_period: arguments.model.two_vectors.clock_period,
        all_causes: arguments.all_causes || arguments.report.report.is_some(),
        prove: false,
    };
    let generated = generate(&test, &job)?;
    let report = Report::measured(
        &subject.design,
        &Plan::new(&subject.design, chains.setup())?,
        generated.summary.losses.as_ref(),
    );

    let mut summary = generated.json();
    let mut added = vec![];
    if arguments.add_stuck_at {
        summary["stuck_at"] = add_stuck_at(arguments, &folder, chains.setup(), &job, &mut added)?;
    }
    summary["scan"] = chains.json();
    summary["check"] = report.json();
    let mut page = generated.graded(&test).page("Scan insertion and test generation");
    page.sections.push(transcript("Scan", |out| chains.write_text(out).and_then(|()| out.write_all(&added))));
    [&folder.path(REPORT)]
        .into_iter()
        .chain(&arguments.report.report)
        .try_for_each(|path| write_whole(path, |out| page.write(out)))?;
    folder.write(SUMMARY, |out| writeln!(out, "{summary:#}"))?;
    console::print(|out| {
        if arguments.json {
            return writeln!(out, "{summary:#}");
        }
        chains.write_text(out)?;
        writeln!(out)?;
        generated.write(out)?;
        out.write_all(&added)?;
        report.write_hazards(out, Severity::Violation)?;
        let violations = counted(report.count(Severity::Violation), "violation");
        writeln!(out, "\n{violations} of the design rules left")?;
        let written: Vec<_> = FILES.into_iter().filter(|name| folder.path(name).exists()).collect();
        writeln!(out, "wrote {}: {}", folder.0.display(), written.join(", "))?;
        let report = arguments.report.report.iter().filter(|&path| *path != folder.path(REPORT));
        arguments.cycles.iter().chain(report).try_for_each(|path| writeln!(out, "wrote {}", path.display()))
    })?;
    generated.warn_if_stopped(Some(&folder.path(NETLIST)));
    Ok(generated.summary.check_coverage(arguments.min_coverage))
}

/// Tops up the patterns that `job` wrote, and writes the tester's files again. Returns the summary of the joined
/// set, and puts it in words into `text`.
fn add_stuck_at(arguments: &Arguments, folder: &Folder, setup: &Setup, job: &Job, text: &mut Vec<u8>) -> Result<Value> {
    let (design, path) = (load::quietly(&arguments.design, &folder.path(NETLIST))?, folder.path(PATTERNS));
    let subject = Subject { model: stuck_at::open(&design, None, false)?, design, setup: Some(setup.clone()) };
    let file = PatternFile::stil(&path, &subject)?.with_own_chain_test();
    let (test, given) = file.read(&subject)?;
    let outputs = Outputs::new(vec![path.clone(), folder.path(STUCK_AT_FAULTS)]);
    let options = arguments.engine.options(arguments.effort);
    let job = Job { options, start: Start::TopUp(&given.patterns), outputs: &outputs, ..*job };
    let generated = generate(&test, &job)?;
    text.push(b'\n');
    generated.write(text).expect("writing to memory cannot fail");
    Ok(generated.json())
}

/// The gate-level design, and whether it had to be synthesised.
fn read(arguments: &Arguments) -> Result<(Design, bool)> {
    if arguments.sources.is_empty() && extension(&arguments.design.netlist) != "sv" {
        match load::design(&arguments.design) {
            Err(error) if error.code == "behavioural-verilog" => {}
            result => return result.map(|design| (design, false)),
        }
    }
    let netlist = synthesis::synthesise(&arguments.design, &arguments.sources)?;
    Ok((Design::new(load::flatten(netlist)?), true))
}

enum Chains {
    /// Those that the design came with.
    Kept { setup: Box<Setup>, inferred: Vec<String> },
    /// `hazards` are the violations that `check` finds in the original.
    Inserted { scanned: Box<Scanned>, hazards: Value },
}

impl Chains {
    /// Keeps the chains that the user's setup names, or those found if they hold every flip-flop.
    fn new(design: &Design, given: Option<Setup>, flags: &ScanFlags) -> Result<Self> {
        let setup = discover_scan(design, &given.clone().unwrap_or_else(|| infer_setup(design).setup))?;
        let plan = Check::plan(design, &setup)?;
        let flip_flops = design.storage_ids().filter(|&id| design.storage(id).kind == StorageKind::FlipFlop).count();
        let named = given.as_ref().is_some_and(|given| !given.chains.is_empty());
        let lacks_compression = flags.compression.compress && setup.compression.is_none();
        if !lacks_compression && (named || flip_flops > 0 && plan.cell_count() == flip_flops) {
            Plan::new(design, &setup)?;
            if flags.are_given() && !flags.compression.compress {
                let cause = "the design keeps its own chains, so the flags that insert scan do nothing";
                let remedy = "leave them out, or stitch the chains again with `faultsmith scan` first";
                console::warn([Diagnostic::new("chains-kept", cause, remedy).in_file(&design.netlist.file)]);
            }
            return Ok(Self::Kept { inferred: inferences(&given.unwrap_or_default(), &setup), setup: setup.into() });
        }
        let hazards = Report::estimated(design, &plan).json()["violations"].take();
        Ok(Self::Inserted { scanned: scan::insert(design, given.as_ref(), flags)?.into(), hazards })
    }

    fn setup(&self) -> &Setup {
        match self {
            Self::Kept { setup, .. } => setup,
            Self::Inserted { scanned, .. } => &scanned.setup,
        }
    }

    fn write_files(&self, original: &Design, folder: &Folder) -> Result<()> {
        match self {
            Self::Kept { .. } => folder.write_netlist(NETLIST, &original.netlist)?,
            Self::Inserted { scanned, .. } => {
                folder.write_netlist(NETLIST, &scanned.design.netlist)?;
                folder.write(SCANDEF, |out| write_scandef(scanned, out))?;
            }
        }
        folder.write(SETUP, |out| out.write_all(self.setup().to_toml().as_bytes()))?;
        folder.write(SDC, |out| write_sdc(self.setup(), out))
    }

    fn json(&self) -> Value {
        match self {
            Self::Kept { inferred, .. } => json!({ "inserted": false, "inferred": inferred, "mends": [] }),
            Self::Inserted { scanned, hazards } => {
                let mut json = scan::to_json(scanned);
                json["inserted"] = json!(true);
                json["violations_before"] = hazards.clone();
                json
            }
        }
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Kept { setup, inferred } => {
                writeln!(out, "kept the design's {}, and inserted nothing", counted(setup.chains.len(), "chain"))?;
                inferred.iter().try_for_each(|line| writeln!(out, "inferred: {line}"))
            }
            Self::Inserted { scanned, hazards } => {
                let violations = counted(hazards.as_array().map_or(0, Vec::len), "violation");
                writeln!(out, "{violations} of the design rules before scan")?;
                scan::write_text(scanned, out)
            }
        }
    }
}

struct Folder<'a>(&'a Path);

impl<'a> Folder<'a> {
    /// Refuses, before any work, a folder that cannot be written or whose files are among the inputs.
    fn new(arguments: &'a Arguments) -> Result<Self> {
        let folder = Self(&arguments.folder);
        std::fs::create_dir_all(folder.0).map_err(|error| unwritable("make the folder", folder.0, &error))?;
        let inputs = [load::files(&arguments.design, &arguments.setup), arguments.sources.clone()].concat();
        let places = Places::beside(inputs.iter().map(PathBuf::as_path)).report(&arguments.report)?;
        let formats = ["v", "toml", "scandef", "sdc", "stil", "csv", "html", "json"];
        let others =
            FILES.iter().map(|name| folder.path(name)).filter(|path| Some(path) != arguments.report.report.as_ref());
        places.and(&Vec::from_iter(others), &formats)?.table(&arguments.cycles).map(|_| folder)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    /// An earlier run's patterns must not lie beside this run's netlist. The summary goes first, and comes last.
    fn clear(&self) -> Result<()> {
        keep_foreign_setup(&self.path(SETUP))?;
        let mut stale = FILES.iter().rev().map(|name| self.path(name)).filter(|path| path.is_file());
        stale.try_for_each(|path| {
            std::fs::remove_file(&path).map_err(|error| unwritable("replace the file", &path, &error))
        })
    }

    fn write(&self, name: &str, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        write_whole(&self.path(name), write)
    }

    fn write_netlist(&self, name: &str, netlist: &Netlist) -> Result<()> {
        self.write(name, |mut out| write_verilog(netlist, &mut out))
    }
}
