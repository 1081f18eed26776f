//! What the jobs that look for a sequence share: their flags, and their results as text and JSON.

use std::io::{self, Write};

use clap::Args;
use faultsmith_fsm::successor_tree::{Ending, SuccessorTree};
use faultsmith_fsm::{Budget, Letter, Machine, Outcome, State};
use serde_json::{Value, json};

use super::{spelled, words};
use crate::flags::EffortFlag;
use crate::summary::joined;

#[derive(Args)]
pub struct SearchFlags {
    /// How long to search for a shortest sequence before taking any
    #[arg(long, value_name = "E", value_enum, default_value_t = EffortFlag::Normal)]
    pub effort: EffortFlag,
    #[command(flatten)]
    pub show: ShowFlags,
}

#[derive(Args)]
pub struct ShowFlags {
    /// Show the response and the final state from each start
    #[arg(long)]
    pub responses: bool,
    /// Show the successor tree
    #[arg(long)]
    pub tree: bool,
}

pub fn budget(effort: EffortFlag) -> Budget {
    match effort {
        EffortFlag::Fast => Budget::FAST,
        EffortFlag::Normal => Budget::NORMAL,
        EffortFlag::Max => Budget::MAX,
    }
}

/// The outputs from `start`, up to the first unspecified transition.
pub fn response(machine: &Machine, start: State, sequence: &[Letter]) -> Vec<String> {
    machine.walk(start, sequence).map(|step| machine.output(step.output).to_string()).collect()
}

pub fn names<'m>(machine: &'m Machine, states: &[State]) -> Vec<&'m str> {
    states.iter().map(|&state| machine.name(state)).collect()
}

/// `exists` is null when that is unknown.
pub fn outcome_json<T>(outcome: &Outcome<T>) -> Value {
    let (exists, reason) = match outcome {
        Outcome::Shortest(_) | Outcome::Found(_) => (Some(true), None),
        Outcome::None(reason) => (Some(false), Some(reason)),
        Outcome::Unknown(reason) => (None, Some(reason)),
    };
    json!({ "exists": exists, "shortest": matches!(outcome, Outcome::Shortest(_)), "reason": reason })
}

/// One line, in which `describe` gives the value and its size.
pub fn outcome_text<T>(what: &str, outcome: &Outcome<T>, describe: impl Fn(&T) -> String) -> String {
    match outcome {
        Outcome::Shortest(value) => format!("{what}: {}, shortest", describe(value)),
        Outcome::Found(value) => format!("{what}: {}, may not be shortest", describe(value)),
        Outcome::None(reason) => format!("no {what}: {reason}"),
        Outcome::Unknown(reason) => format!("no {what} found, though there may be one: {reason}"),
    }
}

/// Columns, each as wide as its widest cell.
pub fn write_columns<const N: usize>(
    out: &mut dyn Write,
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> io::Result<()> {
    const WIDEST: usize = 200;
    let rows: Vec<_> = std::iter::once(header.map(str::to_owned)).chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(WIDEST));
    for row in rows {
        let line: String = row.iter().zip(widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

/// The response table of a sequence.
pub struct Responses<'a> {
    pub machine: &'a Machine,
    pub sequence: &'a [Letter],
}

impl Responses<'_> {
    /// The name, response and final state of each start.
    fn rows(&self) -> impl Iterator<Item = (&str, Vec<String>, Option<&str>)> {
        let Self { machine, sequence } = *self;
        let end = move |start| machine.end(start, sequence).map(|end| machine.name(end));
        machine.states().map(move |start| (machine.name(start), response(machine, start, sequence), end(start)))
    }

    pub fn json(&self) -> Value {
        self.rows().map(|(start, response, end)| json!({ "start": start, "response": response, "end": end })).collect()
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = self
            .rows()
            .map(|(start, response, end)| [start.into(), spelled(&response), end.unwrap_or("(unspecified)").into()]);
        write_columns(out, ["start", "response", "end"], rows)
    }
}

/// A preset sequence, with what was asked to be shown.
pub struct Finding<'m> {
    machine: &'m Machine,
    outcome: Outcome<Vec<Letter>>,
    responses: bool,
    tree: Option<SuccessorTree>,
}

impl<'m> Finding<'m> {
    pub fn new(
        machine: &'m Machine,
        outcome: Outcome<Vec<Letter>>,
        show: &ShowFlags,
        tree: impl FnOnce() -> SuccessorTree,
    ) -> Self {
        Self { machine, outcome, responses: show.responses, tree: show.tree.then(tree) }
    }

    pub fn sequence(&self) -> Option<&Vec<Letter>> {
        self.outcome.value()
    }

    fn responses(&self) -> Option<Responses<'_>> {
        Some(Responses { machine: self.machine, sequence: self.sequence().filter(|_| self.responses)? })
    }

    pub fn json(&self) -> Value {
        let sequence = self.sequence().map(|sequence| words(self.machine, sequence));
        let mut json = joined(
            json!({ "sequence": sequence, "length": self.sequence().map(Vec::len) }),
            outcome_json(&self.outcome),
        );
        if let Some(responses) = self.responses() {
            json["responses"] = responses.json();
        }
        if let Some(tree) = &self.tree {
            json["tree"] = tree_json(self.machine, tree);
        }
        json
    }

    /// `remark` follows the sequence.
    pub fn write(&self, out: &mut dyn Write, what: &str, remark: &str) -> io::Result<()> {
        let describe = |sequence: &Vec<Letter>| {
            format!("{}{remark}, length {}", spelled(&words(self.machine, sequence)), sequence.len())
        };
        writeln!(out, "{}", outcome_text(what, &self.outcome, describe))?;
        self.responses().iter().try_for_each(|responses| responses.write(out))?;
        self.tree.iter().try_for_each(|tree| write_tree(out, self.machine, tree))
    }
}

fn ending_name(ending: Ending) -> &'static str {
    match ending {
        Ending::Goal => "done",
        Ending::Repeat => "repeat",
        Ending::Merged => "merged",
        Ending::Unspecified => "unspecified",
    }
}

pub fn tree_json(machine: &Machine, tree: &SuccessorTree) -> Value {
    let nodes = tree.nodes.iter().map(|node| {
        let blocks: Vec<_> = node.blocks.iter().map(|block| names(machine, block)).collect();
        json!({ "inputs": words(machine, &node.path), "blocks": blocks, "ending": node.ending.map(ending_name) })
    });
    json!({ "nodes": nodes.collect::<Value>(), "cut_off": tree.is_cut_off })
}

pub fn write_tree(out: &mut dyn Write, machine: &Machine, tree: &SuccessorTree) -> io::Result<()> {
    for node in &tree.nodes {
        let input = node.path.last().map(|&letter| format!("{}: ", machine.word(letter))).unwrap_or_default();
        let blocks: String = node.blocks.iter().map(|block| format!("({})", names(machine, block).join(" "))).collect();
        let line = format!("{input}{blocks}  {}", node.ending.map_or("", ending_name));
        writeln!(out, "{}{}", "  ".repeat(node.path.len() + 1), line.trim_end())?;
    }
    if tree.is_cut_off { writeln!(out, "  (cut off after {} nodes)", tree.nodes.len()) } else { Ok(()) }
}
