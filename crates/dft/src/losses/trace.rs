//! The nearest structure that can account for a fault, found by tracing the netlist with the setup's constants in place.

use faultsmith_netlist::{FlatInstanceId, StorageKind};
use faultsmith_sim::{Blocker, Design, Site, StorageId};

use super::Cause;
use crate::wiring::{Latches, Wiring, instance_at, outputs_of, sites_of, storage_of_kind};
use crate::{BlockingSet, Hazard, Mode, Pins};

/// Which sites do nothing, whatever the setup.
pub(super) struct Uses<'a> {
    design: &'a Design,
    /// With no port held.
    plain: Wiring<'a>,
    /// Whether a site leads anywhere.
    used: Vec<Option<()>>,
}

impl<'a> Uses<'a> {
    pub fn new(design: &'a Design) -> Self {
        let plain = Wiring::new(design, &[], Latches::All);
        let ports = (0..design.ports.len()).filter(|&port| design.is_measured_port(port));
        let cells = storage_of_kind(design, StorageKind::FlipFlop).flat_map(|id| plain.input_pins(id));
        let is_box = |id: &FlatInstanceId| {
            let cell = design.logic(*id);
            !cell.is_physical() && cell.pins.iter().all(|pin| pin.function.is_none())
        };
        let boxes = design.instance_ids().filter(is_box).flat_map(|id| sites_of(design, id));
        let ends = cells.chain(ports.map(|port| design.port_site(port))).chain(boxes.filter(|&s| !design.is_source(s)));
        Self { design, used: plain.behind(ends.map(|site| (site, ()))), plain }
    }

    /// Why a site does nothing, whatever the setup.
    pub fn useless(&self, site: Site) -> Option<Cause> {
        let is_tied = |site: Site| self.plain.value(self.design.net(site)).is_some();
        let beside_tie = || instance_at(self.design, site).is_some_and(|id| sites_of(self.design, id).any(is_tied));
        match self.used[site.index()] {
            _ if is_tied(site) => Some(Cause::Tied),
            Some(()) => None,
            None if !self.design.is_source(site) && beside_tie() => Some(Cause::Tied),
            None => Some(Cause::Unused),
        }
    }
}

/// What lies before and after each site. The tables are by site, but for the last three, which are by net.
pub(super) struct Trace<'a> {
    design: &'a Design,
    uses: &'a Uses<'a>,
    held: Wiring<'a>,
    /// The hazard that a site is part of.
    pub own: Vec<Option<Cause>>,
    /// Whether it leads to a compared output or to a scan cell's data, or else to which of a scan cell's other pins.
    seen: Vec<Option<()>>,
    tree: Vec<Option<Cause>>,
    /// The hazard or mask that it leads to.
    behind: Vec<Option<Cause>>,
    /// The held port that shuts its way.
    shut: Vec<Option<Cause>>,
    /// The hazard whose unknown values it meets on its way.
    meets: Vec<Option<Cause>>,
    fed_by: Vec<Option<Cause>>,
    /// Whether a free input or a scan cell reaches a net.
    set: Vec<Option<()>>,
    reset: Vec<Option<Cause>>,
}

impl<'a> Trace<'a> {
    pub fn new(uses: &'a Uses<'a>, pins: &Pins, hazards: &[Hazard], cells: &[StorageId]) -> Self {
        let design = uses.design;
        let held = Wiring::in_mode(design, pins, Mode::Capture, Latches::All);
        let blamed = hazards.iter().enumerate().map(|(index, hazard)| (hazard, Cause::Hazard(index)));
        let hazard_sites = blamed.clone().flat_map(|(hazard, cause)| hazard.sites.iter().map(move |&s| (s, cause)));
        let mut own = vec![None; design.site_limit()];
        hazard_sites.clone().for_each(|(site, cause)| _ = own[site.index()].get_or_insert(cause));
        let inputs = hazard_sites.filter(|&(site, _)| !design.is_source(site));

        let outputs = (0..design.ports.len()).filter(|&port| design.is_measured_port(port));
        let ports = |measured: bool| {
            outputs.clone().filter(move |&port| pins.measured[port] == measured).map(|port| design.port_site(port))
        };
        let cells_with = |masked: bool| cells.iter().copied().filter(move |id| pins.masked[id.index()] == masked);
        let ends = cells_with(false).flat_map(|id| held.data_pins(id)).chain(ports(true));
        let masked = cells_with(true).flat_map(|id| held.input_pins(id)).chain(ports(false));
        let trees = cells_with(false).flat_map(|id| {
            let clocks = held.clock_pins(id).into_iter().map(|site| (site, Cause::ClockTree));
            clocks.chain(held.reset_pins(id).into_iter().map(|site| (site, Cause::ResetTree)))
        });

        let mut live = vec![false; design.site_limit()];
        let storage = design.storage_ids().flat_map(|id| held.input_pins(id));
        held.nets().flat_map(|net| held.fanins(net)).copied().chain(storage).for_each(|site| live[site.index()] = true);
        let dead = design.sites().filter(|&site| !live[site.index()] && !design.is_source(site));
        let shut = dead.filter_map(|site| Some((site, Cause::Held(held.holder_at(instance_at(design, site)?)?))));

        let fed_by = held.ahead(blamed.flat_map(|(hazard, cause)| hazard.unknown.iter().map(move |&net| (net, cause))));
        let unknown = held.nets().filter_map(|net| Some((*design.drivers(net).first()?, fed_by[net.index()]?)));
        let free = (0..design.ports.len()).filter(|&port| pins.driven[port] && pins.capture[port].is_none());
        let loaded = cells.iter().flat_map(|&id| outputs_of(design, design.storage_instance(id)));
        Self {
            design,
            own,
            seen: held.behind(ends.map(|site| (site, ()))),
            tree: held.behind(trees),
            behind: held.behind(inputs.chain(masked.map(|site| (site, Cause::Masked)))),
            shut: uses.plain.behind(shut),
            meets: held.behind(unknown),
            set: held.ahead(free.map(|port| design.ports[port].net).chain(loaded).map(|net| (net, ()))),
            reset: held.ahead(pins.resets.iter().map(|reset| (design.ports[reset.port].net, Cause::ResetTree))),
            fed_by,
            uses,
            held,
        }
    }

    /// What alone stands between a site and the tester.
    pub fn certain(&self, site: Site) -> Option<Cause> {
        let (at, net) = (site.index(), self.design.net(site));
        let hidden = self.seen[at].is_none() && self.tree[at].is_none();
        (self.held.holder(net).map(Cause::Held))
            .or_else(|| {
                hidden.then(|| self.own[at].or(self.uses.useless(site)).or(self.behind[at]).or(self.shut[at]))?
            })
            .or_else(|| self.own[at].or(self.fed_by[net.index()]).filter(|_| self.set[net.index()].is_none()))
    }

    /// What to blame for a fault that the setup leaves no test. Its blocking set, if known, overrules a guess.
    pub fn blocked(&self, site: Site, set: Option<&BlockingSet>) -> Cause {
        let (certain, likely) = (self.certain(site), self.likely(site));
        // A held net keeps just one of its two faults from being excited.
        let is_guess = certain.is_none_or(|cause| matches!(cause, Cause::Held(_)));
        let Some(set) = set.filter(|set| is_guess && !set.members.is_empty()) else {
            return certain.or(likely).unwrap_or(Cause::Unexplained);
        };
        let proven: Vec<Cause> = set.members.iter().filter_map(|&member| self.member(member)).collect();
        // A fault on a hazard's own pins, or on a tree, belongs there whatever else helps to block it.
        let is_place = |cause| Some(cause) == self.own[site.index()] || Some(cause) == self.tree[site.index()];
        let agrees = certain.into_iter().chain(likely).find(|&cause| is_place(cause) || proven.contains(&cause));
        agrees.or(proven.first().copied()).or(certain).unwrap_or(Cause::Procedure)
    }

    fn member(&self, member: Blocker) -> Option<Cause> {
        match member {
            Blocker::Unknown(site) => self.own[site.index()].or(self.fed_by[self.design.net(site).index()]),
            Blocker::Mask(_) => Some(Cause::Masked),
            Blocker::Held(port, _) => self.held.holder(self.design.ports[port].net).map(Cause::Held),
            Blocker::Contention(net) => self.design.drivers(net).iter().find_map(|site| self.own[site.index()]),
            Blocker::Tied(..) | Blocker::ClocksApart | Blocker::Bus(_) | Blocker::Gate(_) => None,
        }
    }

    /// What can account for a fault that is known to have no test.
    fn likely(&self, site: Site) -> Option<Cause> {
        let (at, net) = (site.index(), self.design.net(site));
        let beside_held = || self.held.holder_at(instance_at(self.design, site)?).map(Cause::Held);
        (self.own[at].or_else(|| self.uses.useless(site)))
            .or(self.fed_by[net.index()])
            .or(self.tree[at].filter(|_| self.seen[at].is_none()))
            .or(self.meets[at])
            .or(self.behind[at])
            .or_else(beside_held)
            .or(self.reset[net.index()])
    }
}
