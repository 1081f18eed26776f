//! How `atpg` makes its patterns, and what they are for beyond detection.

pub mod classic;
mod diagnostic;
pub mod folding;

use clap::{Args, ValueEnum};
use faultsmith_atpg::{DiagnosticSet, FoldedTest, Options, Outcome, Start};
use faultsmith_dft::Packing;
use faultsmith_explain::{Algorithm as Classic, Statistics};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Coverage, Finding, Monitor};

use crate::access::Test;
use crate::flags::spelling;
use crate::models::Report;

#[derive(Args, Default)]
pub struct MethodFlags {
    /// How tests are found
    #[arg(long, value_enum, default_value_t, conflicts_with = "max_patterns")]
    algorithm: Algorithm,
    #[command(flatten)]
    backtracks: classic::BacktrackFlag,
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
    /// Single-path sensitisation, which can miss tests. This and those below do not compact
    Path,
    /// The D-algorithm
    D,
    /// PODEM
    Podem,
    /// FAN
    Fan,
    /// SOCRATES
    Socrates,
    /// A plain clause-learning SAT solver
    Sat,
}

impl Algorithm {
    fn classic(self) -> Option<Classic> {
        match self {
            Self::Auto | Self::Folding => None,
            Self::Path => Some(Classic::Path),
            Self::D => Some(Classic::D),
            Self::Podem => Some(Classic::Podem),
            Self::Fan => Some(Classic::Fan),
            Self::Socrates => Some(Classic::Socrates),
            Self::Sat => Some(Classic::Sat),
        }
    }
}

/// What a method knows beside the patterns.
#[derive(Default)]
pub struct Extras {
    folded: Option<Vec<FoldedTest>>,
    searched: Option<(String, Statistics)>,
    diagnostic: Option<DiagnosticSet>,
    packing: Option<Packing>,
}

impl MethodFlags {
    /// Each flag, and whether it is given.
    pub fn given(&self) -> [(&'static str, bool); 3] {
        [
            ("--algorithm", self.algorithm != Algorithm::Auto),
            ("--backtrack-limit", self.backtracks.is_given()),
            ("--diagnostic", self.diagnostic),
        ]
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
        if let Some((outcome, findings, packing)) =
            test.scan().and_then(|scan| scan.generate_compressed(start, options, monitor))
        {
            return Ok((outcome, findings, Extras { packing: Some(packing), ..extras }));
        }
        if self.diagnostic {
            crate::population::refuse_foreign(test, "`--diagnostic`")?;
        }
        let (mut outcome, mut findings) = match self.algorithm.classic() {
            Some(algorithm) => {
                let (outcome, statistics) =
                    classic::generate(test, algorithm, &self.backtracks, start, options, monitor)?;
                extras.searched = Some((spelling(self.algorithm), statistics));
                let findings = outcome.verdicts.iter().map(|&verdict| verdict.into()).collect();
                (outcome, findings)
            }
            None if self.backtracks.is_given() => return Err(classic::needless_limit()),
            None if self.algorithm == Algorithm::Auto => test.generate(start, options, monitor),
            None if !matches!(start, Start::Fresh) || options.detections > 1 => {
                let cause = "fault folding makes one test for each set of faults, from no given patterns";
                let remedy = "leave out `--top-up`, `--resume` and `--n-detect`";
                return Err(Diagnostic::new("cannot-fold", cause, remedy));
            }
            None => folding::graded(test, extras.folded.insert(folding::fold(test)?), options, monitor),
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
        self.packing.iter().for_each(|&packing| crate::compression::report_packing(report, test, packing));
        self.folded.iter().for_each(|tests| folding::report(report, test, tests));
        self.searched.iter().for_each(|(name, statistics)| classic::report(report, name, statistics));
        self.diagnostic.iter().for_each(|set| diagnostic::report(report, test, coverage, set));
    }
}
