//! The textbooks' examples, and the steps that make each algorithm what it is.

use serde_json::{Value, json};

use crate::common::Folder;
use crate::{ALGORITHMS, SCHNEIDER, shared};

/// Lala 1976, Figure 3.1.
const AND_OR: &str = "INPUT(x1)\nINPUT(x2)\nINPUT(x3)\nOUTPUT(f)\nh = AND(x1, x2)\nf = OR(h, x3)\n";

fn explain(netlist: &str, fault: &str, algorithm: &str) -> Value {
    Folder::with(&[("a.bench", netlist)]).json(&format!("explain a.bench --fault {fault} --algorithm {algorithm}"))
}

/// The first step whose sentence has `part`.
#[track_caller]
fn step<'a>(result: &'a Value, part: &str) -> &'a Value {
    let mut steps = result["steps"].as_array().unwrap().iter();
    steps
        .find(|step| step["text"].as_str().unwrap().contains(part))
        .unwrap_or_else(|| panic!("no `{part}` in {result:#}"))
}

#[track_caller]
fn rows(result: &Value, part: &str) -> Vec<String> {
    let rows: Vec<Vec<String>> = serde_json::from_value(step(result, part)["table"]["rows"].clone()).unwrap();
    rows.iter().map(|row| row.join(" ")).collect()
}

#[test]
fn only_a_single_path_fails_on_schneiders_circuit() {
    for algorithm in ALGORITHMS {
        let result = explain(SCHNEIDER, "g2/0", algorithm);
        let expected =
            if algorithm == "path" { json!([null, null, "not_found"]) } else { json!([true, "0000", "detected"]) };
        assert_eq!(json!([result["testable"], result["test"], result["result"]]), expected, "{algorithm}");
        let redundant = explain(SCHNEIDER, "b->g2/0", algorithm);
        assert_eq!(
            redundant["testable"],
            if ["path", "enf"].contains(&algorithm) { Value::Null } else { false.into() }
        );
    }
    let result = explain(SCHNEIDER, "g2/0", "path");
    assert_ne!(step(&result, "along g2 - g5 - f"), step(&result, "along g2 - g6 - f"));
}

#[test]
fn the_thesis_gets_its_three_tests_from_the_table_and_the_difference() {
    let table = explain(AND_OR, "h/1", "table");
    let expected = [
        "0 0 0 0 1 1",
        "0 0 1 1 1 0",
        "0 1 0 0 1 1",
        "0 1 1 1 1 0",
        "1 0 0 0 1 1",
        "1 0 1 1 1 0",
        "1 1 0 1 1 0",
        "1 1 1 1 1 0",
    ];
    assert_eq!(rows(&table, "3 tests in 8 rows: 000, 010, 100."), expected);
    let difference = explain(AND_OR, "h/1", "difference");
    assert_eq!(rows(&difference, "Boolean difference"), ["f x3 + h", "f(h = 0) x3", "f(h = 1) 1", "df/dh x3'"]);
    step(&difference, "3 of the 8 values of x1, x2, x3: 000, 010, 100.");
}

/// Singh, lecture 35.
#[test]
fn each_algorithm_finds_the_only_tests_of_an_input() {
    for algorithm in ALGORITHMS {
        assert_eq!(explain(AND_OR, "x2/0", algorithm)["test"], "110", "{algorithm}");
        assert_eq!(explain(AND_OR, "x2/1", algorithm)["test"], "100", "{algorithm}");
    }
}

/// Lala 1976, Figure 3.4.
#[test]
fn the_equivalent_normal_form_has_a_literal_for_each_path() {
    let netlist = "INPUT(A)\nINPUT(B)\nINPUT(C)\nINPUT(D)\nOUTPUT(4)\n1 = NAND(B, C)\n2 = AND(A, 1)\n3 = AND(1, D)\n4 = OR(2, 3)\n";
    let result = explain(netlist, "1->3/0", "enf");
    let terms = ["1 A(2 4) B'(1 2 4)", "2 A(2 4) C'(1 2 4)", "3 B'(1 1->3 3 4) D(3 4)", "4 C'(1 1->3 3 4) D(3 4)"];
    assert_eq!(rows(&result, "normal form of 4"), terms);
    assert_eq!(result["test"], "0011");
}

/// Lala 2009, section 2.1.3.
#[test]
fn the_cubes_of_a_nor_gate() {
    let netlist = "INPUT(a)\nINPUT(b)\nINPUT(c)\nINPUT(d)\nOUTPUT(g)\nf = NOR(a, b)\ng = NOR(f, c, d)\n";
    let result = explain(netlist, "f/1", "d");
    assert_eq!(rows(&result, "singular cover"), ["1 X 0", "X 1 0", "0 0 1"]);
    assert_eq!(rows(&result, "primitive D-cubes"), ["1 X D'", "X 1 D'"]);
    assert_eq!(rows(&result, "propagation D-cubes"), ["D 0 0 D'", "0 D 0 D'", "0 0 D D'"]);
    assert_eq!((&result["cube"], &result["test"]), (&json!("1X00"), &json!("1000")));
}

#[test]
fn the_d_algorithm_backtracks_into_the_second_path() {
    let result = explain(SCHNEIDER, "g2/0", "d");
    assert_eq!(step(&result, "D-drive")["frontier"], json!(["g5", "g6"]));
    assert_eq!(result["backtracks"], 1);
    let last = rows(&result, "is a test");
    assert_eq!(last, ["0 0 0 0 1 D 1 0 D' D' 0 D"]);
}

#[test]
fn podem_decides_inputs_only() {
    let result = explain(SCHNEIDER, "g2/0", "podem");
    assert_eq!(step(&result, "Objective")["objectives"], json!({ "g2": "1" }));
    assert_eq!(
        rows(&result, "decision tree"),
        ["b = 0 ", ". c = 0 ", ". . a = 0 ", ". . . d = 1 fails", ". . . d = 0 test"]
    );
}

#[test]
fn fan_stops_at_head_lines_and_sensitises_a_unique_path() {
    let inputs = "INPUT(a)\nINPUT(b)\nINPUT(c)\nINPUT(d)\nINPUT(e)\nINPUT(s)\nOUTPUT(y)\n";
    let gates = "h = AND(a, b)\np = OR(h, c)\nq = OR(h, d)\nr = NAND(p, q)\nt = AND(r, e)\ny = OR(t, s)\n";
    let result = explain(&format!("{inputs}{gates}"), "r/0", "fan");
    assert_eq!(step(&result, "Head lines")["nets"], json!(["c", "d", "e", "s", "h"]));
    assert_eq!(step(&result, "Unique sensitisation")["objectives"], json!({ "e": "1", "s": "0" }));
    assert_eq!(step(&result, "Free lines")["objectives"], json!({ "h": "0" }));
    assert_eq!(rows(&result, "Multiple backtrace"), ["r 0 1", "p 1 0", "h 1 0", "c 1 0"]);
}

#[test]
fn socrates_needs_no_search_where_it_has_learned_or_has_dominators() {
    let netlist = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nd = OR(a, b)\ne = OR(a, c)\nf = AND(d, e)\ny = AND(f, a)\n";
    let [fan, socrates] = ["fan", "socrates"].map(|algorithm| explain(netlist, "f/1", algorithm));
    assert!(rows(&socrates, "Static learning").contains(&"f = 0 a = 0 a = 1 implies f = 1".into()));
    step(&socrates, "As learned, f = 0 implies a = 0");
    assert_eq!([&fan["testable"], &socrates["testable"]], [false, false]);

    let decides = |algorithm| explain(SCHNEIDER, "g2/0", algorithm)["steps"].to_string().contains("Decide");
    assert!(decides("fan") && !decides("socrates"));
}

#[test]
fn sat_learns_from_the_implication_graph() {
    let result = explain(SCHNEIDER, "g2/0", "sat");
    assert!(rows(&result, "50 clauses in 20 variables").contains(&"gate g1 (a' + g1')(c' + g1')(a + c + g1)".into()));
    let graph = rows(&result, "a leads to a contradiction");
    assert!(graph[0] == "a g1'" && graph[graph.len() - 1].ends_with("false"), "{graph:?}");
}

#[test]
fn a_mapped_design_keeps_its_names_and_its_setup() {
    let netlist = "module m(input ck, a, b, t, output y);\nDFF r(.CK(ck), .D(n), .Q(q));\n\
                   AOI21 g(.A1(a), .A2(q), .B(t), .Y(n));\nNAND2 h(.A(q), .B(b), .Y(y));\nendmodule\n";
    let folder = Folder::with(&[("a.v", netlist), ("held.toml", "version = 1\n[constants]\nt = 1\n")]);
    let command = "explain a.v --lib cells.lib --algorithm d --fault";
    let result = folder.json(&format!("{command} g/A2/0"));
    assert_eq!(json!([result["inputs"], result["cube"]]), json!([["ck", "a", "b", "t", "r"], "X1X01"]));
    step(&result, "g/A2 is stuck at 0. It reaches r.next");
    step(&result, "of NOR n.");
    assert_eq!(folder.json(&format!("{command} g/A2/0 --setup held.toml"))["testable"], false);
    assert_eq!(folder.json(&format!("{command} y/1 --setup held.toml"))["cube"], "XX111");
    step(&folder.json(&format!("{command} r/CK/1")), "keep their state");
}

#[test]
#[ignore = "needs ../shared"]
fn fault_matrices_have_their_worked_covers() {
    for (name, fault, lines, redundant, least, for_gates) in [
        ("schneider", "n7/0", 48, 4, 6, 5),
        ("thesis_fig3_10", "n9/1", 38, 0, 5, 3),
        ("thesis_fig3_25", "n33/0", 126, 1, 21, 7),
        ("thesis_traffic", "n30/0", 216, 6, 15, 11),
    ] {
        let result =
            shared(&format!("examples/{name}")).json(&format!("explain a.bench --fault {fault} --algorithm table"));
        let matrix = step(&result, &format!("the {lines} faults on its lines"))["text"].as_str().unwrap();
        assert_eq!(matrix.contains(&format!("No vector detects {redundant} of")), redundant > 0, "{matrix}");
        step(&result, &format!("A minimum cover of the testable faults has {least} tests"));
        step(&result, &format!("A minimum cover of the faults on gate outputs alone has {for_gates} tests"));
    }
    let nand = shared("examples/nand4").json("explain a.bench --fault D/1 --algorithm table");
    step(&nand, "has 5 tests: 0111, 1011, 1101, 1110, 1111.");
}
