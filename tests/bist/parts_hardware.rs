//! Generators, compactors and partitioned netlists in Verilator, Yosys and Icarus Verilog.

use std::fmt::Write;
use std::process::Command;

use faultsmith_sim::Random;

use crate::common::Folder;
use crate::common::icarus::output_of;
use crate::hardware::Hardware;
use crate::parts::folder;

/// Writes every module under a name of its own, so that each tool starts once for them all.
fn assert_sound(folder: &Folder, command: &str, cases: &[&str]) {
    let (mut files, mut flip_flops) = (vec![], vec![]);
    for (index, case) in cases.iter().enumerate() {
        let (file, name) = (format!("m{index}.v"), format!("m{index}"));
        let result = folder.json(&format!("bist {command} {case} --module {name} -o {file} --testbench t{index}.v"));
        assert_eq!(Hardware { folder, files: &[&file], top: &name }.verdict(&format!("t{index}.v")), "PASS", "{case}");
        flip_flops.push(result["flip_flops"].as_u64().unwrap());
        files.push(file);
    }
    let lint = ["--lint-only", "-Wall", "-Wno-DECLFILENAME", "-Wno-MULTITOP"];
    output_of(Command::new("verilator").args(lint).args(&files).current_dir(folder.path("")));
    let mut script = String::new();
    for (index, count) in flip_flops.iter().enumerate() {
        writeln!(script, "design -reset; read_verilog m{index}.v; synth -noabc -nordff -flatten").unwrap();
        writeln!(script, "check -assert; select -assert-none t:$_DLATCH*").unwrap();
        writeln!(script, "select -assert-min 1 t:*DFF*; select -assert-max {count} t:*DFF*").unwrap();
    }
    folder.write("all.ys", script);
    output_of(Command::new("yosys").args(["-q", "all.ys"]).current_dir(folder.path("")));
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus Verilog"]
fn every_generator_is_sound() {
    let folder = folder();
    folder.write("one.txt", "101\n");
    let cases = [
        "exhaustive --width 1",
        "exhaustive c17.bench",
        "lfsr --stages 128 --patterns 300",
        "lfsr --stages 5 --form galois --with-zero --patterns 70 --width 12",
        "lfsr --polynomial 5,4,3,2,1,0",
        "cellular --stages 9 --with-zero",
        "cellular --stages 128 --patterns 1",
        "weighted alu.bench --patterns 300",
        "weighted c17.bench --patterns 3 --weight-sets 16",
        "weighted --weights 1/16,1/2,7/8 --patterns 99 --form galois",
        "rom alu.bench",
        "rom --store one.txt",
        "reseeding alu.bench --window 8",
        "reseeding c17.bench --window 1 --form galois",
        "reseeding --store one.txt",
        "verification --cone 0,1 --cone 1,2 --cone 2,0 --cone 3,0",
        "syndrome-driver c17.bench",
        "constant-weight --width 9 --cone-width 5",
        "constant-weight --width 4 --cone-width 2 --ones 0,2,4",
        "constant-weight --width 1 --cone-width 1",
        "lfsr-sr --width 12 --cone-width 3",
        "lfsr-sr c17.bench",
        "lfsr-xor --width 8 --cone-width 3",
        "convolved --width 9 --cone-width 4",
        "convolved --cone 1,2,4 --polynomial 3,1,0",
        "convolved --cone 0,1 --polynomial 5,2,0 --residues 20,9,9,2,14",
    ];
    assert_sound(&folder, "generator", &cases);
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus Verilog"]
fn every_compactor_is_sound() {
    let cases = [
        "transition-count --response 1",
        "transition-count --response 10101010 --response 01100010",
        "transition-count alu.bench --random 70",
        "syndrome --response 11111111",
        "syndrome c17.bench",
        "sisr --response 10011010 --stages 4",
        "sisr c17.bench --form galois",
        "misr c17.bench --stages 128",
        "misr alu.bench --random 70",
        "misr alu.bench --random 70 --stages 5 --form galois",
    ];
    let cases = cases.map(|case| format!("{case} --trials 1"));
    assert_sound(&folder(), "compactor", &cases.each_ref().map(String::as_str));
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus Verilog"]
fn testbenches_fail_on_other_hardware() {
    let folder = folder();
    folder.ok("bist generator lfsr --stages 10 -o right.v --testbench t.v");
    Hardware { folder: &folder, files: &["right.v"], top: "generator_bist" }.is_sound("t.v", &[]);
    // This goes wrong at one pattern, long after those that the testbench spells out.
    folder.ok("bist generator lfsr --stages 10 -o p.txt");
    let late: String = folder.read("p.txt").lines().nth(900).unwrap().chars().rev().collect();
    let glitch = format!("pattern[0] = state[0] ^ (state == 10'b{late})");
    folder.write("late.v", folder.read("right.v").replace("pattern[0] = state[0]", &glitch));
    folder.ok("bist generator lfsr --stages 10 --form galois -o other.v");
    folder.ok("bist compactor sisr --response 1001101011101 --stages 8 --testbench tc.v");
    folder.ok("bist compactor sisr --response 1001101011101 --stages 8 --form galois -o c.v");
    for (file, testbench) in [("late.v", "t.v"), ("other.v", "t.v"), ("c.v", "tc.v")] {
        assert!(Hardware { folder: &folder, files: &[file], top: "" }.verdict(testbench).starts_with("FAIL"), "{file}");
    }
}

/// A generator, the ALU and a compactor run together, fault-free and then with each of some nets stuck.
#[test]
#[ignore = "needs Icarus Verilog"]
fn a_self_test_fails_on_just_the_faults_that_it_claims() {
    let (folder, mut random) = (folder(), Random::new(1));
    folder.ok("convert alu.bench -o alu.v");
    let bench = folder.read("alu.bench");
    let ports = |keyword: &str, bus: &str| {
        let names = bench.lines().filter_map(|line| line.strip_prefix(keyword)?.strip_suffix(')'));
        names.enumerate().map(|(bit, name)| format!(".{name}({bus}[{bit}])")).collect::<Vec<_>>().join(", ")
    };
    let (inputs, outputs) = (ports("INPUT(", "pattern"), ports("OUTPUT(", "response"));
    let mut aliased = 0;
    for (generator, compactor) in [
        ("lfsr --patterns 40", "misr --stages 4"),
        ("cellular --patterns 40", "sisr --stages 5"),
        ("weighted --patterns 40", "transition-count"),
        ("rom", "syndrome"),
        ("reseeding --window 4", "misr"),
    ] {
        folder.ok(&format!("bist generator {generator} alu.bench -o g.v -o p.test"));
        folder.ok(&format!("bist compactor {compactor} alu.bench p.test -o c.v -o faults.csv --trials 1"));
        let mut faults = folder.csv("faults.csv");
        faults.retain(|row| !row["fault"].contains("->") && bench.contains(&format!("\n{} =", stem(&row["fault"]))));
        random.shuffle(&mut faults);
        let (mut runs, mut expected) = (String::new(), "1\n".to_owned());
        for (class, count) in [("detected", 12), ("aliased", 3), ("undetected", 2)] {
            for fault in faults.iter().filter(|row| row["class"] == class).take(count).map(|row| &row["fault"]) {
                let (net, value) = (stem(fault), &fault[fault.len() - 1..]);
                writeln!(runs, "force dut.{net} = 1'b{value}; run; release dut.{net};").unwrap();
                expected += if class == "detected" { "0\n" } else { "1\n" };
                aliased += usize::from(class == "aliased");
            }
        }
        let (data, clocks) = if compactor.starts_with("sisr") { ("response[place]", 19) } else { ("response", 1) };
        let testbench = format!(
            "module test;
  reg clock = 0, reset, done;
  integer place;
  wire [35:0] pattern;
  wire [18:0] response;
  generator_bist g (.clock(clock), .reset(reset), .enable(place == {clocks} - 1), .pattern(pattern), .last(last));
  alu dut ({inputs}, {outputs});
  compactor_bist c (.clock(clock), .clear(reset), .enable(1'b1), .data({data}), .good(good));
  task tick; begin #1 clock = 1; #1 clock = 0; end endtask
  task run; begin
    reset = 1; place = 0; tick; reset = 0; done = 0;
    while (!done) begin done = last; for (place = 0; place < {clocks}; place = place + 1) tick; end
    $display(\"%b\", good);
  end endtask
  initial begin run; {runs} end
endmodule"
        );
        folder.write("test.v", testbench);
        let hardware = Hardware { folder: &folder, files: &["g.v", "alu.v", "c.v"], top: "" };
        assert_eq!(hardware.simulate("test.v"), expected, "{generator}, {compactor}\n{runs}");
    }
    assert!(aliased >= 6);
}

fn stem(fault: &str) -> &str {
    &fault[..fault.len() - 2]
}

#[test]
#[ignore = "needs Verilator and Yosys"]
fn a_partition_changes_nothing_with_its_mode_off() {
    let folder = folder();
    folder.ok("convert alu.bench -o alu.v");
    for (top, flags) in [("alu", ""), ("counter", "--lib cells.lib")] {
        folder.ok(&format!("bist cones {top}.v {flags} --partition 8 -o cut.v"));
        let prove = |mode: u8| {
            let read = |file: &str| {
                format!(
                    "read_liberty -ignore_miss_func cells.lib; read_verilog {file};
                    prep -flatten -top {top}; async2sync;"
                )
            };
            let (gold, gate) = (read(&format!("{top}.v")), read("cut.v"));
            let script = format!(
                "{gold} rename {top} gold; design -stash gold; {gate} rename {top} gate; cd gate;
                delete -port w:segment_*; connect -set segment_mode 1'b{mode}; cd; setundef -undriven -zero;
                design -copy-from gold gold; equiv_make gold gate both; hierarchy -top both;
                equiv_simple; equiv_induct; equiv_status -assert"
            );
            let mut yosys = Command::new("yosys");
            yosys.args(["-q", "-p", &script]).current_dir(folder.path("")).output().unwrap()
        };
        let (off, on) = (prove(0), prove(1));
        assert!(off.status.success(), "{top}: {}", String::from_utf8_lossy(&off.stderr));
        assert!(String::from_utf8_lossy(&on.stderr).contains("unproven"), "{top}");
        if flags.is_empty() {
            let hardware = Hardware { folder: &folder, files: &["cut.v"], top };
            hardware.lints(&[]);
            hardware.synthesises();
        }
    }
}
