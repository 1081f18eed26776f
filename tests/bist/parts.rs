//! `bist generator`, `bist compactor` and `bist cones`. The worked examples are from Lala 2009, chapter 4, recomputed.

use std::collections::HashSet;

use serde_json::{Value, json};

use crate::common::{C17, Folder};

pub const PSEUDO_EXHAUSTIVE: [&str; 6] =
    ["verification", "syndrome-driver", "constant-weight", "lfsr-sr", "lfsr-xor", "convolved"];

/// Figure 4.13.
const TWO_GATES: &str = "INPUT(a)\nINPUT(b)\nOUTPUT(z)\nc = NOT(b)\nz = AND(a, c)\n";

pub fn folder() -> Folder {
    let (alu, counter) = (include_str!("../../examples/alu.bench"), include_str!("../../examples/counter.v"));
    Folder::with(&[("c17.bench", C17), ("alu.bench", alu), ("counter.v", counter), ("two.bench", TWO_GATES)])
}

fn strings(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap()).collect()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_books_sequences() {
    let folder = folder();
    for (arguments, expected) in [
        ("exhaustive --width 2", "00 01 10 11"),
        ("verification --cone 0,1 --cone 1,2", "000 010 101 111"),
        ("syndrome-driver --cone 0,2 --cone 1,3 --cone 0,3", "0000 0011 1100 1111"),
        (
            "lfsr --polynomial x^4+x+1 --state 1111",
            "1111 0111 1011 0101 1010 1101 0110 0011 1001 0100 0010 0001 1000 1100 1110",
        ),
        ("lfsr --polynomial 5,4,3,2,1,0 --form galois --state 11111", "11111 10000 01000 00100 00010 00001"),
        ("constant-weight --width 5 --cone-width 2", "00001 00010 00100 01000 10000 11111"),
        (
            "cellular --rules 90,150,90,150 --state 0101",
            "0101 1101 1001 0111 1000 0100 1110 1111 1100 1010 0001 0011 0110 1011 0010",
        ),
        (
            "lfsr-sr --width 5 --cone-width 2 --polynomial 3,2,0 --state 001",
            "00111 10011 01001 10100 11010 11101 01110",
        ),
        (
            "lfsr-xor --cone-width 2 --polynomial 3,2,0 --residues 0,1,2,3,4 --state 001",
            "00111 10011 01001 10100 11010 11101 01110",
        ),
        ("convolved --cone 1,2,4 --polynomial 3,1,0 --state 110", "00000 11000 11101 01110 10110 01011 00101 10011"),
        (
            "convolved --cone 0,1 --polynomial 3,1,0 --residues 0,1,2,3,6,7 --state 110",
            "110011 111001 011110 101101 010100 001010 100111",
        ),
    ] {
        let result = folder.json(&format!("bist generator {arguments}"));
        assert_eq!(strings(&result["sequence"]).join(" "), expected, "{arguments}");
    }
    assert_eq!(folder.json("bist generator constant-weight --width 6 --cone-width 3 --ones 3")["patterns"], 20);
    let fewest = folder.json("bist generator constant-weight --width 5 --cone-width 3");
    assert_eq!((&fewest["patterns"], &fewest["ones"]), (&json!(10), &json!([1, 4])));
}

#[test]
fn the_books_dependent_triples_fail_the_count() {
    for (arguments, missed) in [
        ("lfsr-sr --width 5 --polynomial 3,2,0", ["0,2,3", "1,3,4"]),
        ("convolved --polynomial 3,1,0 --residues 0,1,2,3,5", ["0,1,3", "2,3,4"]),
    ] {
        let run = folder().exits(1, &format!("bist generator {arguments} --cone-width 3 --json"));
        assert_eq!(strings(&run.json()["cones_not_exhausted"]), missed);
        assert!(run.stderr.contains("2 cones not exhausted"), "{}", run.stderr);
    }
}

#[test]
fn the_books_expected_coverage() {
    let result = folder().json("bist generator exhaustive two.bench --all-lines");
    assert_eq!(result["detectability"], json!([{ "tests": 1, "faults": 7 }, { "tests": 3, "faults": 1 }]));
    let column = |key: &str| (0..3).map(|index| number(&result["curve"][index][key])).collect::<Vec<_>>();
    assert_eq!(column("predicted"), [29.1016, 54.6875, 77.9297]);
    assert_eq!(column("exact_mean"), [31.25, 56.25, 78.125]);
}

#[test]
fn the_books_compactors() {
    let folder = folder();
    let compact = |arguments: &str| folder.json(&format!("bist compactor {arguments}"));
    assert_eq!(compact("transition-count --response 10011010")["counts"], json!([5]));
    for stream in ["01110", "01100", "01000", "00110", "11011", "10001"] {
        let result = compact(&format!("transition-count --response {stream}"));
        assert_eq!((&result["counts"], &result["aliasing"]["aliased"]), (&json!([2]), &json!(11)));
    }
    for stream in ["10011010", "10000011"] {
        let result = compact(&format!("sisr --polynomial x^4+x+1 --response {stream}"));
        assert_eq!(result["signature"], "1110");
        assert_eq!((&result["aliasing"]["aliased"], &result["aliasing"]["trials"]), (&json!(15), &json!(255)));
        assert!((number(&result["aliasing"]["theory"]) - 15.0 / 255.0).abs() < 1e-12);
    }
    // f and g have no input in common. f and h have, so S(fh) = S(f) + S(h) + S(f'h') - 1.
    let gates = "f = OR(a, b)\ng = AND(c, d)\nh = XOR(b, c)\nz = NAND(f, g)\nboth = AND(f, h)\nneither = NOR(f, h)";
    folder.write("s.bench", format!("INPUT(a, b, c, d)\nOUTPUT(f, g, z, h, both, neither)\n{gates}\n"));
    let syndromes = &compact("syndrome s.bench")["syndromes"];
    let [f, g, z, h, both, neither] = std::array::from_fn(|output| number(&syndromes[output]));
    assert_eq!([f, g, z, both], [0.75, 0.25, 13.0 / 16.0, f + h + neither - 1.0]);
}

/// Reads the patterns that a generator wrote, and the cones that `bist cones` lists.
fn assert_exhausts(folder: &Folder, kind: &str, design: &str) -> Value {
    let result = folder.json(&format!("bist generator {kind} {design} -o p.txt -o g.v -o faults.csv"));
    let (rows, module) = (folder.read("p.txt"), folder.read("g.v"));
    let names = module.lines().filter_map(|line| line.strip_prefix("// pattern[")?.split_once("]: "));
    let names: Vec<&str> = names.map(|(_, name)| name.trim_start_matches('\\')).collect();
    for cone in folder.json(&format!("bist cones {design}"))["cones"].as_array().unwrap() {
        let column = |input: &&str| names.iter().position(|name| name == input).unwrap();
        let columns: Vec<usize> = strings(&cone["inputs"]).iter().map(column).collect();
        let value = |row: &str| columns.iter().fold(0_u32, |high, &at| high << 1 | u32::from(row.as_bytes()[at] & 1));
        assert_eq!(rows.lines().map(value).collect::<HashSet<_>>().len(), 1 << columns.len(), "{kind}: {cone}");
    }
    result
}

#[test]
fn each_pseudo_exhaustive_generator_exhausts_every_cone() {
    let folder = folder();
    folder.ok("bist cones counter.v --lib cells.lib --partition 8 -o cut_counter.v");
    let cut = folder.json("bist cones alu.bench --partition 7 -o cut.v");
    assert!(cut["widest_cone_before"] == 36 && number(&cut["widest_cone"]) <= 7.0);
    for kind in PSEUDO_EXHAUSTIVE {
        let result = assert_exhausts(&folder, kind, "c17.bench");
        assert!(result["fault_coverage"] == 100.0 && number(&result["patterns"]) < 32.0, "{kind}");
        if kind != "constant-weight" {
            assert_exhausts(&folder, kind, "cut_counter.v --lib cells.lib");
            assert_exhausts(&folder, kind, "cut.v");
            // Only the multiplexers, which stay in test mode, keep faults that have a test.
            let left = folder.column("faults.csv", "fault", "class").into_iter().filter(|it| it.1 == "undetected");
            left.for_each(|(fault, _)| assert!(fault.contains("segment_m"), "{kind}: {fault}"));
        }
    }
}

#[test]
fn grading_the_written_patterns_gives_the_claimed_coverage() {
    let folder = folder();
    for kind in ["lfsr --patterns 200", "cellular --stages 20 --patterns 200", "weighted", "rom", "reseeding"] {
        let claimed = folder.json(&format!("bist generator {kind} alu.bench -o p.test --threads 2"));
        let (graded, first) = (folder.json("grade alu.bench p.test --prove"), folder.read("p.test"));
        for key in ["patterns", "detected", "untestable", "test_coverage"] {
            assert_eq!(claimed[key], graded[key], "{kind}: {key}");
        }
        assert_eq!(graded["wrong_responses"], 0);
        assert_eq!(claimed["test_coverage"] == 100.0, !kind.contains("200"), "{kind}");
        folder.ok(&format!("bist generator {kind} alu.bench -o p.test --threads 1"));
        assert_eq!(folder.read("p.test"), first);
    }
}

#[test]
fn weights_reach_what_uniform_patterns_do_not() {
    let (folder, inputs) = (folder(), (0..24).map(|at| format!("i{at}")).collect::<Vec<_>>().join(", "));
    folder.write("wide.bench", format!("INPUT({inputs})\nOUTPUT(y, z)\ny = AND({inputs})\nz = NOR({inputs})\n"));
    let coverage = |kind: &str| number(&folder.json(&format!("bist generator {kind} wide.bench"))["fault_coverage"]);
    assert!(coverage("lfsr") < 10.0);
    assert!((50.0..90.0).contains(&coverage("weighted --weight-sets 1")));
    assert_eq!(coverage("weighted"), 100.0);
}

#[test]
fn the_prediction_follows_the_measured_curve() {
    let folder = folder();
    folder.ok("bist generator cellular alu.bench --curve curve.csv");
    let rows = folder.csv("curve.csv");
    assert_eq!(rows.last().unwrap()["patterns"], "4096");
    for row in rows.iter().filter(|row| row["patterns"].parse::<u32>().unwrap() >= 256) {
        let [measured, predicted] = ["fault_coverage", "predicted"].map(|key| row[key].parse::<f64>().unwrap());
        assert!((measured - predicted).abs() < 2.0, "{row:?}");
    }
    folder.exits(1, "bist generator lfsr alu.bench --patterns 10 --min-coverage 99");
}

#[test]
fn rows_are_stored_or_solved_without_a_netlist() {
    let folder = Folder::with(&[("cubes.txt", "\u{feff}# cubes\r\n1XX0-X1X\r\n\r\nx01xxxx0 # second\r\n")]);
    assert_eq!(folder.json("bist generator rom --store cubes.txt")["sequence"], json!(["10000010", "00100000"]));
    let solved = folder.json("bist generator reseeding --store cubes.txt --window 4");
    for cube in ["1..0..1.", ".01....0"] {
        let fits = |row: &&str| row.bytes().zip(cube.bytes()).all(|(bit, wanted)| wanted == b'.' || bit == wanted);
        assert!(strings(&solved["sequence"]).iter().any(fits), "{solved}");
    }
    folder.write("dense.txt", "10110100\n01110001\n11111110\n");
    assert!(folder.exits(1, "bist generator reseeding --store dense.txt --stages 2").stderr.contains("with no seed"));
    for (text, message) in [("101\n10\n", "bad.txt:2:"), ("1: 101 1\n", "needs its netlist"), ("# none\n", "no rows")] {
        folder.write("bad.txt", text);
        folder.refuses("bist generator rom --store bad.txt", &[message]);
    }
}

#[test]
fn a_polynomial_that_is_not_primitive_gets_a_warning_with_its_period() {
    let folder = folder();
    for (arguments, period) in [
        ("generator lfsr --polynomial x^4+x^3+x^2+x+1", "period is 5, not 15"),
        ("generator lfsr --polynomial 128,8,6,2,0", "period is 36893488147419103230,"),
        ("generator cellular --rules 90,90,90,90", "period is 6, not 15"),
        ("generator lfsr-sr --cone 0 --polynomial 4,3,2,1,0", "period is 5,"),
        ("generator reseeding c17.bench --polynomial 5,4,3,2,1,0", "period is 6,"),
        ("compactor misr c17.bench --polynomial 8,4,3,1,0 --trials 1", "period is 51, not 255"),
    ] {
        let stderr = folder.ok(&format!("bist {arguments}")).stderr;
        assert!(stderr.contains(period) && stderr.matches("[not-primitive]").count() == 1, "{arguments}: {stderr}");
    }
    let run = folder.ok("bist generator lfsr --stages 128 --json");
    assert_eq!((run.stderr.as_str(), &run.json()["period"]), ("", &json!(u128::MAX.to_string())));
}

#[test]
fn bad_requests_are_refused() {
    let folder = folder();
    folder.write("box.v", "module top (a, y); input a; output y; ram r (.a(a), .q(y)); endmodule\n");
    folder.write("x.txt", "1X\n");
    for kind in PSEUDO_EXHAUSTIVE {
        let parts = ["cone of `y15` has 36 inputs", "[cone-too-wide]", "--partition"];
        folder.refuses(&format!("bist generator {kind} alu.bench -o g.v"), &parts);
    }
    for (arguments, message) in [
        ("generator lfsr --stages 4 --state 0000", "[locking-seed]"),
        ("generator lfsr --polynomial 4,0 --state 1111", "[locking-seed]"),
        ("generator cellular --state 00000", "[locking-seed]"),
        ("generator convolved c17.bench --state 0000", "[locking-seed]"),
        ("generator exhaustive alu.bench", "36 inputs are too many"),
        ("generator lfsr-xor c17.bench --stages 3", "too wide for an LFSR of 3 stages"),
        ("generator constant-weight --width 200 --cone 0,1", "[cone-too-wide]"),
        ("generator verification --width 100 --cone-width 10", "more than 200,000 choices"),
        ("generator verification --width 3 --cone-width 4", "cannot have 4 of 3"),
        ("generator verification --width 3 --cone 1,3", "count the inputs from 0"),
        ("generator cellular --rules 90,90,90", "[singular-rules]"),
        ("generator lfsr --stages 4 --state 101", "3 values for 4 stages"),
        ("generator lfsr --stages 129", "2..=128"),
        ("generator lfsr", "`--stages`"),
        ("generator rom c17.bench --patterns 4", "[flag-for-other-kind]"),
        ("generator weighted c17.bench --weights 1/2", "1 value for 5 inputs"),
        ("generator weighted --weights 0.3", "15/16"),
        ("generator lfsr --stages 4 -o g.v --testbench g.v", "[repeated-output]"),
        ("compactor syndrome alu.bench", "--random"),
        ("compactor syndrome --response 10 --stages 4", "[flag-for-other-kind]"),
        ("compactor misr --response 10 --response 1", "[wrong-width]"),
        ("compactor misr two.bench x.txt", "[unknown-input]"),
        ("compactor misr box.v --black-box ram", "unknown values can reach 1 output, such as `y`"),
        ("cones alu.bench --partition 2", "[cone-too-wide]"),
        ("cones alu.bench -o g.v", "--partition"),
    ] {
        folder.refuses(&format!("bist {arguments}"), &[message]);
    }
    assert!(!folder.path("g.v").exists());
}
