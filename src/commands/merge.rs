//! `faultsmith merge`

use std::path::PathBuf;

use clap::Args;
use faultsmith_cluster::gather;
use faultsmith_netlist::{Diagnostic, Result};

use super::{Status, atpg, grade};
use crate::console;
use crate::flags::percentage;
use crate::generation::TesterFiles;
use crate::outputs::Outputs;
use crate::report::ReportFlag;
use crate::shards::{Recorded, Role, Settings, is_carried};
use crate::stop::TimeLimitFlag;

// The flags go on to the command that the shards ran. They are those that no part depends on.
#[derive(Args)]
pub struct Arguments {
    /// The result of each shard, in any order
    #[arg(value_name = "PART", required = true)]
    parts: Vec<PathBuf>,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    report: ReportFlag,
    #[command(flatten)]
    tester: TesterFiles,
    /// Write a formula and a proof for each untestable fault
    #[arg(long, value_name = "DIR")]
    certificates: Option<PathBuf>,
    /// Write the coverage curve, for parts of `grade`
    #[arg(long, value_name = "FILE.csv")]
    curve: Option<PathBuf>,
    #[command(flatten)]
    time_limit: TimeLimitFlag,
    /// Exit with status 1 if test coverage is lower
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    min_coverage: Option<f64>,
}

pub fn run(given: &Recorded<Arguments>) -> Result<Status> {
    let (parts, inputs) = gather(&given.value.parts).map_err(|mut problems| {
        let last = problems.pop().expect("a failure has a cause");
        problems.iter().for_each(|problem| console::note(format_args!("error: {problem}")));
        last
    })?;
    let (run, role) = (&parts[0].run, Role::Merge(&parts));
    let carried = Settings::from_run(run, inputs);
    // A part comes from elsewhere, and has no say in what is written or in what work is done.
    let is_sound = carried.flags().all(|flag| is_carried(&run.command, flag));
    let settings = carried.with_flags_of(&given.settings);
    match (run.command.as_str(), run.program == env!("CARGO_PKG_VERSION") && is_sound) {
        ("atpg", true) => atpg::run(&settings.parse("atpg")?, &role),
        ("grade", true) => grade::run(&settings.parse("grade")?, &role),
        _ => {
            let cause = format!("the parts are of faultsmith {}, and this program cannot join them", run.program);
            Err(Diagnostic::new("part-version", cause, "merge with the faultsmith that ran the shards"))
        }
    }
}
