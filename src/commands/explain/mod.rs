//! `faultsmith explain`

mod classic;
mod shown;
mod steps;
mod verdict;

use clap::Args;
use faultsmith_netlist::Result;

use super::Status;
use crate::flags::TestFlags;
use crate::method::classic::{BacktrackFlag, needless_limit};
use crate::models::ModelFlags;
use crate::outputs::Outputs;
use crate::report::ReportFlag;
use classic::AlgorithmFlag;

#[derive(Args)]
#[command(mut_args = ModelFlags::hide_narrowing)]
pub struct Arguments {
    /// The fault, named as `faults` lists it, such as `n5/0` or `u7/A/1`
    #[arg(long)]
    fault: String,
    /// The textbook algorithm whose steps are shown, under full scan [default: the verdict of `atpg`, and its reason]
    #[arg(long, value_enum)]
    algorithm: Option<AlgorithmFlag>,
    #[command(flatten)]
    backtracks: BacktrackFlag,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    report: ReportFlag,
    #[command(flatten)]
    test: TestFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    arguments.outputs.check(&["svg", "json"], arguments.test.files())?.report(&arguments.report)?;
    if arguments.algorithm.is_none() && arguments.backtracks.is_given() {
        return Err(needless_limit());
    }
    arguments.algorithm.map_or_else(|| verdict::run(arguments), |algorithm| classic::run(arguments, algorithm))
}
