//! How well the tester controls each flip-flop and latch, found by pulsing each clock with all state unknown.

use faultsmith_sim::{
    Clocking, Column, Design, Drive, Measure, Patterns, Phase, Probe, Procedure, Step, Timing, View, Width, responses,
};

use serde::{Deserialize, Serialize};

use crate::{Pins, level};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    Shift,
    Capture,
}

/// The facts about one storage element in one mode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Control {
    pub clocking: Clocking,
    /// The clock pin's function with all clocks at rest: for a latch, whether it is open.
    pub at_rest: Option<bool>,
    /// The setup's clocks whose pulses reach it, or may.
    pub clocks: Vec<usize>,
    /// Whether clear or preset is active while the setup's resets are not.
    pub reset: Option<bool>,
    /// Whether the reset ports alone decide clear and preset.
    pub steady_controls: bool,
    /// In a level-sensitive design, a bit for each phase in which it can open; `None` if it is always open.
    pub turns: Option<u16>,
}

impl Control {
    /// For each storage element.
    pub fn find(design: &Design, pins: &Pins, mode: Mode) -> Vec<Self> {
        let mut controls = Self::at_the_pins(design, pins, mode);
        if pins.is_level_sensitive() {
            for (id, _) in level::flaws(design, pins, mode, &controls) {
                controls[id.index()].clocking = Clocking::Uncontrolled;
                controls[id.index()].turns.get_or_insert(0);
            }
        }
        controls
    }

    /// Before the rules of level-sensitive design have their say.
    pub(crate) fn at_the_pins(design: &Design, pins: &Pins, mode: Mode) -> Vec<Self> {
        let held = if mode == Mode::Shift { &pins.shift } else { &pins.capture };
        // One column pulses each clock, and the last activates the resets that are free.
        let (clocks, mut rest) = (pins.clocks.len(), Pins::drives(held));
        for reset in pins.resets.iter().filter(|reset| held[reset.port].is_none()) {
            rest[reset.port] = Drive::Input(clocks, !reset.active);
        }
        let is_level_sensitive = pins.is_level_sensitive();
        let unknown = Timing { turns: is_level_sensitive.then_some(0), ..Timing::UNKNOWN };
        let pulsed = pulsed(pins, mode, &rest, None, &|clock| Drive::Input(clock, false));
        let probes =
            |id| [(0, Probe::Clock(id)), (1, Probe::Clock(id)), (0, Probe::Controls(id)), (1, Probe::Controls(id))];
        let procedure = Procedure {
            inputs: vec![Column::Port(0); clocks + 1],
            steps: vec![Step { phase: Phase::Force, ports: rest }, Step { phase: Phase::Leading, ports: pulsed }],
            storage: design.storage_ids().map(|_| unknown).collect(),
            measures: design.storage_ids().flat_map(probes).map(|(step, probe)| Measure::new(step, probe)).collect(),
            ..Procedure::default()
        };
        let mut patterns = Patterns::new(clocks + 1);
        (0..=clocks).for_each(|one| patterns.push((0..=clocks).map(|column| Some(column == one))));
        patterns.push((0..=clocks).map(|_| Some(false)));
        let seen = responses(&View::unrolled(design, &procedure, &[]).circuit, &patterns, Width::Scalar).values;
        let (under_reset, idle) = (clocks, clocks + 1);

        let control = |first: usize| {
            let at_rest = seen.get(idle, first).filter(|&rest| seen.get(under_reset, first) == Some(rest));
            let pulsed = |clock: usize| seen.get(clock, first + 1);
            let reset =
                seen.get(idle, first + 2).filter(|&rest| (0..clocks).all(|c| seen.get(c, first + 3) == Some(rest)));
            let moving: Vec<usize> = (0..clocks).filter(|&clock| pulsed(clock) != seen.get(idle, first)).collect();
            let turns = moving.iter().fold(0, |turns, &clock| turns | 1 << pins.clocks[clock].phase);
            Self {
                turns: Some(turns).filter(|_| is_level_sensitive && (at_rest != Some(true) || turns != 0)),
                clocking: match at_rest {
                    None => Clocking::Uncontrolled,
                    Some(_) if (0..clocks).all(|clock| pulsed(clock).is_some()) => Clocking::Direct,
                    Some(_) => Clocking::Gated,
                },
                at_rest,
                clocks: moving,
                reset,
                steady_controls: reset.is_some() && seen.get(under_reset, first + 2).is_some(),
            }
        };
        design.storage_ids().map(|id| control(4 * id.index())).collect()
    }

    /// The edge of its clock's pulse on which a flip-flop takes its data.
    pub fn edge(&self) -> Phase {
        if self.at_rest == Some(true) { Phase::Trailing } else { Phase::Leading }
    }

    pub(crate) fn timing(&self, initial: Drive) -> Timing {
        let Self { clocking, steady_controls, turns, .. } = *self;
        Timing { initial, clocking, edge: self.edge(), steady_controls, turns }
    }
}

/// The steps of a tester cycle: force, then for each phase both edges of each clock for which `pulse` is 1.
pub(crate) fn cycle(pins: &Pins, mode: Mode, rest: Vec<Drive>, pulse: impl Fn(usize) -> Drive) -> Vec<Step> {
    let edges = (0..pins.phases()).flat_map(|phase| {
        [(Phase::Leading, pulsed(pins, mode, &rest, Some(phase), &pulse)), (Phase::Trailing, rest.clone())]
    });
    [(Phase::Force, rest.clone())].into_iter().chain(edges).map(|(phase, ports)| Step { phase, ports }).collect()
}

/// The ports during the pulses of one phase, or of all at once.
fn pulsed(pins: &Pins, mode: Mode, rest: &[Drive], phase: Option<usize>, pulse: &dyn Fn(usize) -> Drive) -> Vec<Drive> {
    let mut ports = rest.to_vec();
    for (index, clock) in pins.clocks.iter().enumerate() {
        if clock.pulses_in(mode) && phase.is_none_or(|phase| phase == clock.phase) {
            ports[clock.port] = match pulse(index) {
                Drive::Const(pulse) => Drive::Const(pulse ^ clock.off),
                Drive::Input(column, inverted) => Drive::Input(column, inverted ^ clock.off),
                Drive::Unknown => Drive::Unknown,
            };
        }
    }
    ports
}
