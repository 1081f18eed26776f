//! From flags to a fault model, and what each model adds to a command's results. One file for each.

mod any_defect;
mod bridge;
mod cmos;
mod crosspoint;
mod multiple;
mod pairs;
mod path_delay;
pub mod stuck_at;
mod timing;
mod transition;
mod two_vectors;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Arg, Args, ValueEnum};
use faultsmith_models::FaultNames;
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Coverage, Design, FaultModel, Stimuli};
use serde_json::{Map, Value};

use crate::access::Test;
use crate::flags::spelling;
pub use any_defect::AnyDefect;
use two_vectors::TwoVectorFlags;

#[derive(Args)]
pub struct ModelFlags {
    /// The fault model
    #[arg(long, value_enum, default_value_t, help_heading = "Fault model")]
    pub model: Kind,
    /// Take just these faults, one name a line
    #[arg(long, value_name = "FILE", help_heading = "Fault model")]
    faults: Option<PathBuf>,
    /// Put stuck-at and multiple faults on the outputs of gates only
    #[arg(long, conflicts_with = "faults", help_heading = "Fault model")]
    gate_outputs: bool,
    #[command(flatten)]
    multiple: multiple::MultipleFlags,
    #[command(flatten)]
    pairs: pairs::PairFlags,
    #[command(flatten)]
    cmos: cmos::CmosFlags,
    #[command(flatten)]
    pub two_vectors: TwoVectorFlags,
    #[command(flatten)]
    timing: timing::TimingFlags,
    #[command(flatten)]
    paths: path_delay::PathFlags,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    #[default]
    StuckAt,
    StuckOpen,
    StuckOn,
    Iddq,
    Multiple,
    Bridge,
    Crosspoint,
    Transition,
    PathDelay,
}

/// A fault model as the commands see it.
pub trait Model: FaultModel + Send {
    fn kind(&self) -> Kind;

    fn name(&self) -> String {
        spelling(self.kind())
    }

    /// What `faults` says beside the list.
    fn describe(&self, _design: &Design) -> Report {
        Report::default()
    }

    /// What `atpg` and `grade` say beside the coverage.
    fn report(&self, _test: &Test<'_>, _stimuli: &dyn Stimuli, _coverage: &Coverage<'_>) -> Result<Report> {
        Ok(Report::default())
    }

    /// What `sim` warns of with all the faults injected, or why they cannot be.
    fn check_injected(&self, _test: &Test<'_>, _stimuli: &dyn Stimuli) -> Result<Vec<Diagnostic>> {
        Ok(vec![])
    }
}

#[derive(Default)]
pub struct Report {
    /// Further keys of the JSON object.
    pub json: Map<String, Value>,
    pub lines: Vec<String>,
    /// Further columns of the table of faults, each with a cell for every member's number.
    pub columns: Vec<(&'static str, Vec<String>)>,
}

impl Report {
    pub fn add_to(&self, json: &mut Value) {
        self.json.iter().for_each(|(key, value)| json[key] = value.clone());
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.lines.iter().try_for_each(|line| writeln!(out, "{line}"))
    }
}

impl ModelFlags {
    /// A given flag that leaves faults out of the model's list.
    pub fn narrowing_flag(&self) -> Option<&'static str> {
        self.faults.as_ref().map(|_| "--faults").or(self.gate_outputs.then_some("--gate-outputs"))
    }

    /// For the help of a command that refuses those flags.
    pub fn hide_narrowing(flag: Arg) -> Arg {
        let narrows = ["faults", "gate_outputs"].contains(&flag.get_id().as_str());
        flag.hide(narrows)
    }

    /// The files that the model reads.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let single = [&self.faults, &self.paths.sta_report, &self.pairs.spef];
        single.into_iter().flatten().chain(&self.cmos.spice).map(PathBuf::as_path)
    }

    pub fn open(&self, design: &Design, seed: u64) -> Result<Box<dyn Model>> {
        self.open_with(design, self.faults.as_deref().map(FaultNames::read).transpose()?.as_ref(), seed)
    }

    /// The model with just the faults of `names`, or else with its own choice.
    pub fn open_with(&self, design: &Design, names: Option<&FaultNames>, seed: u64) -> Result<Box<dyn Model>> {
        self.check_flags()?;
        let model = match self.model {
            Kind::Bridge => bridge::open(design, &self.pairs.pairs(design, names, seed)?),
            Kind::Multiple => self.multiple.open(design, names, self.gate_outputs, seed),
            Kind::Crosspoint => crosspoint::open(design, names),
            Kind::StuckOpen => cmos::open_stuck_open(design, names, self),
            Kind::StuckOn | Kind::Iddq => cmos::open_current(design, names, self, seed),
            Kind::Transition => transition::open(design, names, self),
            Kind::PathDelay => path_delay::open(design, names, self),
            Kind::StuckAt => stuck_at::open(design, names, self.gate_outputs),
        }?;
        self.two_vectors.check(&*model)?;
        self.timing.check(self.model, self.two_vectors.clock_period)?;
        Ok(model)
    }

    /// Refuses a flag that only other models take.
    fn check_flags(&self) -> Result<()> {
        let flags: [(_, &[Kind]); 4] = [
            (self.gate_outputs.then_some("--gate-outputs"), &[Kind::StuckAt, Kind::Multiple]),
            (self.multiple.given(), &[Kind::Multiple]),
            (self.pairs.given(), &[Kind::Bridge, Kind::Iddq]),
            (self.paths.given(), &[Kind::PathDelay]),
        ];
        for (given, takers) in flags.into_iter().chain(self.cmos.given()) {
            if let Some(flag) = given.filter(|_| !takers.contains(&self.model)) {
                let cause = format!("`{flag}` is not for the {} model", spelling(self.model));
                let takers: Vec<String> = takers.iter().map(|&kind| format!("`--model {}`", spelling(kind))).collect();
                let remedy = format!("leave it out, or use {}", takers.join(" or "));
                return Err(Diagnostic::new("flag-for-other-model", cause, remedy));
            }
        }
        Ok(())
    }
}
