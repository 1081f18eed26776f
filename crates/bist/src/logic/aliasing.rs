//! Wrong bits of one pattern can cancel on their way into a signature register, and for some faults they always do.
//! So a fault counts only from a pattern whose errors leave a remainder. Later patterns undo that by chance alone.

use faultsmith_sim::{Circuit, FaultId, FaultList, Monitor, Simulator, Stimuli, Trits, Width, Word, first_detections};

pub(super) struct Detections {
    /// For each fault, the first pattern that changes the signature.
    pub firsts: Vec<Option<u32>>,
    /// The faults that only change responses.
    pub aliased: Vec<FaultId>,
}

/// `weights` has, for each output, what an error on it adds to the signature.
pub(super) fn detections(
    circuit: &Circuit,
    faults: &FaultList,
    stimuli: &dyn Stimuli,
    weights: &[u128],
    monitor: &dyn Monitor,
) -> Detections {
    let mut firsts = first_detections(circuit, faults, stimuli, Width::Vector, monitor);
    let mut waiting: Vec<FaultId> = faults.ids().filter(|id| firsts[id.index()].is_some()).collect();
    waiting.sort_by_key(|id| std::cmp::Reverse(firsts[id.index()]));
    let (mut simulator, mut open) = (Simulator::<Trits<1>, 1>::new(circuit), vec![]);
    for block in 0..stimuli.count().div_ceil(64) {
        while let Some(id) = waiting.pop_if(|id| firsts[id.index()].is_some_and(|first| first as usize / 64 == block)) {
            open.push(id);
        }
        if open.is_empty() {
            continue;
        }
        simulator.load(stimuli, block);
        let (mut errors, valid) = (vec![], simulator.valid());
        open.retain(|&id| {
            errors.clear();
            simulator.effect(faults.get(id), |output, faulty| errors.push((output, faulty)));
            let mut remainders = [0; 64];
            for &(output, faulty) in &errors {
                let wrong = simulator.value(output.into()).opposite(faulty) & valid;
                // Outputs are numbered in the order of their nodes.
                let weight = circuit.outputs().binary_search(&output).map_or(0, |index| weights[index]);
                wrong.each().for_each(|lane| remainders[lane] ^= weight);
            }
            let lane = remainders.iter().position(|&remainder| remainder != 0);
            firsts[id.index()] = lane.map(|lane| (64 * block + lane) as u32);
            lane.is_none()
        });
    }
    Detections { firsts, aliased: open }
}
