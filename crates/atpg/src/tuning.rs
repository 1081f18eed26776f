//! What each effort spends. All limits count work, never time, so that results do not depend on the machine.

use faultsmith_sim::Circuit;

use crate::Effort;
use crate::survey::Depth;

/// About the number of nodes in one block of a chip.
const BLOCK: usize = 30_000;
/// A pattern's first fault is outside its budget, so each further region is allowed this much for its own.
const LEADER_TICKS: u64 = 18_000;

pub(crate) struct Tuning {
    /// Blocks of 256 random patterns that rank the faults.
    pub random_blocks: u32,
    pub survey: Depth,
    /// Whether to pick patterns from random ones, in circuits that yield to those.
    pub draws: bool,
    /// Patterns built or rebuilt side by side.
    pub batch: usize,
    /// Conflicts spent on fitting one more fault into a pattern.
    pub secondary_conflicts: u32,
    /// Parts of the circuit in which a pattern goes through the faults separately.
    pub regions: usize,
    /// After each fault that does not fit, a pattern skips more of its region: by this many 256ths more each time.
    pub skip_growth: usize,
    /// Ticks that a pattern may spend on faults after its first.
    pub pattern_ticks: u64,
    /// Ticks spent on removing patterns.
    pub reduce_ticks: u64,
    /// Other patterns' essential faults that a rebuilt pattern tries to take.
    pub guests: u64,
    /// Conflicts spent on searching for several faults at once.
    pub joint_conflicts: u32,
    /// How often removing patterns and raising the lower bound take turns.
    pub stages: u32,
    /// Faults from which the lower bound is chosen.
    pub bound_candidates: usize,
    /// Ticks spent on the lower bound in each stage.
    pub bound_ticks: u64,
}

impl Tuning {
    pub fn new(effort: Effort, circuit: &Circuit) -> Self {
        let nodes = circuit.node_count();
        // A large circuit is many small ones side by side, and each deserves its share of attempts.
        let regions = if effort == Effort::Fast { (nodes / BLOCK).max(1) } else { 1 };
        let skip_growth = |growth: usize| (growth * BLOCK / (nodes / regions).max(BLOCK)).max(2);
        let normal = Self {
            random_blocks: 8,
            survey: Depth::Imply,
            draws: false,
            batch: if nodes < 4000 { 1 } else { 4 },
            secondary_conflicts: 5,
            regions,
            skip_growth: skip_growth(16),
            pattern_ticks: u64::MAX,
            reduce_ticks: (30_000 * nodes as u64).min(30_000_000),
            stages: 2,
            bound_candidates: 2000,
            bound_ticks: (10_000 * nodes as u64).min(5_000_000),
            guests: 100,
            joint_conflicts: 100,
        };
        match effort {
            Effort::Fast => Self {
                random_blocks: 1,
                survey: Depth::Estimate,
                draws: true,
                batch: 4,
                secondary_conflicts: 1,
                skip_growth: skip_growth(400),
                pattern_ticks: nodes as u64 * 2 / 5 + 3000 + (regions as u64 - 1) * LEADER_TICKS,
                reduce_ticks: 0,
                stages: 1,
                bound_candidates: 64,
                bound_ticks: 0,
                ..normal
            },
            Effort::Normal => normal,
            Effort::Max => Self {
                reduce_ticks: (1_000_000 * nodes as u64).min(1_000_000_000),
                stages: 4,
                bound_candidates: 3 * normal.bound_candidates,
                bound_ticks: 12 * normal.bound_ticks,
                ..normal
            },
        }
    }

    /// Removing patterns and the lower bound are left to the merge.
    pub fn for_share(effort: Effort, circuit: &Circuit) -> Self {
        Self { stages: 0, bound_candidates: 0, ..Self::new(effort, circuit) }
    }

    /// A merged pattern is mostly full from the start, so it may give up on further faults sooner.
    pub fn for_merge(effort: Effort, circuit: &Circuit) -> Self {
        let whole = Self::new(effort, circuit);
        Self { skip_growth: whole.skip_growth * if effort == Effort::Normal { 2 } else { 1 }, ..whole }
    }
}
