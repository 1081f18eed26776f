//! "This fault is detected" as extra gates on top of the fault-free circuit, for either solver to make true.
//!
//! The gates say that a chain of nodes carries the fault's effect to an output (Larrabee, 1992). Where only one
//! input of a gate can be affected, the chain needs just the side inputs, so the faulty machine is built only
//! where paths reconverge. The goals are true exactly when the fault is detected.

mod machine;

use faultsmith_sim::{Agenda, Circuit, Fault, Graph, Line, Lit, NodeId, Op, Rails};

use crate::context::Context;
use crate::gates::Gates;
use crate::values::Values;

/// A node that the fault can affect.
#[derive(Clone, Copy)]
struct Member {
    node: NodeId,
    /// The cheapest way for the effect to get here.
    cost: u32,
    /// Whether only comparing both machines tells if the effect gets through.
    compared: bool,
    used: bool,
    needs_faulty: bool,
    faulty: Rails,
    /// The effect, if it reaches this gate, goes on to an output.
    chain: Lit,
}

pub(crate) struct Miter<'a> {
    context: &'a Context<'a>,
    circuit: &'a Circuit,
    /// In topological order.
    cone: Vec<Member>,
    /// Each node's place in `cone`, if the member there is that node.
    places: Vec<u32>,
    outputs: Vec<(u32, NodeId)>,
    agenda: Agenda,
    terms: Vec<Lit>,
    pins: Vec<Rails>,
    pub ticks: u64,
}

impl<'a> Miter<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let circuit = context.circuit;
        let count = circuit.node_count();
        let (cone, outputs, terms) = (vec![], vec![], vec![]);
        Self {
            context,
            circuit,
            pins: vec![],
            cone,
            places: vec![0; count],
            outputs,
            agenda: Agenda::new(count),
            terms,
            ticks: 0,
        }
    }

    #[inline(always)]
    fn place(&self, node: NodeId) -> Option<usize> {
        let place = self.places[node.index()] as usize;
        self.cone.get(place).is_some_and(|member| member.node == node).then_some(place)
    }

    /// Finds the nodes up to `last` that the fault can still affect when the `known` values hold.
    /// `cost` is that of making a side input true.
    pub fn scan(&mut self, fault: Fault<'_>, known: &Values, last: Option<NodeId>, cost: impl Fn(Lit) -> u32) {
        let circuit = self.circuit;
        self.cone.clear();
        self.outputs.clear();
        fault.injections.iter().for_each(|injection| self.agenda.push(injection.line.node));
        let last = last.map(|last| fault.guards.iter().map(|guard| guard.node()).fold(last, NodeId::max));
        'nodes: while let Some(node) = self.agenda.pop() {
            if last.is_some_and(|last| node > last) {
                self.agenda.clear();
                break;
            }
            self.ticks += 1;
            let (mut affected, mut nearest, mut sides, mut unknown_side) = (0, u32::MAX, 0u32, false);
            if fault.forced(Line::output(node)).is_some() {
                nearest = 0;
            } else {
                for (pin, &fanin) in circuit.fanins(node).iter().enumerate() {
                    if fault.forced(Line::pin(node, pin)).is_some() {
                        (affected, nearest) = (affected + 1, 0);
                    } else if let Some(place) = self.place(fanin.node()) {
                        (affected, nearest) = (affected + 1, nearest.min(self.cone[place].cost));
                    } else if circuit.op(node) == Op::Xor {
                        unknown_side = circuit.may_be_unknown(fanin.node());
                    } else if known.is_true(self.context.sure(!fanin)) {
                        continue 'nodes;
                    } else {
                        sides = sides.saturating_add(cost(self.context.sure(fanin)));
                    }
                }
            }
            let cost = nearest.saturating_add(sides).saturating_add(affected * affected);
            let compared = affected > 1 || unknown_side;
            self.places[node.index()] = self.cone.len() as u32;
            let (faulty, chain) = (Rails::UNKNOWN, Lit::FALSE);
            self.cone.push(Member { node, cost, compared, used: false, needs_faulty: false, faulty, chain });
            if circuit.op(node) == Op::Output {
                self.outputs.push((cost, node));
            }
            self.agenda.extend(if fault.guards.is_empty() { circuit.paths(node) } else { circuit.fanouts(node) });
        }
    }

    /// How many nodes the last scan reached.
    pub fn size(&self) -> usize {
        self.cone.len()
    }

    /// How many outputs the last scan reached.
    pub fn output_count(&self) -> usize {
        self.outputs.len()
    }

    pub fn nearest_output(&self) -> Option<NodeId> {
        self.outputs.iter().min().map(|&(_, output)| output)
    }

    /// Adds to `graph` the gates for detection at `output`, or at any that the last scan reached, and to `goals`
    /// the literals to be made true.
    pub fn build(
        &mut self,
        fault: Fault<'_>,
        known: &Values,
        output: Option<NodeId>,
        graph: &mut Graph,
        goals: &mut Vec<Lit>,
    ) {
        let mut terms = std::mem::take(&mut self.terms);
        let mut gates = Gates { graph, known, terms: &mut terms };
        self.mark_used(fault, output);
        for place in 0..self.cone.len() {
            if self.cone[place].needs_faulty {
                self.cone[place].faulty = self.faulty_gate(fault, self.cone[place].node, &mut gates);
            }
        }
        for place in (0..self.cone.len()).rev() {
            self.cone[place].chain =
                if self.cone[place].used { self.chain_gate(fault, self.cone[place], &mut gates) } else { Lit::FALSE };
        }
        let chain = |miter: &Self, node| miter.place(node).map_or(Lit::FALSE, |place| miter.cone[place].chain);
        for injection in fault.injections {
            gates.terms.push(!chain(self, injection.line.node));
        }
        goals.push(!gates.and(0));
        self.terms = terms;
        goals.extend(fault.guards.iter().map(|&guard| match self.place(guard.node()) {
            Some(place) => self.cone[place].faulty.inverted_if(guard.is_inverted()).one,
            None => self.context.sure(guard),
        }));

        // Every chain passes the dominators, which propagation alone would not find (Fujiwara and Shimono, 1983).
        if let [injection] = fault.injections {
            let mut node = injection.line.node;
            while let Some(dominator) = self.circuit.dominator(self.circuit.stem(node)) {
                goals.push(chain(self, dominator));
                node = dominator;
            }
        }
    }

    fn mark_used(&mut self, fault: Fault<'_>, output: Option<NodeId>) {
        for member in &mut self.cone {
            member.used = output.map_or(self.circuit.op(member.node) == Op::Output, |output| output == member.node);
            member.needs_faulty = fault.guards.iter().any(|guard| guard.node() == member.node);
        }
        for place in (0..self.cone.len()).rev() {
            let member = &mut self.cone[place];
            member.needs_faulty |= member.used && member.compared;
            let Member { node, used, needs_faulty, .. } = *member;
            if !(used || needs_faulty) || fault.forced(Line::output(node)).is_some() {
                continue;
            }
            self.ticks += 4;
            for (pin, fanin) in self.circuit.fanins(node).iter().enumerate() {
                if let Some(source) = self.place(fanin.node()).filter(|_| fault.forced(Line::pin(node, pin)).is_none())
                {
                    self.cone[source].used |= used;
                    self.cone[source].needs_faulty |= needs_faulty;
                }
            }
        }
    }

    fn faulty_gate(&mut self, fault: Fault<'_>, node: NodeId, gates: &mut Gates<'_>) -> Rails {
        if let Some(value) = fault.forced(Line::output(node)) {
            return Rails::known(Lit::constant(value));
        }
        self.pins.clear();
        for (pin, &fanin) in self.circuit.fanins(node).iter().enumerate() {
            self.pins.push(match (fault.forced(Line::pin(node, pin)), self.place(fanin.node())) {
                (Some(value), _) => Rails::known(Lit::constant(value)),
                (None, Some(place)) => self.cone[place].faulty.inverted_if(fanin.is_inverted()),
                (None, None) => self.context.rails(fanin),
            });
        }
        gates.gate(self.circuit.op(node), &self.pins)
    }

    fn chain_gate(&self, fault: Fault<'_>, member: Member, gates: &mut Gates<'_>) -> Lit {
        let (circuit, node) = (self.circuit, member.node);
        if circuit.op(node) != Op::Output {
            for &sink in circuit.paths(node) {
                if let Some(place) = self.place(sink) {
                    gates.terms.push(!self.cone[place].chain);
                }
            }
            let onward = !gates.and(0);
            if onward == Lit::FALSE {
                return onward;
            }
            gates.terms.push(onward);
        }
        if let Some(value) = fault.forced(Line::output(node)) {
            gates.terms.push(self.context.sure(Lit::from(node) ^ value));
            return gates.and(0);
        }
        if member.compared {
            let differs = gates.opposite(self.context.rails(node.into()), member.faulty);
            gates.terms.push(differs);
        }
        for (pin, &fanin) in circuit.fanins(node).iter().enumerate() {
            match fault.forced(Line::pin(node, pin)) {
                Some(value) if !member.compared => gates.terms.push(self.context.sure(fanin ^ value)),
                None if circuit.op(node) == Op::And && self.place(fanin.node()).is_none() => {
                    gates.terms.push(self.context.sure(fanin))
                }
                _ => {}
            }
        }
        gates.and(0)
    }
}
