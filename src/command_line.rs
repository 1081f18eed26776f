//! From the program's arguments to its exit status.

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser};
use faultsmith_netlist::{Diagnostic, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::commands::{Command, Status};
use crate::console;

/// A test runs these lines in order, on the files of `examples/`.
const EXAMPLES: &str = include_str!("help_examples.txt");
const MOST_THREADS: i64 = 1024;
/// What a main thread usually has, since the work runs on the pool's threads.
const STACK_BYTES: usize = 8 << 20;

/// Fault simulation and test pattern generation for digital chips.
#[derive(Parser)]
#[command(
    name = "faultsmith",
    version,
    after_help = "Exit status: 0 done; 1 done, but a check failed; 2 bad input or usage."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: all cores]. The results are the same
    #[arg(long, global = true, value_name = "N", display_order = 100)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
}

/// Every command and flag.
pub fn definition() -> clap::Command {
    with_examples(Cli::command(), "")
}

/// A command's help shows its own examples, and a group's shows the first of its members'.
fn with_examples(command: clap::Command, parent: &str) -> clap::Command {
    let start = format!("{parent}{} ", command.get_name());
    let most = if command.has_subcommands() { 1 } else { usize::MAX };
    let lines: Vec<&str> = EXAMPLES.lines().filter(|line| line.starts_with(&start)).take(most).collect();
    let notes = command.get_after_help().map(|notes| format!("{notes}\n\n")).unwrap_or_default();
    let heading = if lines.len() == 1 { "Example" } else { "Examples" };
    command
        .after_help(format!("{notes}{heading}:\n  {}", lines.join("\n  ")))
        .mut_subcommands(|member| with_examples(member, &start))
}

/// Runs a command as the `faultsmith` program does, and returns its exit status. The first argument is the program's
/// name. It serves the program and the wheel, and is no part of the library's interface.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let cli = match definition().try_get_matches_from(arguments).and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => cli,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { 2 } else { 0 };
        }
    };
    match dispatch(cli) {
        Ok(Status::Done) => 0,
        Ok(Status::CheckFailed) => 1,
        Err(error) => {
            console::note(format_args!("error: {error}"));
            2
        }
    }
}

fn dispatch(cli: Cli) -> Result<Status> {
    thread_pool(cli.threads.map(usize::from))?.install(|| cli.command.run())
}

/// With a thread for each core, unless a count is given.
pub fn thread_pool(threads: Option<usize>) -> Result<ThreadPool> {
    let refuse = |cause: String| Diagnostic::new("no-threads", cause, "ask for fewer with `--threads`");
    if threads.is_some_and(|count| count > MOST_THREADS as usize) {
        return Err(refuse(format!("there can be {MOST_THREADS} threads at most")));
    }
    let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(STACK_BYTES);
    builder.build().map_err(|error| refuse(format!("cannot start the threads: {error}")))
}
