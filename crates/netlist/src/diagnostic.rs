//! Errors and warnings about the user's input.

use std::fmt;
use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// What is wrong, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// A stable name in kebab case, such as `undriven-net`.
    pub code: &'static str,
    pub cause: String,
    pub remedy: String,
    pub file: Option<PathBuf>,
    /// Counted from 1.
    pub line: Option<u32>,
}

impl Diagnostic {
    pub fn new(code: &'static str, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { code, cause: cause.into(), remedy: remedy.into(), file: None, line: None }
    }

    pub(crate) fn out_of_memory(what: &str) -> Self {
        let cause = format!("{what} does not fit in the memory that this process may use");
        Self::new("too-large", cause, "allow it more, or work on a part of the design")
    }

    /// Sets the file, unless one is set already.
    pub fn in_file(mut self, file: &Path) -> Self {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }

    /// Sets the line. Zero stands for none.
    pub fn at_line(mut self, line: u32) -> Self {
        self.line = (line > 0).then_some(line);
        self
    }

    /// Leads the remedy with the `sign` that the file is truncated, unless the cause says so.
    pub(crate) fn cut_short_if(mut self, suspected: bool, sign: &str) -> Self {
        if suspected && !self.cause.contains("truncated") {
            self.remedy = format!("the file may be truncated, as {sign}; if it is whole, {}", self.remedy);
        }
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        write!(f, "{} [{}]\n  help: {}", self.cause, self.code, self.remedy)
    }
}

impl std::error::Error for Diagnostic {}
