//! Faults that come and go (Lala, 1976, chapter 5). In each unit of time, such as one test, the fault is present with
//! a fixed probability, whatever it did before.

use faultsmith_sim::{Bits, Circuit, FaultId, FaultList, Random, Simulator, Stimuli, Trits};

const WORDS: usize = 8;

/// The probability that the fault is present in one unit: above 0, and at most 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Intermittence(pub f64);

impl Intermittence {
    /// The thesis' probability that the fault shows within so many units: 1 - exp(-pT). It errs on the low side.
    pub fn confidence(self, units: u64) -> f64 {
        -(-self.0 * units as f64).exp_m1()
    }

    /// 1 - (1 - p)^T.
    pub fn exact_confidence(self, units: u64) -> f64 {
        if units == 0 { 0.0 } else { -(units as f64 * (-self.0).ln_1p()).exp_m1() }
    }

    /// The units after which [`Self::confidence`] reaches `wanted`, which is below 1.
    pub fn units(self, wanted: f64) -> u64 {
        ((-(-wanted).ln_1p() / self.0).ceil() as u64).max(1)
    }

    /// Draws one unit.
    pub fn acts(self, random: &mut Random) -> bool {
        ((random.word() >> 11) as f64) < self.0 * (1_u64 << 53) as f64
    }
}

/// For each fault, how many patterns detect it while it is present: the units that one pass of the test gives it.
pub fn chances(circuit: &Circuit, faults: &FaultList, patterns: &dyn Stimuli) -> Vec<u64> {
    let (ids, mut counts): (Vec<FaultId>, _) = (faults.ids().collect(), vec![0; faults.len()]);
    let mut simulator = Simulator::<Trits<WORDS>, WORDS>::new(circuit);
    for block in 0..patterns.count().div_ceil(64 * WORDS) {
        simulator.load(patterns, block);
        simulator.detect(faults, &ids, |id, lanes| counts[id.index()] += lanes.count() as u64);
    }
    counts
}

/// Monte Carlo injection: gives each chip one of `injected`, applies the patterns `repeats` times, and draws at each
/// application that could show the fault whether it is present. Returns how many chips fail.
pub fn failing_chips(
    circuit: &Circuit,
    faults: &FaultList,
    injected: &[FaultId],
    patterns: &dyn Stimuli,
    (activity, repeats): (Intermittence, u64),
    random: &Random,
) -> usize {
    let mut passing: Vec<(FaultId, Random)> = injected.iter().zip(0..).map(|(&id, at)| (id, random.fork(at))).collect();
    let mut simulator = Simulator::<Trits<WORDS>, WORDS>::new(circuit);
    for block in 0..patterns.count().div_ceil(64 * WORDS) {
        simulator.load(patterns, block);
        passing.retain_mut(|(id, random)| {
            let effects = faults.alternatives(*id).map(|fault| simulator.effect(fault, |_, _| {}).detected);
            let showing = effects.fold(Bits::NONE, |all, lanes| all | lanes);
            !(0..(showing.count() as u64).saturating_mul(repeats)).any(|_| activity.acts(random))
        });
    }
    injected.len() - passing.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Recomputed from Lala, 1976, chapter 5.
    #[test]
    fn the_model_gives_the_values_of_the_thesis() {
        let fault = Intermittence(0.04);
        assert_eq!(format!("{:.5}", fault.confidence(150)), "0.99752");
        assert_eq!(format!("{:.4} {:.4}", fault.confidence(40), fault.exact_confidence(40)), "0.7981 0.8046");
        assert_eq!([fault.units(0.8), fault.units(0.95), Intermittence(0.06).units(0.8)], [41, 75, 27]);
        assert_eq!([0, 1].map(|units| Intermittence(1.0).exact_confidence(units)), [0.0, 1.0]);
    }
}
