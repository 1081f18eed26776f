//! `faultsmith jtag`

use std::path::PathBuf;

use clap::Args;
use faultsmith_jtag::{insert_boundary_scan, write_bsdl, write_testbench};
use faultsmith_netlist::{Diagnostic, Format, Result, write_verilog, write_whole};
use faultsmith_sim::Design;
use serde_json::{Value, json};

use super::Status;
use crate::console::counted;
use crate::cost::Cost;
use crate::flags::{DesignFlags, SetupFlag};
use crate::load;
use crate::outputs::Outputs;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    outputs: Outputs,
    /// Write a Verilog testbench for the TAP and the boundary cells
    #[arg(long, value_name = "FILE.v")]
    testbench: Option<PathBuf>,
    /// The chip's version, part number and maker: 32 bits, of which the lowest is 1
    #[arg(long, value_name = "HEX", default_value = "0x10000001", value_parser = idcode)]
    idcode: u32,
    #[command(flatten)]
    setup: SetupFlag,
    #[command(flatten)]
    design: DesignFlags,
}

fn idcode(text: &str) -> std::result::Result<u32, &'static str> {
    match u32::from_str_radix(text.to_lowercase().trim_start_matches("0x"), 16) {
        Err(_) => Err("expected up to 8 hexadecimal digits"),
        Ok(code) if code & 1 == 0 => Err("the lowest bit must be 1"),
        Ok(code) if code & 0xfe == 0xfe => Err("no maker's code may end in 1111111, which marks the end of a chain"),
        Ok(code) => Ok(code),
    }
}

/// By way of Verilog, where each port has a net of its own and each clock a port.
fn load_design(flags: &DesignFlags) -> Result<Design> {
    let design = load::design(flags)?;
    if matches!(design.netlist.format, Format::Verilog | Format::YosysJson) && !design.has_implicit_clock() {
        return Ok(design);
    }
    let folder = tempfile::tempdir()
        .map_err(|error| Diagnostic::new("cannot-write", format!("no temporary folder: {error}"), "check TMPDIR"))?;
    let copy = folder.path().join("design.v");
    write_whole(&copy, |mut out| write_verilog(&design.netlist, &mut out))?;
    let mut flat = load::quietly(flags, &copy)?.into_flat();
    flat.netlist.file.clone_from(&flags.netlist);
    Ok(Design::new(flat))
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { outputs, testbench, design: flags, .. } = arguments;
    let inputs = load::files(flags, &arguments.setup);
    let places = outputs.check(&["v", "bsd", "bsdl", "json"], inputs.iter().map(PathBuf::as_path))?;
    places.setups(&outputs.setups())?.testbench(testbench)?;

    let (setup, design) = (load::setup(flags, &arguments.setup)?, load_design(flags)?);
    let chip = insert_boundary_scan(&design, setup.as_ref(), arguments.idcode)?;
    let cost = Cost::new(flags, &design, &chip.design, &[])?;
    outputs.write_design(&chip.design, Some(&chip.setup))?;
    ["bsd", "bsdl"].iter().try_for_each(|format| outputs.write(format, |out| write_bsdl(&chip, out)))?;
    outputs.write_other(testbench.as_ref(), |out| write_testbench(&chip, out))?;
    let (name, idcode) = (design.netlist.top().name.as_str(), format!("{:#010x}", chip.idcode));
    let json = || {
        let instructions: Value = chip.instructions.iter().map(|it| (it.name(), it.opcode())).collect();
        let mut json = json!({
            "design": name, "idcode": idcode, "boundary_cells": chip.boundary_cells(), "instructions": instructions,
        });
        cost.add_to(&mut json);
        json
    };
    outputs.finish(json, |out| {
        writeln!(out, "{name}: {}, IDCODE {idcode}", counted(chip.boundary_cells(), "boundary cell"))?;
        let instructions: Vec<_> =
            chip.instructions.iter().map(|it| format!("{} {}", it.name(), it.opcode())).collect();
        writeln!(out, "{}", instructions.join(", "))?;
        cost.write(out)
    })?;
    Ok(Status::Done)
}
