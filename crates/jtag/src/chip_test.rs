//! A scan test through the TAP: the tester's cycles, one for one. SCAN runs the shift cycles, and INTEST the others.

use std::io::{self, Write};

use faultsmith_dft::cycles::{Operation, Scan, idle_shift, operations};
use faultsmith_dft::{CaptureCycle, ChainTest, Plan, Program, ScanTest};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::Design;

use crate::PlayerLog;
use crate::layout::{INSTRUCTION_BITS, INSTRUCTION_CAPTURE, Instruction, Layout, bits_of};
use crate::svf::Svf;

/// With the pattern that a wrong bit belongs to.
#[derive(Clone, Copy)]
enum Purpose {
    Tap,
    Unload(usize),
    Measure(usize),
}

/// For the chip that `insert_boundary_scan` makes of a design.
pub struct ChipTest<'a> {
    design: &'a Design,
    plan: &'a Plan,
    layout: Layout,
}

impl<'a> ChipTest<'a> {
    pub fn new(scan: &ScanTest<'a>) -> Result<Self> {
        let capture = &scan.capture;
        scan.plan.pins.require_multiplexed("SVF")?;
        if capture.two_vectors.is_some() || capture.options.mixed || capture.current {
            let cause = "SVF cannot clock at speed or measure the supply current";
            return Err(Diagnostic::new("not-for-svf", cause, "write these patterns as STIL"));
        }
        Ok(Self { design: scan.design, plan: scan.plan, layout: Layout::new(scan.design)? })
    }

    pub fn write(&self, out: &mut dyn Write, program: &Program<'_>) -> io::Result<()> {
        out.write_all(self.svf(program).text.as_bytes())
    }

    /// A player's mismatches as the lines of a tester's fail log.
    pub fn fail_log(&self, program: &Program<'_>, log: &PlayerLog) -> Result<String> {
        let (name, frame) = (|port: usize| &self.design.ports[port].name, self.plan.chains.len() + 1);
        let line = |(purpose, place): (Purpose, usize)| match purpose {
            Purpose::Tap => {
                let cause = "the instruction register does not answer, so the other mismatches mean nothing";
                Err(Diagnostic::new("dead-tap", cause, "check the adapter, the TAP's wires and `trst_n`"))
            }
            Purpose::Unload(pattern) => {
                Ok(format!("{pattern} {} {}\n", name(self.plan.chains[place % frame].scan_out), place / frame - 1))
            }
            Purpose::Measure(pattern) => {
                let pads = self.layout.pads.iter().enumerate();
                let ports = pads.filter(|(_, pad)| [pad.output, pad.control].contains(&Some(place)));
                Ok(ports.map(|(port, _)| format!("{pattern} {}\n", name(port))).collect())
            }
        };
        // A chain test that was read from STIL runs on into the first load.
        let program = Program { chain_test: &ChainTest::new(self.plan), ..*program };
        self.svf(&program).wrong_bits(log)?.into_iter().map(line).collect()
    }

    fn svf(&self, program: &Program<'_>) -> Svf<Purpose> {
        let mut svf = Svf::new("Scan test through the TAP, written by faultsmith");
        let parked = self.forces(&idle_shift(self.plan));
        let mut current = Instruction::Sample;
        load(&mut svf, current);
        svf.shift("SDR", &parked, vec![], Purpose::Tap);
        for operation in operations(program, usize::MAX) {
            let wanted = if matches!(operation, Operation::Scan(_)) { Instruction::Scan } else { Instruction::Intest };
            if current != wanted {
                if current == Instruction::Intest {
                    svf.shift("SDR", &parked, vec![], Purpose::Tap);
                }
                load(&mut svf, wanted);
                current = wanted;
            }
            match operation {
                Operation::Scan(scan) => self.shift(&mut svf, &scan),
                Operation::Capture(pattern, _, cycle) => self.capture(&mut svf, pattern, &cycle),
                Operation::Current(_) => {}
            }
        }
        svf.reset();
        svf
    }

    /// The boundary register for a cycle's inputs. Pins that can float do, and the other outputs are 0.
    fn forces(&self, cycle: &CaptureCycle) -> Vec<bool> {
        let mut cells = vec![false; self.layout.length];
        for (pad, &value) in self.layout.pads.iter().zip(&cycle.force) {
            pad.input.into_iter().for_each(|cell| cells[cell] = value == Some(true));
        }
        cells
    }

    fn capture(&self, svf: &mut Svf<Purpose>, pattern: usize, cycle: &CaptureCycle) {
        let (resting, purpose) = (self.forces(cycle), Purpose::Measure(pattern));
        let (mut pulsed, mut expected) = (resting.clone(), vec![None; resting.len()]);
        for (clock, _) in self.plan.pins.clocks.iter().zip(&cycle.pulse).filter(|&(_, &pulse)| pulse) {
            self.layout.pads[clock.port].input.into_iter().for_each(|cell| pulsed[cell] = !clock.off);
        }
        for (pad, &value) in self.layout.pads.iter().zip(&cycle.expect) {
            pad.output.into_iter().for_each(|cell| expected[cell] = value);
            pad.control.into_iter().for_each(|cell| expected[cell] = value.map(|_| true));
        }
        svf.line(&format!("! Pattern {pattern}"));
        svf.shift("SDR", &resting, vec![], purpose);
        svf.shift("SDR", &pulsed, expected, purpose);
        if pulsed != resting {
            svf.shift("SDR", &resting, vec![], purpose);
        }
    }

    /// What the chains show in one cycle comes out during the next.
    fn shift(&self, svf: &mut Svf<Purpose>, scan: &Scan) {
        let frame = self.plan.chains.len() + 1;
        let length = (scan.cycles + 1) * frame - 1;
        let (mut input, mut expected) = (vec![false; length], vec![None; length]);
        for cycle in 0..scan.cycles {
            for chain in 0..frame - 1 {
                input[cycle * frame + chain] = scan.scan_in(chain, cycle) == Some(true);
                expected[(cycle + 1) * frame + chain] = scan.scan_out(chain, cycle);
            }
        }
        svf.shift("SDR", &input, expected, Purpose::Unload(scan.unloaded()));
    }
}

fn load(svf: &mut Svf<Purpose>, instruction: Instruction) {
    let captured = bits_of(INSTRUCTION_CAPTURE, INSTRUCTION_BITS).into_iter().map(Some);
    svf.shift("SIR", &instruction.bits(), captured.collect(), Purpose::Tap);
}
