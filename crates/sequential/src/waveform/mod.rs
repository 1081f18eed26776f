//! A waveform from the user's own simulation, played to the design again.

mod dump;
mod fst;
mod scope;
mod steps;
mod vcd;

use std::path::Path;

use faultsmith_netlist::{Diagnostic, Result, StorageKind, closest, extension, read_bytes, read_stream};
use faultsmith_sim::{Design, FaultList, FaultModel, Monitor, Patterns};

use crate::{Graded, Ports, SequentialView, Start, grade, responses};
use dump::{Dump, Probe, Trace};
use scope::Scope;
pub use steps::Order;
use steps::{Input, Steps};

/// What the clock of a `.bench`, AIGER or BLIF design may be called, in any letter case.
const CLOCK_NAMES: [&str; 3] = ["clock", "clk", "ck"];

/// An output that is not as the waveform has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    pub port: usize,
    /// Counted from 0.
    pub strobe: usize,
    /// With its unit.
    pub time: String,
    pub in_waveform: bool,
}

/// The first few differences of a kind, and the number of strobes that have any.
#[derive(Clone, Debug, Default)]
pub struct Differences {
    pub first: Vec<Difference>,
    pub strobes: usize,
}

pub struct Replay {
    /// Its machine's steps are changes of the ports, not cycles.
    pub view: SequentialView,
    /// Where the design is in the waveform.
    pub scope: String,
    pub order: Order,
    /// Where the fault-free design gives the opposite value.
    pub wrong: Differences,
    /// Where it gives an unknown one.
    pub unknown: Differences,
    pub warnings: Vec<Diagnostic>,
    start: Start,
    steps: Steps,
}

pub fn is_waveform(path: &Path) -> bool {
    ["vcd", "fst"].contains(&extension(path).as_str())
}

impl Replay {
    /// Reads a waveform and checks the fault-free outputs against it. The design is looked for unless `scope` is given.
    pub fn read(
        path: &Path,
        scope: Option<&str>,
        design: &Design,
        ports: &Ports,
        model: &dyn FaultModel,
        start: Start,
    ) -> Result<Self> {
        let in_file = |error: Diagnostic| error.in_file(path);
        let mut dump = open(path).map_err(in_file)?;
        let mut replay = Self::new(&mut *dump, scope, design, ports, model, start).map_err(in_file)?;
        replay.warnings = replay.warnings.into_iter().map(in_file).collect();
        Ok(replay)
    }

    fn new(
        dump: &mut dyn Dump,
        scope: Option<&str>,
        design: &Design,
        ports: &Ports,
        model: &dyn FaultModel,
        start: Start,
    ) -> Result<Self> {
        let (view, wakes) = SequentialView::events(design, ports, model);
        let found = Found::new(dump, scope, design, &view)?;
        let trace = dump.trace(&found.probes)?;
        let warnings = found.check(design, ports, &view, &trace)?;

        let rest = |port: usize| ports.clocks.iter().find(|clock| clock.port == port).map(|clock| clock.rest);
        let mut inputs: Vec<Input> =
            view.inputs.iter().zip(wakes).map(|(&port, wakes)| Input { rest: rest(port), wakes }).collect();
        inputs.push(Input { rest: has_implicit_clock(design).then_some(false), wakes: [false, true] });
        let attempt = |order: Order| {
            let mut steps = Steps::new(&trace.values, &inputs, order);
            let good = responses(&view.machine, start, &steps.inputs);
            let [wrong, unknown] = compare(&mut steps, &good, &trace, &view.outputs, ports);
            (order, steps, wrong, unknown)
        };
        let mut best = attempt(Order::ClockFirst);
        if best.2.strobes > 0 {
            best = Some(attempt(Order::DataFirst)).filter(|other| other.2.strobes == 0).unwrap_or(best);
        }
        let (order, steps, wrong, unknown) = best;
        if steps.strobes.is_empty() {
            let clock =
                ports.clocks.first().map_or("the clock".into(), |at| format!("`{}`", design.ports[at.port].name));
            let cause = format!("{clock} never pulses, up to {}", trace.time(trace.times.len().saturating_sub(1)));
            return Err(Diagnostic::new("no-patterns", cause, "dump a run in which the design is clocked"));
        }
        Ok(Self { view, scope: found.scope, order, wrong, unknown, warnings, start, steps })
    }

    /// How often the outputs are compared.
    pub fn strobes(&self) -> usize {
        self.steps.strobes.len()
    }

    /// A fault shows only where the waveform and the fault-free design agree. Steps are counted in strobes.
    pub fn grade(&self, faults: &FaultList, monitor: &dyn Monitor) -> Graded {
        let Steps { inputs, expected, strobes } = &self.steps;
        let mut graded = grade(&self.view.machine, faults, self.start, inputs, Some(expected), monitor);
        for first in graded.first.iter_mut().flatten() {
            *first = strobes.partition_point(|&(step, _)| step < *first as usize) as u32;
        }
        Graded { responses: graded.responses.select(strobes.iter().map(|&(step, _)| step)), ..graded }
    }
}

fn open(path: &Path) -> Result<Box<dyn Dump>> {
    if extension(path) == "fst" {
        return Ok(Box::new(fst::Fst::open(read_bytes(path)?)?));
    }
    Ok(Box::new(vcd::Vcd::open(read_stream(path)?)?))
}

fn has_implicit_clock(design: &Design) -> bool {
    let mut storage = design.storage_ids().map(|id| design.storage(id));
    storage.any(|storage| storage.clock.is_none() && storage.kind == StorageKind::FlipFlop)
}

/// The ports in a waveform.
struct Found {
    scope: String,
    /// For the view's inputs, the implicit clock, and the view's outputs.
    probes: Vec<Option<Probe>>,
    /// The scope's signals that are no ports.
    others: Vec<String>,
}

impl Found {
    fn new(dump: &dyn Dump, wanted: Option<&str>, design: &Design, view: &SequentialView) -> Result<Self> {
        let names: Vec<&str> = view.inputs.iter().chain(&view.outputs).map(|&at| &*design.ports[at].name).collect();
        let scope = Scope::find(dump.variables(), &names, wanted)?;
        let is_port = |name: &str| names.iter().any(|port| port.split('[').next() == Some(name));
        let others: Vec<String> = scope.names().into_iter().filter(|name| !is_port(name)).map(String::from).collect();
        let clock = others.iter().find(|name| CLOCK_NAMES.contains(&name.to_ascii_lowercase().as_str()));
        let mut probes: Vec<_> = names.iter().map(|name| scope.probe(name)).collect();
        probes.insert(view.inputs.len(), clock.filter(|_| has_implicit_clock(design)).and_then(|at| scope.probe(at)));
        Ok(Self { scope: scope.path.into(), probes, others })
    }

    /// Refuses a waveform that lacks an input that the design reads, or every output. Returns warnings of lesser gaps.
    fn check(&self, design: &Design, ports: &Ports, view: &SequentialView, trace: &Trace) -> Result<Vec<Diagnostic>> {
        let (scope, [begin, end]) = (&self.scope, [0, trace.times.len().saturating_sub(1)].map(|row| trace.time(row)));
        let remedy = |name: &str| match closest(name.split('[').next().unwrap_or(name), &self.others) {
            Some(other) => {
                format!("if `{other}` is that signal, dump the design's own instance, which has the port's name")
            }
            None => "dump every port of the design's instance, as with `$dumpvars(1, dut)`".into(),
        };
        let missing = |what: String, remedy: String| {
            let cause = format!("the waveform has no value for {what} in `{scope}`, from its start at {begin}");
            Diagnostic::new("missing-input", cause, remedy)
        };
        let mut warnings = vec![];
        for (column, port) in view.inputs.iter().map(|&port| &design.ports[port]).enumerate() {
            let name = &port.name;
            if design.readers(port.net).is_empty() {
                continue;
            } else if self.probes[column].is_none() {
                return Err(missing(format!("the input `{name}`"), remedy(name)));
            } else if (0..trace.values.len()).all(|row| trace.values.get(row, column).is_none()) {
                let cause = format!("the input `{name}` is unknown all the way from {begin} to {end}");
                warnings.push(Diagnostic::new("unknown-input", cause, "drive it in the testbench"));
            }
        }
        if has_implicit_clock(design) && self.probes[view.inputs.len()].is_none() {
            return Err(missing("the flip-flops' clock".into(), "call it `clock`, `clk` or `ck`".into()));
        }
        let outputs = view.outputs.iter().zip(&self.probes[view.inputs.len() + 1..]);
        let compared = outputs.filter(|(port, _)| !ports.masked.contains(port));
        let (present, absent): (Vec<_>, Vec<_>) = compared.partition(|(_, probe)| probe.is_some());
        let Some(name) = absent.first().map(|&(&port, _)| &design.ports[port].name) else { return Ok(warnings) };
        let more = if absent.len() > 1 { format!(" and {} more", absent.len() - 1) } else { String::new() };
        let cause = format!("the waveform lacks the output `{name}`{more} in `{scope}`, so no fault shows there");
        let diagnostic = Diagnostic::new("missing-output", cause, remedy(name));
        if present.is_empty() { Err(diagnostic) } else { Ok(warnings.into_iter().chain([diagnostic]).collect()) }
    }
}

/// Where the good machine is wrong, and where it is unknown. Those outputs are no longer expected.
fn compare(steps: &mut Steps, good: &Patterns, trace: &Trace, outputs: &[usize], ports: &Ports) -> [Differences; 2] {
    const KEPT: usize = 8;
    let mut kinds: [Differences; 2] = Default::default();
    for (strobe, &(step, row)) in steps.strobes.iter().enumerate() {
        let mut seen = [false; 2];
        for (output, &port) in outputs.iter().enumerate() {
            let (ours, theirs) = (good.get(step, output), steps.expected.get(step, output));
            let Some(in_waveform) = theirs.filter(|_| ours != theirs) else { continue };
            steps.expected.set(step, output, None);
            if !ports.masked.contains(&port) {
                let kind = usize::from(ours.is_none());
                seen[kind] = true;
                if kinds[kind].first.len() < KEPT {
                    let time = trace.time(row.min(trace.times.len() - 1));
                    kinds[kind].first.push(Difference { port, strobe, time, in_waveform });
                }
            }
        }
        kinds.iter_mut().zip(seen).for_each(|(kind, seen)| kind.strobes += usize::from(seen));
    }
    kinds
}
