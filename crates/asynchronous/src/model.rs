//! The feedback lines of a network, and the order of evaluation that cutting them gives.

use faultsmith_dft::{Digraph, FeedbackSet};
use faultsmith_netlist::{Diagnostic, Result, StorageKind};

use crate::Network;
use crate::term::Signal;

/// Proving that a loop has no stable state tries every value of its feedback lines, if it has at most this many.
const MOST_LINES_TRIED: usize = 6;

/// A network with its loops cut.
pub struct Model<'a> {
    pub network: &'a Network<'a>,
    /// The feedback lines, in ascending order. With the inputs, they decide every other signal.
    pub(crate) cuts: Vec<Signal>,
    /// The other signals in topological order, then the feedback lines.
    pub(crate) order: Vec<Signal>,
    pub(crate) ranks: Vec<u32>,
    /// Feedback lines that lie on common loops, as places in `cuts`.
    pub(crate) groups: Vec<Vec<usize>>,
}

/// The inputs and then the feedback lines of one machine at rest.
pub(crate) type State = Vec<Option<bool>>;

impl<'a> Model<'a> {
    pub fn new(network: &'a Network<'a>) -> Result<Self> {
        let design = network.design;
        if let Some(id) = design.storage_ids().find(|&id| design.storage(id).kind == StorageKind::FlipFlop) {
            let cause = format!(
                "`{}` is a flip-flop, and ternary analysis takes only gates and latches",
                design.storage_name(id)
            );
            let remedy =
                "test a clocked design with `faultsmith atpg`, or see its hazards with `faultsmith sim --timed`";
            return Err(
                design.at_instance(design.storage_instance(id), Diagnostic::new("clocked-design", cause, remedy))
            );
        }
        let count = network.terms.len();
        let edges = || (0..count).flat_map(|from| network.readers.get(from).iter().map(move |to| (from, to.index())));
        let graph = Digraph::new(count, edges());
        let mut set: Vec<usize> =
            FeedbackSet::of(&graph).vertices.into_iter().map(|line| next_stem(&graph, line)).collect();
        set.sort_unstable();
        set.dedup();
        let place = |vertex: &usize| set.binary_search(vertex).ok();
        let mut groups = vec![];
        for members in graph.loops() {
            let lines: Vec<usize> = members.iter().filter_map(place).collect();
            groups.extend(
                lines.chunks(if lines.len() <= MOST_LINES_TRIED { MOST_LINES_TRIED } else { 1 }).map(Vec::from),
            );
        }
        let opened = Digraph::new(count, edges().filter(|(from, _)| place(from).is_none()));
        let others = opened.components().into_iter().flatten().filter(|vertex| place(vertex).is_none());
        let order: Vec<Signal> = others.chain(set.iter().copied()).map(Signal::new).collect();
        let mut ranks = vec![0; count];
        order.iter().zip(0..).for_each(|(signal, rank)| ranks[signal.index()] = rank);
        let cuts = set.iter().copied().map(Signal::new).collect();
        Ok(Self { network, cuts, order, ranks, groups })
    }

    pub fn feedback_lines(&self) -> Vec<String> {
        self.cuts.iter().map(|&cut| self.network.name(cut)).collect()
    }

    /// The signals of a [`State`].
    pub(crate) fn sources(&self) -> impl Iterator<Item = Signal> {
        self.network.inputs.iter().chain(&self.cuts).copied()
    }

    pub(crate) fn power_up(&self) -> State {
        vec![None; self.sources().count()]
    }
}

/// The first signal from `line` on that fans out. It breaks the same loops, and is what a designer calls the state.
fn next_stem(graph: &Digraph, line: usize) -> usize {
    let mut stem = line;
    while let [only] = *graph.successors(stem)
        && only != line
    {
        stem = only;
    }
    stem
}
