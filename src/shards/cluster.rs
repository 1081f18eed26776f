//! `--slurm`: sees to it that every shard is done, on the cluster if there is one.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use faultsmith_cluster::slurm::{self, Jobs, MERGE, Submission, log_name, part_name};
use faultsmith_cluster::{Digest, Findings, Part, Shard, shard_numbers};
use faultsmith_netlist::{Result, unwritable};
use serde_json::json;

use super::{Request, is_of};
use crate::commands::merge;
use crate::console::{self, counted};

/// The parts, if they were made here and so are still to be merged. `faults` is as in [`Part`].
pub fn run(
    request: &Request<'_>,
    count: usize,
    faults: Digest,
    work: &dyn Fn(Shard) -> Findings,
) -> Result<Option<Vec<Part>>> {
    let mut folder = request.outputs.files[0].clone();
    folder.as_mut_os_string().push(".shards");
    let unusable = |error: io::Error| unwritable("use this folder for the parts", &folder, &error);
    let absolute = fs::create_dir_all(&folder).and_then(|()| folder.canonicalize()).map_err(unusable)?;
    let run = request.run(&folder)?;
    let (fingerprint, path) = (run.fingerprint(), |shard: Shard| folder.join(part_name(shard.number)));
    let finished = |shard: Shard| {
        let is_ours = |part: &Part| (part.shard, part.run.fingerprint(), part.faults) == (shard, fingerprint, faults);
        Part::read(&path(shard)).ok().filter(|part| is_ours(part) && !part.findings.stopped)
    };

    if !slurm::is_installed() {
        console::note("note: there is no `sbatch` on the PATH, so the shards run here, one after another");
        let part = |shard| match finished(shard) {
            Some(part) => Ok(part).inspect(|_| console::note(format_args!("note: shard {shard} is already done"))),
            None => {
                let part = Part { shard, run: run.clone(), faults, findings: work(shard) };
                part.write(&path(shard)).map(|()| part)
            }
        };
        return Shard::all(count).map(part).collect::<Result<_>>().map(Some);
    }
    let jobs = Jobs {
        folder: &absolute,
        directory: &env::current_dir().map_err(unusable)?,
        fingerprint,
        shards: count,
        cpus: request.settings.threads,
        program: &program(),
        command: request.command,
        arguments: &request.of_shards().words(),
        merge: &request.settings.only(is_of::<merge::Arguments>).words(),
    };
    // An earlier merge's summary must not pass for this one's.
    let _ = fs::remove_file(folder.join(log_name(MERGE)));
    let submission = slurm::submit(&jobs, |shard| finished(shard).is_some())?;
    report(&submission, count, &folder, request.outputs.json).map(|()| None)
}

/// What starts this same faultsmith.
fn program() -> Vec<OsString> {
    let own = env::current_exe().unwrap_or_else(|_| "faultsmith".into());
    if !own.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"python")) {
        return vec![own.into()];
    }
    // In the wheel. The interpreter finds its virtual environment only by the name that it was started with.
    let started = env::args_os().next().map_or(own, PathBuf::from);
    // With `-m`, a `faultsmith.py` in the user's folder would run instead.
    let main =
        "import sys; sys.path = [p for p in sys.path if p]; from faultsmith.__main__ import main; sys.exit(main())";
    vec![started.into(), "-c".into(), main.into()]
}

fn report(submission: &Submission, count: usize, folder: &Path, as_json: bool) -> Result<()> {
    let Submission { finished, queued, submitted, array_job, merge_job } = submission;
    console::print(|out| {
        if as_json {
            let json = json!({ "shards": count, "finished": finished, "queued": queued, "submitted": submitted,
                               "array_job": array_job, "merge_job": merge_job, "folder": folder.to_string_lossy() });
            return writeln!(out, "{json:#}");
        }
        writeln!(out, "{} in {}", counted(count, "shard"), folder.display())?;
        let submitted_as = format!("submitted as job {}", array_job.unwrap_or_default());
        for (label, numbers) in [("finished", finished), ("already queued", queued), (&submitted_as, submitted)] {
            if !numbers.is_empty() {
                writeln!(out, "  {label}: {}", shard_numbers(numbers))?;
            }
        }
        writeln!(out, "job {merge_job} merges them, and reports to {}", folder.join(log_name(MERGE)).display())?;
        writeln!(out, "if a shard fails, repeat this command")
    })
}
