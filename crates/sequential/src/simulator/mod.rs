//! Three-valued sequential fault simulation, 256 faults to a word and event by event.
//!
//! As in PROOFS (Niermann, Cheng and Patel, 1992), a faulty state is kept as its differences from the good one, and
//! a fault that cannot act in a step causes no events. As in HOPE (Lee and Ha, 1996), hyperactive faults are kept
//! together. Differences stay packed in words from step to step, and groups are formed anew only now and then.

mod fit;
mod good;
mod group;
mod kernel;

use faultsmith_sim::{FaultId, FaultList, Patterns, Trits, Word};
use rayon::prelude::*;

use crate::{Machine, Start};
pub use fit::{Fit, fit};
use good::{Frame, decode};
use group::{Group, LANES, Lanes};
use kernel::Kernel;

/// Steps whose good values are worked out before the threads take the groups through them.
const BLOCK: usize = 16;
/// Groups are sorted by activity again after this many steps.
const REPACK_PERIOD: usize = 256;
/// Gates times groups times steps that are worth a task of their own.
const TASK_SIZE: usize = 1 << 19;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Detection {
    /// Counted from 0 at the start state.
    pub step: usize,
    pub fault: FaultId,
}

/// What some steps showed. The lists are sorted.
#[derive(Clone, Debug)]
pub struct Report {
    /// An output was 0 in one machine and 1 in the other. These faults are dropped.
    pub detected: Vec<Detection>,
    /// For the first time, an output was known in the good machine and unknown in the faulty one. These stay live.
    pub possibly_detected: Vec<Detection>,
    /// The good machine's outputs in each step.
    pub responses: Patterns,
    /// Gates evaluated, a measure of work that does not depend on the threads.
    pub ticks: u64,
}

/// The good machine and the faulty ones, part way through a sequence. A clone costs only the states.
#[derive(Clone, Debug)]
pub struct Simulator<'a> {
    machine: &'a Machine,
    list: &'a FaultList,
    good: Vec<Option<bool>>,
    groups: Vec<Group>,
    steps: usize,
    packed_at: usize,
}

#[derive(Default)]
struct Findings {
    detected: Vec<Detection>,
    possibly_detected: Vec<Detection>,
    ticks: u64,
}

impl<'a> Simulator<'a> {
    /// Simulates these faults of the list. Only their injections count.
    pub fn new(
        machine: &'a Machine,
        list: &'a FaultList,
        faults: impl IntoIterator<Item = FaultId>,
        start: Start,
    ) -> Self {
        let faults: Vec<FaultId> = faults.into_iter().collect();
        let groups = faults.chunks(LANES).map(|chunk| Group::new(&machine.circuit, list, chunk.into())).collect();
        Self { machine, list, good: machine.start(start), groups, steps: 0, packed_at: 0 }
    }

    /// Applies one vector of data inputs.
    pub fn step(&mut self, inputs: &[Option<bool>]) -> Report {
        self.advance(1, |_| inputs.iter().copied(), |_, _| true)
    }

    pub fn run(&mut self, sequence: &Patterns) -> Report {
        self.advance(sequence.len(), |step| sequence.row(step), |_, _| true)
    }

    /// Applies `count` vectors. An output shows a fault only if `is_measured(vector, output)`.
    pub fn advance<I: Iterator<Item = Option<bool>>>(
        &mut self,
        count: usize,
        vector: impl Fn(usize) -> I,
        is_measured: impl Fn(usize, usize) -> bool + Sync,
    ) -> Report {
        let (machine, origin) = (self.machine, self.steps);
        let (mut all, mut responses) = (Findings::default(), Patterns::new(machine.output_count()));
        for first in (0..count).step_by(BLOCK) {
            self.repack_if_due();
            let frames = self.frames((first..count.min(first + BLOCK)).map(&vector));
            frames.iter().for_each(|frame| responses.push(frame.read(machine.outputs())));
            all.ticks += (frames.len() * machine.circuit.node_count()) as u64;
            let simulate = |groups: &mut [Group]| {
                let (mut kernel, mut findings) = (Kernel::new(machine), Findings::default());
                for (frame, index) in frames.iter().zip(first..) {
                    kernel.load(frame);
                    for group in groups.iter_mut() {
                        kernel::advance(&mut kernel, machine, frame, group);
                        kernel.outputs.retain(|&(output, _)| is_measured(index, output));
                        findings.observe(machine, frame, &kernel, group, origin + index);
                    }
                }
                Findings { ticks: kernel.ticks, ..findings }
            };
            let per_task = (TASK_SIZE / (frames.len() * machine.circuit.node_count())).max(2);
            let parts: Vec<Findings> = self.groups.par_chunks_mut(per_task).map(simulate).collect();
            for part in parts {
                all.detected.extend(part.detected);
                all.possibly_detected.extend(part.possibly_detected);
                all.ticks += part.ticks;
            }
        }
        let Findings { mut detected, mut possibly_detected, ticks } = all;
        detected.sort_unstable();
        possibly_detected.sort_unstable();
        Report { detected, possibly_detected, responses, ticks }
    }

    /// Moves the good machine on.
    fn frames<I: Iterator<Item = Option<bool>>>(&mut self, vectors: impl Iterator<Item = I>) -> Vec<Frame> {
        let (machine, mut frames) = (self.machine, vec![]);
        for vector in vectors {
            let frame = Frame::new(machine, vector, &self.good);
            self.good = frame.read(machine.next_states()).collect();
            self.steps += 1;
            frames.push(frame);
        }
        if !self.groups.is_empty() {
            frames.par_iter_mut().with_min_len(BLOCK / 4).for_each(|frame| frame.justify(&machine.circuit));
        }
        frames
    }

    fn repack_if_due(&mut self) {
        let is_sparse = 8 * self.live_count().div_ceil(LANES) < 7 * self.groups.len();
        if is_sparse || self.groups.len() > 1 && self.steps >= self.packed_at + REPACK_PERIOD {
            self.repack();
        }
    }

    fn repack(&mut self) {
        self.groups = group::repack(&self.machine.circuit, self.list, &self.groups, &self.good);
        self.packed_at = self.steps;
    }

    /// Drops the other faults: those proven untestable, say, or all but a sample.
    pub fn retain(&mut self, mut keep: impl FnMut(FaultId) -> bool) {
        for group in &mut self.groups {
            let mut kept = Lanes::NONE;
            group.live.each().for_each(|lane| group::insert(&mut kept, lane, keep(group.members.faults[lane])));
            group.live = kept;
        }
        self.repack();
    }

    /// How many vectors have been applied.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Counts steps from here.
    pub(crate) fn rebase(&mut self) {
        (self.steps, self.packed_at) = (0, 0);
    }

    pub fn good_state(&self) -> &[Option<bool>] {
        &self.good
    }

    /// `None` once the fault has been dropped.
    pub fn faulty_state(&self, fault: FaultId) -> Option<Vec<Option<bool>>> {
        self.groups.iter().find_map(|group| {
            let lane = group.live.each().find(|&lane| group.members.faults[lane] == fault)?;
            let mut state = self.good.clone();
            group.state.iter().for_each(|&(index, value)| state[index as usize] = value.get(lane));
            Some(state)
        })
    }

    /// The faults not yet dropped, in no particular order.
    pub fn live(&self) -> impl Iterator<Item = FaultId> {
        self.groups.iter().flat_map(|group| group.faults(group.live))
    }

    pub fn live_count(&self) -> usize {
        self.groups.iter().map(|group| group.live.count()).sum()
    }

    /// The live faults that have an *effect* in some flip-flop: 0 in one machine and 1 in the other.
    pub fn latent(&self) -> impl Iterator<Item = FaultId> {
        self.groups.iter().flat_map(|group| group.faults(self.latent_lanes(group)))
    }

    pub fn latent_count(&self) -> usize {
        self.groups.iter().map(|group| self.latent_lanes(group).count()).sum()
    }

    /// The number of pairs of a live fault and a flip-flop that holds its effect.
    pub fn effect_count(&self) -> usize {
        self.groups.iter().flat_map(|group| group.effects(&self.good)).map(Lanes::count).sum()
    }

    fn latent_lanes(&self, group: &Group) -> Lanes {
        group.effects(&self.good).fold(Lanes::NONE, |all, lanes| all | lanes)
    }
}

impl Findings {
    fn observe(&mut self, machine: &Machine, frame: &Frame, kernel: &Kernel, group: &mut Group, step: usize) {
        if kernel.outputs.is_empty() {
            return;
        }
        let (mut opposite, mut unknown) = (Lanes::NONE, Lanes::NONE);
        for &(output, value) in &kernel.outputs {
            let good = Trits::splat(decode(frame.values[machine.outputs()[output].index()]));
            opposite = opposite | value.opposite(good);
            unknown = unknown | good.known() & !value.known();
        }
        self.detected.extend(group.faults(opposite).map(|fault| Detection { step, fault }));
        group.live = group.live & !opposite;
        let first_time = unknown & group.live & !group.possibly_detected;
        self.possibly_detected.extend(group.faults(first_time).map(|fault| Detection { step, fault }));
        group.possibly_detected = group.possibly_detected | first_time;
    }
}
