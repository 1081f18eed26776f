//! Finds tests by simulation alone, for circuits such as dividers on which search is slow.
//!
//! Faults that uniform random patterns miss often need long runs of equal bits, or a pattern close to the test of a
//! neighbour. So each trial is an earlier test with a few runs of its inputs redrawn.

use faultsmith_sim::{Bits, FaultId, Random};

use crate::backlog::Backlog;
use crate::checker::Checker;
use crate::context::Context;

const WORDS: usize = 8;
const TRIALS: usize = 64 * WORDS;
/// A test that takes so many ticks to find has stalled the search.
pub(crate) const STALL_TICKS: u64 = 2_000_000;
/// Bred patterns are not compact, so stalls that add up to less than this are put up with.
const PATIENCE_TICKS: u64 = 10 * STALL_TICKS;

/// Keeps account of the search since the last breeding, to tell when simulation is the cheaper way.
pub(crate) struct Breeder<'a> {
    context: &'a Context<'a>,
    random: Random,
    open: usize,
    search_ticks: u64,
    stall_ticks: u64,
}

impl<'a> Breeder<'a> {
    pub fn new(context: &'a Context<'a>, open: usize, random: Random) -> Self {
        Self { context, random, open, search_ticks: 0, stall_ticks: 0 }
    }

    /// Notes the ticks spent on a pattern, and on the test for its first fault.
    pub fn note(&mut self, ticks: u64, first_ticks: u64) {
        self.search_ticks += ticks;
        self.stall_ticks += if first_ticks >= STALL_TICKS { first_ticks } else { 0 };
    }

    /// Once stalls are most of the search, breeds for as long as that keeps up with the search's pace.
    pub fn run_if_due(&mut self, backlog: &mut Backlog<'_>) {
        if self.stall_ticks < PATIENCE_TICKS.max(self.search_ticks / 2) || backlog.patterns.is_empty() {
            return;
        }
        let price = self.search_ticks / (self.open - backlog.ascending().len()).max(1) as u64;
        self.breed_until_behind(backlog, price, self.stall_ticks / 2);
        (self.open, self.search_ticks, self.stall_ticks) = (backlog.ascending().len(), 0, 0);
    }

    /// Each detected fault earns `price` ticks, and no more than `reserve` are saved up.
    fn breed_until_behind(&mut self, backlog: &mut Backlog<'_>, price: u64, reserve: u64) {
        let circuit = self.context.circuit;
        let (mut checker, mut credit) = (Checker::new(circuit), reserve);
        let drawing = (TRIALS * circuit.input_count() / 4 + WORDS * circuit.node_count()) as u64;
        backlog.simulate();
        while credit > 0 && !backlog.ascending().is_empty() && !self.context.monitor.should_stop() {
            let before = checker.ticks();
            let earned = price.saturating_mul(self.breed(&mut checker, backlog) as u64);
            credit = credit.saturating_add(earned).saturating_sub(drawing + checker.ticks() - before).min(reserve);
        }
    }

    /// Simulates one block of trials, keeps those that are needed, and says how many faults they detect.
    fn breed(&mut self, checker: &mut Checker<'_, WORDS>, backlog: &mut Backlog<'_>) -> usize {
        let trials: Vec<Vec<bool>> = (0..TRIALS).map(|_| trial(&backlog.patterns, &mut self.random)).collect();
        checker.load_rows(&trials);
        let mut found = vec![];
        checker.detect(self.context.faults, backlog.ascending(), |id, lanes| found.push((id, lanes)));
        let detected: Vec<FaultId> = found.iter().map(|&(id, _)| id).collect();
        let kept = covering_lanes(found.into_iter().map(|(_, lanes)| lanes).collect());
        backlog.add_simulated(kept.into_iter().map(|lane| trials[lane].clone()), &detected);
        detected.len()
    }
}

/// A few lanes, chosen greedily, of which every set has one.
fn covering_lanes(mut sets: Vec<Bits<WORDS>>) -> Vec<usize> {
    let (mut chosen, mut counts) = (vec![], [0usize; TRIALS]);
    sets.iter().for_each(|lanes| lanes.each().for_each(|lane| counts[lane] += 1));
    while let Some(best) = (0..TRIALS).max_by_key(|&lane| counts[lane]).filter(|&lane| counts[lane] > 0) {
        for lanes in sets.extract_if(.., |lanes| lanes.get(best)) {
            lanes.each().for_each(|lane| counts[lane] -= 1);
        }
        chosen.push(best);
    }
    chosen
}

fn trial(parents: &[Vec<bool>], random: &mut Random) -> Vec<bool> {
    // Later tests are for harder faults.
    let age = up_to(parents.len(), random).max(up_to(parents.len(), random));
    let mut pattern = parents[parents.len() - age].clone();
    let width = pattern.len();
    for _ in 0..up_to(4, random).min(width) {
        let length = up_to(width, random);
        let start = random.below(width - length + 1);
        let run = &mut pattern[start..start + length];
        match random.below(7) {
            0 => run.fill(false),
            1 => run.fill(true),
            2 => run.fill_with(|| random.bit()),
            3 => run.rotate_left(1),
            4 => run.rotate_right(1),
            5 => run.copy_from_slice(&parents[random.below(parents.len())][start..start + length]),
            _ => run[0] ^= true,
        }
    }
    pattern
}

/// From 1 to `most`, with each order of magnitude about as likely.
fn up_to(most: usize, random: &mut Random) -> usize {
    let bound = 2 << random.below(most.ilog2() as usize + 1);
    1 + random.below(most.min(bound))
}

#[cfg(test)]
mod tests {
    use faultsmith_sim::Silent;
    use faultsmith_sim::testing::{Shape, detects_any, random_circuit, random_faults};

    use super::*;

    #[test]
    fn bred_patterns_detect_exactly_the_faults_that_are_dropped() {
        let mut bred = 0;
        for seed in 0..8 {
            let mut random = Random::new(seed);
            let circuit = random_circuit(&mut random, Shape { inputs: 12, gates: 60, hazards: seed % 2 == 1 });
            let faults = random_faults(&mut random, &circuit);
            let (context, ids) = (Context::new(&circuit, &faults, &Silent), faults.ids().collect::<Vec<_>>());
            let (mut backlog, mut breeder) = (Backlog::new(&context, &ids), Breeder::new(&context, ids.len(), random));
            backlog.patterns.push(vec![false; circuit.input_count()]);
            breeder.note(PATIENCE_TICKS, STALL_TICKS - 1);
            breeder.run_if_due(&mut backlog);
            assert_eq!(backlog.patterns.len(), 1);

            breeder.breed_until_behind(&mut backlog, 0, 20_000);
            let rows: Vec<Vec<_>> =
                backlog.patterns.iter().map(|row| row.iter().map(|&bit| Some(bit)).collect()).collect();
            let missed = faults.ids().filter(|&id| !rows.iter().any(|row| detects_any(&circuit, row, &faults, id)));
            assert_eq!(backlog.ascending(), missed.collect::<Vec<_>>(), "seed {seed}");
            bred += rows.len() - 1;
        }
        assert!(bred > 20);
    }
}
