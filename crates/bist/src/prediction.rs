//! The coverage to expect of random patterns, from how many tests each fault has (Wagner, Chin and McCluskey, 1987).

use std::collections::BTreeMap;

use faultsmith_sim::{Bits, Circuit, Cop, FaultId, FaultList, RandomPatterns, Simulator, Stimuli, Trits, Word};
use rayon::prelude::*;

use crate::generator::Generator;

/// Up to this many inputs, every pattern is simulated.
pub const MOST_COUNTED_INPUTS: usize = 16;
/// Otherwise, this many random ones are.
const SAMPLE: usize = 4096;
const FAULTS_PER_TASK: usize = 8192;

pub struct Prediction {
    inputs: usize,
    /// For each fault, the share of all patterns that detect it.
    chances: Vec<f64>,
}

impl Prediction {
    /// A fault may be listed several times, and then counts as often. Those that are `untestable` get no estimate.
    pub fn new(circuit: &Circuit, faults: &FaultList, ids: &[FaultId], untestable: &[bool], seed: u64) -> Self {
        let inputs = circuit.input_count();
        if inputs <= MOST_COUNTED_INPUTS {
            let counter = Generator::counter(&(0..inputs).collect::<Vec<_>>());
            let tests = count_tests(circuit, faults, &counter.sequence());
            return Self { inputs, chances: ids.iter().map(|id| tests[id.index()] / counter.length as f64).collect() };
        }
        // The sample is apart from the patterns that `grade --random` takes with this seed.
        let (cop, hits) = (Cop::new(circuit), count_tests(circuit, faults, &RandomPatterns::new(SAMPLE, !seed)));
        let chance = |&id: &FaultId| match (hits[id.index()], faults.get(id).injections) {
            (hits, _) if hits > 0.0 => hits / SAMPLE as f64,
            // A fault that the sample misses is rare, whatever COP makes of reconvergent paths.
            (_, [at, ..]) if !untestable[id.index()] => {
                let node = at.line.node;
                let seen = at.line.pin_index().map_or(cop.observe(node), |pin| cop.observe_pin(circuit, node, pin));
                (cop.control(at.excitation(circuit)) * seen).min(0.5 / SAMPLE as f64)
            }
            _ => 0.0,
        };
        Self { inputs, chances: ids.iter().map(chance).collect() }
    }

    /// If tests were counted: how many faults have each number of them.
    pub fn profile(&self) -> Option<BTreeMap<usize, usize>> {
        let all = (self.inputs <= MOST_COUNTED_INPUTS).then(|| (1 << self.inputs) as f64)?;
        let mut profile = BTreeMap::new();
        self.chances.iter().for_each(|chance| *profile.entry((chance * all) as usize).or_default() += 1);
        Some(profile)
    }

    /// The expected share of faults detected. Where tests were counted, a fault with k of them escapes L of the N
    /// patterns with the chance (1 - L/N)^k.
    pub fn coverage(&self, patterns: usize) -> f64 {
        let (length, all) = (patterns as f64, (self.inputs.min(1000) as f64).exp2());
        let escapes = |&chance: &f64| match self.inputs <= MOST_COUNTED_INPUTS {
            true => (1.0 - length / all).max(0.0).powf(chance * all),
            false => (length * (-chance).ln_1p()).exp(),
        };
        self.share_detected(self.chances.iter().map(escapes).sum())
    }

    /// If tests were counted: the exact mean over all sets of this many different patterns.
    pub fn mean_coverage(&self, patterns: usize) -> Option<f64> {
        let (profile, all) = (self.profile()?, 1_usize << self.inputs);
        let (mut escapes, mut escaped) = (1.0, 0.0);
        for tests in 0..=all {
            escaped += profile.get(&tests).map_or(0.0, |&faults| escapes * faults as f64);
            escapes *= (all - tests).saturating_sub(patterns) as f64 / (all - tests).max(1) as f64;
        }
        Some(self.share_detected(escaped))
    }

    fn share_detected(&self, escaped: f64) -> f64 {
        1.0 - escaped / self.chances.len().max(1) as f64
    }
}

/// For each fault, how many of the patterns detect it.
fn count_tests(circuit: &Circuit, faults: &FaultList, stimuli: &dyn Stimuli) -> Vec<f64> {
    fn count<W: Word<8>>(circuit: &Circuit, faults: &FaultList, ids: &[FaultId], stimuli: &dyn Stimuli) -> Vec<f64> {
        let (mut simulator, mut counts) = (Simulator::<W, 8>::new(circuit), vec![0.0; ids.len()]);
        for block in 0..stimuli.count().div_ceil(512) {
            simulator.load(stimuli, block);
            simulator.detect(faults, ids, |id, lanes| {
                counts[id.index() - ids[0].index()] += lanes.count() as f64;
            });
        }
        counts
    }
    let count = if circuit.has_unknowns() { count::<Trits<8>> } else { count::<Bits<8>> };
    let ids: Vec<FaultId> = faults.ids().collect();
    ids.par_chunks(FAULTS_PER_TASK).flat_map_iter(|ids| count(circuit, faults, ids, stimuli)).collect()
}
