//! Blocking sets: the few gates, constants, masks and unknown values that between them leave a fault no test.

use std::collections::{BTreeMap, BTreeSet};

use faultsmith_atpg::{Core, Grouped, Obstacle, impossible_constraints, minimal_core};
use faultsmith_netlist::{FlatInstanceId, FlatNet};
use faultsmith_sim::{
    Blocker, Column, Design, Fault, FaultClass, FaultId, FaultList, FaultModel, FaultSet, Member, Monitor, Owners,
    Place, Site, View,
};

use crate::wiring::{instance_at, outputs_of, sites_of};
use crate::{Capture, CaptureOptions, Pins, ScanTest};

const NAMES_SHOWN: usize = 8;

/// With its members as they are, the fault has no test, whatever the rest of the design does. Without any one, it has.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BlockingSet {
    /// In ascending order. There are none if nothing leads from the fault to an output.
    pub members: Vec<Blocker>,
    pub obstacle: Obstacle,
}

/// Finds the blocking sets of one test's faults.
pub struct Blocking<'a> {
    view: &'a View,
    faults: &'a FaultSet,
    /// A mask can be a member only in a view that has the masked output.
    unmasked: Option<(View, FaultSet)>,
    owners: Owners<Blocker>,
}

impl<'a> Blocking<'a> {
    /// `unmasked` makes the view again with every output compared.
    pub fn new(
        design: &Design,
        model: &dyn FaultModel,
        pins: &Pins,
        parts: (&'a View, &'a FaultSet),
        unmasked: impl FnOnce() -> View,
    ) -> Self {
        Self::of_view(design, model, pins, parts, false, unmasked)
    }

    /// A compactor's gates have no owners, and block nothing that bypass mode shows, so such a view is made again too.
    fn of_view(
        design: &Design,
        model: &dyn FaultModel,
        pins: &Pins,
        (view, faults): (&'a View, &'a FaultSet),
        has_compactor: bool,
        unmasked: impl FnOnce() -> View,
    ) -> Self {
        let masked = pins.masked_columns(design);
        let unmasked = (has_compactor || !masked.is_empty()).then(|| {
            let mut view = unmasked();
            view.drop_constraints(&impossible_constraints(&view.circuit));
            let faults = model.faults(design, &view);
            (view, faults)
        });
        let clocks: Vec<usize> = pins.clocks.iter().map(|clock| clock.port).collect();
        let owners = unmasked.as_ref().map_or(view, |(view, _)| view).owners(design, &masked, &clocks);
        Self { view, faults, unmasked, owners }
    }

    pub fn through_chains(test: &'a ScanTest<'_>) -> Self {
        let options = test.capture.options;
        Self::of_view(test.design, test.model, &test.plan.pins, (&test.view, &test.faults), options.compressed, || {
            let mut plan = test.plan.clone();
            plan.pins.masked.fill(false);
            plan.pins.measured = (0..test.design.ports.len()).map(|port| test.design.is_measured_port(port)).collect();
            Capture::new(&plan, CaptureOptions { compressed: false, ..options }, &test.model.needs())
                .view(test.design, &[])
        })
    }

    fn parts(&self) -> (&View, &FaultSet) {
        self.unmasked.as_ref().map_or((self.view, self.faults), |(view, faults)| (view, faults))
    }

    /// Faults of one class have the same set.
    pub(crate) fn class(&self, fault: Member) -> FaultId {
        self.parts().1.class(fault)
    }

    /// The set of a fault's class, which takes the fault to be as near the outputs as an equivalent one can be.
    pub fn of_class(&self, id: Member, class: FaultClass, ticks: &mut u64, stop: &dyn Monitor) -> Option<BlockingSet> {
        self.find(&self.parts().1.list, self.class(id), class, ticks, stop)
    }

    /// The set of one stuck pin, where it is.
    pub fn of_pin(&self, fault: Member, class: FaultClass, monitor: &dyn Monitor) -> Option<BlockingSet> {
        let (mut injections, mut list) = (vec![], FaultList::default());
        self.parts().0.injections(fault.into(), &mut injections);
        let id = list.push(Fault { injections: &injections, ..Fault::default() });
        self.find(&list, id, class, &mut { u64::MAX }, monitor)
    }

    fn find(
        &self,
        faults: &FaultList,
        id: FaultId,
        class: FaultClass,
        ticks: &mut u64,
        monitor: &dyn Monitor,
    ) -> Option<BlockingSet> {
        let (view, set) = self.parts();
        let fault = Grouped { circuit: set.circuit(view), owners: &self.owners, faults, id };
        // No change to the setup would help a redundant fault, so the setup should not get the blame.
        let is_design = |blocker| matches!(blocker, Blocker::Gate(_) | Blocker::Bus(_) | Blocker::Tied(..));
        let is_redundant = class == FaultClass::Untestable && self.view.restricted;
        let redundancy = is_redundant.then(|| minimal_core(fault, &is_design, ticks, monitor)).flatten();
        let Core { members, obstacle } = redundancy.or_else(|| minimal_core(fault, &|_| true, ticks, monitor))?;
        Some(BlockingSet { members, obstacle })
    }
}

/// A member's kind, as JSON has it.
pub fn blocker_kind(blocker: Blocker) -> &'static str {
    match blocker {
        Blocker::Unknown(_) => "unknown",
        Blocker::Mask(_) => "mask",
        Blocker::Held(..) => "held-port",
        Blocker::Tied(..) => "constant",
        Blocker::Contention(_) => "contention",
        Blocker::ClocksApart => "clocks-apart",
        Blocker::Bus(_) => "bus",
        Blocker::Gate(_) => "gate",
    }
}

/// The name of the instance, port, pin or net that a member is.
pub fn blocker_name(design: &Design, blocker: Blocker) -> Option<String> {
    Some(match blocker {
        Blocker::Unknown(site) if design.net(site).index() >= FlatNet::FIRST => design.net_name(design.net(site)),
        Blocker::Unknown(site) | Blocker::Tied(site, _) => design.site_name(site),
        Blocker::Mask(column) => column.name(design),
        Blocker::Held(port, _) => design.ports[port].name.clone(),
        Blocker::Contention(net) | Blocker::Bus(net) => design.net_name(net),
        Blocker::ClocksApart => return None,
        Blocker::Gate(instance) => gate_name(design, instance),
    })
}

/// A gate that the netlist leaves unnamed goes by its output, as its faults do.
pub fn gate_name(design: &Design, instance: FlatInstanceId) -> String {
    let output = sites_of(design, instance).find(|&site| design.is_source(site));
    match output.map(|site| (design.site_name(site), design.net_name(design.net(site)))) {
        Some((site, net)) if site == net => net,
        _ => design.instance_name(instance),
    }
}

impl BlockingSet {
    /// A sentence without its capital and its full stop.
    pub fn describe(&self, design: &Design) -> String {
        let failure = match self.obstacle {
            Obstacle::Excitation if self.members.is_empty() => {
                return "it needs values that contradict each other".into();
            }
            Obstacle::Propagation if self.members.is_empty() => return "no path leads to a compared output".into(),
            Obstacle::Excitation => "it cannot be excited",
            Obstacle::Propagation => "its effect cannot get out",
        };
        // Members that the same words go round are listed together.
        let mut kinds: Vec<([String; 3], Vec<String>)> = vec![];
        for &member in self.members.iter().rev() {
            let (words, name) = (words(design, member), blocker_name(design, member));
            let index = kinds.iter().position(|kind| kind.0 == words).unwrap_or_else(|| {
                kinds.push((words, vec![]));
                kinds.len() - 1
            });
            kinds[index].1.extend(name.map(|name| format!("`{name}`")));
        }
        let phrase = |([one, many, after], mut names): ([String; 3], Vec<String>)| {
            names.reverse();
            if names.len() > NAMES_SHOWN + 1 {
                let more = format!("{} more", names.len() - NAMES_SHOWN);
                names.splice(NAMES_SHOWN.., [more]);
            }
            format!("{}{}{after}", if names.len() > 1 { many } else { one }, listed(&names))
        };
        let phrases: Vec<String> = kinds.into_iter().map(phrase).collect();
        match phrases.split_first() {
            Some((first, rest @ [_, ..])) => format!("{failure}, because of {first}, with {}", listed(rest)),
            _ => format!("{failure}, because of {}", phrases.concat()),
        }
    }

    /// The instances that are members, or that a member is on. For a bus, those are its drivers.
    pub fn instances(&self, design: &Design) -> Vec<FlatInstanceId> {
        let instances = self.members.iter().flat_map(|&member| match member {
            Blocker::Gate(instance) => vec![instance],
            Blocker::Mask(Column::State(id)) => vec![design.storage_instance(id)],
            Blocker::Unknown(site) | Blocker::Tied(site, _) => instance_at(design, site).into_iter().collect(),
            Blocker::Bus(net) | Blocker::Contention(net) => {
                design.drivers(net).iter().filter_map(|&site| instance_at(design, site)).collect()
            }
            _ => vec![],
        });
        instances.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The nets of the members that are no gates, each with its value if that is constant.
    pub fn nets(&self, design: &Design) -> Vec<(FlatNet, Option<bool>)> {
        let net = |&member: &Blocker| match member {
            Blocker::Unknown(site) => Some((design.net(site), None)),
            Blocker::Tied(site, value) => Some((design.net(site), Some(value))),
            Blocker::Held(port, value) => Some((design.ports[port].net, Some(value))),
            Blocker::Mask(Column::Port(port)) => Some((design.ports[port].net, None)),
            Blocker::Bus(net) | Blocker::Contention(net) => Some((net, None)),
            _ => None,
        };
        self.members.iter().filter_map(net).collect()
    }

    /// The buffers and inverters that join members to each other or to the fault's net. A picture needs them.
    pub fn links(&self, design: &Design, fault: Site) -> Vec<FlatInstanceId> {
        let instances = self.instances(design);
        let mut ends: Vec<FlatNet> = self.nets(design).into_iter().map(|(net, _)| net).collect();
        ends.extend(instances.iter().flat_map(|&id| sites_of(design, id)).map(|site| design.net(site)));
        ends.extend(
            instance_at(design, fault).into_iter().flat_map(|id| outputs_of(design, id)).chain([design.net(fault)]),
        );
        let ends: BTreeSet<FlatNet> = ends.into_iter().collect();
        // For the root of each tree of buffers, the way back to it from each end.
        let mut trees: BTreeMap<FlatNet, Vec<Vec<FlatInstanceId>>> = BTreeMap::new();
        for mut net in ends {
            let mut chain = vec![];
            while let Some(input) = design.buffered_from(net) {
                let Some(buffer) = instance_at(design, input).filter(|id| !chain.contains(id)) else { break };
                chain.push(buffer);
                net = design.net(input);
            }
            trees.entry(net).or_default().push(chain);
        }
        let joining = |chains: Vec<Vec<FlatInstanceId>>| {
            let is_trunk = |id: &FlatInstanceId| chains.iter().all(|chain| chain.contains(id));
            chains.iter().flatten().copied().filter(|id| !is_trunk(id)).collect::<Vec<_>>()
        };
        trees.into_values().flat_map(joining).collect::<BTreeSet<_>>().into_iter().collect()
    }
}

/// What stands before one name, before several, and after them.
fn words(design: &Design, member: Blocker) -> [String; 3] {
    let around = |one: &str, many: &str, after: &str| [one, many, after].map(String::from);
    match member {
        Blocker::Gate(id) if design.cell(id).is_sequential() => around("the storage cell ", "the storage cells ", ""),
        Blocker::Gate(_) => around("the gate ", "the gates ", ""),
        Blocker::Bus(_) => around("the bus ", "the buses ", ""),
        Blocker::ClocksApart => around("clocks that must not pulse together", "", ""),
        Blocker::Contention(_) => around("no contention allowed on ", "no contention allowed on ", ""),
        Blocker::Tied(_, value) => around("", "", &format!(" tied to {}", u8::from(value))),
        Blocker::Held(_, value) => around("", "", &format!(" held at {}", u8::from(value))),
        Blocker::Mask(_) => around("the mask on ", "the masks on ", ""),
        Blocker::Unknown(site) => {
            let after = match (design.net(site), design.place(site)) {
                (FlatNet::OPEN, _) => return around("the open pin ", "the open pins ", ""),
                (FlatNet::UNKNOWN, _) => return around("", "", " tied to x"),
                (net, _) if design.drivers(net).is_empty() => {
                    return around("the undriven net ", "the undriven nets ", "");
                }
                (net, _) if design.plain_driver(net).is_none() => " while floating".into(),
                (_, Place::Port(_)) => " while changing or shifting".into(),
                (_, Place::Pin(id, _)) => format!(" from `{}`", design.instance_name(id)),
            };
            around("an unknown value on ", "unknown values on ", &after)
        }
    }
}

/// As in `a, b and c`.
fn listed(items: &[String]) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
