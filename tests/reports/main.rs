//! `--report`, and pictures as SVG.

#[path = "../common/mod.rs"]
mod common;
mod content;

use std::process::Command;

/// Every kind of report in headless Chromium, and every kind of SVG file in an XML parser.
#[test]
#[ignore = "needs Chromium and Playwright"]
fn reports_work_in_a_browser() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/tools/check_reports.py");
    let output = Command::new("python3").args(["-B", script, env!("CARGO_BIN_EXE_faultsmith")]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
