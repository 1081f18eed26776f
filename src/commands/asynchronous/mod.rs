//! `faultsmith async`, and `faultsmith sim --timed`.

mod coverage;
mod sequence;
mod simulation;

use clap::Subcommand;
use faultsmith_netlist::Result;

use super::Status;
pub use simulation::{DelayFlag, simulate_with_delays};

#[derive(Subcommand)]
pub enum Job {
    /// Generate a sequence that changes one input at a time, and is free of races and hazards
    #[command(after_help = "-o writes .test (the sequence), .csv (each fault's class) or .json (the summary).")]
    Atpg(coverage::AtpgArguments),
    /// Measure what a sequence detects under any delays, and fail if it has races or hazards
    #[command(after_help = "-o writes .test (the sequence), .csv (each fault's class) or .json (the summary).")]
    Grade(coverage::GradeArguments),
    /// Find the races, hazards and oscillations that some delays would give a sequence
    #[command(after_help = "-o writes .test (the sequence and its responses) or .json.")]
    Sim(simulation::Arguments),
}

pub fn run(job: &Job) -> Result<Status> {
    match job {
        Job::Atpg(arguments) => coverage::atpg(arguments),
        Job::Grade(arguments) => coverage::grade(arguments),
        Job::Sim(arguments) => simulation::simulate(arguments),
    }
}
