//! Nets for control and observation points.

use std::cmp::Reverse;

use faultsmith_dft::edit::Leaf;
use faultsmith_netlist::FlatNet;
use faultsmith_sim::{Lit, PinFault, Place, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Round, Survey};
use crate::{Edit, Kind};

/// The nets that are tried in each round, for gates and for each dearer kind of point.
const SHORTLIST: usize = 4;
const DEARER_SHORTLIST: usize = 2;
/// Rare values that are forced in the frame.
const TRIALS: usize = 1024;

impl Survey<'_> {
    /// For one net on each node of the frame, the site of its driver in the edited design and its literal.
    fn nodes(&self, round: &Round<'_>, kinds: &[Kind]) -> Vec<(FlatNet, Site, Lit)> {
        let (design, edited, taken) = (self.design, &round.edited.design, round.taken(kinds));
        let instances: FxHashMap<Leaf, _> = edited.instance_ids().map(|id| (Leaf::of(edited, id), id)).collect();
        let mut seen = FxHashSet::default();
        let locate = |&net: &FlatNet| {
            let Place::Pin(id, pin) = design.place(design.plain_driver(net)?) else { return None };
            let moved = *instances.get(&Leaf::of(design, id))?;
            let site = edited.pin_site(moved, edited.cell(moved).pin_index(&design.cell(id).pins[pin].name)?);
            let lit = round.frame.literal(site)?;
            (seen.insert(lit.node()) && !taken.contains(design.net_name(net).as_str())).then_some((net, site, lit))
        };
        self.nets.iter().filter_map(locate).collect()
    }

    pub(super) fn observers(&self, round: &Round<'_>) -> Vec<Edit> {
        let (frame, mut nodes) = (&round.frame, self.nodes(round, &[Kind::Observe, Kind::ObserveMux]));
        nodes.retain(|&(.., lit)| frame.shown(lit.node()) > 0);
        nodes.sort_by_key(|&(.., lit)| Reverse((frame.is_mostly_known(lit.node()), frame.shown(lit.node()))));
        let names = || nodes.iter().map(|&(net, ..)| self.design.net_name(net));
        let dearer =
            names().take(DEARER_SHORTLIST).flat_map(|net| [Edit::ObserveMux(net.clone()), Edit::TriState(net)]);
        names().take(SHORTLIST).map(Edit::Observe).chain(dearer).collect()
    }

    pub(super) fn controls(&self, round: &mut Round<'_>) -> Vec<Edit> {
        let nodes = self.nodes(round, &[Kind::Control, Kind::ControlMux, Kind::TriState]);
        let mut rare = vec![];
        for (net, site, lit) in nodes {
            let values = [false, true].into_iter().filter(|&value| round.frame.is_rare(lit ^ !value));
            rare.extend(values.map(|value| (net, PinFault { site, value })));
        }
        round.random.shuffle(&mut rare);
        rare.truncate(TRIALS);
        let forces: Vec<PinFault> = rare.iter().map(|it| it.1).collect();
        let mut ranked: Vec<_> = round.frame.freed(&forces).into_iter().zip(rare).filter(|it| it.0 > 0).collect();
        ranked.sort_by_key(|it| Reverse(it.0));
        let named = || ranked.iter().map(|(_, (net, force))| (self.design.net_name(*net), force.value));
        let dearer =
            named().take(DEARER_SHORTLIST).flat_map(|it| [Edit::ControlMux(it.0.clone()), Edit::TriState(it.0)]);
        named().take(SHORTLIST).map(|(net, value)| Edit::Control(net, value)).chain(dearer).collect()
    }
}
