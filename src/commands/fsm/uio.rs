//! `faultsmith fsm uio`

use clap::Args;
use faultsmith_fsm::successor_tree::uio_tree;
use faultsmith_fsm::{State, find_uios};
use faultsmith_netlist::Result;
use serde_json::{Value, json};

use super::report::{Finding, SearchFlags, budget, response};
use super::{MachineFlags, Status, spelled};
use crate::summary::joined;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    flags: MachineFlags,
    /// A state to find one for (repeatable) [default: all]
    #[arg(long, value_name = "STATE")]
    state: Vec<String>,
    #[command(flatten)]
    search: SearchFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let machine = &arguments.flags.load(&["json"])?;
    let mut states: Vec<State> = arguments.state.iter().map(|name| machine.state(name)).collect::<Result<_>>()?;
    if states.is_empty() {
        states.extend(machine.states());
    }
    let outcomes = find_uios(machine, &states, budget(arguments.search.effort));
    let findings: Vec<_> = (states.iter().zip(outcomes))
        .map(|(&state, outcome)| {
            let response = outcome.value().map(|sequence| response(machine, state, sequence));
            (
                machine.name(state),
                response,
                Finding::new(machine, outcome, &arguments.search.show, || uio_tree(machine, state)),
            )
        })
        .collect();
    arguments.flags.outputs.finish(
        || {
            let states = findings.iter().map(|(state, response, finding)| {
                joined(json!({ "state": state, "response": response }), finding.json())
            });
            json!({ "states": states.collect::<Value>() })
        },
        |out| {
            findings.iter().try_for_each(|(state, response, finding)| {
                let remark = response.as_ref().map(|response| format!(" gives {}", spelled(response)));
                finding.write(out, &format!("UIO for {state}"), &remark.unwrap_or_default())
            })
        },
    )?;
    Ok(Status::Done)
}
