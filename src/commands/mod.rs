//! One module for each command.

mod asynchronous;
pub mod atpg;
mod bist;
mod board;
pub mod check;
mod convert;
mod diagnose;
mod dictionary;
mod explain;
mod faults;
mod flow;
mod fsm;
pub mod grade;
mod improve;
mod info;
mod intermittent;
mod jtag;
mod locate;
mod manuals;
pub mod merge;
mod scan;
mod sim;

use clap::Subcommand;
use faultsmith_netlist::Result;

use crate::shards::{self, Recorded, Shardable};

#[derive(Subcommand)]
pub enum Command {
    /// Take a chip from RTL or a netlist to scan, patterns and a testbench
    Flow(flow::Arguments),
    /// Generate a compact test set that detects every testable fault
    #[command(
        after_help = "-o writes .stil, .svf or .test (patterns), .csv (each fault's class), .svg (the coverage curve) or .json."
    )]
    Atpg(Recorded<Shardable<atpg::Arguments>>),
    /// Make a set of patterns smaller, keeping every fault that it detects
    #[command(
        after_help = "-o writes .stil, .svf or .test (patterns), .csv (each fault's class), .svg (the coverage curve) or .json."
    )]
    Compact(atpg::CompactArguments),
    /// Measure the fault coverage of given or random patterns
    #[command(
        after_help = "-o writes .test (patterns), .csv (each fault's class), .svg (the coverage curve) or .json."
    )]
    Grade(Recorded<Shardable<grade::Arguments>>),
    /// Join the shards of `atpg` or `grade` into one result
    #[command(after_help = "-o writes what the shards' command does. The parts say where the design is.")]
    Merge(Recorded<merge::Arguments>),
    /// Simulate patterns, fault-free or with injected faults
    #[command(after_help = "-o writes .test (patterns and responses), .log (the fail log) or .json.")]
    Sim(sim::Arguments),
    /// Find the defect from a failing chip's log
    #[command(after_help = "-o writes .json, .csv (the nets and modules that fail most) or .svg (the best suspect).")]
    Diagnose(diagnose::Arguments),
    /// Show why a fault is or is not testable, step by step
    #[command(after_help = "-o writes .svg (the schematic) or .json.")]
    Explain(explain::Arguments),
    /// Show a design's size, depth and testability
    #[command(after_help = "-o writes .csv (each net's measures) or .json (the summary).")]
    Info(info::Arguments),
    /// List a design's faults
    #[command(after_help = "-o writes .csv or .json.")]
    Faults(faults::Arguments),
    /// List the failures that each fault gives, and measure how well they tell faults apart
    #[command(after_help = "-o writes .csv or .json (the dictionary).")]
    Dictionary(dictionary::Arguments),
    /// Narrow a chip's faults down test by test, and repair them one after another
    #[command(after_help = "-o writes .stil or .test (the patterns, and any new ones) or .json.")]
    Locate(locate::Arguments),
    /// Insert scan chains, and make clocks and resets controllable
    #[command(
        after_help = "-o writes .v (the netlist, and its setup as .toml beside it), .def or .scandef, .sdc or .json."
    )]
    Scan(scan::Arguments),
    /// Rank and apply edits that make a design testable, or add redundancy that masks faults
    #[command(after_help = "-o writes .v or .bench (the netlist, and its setup as .toml beside it) or .json.")]
    Improve(improve::Arguments),
    /// Trace the scan chains and check the test design rules
    #[command(after_help = "-o writes .toml (the setup, with what was inferred) or .json (the result).")]
    Check(check::Arguments),
    /// Build self-test hardware for logic, arrays and memories
    #[command(subcommand)]
    Bist(bist::Kind),
    /// Add boundary scan (IEEE 1149.1), with access to the scan chains and self-test
    #[command(after_help = "-o writes .v (the netlist, and its setup as .toml beside it), .bsd, .bsdl or .json.")]
    Jtag(jtag::Arguments),
    /// Generate a board's test for opens and shorts from its chips' BSDL files
    #[command(after_help = "-o writes .svf or .json.")]
    Board(board::Arguments),
    /// Identify the states of a state machine and verify its transitions
    #[command(subcommand)]
    Fsm(fsm::Job),
    /// Test a circuit that keeps its state in feedback loops, without races or hazards
    #[command(subcommand)]
    Async(asynchronous::Job),
    /// Plan a test for faults that come and go
    #[command(subcommand)]
    Intermittent(intermittent::Job),
    /// Write a netlist in another format
    #[command(after_help = "-o writes .bench or .v.")]
    Convert(convert::Arguments),
    /// Print a script that completes commands and flags in a shell
    Completions(manuals::CompletionArguments),
    /// Write the man pages, one for each command
    Man(manuals::ManArguments),
}

/// How a command that did its job ends. Of two, the greater counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done,
    CheckFailed,
}

impl Command {
    pub fn run(self) -> Result<Status> {
        match self {
            Self::Flow(arguments) => flow::run(&arguments),
            Self::Atpg(arguments) => shards::run("atpg", &arguments, atpg::run),
            Self::Compact(arguments) => atpg::compact(&arguments),
            Self::Grade(arguments) => shards::run("grade", &arguments, grade::run),
            Self::Merge(arguments) => merge::run(&arguments),
            Self::Sim(arguments) => sim::run(&arguments),
            Self::Diagnose(arguments) => diagnose::run(&arguments),
            Self::Explain(arguments) => explain::run(&arguments),
            Self::Info(arguments) => info::run(&arguments),
            Self::Faults(arguments) => faults::run(&arguments),
            Self::Dictionary(arguments) => dictionary::run(&arguments),
            Self::Locate(arguments) => locate::run(&arguments),
            Self::Scan(arguments) => scan::run(&arguments),
            Self::Improve(arguments) => improve::run(&arguments),
            Self::Check(arguments) => check::run(&arguments),
            Self::Bist(kind) => bist::run(&kind),
            Self::Jtag(arguments) => jtag::run(&arguments),
            Self::Board(arguments) => board::run(&arguments),
            Self::Fsm(job) => fsm::run(&job),
            Self::Async(job) => asynchronous::run(&job),
            Self::Intermittent(job) => intermittent::run(&job),
            Self::Convert(arguments) => convert::run(&arguments),
            Self::Completions(arguments) => manuals::completions(&arguments),
            Self::Man(arguments) => manuals::man(&arguments),
        }
    }
}
