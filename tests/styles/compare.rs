//! `scan --compare`

use serde_json::Value;

use crate::common::Folder;
use crate::designs::{COUNTER, S27, TWO_PHASE};

fn row<'a>(table: &'a Value, style: &str) -> &'a Value {
    table["styles"].as_array().unwrap().iter().find(|row| row["style"] == style).unwrap()
}

#[test]
fn each_row_is_what_scan_and_atpg_give() {
    let folder = Folder::with(&[("in.v", COUNTER)]);
    let table = folder.json("scan in.v --lib cells.lib --compare");
    let pins = [
        ("none", 0),
        ("multiplexed", 3),
        ("double-latch", 6),
        ("single-latch", 7),
        ("l2-star", 7),
        ("random-access", 8),
    ];
    for (style, pins) in pins {
        let summary = if style == "none" {
            folder.json("atpg in.v --lib cells.lib --effort fast --scan none")
        } else {
            folder.ok(&format!("scan in.v --lib cells.lib --style {style} -o chip.v"));
            folder.json("atpg chip.v --lib cells.lib --effort fast")
        };
        for key in ["fault_coverage", "test_coverage", "tester_cycles", "scan_cells"] {
            assert_eq!(row(&table, style)[key], summary[key], "{style} {key}");
        }
        assert_eq!(row(&table, style)["added_pins"], pins, "{style}");
    }
    let areas =
        ["none", "multiplexed", "double-latch", "single-latch"].map(|style| row(&table, style)["area"].as_f64());
    assert!(areas[0].is_some() && areas.is_sorted_by(|a, b| a < b), "{areas:?}");
}

#[test]
fn a_style_that_does_not_apply_says_why() {
    let folder = Folder::with(&[("in.v", TWO_PHASE), ("s27.bench", S27)]);
    let table = folder.json("scan in.v --lib cells.lib --compare");
    assert_eq!(row(&table, "multiplexed")["skipped"], "it finds nothing to scan");
    assert!(row(&table, "l2-star")["area"].as_f64() < row(&table, "single-latch")["area"].as_f64());

    let text = folder.ok("scan s27.bench --compare").stdout;
    assert!(text.contains("\npartial ") && text.contains("give `--lib` for the area"), "{text}");
    assert_eq!(row(&folder.json("scan s27.bench --compare"), "multiplexed")["added_pins"], 3);
    folder.refuses("scan s27.bench --compare -o out.v", &[".json"]);
    folder.refuses("scan s27.bench --compare --scan-in G17", &["bad-scan-port"]);
}
