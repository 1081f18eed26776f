//! Partial scan: which flip-flops to scan, so that the others form no cycles (Cheng and Agrawal, 1990).

mod graph;

use std::cmp::Reverse;

use faultsmith_sim::{Design, Measures, StorageId};

use crate::trace::sites_in;
use crate::wiring::outputs_of;
use crate::{Digraph, FeedbackSet, Pins, Unscanned};
pub use graph::FlipFlopGraph;
use graph::{Remainder, heaviest_paths};

/// How many flip-flops are tried in each step when the budget cannot break every cycle.
const CANDIDATES: usize = 8;
/// A flip-flop weighs this much on a path, and one more for each halving of the chance to set or to see it.
const BASE_WEIGHT: usize = 4;
const MOST_HALVINGS: f64 = 24.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PartialOptions {
    pub budget: Option<Budget>,
    /// Whether a flip-flop that feeds itself is a cycle to break.
    pub self_loops: bool,
    pub unscanned: Unscanned,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Budget {
    Count(usize),
    /// Of all flip-flops, rounded down.
    Percent(f64),
}

#[derive(Clone, Debug)]
pub struct Selection {
    pub flip_flops: usize,
    /// In file order.
    pub scanned: Vec<String>,
    /// The size of the smallest set found that breaks all the cycles that scannable flip-flops can.
    pub needed: usize,
    /// No such set is smaller.
    pub lower_bound: usize,
    /// Flip-flops that still lie on a cycle through others.
    pub on_cycles: usize,
    pub self_loops: usize,
    pub depth: usize,
}

/// The flip-flops to scan, from those that are `scannable`.
pub fn select(
    design: &Design,
    pins: &Pins,
    scannable: impl Fn(StorageId) -> bool,
    options: &PartialOptions,
) -> (Vec<StorageId>, Selection) {
    let graph = FlipFlopGraph::new(design, pins);
    let mut free: Vec<bool> = graph.flip_flops.iter().map(|&id| scannable(id)).collect();
    let loops = graph.edges.vertices().filter(|&vertex| options.self_loops && graph.self_loops[vertex]);
    let mut breakable = Digraph::new(free.len(), graph.edges.edges().chain(loops.map(|vertex| (vertex, vertex))));
    graph.edges.vertices().filter(|&vertex| !free[vertex]).for_each(|vertex| breakable.bypass(vertex));
    let FeedbackSet { vertices: mut chosen, lower_bound } = FeedbackSet::of(&breakable);

    let needed = chosen.len();
    let budget = options.budget.map_or(needed, |budget| match budget {
        Budget::Count(count) => count,
        Budget::Percent(percent) => (percent * free.len() as f64 / 100.0 + 1e-9) as usize,
    });
    if budget < needed {
        chosen = shrink_cycles(graph.edges.clone(), chosen, budget);
    } else if budget > needed {
        chosen.iter().for_each(|&vertex| free[vertex] = false);
        shorten_paths(&graph, weights(design, &graph), free, &mut chosen, budget);
    }
    chosen.sort_unstable();
    let chosen: Vec<StorageId> = chosen.into_iter().map(|vertex| graph.flip_flops[vertex]).collect();
    let Remainder { cycles, self_loops, depth } = graph.remainder(|id| chosen.binary_search(&id).is_ok());
    let (flip_flops, on_cycles) = (graph.flip_flops.len(), cycles.iter().map(Vec::len).sum());
    let scanned = chosen.iter().map(|&id| design.storage_name(id)).collect();
    (chosen, Selection { flip_flops, scanned, needed, lower_bound, on_cycles, self_loops, depth })
}

/// Takes from a feedback set, one at a time, the vertex that leaves the fewest pairs of vertices feeding each other.
fn shrink_cycles(mut graph: Digraph, mut set: Vec<usize>, budget: usize) -> Vec<usize> {
    let mut chosen = vec![];
    while chosen.len() < budget {
        let loops = graph.loops();
        let parts: Vec<Digraph> = loops.iter().map(|members| graph.among(members)).collect();
        let place =
            |vertex: usize| (0..loops.len()).find_map(|part| Some((part, loops[part].binary_search(&vertex).ok()?)));
        set.sort_by_cached_key(|&vertex| Reverse(place(vertex).map(|(part, inner)| parts[part].traffic(inner))));
        let gain = |&index: &usize| {
            let Some((part, inner)) = place(set[index]) else { return 0 };
            let mut rest = parts[part].clone();
            rest.isolate(inner);
            loops[part].len().pow(2) - rest.loops().iter().map(|members| members.len().pow(2)).sum::<usize>()
        };
        let Some(best) = (0..set.len().min(CANDIDATES)).rev().max_by_key(gain) else { break };
        graph.isolate(set[best]);
        chosen.push(set.remove(best));
    }
    chosen
}

/// Adds self-loops first, and always the vertex that has the heaviest paths on both sides.
fn shorten_paths(
    graph: &FlipFlopGraph,
    weights: Vec<usize>,
    mut free: Vec<bool>,
    chosen: &mut Vec<usize>,
    budget: usize,
) {
    let mut rest = graph.edges.clone();
    chosen.iter().for_each(|&vertex| rest.isolate(vertex));
    while chosen.len() < budget {
        let components = rest.components();
        let before = heaviest_paths(components.iter(), |vertex| rest.predecessors(vertex), &weights);
        let after = heaviest_paths(components.iter().rev(), |vertex| rest.successors(vertex), &weights);
        let worth = |&vertex: &usize| (graph.self_loops[vertex], before[vertex] * after[vertex], rest.traffic(vertex));
        let Some(best) = rest.vertices().rev().filter(|&vertex| free[vertex]).max_by_key(worth) else { break };
        rest.isolate(best);
        free[best] = false;
        chosen.push(best);
    }
}

fn weights(design: &Design, graph: &FlipFlopGraph) -> Vec<usize> {
    let nets = Measures::new(design).nets;
    let halvings = |chance: f64| (-chance.log2()).clamp(0.0, MOST_HALVINGS) as usize;
    let weight = |&id: &StorageId| {
        let instance = design.storage_instance(id);
        let data = sites_in(design, instance, &design.storage(id).next);
        let set = data.iter().flat_map(|&site| nets[design.net(site).index()].chance).filter(|&chance| chance > 0.0);
        let seen = outputs_of(design, instance).map(|net| nets[net.index()].observe_chance);
        BASE_WEIGHT + halvings(set.fold(1.0, f64::min)) + halvings(seen.fold(0.0, f64::max))
    };
    graph.flip_flops.iter().map(weight).collect()
}
