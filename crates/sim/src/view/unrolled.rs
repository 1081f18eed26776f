//! The view of a design through a procedure: a sequence of steps in which the tester changes ports and pulses clocks.

use faultsmith_netlist::{BothActive, Expr, FlatNet};

use super::elaborate::{Elaborator, Item};
use super::storage::FRAMES_PER_STEP;
use super::{Column, Timeline, View};
use crate::{Design, Lit, Needs, PinFault, StorageId};

/// Where a port or a storage element gets its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drive {
    Const(bool),
    Unknown,
    /// A column of the patterns, inverted or not.
    Input(usize, bool),
}

/// What changes at the start of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Ports other than clocks.
    Force,
    /// Clocks leave their resting value.
    Leading,
    Trailing,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub phase: Phase,
    /// For each port of the design.
    pub ports: Vec<Drive>,
}

/// How well the tester controls a clock or latch-enable pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clocking {
    /// The ports alone decide it.
    Direct,
    /// It rests while the clocks do, but logic decides whether it pulses.
    Gated,
    /// Logic can move it at any time. Such a flip-flop is always unknown.
    Uncontrolled,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// The value before the first step.
    pub initial: Drive,
    pub clocking: Clocking,
    /// When a flip-flop can take its data.
    pub edge: Phase,
    /// Whether the ports alone decide its clear and preset, so that they cannot glitch.
    pub steady_controls: bool,
    /// For a latch of a level-sensitive design: a bit for each leading step of a cycle in which it may open. It holds
    /// in all other steps, and nothing that it reads may change while it is open.
    pub turns: Option<u16>,
}

impl Timing {
    /// For asking what the ports do to the clock and the controls.
    pub const UNKNOWN: Self = Self {
        initial: Drive::Unknown,
        clocking: Clocking::Direct,
        edge: Phase::Force,
        steady_controls: true,
        turns: None,
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Probe {
    Port(usize),
    /// Unknown if clear and preset were ever active together, since they race when released.
    State(StorageId),
    Net(FlatNet),
    /// 1 when a flip-flop's clock is past its active edge, or a latch is open.
    Clock(StorageId),
    /// 1 when clear or preset is active.
    Controls(StorageId),
}

/// One output of the circuit.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub step: usize,
    pub probe: Probe,
    /// The output is 0 unless this is 1.
    pub enable: Drive,
}

#[derive(Clone, Debug, Default)]
pub struct Procedure {
    /// What each column of the patterns stands for.
    pub inputs: Vec<Column>,
    pub steps: Vec<Step>,
    /// For each storage element.
    pub storage: Vec<Timing>,
    pub measures: Vec<Measure>,
    /// The steps in which bus contention is forbidden.
    pub guarded: Vec<usize>,
    /// Pairs of columns that must not both be 1.
    pub exclusive: Vec<(usize, usize)>,
    /// What a fault model wants to see.
    pub watch: Option<Watch>,
}

/// The steps that become a [`Timeline`]'s frames of the same names.
#[derive(Clone, Debug)]
pub struct Watch {
    pub needs: Needs,
    pub first: usize,
    pub last: usize,
    /// The last step of the capture.
    pub captured: usize,
}

impl Measure {
    pub fn new(step: usize, probe: Probe) -> Self {
        Self { step, probe, enable: Drive::Const(true) }
    }
}

impl View {
    /// [`View::outputs`] names the measures of ports and states only, so it serves when there are no others.
    pub fn unrolled(design: &Design, procedure: &Procedure, injected: &[PinFault]) -> Self {
        let mut elaborator = Elaborator::new(design, FRAMES_PER_STEP * procedure.steps.len().saturating_sub(1) + 1);
        elaborator.procedure = Some(procedure);
        elaborator.stuck.extend(injected.iter().map(|fault| (fault.site, fault.value)));
        let inputs: Vec<Lit> = procedure.inputs.iter().map(|_| elaborator.draft.input()).collect();
        let lit = |drive: &Drive| match *drive {
            Drive::Const(value) => Lit::constant(value),
            Drive::Unknown => Lit::UNKNOWN,
            Drive::Input(column, inverted) => inputs[column] ^ inverted,
        };
        elaborator.initial = procedure.storage.iter().map(|timing| lit(&timing.initial)).collect();
        let is_level_sensitive = procedure.storage.iter().any(|timing| timing.turns.is_some());
        for (index, step) in procedure.steps.iter().enumerate() {
            let frame = FRAMES_PER_STEP * index;
            set_ports(&mut elaborator, frame, step.ports.iter().map(lit).collect());
            if is_level_sensitive && index > 0 {
                elaborator.frames[frame - 2].ports = elaborator.frames[frame].ports.clone();
            }
        }

        let nets = (FlatNet::FIRST..design.net_count()).map(FlatNet::new);
        let buses: Vec<FlatNet> = nets.filter(|&net| design.drivers(net).len() > 1).collect();
        for (&step, &bus) in procedure.guarded.iter().flat_map(|step| buses.iter().map(move |bus| (step, bus))) {
            elaborator.resolve(Item::Net(FRAMES_PER_STEP * step, bus));
        }
        elaborator.guard_buses = false;
        for &(a, b) in &procedure.exclusive {
            let both = elaborator.draft.and(&[inputs[a], inputs[b]]);
            elaborator.draft.constrain(!both);
        }

        let mut outputs = vec![];
        for measure in &procedure.measures {
            let mut value = probe(&mut elaborator, FRAMES_PER_STEP * measure.step, measure.probe);
            if let (Probe::State(id), Some(watch)) = (measure.probe, &procedure.watch)
                && watch.needs.two_vectors.is_some()
                && !procedure.storage[id.index()].steady_controls
            {
                value = unless_reset_at_speed(&mut elaborator, watch, id, value);
            }
            let value = elaborator.draft.and(&[value, lit(&measure.enable)]);
            elaborator.draft.output(value);
            match measure.probe {
                Probe::Port(port) => outputs.push(Column::Port(port)),
                Probe::State(id) => outputs.push(Column::State(id)),
                _ => {}
            }
        }
        if let Some(Watch { needs, first, last, captured }) = &procedure.watch {
            let [first, last, captured] = [first, last, captured].map(|step| FRAMES_PER_STEP * step);
            elaborator.timeline = Some(Timeline::watch(&mut elaborator, needs, first, last, captured + 1));
        }
        Self { restricted: true, ..View::new(elaborator, procedure.inputs.clone(), outputs, true) }
    }
}

/// A clear or preset that comes late still comes before the unload, so what it leaves says nothing of its speed.
fn unless_reset_at_speed(elaborator: &mut Elaborator<'_>, watch: &Watch, id: StorageId, state: Lit) -> Lit {
    let [before, after] =
        [watch.first, watch.captured].map(|step| probe(elaborator, FRAMES_PER_STEP * step, Probe::Controls(id)));
    if before == after {
        return state;
    }
    let asserted = elaborator.draft.and(&[!before, after]);
    elaborator.draft.mux(asserted, Lit::UNKNOWN, state)
}

/// Sets a steady frame's ports, and those of the two frames that lead up to it.
fn set_ports(elaborator: &mut Elaborator<'_>, frame: usize, ports: Vec<Lit>) {
    if let Some(previous) = frame.checked_sub(FRAMES_PER_STEP) {
        for (port, &now) in ports.iter().enumerate() {
            let between = elaborator.changing(elaborator.frames[previous].ports[port], now);
            (previous + 1..frame).for_each(|frame| elaborator.frames[frame].ports[port] = between);
        }
    }
    elaborator.frames[frame].ports = ports;
}

fn probe(elaborator: &mut Elaborator<'_>, frame: usize, probe: Probe) -> Lit {
    let design = elaborator.design;
    let mut any_of = |frame: usize, id: StorageId, functions: [&Option<Expr>; 2]| {
        let functions = functions.into_iter().flatten();
        let values: Vec<Lit> =
            functions.map(|f| elaborator.resolve_function(frame, design.storage_instance(id), f)).collect();
        elaborator.draft.or(&values)
    };
    match probe {
        Probe::Clock(id) => any_of(frame, id, [&design.storage(id).clock, &None]),
        Probe::Controls(id) => any_of(frame, id, [&design.storage(id).clear, &design.storage(id).preset]),
        Probe::Port(port) => elaborator.resolve(Item::Pin(frame, design.port_site(port))),
        Probe::Net(net) => elaborator.resolve(Item::Net(frame, net)),
        Probe::State(id) => {
            let storage = design.storage(id);
            let racy = if storage.clear.is_some() && storage.preset.is_some() { frame } else { 0 };
            let frames = (FRAMES_PER_STEP..=racy).step_by(FRAMES_PER_STEP);
            for frame in frames.clone() {
                any_of(frame, id, [&storage.clear, &storage.preset]);
            }
            let mut value = elaborator.resolve(Item::State(frame, id));
            for frame in frames {
                if frame == FRAMES_PER_STEP || !elaborator.same_controls(frame, frame - FRAMES_PER_STEP, id) {
                    value = elaborator.while_both_active(frame, id, BothActive::Unknown, value);
                }
            }
            value
        }
    }
}
