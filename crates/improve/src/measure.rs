//! Fault simulation of an edited design, under the way that it is tested.

use faultsmith_dft::{CaptureOptions, ChainTest, Pins, Plan, ScanTest, Setup, infer_setup};
use faultsmith_netlist::Result;
use faultsmith_sequential::{Clock, Ports, SequentialView, Simulator, Start, grade};
use faultsmith_sim::{
    ChainFinding, Column, Design, FaultList, FaultModel, FaultSet, Patterns, PinFault, Silent, StuckAt, View,
    ViewOptions, Width, first_detections,
};

use crate::Edited;
use crate::stimuli::{NamedStimuli, Role};

/// How a test reaches the flip-flops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    FullScan,
    /// Through the setup's chains.
    Chains,
    /// By one sequence of cycles from an unknown state, which may shift the chains of a partial scan.
    Sequence,
}

/// Percentages of uncollapsed stuck-at faults that are detected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    /// Of the design's own faults.
    pub coverage: f64,
    /// Of those and the test logic's.
    pub overall: f64,
}

pub(crate) struct Measured {
    pub score: Score,
    /// The design's own faults that are not detected.
    pub missed: Vec<PinFault>,
}

#[derive(Clone, Copy)]
pub(crate) struct Meter {
    pub access: Access,
    pub patterns: usize,
    pub seed: u64,
}

/// What the setup says of the ports, with the clocks and resets that it leaves out.
pub(crate) fn inferred_pins(design: &Design, given: &Setup) -> Result<Pins> {
    let (mut setup, inferred) = (given.clone(), infer_setup(design).setup);
    let is_free = |port: &String| {
        [&given.constants, &given.shift, &given.capture].iter().all(|held| !held.contains_key(port))
            && given.clocks.iter().all(|clock| clock.port != *port)
            && given.resets.iter().all(|reset| reset.port != *port)
            && given.chains.iter().all(|chain| chain.scan_in != *port)
    };
    setup.clocks.extend(inferred.clocks.into_iter().filter(|clock| given.clocks.is_empty() && is_free(&clock.port)));
    setup.resets.extend(inferred.resets.into_iter().filter(|reset| is_free(&reset.port)));
    let pins = Pins::new(design, &setup)?;
    pins.require_multiplexed("ranking edits")?;
    Ok(pins)
}

impl Meter {
    pub fn measure(self, edited: &Edited) -> Result<Measured> {
        let (design, pins) = (&edited.design, &inferred_pins(&edited.design, &edited.setup)?);
        let first = |view: &View, faults: &FaultSet| {
            let stimuli = self.stimuli(edited, pins, &view.inputs);
            first_detections(&view.circuit, &faults.list, &stimuli, Width::Vector, &Silent)
        };
        Ok(match self.access {
            Access::FullScan => {
                let view = self.frame(design, pins);
                let faults = StuckAt.faults(design, &view);
                tally(edited, &faults, &first(&view, &faults), &[])
            }
            Access::Chains => {
                let plan = Plan::new(design, &edited.setup)?;
                let test = ScanTest::new(design, &plan, &StuckAt, ChainTest::new(&plan), CaptureOptions::default());
                tally(edited, &test.faults, &first(&test.view, &test.faults), &test.chain_findings)
            }
            Access::Sequence => {
                // An edit must leave the chains of a partial scan working.
                if !pins.chains.is_empty() {
                    Plan::new(design, &edited.setup)?;
                }
                let (view, stimuli) = self.machine(edited, pins);
                let graded = grade(&view.machine, &view.faults.list, Start::Unknown, &stimuli, None, &Silent);
                tally(edited, &view.faults, &graded.first, &[])
            }
        })
    }

    /// One time frame, and the values that the test gives its inputs.
    pub fn one_frame(self, edited: &Edited) -> Result<(View, Patterns)> {
        let (design, pins) = (&edited.design, &inferred_pins(&edited.design, &edited.setup)?);
        let frame = self.frame(design, pins);
        if self.access != Access::Sequence {
            let patterns = Patterns::from_stimuli(&self.stimuli(edited, pins, &frame.inputs), frame.inputs.len());
            return Ok((frame, patterns));
        }
        let ((view, stimuli), none) = (self.machine(edited, pins), FaultList::default());
        let inputs = Patterns::from_stimuli(&stimuli, view.inputs.len());
        let mut simulator = Simulator::new(&view.machine, &none, [], Start::Unknown);
        let mut patterns = Patterns::new(frame.inputs.len());
        for cycle in 0..inputs.len() {
            let states = &simulator.good_state()[..design.storage_ids().len()];
            patterns.push(inputs.row(cycle).chain(states.iter().copied()));
            simulator.step(&inputs.row(cycle).collect::<Vec<_>>());
        }
        Ok((frame, patterns))
    }

    /// The ports that keep one value, other than clocks, and the outputs that are not compared.
    fn limits(self, design: &Design, pins: &Pins) -> (Vec<(usize, bool)>, Vec<usize>) {
        let ports = 0..design.ports.len();
        let data = ports.clone().filter(|&port| pins.clocks.iter().all(|clock| clock.port != port));
        let mut held: Vec<(usize, bool)> = data.filter_map(|port| Some((port, pins.capture[port]?))).collect();
        held.retain(|&(port, value)| self.access != Access::Sequence || pins.shift[port] != Some(!value));
        (held, ports.filter(|&port| design.is_measured_port(port) && !pins.measured[port]).collect())
    }

    fn frame(self, design: &Design, pins: &Pins) -> View {
        let (held, masked) = self.limits(design, pins);
        let cells = design.storage_ids().filter(|id| pins.masked[id.index()]).map(Column::State);
        let masked: Vec<Column> = masked.into_iter().map(Column::Port).chain(cells).collect();
        View::full_scan(design, ViewOptions { held: &held, masked: &masked, ..ViewOptions::default() })
    }

    fn machine(self, edited: &Edited, pins: &Pins) -> (SequentialView, NamedStimuli) {
        let (held, masked) = self.limits(&edited.design, pins);
        let clocks = pins.clocks.iter().map(|clock| Clock { port: clock.port, rest: clock.off }).collect();
        let view = SequentialView::cycles(&edited.design, &Ports { clocks, held, masked });
        let stimuli = self.stimuli(edited, pins, &view.columns()[0]);
        (view, stimuli)
    }

    fn stimuli(self, edited: &Edited, pins: &Pins, columns: &[Column]) -> NamedStimuli {
        let named = columns.iter().map(|&column| {
            let name = column.name(&edited.design);
            let role = match pins.resets.iter().find(|reset| column == Column::Port(reset.port)) {
                Some(reset) => Role::Reset(reset.active),
                None if edited.reset.as_ref() == Some(&name) => Role::Reset(true),
                None if edited.switches.contains(&name) => Role::Switch,
                None => Role::Data,
            };
            (name, role)
        });
        NamedStimuli::new(named, self.patterns, self.seed, self.access == Access::Sequence)
    }
}

fn tally(edited: &Edited, faults: &FaultSet, first: &[Option<u32>], by_chain_test: &[ChainFinding]) -> Measured {
    let all = || PinFault::all(&edited.design);
    let is_missed = |fault: &PinFault| {
        first[faults.class(*fault).index()].is_none()
            && by_chain_test.get(fault.index()).is_none_or(|&found| found < ChainFinding::Implied)
    };
    let own = || all().filter(|fault| edited.is_own(fault.site));
    let missed: Vec<PinFault> = own().filter(is_missed).collect();
    let coverage = |missed: usize, total: usize| 100.0 - 100.0 * missed as f64 / total.max(1) as f64;
    let overall = coverage(all().filter(is_missed).count(), all().count());
    Measured { score: Score { coverage: coverage(missed.len(), own().count()), overall }, missed }
}
