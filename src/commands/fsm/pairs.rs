//! What `fsm test-states` and `fsm loops` share: the homing sequence, and the pairs of a test state and an input.

use clap::Args;
use faultsmith_fsm::gates::Implementation;
use faultsmith_fsm::test_states::{Experiment, Pair, Run};
use faultsmith_fsm::words::{sequence, word};
use faultsmith_fsm::{Budget, Letter, Machine, Outcome, Purpose, find_preset};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{FaultModel, FaultSet, Member, PinFault, StuckAt, gate_outputs};

use super::gates::Subject;
use super::words::letters;
use crate::console;
use crate::method::folding::too_large;

#[derive(Args)]
pub struct PairFlags {
    /// The test states with their inputs, in the order to visit them [default: by fault folding, the nearest first]
    #[arg(long, value_name = "STATE:INPUT,...", value_delimiter = ',')]
    pairs: Vec<String>,
    /// Visit the nearest of the given pairs next
    #[arg(long)]
    nearest: bool,
    /// The homing sequence, as bits or as words between commas [default: a shortest]
    #[arg(long, value_name = "SEQUENCE")]
    homing: Option<String>,
}

impl PairFlags {
    pub fn folds(&self) -> bool {
        self.pairs.is_empty()
    }

    /// `gates` are needed if it [folds](Self::folds).
    pub fn experiment<'a>(&self, subject: &'a Subject, gates: Option<&Implementation<'_>>) -> Result<Experiment<'a>> {
        let machine = &subject.machine;
        let pairs = match gates.filter(|_| self.folds()) {
            Some(gates) => folded(subject, gates)?,
            None => self.pairs.iter().map(|text| pair(machine, text)).collect::<Result<_>>()?,
        };
        let homing = self
            .homing
            .as_ref()
            .map_or_else(|| find_homing(machine), |text| Ok(letters(machine, &sequence(machine, text)?)))?;
        Ok(Experiment { machine, homing, pairs, nearest: self.nearest || self.folds(), repeats: None })
    }
}

/// The thesis' faults: both values on each gate's output.
pub fn gate_faults(gates: &Implementation<'_>) -> (FaultSet, Vec<Member>) {
    let both = |site| [false, true].map(|value| Member::from(PinFault { site, value }));
    (StuckAt.faults(gates.design, &gates.view), gate_outputs(gates.design).flat_map(both).collect())
}

pub fn pair_name(machine: &Machine, pair: &Pair) -> String {
    format!("{}:{}", machine.name(pair.state), pair.input)
}

/// The pairs that a run does not apply.
pub fn skipped(experiment: &Experiment<'_>, run: &Run) -> Vec<String> {
    let left = experiment.pairs.iter().enumerate().filter(|(index, _)| run.legs.iter().all(|leg| leg.pair != *index));
    left.map(|(_, pair)| pair_name(experiment.machine, pair)).collect()
}

fn pair(machine: &Machine, text: &str) -> Result<Pair> {
    let (state, input) = text.rsplit_once(':').ok_or_else(|| {
        Diagnostic::new("bad-pair", format!("`{text}` is not a state and an input"), "write them as in `s4:1`")
    })?;
    Ok(Pair { state: machine.state(state)?, input: word(input, machine.table().inputs)? })
}

fn folded(Subject { codes, .. }: &Subject, gates: &Implementation<'_>) -> Result<Vec<Pair>> {
    let (faults, members) = gate_faults(gates);
    let tests = faultsmith_atpg::fold(&gates.view.circuit, &faults.restricted_to(&members).list)
        .map_err(|limit| too_large(gates.design, &gates.view, limit, "give the test states with `--pairs`"))?;
    let mut pairs = Vec::new();
    for (code, input) in tests.iter().map(|test| gates.split(&test.inputs)) {
        match codes.state(&code) {
            Some(state) => pairs.push(Pair { state, input }),
            None => {
                let cause = format!("a folded test needs the code {code}, which no state has");
                console::warn([Diagnostic::new("unused-code", cause, "it is left out; `--coverage` shows the loss")]);
            }
        }
    }
    Ok(pairs)
}

fn find_homing(machine: &Machine) -> Result<Vec<Letter>> {
    match find_preset(machine, Purpose::Homing, Budget::NORMAL) {
        Outcome::Shortest(sequence) | Outcome::Found(sequence) => Ok(sequence),
        Outcome::None(reason) | Outcome::Unknown(reason) => {
            let remedy = "say in which state the machine starts: `--start STATE --homing ''`";
            Err(Diagnostic::new("no-homing", format!("no homing sequence was found: {reason}"), remedy))
        }
    }
}
