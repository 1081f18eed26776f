//! The hardware that `jtag` adds.

use faultsmith_netlist::Origin;
use faultsmith_sim::PinFault;
use serde_json::json;

use crate::common::icarus::{EXAMPLE, SKY130, copy_in, detected_faults, sample};
use crate::common::{C17, Folder};
use crate::{NO_CELLS, PADS, examples, openocd};

#[test]
fn each_kind_of_pin_gets_its_cells() {
    let folder = examples();
    let result = folder.json("jtag pads.v --lib cells.lib --idcode 0x1234ABCD -o chip.v");
    // Four inputs, two outputs, two cells for the tri-state pin and three for each bidirectional one.
    assert_eq!((&result["boundary_cells"], &result["idcode"]), (&json!(14), &json!("0x1234abcd")));
    assert_eq!(result["instructions"].as_object().unwrap().len(), 5);
    let chip = EXAMPLE.design(&folder, "chip.v");
    assert!(chip.instance_ids().all(|id| chip.cell(id).origin == Origin::Liberty));
}

#[test]
fn a_design_without_cells_gets_those_of_the_library() {
    let folder = Folder::with(&[("wire.v", "module wired(input a, output y); assign y = a; endmodule")]);
    folder.ok("jtag wire.v --lib cells.lib -o chip.v");
    assert!(!folder.read("chip.v").contains("module DFF"));
}

#[test]
fn bad_input_is_refused() {
    let folder = examples();
    folder.write("two.v", "module two(input a, b, e, output y); bufif1(y, a, e); bufif0(y, b, e); endmodule");
    folder.refuses("jtag two.v", &["two.v", "`y`", "shared-pad"]);
    folder
        .write("read.v", "module read(input d, e, inout pad, output y); bufif1(pad, d, e); assign y = pad; endmodule");
    folder.refuses("jtag read.v", &["`pad`", "`y`", "shared-pad"]);
    folder.refuses("jtag pads.v --lib cells.lib --idcode 2", &["lowest bit"]);
    folder.refuses("jtag pads.v --lib cells.lib --idcode 0x123456789", &["8 hexadecimal"]);
    folder.ok("scan counter.v --lib cells.lib -o core.v");
    folder.ok("jtag core.v --lib cells.lib -o chip.v");
    folder.refuses("jtag core.v --lib cells.lib -o core.v", &["output-is-input"]);
    folder.refuses("jtag chip.v --lib cells.lib", &["name-taken"]);
    folder.refuses("atpg chip.v --lib cells.lib -o p.svf", &["before `faultsmith jtag`"]);
    folder.refuses("atpg core.v --lib cells.lib --model transition -o p.svf", &["not-for-svf"]);
    folder.refuses("atpg core.v --lib cells.lib --scan none -o p.svf", &["svf"]);
    folder.refuses("atpg counter.v --lib cells.lib -o p.svf", &["no-chains"]);
}

#[test]
#[ignore = "needs Icarus Verilog and ../shared"]
fn the_testbench_passes() {
    let folder = examples();
    folder.write("c17.bench", C17);
    folder.write("loop.bench", "INPUT(a)\nOUTPUT(a)\nOUTPUT(q)\nq = DFF(n)\nn = NAND(a, q)\n");
    folder.write("gates.v", "module gates(input a, e, inout p, output y); notif0(p, a, e); buf(y, p); endmodule");
    let sky130 = copy_in(&folder, "../shared/corpus/designs/openroad/scan_architect_sky130.v");
    let plain = ["c17.bench", "loop.bench", "gates.v"].map(|name| (name, NO_CELLS));
    for (netlist, cells) in plain.into_iter().chain([("pads.v", EXAMPLE), (sky130.as_str(), SKY130)]) {
        folder.ok(&format!("jtag {netlist} {} -o chip.v --testbench test.v", cells.flags(&folder)));
        assert_eq!(cells.compile(&folder, &["test.v", "chip.v"]).verdict(""), "PASS", "{netlist}");
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_testbench_fails_on_a_stuck_boundary_cell_or_controller() {
    let folder = examples();
    folder.ok("jtag pads.v --lib cells.lib -o chip.v --testbench test.v");
    let chip = EXAMPLE.design(&folder, "chip.v");
    let is_stage = |name: &str| {
        let stage = name.strip_prefix("jtag_boundary_").or(name.strip_prefix("jtag_state_"));
        stage.is_some_and(|stage| stage.contains("_reg/Q/"))
    };
    let faults: Vec<_> = PinFault::all(&chip).filter(|fault| is_stage(&fault.name(&chip))).collect();
    assert_eq!(faults.len(), 2 * (14 + 1 + 4));
    assert_eq!(EXAMPLE.escapes(&folder, "test.v", &chip, &faults), [""; 0]);
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_tester_still_reaches_the_chains_by_their_pins() {
    let folder = examples();
    folder.ok("scan counter.v --lib cells.lib --chains 2 -o core.v");
    folder.ok("jtag core.v --lib cells.lib -o chip.v");
    folder.ok("atpg core.v --lib cells.lib --effort fast -o core.csv");
    folder.ok("atpg chip.v --lib cells.lib --effort fast -o chip.csv -o p.stil --testbench test.v");
    let (core, chip) = (EXAMPLE.design(&folder, "core.v"), EXAMPLE.design(&folder, "chip.v"));
    let classes = folder.column("chip.csv", "fault", "class");
    for fault in detected_faults(&folder, "core.csv", &core) {
        assert_eq!(classes[&fault.name(&core)], "detected", "{}", fault.name(&core));
    }
    let faults = sample(&chip, detected_faults(&folder, "chip.csv", &chip), 20, 1);
    assert_eq!(EXAMPLE.escapes(&folder, "test.v", &chip, &faults), [""; 0]);
}

/// The controller wanders at random, but never past Select-DR, so the instruction stays IDCODE.
#[test]
#[ignore = "needs Icarus Verilog"]
fn the_design_works_as_before() {
    let folder = examples();
    folder.ok("jtag pads.v --lib cells.lib -o chip.v");
    folder.write("before.v", PADS.replace("pads", "before"));
    folder.write(
        "twins.v",
        r#"module twins;
  reg clk = 0, drive, tck = 0, tms = 0, tdi, trst_n = 1;
  reg [1:0] d, outside;
  wire [1:0] old_bus = drive ? 2'bz : outside, new_bus = drive ? 2'bz : outside;
  wire [2:0] was, is;
  integer wrong = 0, known = 0;
  before a (clk, drive, d, old_bus, was[1:0], was[2]);
  pads b (clk, drive, d, new_bus, is[1:0], is[2], tck, tms, tdi, trst_n, );
  initial begin
    #1 trst_n = 0;
    #1 trst_n = 1;
    repeat (500) begin
      {drive, d, outside, tdi} = $random;
      tms = $random & 1 && {b.jtag_state_3, b.jtag_state_2, b.jtag_state_1, b.jtag_state_0} != 2;
      #1 {clk, tck} = 3;
      #1 {clk, tck} = 0;
      #1 wrong = wrong + ({was, old_bus} !== {is, new_bus});
      known = known + (^{was[1:0], old_bus} !== 1'bx);
    end
    $display("%0d %0d", wrong, known > 400);
  end
endmodule"#,
    );
    assert_eq!(EXAMPLE.compile(&folder, &["twins.v", "before.v", "chip.v"]).verdict(""), "0 1");
}

#[test]
#[ignore = "needs OpenOCD and Icarus Verilog"]
fn openocd_runs_self_test_and_reads_the_signature() {
    let folder = examples();
    let test = folder.json("bist logic counter.v --lib cells.lib --patterns 32 -o core.v");
    assert_eq!(folder.json("jtag core.v --lib cells.lib -o chip.v -o chip.bsd")["instructions"]["SELFTEST"], "1001");
    let (bits, signature) = test["signature"].as_str().unwrap().split_once("'h").unwrap();
    let (bits, clocks) = (bits.parse::<usize>().unwrap(), test["clocks"].as_u64().unwrap());
    assert!(folder.read("chip.bsd").contains(&format!("RESULT[{}] (SELFTEST)", bits + 2)));
    assert_eq!(bsdl::Entity::parse(&folder.path("chip.bsd"), None).unwrap().opcodes()["SELFTEST"], 9);

    let chip = EXAMPLE.design(&folder, "chip.v");
    folder.write("adapter.v", openocd::socket(&chip));
    let fault = PinFault::all(&chip).find(|fault| fault.name(&chip) == "low/b1/add/S/0").unwrap();
    EXAMPLE.with_faults(&folder, "adapter.v", &chip, &[fault]);
    let read = |options: &str, clocks: u64| {
        let commands = format!("irscan chip0.tap 9; runtest {clocks}; echo \"got [drscan chip0.tap 2 0 {bits} 0]\"");
        let log = openocd::run(&folder, "injector.v.vvp", options, &[0x1000_0001], &commands);
        let words = log.split_once("got ").unwrap_or_else(|| panic!("{log}")).1.split_whitespace().take(2);
        words.map(|word| u128::from_str_radix(word, 16).unwrap()).collect::<Vec<_>>()
    };
    let golden = u128::from_str_radix(signature, 16).unwrap();
    assert_eq!(read("+x=0", clocks + 4), [0b11, golden]);
    assert_eq!(read("+x=1", clocks / 2)[0], 0b00);
    let faulty = read("+fault=0", clocks + 4);
    assert!(faulty[0] == 0b01 && faulty[1] != golden, "{faulty:x?}");
}

#[test]
fn the_same_input_gives_the_same_files() {
    let files = |folder: Folder| {
        folder.ok("jtag pads.v --lib cells.lib -o chip.v -o chip.bsd --testbench test.v");
        ["chip.v", "chip.bsd", "test.v"].map(|name| folder.read(name))
    };
    assert_eq!(files(examples()), files(examples()));
}
