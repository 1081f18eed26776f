//! What cannot be sharded, and parts that do not belong together.

use faultsmith_cluster::Part;
use faultsmith_sim::{FaultId, Finding};

use crate::common::C17;
use crate::{examples, shards};

#[test]
fn every_problem_with_the_parts_is_named_at_once() {
    let folder = examples(&["alu.bench"]);
    shards(&folder, "atpg alu.bench --effort fast", 6);
    folder.write("copy.part", folder.read("1.part"));
    folder.write("2.part", &folder.read("2.part")[..300]);
    folder.write("3.part", folder.read("3.part").replacen("\"detected\":[[", "\"detected\":[[9999", 1));
    let problems = [
        "2.part: the part is damaged: it is truncated",
        "3.part: the part is damaged: its checksum is wrong",
        "copy.part: shard 1/6 is given twice: here, and as 1.part",
        "alu.bench: this is not a shard's result",
        "7.part: there is no such file",
        "shards 2-4,6 of 6 are missing",
    ];
    folder.refuses("merge 1.part 2.part 3.part copy.part 5.part 7.part alu.bench -o a.test", &problems);
    assert!(!folder.path("a.test").exists());
    folder.write("1.part", folder.read("1.part").replace("\"version\":1", "\"version\":2"));
    folder.refuses("merge 1.part", &["version 2", "[part-version]"]);
}

#[test]
fn a_part_of_another_run_is_told_by_what_differs() {
    let folder = examples(&["counter.v"]);
    folder.write("other.v", folder.read("counter.v") + "\n");
    folder.write("other.lib", folder.read("cells.lib") + "\n");
    folder.write("setup.toml", "");
    shards(&folder, "atpg counter.v --lib cells.lib --effort fast", 3);
    for (command, difference) in [
        ("atpg other.v --lib cells.lib --effort fast --shard 1/3", "other contents of `other.v`"),
        ("atpg counter.v --lib other.lib --effort fast --shard 1/3", "other contents of `--lib other.lib`"),
        ("atpg counter.v --lib cells.lib --effort fast --setup setup.toml --shard 1/3", "`--setup setup.toml`"),
        ("atpg counter.v --lib cells.lib --effort fast --model iddq --shard 1/3", "with `--model=iddq`"),
        ("atpg counter.v --lib cells.lib --shard 1/3", "without `--effort=fast`"),
        ("atpg counter.v --lib cells.lib --effort fast --shard 1/2", "one of 2 shards, not of 3"),
        ("grade counter.v --lib cells.lib --random 5 --shard 1/3", "by `grade`, not `atpg`"),
    ] {
        folder.ok(&format!("{command} -o odd.part"));
        folder.refuses("merge odd.part 2.part 3.part", &["odd.part: this part", difference, "shard 1 of 3 is missing"]);
    }
    folder.write("counter.v", folder.read("other.v"));
    folder.refuses("merge 1.part 2.part 3.part", &["counter.v: this file has changed"]);
}

#[test]
fn a_part_cannot_name_outputs_or_faults_that_do_not_exist() {
    let folder = examples(&[]);
    folder.write("c17.bench", C17);
    shards(&folder, "atpg c17.bench", 1);
    let refuses = |change: fn(&mut Part), code| {
        let mut part = Part::read(&folder.path("1.part")).unwrap();
        change(&mut part);
        part.write(&folder.path("changed.part")).unwrap();
        folder.refuses("merge changed.part", &[code]);
    };
    refuses(|part| part.run.options.push("--output=planted.test".into()), "[part-version]");
    refuses(|part| part.run.program = "0.0.1".into(), "faultsmith 0.0.1");
    refuses(|part| part.findings.faults.push((FaultId::new(1000), Finding::NoTest)), "[foreign-part]");
    folder.write("c17.toml", "[constants]\n1 = 0\n");
    folder.refuses("merge 1.part", &["a new setup"]);
}

#[test]
fn flags_that_do_not_go_with_shards() {
    let folder = examples(&["counter.v"]);
    let atpg = "atpg counter.v --lib cells.lib";
    for flag in ["--top-up a.test", "--resume a.test", "--n-detect 2", "--diagnostic", "--algorithm folding"] {
        let name = flag.split(' ').next().unwrap();
        folder.refuses(&format!("{atpg} {flag} --shard 1/2 -o a.part"), &[name, "[cannot-shard]"]);
    }
    for (flags, message) in [
        ("--scan none --shard 1/2 -o a.part", "one sequence"),
        ("--shard 1/2", "-o FILE.part"),
        ("--shard 1/2 -o a.test", "end the name in .part"),
        ("--shard 1/2 -o a.part --testbench a.v", "give it to `faultsmith merge`"),
        ("--shard 1/2 -o a.part --min-coverage 90", "give it to `faultsmith merge`"),
        ("--shard 0/2 -o a.part", "from 1 to N"),
        ("--shard 3/2 -o a.part", "from 1 to N"),
        ("--shard 1/1001 -o a.part", "up to 1000"),
        ("--shard 1/2 --slurm 2 -o a.part", "cannot be used with"),
        ("--slurm 2", "name one with `-o`"),
        ("-o a.part", "[unknown-output]"),
    ] {
        folder.refuses(&format!("{atpg} {flags}"), &[message]);
    }
    let parts = shards(&folder, "grade counter.v --lib cells.lib --random 5", 1);
    folder.refuses(&format!("merge {parts} --testbench a.v"), &["the shards ran `grade`", "--testbench"]);
}
