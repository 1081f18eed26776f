//! Test generation, fault simulation, scan insertion and diagnosis for digital chips.
//!
//! Everything starts from a [`Design`]. The library prints nothing: see [`Error`] and [`Design::warnings`].
//!
//! ```
//! use faultsmith::{Design, GenerateOptions, LoadOptions};
//!
//! let design = Design::load("examples/alu.bench", &LoadOptions::default())?;
//! let tests = design.generate(&GenerateOptions::default())?;
//! assert_eq!(tests.coverage.test_coverage, 100.0);
//!
//! // A chip with a defect, and where diagnosis puts it.
//! let fault = &design.faults()?[0];
//! let observed = design.simulate(&tests.patterns, &[fault])?;
//! let diagnosis = design.diagnose(&tests.patterns, &observed)?;
//! assert!(diagnosis.candidates.iter().any(|suspect| suspect.rank == 1 && suspect.faults.contains(fault)));
//! # Ok::<(), faultsmith::Error>(())
//! ```
//!
//! Sets of options may gain fields, so start from their defaults:
//!
//! ```
//! use faultsmith::{Design, GenerateOptions, LoadOptions, ScanOptions};
//!
//! let mut options = LoadOptions::default();
//! options.libraries.push("examples/cells.lib".into());
//! let chip = Design::load("examples/counter.v", &options)?.insert_scan(&ScanOptions::default())?;
//! let tests = chip.generate(&GenerateOptions::default())?;
//! # let folder = tempfile::tempdir().unwrap();
//! # let folder = folder.path();
//! chip.write(folder.join("chip.v"))?;
//! chip.write_patterns(&tests.patterns, folder.join("chip.stil"))?;
//! # Ok::<(), faultsmith::Error>(())
//! ```
#![deny(missing_docs)]

mod access;
mod api;
mod broken_chains;
mod candidates;
mod certificates;
mod command_line;
mod commands;
mod comparison;
mod compression;
mod console;
mod cost;
mod diagnosis;
mod flags;
mod generation;
mod injection;
mod load;
mod losses;
mod many_chips;
mod method;
mod mixed;
mod models;
mod outputs;
mod partial_scan;
mod pattern_file;
mod pattern_writers;
mod places;
mod population;
mod progress;
mod proposals;
mod quality;
mod report;
mod responses;
mod sequential;
mod shards;
mod stop;
mod styles;
mod summary;
mod synthesis;
mod tables;
mod test_columns;

pub use api::*;
pub use command_line::run;
