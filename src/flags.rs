//! Flags that mean the same in every command that has them.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};
use faultsmith_atpg::{Effort, Options};
use faultsmith_sim::Width;

use crate::models::ModelFlags;

pub const DEFAULT_SEED: u64 = 1;

#[derive(Args)]
pub struct DesignFlags {
    /// The design: .bench, .v, .json (Yosys), .blif, .pla, .aig or .aag, gzipped or not
    pub netlist: PathBuf,
    /// A Liberty cell library (repeatable)
    #[arg(long, value_name = "FILE", help_heading = "Reading the design")]
    pub lib: Vec<PathBuf>,
    /// The top module, if more than one could be
    #[arg(long, value_name = "NAME", help_heading = "Reading the design")]
    pub top: Option<String>,
    /// A cell or module whose outputs are unknown; `*` matches any text (repeatable)
    #[arg(long, value_name = "NAME", help_heading = "Reading the design")]
    pub black_box: Vec<String>,
    /// A Verilog macro (repeatable)
    #[arg(long, value_name = "NAME[=TEXT]", help_heading = "Reading the design")]
    pub define: Vec<String>,
}

impl DesignFlags {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        std::iter::once(&self.netlist).chain(&self.lib).map(PathBuf::as_path)
    }
}

#[derive(Args)]
pub struct SetupFlag {
    /// Clocks, resets, constants, masks and scan chains [default: the .toml beside the netlist]
    #[arg(long, value_name = "FILE.toml")]
    pub setup: Option<PathBuf>,
}

#[derive(Args)]
pub struct ViewFlags {
    /// Which flip-flops count as scanned [default: the setup's chains if it names any, else full]
    #[arg(long, value_enum)]
    pub scan: Option<Scan>,
    /// Without scan, what the flip-flops hold before the first cycle [default: unknown]
    #[arg(long, value_enum)]
    pub start: Option<StartFlag>,
    /// Treat the value fed back by a combinational loop as unknown
    #[arg(long)]
    pub cut_loops: bool,
}

impl ViewFlags {
    pub fn is_sequential(&self) -> bool {
        self.scan == Some(Scan::None)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Scan {
    Full,
    None,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum StartFlag {
    Unknown,
    Reset,
}

/// What is tested, for which faults, and how.
#[derive(Args)]
pub struct TestFlags {
    #[command(flatten)]
    pub design: DesignFlags,
    #[command(flatten)]
    pub setup: SetupFlag,
    #[command(flatten)]
    pub view: ViewFlags,
    #[command(flatten)]
    pub engine: EngineFlags,
    #[command(flatten)]
    pub model: ModelFlags,
}

impl TestFlags {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.design.files().chain(self.model.files())
    }
}

#[derive(Args)]
pub struct EngineFlags {
    /// The same seed gives the same results
    #[arg(long, value_name = "S", default_value_t = DEFAULT_SEED)]
    pub seed: u64,
    /// Simulate without vector instructions. The results are the same
    #[arg(long)]
    scalar: bool,
}

impl EngineFlags {
    pub fn width(&self) -> Width {
        if self.scalar { Width::Scalar } else { Width::Vector }
    }

    pub fn options(&self, effort: EffortFlag) -> Options {
        let effort = match effort {
            EffortFlag::Fast => Effort::Fast,
            EffortFlag::Normal => Effort::Normal,
            EffortFlag::Max => Effort::Max,
        };
        Options { effort, seed: self.seed, width: self.width(), detections: 1, most_patterns: None }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EffortFlag {
    Fast,
    Normal,
    Max,
}

/// How a flag's value is spelled.
pub fn spelling(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// Why the parser refused some flags, on one line.
pub fn refusal_of(error: &clap::Error) -> String {
    let text = error.to_string();
    let reason = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    reason.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    if !text.ends_with('%') && number.is_some_and(|number| 0.0 < number && number < 1.0) {
        return Err("this is a percentage: write 99 for 99 %, or add `%` if less than 1 % is meant");
    }
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("give a percentage from 0 to 100")
}

pub fn number(least: usize, most: usize) -> RangedU64ValueParser<usize> {
    (least as u64..=most as u64).into()
}

/// `3` or `3-5`, from 1 to `most`.
pub fn range(text: &str, most: usize) -> Option<RangeInclusive<usize>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let (first, last) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
    (1 <= first && first <= last && last <= most).then_some(first..=last)
}
