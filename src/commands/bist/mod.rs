//! `bist`: self-test hardware, one module for each kind.

mod array;
mod logic;
mod memory;
mod parts;
mod written;

use clap::Subcommand;
use faultsmith_netlist::Result;

use super::Status;

#[derive(Subcommand)]
pub enum Kind {
    /// Add self-test to a design's logic, and measure its coverage and area
    #[command(
        after_help = "-o writes .v (the design with its self-test), .csv (each fault's class), .svg (the coverage curve) or .json."
    )]
    Logic(logic::Arguments),
    /// Build an iterative array of one cell, with a test whose length does not depend on its size
    #[command(after_help = written::FORMATS)]
    Array(array::Arguments),
    /// Build a pipelined array multiplier that tests itself
    #[command(after_help = written::FORMATS)]
    Multiplier(array::MultiplierArguments),
    /// Build a controller that runs a March test on an SRAM
    #[command(after_help = written::FORMATS)]
    Memory(memory::Arguments),
    /// Show which March test covers which memory faults
    #[command(after_help = "-o writes .json.")]
    March(memory::MarchArguments),
    /// Build a pattern generator, print its sequence, and measure its coverage of a design
    #[command(after_help = "-o writes .v (the hardware), .txt (the patterns) or .json, and with a netlist .test \
                            (patterns and responses), .csv (each fault's class) or .svg (the coverage curve).")]
    Generator(Box<parts::generator::Arguments>),
    /// Build a response compactor, print its signature, and count its aliasing
    #[command(after_help = "-o writes .v (the hardware) or .json, and with a netlist .csv (each fault's class).")]
    Compactor(Box<parts::compactor::Arguments>),
    /// List the inputs that each output depends on, and cut cones that are too wide to exhaust
    #[command(after_help = "-o writes .v (the partitioned netlist, and its setup as .toml beside it) or .json.")]
    Cones(Box<parts::cones::Arguments>),
}

pub fn run(kind: &Kind) -> Result<Status> {
    match kind {
        Kind::Logic(arguments) => logic::run(arguments),
        Kind::Array(arguments) => array::run(arguments),
        Kind::Multiplier(arguments) => array::multiplier(arguments),
        Kind::Memory(arguments) => memory::run(arguments),
        Kind::March(arguments) => memory::march(arguments),
        Kind::Generator(arguments) => parts::generator::run(arguments),
        Kind::Compactor(arguments) => parts::compactor::run(arguments),
        Kind::Cones(arguments) => parts::cones::run(arguments),
    }
}
