//! What all threads of one run share and never change.

use faultsmith_sim::{Circuit, Fault, FaultList, Graph, Line, Lists, Lit, Monitor, NodeId, Op, Rails, Scoap};

use crate::gates::Gates;
use crate::search::Implications;
use crate::values::{Quad, Values};

pub(crate) struct Context<'a> {
    pub circuit: &'a Circuit,
    pub faults: &'a FaultList,
    pub monitor: &'a dyn Monitor,
    /// The circuit, followed by the rails of the nodes that can be unknown. The solvers use only those rails.
    pub graph: Graph,
    pub fanouts: Lists<NodeId>,
    pub quads: Vec<Quad>,
    /// For each node of the circuit; empty if none can be unknown.
    rails: Vec<Rails>,
    /// The circuit's constraints, on their rails.
    pub constraints: Vec<Lit>,
    pub scoap: Scoap,
    pub implications: Implications,
    /// For each node of `graph`, the outputs that it feeds, which share the bits of a word in runs.
    pub reach: Vec<u32>,
}

impl<'a> Context<'a> {
    pub fn new(circuit: &'a Circuit, faults: &'a FaultList, monitor: &'a dyn Monitor) -> Self {
        let (mut graph, mut rails) = (Graph::clone(circuit), Vec::<Rails>::new());
        let mut gates = Gates { graph: &mut graph, known: &Values::new(1), terms: &mut vec![] };
        for node in circuit
            .nodes()
            .filter(|_| circuit.has_unknowns() || circuit.constraints().iter().any(|lit| lit.node() == NodeId::UNKNOWN))
        {
            let pins =
                circuit.fanins(node).iter().map(|fanin| rails[fanin.node().index()].inverted_if(fanin.is_inverted()));
            rails.push(match circuit.may_be_unknown(node) {
                false => Rails::known(node.into()),
                true if node == NodeId::UNKNOWN => Rails::UNKNOWN,
                true => gates.gate(circuit.op(node), &pins.collect::<Vec<_>>()),
            });
        }
        let edges =
            graph.nodes().flat_map(|node| graph.fanins(node).iter().map(move |fanin| (fanin.node().index(), node)));
        let reach = reach(circuit, &graph);
        let mut context = Self {
            circuit,
            faults,
            monitor,
            fanouts: Lists::group(graph.node_count(), edges),
            quads: graph.nodes().map(|node| Quad::new(graph.op(node), graph.fanins(node))).collect(),
            constraints: vec![],
            scoap: Scoap::new(&graph, |_| 1),
            implications: Implications::new(circuit, &graph, &rails, &reach),
            reach,
            graph,
            rails,
        };
        context.constraints = circuit.constraints().iter().map(|&lit| context.sure(lit)).collect();
        context
    }

    #[inline(always)]
    pub fn rails(&self, lit: Lit) -> Rails {
        self.rails.get(lit.node().index()).map_or(Rails::known(lit), |rails| rails.inverted_if(lit.is_inverted()))
    }

    /// The two-valued literal that is true when this one is 1.
    #[inline(always)]
    pub fn sure(&self, lit: Lit) -> Lit {
        self.rails(lit).one
    }

    /// Offers `accept` the literals that every test for a fault makes true, until it refuses one: the conditions,
    /// the excitation, and the side inputs on the way to the stem.
    #[inline(always)]
    pub fn each_required(&self, fault: Fault<'_>, mut accept: impl FnMut(Lit) -> bool) -> bool {
        let (circuit, mut accept) = (self.circuit, |lit| accept(self.sure(lit)));
        if !fault.conditions.iter().all(|&condition| accept(condition)) {
            return false;
        }
        let [injection] = fault.injections else { return true };
        if !accept(injection.excitation(circuit)) {
            return false;
        }
        let mut line = injection.line;
        loop {
            if let Some(pin) = line.pin_index().filter(|_| circuit.op(line.node) == Op::And) {
                let mut pins = circuit.fanins(line.node).iter().enumerate();
                if !pins.all(|(other, &side)| other == pin || accept(side)) {
                    return false;
                }
            }
            let &[sink] = circuit.paths(line.node) else { return true };
            let pin = circuit.fanins(sink).iter().position(|fanin| fanin.node() == line.node);
            line = Line::pin(sink, pin.unwrap_or_default());
        }
    }
}

/// Rails, which no output reads, count as feeding all.
fn reach(circuit: &Circuit, graph: &Graph) -> Vec<u32> {
    let mut reach = vec![0; circuit.node_count()];
    let outputs = circuit.gates().filter(|&node| circuit.op(node) == Op::Output);
    // Outputs take bits by the logic that they bring, which in depth-first order lies just before them.
    outputs.for_each(|output| reach[output.index()] = 1 << (output.index() * 32 / circuit.node_count()));
    for node in circuit.gates().rev() {
        circuit.fanins(node).iter().for_each(|fanin| reach[fanin.node().index()] |= reach[node.index()]);
    }
    reach.resize(graph.node_count(), u32::MAX);
    reach
}
