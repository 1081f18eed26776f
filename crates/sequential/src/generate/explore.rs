//! Simulation-guided search for one fault.
//!
//! Eight states of the product machine each get 64 random continuations of a few steps. The next eight are chosen
//! from those for the state bits and fault effects that have been seen least. A continuation holds some inputs and
//! toggles the others at random, and hands that choice down, so the search learns to keep a reset off or a counter on.

use faultsmith_sim::{Bits, Patterns, Random};

use super::budget::Budget;
use super::lanes::{Copies, Lanes, WORDS, random_lanes};
use super::product::Product;

/// The search starts afresh after ever more generations, within these bounds.
const FEWEST_GENERATIONS: usize = 8;
const MOST_GENERATIONS: usize = 512;
/// A generation has up to 2 to this power steps.
const STEP_DOUBLINGS: usize = 4;
/// How many of the rarest features decide who survives.
const DECIDING_FEATURES: usize = 32;
/// A fault effect counts as this many times rarer than it is.
const EFFECT_WEIGHT: u64 = 8;
const TICKS_PER_FEATURE: u64 = 25;

/// Vectors that follow those of another stretch.
struct Stretch {
    before: Option<usize>,
    steps: usize,
    bits: Vec<bool>,
}

pub(super) struct Explorer<'a> {
    copies: Copies<'a>,
    random: Random,
    stretches: Vec<Stretch>,
    /// For each word of lanes, the last stretch on the way to its state.
    heads: [Option<usize>; WORDS],
    /// For each input, the lanes that hold it, and at what.
    holds: Vec<(Lanes, Lanes)>,
    /// The inputs in each step of this generation.
    inputs: Vec<Lanes>,
    steps: usize,
    /// How many lanes have shown each feature: a latch at 0, a latch at 1, or a difference.
    counts: Vec<u64>,
    generations: usize,
    lifetime: usize,
    /// For each state bit, whether the two machines have ever differed in it.
    pub differed: Vec<bool>,
}

impl<'a> Explorer<'a> {
    pub fn new(product: &'a Product, state_count: usize, random: Random) -> Self {
        let mut explorer = Self {
            copies: Copies::new(product),
            random,
            stretches: vec![],
            heads: [None; WORDS],
            holds: vec![],
            inputs: vec![],
            steps: 0,
            counts: vec![0; 2 * product.latches.len() + product.differences.len()],
            generations: 0,
            lifetime: FEWEST_GENERATIONS,
            differed: vec![false; state_count],
        };
        explorer.restart();
        explorer
    }

    fn restart(&mut self) {
        self.copies.restart();
        self.stretches.clear();
        (self.heads, self.generations) = ([None; WORDS], 0);
        let hold = |_| (random_lanes(&mut self.random), random_lanes(&mut self.random));
        self.holds = (0..self.copies.product.input_count).map(hold).collect();
    }

    /// Goes on until it has a trace to the goal, or the budget is spent.
    pub fn run(&mut self, budget: &mut Budget<'_>) -> Option<Patterns> {
        loop {
            if self.generations >= self.lifetime {
                self.lifetime = (2 * self.lifetime).min(MOST_GENERATIONS);
                self.restart();
            }
            self.generations += 1;
            for _ in 0..1 << self.random.below(STEP_DOUBLINGS + 1) {
                for &(held, value) in &self.holds {
                    self.inputs.push(value ^ random_lanes(&mut self.random) & !held);
                }
                if let Some(trace) = self.step(budget) {
                    return Some(trace);
                }
            }
            self.select(budget);
            if budget.is_spent() {
                return None;
            }
        }
    }

    /// Starts afresh along a trace, with its open inputs at random. The next run goes on from its end.
    pub fn follow(&mut self, trace: &Patterns, budget: &mut Budget<'_>) -> Option<Patterns> {
        self.restart();
        for step in 0..trace.len() {
            self.inputs
                .extend(trace.row(step).map(|bit| bit.map_or_else(|| random_lanes(&mut self.random), Bits::splat)));
            if let Some(trace) = self.step(budget) {
                return Some(trace);
            }
        }
        self.select(budget);
        None
    }

    pub fn shorten(&mut self, trace: Patterns, budget: &mut Budget<'_>) -> Patterns {
        self.copies.shorten(trace, &mut self.random, budget)
    }

    fn step(&mut self, budget: &mut Budget<'_>) -> Option<Patterns> {
        let product = self.copies.product;
        let reached = self.copies.step(&self.inputs[self.steps * product.input_count..], Lanes::ALL, budget);
        self.steps += 1;
        for &(bit, lit) in &product.differences {
            self.differed[bit] = self.differed[bit] || self.copies.value(lit).any();
        }
        let last = self.record(reached.lowest()?);
        let way: Vec<usize> = std::iter::successors(Some(last), |&index| self.stretches[index].before).collect();
        let mut trace = Patterns::new(product.input_count);
        for Stretch { steps, bits, .. } in way.into_iter().rev().map(|index| &self.stretches[index]) {
            let width = product.input_count;
            (0..*steps).for_each(|step| trace.push(bits[step * width..][..width].iter().copied().map(Some)));
        }
        Some(trace)
    }

    /// Keeps a lane's inputs of this generation.
    fn record(&mut self, lane: usize) -> usize {
        let bits = self.inputs.iter().map(|lanes| lanes.0[lane / 64] >> (lane % 64) & 1 == 1).collect();
        self.stretches.push(Stretch { before: self.heads[lane / 64], steps: self.steps, bits });
        self.stretches.len() - 1
    }

    fn feature(&self, index: usize) -> Lanes {
        match self.copies.state.get(index / 2) {
            Some(&latch) => latch ^ Lanes::splat(index.is_multiple_of(2)),
            None => self.copies.value(self.copies.product.differences[index - 2 * self.copies.state.len()].1),
        }
    }

    /// The features that some lanes have and others lack, roughly the rarest first.
    fn rare_features(&mut self) -> Vec<Lanes> {
        let mut ranked = vec![];
        for index in 0..self.counts.len() {
            let lanes = self.feature(index);
            let count: u32 = if lanes.any() { lanes.count() as u32 } else { 0 };
            self.counts[index] += u64::from(count);
            if count > 0 && lanes != Lanes::ALL {
                let weight = if index < 2 * self.copies.state.len() { EFFECT_WEIGHT } else { 1 };
                ranked.push((self.counts[index] * weight * (4 + self.random.below(12) as u64), index));
            }
        }
        if ranked.len() > DECIDING_FEATURES {
            ranked.select_nth_unstable(DECIDING_FEATURES);
            ranked.truncate(DECIDING_FEATURES);
        }
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, index)| self.feature(index)).collect()
    }

    /// Ends a generation. Each survivor is found by narrowing all lanes down by one feature after another.
    fn select(&mut self, budget: &mut Budget<'_>) {
        let features = self.rare_features();
        let survivors: [usize; WORDS] = std::array::from_fn(|word| {
            let heeded = features.iter().filter(|_| word == 0 || self.random.below(3) > 0);
            let narrow = |left: Lanes, &lanes: &Lanes| if (left & lanes).any() { left & lanes } else { left };
            let left = heeded.fold(Lanes::ALL, narrow);
            narrow(left, &!Lanes::first(self.random.below(64 * WORDS))).lowest().unwrap_or(0)
        });
        self.heads = survivors.map(|lane| Some(self.record(lane)));
        let inherit =
            |lanes: &Lanes| Bits(survivors.map(|lane| (lanes.0[lane / 64] >> (lane % 64) & 1).wrapping_neg()));
        self.copies.state.iter_mut().for_each(|latch| *latch = inherit(latch));
        for (held, value) in &mut self.holds {
            // A quarter of each word's lanes change an input's habit with a chance of 1/2, a quarter of 1/4, and so on.
            let masks = [0, 0xffff, 0xffff_ffff, 0xffff_ffff_ffff].map(|mask| Bits([mask; WORDS]));
            let changes = masks.into_iter().fold(Lanes::ALL, |all, mask| all & (random_lanes(&mut self.random) | mask));
            *held = inherit(held) ^ changes & random_lanes(&mut self.random);
            *value = inherit(value) ^ changes & random_lanes(&mut self.random);
        }
        budget.used += TICKS_PER_FEATURE * (self.counts.len() + 3 * self.holds.len() + 60) as u64;
        budget.used += (WORDS * self.inputs.len()) as u64;
        self.inputs.clear();
        self.steps = 0;
    }
}
