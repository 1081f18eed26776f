//! Small structural questions about nets and cell functions.

use faultsmith_netlist::{Expr, FlatInstanceId, FlatNet};
use faultsmith_sim::{Design, Place, Site, StorageId};
use rustc_hash::FxHashSet;

use crate::wiring::driving_pins;

/// Those pins on an instance.
pub(crate) fn sites_in(design: &Design, instance: FlatInstanceId, function: &Expr) -> Vec<Site> {
    function.pins().into_iter().map(|pin| design.pin_site(instance, pin)).collect()
}

/// A function's value when only these pins are known.
pub(crate) fn value_with(function: &Expr, known: &[(usize, bool)]) -> Option<bool> {
    function.evaluate(&|leaf| known.iter().find(|(pin, _)| *leaf == Expr::Pin(*pin as u32)).map(|&(_, value)| value))
}

/// Each pin and level that alone gives a function this value.
pub(crate) fn forcing(function: &Expr, value: bool) -> impl Iterator<Item = (usize, bool)> {
    let levels = function.pins().into_iter().flat_map(|pin| [(pin, false), (pin, true)]);
    levels.filter(move |&level| value_with(function, &[level]) == Some(value))
}

/// The pin that a function copies while the `held` ones are held, and whether it inverts it.
pub(crate) fn copied(function: &Expr, held: &[(usize, bool)]) -> Option<(usize, bool)> {
    function.pins().into_iter().find_map(|pin| {
        let at = |level| value_with(function, &[held, &[(pin, level)]].concat());
        at(false).filter(|&low| at(true) == Some(!low)).map(|low| (pin, low))
    })
}

/// Where a net comes from, behind buffers and inverters, and whether they invert it.
pub fn root(design: &Design, mut net: FlatNet) -> (FlatNet, bool) {
    let mut inverted = false;
    // The bound ends a ring of buffers.
    for _ in 0..design.net_count() {
        let Some((instance, function)) = driving_function(design, net) else { break };
        if let Some(value) = value_with(function, &[]) {
            return (if value { FlatNet::ONE } else { FlatNet::ZERO }, inverted);
        }
        let Some((pin, flip)) = copied(function, &[]) else { break };
        (net, inverted) = (design.pins_of(instance)[pin], inverted ^ flip);
    }
    (net, inverted)
}

pub fn driving_function(design: &Design, net: FlatNet) -> Option<(FlatInstanceId, &Expr)> {
    let Place::Pin(instance, pin) = design.place(design.plain_driver(net)?) else { return None };
    Some((instance, design.logic(instance).pins[pin].function.as_ref()?))
}

/// The port through which the tester drives a net.
pub fn driving_port(design: &Design, net: FlatNet) -> Option<usize> {
    design.drivers(net).iter().find_map(|&site| match design.place(site) {
        Place::Port(port) if design.is_driven_port(port) && !design.is_measured_port(port) => Some(port),
        _ => None,
    })
}

/// The input pins that a net depends on with no storage in between.
pub fn fanin(design: &Design, net: FlatNet) -> Vec<Site> {
    let mut sites = vec![];
    for (instance, pin) in driving_pins(design, net) {
        let pin = &design.logic(instance).pins[pin];
        sites.extend(
            pin.function.iter().chain(&pin.three_state).flat_map(|function| sites_in(design, instance, function)),
        );
    }
    sites
}

/// A storage element's clock or enable pin, and whether it is active low.
pub fn clock_pin(design: &Design, id: StorageId) -> Option<(Site, bool)> {
    let (pin, inverted) = copied(design.storage(id).clock.as_ref()?, &[])?;
    Some((design.pin_site(design.storage_instance(id), pin), inverted))
}

/// The pins that hold off a storage element's clear and then its preset, each with its active level.
pub(crate) fn reset_pins(design: &Design, id: StorageId) -> Vec<(Site, bool)> {
    let storage = design.storage(id);
    let mut pins = vec![];
    for control in storage.clear.iter().chain(&storage.preset) {
        let all = || forcing(control, true).collect();
        let active: Vec<_> = forcing(control, false).next().map_or_else(all, |(pin, off)| vec![(pin, !off)]);
        pins.extend(active.into_iter().map(|(pin, level)| (design.pin_site(design.storage_instance(id), pin), level)));
    }
    pins.dedup();
    pins
}

/// The nets that reach a clock, an asynchronous reset, or the enable of a latch or a bus driver.
pub fn controlling_nets(design: &Design) -> FxHashSet<FlatNet> {
    let mut open: Vec<Site> = vec![];
    for id in design.instance_ids() {
        let cell = design.logic(id);
        let stored = cell.storage.iter().flat_map(|it| it.clock.iter().chain(&it.clear).chain(&it.preset));
        let functions = stored.chain(cell.pins.iter().flat_map(|pin| &pin.three_state));
        open.extend(functions.flat_map(|function| sites_in(design, id, function)));
    }
    let mut nets = FxHashSet::default();
    while let Some(site) = open.pop() {
        if nets.insert(design.net(site)) {
            open.extend(fanin(design, design.net(site)));
        }
    }
    nets
}
