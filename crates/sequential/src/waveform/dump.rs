//! What the waveform formats have in common: variables in scopes, and the values of some of their bits over time.

use std::borrow::Borrow;
use std::rc::Rc;

use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::Patterns;

/// Values kept, each time counting once for each port. Past this, a waveform is refused.
const MOST_VALUES: usize = 1 << 33;
const MOST_VARIABLES: usize = 1 << 23;
/// Bytes in the path of a scope.
const LONGEST_PATH: usize = 4096;

pub(super) struct Variable {
    /// The names of the scopes around it, joined by dots.
    pub scope: Rc<str>,
    pub name: String,
    /// The indices of its leftmost and its rightmost bit, if the file gives them.
    pub range: Option<[i64; 2]>,
    pub width: usize,
    /// Variables with one number always have one value.
    pub signal: usize,
}

/// The variables so far, and the scope that is open.
#[derive(Default)]
pub(super) struct Hierarchy {
    pub variables: Vec<Variable>,
    path: Rc<str>,
    outer: Vec<Rc<str>>,
}

impl Hierarchy {
    pub fn enter(&mut self, name: &str) -> Result<()> {
        let path = if self.outer.is_empty() { name.into() } else { format!("{}.{name}", self.path).into() };
        self.outer.push(std::mem::replace(&mut self.path, path));
        if self.path.len() > LONGEST_PATH {
            let cause = format!("the path of a scope is past the limit of {LONGEST_PATH} bytes");
            return Err(Diagnostic::new("too-large", cause, "dump only the design's instance"));
        }
        Ok(())
    }

    /// False if no scope is open.
    pub fn leave(&mut self) -> bool {
        self.outer.pop().map(|outer| self.path = outer).is_some()
    }

    /// `reference` is the name and any range, as words.
    pub fn declare(&mut self, reference: &[impl Borrow<str>], width: usize, signal: usize) -> Result<()> {
        if self.variables.len() == MOST_VARIABLES {
            let cause = format!("the waveform is past the limit of {MOST_VARIABLES} variables");
            return Err(Diagnostic::new("too-large", cause, "dump only the ports, as with `$dumpvars(1, dut)`"));
        }
        let (name, range) = name_and_range(reference);
        self.variables.push(Variable { scope: self.path.clone(), name, range, width, signal });
        Ok(())
    }
}

/// From `data [7:0]`, `data[7:0]`, `data [3]` or `data`. In `\data[3]` and `data[3]`, the brackets stay in the name.
fn name_and_range(reference: &[impl Borrow<str>]) -> (String, Option<[i64; 2]>) {
    let text = reference.concat();
    let split = || {
        let (name, indices) = text.strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = indices.split_once(':').or((reference.len() > 1).then_some((indices, indices)))?;
        Some((name.to_owned(), Some([left.parse().ok()?, right.parse().ok()?])))
    };
    split().unwrap_or_else(|| (text.clone(), None))
}

/// A bit of a signal, counted from the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Probe {
    pub signal: usize,
    pub bit: usize,
}

/// The length of a step of time, such as 10 `ps`. The unit is empty if the file has none.
#[derive(Clone, Debug)]
pub(super) struct Timescale {
    pub factor: u32,
    pub unit: String,
}

impl Timescale {
    pub const UNITS: [&str; 8] = ["s", "ms", "us", "ns", "ps", "fs", "as", "zs"];
}

/// A row for each time at which a column changes, with the last values at that time.
pub(super) struct Trace {
    pub timescale: Timescale,
    pub times: Vec<u64>,
    pub values: Patterns,
}

pub(super) trait Dump {
    fn variables(&self) -> &[Variable];

    /// A column for each probe. It is unknown where there is none.
    fn trace(&mut self, probes: &[Option<Probe>]) -> Result<Trace>;
}

impl Trace {
    pub fn time(&self, row: usize) -> String {
        let Timescale { factor, unit } = &self.timescale;
        let count = u128::from(self.times.get(row).copied().unwrap_or(0)) * u128::from(*factor);
        if unit.is_empty() { format!("time {count}") } else { format!("{count} {unit}") }
    }
}

/// Makes a trace from changes that come in the order of time.
pub(super) struct Recorder {
    trace: Trace,
    /// For each signal, its probed bits and their columns.
    columns: Vec<Vec<(usize, usize)>>,
    row: Vec<Option<bool>>,
    time: u64,
    has_changed: bool,
}

impl Recorder {
    pub fn new(timescale: Timescale, probes: &[Option<Probe>]) -> Self {
        let mut columns = vec![vec![]; probes.iter().flatten().map(|probe| probe.signal + 1).max().unwrap_or(0)];
        for (column, probe) in probes.iter().enumerate() {
            probe.iter().for_each(|probe| columns[probe.signal].push((probe.bit, column)));
        }
        let trace = Trace { timescale, times: vec![], values: Patterns::new(probes.len()) };
        Self { trace, columns, row: vec![None; probes.len()], time: 0, has_changed: false }
    }

    pub fn time(&self) -> u64 {
        self.time
    }

    pub fn move_to(&mut self, time: u64) -> Result<()> {
        if time != self.time {
            self.close_row()?;
            self.time = time;
        }
        Ok(())
    }

    /// Too few digits are extended to the left with 0, or with an unknown first digit.
    pub fn change(&mut self, signal: usize, digits: &[u8]) {
        let value = |digit: u8| match digit {
            b'0' | b'l' | b'L' => Some(false),
            b'1' | b'h' | b'H' => Some(true),
            _ => None,
        };
        for &(bit, column) in self.columns.get(signal).into_iter().flatten() {
            let new = match digits.len().checked_sub(bit + 1) {
                Some(place) => value(digits[place]),
                None => digits.first().and_then(|&first| value(first)).map(|_| false),
            };
            self.has_changed |= std::mem::replace(&mut self.row[column], new) != new;
        }
    }

    fn close_row(&mut self) -> Result<()> {
        if std::mem::take(&mut self.has_changed) {
            self.trace.times.push(self.time);
            self.trace.values.push(self.row.iter().copied());
        }
        if self.trace.times.len() * self.row.len().max(256) > MOST_VALUES {
            let cause =
                format!("the ports change too often to be kept, by {}", self.trace.time(self.trace.times.len() - 1));
            return Err(Diagnostic::new("too-large", cause, "dump a shorter run"));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Trace> {
        self.close_row().map(|()| self.trace)
    }
}
