//! For every kind of edit: Icarus Verilog passes the testbench of the result and fails it on faults claimed detected,
//! and Yosys proves the design unchanged in service.

use crate::circuits::{CASES, apply, folder};
use crate::common::Folder;
use crate::common::icarus::{EXAMPLE, detected_faults, sample};
use crate::common::yosys::is_unchanged;

const FAULTS: usize = 16;

fn confirm_testbench(folder: &Folder, netlist: &str, flags: &str, case: &str) {
    let files = "--testbench tb.v -o faults.csv -o out.stil";
    folder.ok(&format!("atpg {netlist} --lib cells.lib {flags} --effort fast {files}"));
    let design = EXAMPLE.design(folder, netlist);
    let detected = detected_faults(folder, "faults.csv", &design);
    let of_test_logic = detected.iter().copied().filter(|fault| fault.name(&design).contains("test_")).collect();
    let faults = [sample(&design, of_test_logic, FAULTS / 2, 2), sample(&design, detected, FAULTS, 1)].concat();
    assert!(faults.len() >= FAULTS, "{case}");
    assert_eq!(EXAMPLE.escapes(folder, "tb.v", &design, &faults), [""; 0], "{case}");
}

/// With the new inputs of `out.v` at 0.
fn is_as_before(folder: &Folder, netlist: &str) -> bool {
    let (own, design) = (EXAMPLE.design(folder, netlist).ports.len(), EXAMPLE.design(folder, "out.v"));
    let new = || (own..design.ports.len()).map(|port| (port, &design.ports[port].name));
    let inputs: String = new().filter(|it| design.is_driven_port(it.0)).map(|it| format!("{} ", it.1)).collect();
    is_unchanged(folder, [netlist, "out.v"], "top", &inputs, "w:test_*")
}

#[test]
#[ignore = "needs iverilog and yosys"]
fn proposed_edits() {
    let folder = folder();
    for case @ (_, netlist, flags) in CASES {
        apply(&folder, case);
        confirm_testbench(&folder, "out.v", flags, &format!("{case:?}"));
        assert!(is_as_before(&folder, netlist), "{case:?}");
    }
}

#[test]
#[ignore = "needs iverilog and yosys"]
fn proposed_edits_of_a_scanned_design() {
    let folder = folder();
    folder.ok("scan registered.v --lib cells.lib -o scanned.v");
    for kinds in ["observe,control", "control-mux", "tri-state", "crosscheck"] {
        folder.ok(&format!("improve scanned.v --lib cells.lib --edits {kinds} --patterns 64 --apply all -o out.v"));
        assert!(folder.read("out.v").contains("test_"), "{kinds}");
        confirm_testbench(&folder, "out.v", "", kinds);
        assert!(is_as_before(&folder, "scanned.v"), "{kinds}");
    }
}

#[test]
#[ignore = "needs iverilog and yosys"]
fn named_edits() {
    let folder = folder();
    for (netlist, edit) in [
        ("registered.v", "--test-points 4 --patterns 64"),
        ("absorbed.v", "--remove-redundancy"),
        ("no_reset.v", "--modular-redundancy"),
        ("no_reset.v", "--quadded"),
    ] {
        folder.ok(&format!("improve {netlist} --lib cells.lib {edit} -o out.v"));
        assert!(is_as_before(&folder, netlist), "{edit}");
        folder.ok("scan out.v --lib cells.lib -o scanned.v");
        confirm_testbench(&folder, "scanned.v", "", edit);
    }
}

#[test]
#[ignore = "needs yosys"]
fn a_control_point_that_acts_in_service_is_noticed() {
    let folder = folder();
    apply(&folder, ("control", "chain.v", ""));
    folder.write("out.v", folder.read("out.v").replace("(test_control)", "(a[0])"));
    assert!(!is_as_before(&folder, "chain.v"));
}
