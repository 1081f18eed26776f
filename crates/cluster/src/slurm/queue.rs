//! Slurm's own commands.

use std::path::Path;
use std::process::{Command, Stdio};

use faultsmith_netlist::{Diagnostic, Result};

/// A job, or one task of an array, that has yet to end.
pub(super) struct Queued {
    /// For a task, that of its array.
    pub id: u64,
    pub task: Option<usize>,
    pub name: String,
    /// The jobs that it still waits for, as in `afterany:7_*(unfulfilled)`.
    dependency: String,
}

impl Queued {
    pub fn waits_for_all(&self, jobs: &[Self]) -> bool {
        let awaited = || self.dependency.split(|letter: char| !letter.is_ascii_digit());
        jobs.iter().all(|job| awaited().any(|id| id.parse() == Ok(job.id)))
    }

    fn parse(line: &str) -> Option<Self> {
        let [id, task, state, dependency, name] = line.trim().splitn(5, '|').collect::<Vec<_>>()[..] else {
            return None;
        };
        let job =
            Self { id: id.parse().ok()?, task: task.parse().ok(), name: name.into(), dependency: dependency.into() };
        // Such a job is only being cleared away.
        (state != "COMPLETING").then_some(job)
    }
}

pub fn is_installed() -> bool {
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join("sbatch").is_file())
}

/// The user's jobs whose names start so.
pub(super) fn squeue(prefix: &str) -> Result<Vec<Queued>> {
    let mut command = without_defaults("squeue", "SQUEUE_");
    let listed = output(command.args(["--me", "--all", "--array", "--noheader", "--format=%F|%K|%T|%E|%j"]))?;
    Ok(listed.lines().filter_map(Queued::parse).filter(|job| job.name.starts_with(prefix)).collect())
}

pub(super) fn scancel(ids: &[String]) -> Result<()> {
    output(without_defaults("scancel", "SCANCEL_").arg("--quiet").args(ids)).map(drop)
}

/// Submits a script of the folder, and returns its job's number. The `SBATCH_*` variables reach `sbatch`.
pub(super) fn sbatch(folder: &Path, script: &str, flags: impl Iterator<Item = String>) -> Result<u64> {
    let mut command = Command::new("sbatch");
    command.env_remove("SBATCH_ARRAY_INX").args(["--parsable", "--ignore-pbs", "--chdir"]).arg(folder);
    let answer = output(command.args(flags).arg(folder.join(script)))?;
    // A site's wrapper may say more, and on a federation the cluster's name follows.
    answer.lines().rev().find_map(|line| line.split(';').next()?.trim().parse().ok()).ok_or_else(|| {
        let cause = format!("`sbatch` answered `{}`, and no job's number", answer.trim());
        Diagnostic::new("slurm-failed", cause, "look at the queue, then repeat the command")
    })
}

/// A user's defaults for these commands could hide jobs.
fn without_defaults(program: &str, prefix: &str) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(prefix.as_bytes())) {
        command.env_remove(name);
    }
    command
}

fn output(command: &mut Command) -> Result<String> {
    let reason = match command.stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() => return Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        Ok(output) if output.stderr.is_empty() => output.status.to_string(),
        Ok(output) => String::from_utf8_lossy(&output.stderr).trim().to_owned(),
        Err(error) => error.to_string(),
    };
    let cause = format!("`{}` failed: {reason}", command.get_program().display());
    let remedy = "check that Slurm answers, set what the site needs, such as SBATCH_PARTITION or SBATCH_ACCOUNT, and repeat the command";
    Err(Diagnostic::new("slurm-failed", cause, remedy))
}
