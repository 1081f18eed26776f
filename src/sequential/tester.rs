//! A sequence of cycles in the tester's formats: a program with no chains, and one cycle in each pattern.

use faultsmith_dft::{
    Capture, CaptureOptions, ChainTest, ClockSetup, Level, Plan, Program, ScanInput, ScanOutput, Setup,
};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sequential::{Clock, Start};
use faultsmith_sim::{Needs, Patterns};

use super::Sequential;
use crate::generation::TesterFiles;
use crate::outputs::Outputs;

pub struct Tester<'a> {
    test: &'a Sequential<'a>,
    plan: Plan,
}

impl<'a> Tester<'a> {
    pub fn new(test: &'a Sequential<'a>) -> Result<Self> {
        let design = test.design();
        if design.has_implicit_clock() && test.ports.clocks.is_empty() {
            let remedy =
                "write it as Verilog with `faultsmith convert NETLIST -o FILE.v`, which adds one, and test that";
            let cause = "a tester needs a clock port, and this netlist has none";
            return Err(Diagnostic::new("no-clock", cause, remedy).in_file(&design.netlist.file));
        }
        if test.start != Start::Unknown {
            let remedy =
                "leave out `--start reset`, so that the sequence sets the flip-flops itself, or write a .test file";
            return Err(Diagnostic::new("start-on-tester", "a tester cannot count on a reset state", remedy));
        }
        let name = |port: usize| design.ports[port].name.clone();
        let mut setup = Setup::default();
        let clock = |clock: &Clock| ClockSetup::new(name(clock.port), clock.rest);
        setup.clocks = test.ports.clocks.iter().map(clock).collect();
        setup.constants = test.ports.held.iter().map(|&(port, value)| (name(port), Level(value))).collect();
        Ok(Self { test, plan: Plan::new(design, &setup)? })
    }

    pub fn write(
        &self,
        outputs: &Outputs,
        files: &TesterFiles,
        sequence: &Patterns,
        responses: &Patterns,
    ) -> Result<()> {
        let (design, view, plan) = (self.test.design(), &self.test.view, &self.plan);
        let capture = &Capture::new(plan, CaptureOptions::default(), &Needs::default());
        let column = |ports: &[usize], port: usize| ports.iter().position(|&other| other == port).ok_or(None);
        let inputs = capture.inputs.iter().map(|input| match *input {
            ScanInput::Port { port, .. } => column(&view.inputs, port),
            // Whether a clock pulses.
            _ => Err(Some(true)),
        });
        let measured = capture.outputs.iter().map(|output| match *output {
            ScanOutput::Port { port, .. } => column(&view.outputs, port),
            ScanOutput::Cell { .. } => Err(None),
        });
        let program = &Program {
            plan,
            capture,
            chain_test: &ChainTest::new(plan),
            inputs: &sequence.with_columns(&inputs.collect::<Vec<_>>()),
            responses: &responses.with_columns(&measured.collect::<Vec<_>>()),
            clock_period: Program::DEFAULT_CLOCK_PERIOD,
        };
        files.write(outputs, design, program)
    }
}
