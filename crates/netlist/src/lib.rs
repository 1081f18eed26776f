//! What the user wrote: modules, instances, names and the cell library, with one module per file format.

mod aiger;
mod bench;
mod blif;
mod cell;
mod diagnostic;
mod flat;
mod flatten;
mod gzip;
mod id;
mod inline;
mod input;
mod liberty;
mod library;
pub mod limits;
mod link;
mod netlist;
mod output;
mod pla;
pub mod prose;
mod read;
mod suggest;
mod verilog;
mod wildcard;
mod write_bench;
mod yosys_cells;
mod yosys_json;

pub use bench::parse_bench;
pub use cell::{BothActive, Cell, Direction, Expr, Origin, Pin, PinRole, Primitive, Rail, Storage, StorageKind};
pub use diagnostic::{Diagnostic, Result};
pub use flat::{Flat, FlatInstance, FlatInstanceId, FlatNet, NetOrigin, PortBit, Scope, ScopeId};
pub use input::{read_bytes, read_stream, read_text, unreadable};
pub use liberty::{ArcKind, CellTiming, Table, TimingArc, parse_liberty, read_timing};
pub use library::{CellId, Library};
pub use link::ReadOptions;
pub use netlist::{
    Assign, Format, Instance, InstanceId, Module, ModuleId, NetId, Netlist, Port, Range, Signal, Target, Wire, WireId,
};
pub use output::{extension, unwritable, write_whole};
pub use read::{read_libraries, read_netlist};
pub use suggest::{closest, did_you_mean};
pub use verilog::{parse as parse_verilog, verilog_identifier, write_verilog};
pub use wildcard::matches_pattern;
pub use write_bench::write_bench;

/// A user's name for something, without Verilog's escape syntax. Short ones need no allocation.
pub type Name = compact_str::CompactString;
