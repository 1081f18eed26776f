//! A sample of `bench/compression.py`.

use std::process::Command;

use crate::common::icarus::{in_repository, output_of};

#[test]
#[ignore = "needs python3 and ../shared"]
fn compression_cuts_the_cycles_of_s38417_at_least_three_times() {
    let mut python = Command::new("python3");
    python.arg(in_repository("bench/compression.py")).args(["--binary", env!("CARGO_BIN_EXE_faultsmith"), "s38417"]);
    assert!(output_of(&mut python).contains("| s38417 |"));
}
