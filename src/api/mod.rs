//! The public library. It drives the same code as the commands, but keeps results in memory and prints nothing.

mod design;
mod error;
mod options;
mod patterns;
mod results;

pub use design::Design;
pub use error::{Error, Result};
pub use options::{Effort, GenerateOptions, GradeOptions, Interrupt, LoadOptions, ScanOptions};
pub use patterns::Patterns;
pub use results::{Candidate, Coverage, Diagnosis, TestSet};
