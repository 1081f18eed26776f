//! `faultsmith fsm checking`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_fsm::checking::{
    Branch, CheckingOptions, Experiment, Method, TransitionFault, Verdict, checking_experiment,
};
use faultsmith_fsm::{Letter, Machine};
use faultsmith_netlist::{Diagnostic, Result, read_text};
use serde_json::{Value, json};

use super::report::{budget, outcome_json, outcome_text, response, write_columns};
use super::{MachineFlags, Status, spelled, words};
use crate::flags::EffortFlag;
use crate::summary::joined;
use crate::tables;

const EXTENSIONS: [&str; 2] = ["csv", "json"];

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    flags: MachineFlags,
    /// The state that the machine is known to be in [default: any, so it is homed first]
    #[arg(long, value_name = "STATE")]
    start: Option<String>,
    /// `max` overlaps the parts and searches for a short sequence
    #[arg(long, value_name = "E", value_enum, default_value_t = EffortFlag::Normal)]
    effort: EffortFlag,
    /// Apply only one of the input words that all states treat alike [default: beyond 8 inputs]
    #[arg(long)]
    by_class: bool,
    /// The outputs that a machine gave in this experiment: judge them, and locate the faulty transition
    #[arg(long, value_name = "FILE")]
    observed: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let outputs = &arguments.flags.outputs;
    outputs.check(&EXTENSIONS, arguments.observed.as_deref())?;
    let machine = arguments.flags.load(&EXTENSIONS)?;
    let options = CheckingOptions {
        from: arguments.start.as_ref().map(|name| machine.state(name)).transpose()?,
        by_class: arguments.by_class,
        shorten: matches!(arguments.effort, EffortFlag::Max),
        budget: budget(arguments.effort),
    };
    let outcome = checking_experiment(&machine, &options);
    let headline = outcome_text("checking experiment", &outcome, |experiment| {
        format!(
            "length {} from {}, by {}",
            experiment.sequence.len(),
            machine.name(experiment.start),
            method(experiment).1
        )
    });
    let Some(experiment) = outcome.value() else {
        if arguments.observed.is_some() || outputs.wants("csv") {
            return Err(Diagnostic::new(
                "no-experiment",
                headline,
                "see `faultsmith fsm info` for the machine's structure",
            ));
        }
        outputs.finish(
            || joined(json!({ "sequence": null, "length": null }), outcome_json(&outcome)),
            |out| writeln!(out, "{headline}"),
        )?;
        return Ok(Status::Done);
    };
    let verdict = arguments.observed.as_deref().map(|path| judge(experiment, path)).transpose()?;
    outputs.write("csv", |out| write_steps(out, experiment))?;
    let verdict_json =
        || verdict.as_ref().map(|verdict| verdict_json(&experiment.machine, verdict)).unwrap_or_default();
    outputs.finish(
        || joined(joined(experiment_json(experiment), outcome_json(&outcome)), verdict_json()),
        |out| {
            writeln!(out, "{headline}")?;
            if !experiment.every_word {
                writeln!(
                    out,
                    "only one word of each of the {} classes of input words is verified",
                    experiment.machine.letter_count()
                )?;
            }
            match &verdict {
                Some(verdict) => write_verdict(out, &experiment.machine, verdict),
                None => write_experiment(out, experiment),
            }
        },
    )?;
    Ok(if matches!(verdict, Some(Verdict::Fail { .. })) { Status::CheckFailed } else { Status::Done })
}

fn judge(experiment: &Experiment, path: &Path) -> Result<Verdict> {
    experiment
        .parse_response(&read_text(path)?)
        .and_then(|observed| experiment.judge(&observed))
        .map_err(|error| error.in_file(path))
}

/// As JSON and as text.
fn method(experiment: &Experiment) -> (&'static str, &'static str) {
    match experiment.method {
        Method::Preset => ("preset", "a preset distinguishing sequence"),
        Method::Adaptive => ("adaptive", "an adaptive distinguishing sequence"),
        Method::CharacterisingSet => ("characterising-set", "a characterising set"),
        Method::Search => ("search", "exhaustive search"),
    }
}

fn branch_response(machine: &Machine, branch: &Branch) -> Vec<String> {
    branch.response.iter().map(|&output| machine.output(output).to_string()).collect()
}

fn experiment_json(experiment: &Experiment) -> Value {
    let Experiment { machine, sequence, start, .. } = experiment;
    let branches = experiment.branches.iter().map(|branch| {
        json!({ "response": branch_response(machine, branch), "state": machine.name(branch.state), "transfer": words(machine, &branch.transfer) })
    });
    let identifiers = machine.states().zip(&experiment.identifiers).map(|(state, set)| {
        json!({ "state": machine.name(state), "sequences": set.iter().map(|sequence| words(machine, sequence)).collect::<Value>() })
    });
    json!({
        "sequence": words(machine, sequence), "length": sequence.len(), "response": response(machine, *start, sequence),
        "start": machine.name(*start), "homing": words(machine, &experiment.homing), "branches": branches.collect::<Value>(),
        "method": method(experiment).0, "identifiers": identifiers.collect::<Value>(), "every_word": experiment.every_word,
    })
}

fn write_experiment(out: &mut dyn Write, experiment: &Experiment) -> io::Result<()> {
    let Experiment { machine, sequence, start, .. } = experiment;
    let text = |sequence: &Vec<Letter>| spelled(&words(machine, sequence));
    if experiment.method == Method::Preset {
        experiment
            .identifiers
            .iter()
            .flatten()
            .take(1)
            .try_for_each(|sequence| writeln!(out, "states are recognised by {}", text(sequence)))?;
    } else if experiment.method != Method::Search {
        let sets = experiment.identifiers.iter().map(|set| set.iter().map(text).collect::<Vec<_>>().join(", "));
        write_columns(
            out,
            ["state", "recognised by"],
            machine.states().zip(sets).map(|(state, set)| [machine.name(state).into(), set]),
        )?;
    }
    if !experiment.homing.is_empty() {
        writeln!(out, "first apply {}, then the transfer for its response:", text(&experiment.homing))?;
        let row = |branch: &Branch| {
            [spelled(&branch_response(machine, branch)), machine.name(branch.state).into(), text(&branch.transfer)]
        };
        write_columns(out, ["response", "state", "transfer"], experiment.branches.iter().map(row))?;
    }
    writeln!(out, "inputs:   {}\nresponse: {}", text(sequence), spelled(&response(machine, *start, sequence)))
}

fn write_steps(out: &mut dyn Write, experiment: &Experiment) -> io::Result<()> {
    let Experiment { machine, sequence, start, .. } = experiment;
    let mut state = *start;
    let rows = sequence.iter().zip(machine.walk(*start, sequence)).zip(1_usize..).map(|((&letter, step), number)| {
        let [from, to] =
            [std::mem::replace(&mut state, step.next), step.next].map(|state| tables::text(machine.name(state).into()));
        [number.to_string(), from, machine.word(letter).to_string(), machine.output(step.output).to_string(), to]
    });
    tables::table(out, ["step", "state", "input", "output", "next"], rows)
}

const FAULT_KEYS: [&str; 6] = ["state", "input", "next", "output", "expected_next", "expected_output"];

fn fault_cells(machine: &Machine, fault: &TransitionFault) -> [String; 6] {
    let right = machine.step(fault.state, fault.letter);
    let (next, output) =
        right.map(|step| (machine.name(step.next).into(), machine.output(step.output).to_string())).unwrap_or_default();
    [
        machine.name(fault.state).into(),
        machine.word(fault.letter).to_string(),
        machine.name(fault.next).into(),
        fault.output.to_string(),
        next,
        output,
    ]
}

fn verdict_json(machine: &Machine, verdict: &Verdict) -> Value {
    let Verdict::Fail { step, candidates } = verdict else {
        return json!({ "passed": true, "first_wrong": null, "candidates": [] });
    };
    let candidates =
        candidates.iter().map(|fault| FAULT_KEYS.into_iter().zip(fault_cells(machine, fault)).collect::<Value>());
    json!({ "passed": false, "first_wrong": step + 1, "candidates": candidates.collect::<Value>() })
}

fn write_verdict(out: &mut dyn Write, machine: &Machine, verdict: &Verdict) -> io::Result<()> {
    let Verdict::Fail { step, candidates } = verdict else { return writeln!(out, "the response is right") };
    if candidates.is_empty() {
        return writeln!(
            out,
            "output {} is wrong, and no fault of a single transition explains the response",
            step + 1
        );
    }
    writeln!(out, "output {} is wrong; the faults of a single transition that explain the response:", step + 1)?;
    write_columns(out, FAULT_KEYS, candidates.iter().map(|fault| fault_cells(machine, fault)))
}
