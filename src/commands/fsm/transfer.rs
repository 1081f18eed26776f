//! `faultsmith fsm transfer`

use clap::Args;
use faultsmith_fsm::successor_tree::transfer_tree;
use faultsmith_fsm::{Outcome, transfer};
use faultsmith_netlist::Result;
use serde_json::json;

use super::report::{Finding, ShowFlags};
use super::{MachineFlags, Status};
use crate::summary::joined;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    flags: MachineFlags,
    /// The state to start in [default: the reset state, or else the first]
    #[arg(long, value_name = "STATE")]
    from: Option<String>,
    /// The state to end in
    #[arg(long, value_name = "STATE")]
    to: String,
    #[command(flatten)]
    show: ShowFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let machine = arguments.flags.load(&["json"])?;
    let from = arguments.from.as_ref().map_or(Ok(machine.start()), |name| machine.state(name))?;
    let to = machine.state(&arguments.to)?;
    let unreachable =
        || Outcome::None(format!("no transitions lead from {} to {}", machine.name(from), machine.name(to)));
    let outcome = transfer(&machine, from, to).map_or_else(unreachable, Outcome::Shortest);
    let finding = Finding::new(&machine, outcome, &arguments.show, || transfer_tree(&machine, from, to));
    let (from, to) = (machine.name(from), machine.name(to));
    arguments.flags.outputs.finish(
        || joined(json!({ "from": from, "to": to }), finding.json()),
        |out| finding.write(out, "transfer sequence", &format!(" from {from} to {to}")),
    )?;
    Ok(Status::Done)
}
