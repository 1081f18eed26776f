//! Where to break long counters into sections that count side by side.

use std::collections::BTreeMap;

use faultsmith_dft::structure::{clock_pin, driving_function, driving_port, root};
use faultsmith_netlist::FlatNet;
use faultsmith_sim::Measures;

use super::Survey;
use crate::Edit;

/// The lengths of section that are tried.
const SECTIONS: [usize; 2] = [4, 8];
/// A net with more flip-flops on one side is no carry.
const MOST_BITS: usize = 64;
/// The longest counters are tried.
const MOST_COUNTERS: usize = 3;
/// A carry is seldom active.
const MOST_CHANCE: f64 = 0.2;

/// Sorted vertices, or `None` for too many.
type Bits = Option<Vec<usize>>;

fn join(bits: &mut Bits, more: &Bits) {
    *bits = bits.take().zip(more.as_ref()).and_then(|(mut all, more)| {
        all.extend(more);
        all.sort_unstable();
        all.dedup();
        Some(all).filter(|all| all.len() <= MOST_BITS)
    });
}

impl Survey<'_> {
    /// For each net, the flip-flops that feed themselves and that it depends on; then those that depend on it.
    fn bits_around(&self) -> [Vec<Bits>; 2] {
        let (design, graph) = (self.design, self.net_graph());
        let [mut before, mut after] = [(); 2].map(|()| vec![Some(vec![]); design.net_count()]);
        for vertex in self.feeds.vertices().filter(|&vertex| self.feeds.has_edge(vertex, vertex)) {
            let instance = design.storage_instance(self.unscanned[vertex]);
            for (pin, net) in design.cell(instance).pins.iter().zip(design.pins_of(instance)) {
                let side = if pin.drives() { &mut before } else { &mut after };
                join(&mut side[net.index()], &Some(vec![vertex]).filter(|_| net.index() >= FlatNet::FIRST));
            }
        }
        before[..FlatNet::FIRST].fill(Some(vec![]));
        let order = graph.components().concat();
        for (&early, &late) in order.iter().zip(order.iter().rev()) {
            let [mut low, mut high] = [before[early].take(), after[late].take()];
            graph.predecessors(early).iter().for_each(|&other| join(&mut low, &before[other]));
            graph.successors(late).iter().for_each(|&other| join(&mut high, &after[other]));
            (before[early], after[late]) = (low, high);
        }
        [before, after]
    }

    /// A carry depends on some bits and feeds others, and the highest of those reads most of them.
    pub(super) fn carries(&self) -> Vec<Edit> {
        let ([before, after], measures) = (self.bits_around(), Measures::new(self.design).nets);
        // For each counter, by its highest bit: the number of bits above each carry, by the number below it.
        let mut counters: BTreeMap<usize, BTreeMap<usize, (usize, FlatNet)>> = BTreeMap::new();
        for &net in &self.nets {
            let (Some(low), Some(high)) = (&before[net.index()], &after[net.index()]) else { continue };
            let reads_most =
                |&&top: &&usize| 2 * high.iter().filter(|&&bit| self.feeds.has_edge(bit, top)).count() > high.len();
            let is_seldom = measures[net.index()].chance.iter().any(|&chance| chance < MOST_CHANCE);
            if high.len() < 2 || !is_seldom || high.iter().any(|bit| low.binary_search(bit).is_ok()) {
                continue;
            }
            if let Some(&top) = high.iter().max_by_key(|&&bit| self.feeds.predecessors(bit).len()).filter(reads_most) {
                let best = counters.entry(top).or_default().entry(low.len()).or_insert((0, net));
                *best = (high.len(), net).max(*best);
            }
        }
        let mut counters: Vec<_> = counters.into_values().collect();
        counters.sort_by_key(|carries| carries.iter().map(|(low, (high, _))| low + high).max());
        let sections = counters.iter().rev().take(MOST_COUNTERS).flat_map(|it| SECTIONS.map(|length| (it, length)));
        let cut = |(carries, length): (&BTreeMap<usize, (usize, FlatNet)>, usize)| {
            let (mut chosen, mut next) = (vec![], length);
            while let Some((low, &(_, net))) = carries.range(next..).next() {
                let [zero, one] = measures[net.index()].chance;
                chosen.push((self.design.net_name(net), one < zero));
                next = low + length;
            }
            Edit::ForceCarries(chosen)
        };
        sections.map(cut).collect()
    }

    /// The net that clocks an unscanned flip-flop.
    fn clock(&self, vertex: usize) -> Option<FlatNet> {
        let (site, _) = clock_pin(self.design, self.unscanned[vertex])?;
        Some(root(self.design, self.design.net(site)).0)
    }

    /// The port behind the flip-flops that clock one another up to this one, and how many those are.
    fn stage(&self, mut vertex: usize) -> Option<(usize, usize)> {
        let design = self.design;
        for depth in 0..=self.unscanned.len() {
            let net = self.clock(vertex)?;
            if let Some(port) = driving_port(design, net) {
                return Some((port, depth));
            }
            let instance = driving_function(design, net).filter(|it| design.cell(it.0).is_sequential())?.0;
            vertex = self.unscanned.binary_search(&design.storage_in(instance, 0)).ok()?;
        }
        None
    }

    pub(super) fn ripple_stages(&self) -> Vec<Edit> {
        let mut edits = vec![];
        let stages: Vec<_> = self.feeds.vertices().map(|vertex| self.stage(vertex)).collect();
        for (clock, length) in self.pins.clocks.iter().flat_map(|clock| SECTIONS.map(|length| (clock, length))) {
            let starts = |(port, depth): (usize, usize)| port == clock.port && depth > 0 && depth % length == 0;
            let stages = self.names(self.feeds.vertices().filter(|&vertex| stages[vertex].is_some_and(starts)));
            edits.push(Edit::ClockStages { stages, port: self.design.ports[clock.port].name.clone() });
        }
        edits
    }
}
