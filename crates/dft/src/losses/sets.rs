//! Finds the blocking sets of as many faults as a share of the run's work allows, with every cause taking its turn.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use faultsmith_atpg::Effort;
use faultsmith_sim::{Coverage, FaultClass, FaultId, Monitor, PinFault};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Cause;
use crate::{Blocking, BlockingSet};

/// Enough for every set of a textbook's circuit. A tick takes about 100 ns.
const LEAST_TICKS: u64 = 60_000;
/// No fault gets more than this part of the ticks, so that one large set does not starve the others.
const LARGEST_SHARE: u64 = 2;
/// For one fault, when every set is wanted.
const MOST_TICKS: u64 = 100_000_000;

/// How hard to look for blocking sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// For a small part of the time that generating patterns at this effort takes. At the lowest, not at all.
    Beside(Effort),
    Every,
}

fn ticks(effort: Effort, faults: usize) -> u64 {
    match effort {
        Effort::Fast => 0,
        Effort::Normal => LEAST_TICKS.max(12 * faults as u64),
        Effort::Max => 10 * ticks(Effort::Normal, faults),
    }
}

/// Equivalent faults that are untestable or not, since that decides what their set may hold.
type Key = (FaultId, bool);

pub(super) struct Sets<'a> {
    blocking: Blocking<'a>,
    found: FxHashMap<Key, BlockingSet>,
}

impl<'a> Sets<'a> {
    /// `faults` are proven to have no test, and come with the causes that tracing gave them.
    pub fn find(
        blocking: Blocking<'a>,
        coverage: &Coverage<'_>,
        faults: &[(PinFault, Cause)],
        depth: Depth,
        monitor: &dyn Monitor,
    ) -> Self {
        let mut sets = Self { blocking, found: FxHashMap::default() };
        let mut classes: BTreeMap<Key, (Cause, Reverse<usize>, PinFault)> = BTreeMap::new();
        for &(fault, cause) in faults {
            classes.entry(sets.key(coverage, fault)).or_insert((cause, Reverse(0), fault)).1.0 += 1;
        }
        let mut classes: Vec<_> = classes.into_values().collect();
        classes.sort_unstable();
        let turns = classes.chunk_by(|a, b| a.0 == b.0).flat_map(|same| same.iter().map(|class| class.2).enumerate());
        let mut turns: Vec<(usize, PinFault)> = turns.collect();
        turns.sort_unstable();

        let find = |fault: PinFault, ticks: &mut u64| {
            let set = sets.blocking.of_class(fault.into(), coverage.class(fault), ticks, monitor)?;
            Some((sets.key(coverage, fault), set))
        };
        sets.found = match depth {
            Depth::Every => turns.par_iter().filter_map(|&(_, fault)| find(fault, &mut { MOST_TICKS })).collect(),
            Depth::Beside(effort) => {
                let (total, mut spent) = (ticks(effort, coverage.faults().member_limit()), 0);
                let within_ticks = |&(_, fault): &(usize, PinFault)| {
                    let allowed = (total / LARGEST_SHARE).min(total - spent);
                    let mut left = allowed;
                    let set = (allowed > 0).then(|| find(fault, &mut left));
                    spent += allowed - left;
                    set
                };
                turns.iter().map_while(within_ticks).flatten().collect()
            }
        };
        sets
    }

    fn key(&self, coverage: &Coverage<'_>, fault: PinFault) -> Key {
        (self.blocking.class(fault.into()), coverage.class(fault) == FaultClass::Untestable)
    }

    pub fn of(&self, coverage: &Coverage<'_>, fault: PinFault) -> Option<&BlockingSet> {
        self.found.get(&self.key(coverage, fault))
    }
}
