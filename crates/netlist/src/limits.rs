//! The stated limits on input. `docs/limits.md` lists them.

/// Bytes in one input file, after decompression.
pub const FILE_BYTES: u64 = 2 << 30;
/// How many times its own size a gzip file may have expanded to at any point, beyond [`GZIP_FREE_BYTES`].
/// Netlists reach about 30, and a run of one byte about 1,000.
pub const GZIP_RATIO: u64 = 250;
/// What any gzip file may expand to, whatever its ratio.
pub const GZIP_FREE_BYTES: u64 = 8 << 20;
/// Nesting of Liberty groups, and of the operators in a Liberty function.
pub const LIBERTY_DEPTH: usize = 100;
/// Operands in the functions of one Liberty cell, once the outputs that they name are expanded.
pub const FUNCTION_TERMS: usize = 100_000;
/// Bits of all the pins of one Liberty cell.
pub const CELL_PINS: usize = 1 << 16;
/// Pin bits that a Liberty file may name, beyond one for each of its bytes.
pub const LIBRARY_FREE_PINS: usize = 1 << 20;
/// Timing arcs of one Liberty cell, bit by bit.
pub const CELL_ARCS: usize = 1 << 18;
/// Inputs of a Liberty `statetable` from which a latch or flip-flop is derived.
pub const STATE_TABLE_INPUTS: usize = 10;
/// Inputs of a `.bench` `LUT`.
pub const LUT_INPUTS: usize = 16;
/// Inputs of a PLA, and its outputs.
pub const PLA_COLUMNS: usize = 1 << 16;
/// Inputs of a binary AIGER file, where they take no space.
pub const AIGER_INPUTS: usize = 1 << 22;
/// Bits of one Verilog bus, constant or concatenation, and elements of an instance array.
pub const BUS_BITS: usize = 1 << 20;
/// Nesting of Verilog expressions, statements and macros.
pub const VERILOG_DEPTH: usize = 100;
/// Bits that a Verilog file's declarations and expressions may name, and bytes that its macros may expand to,
/// beyond [`VERILOG_GROWTH`] for each byte of the file.
pub const VERILOG_FREE_BITS: usize = 1 << 24;
pub const VERILOG_GROWTH: usize = 16;
/// Pins of all instances, open ones too, beyond [`PIN_GROWTH`] for each instance and each bit that is connected.
pub const FREE_PINS: usize = 1 << 24;
pub const PIN_GROWTH: usize = 16;
/// The bytes of a name that count as one pin or net, where a bus, an array or a hierarchy repeats it.
pub const NAME_BYTES: usize = 32;
/// Nets, pins and instances, counted together, that a hierarchy may expand to.
pub const FLAT_SIZE: u64 = 200_000_000;
/// Levels of hierarchy.
pub const HIERARCHY_DEPTH: u32 = 1_000;
