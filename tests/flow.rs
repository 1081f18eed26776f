//! `faultsmith flow`, from its folder to a testbench that passes.

mod common;

use std::process::Command;

use common::{C17, Folder};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn examples() -> Folder {
    Folder::with(&[
        ("hazards.v", include_str!("../examples/hazards.v")),
        ("counter.v", include_str!("../examples/counter.v")),
        ("uart.v", include_str!("../examples/uart.v")),
        ("cells.v", include_str!("../examples/cells.v")),
    ])
}

fn tool(folder: &Folder, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(folder.path("")).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{program}: {printed}{}", String::from_utf8_lossy(&output.stderr));
    printed
}

/// The last line that a simulation of these files prints.
fn verdict(folder: &Folder, files: &[&str]) -> String {
    tool(folder, "iverilog", &[&["-g2012", "-o", "run.vvp", "cells.v"], files].concat());
    tool(folder, "vvp", &["-n", "run.vvp"]).lines().last().unwrap().to_owned()
}

#[test]
fn the_folder_holds_what_the_separate_commands_give() {
    let folder = examples();
    let summary = folder.json("flow hazards.v --lib cells.lib -o a/b --effort fast --chains 3 --cycles a/b/cycles.csv");
    assert_eq!(folder.read("a/b/summary.json"), format!("{summary:#}\n"));
    assert_eq!(summary["check"]["chains"].as_array().unwrap().len(), 3);
    for key in ["inferred", "mends", "violations_before"] {
        assert!(!summary["scan"][key].as_array().unwrap().is_empty(), "{key}");
    }
    assert!(summary["uncollapsed"]["fault_coverage"].as_f64().unwrap() >= 97.0);

    folder.ok("scan hazards.v --lib cells.lib --chains 3 -o netlist.v -o netlist.scandef -o test_mode.sdc");
    let outputs = "-o patterns.stil -o faults.csv --testbench testbench.v --cycles cycles.csv";
    let atpg = folder.json(&format!("atpg netlist.v --lib cells.lib --effort fast {outputs}"));
    atpg.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&summary[key], value, "{key}"));
    let files = "netlist.v netlist.toml netlist.scandef test_mode.sdc patterns.stil faults.csv testbench.v cycles.csv";
    for name in files.split(' ') {
        assert!(folder.read(name) == folder.read(&format!("a/b/{name}")), "{name}");
    }
}

#[test]
fn existing_chains_are_kept_with_or_without_a_setup() {
    let folder = examples();
    let first = folder.json("flow counter.v --lib cells.lib -o first");
    folder.write("bare.v", folder.read("first/netlist.v"));
    for netlist in ["first/netlist.v", "bare.v"] {
        let again = folder.json(&format!("flow {netlist} --lib cells.lib -o again"));
        assert_eq!(again["scan"]["inserted"], false);
        assert_eq!((&again["check"]["chains"], &again["faults"]), (&first["check"]["chains"], &first["faults"]));
    }
    let warns =
        |flags| folder.ok(&format!("flow bare.v --lib cells.lib -o again {flags}")).stderr.contains("chains-kept");
    assert!(warns("--chains 3") && !warns("--effort fast"));
}

#[test]
fn a_netlist_without_flip_flops_needs_no_clock() {
    let folder = Folder::with(&[("c17.bench", C17)]);
    assert_eq!(folder.json("flow c17.bench -o out")["fault_coverage"], 100.0);
    assert!(!folder.read("out/netlist.toml").contains("clock"));
}

#[test]
fn only_the_minimum_coverage_fails_a_run_that_wrote_patterns() {
    let folder = examples();
    let flow = "flow hazards.v --lib cells.lib -o out --effort fast --no-black-box-bypass";
    assert!(!folder.json(flow)["check"]["violations"].as_array().unwrap().is_empty());
    folder.exits(1, &format!("{flow} --min-coverage 100"));
}

#[test]
fn files_of_different_runs_are_never_mixed() {
    let folder = examples();
    folder.ok("flow counter.v --lib cells.lib -o out --model transition --add-stuck-at --effort fast");
    assert!(folder.path("out/stuck_at_faults.csv").exists());
    let summary = folder.read("out/summary.json");
    folder.refuses("flow counter.v -o out", &["--lib"]);
    folder.refuses("flow out/netlist.v --lib cells.lib -o out", &["output-is-input"]);
    folder.refuses("flow counter.v --lib cells.lib -o cells.v", &["cannot make the folder"]);
    assert_eq!(folder.read("out/summary.json"), summary);
    folder.ok("flow counter.v --lib cells.lib -o out --chains 2");
    assert!(!folder.path("out/stuck_at_faults.csv").exists());
}

#[test]
fn rtl_needs_yosys_and_a_library() {
    let folder = examples();
    folder.refuses("flow uart.v -o out", &["no-library"]);
    folder.refuses("flow uart.v counter.v --lib cells.lib -o out --top uart;stat", &["bad-name"]);
    let output = folder.command("flow uart.v --lib cells.lib -o out").env("PATH", folder.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("apt install yosys"));
}

const RTL: &str =
    "module top(input clk, rst, set, g, e, input [`LEFT:0] a, output logic [3:0] q, output logic l, n, s, \
    output t, same, one, r);
  always_ff @(posedge clk, posedge rst) if (rst) q <= 4'd5; else q <= q + a;
  always_ff @(negedge clk) n <= ^q;
  always_ff @(posedge clk, posedge set) if (set) s <= 1; else s <= n;
  always_latch if (!g) l = a[0];
  assign same = e, one = 1;
  driver driver(.*);
  rom rom(.a(n), .y(r));
endmodule";

const MORE_RTL: &str = "module driver(input e, s, output t); assign t = e ? 1'bz : s; endmodule
(* blackbox *) module rom(input a, output y); endmodule";

#[test]
#[ignore = "needs Yosys and Icarus Verilog"]
fn rtl_is_mapped_to_library_cells_that_do_the_same() {
    let folder = examples();
    let odd = "-odd; name#.v";
    folder.write("top.sv", RTL);
    folder.write(odd, MORE_RTL);
    let mut flow = folder.command("flow top.sv --lib cells.lib --define LEFT=3 -o out --");
    let output = flow.arg(odd).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(verdict(&folder, &["-s", "top_testbench", "out/netlist.v", "out/testbench.v"]), "PASS");

    // One input changes at a time, so that there is no race.
    let bench = "module bench; reg [8:0] in; wire [10:0] out; integer seed = 1; reg [31:0] sum = 0;
      top top(in[0], in[1], in[2], in[3], in[4], in[8:5], out[3:0], out[4], out[5], out[6], out[7], out[8], out[9], );
      initial begin #1 in = 9'b110; #1 in[0] = 1; #1 in[0] = 0; repeat (2000) begin #1 in = in ^ 1 << {$random(seed)} % 9;
        #1 $write(\"%b \", out[9:0]); end $display; end endmodule";
    folder.write("bench.v", bench);
    folder.write("more.v", MORE_RTL);
    let wanted = verdict(&folder, &["-DLEFT=3", "-s", "bench", "bench.v", "top.sv", "more.v"]);
    assert!(wanted.contains('z') && wanted == verdict(&folder, &["-s", "bench", "bench.v", "out/synthesised.v"]));

    folder.write("bad.sv", "module m(input a);\nalways_ff (;\nendmodule");
    folder.refuses("flow bad.sv --lib cells.lib -o out", &["bad.sv:2", "synthesis-failed"]);
}

#[test]
#[ignore = "needs ../shared and Yosys"]
fn rtl_maps_to_each_foundry_library() {
    let folder = examples();
    folder.write("top.sv", format!("{RTL}\n{MORE_RTL}"));
    for library in [
        "sky130_fd_sc_hd/sky130_fd_sc_hd__tt_025C_1v80",
        "sg13g2/sg13g2_stdcell_typ_1p20V_25C",
        "nangate45/nangate45__tt_025C_1v10",
    ] {
        let mut flow = folder.command("flow top.sv --define LEFT=3 -o out --lib");
        let output = flow.arg(format!("{ROOT}/../shared/corpus/cells/{library}.lib.gz")).output().unwrap();
        assert!(output.status.success(), "{library}: {}", String::from_utf8_lossy(&output.stderr));
        assert!(!folder.read("out/netlist.v").contains("$_"), "{library}");
    }
}

#[test]
#[ignore = "needs ../shared, Python and Icarus Verilog"]
fn a_sample_of_the_chips_meets_its_targets() {
    let designs = [
        "hazards.v",
        "tt_um_urish_simon.v",
        "tt_um_2048_vga_game.v",
        "gcd_nangate45.v",
        "scan_architect_sky130.v",
        "s344.v",
        "picorv32_sky130.v",
    ];
    let script = format!("{ROOT}/bench/flow.py");
    let flags = ["-B", &script, "--binary", env!("CARGO_BIN_EXE_faultsmith"), "--testbench-patterns", "2"];
    let table = tool(&Folder::with(&[]), "python3", &[&flags[..], &designs].concat());
    assert_eq!(table.matches("| PASS |").count(), designs.len(), "{table}");
}
