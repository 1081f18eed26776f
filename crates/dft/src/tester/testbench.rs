//! A self-checking Verilog-2001 testbench. The tasks that every design shares are in the `.v` files beside this one.

use std::fmt::Write as _;
use std::io::{self, BufWriter, Write};

use faultsmith_netlist::{Format, Rail, verilog_identifier};
use faultsmith_sim::Design;

use super::cycles::{Operation, Purpose, Scan, idle_shift, operations};
use super::parallel::{Access, find_access};
use super::timing::Pace;
use crate::{CaptureCycle, Plan, Program};

/// Simulators limit the length of a token.
const LITERAL_BITS: usize = 1024;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TestbenchOptions {
    /// Load and read the scan cells at their pins. The chain test is always shifted.
    pub parallel: bool,
    /// Keep to the chain test and this many patterns.
    pub patterns: Option<usize>,
}

pub fn write_testbench(
    out: &mut dyn Write,
    design: &Design,
    program: &Program,
    options: &TestbenchOptions,
) -> io::Result<()> {
    let plan = program.plan;
    let count = options.patterns.unwrap_or(usize::MAX).min(program.pattern_count());
    let access = (options.parallel && !plan.chains.is_empty() && plan.pins.is_multiplexed())
        .then(|| find_access(design, plan))
        .flatten();
    let mut bench = Testbench { out: BufWriter::new(out), design, plan };
    let load = if access.is_some() { "parallel" } else { "serial" };
    writeln!(
        bench.out,
        "// Written by faultsmith: {count} patterns, {load} load. The last line printed is the verdict."
    )?;
    writeln!(bench.out, "// Options: +fail_log=PATH (default fail.log), +max_fails=N (stop early).")?;
    bench.declarations(program.clock_period)?;
    bench.instance()?;
    writeln!(bench.out, "\n{}", include_str!("testbench.v"))?;
    if program.is_timed() {
        let period = program.clock_period;
        writeln!(bench.out, "  // From a launch to its capture.\n  parameter real CLOCK_PERIOD = {period};\n")?;
        writeln!(bench.out, "{}", include_str!("testbench_at_speed.v"))?;
    }
    if program.capture.current {
        writeln!(bench.out, "{}", include_str!("testbench_iddq.v"))?;
    }
    bench.names()?;
    if let Some(access) = &access {
        bench.access(access)?;
    }
    writeln!(bench.out, "  initial begin\n    drive = shifting(0);\n    #(PERIOD);")?;
    let mut compressed = false;
    for operation in operations(program, count) {
        if let Operation::Scan(scan) = &operation
            && std::mem::replace(&mut compressed, scan.compressed) != scan.compressed
        {
            writeln!(bench.out, "    compressed = {};", u8::from(compressed))?;
        }
        match (operation, &access) {
            (Operation::Capture(pattern, pace, cycle), _) => bench.capture(pattern, pace, &cycle)?,
            (Operation::Current(pattern), _) => writeln!(bench.out, "    iddq_test_point({pattern});")?,
            (Operation::Scan(scan), Some(access)) if scan.purpose != Purpose::ChainTest && !compressed => {
                bench.load(&scan, access)?
            }
            (Operation::Scan(scan), _) => bench.shift(&scan)?,
        }
    }
    writeln!(bench.out, "    finish;\n  end\nendmodule")?;
    bench.out.flush()
}

/// A constant, from its least significant bit up.
fn literal(bits: impl Iterator<Item = bool>) -> String {
    let bits: Vec<bool> = bits.collect();
    if !bits.contains(&true) {
        return "0".into();
    }
    let digit = |bits: &[bool]| char::from_digit(bits.iter().rfold(0, |sum, &bit| 2 * sum + u32::from(bit)), 16);
    let piece =
        |bits: &[bool]| format!("{}'h{}", bits.len(), bits.chunks(4).rev().filter_map(digit).collect::<String>());
    concatenation(bits.chunks(LITERAL_BITS).rev().map(piece).collect(), ",\n      ")
}

fn concatenation(mut parts: Vec<String>, separator: &str) -> String {
    if parts.len() == 1 { parts.remove(0) } else { format!("{{{}}}", parts.join(separator)) }
}

/// The arguments `want, care`.
fn comparison(expect: impl Iterator<Item = Option<bool>> + Clone) -> String {
    format!("{}, {}", literal(expect.clone().map(|bit| bit == Some(true))), literal(expect.map(|bit| bit.is_some())))
}

/// A format string that prints `text`.
fn format_string(text: &str) -> String {
    let mut string = String::from('"');
    for byte in text.bytes() {
        match byte {
            b'%' => string.push_str("%%"),
            b' '..=b'~' if !b"\"\\`".contains(&byte) => string.push(char::from(byte)),
            _ => _ = write!(string, "\\{byte:03o}"),
        }
    }
    string + "\""
}

struct Testbench<'a, W> {
    out: W,
    design: &'a Design,
    plan: &'a Plan,
}

impl<W: Write> Testbench<'_, W> {
    /// Verilog has no empty vectors, so a design without chains gets one that is never shifted.
    fn stream_size(&self) -> (usize, usize) {
        (self.plan.chains.len().max(1), self.plan.longest_chain().max(1))
    }

    fn declarations(&mut self, clock_period: f64) -> io::Result<()> {
        let (design, plan, (chains, longest)) = (self.design, self.plan, self.stream_size());
        let idle = idle_shift(plan);
        let (clocks, out) = (self.pulses(&idle), &mut self.out);
        let name = format!("{}_testbench", design.netlist.top().name);
        writeln!(out, "`timescale 1ns / 1ps\nmodule {};", verilog_identifier(&name))?;
        writeln!(out, "  // Slow, so that unit delays settle in whichever timescale the cell models have.")?;
        writeln!(out, "  parameter PERIOD = {};", Pace::Slow.edges(clock_period).period.ceil().max(1e6))?;
        writeln!(out, "  localparam PORTS = {}, CHAINS = {chains}, LONGEST = {longest};", design.ports.len().max(1))?;
        let is_in = |phase, port| plan.pins.clocks.iter().any(|clock| (clock.phase, clock.port) == (phase, port));
        let phases = 0..plan.pins.phases();
        let in_phase = literal(phases.clone().flat_map(|at| (0..design.ports.len()).map(move |port| is_in(at, port))));
        writeln!(out, "  localparam PHASES = {};\n  localparam [PHASES*PORTS-1:0] IN_PHASE = {in_phase};", phases.end)?;
        writeln!(out, "  localparam [PORTS-1:0] CLOCKS = {clocks};\n")?;
        writeln!(out, "  reg [PORTS-1:0] drive;\n  wire [PORTS-1:0] port;\n  wire [CHAINS-1:0] scan_out;")?;
        writeln!(out, "  reg compressed = 0;")?;
        writeln!(out, "\n  function [PORTS-1:0] shifting(input [CHAINS-1:0] scan_in);\n    begin")?;
        writeln!(out, "      shifting = {};", literal(idle.force.iter().map(|&bit| bit == Some(true))))?;
        for (index, chain) in plan.chains.iter().enumerate() {
            writeln!(out, "      shifting[{}] = scan_in[{index}];", chain.scan_in)?;
        }
        plan.compression.iter().try_for_each(|it| writeln!(out, "      shifting[{}] = compressed;", it.port))?;
        writeln!(out, "    end\n  endfunction\n")?;
        writeln!(out, "  function [PORTS-1:0] addressing(input integer cycle);\n    begin\n      addressing = 0;")?;
        for (bit, port) in plan.pins.address.iter().enumerate() {
            writeln!(out, "      addressing[{port}] = cycle[{bit}];")?;
        }
        writeln!(out, "    end\n  endfunction\n")
    }

    fn instance(&mut self) -> io::Result<()> {
        let (design, top) = (self.design, self.design.netlist.top());
        // One scalar for each bit: a vector that is partly driven and partly read is slow to simulate.
        for index in 0..design.ports.len() {
            match design.rail(index) {
                Some(rail) => writeln!(self.out, "  wire p{index} = 1'b{};", u8::from(rail == Rail::Power))?,
                None if self.plan.pins.driven[index] => writeln!(self.out, "  wire p{index} = drive[{index}];")?,
                None => writeln!(self.out, "  wire p{index};")?,
            }
        }
        for (index, chain) in self.plan.chains.iter().enumerate() {
            writeln!(self.out, "  assign scan_out[{index}] = p{};", chain.scan_out)?;
        }
        let measured = |port: usize| if self.plan.pins.measured[port] { format!("p{port}") } else { "1'b0".into() };
        let bits: Vec<String> = (0..design.ports.len()).rev().map(measured).collect();
        if !bits.is_empty() {
            let lines = bits.chunks(16).map(|line| line.join(", ")).collect::<Vec<_>>().join(",\n    ");
            writeln!(self.out, "  assign port = {{{lines}}};")?;
        }
        // Names from other formats may change when the netlist is written as Verilog, but the order stays.
        let named = matches!(design.netlist.format, Format::Verilog | Format::YosysJson);
        let mut bits = (0..).map(|index| format!("p{index}"));
        let connections = top.ports.iter().map(|port| {
            let wire = top.wire(port.wire);
            let value = concatenation(bits.by_ref().take(wire.width()).collect(), ", ");
            if named { format!("\n    .{}({value})", verilog_identifier(&wire.name)) } else { format!("\n    {value}") }
        });
        writeln!(self.out, "\n  {} dut ({});", verilog_identifier(&top.name), connections.collect::<Vec<_>>().join(","))
    }

    /// The ports, then each chain's scan-out, then the cells in the order of a stream.
    fn names(&mut self) -> io::Result<()> {
        let (design, plan, (chains, _)) = (self.design, self.plan, self.stream_size());
        let (ports, port_name) = (design.ports.len(), |port: usize| design.ports[port].name.clone());
        let outputs = (0..ports).filter(|&port| plan.pins.measured[port]).map(|port| (port, port_name(port)));
        let scan_outs = plan.chains.iter().enumerate().map(|(index, c)| (ports + index, port_name(c.scan_out)));
        let cells = plan.chains.iter().enumerate().flat_map(|(index, chain)| {
            let cells = chain.cells.iter().rev().enumerate();
            cells.map(move |(cycle, cell)| (ports + chains + cycle * chains + index, design.storage_name(cell.storage)))
        });
        writeln!(self.out, "  task write_name(input integer name);\n    case (name)")?;
        for (index, name) in outputs.chain(scan_outs).chain(cells) {
            writeln!(self.out, "      {index}: $fwrite(log, {});", format_string(&name))?;
        }
        writeln!(self.out, "      default: ;\n    endcase\n  endtask\n")
    }

    fn access(&mut self, access: &[Vec<Access>]) -> io::Result<()> {
        let cells = access.iter().enumerate().flat_map(|(chain, cells)| {
            cells.iter().rev().enumerate().map(move |(cycle, cell)| (cycle * access.len() + chain, cell))
        });
        let out = &mut self.out;
        writeln!(out, "  reg [STREAM-1:0] cells;\n  task read_cells;\n    begin")?;
        for (index, Access { output, .. }) in cells.clone() {
            writeln!(out, "      cells[{index}] = dut.{};", output.path)?;
        }
        // Icarus warns about a force whose value is not a constant.
        writeln!(out, "    end\n  endtask\n\n  task force_cells(input [STREAM-1:0] data);\n    begin")?;
        for (index, Access { data, .. }) in cells.clone() {
            writeln!(out, "      if (data[{index}]) force dut.{0} = 1'b1; else force dut.{0} = 1'b0;", data.path)?;
        }
        writeln!(out, "    end\n  endtask\n\n  task release_cells;\n    begin")?;
        for (_, Access { data, .. }) in cells {
            writeln!(out, "      release dut.{};", data.path)?;
        }
        writeln!(out, "    end\n  endtask\n\n{}", include_str!("testbench_parallel.v"))
    }

    fn pulses(&self, cycle: &CaptureCycle) -> String {
        let mut ports = vec![false; cycle.force.len()];
        self.plan.pins.clocks.iter().zip(&cycle.pulse).for_each(|(clock, &pulse)| ports[clock.port] = pulse);
        literal(ports.into_iter())
    }

    fn capture(&mut self, pattern: usize, pace: Pace, cycle: &CaptureCycle) -> io::Result<()> {
        let (inputs, clocks) = (literal(cycle.force.iter().map(|&bit| bit == Some(true))), self.pulses(cycle));
        let expect = comparison(cycle.expect.iter().copied());
        writeln!(self.out, "    {}({pattern}, {inputs}, {clocks}, {expect});", pace.name())
    }

    /// The chain test is longer than a stream, so it takes several calls.
    fn shift(&mut self, scan: &Scan) -> io::Result<()> {
        let (chains, longest) = self.stream_size();
        for first in (0..scan.cycles).step_by(longest) {
            let cycles = longest.min(scan.cycles - first);
            let stream = places(chains, cycles).map(|(chain, cycle)| (chain, first + cycle));
            let bits = literal(stream.clone().map(|(chain, cycle)| scan.scan_in(chain, cycle) == Some(true)));
            let expect = comparison(stream.map(|(chain, cycle)| scan.scan_out(chain, cycle)));
            writeln!(self.out, "    shift({}, {}, {cycles}, {bits}, {expect});", scan.unloaded(), scan.first + first)?;
        }
        Ok(())
    }

    fn load(&mut self, scan: &Scan, access: &[Vec<Access>]) -> io::Result<()> {
        let (chains, longest) = self.stream_size();
        let plan = self.plan;
        let cell = |chain: usize, cycle: usize| {
            let position = access[chain].len().checked_sub(cycle + 1)?;
            Some((position, plan.chains[chain].cells[position].inverted, &access[chain][position]))
        };
        // With one shift to go, a cell holds the bit that went in `position + 2` cycles before the end.
        let data = |(chain, cycle)| {
            let (position, inverted, access) = cell(chain, cycle)?;
            let bit = longest.checked_sub(position + 2).and_then(|cycle| scan.scan_in(chain, cycle));
            Some((bit == Some(true)) ^ inverted ^ access.data.inverted)
        };
        let expect = |(chain, cycle)| {
            let (_, inverted, access) = cell(chain, cycle)?;
            Some(scan.scan_out(chain, cycle)? ^ plan.chains[chain].inverted ^ inverted ^ access.output.inverted)
        };
        let data = literal(places(chains, longest).map(|place| data(place) == Some(true)));
        let last = literal((0..chains).map(|chain| scan.scan_in(chain, longest - 1) == Some(true)));
        let expect = comparison(places(chains, longest).map(expect));
        writeln!(self.out, "    load({}, {data}, {last}, {expect});", scan.unloaded())
    }
}

/// The chain and cycle of each bit of a stream.
fn places(chains: usize, cycles: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..chains * cycles).map(move |index| (index % chains, index / chains))
}
