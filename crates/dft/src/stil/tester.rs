//! Runs a file's patterns as a tester would, with their macros and procedures, and records what the ports see.

use std::rc::Rc;

use faultsmith_netlist::{Result, did_you_mean};
use faultsmith_sim::Design;
use rustc_hash::FxHashMap;

use super::record::Recorder;
use super::signals::{Signals, Table, Wave, unknown};
use super::syntax::{Statement, malformed, pieces, unsupported};

const DEEPEST: usize = 64;
/// Repeats and loops may expand a file to this many waveform characters, and this many more for each of its bytes.
const FREE_WORK: usize = 1 << 26;
const WORK_PER_BYTE: usize = 1 << 10;
/// A port that no statement has set.
const UNSET: u8 = 0;

/// What a procedure leaves as it found it.
#[derive(Clone)]
pub(super) struct Drivers {
    pub table: Rc<Table>,
    characters: Vec<u8>,
    fixed: Vec<bool>,
}

impl Drivers {
    pub fn wave(&self, port: usize, line: u32, design: &Design) -> Result<Wave> {
        let character = self.characters[port];
        let named = || format!("`{}` for `{}`", character.escape_ascii(), design.ports[port].name);
        match self.table.waves.get(&(port, character)) {
            _ if character == UNSET => Ok(Wave::Force(None)),
            Some(Wave::Other) => Err(unsupported(line, format_args!("the waveform {}", named()))),
            Some(&wave) => Ok(wave),
            None => Err(malformed(line, format!("the waveform table in use has no {}", named()))),
        }
    }
}

/// A call's data for one port.
#[derive(Default)]
struct Argument {
    characters: Vec<u8>,
    /// The `#`s met so far, and how many of the first are padding.
    taken: usize,
    lead: usize,
    /// The port's character before the first `#`.
    padding: Option<u8>,
}

#[derive(Default)]
struct Call {
    arguments: FxHashMap<usize, Argument>,
    shifts: usize,
}

/// A port and its waveform character.
type Assignment = (usize, u8);

struct Tester<'a> {
    design: &'a Design,
    signals: &'a Signals,
    /// By whether it is a procedure, and its name.
    routines: FxHashMap<(bool, &'a str), &'a Statement<'a>>,
    drivers: Drivers,
    recorder: Recorder<'a>,
    work: usize,
    /// The line of the pattern's statement that is running.
    line: u32,
}

pub(super) fn run<'a>(
    file: &'a Statement<'a>,
    bytes: usize,
    signals: &'a Signals,
    design: &'a Design,
) -> Result<Recorder<'a>> {
    let routines = [(true, "Procedures"), (false, "MacroDefs")].into_iter().flat_map(|(procedure, keyword)| {
        let routines = file.all(keyword).flat_map(|block| &block.block);
        routines.map(move |routine| ((procedure, routine.words[0].trim_matches('"')), routine))
    });
    let ports = design.ports.len();
    let mut tester = Tester {
        design,
        signals,
        routines: routines.collect(),
        drivers: Drivers { table: Rc::default(), characters: vec![UNSET; ports], fixed: vec![false; ports] },
        recorder: Recorder::new(design, signals.tables.values().filter_map(|table| table.period).fold(0.0, f64::max)),
        work: FREE_WORK.saturating_add(bytes.saturating_mul(WORK_PER_BYTE)),
        line: 0,
    };
    for statement in file.all("Pattern").flat_map(|pattern| &pattern.block) {
        tester.line = statement.line;
        tester.recorder.next_statement();
        tester.execute(std::slice::from_ref(statement), &mut Call::default(), 0)?;
    }
    Ok(tester.recorder)
}

fn keyword(statement: &Statement<'_>) -> String {
    statement.words[0].to_ascii_lowercase()
}

impl<'a> Tester<'a> {
    fn spend(&mut self, work: usize) -> Result<()> {
        let left = self.work.checked_sub(work);
        self.work = left.ok_or_else(|| unsupported(self.line, "a loop or a repeat of this length"))?;
        Ok(())
    }

    fn execute(&mut self, block: &[Statement<'_>], call: &mut Call, depth: usize) -> Result<()> {
        if depth > DEEPEST {
            return Err(unsupported(self.line, format_args!("nesting calls and loops more than {DEEPEST} deep")));
        }
        for statement in block {
            self.spend(self.drivers.characters.len() + 64)?;
            match keyword(statement).as_str() {
                "w" | "waveformtable" => self.drivers.table = self.signals.table_named(statement)?,
                kind @ ("v" | "vector" | "c" | "condition" | "f" | "fixed") => {
                    let assignments = self.assignments(statement, true)?;
                    self.assign(&assignments, call);
                    assignments.iter().for_each(|&(port, _)| self.drivers.fixed[port] |= kind.starts_with('f'));
                    if kind.starts_with('v') {
                        self.recorder.vector(&self.drivers, self.line, true)?;
                    }
                }
                "loop" => {
                    let count = statement.name().trim_matches('\'').trim().parse::<usize>();
                    let count = count.map_err(|_| unsupported(statement.line, "a loop without a plain count"))?;
                    self.spend(count)?;
                    (0..count).try_for_each(|_| self.execute(&statement.block, call, depth + 1))?;
                }
                "shift" if depth > 0 && self.recorder.is_scanning() => self.shift(statement, call)?,
                kind @ ("call" | "macro") => self.call(statement, kind == "call", depth)?,
                "iddqtestpoint" if statement.block.is_empty() => self.recorder.record.test_points += 1,
                "breakpoint" | "scanchain" | "timeunit" if statement.block.is_empty() => {}
                _ => {
                    return Err(unsupported(
                        statement.line,
                        format_args!("`{:.200}` in this place", statement.words[0]),
                    ));
                }
            }
        }
        Ok(())
    }

    /// The body is read once, since nearly all of a file's cycles are spent here.
    fn shift(&mut self, shift: &Statement<'_>, call: &mut Call) -> Result<()> {
        let mut steps = vec![];
        for statement in &shift.block {
            match keyword(statement).as_str() {
                "w" | "waveformtable" => self.drivers.table = self.signals.table_named(statement)?,
                kind @ ("v" | "vector" | "c" | "condition") => {
                    steps.push((self.assignments(statement, true)?, kind.starts_with('v')));
                }
                _ => return Err(unsupported(statement.line, format_args!("`{:.200}` in a shift", statement.words[0]))),
            }
        }
        self.spend(call.shifts.saturating_mul(steps.iter().map(|step| step.0.len() + 1).sum()))?;
        for round in 0..call.shifts {
            for (assignments, is_vector) in &steps {
                self.assign(assignments, call);
                if *is_vector {
                    // From the third round on, only the scan data differs from the round before.
                    self.recorder.vector(&self.drivers, self.line, round < 2)?;
                }
            }
        }
        Ok(())
    }

    fn call(&mut self, statement: &Statement<'_>, procedure: bool, depth: usize) -> Result<()> {
        let routine = *self.routines.get(&(procedure, statement.name())).ok_or_else(|| {
            let cause =
                format!("no {} is named `{:.200}`", if procedure { "procedure" } else { "macro" }, statement.name());
            let names = self.routines.keys().filter(|key| key.0 == procedure).map(|key| key.1);
            unknown(statement.line, cause, &did_you_mean(statement.name(), names, "declare it first"))
        })?;
        let mut call = Call::default();
        for (port, character) in self.assignments(statement, false)? {
            call.arguments.entry(port).or_default().characters.push(character);
        }
        let scans = routine.all("Shift").next().is_some();
        if scans {
            let ports = self.plan_shift(routine, &mut call)?;
            self.recorder.start_scan(ports, self.line)?;
        }
        let saved = self.drivers.clone();
        self.execute(&routine.block, &mut call, depth + 1)?;
        if scans {
            self.recorder.end_scan();
        }
        let unused = call.arguments.iter().filter(|(_, data)| {
            data.characters.len() > (data.taken.saturating_sub(data.lead)).max(usize::from(data.padding.is_some()))
        });
        if let Some(port) = unused.map(|(&port, _)| port).min() {
            let cause = format!(
                "this call has more data for `{}` than `{:.200}` uses",
                self.design.ports[port].name,
                statement.name()
            );
            return Err(malformed(statement.line, cause));
        }
        self.drivers = if procedure { saved } else { Drivers { fixed: saved.fixed, ..self.drivers.clone() } };
        Ok(())
    }

    /// Finds how often the shift runs, and pads short inputs at the start. Returns the ports that it has data for.
    fn plan_shift(&mut self, routine: &Statement<'_>, call: &mut Call) -> Result<Vec<usize>> {
        if let Some(second) = routine.all("Shift").nth(1) {
            return Err(unsupported(second.line, "a second shift in one procedure"));
        }
        let outside = routine.block.iter().map(|statement| (0, statement));
        let inside = routine.all("Shift").flat_map(|shift| &shift.block).map(|statement| (1, statement));
        let (mut marks, mut ports) = (FxHashMap::<usize, [usize; 2]>::default(), vec![]);
        for (side, statement) in outside.chain(inside) {
            if matches!(keyword(statement).as_str(), "v" | "vector" | "c" | "condition") {
                for (port, _) in self.assignments(statement, true)?.into_iter().filter(|&(_, mark)| mark == b'#') {
                    let counts = marks.entry(port).or_default();
                    counts[side] += 1;
                    ports.extend((side == 1 && counts[1] == 1).then_some(port));
                }
            }
        }
        let given = |port: &usize| call.arguments.get(port).map_or(0, |argument| argument.characters.len());
        let rounds = ports.iter().map(|port| given(port).saturating_sub(marks[port][0]).div_ceil(marks[port][1]));
        call.shifts = rounds.max().unwrap_or(0);
        for port in ports.iter().filter(|&&port| !self.design.is_measured_port(port)) {
            let argument = call.arguments.entry(*port).or_default();
            argument.lead = marks[port][0] + call.shifts * marks[port][1] - argument.characters.len();
        }
        Ok(ports)
    }

    fn assign(&mut self, assignments: &[Assignment], call: &mut Call) {
        for &(port, mut character) in assignments {
            if matches!(character, b'#' | b'%') {
                let argument = call.arguments.entry(port).or_default();
                let padding = *argument.padding.get_or_insert(self.drivers.characters[port]);
                let index = argument.taken.checked_sub(argument.lead);
                argument.taken += usize::from(character == b'#');
                character = index.and_then(|index| argument.characters.get(index).copied()).unwrap_or(padding);
            }
            if !self.drivers.fixed[port] {
                self.drivers.characters[port] = character;
            }
        }
    }

    /// A vector has one character for each signal, or one `#` for all; a call may have any number of rounds.
    fn assignments(&mut self, statement: &Statement<'_>, is_vector: bool) -> Result<Vec<Assignment>> {
        let mut assignments = vec![];
        for Statement { line, words, data, .. } in &statement.block {
            let (&[target], Some(data)) = (&words[..], data) else {
                return Err(malformed(*line, "expected `SIGNALS = DATA;`"));
            };
            let (ports, mut characters) = (self.signals.resolve(target, *line)?, self.expand(data, *line)?);
            if let (true, &[mark @ (b'#' | b'%')]) = (is_vector, &characters[..]) {
                characters.resize(ports.len(), mark);
            }
            if characters.len() != ports.len() && (is_vector || !characters.len().is_multiple_of(ports.len())) {
                let cause =
                    format!("{} characters do not fit the {} signals of {target:.200}", characters.len(), ports.len());
                return Err(malformed(*line, cause));
            }
            assignments.extend(ports.iter().copied().cycle().zip(characters));
        }
        Ok(assignments)
    }

    fn expand(&mut self, data: &str, line: u32) -> Result<Vec<u8>> {
        let (mut characters, mut repeat) = (vec![], None);
        for piece in pieces(data).filter(|&piece| piece != "\\w") {
            if let Some(count) = piece.strip_prefix("\\r") {
                repeat = Some(count.parse().map_err(|_| malformed(line, "`\\r` needs a count, then a space"))?);
            } else if piece.starts_with('\\') {
                return Err(unsupported(line, format_args!("`{piece:.2}` in data")));
            } else if let Some(bad) = piece.chars().find(|&c| !c.is_ascii_alphanumeric() && c != '#' && c != '%') {
                return Err(malformed(line, format!("`{}` is not a waveform character", bad.escape_debug())));
            } else {
                let count: usize = repeat.take().unwrap_or(1);
                self.spend(count.saturating_mul(piece.len()))?;
                characters.extend(piece.as_bytes().repeat(count));
            }
        }
        Ok(characters)
    }
}
