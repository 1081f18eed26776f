//! The cells, the tester's cycles and the files of each style, and what a style refuses.

use crate::STYLES;
use crate::common::Folder;
use crate::designs::{COUNTER, TWO_PHASE, scanned};

const ATPG: &str = "atpg chip.v --lib cells.lib --effort fast";

#[test]
fn each_style_has_the_latches_of_the_book() {
    // The design has two latches in one set and three in the other.
    for (style, cells, latches) in [("double-latch", 5, 10), ("single-latch", 5, 10), ("l2-star", 3, 6)] {
        let folder = scanned(TWO_PHASE, &format!("--style {style}"));
        assert_eq!(folder.read("chip.v").matches("  LATCH ").count(), latches, "{style}");
        let summary = folder.json(ATPG);
        assert_eq!(summary["scan_cells"], cells);
        // Two sets on their own clocks need no test mode, and lose no fault.
        assert_eq!(folder.read("chip.toml").contains("test_mode"), style == "double-latch");
        assert_eq!(summary["fault_coverage"] == 100.0, style != "double-latch");
    }
    for (style, latches) in [("double-latch", 18), ("single-latch", 36), ("l2-star", 18)] {
        let folder = Folder::with(&[("in.v", COUNTER)]);
        let run = folder.ok(&format!("scan in.v --lib cells.lib --style {style} -o chip.v"));
        assert!(run.stdout.contains("has 9 flip-flops; each needs a master and a slave latch"));
        assert!(folder.ok("info chip.v --lib cells.lib").stdout.contains(&format!("{latches} latches")));
    }
}

#[test]
fn the_cycles_cost_what_the_summary_says_and_the_stil_grades_alike() {
    for style in STYLES {
        let folder = scanned(COUNTER, &format!("--style {style} --chains 2"));
        let summary = folder.json(&format!("{ATPG} -o patterns.stil --cycles cycles.csv"));
        let rows = folder.csv("cycles.csv");
        assert_eq!(summary["tester_cycles"], rows.len());
        let scan_clock = if style == "random-access" { "scan_clock" } else { "scan_clock_a" };
        for row in &rows {
            let shifts = row["operation"] != "capture";
            assert!((row[scan_clock] == "P") == shifts && !(shifts && row["clk"] == "P"), "{style}: {row:?}");
        }
        let graded = folder.json("grade chip.v patterns.stil --lib cells.lib");
        assert_eq!((&graded["detected"], &graded["wrong_responses"]), (&summary["detected"], &0.into()), "{style}");
    }
}

#[test]
fn a_load_counts_through_the_addresses() {
    let folder = scanned(COUNTER, "--style random-access --chains 2");
    folder.ok(&format!("{ATPG} -o patterns.stil --cycles cycles.csv"));
    let rows = folder.csv("cycles.csv");
    let column = |port: &str| rows[..12].iter().map(|row| row[port].as_str()).collect::<String>();
    assert_eq!(["scan_x_0", "scan_x_1", "scan_y_0"].map(column), ["010100101001", "001100011000", "000010000100"]);
    // The banks have four and five cells, and show them inverted.
    assert_eq!(["scan_in_0", "scan_out_0", "scan_out_1"].map(column), ["000001111100", "XXXXXHHHHXLL", "XXXXXHHHHHLL"]);

    folder.write("other.stil", folder.read("patterns.stil").replacen("\"scan_x_0\"=01010;", "\"scan_x_0\"=10100;", 1));
    folder.refuses("grade chip.v other.stil --lib cells.lib", &["`scan_x_0` does not count through all addresses"]);
    let good = folder.read("chip.v");
    folder.write("chip.v", good.replacen("AND2 scan_write ", "OR2 scan_write ", 1));
    folder.refuses(ATPG, &["broken-chain", "address"]);
}

#[test]
fn stil_keeps_the_phases_apart() {
    let folder = scanned(TWO_PHASE, "--style double-latch -o chip.sdc");
    folder.ok(&format!("{ATPG} -o patterns.stil"));
    let (stil, b) = (folder.read("patterns.stil"), r#""scan_clock_b" { P { '0ns' D; '75ns' U; '87.5ns' D; } }"#);
    assert!(stil.contains(r#""scan_clock_a" { P { '0ns' D; '50ns' U; '62.5ns' D; } }"#) && stil.contains(b));
    assert!(folder.read("chip.sdc").contains("{0.75 * $test_period}] [expr {0.875 * $test_period}"));
    folder.write("other.stil", stil.replace(b, &b.replace("'75ns'", "'60ns'")));
    folder.refuses("grade chip.v other.stil --lib cells.lib", &["before that of `scan_clock_b` starts"]);
}

#[test]
fn other_fault_models_of_one_vector_work() {
    for (style, model) in STYLES.into_iter().flat_map(|style| [(style, "iddq"), (style, "bridge")]) {
        let folder = scanned(COUNTER, &format!("--style {style}"));
        let summary = folder.json(&format!("{ATPG} --model {model} -o patterns.stil"));
        assert!(summary["fault_coverage"].as_f64().unwrap() > 20.0, "{style} {model}: {summary}");
        folder.ok(&format!("grade chip.v patterns.stil --lib cells.lib --model {model}"));
    }
}

#[test]
fn what_a_style_cannot_do_is_refused() {
    for style in ["l2-star", "random-access"] {
        let folder = scanned(COUNTER, &format!("--style {style}"));
        for command in [
            "atpg chip.v --model transition -o out.stil",
            "atpg chip.v -o out.svf",
            "atpg chip.v --scan none -o out.test",
            "jtag chip.v -o out.v",
            "scan chip.v -o out.v",
            "bist logic chip.v -o out.v",
            &format!("scan in.v --style {style} --partial -o out.v"),
            &format!("scan in.v --style {style} -o out.def"),
        ] {
            folder.refuses(&format!("{command} --lib cells.lib"), &["not-for-this-style"]);
            assert!(!folder.path(command.rsplit(' ').next().unwrap()).exists());
        }
    }
}

#[test]
fn latches_that_feed_their_own_set_need_two_each() {
    let folder = Folder::with(&[("in.v", &TWO_PHASE.replace(".D(a0), .Q(q[0])", ".D(q[1]), .Q(q[0])"))]);
    for style in ["single-latch", "l2-star"] {
        folder.refuses(&format!("scan in.v --lib cells.lib --style {style}"), &["no-partition", "double-latch"]);
    }
    folder.ok("scan in.v --lib cells.lib --style double-latch -o chip.v");
    folder.ok("check chip.v --lib cells.lib");
}

#[test]
fn a_library_needs_a_latch_that_can_be_reset() {
    let folder = Folder::with(&[("in.v", COUNTER)]);
    folder.write("cells.lib", folder.read("cells.lib").replace("cell (LATCHR) {", "cell (LATCHR) { dont_use : true;"));
    folder.refuses("scan in.v --lib cells.lib --style double-latch", &["no-latch", "with a clear or a preset"]);
}

#[test]
fn a_bad_setup_is_refused() {
    let folder = scanned(TWO_PHASE, "--style double-latch");
    let setup = folder.read("chip.toml");
    for (right, wrong, part) in [
        ("phase = 2", "phase = 0", "`phase` of `scan_clock_b`"),
        ("phase = 2", "phase = 5", "`phase` of `scan_clock_b`"),
        ("only = \"shift\"", "only = \"load\"", "`shift` or `capture`"),
        ("version = 1", "address = [\"load\"]", "one phase"),
    ] {
        folder.write("chip.toml", setup.replace(right, wrong));
        folder.refuses(ATPG, &["bad-setup", "chip.toml:", part]);
    }
}

#[test]
fn level_sensitive_chains_without_their_setup_are_warned_of() {
    let folder = crate::common::Folder::with(&[("counter.v", include_str!("../../examples/counter.v"))]);
    folder.ok("scan counter.v --lib cells.lib --style double-latch -o latches.v");
    std::fs::remove_file(folder.path("latches.toml")).unwrap();
    assert!(folder.ok("atpg latches.v --lib cells.lib --effort fast").stderr.contains("no-setup"));
}

#[test]
fn a_cell_that_every_address_writes_fails_the_chain_test() {
    for cells in 2..10 {
        let flip_flops: String = (0..cells).map(|at| format!("q{} = DFF(q{at})\n", at + 1)).collect();
        let folder = crate::common::Folder::with(&[("a.bench", &format!("INPUT(q0)\nOUTPUT(q{cells})\n{flip_flops}"))]);
        folder.ok("scan a.bench --style random-access -o a.v");
        folder.ok("atpg a.v --effort fast -o faults.csv");
        let classes = folder.column("faults.csv", "fault", "class");
        let writes: Vec<_> =
            classes.iter().filter(|(fault, _)| fault.contains("->scan_write") && fault.ends_with("/1")).collect();
        assert!(writes.len() >= cells && writes.iter().all(|(_, class)| *class == "detected"), "{writes:?}");
    }
}
