//! Scan insertion, as text in and text out.

mod common;

use common::{C17, Folder};
use serde_json::{Value, json};

const SCAN: &str = "scan in.v --lib cells.lib -o out.v";

const PAIR: &str = "module top (input clk, rst_n, a, b, output y);
  wire q;
  DFF  first  (.CK(clk), .D(a), .Q(q));
  DFFR second (.CK(clk), .RN(rst_n), .D(q), .Q(y));
endmodule";

fn scan(verilog: &str, flags: &str) -> (Folder, Value) {
    let folder = Folder::with(&[("in.v", verilog)]);
    let result = folder.json(&format!("{SCAN} {flags}"));
    (folder, result)
}

#[track_caller]
fn has(folder: &Folder, file: &str, parts: &[&str]) {
    let text = folder.read(file);
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in\n{text}"));
}

fn mends(result: &Value) -> Vec<String> {
    let text = |mend: &Value| format!("{} {}", mend["kind"].as_str().unwrap(), mend["place"].as_str().unwrap());
    result["mends"].as_array().unwrap().iter().map(text).collect()
}

/// Reads the written files back, and checks that a test through them detects these faults.
#[track_caller]
fn detects(folder: &Folder, faults: &[&str]) {
    folder.ok("atpg out.v --lib cells.lib --effort fast -o faults.csv");
    let classes = folder.column("faults.csv", "fault", "class");
    faults.iter().for_each(|fault| assert_eq!(classes[*fault], "detected", "{fault}"));
}

#[test]
fn flip_flops_become_scan_cells_and_keep_their_names() {
    let (folder, result) = scan(PAIR, "-o out.def -o out.sdc");
    let cells = [
        "SDFF first (.CK(clk), .D(a), .SI(scan_in_0), .SE(scan_enable), .Q(q));",
        "SDFFR second (.CK(clk), .D(q), .SI(q), .SE(scan_enable), .RN(rst_n), .Q(y));",
        "BUF scan_out_buffer (.A(y), .Y(scan_out_0));",
    ];
    has(&folder, "out.v", &cells);
    assert!(!folder.read("out.v").contains("test_mode"));
    assert_eq!((&result["clocks"], &result["resets"]), (&json!(["clk"]), &json!(["rst_n"])));
    has(&folder, "out.toml", &["[shift]\nscan_enable = 1", "port = \"rst_n\"\nactive = 0"]);
    has(&folder, "out.def", &["+ START PIN scan_in_0", "second ( IN SI ) ( OUT Q )", "+ STOP scan_out_buffer A ;"]);
    has(&folder, "out.sdc", &["[get_ports {clk}]"]);
    detects(&folder, &["first/D/0", "second/RN/1", "first/SE/1"]);
}

#[test]
fn chains_are_balanced_and_shared_modules_are_copied() {
    let lengths = |flags: &str| {
        let (folder, result) = scan(include_str!("../examples/counter.v"), flags);
        detects(&folder, &["high/b2/state/D/0"]);
        result["chains"].as_array().unwrap().iter().map(|chain| chain["length"].as_u64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(lengths(""), [9]);
    assert_eq!(lengths("--chains 2"), [4, 5]);
    assert_eq!(lengths("--max-length 4"), [3, 3, 3]);
    assert_eq!(lengths("--exclude low/b0 --exclude matched"), [7]);
}

#[test]
fn falling_edges_come_first_and_clocks_are_parted_by_latches() {
    let verilog = "module top (input c1, c2, a, output [2:0] y);
      wire c1n;
      INV invert (.A(c1), .Y(c1n));
      DFF rise (.CK(c1), .D(a), .Q(y[0]));
      DFF other (.CK(c2), .D(a), .Q(y[1]));
      DFF fall (.CK(c1n), .D(a), .Q(y[2]));
    endmodule";
    let (folder, result) = scan(verilog, "-o out.def");
    assert_eq!(mends(&result), ["lock-up scan_lock_up"]);
    let cells = ["fall (.CK(c1n), .D(a), .SI(scan_in_0)", "rise (.CK(c1), .D(a), .SI(y[2])", "(.GN(c1), .D(y[0])"];
    has(&folder, "out.v", &cells);
    has(&folder, "out.def", &["+ START scan_lock_up Q"]);
}

#[test]
fn clocks_and_resets_made_by_their_own_flip_flops_are_bypassed() {
    let verilog = "module top (input clk, rst_n, a, output y, z);
      wire slow, clear_n;
      NAND2 stop (.A(y), .B(z), .Y(clear_n));
      AND2  gate (.A(clk), .B(z), .Y(slow));
      DFFR  f1 (.CK(slow), .RN(clear_n), .D(a), .Q(y));
      DFFR  f2 (.CK(slow), .RN(rst_n), .D(y), .Q(z));
    endmodule";
    let (folder, result) = scan(verilog, "");
    assert_eq!(mends(&result)[..3], ["reset-bypass clear_n", "clock-as-data clk", "clock-bypass slow"]);
    has(&folder, "out.toml", &["[constants]\ntest_mode = 1"]);
    detects(&folder, &["f1/RN/1", "f1/D/0", "f2/D/1", "stop/A/0", "gate/Y/1"]);
    assert!(!mends(&scan(verilog, "--no-observe").1).iter().any(|mend| mend.starts_with("observer")));
}

#[test]
fn clock_gates_pass_the_clock_while_shifting() {
    let verilog = "module top (input clk, on, a, output y, z);
      wire c1, c2, held;
      CLKGATE whole (.CK(clk), .EN(on), .TE(1'b0), .GCK(c1));
      LATCHN  half (.GN(clk), .D(on), .Q(held));
      AND2    gate (.A(held), .B(clk), .Y(c2));
      DFF f1 (.CK(c1), .D(a), .Q(y));
      DFF f2 (.CK(c2), .D(y), .Q(z));
    endmodule";
    let (folder, result) = scan(verilog, "");
    assert_eq!(mends(&result), ["clock-gate whole", "clock-gate half"]);
    has(&folder, "out.v", &[".TE(scan_enable)", "OR2 scan_hold (.A(on), .B(scan_enable)"]);
    detects(&folder, &["whole/EN/0", "half/D/1", "f2/D/0"]);
}

#[test]
fn an_inverse_output_carries_the_chain_past_a_set_and_a_reset() {
    let library = r#"library (more) { cell (DFFSR) {
      ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; clear : "R"; preset : "S";
                     clear_preset_var1 : L; clear_preset_var2 : L; }
      pin (CK) { direction : input; } pin (D) { direction : input; }
      pin (R) { direction : input; } pin (S) { direction : input; }
      pin (Q) { direction : output; function : "IQ"; } pin (QN) { direction : output; function : "IQN"; } } }"#;
    let verilog = "module top (input clk, a, b, d, output y);
      wire r, s;
      AND2 g1 (.A(a), .B(b), .Y(r));
      XOR2 g2 (.A(a), .B(b), .Y(s));
      DFFSR f (.CK(clk), .D(d), .R(r), .S(s), .Q(y));
    endmodule";
    let folder = Folder::with(&[("in.v", verilog), ("more.lib", library)]);
    assert_eq!(folder.json(&format!("{SCAN} --lib more.lib"))["resets"], json!(["test_reset", "test_reset_1"]));
    has(&folder, "out.v", &["MUX2 scan_mux_f", ".QN(scan_f)"]);
}

#[test]
fn loops_and_black_boxes_are_no_unknown_sources() {
    let verilog = "module top (input clk, a, b, output y, z);
      wire q, qn, address, word, mixed;
      NAND2 n1 (.A(a), .B(qn), .Y(q));
      NAND2 n2 (.A(b), .B(q), .Y(qn));
      OR2 decode (.A(a), .B(b), .Y(address));
      rom rom (.address(address), .word(word));
      XOR2 mix (.A(word), .B(a), .Y(mixed));
      DFF f1 (.CK(clk), .D(q), .Q(y));
      DFF f2 (.CK(clk), .D(mixed), .Q(z));
    endmodule
    (* blackbox *) module rom (input address, output word); endmodule";
    let (folder, result) = scan(verilog, "");
    assert_eq!(mends(&result), ["black-box rom", "loop n2/B", "observer test_observer"]);
    detects(&folder, &["n1/B/1", "n2/B/1", "decode/A/0", "mix/B/0"]);
    assert!(!mends(&scan(verilog, "--no-black-box-bypass").1).contains(&"black-box rom".to_owned()));
}

#[test]
fn functional_pins_can_be_shared() {
    let (folder, _) = scan(PAIR, "--scan-in b --scan-out y --scan-enable a --test-mode test");
    let parts = ["AND2 scan_enable_gate (.A(a), .B(test)", ".SI(b)", "MUX2 scan_out_mux (.A(functional_y)"];
    has(&folder, "out.v", &parts);
    detects(&folder, &["second/D/0"]);
    folder.refuses(&format!("{SCAN} --scan-in y"), &["`y` is no input"]);
    folder.refuses(&format!("{SCAN} --scan-in clk"), &["`clk` two jobs"]);
    folder.refuses(&format!("{SCAN} --scan-in b --chains 2"), &["too-few-ports"]);
    folder.refuses(&format!("{SCAN} --exclude third"), &["matches no flip-flop"]);
}

#[test]
fn open_resets_are_reported_and_tied_on_request() {
    let folder = Folder::with(&[("in.v", &PAIR.replace(".RN(rst_n), ", ""))]);
    let run = folder.ok(&format!("{SCAN} --json"));
    assert!(run.stderr.contains("[open-reset]"));
    assert_eq!(run.json()["left_out"], json!(["second"]));
    assert_eq!(folder.json(&format!("{SCAN} --tie-open-resets"))["scan_cells"], 2);
    has(&folder, "out.v", &["TIE1 test_tie", ".RN(test_tie_out)"]);
}

#[test]
fn a_scanned_design_is_restitched() {
    let (folder, _) = scan(PAIR, "");
    let result = folder.json("scan out.v --lib cells.lib --chains 2 -o again.v");
    assert_eq!(result["chains"][1], json!({ "scan_in": "scan_in_1", "scan_out": "scan_out_1", "length": 1 }));
    has(&folder, "again.v", &["SDFFR second (.CK(clk), .D(q), .SI(scan_in_1), .SE(scan_enable)"]);
}

#[test]
fn netlists_without_a_library_or_flip_flops_go_through() {
    let toggle = "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)\n";
    let folder = Folder::with(&[("toggle.bench", toggle), ("c17.bench", C17)]);
    assert_eq!(folder.json("scan toggle.bench -o out.v")["clocks"], json!(["clock"]));
    detects(&folder, &["d/0", "d/1"]);
    let result = folder.json("scan c17.bench -o plain.v");
    assert_eq!((&result["clocks"], &result["chains"]), (&json!([]), &json!([])));
    assert!(!folder.read("plain.v").contains("scan"));
}
