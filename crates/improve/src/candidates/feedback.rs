//! Edits that cycles call for: opening them, resetting them, and loading flip-flops on them.

use std::cmp::Reverse;

use faultsmith_dft::structure::{fanin, select_partial};
use faultsmith_dft::{Budget, Digraph, FeedbackSet, PartialOptions, Unscanned};
use faultsmith_netlist::FlatNet;
use faultsmith_sim::StorageId;
use rustc_hash::FxHashSet;

use super::{Round, Survey};
use crate::build::data_inputs;
use crate::{Edit, Kind};

/// The largest loops of each sort are tried.
const MOST_LOOPS: usize = 4;
/// Each net at which a loop is opened takes two ports.
const MOST_CUTS: usize = 4;
const MOST_NEW_INPUTS: usize = 2;

/// The fewest of these sorted vertices that break the cycles among them. Only those that are `allowed` are taken.
fn feedback_set(graph: &Digraph, members: &[usize], allowed: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut part = graph.among(members);
    (0..members.len()).filter(|&inner| !allowed(members[inner])).for_each(|inner| part.bypass(inner));
    let chosen = FeedbackSet::of(&part).vertices.into_iter().map(|inner| members[inner]);
    chosen.filter(|&vertex| allowed(vertex)).collect()
}

fn largest_loops(graph: &Digraph) -> Vec<Vec<usize>> {
    let mut loops = graph.loops();
    loops.sort_by_key(|members| Reverse(members.len()));
    loops
}

impl Survey<'_> {
    /// Which net feeds which, with no storage in between.
    pub(super) fn net_graph(&self) -> Digraph {
        let design = self.design;
        let into = |net| fanin(design, FlatNet::new(net)).into_iter().map(move |site| (design.net(site).index(), net));
        Digraph::new(design.net_count(), (FlatNet::FIRST..design.net_count()).flat_map(into))
    }

    pub(super) fn can_edit(&self, net: FlatNet) -> bool {
        self.nets.binary_search(&net).is_ok()
    }

    /// `atpg` refuses a design while one loop is left, so one edit opens them all.
    pub(super) fn combinational_loops(&self) -> Vec<Edit> {
        let graph = self.net_graph();
        let cut = |members: Vec<usize>| feedback_set(&graph, &members, |net| self.can_edit(FlatNet::new(net)));
        let nets = graph.loops().into_iter().flat_map(cut);
        vec![Edit::OpenLoop(nets.map(|net| self.design.net_name(FlatNet::new(net))).collect())]
    }

    /// The one output of an unscanned flip-flop that is read, if it may be edited.
    fn output(&self, vertex: usize) -> Option<FlatNet> {
        let (design, instance) = (self.design, self.design.storage_instance(self.unscanned[vertex]));
        let pins = design.cell(instance).pins.iter().zip(design.pins_of(instance));
        let mut nets = pins.filter(|(pin, net)| pin.drives() && **net != FlatNet::OPEN).map(|(_, &net)| net);
        nets.find(|&net| self.can_edit(net))
    }

    pub(super) fn feedback_cuts(&self) -> Vec<Edit> {
        let cut = |members: Vec<usize>| {
            let mut chosen = feedback_set(&self.feeds, &members, |vertex| self.output(vertex).is_some());
            chosen.sort_by_key(|&vertex| Reverse(self.feeds.successors(vertex).len()));
            let nets = chosen.into_iter().take(MOST_CUTS).filter_map(|vertex| self.output(vertex));
            Edit::OpenFeedback(nets.map(|net| self.design.net_name(net)).collect())
        };
        largest_loops(&self.feeds).into_iter().take(MOST_LOOPS).map(cut).collect()
    }

    /// A flip-flop on no cycle of unknown ones becomes known once those before it are. The first candidate is the
    /// smallest set that breaks every such cycle.
    pub(super) fn resets(&self, round: &Round<'_>) -> Vec<Edit> {
        let (edited, taken) = (&round.edited.design, round.taken(&[Kind::Reset]));
        let states = edited.storage_ids().zip(round.frame.unknown_states(edited));
        let names: FxHashSet<String> = states.filter(|it| it.1).map(|(id, _)| edited.storage_name(id)).collect();
        let is_unknown = |name: &String| names.contains(name) && !taken.contains(name.as_str());
        let unknown: Vec<usize> = self.feeds.vertices().filter(|&it| self.names([it]).iter().any(is_unknown)).collect();

        let graph = self.feeds.among(&unknown);
        let is_first = |members: &&Vec<usize>| {
            members.iter().flat_map(|&it| graph.predecessors(it)).all(|before| members.binary_search(before).is_ok())
        };
        let loops = largest_loops(&graph);
        let cut = |members: &Vec<usize>| feedback_set(&graph, members, |_| true);
        let first: Vec<Vec<usize>> = loops.iter().filter(is_first).map(cut).collect();
        let sets = [loops.iter().flat_map(cut).collect(), first.concat(), graph.vertices().collect()];
        let sets = sets.into_iter().chain(first.into_iter().take(MOST_LOOPS));
        sets.map(|set| Edit::Reset(self.names(set.into_iter().map(|inner| unknown[inner])))).collect()
    }

    /// As in partial scan, with as many flip-flops as there are inputs to load them, or fewer.
    pub(super) fn loads(&self, round: &Round<'_>) -> Vec<Edit> {
        let (design, taken) = (self.design, round.taken(&[Kind::Load]));
        let is_free =
            |id: StorageId| self.unscanned.binary_search(&id).is_ok() && !taken.contains(&*design.storage_name(id));
        let most = data_inputs(design, self.pins).len().max(MOST_NEW_INPUTS).min(self.unscanned.len());
        let load = |count: usize| {
            let options =
                PartialOptions { budget: Some(Budget::Count(count)), self_loops: true, unscanned: Unscanned::Run };
            let (chosen, _) = select_partial(design, self.pins, is_free, &options);
            Edit::Load(chosen.into_iter().map(|id| design.storage_name(id)).collect())
        };
        [most, most.div_ceil(2), most.div_ceil(4)].map(load).into()
    }
}
