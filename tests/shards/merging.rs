//! A merge gives what one run does.

use std::fs;

use faultsmith_cluster::Part;
use faultsmith_sim::{FaultClass, Patterns};
use serde_json::Value;

use crate::common::{CLASSES, Folder};
use crate::{examples, shards};

/// A small chip with much that blocks tests, as `chip.v`.
fn scanned() -> Folder {
    let folder = examples(&["hazards.v"]);
    folder.ok("scan hazards.v --lib cells.lib --chains 2 -o chip.v");
    folder
}

fn keys(json: &Value) -> Vec<&String> {
    json.as_object().unwrap().keys().collect()
}

/// `format` is that of the patterns, which are then graded on their own.
fn check_generation(folder: &Folder, subject: &str, format: &str) {
    let whole = folder.json(&format!("atpg {subject} --effort fast -o whole.{format} -o whole.csv"));
    let parts = shards(folder, &format!("atpg {subject} --effort fast"), 3);
    let merged = folder.json(&format!("merge {parts} -o merged.{format} -o merged.csv"));
    assert_eq!(keys(&merged), keys(&whole), "{subject}");
    // Whether a response turns unknown depends on the very patterns.
    let classes = |table| {
        let mut classes = folder.column(table, "fault", "class");
        classes.retain(|_, class| !["blocked", "possibly_detected"].contains(&class.as_str()));
        classes
    };
    assert!(classes("merged.csv") == classes("whole.csv"), "{subject}");
    assert!(merged["detected"].as_u64() > Some(0) && merged["aborted"] == 0, "{subject}");
    let graded = folder.json(&format!("grade {subject} merged.{format} --prove"));
    for class in CLASSES {
        assert_eq!(graded["uncollapsed"][class], merged["uncollapsed"][class], "{subject}: {class}");
    }
}

#[test]
fn generation_for_each_fault_model() {
    let folder = examples(&["alu.bench", "counter.v", "cells.spice", "seven_segment.pla"]);
    for subject in [
        "alu.bench",
        "alu.bench --model bridge --bridges 100",
        "alu.bench --model multiple --sets 200",
        "alu.bench --model path-delay --paths 20",
        "counter.v --lib cells.lib --model transition --hold-inputs",
        "counter.v --lib cells.lib --model stuck-open",
        "counter.v --lib cells.lib --model stuck-on",
        "counter.v --lib cells.lib --spice cells.spice --model iddq",
        "seven_segment.pla --model crosspoint",
    ] {
        check_generation(&folder, subject, "test");
    }
}

#[test]
fn generation_through_chains() {
    let folder = scanned();
    for model in ["stuck-at", "transition", "bridge --bridges 60"] {
        check_generation(&folder, &format!("chip.v --lib cells.lib --model {model}"), "stil");
    }
}

#[test]
fn a_design_without_flip_flops_is_merged_for_a_tester() {
    let folder = examples(&["alu.bench"]);
    for subject in ["alu.bench", "alu.bench --model transition", "alu.bench --model stuck-open"] {
        check_generation(&folder, subject, "stil");
    }
    folder.write("alu.toml", "[constants]\ncin = 0\n");
    let merge =
        |flag| format!("merge {} -o a.stil", shards(&folder, &format!("atpg alu.bench --effort fast {flag}"), 2));
    folder.refuses(&merge(""), &["--for-tester"]);
    let merged = folder.json(&merge("--for-tester"));
    assert_eq!(merged["detected"], folder.json("grade alu.bench a.stil")["detected"]);
    let mut here = folder.command("atpg alu.bench --effort fast --slurm 2 -o b.stil");
    assert!(here.env("PATH", "").output().unwrap().status.success());
    folder.ok("merge 1.part b.stil.shards/2.part -o c.stil");
}

#[test]
fn a_merge_writes_every_file_of_atpg() {
    let folder = scanned();
    let parts = shards(&folder, "atpg chip.v --lib cells.lib --max-patterns 5 --tester-mhz 10", 2);
    let files = "-o a.stil -o a.svg -o a.json --testbench a.v --cycles a.csv --report a.html --certificates proofs";
    let run = folder.exits(1, &format!("merge {parts} {files} --min-coverage 100"));
    assert!(run.stdout.contains("5 patterns") && run.stdout.contains("test time"), "{}", run.stdout);
    for file in ["a.stil", "a.svg", "a.json", "a.v", "a.csv", "a.html", "proofs/index.json"] {
        assert!(!folder.read(file).is_empty(), "{file}");
    }
}

#[test]
fn grading_gives_the_same_bytes() {
    let folder = scanned();
    folder.write("alu.bench", include_str!("../../examples/alu.bench"));
    folder.write("counter.v", include_str!("../../examples/counter.v"));
    folder.write("nor.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = NOR(a, b)\n");
    let changes = "$scope module tb $end $var wire 1 a a $end $var wire 1 b b $end $var wire 1 y y $end $upscope $end
        $enddefinitions $end\n#0\n0a\n0b\n1y\n#10\n1a\n0y\n#20\n0a\n1y\n#30\n";
    folder.write("nor.vcd", changes);
    folder.ok("atpg alu.bench --model path-delay --paths 20 --effort fast -o paths.test");
    folder.ok("atpg chip.v --lib cells.lib --effort fast --max-patterns 6 -o chip.stil");
    for subject in [
        "alu.bench --random 40 --prove --n-detect 3",
        "alu.bench --random 40 --model bridge --bridges 100 --prove",
        "alu.bench paths.test --model path-delay --paths 20",
        "chip.v --lib cells.lib chip.stil --prove",
        "chip.v --lib cells.lib --random 20 --model transition",
        "counter.v --lib cells.lib --scan none --random 60",
        "counter.v --lib cells.lib --scan none --random 60 --by-cases",
        "nor.bench nor.vcd",
    ] {
        let results = |command: String| {
            let json = folder.json(&format!("{command} -o faults.csv --curve curve.csv"));
            (json, folder.read("faults.csv"), folder.read("curve.csv"))
        };
        let whole = results(format!("grade {subject}"));
        assert!(whole.0["detected"].as_u64() > Some(0), "{subject}");
        assert!(results(format!("merge {}", shards(&folder, &format!("grade {subject}"), 3))) == whole, "{subject}");
    }
}

#[test]
fn there_may_be_more_shards_than_faults() {
    let folder = examples(&["nor.bench"]);
    let merged = folder.json(&format!("merge {}", shards(&folder, "atpg nor.bench", 7)));
    assert_eq!([&merged["faults"], &merged["detected"], &merged["patterns"]], [4, 4, 3]);
}

#[test]
fn the_order_of_parts_and_the_threads_do_not_matter() {
    let folder = examples(&["alu.bench"]);
    shards(&folder, "atpg alu.bench --effort fast --threads 1", 2);
    folder.ok("atpg --threads 3 --seed 1 --scalar --effort=fast ./alu.bench --shard 2/2 -o other.part.gz");
    folder.ok("merge 1.part 2.part --threads 1 -o a.test");
    folder.write("1.part", format!("\u{feff}{}", folder.read("1.part").replace(",\"", ",\r\n\r\n \"")));
    folder.ok("merge other.part.gz 1.part --threads 3 -o b.test");
    assert_eq!(folder.read("a.test"), folder.read("b.test"));
}

#[test]
fn verdicts_are_carried_over_but_detections_are_simulated() {
    let folder = scanned();
    let whole = folder.json(&format!("merge {}", shards(&folder, "atpg chip.v --lib cells.lib --effort fast", 1)));
    let mut part = Part::read(&folder.path("1.part")).unwrap();
    let blocked = part.findings.classes.iter_mut().filter(|entry| entry.1 == FaultClass::Blocked);
    let changed = blocked.map(|entry| entry.1 = FaultClass::Untestable).count();
    part.findings.patterns = Patterns::new(0);
    part.write(&folder.path("1.part")).unwrap();
    let merged = folder.json("merge 1.part");
    let untestable = |json: &Value| json["uncollapsed"]["untestable"].as_u64().unwrap();
    assert!(changed > 0 && untestable(&merged) > untestable(&whole));
    assert_eq!(merged["detected"], merged["detected_by_chain_test"]);
    assert!(merged["aborted"].as_u64() > Some(0));
}

#[test]
fn the_design_is_found_from_another_folder_and_after_a_move() {
    let folder = scanned();
    ["old", "old/parts", "elsewhere"].iter().for_each(|name| fs::create_dir(folder.path(name)).unwrap());
    for file in ["chip.v", "chip.toml", "cells.lib"] {
        fs::rename(folder.path(file), folder.path(&format!("old/{file}"))).unwrap();
    }
    folder.ok("atpg old/chip.v --lib old/cells.lib --effort fast --shard 1/1 -o old/parts/1.part");
    let merges = |part: &str| {
        let mut merge = folder.command(&format!("merge {part} -o out.stil"));
        assert!(merge.current_dir(folder.path("elsewhere")).output().unwrap().status.success(), "{part}");
        fs::remove_file(folder.path("elsewhere/out.stil")).unwrap();
    };
    fs::copy(folder.path("old/parts/1.part"), folder.path("elsewhere/copy.part")).unwrap();
    merges("copy.part");
    fs::rename(folder.path("old"), folder.path("new")).unwrap();
    merges("../new/parts/1.part");
    folder.refuses("merge elsewhere/copy.part", &["old/chip.v", "[missing-input]"]);
}

#[test]
fn a_stopped_shard_leaves_its_faults_aborted() {
    let folder = examples(&["alu.bench"]);
    let parts = shards(&folder, "atpg alu.bench --effort fast", 2);
    assert_eq!(folder.json("atpg alu.bench --effort fast --time-limit 0 --shard 2/2 -o 2.part")["interrupted"], true);
    let run = folder.ok(&format!("merge {parts} --json"));
    assert!(run.stderr.contains("shard 2/2 was stopped early"), "{}", run.stderr);
    assert!(run.json()["interrupted"] == true && run.json()["aborted"].as_u64() > Some(0));
}

#[test]
fn without_slurm_the_shards_run_here_and_only_once() {
    let folder = examples(&["alu.bench"]);
    let run = |flags: &str| {
        let mut command = folder.command(&format!("atpg alu.bench --effort fast --slurm 3 -o a.test {flags}"));
        let output = command.env("PATH", "").output().unwrap();
        let notes = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success() && notes.contains("no `sbatch`"), "{notes}");
        (1..=3).filter(|number| notes.contains(&format!("shard {number}/3 is already done"))).collect::<Vec<_>>()
    };
    assert_eq!(run("--time-limit 0"), [0; 0]);
    assert_eq!(run(""), [0; 0]);
    folder.ok(&format!("merge {} -o b.test", shards(&folder, "atpg alu.bench --effort fast", 3)));
    assert_eq!(folder.read("a.test"), folder.read("b.test"));
    folder.write("a.test.shards/2.part", &folder.read("2.part")[..200]);
    assert_eq!(run(""), [1, 3]);
    assert_eq!(folder.read("a.test"), folder.read("b.test"));
    assert_eq!(run("--seed 2"), [0; 0]);
}
