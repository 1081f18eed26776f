//! Scan compression: its hardware, its patterns on a tester, and what it gains.

#[path = "../common/mod.rs"]
mod common;
mod gain;
mod outside;
mod patterns;

use common::Folder;
use faultsmith_sim::Random;
use serde_json::Value;

const ALL_FILES: &str = "-o patterns.stil -o faults.csv --cycles cycles.csv --testbench testbench.v";
/// The cells `q0` to `q119` of [`design`] are scanned, and these two are not.
const LEFT_OUT: &str = "--exclude lost_0 --exclude lost_1";

/// Random logic among 120 flip-flops. A comparator of 56 of them has faults that no compressed load can reach. With
/// `unknowns`, eight cells capture flip-flops that are not scanned.
fn design(unknowns: bool) -> String {
    let (mut random, mut text) = (Random::new(1), String::new());
    text += "module chip (input clk, input [1:0] a, output y, all);\n  wire lost_q_0, lost_q_1;\n";
    // Icarus is slow on wide vectors that are driven bit by bit.
    (0..120).for_each(|at| text += &format!("  wire q_{at}, n_{at}, d_{at}, t_{at};\n"));
    for cell in 0..120 {
        let [first, second] = [(); 2].map(|()| format!("q_{}", random.below(120)));
        let third = match cell % 15 {
            0 if unknowns => format!("lost_q_{}", cell % 2),
            1 => format!("a[{}]", cell % 2),
            _ => format!("q_{}", random.below(120)),
        };
        text += &format!("  {} g{cell} (.A({first}), .B({second}), .Y(n_{cell}));\n", ["NAND2", "NOR2"][cell % 2]);
        text += &format!("  XOR2 x{cell} (.A(n_{cell}), .B({third}), .Y(d_{cell}));\n");
        text += &format!("  DFF q{cell} (.CK(clk), .D(d_{cell}), .Q(q_{cell}));\n");
    }
    for cell in (0..2).filter(|_| unknowns) {
        text += &format!("  DFF lost_{cell} (.CK(clk), .D(d_{cell}), .Q(lost_q_{cell}));\n");
    }
    text += "  BUF t0 (.A(q_0), .Y(t_0));\n";
    (1..56).for_each(|at| text += &format!("  AND2 t{at} (.A(t_{}), .B(q_{at}), .Y(t_{at}));\n", at - 1));
    text + "  BUF b0 (.A(t_55), .Y(all));\n  BUF b1 (.A(n_7), .Y(y));\nendmodule\n"
}

/// A folder with [`design`] as `chip.v`, and with compression as `scanned.v`.
fn scanned(unknowns: bool) -> Folder {
    let folder = Folder::with(&[("chip.v", &design(unknowns))]);
    let left_out = if unknowns { LEFT_OUT } else { "" };
    folder.ok(&format!(
        "scan chip.v --lib cells.lib --chains 2 --compress --segments 7 {left_out} -o scanned.v -o scanned.def"
    ));
    folder
}

fn atpg(folder: &Folder, flags: &str) -> Value {
    folder.json(&format!("atpg scanned.v --lib cells.lib {flags}"))
}

fn number(json: &Value, pointer: &str) -> usize {
    json.pointer(pointer).and_then(Value::as_u64).unwrap_or_else(|| panic!("no {pointer} in {json}")) as usize
}
