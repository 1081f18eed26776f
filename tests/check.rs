//! `check` on one small netlist for each rule.

mod common;

use common::Folder;
use faultsmith_dft::Rule;
use serde_json::{Value, json};

const SETUP: &str = "[shift]\nse = 1\n[capture]\nse = 0
[[clock]]\nport = 'clk'\n[[clock]]\nport = 'clk2'\n[[reset]]\nport = 'rn'\nactive = 0
[[chain]]\nscan_in = 'si'\nscan_out = 'so'\n";

/// A chain of two cells, `first` on line 5 and `last` on line 6. `body` starts on line 7, and drives `d`.
fn chip(first: &str, last: &str, body: &str) -> String {
    let cell = |pins: &str, usual: [&str; 5]| {
        let kept = usual.into_iter().filter(|pin| !pins.contains(&pin[..=pin.find('(').unwrap()]));
        kept.chain((!pins.is_empty()).then_some(pins)).collect::<Vec<_>>().join(", ")
    };
    let first = cell(first, [".CK(clk)", ".RN(rn)", ".SE(se)", ".SI(si)", ".D(a)"]);
    let last = cell(last, [".CK(clk)", ".RN(rn)", ".SE(se)", ".SI(q)", ".D(d)"]);
    format!(
        "(* blackbox *) module ram (input A, output Y); endmodule
        module chip (input clk, clk2, rn, se, si, a, b, output so);
        wire q, d, m, n;

        SDFFR first ({first}, .Q(q));
        SDFFR last ({last}, .Q(so));
        {body}
        endmodule"
    )
}

const LOGIC: &str = "XOR2 x (.A(q), .B(b), .Y(d));";

fn check(netlist: &str, setup: Option<&str>) -> Value {
    let folder = Folder::with(&[("chip.v", netlist), ("setup.toml", setup.unwrap_or(""))]);
    let flag = if setup.is_some() { "--setup setup.toml" } else { "" };
    let run = folder.run(&format!("check chip.v --lib cells.lib --top chip --json {flag}"));
    assert!(matches!(run.status, Some(0 | 1)), "{netlist}\n{}", run.stderr);
    let result = run.json();
    assert_eq!(run.status == Some(1), result["violations"] != json!([]));
    result
}

/// Each as `rule first-instance`.
fn named(hazards: &Value) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap_or("-").to_owned();
    let name = |hazard: &Value| format!("{} {}", text(&hazard["rule"]), text(&hazard["instances"][0]["name"]));
    hazards.as_array().unwrap().iter().map(name).collect()
}

/// Expects exactly these violations and notes, and `words` in the first one's message.
#[track_caller]
fn expect(netlist: &str, violations: &[&str], notes: &[&str], words: &str) -> Value {
    let result = check(netlist, Some(SETUP));
    assert_eq!(named(&result["violations"]), violations, "{result:#}");
    assert_eq!(named(&result["notes"]), notes, "{result:#}");
    let first = &result[if violations.is_empty() { "notes" } else { "violations" }][0];
    assert!(first["message"].as_str().unwrap_or("").contains(words), "{result:#}");
    result
}

fn cost(result: &Value) -> u64 {
    result["violations"][0]["faults"].as_u64().unwrap()
}

#[test]
fn a_clean_chip_has_nothing_to_report() {
    let result = expect(&chip("", "", LOGIC), &[], &[], "");
    assert_eq!(result["chains"][0]["cells"], json!(["first", "last"]));
    assert_eq!(check(&chip("", "", LOGIC), None)["chains"], result["chains"]);
}

#[test]
fn uncontrolled_clocks_are_told_apart() {
    for (maker, words) in [
        ("AND2 g (.A(clk), .B(q), .Y(m));", "is gated"),
        ("CLKGATE g (.CK(clk), .EN(q), .TE(1'b0), .GCK(m));", "is gated"),
        ("MUX2 g (.A(clk), .B(b), .S(q), .Y(m));", "is multiplexed"),
        ("XOR2 g (.A(a), .B(q), .Y(m));", "made by logic"),
        ("TIE0 g (.Y(m));", "never pulses"),
    ] {
        let netlist = chip("", ".CK(m)", &format!("{LOGIC} {maker}"));
        let result = expect(&netlist, &["uncontrolled-clock g", "broken-chain last"], &[], words);
        assert_eq!(
            result["violations"][0]["instances"],
            json!([{"name": "g", "line": 7}, {"name": "last", "line": 6}])
        );
    }
    let divided = chip("", "", "DFF f (.CK(q), .D(b), .Q(d));");
    expect(&divided, &["uncontrolled-clock first", "non-scan-flip-flop f"], &[], "divided");
}

#[test]
fn a_clock_gate_that_the_scan_enable_opens_is_a_note() {
    let body = format!("{LOGIC} CLKGATE g (.CK(clk), .EN(q), .TE(se), .GCK(m));");
    expect(&chip("", ".CK(m)", &body), &[], &["clock-gate g"], "only while capturing");
}

#[test]
fn resets_must_be_inactive_while_shifting() {
    let with = |gate: &str| chip("", ".RN(m)", &format!("{LOGIC} {gate}"));
    expect(
        &with("AND2 g (.A(rn), .B(q), .Y(m));"),
        &["uncontrolled-reset first", "broken-chain last"],
        &[],
        "generated",
    );
    expect(&with("OR2 g (.A(b), .B(q), .Y(m));"), &["uncontrolled-reset g", "broken-chain last"], &[], "by logic");
    expect(&with("OR2 g (.A(se), .B(q), .Y(m));"), &[], &[], "");
}

#[test]
fn an_open_reset_is_named_and_its_chain_is_still_traced() {
    let result = expect(&chip("", ".RN()", LOGIC), &["open-control-pin last"], &[], "reset pin `SDFFR/RN`");
    assert_eq!(result["chains"][0]["length"], 2);
}

#[test]
fn unknown_sources_are_named_with_their_cost() {
    for (body, violation) in [
        ("ram r (.A(q), .Y(d));", "black-box r"),
        ("XOR2 g (.A(q), .B(), .Y(d));", "open-input g"),
        ("XOR2 g (.A(q), .B(1'bx), .Y(d));", "unknown-constant g"),
        ("LATCH l (.G(b), .D(q), .Q(d));", "latch l"),
        ("DFF f (.CK(clk), .D(b), .Q(d));", "non-scan-flip-flop f"),
        ("NAND2 g (.A(q), .B(m), .Y(d)); NAND2 h (.A(b), .B(d), .Y(m));", "combinational-loop g"),
        ("XOR2 g (.A(q), .B(clk), .Y(d));", "clock-as-data g"),
    ] {
        let result = expect(&chip("", "", body), &[violation], &[], "");
        assert!(result["costs"] == "measured" && cost(&result) > 0, "{result:#}");
    }
}

#[test]
fn a_black_box_costs_its_pins_and_the_logic_that_only_it_touches() {
    // Two faults on each of: the port `b`, two pins of `g`, two of `r`, and `last/D`.
    let result = expect(&chip("", "", "INV g (.A(b), .Y(m)); ram r (.A(m), .Y(d));"), &["black-box r"], &[], "");
    assert!((12..=13).contains(&cost(&result)), "{result:#}");
}

#[test]
fn harmless_latches_and_bypassed_boxes_are_notes() {
    expect(&chip("", "", "LATCHN l (.GN(se), .D(q), .Q(d));"), &[], &["transparent-latch l"], "open");
    expect(&chip("", "", "ram r (.A(q), .Y(m)); MUX2 g (.A(b), .B(m), .S(se), .Y(d));"), &[], &["black-box r"], "");
}

#[test]
fn buses_are_searched_for_contention_and_floating() {
    let bus =
        |logic: &str| chip("", "", &format!("TBUF t (.A(a), .EN(m), .Y(d)); TBUF u (.A(b), .EN(n), .Y(d)); {logic}"));
    let free = bus("BUF g (.A(q), .Y(m)); BUF h (.A(so), .Y(n));");
    expect(&free, &["bus-contention t"], &["bus-contention t", "floating-bus t"], "while shifting");
    expect(&bus("BUF g (.A(q), .Y(m)); INV h (.A(q), .Y(n));"), &[], &["tri-state-bus t"], "safe");
    expect(&bus("BUF g (.A(se), .Y(m)); TIE0 h (.Y(n));"), &["floating-bus t"], &[], "every capture");
    let fight =
        "INV g (.A(se), .Y(m)); INV h (.A(a), .Y(n)); TBUF t (.A(a), .EN(m), .Y(d)); TBUF u (.A(n), .EN(m), .Y(d));";
    expect(&chip("", "", fight), &["bus-contention t"], &[], "every capture");
}

#[test]
fn a_broken_chain_names_the_cell_and_the_reason() {
    expect(&chip("", ".SI(1'b0)", LOGIC), &["broken-chain last"], &[], "is constant 0");
    expect(&chip(".SI(b)", "", LOGIC), &["broken-chain first"], &[], "takes its data from `b`");
    expect(&chip("", ".SE(a)", LOGIC), &["broken-chain last"], &[], "from logic");
    assert_eq!(named(&check(&chip(".SI(d)", "", LOGIC), None)["violations"]), ["broken-chain first"]);
}

#[test]
fn a_change_of_clock_needs_a_lock_up_latch_on_the_first() {
    let with = |latch: &str| chip("", ".CK(clk2), .SI(m)", &format!("{LOGIC} {latch}"));
    expect(&with("BUF l (.A(q), .Y(m));"), &["missing-lock-up first"], &["clock-crossing last"], "skew");
    expect(&with("LATCHN l (.GN(clk), .D(q), .Q(m));"), &[], &["lock-up-latch l", "clock-crossing last"], "");
    let wrong = with("LATCHN l (.GN(clk2), .D(q), .Q(m));");
    expect(&wrong, &["missing-lock-up first"], &["lock-up-latch l", "clock-crossing last"], "");
}

#[test]
fn falling_edge_cells_must_come_first() {
    let body = format!("{LOGIC} INV g (.A(clk), .Y(m));");
    expect(&chip("", ".CK(m)", &body), &["edge-order first"], &["both-edges last"], "the same bit");
    expect(&chip(".CK(m)", "", &body), &[], &["both-edges first"], "");
}

#[test]
fn a_reordered_chain_is_traced_through_buffers_and_inverters_and_its_setup_written() {
    let netlist = "module chip (input ck, shift_n, in, a, output mid, out);
        wire se, ck1, q1, q2, n1, n2, d2, d;
        INV e (.A(shift_n), .Y(se)); BUF c (.A(ck), .Y(ck1)); XOR2 x (.A(a), .B(q1), .Y(d));
        SDFF r1 (.CK(ck1), .SE(se), .SI(n2), .D(d), .Q(q1));
        MUX2 m (.A(d), .B(in), .S(se), .Y(d2)); DFF r2 (.CK(ck), .D(d2), .Q(q2));
        SDFF r3 (.CK(ck1), .SE(se), .SI(n1), .D(d), .Q(mid));
        INV i1 (.A(q2), .Y(n1)); BUF i2 (.A(mid), .Y(n2)); BUF o (.A(q1), .Y(out));
        endmodule";
    let folder = Folder::with(&[("chip.v", netlist)]);
    let text = folder.ok("check chip.v --lib cells.lib -o found.toml").stdout;
    assert!(text.contains("inferred scan enable shift_n, active at 0"), "{text}");
    assert!(text.contains("chain in -> out: 3 cells, inverting"), "{text}");
    let again = folder.json("check chip.v --lib cells.lib --setup found.toml");
    assert_eq!((&again["chains"][0]["cells"], &again["inferred"]), (&json!(["r2", "r3", "r1"]), &json!([])));
}

#[test]
fn scan_made_of_multiplexers_is_found_but_a_loadable_register_is_not() {
    let with = |inputs: [&str; 3]| {
        let cell = |(i, input): (usize, &&str)| {
            format!(
                "MUX2 m{i} (.A(a[{i}]), .B({input}), .S(s), .Y(d[{i}])); DFF r{i} (.CK(ck), .D(d[{i}]), .Q(q[{i}]));"
            )
        };
        let cells: String = inputs.iter().enumerate().map(cell).collect();
        check(
            &format!("module chip (input ck, s, i, input [2:0] a, output [2:0] q); wire [2:0] d; {cells} endmodule"),
            None,
        )
    };
    assert_eq!(with(["i", "q[0]", "q[1]"])["chains"][0]["cells"], json!(["r0", "r1", "r2"]));
    assert_eq!(named(&with(["q[0]", "q[1]", "q[2]"])["notes"]), ["no-scan-chains -"]);
}

#[test]
fn a_clock_on_an_output_is_a_note_and_needs_no_flip_flop() {
    let netlist = "module chip (input clk, output y); BUF g (.A(clk), .Y(y)); endmodule";
    assert_eq!(named(&check(netlist, Some("[[clock]]\nport = 'clk'"))["notes"]), ["clock-to-output -"]);
    assert_eq!(check(netlist, None)["notes"], json!([]));
}

#[test]
fn the_manual_and_these_tests_name_every_rule() {
    for name in Rule::ALL.iter().map(|rule| rule.name()) {
        assert!(include_str!("../docs/check.md").contains(&format!("| `{name}` |")), "{name}");
        assert!(
            concat!(
                include_str!("check.rs"),
                include_str!("sequential/partial_scan.rs"),
                include_str!("styles/rules.rs")
            )
            .contains(&format!("\"{name} ")),
            "{name}"
        );
    }
}

#[test]
fn each_hazard_of_the_example_is_named_until_scan_mends_it() {
    let folder = Folder::with(&[("hazards.v", include_str!("../examples/hazards.v"))]);
    let before = folder.exits(1, "check hazards.v --lib cells.lib --json").json();
    let found = [named(&before["violations"]), named(&before["notes"])].concat();
    let violations =
        ["uncontrolled-clock gate", "uncontrolled-clock timer/divider", "latch zero_latch", "black-box ram"];
    assert!(violations.iter().all(|hazard| named(&before["violations"]).contains(&hazard.to_string())), "{found:?}");
    for rule in ["uncontrolled-reset timer/", "bus-contention drive0", "clock-crossing", "both-edges early_reg"] {
        assert!(found.iter().any(|hazard| hazard.starts_with(rule)), "{rule}: {found:?}");
    }

    folder.ok("scan hazards.v --lib cells.lib -o scanned.v");
    let after = folder.json("check scanned.v --lib cells.lib");
    folder.write("bare.v", folder.read("scanned.v"));
    assert_eq!(folder.json("check bare.v --lib cells.lib")["chains"], after["chains"]);

    let summary = folder.json("atpg scanned.v --lib cells.lib --effort fast");
    let losses = summary["losses"].as_array().unwrap();
    let lost: u64 = losses.iter().map(|loss| loss["faults"].as_u64().unwrap()).sum();
    assert_eq!(json!(summary["uncollapsed"]["detected"].as_u64().unwrap() + lost), summary["uncollapsed"]["faults"]);
    assert!(losses.iter().any(|loss| loss["cause"] == "black-box" && loss["structure"] == "ram"));
    assert!(losses.iter().all(|loss| loss["cause"] != "unexplained"), "{losses:#?}");
}

#[test]
fn losses_are_traced_to_masks_held_ports_and_useless_logic() {
    // `d` is `q`, whatever `b` is.
    let redundant = "AND2 g (.A(q), .B(b), .Y(m)); OR2 h (.A(q), .B(m), .Y(d));";
    for (body, setup, cause, example) in [
        (redundant.into(), "", "redundant", "g"),
        (format!("{LOGIC} INV g (.A(b), .Y(m));"), "", "unused", "g"),
        ("AND2 g (.A(q), .B(1'b1), .Y(d));".into(), "", "tied", "g"),
        ("AND2 g (.A(q), .B(b), .Y(d));".into(), "[constants]\nb = 0\n", "held-port", "g"),
        (LOGIC.into(), "masks = ['last']\n", "masked", "x"),
    ] {
        let folder = Folder::with(&[("chip.v", &chip("", "", &body)), ("chip.toml", &format!("{setup}{SETUP}"))]);
        let losses = folder.json("atpg chip.v --lib cells.lib --top chip")["losses"].take();
        let has =
            |loss: &Value| loss["cause"] == cause && loss["examples"].as_array().unwrap().contains(&json!(example));
        assert!(losses.as_array().unwrap().iter().any(has), "{cause}: {losses:#}");
    }
}

/// The result for a netlist of the corpus, with no setup.
fn in_corpus(netlist: &str, libraries: &[&str]) -> (Vec<u64>, Vec<String>) {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = Folder::with(&[]);
    let mut command = folder.command("check --json");
    command.arg(root.join("../shared/corpus").join(netlist));
    libraries.iter().for_each(|library| _ = command.arg("--lib").arg(root.join(library)));
    let result: Value = serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
    let each = |key: &str| result[key].as_array().unwrap().iter();
    let mut rules: Vec<String> = each("violations").map(|found| found["rule"].as_str().unwrap().into()).collect();
    rules.dedup();
    (each("chains").map(|chain| chain["length"].as_u64().unwrap()).collect(), rules)
}

#[test]
#[ignore = "needs ../shared"]
fn chains_stitched_by_other_tools_are_found() {
    let sky130 = ["../shared/corpus/cells/sky130_fd_sc_hd/sky130_fd_sc_hd__tt_025C_1v80.lib.gz"];
    for (name, chains) in [("no_mix", 4), ("clock_mix", 7)] {
        let (lengths, rules) = in_corpus(&format!("designs/openroad/scan_architect_{name}_sky130.v"), &sky130);
        assert_eq!((lengths.len(), rules[0].as_str()), (chains, "open-control-pin"), "{name}");
    }
    assert_eq!(in_corpus("stil/b15/b15_2ig.v.gz", &["tests/data/b15_cells.lib"]), (vec![417], vec![]));
    let nangate =
        ["../shared/corpus/cells/nangate45/nangate45__tt_025C_1v10.lib.gz", "tests/data/nangate45_buf_x3.lib"];
    assert_eq!(in_corpus("stil/fan/s5378.v", &nangate), (vec![179], vec![]));
}
