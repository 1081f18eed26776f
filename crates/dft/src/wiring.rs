//! The netlist as a graph of nets with some ports held: which nets are constant, and which pins still matter.

use std::collections::VecDeque;

use faultsmith_netlist::{Expr, FlatInstanceId, FlatNet, StorageKind};
use faultsmith_sim::{Design, Lists, Place, Site, StorageId};

use crate::{Digraph, Mode, Pins};

/// Which latches pass their inputs on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Latches {
    HeldOpen,
    /// The same, where a load can put any value into the others.
    Scanned,
    All,
}

pub(crate) struct Wiring<'a> {
    design: &'a Design,
    latches: Latches,
    values: Vec<Option<bool>>,
    /// For each constant net, a held port that helps to make it so.
    holders: Vec<Option<usize>>,
    fanins: Lists<Site>,
    fanouts: Lists<FlatNet>,
}

impl<'a> Wiring<'a> {
    /// The clocks that pulse in the mode are free.
    pub fn in_mode(design: &'a Design, pins: &Pins, mode: Mode, latches: Latches) -> Self {
        let mut held = if mode == Mode::Shift { pins.shift.clone() } else { pins.capture.clone() };
        pins.clocks.iter().filter(|clock| clock.pulses_in(mode)).for_each(|clock| held[clock.port] = None);
        Self::new(design, &held, latches)
    }

    pub fn new(design: &'a Design, held: &[Option<bool>], latches: Latches) -> Self {
        let count = design.net_count();
        let (fanins, fanouts) = Default::default();
        let mut wiring =
            Self { design, latches, values: vec![None; count], holders: vec![None; count], fanins, fanouts };
        wiring.propagate(held);
        for net in wiring.nets() {
            let mut sites = vec![];
            for (instance, pin) in driving_pins(design, net) {
                let pin = &design.logic(instance).pins[pin];
                if pin.three_state.as_ref().is_none_or(|off| wiring.evaluate(instance, off) != Some(true)) {
                    let functions = pin.function.iter().chain(&pin.three_state);
                    functions.for_each(|function| wiring.collect(instance, function, Some(latches), &mut sites));
                }
            }
            sites.sort_unstable();
            sites.dedup();
            wiring.fanins.push(sites);
        }
        let edges = wiring.nets().flat_map(|net| wiring.fanins(net).iter().map(move |&s| (design.net(s).index(), net)));
        wiring.fanouts = Lists::group(count, edges);
        wiring
    }

    fn propagate(&mut self, held: &[Option<bool>]) {
        let design = self.design;
        (self.values[FlatNet::ZERO.index()], self.values[FlatNet::ONE.index()]) = (Some(false), Some(true));
        for (port, &value) in held.iter().enumerate().filter(|(_, value)| value.is_some()) {
            let net = design.ports[port].net.index();
            (self.values[net], self.holders[net]) = (value, Some(port));
        }
        let mut open: Vec<FlatInstanceId> = design.instance_ids().rev().collect();
        while let Some(instance) = open.pop() {
            for (pin, &net) in design.logic(instance).pins.iter().zip(design.pins_of(instance)) {
                let plain = pin.drives() && pin.three_state.is_none() && design.drivers(net).len() == 1;
                let function = pin.function.as_ref().filter(|_| plain && self.value(net).is_none());
                let Some(value) = function.and_then(|function| self.evaluate(instance, function)) else { continue };
                (self.values[net.index()], self.holders[net.index()]) = (Some(value), self.holder_at(instance));
                open.extend(design.readers(net).iter().filter_map(|&site| instance_at(design, site)));
            }
        }
    }

    pub fn nets(&self) -> impl Iterator<Item = FlatNet> + Clone + use<> {
        (0..self.design.net_count()).map(FlatNet::new)
    }

    pub fn value(&self, net: FlatNet) -> Option<bool> {
        self.values[net.index()]
    }

    pub fn holder(&self, net: FlatNet) -> Option<usize> {
        self.holders[net.index()]
    }

    /// A held port that makes one of an instance's pins constant.
    pub fn holder_at(&self, instance: FlatInstanceId) -> Option<usize> {
        self.design.pins_of(instance).iter().find_map(|&net| self.holder(net))
    }

    /// The input pins that can change a net.
    pub fn fanins(&self, net: FlatNet) -> &[Site] {
        self.fanins.get(net.index())
    }

    pub fn fanouts(&self, net: FlatNet) -> &[FlatNet] {
        self.fanouts.get(net.index())
    }

    pub fn evaluate(&self, instance: FlatInstanceId, function: &Expr) -> Option<bool> {
        let pin = |leaf: &Expr| match *leaf {
            Expr::Pin(pin) => self.value(self.design.pins_of(instance)[pin as usize]),
            _ => None,
        };
        // A latch that can open on constant data comes to hold it, as in a clock gate that is forced on.
        let latch = |index: u32| {
            let storage = &self.design.logic(instance).storage[index as usize];
            let opens = storage.kind == StorageKind::Latch
                && storage.clock.as_ref()?.evaluate(&pin).unwrap_or(self.latches != Latches::Scanned);
            let calm = storage.clear.iter().chain(&storage.preset).all(|control| control.evaluate(&pin) == Some(false));
            storage.next.evaluate(&pin).filter(|_| opens && calm)
        };
        function.evaluate(&|leaf| match *leaf {
            Expr::State(index) => latch(index),
            Expr::StateInverse(index) => latch(index).map(|value| !value),
            _ => pin(leaf),
        })
    }

    /// The pins that can change some functions of an instance.
    pub fn live<'e>(&self, instance: FlatInstanceId, functions: impl IntoIterator<Item = &'e Expr>) -> Vec<Site> {
        let mut sites = vec![];
        functions.into_iter().for_each(|function| self.collect(instance, function, None, &mut sites));
        sites.sort_unstable();
        sites.dedup();
        sites
    }

    pub fn data_pins(&self, id: StorageId) -> Vec<Site> {
        self.live(self.design.storage_instance(id), [&self.design.storage(id).next])
    }

    pub fn clock_pins(&self, id: StorageId) -> Vec<Site> {
        self.live(self.design.storage_instance(id), &self.design.storage(id).clock)
    }

    pub fn reset_pins(&self, id: StorageId) -> Vec<Site> {
        let storage = self.design.storage(id);
        self.live(self.design.storage_instance(id), storage.clear.iter().chain(&storage.preset))
    }

    pub fn input_pins(&self, id: StorageId) -> Vec<Site> {
        [self.data_pins(id), self.clock_pins(id), self.reset_pins(id)].concat()
    }

    fn collect(&self, instance: FlatInstanceId, function: &Expr, latches: Option<Latches>, sites: &mut Vec<Site>) {
        match function {
            _ if self.evaluate(instance, function).is_some() => {}
            Expr::Const(_) | Expr::Unknown => {}
            Expr::Pin(pin) => sites.push(self.design.pin_site(instance, *pin as usize)),
            Expr::Not(inner) => self.collect(instance, inner, latches, sites),
            Expr::And(terms) | Expr::Or(terms) | Expr::Xor(terms) => {
                terms.iter().for_each(|term| self.collect(instance, term, latches, sites));
            }
            Expr::State(index) | Expr::StateInverse(index) => {
                let id = self.design.storage_in(instance, *index as usize);
                let storage = self.design.storage(id);
                let open = || storage.clock.as_ref().and_then(|enable| self.evaluate(instance, enable)) == Some(true);
                if storage.kind == StorageKind::Latch && latches.is_some_and(|which| which == Latches::All || open()) {
                    sites.extend(self.input_pins(id));
                }
            }
        }
    }

    /// The net that a net copies, through buffers, inverters and gates with one live input.
    pub fn root(&self, mut net: FlatNet) -> FlatNet {
        // A ring has no root, so the walk is bounded.
        const LONGEST_WALK: usize = 4096;
        for _ in 0..LONGEST_WALK {
            let combinational = || driving_pins(self.design, net).all(|(id, _)| !self.design.cell(id).is_sequential());
            match self.fanins(net) {
                &[only] if combinational() && self.design.net(only).index() >= FlatNet::FIRST => {
                    net = self.design.net(only)
                }
                _ => break,
            }
        }
        net
    }

    /// For each net, the label of the nearest seed that reaches it.
    pub fn ahead<L: Copy>(&self, seeds: impl IntoIterator<Item = (FlatNet, L)>) -> Vec<Option<L>> {
        let mut labels = vec![None; self.design.net_count()];
        let mut open: VecDeque<(FlatNet, L)> = seeds.into_iter().collect();
        while let Some((net, label)) = open.pop_front() {
            if labels[net.index()].is_none() {
                labels[net.index()] = Some(label);
                open.extend(self.fanouts(net).iter().map(|&next| (next, label)));
            }
        }
        labels
    }

    /// For each site, the label of the nearest seed that it reaches.
    pub fn behind<L: Copy>(&self, seeds: impl IntoIterator<Item = (Site, L)>) -> Vec<Option<L>> {
        let design = self.design;
        let (mut labels, mut seen) = (vec![None; design.site_limit()], vec![false; design.net_count()]);
        let mut open: VecDeque<(Site, L)> = seeds.into_iter().collect();
        while let Some((site, label)) = open.pop_front() {
            labels[site.index()].get_or_insert(label);
            let net = design.net(site);
            if !std::mem::replace(&mut seen[net.index()], true) {
                open.extend(design.drivers(net).iter().chain(self.fanins(net)).map(|&site| (site, label)));
            }
        }
        labels
    }

    /// The sets of nets that feed each other.
    pub fn loops(&self) -> Vec<Vec<FlatNet>> {
        let edges = self.nets().flat_map(|net| self.fanouts(net).iter().map(move |next| (net.index(), next.index())));
        let loops = Digraph::new(self.design.net_count(), edges).loops();
        let mut loops: Vec<Vec<_>> =
            loops.into_iter().map(|nets| nets.into_iter().map(FlatNet::new).collect()).collect();
        loops.sort_unstable();
        loops
    }
}

pub(crate) fn instance_at(design: &Design, site: Site) -> Option<FlatInstanceId> {
    match design.place(site) {
        Place::Pin(instance, _) => Some(instance),
        Place::Port(_) => None,
    }
}

pub(crate) fn driving_pins(design: &Design, net: FlatNet) -> impl Iterator<Item = (FlatInstanceId, usize)> + Clone {
    design.drivers(net).iter().filter_map(|&site| match design.place(site) {
        Place::Pin(instance, pin) => Some((instance, pin)),
        Place::Port(_) => None,
    })
}

pub(crate) fn sites_of(design: &Design, instance: FlatInstanceId) -> impl Iterator<Item = Site> {
    let pins = design.cell(instance).pins.iter().enumerate();
    pins.filter(|(_, pin)| !pin.is_supply()).map(move |(pin, _)| design.pin_site(instance, pin))
}

pub(crate) fn outputs_of(design: &Design, instance: FlatInstanceId) -> impl Iterator<Item = FlatNet> {
    let pins = design.cell(instance).pins.iter().zip(design.pins_of(instance));
    pins.filter(|(pin, net)| pin.drives() && net.index() >= FlatNet::FIRST).map(|(_, &net)| net)
}

pub(crate) fn storage_of_kind(design: &Design, kind: StorageKind) -> impl Iterator<Item = StorageId> + Clone {
    design.storage_ids().filter(move |&id| design.storage(id).kind == kind)
}
