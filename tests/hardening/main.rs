//! Input past the limits, disks that fill up, mistyped names, and inputs that once broke a parser.
#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;
mod fst;
mod limits;
mod outputs;
mod suggestions;

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use common::Folder;

/// With the examples and the fuzzer's seeds.
fn stocked() -> Folder {
    let folder = Folder::with(&[]);
    for source in ["fuzz/seeds", "examples"] {
        for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join(source).read_dir().unwrap().map(Result::unwrap) {
            fs::copy(entry.path(), folder.path("").join(entry.file_name())).unwrap();
        }
    }
    folder
}

/// Runs the program on one thread, after the shell's `limits`.
fn run_under(folder: &Folder, limits: &str, arguments: &str) -> Output {
    let script = format!("ulimit -c 0; {limits}; exec \"$0\" \"$@\" --threads 1");
    let mut command = Command::new("bash");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_faultsmith")]).args(arguments.split_whitespace());
    command.current_dir(folder.path("")).output().unwrap()
}

#[track_caller]
fn assert_refused(output: &Output, arguments: &str, part: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(2) && message.contains(part),
        "{arguments}: {}\n{message:.2000}",
        output.status
    );
}

#[track_caller]
fn refused_in_a_gigabyte(folder: &Folder, arguments: &str, part: &str) {
    assert_refused(&run_under(folder, "ulimit -v 1000000", arguments), arguments, part);
}
