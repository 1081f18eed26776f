//! Reads a machine from a file, and what its formats share.

use std::path::Path;

use faultsmith_netlist::{Diagnostic, Result, read_text};

use crate::alphabet::Numbering;
use crate::{Cube, Machine, Row, State, Table, parse_kiss2, parse_state_table};

pub fn read_machine(path: &Path) -> Result<Machine> {
    parse_machine(&read_text(path)?).map_err(|error| error.in_file(path))
}

/// KISS2 if a line starts with a dot, and else a state table.
pub fn parse_machine(text: &str) -> Result<Machine> {
    if code_lines(text).any(|(code, _)| code.starts_with('.')) { parse_kiss2(text) } else { parse_state_table(text) }
}

/// Each line that holds more than a comment, with its number.
pub(crate) fn code_lines(text: &str) -> impl Iterator<Item = (&str, u32)> {
    let code = text.lines().map(|line| line.split_once('#').map_or(line, |(code, _)| code).trim());
    code.zip(1..).filter(|(code, _)| !code.is_empty())
}

/// Short enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    format!("`{}`", faultsmith_netlist::prose::excerpt(text, LONGEST))
}

pub(crate) fn cube(text: &str, what: &str) -> Result<Cube> {
    Cube::parse(text).ok_or_else(|| {
        let cause = format!("the {what} {} is not a row of bits", quoted(text));
        Diagnostic::new("bad-bits", cause, "write each bit as 0, 1 or -")
    })
}

/// A row whose states are still names.
pub(crate) struct NamedRow<'a> {
    pub input: Cube,
    pub from: Option<&'a str>,
    pub to: Option<&'a str>,
    pub output: Cube,
    pub line: u32,
}

/// Numbers the present states first.
pub(crate) fn number_states(rows: Vec<NamedRow<'_>>, inputs: usize, outputs: usize) -> Table {
    let mut names = Numbering::default();
    for name in rows.iter().filter_map(|row| row.from) {
        names.number(name);
    }
    let mut state = |name| State(names.number(name));
    let rows = rows.into_iter().map(|NamedRow { input, from, to, output, line }| {
        let (from, to) = (from.map(&mut state), to.map(&mut state));
        Row { input, from, to, output, line }
    });
    let rows = rows.collect();
    Table { inputs, outputs, states: names.values.into_iter().map(str::to_owned).collect(), reset: None, rows }
}
