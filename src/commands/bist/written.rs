//! The flags and files of self-test hardware that is written as a module of its own.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_netlist::{Result, verilog_identifier};

use crate::outputs::Outputs;
use crate::places::Places;
use crate::report::ReportFlag;

pub const FORMATS: &str = "-o writes .v (the hardware) or .json (the summary).";

#[derive(Args)]
pub struct Written {
    #[command(flatten)]
    pub outputs: Outputs,
    #[command(flatten)]
    pub report: ReportFlag,
    /// Write a self-checking Verilog testbench
    #[arg(long, value_name = "FILE.v")]
    testbench: Option<PathBuf>,
    /// The name of the top module that is written [default: the kind, then _bist]
    #[arg(long, value_name = "NAME", value_parser = module_name)]
    module: Option<String>,
}

impl Written {
    pub fn check(&self, inputs: &[&Path]) -> Result<Places> {
        self.check_formats(&["v", "json"], inputs)
    }

    pub fn check_formats(&self, formats: &[&str], inputs: &[&Path]) -> Result<Places> {
        self.outputs.check(formats, inputs.iter().copied())?.report(&self.report)?.testbench(&self.testbench)
    }

    /// Both writers take the module's name.
    pub fn write(
        &self,
        kind: &str,
        hardware: impl Fn(&str, &mut dyn Write) -> io::Result<()>,
        testbench: impl Fn(&str, &mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let module = self.module.clone().unwrap_or_else(|| format!("{kind}_bist"));
        self.outputs.write("v", |out| hardware(&module, out))?;
        self.outputs.write_other(self.testbench.as_ref(), |out| testbench(&module, out))
    }
}

fn module_name(text: &str) -> std::result::Result<String, &'static str> {
    let is_free = verilog_identifier(text) == text && text != "testbench";
    is_free.then(|| text.into()).ok_or("give a plain Verilog identifier other than `testbench`")
}
