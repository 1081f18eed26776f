//! Seeded random netlists, against the slow way: build each fault into the circuit and try every pattern.

mod common;

use std::collections::HashSet;

use common::netlists::{CELLS, GATES, UNATE_GATES, UNKNOWNS, netlist};
use common::{CLASSES, Folder, exhaustive};
use faultsmith_netlist::{Flat, ReadOptions, read_libraries, read_netlist};
use faultsmith_sim::{Design, PinFault, TestFile, View, ViewOptions, Width, responses};

struct Truth {
    name: String,
    /// The patterns that detect the fault.
    tests: Vec<usize>,
    possibly: bool,
}

/// Writes every pattern to `all.test`, and finds what each does to each fault of `a.v`.
fn truths(folder: &Folder) -> Vec<Truth> {
    let library = read_libraries(&[folder.path("cells.lib")]).unwrap();
    let netlist = read_netlist(&folder.path("a.v"), library, &ReadOptions::default()).unwrap();
    let design = Design::new(Flat::new(netlist).unwrap());
    let mut view = View::full_scan(&design, ViewOptions::default());
    view.drop_constraints(&faultsmith_atpg::impossible_constraints(&view.circuit));
    folder.write("all.test", exhaustive(view.inputs.len()));
    let patterns = TestFile::read(&folder.path("all.test"), &design).unwrap().patterns;
    let good = responses(&view.circuit, &patterns, Width::Scalar);
    let valid: Vec<usize> = (0..patterns.len()).filter(|pattern| !good.invalid.contains(pattern)).collect();
    let truth = |fault: PinFault| {
        let view = View::full_scan(&design, ViewOptions { injected: &[fault], ..Default::default() });
        let bad = responses(&view.circuit, &patterns, Width::Scalar).values;
        let known = |pattern| good.values.row(pattern).zip(bad.row(pattern)).filter_map(|(g, b)| Some((g?, b)));
        Truth {
            name: fault.name(&design),
            tests: valid.iter().copied().filter(|&pattern| known(pattern).any(|(g, b)| b == Some(!g))).collect(),
            possibly: valid.iter().any(|&pattern| known(pattern).any(|(_, b)| b.is_none())),
        }
    };
    PinFault::all(&design).map(truth).collect()
}

#[test]
fn each_class_agrees_with_injection() {
    let mut seen = HashSet::new();
    for seed in 0..90 {
        let templates = [&GATES[..], &CELLS, &UNKNOWNS][..=seed as usize % 3].concat();
        let text = netlist(seed, 4, 12, &templates);
        let folder = Folder::with(&[("a.v", &text)]);
        let truths = truths(&folder);
        let graded = folder.json("grade a.v all.test --lib cells.lib --prove -o grade.csv");
        let effort = if seed % 10 == 0 { "normal" } else { "fast" };
        let made = folder.json(&format!("atpg a.v --lib cells.lib --effort {effort} -o atpg.csv"));
        for counts in [&graded, &graded["uncollapsed"], &made, &made["uncollapsed"]] {
            assert_eq!(counts["faults"], CLASSES.iter().map(|class| counts[class].as_u64().unwrap()).sum::<u64>());
        }
        assert_eq!(folder.column("grade.csv", "fault", "class").len(), truths.len(), "names repeat in\n{text}");
        for ((truth, graded), made) in truths.iter().zip(folder.csv("grade.csv")).zip(folder.csv("atpg.csv")) {
            let context = format!("{} in\n{text}", truth.name);
            let first = truth.tests.first().map_or(String::new(), |first| (first + 1).to_string());
            assert_eq!((&graded["fault"], &graded["first_pattern"]), (&truth.name, &first), "{context}");
            let allowed: &[&str] = match (truth.tests.is_empty(), truth.possibly) {
                (false, _) => &["detected"],
                (true, true) => &["possibly_detected", "untestable"],
                (true, false) if seed % 3 == 0 => &["untestable"],
                (true, false) => &["untestable", "blocked"],
            };
            assert!(allowed.contains(&graded["class"].as_str()), "{} is wrong for {context}", graded["class"]);
            // Fewer patterns may miss a possible detection.
            let missed = graded["class"] == "possibly_detected" && made["class"] == "blocked";
            assert!(made["class"] == graded["class"] || missed, "atpg says {} of {context}", made["class"]);
            let representative = truths.iter().find(|other| other.name == graded["representative"]).unwrap();
            assert_eq!(representative.tests, truth.tests, "{context}");
            seen.insert(graded["class"].clone());
        }
    }
    assert_eq!(seen, CLASSES[..4].iter().map(|class| class.to_string()).collect());
}

/// Any set that detects a list detects another fault exactly if some listed fault has no test that misses it.
#[test]
fn tests_for_a_reduced_list_detect_every_fault_of_an_irredundant_circuit() {
    let mut irredundant = 0;
    for seed in 0..400 {
        let unate = seed % 2 == 0;
        let text = netlist(seed, 6, 5, if unate { &GATES[..UNATE_GATES] } else { &GATES });
        let folder = Folder::with(&[("a.v", &text)]);
        let mut truths = truths(&folder);
        // An input that nothing reads is no part of the logic.
        truths.retain(|truth| !truth.name.starts_with('i') || text.matches(&truth.name[..2]).count() > 1);
        if truths.iter().any(|truth| truth.tests.is_empty()) {
            continue;
        }
        irredundant += 1;
        for list in &["equivalence", "dominance", "checkpoint"][..2 + usize::from(unate)] {
            let names = folder.ok(&format!("faults a.v --list {list}")).stdout;
            let listed: Vec<_> = truths.iter().filter(|truth| names.lines().any(|name| name == truth.name)).collect();
            for truth in &truths {
                let implied = listed.iter().any(|listed| listed.tests.iter().all(|test| truth.tests.contains(test)));
                assert!(implied, "the {list} list misses {} in\n{text}", truth.name);
            }
        }
    }
    assert!(irredundant >= 20, "only {irredundant} circuits were checked");
}

#[test]
fn threads_and_vector_width_do_not_change_a_byte() {
    for templates in [GATES.to_vec(), [&GATES[..], &GATES, &GATES, &CELLS, &UNKNOWNS[1..]].concat()] {
        let folder = Folder::with(&[("a.v", &netlist(1, 60, 900, &templates))]);
        for command in ["atpg a.v", "grade a.v --random 3000"] {
            let result = |flags: &str| {
                let run = folder.ok(&format!("{command} --lib cells.lib --seed 5 --json -o a.test -o a.csv {flags}"));
                (run.stdout, folder.read("a.test"), folder.read("a.csv"))
            };
            let expected = result("--threads 1 --scalar");
            for flags in ["--threads 1", "--threads 3", "--threads 4 --scalar"] {
                assert!(result(flags) == expected, "{command} {flags}");
            }
        }
    }
}
