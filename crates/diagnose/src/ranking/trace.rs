//! From a sample of failures to the few suspects that are worth simulating under all patterns.
//!
//! Path tracing goes back from a failing output through one controlling input of each
//! gate, or through all inputs if none controls. Whatever changes that output by itself holds a line of the trace
//! against its value. Each failure has a lane of its own, so one pass traces 64 of them.

use std::cmp::Reverse;

use faultsmith_sim::{Bits, Circuit, Injection, Line, Lit, Op, Patterns, Random, Stimuli, Trits, Word};
use rustc_hash::FxHashMap;

use super::evidence::Evidence;
use super::matrix::ByPattern;
use super::stems::Stems;
use super::suspects::{Suspect, Suspects};
use super::symptoms::FailMap;
use crate::Failure;

/// Suspects that are tried on the sample, and those that are kept, apart from any that may explain all of it.
const MOST_TRIED: usize = 400;
const MOST_KEPT: usize = 96;
/// A suspect is dropped if the best explains this many times as much.
const OUTCLASSED: u32 = 4;
/// What a failure is worth if the suspect predicts nothing wrong in its pattern. Otherwise it is worth 1.
const CLEAN: u32 = 3;

pub(super) struct Tracer<'a> {
    circuit: &'a Circuit,
    /// Where the inputs are 0, and where they are 1.
    patterns: [ByPattern; 2],
    logged_as: Vec<u32>,
    stems: Stems<'a, Trits<1>, 1>,
    sample: Vec<Failure>,
    /// For each output, the lanes that stand for a failure of it.
    lanes_of: Vec<u64>,
    /// With the number of sampled failures that each may explain. The most come last.
    traced: Vec<(u32, Suspect)>,
    tried: Vec<(u32, Suspect)>,
}

impl<'a> Tracer<'a> {
    pub fn new(circuit: &'a Circuit, patterns: &Patterns, logged_as: Vec<u32>) -> Self {
        let inputs = circuit.input_count();
        let patterns = [Trits::zeros, Trits::ones].map(|lanes: fn(Trits<1>) -> Bits<1>| {
            let mut values = ByPattern::new(inputs);
            for word in 0..patterns.len().div_ceil(64) {
                values.push(1, |input| if input < inputs { lanes(patterns.word(input, word)).0 } else { [0] });
            }
            values
        });
        let (sample, lanes_of, traced, tried) = Default::default();
        Self { circuit, patterns, logged_as, stems: Stems::new(circuit), sample, lanes_of, traced, tried }
    }

    /// Starts on the failures of `target`, and returns every suspect that may give all of them and no other.
    pub fn start(&mut self, target: &FailMap, suspects: &Suspects, evidence: &Evidence) -> Vec<Suspect> {
        self.sample = sample(target);
        self.lanes_of = vec![0; self.circuit.outputs().len()];
        self.sample.iter().enumerate().for_each(|(lane, failure)| self.lanes_of[failure.output] |= 1 << lane);
        let sampled: Vec<usize> = self.sample.iter().map(|failure| failure.pattern).collect();
        let [zeros, ones] = self.patterns.each_ref().map(|values| values.select(&sampled));
        let value = |input: usize| Trits { one: Bits([ones[input]]), zero: Bits([zeros[input]]) };
        self.stems.simulator.load_with(Bits::first(sampled.len()), value);
        self.stems.forget();
        self.traced = self.trace(suspects);
        self.tried.clear();
        let all = self.sample.len() as u32;
        while let Some((_, suspect)) = self.traced.pop_if(|(bound, _)| *bound == all) {
            self.try_on_sample(suspect, suspects, evidence);
        }
        self.tried.iter().filter(|(worth, _)| *worth == CLEAN * all).map(|&(_, suspect)| suspect).collect()
    }

    /// The suspects that explain most of the sample, best first. No more are tried once `events` are spent.
    pub fn finish(&mut self, suspects: &Suspects, evidence: &Evidence, events: u64) -> Vec<Suspect> {
        let mut best = self.tried.iter().map(|tried| tried.0).max().unwrap_or(0);
        let limit = self.stems.simulator.events() + events;
        for _ in 0..MOST_TRIED {
            if self.stems.simulator.events() > limit {
                break;
            }
            let Some((_, suspect)) = self.traced.pop_if(|(bound, _)| CLEAN * *bound * OUTCLASSED >= best) else {
                break;
            };
            best = best.max(self.try_on_sample(suspect, suspects, evidence));
        }
        self.tried.sort_by_key(|&(worth, suspect)| (Reverse(worth), suspect));
        let kept = self.tried.iter().take_while(|&&(worth, _)| worth > 0 && worth * OUTCLASSED >= best);
        kept.take(MOST_KEPT).map(|&(_, suspect)| suspect).collect()
    }

    fn try_on_sample(&mut self, suspect: Suspect, suspects: &Suspects, evidence: &Evidence) -> u32 {
        let (mut hit, mut wrong) = (0, 0);
        self.stems.failures(suspects.injections(suspect), |node, Bits([failing])| {
            let output = self.logged_as[node.index()] as usize;
            hit |= failing & self.lanes_of[output];
            for lane in Bits([failing & !wrong]).each() {
                wrong |= u64::from(evidence.surely_passed(Failure { output, ..self.sample[lane] })) << lane;
            }
        });
        let worth = CLEAN * (hit & !wrong).count_ones() + (hit & wrong).count_ones();
        self.tried.push((worth, suspect));
        worth
    }

    /// Traces twice, through the first and the last controlling input. A suspect must be on both traces.
    fn trace(&self, suspects: &Suspects) -> Vec<(u32, Suspect)> {
        let circuit = self.circuit;
        let zeros = |lit: Lit| Bits([self.stems.simulator.value(lit).zeros().0[0]; 2]);
        let mut marks = vec![Bits::<2>::NONE; circuit.node_count()];
        for output in circuit.outputs() {
            marks[output.index()] = Bits([self.lanes_of[self.logged_as[output.index()] as usize]; 2]);
        }
        let mut met: FxHashMap<Suspect, Bits<2>> = FxHashMap::default();
        let mut meet = |line: Line, lanes: Bits<2>| {
            for value in [false, true] {
                let excited = lanes & zeros(line.lit(circuit) ^ !value);
                for &suspect in suspects.holding(Injection { line, value }).iter().filter(|_| excited.any()) {
                    met.entry(suspect).and_modify(|lanes| *lanes = *lanes | excited).or_insert(excited);
                }
            }
        };
        for node in circuit.nodes().rev() {
            let (lanes, fanins) = (marks[node.index()], circuit.fanins(node));
            if !lanes.any() {
                continue;
            }
            meet(Line::output(node), lanes);
            let controlled = |pins: &[Lit]| pins.iter().fold(0, |lanes, &pin| lanes | zeros(pin).0[0]);
            for (pin, &fanin) in fanins.iter().enumerate() {
                let others = Bits([controlled(&fanins[..pin]), controlled(&fanins[pin + 1..])]);
                let chosen = !zeros(node.into()) | zeros(fanin) & !others;
                let lanes = if circuit.op(node) == Op::Xor { lanes } else { lanes & chosen };
                if lanes.any() {
                    meet(Line::pin(node, pin), lanes);
                    marks[fanin.node().index()] = marks[fanin.node().index()] | lanes;
                }
            }
        }
        let bounds = met.into_iter().map(|(suspect, Bits([first, last]))| ((first & last).count_ones(), suspect));
        let mut traced: Vec<(u32, Suspect)> = bounds.filter(|&(bound, _)| bound > 0).collect();
        traced.sort_unstable();
        traced
    }
}

/// Up to 64 failures, of as many patterns as can be.
fn sample(target: &FailMap) -> Vec<Failure> {
    let mut failures: Vec<Failure> = target.failures().collect();
    Random::new(0).shuffle(&mut failures);
    let mut taken: FxHashMap<usize, usize> = FxHashMap::default();
    let mut turn = |failure: Failure| *taken.entry(failure.pattern).and_modify(|count| *count += 1).or_default();
    let mut turns: Vec<(usize, Failure)> = failures.into_iter().map(|failure| (turn(failure), failure)).collect();
    turns.sort_by_key(|&(turn, _)| turn);
    turns.into_iter().take(64).map(|(_, failure)| failure).collect()
}
