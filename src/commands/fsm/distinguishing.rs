//! `faultsmith fsm distinguishing`

use clap::Args;
use faultsmith_fsm::successor_tree::decision_tree;
use faultsmith_fsm::{Purpose, depth, find_adaptive};
use faultsmith_netlist::Result;
use serde_json::{Value, json};

use super::report::{budget, outcome_json, outcome_text, response, tree_json, write_columns, write_tree};
use super::{Status, preset, spelled, words};
use crate::summary::joined;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    preset: preset::Arguments,
    /// Let each input depend on the outputs so far
    #[arg(long, conflicts_with = "sequence")]
    adaptive: bool,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    if !arguments.adaptive {
        return preset::run(&arguments.preset, Purpose::Distinguishing);
    }
    let preset::Arguments { flags, search, .. } = &arguments.preset;
    let machine = &flags.load(&["json"])?;
    let outcome = find_adaptive(machine, budget(search.effort));
    let tree = outcome.value().filter(|_| search.show.tree).map(|traces| decision_tree(machine, traces));
    let branches = || {
        machine.states().zip(outcome.value().into_iter().flatten()).map(|(start, trace)| {
            let end = machine.end(start, trace).map_or("", |end| machine.name(end));
            (machine.name(start), words(machine, trace), response(machine, start, trace), end)
        })
    };
    flags.outputs.finish(
        || {
            let branches = branches().map(|(start, sequence, response, end)| json!({ "start": start, "sequence": sequence, "response": response, "end": end }));
            let longest = outcome.value().and_then(|traces| traces.iter().find(|trace| trace.len() == depth(traces)));
            let json = json!({ "sequence": longest.map(|trace| words(machine, trace)), "length": longest.map(Vec::len), "branches": branches.collect::<Value>() });
            joined(joined(json, outcome_json(&outcome)), tree.as_ref().map(|tree| json!({ "tree": tree_json(machine, tree) })).unwrap_or_default())
        },
        |out| {
            writeln!(out, "{}", outcome_text("adaptive distinguishing sequence", &outcome, |traces| format!("depth {}", depth(traces))))?;
            if outcome.value().is_some() {
                let rows = branches().map(|(start, inputs, response, end)| [start.into(), spelled(&inputs), spelled(&response), end.into()]);
                write_columns(out, ["start", "inputs", "response", "end"], rows)?;
            }
            tree.iter().try_for_each(|tree| write_tree(out, machine, tree))
        },
    )?;
    Ok(Status::Done)
}
