//! Ternary fault simulation. A race in a faulty machine leaves unknown values, which detect nothing.

use faultsmith_sim::{Bits, FaultClass, FaultId, Finding, Patterns, Trits, Word};
use rayon::prelude::*;

use crate::model::State;
use crate::ternary::{Ternary, union};
use crate::{CutCircuit, Model, TroubleKind, analyse};

/// What a sequence shows of one fault.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Grade {
    /// The first vector after which an output differs, under any delays.
    pub first: Option<u32>,
    /// Until then, whether a known output was unknown in the faulty machine.
    pub possibly: bool,
    /// Until then, whether the faulty machine had to oscillate at a vector where the good one did not.
    pub oscillates: bool,
}

impl Grade {
    pub fn finding(self) -> Finding {
        self.first.map_or(Finding::Undetected, Finding::Detected)
    }

    /// `otherwise` is the class of a fault of which the sequence shows nothing.
    pub fn class(self, otherwise: FaultClass) -> FaultClass {
        match self {
            Self { first: Some(_), .. } => FaultClass::Detected,
            Self { possibly: true, .. } => FaultClass::PossiblyDetected,
            _ => otherwise,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Faulty {
    pub id: FaultId,
    pub state: State,
    pub grade: Grade,
}

impl Faulty {
    pub fn powered_up(model: &Model<'_>, ids: impl Iterator<Item = FaultId>) -> Vec<Self> {
        ids.map(|id| Self { id, state: model.power_up(), grade: Grade::default() }).collect()
    }
}

/// A grade for each fault of the list, from an unknown state.
pub fn grade(model: &Model<'_>, cut: &CutCircuit, patterns: &Patterns) -> Vec<Grade> {
    let (good, mut machines) = (analyse(model, patterns, &[]), Faulty::powered_up(model, cut.faults.list.ids()));
    let mut watched = vec![true; patterns.len()];
    good.troubles.iter().for_each(|found| watched[found.pattern] &= found.kind != TroubleKind::Oscillation);
    advance(model, cut, &mut machines, [patterns, &good.responses], &watched);
    machines.into_iter().map(|machine| machine.grade).collect()
}

/// Takes each machine through the vectors, or as far as its detection, and returns the work done. Oscillation is looked
/// for at the vectors that `watched` marks.
pub(crate) fn advance(
    model: &Model<'_>,
    cut: &CutCircuit,
    machines: &mut [Faulty],
    [patterns, responses]: [&Patterns; 2],
    watched: &[bool],
) -> usize {
    let run = |group: &mut [Faulty]| {
        let mut lanes = Ternary::new(model, &[]);
        lanes.inject(group.iter().enumerate().map(|(lane, machine)| (cut.pin(machine.id), 1 << lane)));
        lanes.load(group.iter().map(|machine| &machine.state[..]));
        let (mut live, mut possibly, mut oscillates) = (Bits::<1>::first(group.len()), Bits::NONE, Bits::NONE);
        for pattern in 0..patterns.len() {
            lanes.apply(patterns.row(pattern));
            if watched.get(pattern) == Some(&true) {
                oscillates = oscillates | live & union(&lanes.oscillations());
            }
            let mut detected = Bits::NONE;
            for (&output, good) in model.network.outputs.iter().zip(responses.row(pattern).map(Trits::splat)) {
                detected = detected | live & good.opposite(lanes.value(output));
                possibly = possibly | live & good.known() & !lanes.value(output).known();
            }
            (0..group.len())
                .filter(|&lane| detected.get(lane))
                .for_each(|lane| group[lane].grade.first = Some(pattern as u32));
            live = live & !detected;
            if !live.any() {
                break;
            }
        }
        for (lane, machine) in group.iter_mut().enumerate() {
            machine.state = lanes.state(lane);
            (machine.grade.possibly, machine.grade.oscillates) = (possibly.get(lane), oscillates.get(lane));
        }
        lanes.ticks
    };
    machines.par_chunks_mut(64).map(run).sum()
}
