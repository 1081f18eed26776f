//! Shards, their merge, and Slurm.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod merging;
mod refusals;
mod slurm;

use common::Folder;
use common::icarus::copy_in;

/// With these files of `examples/`.
fn examples(names: &[&str]) -> Folder {
    let folder = Folder::with(&[]);
    names.iter().for_each(|name| _ = copy_in(&folder, &format!("examples/{name}")));
    folder
}

/// Runs each shard of a command, and returns the names of their parts.
fn shards(folder: &Folder, command: &str, count: usize) -> String {
    let run = |number| {
        folder.ok(&format!("{command} --shard {number}/{count} -o {number}.part"));
        format!("{number}.part")
    };
    (1..=count).map(run).collect::<Vec<_>>().join(" ")
}
