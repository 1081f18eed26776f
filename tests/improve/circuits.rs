//! Small circuits on the example library, each in need of one kind of edit.

use crate::common::Folder;

fn module(ports: &str, body: String) -> String {
    format!("module top({ports});\n{body}endmodule\n")
}

/// A chain of AND gates, which random patterns neither fill nor see through. `last` drives `y` from `e20`.
fn chain(ports: &str, last: &str) -> String {
    let gate = |bit: usize| format!("wire e{0};\nAND2 g{bit} (.A(e{bit}), .B(a[{bit}]), .Y(e{0}));\n", bit + 1);
    module(&format!("{ports}input e0, input [19:0] a, output y"), (0..20).map(gate).collect::<String>() + last)
}

/// Only its last carry can be seen.
fn counter(bits: usize, flip_flop: &str) -> String {
    let bit = |bit: usize| {
        let add =
            format!("wire q{bit}, s{bit}, c{0};\nHA h{bit} (.A(q{bit}), .B(c{bit}), .S(s{bit}), .CO(c{0}));", bit + 1);
        format!("{add}\n{} .CK(clk), .D(s{bit}), .Q(q{bit}));\n", flip_flop.replace('#', &bit.to_string()))
    };
    let body = (0..bits).map(bit).collect::<String>() + &format!("BUF last (.A(c{bits}), .Y(y));\n");
    module("input clk, rst_n, c0, a, b, output y", body)
}

fn ripple_counter() -> String {
    let stage = |bit: usize| {
        let clock = bit.checked_sub(1).map_or("clk".into(), |before| format!("n{before}"));
        let invert = format!("wire q{bit}, n{bit};\nINV i{bit} (.A(q{bit}), .Y(n{bit}));");
        format!("{invert}\nDFFR f{bit} (.CK({clock}), .RN(rst_n), .D(n{bit}), .Q(q{bit}));\n")
    };
    module("input clk, rst_n, output y", (0..12).map(stage).collect::<String>() + "BUF last (.A(q11), .Y(y));\n")
}

const LATCH: &str =
    "wire p, q;\nNAND2 g (.A(a), .B(q), .Y(p));\nXOR2 h (.A(b), .B(p), .Y(q));\nINV i (.A(q), .Y(y));\n";
const RING: &str = "wire p, q, r;\nXOR2 g (.A(a), .B(r), .Y(p));\nDFF f (.CK(clk), .D(p), .Q(q));
DFF h (.CK(clk), .D(q), .Q(r));\nINV i (.A(r), .Y(y));\n";
const ABSORBED: &str = "wire p, q;\nAND2 g (.A(a), .B(b), .Y(p));\nNOR3 h (.A(a), .B(p), .C(b), .Y(q));
DFF f (.CK(clk), .D(q), .Q(y));\n";

pub fn folder() -> Folder {
    Folder::with(&[
        ("chain.v", &chain("", "BUF last (.A(e20), .Y(y));\n")),
        ("registered.v", &chain("input clk, ", "DFF last (.CK(clk), .D(e20), .Q(y));\n")),
        ("no_reset.v", &counter(3, "DFF f# (")),
        ("long.v", &counter(12, "DFFR f# (.RN(rst_n),")),
        ("ripple.v", &ripple_counter()),
        ("loop.v", &module("input a, b, output y", LATCH.into())),
        ("ring.v", &module("input clk, a, output y", RING.into())),
        ("absorbed.v", &module("input clk, a, b, output y", ABSORBED.into())),
    ])
}

/// Each kind of edit, a circuit that needs it, and how that is tested.
pub const CASES: [(&str, &str, &str); 15] = [
    ("observe", "chain.v", ""),
    ("observe-mux", "chain.v", ""),
    ("control", "chain.v", ""),
    ("control-mux", "chain.v", ""),
    ("tri-state", "chain.v", ""),
    ("tri-state", "ring.v", "--scan none"),
    ("reset", "no_reset.v", "--scan none"),
    ("break-loop", "loop.v", ""),
    ("break-loop", "ring.v", "--scan none"),
    ("break-counter", "long.v", "--scan none"),
    ("break-counter", "ripple.v", "--scan none"),
    ("load", "no_reset.v", "--scan none"),
    ("crosscheck", "chain.v", ""),
    ("crosscheck", "no_reset.v", "--scan none"),
    ("remove-redundancy", "absorbed.v", "--scan none"),
];

/// Writes `out.v`.
pub fn apply(folder: &Folder, (kind, netlist, flags): (&str, &str, &str)) -> serde_json::Value {
    folder.json(&format!("improve {netlist} --lib cells.lib {flags} --edits {kind} --patterns 512 --apply 1 -o out.v"))
}
