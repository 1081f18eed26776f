//! `improve --modular-redundancy` and `--quadded`

use std::path::Path;

use faultsmith_dft::{Scheme, Spares, add_redundancy};
use faultsmith_netlist::{Flat, parse_bench};
use faultsmith_sim::{Design, Silent};

use crate::common::icarus::{EXAMPLE, copy_in, detected_faults, sample};
use crate::common::{C17, Folder};
use crate::{abc_proves_equal, random_circuit, truth_table};

const SCHEMES: [&str; 3] = ["--modular-redundancy", "--modular-redundancy 5", "--quadded"];

/// Writes `out.bench` as `service.bench`, with test mode off and the selects at 1, where they should not matter.
fn put_in_service(folder: &Folder) {
    let tie = |line: &str| match line.strip_prefix("INPUT(test_").and_then(|rest| rest.strip_suffix(')')) {
        Some("mode") => "test_mode = gnd\n".to_owned(),
        Some(select) => format!("test_{select} = vdd\n"),
        None => format!("{line}\n"),
    };
    folder.write("service.bench", folder.read("out.bench").lines().map(tie).collect::<String>());
}

/// The class of each fault on a pin of a copy, from a fault table.
fn classes_in_copies(folder: &Folder, table: &str) -> Vec<String> {
    let in_copy = |fault: &str| fault.rsplit("->").next().unwrap().contains("_copy");
    folder.column(table, "fault", "class").into_iter().filter(|(fault, _)| in_copy(fault)).map(|it| it.1).collect()
}

#[test]
fn exhaustive_simulation_confirms_the_function_and_each_masked_fault() {
    let folder = Folder::with(&[]);
    for (seed, scheme) in (0..18).zip(SCHEMES.iter().cycle()) {
        folder.write("in.bench", random_circuit(seed));
        let json = folder.json(&format!("improve in.bench {scheme} -o out.bench"));
        put_in_service(&folder);
        assert_eq!(truth_table(&folder, "in.bench"), truth_table(&folder, "service.bench"), "seed {seed}");
        if *scheme == "--quadded" || !folder.read("in.bench").contains("MUX") {
            folder.ok("grade service.bench all.test -o faults.csv");
            let classes = classes_in_copies(&folder, "faults.csv");
            assert_eq!(json["masked"], classes.len(), "seed {seed}");
            assert!(classes.iter().all(|class| class != "detected"), "seed {seed}");
        }
    }
}

#[test]
fn with_a_library_every_new_gate_is_one_of_its_cells() {
    let folder = Folder::with(&[]);
    for (seed, scheme) in (20..26).zip(SCHEMES.iter().cycle()) {
        folder.write("in.bench", random_circuit(seed));
        let json = folder.json(&format!("improve in.bench --lib cells.lib {scheme} -o out.bench -o out.v"));
        assert!(json["area"]["percent"].as_f64().unwrap() > 200.0, "{json}");
        assert!(*scheme != "--quadded" || json["area"]["estimated"] == false, "{json}");
        assert!(folder.read("out.v").contains("  AND2 test_select_0_on"), "seed {seed}");
        put_in_service(&folder);
        assert_eq!(truth_table(&folder, "in.bench"), truth_table(&folder, "service.bench"), "seed {seed}");
    }
}

#[test]
fn two_copies_are_found_not_to_mask() {
    let design = Design::new(Flat::new(parse_bench(C17, Path::new("c17.bench")).unwrap()).unwrap());
    let masking = add_redundancy(&design, None, Scheme::Modular(2), &Silent).unwrap().masking;
    assert!(masking.exposed > 0, "{masking:?}");
}

#[test]
fn test_mode_unmasks_the_copies() {
    let folder = Folder::with(&[("c17.bench", C17)]);
    for (scheme, least) in SCHEMES.into_iter().zip([1.0, 1.0, 0.9]) {
        let json = folder.json(&format!("improve c17.bench {scheme} -o out.bench"));
        folder.ok("atpg out.bench --effort fast -o faults.csv");
        let detected = classes_in_copies(&folder, "faults.csv").iter().filter(|class| *class == "detected").count();
        assert!(detected as f64 >= least * json["masked"].as_f64().unwrap(), "{scheme}: {detected} of {json}");
    }
}

#[test]
fn reliability_follows_the_closed_forms() {
    let is_near = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-9;
    let five = Spares { units: 5, unit_cells: 10, tolerated: 2, unprotected: 0 };
    let r = (-0.5_f64).exp();
    assert!(is_near(five.reliability(0.01, 5.0), 10.0 * r.powi(3) - 15.0 * r.powi(4) + 6.0 * r.powi(5)));
    assert!(is_near(five.mean_time_between_failures(0.01), 10.0 * 47.0 / 60.0));

    let folder = Folder::with(&[("c17.bench", C17)]);
    let json = folder.json("improve c17.bench --modular-redundancy --failure-rate 1000 --mission 20000");
    let number = |key: &str| json[key].as_f64().unwrap();
    // Three control gates, and on each of two outputs three XOR gates and a voter of four.
    assert_eq!(json["unprotected_cells"], 17);
    let [copy, rest] = [6e-6, 17e-6];
    let [r, voters] = [copy, rest].map(|rate: f64| (-rate * 20_000.0).exp());
    assert!(is_near(number("reliability_before"), r) && is_near(number("mtbf_hours_before"), 1.0 / copy));
    assert!(is_near(number("reliability"), voters * (3.0 * r * r - 2.0 * r * r * r)));
    assert!(is_near(number("mtbf_hours"), 3.0 / (2.0 * copy + rest) - 2.0 / (3.0 * copy + rest)));
}

#[test]
fn bad_requests_are_refused() {
    let folder = Folder::with(&[("c17.bench", C17), ("wire.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(a)\n")]);
    folder.refuses("improve c17.bench --modular-redundancy 4", &["odd number"]);
    folder.refuses("improve c17.bench --quadded --remove-redundancy", &["cannot be used with"]);
    folder.refuses("improve c17.bench --remove-redundancy --failure-rate 1", &["cannot be used with"]);
    folder.refuses("improve c17.bench --quadded --failure-rate 0", &["above 0"]);
    folder.refuses("improve wire.bench --quadded", &["no logic gate"]);
    copy_in(&folder, "examples/counter.v");
    folder.ok("scan counter.v --lib cells.lib -o scanned.v");
    folder.refuses("improve scanned.v --lib cells.lib --quadded", &["scan chains"]);
}

#[test]
#[ignore = "needs berkeley-abc and iverilog"]
fn a_mapped_design_keeps_its_function_and_its_testbench_works() {
    let folder = Folder::with(&[]);
    copy_in(&folder, "examples/counter.v");
    folder.ok("convert counter.v --lib cells.lib -o counter.bench");
    for scheme in ["--modular-redundancy", "--quadded"] {
        folder.ok(&format!("improve counter.v --lib cells.lib {scheme} -o out.v -o out.bench"));
        put_in_service(&folder);
        assert!(abc_proves_equal(&folder, "counter.bench", "service.bench"), "{scheme}");
        folder.ok("scan out.v --lib cells.lib -o scanned.v");
        folder.ok("atpg scanned.v --lib cells.lib --effort fast --testbench tb.v -o faults.csv");
        let design = EXAMPLE.design(&folder, "scanned.v");
        let faults = sample(&design, detected_faults(&folder, "faults.csv", &design), 12, 1);
        assert_eq!(EXAMPLE.escapes(&folder, "tb.v", &design, &faults), [""; 0], "{scheme}");
    }
}

#[test]
#[ignore = "needs ../shared and berkeley-abc"]
fn three_copies_of_c880_mask_every_fault_in_them() {
    let folder = Folder::with(&[]);
    let file = copy_in(&folder, "../shared/corpus/iscas85/c880.bench");
    let json = folder.json(&format!("improve {file} --modular-redundancy -o out.bench"));
    // c880 has 383 gates with 729 inputs.
    assert_eq!([&json["masked"], &json["exposed"], &json["aborted"]], [3 * 2 * (383 + 729), 0, 0]);
    put_in_service(&folder);
    assert!(abc_proves_equal(&folder, &file, "service.bench"));
    folder.ok("atpg out.bench --effort fast -o faults.csv");
    assert_eq!(classes_in_copies(&folder, "faults.csv"), vec!["detected"; 6672]);
}
