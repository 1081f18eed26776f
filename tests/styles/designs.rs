//! The designs that every style is tried on.

use faultsmith_sim::Random;

use crate::common::Folder;

/// ISCAS'89 s27 (Brglez, Bryan and Kozminski).
pub const S27: &str = "INPUT(G0)\nINPUT(G1)\nINPUT(G2)\nINPUT(G3)\nOUTPUT(G17)
G5 = DFF(G10)\nG6 = DFF(G11)\nG7 = DFF(G13)\nG14 = NOT(G0)\nG17 = NOT(G11)\nG8 = AND(G14, G6)\nG15 = OR(G12, G8)
G16 = OR(G3, G8)\nG9 = NAND(G16, G15)\nG10 = NOR(G14, G11)\nG11 = NOR(G5, G9)\nG12 = NOR(G1, G7)\nG13 = NOR(G2, G12)\n";

/// No library: an enable, and a flip-flop with both a clear and a preset.
pub const INLINE: &str = "
module enabled (input CK, E, D, output reg Q);
  always @(posedge CK) if (E) Q <= D;
endmodule
module forced (input CK, RN, S, D, output reg Q);
  always @(negedge CK or negedge RN or posedge S) if (!RN) Q <= 1'b0; else if (S) Q <= 1'b1; else Q <= D;
endmodule
module chip (input clk, rst_n, set, a, b, output x, y);
  wire d;
  enabled first (.CK(clk), .E(a), .D(d), .Q(x));
  forced second (.CK(clk), .RN(rst_n), .S(set), .D(x), .Q(y));
  xor (d, b, y);
endmodule
";

pub const COUNTER: &str = include_str!("../../examples/counter.v");
pub const TWO_PHASE: &str = include_str!("../../examples/two_phase.v");
pub const HAZARDS: &str = include_str!("../../examples/hazards.v");

/// A folder with `in.v`, and with `chip.v` and `chip.toml` as `scan` makes them of it.
pub fn scanned(verilog: &str, flags: &str) -> Folder {
    let folder = Folder::with(&[("in.v", verilog)]);
    folder.ok(&format!("scan in.v --lib cells.lib -o chip.v {flags}"));
    folder
}

/// Adds gates over `nets`, and returns those with the gates' outputs.
fn cloud(random: &mut Random, name: &str, mut nets: Vec<String>, cells: &mut Vec<String>) -> Vec<String> {
    for gate in 0..6 {
        let (kind, a, b) = (["NAND2", "NOR2", "XOR2"][random.below(3)], pick(random, &nets), pick(random, &nets));
        cells.push(format!("{kind} {name}{gate} (.A({a}), .B({b}), .Y({name}{gate}_y));"));
        nets.push(format!("{name}{gate}_y"));
    }
    nets
}

fn pick(random: &mut Random, nets: &[String]) -> String {
    nets[random.below(nets.len())].clone()
}

fn module(clocks: &str, outputs: &[String], cells: &[String]) -> String {
    format!(
        "module chip (input {clocks}, rst_n, a, b, output {});\n{}\nendmodule\n",
        outputs.join(", "),
        cells.join("\n")
    )
}

/// Flip-flops on both edges, with sets and resets, on two clocks and a gated one.
pub fn flip_flops(seed: u64) -> String {
    let (random, mut cells) = (&mut Random::new(seed), vec![]);
    let states: Vec<String> = (0..3 + random.below(4)).map(|index| format!("q{index}")).collect();
    let nets = cloud(random, "g", [&states[..], &["a".into(), "b".into()]].concat(), &mut cells);
    cells.push(format!("CLKGATE gate (.CK(clk), .EN({}), .TE(a), .GCK(gated));", pick(random, &states)));
    for (index, state) in states.iter().enumerate() {
        let clock = if index == 0 { "gated" } else { ["clk", "clk2"][random.below(2)] };
        let kinds =
            ["DFF f# (.CK(@)", "DFFN f# (.CKN(@)", "DFFR f# (.RN(rst_n), .CK(@)", "DFFS f# (.SN(rst_n), .CK(@)"];
        let start = kinds[random.below(4)].replace('#', &index.to_string()).replace('@', clock);
        // An input can always bring a flip-flop out of the unknown state.
        cells.push(format!("NAND2 in{index} (.A({}), .B(b), .Y(d{index}));", pick(random, &nets)));
        cells.push(format!("{start}, .D(d{index}), .Q({state}));"));
    }
    module("clk, clk2", &states, &cells)
}

/// Two sets of latches of unequal size: on two clocks, or on the two levels of one.
pub fn latches(seed: u64) -> String {
    let (random, mut cells) = (&mut Random::new(seed), vec![]);
    let sets = ["p", "q"].map(|set| (0..1 + random.below(4)).map(|index| format!("{set}{index}")).collect::<Vec<_>>());
    let second = if seed.is_multiple_of(2) { "LATCH # (.G(clk2)" } else { "LATCHN # (.GN(clk)" };
    for (set, kinds) in [["LATCH # (.G(clk)", "LATCHR # (.RN(rst_n), .G(clk)"], [second; 2]].into_iter().enumerate() {
        let nets = cloud(random, ["g", "h"][set], [&sets[1 - set][..], &["a".into()]].concat(), &mut cells);
        for state in &sets[set] {
            let start = kinds[random.below(2)].replace('#', &format!("{state}_latch"));
            cells.push(format!("NAND2 {state}_in (.A({}), .B(b), .Y({state}_d));", pick(random, &nets)));
            cells.push(format!("{start}, .D({state}_d), .Q({state}));"));
        }
    }
    module("clk, clk2", &sets.concat(), &cells)
}
