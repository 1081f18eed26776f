//! `faultsmith fsm homing` and `synchronizing`

use clap::Args;
use faultsmith_fsm::successor_tree::uncertainty_tree;
use faultsmith_fsm::words::sequence;
use faultsmith_fsm::{Machine, Purpose, find_preset, flaw};
use faultsmith_netlist::Result;
use serde_json::json;

use super::report::{Finding, Responses, SearchFlags, budget};
use super::words::{letters, spelled, texts};
use super::{MachineFlags, Status};
use crate::summary::joined;

#[derive(Args)]
#[group(skip)]
pub struct Arguments {
    #[command(flatten)]
    pub flags: MachineFlags,
    #[command(flatten)]
    pub search: SearchFlags,
    /// Check this sequence instead of searching: bits, or words between commas
    #[arg(long, conflicts_with_all = ["effort", "tree"])]
    pub sequence: Option<String>,
}

pub fn run(arguments: &Arguments, purpose: Purpose) -> Result<Status> {
    let machine = arguments.flags.load(&["json"])?;
    let what = match purpose {
        Purpose::Homing => "homing sequence",
        Purpose::Distinguishing => "preset distinguishing sequence",
        Purpose::Synchronizing => "synchronizing sequence",
    };
    if let Some(text) = &arguments.sequence {
        return check(&arguments.flags, &machine, purpose, what, text);
    }
    let outcome = find_preset(&machine, purpose, budget(arguments.search.effort));
    let finding = Finding::new(&machine, outcome, &arguments.search.show, || uncertainty_tree(&machine, purpose));
    let synchronizing = finding.sequence().filter(|_| purpose == Purpose::Synchronizing);
    let end = synchronizing.and_then(|sequence| machine.end(machine.start(), sequence)).map(|end| machine.name(end));
    arguments.flags.outputs.finish(
        || joined(finding.json(), end.map(|end| json!({ "end": end })).unwrap_or_default()),
        |out| finding.write(out, what, &end.map(|end| format!(" to {end}")).unwrap_or_default()),
    )?;
    Ok(Status::Done)
}

/// Judges the user's own sequence.
fn check(flags: &MachineFlags, machine: &Machine, purpose: Purpose, what: &str, text: &str) -> Result<Status> {
    let given = sequence(machine, text)?;
    let (words, letters) = (texts(&given), letters(machine, &given));
    let flaw = flaw(machine, purpose, &machine.states().collect::<Vec<_>>(), &letters);
    let responses = Responses { machine, sequence: &letters };
    let json = || {
        json!({
            "sequence": words, "length": words.len(), "passed": flaw.is_none(), "reason": flaw,
            "responses": responses.json(),
        })
    };
    flags.outputs.finish(json, |out| {
        match &flaw {
            None => writeln!(out, "{} is a {what}", spelled(&words))?,
            Some(flaw) => writeln!(out, "{} is not a {what}: {flaw}", spelled(&words))?,
        }
        responses.write(out)
    })?;
    Ok(if flaw.is_none() { Status::Done } else { Status::CheckFailed })
}
