//! `faultsmith fsm test-states`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_fsm::Machine;
use faultsmith_fsm::gates::{Codes, Implementation, Stepper};
use faultsmith_fsm::test_states::{Experiment, Mismatch, Run, suspects};
use faultsmith_fsm::words::{bad_clocked, clocked};
use faultsmith_netlist::{Diagnostic, Result, read_text};
use faultsmith_sim::{Fault, Member, Needs, PinFault};
use serde_json::{Value, json};

use super::gates::GateFlags;
use super::pairs::{PairFlags, gate_faults, pair_name, skipped};
use super::words::texts;
use super::{MachineFlags, Status, spelled, words};
use crate::console::counted;

/// Faults times gates times the clock cycles of all runs.
const MOST_WORK: f64 = 1e10;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    pairs: PairFlags,
    /// The state that the machine is known to start in [default: any]
    #[arg(long, value_name = "STATE")]
    start: Option<String>,
    /// Simulate the stuck-at faults of the implementation
    #[arg(long)]
    coverage: bool,
    /// Test the implementation with this stuck-at fault, and name the suspects (repeatable)
    #[arg(long, value_name = "FAULT", requires = "start")]
    inject: Vec<String>,
    /// Name the suspects from a response: for each clock, a line with the outputs before it and after it
    #[arg(long, value_name = "FILE", conflicts_with = "inject")]
    observed: Option<PathBuf>,
    #[command(flatten)]
    gates: GateFlags,
    #[command(flatten)]
    flags: MachineFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { pairs, flags, inject, observed, .. } = arguments;
    flags.outputs.check(&["json"], arguments.gates.files(flags).chain(observed.as_deref()))?;
    let is_tested = !inject.is_empty() || observed.is_some();
    let subject = arguments.gates.load(flags, pairs.folds() || arguments.coverage || is_tested)?;
    let (machine, codes) = (&subject.machine, &subject.codes);
    let gates = subject.design.as_ref().map(|design| Implementation::new(design, &Needs::default())).transpose()?;
    let experiment = pairs.experiment(&subject, gates.as_ref())?;
    let starts = match &arguments.start {
        Some(name) => vec![machine.state(name)?],
        None => machine.states().collect(),
    };
    let runs = experiment.runs(&starts)?;

    let (mut coverage, mut finding) = (Vec::new(), None);
    if let Some(gates) = &gates {
        if arguments.coverage {
            coverage = measure(&experiment, &runs, gates, codes)?;
        }
        let mismatch = match observed {
            Some(path) => compare(&experiment, &runs, path)?,
            None if inject.is_empty() => None,
            None => {
                let faults: Vec<_> =
                    inject.iter().map(|name| PinFault::parse(gates.design, name)).collect::<Result<_>>()?;
                PinFault::refuse_conflicts(gates.design, &faults)?;
                let injections = gates.view.joint_injections(&faults);
                let fault = [Fault { injections: &injections, ..Fault::default() }];
                experiment.simulate(&runs, &mut Stepper::new(gates), &fault, codes.of(starts[0]))
            }
        };
        finding = mismatch.map(|mismatch| Finding::new(gates, codes, &runs, mismatch));
    }

    let names: Vec<String> = experiment.pairs.iter().map(|pair| pair_name(machine, pair)).collect();
    let homing = words(machine, &experiment.homing);
    let json = || {
        let run = |run: &Run| {
            let [sequence, before, after] = columns(run);
            let (start, skipped) = (machine.name(run.start), skipped(&experiment, run));
            json!({ "start": start, "sequence": sequence, "before": before, "after": after, "skipped": skipped })
        };
        let mut json = json!({ "homing": homing, "pairs": names, "runs": runs.iter().map(run).collect::<Value>() });
        for Measured { key, faults, missed, .. } in &coverage {
            json[*key] = json!({ "faults": faults, "detected": faults - missed.len(), "undetected_faults": missed });
        }
        if is_tested {
            json["mismatch"] = finding.as_ref().map_or(Value::Null, Finding::json);
        }
        json
    };
    flags.outputs.finish(json, |out| {
        writeln!(out, "homing sequence: {}\ntest states and inputs: {}", spelled(&homing), names.join(" "))?;
        runs.iter().try_for_each(|run| print_run(out, machine, run, &skipped(&experiment, run)))?;
        for Measured { noun, faults, missed, .. } in &coverage {
            let names = if missed.is_empty() { String::new() } else { format!("; not {}", missed.join(" ")) };
            write!(out, "\n{noun}: {} of {faults} detected{names}", faults - missed.len())?;
        }
        writeln!(out)?;
        match &finding {
            Some(finding) => finding.print(out),
            None if is_tested => writeln!(out, "the response is right"),
            None => Ok(()),
        }
    })?;
    Ok(if finding.is_some() { Status::CheckFailed } else { Status::Done })
}

/// The inputs, and the outputs before and after each clock.
fn columns(run: &Run) -> [Vec<String>; 3] {
    let outputs = |phase: usize| texts(run.cycles.iter().map(|cycle| &cycle.outputs[phase]));
    [texts(run.cycles.iter().map(|cycle| &cycle.input)), outputs(0), outputs(1)]
}

fn print_run(out: &mut dyn Write, machine: &Machine, run: &Run, skipped: &[String]) -> io::Result<()> {
    writeln!(out, "\nfrom {}: {}", machine.name(run.start), counted(run.cycles.len(), "clock cycle"))?;
    for (name, words) in ["inputs", "before", "after"].iter().zip(columns(run)) {
        writeln!(out, "  {name:<8}{}", spelled(&words))?;
    }
    if skipped.is_empty() { Ok(()) } else { writeln!(out, "  out of reach: {}", skipped.join(" ")) }
}

struct Measured {
    key: &'static str,
    noun: &'static str,
    faults: usize,
    missed: Vec<String>,
}

fn measure(
    experiment: &Experiment<'_>,
    runs: &[Run],
    gates: &Implementation<'_>,
    codes: &Codes,
) -> Result<Vec<Measured>> {
    let ((faults, on_gates), mut stepper) = (gate_faults(gates), Stepper::new(gates));
    let cycles: usize = runs.iter().map(|run| run.cycles.len()).sum();
    if faults.list.len() as f64 * gates.view.circuit.node_count() as f64 * cycles as f64 > MOST_WORK {
        let remedy = "name one start with `--start`, or leave out `--coverage`";
        return Err(Diagnostic::new("too-large", "simulating every fault from every start takes too long", remedy));
    }
    let detects = |id| experiment.detects(runs, &mut stepper, codes, &[faults.list.get(id)]);
    let detected: Vec<bool> = faults.list.ids().map(detects).collect();
    let count = |key, noun, members: Vec<Member>| {
        let missed = members.iter().filter(|&&member| !detected[faults.class(member).index()]);
        Measured { key, noun, faults: members.len(), missed: missed.map(|&at| faults.name(gates.design, at)).collect() }
    };
    Ok(vec![
        count("gate_outputs", "faults on gate outputs", on_gates),
        count("stuck_at", "all stuck-at faults", faults.collapsed().collect()),
    ])
}

/// A response may stop after its first mismatch, but not before.
fn compare(experiment: &Experiment<'_>, runs: &[Run], path: &Path) -> Result<Option<Mismatch>> {
    let bad = |cause: &str| bad_clocked(cause).in_file(path);
    let response =
        clocked(&read_text(path)?, experiment.machine.table().outputs).map_err(|error| error.in_file(path))?;
    let (given, mut needed) = (response.len(), 0);
    let mismatch = experiment.first_mismatch(runs, |_| {
        needed += 1;
        response.get(needed - 1).cloned()
    });
    match mismatch {
        None if needed > given => {
            Err(bad(&format!("the response is right for {}, but ends there", counted(given, "clock"))))
        }
        None if needed < given => {
            Err(bad(&format!("the response has {}, but the sequence {needed}", counted(given, "clock"))))
        }
        mismatch => Ok(mismatch),
    }
}

struct Finding {
    mismatch: Mismatch,
    outputs: Vec<String>,
    lines: Vec<String>,
    earlier: Vec<String>,
}

impl Finding {
    fn new(gates: &Implementation<'_>, codes: &Codes, runs: &[Run], mismatch: Mismatch) -> Self {
        let found = suspects(gates, codes, runs, &mismatch);
        let [lines, earlier] =
            [found.lines, found.earlier].map(|all| all.iter().map(|at| at.name(gates.design)).collect());
        let expected = |&run: &usize| &runs[run].cycles[mismatch.cycle].outputs[usize::from(mismatch.after_clock)];
        let fails = |bit: usize| {
            let observed = mismatch.observed.bits()[bit];
            mismatch.runs.iter().map(expected).any(|word| word.bits()[bit].is_some() && word.bits()[bit] != observed)
        };
        let failing = gates.outputs.iter().enumerate().filter(|&(bit, _)| fails(bit));
        let outputs = failing.map(|(_, &port)| gates.design.ports[port].name.clone()).collect();
        Self { mismatch, outputs, lines, earlier }
    }

    fn json(&self) -> Value {
        json!({
            "clock": self.mismatch.cycle + 1, "after_clock": self.mismatch.after_clock, "outputs": self.outputs,
            "suspects": self.lines, "earlier": self.earlier,
        })
    }

    fn print(&self, out: &mut dyn Write) -> io::Result<()> {
        let (side, clock) = (if self.mismatch.after_clock { "after" } else { "before" }, self.mismatch.cycle + 1);
        let listed = |names: &[String]| if names.is_empty() { "none".into() } else { names.join(" ") };
        writeln!(out, "first mismatch: at {} {side} clock {clock}", self.outputs.join(" "))?;
        writeln!(out, "suspects: {}\nat the clock edge before: {}", listed(&self.lines), listed(&self.earlier))
    }
}
