//! Standard output and standard error. A reader that goes away is no failure.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};

pub use faultsmith_netlist::prose::{counted, grouped, listed};
use faultsmith_netlist::{Diagnostic, Result};

/// Warnings of one kind past this many are only counted.
const WARNINGS_SHOWN: usize = 10;

thread_local! {
    static COLLECTED: RefCell<Option<Vec<Diagnostic>>> = const { RefCell::new(None) };
}

/// Returns the warnings that this thread gives during `work`, instead of printing them.
pub fn collect<T>(work: impl FnOnce() -> T) -> (T, Vec<Diagnostic>) {
    let outer = COLLECTED.replace(Some(vec![]));
    let value = work();
    (value, COLLECTED.replace(outer).unwrap_or_default())
}

pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let cause = format!("cannot write to standard output: {error}");
            Err(Diagnostic::new("cannot-write", cause, "check where it is redirected, and the free space"))
        }
        _ => Ok(()),
    }
}

/// A line on standard error.
pub fn note(message: impl Display) {
    if COLLECTED.with_borrow(Option::is_none) {
        let _ = writeln!(io::stderr(), "{message}");
    }
}

pub fn warn(warnings: impl IntoIterator<Item = Diagnostic>) {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for warning in warnings {
        let count = counts.entry(warning.code).or_default();
        *count += 1;
        if *count <= WARNINGS_SHOWN {
            note(format_args!("warning: {warning}"));
            COLLECTED.with_borrow_mut(|collected| collected.as_mut().map(|collected| collected.push(warning)));
        }
    }
    for (code, count) in counts.into_iter().filter(|&(_, count)| count > WARNINGS_SHOWN) {
        note(format_args!("warning: {} more like these [{code}]", count - WARNINGS_SHOWN));
    }
}

/// The first few of some pattern indices, as the user numbers them.
pub fn pattern_numbers(indices: &[usize]) -> String {
    const SHOWN: usize = 8;
    let numbers = indices.iter().take(SHOWN).map(|index| (index + 1).to_string());
    numbers.chain((indices.len() > SHOWN).then(|| "...".into())).collect::<Vec<_>>().join(", ")
}
