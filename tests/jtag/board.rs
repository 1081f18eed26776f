//! The interconnect test, on a simulated board of two chips.

use serde_json::json;

use crate::common::Folder;
use crate::common::icarus::EXAMPLE;
use crate::{examples, openocd};

/// The nets of `examples/board.toml`, with the pins as the simulation names them.
const NETS: [(&str, &[&str]); 6] = [
    ("bus0", &["u1_bus0", "u2_bus0"]),
    ("bus1", &["u1_bus1", "u2_bus1"]),
    ("flag", &["u1_flag", "u2_flag", "u2_drive"]),
    ("left", &["u2_q0", "u1_d0", "u1_d1"]),
    ("right0", &["u1_q0", "u2_d0"]),
    ("right1", &["u1_q1", "u2_d1"]),
];

fn board() -> Folder {
    let folder = examples();
    folder.ok("jtag pads.v --lib cells.lib -o chip.v -o pads.bsd");
    folder
}

#[test]
#[ignore = "needs OpenOCD and Icarus Verilog"]
fn each_open_and_each_short_shows_on_its_nets() {
    let folder = board();
    folder.ok("board board.toml -o board.svf");
    let mut circuit = "  integer fault = -1;\n  initial if ($value$plusargs(\"fault=%d\", fault));\n".to_owned();
    for (u, tdi, tdo) in [("u1", "tdi", "link"), ("u2", "link", "tdo")] {
        let ports = format!("{u}_drive, {{{u}_d1, {u}_d0}}, {{{u}_bus1, {u}_bus0}}, {{{u}_q1, {u}_q0}}, {u}_flag");
        circuit += &format!("  pads {u} (1'b0, {ports}, tck, tms, {tdi}, trst_n, {tdo});\n");
    }
    let mut faults: Vec<Vec<&str>> = vec![];
    for (index, (net, pins)) in NETS.into_iter().enumerate() {
        for pin in pins {
            circuit += &format!("  tranif1 ({net}, {pin}, fault != {});\n", faults.len());
            faults.push(vec![net]);
        }
        for (other, _) in &NETS[..index] {
            circuit += &format!("  tranif1 ({net}, {other}, fault == {});\n", faults.len());
            faults.push(vec![other, net]);
        }
    }
    assert_eq!(faults.len(), 14 + 15);
    folder.write("adapter.v", openocd::adapter(&circuit));
    EXAMPLE.compile(&folder, &["adapter.v", "chip.v"]);
    let play = |options: &str| {
        openocd::run(&folder, "chip.v.vvp", options, &[0x1000_0001; 2], "svf board.svf quiet ignore_error")
    };
    // A floating pin reads 0 or 1, and a short acts as AND or as OR.
    for unknown in ["+x=0", "+x=1"] {
        openocd::assert_passed(&play(unknown));
        assert_eq!(folder.json("board board.toml --log openocd.log")["failing_nets"], json!({}));
        for (index, nets) in faults.iter().enumerate() {
            play(&format!("{unknown} +fault={index}"));
            let result = folder.exits(1, "board board.toml --log openocd.log --json").json();
            let failing: Vec<&str> = result["failing_nets"].as_object().unwrap().keys().map(String::as_str).collect();
            assert_eq!(&failing, nets, "fault {index}, {unknown}");
        }
    }
}

#[test]
fn what_cannot_be_tested_is_listed() {
    let folder = board();
    let result = folder.json("board board.toml");
    assert_eq!([&result["vectors"], &result["untested_shorts"]], [12, 0]);
    assert_eq!(result["untested_pins"], json!([]));
    folder.write("board.toml", folder.read("board.toml") + "clock = [\"U1.clk\", \"U2.clk\"]\n");
    let result = folder.json("board board.toml");
    assert_eq!((&result["untested_pins"], &result["untested_shorts"]), (&json!(["U1.clk", "U2.clk"]), &json!(6)));
}

#[test]
fn a_bad_board_is_refused() {
    let folder = board();
    let text = folder.read("board.toml");
    for (from, to, parts) in [
        ("U2.drive", "U2.driev", ["bad.toml:15", "`DRIVE`"]),
        ("U2.drive", "U3.drive", ["bad.toml:15", "no chip"]),
        ("U2.drive", "U2.d_0", ["bad.toml:17", "twice"]),
        ("U1.d_1", "U2.q_1", ["bad.toml", "two-drivers"]),
        ("\"U2\"", "\"u1\"", ["bad.toml", "two chips"]),
        ("version = 1", "version = 2", ["bad.toml:2", "version 1"]),
        ("[nets]", "[net]", ["bad.toml:12", "bad-board"]),
        ("pads.bsd", "pads.v", ["pads.v", "bad-bsdl"]),
    ] {
        folder.write("bad.toml", text.replace(from, to));
        folder.refuses("board bad.toml -o board.svf", &parts);
    }
    folder.write("bad.toml", text.replace("U2.drive", "U2.z"));
    assert!(!folder.exits(2, "board bad.toml").stderr.contains("`*`"));

    folder.ok("board board.toml -o board.svf");
    let passed = |count| format!("svf file programmed successfully for {count} commands with 0 errors\n");
    let statements = folder.read("board.svf").matches(';').count();
    folder.write("own.log", passed(statements));
    folder.ok("board board.toml --log own.log");
    folder.write("other.log", passed(statements + 1));
    folder.refuses("board board.toml --log other.log", &["other.log", "other-svf"]);
}
