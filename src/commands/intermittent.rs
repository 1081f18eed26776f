//! `faultsmith intermittent`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, Subcommand};
use faultsmith_diagnose::{Intermittence, chances, failing_chips};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{FaultId, Random};
use serde_json::{Value, json};

use super::Status;
use crate::console::{counted, grouped};
use crate::flags::TestFlags;
use crate::load;
use crate::outputs::Outputs;
use crate::pattern_file::PatternFile;
use crate::quality::share;
use crate::summary::headline;

/// A chip takes about one draw for each unit until its fault acts.
const MOST_DRAWS: f64 = 4e9;
const LEAST_ACTIVITY: f64 = 1e-12;

#[derive(Subcommand)]
pub enum Job {
    /// How many tests or clock cycles it takes to see a fault that comes and goes
    Time(Model),
    /// How often to repeat a set of patterns, confirmed by injecting such faults
    Repeat(Box<Repeat>),
}

#[derive(Args)]
pub struct Model {
    /// The probability that the fault is present in one test, as `0.04` or `4%`
    #[arg(long, value_name = "SHARE", value_parser = activity)]
    active: Intermittence,
    /// The wanted probability of seeing the fault
    #[arg(long, value_name = "SHARE", value_parser = confidence, default_value = "0.95")]
    confidence: f64,
    /// Give the confidence that N tests or repeats reach instead
    #[arg(long, value_name = "N", conflicts_with = "confidence")]
    times: Option<u32>,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(Args)]
pub struct Repeat {
    #[command(flatten)]
    test: TestFlags,
    /// A .stil or .test file, or plain lines of bits
    patterns: PathBuf,
    #[command(flatten)]
    model: Model,
    /// The chips to simulate for each row; 0 skips that
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(..=10_000_000))]
    trials: u32,
}

pub fn activity(text: &str) -> std::result::Result<Intermittence, &'static str> {
    Some(share(text)?).filter(|&share| share >= LEAST_ACTIVITY).map(Intermittence).ok_or("give at least 1e-12")
}

pub fn confidence(text: &str) -> std::result::Result<f64, &'static str> {
    Some(share(text)?).filter(|&share| share < 1.0).ok_or("no number of tests makes it certain: give less than 1")
}

/// The share of chips that fail, for the hardest faults or for all.
pub struct Row {
    pub name: &'static str,
    pub faults: usize,
    pub predicted: f64,
    pub measured: Option<f64>,
}

impl Row {
    pub fn add_to(&self, json: &mut Value) {
        json[self.name] = json!({ "faults": self.faults, "predicted": self.predicted, "measured": self.measured });
    }

    pub fn write_table(out: &mut dyn Write, rows: &[Row], trials: usize) -> io::Result<()> {
        writeln!(out, "\n{:<8}{:>10}{:>12}  measured on {}", "", "faults", "predicted", counted(trials, "chip"))?;
        rows.iter().try_for_each(|&Row { name, faults, predicted, measured }| {
            let measured = measured.map_or("-".into(), |share| format!("{:.2}%", 100.0 * share));
            writeln!(out, "{name:<8}{:>10}{:>11.2}%{measured:>10}", grouped(faults), 100.0 * predicted)
        })
    }
}

pub fn run(job: &Job) -> Result<Status> {
    match job {
        Job::Time(model) => time(model)?,
        Job::Repeat(arguments) => repeat(arguments)?,
    }
    Ok(Status::Done)
}

fn time(&Model { active, confidence, times, ref outputs }: &Model) -> Result<()> {
    outputs.check(&["json"], [])?;
    let units = times.map_or_else(|| active.units(confidence), u64::from);
    let (thesis, exact) = (active.confidence(units), active.exact_confidence(units));
    outputs.finish(
        || json!({ "active": active.0, "tests": units, "confidence": thesis, "exact_confidence": exact }),
        |out| {
            let (tests, thesis, exact) = (counted(units as usize, "test"), 100.0 * thesis, 100.0 * exact);
            writeln!(out, "{tests}: the fault shows with a confidence of {thesis:.3}%, or exactly {exact:.3}%")
        },
    )
}

fn repeat(Repeat { test: flags, patterns, model, trials }: &Repeat) -> Result<()> {
    let (Model { active, outputs, .. }, trials) = (model, *trials as usize);
    outputs.check(&["json"], flags.files().chain([patterns.as_path()]))?;
    if trials as f64 / active.0 > MOST_DRAWS {
        let remedy = format!("give `--trials` of at most {}", (MOST_DRAWS * active.0) as usize);
        return Err(Diagnostic::new(
            "too-large",
            "a fault so rare takes too long to simulate on so many chips",
            remedy,
        ));
    }
    let subject = load::subject(flags)?;
    let file = PatternFile::open(patterns, &subject, flags, false)?;
    let (test, given) = file.read(&subject)?;
    let (circuit, faults) = (test.circuit(), test.faults());
    let counts = chances(circuit, &faults.list, &given.patterns);
    let count = |id: &FaultId| counts[id.index()];
    let detected: Vec<FaultId> = faults.collapsed().map(|at| faults.class(at)).filter(|id| count(id) > 0).collect();
    let fewest = detected.iter().map(count).min().ok_or_else(|| {
        Diagnostic::new("no-detections", "the patterns detect no fault", "make some with `atpg`").in_file(patterns)
    })?;
    let hardest: Vec<FaultId> = detected.iter().copied().filter(|id| count(id) == fewest).collect();
    let repeats = model.times.map_or_else(|| active.units(model.confidence).div_ceil(fewest), u64::from);
    let cycles = test.tester_cycles(&given.patterns).saturating_mul(repeats as usize);

    let mut random = Random::new(flags.engine.seed);
    let rows = [("hardest", hardest), ("all", detected)].map(|(name, ids)| {
        let each = ids.iter().map(|id| active.exact_confidence(count(id).saturating_mul(repeats)));
        let injected: Vec<FaultId> = (0..trials).map(|_| ids[random.below(ids.len())]).collect();
        let failing = failing_chips(circuit, &faults.list, &injected, &given.patterns, (*active, repeats), &random);
        let measured = (trials > 0).then(|| failing as f64 / trials as f64);
        Row { name, faults: ids.len(), predicted: each.sum::<f64>() / ids.len() as f64, measured }
    });
    let json = || {
        let mut json = json!({
            "design": subject.design.netlist.top().name.as_str(),
            "active": active.0, "patterns": given.patterns.len(), "repeats": repeats, "tester_cycles": cycles,
            "fewest_detections": fewest, "trials": trials,
        });
        rows.iter().for_each(|row| row.add_to(&mut json));
        json
    };
    outputs.finish(json, |out| {
        let (patterns, times) = (counted(given.patterns.len(), "pattern"), counted(repeats as usize, "time"));
        writeln!(out, "{}\napply {patterns} {times}: {}", headline(&subject.design), counted(cycles, "tester cycle"))?;
        writeln!(out, "the hardest faults are detected by {} each", counted(fewest as usize, "pattern"))?;
        Row::write_table(out, &rows, trials)
    })
}
