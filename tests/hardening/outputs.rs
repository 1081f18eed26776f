//! A limit on the size of files stands in for a full disk. Unless its signal is ignored, it is a kill in mid-write.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};

use crate::common::Folder;
use crate::{assert_refused, run_under, stocked};

const FULL: &str = "trap '' XFSZ; ulimit -f";
const SIGXFSZ: i32 = 25;

/// Each command, and the ways to ask it for a file.
const WRITERS: &[(&str, &[&str])] = &[
    (
        "atpg nor.bench",
        &["-o a.test", "-o a.test.gz", "-o a.csv", "-o a.json", "-o a.stil", "--testbench a.v", "--cycles a.csv"],
    ),
    ("atpg chip.v --lib cells.lib --effort fast", &["-o a.svf"]),
    ("atpg small.bench --scan none --start reset --effort fast", &["-o a.test"]),
    ("atpg nor.bench", &["--report a.html", "-o a.svg"]),
    ("atpg nor.bench --shard 1/2", &["-o a.part"]),
    ("grade nor.bench --random 4", &["-o a.csv", "--curve a.csv"]),
    ("grade counter.v counter.vcd --lib cells.lib", &["--curve a.csv"]),
    ("sim chip.v chip.stil --lib cells.lib --inject enable/0", &["-o a.log"]),
    ("sim mux_latch.bench mux_latch.test --timed unit", &["-o a.vcd"]),
    ("diagnose chip.v chip.stil logic.log --lib cells.lib", &["-o a.csv"]),
    ("dictionary counter.v counter.test --lib cells.lib", &["-o a.csv"]),
    ("info nor.bench", &["-o a.csv"]),
    ("convert nor.bench", &["-o a.v", "-o a.bench"]),
    ("scan counter.v --lib cells.lib", &["-o a.v", "-o a.def", "-o a.sdc"]),
    ("check chip.v --lib cells.lib", &["-o a.toml"]),
    ("improve nor.bench --quadded", &["-o a.bench", "-o a.v"]),
    ("board board.toml", &["-o a.svf"]),
    ("bist logic nor.bench --patterns 4", &["-o a.v", "--testbench a.v"]),
    ("bist generator lfsr nor.bench --patterns 3", &["-o a.v", "--curve a.csv"]),
    ("bist memory --words 4 --bits 2", &["-o a.v", "--testbench a.v"]),
    ("fsm info detector.txt", &["-o a.svg", "-o a.dot", "-o a.kiss2"]),
    ("fsm scan-tests detector.txt", &["-o a.scan", "--testbench a.v"]),
];

/// Every file and folder below `path`, hidden ones too.
fn contents(path: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut all = BTreeMap::new();
    for path in path.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        all.extend(path.is_dir().then(|| contents(&path)).into_iter().flatten());
        all.insert(path.clone(), fs::read(path).unwrap_or_default());
    }
    all
}

#[track_caller]
fn assert_killed(folder: &Folder, kilobytes: u32, arguments: &str) {
    let output = run_under(folder, &format!("ulimit -f {kilobytes}"), arguments);
    assert_eq!(output.status.signal(), Some(SIGXFSZ), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn a_full_disk_or_a_kill_leaves_every_file_as_it_was() {
    let folder = stocked();
    for (command, flag) in WRITERS.iter().flat_map(|(command, flags)| flags.iter().map(move |flag| (command, flag))) {
        let (arguments, name) = (format!("{command} {flag}"), flag.split_once(' ').unwrap().1);
        folder.write(name, "old");
        let before = contents(&folder.path(""));
        assert_refused(&run_under(&folder, &format!("{FULL} 0"), &arguments), &arguments, "cannot-write");
        assert_killed(&folder, 0, &arguments);
        assert!(contents(&folder.path("")) == before, "{arguments}");
        fs::remove_file(folder.path(name)).unwrap();
    }
}

#[test]
fn files_that_were_written_before_the_disk_filled_are_whole() {
    for (arguments, sizes) in [
        ("flow counter.v --lib cells.lib --effort fast -o out", &[1, 10][..]),
        ("jtag pads.v --lib cells.lib -o out/a.v -o out/a.bsd --testbench out/b.v", &[1, 10]),
    ] {
        let folder = stocked();
        let out = folder.path("out");
        fs::create_dir(&out).unwrap();
        folder.ok(arguments);
        let whole = contents(&out);
        for &kilobytes in sizes {
            fs::remove_dir_all(&out).and_then(|()| fs::create_dir(&out)).unwrap();
            assert_refused(&run_under(&folder, &format!("{FULL} {kilobytes}"), arguments), arguments, "cannot-write");
            assert_killed(&folder, kilobytes, arguments);
            let left = contents(&out);
            assert!(left.len() < whole.len() && left.iter().all(|(path, bytes)| whole.get(path) == Some(bytes)));
        }
    }
}

#[test]
fn certificates_are_replaced_together_or_not_at_all() {
    let folder = Folder::with(&[("a.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = AND(a, b)\ny = OR(a, n)\n")]);
    let arguments = "atpg a.bench --certificates proofs";
    folder.ok(arguments);
    let (all, proofs) = (contents(&folder.path("")), contents(&folder.path("proofs")));
    assert_refused(&run_under(&folder, &format!("{FULL} 0"), arguments), arguments, "cannot-write");
    assert!(contents(&folder.path("")) == all);
    assert_killed(&folder, 0, arguments);
    assert!(contents(&folder.path("proofs")) == proofs);
}

#[test]
fn a_full_device_is_an_error() {
    let folder = stocked();
    symlink("/dev/full", folder.path("full.test")).unwrap();
    folder.refuses("atpg nor.bench -o full.test", &["full.test", "No space left"]);
    for arguments in ["atpg nor.bench", "atpg nor.bench --json", "faults nor.bench"] {
        assert_refused(&run_under(&folder, "exec >/dev/full", arguments), arguments, "standard output");
    }
}

#[test]
fn a_setup_goes_where_it_is_read_and_costs_no_file_of_the_user() {
    let folder = stocked();
    for (command, name) in [
        ("scan counter.v --lib cells.lib", "a"),
        ("jtag pads.v --lib cells.lib", "b"),
        ("improve nor.bench --quadded", "c"),
        ("bist cones schneider.bench --partition 4", "d"),
    ] {
        let (setup, arguments) = (format!("{name}.toml"), format!("{command} -o {name}.v.gz"));
        folder.write(&setup, "mine");
        let run = folder.ok(&arguments);
        assert!(run.stderr.contains("setup-replaced") && run.stdout.contains(&format!("wrote {setup}")), "{command}");
        assert_eq!(folder.read(&format!("{setup}.1.bak")), "mine");
        assert!(folder.read(&setup).contains("version = 1"));
        assert!(!folder.ok(&arguments).stderr.contains("setup-replaced"), "{command}");
    }
    folder.write("netlist.toml", "mine");
    folder.ok("flow nor.bench -o .");
    assert_eq!(folder.read("netlist.toml.1.bak"), "mine");
    assert_eq!(folder.ok("atpg nor.bench -o a.test -o a.test").stdout.matches("wrote").count(), 1);
    assert!(folder.ok("convert nor.bench -o a.v").stderr.contains("stale-setup"));
    assert!(folder.ok("scan small.bench -o small.v").stderr.contains("shared-setup"));
}
