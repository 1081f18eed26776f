use std::fmt;
use std::path::Path;

use faultsmith_netlist::Diagnostic;

/// The result of a call that can refuse its input.
pub type Result<T> = std::result::Result<T, Error>;

/// Input that is refused, or that is warned of. It displays as the command prints it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(super) Box<Diagnostic>);

impl Error {
    pub(super) fn new(diagnostic: Diagnostic) -> Self {
        Self(Box::new(diagnostic))
    }

    /// A name for this kind of error, such as `undriven-net`.
    pub fn code(&self) -> &str {
        self.0.code
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// What to do about it.
    pub fn remedy(&self) -> &str {
        &self.0.remedy
    }

    /// The file at fault, if one is.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// Its line, counted from 1.
    pub fn line(&self) -> Option<u32> {
        self.0.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for Error {}
