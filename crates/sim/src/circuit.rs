//! What the engines see: an immutable graph with its fan-outs, fan-out-free regions and dominators.

use crate::{Graph, Lists, Lit, NodeId, Op};

/// Nodes are the constant, the unknown, the inputs, then gates in depth-first order from the outputs.
#[derive(Clone, Debug)]
pub struct Circuit {
    graph: Graph,
    input_count: usize,
    outputs: Vec<NodeId>,
    constraints: Vec<Lit>,
    fanouts: Lists<NodeId>,
    paths: Lists<NodeId>,
    stems: Vec<NodeId>,
    dominators: Vec<NodeId>,
    unknown: Vec<bool>,
}

const FIRST_INPUT: usize = 2;
/// Stands for "no dominator": the constant dominates nothing.
const NONE: NodeId = NodeId::ONE;

impl std::ops::Deref for Circuit {
    type Target = Graph;

    #[inline(always)]
    fn deref(&self) -> &Graph {
        &self.graph
    }
}

impl Circuit {
    pub(crate) fn new(graph: Graph, input_count: usize, outputs: Vec<NodeId>, constraints: Vec<Lit>) -> Self {
        let count = graph.node_count();
        let mut observable: Vec<bool> = graph.nodes().map(|node| graph.op(node) == Op::Output).collect();
        for node in graph.nodes().rev() {
            if observable[node.index()] {
                graph.fanins(node).iter().for_each(|fanin| observable[fanin.node().index()] = true);
            }
        }
        let edges =
            graph.nodes().flat_map(|node| graph.fanins(node).iter().map(move |fanin| (fanin.node().index(), node)));
        let fanouts = Lists::group(count, edges.clone());
        let paths = Lists::group(count, edges.filter(|(_, sink)| observable[sink.index()]));

        let mut stems: Vec<NodeId> = graph.nodes().collect();
        for node in (FIRST_INPUT..count).rev() {
            if let [sink] = paths.get(node) {
                stems[node] = stems[sink.index()];
            }
        }
        let mut unknown = vec![false; count];
        for node in graph.nodes() {
            unknown[node.index()] =
                node == NodeId::UNKNOWN || graph.fanins(node).iter().any(|fanin| unknown[fanin.node().index()]);
        }
        let dominators = dominators(&paths);
        Self { graph, input_count, outputs, constraints, fanouts, paths, stems, dominators, unknown }
    }

    /// A copy with the gates and outputs that `add` pushes. The old nodes keep their ids.
    pub fn extended<T>(&self, add: impl FnOnce(&mut Graph) -> T) -> (Self, T) {
        let mut graph = self.graph.clone();
        let result = add(&mut graph);
        let added = graph.nodes().skip(self.node_count()).filter(|&node| graph.op(node) == Op::Output);
        let outputs = self.outputs.iter().copied().chain(added).collect();
        (Self::new(graph, self.input_count, outputs, self.constraints.clone()), result)
    }

    /// A copy whose outputs are those that `add` returns. The old ones become buffers, and all nodes keep their ids.
    pub fn observed_through(&self, add: impl FnOnce(&mut Graph) -> Vec<Lit>) -> Self {
        let mut graph = Graph::default();
        for node in self.nodes().skip(FIRST_INPUT) {
            let op = if self.op(node) == Op::Output { Op::And } else { self.op(node) };
            graph.push(op, self.fanins(node).iter().copied());
        }
        let outputs = add(&mut graph).into_iter().map(|lit| graph.push(Op::Output, [lit])).collect();
        Self::new(graph, self.input_count, outputs, self.constraints.clone())
    }

    pub fn input_count(&self) -> usize {
        self.input_count
    }

    #[inline(always)]
    pub fn input(&self, index: usize) -> NodeId {
        NodeId::new(FIRST_INPUT + index)
    }

    /// Which input a node is, if it is one.
    #[inline(always)]
    pub fn input_index(&self, node: NodeId) -> Option<usize> {
        node.index().checked_sub(FIRST_INPUT).filter(|&index| index < self.input_count)
    }

    /// Every node that is not a source.
    pub fn gates(&self) -> impl DoubleEndedIterator<Item = NodeId> + Clone + use<> {
        (FIRST_INPUT + self.input_count..self.node_count()).map(NodeId::new)
    }

    pub fn outputs(&self) -> &[NodeId] {
        &self.outputs
    }

    /// What every pattern must make true, such as freedom from bus contention. Other patterns detect nothing.
    pub fn constraints(&self) -> &[Lit] {
        &self.constraints
    }

    pub(crate) fn drop_constraint(&mut self, index: usize) {
        self.constraints.remove(index);
    }

    /// The gates that read a node, once for each pin, in ascending order.
    #[inline(always)]
    pub fn fanouts(&self, node: NodeId) -> &[NodeId] {
        self.fanouts.get(node.index())
    }

    /// The fan-outs from which an output can be reached.
    #[inline(always)]
    pub fn paths(&self, node: NodeId) -> &[NodeId] {
        self.paths.get(node.index())
    }

    #[inline(always)]
    pub fn is_observable(&self, node: NodeId) -> bool {
        self.op(node) == Op::Output || !self.paths(node).is_empty()
    }

    /// The root of a node's fan-out-free region.
    #[inline(always)]
    pub fn stem(&self, node: NodeId) -> NodeId {
        self.stems[node.index()]
    }

    /// The nearest node on every path from this one to any output.
    #[inline(always)]
    pub fn dominator(&self, node: NodeId) -> Option<NodeId> {
        Some(self.dominators[node.index()]).filter(|&dominator| dominator != NONE)
    }

    /// Whether a node can be unknown although every input is 0 or 1.
    #[inline(always)]
    pub fn may_be_unknown(&self, node: NodeId) -> bool {
        self.unknown[node.index()]
    }

    pub fn has_unknowns(&self) -> bool {
        !self.fanouts(NodeId::UNKNOWN).is_empty()
    }
}

/// Immediate dominators towards the outputs (Cooper, Harvey and Kennedy, 2001; one pass suffices without loops).
fn dominators(paths: &Lists<NodeId>) -> Vec<NodeId> {
    /// Missing a dominator only loses a short cut, so the walk is bounded to keep deep circuits linear.
    const LONGEST_WALK: usize = 256;
    let mut dominators = vec![NONE; paths.len()];
    for node in (FIRST_INPUT..paths.len()).rev() {
        let meet = |mut a: NodeId, mut b: NodeId| {
            for _ in 0..LONGEST_WALK {
                if a == b || a == NONE {
                    return a;
                }
                (a, b) = if b == NONE { (b, a) } else { (dominators[a.min(b).index()], a.max(b)) };
            }
            NONE
        };
        dominators[node] = paths.get(node).iter().copied().reduce(meet).unwrap_or(NONE);
    }
    dominators
}
