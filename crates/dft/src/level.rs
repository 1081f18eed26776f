//! Level-sensitive design (Eichelberger and Williams, 1977): latches on clocks that do not overlap.
//!
//! If nothing that an open latch reads can change, its value depends on no delay. The views count on that, so storage
//! that breaks it is unknown in them.

use faultsmith_netlist::{FlatNet, StorageKind};
use faultsmith_sim::{Design, Phase, Probe, Procedure, Step, StorageId};

use crate::wiring::{Latches, Wiring, outputs_of};
use crate::{Control, Mode, Pins};

/// A bit passes an open latch, one that is stuck open, and the open one after it.
const FLUSH_ROUNDS: usize = 3;

/// Why a storage element's value could depend on delays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Flaw {
    FlipFlop,
    /// The clocks at rest do not decide its enable.
    EnabledByLogic,
    OpenAtRest,
    /// This latch is open in the same phase, and reaches its data or its enable.
    FedBy(StorageId),
    /// This one of the setup's clocks reaches its data.
    ClockAsData(usize),
}

/// The first flaw of each storage element that has one, in order.
pub(crate) fn flaws(design: &Design, pins: &Pins, mode: Mode, controls: &[Control]) -> Vec<(StorageId, Flaw)> {
    let wiring = Wiring::in_mode(design, pins, mode, Latches::Scanned);
    let opens = |id: StorageId, phase: usize| controls[id.index()].turns.is_some_and(|turns| turns >> phase & 1 == 1);
    let changing = |phase: usize| {
        let outputs = |id| outputs_of(design, design.storage_instance(id)).map(move |net| (net, id));
        // Every clock of a shift pulses, and so decides which port of a latch is read.
        let mut held = if mode == Mode::Shift { pins.shift.clone() } else { pins.capture.clone() };
        for clock in pins.clocks.iter().filter(|clock| clock.phase == phase && clock.pulses_in(mode)) {
            held[clock.port] = (mode == Mode::Shift).then_some(!clock.off);
        }
        let wiring = Wiring::new(design, &held, Latches::Scanned);
        (wiring.ahead(design.storage_ids().filter(|&id| opens(id, phase)).flat_map(outputs)), wiring)
    };
    let changing: Vec<(Vec<Option<StorageId>>, Wiring<'_>)> = (0..pins.phases()).map(changing).collect();
    let clocks = pins.clocks.iter().enumerate().filter(|(_, clock)| clock.pulses_in(mode));
    let clocked = wiring.ahead(clocks.map(|(index, clock)| (design.ports[clock.port].net, index)));

    let flaw = |id: StorageId| {
        let control = &controls[id.index()];
        match (design.storage(id).kind, control.at_rest, control.turns) {
            (StorageKind::FlipFlop, ..) => return Some(Flaw::FlipFlop),
            (_, None, _) => return Some(Flaw::EnabledByLogic),
            (_, _, None | Some(0)) => return None,
            (_, Some(true), _) => return Some(Flaw::OpenAtRest),
            _ => {}
        }
        let nets = |sites: Vec<_>| -> Vec<FlatNet> { sites.into_iter().map(|site| design.net(site)).collect() };
        // The data of a latch with two ports is chosen by its own clocks.
        let own_clocks = nets(wiring.clock_pins(id));
        (0..pins.phases()).filter(|&phase| opens(id, phase)).find_map(|phase| {
            let (sources, open) = &changing[phase];
            let (data, enable) = (nets(open.data_pins(id)), nets(open.clock_pins(id)));
            let feeder = data.iter().chain(&enable).find_map(|net| sources[net.index()]);
            let clock = || data.iter().filter(|net| !own_clocks.contains(net)).find_map(|net| clocked[net.index()]);
            feeder.map(Flaw::FedBy).or_else(|| clock().map(Flaw::ClockAsData))
        })
    };
    design.storage_ids().filter_map(|id| Some((id, flaw(id)?))).collect()
}

/// Makes one cycle show a latch that is stuck open: each pulse lasts several rounds, in which every latch may react.
pub(crate) fn let_data_flush(cycle: &mut Procedure) {
    let rest = cycle.steps[0].clone();
    let pulses = cycle.steps.iter().filter(|step| step.phase == Phase::Leading && step.ports != rest.ports);
    let rounds = pulses.flat_map(|step| std::iter::repeat_n(step.clone(), FLUSH_ROUNDS));
    let end = Step { phase: Phase::Trailing, ..rest.clone() };
    cycle.steps = [rest.clone()].into_iter().chain(rounds).chain([end]).collect();
    let last = cycle.steps.len() - 1;
    cycle.measures.iter_mut().filter(|it| matches!(it.probe, Probe::State(_))).for_each(|state| state.step = last);
    cycle.storage.iter_mut().filter_map(|timing| timing.turns.as_mut()).for_each(|turns| *turns = u16::MAX);
}
