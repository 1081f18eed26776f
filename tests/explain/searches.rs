//! `atpg --algorithm` with the textbook searches.

use crate::SCHNEIDER;
use crate::common::Folder;

const COMPLETE: [&str; 5] = ["d", "podem", "fan", "socrates", "sat"];

#[test]
fn each_search_classes_every_fault_as_the_engine_does() {
    let folder = Folder::with(&[("a.bench", SCHNEIDER), ("counter.v", include_str!("../../examples/counter.v"))]);
    for design in ["a.bench", "counter.v --lib cells.lib"] {
        folder.ok(&format!("atpg {design} --effort fast -o engine.csv"));
        for algorithm in COMPLETE {
            let result = folder.json(&format!("atpg {design} --algorithm {algorithm} -o own.csv -o own.test"));
            assert!(result["algorithm"] == algorithm && result["backtracks"].is_u64(), "{result}");
            assert_eq!(folder.column("own.csv", "fault", "class"), folder.column("engine.csv", "fault", "class"));
            folder.ok(&format!("grade {design} own.test -o graded.csv"));
            let firsts = |name| folder.column(name, "fault", "first_pattern");
            assert_eq!(firsts("own.csv"), firsts("graded.csv"), "{algorithm}");
        }
    }
}

#[test]
fn what_a_search_does_not_settle_is_not_untestable() {
    let folder = Folder::with(&[
        ("a.bench", SCHNEIDER),
        ("x.v", "module m(input a, output y);\nand (y, a, 1'bx);\nendmodule\n"),
    ]);
    let counts = |arguments: &str| {
        let result = folder.json(&format!("atpg {arguments}"));
        ["untestable", "aborted", "undetected"].map(|class| result[class].as_u64().unwrap() > 0)
    };
    assert_eq!(counts("a.bench --algorithm podem"), [true, false, false]);
    assert_eq!(counts("a.bench --algorithm podem --backtrack-limit 0"), [false, true, false]);
    assert_eq!(counts("a.bench --algorithm path"), [false, false, true]);
    assert!(folder.ok("atpg x.v --algorithm fan").stdout.contains("beyond it"));
    folder.refuses("atpg a.bench --backtrack-limit 5", &["--algorithm podem"]);
    folder.refuses("atpg a.bench --algorithm fan --n-detect 2", &["--n-detect"]);
}

#[test]
fn threads_change_nothing_and_the_time_is_no_result() {
    let folder = Folder::with(&[("a.bench", include_str!("../../examples/alu.bench"))]);
    let [one, three] = [1, 3].map(|threads| {
        let run =
            folder.ok(&format!("atpg a.bench --algorithm fan --backtrack-limit 50 --threads {threads} -o a.test"));
        assert!(run.stderr.contains("fan took"));
        (run.stdout, folder.read("a.test"))
    });
    assert_eq!(one, three);
}

#[test]
fn a_tester_gets_the_patterns_of_a_design_without_flip_flops() {
    let folder = Folder::with(&[("a.bench", SCHNEIDER)]);
    let made = folder.json("atpg a.bench --algorithm podem -o a.stil");
    assert!(made["test_coverage"] == 100.0 && folder.json("grade a.bench a.stil")["detected"] == made["detected"]);
}
