//! The flags and files of self-test hardware that is written as a module of its own.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_netlist::{Result, verilog_identifier, write_whole};

use crate::outputs::{Outputs, check_files};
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
    pub fn check(&self, inputs: &[&Path]) -> Result<()> {
        self.check_formats(&["v", "json"], inputs)
    }

    pub fn check_formats(&self, formats: &[&str], inputs: &[&Path]) -> Result<()> {
        self.outputs.check(formats, inputs.iter().copied())?;
        self.report.check(inputs.iter().copied())?;
        check_files(self.testbench.as_slice(), &["v"], inputs.iter().copied())?;
        self.outputs.check_apart(self.testbench.as_deref())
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
        self.testbench.iter().try_for_each(|path| write_whole(path, |out| testbench(&module, out)))
    }

    /// Ends the text, before the files of `-o` are named.
    pub fn name_testbench(&self, out: &mut dyn Write) -> io::Result<()> {
        self.testbench.iter().try_for_each(|path| writeln!(out, "wrote {}", path.display()))
    }
}

fn module_name(text: &str) -> std::result::Result<String, &'static str> {
    let is_free = verilog_identifier(text) == text && text != "testbench";
    is_free.then(|| text.into()).ok_or("give a plain Verilog identifier other than `testbench`")
}
