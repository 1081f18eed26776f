//! STIL (IEEE 1450-1999), with the names for groups and procedures that other tools look for.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};

use faultsmith_sim::Design;
use rustc_hash::FxHashSet;

use super::cycles::{
    Operation, Purpose, Scan, channels, cost, expected, forced, idle_shift, idle_shift_in, operations, waveforms,
};
use super::timing::{Edges, Pace};
use crate::{CaptureCycle, Chain, Mode, Plan, Program};

const GROUPS: [&str; 5] = ["_pi", "_po", "_si", "_so", "_clk"];
/// For the chain test and for patterns; without compression, then with it.
const SCAN_PROCEDURES: [[&str; 2]; 2] =
    [["chain_test", "load_unload"], ["compressed_chain_test", "compressed_load_unload"]];
const NAMES_PER_LINE: usize = 6;
/// Some readers take only calls and macros in a pattern.
const IDDQ_MACRO: &str = "\"iddq_measure\"";
const WAVEFORM_TABLE: &str = "\"_default_WFT_\"";

pub fn write_stil(out: &mut dyn Write, design: &Design, program: &Program) -> io::Result<()> {
    let plan = program.plan;
    let (inputs, outputs) = channels(design, plan);
    let mut stil = Stil { out: BufWriter::new(out), design, plan, names: signal_names(design), inputs, outputs };
    writeln!(stil.out, "STIL 1.0;\nHeader {{\n   Title {};", quoted(&design.netlist.top().name))?;
    writeln!(stil.out, "   Source \"faultsmith {}\";\n}}", env!("CARGO_PKG_VERSION"))?;
    stil.signals()?;
    let paces = if program.is_timed() { &[Pace::Slow, Pace::Launch, Pace::Capture][..] } else { &[Pace::Slow] };
    stil.timing(paces, program.clock_period)?;
    stil.scan_structures()?;
    writeln!(stil.out, "PatternBurst \"_burst_\" {{\n   PatList {{ \"_pattern_\"; }}\n}}")?;
    writeln!(stil.out, "PatternExec {{\n   PatternBurst \"_burst_\";\n}}")?;
    stil.procedures(paces, program.capture.options.compressed)?;
    if program.capture.current {
        writeln!(stil.out, "MacroDefs {{\n   {IDDQ_MACRO} {{ IddqTestPoint; }}\n}}")?;
    }
    stil.pattern(program)?;
    writeln!(stil.out, "// {} patterns, {} tester cycles", program.pattern_count(), cost(program).cycles)?;
    stil.out.flush()
}

/// The waveform table and the procedure of a capture cycle.
fn names_of(pace: Pace) -> (&'static str, &'static str) {
    match pace {
        Pace::Slow => (WAVEFORM_TABLE, "multiclock_capture"),
        Pace::Launch => ("\"_allclock_launch_WFT_\"", "allclock_launch"),
        Pace::Capture => ("\"_allclock_capture_WFT_\"", "allclock_capture"),
    }
}

/// STIL has no escapes, so a character that would end the string is replaced.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace(|c: char| c == '"' || c.is_control(), "_"))
}

/// For each port. Signals and groups share one namespace.
pub(crate) fn signal_names(design: &Design) -> Vec<String> {
    let mut taken: FxHashSet<String> = GROUPS.into_iter().map(quoted).collect();
    let own: Vec<Option<String>> = (design.ports.iter())
        .map(|port| Some(format!("\"{}\"", port.name)).filter(|n| *n == quoted(&port.name) && taken.insert(n.clone())))
        .collect();
    let mut substitute = |name: &str| {
        let mut candidates = (1..).map(|suffix| quoted(&format!("{name}_{suffix}")));
        candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
    };
    own.into_iter().zip(&design.ports).map(|(own, port)| own.unwrap_or_else(|| substitute(&port.name))).collect()
}

fn wrapped(items: &[&str], separator: &str) -> String {
    let lines: Vec<String> = items.chunks(NAMES_PER_LINE).map(|line| line.join(separator)).collect();
    lines.join(&format!("{}\n         ", separator.trim_end()))
}

struct Stil<'a, W> {
    out: W,
    design: &'a Design,
    plan: &'a Plan,
    names: Vec<String>,
    inputs: Vec<usize>,
    outputs: Vec<usize>,
}

impl<W: Write> Stil<'_, W> {
    fn signals(&mut self) -> io::Result<()> {
        let (scan_ins, scan_outs): (Vec<usize>, Vec<usize>) =
            self.plan.chains.iter().map(|chain| (chain.scan_in, chain.scan_out)).unzip();
        let clocks = self.plan.pins.clocks.iter().map(|clock| clock.port).collect();
        writeln!(self.out, "Signals {{")?;
        for (ports, scan, direction) in [(&self.inputs, &scan_ins, "In"), (&self.outputs, &scan_outs, "Out")] {
            for port in ports {
                let end = if scan.contains(port) { format!(" {{ Scan{direction}; }}") } else { ";".into() };
                writeln!(self.out, "   {} {direction}{end}", self.names[*port])?;
            }
        }
        writeln!(self.out, "}}\nSignalGroups {{")?;
        let members = [&self.inputs, &self.outputs, &scan_ins, &scan_outs, &clocks];
        for ((group, ports), end) in GROUPS.iter().zip(members).zip([";", ";", " { ScanIn; }", " { ScanOut; }", ";"]) {
            let names: Vec<&str> = ports.iter().map(|&port| self.names[port].as_str()).collect();
            if !names.is_empty() {
                writeln!(self.out, "   \"{group}\" = '{}'{end}", wrapped(&names, " + "))?;
            }
        }
        writeln!(self.out, "}}")
    }

    fn timing(&mut self, paces: &[Pace], clock_period: f64) -> io::Result<()> {
        writeln!(self.out, "Timing {{")?;
        paces.iter().try_for_each(|&pace| self.waveform_table(names_of(pace).0, &pace.edges(clock_period)))?;
        writeln!(self.out, "}}")
    }

    fn waveform_table(&mut self, name: &str, edges: &Edges) -> io::Result<()> {
        let time = |time: f64| format!("'{}ns'", (time * 1e6).round() / 1e6);
        let [period, strobe] = [edges.period, edges.strobe].map(time);
        let out = &mut self.out;
        writeln!(out, "   WaveformTable {name} {{\n      Period {period};\n      Waveforms {{")?;
        for (character, event) in [('0', 'D'), ('1', 'U'), ('N', 'N')].iter().filter(|_| !self.inputs.is_empty()) {
            writeln!(out, "         \"_pi\" {{ {character} {{ '0ns' {event}; }} }}")?;
        }
        for character in ['X', 'H', 'L'].iter().filter(|_| !self.outputs.is_empty()) {
            writeln!(out, "         \"_po\" {{ {character} {{ '0ns' X; {strobe} {character}; }} }}")?;
        }
        for clock in &self.plan.pins.clocks {
            let [leading, trailing] = edges.of_phase(clock.phase, self.plan.pins.phases()).map(time);
            let (name, (off, on)) = (&self.names[clock.port], if clock.off { ('U', 'D') } else { ('D', 'U') });
            writeln!(out, "         {name} {{ P {{ '0ns' {off}; {leading} {on}; {trailing} {off}; }} }}")?;
        }
        writeln!(out, "      }}\n   }}")
    }

    fn scan_structures(&mut self) -> io::Result<()> {
        if self.plan.chains.is_empty() || self.plan.pins.is_addressed() {
            return Ok(());
        }
        writeln!(self.out, "ScanStructures {{")?;
        self.plan.chains.iter().enumerate().try_for_each(|(index, chain)| self.scan_chain(index + 1, chain))?;
        writeln!(self.out, "}}")
    }

    fn scan_chain(&mut self, number: usize, chain: &Chain) -> io::Result<()> {
        let (mut cells, mut inverted) = (vec![], false);
        for cell in &chain.cells {
            let mark = if std::mem::replace(&mut inverted, cell.inverted) == cell.inverted { "" } else { "! " };
            cells.push(format!("{mark}{}", quoted(&self.design.storage_name(cell.storage))));
        }
        let cells: Vec<&str> =
            cells.iter().map(String::as_str).chain((inverted != chain.inverted).then_some("!")).collect();
        let out = &mut self.out;
        writeln!(out, "   ScanChain \"{number}\" {{\n      ScanLength {};", chain.cells.len())?;
        writeln!(out, "      ScanIn {};\n      ScanOut {};", self.names[chain.scan_in], self.names[chain.scan_out])?;
        writeln!(out, "      ScanInversion {};\n      ScanCells {};", u8::from(chain.inverted), wrapped(&cells, " "))?;
        let controls = chain.cells.iter().map(|cell| &self.plan.shift.controls[cell.storage.index()]);
        let clocks: BTreeSet<usize> = controls.flat_map(|control| control.clocks.iter().copied()).collect();
        // The statement is optional, and some readers take only one name in it, and no `ScanSlaveClock`.
        if let (Some(&clock), 1, false) = (clocks.first(), clocks.len(), self.plan.pins.is_level_sensitive()) {
            writeln!(out, "      ScanMasterClock {};", self.names[self.plan.pins.clocks[clock].port])?;
        }
        writeln!(out, "   }}")
    }

    fn procedures(&mut self, paces: &[Pace], compresses: bool) -> io::Result<()> {
        let clocks = self.plan.pins.clocks.len();
        writeln!(self.out, "Procedures {{")?;
        let pins = &self.plan.pins;
        let wave = |clock: &crate::Clock| if clock.pulses_in(Mode::Shift) { b'P' } else { forced(Some(clock.off)) };
        let waves: String = pins.clocks.iter().map(wave).map(char::from).collect();
        let mut pulses = if clocks == 0 { String::new() } else { format!("\"_clk\"={waves}; ") };
        pulses.extend(pins.address.iter().map(|&port| format!("{}=#; ", self.names[port])));
        let data = "#".repeat(self.plan.chains.len());
        let modes = [false, true].into_iter().filter(|&compressed| !data.is_empty() && (compresses || !compressed));
        for (compressed, name) in modes.flat_map(|mode| SCAN_PROCEDURES[usize::from(mode)].map(|name| (mode, name))) {
            // The condition also gives the values with which the standard pads short chains.
            let at_rest =
                self.vector(&CaptureCycle { pulse: vec![false; clocks], ..idle_shift_in(self.plan, compressed) });
            writeln!(self.out, "   \"{name}\" {{\n      W {WAVEFORM_TABLE};\n      C {{ {at_rest}}}")?;
            writeln!(self.out, "      Shift {{ V {{ {pulses}\"_si\"={data}; \"_so\"={data}; }} }}\n   }}")?;
        }
        let parameters = self.groups(|ports| format!("\\r{} # ", ports.len()));
        for (table, name) in paces.iter().copied().map(names_of) {
            writeln!(self.out, "   \"{name}\" {{\n      W {table};\n      V {{ {parameters}}}\n   }}")?;
        }
        writeln!(self.out, "}}")
    }

    fn pattern(&mut self, program: &Program) -> io::Result<()> {
        let pulse = vec![false; self.plan.pins.clocks.len()];
        let at_rest = self.vector(&CaptureCycle { pulse, ..idle_shift(self.plan) });
        writeln!(self.out, "Pattern \"_pattern_\" {{\n   W {WAVEFORM_TABLE};\n   C {{ {at_rest}}}")?;
        let mut labelled = None;
        for operation in operations(program, usize::MAX) {
            let pattern = match operation {
                Operation::Scan(Scan { purpose: Purpose::ChainTest, .. }) => Some(0),
                Operation::Scan(Scan { purpose: Purpose::Load(number), .. }) | Operation::Capture(number, ..) => {
                    Some(number)
                }
                Operation::Current(number) => Some(number),
                Operation::Scan(_) => None,
            };
            match pattern {
                Some(_) if pattern == labelled => write!(self.out, "   ")?,
                Some(number) => write!(self.out, "   \"pattern {number}\": ")?,
                None => write!(self.out, "   \"end {} unload\": ", labelled.unwrap_or_default())?,
            }
            labelled = pattern;
            match operation {
                Operation::Scan(scan) => self.scan(&scan)?,
                Operation::Current(_) => writeln!(self.out, "Macro {IDDQ_MACRO};")?,
                Operation::Capture(_, pace, cycle) => {
                    let vector = self.vector(&cycle);
                    writeln!(self.out, "Call \"{}\" {{\n      {vector}}}", names_of(pace).1)?;
                }
            }
        }
        writeln!(self.out, "}}")
    }

    fn scan(&mut self, scan: &Scan) -> io::Result<()> {
        let procedure = SCAN_PROCEDURES[usize::from(scan.compressed)][usize::from(scan.purpose != Purpose::ChainTest)];
        write!(self.out, "Call \"{procedure}\" {{")?;
        let text = |bits: &[Option<bool>], code: fn(Option<bool>) -> u8| -> String {
            bits.iter().map(|&bit| char::from(code(bit))).collect()
        };
        for (chain, bits) in self.plan.chains.iter().zip(&scan.expect) {
            write!(self.out, "\n      {}={};", self.names[chain.scan_out], text(bits, expected))?;
        }
        for (chain, bits) in self.plan.chains.iter().zip(&scan.input) {
            write!(self.out, "\n      {}={};", self.names[chain.scan_in], text(bits, forced))?;
        }
        let longest = self.plan.longest_chain();
        for (bit, &port) in self.plan.pins.address.iter().enumerate() {
            let bits: Vec<_> = (0..scan.cycles).map(|cycle| Some((cycle % longest) >> bit & 1 == 1)).collect();
            write!(self.out, "\n      {}={};", self.names[port], text(&bits, forced))?;
        }
        writeln!(self.out, " }}")
    }

    fn vector(&self, cycle: &CaptureCycle) -> String {
        let characters = waveforms(self.plan, cycle);
        self.groups(|ports| ports.iter().map(|&port| char::from(characters[port])).collect())
    }

    /// Assignments to all inputs and all outputs.
    fn groups(&self, data: impl Fn(&[usize]) -> String) -> String {
        let groups = [("_pi", &self.inputs), ("_po", &self.outputs)].into_iter().filter(|(_, ports)| !ports.is_empty());
        groups.map(|(group, ports)| format!("\"{group}\"={}; ", data(ports))).collect()
    }
}
