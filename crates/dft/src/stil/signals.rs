//! The declarations of a STIL file: which port each signal is, the groups, and what each waveform character does.

use std::rc::Rc;

use faultsmith_netlist::{Diagnostic, Result, did_you_mean};
use faultsmith_sim::Design;
use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{Statement, malformed, names, terms, unsupported};
use crate::tester::signal_names;

/// What a waveform character does in a cycle. Times are in seconds, where the file gives plain numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Wave {
    Force(Option<bool>),
    Pulse {
        off: bool,
        edges: [Option<f64>; 2],
    },
    Expect(bool, Option<f64>),
    /// Refused when it is used.
    Other,
}

#[derive(Clone, Default)]
pub(super) struct Table {
    /// For each port and character.
    pub waves: FxHashMap<(usize, u8), Wave>,
    pub period: Option<f64>,
    /// When the first pulse starts, or, in a table without pulses, when the first strobe comes.
    pub event: Option<f64>,
}

#[derive(Default)]
pub(super) struct Signals {
    /// The ports of each signal and group.
    groups: FxHashMap<String, Rc<[usize]>>,
    pub tables: FxHashMap<String, Rc<Table>>,
}

impl Signals {
    pub fn new(file: &Statement<'_>, design: &Design) -> Result<Self> {
        let mut signals = Self::default();
        let written = signal_names(design);
        let ports: FxHashMap<&str, usize> = written.iter().map(|name| name.trim_matches('"')).zip(0..).collect();
        let declared = file.all("Signals").flat_map(|block| &block.block);
        for signal in declared.filter(|signal| !["Supply", "Pseudo"].contains(&signal.name())) {
            for name in names(signal.words[0], signal.line)? {
                let port = *ports.get(name.as_str()).ok_or_else(|| {
                    let cause = format!("`{}` has no port named `{name:.200}`", design.netlist.top().name);
                    let others = design.ports.iter().map(|port| port.name.as_str());
                    unknown(signal.line, cause, &did_you_mean(&name, others, "check that the file is for this design"))
                })?;
                signals.groups.insert(name, Rc::new([port]));
            }
        }
        for group in file.all("SignalGroups").flat_map(|block| &block.block) {
            if group.all("Base").next().is_some() {
                return Err(unsupported(group.line, "hexadecimal or decimal data"));
            }
            let members = group.data.ok_or_else(|| malformed(group.line, "this group has no members"))?;
            signals.groups.insert(group.words[0].replace('"', ""), signals.resolve(members, group.line)?);
        }
        for table in file.all("Timing").flat_map(|block| block.all("WaveformTable")) {
            signals.tables.insert(table.name().into(), Rc::new(signals.table(table)?));
        }
        Ok(signals)
    }

    /// The ports of a signal, a group or an expression.
    pub fn resolve(&self, word: &str, line: u32) -> Result<Rc<[usize]>> {
        if let Some(ports) = self.groups.get(word.trim_matches('"')) {
            return Ok(ports.clone());
        }
        let apply = |(ports, subtract): &mut (Vec<usize>, bool), operand: &[usize]| {
            let removed: FxHashSet<usize> = operand.iter().copied().collect();
            ports.retain(|port| !removed.contains(port));
            ports.extend(operand.iter().filter(|_| !*subtract));
        };
        let (mut outer, mut current) = (vec![], (vec![], false));
        for term in terms(word, line)? {
            match term {
                "+" | "-" => current.1 = term == "-",
                "(" => outer.push(std::mem::take(&mut current)),
                ")" => {
                    let enclosing = outer.pop().ok_or_else(|| malformed(line, "`)` is out of place"))?;
                    let (inner, _) = std::mem::replace(&mut current, enclosing);
                    apply(&mut current, &inner);
                }
                _ => names(term, line)?.iter().try_for_each(|name| {
                    let ports = self.groups.get(name).ok_or_else(|| {
                        let cause = format!("no signal or group is named `{name:.200}`");
                        unknown(line, cause, &did_you_mean(name, self.groups.keys(), "declare it first"))
                    });
                    ports.map(|ports| apply(&mut current, ports))
                })?,
            }
        }
        if outer.is_empty() { Ok(current.0.into()) } else { Err(malformed(line, "a `(` is never closed")) }
    }

    pub fn table_named(&self, statement: &Statement<'_>) -> Result<Rc<Table>> {
        self.tables.get(statement.name()).cloned().ok_or_else(|| {
            unknown(
                statement.line,
                format!("no waveform table is named `{:.200}`", statement.name()),
                &did_you_mean(statement.name(), self.tables.keys(), "declare it first"),
            )
        })
    }

    fn table(&self, statement: &Statement<'_>) -> Result<Table> {
        let mut table = Table::default();
        for parent in statement.all("InheritWaveformTable") {
            let parent = self.table_named(parent)?;
            table.waves.extend(&parent.waves);
            table.period = parent.period;
        }
        table.period = statement.all("Period").find_map(|period| seconds(period.words.get(1)?)).or(table.period);
        for signal in statement.all("Waveforms").flat_map(|block| &block.block) {
            let ports = self.resolve(signal.words[0], signal.line)?;
            for waveform in &signal.block {
                for (index, character) in waveform.words[0].bytes().enumerate() {
                    let wave = wave(&waveform.block, index);
                    table.waves.extend(ports.iter().map(|&port| ((port, character), wave)));
                }
            }
        }
        let earliest = |time: fn(&Wave) -> Option<f64>| table.waves.values().filter_map(time).reduce(f64::min);
        let pulse = earliest(|wave| if let Wave::Pulse { edges, .. } = wave { edges[0] } else { None });
        table.event = pulse.or(earliest(|wave| if let Wave::Expect(_, time) = wave { *time } else { None }));
        Ok(table)
    }
}

pub(super) fn unknown(line: u32, cause: String, remedy: &str) -> Diagnostic {
    Diagnostic::new("stil-unknown-name", cause, remedy).at_line(line)
}

/// The wave of the character of this index, where `01 { '0ns' D/U; }` defines two.
fn wave(events: &[Statement<'_>], index: usize) -> Wave {
    let (mut levels, mut expected) = (Vec::<(Option<bool>, Option<f64>)>::new(), None);
    for event in events {
        let choices = event.words[1..].concat();
        let name = if choices.contains('/') { choices.split('/').nth(index).unwrap_or_default() } else { &choices };
        let time = seconds(event.words[0]);
        match name {
            "D" | "ForceDown" => levels.push((Some(false), time)),
            "U" | "ForceUp" => levels.push((Some(true), time)),
            "N" | "ForceUnknown" | "Z" | "ForceOff" => levels.push((None, time)),
            "L" | "l" | "CompareLow" | "CompareLowWindow" => expected = Some(Wave::Expect(false, time)),
            "H" | "h" | "CompareHigh" | "CompareHighWindow" => expected = Some(Wave::Expect(true, time)),
            // A floating output is unknown to the simulator, so it is not compared.
            "X" | "x" | "CompareUnknown" | "T" | "t" | "CompareOff" | "CompareOffWindow" => {}
            _ => return Wave::Other,
        }
    }
    levels.dedup_by_key(|level| level.0);
    match (&levels[..], expected) {
        ([] | [(None, _)], Some(expected)) => expected,
        ([], None) => Wave::Force(None),
        (&[(level, _)], None) => Wave::Force(level),
        (&[(Some(_), start), (Some(off), end)] | &[(Some(_), _), (Some(_), start), (Some(off), end)], None) => {
            Wave::Pulse { off, edges: [start, end] }
        }
        _ => Wave::Other,
    }
}

fn seconds(word: &str) -> Option<f64> {
    let text: String = word.chars().filter(|c| !c.is_whitespace() && *c != '\'').collect();
    let units = [("fs", 1e-15), ("ps", 1e-12), ("ns", 1e-9), ("us", 1e-6), ("ms", 1e-3), ("s", 1.0), ("", 1.0)];
    units.iter().find_map(|(unit, scale)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * scale))
}
