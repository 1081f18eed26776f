//! `.test` pattern files, in Atalanta's layout. `docs/formats.md` describes them.

mod launches;
mod pairs;

use std::collections::VecDeque;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;

use faultsmith_netlist::{Diagnostic, Expr, FlatNet, Result, did_you_mean, read_text};
use rustc_hash::FxHashMap;

use crate::{Column, Design, Patterns, StorageId};
pub use launches::Launches;
use launches::NO_VECTOR;
pub use pairs::Pairs;

const LINE_WIDTH: usize = 100;

/// A file's patterns, with their columns in the order of [`Column::full_scan`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TestFile {
    pub patterns: Patterns,
    /// Present if any pattern has a response. The others' responses are unknown.
    pub responses: Option<Patterns>,
    /// Present if the tests have two vectors, of which `patterns` are the second.
    pub launches: Option<Launches>,
}

impl TestFile {
    pub fn read(path: &Path, design: &Design) -> Result<Self> {
        Self::parse(&read_text(path)?, design).map_err(|error| error.in_file(path))
    }

    pub fn parse(text: &str, design: &Design) -> Result<Self> {
        Self::parse_columns(text, design, Column::full_scan(design))
    }

    /// For a file with other inputs and outputs than those of full scan.
    pub fn parse_columns(text: &str, design: &Design, [inputs, outputs]: [Vec<Column>; 2]) -> Result<Self> {
        let mut lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty()).peekable();
        let mut sides = [Side::new("input", &inputs), Side::new("output", &outputs)];
        let mut open: Option<usize> = None;
        let mut stated = None;
        while let Some(&(line, number)) = lines.peek() {
            match (comment(line), open) {
                (Some(text), _) => match heading(text) {
                    Some(side) => (open, sides[side].heading_line) = (Some(side), number),
                    None if text.to_ascii_lowercase().starts_with("test patterns") => open = None,
                    None => stated = launches::parse_header(text).map_err(|error| error.at_line(number))?.or(stated),
                },
                (None, Some(side)) if sides[side].takes(line) => {
                    sides[side].names.extend(line.split_whitespace().map(|name| (name, number)));
                }
                (None, _) => break,
            }
            lines.next();
        }
        let orders = [sides[0].order(design, state_net)?, sides[1].order(design, data_net)?];

        let is_whole = |word: &str| is_vector(word) && (word == NO_VECTOR || word.len() == inputs.len());
        let has_three = |line: &str| words(line).count() == 3 && words(line).take(2).all(is_whole);
        let two_vectors = stated.or(lines.peek().is_some_and(|(line, _)| has_three(line)).then(Default::default));
        let mut matrices = [&inputs, &inputs, &outputs].map(|columns| Patterns::new(columns.len()));
        let (mut has_responses, mut single) = (false, vec![]);
        for (line, number) in lines {
            if let Some(text) = comment(line) {
                if heading(text).is_some() {
                    let remedy = "name the columns once, before the first pattern";
                    return Err(syntax("column names follow a pattern", remedy).at_line(number));
                }
                if launches::parse_header(text).map_or(true, |later| later.is_some() && later != two_vectors) {
                    let remedy = "keep the tests of each launch in a file of their own";
                    return Err(syntax("a header for other tests follows a pattern", remedy).at_line(number));
                }
                continue;
            }
            let mut fields =
                fields(line, inputs.is_empty(), two_vectors.is_some()).map_err(|error| error.at_line(number))?;
            has_responses |= fields[2].is_some();
            single.push(fields[0] == Some(NO_VECTOR));
            if fields[0] == Some(NO_VECTOR) {
                fields[0] = fields[1];
            }
            let all = matrices.iter_mut().zip(fields).zip([0, 0, 1]);
            for ((matrix, field), side) in all.skip(usize::from(two_vectors.is_none())) {
                matrix.push([]);
                if let Some(field) = field {
                    fill_row(matrix, field, &orders[side], sides[side].noun).map_err(|error| error.at_line(number))?;
                }
            }
        }
        let [firsts, patterns, responses] = matrices;
        // A header alone is what a design with no testable fault gets.
        if patterns.is_empty() && sides[0].heading_line == 0 {
            return Err(Diagnostic::new("no-patterns", "the file holds no patterns", "write one pattern on each line"));
        }
        let launches = two_vectors.map(|two_vectors| Launches { two_vectors, firsts, single });
        Ok(Self { patterns, responses: has_responses.then_some(responses), launches })
    }

    /// `injected` names the faults under which the responses arose.
    pub fn write(&self, out: &mut dyn Write, design: &Design, injected: &[String]) -> io::Result<()> {
        self.write_columns(out, design, Column::full_scan(design), injected)
    }

    pub fn write_columns(
        &self,
        out: &mut dyn Write,
        design: &Design,
        [inputs, outputs]: [Vec<Column>; 2],
        injected: &[String],
    ) -> io::Result<()> {
        writeln!(out, "* Name of circuit: {}", token(&design.netlist.top().name))?;
        self.launches.iter().try_for_each(|launches| writeln!(out, "* {}", launches::header(launches.two_vectors)))?;
        for (heading, columns) in [("Primary inputs :", &inputs), ("Primary outputs:", &outputs)] {
            write!(out, "* {heading}")?;
            let mut used = LINE_WIDTH;
            for name in columns.iter().map(|column| token(&column.name(design))) {
                if used + name.len() >= LINE_WIDTH {
                    write!(out, "\n ")?;
                    used = 1;
                }
                write!(out, " {name}")?;
                used += 1 + name.len();
            }
            writeln!(out, "\n")?;
        }
        injected.iter().try_for_each(|fault| writeln!(out, "* Injected fault: {}", token(fault)))?;
        writeln!(
            out,
            "* Test patterns and {} responses:\n",
            if injected.is_empty() { "fault free" } else { "faulty" }
        )?;
        (0..self.patterns.len()).try_for_each(|index| {
            let digits = |patterns: &Patterns| Self::digits(patterns, index);
            let first = |launches: &Launches| match launches.single[index] {
                true => NO_VECTOR.into(),
                false => digits(&launches.firsts),
            };
            let rest = [&self.patterns].into_iter().chain(&self.responses).map(digits);
            let fields: Vec<String> = self.launches.iter().map(first).chain(rest).collect();
            writeln!(out, "{:4}: {}", index + 1, fields.join(" "))
        })
    }

    /// One row as `0`, `1` and `x`.
    pub fn digits(patterns: &Patterns, index: usize) -> String {
        patterns.row(index).map(Self::digit).collect()
    }

    fn digit(value: Option<bool>) -> char {
        value.map_or('x', |bit| if bit { '1' } else { '0' })
    }
}

/// A name as one word that no reader takes for a comment or a pattern.
fn token(name: &str) -> String {
    let mut token = String::with_capacity(name.len());
    for (offset, c) in name.char_indices() {
        if c.is_whitespace() || c.is_control() || matches!(c, ':' | '%') || offset == 0 && matches!(c, '*' | '#') {
            for byte in c.encode_utf8(&mut [0; 4]).bytes() {
                let _ = write!(token, "%{byte:02X}");
            }
        } else {
            token.push(c);
        }
    }
    token
}

fn comment(line: &str) -> Option<&str> {
    line.starts_with(['*', '#']).then(|| line.trim_start_matches(['*', '#']).trim())
}

/// 0 above the input names and 1 above the output names.
fn heading(comment: &str) -> Option<usize> {
    let words: Vec<&str> = comment.split(':').next()?.split_whitespace().take(3).collect();
    let [first, second] = words[..] else { return None };
    let side = ["inputs", "outputs"].iter().position(|side| second.eq_ignore_ascii_case(side));
    side.filter(|_| first.eq_ignore_ascii_case("primary"))
}

fn syntax(cause: impl Into<String>, remedy: &str) -> Diagnostic {
    Diagnostic::new("pattern-syntax", cause, remedy)
}

/// What follows a pattern's number.
fn after_number(line: &str) -> Option<&str> {
    let (number, rest) = line.split_once(':')?;
    (!number.is_empty() && number.trim_end().bytes().all(|byte| byte.is_ascii_digit())).then_some(rest)
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    after_number(line).unwrap_or(line).split_whitespace().take_while(|word| comment(word).is_none())
}

fn is_vector(word: &str) -> bool {
    word == NO_VECTOR || word.chars().all(is_digit)
}

/// A pattern's first vector if it has two, its last vector and its response.
fn fields(line: &str, no_inputs: bool, two_vectors: bool) -> Result<[Option<&str>; 3]> {
    let mut words = words(line);
    let mut vector = || if no_inputs { "" } else { words.next().unwrap_or_default() };
    let fields = [two_vectors.then(&mut vector), Some(vector()), words.next()];
    if words.next().is_none() && (!two_vectors || no_inputs || fields[1] != Some("")) {
        return Ok(fields);
    }
    let remedy = match two_vectors {
        true => "write `N: FIRST SECOND OUTPUTS`, with no spaces between bits, and `-` as FIRST for a single cycle",
        false => "write `N: INPUTS OUTPUTS`, with no spaces between bits",
    };
    Err(syntax("this line is not a pattern", remedy))
}

fn fill_row(matrix: &mut Patterns, field: &str, order: &[usize], noun: &str) -> Result<()> {
    if let Some(bad) = field.chars().find(|&c| !is_digit(c)) {
        let cause = format!("`{}` is not an {noun} value", bad.escape_debug());
        return Err(syntax(cause, "write 0, 1, or x for unknown"));
    }
    if field.len() != order.len() {
        return Err(Diagnostic::new(
            "pattern-width",
            format!("the pattern has {} {noun} bits, but the design has {}", field.len(), order.len()),
            format!("give a bit for each {noun} port, then for each flip-flop; check that the file is for this design"),
        ));
    }
    let row = matrix.len() - 1;
    for (digit, &column) in field.bytes().zip(order).filter(|(digit, _)| digit.is_ascii_digit()) {
        matrix.set(row, column, Some(digit == b'1'));
    }
    Ok(())
}

fn is_digit(c: char) -> bool {
    matches!(c, '0' | '1' | 'x' | 'X')
}

/// The net on a flip-flop's Q pin.
fn state_net(design: &Design, id: StorageId) -> Option<FlatNet> {
    let instance = design.storage_instance(id);
    let shows_state = |function: &Option<Expr>| match *function {
        Some(Expr::State(index)) => design.storage_in(instance, index as usize) == id,
        _ => false,
    };
    let pin = design.cell(instance).pins.iter().position(|pin| shows_state(&pin.function))?;
    Some(design.pins_of(instance)[pin])
}

/// The net on a flip-flop's D pin.
fn data_net(design: &Design, id: StorageId) -> Option<FlatNet> {
    let Expr::Pin(pin) = design.storage(id).next else { return None };
    Some(design.pins_of(design.storage_instance(id))[pin as usize])
}

/// The input or the output columns, and the names that a file gives for them.
struct Side<'a> {
    noun: &'static str,
    columns: &'a [Column],
    /// Zero if the file has no such heading.
    heading_line: u32,
    names: Vec<(&'a str, u32)>,
}

impl<'a> Side<'a> {
    fn new(noun: &'static str, columns: &'a [Column]) -> Self {
        Self { noun, columns, heading_line: 0, names: vec![] }
    }

    /// Whether a line under the heading holds names. A net may be called `10`, so plain bits count until the list is full.
    fn takes(&self, line: &str) -> bool {
        let is_bits = line.split_whitespace().all(is_vector);
        after_number(line).is_none() && !(is_bits && self.names.len() >= self.columns.len())
    }

    /// The view's column for each of the file's.
    fn order(&self, design: &Design, net_of: fn(&Design, StorageId) -> Option<FlatNet>) -> Result<Vec<usize>> {
        if self.names.is_empty() {
            return Ok((0..self.columns.len()).collect());
        }
        let own: Vec<String> = self.columns.iter().map(|column| column.name(design)).collect();
        let by_net = |&column: &Column| match column {
            Column::State(id) => net_of(design, id).map_or_else(|| column.name(design), |net| design.net_name(net)),
            _ => column.name(design),
        };
        let nets: Vec<String> = self.columns.iter().map(by_net).collect();
        // In a shift register one flip-flop's D net has the name of another, so one style is tried at a time.
        let attempt = |styles: &[&[String]]| self.matched(styles);
        attempt(&[&own]).or_else(|_| attempt(&[&nets])).or_else(|_| attempt(&[&own, &nets]))
    }

    /// Gives each name the first free column that is so called, in the first style that has one.
    fn matched(&self, styles: &[&[String]]) -> Result<Vec<usize>> {
        let mut candidates: FxHashMap<String, VecDeque<usize>> = FxHashMap::default();
        for (column, name) in styles.iter().flat_map(|names| names.iter().enumerate()) {
            let token = token(name);
            if token != *name {
                candidates.entry(name.clone()).or_default().push_back(column);
            }
            candidates.entry(token).or_default().push_back(column);
        }
        let (noun, mut taken, mut order) = (self.noun, vec![false; self.columns.len()], vec![]);
        for &(name, line) in &self.names {
            let Some(columns) = candidates.get_mut(name) else {
                let remedy = did_you_mean(name, styles[0], "check that the file is for this design");
                let cause = format!("the design has no {noun} or flip-flop named `{name:.200}`");
                return Err(Diagnostic::new("unknown-column", cause, remedy).at_line(line));
            };
            let column =
                std::iter::from_fn(|| columns.pop_front()).find(|&column| !taken[column]).ok_or_else(|| {
                    let cause = format!("the {noun} `{name}` is named too often");
                    Diagnostic::new("repeated-column", cause, "name each column once").at_line(line)
                })?;
            taken[column] = true;
            order.push(column);
        }
        let Some(missing) = taken.iter().position(|taken| !taken) else { return Ok(order) };
        let cause = format!("the {noun} `{}` has no column", styles[0][missing]);
        let remedy = "name every port and flip-flop, and write x where a value is not known; a sequence of cycles needs `--scan none`";
        Err(Diagnostic::new("missing-column", cause, remedy).at_line(self.heading_line))
    }
}
