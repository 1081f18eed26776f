//! What the algorithms refuse, and where they give up.

use std::fmt::Write;

use crate::common::Folder;
use crate::{ALGORITHMS, SCHNEIDER};

/// Parity of `width` inputs twice over, in opposite orders, so `y/0` has no test and a search tries every vector.
fn twin_parities(width: usize) -> String {
    let mut text: String = (0..width).map(|at| format!("INPUT(i{at})\n")).collect();
    text += &format!("OUTPUT(y)\na0 = BUFF(i0)\nb0 = BUFF(i{0})\ny = XOR(a{0}, b{0})\n", width - 1);
    for at in 1..width {
        writeln!(text, "a{at} = XOR(a{0}, i{at})\nb{at} = XOR(b{0}, i{1})", at - 1, width - 1 - at).unwrap();
    }
    text
}

#[test]
fn exponential_methods_refuse_a_large_cone() {
    let folder = Folder::with(&[("a.bench", &twin_parities(17)), ("b.bench", &twin_parities(101))]);
    let remedy = "--algorithm podem";
    folder.refuses("explain a.bench --fault y/0 --algorithm table", &["17 inputs", "limit is 16", remedy]);
    folder.refuses("explain a.bench --fault y/0 --algorithm enf", &["more than 5000 literals", remedy]);
    folder.refuses("explain b.bench --fault y/0 --algorithm difference", &["101 inputs", "limit is 100", remedy]);
    assert_eq!(folder.json("explain a.bench --fault y/0 --algorithm difference")["testable"], false);
}

#[test]
#[ignore = "needs ../shared"]
fn a_multiplier_is_too_much_algebra() {
    let folder = crate::shared("corpus/iscas85/c6288");
    let input =
        folder.read("a.bench").lines().find_map(|line| Some(line.strip_prefix("INPUT(")?.trim_end().replace(')', "")));
    let command = format!("explain a.bench --fault {}/0 --algorithm difference", input.unwrap());
    folder.refuses(&command, &["too large", "300000 operations"]);
}

#[test]
fn a_search_gives_up_at_its_limit_and_a_long_trace_is_cut() {
    let folder = Folder::with(&[("a.bench", &twin_parities(12))]);
    for algorithm in ["path", "d", "podem", "fan", "socrates", "sat"] {
        let result = folder.json(&format!("explain a.bench --fault y/0 --algorithm {algorithm} --backtrack-limit 3"));
        assert!(result["result"] == "aborted" && result["testable"].is_null() && result["backtracks"] == 3, "{result}");
    }
    let result = folder.json("explain a.bench --fault y/0 --algorithm podem");
    assert_eq!((&result["testable"], &result["backtracks"]), (&false.into(), &4095.into()));
    let steps = result["steps"].as_array().unwrap();
    assert!(steps.len() == 1000 && steps[999]["kind"] == "result" && result["omitted_steps"].as_u64() > Some(4095));
    assert!(folder.ok("explain a.bench --fault y/0 --algorithm podem").stdout.contains("left out; the limit is 1,000"));
}

#[test]
fn a_deep_chain_and_a_wide_gate_are_no_trouble() {
    let chain: String = (0..3000).map(|at| format!("n{} = NOT(n{at})\n", at + 1)).collect();
    let inputs: Vec<String> = (0..300).map(|at| format!("n{at}")).collect();
    let ports: String = inputs.iter().map(|name| format!("INPUT({name})\n")).collect();
    let wide = format!("{ports}OUTPUT(y)\ny = AND({})\n", inputs.join(", "));
    let folder = Folder::with(&[("deep.bench", &format!("INPUT(n0)\nOUTPUT(n3000)\n{chain}")), ("wide.bench", &wide)]);
    for algorithm in ALGORITHMS {
        for (file, refused_by) in [("deep", &["enf"][..]), ("wide", &["table", "difference"])] {
            let command = format!("explain {file}.bench --fault n7/0 --algorithm {algorithm}");
            match refused_by.contains(&algorithm) {
                true => folder.refuses(&command, &["too large"]),
                false => assert_eq!(folder.json(&command)["testable"], true, "{command}"),
            }
        }
    }
}

#[test]
fn what_the_textbooks_do_not_cover_is_refused() {
    let module = |body: &str| format!("module m(input a, b, c, output y);\n{body}\nendmodule\n");
    let folder = Folder::with(&[
        ("a.bench", SCHNEIDER),
        ("bus.v", &module("bufif1 (y, a, b); bufif1 (y, c, a);")),
        ("loop.v", &module("nand (y, a, n); nand (n, b, y);")),
        ("unknown.v", &module("and (y, a, 1'bx);")),
        ("clock.v", &module("DFF r(.CK(a), .D(b), .Q(q)); and (y, a, q);")),
    ]);
    for (arguments, part) in [
        ("bus.v --fault a/0", "`y` is a tri-state bus"),
        ("loop.v --fault a/0 --cut-loops", "on a combinational loop"),
        ("unknown.v --fault a/0", "an unknown value reaches"),
        ("clock.v --lib cells.lib --fault a/0", "both a clock and data"),
        ("a.bench --fault g2/0 --model transition", "stuck-at"),
        ("a.bench --fault g2/0 --scan none", "--scan none"),
        ("a.bench --fault g22/0", "did you mean"),
        ("a.bench --fault g2", "not a fault's name"),
    ] {
        folder.refuses(&format!("explain {arguments} --algorithm podem"), &[part]);
    }
}
