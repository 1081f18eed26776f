//! The batch scripts. Whatever the user wrote is quoted, and none of it goes into an `#SBATCH` line.

use std::ffi::{OsStr, OsString};

use super::{Jobs, MERGE, log_name, part_name};

const TASK: &str = "\"$SLURM_ARRAY_TASK_ID\"";

pub(super) fn shard(jobs: &Jobs<'_>) -> Vec<u8> {
    let mut text = start(jobs, jobs.command, &log_name(TASK));
    text.extend(format!(" --shard={TASK}/{} -o ", jobs.shards).bytes());
    text.extend(in_folder(jobs, &part_name(TASK)));
    text.extend(words(jobs.arguments));
    text.push(b'\n');
    text
}

pub(super) fn merge(jobs: &Jobs<'_>) -> Vec<u8> {
    let mut text = start(jobs, "merge", &log_name(MERGE));
    text.extend(words(jobs.merge));
    for number in 1..=jobs.shards {
        text.extend(b" \\\n  ");
        text.extend(in_folder(jobs, &part_name(number)));
    }
    text.push(b'\n');
    text
}

fn start(jobs: &Jobs<'_>, command: &str, log: &str) -> Vec<u8> {
    let mut text = b"#!/bin/sh\n".to_vec();
    if !jobs.slurm_can_log() {
        text.extend([b"exec >", &in_folder(jobs, log)[..], b" 2>&1\n"].concat());
    }
    text.extend([b"cd ", &quoted(jobs.directory.as_os_str())[..], b" || exit 2\nexec", &words(jobs.program)].concat());
    // A job may see more cores than it was given.
    text.extend(format!(" {command} --threads=\"${{SLURM_CPUS_ON_NODE:-1}}\"").bytes());
    text
}

fn in_folder(jobs: &Jobs<'_>, name: &str) -> Vec<u8> {
    [&quoted(jobs.folder.as_os_str())[..], b"/", name.as_bytes()].concat()
}

fn words(words: &[OsString]) -> Vec<u8> {
    words.iter().flat_map(|word| [b' '].into_iter().chain(quoted(word))).collect()
}

fn quoted(word: &OsStr) -> Vec<u8> {
    let mut text = vec![b'\''];
    for &byte in word.as_encoded_bytes() {
        match byte {
            b'\'' => text.extend(b"'\\''"),
            // sbatch refuses a script in which a line feed follows it.
            b'\r' => text.extend(b"\r''"),
            _ => text.push(byte),
        }
    }
    text.push(b'\'');
    text
}
