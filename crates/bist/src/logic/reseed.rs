//! Reseeding (Könemann, 1991). Every loaded bit is a sum of seed bits, so a test cube is a system of linear
//! equations. Each seed is the best, by simulation, of several that satisfy the cubes of neighbouring faults.

use faultsmith_atpg::{Outcome, Verdict};
use faultsmith_sim::{Circuit, FaultId, FaultList, Random, Silent, Simulator, Trits, Word};

use super::aliasing::detections;
use super::layout::Layout;
use super::stream::{Generator, Stream};
use crate::cubes::{Cube, Relaxer};
use crate::linear::Solver;

/// Seeds that are simulated for each one that is kept.
const CANDIDATES: usize = 32;
/// Cubes that are offered to each candidate.
const OFFERS: usize = 48;
/// Rounds without a gain after which the search ends.
const PATIENCE: usize = 4;

type Equations = Vec<(u128, bool)>;

pub(super) struct Reseeder<'a> {
    pub circuit: &'a Circuit,
    /// The faults that random patterns miss, or detect so late that a seed may take that pattern's place.
    pub faults: &'a FaultList,
    pub layout: &'a Layout,
    pub generator: &'a Generator,
    pub weights: &'a [u128],
}

impl Reseeder<'_> {
    /// Seeds for the last of the `patterns`, until `wanted` of the faults are detected. `firsts` are their detections
    /// without seeds, and `tests` has patterns for them.
    pub fn seeds(
        &self,
        tests: &Outcome,
        firsts: &[Option<u32>],
        patterns: usize,
        (wanted, most): (usize, usize),
        mut random: Random,
    ) -> Vec<u128> {
        let systems = self.systems(tests);
        let (mut seeds, mut by_seed, mut idle) = (vec![], vec![false; firsts.len()], 0);
        // The most faults detected, and the fewest seeds that do so.
        let mut best = (0, 0);
        while idle < PATIENCE {
            let is_early = |first: u32| first as usize + seeds.len() < patterns;
            let is_open = |id: &FaultId| !by_seed[id.index()] && !firsts[id.index()].is_some_and(is_early);
            let open: Vec<FaultId> = self.faults.ids().filter(is_open).collect();
            let solvable: Vec<&Equations> = open.iter().filter_map(|id| systems[id.index()].as_ref()).collect();
            let detected = firsts.len() - open.len();
            if detected > best.0 {
                best = (detected, seeds.len());
            }
            if detected >= wanted || seeds.len() == most || solvable.is_empty() {
                break;
            }
            let candidates: Vec<u128> = (0..CANDIDATES).map(|_| self.candidate(&solvable, &mut random)).collect();
            idle += 1;
            let Some(seed) = self.best_of(&candidates, &open) else { continue };
            let stream = Stream::new(self.generator, self.layout, &[seed]);
            let found = detections(self.circuit, &self.faults.subset(&open), &stream, self.weights, &Silent).firsts;
            if found.iter().any(Option::is_some) {
                open.iter().zip(found).for_each(|(id, first)| by_seed[id.index()] = first.is_some());
                seeds.push(seed);
                idle = 0;
            }
        }
        seeds.truncate(best.1);
        seeds
    }

    /// For each fault, the equations of its cube, if they have a solution.
    fn systems(&self, tests: &Outcome) -> Vec<Option<Equations>> {
        let (mut systems, mut relaxer) = (vec![None; self.faults.len()], Relaxer::new(self.circuit));
        for pattern in 0..tests.patterns.len() {
            relaxer.load(tests.patterns.row(pattern));
            for id in self.faults.ids().filter(|id| tests.verdicts[id.index()] == Verdict::Detected(pattern as u32)) {
                let has_solution = |system: &Equations| self.solver().add_all(system.iter().copied());
                let system = relaxer.cube(self.faults.get(id)).map(|cube| self.equations(&cube));
                systems[id.index()] = system.filter(has_solution);
            }
        }
        systems
    }

    fn solver(&self) -> Solver {
        Solver::new(self.generator.lfsr.stages())
    }

    fn equations(&self, cube: &Cube) -> Equations {
        let mut equations = vec![];
        for &(input, value) in cube {
            let term = &self.layout.terms[input];
            let holds = value != term.inverted;
            let bits = if holds { &term.bits[..] } else { &term.bits[..1] };
            equations.extend(bits.iter().map(|&(bit, value)| (self.generator.row(bit), value == holds)));
        }
        equations
    }

    /// Faults with neighbouring numbers lie close together, so their cubes overlap.
    fn candidate(&self, systems: &[&Equations], random: &mut Random) -> u128 {
        let (mut solver, first) = (self.solver(), random.below(systems.len()));
        for offer in 0..OFFERS {
            let index = if offer < OFFERS / 2 { (first + offer) % systems.len() } else { random.below(systems.len()) };
            solver.add_all(systems[index].iter().copied());
        }
        solver.solve(|_| random.bit()).to_u128()
    }

    /// The candidate that detects the most faults, of those that give no unknown response and no contention.
    fn best_of(&self, candidates: &[u128], open: &[FaultId]) -> Option<u128> {
        let mut simulator = Simulator::<Trits<1>, 1>::new(self.circuit);
        simulator.load(&Stream::new(self.generator, self.layout, candidates), 0);
        let outputs = self.circuit.outputs().iter();
        let safe = outputs.fold(simulator.valid(), |safe, &output| safe & simulator.value(output.into()).known());
        let mut gains = [0; CANDIDATES];
        simulator.detect(self.faults, open, |_, lanes| (lanes & safe).each().for_each(|at| gains[at] += 1));
        let useful = (0..CANDIDATES).filter(|&lane| gains[lane] > 0 && candidates[lane] != 0);
        useful.max_by_key(|&lane| gains[lane]).map(|lane| candidates[lane])
    }
}
