//! Netlists, libraries and boards.

use std::fs;
use std::io::sink;
use std::path::Path;

use faultsmith_jtag::{Board, Device, Interconnect};
use faultsmith_models::timing::{Delays, TimingGraph};
use faultsmith_netlist::{
    Direction, Flat, ReadOptions, Result, parse_verilog, read_libraries, read_timing, verilog_identifier, write_bench,
    write_verilog,
};
use faultsmith_sim::{Design, FaultModel, Needs, StuckAt, View};

use crate::fixtures;

/// A few bytes can declare a sound design that takes seconds to build, which is no finding.
const MOST_NETS: usize = 20_000;

pub fn netlist(path: &Path) -> Result<()> {
    build(fixtures::flat(path)?);
    Ok(())
}

fn build(flat: Flat) -> Option<Design> {
    if flat.net_count() > MOST_NETS {
        return None;
    }
    let _ = (write_verilog(&flat.netlist, &mut sink()), write_bench(&flat));
    let design = Design::new(flat);
    let faults = StuckAt.faults(&design, &View::unrestricted(&design, &Needs::default()));
    faults.members().take(100).for_each(|member| drop(faults.name(&design, member)));
    Some(design)
}

/// Builds a design with one instance of each cell, whose pins are ports.
pub fn liberty(path: &Path) -> Result<()> {
    let library = read_libraries(&[path.to_owned()])?;
    let _ = read_timing(&library, |_| true);
    let (mut ports, mut instances) = (vec![], String::new());
    for (id, cell) in library.cells() {
        let mut pins = vec![];
        for pin in cell.pins.iter().take(20).filter(|pin| !pin.name.contains('[')) {
            let direction = if pin.direction == Direction::Input { "input" } else { "output" };
            pins.push(format!(".{}(p{})", verilog_identifier(&pin.name), ports.len()));
            ports.push(format!("{direction} p{}", ports.len()));
        }
        instances += &format!("{} u{} ({});\n", verilog_identifier(&cell.name), id.index(), pins.join(", "));
    }
    let text = format!("module top ({});\n{instances}endmodule", ports.join(", "));
    let flat = parse_verilog(&text, path, library, &ReadOptions::default()).and_then(Flat::new);
    if let Some(design) = flat.ok().and_then(build) {
        let _ = Delays::liberty(&design, &TimingGraph::new(&design));
    }
    Ok(())
}

pub fn bsdl(path: &Path) -> Result<()> {
    Device::read(path)?;
    let file = path.with_file_name("board.toml");
    fs::write(&file, include_str!("../../../examples/board.toml").replace("pads.bsd", "input.bsd")).unwrap();
    board(&file)
}

pub fn board(path: &Path) -> Result<()> {
    Interconnect::new(&Board::read(path)?).map(drop)
}
