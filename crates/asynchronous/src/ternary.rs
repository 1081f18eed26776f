//! Eichelberger's ternary simulation (1965), for 64 machines at once.
//!
//! A step has two passes. In the first, the inputs that change are unknown, and so becomes every feedback line that
//! could follow them. In the second they have their new values. What is known then is so under any gate and wire delays.

use faultsmith_sim::{Bits, PinFault, Word};

use crate::model::{Model, State};
use crate::term::{Lanes, Signal};

/// What a feedback line does with the value fed back.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Feedback {
    Ignored,
    /// It becomes unknown where that differs.
    Blurs,
    /// It takes that where it is unknown.
    Resolves,
}

/// A step's signs of trouble, each as a set of lanes.
pub(crate) struct Signs {
    /// For each output: it has the same value before and after, but may glitch.
    pub hazards: Vec<Bits<1>>,
    /// For each feedback line: it was known, and is no longer.
    pub races: Vec<Bits<1>>,
}

pub(crate) struct Ternary<'a> {
    pub model: &'a Model<'a>,
    pub values: Vec<Lanes>,
    /// Signals evaluated, as a measure of work.
    pub ticks: usize,
    stuck: Vec<Lanes>,
    faults: Vec<PinFault>,
    /// The ranks of the signals to evaluate, as a bit set.
    stale: Vec<u64>,
}

impl<'a> Ternary<'a> {
    /// Just powered up, with these faults in every lane.
    pub fn new(model: &'a Model<'a>, injected: &[PinFault]) -> Self {
        let count = model.order.len();
        let (values, stuck) = (vec![Lanes::UNKNOWN; count], vec![Lanes::UNKNOWN; model.network.design.site_limit()]);
        let mut machines = Self { model, values, ticks: 0, stuck, faults: vec![], stale: vec![0; count.div_ceil(64)] };
        machines.inject(injected.iter().map(|&fault| (fault, !0)));
        machines.load(std::iter::empty());
        machines
    }

    /// Replaces the faults, each in the lanes given. The machines need a [`Self::load`] afterwards.
    pub fn inject(&mut self, faults: impl IntoIterator<Item = (PinFault, u64)>) {
        self.faults.drain(..).for_each(|fault| self.stuck[fault.site.index()] = Lanes::UNKNOWN);
        for (fault, lanes) in faults {
            let Lanes { one, zero } = &mut self.stuck[fault.site.index()];
            if fault.value { one } else { zero }.0[0] |= lanes;
            self.faults.push(fault);
        }
        self.model.network.signals().for_each(|signal| self.spoil(signal));
    }

    /// Gives each lane a state that its machine has been in. Lanes left over are as at power-up.
    pub fn load<'s>(&mut self, lanes: impl Iterator<Item = &'s [Option<bool>]>) {
        let mut words = vec![Lanes::UNKNOWN; self.model.network.inputs.len() + self.model.cuts.len()];
        for (lane, state) in lanes.enumerate() {
            words.iter_mut().zip(state).for_each(|(word, &value)| word.set(lane, value));
        }
        self.ticks += 4 * words.len();
        self.load_words(words);
    }

    /// Gives every lane the same state.
    pub fn load_all(&mut self, state: &[Option<bool>]) {
        self.load_words(state.iter().copied().map(Lanes::splat).collect());
    }

    fn load_words(&mut self, words: Vec<Lanes>) {
        self.model.sources().zip(words).for_each(|(signal, word)| self.set(signal, word));
        // At power-up a line may be unknown although the value fed back is not.
        self.model.cuts.iter().for_each(|&line| self.spoil(line));
        self.settle(Feedback::Resolves);
    }

    pub fn state(&self, lane: usize) -> State {
        self.model.sources().map(|signal| self.value(signal).get(lane)).collect()
    }

    pub fn value(&self, signal: Signal) -> Lanes {
        self.values[signal.index()]
    }

    /// The outputs of the first lane.
    pub fn response(&self) -> impl Iterator<Item = Option<bool>> {
        self.model.network.outputs.iter().map(|&output| self.value(output).get(0))
    }

    /// Applies one vector to every lane. One that is all unknown is a restart: nothing is assumed of the state after it.
    pub fn apply(&mut self, vector: impl Iterator<Item = Option<bool>>) -> Signs {
        let inputs: Vec<Lanes> = vector.map(Lanes::splat).collect();
        if inputs.iter().all(|&input| input == Lanes::UNKNOWN) {
            self.load(std::iter::empty());
        }
        self.step(&inputs)
    }

    /// Makes a step, and returns those of `lanes` in which it has no hazard, race or oscillation.
    pub fn safe_step(&mut self, inputs: &[Lanes], lanes: u64) -> u64 {
        let signs = self.step(inputs);
        let safe = lanes & !union(signs.hazards.iter().chain(&signs.races)).0[0];
        let is_settled = self.model.cuts.iter().all(|&line| safe & !self.value(line).known().0[0] == 0);
        if is_settled { safe } else { safe & !union(&self.oscillations()).0[0] }
    }

    fn step(&mut self, inputs: &[Lanes]) -> Signs {
        let Model { network, cuts, .. } = self.model;
        let values = |this: &Self, signals: &[Signal]| signals.iter().map(|&at| this.value(at)).collect::<Vec<_>>();
        let (outputs_before, cuts_before) = (values(self, &network.outputs), values(self, cuts));
        network.inputs.iter().zip(inputs).for_each(|(&at, &new)| self.set(at, Lanes::agreed(self.value(at), new)));
        self.settle(Feedback::Blurs);
        let outputs_between = values(self, &network.outputs);
        network.inputs.iter().zip(inputs).for_each(|(&at, &new)| self.set(at, new));
        self.settle(Feedback::Resolves);
        let hazard = |((&at, before), between): ((_, _), Lanes)| {
            Lanes::agreed(before, self.value(at)).known() & !between.known()
        };
        Signs {
            hazards: network.outputs.iter().zip(outputs_before).zip(outputs_between).map(hazard).collect(),
            races: cuts.iter().zip(cuts_before).map(|(&at, before)| before.known() & !self.value(at).known()).collect(),
        }
    }

    /// For each feedback line, the lanes in which it is unknown and its loop has no stable state. That loop
    /// oscillates, whatever the delays.
    pub fn oscillations(&mut self) -> Vec<Bits<1>> {
        let model = self.model;
        let mut found = vec![Bits::NONE; model.cuts.len()];
        for group in &model.groups {
            let lines: Vec<(Signal, Lanes)> =
                group.iter().map(|&at| (model.cuts[at], self.value(model.cuts[at]))).collect();
            let mut restless = lines.iter().fold(Bits::NONE, |lanes, (_, value)| lanes | !value.known());
            for guess in 0..1 << lines.len() {
                if !restless.any() {
                    break;
                }
                for (bit, &(line, value)) in lines.iter().enumerate() {
                    self.set(line, refined(value, Lanes::constant(guess >> bit & 1 == 1)));
                }
                self.settle(Feedback::Ignored);
                let moves = |&(line, _): &(Signal, Lanes)| self.fed_back(line).opposite(self.value(line));
                restless = restless & lines.iter().map(moves).fold(Bits::NONE, |all, lanes| all | lanes);
            }
            lines.iter().for_each(|&(line, value)| self.set(line, value));
            group.iter().zip(&lines).for_each(|(&at, (_, value))| found[at] = restless & !value.known());
        }
        self.settle(Feedback::Ignored);
        found
    }

    /// Evaluates the cut circuit alone, and returns its outputs and then the values fed back.
    pub fn open_loop(&mut self, sources: &[Option<bool>]) -> Vec<Lanes> {
        let model = self.model;
        model.sources().zip(sources).for_each(|(signal, &value)| self.set(signal, Lanes::splat(value)));
        self.settle(Feedback::Ignored);
        let outputs = model.network.outputs.iter().map(|&output| self.value(output));
        outputs.chain(model.cuts.iter().map(|&line| self.fed_back(line))).collect()
    }

    fn fed_back(&self, signal: Signal) -> Lanes {
        self.model.network.terms[signal.index()].evaluate(&self.values, &self.stuck)
    }

    fn set(&mut self, signal: Signal, value: Lanes) {
        if std::mem::replace(&mut self.values[signal.index()], value) != value {
            self.model.network.readers.get(signal.index()).iter().for_each(|&reader| self.spoil(reader));
        }
    }

    fn spoil(&mut self, signal: Signal) {
        let rank = self.model.ranks[signal.index()] as usize;
        self.stale[rank / 64] |= 1 << (rank % 64);
    }

    /// A feedback line moves one way only, so this ends. It waits until the logic before it is up to date.
    fn settle(&mut self, feedback: Feedback) {
        let model = self.model;
        let first_cut = model.order.len() - model.cuts.len();
        let mut word = 0;
        while let Some(&bits) = self.stale.get(word) {
            if bits == 0 {
                word += 1;
                continue;
            }
            self.stale[word] &= bits - 1;
            self.ticks += 1;
            let rank = 64 * word + bits.trailing_zeros() as usize;
            let signal = model.order[rank];
            let (old, new) = (self.value(signal), self.fed_back(signal));
            let value = match feedback {
                _ if rank < first_cut => new,
                Feedback::Ignored => old,
                Feedback::Blurs => Lanes::agreed(old, new),
                Feedback::Resolves => refined(old, new),
            };
            self.set(signal, value);
            if rank >= first_cut && value != old {
                let readers = model.network.readers.get(signal.index()).iter();
                word = readers.fold(word, |word, reader| word.min(model.ranks[reader.index()] as usize / 64));
            }
        }
    }
}

pub(crate) fn union<'a>(sets: impl IntoIterator<Item = &'a Bits<1>>) -> Bits<1> {
    sets.into_iter().fold(Bits::NONE, |all, &lanes| all | lanes)
}

/// `value`, or `other` where that is unknown.
fn refined(value: Lanes, other: Lanes) -> Lanes {
    Lanes { one: value.one | other.one & !value.zero, zero: value.zero | other.zero & !value.one }
}
