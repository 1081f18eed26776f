//! How `atpg` makes its patterns, and what they are for beyond detection.

pub mod classic;
mod diagnostic;
pub mod folding;

use clap::{Args, ValueEnum};
use faultsmith_atpg::{DiagnosticSet, FoldedTest, Options, Outcome, Start};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Coverage, Finding, Monitor};

use crate::access::Test;
use crate::models::Report;

#[derive(Args, Default)]
pub struct MethodFlags {
    /// How tests are found
    #[arg(long, value_enum, default_value_t, conflicts_with = "max_patterns")]
    algorithm: Algorithm,
    /// Also tell every two detected faults apart, or prove that no pattern does
    #[arg(long, conflicts_with_all = ["n_detect", "max_patterns"])]
    diagnostic: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Algorithm {
    /// Structural search and SAT, with compaction
    #[default]
    Auto,
    /// Lala's fault folding, for small circuits: each test comes with a set of faults
    Folding,
}

/// What a method knows beside the patterns.
#[derive(Default)]
pub struct Extras {
    folded: Option<Vec<FoldedTest>>,
    diagnostic: Option<DiagnosticSet>,
}

impl MethodFlags {
    /// Each flag, and whether it is given.
    pub fn given(&self) -> [(&'static str, bool); 2] {
        [("--algorithm", self.algorithm != Algorithm::Auto), ("--diagnostic", self.diagnostic)]
    }

    /// As [`Test::generate`].
    pub fn generate(
        &self,
        test: &Test<'_>,
        start: Start<'_>,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<(Outcome, Vec<Finding>, Extras)> {
        let mut extras = Extras::default();
        if self.diagnostic {
            crate::population::refuse_foreign(test, "`--diagnostic`")?;
        }
        let (mut outcome, mut findings) = match self.algorithm {
            Algorithm::Auto => test.generate(start, options, monitor),
            Algorithm::Folding if !matches!(start, Start::Fresh) || options.detections > 1 => {
                let cause = "fault folding makes one test for each set of faults, from no given patterns";
                let remedy = "leave out `--top-up`, `--resume` and `--n-detect`";
                return Err(Diagnostic::new("cannot-fold", cause, remedy));
            }
            Algorithm::Folding => folding::graded(test, extras.folded.insert(folding::fold(test)?), options, monitor),
        };
        if self.diagnostic {
            let rebuild = !matches!(start, Start::TopUp(_)) && extras.folded.is_none();
            extras.diagnostic = Some(diagnostic::extend(test, &mut outcome, &mut findings, rebuild, options, monitor));
        }
        Ok((outcome, findings, extras))
    }
}

impl Extras {
    pub fn add_to(&self, report: &mut Report, test: &Test<'_>, coverage: &Coverage<'_>) {
        self.folded.iter().for_each(|tests| folding::report(report, test, tests));
        self.diagnostic.iter().for_each(|set| diagnostic::report(report, test, coverage, set));
    }
}
