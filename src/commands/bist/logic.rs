//! `faultsmith bist logic`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};
use faultsmith_bist::logic::{Architecture, Options, Outcome, SelfTest, build, write_testbench};
use faultsmith_bist::verilog::literal;
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_report::Figure;
use faultsmith_sim::Design;
use serde_json::{Value, json};

use crate::commands::Status;
use crate::console::{self, counted, grouped};
use crate::cost::Cost;
use crate::flags::{DEFAULT_SEED, DesignFlags, SetupFlag, percentage, spelling};
use crate::outputs::Outputs;
use crate::progress::Progress;
use crate::report::coverage::{Applied, Graded};
use crate::report::{ReportFlag, transcript};
use crate::summary::Summary;
use crate::{load, tables};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum ArchitectureFlag {
    /// Parallel scan chains between an LFSR with a phase shifter and a MISR
    Stumps,
    /// One scan path through boundary cells and the design
    Locst,
    /// A pattern in every cycle, from the flip-flops as signature registers
    Bilbo,
    /// A pattern in every cycle, from registers that take turns as generators and compactors
    ModifiedBilbo,
}

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    report: ReportFlag,
    /// Write a Verilog testbench that runs the self-test
    #[arg(long, value_name = "FILE.v")]
    testbench: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "stumps")]
    architecture: ArchitectureFlag,
    /// The length of the test [default: 1024, or 32768 with --min-coverage]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1 << 24))]
    patterns: Option<u32>,
    /// Add test points, then seeds, until this test coverage is reached; exit with status 1 if it is not
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    min_coverage: Option<f64>,
    /// The most test points [default: on 2% of the nets with --min-coverage, else none]
    #[arg(long, value_name = "N")]
    test_points: Option<usize>,
    /// The most stored seeds [default: 256]
    #[arg(long, value_name = "N", requires = "min_coverage")]
    seeds: Option<usize>,
    /// The stages of the pattern generator, and so the bits of a seed [default: 32, or 64 with --min-coverage]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(8..=128))]
    stages: Option<u8>,
    /// The scan chains of STUMPS [default: half the square root of the flip-flops]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    chains: Option<u32>,
    /// The same seed gives the same results
    #[arg(long, value_name = "S", default_value_t = DEFAULT_SEED)]
    seed: u64,
    #[command(flatten)]
    setup: SetupFlag,
    #[command(flatten)]
    design: DesignFlags,
}

impl Arguments {
    fn options(&self) -> Result<Options> {
        let architecture = match self.architecture {
            ArchitectureFlag::Stumps => Architecture::Stumps,
            ArchitectureFlag::Locst => Architecture::Locst,
            ArchitectureFlag::Bilbo => Architecture::Bilbo,
            ArchitectureFlag::ModifiedBilbo => Architecture::ModifiedBilbo,
        };
        if self.chains.is_some() && architecture != Architecture::Stumps {
            return Err(Diagnostic::new("unused-flag", "only STUMPS has several chains", "leave out `--chains`"));
        }
        if matches!(architecture, Architecture::Bilbo | Architecture::ModifiedBilbo)
            && (self.stages.is_some() || self.seeds.is_some_and(|most| most > 0))
        {
            let remedy = "leave out `--stages` and `--seeds`";
            return Err(Diagnostic::new("unused-flag", "a BILBO test has no generator of its own", remedy));
        }
        if matches!(architecture, Architecture::Bilbo | Architecture::ModifiedBilbo) && self.outputs.wants("svg") {
            let cause = "a BILBO test is graded as a whole, so it has no coverage curve";
            return Err(Diagnostic::new("unknown-output", cause, "leave out the .svg file"));
        }
        let (patterns, stages) = if self.min_coverage.is_some() { (32_768, 64) } else { (1024, 32) };
        Ok(Options {
            architecture,
            patterns: self.patterns.unwrap_or(patterns) as usize,
            stages: self.stages.unwrap_or(stages).into(),
            chains: self.chains.map(|chains| chains as usize),
            coverage: self.min_coverage,
            most_points: self.test_points,
            most_seeds: self.seeds.unwrap_or(256),
            seed: self.seed,
        })
    }
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { outputs, design: flags, testbench, .. } = arguments;
    outputs.check(&["v", "csv", "svg", "json"], flags.files())?.report(&arguments.report)?.testbench(testbench)?;
    let options = arguments.options()?;
    let (setup, design) = (load::setup(flags, &arguments.setup)?, load::design(flags)?);
    build(&design, setup.as_ref(), &options, &Progress::start(), |outcome| {
        report(arguments, &options, &design, outcome)
    })
}

fn report(arguments: &Arguments, options: &Options, design: &Design, outcome: Outcome<'_>) -> Result<Status> {
    let (Outcome { test, points, core, coverage }, outputs) = (outcome, &arguments.outputs);
    console::warn(test.warnings.iter().cloned());
    let cost = Cost::new(&arguments.design, design, &test.hardware, points)?;
    let mut summary = Summary::plain(core, "stuck-at".into(), options.patterns, coverage);
    summary.chains.clone_from(&test.chains);
    outputs.write_design(&test.hardware, None)?;
    outputs.write("csv", |out| tables::fault_classes(out, core, coverage, &summary.report))?;
    outputs.write_other(arguments.testbench.as_ref(), |out| write_testbench(&test, out))?;
    let graded = Graded { summary: &summary, coverage, applied: Applied::SelfTest };
    graded.write_curve(outputs)?;
    let name = spelling(arguments.architecture);
    outputs.finish(
        || {
            let mut json = summary.json();
            add_to(&mut json, &name, &test);
            cost.add_to(&mut json);
            json
        },
        |out| {
            summary.write(out)?;
            write_text(&name, options.patterns, &test, out)?;
            cost.write(out)
        },
    )?;
    arguments.report.write(outputs, || {
        // A BILBO test is graded as a whole.
        let mut page = graded.page_with(&format!("Logic self-test · {name}"), test.generator.map(|_| graded.curve()));
        let (signature, clocks) =
            (literal(test.compactor.stages(), test.signature), counted(test.clocks as usize, "clock"));
        page.figures.push(Figure::new("Signature", signature, format!("after {clocks}")));
        let hardware =
            |out: &mut dyn Write| write_text(&name, options.patterns, &test, out).and_then(|()| cost.write(out));
        page.sections.insert(1 + usize::from(test.generator.is_some()), transcript("Hardware", hardware).half());
        page
    })?;
    Ok(summary.check_coverage(arguments.min_coverage))
}

fn seed_length(test: &SelfTest) -> usize {
    test.generator.map_or(0, |lfsr| lfsr.stages())
}

fn add_to(json: &mut Value, architecture: &str, test: &SelfTest) {
    let stages = seed_length(test);
    json["architecture"] = json!(architecture);
    json["signature"] = json!(literal(test.compactor.stages(), test.signature));
    json["clocks"] = json!(test.clocks);
    json["generator"] = json!(test.generator.map(|lfsr| lfsr.polynomial.to_string()));
    json["registers"] = json!(test.registers);
    json["compactor"] = json!(test.compactor.polynomial.to_string());
    json["boundary_cells"] = json!(test.boundary_cells);
    json["seeds"] = test.seeds.iter().map(|&seed| literal(stages, seed)).collect();
    json["seed_bits"] = json!(test.seeds.len() * stages);
    json["masked"] = json!(test.masked);
    json["aliased"] = json!(test.aliased);
}

fn write_text(architecture: &str, patterns: usize, test: &SelfTest, out: &mut dyn Write) -> io::Result<()> {
    let (patterns, clocks) = (counted(patterns, "pattern"), grouped(test.clocks as usize));
    let cells = counted(test.boundary_cells, "boundary cell");
    writeln!(out, "{}: {patterns} in {clocks} clocks, with {cells}", architecture.to_uppercase())?;
    match test.generator {
        Some(lfsr) => writeln!(out, "generator {}", lfsr.polynomial)?,
        None => writeln!(out, "{}", counted(test.registers, "register"))?,
    }
    writeln!(out, "compactor {}", test.compactor.polynomial)?;
    writeln!(out, "signature {}", literal(test.compactor.stages(), test.signature))?;
    if !test.seeds.is_empty() {
        let bits = counted(test.seeds.len() * seed_length(test), "bit");
        writeln!(out, "{} of {bits} in all", counted(test.seeds.len(), "stored seed"))?;
    }
    if let Some(aliased @ 1..) = test.aliased {
        writeln!(out, "{} undetected because the errors cancel in the signature", counted(aliased, "fault"))?;
    }
    Ok(())
}
