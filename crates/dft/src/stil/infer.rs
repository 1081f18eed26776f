//! The setup that a file's vectors imply.

use faultsmith_sim::{
    Column, Design, Drive, Measure, Patterns, Phase, Probe, Procedure, Step, Timing, View, Width, responses,
};

use super::StilFile;
use crate::{ChainSetup, ClockSetup, Level, ResetSetup, Setup};

impl StilFile {
    /// The clocks are the ports that pulse while shifting. An input that all shifts hold is held in capture too if no
    /// pattern changes it, and is a reset if its other value clears or presets something.
    pub fn setup(&self, design: &Design) -> Setup {
        let (mut setup, name) = (Setup::default(), |port: usize| design.ports[port].name.clone());
        let chains = self
            .chains
            .iter()
            .map(|(ports, _)| ChainSetup { scan_in: name(ports.scan_in), scan_out: name(ports.scan_out) });
        setup.chains = chains.collect();
        let Some(shift) = &self.record.shift else { return setup };
        let (mut held, mut free) = (vec![Drive::Unknown; design.ports.len()], vec![]);
        for port in (0..held.len()).filter(|&port| design.is_driven_port(port) && !design.is_measured_port(port)) {
            let Some(level) = shift.force[port].filter(|_| !self.record.scan_ports.contains(&port)) else { continue };
            if shift.pulses.contains(&port) {
                setup.clocks.push(ClockSetup::new(name(port), level));
                continue;
            }
            setup.shift.insert(name(port), Level(level));
            let mut values = self.cycles().map(|cycle| cycle.force[port].filter(|_| !cycle.pulses.contains(&port)));
            match values.next().flatten().filter(|&first| values.all(|value| value == Some(first))) {
                Some(value) => {
                    held[port] = Drive::Const(value);
                    setup.capture.insert(name(port), Level(value));
                }
                None => free.push((port, !level)),
            }
        }
        let resets = resetting(design, held, &free).into_iter();
        setup.resets = resets.map(|(port, active)| ResetSetup { port: name(port), active: Level(active) }).collect();
        setup
    }
}

/// Those of `candidates` that, at the given value, activate a clear or a preset.
fn resetting(design: &Design, mut ports: Vec<Drive>, candidates: &[(usize, bool)]) -> Vec<(usize, bool)> {
    candidates.iter().enumerate().for_each(|(column, &(port, _))| ports[port] = Drive::Input(column, false));
    let procedure = Procedure {
        inputs: candidates.iter().map(|&(port, _)| Column::Port(port)).collect(),
        steps: vec![Step { phase: Phase::Force, ports }],
        storage: design.storage_ids().map(|_| Timing::UNKNOWN).collect(),
        measures: design.storage_ids().map(|id| Measure::new(0, Probe::Controls(id))).collect(),
        ..Procedure::default()
    };
    let (count, mut patterns) = (candidates.len(), Patterns::new(candidates.len()));
    for one in 0..=count {
        patterns.push(candidates.iter().enumerate().map(|(column, &(_, value))| (column == one).then_some(value)));
    }
    let seen = responses(&View::unrolled(design, &procedure, &[]).circuit, &patterns, Width::Scalar).values;
    let resets = |&one: &usize| {
        seen.row(one).zip(seen.row(count)).any(|(with, without)| with == Some(true) && without.is_none())
    };
    (0..count).filter(resets).map(|one| candidates[one]).collect()
}
