//! Work runs on a thread of its own, so that the calling thread can release the interpreter and watch for Ctrl-C.

use std::path::PathBuf;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use faultsmith::{Error, Interrupt, Result};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

const POLL: Duration = Duration::from_millis(50);

mod raised {
    pyo3::import_exception!(faultsmith._errors, Error);
}

/// The arguments of Python's `Error`: its text, code, cause, remedy, file and line.
pub type Fields = (String, String, String, String, Option<PathBuf>, Option<u32>);

pub fn fields(error: &Error) -> Fields {
    let [code, cause, remedy] = [error.code(), error.cause(), error.remedy()].map(str::to_owned);
    (error.to_string(), code, cause, remedy, error.file().map(PathBuf::from), error.line())
}

/// At Ctrl-C the exception is raised at once. The work is told to stop, and its result is dropped.
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Interrupt) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (interrupt, (sender, mut receiver)) = (Interrupt::default(), channel());
    let theirs = interrupt.clone();
    std::thread::Builder::new().spawn(move || drop(sender.send(work(theirs))))?;
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(POLL)) {
            Ok(result) => return result.map_err(|error| raised::Error::new_err(fields(&error))),
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| interrupt.request())?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("faultsmith has a bug: see above"));
            }
        }
    }
}
