//! Ending long work early, at `--time-limit` or on Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use clap::Args;
use faultsmith_sim::Monitor;

use crate::console;
use crate::progress::Progress;

/// What a shell reports for a process that Ctrl-C killed.
const KILLED: i32 = 130;

static SIGNALLED: AtomicBool = AtomicBool::new(false);

#[derive(Args)]
pub struct TimeLimitFlag {
    /// Stop searching after this long and write the patterns so far, as Ctrl-C does
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("give a number of seconds, 0 or more")
}

pub struct Stop {
    deadline: Option<Instant>,
    /// A library's caller sets this in place of Ctrl-C, and keeps the terminal and the signals to itself.
    request: Option<Arc<AtomicBool>>,
    happened: AtomicBool,
}

impl Stop {
    /// Starts the clock.
    pub fn new(flag: &TimeLimitFlag) -> Self {
        Self::after(flag.time_limit)
    }

    fn after(limit: Option<Duration>) -> Self {
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { deadline, request: None, happened: AtomicBool::new(false) }
    }

    pub fn on_request(request: Arc<AtomicBool>, limit: Option<Duration>) -> Self {
        Self { request: Some(request), ..Self::after(limit) }
    }

    /// At Ctrl-C only.
    pub fn unlimited() -> Self {
        Self::after(None)
    }

    /// Before this is first called there is nothing to save, and Ctrl-C just ends the process.
    pub fn monitor(&self) -> impl Monitor {
        if self.request.is_some() {
            return Stoppable { stop: self, progress: None };
        }
        // It fails if the handler is in place already, or if there can be none. Neither is a reason not to work.
        let _ = ctrlc::set_handler(|| {
            if SIGNALLED.swap(true, Relaxed) {
                std::process::exit(KILLED);
            }
            console::note("stopping to write the results so far; press Ctrl-C again to exit at once");
        });
        Stoppable { stop: self, progress: Some(Progress::start()) }
    }

    /// For work that another process stopped.
    pub fn record(&self) {
        self.happened.store(true, Relaxed);
    }

    /// Whether any work was told to stop.
    pub fn happened(&self) -> bool {
        self.happened.load(Relaxed)
    }
}

struct Stoppable<'a> {
    stop: &'a Stop,
    progress: Option<Progress>,
}

impl Monitor for Stoppable<'_> {
    fn progress(&self, stage: &'static str, done: usize, total: usize) {
        self.progress.iter().for_each(|progress| progress.progress(stage, done, total));
    }

    fn should_stop(&self) -> bool {
        let asked = self.stop.request.as_deref().unwrap_or(&SIGNALLED).load(Relaxed);
        let due = asked || self.stop.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if due {
            self.stop.happened.store(true, Relaxed);
        }
        due
    }
}
