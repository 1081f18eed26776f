//! Functional scan tests as a `.scan` file, and as a testbench that shifts them through a real chain.

use std::io::{self, Write};
use std::path::PathBuf;

use faultsmith_dft::{Chain, ScanOptions, Scanned, insert_scan};
use faultsmith_fsm::gates::{Codes, Implementation};
use faultsmith_fsm::scan::{Test, Transitions};
use faultsmith_fsm::{Cube, State};
use faultsmith_netlist::{Diagnostic, Rail, Result, verilog_identifier, write_verilog};
use faultsmith_sim::{Design, Needs};

use crate::outputs::Outputs;

pub struct Coded<'a> {
    pub transitions: &'a Transitions<'a>,
    pub codes: &'a Codes,
    pub tests: &'a [Test],
}

/// Where the machine's bits are in the scanned design.
struct Wiring<'a> {
    scanned: &'a Scanned,
    chain: &'a Chain,
    inputs: Vec<usize>,
    outputs: Vec<usize>,
    /// For each cell of the chain, its bit of the code.
    bits: Vec<usize>,
}

impl Coded<'_> {
    fn cycles(&self, test: &Test) -> impl Iterator<Item = (&Cube, &Cube)> {
        let transitions = self.transitions;
        transitions
            .walk(test)
            .map(|taken| (transitions.bits(taken.word), transitions.machine.output(taken.step.output)))
    }

    pub fn write_patterns(&self, out: &mut dyn Write) -> io::Result<()> {
        let (machine, width) = (self.transitions.machine, self.codes.width());
        writeln!(out, "scan-tests 1\nflip-flops {width}")?;
        writeln!(out, "inputs {}\noutputs {}", machine.table().inputs, machine.table().outputs)?;
        let state = |state: State| format!("{} # {}", self.codes.of(state), machine.name(state).escape_debug());
        for test in self.tests {
            writeln!(out, "\nload {}", state(test.start))?;
            self.cycles(test).try_for_each(|(input, output)| writeln!(out, "cycle {input}/{output}"))?;
            writeln!(out, "unload {}", state(self.transitions.end(test)))?;
        }
        Ok(())
    }

    /// Puts a scan chain into the design, and writes that and the testbench.
    pub fn write_verilog(&self, design: &Design, outputs: &Outputs, testbench: Option<&PathBuf>) -> Result<()> {
        let scanned = insert_scan(design, None, &ScanOptions::default())?;
        let wiring = Wiring::new(&Implementation::new(design, &Needs::default())?, &scanned).ok_or_else(|| {
            let remedy = "leave out `--testbench` and write a .scan file; `faultsmith scan` says what is in the way";
            Diagnostic::new("no-single-chain", "the flip-flops do not form one scan chain", remedy)
                .in_file(&design.netlist.file)
        })?;
        let chip = |mut out: &mut dyn Write| write_verilog(&scanned.design.netlist, &mut out);
        outputs.write("v", chip)?;
        outputs.write_other(testbench, |out| {
            self.write_testbench(out, &wiring)?;
            if outputs.wants("v") { Ok(()) } else { chip(out) }
        })
    }

    fn write_testbench(&self, out: &mut dyn Write, wiring: &Wiring<'_>) -> io::Result<()> {
        let name = format!("{}_testbench", wiring.scanned.design.netlist.top().name);
        writeln!(
            out,
            "// Written by faultsmith: {} functional scan tests. The last line printed is the verdict.",
            self.tests.len()
        )?;
        writeln!(out, "`timescale 1ns / 1ps\nmodule {};", verilog_identifier(&name))?;
        wiring.declare(out)?;
        writeln!(out, "\n{}\n  initial begin", include_str!("scan_testbench.v"))?;
        let mut unload = literal(wiring.bits.iter().map(|_| None));
        for test in self.tests {
            writeln!(out, "    scan({}, {unload});", wiring.stream(self.codes.of(test.start), false))?;
            for (input, output) in self.cycles(test) {
                let [input, output] = [input, output].map(|cube| literal(cube.bits().iter().copied()));
                writeln!(out, "    apply({input}, {output});")?;
            }
            unload = wiring.stream(self.codes.of(self.transitions.end(test)), wiring.chain.inverted);
        }
        if !self.tests.is_empty() {
            writeln!(out, "    scan(0, {unload});")?;
        }
        writeln!(out, "    verdict;\n  end\nendmodule\n")
    }
}

impl<'a> Wiring<'a> {
    fn new(gates: &Implementation<'_>, scanned: &'a Scanned) -> Option<Self> {
        let (before, after, pins) = (gates.design, &scanned.design, &scanned.plan.pins);
        let [chain] = &scanned.plan.chains[..] else { return None };
        let find = |ports: &[usize], fits: &[bool]| -> Option<Vec<usize>> {
            let same = |port: usize, new: usize| fits[new] && after.ports[new].name == before.ports[port].name;
            ports.iter().map(|&port| (0..after.ports.len()).find(|&new| same(port, new))).collect()
        };
        let names: Vec<String> = before.storage_ids().map(|id| before.storage_name(id)).collect();
        let bit = |name: String| names.iter().position(|own| *own == name);
        let bits: Vec<usize> =
            chain.cells.iter().map(|cell| bit(after.storage_name(cell.storage))).collect::<Option<_>>()?;
        let (inputs, outputs) = (find(&gates.inputs, &pins.driven)?, find(&gates.outputs, &pins.measured)?);
        (bits.len() == names.len()).then_some(Self { scanned, chain, inputs, outputs, bits })
    }

    /// A code as it passes a scan port, the first bit leftmost.
    fn stream(&self, code: &Cube, inverted: bool) -> String {
        let cells = self.chain.cells.iter().zip(&self.bits).rev();
        literal(cells.map(|(cell, &bit)| code.bits()[bit].map(|value| value ^ cell.inverted ^ inverted)))
    }

    /// What `scan_testbench.v` needs, and the device.
    fn declare(&self, out: &mut dyn Write) -> io::Result<()> {
        let (design, pins) = (&self.scanned.design, &self.scanned.plan.pins);
        let [inputs, outputs, cells] = [&self.inputs, &self.outputs, &self.bits].map(|bits| bits.len().max(1));
        writeln!(out, "  localparam INPUTS = {inputs}, OUTPUTS = {outputs}, CELLS = {cells};")?;
        writeln!(out, "  reg pulse = 0, shifting = 1, scan_in = 0;\n  reg [0:INPUTS-1] in = 0;")?;
        writeln!(out, "  wire [0:OUTPUTS-1] out;")?;
        for port in 0..design.ports.len() {
            let bit = |value: Option<bool>| literal([Some(value == Some(true))].into_iter());
            let clock = pins.clocks.iter().find(|clock| clock.port == port);
            let driver = match (design.rail(port), clock, self.inputs.iter().position(|&own| own == port)) {
                (Some(rail), ..) => format!(" = {}", bit(Some(rail == Rail::Power))),
                (_, Some(clock), _) => format!(" = pulse ^ {}", bit(Some(clock.off))),
                (.., Some(index)) => format!(" = in[{index}]"),
                _ if port == self.chain.scan_in => " = scan_in".into(),
                _ if pins.driven[port] => {
                    // A reset, which the capture leaves free, stays as it is while shifting: inactive.
                    format!(
                        " = shifting ? {} : {}",
                        bit(pins.shift[port]),
                        bit(pins.capture[port].or(pins.shift[port]))
                    )
                }
                _ => String::new(),
            };
            writeln!(out, "  wire p{port}{driver};")?;
        }
        self.outputs
            .iter()
            .enumerate()
            .try_for_each(|(index, port)| writeln!(out, "  assign out[{index}] = p{port};"))?;
        writeln!(out, "  wire scan_out = p{};", self.chain.scan_out)?;
        let (top, mut bits) = (design.netlist.top(), (0..).map(|port| format!("p{port}")));
        let ports = top.ports.iter().map(|port| bits.by_ref().take(top.wire(port.wire).width()).collect::<Vec<_>>());
        let ports: Vec<String> = ports.map(|bits| format!("{{{}}}", bits.join(", "))).collect();
        writeln!(out, "  {} dut ({});", verilog_identifier(&top.name), ports.join(", "))
    }
}

/// An open bit is `x`, and so is a word of no bits.
fn literal(bits: impl Iterator<Item = Option<bool>>) -> String {
    let digits: String = bits.map(|bit| bit.map_or('x', |bit| if bit { '1' } else { '0' })).collect();
    if digits.is_empty() { "1'bx".into() } else { format!("{}'b{digits}", digits.len()) }
}
