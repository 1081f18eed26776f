//! Bad input gets status 2 and a message that says where and why. Large input works.

mod common;

use std::fmt::Write;

use common::{C17, Folder};

#[test]
fn a_combinational_loop_is_refused_unless_cut() {
    let latch = "INPUT(s)\nINPUT(r)\nOUTPUT(q)\nq = NAND(s, p)\np = NAND(r, q)\n";
    let folder = Folder::with(&[("a.bench", latch), ("p.test", "01\n11\n")]);
    for command in ["atpg a.bench", "grade a.bench p.test", "sim a.bench p.test"] {
        folder.refuses(command, &["a.bench:", "combinational loop", "--cut-loops"]);
        folder.ok(&format!("{command} --cut-loops"));
    }
    assert_eq!(folder.json("sim a.bench p.test --cut-loops")["responses"], serde_json::json!(["1", "x"]));
    assert_eq!(folder.json("atpg a.bench --cut-loops")["untestable"], 0);
    for command in ["info", "faults"] {
        assert!(folder.ok(&format!("{command} a.bench")).stderr.contains("combinational loop"));
    }
}

#[test]
fn broken_netlists() {
    let folder = Folder::with(&[
        ("undriven.bench", "INPUT(a)\nOUTPUT(y)\ny = AND(a, ghost)\n"),
        ("drivers.v", "module m(input a, output y);\nbuf (y, a);\nnot (y, a);\nendmodule"),
        ("cut.v", "module m(input a, output y);\nbuf (y, a);\n"),
        ("cut.bench", &C17[..C17.len() - 4]),
        ("cell.v", "module m(input a, output y);\nRAM u(.A(a), .Y(y));\nendmodule"),
        ("good.v", "module chip(input a, output y); buf (y, a); endmodule"),
    ]);
    folder.refuses("atpg undriven.bench", &["undriven.bench:3", "ghost", "undriven-net"]);
    folder.refuses("atpg drivers.v", &["drivers.v:", "`y`", "multiple-drivers"]);
    folder.refuses("atpg cut.v", &["cut.v:", "truncated"]);
    folder.refuses("atpg cut.bench", &["cut.bench:13"]);
    folder.refuses("atpg cell.v --lib cells.lib", &["cell.v:2", "RAM", "--black-box"]);
    folder.refuses("atpg good.v --top chop", &["chop", "chip"]);
    folder.refuses("atpg missing.v", &["missing.v", "no such file"]);
}

#[test]
fn broken_patterns() {
    let folder = Folder::with(&[("c17.bench", C17)]);
    for (text, parts) in [
        ("00000\n0000\n", ["p.test:2", "4 input bits, but the design has 5"]),
        ("1: 00000 000\n", ["p.test:1", "3 output bits"]),
        ("1: 00000 00\n2:", ["p.test:2", "0 input bits"]),
        ("\n00200\n", ["p.test:2", "`2`"]),
        ("0 0 0 0 0\n", ["p.test:1", "not a pattern"]),
        ("* Primary inputs:\n1 2 3\n6 8\n1: 00000\n", ["p.test:3", "`8`"]),
        ("* Primary inputs:\n1 2 3 6\n1: 0000\n", ["p.test:1", "`7` has no column"]),
        ("* Primary outputs:\n22 22\n1: 00000 00\n", ["p.test:2", "too often"]),
        ("00000\n* Primary inputs:\n7 6 3 2 1\n", ["p.test:2", "follow a pattern"]),
        ("", ["p.test", "no patterns"]),
    ] {
        folder.write("p.test", text);
        folder.refuses("grade c17.bench p.test", &parts);
        folder.refuses("sim c17.bench p.test", &parts);
    }
}

#[test]
fn wrong_usage() {
    let folder = Folder::with(&[("c17.bench", C17), ("p.test", "00000\n")]);
    folder.refuses("grade c17.bench", &["--random"]);
    folder.refuses("grade c17.bench p.test --random 5", &["--random"]);
    folder.refuses("convert c17.bench", &["--output"]);
    for flag in ["--threads 0", "--min-coverage 101", "--min-coverage nan", "--effort huge", "--model bent"] {
        folder.refuses(&format!("atpg c17.bench {flag}"), &[flag.split(' ').next().unwrap()]);
    }
    folder.refuses("sim c17.bench p.test --inject 10", &["NET/0"]);
    folder.refuses("sim c17.bench p.test --inject 99/0", &["`99`"]);
    folder.refuses("sim c17.bench p.test --inject 10/0 --inject 10/1", &["both 0 and 1"]);
}

#[test]
fn outputs_are_checked_before_the_netlist_is_read() {
    let folder = Folder::with(&[("broken.json", "{")]);
    folder.refuses("atpg broken.json -o a.test -o a.txt", &["a.txt", ".test or .csv or .svg or .json"]);
    folder.refuses("atpg broken.json -o nowhere/a.test", &["nowhere/a.test", "directory does not exist"]);
    folder.refuses("grade broken.json --random 1 --curve a.png", &["a.png", ".csv"]);
    folder.refuses("atpg broken.json -o ./broken.json", &["replace an input"]);
    assert!(!folder.path("a.test").exists());
}

#[test]
fn a_chain_of_a_million_inverters() {
    const LENGTH: usize = 1_000_000;
    let mut text = format!("INPUT(n0)\nOUTPUT(n{LENGTH})\n");
    (0..LENGTH).rev().for_each(|index| writeln!(text, "n{} = NOT(n{index})", index + 1).unwrap());
    let folder = Folder::with(&[("chain.bench", &text)]);
    let made = folder.json("atpg chain.bench");
    assert_eq!([&made["faults"], &made["detected"], &made["patterns"]], [2, 2, 2]);
    assert_eq!(made["uncollapsed"]["detected"], 4 * LENGTH + 4);
    assert_eq!(folder.json("info chain.bench")["depth"], LENGTH);
}

#[test]
fn a_list_of_faults_is_not_taken_for_injected_ones() {
    let folder = Folder::with(&[("c17.bench", C17), ("one.txt", "N1/0\n"), ("a.test", "00000\n")]);
    for flag in ["--faults one.txt", "--gate-outputs"] {
        folder.refuses(&format!("sim c17.bench a.test {flag}"), &["wrong-flag", "--inject"]);
    }
}
