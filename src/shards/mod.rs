//! `--shard`, `--slurm` and `merge`. Each is the ordinary `atpg` or `grade` in another role: a shard leaves off once
//! it has written its part, and a merge takes the parts in place of the work.

pub mod atpg;
mod cluster;
pub mod grade;
mod settings;
mod verdicts;

use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;

use clap::{Args, FromArgMatches};
use faultsmith_cluster::{Digest, Findings, MOST_SHARDS, Part, Shard};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Circuit, FaultSet, Finding};
use serde_json::json;

use crate::commands::{Status, merge};
use crate::console::{self, counted, grouped};
use crate::outputs::Outputs;
pub use settings::{Recorded, Settings};

/// Flags of `atpg` whose work needs all the faults at once, and what to do instead.
const INDIVISIBLE: [(&str, &str); 6] = [
    ("top-up", "list the faults that the patterns miss, and shard those with `--faults`"),
    ("resume", "a shard starts anew, so leave it out"),
    ("n-detect", "merge without it, then add to the set with `atpg --resume --n-detect`"),
    ("diagnostic", "merge without it, then extend the set with `atpg --resume --diagnostic`"),
    ("algorithm", "leave it out"),
    ("backtrack-limit", "leave it out"),
];

#[derive(Args)]
#[group(skip)]
pub struct Shardable<A: Args> {
    #[command(flatten)]
    arguments: A,
    /// Do the Ith of N shares of the work, and write it with `-o FILE.part` for `merge`
    #[arg(long, value_name = "I/N", help_heading = "Clusters")]
    shard: Option<Shard>,
    /// Submit N shards and their merge to Slurm, or run them here if there is none. A rerun repeats only failed shards
    #[arg(long, value_name = "N", conflicts_with = "shard", help_heading = "Clusters")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MOST_SHARDS as i64))]
    slurm: Option<u16>,
}

/// How much of a command's work this process does.
pub enum Role<'a> {
    Whole,
    Shard(Shard, Request<'a>),
    /// Has this many shards done, and merged.
    Cluster(usize, Request<'a>),
    Merge(&'a [Part]),
}

/// The command as the user gave it.
#[derive(Clone)]
pub struct Request<'a> {
    command: &'static str,
    settings: Settings,
    outputs: &'a Outputs,
}

/// Runs a command in the role that its flags give it.
pub fn run<A: Args + FromArgMatches>(
    command: &'static str,
    given: &Recorded<Shardable<A>>,
    run: fn(&A, &Role<'_>) -> Result<Status>,
) -> Result<Status> {
    let (Shardable { arguments, shard, slurm }, settings) = (&given.value, &given.settings);
    if shard.is_none() && slurm.is_none() {
        return run(arguments, &Role::Whole);
    }
    if let Some((flag, remedy)) = settings.flags().find_map(|flag| indivisible(command, flag)) {
        return Err(Diagnostic::new("cannot-shard", format!("`--{flag}` cannot be split into shards"), remedy));
    }
    let outputs = &settings.only(is_of::<Outputs>).parse(command)?;
    let request = Request { command, settings: settings.clone(), outputs };
    let Some(shard) = *shard else {
        if request.outputs.files.is_empty() {
            let cause = "`--slurm` needs a file for the result, beside which it keeps the parts";
            return Err(Diagnostic::new("needs-output", cause, "name one with `-o`"));
        }
        return run(arguments, &Role::Cluster(slurm.map_or(1, usize::from), request));
    };
    let of_merge = |flag: &str| is_of::<merge::Arguments>(flag) && !is_of::<Outputs>(flag) && flag != "time-limit";
    if let Some(flag) = settings.flags().find(|flag| of_merge(flag)) {
        let cause = format!("`--{flag}` is about the whole result, of which a shard has only a part");
        return Err(Diagnostic::new("flag-for-merge", cause, "give it to `faultsmith merge`"));
    }
    if request.outputs.files.len() != 1 {
        return Err(Diagnostic::new("needs-output", "a shard writes one file", "name it with `-o FILE.part`"));
    }
    let own = request.of_shards();
    request.outputs.check(&["part"], own.files().map(|file| file.1))?;
    run(&own.parse(command)?, &Role::Shard(shard, request))
}

fn indivisible(command: &str, flag: &str) -> Option<(&'static str, &'static str)> {
    INDIVISIBLE.into_iter().find(|entry| command == "atpg" && entry.0 == flag)
}

/// Whether a part records this flag: it changes what the shards find.
pub fn is_carried(command: &str, flag: &str) -> bool {
    !["shard", "slurm", "scalar"].contains(&flag)
        && !is_of::<merge::Arguments>(flag)
        && indivisible(command, flag).is_none()
}

/// Whether a group of arguments has this flag.
fn is_of<A: Args>(flag: &str) -> bool {
    A::augment_args(clap::Command::new("")).get_arguments().any(|argument| argument.get_long() == Some(flag))
}

impl Role<'_> {
    /// Refuses a job that only one process can do.
    pub fn needs_whole(&self, job: &str) -> Result<()> {
        let remedy = "leave out `--shard` and `--slurm`; `--threads` uses the cores of one machine";
        match self {
            Self::Whole => Ok(()),
            _ => Err(Diagnostic::new("cannot-shard", format!("{job} cannot be split into shards"), remedy)),
        }
    }

    /// The same, but that a cluster's shards are also given this flag.
    fn passing_on(&self, flag: &str) -> Option<Self> {
        let Self::Cluster(count, request) = self else { return None };
        Some(Self::Cluster(*count, Request { settings: request.settings.with_flag(flag), ..request.clone() }))
    }

    /// Called once the design is loaded. It breaks if nothing is left for this process to do, and otherwise gives
    /// the findings of every shard, or none if the command is to do its own work.
    fn divide(
        &self,
        circuit: &Circuit,
        faults: &FaultSet,
        work: &dyn Fn(Shard) -> Findings,
    ) -> Result<ControlFlow<(), Option<Vec<Findings>>>> {
        let digest = || Digest::of_faults(circuit, faults);
        let parts = match self {
            Self::Whole => return Ok(Continue(None)),
            Self::Shard(shard, request) => {
                let path = &request.outputs.files[0];
                let run = request.run(folder_of(path))?;
                let part = Part { shard: *shard, run, faults: digest(), findings: work(*shard) };
                part.write(path)?;
                return report(&part, request.outputs).map(Break);
            }
            Self::Cluster(count, request) => match cluster::run(request, *count, digest(), work)? {
                Some(parts) => parts,
                None => return Ok(Break(())),
            },
            Self::Merge(parts) => parts.to_vec(),
        };
        let (digest, inputs) = (digest(), circuit.input_count());
        let fits =
            |part: &Part| part.faults == digest && part.findings.fit(inputs, faults.list.len(), faults.member_limit());
        if !parts.iter().all(fits) {
            let cause = "the design does not give the circuit and the faults that the shards worked on";
            let remedy = "check for a new setup beside the netlist; for STIL or a testbench of a design without flip-flops, give the shards `--for-tester`";
            return Err(Diagnostic::new("foreign-part", cause, remedy));
        }
        console::warn(parts.iter().filter(|part| part.findings.stopped).map(|part| {
            let cause = format!("shard {} was stopped early", part.shard);
            Diagnostic::new("stopped-shard", cause, "run it again for the faults that it left, and merge again")
        }));
        Ok(Continue(Some(parts.into_iter().map(|part| part.findings).collect())))
    }
}

impl Request<'_> {
    /// What every shard is given.
    fn of_shards(&self) -> Settings {
        self.settings.only(|flag| is_carried(self.command, flag) || ["time-limit", "scalar"].contains(&flag))
    }

    /// What the parts in `folder` say of their run.
    fn run(&self, folder: &Path) -> Result<faultsmith_cluster::Run> {
        self.settings.only(|flag| is_carried(self.command, flag)).to_run(self.command, folder)
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn report(Part { shard, findings, .. }: &Part, outputs: &Outputs) -> Result<()> {
    let (faults, patterns) = (findings.faults.len(), findings.patterns.len());
    let detected = findings.faults.iter().filter(|fault| matches!(fault.1, Finding::Detected(_))).count();
    let json = || {
        json!({ "shard": shard.number, "shards": shard.count, "faults": faults, "detected": detected,
                "interrupted": findings.stopped })
    };
    outputs.finish(json, |out| {
        let by = if patterns > 0 { format!(" by {}", counted(patterns, "pattern")) } else { String::new() };
        writeln!(out, "shard {shard}: {}, of which {} detected{by}", counted(faults, "fault"), grouped(detected))
    })?;
    if findings.stopped {
        console::note("warning: stopped early; the faults left count as aborted unless this shard is run again");
    }
    Ok(())
}
