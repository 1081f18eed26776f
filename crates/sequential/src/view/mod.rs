//! A design as a machine, with its stuck-at faults.

mod settle;
mod survey;

use faultsmith_netlist::FlatNet;
use faultsmith_sim::{Column, Design, FaultModel, FaultSet, Frames, Lit, PinFault, StuckAt, View, ViewOptions};

use crate::Machine;
use settle::{Change, Chip};
use survey::Survey;

/// A port that pulses once in each cycle, after the outputs have been measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    pub port: usize,
    /// Its value between pulses.
    pub rest: bool,
}

/// What the tester does with ports, whatever their columns say.
#[derive(Clone, Debug, Default)]
pub struct Ports {
    pub clocks: Vec<Clock>,
    pub held: Vec<(usize, bool)>,
    /// Outputs that are always unknown.
    pub masked: Vec<usize>,
}

impl Ports {
    /// The value of a held port, or of a clock at rest.
    pub fn fixed(&self, port: usize) -> Option<bool> {
        let clocks = self.clocks.iter().map(|clock| (clock.port, clock.rest));
        clocks.chain(self.held.iter().copied()).find(|fixed| fixed.0 == port).map(|fixed| fixed.1)
    }
}

/// The machine's state is that of the flip-flops and latches, then the last value of each data input that reaches a
/// clock pin.
#[derive(Clone, Debug)]
pub struct SequentialView {
    pub machine: Machine,
    /// The collapsed stuck-at faults. Its list refers to the machine's circuit. A fault may force several lines, or none.
    pub faults: FaultSet,
    /// The port of each data input: every driven port, clocks and held ones too, although those columns do nothing.
    pub inputs: Vec<usize>,
    /// The port of each data output.
    pub outputs: Vec<usize>,
    /// The combinational loops that were cut with an unknown value.
    pub loops: Vec<Vec<FlatNet>>,
}

impl SequentialView {
    /// One step is one cycle: force the inputs, measure the outputs, pulse the clocks.
    pub fn cycles(design: &Design, ports: &Ports) -> Self {
        Self::of_model(design, ports, &StuckAt)
    }

    /// Like [`Self::cycles`], for a model that chooses among the stuck-at faults.
    pub fn of_model(design: &Design, ports: &Ports, model: &dyn FaultModel) -> Self {
        Self::new(design, model, cycle(design, ports, &[]))
    }

    /// The circuit of [`Self::cycles`], with the lines that the design's pins became.
    pub fn with_lines(design: &Design, ports: &Ports) -> View {
        let mut view = cycle(design, ports, &[]).view;
        [view.inputs, view.outputs] = port_columns(design).map(|ports| ports.into_iter().map(Column::Port).collect());
        view
    }

    /// The machine of [`Self::cycles`] with some pins stuck.
    pub fn faulty_machine(design: &Design, ports: &Ports, injected: &[PinFault]) -> Machine {
        cycle(design, ports, injected).machine()
    }

    /// A machine whose ports, clocks among them, change in any order, for proofs that hold whatever a tester does.
    pub fn with_any_timing(design: &Design, model: &dyn FaultModel) -> Self {
        Self::events(design, &Ports::default(), model).0
    }

    /// One step is one change of the ports: measure the outputs, then change. The data inputs are the old value of each
    /// of [`Self::inputs`], the new value of each, and whether the implicit clock rises.
    ///
    /// Also says for each of those ports whether its fall, and whether its rise, can change the state.
    pub(crate) fn events(design: &Design, ports: &Ports, model: &dyn FaultModel) -> (Self, Vec<[bool; 2]>) {
        let (survey, mut frames) = (Survey::new(design), Frames::new(design, &[]));
        let [old, new] = [(); 2].map(|()| port_inputs(design, &mut frames));
        let tick = frames.draft().input();
        let states = state_inputs(design, &mut frames);
        let mut chip = Chip::new(design, frames, &old, states);
        chip.measure(ports);
        chip.change(&new, Change { tick, takes_new_data: false, is_first: true });
        let (state_count, set_by_reset) = (design.storage_ids().len(), survey.set_by_reset);
        let view = Self::new(design, model, Step { view: chip.finish(&[]), state_count, set_by_reset });
        let wakes = view.inputs.iter().map(|&port| survey.wakes[port]).collect();
        (view, wakes)
    }

    /// Faults are collapsed in a single frame, where a clock that logic makes counts as a reader of its net.
    fn new(design: &Design, model: &dyn FaultModel, step: Step) -> Self {
        let full_scan = View::full_scan(design, ViewOptions { unrestricted: true, ..ViewOptions::default() });
        let faults = model.faults(design, &full_scan).acting_as(model.faults(design, &step.view));
        let [inputs, outputs] = port_columns(design);
        // Held ports may have broken them all.
        let loops = if step.view.loops.is_empty() { vec![] } else { full_scan.loops };
        Self { machine: step.machine(), faults, inputs, outputs, loops }
    }

    /// The columns of a `.test` file.
    pub fn columns(&self) -> [Vec<Column>; 2] {
        [&self.inputs, &self.outputs].map(|ports| ports.iter().copied().map(Column::Port).collect())
    }
}

/// A machine that still knows the lines of the design's pins.
struct Step {
    view: View,
    state_count: usize,
    set_by_reset: Vec<usize>,
}

impl Step {
    fn machine(self) -> Machine {
        Machine::new(self.view.circuit, self.state_count).with_reset(self.set_by_reset)
    }
}

/// The driven ports, and the measured ones.
fn port_columns(design: &Design) -> [Vec<usize>; 2] {
    [Design::is_driven_port, Design::is_measured_port]
        .map(|wanted| (0..design.ports.len()).filter(|&port| wanted(design, port)).collect())
}

/// A value for every port, with a new input for each that is driven.
fn port_inputs(design: &Design, frames: &mut Frames<'_>) -> Vec<Lit> {
    let value = |port| if design.is_driven_port(port) { frames.draft().input() } else { Lit::UNKNOWN };
    (0..design.ports.len()).map(value).collect()
}

fn state_inputs(design: &Design, frames: &mut Frames<'_>) -> Vec<Lit> {
    design.storage_ids().map(|_| frames.draft().input()).collect()
}

fn cycle(design: &Design, ports: &Ports, injected: &[PinFault]) -> Step {
    let (survey, mut frames) = (Survey::new(design), Frames::new(design, injected));
    let mut resting = port_inputs(design, &mut frames);
    let states = state_inputs(design, &mut frames);
    let (mut earlier, mut remembered) = (resting.clone(), vec![]);
    for port in 0..design.ports.len() {
        if let Some(value) = ports.fixed(port) {
            [earlier[port], resting[port]] = [Lit::constant(value); 2];
        } else if survey.reaches_clock[port] {
            earlier[port] = frames.draft().input();
            remembered.push(resting[port]);
        }
    }
    let mut pulsed = resting.clone();
    ports.clocks.iter().for_each(|clock| pulsed[clock.port] = Lit::constant(!clock.rest));

    let mut chip = Chip::new(design, frames, &earlier, states);
    chip.change(&resting, Change { tick: Lit::FALSE, takes_new_data: true, is_first: true });
    chip.measure(ports);
    for (values, tick) in [(&pulsed, Lit::TRUE), (&resting, Lit::FALSE)] {
        chip.change(values, Change { tick, takes_new_data: false, is_first: false });
    }
    let state_count = design.storage_ids().len() + remembered.len();
    Step { view: chip.finish(&remembered), state_count, set_by_reset: survey.set_by_reset }
}
