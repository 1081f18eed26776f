//! Each algorithm on each fault, against the main engine's verdict and its simulator.

use faultsmith_atpg::has_test;
use faultsmith_explain::{Algorithm, Explainer, StepKind, Trace, Value, Verdict};
use faultsmith_netlist::{Flat, ReadOptions, read_libraries, read_netlist};
use faultsmith_sim::testing::Bench;
use faultsmith_sim::{
    Column, Design, FaultModel, Patterns, PinFault, Random, Silent, StuckAt, View, ViewOptions, Width, first_detections,
};

use crate::common::Folder;
use crate::common::netlists::{CELLS, GATES, netlist};

const ALL: [Algorithm; 9] = {
    use Algorithm::*;
    [Table, Difference, Enf, Path, D, Podem, Fan, Socrates, Sat]
};
const MORE_CELLS: [&str; 8] = [
    "AOI22 u@(.A1(?), .A2(?), .B1(?), .B2(?), .Y(@))",
    "FA u@(.A(?), .B(?), .CI(?), .S(@), .CO(d@))",
    "LATCH u@(.G(?), .D(?), .Q(@))",
    "buf (k@, clock); DFFS u@(.CK(k@), .SN(?), .D(?), .Q(@))",
    "DFF u@(.CK(1'b0), .D(?), .Q(@))",
    "SDFF u@(.CK(clock), .D(?), .SI(?), .SE(?), .Q(@))",
    "nor (@, ?, 1'b0)",
    "xor (@, ?, ?, ?, ?)",
];
const UNKNOWNS: [&str; 2] = ["NAND2 u@(.A(?), .Y(@))", "bufif0 (@, ?, ?)"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Tally {
    tests: usize,
    untestable: usize,
    /// Testable faults that the method ends without a test for.
    missed: usize,
    aborted: usize,
    refused: usize,
}

struct Run<'a> {
    algorithms: &'a [Algorithm],
    limit: usize,
    /// Every so many faults are taken.
    stride: usize,
    options: ViewOptions<'a>,
}

fn compare(design: &Design, run: &Run<'_>, tallies: &mut [Tally], context: &str) {
    let view = View::full_scan(design, run.options);
    let faults = StuckAt.faults(design, &view);
    let truths = has_test(&view.circuit, &faults.list, &faults.list.ids().collect::<Vec<_>>(), &Silent);
    let (explainer, mut random) = (Explainer::new(design, &view, run.options.held.to_vec()).unwrap(), Random::new(1));
    for fault in PinFault::all(design).step_by(run.stride) {
        let class = faults.class(fault);
        let truth = truths[class.index()].unwrap();
        for (&algorithm, tally) in run.algorithms.iter().zip(&mut *tallies) {
            let context = || format!("{} by {algorithm:?} in\n{context}", fault.name(design));
            let Ok(trace) = explainer.explain(fault, algorithm, run.limit) else {
                tally.refused += 1;
                continue;
            };
            assert!(trace.verdict.is_testable().is_none_or(|claim| claim == truth), "{}", context());
            assert_eq!(ends_in_error(&trace), trace.verdict.is_testable() == Some(true), "{}", context());
            match &trace.verdict {
                Verdict::Test(cube) => {
                    tally.tests += 1;
                    for fill in [Some(false), Some(true), None] {
                        let mut pattern = Patterns::new(cube.len());
                        pattern.push(cube.iter().map(|bit| bit.or(fill).or_else(|| Some(random.bit()))));
                        let list = faults.list.subset(&[class]);
                        let first = first_detections(&view.circuit, &list, &pattern, Width::Scalar, &Silent);
                        assert_eq!(first, [Some(0)], "{}", context());
                    }
                }
                Verdict::Untestable => tally.untestable += 1,
                Verdict::NotFound => tally.missed += usize::from(truth),
                Verdict::Aborted => tally.aborted += 1,
            }
        }
    }
}

/// Whether the steps' changes, played in order, leave an error on an output.
fn ends_in_error(trace: &Trace) -> bool {
    let mut values = vec![Value::X; trace.cone.network.net_count()];
    trace.steps.iter().flat_map(|step| &step.changes).for_each(|&(net, value)| values[net.index()] = value);
    assert_eq!(trace.steps.last().unwrap().kind, StepKind::Result);
    trace.cone.network.outputs().iter().any(|output| values[output.net.index()].is_error())
}

fn read(folder: &Folder, name: &str) -> Design {
    let library = read_libraries(&[folder.path("cells.lib")]).unwrap();
    Design::new(Flat::new(read_netlist(&folder.path(name), library, &ReadOptions::default()).unwrap()).unwrap())
}

fn whole(algorithms: &[Algorithm]) -> Run<'_> {
    Run { algorithms, limit: 10_000, stride: 1, options: ViewOptions::default() }
}

/// The complete algorithms settle every fault alike, and the others never say untestable.
fn assert_complete(algorithms: &[Algorithm], tallies: &[Tally]) {
    println!("{:#?}", algorithms.iter().zip(tallies).map(|it| format!("{it:?}")).collect::<Vec<_>>());
    let last = tallies[tallies.len() - 1];
    assert!(last.tests > 0 && last.untestable > 0 && last.missed + last.aborted == 0, "{last:?}");
    for (algorithm, tally) in algorithms.iter().zip(tallies) {
        match algorithm.is_complete() {
            true => assert_eq!(*tally, last, "{algorithm:?}"),
            false => assert!(tally.untestable == 0 && tally.tests > last.tests / 2, "{algorithm:?}: {tally:?}"),
        }
    }
}

/// `CIRCUITS=N` makes a campaign of it.
fn circuits() -> u64 {
    std::env::var("CIRCUITS").map_or(10, |count| count.parse().unwrap())
}

#[test]
fn random_gates_agree_with_the_engine() {
    let (mut small, mut large) = ([Tally::default(); 9], [Tally::default(); 6]);
    for seed in 0..circuits() {
        let bench = Bench::random(&mut Random::new(seed), 4, seed as usize % 2, 10);
        compare(&bench.design(), &whole(&ALL), &mut small, &bench.text());
        let bench = Bench::random(&mut Random::new(seed), 6, seed as usize % 3, 24);
        compare(&bench.design(), &whole(&ALL[3..]), &mut large, &bench.text());
    }
    assert_complete(&ALL, &small);
    assert_complete(&ALL[3..], &large);
    assert!(small[8].refused == 0 && large[0].missed > 0, "some tests need several paths");
}

/// Calls `check` on random mapped designs with a port held and an output masked in some.
fn with_random_cells(extra: &[&str], mut check: impl FnMut(&Design, ViewOptions<'_>, &str)) {
    let templates = [&GATES[..], &CELLS, &MORE_CELLS, extra].concat();
    for seed in 0..circuits() {
        let text = netlist(seed, 4, 9, &templates).replace("(input ", "(input clock, ");
        let design = read(&Folder::with(&[("a.v", &text)]), "a.v");
        let (held, masked) = ([(2, seed % 2 == 0)], [Column::Port(5)]);
        let limited = ViewOptions { held: &held, masked: &masked, ..ViewOptions::default() };
        check(&design, if seed % 3 == 0 { limited } else { ViewOptions::default() }, &text);
    }
}

#[test]
fn random_cells_and_flip_flops_agree_with_the_engine() {
    let mut tallies = [Tally::default(); 9];
    with_random_cells(&[], |design, options, text| {
        compare(design, &Run { options, ..whole(&ALL) }, &mut tallies, text)
    });
    assert_complete(&ALL, &tallies);
    // Only a pin that is both a clock and data.
    assert!(tallies[8].refused < tallies[8].tests / 10);
}

#[test]
fn unknown_values_lead_to_no_wrong_claim() {
    let mut tallies = [Tally::default(); 8];
    with_random_cells(&UNKNOWNS, |design, options, text| {
        compare(design, &Run { options, ..whole(&ALL[1..]) }, &mut tallies, text);
    });
    assert!(tallies.iter().all(|tally| tally.tests > 0 && tally.refused > 0), "{tallies:?}");
}

/// `EVERY_FAULT=1` makes a campaign of it.
#[test]
#[ignore = "needs ../shared"]
fn c432_agrees_with_the_engine() {
    let design = read(&crate::shared("corpus/iscas85/c432"), "a.bench");
    let stride = |usual| if std::env::var_os("EVERY_FAULT").is_some() { 1 } else { usual };
    let (mut tallies, mut searches) = ([Tally::default(); 4], [Tally::default(); 5]);
    compare(&design, &Run { limit: 1000, stride: stride(149), ..whole(&ALL[..4]) }, &mut tallies, "c432");
    compare(&design, &Run { limit: 1000, stride: stride(7), ..whole(&ALL[4..]) }, &mut searches, "c432");
    ALL.iter().zip(tallies.iter().chain(&searches)).for_each(|line| println!("{line:?}"));
    assert!(tallies[1].tests > 0 && searches.iter().all(|tally| tally.tests > 100 && tally.refused == 0));
    assert_eq!(searches[4].aborted, 0);
}
