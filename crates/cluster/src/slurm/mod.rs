//! Shards as a Slurm job array, with the merge waiting on it.
//!
//! Nothing is remembered between two submissions. The parts say which shards are done, and the queue says which are
//! under way, since each job's name is made of its folder and its run.

mod queue;
mod script;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::File;
use std::path::Path;

use faultsmith_netlist::{Diagnostic, Result, write_whole};

use crate::{Digest, Shard, shard_numbers};
pub use queue::is_installed;
use queue::{Queued, sbatch, scancel, squeue};

pub struct Jobs<'a> {
    /// For the scripts, the logs and the parts. It exists, and its path is absolute.
    pub folder: &'a Path,
    /// Where the commands run.
    pub directory: &'a Path,
    pub fingerprint: Digest,
    pub shards: usize,
    pub cpus: Option<u16>,
    /// What starts faultsmith.
    pub program: &'a [OsString],
    pub command: &'a str,
    /// Those that all shards have.
    pub arguments: &'a [OsString],
    /// The flags of `merge`.
    pub merge: &'a [OsString],
}

/// What became of each shard, by its number.
pub struct Submission {
    pub finished: Vec<usize>,
    pub queued: Vec<usize>,
    pub submitted: Vec<usize>,
    /// That of the submitted shards.
    pub array_job: Option<u64>,
    pub merge_job: u64,
}

impl Jobs<'_> {
    /// Slurm's own log also tells why it ended a job, but it reads these characters in a path as patterns.
    fn slurm_can_log(&self) -> bool {
        !self.folder.to_string_lossy().contains(['%', '\\'])
    }
}

/// Stands where a shard's number does, in the names of files.
pub const MERGE: &str = "merge";

pub fn log_name(job: &str) -> String {
    format!("{job}.log")
}

/// A shard's part, in the folder of its run.
pub fn part_name(number: impl std::fmt::Display) -> String {
    format!("{number}.part")
}

/// Submits the shards that are neither finished nor in the queue, and leaves one merge waiting for all.
pub fn submit(jobs: &Jobs<'_>, is_finished: impl Fn(Shard) -> bool) -> Result<Submission> {
    // Two submissions at once would each miss the other's jobs. Some file systems have no locks.
    let _lock = File::create(jobs.folder.join("lock")).inspect(|file| _ = file.lock());
    let (shard_script, merge_script) = (script::shard(jobs), script::merge(jobs));
    let ours = format!("faultsmith-{}", short(jobs.folder.as_os_str().as_encoded_bytes()));
    let shard_name = format!("{ours}-shard-{}", short(format!("{} {}", jobs.fingerprint, jobs.shards).as_bytes()));
    let (any_merge, merge_name) = (format!("{ours}-merge"), format!("{ours}-merge-{}", short(&merge_script)));

    // The queue comes before the parts, so that a shard that ends meanwhile is seen in one of them.
    let (merges, shards): (Vec<Queued>, Vec<Queued>) =
        squeue(&ours)?.into_iter().partition(|job| job.name.starts_with(&any_merge));
    if shards.iter().any(|job| job.name != shard_name) {
        let ids = numbers(shards.iter().chain(&merges));
        let cause = "shards of a run with other files, options or N are in the queue, and write to this folder";
        let remedy = format!("wait for them, end them with `scancel {}`, or choose another output", ids.join(" "));
        return Err(Diagnostic::new("other-run-queued", cause, remedy).in_file(jobs.folder));
    }
    let (mut finished, mut queued, mut submitted) = (vec![], vec![], vec![]);
    for shard in Shard::all(jobs.shards) {
        let is_queued = shards.iter().any(|job| job.task == Some(shard.number));
        match is_queued {
            true => &mut queued,
            false if is_finished(shard) => &mut finished,
            false => &mut submitted,
        }
        .push(shard.number);
    }
    if let ([], [merge]) = (&submitted[..], &merges[..])
        && merge.name == merge_name
        && merge.waits_for_all(&shards)
    {
        return Ok(Submission { finished, queued, submitted, array_job: None, merge_job: merge.id });
    }

    // An earlier merge does not wait for the new shards, or has other outputs.
    if !merges.is_empty() {
        scancel(&numbers(&merges))?;
    }
    let send = |file: &str, text: &[u8], name: &str, log: &str, own: Option<String>| {
        write_whole(&jobs.folder.join(file), |out| out.write_all(text))?;
        let log = if jobs.slurm_can_log() { log_name(log) } else { "/dev/null".into() };
        let flags = [format!("--job-name={name}"), format!("--output={log}")].into_iter().chain(own);
        sbatch(jobs.folder, file, flags.chain(jobs.cpus.map(|cpus| format!("--cpus-per-task={cpus}"))))
    };
    let array = Some(format!("--array={}", shard_numbers(&submitted))).filter(|_| !submitted.is_empty());
    let array_job = array.map(|array| send("shard.sh", &shard_script, &shard_name, "%a", Some(array)));
    let array_job = array_job.transpose()?;
    // After any ending, not only a good one: the merge then names the missing shards and leaves the queue.
    let awaited: Vec<String> = numbers(&shards).into_iter().chain(array_job.map(|id| id.to_string())).collect();
    let dependency = (!awaited.is_empty()).then(|| format!("--dependency=afterany:{}", awaited.join(":")));
    let merge_job = send("merge.sh", &merge_script, &merge_name, MERGE, dependency)?;
    Ok(Submission { finished, queued, submitted, array_job, merge_job })
}

fn short(bytes: &[u8]) -> String {
    Digest::of(bytes).to_string().split_off(6)
}

fn numbers<'q>(jobs: impl IntoIterator<Item = &'q Queued>) -> Vec<String> {
    jobs.into_iter().map(|job| job.id).collect::<BTreeSet<_>>().iter().map(u64::to_string).collect()
}
