//! `bist generator`, `bist compactor` and `bist cones`: the parts of a self-test, each on its own.

pub mod compactor;
pub mod cones;
mod curve;
pub mod generator;
mod plan;
mod rows;

use std::path::Path;

use clap::{Args, ValueEnum};
use faultsmith_bist::generator::MOST_PATTERNS;
use faultsmith_bist::linear::{Form, Lfsr, MOST_STAGES, Polynomial};
use faultsmith_dft::Setup;
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Design, Patterns, TestFile};

use crate::access::{Access, Test};
use crate::flags::{DesignFlags, Scan, SetupFlag, ViewFlags, number};
use crate::load::{self, Subject};
use crate::models::stuck_at;
use crate::test_columns::TestColumns;
use crate::{console, flags};

/// A design with its stuck-at faults, and every flip-flop set and read directly.
struct Block {
    subject: Subject,
    access: Access,
}

impl Block {
    fn load(design: &DesignFlags, setup: &SetupFlag) -> Result<Self> {
        let setup = load::setup(design, setup)?;
        Self::new(load::design(design)?, setup)
    }

    fn new(design: Design, setup: Option<Setup>) -> Result<Self> {
        let subject = Subject { model: stuck_at::open(&design, None, false)?, design, setup };
        let access =
            Access::new(&subject, &ViewFlags { scan: Some(Scan::Full), start: None, cut_loops: false }, false)?;
        Ok(Self { subject, access })
    }

    fn test(&self) -> Result<Test<'_>> {
        let test = Test::new(&self.subject, &self.access)?;
        if test.view().inputs.is_empty() || test.view().outputs.is_empty() {
            let error = Diagnostic::new("no-ports", "the design needs an input and an output", "check the top module");
            return Err(error.in_file(&test.design().netlist.file));
        }
        Ok(test)
    }
}

/// A file's patterns, in the columns of the test's view. There is at least one.
fn read_patterns(path: &Path, test: &Test<'_>) -> Result<Patterns> {
    let file = TestFile::read(path, test.design())?;
    if file.launches.is_some() || file.patterns.is_empty() {
        let error =
            Diagnostic::new("no-patterns", "the file has no patterns of one vector", "give a stuck-at test set");
        return Err(error.in_file(path));
    }
    Ok(TestColumns::new(test)?.read(&file).map_err(|error| error.in_file(path))?.0)
}

#[derive(Args)]
struct RegisterFlags {
    /// The LFSR's feedback, as x^4+x+1 or 4,1,0 [default: a primitive one]
    #[arg(long, value_name = "P", help_heading = "Register")]
    polynomial: Option<Polynomial>,
    /// The register's length, up to 128
    #[arg(long, value_name = "N", conflicts_with = "polynomial", help_heading = "Register")]
    #[arg(value_parser = number(2, MOST_STAGES))]
    stages: Option<usize>,
    /// XOR gates outside the register (fibonacci) or between its stages (galois) [default: fibonacci]
    #[arg(long, value_enum, help_heading = "Register")]
    form: Option<FormFlag>,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormFlag {
    Fibonacci,
    Galois,
}

impl RegisterFlags {
    fn form(&self) -> Form {
        if matches!(self.form, Some(FormFlag::Galois)) { Form::Galois } else { Form::Fibonacci }
    }

    /// The LFSR that the flags ask for, if they do. It warns of a polynomial that is not primitive.
    fn lfsr(&self) -> Option<Lfsr> {
        console::warn(self.polynomial.and_then(Polynomial::warning));
        self.polynomial.or_else(|| self.stages.map(Polynomial::primitive)).map(|it| Lfsr::new(it, self.form()))
    }

    fn lfsr_or(&self, stages: usize) -> Lfsr {
        self.lfsr().unwrap_or_else(|| Lfsr::maximal(stages, self.form()))
    }
}

fn form_name(lfsr: Lfsr) -> &'static str {
    if lfsr.form == Form::Galois { "galois" } else { "fibonacci" }
}

fn pattern_count() -> clap::builder::RangedU64ValueParser<usize> {
    number(1, MOST_PATTERNS)
}

/// Refuses a flag that was given but means nothing to this kind. Each has its name, and the kinds that take it.
fn check_kind<K: ValueEnum + Copy + PartialEq>(kind: K, given: &[(&str, bool, &[K])]) -> Result<()> {
    let Some((flag, _, takers)) = given.iter().find(|(_, given, takers)| *given && !takers.contains(&kind)) else {
        return Ok(());
    };
    let takers: Vec<String> = takers.iter().map(|&kind| format!("`{}`", flags::spelling(kind))).collect();
    let cause = format!("`{flag}` is not for `{}`", flags::spelling(kind));
    Err(Diagnostic::new("flag-for-other-kind", cause, format!("leave it out, or use {}", takers.join(" or "))))
}
