//! Diagnostic sets, logs and the next test against simulating one fault and one pattern at a time.

use std::collections::BTreeSet;

use faultsmith_atpg::{
    Detail, Effort, Logs, NextTest, Options, Population, Verdict, distinguish, fold, generate, next_test,
};
use faultsmith_sim::testing::{Shape, Stopped, detects, evaluate, exhaustive, random_circuit, random_faults};
use faultsmith_sim::{Circuit, FaultId, FaultList, Patterns, Random, Silent};

type Row = Vec<Option<bool>>;

fn failing(population: Population<'_>, id: FaultId, row: &[Option<bool>]) -> BTreeSet<usize> {
    let Population { circuit, faults, logged_as } = population;
    let (good, mut outputs) = (evaluate(circuit, row, &[]), BTreeSet::new());
    for fault in faults.alternatives(id).filter(|&fault| detects(circuit, row, fault)) {
        let faulty = evaluate(circuit, row, fault.injections);
        for (node, &name) in circuit.outputs().iter().zip(logged_as) {
            outputs.extend(good[node.index()].zip(faulty[node.index()]).filter(|(a, b)| a != b).map(|_| name));
        }
    }
    outputs
}

fn log(population: Population<'_>, id: FaultId, rows: &[Row]) -> Vec<BTreeSet<usize>> {
    rows.iter().map(|row| failing(population, id, row)).collect()
}

fn rows(patterns: &Patterns) -> Vec<Row> {
    (0..patterns.len()).map(|index| patterns.row(index).collect()).collect()
}

/// In every third, some outputs share a name.
fn sample(seed: u64, inputs: usize, gates: usize) -> (Circuit, FaultList, Vec<usize>) {
    let mut random = Random::new(seed);
    let shape = Shape { inputs: 2 + random.below(inputs - 1), gates: 3 + random.below(gates), hazards: seed % 2 == 1 };
    let circuit = random_circuit(&mut random, shape);
    let faults = random_faults(&mut random, &circuit);
    let logged_as =
        (0..circuit.outputs().len()).map(|output| if seed.is_multiple_of(3) { output & !1 } else { output });
    (circuit.clone(), faults, logged_as.collect())
}

fn detecting(population: Population<'_>, options: &Options) -> (Vec<FaultId>, Patterns) {
    let outcome = generate(population.circuit, population.faults, options, &Silent);
    let ids = population.faults.ids().filter(|id| matches!(outcome.verdicts[id.index()], Verdict::Detected(_)));
    (ids.collect(), outcome.patterns)
}

#[test]
fn faults_are_told_apart_unless_no_input_does_so() {
    let (mut added, mut minimal) = (0, 0);
    for seed in 0..60 {
        let (circuit, faults, logged_as) = sample(seed, 6, 25);
        let population = Population { circuit: &circuit, faults: &faults, logged_as: &logged_as };
        let options = Options { effort: Effort::Fast, seed, ..Options::default() };
        let ((ids, given), all) =
            (detecting(population, &options), exhaustive(circuit.input_count()).collect::<Vec<_>>());
        let kept = (seed % 4 < 2).then_some(&ids[..]);
        let set = distinguish(population, &ids, given.clone(), kept, &options, &Silent);
        assert!(set.undecided.is_empty(), "seed {seed}");
        assert!(kept.is_some() || rows(&set.patterns).starts_with(&rows(&given)), "seed {seed}");
        let [whole, own] =
            [all, rows(&set.patterns)].map(|rows| ids.iter().map(|&id| log(population, id, &rows)).collect::<Vec<_>>());
        for (index, id) in ids.iter().enumerate() {
            let first = |logs: &[Vec<BTreeSet<usize>>]| ids[logs.iter().position(|log| *log == logs[index]).unwrap()];
            assert_eq!([first(&whole), first(&own)], [set.equivalent[id.index()]; 2], "seed {seed}");
            assert!(own[index].iter().any(|outputs| !outputs.is_empty()), "seed {seed}");
        }
        added += set.patterns.len().saturating_sub(given.len());
        if set.minimal && circuit.input_count() <= 3 {
            let apart = |choice: &u32| {
                let chosen = |log: &Vec<BTreeSet<usize>>| -> Vec<_> {
                    (0..log.len())
                        .filter(|row| choice >> row & 1 == 1 && !log[*row].is_empty())
                        .map(|row| (row, log[row].clone()))
                        .collect()
                };
                whole.iter().map(chosen).chain([vec![]]).collect::<BTreeSet<_>>().len()
            };
            let fewest = (0..256).filter(|choice| apart(choice) == apart(&255)).map(u32::count_ones).min();
            assert_eq!(fewest, Some(set.patterns.len() as u32), "seed {seed}");
            minimal += 1;
        }
    }
    assert!(added > 30 && minimal > 5, "{added} {minimal}");
}

/// Too many inputs to try them all, so the set is compacted by search.
#[test]
fn compacting_keeps_the_classes_apart_whatever_the_number_of_threads() {
    let mut random = Random::new(5);
    let circuit = random_circuit(&mut random, Shape { inputs: 24, gates: 50, hazards: false });
    let (faults, logged_as) = (random_faults(&mut random, &circuit), (0..circuit.outputs().len()).collect::<Vec<_>>());
    let (population, options) =
        (Population { circuit: &circuit, faults: &faults, logged_as: &logged_as }, Options::default());
    let (ids, given) = detecting(population, &Options { effort: Effort::Fast, ..Options::default() });
    let [one, many] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| distinguish(population, &ids, given.clone(), Some(&ids), &options, &Silent))
    });
    assert!(one.patterns == many.patterns && one.undecided.is_empty());
    assert!(one.patterns.len() < distinguish(population, &ids, given, None, &options, &Silent).patterns.len());
    let logs: BTreeSet<_> = ids.iter().map(|&id| log(population, id, &rows(&one.patterns))).collect();
    assert_eq!(logs.len(), ids.iter().filter(|&&id| one.equivalent[id.index()] == id).count());
    assert!(logs.iter().all(|log| log.iter().any(|outputs| !outputs.is_empty())));
}

#[test]
fn a_stopped_run_claims_no_equivalence() {
    let (circuit, faults, logged_as) = sample(2, 6, 25);
    let population = Population { circuit: &circuit, faults: &faults, logged_as: &logged_as };
    let (ids, given) = detecting(population, &Options::default());
    let set = distinguish(population, &ids, given, Some(&ids), &Options::default(), &Stopped);
    assert!(faults.ids().eq(set.equivalent) && !set.undecided.is_empty() && !set.minimal);
}

#[test]
fn logs_and_the_best_next_test_are_those_of_slow_simulation() {
    for seed in 0..12 {
        let (circuit, faults, logged_as) = sample(seed, 9, 12);
        let population = Population { circuit: &circuit, faults: &faults, logged_as: &logged_as };
        let (all, mut patterns) =
            (exhaustive(circuit.input_count()).collect::<Vec<_>>(), Patterns::new(circuit.input_count()));
        all.iter().for_each(|row| patterns.push(row.iter().copied()));
        let suspects: Vec<FaultId> = faults.ids().step_by(5).collect();
        let slow: Vec<_> = suspects.iter().map(|&id| log(population, id, &all)).collect();
        let mut logs = Logs::new(population, &patterns, Detail::Full);
        for (&id, slow) in suspects.iter().zip(&slow) {
            let mut fast = vec![BTreeSet::new(); all.len()];
            logs.of(id).iter().for_each(|at| at.patterns().for_each(|row| _ = fast[row].insert(at.output as usize)));
            assert_eq!(&fast, slow, "seed {seed}");
        }
        let alike = |row: usize| slow.iter().map(|a| slow.iter().filter(|b| a[row] == b[row]).count()).sum::<usize>();
        match next_test(population, &suspects, &patterns, &Options::default(), &Silent) {
            NextTest::Offered(row, _) => assert_eq!((0..all.len()).min_by_key(|&row| alike(row)), Some(row)),
            next => assert!(next == NextTest::Equivalent && slow.iter().all(|log| *log == slow[0]), "seed {seed}"),
        }
    }
}

#[test]
fn a_folded_test_detects_its_faults_at_its_outputs() {
    let mut checked = 0;
    for seed in (0..60).filter(|seed| seed % 3 != 0) {
        let (circuit, faults, logged_as) = sample(seed, 6, 12);
        let population = Population { circuit: &circuit, faults: &faults, logged_as: &logged_as };
        for test in fold(&circuit, &faults).unwrap() {
            let row: Row = test.inputs.iter().copied().map(Some).collect();
            assert!(
                test.faults.iter().all(|&id| !failing(population, id, &row).is_disjoint(&test.outputs)),
                "seed {seed}"
            );
            checked += test.faults.len();
        }
    }
    assert!(checked > 1000);
}
