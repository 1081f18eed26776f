//! Runs `bench/compression.py`, which fails if a gain is too small or a fault is lost.

use std::process::Command;

use crate::common::icarus::{in_repository, output_of};

#[test]
#[ignore = "needs python3 and ../shared"]
fn compression_cuts_the_cycles_of_three_circuits_at_least_three_times() {
    let mut python = Command::new("python3");
    python.arg(in_repository("bench/compression.py")).args(["--binary", env!("CARGO_BIN_EXE_faultsmith")]);
    let table = output_of(&mut python);
    assert!(["| s38417 |", "| b17 |", "| picorv32 |"].iter().all(|row| table.contains(row)), "{table}");
}
