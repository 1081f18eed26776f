//! `async`: the thesis' example, safe sequences, races and oscillation.

use serde_json::{Value, json};

use crate::common::Folder;

/// Lala 1976, Figure 4.31a.
const THESIS: &str = "INPUT(n1)\nINPUT(n2)\nINPUT(n3)\nOUTPUT(n14)\nn4 = BUFF(n13)\nn7 = NOT(n1)\nn8 = NOT(n2)
n9 = AND(n1, n8, n3)\nn10 = NOR(n7, n8)\nn11 = NOR(n9, n4)\nn12 = NOR(n7, n3)\nn13 = NOR(n11, n12)\nn14 = NAND(n10, n13)\n";
pub const RING: &str = "INPUT(run)\nOUTPUT(c)\na = NAND(run, c)\nb = NOT(a)\nc = NOT(b)\n";
pub const MUX_LATCH: &str = include_str!("../../examples/mux_latch.bench");
pub const JOIN: &str = include_str!("../../examples/join.bench");

pub fn responses(result: &Value) -> String {
    Vec::from_iter(result["responses"].as_array().unwrap().iter().map(|row| row.as_str().unwrap())).join(" ")
}

/// `vectors` are separated by spaces.
pub fn run(folder: &Folder, command: &str, vectors: &str) -> Value {
    folder.write("in.test", vectors.replace(' ', "\n"));
    folder.json(&format!("{command} in.test"))
}

#[test]
fn the_thesis_circuit_gives_its_responses_hazards_and_race() {
    let folder = Folder::with(&[("in.bench", THESIS)]);
    let sim = |vectors: &str| run(&folder, "async sim in.bench", vectors);
    // 110 leads to state 1, and 101 to state 2.
    assert_eq!(responses(&sim("110 111 101 111 011 001 011 111 110")), "1 1 1 0 1 1 1 0 1");
    assert_eq!(responses(&sim("101 111 110 111 011 001 101")), "1 0 1 1 1 1 1");
    let race = sim("101 000");
    assert_eq!(race["races"], json!([{ "pattern": 2, "nets": race["feedback_lines"] }]));
    assert_eq!(race["feedback_lines"].as_array().unwrap().len(), 1);

    let mut hazards = vec![];
    let stable = [("110 111 011", "000 001 010 011 100 110 111"), ("101 001 011", "000 001 010 011 101 111")];
    for (state, (home, vectors)) in stable.into_iter().enumerate() {
        for from in vectors.split(' ') {
            for bit in 0..3 {
                let to = format!("{:03b}", u8::from_str_radix(from, 2).unwrap() ^ 1 << bit);
                let result = sim(&format!("{home} 0{} {from} {to}", &from[1..]));
                assert_eq!(result["races"], json!([]), "{from} {to}");
                if result["hazards"].as_array().unwrap().iter().any(|hazard| hazard["pattern"] == 6) {
                    hazards.push(format!("{from}>{to} in {state}"));
                }
            }
        }
    }
    assert_eq!(hazards, ["111>101 in 0", "010>110 in 1"]);

    folder.write("thesis.test", "110\n111\n101\n111\n011\n001\n011\n111\n110\n");
    let graded = folder.exits(1, "async grade in.bench thesis.test --json");
    assert_eq!(graded.json()["hazards"], json!([{ "pattern": 3, "nets": ["n14"] }]));
    assert!(graded.stderr.contains("pattern 3 can glitch n14"), "{}", graded.stderr);
}

#[test]
fn generated_sequences_are_safe_and_grade_as_reported() {
    for text in [THESIS, JOIN, MUX_LATCH] {
        let folder = Folder::with(&[("in.bench", text)]);
        let made = folder.json("async atpg in.bench -o out.test -o out.csv --threads 1");
        let graded = folder.json("async grade in.bench out.test");
        assert_eq!((&graded["detected"], &graded["wrong_responses"]), (&made["detected"], &json!(0)));
        assert_eq!((&made["aborted"], &made["undetected"]), (&json!(0), &json!(0)), "{text}");
        assert!(made["fault_coverage"].as_f64().unwrap() > 70.0, "{made}");
        folder.ok("async atpg in.bench -o again.test --threads 3");
        assert_eq!(folder.read("out.test"), folder.read("again.test"));
        assert_eq!(folder.json("sim in.bench out.test --timed unit")["hazards"], json!([]));
    }
}

#[test]
fn a_state_with_no_safe_way_out_is_left_by_a_restart() {
    // Every change of `a` can glitch `y`.
    let folder = Folder::with(&[("in.bench", "INPUT(a)\nOUTPUT(y)\nOUTPUT(n)\nn = NOT(a)\ny = OR(a, n)\n")]);
    folder.ok("async atpg in.bench -o out.test");
    let replay = responses(&folder.json("async sim in.bench out.test"));
    assert!(["11 xx 10", "10 xx 11"].contains(&replay.as_str()), "{replay}");
    folder.ok("async grade in.bench out.test");
    folder.ok("sim in.bench out.test --timed unit");
}

#[test]
fn oscillation_is_told_from_a_race() {
    let latch = "INPUT(s)\nINPUT(r)\nOUTPUT(q)\nq = NOR(r, p)\np = NOR(s, q)\n";
    let folder = Folder::with(&[("ring.bench", RING), ("latch.bench", latch)]);
    let ring = run(&folder, "async sim ring.bench", "0 1 0");
    assert_eq!(responses(&ring), "1 x 1");
    assert_eq!(
        (&ring["oscillations"], &ring["races"]),
        (&json!([{ "pattern": 2, "nets": ring["feedback_lines"] }]), &json!([]))
    );
    let latch = run(&folder, "async sim latch.bench", "00 10 00 11 00");
    assert_eq!(responses(&latch), "x 1 1 0 x");
    assert_eq!((&latch["oscillations"], &latch["races"][0]["pattern"]), (&json!([]), &json!(5)));
    let made = folder.json("async atpg ring.bench -o out.csv");
    assert_eq!((&made["patterns"], &made["oscillating_faults"]), (&json!(1), &json!(["run/1"])));
    assert_eq!(folder.column("out.csv", "fault", "class")["run/1"], "possibly_detected");

    folder.write("free.bench", "INPUT(a)\nOUTPUT(b)\nb = NOT(b)\n");
    assert!(folder.ok("async atpg free.bench").stderr.contains("no safe sequence"));
}

#[test]
fn library_latches_and_buses_are_tested_and_clocked_designs_refused() {
    let module = |body: &str| format!("module m(a, b, c, y); input a, b, c; output y; wire q, n;\n{body}\nendmodule\n");
    let folder = Folder::with(&[
        ("latch.v", &module("LATCH l(.G(a), .D(b), .Q(q)); bufif1 (y, q, c); notif0 (y, b, c);")),
        ("flop.v", &module("DFF f(.CK(a), .D(b), .Q(y));")),
        ("cut.bench", &THESIS.replace("BUFF", "DFF")),
        ("in.bench", THESIS),
    ]);
    let latch = run(&folder, "async sim latch.v --lib cells.lib", "011 111 011 001 000 001 101 011");
    assert_eq!(
        (responses(&latch), &latch["races"]),
        ("x 1 1 1 1 1 0 x".into(), &json!([{ "pattern": 8, "nets": ["l"] }]))
    );
    assert!(folder.json("async atpg latch.v --lib cells.lib")["fault_coverage"].as_f64().unwrap() > 70.0);
    folder.refuses("async atpg flop.v --lib cells.lib", &["flop.v:2", "`f` is a flip-flop"]);
    folder.refuses("async atpg cut.bench", &["cut.bench:5", "make it a buffer"]);
    folder.write("short.test", "111\n11\n");
    folder.refuses("async grade in.bench short.test", &["short.test:2", "2 input bits"]);
    folder.write("wrong.test", "1: 110 0\n");
    assert_eq!(folder.exits(1, "async sim in.bench wrong.test --json").json()["wrong_responses"], 1);
}
