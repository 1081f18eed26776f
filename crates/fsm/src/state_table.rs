//! A state table as textbooks print it: a header that names the inputs, then a line for each state.

use faultsmith_netlist::{Diagnostic, Result, did_you_mean};
use rustc_hash::FxHashMap;

use crate::Machine;
use crate::kiss2::named;
use crate::read::{NamedRow, code_lines, cube, number_states, quoted};
use crate::table_header::{Header, syntax};

/// Lines of captions that may stand above the header.
const MOST_CAPTIONS: usize = 2;

/// Where a row has its outputs. The first row decides.
#[derive(Clone, Copy)]
enum Layout {
    /// Beside each next state.
    InCells,
    /// After the next states, one for each.
    Doubled,
    /// In columns of their own, so many before the next states and so many after.
    Moore(usize, usize),
    /// Beside the state's name, if anywhere.
    InName,
}

type Line = (Vec<String>, u32);

pub fn parse_state_table(text: &str) -> Result<Machine> {
    let is_rule = |code: &str| code.chars().all(|c| "-=+|:_".contains(c) || c.is_whitespace());
    let split = |cells: fn(&str) -> Vec<String>| -> Vec<Line> {
        code_lines(text).filter(|(code, _)| !is_rule(code)).map(|(code, line)| (cells(code), line)).collect()
    };
    let mut lines = split(cells);
    let is_one_cell = |(cells, _): &Line| cells.len() == 1 && cells[0].contains([',', ';']);
    if lines.first().is_some_and(is_one_cell) || find_header(&lines).is_none() {
        lines = split(separated_values);
    }
    let Some((index, header)) = find_header(&lines) else {
        let remedy = "start a state table with a line such as `state x=0 x=1`, or KISS2 with `.i` and `.o`";
        let error = syntax("there is no header that names the inputs in bits", remedy);
        return Err(error.at_line(lines.first().map_or(0, |line| line.1)));
    };
    header.check().map_err(|error| error.at_line(lines[index].1))?;
    let width = header.inputs[0].width();
    let (mut entries, mut first_lines) = (Vec::new(), FxHashMap::default());
    let body = &lines[index + 1..];
    let layout = body.first().map_or(Ok(Layout::InCells), |(first, _)| layout(first, &header));
    let layout = layout.map_err(|error| error.at_line(lines[index].1))?;
    for (cells, line) in body {
        let (name, row) = entries_of(cells, header.inputs.len(), layout).map_err(|error| error.at_line(*line))?;
        if named(name).is_none() || name.is_empty() || name.contains([',', '/']) {
            return Err(syntax(format!("{} cannot name a state", quoted(name)), "start each line with its state")
                .at_line(*line));
        }
        if let Some(first) = first_lines.insert(name, *line) {
            let cause = format!("state {} has a row already, on line {first}", quoted(name));
            return Err(Diagnostic::new("contradictory-rows", cause, "give each state one row").at_line(*line));
        }
        entries
            .extend(row.into_iter().zip(&header.inputs).map(|((to, output), input)| (input, name, to, output, *line)));
    }
    let outputs =
        entries.iter().map(|entry| &entry.3).find(|&output| output != "-").map_or(1, |output| output.chars().count());
    let mut rows = Vec::new();
    for (input, from, to, output, line) in entries {
        let to = named(to);
        if let Some(to) = to.filter(|to| !first_lines.contains_key(to)) {
            let mut states: Vec<_> = first_lines.keys().collect();
            states.sort_unstable();
            let remedy =
                did_you_mean(to, states, "correct the name, or add a row for it, with `-` for what is unspecified");
            return Err(
                Diagnostic::new("unknown-state", format!("state {} has no row", quoted(to)), remedy).at_line(line)
            );
        }
        let output =
            if output == "-" { Ok(std::iter::repeat_n(None, outputs).collect()) } else { cube(&output, "output") };
        rows.push(NamedRow {
            input: input.clone(),
            from: Some(from),
            to,
            output: output.map_err(|error| error.at_line(line))?,
            line,
        });
    }
    Machine::new(number_states(rows, width, outputs))
}

fn find_header(lines: &[Line]) -> Option<(usize, Header<'_>)> {
    let candidates = lines.iter().take(MOST_CAPTIONS + 1).enumerate();
    let headers = candidates.filter_map(|(index, line)| Some((index, Header::new(&line.0)?)));
    // A caption such as `Table 1` looks like a header of one column.
    headers.min_by_key(|(_, header)| header.inputs.len() == 1 && header.inputs[0].is_word())
}

/// Splits at bars and at white space, but not at that around `,`, `/` and `=`.
fn cells(code: &str) -> Vec<String> {
    const GLUE: [char; 3] = [',', '/', '='];
    let mut cells: Vec<String> = Vec::new();
    for column in code.replace(['\u{2013}', '\u{2014}'], "-").split('|') {
        let first = cells.len();
        for word in column.split_whitespace() {
            match cells[first..].last_mut() {
                Some(cell) if cell.ends_with(GLUE) || word.starts_with(GLUE) => cell.push_str(word),
                _ => cells.push(word.to_owned()),
            }
        }
    }
    cells
}

/// Splits a spreadsheet's line at semicolons, or else at commas, outside quotes. An empty cell is unspecified.
fn separated_values(code: &str) -> Vec<String> {
    let (separator, mut quoted) = (if code.contains(';') { ';' } else { ',' }, false);
    let values = code.split(|c| {
        quoted ^= c == '"';
        c == separator && !quoted
    });
    let bare = values.map(|value| value.replace(|c: char| c == '"' || c.is_whitespace(), ""));
    let cell = |(column, value): (usize, String)| if value.is_empty() && column > 0 { "-".to_owned() } else { value };
    bare.enumerate().map(cell).collect()
}

fn layout(first_row: &[String], header: &Header<'_>) -> Result<Layout> {
    let (count, given) = (header.inputs.len(), first_row.get(1..).unwrap_or_default());
    let extra = given.len().saturating_sub(count);
    let is_paired = given.iter().any(|cell| cell.contains([',', '/'])) || given.iter().all(|cell| cell == "-");
    Ok(if header.doubled {
        Layout::Doubled
    } else if (1..=header.most_outputs()).contains(&extra) && !given.iter().any(|cell| cell.contains([',', '/'])) {
        let before = header.outputs_before(extra)?;
        Layout::Moore(before, extra - before)
    } else if is_paired || header.names_outputs() && !first_row[0].contains([',', '/']) {
        Layout::InCells
    } else {
        Layout::InName
    })
}

fn halves(cell: &str) -> Option<(&str, &str)> {
    let bare = cell.strip_prefix('(').and_then(|cell| cell.strip_suffix(')')).unwrap_or(cell);
    bare.split_once([',', '/']).filter(|(state, output)| !state.is_empty() && !output.is_empty())
}

/// The row's state, and its next state and output under each of `count` inputs.
fn entries_of(cells: &[String], count: usize, layout: Layout) -> Result<(&str, Vec<(&str, String)>)> {
    let (name, given) = cells.split_first().map_or(("", &[][..]), |(name, given)| (name.as_str(), given));
    let wanted = match layout {
        Layout::InCells | Layout::InName => count,
        Layout::Doubled => 2 * count,
        Layout::Moore(before, after) => before + count + after,
    };
    if given.len() != wanted {
        let cause = format!("the row needs {wanted} cells after its state, but has {}", given.len());
        return Err(syntax(cause, "give one for each column, with `-` for what is unspecified"));
    }
    let all_with = |states: std::ops::Range<usize>, output: String| {
        given[states].iter().map(|to| (to.as_str(), output.clone())).collect()
    };
    Ok(match layout {
        Layout::Doubled => (name, given.iter().zip(&given[count..]).map(|(to, z)| (to.as_str(), z.clone())).collect()),
        Layout::Moore(before, _) => {
            (name, all_with(before..before + count, given[..before].concat() + &given[before + count..].concat()))
        }
        Layout::InName => {
            let (name, output) = halves(name).unwrap_or((name, "-"));
            (name, all_with(0..count, output.to_owned()))
        }
        Layout::InCells => (name, given.iter().map(|cell| entry(cell)).collect::<Result<_>>()?),
    })
}

fn entry(cell: &str) -> Result<(&str, String)> {
    let (to, output) = halves(cell).or((cell == "-").then_some(("-", "-"))).ok_or_else(|| {
        syntax(format!("the cell {} is not a next state and an output", quoted(cell)), "write it as `B,0` or `B/0`")
    })?;
    Ok((to, output.to_owned()))
}
