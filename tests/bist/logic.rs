//! `bist logic`: what it reports and refuses, and what outside tools make of its hardware.

use faultsmith_sim::{Design, PinFault};
use serde_json::Value;

use crate::common::icarus::{Cells, EXAMPLE, SKY130, copy_in, in_repository, sample};
use crate::common::yosys::is_unchanged;
use crate::common::{C17, Folder};
use crate::hardware::Hardware;

const PER_SCAN: [&str; 2] = ["stumps", "locst"];
const ALL: [&str; 4] = ["stumps", "locst", "bilbo", "modified-bilbo"];
const NO_CELLS: Cells = Cells { liberty: &[], models: &[], defines: &[] };
/// A netlist of gates leaves outputs open and nets unused, and its clocks come from flip-flops.
const WAIVED: &[&str] = &["PINCONNECTEMPTY", "UNUSEDSIGNAL", "SYNCASYNCNET"];

fn examples() -> Folder {
    let folder = Folder::with(&[("c17.bench", C17), ("lock.bench", &lock(20))]);
    for name in ["counter.v", "hazards.v", "cells.v"] {
        copy_in(&folder, &format!("examples/{name}"));
    }
    folder
}

/// Two shift registers, and a comparator of their bits that random patterns seldom satisfy.
pub fn lock(bits: usize) -> String {
    let mut text = String::from("INPUT(a0)\nINPUT(b0)\nINPUT(key)\nOUTPUT(open)\nOUTPUT(a0)\ne0 = BUFF(key)\n");
    for (before, bit) in (0..bits).zip(1..) {
        text += &format!("a{bit} = DFF(a{before})\nb{bit} = DFF(b{before})\nx{bit} = XNOR(a{bit}, b{bit})\n");
        text += &format!("e{bit} = AND(e{before}, x{bit})\n");
    }
    text + &format!("open = BUFF(e{bits})\n")
}

fn number(json: &Value, key: &str) -> f64 {
    json[key].as_f64().unwrap()
}

fn length(json: &Value, key: &str) -> usize {
    json[key].as_array().unwrap().len()
}

#[test]
fn every_architecture_covers_c17() {
    for architecture in ALL {
        let json = examples().json(&format!("bist logic c17.bench --architecture {architecture} --patterns 200"));
        assert_eq!((number(&json, "faults"), number(&json, "detected")), (22.0, 22.0), "{architecture}");
        assert_eq!(json["area"], Value::Null);
    }
}

#[test]
fn test_points_or_seeds_reach_what_random_patterns_do_not() {
    let folder = examples();
    for architecture in PER_SCAN {
        let command = format!("bist logic lock.bench --architecture {architecture} --patterns 256 --min-coverage 98");
        let plain = folder.exits(1, &format!("{command} --test-points 0 --seeds 0 --json")).json();
        assert!(number(&plain, "test_coverage") < 90.0);
        let points = folder.json(&format!("{command} --test-points 6 --seeds 0"));
        assert!((1..=6).contains(&length(&points, "test_points")) && length(&points, "seeds") == 0);
        let seeds = folder.json(&format!("{command} --test-points 0"));
        assert!(length(&seeds, "test_points") == 0 && length(&seeds, "seeds") > 0);
        assert_eq!(number(&seeds, "seed_bits"), 64.0 * length(&seeds, "seeds") as f64);
        assert!(number(&points, "test_coverage").min(number(&seeds, "test_coverage")) >= 98.0);
    }
}

/// While `run` is 0, no scan cell has any data to ignore.
const CLEARED: &str = "INPUT(run)\nOUTPUT(q)\np = DFF(a)\nq = DFF(b)\nn = NOT(q)\na = AND(run, n)\nb = AND(run, p)\n";

#[test]
fn the_inputs_rest_where_the_chain_test_finds_most() {
    let folder = Folder::with(&[("cleared.bench", CLEARED)]);
    assert_eq!(number(&folder.json("bist logic cleared.bench --patterns 50"), "test_coverage"), 100.0);
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let folder = examples();
    let written = [1, 3].map(|threads| {
        folder.ok(&format!("bist logic lock.bench --patterns 600 --min-coverage 98 --threads {threads} -o out.v"));
        folder.read("out.v")
    });
    assert!(written[0] == written[1]);
}

#[test]
fn the_area_is_that_of_the_cells_written() {
    let folder = examples();
    let area = |netlist: &str| {
        let design = EXAMPLE.design(&folder, netlist);
        design.instance_ids().map(|id| design.cell(id).area).sum::<f64>()
    };
    let json = folder.json("bist logic counter.v --lib cells.lib --patterns 8 -o out.v");
    assert!((number(&json["area"], "design") - area("counter.v")).abs() < 0.01);
    assert!((number(&json["area"], "added") - (area("out.v") - area("counter.v"))).abs() < 0.01);
    assert_eq!(json["area"]["estimated"], false);

    let library = EXAMPLE.design(&folder, "counter.v").into_flat().netlist.library;
    let json = folder.json("bist logic c17.bench --lib cells.lib --patterns 8");
    assert!((number(&json["area"], "design") - 6.0 * library.cell(library.find("NAND2").unwrap()).area).abs() < 0.01);
    assert_eq!(json["area"]["estimated"], true);
}

/// The first output and the last show one net.
fn twins(last: usize) -> String {
    let others: String = (1..last).map(|index| format!("OUTPUT(y{index})\ny{index} = BUFF(b)\n")).collect();
    format!("INPUT(a)\nINPUT(b)\nOUTPUT(y0)\n{others}OUTPUT(z)\nn = NOT(a)\ny0 = BUFF(n)\nz = BUFF(n)\n")
}

#[test]
fn errors_that_always_cancel_are_not_counted() {
    for last in [7, 25, 32, 64] {
        let folder = Folder::with(&[("twins.bench", &twins(last))]);
        assert_eq!(folder.json("bist logic twins.bench --patterns 100")["aliased"], 0, "{last}");
    }
    // The pairs of stages come round again after so many outputs.
    let folder = Folder::with(&[("twins.bench", &twins(32 * 15))]);
    assert_eq!(folder.json("bist logic twins.bench --patterns 100 -o faults.csv")["aliased"], 2);
    let classes = folder.column("faults.csv", "fault", "class");
    assert_eq!((classes["n/0"].as_str(), classes["y0/0"].as_str()), ("undetected", "detected"));
}

const LEAKY: &str = "module leaky (input clk, a, b, output y, z, w);
  wire d, q;
  AND2 gate (.A(a), .B(1'bx), .Y(d));
  DFF spoilt (.D(d), .CK(clk), .Q(q));
  DFF sound (.D(b), .CK(clk), .Q(w));
  XOR2 mix (.A(q), .B(b), .Y(y));
  TBUF pad (.A(a), .EN(b), .Y(z));
endmodule";

#[test]
fn unknown_values_are_masked_or_refused_by_name() {
    let folder = examples();
    folder.write("leaky.v", LEAKY);
    let run = folder.ok("bist logic leaky.v --lib cells.lib --json");
    assert_eq!(run.json()["masked"], serde_json::json!(["z", "spoilt"]));
    assert!(run.stderr.contains("`spoilt`"));
    folder.refuses("bist logic leaky.v --lib cells.lib --architecture bilbo", &["unknown-source", "`spoilt`"]);
    folder.refuses("bist logic hazards.v --lib cells.lib --architecture bilbo", &["unfit-for-bilbo"]);
    folder.write("void.v", "module void_ (input a, output y); and (y, a, 1'bx); endmodule");
    folder.refuses("bist logic void.v", &["unknown-source", "`y`"]);
}

#[test]
fn bad_requests_are_refused() {
    let folder = examples();
    folder.ok("bist logic counter.v --lib cells.lib --patterns 4 -o once.v");
    folder.refuses("bist logic once.v --lib cells.lib", &["name-taken", "bist_clock"]);
    folder.refuses("bist logic c17.bench --architecture locst --chains 2", &["--chains"]);
    folder.refuses("bist logic c17.bench --architecture bilbo --stages 20", &["--stages"]);
    folder.refuses("bist logic c17.bench --patterns 0", &["--patterns"]);
    folder.refuses("bist logic c17.bench -o out.v --testbench out.v", &["repeated-output"]);
}

/// A seeded sample of the faults on cell pins that `faults.csv` calls detected, in the design as written.
fn claimed(folder: &Folder, design: &Design, count: usize) -> Vec<PinFault> {
    let classes = folder.column("faults.csv", "fault", "class");
    let is_claimed = |fault: &PinFault| classes.get(&fault.name(design)).is_some_and(|class| class == "detected");
    let faults: Vec<_> =
        PinFault::all(design).filter(|it| design.pin_at(it.site).is_some() && is_claimed(it)).collect();
    assert!(faults.len() >= count);
    sample(design, faults, count, 1)
}

fn finds_its_faults(folder: &Folder, cells: &Cells, request: &str, count: usize) -> Value {
    let run = folder.run(&format!("bist logic {request} -o out.v -o faults.csv --testbench test.v --json"));
    assert!(run.status.is_some_and(|status| status < 2), "{request}: {}", run.stderr);
    let design = cells.design(folder, "out.v");
    assert_eq!(cells.escapes(folder, "test.v", &design, &claimed(folder, &design, count)), [""; 0], "{request}");
    run.json()
}

#[test]
#[ignore = "needs iverilog"]
fn icarus_gives_the_signature_and_fails_on_covered_faults() {
    let folder = examples();
    // Enough cells for an error to spread, so that BILBO's simulation stops early.
    let cell = |bit: usize| {
        let (near, far) = ((bit + 1) % 80, (bit + 33) % 80);
        format!(
            "  NAND2 g{bit} (.A(q{near}), .B(q{far}), .Y(d{bit}));\n  DFF f{bit} (.D(d{bit}), .CK(clk), .Q(q{bit}));\n"
        )
    };
    folder.write(
        "wide.v",
        format!("module wide (input clk, output q0);\n{}endmodule\n", (0..80).map(cell).collect::<String>()),
    );
    for architecture in ALL {
        let request = format!("counter.v --lib cells.lib --architecture {architecture} --patterns 12 --test-points 2");
        finds_its_faults(&folder, &EXAMPLE, &request, 16);
    }
    finds_its_faults(&folder, &EXAMPLE, "wide.v --lib cells.lib --architecture bilbo --patterns 70", 12);
    folder.write("cleared.bench", CLEARED);
    finds_its_faults(&folder, &NO_CELLS, "cleared.bench --patterns 20", 12);
    finds_its_faults(&folder, &EXAMPLE, "hazards.v --lib cells.lib --patterns 12", 8);
    let request = "counter.v --lib cells.lib --patterns 6 --min-coverage 100 --test-points 0";
    assert!(length(&finds_its_faults(&folder, &EXAMPLE, request, 16), "seeds") > 0);
}

#[test]
#[ignore = "needs iverilog"]
fn icarus_gives_the_signature_in_corner_cases() {
    let folder = examples();
    folder.write("leaky.v", LEAKY);
    folder.write("twins.bench", twins(32 * 15));
    folder.write("ring.bench", "OUTPUT(q)\nq = DFF(d)\nd = NOT(q)\n");
    folder.write("yosys.v", "module m (input c, a, output y); \\$_DFF_P_ f (.C(c), .D(a), .Q(y)); endmodule");
    let passes = |cells: &Cells, request: &str| {
        let run = folder.run(&format!("bist logic {request} -o out.v --testbench test.v"));
        assert!(run.status.is_some_and(|status| status < 2), "{request}: {}", run.stderr);
        assert_eq!(cells.compile(&folder, &["test.v", "out.v"]).verdict(""), "PASS", "{request}");
    };
    for architecture in ALL {
        for request in
            ["c17.bench --patterns 1", "twins.bench --patterns 9", "ring.bench --patterns 5", "yosys.v --patterns 7"]
        {
            passes(&NO_CELLS, &format!("{request} --architecture {architecture}"));
        }
    }
    for architecture in PER_SCAN {
        for request in ["leaky.v --patterns 70", "hazards.v --patterns 3"] {
            passes(&EXAMPLE, &format!("{request} --lib cells.lib --architecture {architecture}"));
        }
        passes(
            &NO_CELLS,
            &format!("c17.bench --patterns 4 --min-coverage 100 --test-points 1 --architecture {architecture}"),
        );
    }
}

#[test]
#[ignore = "needs verilator, yosys and iverilog"]
fn the_hardware_lints_and_synthesises() {
    let folder = examples();
    for architecture in ALL {
        let request =
            format!("lock.bench --architecture {architecture} --patterns 9 --test-points 2 --min-coverage 95");
        folder.run(&format!("bist logic {request} -o {architecture}.v --testbench test.v"));
        Hardware { folder: &folder, files: &[&format!("{architecture}.v")], top: "lock" }.is_sound("test.v", WAIVED);
    }
}

#[test]
#[ignore = "needs yosys"]
fn with_the_mode_off_the_design_is_unchanged() {
    let folder = examples();
    let holds = |top: &str| is_unchanged(&folder, [&format!("{top}.v"), "out.v"], top, "bist_mode", "w:bist_*");
    folder.ok("bist logic hazards.v --lib cells.lib --patterns 16 --test-points 4 -o out.v");
    assert!(holds("hazards"));
    for architecture in ALL {
        folder.ok(&format!(
            "bist logic counter.v --lib cells.lib --architecture {architecture} --patterns 12 --test-points 2 -o out.v"
        ));
        assert!(holds("counter"), "{architecture}");
    }
    let good = folder.read("out.v");
    assert!(good.contains(".S(bist_mode)"));
    folder.write("out.v", good.replacen(".S(bist_mode)", ".S(1'b1)", 1));
    assert!(!holds("counter"));
}

#[test]
#[ignore = "needs ../shared and iverilog"]
fn a_chip_passes_with_the_foundry_models() {
    let folder = Folder::with(&[]);
    let (design, flags) =
        (copy_in(&folder, "../shared/corpus/designs/caravel/caravel_clocking.v"), SKY130.flags(&folder));
    folder.ok(&format!("bist logic {design} {flags} --patterns 10 --test-points 3 -o out.v --testbench test.v"));
    assert_eq!(crate::common::icarus::SKY130_POWERED.compile(&folder, &["test.v", "out.v"]).verdict(""), "PASS");
}

#[test]
#[ignore = "needs ../shared"]
fn s9234_reaches_99_percent() {
    let path = in_repository("../shared/corpus/iscas89/s9234.bench");
    let folder = Folder::with(&[("s9234.bench", &std::fs::read_to_string(path).unwrap())]);
    let json = folder.json("bist logic s9234.bench --min-coverage 99");
    assert!(number(&json, "test_coverage") >= 99.0 && number(&json, "patterns") == 32_768.0);
    assert!(50.0 * length(&json, "test_points") as f64 <= number(&json, "nets"));
    // A quarter of the smallest published set: 105 patterns of 247 bits.
    assert!(number(&json, "seed_bits") < 105.0 * 247.0 / 4.0);
}

#[test]
fn errors_in_two_chains_do_not_always_cancel() {
    // Two cells capture the same, so each fault of the gate makes two wrong bits.
    for twin in 2..8 {
        let mut text = String::from("INPUT(a)\nINPUT(b)\nOUTPUT(y)\nboth = NAND(a, b)\ny = XOR(q0, q7)\n");
        for cell in 0..8 {
            let data = if cell == 1 || cell == twin { "both".to_owned() } else { format!("q{}", (cell + 7) % 8) };
            text += &format!("q{cell} = DFF({data})\n");
        }
        let json = Folder::with(&[("twins.bench", &text)]).json("bist logic twins.bench --chains 2 --patterns 256");
        assert_eq!(json["aliased"], 0, "{twin}");
    }
}
