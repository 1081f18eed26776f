//! `improve --remove-redundancy`

use serde_json::json;

use crate::common::Folder;
use crate::common::icarus::copy_in;
use crate::{abc_proves_equal, random_circuit, truth_table};

#[test]
fn of_two_terms_that_cover_for_each_other_one_stays() {
    let twice = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\np = AND(a, b)\nq = AND(a, b)\ny = OR(p, q)\n";
    let folder = Folder::with(&[("twice.bench", twice)]);
    let json = folder.json("improve twice.bench --remove-redundancy -o out.bench");
    assert_eq!([&json["untestable_before"], &json["untestable"], &json["cells"]], [2, 0, 1]);
    assert!(folder.read("out.bench").contains("y = AND(a, b)"));
}

#[test]
fn random_circuits_keep_their_function_and_no_gate_keeps_an_untestable_fault() {
    let folder = Folder::with(&[]);
    for seed in 0..30 {
        folder.write("in.bench", random_circuit(seed));
        let json = folder.json("improve in.bench --remove-redundancy -o out.v");
        assert_eq!(truth_table(&folder, "in.bench"), truth_table(&folder, "out.v"), "seed {seed}");
        let graded = folder.json("grade out.v all.test");
        let missed = graded["faults"].as_u64().unwrap() - graded["detected"].as_u64().unwrap();
        assert_eq!(json["untestable"], missed, "seed {seed}");
        for fault in json["untestable_faults"].as_array().unwrap() {
            let site = fault.as_str().unwrap().rsplit_once('/').unwrap().0;
            let is_input = (0..crate::INPUTS).any(|input| site == format!("n{input}"));
            assert!(is_input || site.starts_with("1'b"), "seed {seed}: {fault}");
        }
    }
}

#[test]
fn a_library_cell_that_loses_an_input_becomes_a_smaller_one() {
    let netlist = "module top(input clk, rst_n, a, b, c, output q);
        wire n, m, d;
        NAND2 both (.A(a), .B(b), .Y(n));
        NAND2 absorb (.A(n), .B(a), .Y(m));
        XNOR2 keep (.A(m), .B(c), .Y(d));
        DFFR state (.CK(clk), .RN(rst_n), .D(d), .Q(q));
        endmodule\n";
    let folder = Folder::with(&[("top.v", netlist)]);
    let json = folder.json("improve top.v --lib cells.lib --remove-redundancy -o out.v");
    assert_eq!((&json["untestable_before"], &json["untestable_faults"]), (&json!(1), &json!([])));
    assert_eq!((&json["area"]["added"], &json["area"]["estimated"]), (&json!(-0.25), &json!(false)));
    let text = folder.read("out.v");
    assert!(["INV ", "NAND2 absorb", "XNOR2 keep", "DFFR state"].iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn a_black_box_the_chains_and_the_guards_against_contention_survive() {
    let folder = Folder::with(&[]);
    copy_in(&folder, "examples/hazards.v");
    folder.ok("scan hazards.v --lib cells.lib -o scanned.v");
    let json = folder.json("improve scanned.v --lib cells.lib --remove-redundancy -o out.v");
    assert!(json["cells"].as_u64() < json["cells_before"].as_u64(), "{json}");
    folder.ok("check out.v --lib cells.lib");
}

#[test]
fn a_loop_is_refused() {
    let folder = Folder::with(&[("loop.bench", "INPUT(a)\nOUTPUT(y)\ny = NAND(a, z)\nz = NAND(a, y)\n")]);
    for edit in ["--remove-redundancy", "--quadded"] {
        folder.refuses(&format!("improve loop.bench {edit}"), &["combinational loop"]);
    }
}

#[test]
#[ignore = "needs ../shared and berkeley-abc"]
fn benchmarks_lose_every_untestable_fault_but_that_of_a_constant_output() {
    let folder = Folder::with(&[]);
    for (name, before, left) in [("c2670", 117, json!(["1'b0->3875/0"])), ("c7552", 131, json!([]))] {
        let file = copy_in(&folder, &format!("../shared/corpus/iscas85/{name}.bench"));
        let json = folder.json(&format!("improve {file} --remove-redundancy -o out.bench"));
        assert_eq!((&json["untestable_before"], &json["untestable_faults"]), (&json!(before), &left));
        let tested = folder.json("atpg out.bench --effort fast");
        assert_eq!((&tested["untestable"], &tested["fault_efficiency"]), (&json["untestable"], &json!(100.0)));
        assert!(abc_proves_equal(&folder, &file, "out.bench"), "{name}");
    }
}
