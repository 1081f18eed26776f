//! The files that hold patterns: `.test`, and those for a tester.

use std::path::PathBuf;

use clap::Args;
use faultsmith_dft::{Cost, Program, TestbenchOptions, cost, write_cycles_csv, write_stil, write_testbench};
use faultsmith_jtag::ChipTest;
use faultsmith_netlist::Result;
use faultsmith_sim::{Design, Patterns};

use crate::access::Test;
use crate::outputs::Outputs;
use crate::test_columns::TestColumns;

#[derive(Args, Default)]
pub struct TesterFiles {
    /// Write a self-checking Verilog testbench
    #[arg(long, value_name = "FILE.v")]
    pub testbench: Option<PathBuf>,
    /// Keep the testbench to the chain test and this many patterns
    #[arg(long, value_name = "N", requires = "testbench")]
    pub testbench_patterns: Option<usize>,
    /// Let the testbench set the scan cells directly, which simulates faster than shifting
    #[arg(long, requires = "testbench")]
    pub parallel_load: bool,
    /// Write every port's value in every tester cycle
    #[arg(long, value_name = "FILE.csv")]
    pub cycles: Option<PathBuf>,
}

impl TesterFiles {
    /// Whether a file for a tester is asked for, here or among the outputs.
    pub fn are_wanted(&self, outputs: &Outputs) -> bool {
        outputs.wants("stil") || outputs.wants("svf") || self.testbench.is_some() || self.cycles.is_some()
    }

    /// Writes these, and the STIL files among the outputs.
    pub fn write(&self, outputs: &Outputs, design: &Design, program: &Program<'_>) -> Result<()> {
        let style = TestbenchOptions { parallel: self.parallel_load, patterns: self.testbench_patterns };
        outputs.write("stil", |out| write_stil(out, design, program))?;
        outputs.write_other(self.testbench.as_ref(), |out| write_testbench(out, design, program, &style))?;
        outputs.write_other(self.cycles.as_ref(), |out| write_cycles_csv(out, design, program))
    }
}

pub struct PatternWriters<'a> {
    test: &'a Test<'a>,
    outputs: &'a Outputs,
    tester: &'a TesterFiles,
    columns: Option<TestColumns<'a>>,
    player: Option<ChipTest<'a>>,
}

impl<'a> PatternWriters<'a> {
    /// Refuses a format that cannot hold this test, before any patterns are made.
    pub fn new(test: &'a Test<'a>, outputs: &'a Outputs, tester: &'a TesterFiles) -> Result<Self> {
        let columns = outputs.wants("test").then(|| TestColumns::new(test)).transpose()?;
        let player = test.scan().filter(|_| outputs.wants("svf")).map(ChipTest::new).transpose()?;
        Ok(Self { test, outputs, tester, columns, player })
    }

    /// Returns what the patterns take on a tester, if they go through chains. `clock_period` is in nanoseconds.
    pub fn write(&self, patterns: &Patterns, responses: &Patterns, clock_period: Option<f64>) -> Result<Option<Cost>> {
        let (design, Self { outputs, tester, .. }) = (self.test.design(), self);
        if let Some(columns) = &self.columns {
            outputs.write("test", |out| columns.write(out, patterns, responses, &[]))?;
        }
        let Some(scan) = self.test.scan() else { return Ok(None) };
        let clock_period = clock_period.unwrap_or(Program::DEFAULT_CLOCK_PERIOD);
        let program = &Program { clock_period, ..scan.program(patterns, responses) };
        tester.write(outputs, design, program)?;
        self.player.iter().try_for_each(|player| outputs.write("svf", |out| player.write(out, program)))?;
        Ok(Some(cost(program)))
    }
}
