//! Patterns that go through a linear decompressor and an XOR compactor (Rajski, Tyszer, Kassab and Mukherjee, 2004).
//!
//! A pattern is a cube. It takes the hardest fault left, then every further one whose specified bits leave its linear
//! equations solvable. Of 64 random solutions, the one that detects most at the compactor's outputs is kept.

use faultsmith_sim::{Bits, Circuit, FaultId, FaultList, Lit, Monitor, NodeId, Random, RandomPatterns, responses};

use crate::builder::cube::Cube;
use crate::builder::{Builder, Limit};
use crate::checker::Checker;
use crate::context::Context;
use crate::linear::{BitVector, Solver};
use crate::search::Answer;
use crate::survey::survey;
use crate::team::Team;
use crate::tuning::Tuning;
use crate::{Effort, Options};

/// How often a fault leads a pattern in vain before it is left.
const ATTEMPTS: u8 = 12;
/// What a bit that takes an equation costs, where one that the tester drives directly costs 1.
const ENCODED_PRICE: u32 = 16;
/// An output is masked in any case if it is unknown in more than one of so many random patterns.
const OFTEN_UNKNOWN: usize = 8;
/// Conflicts spent on fitting one more fault into a pattern.
const SECONDARY_CONFLICTS: u32 = 5;
const SOLUTIONS: usize = 64;

/// An input as a sum over GF(2) of the bits that the tester sends.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    pub terms: Vec<usize>,
    pub inverted: bool,
}

/// One of the values that the compactor adds up.
#[derive(Clone, Copy, Debug)]
pub struct Addend {
    /// An output of the circuit, or the unknown.
    pub value: Lit,
    /// It is masked while both are 1. The first is the same for all.
    pub mask: [Lit; 2],
}

pub struct Codec<'a> {
    /// How many bits the tester sends for a pattern.
    pub bits: usize,
    /// For each input; `None` if the tester drives it directly.
    pub inputs: Vec<Option<Sum>>,
    /// For each bit that the compactor gives.
    pub sums: Vec<Vec<Addend>>,
    /// The circuit with the same nodes, and the compactor after them. It alone says what a pattern detects.
    pub compacted: &'a Circuit,
}

#[derive(Default)]
pub struct Encoded {
    pub patterns: Vec<Vec<bool>>,
    /// For each pattern, how many of the decompressor's bits its cube specifies.
    pub specified: Vec<usize>,
    pub without_test: Vec<FaultId>,
    /// The faults that may have a test, but that no pattern detects.
    pub left: Vec<FaultId>,
}

/// Generates patterns for those of the faults that can be tested through a codec.
pub fn encode(
    circuit: &Circuit,
    faults: &FaultList,
    codec: &Codec<'_>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Encoded {
    let (context, random) = (Context::new(circuit, faults, monitor), Random::new(options.seed));
    let (team, tuning) = (Team::new(&context), Tuning::new(options.effort.max(Effort::Normal), circuit));
    let mut ascending: Vec<FaultId> = faults.ids().collect();
    let survey = survey(&team, &ascending, &tuning, &random.fork(0));
    let mut encoded = Encoded { without_test: survey.without_test, ..Encoded::default() };
    let mut settled = vec![false; faults.len()];
    encoded.without_test.iter().for_each(|id| settled[id.index()] = true);

    let mut packer = Packer::new(&context, codec, options);
    let (mut open, mut attempts, mut checker) =
        (survey.order, vec![0; faults.len()], Checker::<1>::new(codec.compacted));
    let (starts, mut fills) = (random.fork(1), random.fork(2));
    for round in (0..).take_while(|_| !monitor.should_stop()) {
        let Some(&leader) = open.first() else { break };
        monitor.progress("compressing", faults.len() - open.len(), faults.len());
        match packer.lead(leader, &starts, round) {
            Answer::Impossible => {
                encoded.without_test.push(leader);
                settled[leader.index()] = true;
            }
            Answer::GaveUp => {}
            Answer::Found => {
                packer.follow(&open[1..]);
                let words = packer.solutions(&mut fills);
                let mut found = vec![];
                ascending.retain(|id| !settled[id.index()]);
                checker.load(SOLUTIONS, |input| Bits([words[input]]));
                checker.detect(faults, &ascending, |id, lanes| found.push((id, lanes.0[0])));
                if let Some(lane) = best_lane(&found, leader) {
                    encoded.patterns.push(words.iter().map(|word| word >> lane & 1 == 1).collect());
                    encoded.specified.push(packer.specified);
                    found.iter().for_each(|(id, lanes)| settled[id.index()] = lanes >> lane & 1 == 1);
                }
            }
        }
        attempts[leader.index()] += 1;
        open.retain(|id| !settled[id.index()] && attempts[id.index()] < ATTEMPTS);
    }
    encoded.left = faults.ids().filter(|id| !settled[id.index()]).collect();
    encoded
}

/// Of the lanes that detect the leader, the one that detects most. A fault counts less the more lanes detect it.
fn best_lane(found: &[(FaultId, u64)], leader: FaultId) -> Option<usize> {
    let (_, allowed) = found.iter().find(|(id, _)| *id == leader)?;
    let mut scores = [0_u64; SOLUTIONS];
    for &(_, lanes) in found {
        let weight = 4096 / u64::from(lanes.count_ones());
        scores.iter_mut().enumerate().for_each(|(lane, score)| *score += weight * (lanes >> lane & 1));
    }
    (0..SOLUTIONS).filter(|lane| allowed >> lane & 1 == 1).max_by_key(|&lane| scores[lane])
}

/// Builds one pattern after another.
struct Packer<'a> {
    circuit: &'a Circuit,
    codec: &'a Codec<'a>,
    builder: Builder<'a>,
    cube: Cube,
    solver: Solver,
    specified: usize,
    /// For each node, the sum that it is an addend of, and which.
    places: Vec<Option<(u32, u32)>>,
    often_unknown: Vec<bool>,
    /// After each fault that does not fit, a pattern skips more: by this many 256ths more each time.
    skip_growth: usize,
}

impl<'a> Packer<'a> {
    fn new(context: &'a Context<'a>, codec: &'a Codec<'a>, options: &Options) -> Self {
        let circuit = context.circuit;
        let (mut places, mut often_unknown) = (vec![None; circuit.node_count()], vec![false; circuit.node_count()]);
        for (sum, addends) in (0..).zip(&codec.sums) {
            (0..).zip(addends).for_each(|(index, addend)| places[addend.value.node().index()] = Some((sum, index)));
        }
        if circuit.has_unknowns() {
            let seen = responses(circuit, &RandomPatterns::new(256, options.seed), options.width).values;
            for (column, output) in circuit.outputs().iter().enumerate() {
                let unknown = (0..seen.len()).filter(|&row| seen.get(row, column).is_none()).count();
                often_unknown[output.index()] = unknown * OFTEN_UNKNOWN > seen.len();
            }
        }
        let prices = codec.inputs.iter().map(|sum| if sum.is_some() { ENCODED_PRICE } else { 1 }).collect();
        Self {
            circuit,
            codec,
            builder: Builder::new(context),
            cube: Cube::new(context.graph.node_count(), prices),
            solver: Solver::new(codec.bits),
            specified: 0,
            places,
            often_unknown,
            skip_growth: match options.effort {
                Effort::Fast => 64,
                Effort::Normal => 8,
                Effort::Max => 1,
            },
        }
    }

    /// Starts a pattern with a fault. Only a fault with no test at all is impossible.
    fn lead(&mut self, id: FaultId, starts: &Random, round: usize) -> Answer {
        self.cube.clear();
        self.solver.roll_back(0);
        self.specified = 0;
        match self.builder.start_random(starts, round) {
            Answer::Found => self.add(id, Limit::Settle),
            answer => answer,
        }
    }

    /// Adds those of the faults that fit.
    fn follow(&mut self, ids: &[FaultId]) {
        let (mut next, mut skip) = (0, 0);
        while let Some(&id) = ids.get(next).filter(|_| !self.builder.should_stop()) {
            next += 1;
            if !self.builder.admits(id) {
                continue;
            }
            if self.add(id, Limit::Conflicts(SECONDARY_CONFLICTS)) == Answer::Found {
                skip /= 4;
            } else {
                skip += (skip + 256) * self.skip_growth / 256;
                next += skip / 256;
            }
        }
    }

    fn add(&mut self, id: FaultId, limit: Limit) -> Answer {
        let mark = self.builder.mark();
        let output = match self.builder.add_observed(id, limit) {
            Ok(output) => output,
            Err(answer) => return answer,
        };
        let masks = self.masks(output);
        if self.builder.demand(&masks, limit) {
            let inputs = self.builder.missing_inputs(&mut self.cube);
            let sums = inputs.iter().filter_map(|lit| {
                Some((self.codec.inputs[self.circuit.input_index(lit.node())?].as_ref()?, !lit.is_inverted()))
            });
            let equation =
                |(sum, value): (&Sum, bool)| (sum.terms.iter().copied().collect::<BitVector>(), value ^ sum.inverted);
            if self.solver.add_all(sums.clone().map(equation)) {
                self.specified += sums.count();
                self.builder.specify(&mut self.cube, &inputs);
                return Answer::Found;
            }
        }
        self.builder.unlock_since(mark);
        Answer::GaveUp
    }

    /// What must be 1 for an output to show: it is not masked, and the unknowns that are added to it are.
    fn masks(&self, output: NodeId) -> Vec<Lit> {
        let Some((sum, index)) = self.places[output.index()] else { return vec![] };
        let addends = &self.codec.sums[sum as usize];
        let is_unknown = |value: Lit| self.often_unknown[value.node().index()] || self.builder.is_unknown(value);
        let others = addends.iter().filter(|other| other.value.node() != output && is_unknown(other.value));
        let mut masks: Vec<Lit> = others.flat_map(|other| other.mask).collect();
        let [enable, select] = addends[index as usize].mask;
        masks.push(if masks.is_empty() && !self.builder.is_locked(enable) { !enable } else { !select });
        masks
    }

    /// For each input, its value in each of the solutions.
    fn solutions(&self, random: &mut Random) -> Vec<u64> {
        let mut bits = vec![0; self.codec.bits];
        for lane in 0..SOLUTIONS {
            let solution = self.solver.solve(|_| random.bit());
            bits.iter_mut().enumerate().for_each(|(bit, word)| *word |= u64::from(solution.get(bit)) << lane);
        }
        let all = |value: bool| if value { u64::MAX } else { 0 };
        let word = |(input, sum): (usize, &Option<Sum>)| match (sum, Lit::from(self.circuit.input(input))) {
            (Some(sum), _) => sum.terms.iter().fold(all(sum.inverted), |word, &bit| word ^ bits[bit]),
            (_, lit) if self.builder.is_locked(lit) || self.builder.is_locked(!lit) => all(self.builder.input(input)),
            _ => random.word(),
        };
        self.codec.inputs.iter().enumerate().map(word).collect()
    }
}
