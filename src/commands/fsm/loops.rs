//! `faultsmith fsm loops`

use clap::{Args, value_parser};
use faultsmith_diagnose::Intermittence;
use faultsmith_fsm::gates::{Implementation, Stepper};
use faultsmith_fsm::test_states::{Intermittent, Leg};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{FaultId, Needs, Random};
use serde_json::{Value, json};

use super::gates::GateFlags;
use super::pairs::{PairFlags, gate_faults, pair_name, skipped};
use super::words::texts;
use super::{MachineFlags, Status, spelled, words};
use crate::commands::intermittent::{Row, activity, confidence};
use crate::console::{counted, grouped};
use crate::flags::DEFAULT_SEED;

/// Of the whole sequence.
const MOST_CYCLES: u64 = 1_000_000;
/// Gates simulated, and draws.
const MOST_WORK: f64 = 2e10;

#[derive(Args)]
pub struct Arguments {
    /// The probability that the fault is present in one clock cycle, as `0.04` or `4%`
    #[arg(long, value_name = "SHARE", value_parser = activity)]
    active: Intermittence,
    /// The wanted probability of seeing the fault
    #[arg(long, value_name = "SHARE", value_parser = confidence, default_value = "0.95")]
    confidence: f64,
    /// Go round each loop N times instead
    #[arg(long, value_name = "N", conflicts_with = "confidence", value_parser = value_parser!(u32).range(1..))]
    times: Option<u32>,
    /// The chips to simulate for each row; 0 skips all simulation
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = value_parser!(u32).range(..=10_000_000))]
    trials: u32,
    /// The state that the machine starts in [default: the reset state, or else the first]
    #[arg(long, value_name = "STATE")]
    start: Option<String>,
    /// The same seed gives the same results
    #[arg(long, value_name = "S", default_value_t = DEFAULT_SEED)]
    seed: u64,
    #[command(flatten)]
    pairs: PairFlags,
    #[command(flatten)]
    gates: GateFlags,
    #[command(flatten)]
    flags: MachineFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let (Arguments { active, pairs, flags, .. }, trials) = (arguments, arguments.trials as usize);
    flags.outputs.check(&["json"], arguments.gates.files(flags))?;
    let subject = arguments.gates.load(flags, pairs.folds() || trials > 0)?;
    let (machine, codes) = (&subject.machine, &subject.codes);
    let gates = subject.design.as_ref().map(|design| Implementation::new(design, &Needs::default())).transpose()?;
    let start = arguments.start.as_ref().map_or(Ok(machine.start()), |name| machine.state(name))?;
    let mut experiment = pairs.experiment(&subject, gates.as_ref())?;
    let repeats = arguments.times.map_or_else(|| active.units(arguments.confidence), u64::from);
    experiment.repeats = Some(1);
    let round = |leg: &Leg| leg.round.as_ref().map_or(0, Vec::len);
    let once: usize = experiment.runs(&[start])?.iter().flat_map(|run| &run.legs).map(round).sum();
    if repeats.saturating_mul(once as u64) > MOST_CYCLES {
        let cause = format!(
            "{} of the loops take over {} cycles",
            counted(repeats as usize, "round"),
            grouped(MOST_CYCLES as usize)
        );
        return Err(Diagnostic::new(
            "too-large",
            cause,
            "get the loops with `--times 1`, and the rounds from `intermittent time`",
        ));
    }
    experiment.repeats = Some(repeats as usize);
    let run = &experiment.runs(&[start])?[0];

    let (mut rows, mut missed) = (Vec::<Row>::new(), None);
    if let Some(gates) = gates.as_ref().filter(|_| trials > 0) {
        let ((faults, _), mut stepper) = (gate_faults(gates), Stepper::new(gates));
        let (nodes, cycles) = (gates.view.circuit.node_count() as f64, run.cycles.len() as f64);
        if cycles * (nodes * faults.list.len() as f64 + trials as f64 * (1.0 + active.0 * nodes)) > MOST_WORK {
            return Err(Diagnostic::new(
                "too-large",
                "the simulation would take too long",
                "give fewer `--trials`, or 0",
            ));
        }
        let is_looped = |at: &usize| run.legs.iter().any(|leg| (leg.start..leg.start + round(leg)).contains(at));
        let (mut covered, missed): (Vec<(FaultId, u64)>, _) = (Vec::new(), missed.insert(Vec::new()));
        for member in faults.collapsed() {
            let (id, fault) = (faults.class(member), [faults.list.get(faults.class(member))]);
            match (Intermittent { run, codes, fault: &fault, stepper: &mut stepper }).chances() {
                chances if chances.iter().any(is_looped) => covered.push((id, chances.len() as u64)),
                _ => missed.push(faults.name(gates.design, member)),
            }
        }
        let fewest = covered.iter().map(|&(_, chances)| chances).min();
        let hardest: Vec<_> = covered.iter().copied().filter(|&(_, chances)| Some(chances) == fewest).collect();
        let mut random = Random::new(arguments.seed);
        for (name, ids) in [("hardest", hardest), ("all", covered)].into_iter().filter(|(_, ids)| !ids.is_empty()) {
            let predicted =
                ids.iter().map(|&(_, chances)| active.exact_confidence(chances)).sum::<f64>() / ids.len() as f64;
            let fails = |_: &usize| {
                let fault = [faults.list.get(ids[random.below(ids.len())].0)];
                Intermittent { run, codes, fault: &fault, stepper: &mut stepper }.shows(|| active.acts(&mut random))
            };
            let measured = Some((0..trials).filter(fails).count() as f64 / trials as f64);
            rows.push(Row { name, faults: ids.len(), predicted, measured });
        }
    }

    let (homing, skipped) = (words(machine, &experiment.homing), skipped(&experiment, run));
    let legs = || {
        let name = |leg: &Leg| pair_name(machine, &experiment.pairs[leg.pair]);
        run.legs.iter().map(move |leg| (name(leg), texts(&leg.transfer), leg.round.as_ref().map(texts)))
    };
    let json = || {
        let loops = legs().map(|(pair, transfer, round)| json!({ "pair": pair, "transfer": transfer, "loop": round }));
        let mut json = json!({
            "active": active.0, "repeats": repeats, "cycles": run.cycles.len(), "start": machine.name(start),
            "homing": homing, "loops": loops.collect::<Value>(), "skipped": skipped, "trials": trials,
            "outside_loops": missed,
        });
        rows.iter().for_each(|row| row.add_to(&mut json));
        json
    };
    flags.outputs.finish(json, |out| {
        writeln!(out, "from {}, home with {}", machine.name(start), spelled(&homing))?;
        for (pair, transfer, round) in legs() {
            let round = round
                .map_or("its input once: there is no way back".into(), |round| format!("loop {}", spelled(&round)));
            writeln!(out, "{pair}: transfer {}, then {round}", spelled(&transfer))?;
        }
        skipped.iter().try_for_each(|pair| writeln!(out, "{pair}: out of reach"))?;
        writeln!(
            out,
            "go round each loop {}: {}",
            counted(repeats as usize, "time"),
            counted(run.cycles.len(), "clock cycle")
        )?;
        let Some(missed) = &missed else { return Ok(()) };
        Row::write_table(out, &rows, trials)?;
        writeln!(out, "no loop shows {}", counted(missed.len(), "further fault"))
    })?;
    Ok(Status::Done)
}
