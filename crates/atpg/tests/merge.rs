//! Merged shares against every input, on random circuits with unknowns and constraints.

use faultsmith_atpg::{Effort, Options, Share, Verdict, generate_share, merge, neighbours};
use faultsmith_sim::testing::{Shape, Stopped, detects_any, random_circuit, random_faults};
use faultsmith_sim::{Random, Silent};

const INPUTS: usize = 7;

#[test]
fn a_merge_detects_every_testable_fault_even_if_it_is_stopped() {
    for seed in 0..50 {
        let mut random = Random::new(seed);
        let circuit = random_circuit(&mut random, Shape { inputs: INPUTS, gates: 40, hazards: seed % 2 == 1 });
        let faults = random_faults(&mut random, &circuit);
        let effort = [Effort::Fast, Effort::Normal][random.below(2)];
        let (options, count) = (Options { effort, seed, ..Options::default() }, 1 + random.below(5));
        let share = |index| {
            let ids = neighbours(&circuit, &faults, faults.ids().collect(), index, count);
            generate_share(&circuit, &faults, &ids, &options, &Silent)
        };
        let shares: Vec<Share> = (0..count).map(share).collect();
        assert_eq!(shares.iter().map(|share| share.faults.len()).sum::<usize>(), faults.len());

        let outcome = merge(&circuit, &faults, &shares, &options, if seed % 5 == 0 { &Stopped } else { &Silent });
        let width = circuit.input_count();
        let every: Vec<Vec<_>> =
            (0..1 << width).map(|bits| (0..width).map(|input| Some(bits >> input & 1 == 1)).collect()).collect();
        let rows: Vec<Vec<_>> = (0..outcome.patterns.len()).map(|row| outcome.patterns.row(row).collect()).collect();
        for id in faults.ids() {
            let first = |rows: &[Vec<_>]| rows.iter().position(|row| detects_any(&circuit, row, &faults, id));
            let expected = first(&every).map_or(Verdict::NoTest, |_| Verdict::Detected(first(&rows).unwrap() as u32));
            assert_eq!(outcome.verdicts[id.index()], expected, "seed {seed}");
        }
    }
}
