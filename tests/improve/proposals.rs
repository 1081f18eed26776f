//! `improve` with no edit named: what it proposes, and that other commands confirm the gains.

use serde_json::{Value, json};

use crate::circuits::{CASES, apply, folder};
use crate::common::icarus::copy_in;

fn number(json: &Value) -> f64 {
    json.as_f64().unwrap()
}

#[test]
fn each_kind_of_edit_raises_the_coverage_that_other_commands_find() {
    let folder = folder();
    for case @ (kind, netlist, flags) in CASES {
        let json = apply(&folder, case);
        assert_eq!((&json["proposals"][0]["kind"], &json["area"]["estimated"]), (&json!(kind), &json!(false)));
        assert_eq!(json["proposals"][0]["area"], json["area"]["added"], "{case:?}");
        let job = if flags.is_empty() { "grade --random 512" } else { "atpg --effort fast" };
        let classes = |netlist: &str, more: &str| {
            folder.ok(&format!("{job} {netlist} --lib cells.lib {flags} {more} -o faults.csv"));
            folder.column("faults.csv", "fault", "class")
        };
        let (before, after) = (classes(netlist, "--cut-loops"), classes("out.v", ""));
        let missed = |classes: &std::collections::HashMap<String, String>| {
            before.keys().filter(|&fault| classes.get(fault).is_some_and(|class| class != "detected")).count()
        };
        let (before, after) = (missed(&before), missed(&after));
        assert!(after < before, "{case:?}: {before} faults missed before, {after} after");
    }
}

#[test]
fn gains_add_up_and_any_ranks_can_be_applied() {
    let (folder, improve) = (folder(), "improve chain.v --lib cells.lib --patterns 32");
    let listed = folder.json(improve);
    let proposals = listed["proposals"].as_array().unwrap();
    let total = proposals.iter().map(|it| number(&it["gain"])).sum::<f64>() + number(&listed["coverage_before"]);
    assert!(proposals.len() >= 3 && (total - number(&listed["coverage"])).abs() < 0.05, "{listed}");
    let worths = listed["alone"].as_array().unwrap().iter().map(|it| number(&it["gain"]) / number(&it["area"]));
    assert!(worths.is_sorted_by(|a, b| a + 0.01 >= *b) && listed["alone"][0] == proposals[0], "{listed}");

    let two = folder.json(&format!("{improve} --apply 1-2 -o two.v"));
    assert_eq!(two["coverage"], proposals[1]["coverage"]);
    let some = folder.json(&format!("{improve} --apply 3,1 -o some.v"));
    assert_eq!((&some["applied"], &some["proposals"][2]), (&json!([1, 3]), &proposals[2]));
    folder.ok("atpg some.v --lib cells.lib");
    for threads in [1, 3] {
        folder.ok(&format!("{improve} --threads {threads} --apply all -o all{threads}.v"));
    }
    assert!(folder.read("all1.v") == folder.read("all3.v"));
    let enough = number(&proposals[0]["coverage"]).floor();
    assert_eq!(folder.json(&format!("{improve} --min-coverage {enough}"))["proposals"].as_array().unwrap().len(), 1);
    folder.exits(1, &format!("{improve} --max-edits 1 --min-coverage 100"));
}

#[test]
fn the_way_of_testing_decides_what_is_needed() {
    let folder = folder();
    let first = |flags: &str| folder.json(&format!("improve no_reset.v --lib cells.lib {flags}"))["alone"].to_string();
    assert!(first("--scan none").contains("reset") && !first("--scan full").contains("reset"));
    folder.ok("scan no_reset.v --lib cells.lib --partial --budget 1 -o partial.v");
    let json = folder.json("improve partial.v --lib cells.lib --edits reset --apply all -o out.v");
    let resets = json["proposals"].as_array().unwrap().iter().map(|it| it["places"].as_array().unwrap().len());
    assert_eq!(resets.sum::<usize>(), 2, "{json}");
    folder.ok("atpg out.v --lib cells.lib --effort fast --min-coverage 80");
}

#[test]
fn a_design_with_an_implicit_clock_gets_a_synchronous_reset_from_the_library() {
    let folder = folder();
    folder.write("toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)\n");
    let json =
        folder.json("improve toggle.bench --lib cells.lib --scan none --edits reset --apply 1 -o out.v -o out.bench");
    assert_eq!((&json["coverage_before"], &json["new_inputs"]), (&json!(0.0), &json!(["test_reset"])));
    assert!(folder.read("out.v").contains("  AND2 "));
    folder.ok("atpg out.bench --scan none --min-coverage 70");
    folder.ok("atpg out.v --lib cells.lib --scan none --min-coverage 70");
}

#[test]
fn a_reset_that_only_a_second_edit_makes_useful_comes_first() {
    let folder = folder();
    copy_in(&folder, "examples/timer.v");
    let json = folder.json("improve timer.v --lib cells.lib --scan none --edits reset,break-counter --max-edits 3");
    assert_eq!([&json["proposals"][0]["kind"], &json["proposals"][1]["kind"]], ["reset", "break-counter"]);
    assert!(number(&json["proposals"][0]["coverage"]) < 10.0 && number(&json["coverage"]) > 75.0, "{json}");
}

#[test]
fn edits_keep_the_hierarchy_and_the_chains() {
    let folder = folder();
    copy_in(&folder, "examples/counter.v");
    folder.ok("scan counter.v --lib cells.lib -o scanned.v");
    for kinds in ["observe,control", "observe-mux,control-mux,tri-state", "crosscheck"] {
        let flags = format!("--lib cells.lib --patterns 24 --edits {kinds} --max-edits 3 --apply all");
        let json = folder.json(&format!("improve scanned.v {flags} -o out.v"));
        assert!(number(&json["coverage"]) > number(&json["coverage_before"]), "{json}");
        assert!(folder.read("out.v").contains("module counter_nibble"));
        folder.ok("atpg out.v --lib cells.lib --effort fast --min-coverage 95 -o out.stil");
    }
}

#[test]
fn bad_requests_are_refused() {
    let folder = folder();
    for (flags, message) in [
        ("--apply 1", "--output"),
        ("-o out.v", "--apply"),
        ("--apply 0 -o out.v", "ranks from 1"),
        ("--apply 3-1 -o out.v", "ranks from 1"),
        ("--edits reset --apply 1 -o out.v", "no edit has rank 1"),
        ("--edits resets", "possible values"),
        ("--quadded --scan none", "cannot be used with"),
        ("--failure-rate 1", "--quadded"),
    ] {
        folder.refuses(&format!("improve chain.v --lib cells.lib {flags}"), &[message]);
    }
    assert!(!folder.path("out.v").exists());
}

#[test]
fn an_edit_that_would_be_lost_is_refused_or_warned_of() {
    let folder = crate::Folder::with(&[("counter.v", include_str!("../../examples/counter.v"))]);
    let run = folder.ok("improve counter.v --lib cells.lib --remove-redundancy -o out.bench");
    assert!(run.stderr.contains("lost-in-bench"), "{}", run.stderr);
    folder.ok("scan counter.v --lib cells.lib -o scanned.v");
    folder.refuses("improve scanned.v --lib cells.lib --test-points 2", &["already-scanned"]);
    folder.refuses("improve counter.v --lib cells.lib --min-coverage 0.99", &["write 99"]);
}
