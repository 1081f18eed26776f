//! `faultsmith convert`

use clap::Args;
use faultsmith_netlist::{Format, Result};
use serde_json::json;

use super::Status;
use crate::flags::DesignFlags;
use crate::load;
use crate::outputs::Outputs;

#[derive(Args)]
#[command(mut_arg("files", |files| files.required(true)))]
pub struct Arguments {
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    design: DesignFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let outputs = &arguments.outputs;
    outputs.check(&["bench", "v"], arguments.design.files())?;
    let flat = load::flat(&arguments.design)?;
    outputs.write_design(&flat, None)?;
    let files: Vec<_> = outputs.files.iter().map(|path| path.to_string_lossy()).collect();
    let renames = outputs.wants("bench")
        && flat.netlist.format != Format::Bench
        && flat.instance_ids().any(|id| flat.cell(id).is_sequential());
    outputs.finish(
        || json!({ "design": flat.netlist.top().name.as_str(), "files": files }),
        |out| {
            if renames { writeln!(out, "in .bench, each flip-flop takes the name of its output net") } else { Ok(()) }
        },
    )?;
    Ok(Status::Done)
}
