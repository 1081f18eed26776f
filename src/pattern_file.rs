//! The patterns that a command is given. A STIL file has a say in how the design is tested.

use std::path::Path;

use faultsmith_dft::{Capture, ChainTest, StilFile, StilPatterns};
use faultsmith_netlist::{Diagnostic, Result, extension};
use faultsmith_sim::{Patterns, TestFile};

use crate::access::{Access, Test};
use crate::commands::Status;
use crate::console::{self, counted, pattern_numbers};
use crate::flags::TestFlags;
use crate::load::Subject;
use crate::test_columns::TestColumns;

pub struct PatternFile<'a> {
    path: &'a Path,
    access: Access,
    stil: Option<StilPatterns>,
    plain: Option<TestFile>,
}

/// A file's contents, in the columns of a view.
pub struct Given {
    pub patterns: Patterns,
    pub expected: Option<Patterns>,
    chain_test_wrong: bool,
}

/// Where a file's responses are not the fault-free ones.
pub struct WrongResponses {
    chain_test: bool,
    patterns: Vec<usize>,
}

impl<'a> PatternFile<'a> {
    /// `for_tester` is as in [`Access::new`]. Refuses compressed patterns.
    pub fn open(path: &'a Path, subject: &Subject, flags: &TestFlags, for_tester: bool) -> Result<Self> {
        let file = Self::open_any(path, subject, flags, for_tester)?;
        if file.stil.as_ref().is_some_and(StilPatterns::is_compressed) {
            return Err(crate::compression::needs_bypass("this command").in_file(path));
        }
        Ok(file)
    }

    pub fn open_any(path: &'a Path, subject: &Subject, flags: &TestFlags, for_tester: bool) -> Result<Self> {
        let design = &subject.design;
        if extension(path) != "stil" {
            let (mut access, file) = (Access::new(subject, &flags.view, for_tester)?, TestFile::read(path, design)?);
            match (&mut access, &file.launches) {
                (_, None) => {}
                (Access::FullScan(limits), Some(launches)) => {
                    limits.two_vectors = Some(flags.model.two_vectors.over(launches.two_vectors));
                    limits.mixed = launches.single.contains(&true) || subject.model.needs().two_vectors.is_none();
                }
                (Access::Chains(_), Some(_)) => {
                    let cause = "two-vector tests in a .test file do not go through scan chains or a tester";
                    let remedy = "use a .stil file, or say `--scan full` and write no file for a tester";
                    return Err(Diagnostic::new("needs-stil", cause, remedy).in_file(path));
                }
            }
            return Ok(Self { path, access, stil: None, plain: Some(file) });
        }
        if flags.view.scan.is_some() && design.storage_ids().len() > 0 {
            let cause = "STIL patterns go through the scan chains";
            return Err(Diagnostic::new("scan-with-stil", cause, "leave out `--scan`").in_file(path));
        }
        Self::stil(path, subject)
    }

    pub fn stil(path: &'a Path, subject: &Subject) -> Result<Self> {
        let design = &subject.design;
        let file = StilFile::read(path, design)?;
        console::warn(file.warnings.iter().cloned());
        let access = Access::chains(subject, &subject.setup.clone().unwrap_or_else(|| file.setup(design)))?;
        if design.storage_ids().len() > 0 && !matches!(&access, Access::Chains(plan) if !plan.chains.is_empty()) {
            let cause = "the design has flip-flops, but these patterns load no scan chain";
            let remedy = "for a test without scan, give its .test file and `--scan none`";
            return Err(Diagnostic::new("stil-without-scan", cause, remedy).in_file(path));
        }
        let mut stil = None;
        if let Access::Chains(plan) = &access {
            let patterns = stil.insert(file.patterns(design, plan)?);
            if subject.model.needs().two_vectors.is_some() && patterns.assume_at_speed() {
                let cause = "the file's timing has no launch and capture at speed";
                let remedy = "the last two cycles of each pattern count as such, so time them so on the tester";
                console::warn([Diagnostic::new("not-at-speed", cause, remedy).in_file(path)]);
            }
            if subject.model.needs().current && patterns.test_points < patterns.patterns.len() {
                let (points, all) =
                    (counted(patterns.test_points, "time"), counted(patterns.patterns.len(), "pattern"));
                let cause = format!("the file measures the supply current {points} in {all}");
                let remedy = "every pattern counts as measured; `compact` with this `--model` writes the test points";
                console::warn([Diagnostic::new("current-not-measured", cause, remedy).in_file(path)]);
            }
        }
        Ok(Self { path, access, stil, plain: None })
    }

    /// For patterns that will be written again: the writers know only the chain test that `atpg` applies.
    pub fn with_own_chain_test(mut self) -> Self {
        if let (Some(stil), Access::Chains(plan)) = (&mut self.stil, &self.access) {
            stil.chain_test =
                if stil.is_compressed() { ChainTest::with_compressor(plan) } else { ChainTest::new(plan) };
        }
        self
    }

    /// From a launch to its capture, in nanoseconds.
    pub fn clock_period(&self) -> Option<f64> {
        self.stil.as_ref()?.clock_period
    }

    pub fn measures_current(&self) -> bool {
        self.stil.as_ref().is_some_and(|stil| stil.test_points > 0)
    }

    pub fn is_stil(&self) -> bool {
        self.stil.is_some()
    }

    pub fn read<'t>(&'t self, subject: &'t Subject) -> Result<(Test<'t>, Given)> {
        if let (Some(stil), Access::Chains(plan)) = (&self.stil, &self.access) {
            let options = stil.options(&subject.design, plan, &subject.model.needs());
            let (patterns, expected) = stil.encode(plan, &Capture::new(plan, options, &subject.model.needs()));
            let given = Given { patterns, expected: Some(expected), chain_test_wrong: stil.chain_test_wrong };
            return Ok((Test::through_chains(subject, plan, stil.chain_test.clone(), options), given));
        }
        let test = Test::new(subject, &self.access)?;
        let file = self.plain.as_ref().expect("any file but STIL is a .test file");
        let (patterns, expected) = TestColumns::new(&test)?.read(file).map_err(|error| error.in_file(self.path))?;
        Ok((test, Given::new(patterns, expected)))
    }
}

impl Given {
    pub fn new(patterns: Patterns, expected: Option<Patterns>) -> Self {
        Self { patterns, expected, chain_test_wrong: false }
    }

    /// `None` if the file has no responses.
    pub fn wrong_responses(&self, good: &Patterns) -> Option<WrongResponses> {
        Some(WrongResponses { chain_test: self.chain_test_wrong, patterns: good.mismatches(self.expected.as_ref()?) })
    }
}

impl WrongResponses {
    pub fn count(&self) -> usize {
        usize::from(self.chain_test) + self.patterns.len()
    }

    pub fn check(&self) -> Status {
        let fail = |place: &str| {
            console::note(format_args!("failed: the file's response differs from the fault-free one in {place}"))
        };
        if self.chain_test {
            fail("the chain test");
        }
        if !self.patterns.is_empty() {
            fail(&format!("{}: {}", counted(self.patterns.len(), "pattern"), pattern_numbers(&self.patterns)));
        }
        if self.count() == 0 { Status::Done } else { Status::CheckFailed }
    }
}
