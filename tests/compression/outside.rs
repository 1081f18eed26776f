//! Judged by tools that we did not write.

use std::process::Command;

use crate::common::Folder;
use crate::common::icarus::{EXAMPLE, copy_in, detected_faults, in_repository, output_of, sample};
use crate::{ALL_FILES, atpg, number, scanned};

/// Forces a sample of the faults that are said to be detected: so many of the added hardware, and of the rest.
fn check_detected_faults(folder: &Folder, count: usize) {
    assert!(number(&atpg(folder, ALL_FILES), "/compression/compressed_patterns") > 0);
    let design = EXAMPLE.design(folder, "scanned.v");
    let detected = detected_faults(folder, "faults.csv", &design).into_iter();
    let (added, own): (Vec<_>, Vec<_>) = detected.partition(|fault| fault.name(&design).contains("compress"));
    let wanted = std::env::var("FAULTSMITH_FORCED_FAULTS").map_or(count, |text| text.parse().unwrap());
    let faults = [added, own].map(|faults| sample(&design, faults, wanted.max(count), 1)).concat();
    assert!(faults.len() >= 2 * count);
    assert_eq!(EXAMPLE.escapes(folder, "testbench.v", &design, &faults), [""; 0]);
}

#[test]
#[ignore = "needs iverilog"]
fn detected_faults_fail_the_testbench_despite_unknowns() {
    check_detected_faults(&scanned(true), 25);
}

#[test]
#[ignore = "needs iverilog"]
fn detected_faults_among_hazards_fail_the_testbench() {
    let folder = Folder::with(&[]);
    let netlist = copy_in(&folder, "examples/hazards.v");
    folder.ok(&format!(
        "scan {netlist} --lib cells.lib --chains 3 --compress --segments 4 --no-black-box-bypass -o scanned.v"
    ));
    check_detected_faults(&folder, 20);
}

#[test]
#[ignore = "needs iverilog"]
fn other_testbenches_pass() {
    let folder = scanned(false);
    for flags in ["--parallel-load", "--model transition", "--model transition --launch shift", "--bypass"] {
        atpg(&folder, &format!("{flags} --effort fast --testbench testbench.v --testbench-patterns 40"));
        EXAMPLE.compile(&folder, &["testbench.v", "scanned.v"]).passes();
    }
}

#[test]
#[ignore = "needs iverilog"]
fn shared_scan_pins_carry_compressed_patterns() {
    let folder = scanned(false);
    folder.ok("scan chip.v --lib cells.lib --compress --scan-in a[0] --scan-out y -o scanned.v");
    atpg(&folder, "--effort fast --testbench testbench.v --testbench-patterns 20");
    EXAMPLE.compile(&folder, &["testbench.v", "scanned.v"]).passes();
}

/// Both start in one state, and the test pins other than the scan enable change at random.
const SIDE_BY_SIDE: &str = "module bench;
  reg clk = 0;
  reg [4:0] in;
  wire [1:0] old, now;
  integer cycle, wrong = 0;
  original a (.clk(clk), .a(in[1:0]), .y(old[0]), .all(old[1]));
  chip b (.clk(clk), .a(in[1:0]), .y(now[0]), .all(now[1]), .scan_enable(1'b0), .scan_in_0(in[2]),
    .scan_in_1(in[3]), .scan_compress(in[4]));
  initial begin
    FORCE
    #1000 clk = 1;
    #10 clk = 0;
    RELEASE
    for (cycle = 0; cycle < 300; cycle = cycle + 1) begin
      in = $random;
      #1000 wrong = wrong + (old !== now || DIFFER || ^old === 1'bx);
      clk = 1;
      #10 clk = 0;
    end
    if (wrong == 0) $display(\"PASS\"); else $display(\"FAIL\");
  end
endmodule
";

#[test]
#[ignore = "needs iverilog"]
fn the_design_behaves_as_before_with_scan_off() {
    let folder = scanned(false);
    folder.write("original.v", folder.read("chip.v").replace("module chip", "module original"));
    let each = |text: &dyn Fn(usize) -> String, between: &str| (0..120).map(text).collect::<Vec<_>>().join(between);
    let bench = SIDE_BY_SIDE
        .replace("FORCE", &each(&|at| format!("force a.d_{at} = {0}; force b.d_{at} = {0};", at % 3 % 2), "\n"))
        .replace("RELEASE", &each(&|at| format!("release a.d_{at}; release b.d_{at};"), "\n"))
        .replace("DIFFER", &each(&|at| format!("a.q_{at} !== b.q_{at}"), " || "));
    for (enable, verdict) in [("1'b0", "PASS"), ("1'b1", "FAIL")] {
        folder.write("bench.v", bench.replace(".scan_enable(1'b0)", &format!(".scan_enable({enable})")));
        assert_eq!(EXAMPLE.compile(&folder, &["bench.v", "original.v", "scanned.v"]).verdict(""), verdict);
    }
}

#[test]
#[ignore = "needs kyupy and semi-ate-stil"]
fn other_parsers_read_the_stil() {
    let folder = scanned(true);
    atpg(&folder, ALL_FILES);
    let mut python = Command::new("python3");
    let text = output_of(python.arg(in_repository("tests/tools/read_stil.py")).arg(folder.path("patterns.stil")));
    let read: serde_json::Value = serde_json::from_str(&text).unwrap();
    let rows = folder.csv("cycles.csv");
    let is_load =
        |row: &&std::collections::HashMap<String, String>| row["operation"] == "load" && row["scan_compress"] == "1";
    let calls = read["compressed_loads"].as_array().unwrap();
    for port in ["scan_in_0", "scan_in_1"] {
        let sent: String = rows.iter().filter(is_load).map(|row| row[port].as_str()).collect();
        assert!(!sent.is_empty());
        assert_eq!(calls.iter().filter_map(|call| call[port].as_str()).collect::<String>(), sent);
    }
}
