//! `faultsmith explain`

mod agreement;
mod algorithms;
#[path = "../common/mod.rs"]
mod common;
mod limits;
mod searches;

use std::path::Path;

use common::Folder;

const SCHNEIDER: &str = include_str!("../../examples/schneider.bench");
const ALGORITHMS: [&str; 9] = ["table", "difference", "enf", "path", "d", "podem", "fan", "socrates", "sat"];

/// A folder that holds a file of ../shared as `a.bench`.
fn shared(name: &str) -> Folder {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../shared/{name}.bench"));
    Folder::with(&[("a.bench", &std::fs::read_to_string(path).unwrap())])
}
