//! Where random patterns find every fault, the best of many serves better than a search for one, and costs less.

use faultsmith_sim::{Bits, FaultId, Random};

use crate::checker::Checker;
use crate::context::Context;

const WORDS: usize = 4;
const LANES: usize = 64 * WORDS;
/// With so few faults left, each pattern gets a block of its own.
const FEW: usize = 100;
/// Faults that so few patterns of a block detect are better left to the search, which puts several in one pattern.
const SELDOM: usize = 3;

/// Patterns chosen greedily from blocks of random ones, for as long as that pays. Takes what they detect out of `live`.
pub(crate) fn draw(context: &Context<'_>, live: &mut Vec<FaultId>, mut random: Random) -> Vec<Vec<bool>> {
    let (mut checker, mut patterns) = (Checker::<WORDS>::new(context.circuit), vec![]);
    let (mut ascending, mut detected) = (live.clone(), vec![false; context.faults.len()]);
    ascending.sort_unstable();
    while !context.monitor.should_stop() {
        let mut block = || Bits(std::array::from_fn(|_| random.word()));
        let inputs: Vec<Bits<WORDS>> = (0..context.circuit.input_count()).map(|_| block()).collect();
        checker.load(LANES, |input| inputs[input]);
        let mut hits = vec![];
        checker.detect(context.faults, &ascending, |id, lanes| hits.push((id, lanes)));
        if hits.iter().all(|(_, lanes)| lanes.count() <= SELDOM) {
            break;
        }
        // A block is dear while many faults are left, so it then gives several patterns.
        let enough = hits.len() / 8;
        loop {
            let lane = best_lane(&hits);
            patterns.push(inputs.iter().map(|input| input.get(lane)).collect());
            hits.retain(|&(id, lanes)| {
                detected[id.index()] = lanes.get(lane);
                !lanes.get(lane)
            });
            if hits.len() <= enough || hits.len() < FEW {
                break;
            }
        }
        ascending.retain(|id| !detected[id.index()]);
    }
    live.retain(|id| !detected[id.index()]);
    patterns
}

/// The pattern that detects most of an even sample of the faults, where the rarely detected weigh more.
fn best_lane(hits: &[(FaultId, Bits<WORDS>)]) -> usize {
    const SAMPLE: usize = 1000;
    let mut scores = [0u32; LANES];
    for (_, lanes) in hits.iter().step_by(hits.len().div_ceil(SAMPLE)) {
        let weight = (1 << 16) / lanes.count() as u32;
        lanes.each().for_each(|lane| scores[lane] += weight);
    }
    (0..LANES).max_by_key(|&lane| scores[lane]).unwrap_or_default()
}
