//! The list of parsers.

mod designs;
mod faults;
mod machines;
mod tests;

use crate::Target;

macro_rules! targets {
    ($($name:literal $extension:literal $read:path, $seeds:expr, $sources:expr;)*) => {
        &[$(Target { name: $name, extension: $extension, read: $read, seeds: &$seeds, sources: &$sources }),*]
    };
}

pub static TARGETS: &[Target] = targets! {
    "verilog" "v" designs::netlist, ["fuzz/seeds/mixed.v", "examples/counter.v", "examples/pads.v"],
        ["netlist/src/verilog", "netlist/src/yosys_cells.rs"];
    "liberty" "lib" designs::liberty,
        ["fuzz/seeds/features.lib", "examples/cells.lib", "tests/data/flip_flops.lib", "tests/data/nangate45_buf_x3.lib"],
        ["netlist/src/liberty"];
    "stil" "stil" tests::stil, ["fuzz/seeds/chip.stil", "fuzz/seeds/fast.stil"], ["dft/src/stil"];
    "bench" "bench" designs::netlist, ["fuzz/seeds/small.bench", "examples/join.bench"], ["netlist/src/bench.rs"];
    "blif" "blif" designs::netlist, ["fuzz/seeds/small.blif", "fuzz/seeds/cells.blif"], ["netlist/src/blif.rs"];
    "pla" "pla" designs::netlist, ["examples/full_adder.pla", "examples/seven_segment.pla"], ["netlist/src/pla.rs"];
    "aiger" "aig" designs::netlist, ["fuzz/seeds/small.aag", "fuzz/seeds/small.aig"], ["netlist/src/aiger.rs"];
    "yosys-json" "json" designs::netlist, ["fuzz/seeds/small.json"],
        ["netlist/src/yosys_json.rs", "netlist/src/yosys_cells.rs"];
    "test" "test" tests::test_file, ["fuzz/seeds/counter.test", "fuzz/seeds/two.test"], ["sim/src/test_file"];
    "setup" "toml" tests::setup, ["fuzz/seeds/chip.toml", "fuzz/seeds/limits.toml"], ["dft/src/setup.rs"];
    "vcd" "vcd" tests::waveform, ["fuzz/seeds/counter.vcd"], ["sequential/src/waveform"];
    "fst" "fst" tests::waveform, ["fuzz/seeds/counter.fst", "fuzz/seeds/fast.fst", "fuzz/seeds/lz4.fst"], [];
    "part" "part" tests::part, ["fuzz/seeds/alu.part"], ["cluster/src/part.rs", "cluster/src/findings.rs"];
    "fail-log" "log" tests::fail_log, ["fuzz/seeds/logic.log", "fuzz/seeds/chain.log"], ["diagnose/src/fail_log.rs"];
    "openocd-log" "log" tests::player_log, ["fuzz/seeds/board.log", "fuzz/seeds/chip.log"], ["jtag/src/player_log.rs"];
    "bsdl" "bsd" designs::bsdl, ["fuzz/seeds/pads.bsd"], ["jtag/src/bsdl"];
    "board" "toml" designs::board, ["examples/board.toml"], ["jtag/src/board"];
    "fault-list" "txt" faults::names, ["fuzz/seeds/faults.txt"], ["sim/src/stuck_at.rs", "models/src/crosspoint.rs"];
    "bridge-list" "txt" faults::bridges, ["fuzz/seeds/bridges.txt"], ["models/src/bridge/pairs.rs"];
    "spef" "spef" faults::spef, ["examples/alu.spef"], ["models/src/bridge/spef.rs"];
    "spice" "spice" faults::spice, ["examples/cells.spice"], ["models/src/cmos/spice.rs", "models/src/cmos/spice_cell.rs"];
    "sta-report" "rpt" faults::sta_report, ["fuzz/seeds/paths.rpt"], ["models/src/path_delay/sta_report.rs"];
    "delays" "toml" faults::delays, ["examples/mux_latch_delays.toml"], ["asynchronous/src/timed/delays.rs"];
    "kiss2" "kiss2" machines::machine, ["examples/divider.kiss2", "examples/lock.kiss2"], ["fsm/src/kiss2.rs"];
    "state-table" "txt" machines::machine, ["examples/detector.txt"], ["fsm/src/state_table.rs", "fsm/src/table_header.rs"];
    "words" "txt" machines::words,
        ["fuzz/seeds/response.txt", "fuzz/seeds/clocks.txt", "fuzz/seeds/codes.txt", "fuzz/seeds/rows.txt"], [];
    "march" "txt" machines::march, ["fuzz/seeds/march.txt"], ["bist/src/memory/march.rs"];
    "polynomial" "txt" machines::polynomial, ["fuzz/seeds/polynomial.txt"], ["bist/src/linear/polynomial.rs"];
};
