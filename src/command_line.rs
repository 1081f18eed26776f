//! From the program's arguments to its exit status.

use std::ffi::OsString;

use clap::Parser;
use faultsmith_netlist::{Diagnostic, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::commands::{Command, Status};
use crate::console;

const MOST_THREADS: i64 = 1024;
/// What a main thread usually has, since the work runs on the pool's threads.
const STACK_BYTES: usize = 8 << 20;

/// Fault simulation and test pattern generation for digital chips.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 done; 1 done, but a check failed; 2 bad input or usage.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: all cores]. The results are the same
    #[arg(long, global = true, value_name = "N", display_order = 100)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
}

/// Runs a command as the `faultsmith` program does, and returns its exit status. The first argument is the program's
/// name. It serves the program and the wheel, and is no part of the library's interface.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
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
