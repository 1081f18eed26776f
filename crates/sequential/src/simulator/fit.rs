//! How well each fault accounts for the failures of a chip.

use faultsmith_sim::{FaultId, FaultList, Patterns, Trits, Word};
use rayon::prelude::*;

use super::good::decode;
use super::group::{Group, LANES, Lanes, insert};
use super::kernel::{self, Kernel};
use super::{BLOCK, Simulator};
use crate::{Machine, Start};

/// A fault is given up once it has predicted this many more failures wrongly than rightly.
const PATIENCE: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fit {
    /// Failures at which the faulty machine has the opposite of the good value.
    pub explained: usize,
    /// Failures at which it is unknown, so that a real chip may have failed.
    pub allowed: usize,
    /// Outputs that passed, at which it has the opposite value.
    pub mispredicted: usize,
}

/// For each fault, unless it was given up. `failed` says of a step and an output whether it failed, if that is known.
pub fn fit(
    machine: &Machine,
    list: &FaultList,
    start: Start,
    sequence: &Patterns,
    failed: impl Fn(usize, usize) -> Option<bool> + Sync,
) -> Vec<Option<Fit>> {
    let mut simulator = Simulator::new(machine, list, list.ids(), start);
    let mut fits = vec![Fit::default(); list.len()];
    for first in (0..sequence.len()).step_by(BLOCK) {
        simulator.repack_if_due();
        let frames = simulator.frames((first..sequence.len().min(first + BLOCK)).map(|step| sequence.row(step)));
        let simulate = |kernel: &mut Kernel, group: &mut Group| {
            let mut own = [Fit::default(); LANES];
            group.live.each().for_each(|lane| own[lane] = fits[group.members.faults[lane].index()]);
            for (frame, step) in frames.iter().zip(first..) {
                kernel.load(frame);
                kernel::advance(kernel, machine, frame, group);
                for &(output, value) in &kernel.outputs {
                    let good = Trits::splat(decode(frame.values[machine.outputs()[output].index()]));
                    match failed(step, output) {
                        Some(true) => {
                            value.opposite(good).each().for_each(|lane| own[lane].explained += 1);
                            (good.known() & !value.known()).each().for_each(|lane| own[lane].allowed += 1);
                        }
                        Some(false) => value.opposite(good).each().for_each(|lane| own[lane].mispredicted += 1),
                        None => {}
                    }
                }
            }
            let mut kept = vec![];
            for lane in std::mem::replace(&mut group.live, Lanes::NONE).each() {
                if own[lane].mispredicted <= own[lane].explained + PATIENCE {
                    insert(&mut group.live, lane, true);
                    kept.push((group.members.faults[lane], own[lane]));
                }
            }
            kept
        };
        let kept: Vec<Vec<(FaultId, Fit)>> =
            simulator.groups.par_iter_mut().map_init(|| Kernel::new(machine), simulate).collect();
        kept.into_iter().flatten().for_each(|(fault, fit)| fits[fault.index()] = fit);
    }
    let mut result = vec![None; list.len()];
    simulator.live().for_each(|fault| result[fault.index()] = Some(fits[fault.index()]));
    result
}

impl Fit {
    /// Lower is better. A failure that is only allowed counts a quarter as much as a contradiction.
    pub fn cost(&self, failures: usize) -> usize {
        4 * (failures - self.explained - self.allowed + self.mispredicted) + self.allowed
    }
}
