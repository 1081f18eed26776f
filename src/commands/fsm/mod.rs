//! `faultsmith fsm`: one module for each job.

mod checking;
mod distinguishing;
mod gates;
mod info;
mod loops;
mod pairs;
mod preset;
mod report;
mod scan_coverage;
mod scan_files;
mod scan_tests;
mod synthesize;
mod test_states;
mod transfer;
mod uio;
mod words;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use faultsmith_fsm::{Machine, Purpose};
use faultsmith_netlist::Result;

use self::words::{spelled, words};
use super::Status;
use crate::outputs::Outputs;

#[derive(Subcommand)]
pub enum Job {
    /// Show equivalent states, connectivity and what is unspecified; draw the state graph
    #[command(after_help = "-o writes .svg or .dot (the state graph), .kiss2 or .json.")]
    Info(info::Arguments),
    /// Find a sequence whose response tells the final state
    #[command(after_help = "-o writes .json.")]
    Homing(preset::Arguments),
    /// Find a sequence that takes every state to the same one
    #[command(after_help = "-o writes .json.")]
    Synchronizing(preset::Arguments),
    /// Find a sequence whose response tells the starting state
    #[command(after_help = "-o writes .json.")]
    Distinguishing(distinguishing::Arguments),
    /// Find for each state a sequence that no other state answers alike
    #[command(after_help = "-o writes .json.")]
    Uio(uio::Arguments),
    /// Build an experiment that verifies every transition, or locate a fault from its response
    #[command(after_help = "-o writes .csv (each step) or .json.")]
    Checking(checking::Arguments),
    /// Find a shortest sequence from one state to another
    #[command(after_help = "-o writes .json.")]
    Transfer(transfer::Arguments),
    /// Chain the transitions into functional tests for full scan
    #[command(after_help = "-o writes .scan (the tests), .v (the implementation with a scan chain) or .json.")]
    ScanTests(scan_tests::Arguments),
    /// Build a short checking sequence from test states, and name the suspects at a mismatch
    #[command(after_help = "-o writes .json.")]
    TestStates(test_states::Arguments),
    /// Loop through test states, to catch faults that come and go
    #[command(after_help = "-o writes .json.")]
    Loops(loops::Arguments),
    /// Turn the machine into gates and flip-flops
    #[command(after_help = "-o writes .bench, .v or .json.")]
    Synthesize(synthesize::Arguments),
}

pub fn run(job: &Job) -> Result<Status> {
    match job {
        Job::Info(arguments) => info::run(arguments),
        Job::Homing(arguments) => preset::run(arguments, Purpose::Homing),
        Job::Synchronizing(arguments) => preset::run(arguments, Purpose::Synchronizing),
        Job::Distinguishing(arguments) => distinguishing::run(arguments),
        Job::Uio(arguments) => uio::run(arguments),
        Job::Checking(arguments) => checking::run(arguments),
        Job::Transfer(arguments) => transfer::run(arguments),
        Job::ScanTests(arguments) => scan_tests::run(arguments),
        Job::TestStates(arguments) => test_states::run(arguments),
        Job::Loops(arguments) => loops::run(arguments),
        Job::Synthesize(arguments) => synthesize::run(arguments),
    }
}

/// What every job takes.
#[derive(Args)]
pub struct MachineFlags {
    /// The machine: KISS2, a state table or a small netlist, gzipped or not
    machine: PathBuf,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    read: gates::ReadFlags,
}

impl MachineFlags {
    /// Checks the outputs against the job's `extensions`, then reads the machine.
    fn load(&self, extensions: &[&str]) -> Result<Machine> {
        self.outputs.check(extensions, [self.machine.as_path()])?;
        Ok(self.read.machine(&self.machine)?.0)
    }
}
