//! `faultsmith fsm info`

use clap::Args;
use faultsmith_fsm::structure::{
    compatible_pairs, components, equivalent_states, missing_path, open_outputs, unreachable_states, unspecified,
};
use faultsmith_fsm::{Letter, State, write_dot, write_kiss2, write_svg};
use faultsmith_netlist::Result;
use serde_json::{Value, json};

use super::report::names;
use super::{MachineFlags, Status};
use crate::console::{counted, grouped};

/// The items of a list that text shows, and the compatible pairs that JSON does.
const SHOWN: usize = 12;
const MOST_PAIRS: usize = 10_000;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    flags: MachineFlags,
}

fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    if items.len() == 0 { "none".into() } else { crate::console::listed(items, SHOWN) }
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let outputs = &arguments.flags.outputs;
    let machine = &arguments.flags.load(&["svg", "dot", "kiss2", "json"])?;
    outputs.write("svg", |out| write_svg(machine, out))?;
    outputs.write("dot", |out| write_dot(machine, out))?;
    outputs.write("kiss2", |out| write_kiss2(machine, out))?;
    let (table, start) = (machine.table(), machine.start());
    let (classes, components, lost) =
        (equivalent_states(machine), components(machine), unreachable_states(machine, start));
    let (gaps, open) = (unspecified(machine), open_outputs(machine));
    let compatible = if machine.is_fully_specified() { None } else { compatible_pairs(machine) };
    let json = || {
        let groups = |groups: &[Vec<State>]| groups.iter().map(|group| names(machine, group)).collect::<Value>();
        let place = |&(state, letter): &(State, Letter)| json!({ "state": machine.name(state), "input": machine.word(letter).to_string() });
        let pairs = compatible.as_ref().filter(|pairs| pairs.len() <= MOST_PAIRS);
        json!({
            "states": machine.state_count(), "inputs": table.inputs, "outputs": table.outputs, "rows": table.rows.len(),
            "input_classes": machine.letter_count(), "reset": table.reset.map(|reset| machine.name(reset)),
            "fully_specified": machine.is_fully_specified(),
            "unspecified": gaps.iter().map(place).collect::<Value>(), "open_outputs": open.iter().map(place).collect::<Value>(),
            "equivalent": groups(&classes),
            "compatible": pairs.map(|pairs| pairs.iter().map(|&(a, b)| names(machine, &[a, b])).collect::<Value>()),
            "strongly_connected": components.len() == 1, "components": groups(&components), "unreachable": names(machine, &lost),
        })
    };
    outputs.finish(json, |out| {
        let group =
            |states: &[State]| format!("({})", listed(states.iter().map(|&state| machine.name(state).to_owned())));
        let place =
            |&(state, letter): &(State, Letter)| format!("{} (as under {})", machine.name(state), machine.word(letter));
        let sizes = [
            (machine.state_count(), "state"),
            (table.inputs, "input"),
            (table.outputs, "output"),
            (table.rows.len(), "row"),
        ];
        writeln!(out, "{}", sizes.map(|(count, noun)| counted(count, noun)).join(", "))?;
        writeln!(out, "classes of input words: {}", grouped(machine.letter_count()))?;
        writeln!(out, "unspecified transitions: {}", listed(gaps.iter().map(place)))?;
        writeln!(out, "don't-care outputs: {}", listed(open.iter().map(place)))?;
        writeln!(out, "equivalent states: {}", listed(classes.iter().map(|class| group(class))))?;
        if let Some(pairs) = &compatible {
            writeln!(out, "compatible states: {}", listed(pairs.iter().map(|&(a, b)| group(&[a, b]))))?;
        }
        match missing_path(machine) {
            None => writeln!(out, "strongly connected: yes"),
            Some((from, to)) => {
                writeln!(
                    out,
                    "strongly connected: no, nothing leads from {} to {}",
                    machine.name(from),
                    machine.name(to)
                )?;
                writeln!(out, "components: {}", listed(components.iter().map(|component| group(component))))?;
                writeln!(
                    out,
                    "unreachable from {}: {}",
                    machine.name(start),
                    listed(lost.iter().map(|&state| machine.name(state).to_owned()))
                )
            }
        }
    })?;
    Ok(Status::Done)
}
