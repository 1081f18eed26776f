//! Which flip-flop feeds which while capturing, and what is left of that once some are scanned.

use faultsmith_netlist::{Expr, StorageKind};
use faultsmith_sim::{Design, StorageId};

use crate::wiring::{Latches, Wiring, outputs_of, storage_of_kind};
use crate::{Digraph, Mode, Pins};

/// Latches count as logic. A path to a clock or reset pin is an edge too.
pub struct FlipFlopGraph {
    /// For each vertex, in file order.
    pub flip_flops: Vec<StorageId>,
    /// Without the self-loops.
    pub edges: Digraph,
    pub self_loops: Vec<bool>,
}

/// What makes the unscanned flip-flops hard to test.
pub(crate) struct Remainder {
    /// The flip-flops of each group that feed each other.
    pub cycles: Vec<Vec<StorageId>>,
    pub self_loops: usize,
    /// The most unscanned flip-flops on a path, where each group counts as one.
    pub depth: usize,
}

impl FlipFlopGraph {
    pub fn new(design: &Design, pins: &Pins) -> Self {
        let wiring = Wiring::in_mode(design, pins, Mode::Capture, Latches::All);
        let flip_flops: Vec<StorageId> = storage_of_kind(design, StorageKind::FlipFlop).collect();
        let mut shown = vec![vec![]; design.net_count()];
        for (vertex, &id) in flip_flops.iter().enumerate() {
            outputs_of(design, design.storage_instance(id)).for_each(|net| shown[net.index()].push(vertex));
        }
        let (mut edges, mut seen_by) = (vec![], vec![usize::MAX; design.net_count()]);
        for (vertex, &id) in flip_flops.iter().enumerate() {
            // An enable, J, K or T pin makes a cell read its own state.
            design.storage(id).next.for_each_leaf(&mut |leaf| {
                if let Expr::State(index) | Expr::StateInverse(index) = *leaf {
                    let source = design.storage_in(design.storage_instance(id), index as usize);
                    edges.extend(flip_flops.binary_search(&source).ok().map(|source| (source, vertex)));
                }
            });
            let mut open = wiring.input_pins(id);
            while let Some(site) = open.pop() {
                let net = design.net(site);
                if std::mem::replace(&mut seen_by[net.index()], vertex) != vertex {
                    edges.extend(shown[net.index()].iter().map(|&source| (source, vertex)));
                    open.extend(wiring.fanins(net));
                }
            }
        }
        let mut self_loops = vec![false; flip_flops.len()];
        edges.iter().filter(|(from, to)| from == to).for_each(|&(vertex, _)| self_loops[vertex] = true);
        let edges = Digraph::new(flip_flops.len(), edges.into_iter().filter(|(from, to)| from != to));
        Self { flip_flops, edges, self_loops }
    }

    pub(crate) fn remainder(&self, is_scanned: impl Fn(StorageId) -> bool) -> Remainder {
        let left: Vec<usize> = self.edges.vertices().filter(|&vertex| !is_scanned(self.flip_flops[vertex])).collect();
        let graph = self.edges.among(&left);
        let depths =
            heaviest_paths(graph.components().iter(), |vertex| graph.predecessors(vertex), &vec![1; left.len()]);
        let ids = |members: Vec<usize>| members.into_iter().map(|vertex| self.flip_flops[left[vertex]]).collect();
        Remainder {
            cycles: graph.loops().into_iter().map(ids).collect(),
            self_loops: left.iter().filter(|&&vertex| self.self_loops[vertex]).count(),
            depth: depths.into_iter().max().unwrap_or(0),
        }
    }
}

/// For each vertex, the weight of the heaviest path that ends in it. A component is passed in one step.
pub(super) fn heaviest_paths<'a>(
    components: impl Iterator<Item = &'a Vec<usize>>,
    before: impl Fn(usize) -> &'a [usize],
    weights: &[usize],
) -> Vec<usize> {
    let mut paths = vec![0; weights.len()];
    for members in components {
        let entry = members.iter().flat_map(|&vertex| before(vertex)).map(|&other| paths[other]).max().unwrap_or(0);
        members.iter().for_each(|&vertex| paths[vertex] = entry + weights[vertex]);
    }
    paths
}
