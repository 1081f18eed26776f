//! The view of a scanned design between a load and its unload, and what its columns are at the ports.

use faultsmith_sim::{
    Column, Design, Drive, Launch, Measure, Needs, Phase, PinFault, Probe, Procedure, Step, TwoVectors, View, Watch,
};

use crate::clocking::cycle;
use crate::compression::Compacted;
use crate::{Chain, Mode, Pins, Plan, at_speed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScanInput {
    /// The state loaded into a cell, counted from the scan-in.
    Cell {
        chain: usize,
        position: usize,
    },
    Port {
        cycle: usize,
        port: usize,
    },
    Pulse {
        cycle: usize,
        clock: usize,
    },
    /// Whether the output of this index is compared.
    Compared(usize),
    /// Whether the pattern has this cycle. Like `AtSpeed`, it only keeps a pattern's form, and drives nothing.
    Applied(usize),
    AtSpeed,
    /// Whether the pattern goes through the decompressor and the compactor.
    Compressed,
    /// A bit on a scan-in in a compressed load. It drives nothing: the cells' columns hold what follows from it.
    Sent {
        chain: usize,
        cycle: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScanOutput {
    Port {
        cycle: usize,
        port: usize,
    },
    /// The state that a cell captured.
    Cell {
        chain: usize,
        position: usize,
    },
}

#[derive(Clone, Copy, Debug, Default)]
pub struct CaptureOptions {
    /// For patterns made elsewhere: each says for itself which clocks pulse and which responses are compared, and
    /// may change its resets between cycles.
    pub foreign: bool,
    /// Foreign patterns that also say how many cycles they have, and whether the last two are at speed.
    pub mixed: bool,
    /// Foreign patterns that may launch with a shift.
    pub shifts: bool,
    /// The cycles of a pattern, if more than the setup's.
    pub cycles: usize,
    /// Patterns that may use the plan's compression.
    pub compressed: bool,
}

pub struct Capture {
    pub inputs: Vec<ScanInput>,
    pub outputs: Vec<ScanOutput>,
    pub procedure: Procedure,
    pub cycles: usize,
    pub options: CaptureOptions,
    pub two_vectors: Option<TwoVectors>,
    /// Whether the supply current is measured under the last vector, before any clock pulses.
    pub current: bool,
    /// For each cycle and port, the value that no column decides.
    pub(crate) held: Vec<Vec<Option<bool>>>,
    pub(crate) compacted: Option<Compacted>,
}

impl Capture {
    /// Two vectors are those of the last two capture cycles.
    pub fn new(plan: &Plan, options: CaptureOptions, needs: &Needs) -> Self {
        let pins = &plan.pins;
        let two_vectors = needs.two_vectors;
        let cycles = pins.capture_cycles.max(options.cycles).max(1 + usize::from(two_vectors.is_some()));
        let ((inputs, outputs, procedure, held, compacted), current) = (Default::default(), needs.current);
        let mut capture = Self { inputs, outputs, procedure, cycles, options, two_vectors, current, held, compacted };
        let cells = plan.chains.iter().enumerate().flat_map(|(chain, Chain { cells, .. })| {
            cells.iter().enumerate().map(move |(position, cell)| (chain, position, cell.storage))
        });
        for (chain, position, storage) in cells.clone() {
            capture.input(ScanInput::Cell { chain, position }, Column::State(storage));
        }
        let states = plan.controls.iter().zip(plan.loaded_states());
        capture.procedure.storage = states.map(|(control, state)| control.timing(state)).collect();
        if options.shifts || capture.launches_on_shift(plan) {
            at_speed::allow_for_a_shift(plan, &mut capture.procedure.storage);
        }

        // The last moment of the load, and the first of the unload, matter to latches and to resets made by logic.
        let shifting = Step { phase: Phase::Force, ports: Pins::drives(&pins.shift) };
        capture.procedure.steps.push(shifting.clone());
        let mut ports = Pins::drives(&pins.capture);
        let mut forces = vec![];
        for cycle in 0..cycles {
            forces.push(capture.procedure.steps.len());
            capture.add_cycle(plan, cycle, &mut ports);
        }
        if options.mixed {
            for input in (0..cycles).map(ScanInput::Applied).chain([ScanInput::AtSpeed]) {
                capture.input(input, Column::Port(0));
            }
        }
        let last = capture.procedure.steps.len() - 1;
        let force = |back: usize| forces[forces.len().saturating_sub(1 + back)];
        let first = force(usize::from(needs.two_vectors.is_some()));
        capture.procedure.watch =
            needs.timeline.then(|| Watch { needs: needs.clone(), first, last: force(0), captured: last });
        capture.procedure.steps.push(shifting);

        for (chain, position, id) in cells {
            let control = &plan.controls[id.index()];
            if control.at_rest != plan.shift.controls[id.index()].at_rest {
                // Leaving or entering shift mode may clock this cell, so it neither keeps its load nor shows a capture.
                capture.procedure.storage[id.index()].initial = Drive::Unknown;
            } else if !pins.masked[id.index()] {
                let measure = Measure::new(last + usize::from(!control.steady_controls), Probe::State(id));
                capture.output(ScanOutput::Cell { chain, position }, measure);
            }
        }
        if let Some(compression) = plan.compression.as_ref().filter(|_| options.compressed) {
            capture.allow_for_compression(plan, compression);
        }
        capture
    }

    /// How generated patterns apply two vectors. Foreign ones say so themselves.
    fn own_two_vectors(&self) -> Option<TwoVectors> {
        self.two_vectors.filter(|_| !self.options.foreign)
    }

    /// Whether no clock pulses in the last cycle, so that the state stays as it is for a measurement of current.
    pub(crate) fn ends_at_rest(&self) -> bool {
        self.current && !self.options.foreign
    }

    fn launches_on_shift(&self, plan: &Plan) -> bool {
        !plan.chains.is_empty() && self.own_two_vectors().is_some_and(|two| two.launch == Launch::Shift)
    }

    fn add_cycle(&mut self, plan: &Plan, index: usize, ports: &mut [Drive]) {
        let (pins, two_vectors) = (&plan.pins, self.own_two_vectors());
        let is_last = index + 1 == self.cycles;
        let is_timed = two_vectors.is_some() && index + 2 >= self.cycles;
        let is_shift = is_timed && !is_last && self.launches_on_shift(plan);
        let held = match (is_shift, is_timed) {
            (true, _) => pins.shift.clone(),
            (_, true) => at_speed::functional_mode(pins),
            _ if self.options.shifts => {
                pins.capture.iter().zip(&pins.shift).map(|(a, b)| a.filter(|_| a == b)).collect()
            }
            _ => pins.capture.clone(),
        };
        let holds = is_last && two_vectors.is_some_and(|two| two.hold_inputs);
        for port in (0..ports.len()).filter(|&port| pins.driven[port]) {
            // Resets stay as they are until the unload, so that none is released close to a clock edge.
            let steady = index > 0 && !self.options.foreign && pins.resets.iter().any(|reset| reset.port == port);
            match held[port] {
                Some(value) => ports[port] = Drive::Const(value),
                None if holds || steady => {}
                None => {
                    let column = self.input(ScanInput::Port { cycle: index, port }, Column::Port(port));
                    ports[port] = Drive::Input(column, false);
                }
            }
        }
        let constant = |drive: &Drive| if let Drive::Const(value) = *drive { Some(value) } else { None };
        self.held.push(ports.iter().map(constant).collect());

        let rests = is_last && self.ends_at_rest();
        let pulses = if is_shift || rests { vec![None; pins.clocks.len()] } else { self.choose_pulses(plan, index) };
        let step = self.procedure.steps.len();
        self.procedure.guarded.push(step);
        let pulse = |clock: usize| pulses[clock].map_or(Drive::Const(!rests), |column| Drive::Input(column, false));
        self.procedure.steps.extend(cycle(pins, Mode::Capture, ports.to_vec(), pulse));
        let measures = two_vectors.is_none_or(|two| is_last && !two.mask_outputs);
        for port in (0..ports.len()).filter(|&port| measures && pins.measured[port]) {
            self.output(ScanOutput::Port { cycle: index, port }, Measure::new(step, Probe::Port(port)));
        }
    }

    /// For each clock, the column that says whether it pulses in a cycle; `None` if it always does.
    fn choose_pulses(&mut self, plan: &Plan, cycle: usize) -> Vec<Option<usize>> {
        let (pins, two_vectors) = (&plan.pins, self.own_two_vectors().is_some());
        let all = match two_vectors {
            // With no pulse, a change of the inputs launches, and every state that can be loaded can be captured from.
            true if cycle + 2 == self.cycles && self.two_vectors.is_some_and(|two| !two.hold_inputs) => true,
            // Equal pulses share their lines, so a clock that is slow at speed would be slow in earlier cycles too.
            true => self.cycles > 2,
            // A reset shows best on a cell that keeps its load, so a design with resets needs patterns without a pulse.
            false => self.options.foreign || pins.resets.iter().any(|reset| pins.capture[reset.port].is_none()),
        };
        // With two sets of latches, a later pulse may overwrite what an earlier one captured.
        let capturing = pins.pulsing(Mode::Capture);
        let all = all || pins.is_level_sensitive() && capturing.iter().filter(|&&pulses| pulses).count() > 2;
        let column = |clock: usize| {
            let chosen = capturing[clock] && (all || plan.crossings.iter().any(|&(a, b)| a == clock || b == clock));
            chosen.then(|| self.input(ScanInput::Pulse { cycle, clock }, Column::Port(pins.clocks[clock].port)))
        };
        let pulses: Vec<Option<usize>> = (0..pins.clocks.len()).map(column).collect();
        if !self.options.foreign {
            self.procedure.exclusive.extend(plan.crossings.iter().filter_map(|&(a, b)| pulses[a].zip(pulses[b])));
        }
        if two_vectors && cycle + 1 == self.cycles {
            // A path between two clocks need not fit in a period, so neither captures at speed what the other launched.
            let launch = |clock| self.inputs.iter().position(|&at| at == ScanInput::Pulse { cycle: cycle - 1, clock });
            let pairs = plan.crossings.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
            self.procedure.exclusive.extend(pairs.filter_map(|(a, b)| launch(a).zip(pulses[b])));
        }
        pulses
    }

    pub(crate) fn input(&mut self, input: ScanInput, column: Column) -> usize {
        self.inputs.push(input);
        self.procedure.inputs.push(column);
        self.inputs.len() - 1
    }

    fn output(&mut self, output: ScanOutput, mut measure: Measure) {
        if self.options.foreign {
            measure.enable = Drive::Input(self.input(ScanInput::Compared(self.outputs.len()), Column::Port(0)), false);
        }
        self.outputs.push(output);
        self.procedure.measures.push(measure);
    }

    pub fn view(&self, design: &Design, injected: &[PinFault]) -> View {
        self.compacted_view(View::unrolled(design, &self.procedure, injected))
    }
}
