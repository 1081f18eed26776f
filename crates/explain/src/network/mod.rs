//! A design under full scan as the gates of the textbooks, with the user's names.

mod build;

use std::sync::Arc;

use faultsmith_netlist::{FlatInstanceId, FlatNet, define_id};
use faultsmith_sim::{Lists, Site};

use crate::value::Operator;

define_id!(
    /// A net, and the gate that drives it. A gate's inputs have lower numbers.
    NetId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A port or a flip-flop, with its column in a pattern.
    Input(usize),
    Constant(bool),
    /// A black box's output, a tri-state bus or the cut of a loop.
    Unknown,
    Buf,
    Not,
    And,
    Nand,
    Or,
    Nor,
    /// Of two inputs, as is `Xnor`.
    Xor,
    Xnor,
}

#[derive(Clone, Debug)]
pub struct Gate {
    pub kind: Kind,
    /// Of its output. A net inside a cell is named after the cell's output, as in `y.1`.
    pub name: Arc<str>,
    pub inputs: Vec<NetId>,
    /// For each input, the cell's pin that it is, if it comes from outside the cell.
    pub pins: Vec<Option<Site>>,
    /// The design's net, unless this one is inside a cell or is a faulty branch.
    pub net: Option<FlatNet>,
    /// The cell or gate that it is part of.
    pub instance: Option<FlatInstanceId>,
}

/// A measured port, or the next state of a flip-flop.
#[derive(Clone, Debug)]
pub struct Output {
    pub name: Arc<str>,
    pub net: NetId,
    /// The port or pin that reads the net.
    pub pin: Option<Site>,
}

#[derive(Clone, Debug)]
pub struct Network {
    gates: Vec<Gate>,
    outputs: Vec<Output>,
    fanouts: Lists<NetId>,
    /// For each net, the indices of the outputs on it.
    observers: Lists<usize>,
    /// For each of the design's nets. Empty in a cone.
    by_flat_net: Vec<NetId>,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Input(_) => "input",
            Self::Constant(_) => "constant",
            Self::Unknown => "unknown",
            Self::Buf => "BUF",
            Self::Not => "NOT",
            Self::And => "AND",
            Self::Nand => "NAND",
            Self::Or => "OR",
            Self::Nor => "NOR",
            Self::Xor => "XOR",
            Self::Xnor => "XNOR",
        }
    }

    /// `None` unless it is a gate.
    pub(crate) fn operator(self) -> Option<Operator> {
        match self {
            Self::Input(_) | Self::Constant(_) | Self::Unknown => None,
            Self::Buf | Self::Not | Self::And | Self::Nand => Some(Operator::And),
            Self::Or | Self::Nor => Some(Operator::Or),
            Self::Xor | Self::Xnor => Some(Operator::Xor),
        }
    }

    pub fn inverts(self) -> bool {
        matches!(self, Self::Not | Self::Nand | Self::Nor | Self::Xnor)
    }

    /// The value at which one input decides the output.
    pub fn controlling(self) -> Option<bool> {
        self.operator().filter(|&operator| operator != Operator::Xor).map(|operator| !operator.identity())
    }
}

impl Gate {
    pub(crate) fn source(kind: Kind, name: impl Into<Arc<str>>) -> Self {
        Self { kind, name: name.into(), inputs: vec![], pins: vec![], net: None, instance: None }
    }
}

impl std::ops::Index<NetId> for Network {
    type Output = Gate;

    fn index(&self, net: NetId) -> &Gate {
        &self.gates[net.index()]
    }
}

impl Network {
    /// `gates` are in topological order.
    pub(crate) fn of(gates: Vec<Gate>, outputs: Vec<Output>) -> Self {
        let edges = gates.iter().enumerate();
        let edges = edges.flat_map(|(at, gate)| gate.inputs.iter().map(move |input| (input.index(), NetId::new(at))));
        let fanouts = Lists::group(gates.len(), edges);
        let observers = Lists::group(gates.len(), outputs.iter().enumerate().map(|(at, it)| (it.net.index(), at)));
        Self { gates, outputs, fanouts, observers, by_flat_net: vec![] }
    }

    pub fn net_count(&self) -> usize {
        self.gates.len()
    }

    /// In topological order, the inputs first.
    pub fn nets(&self) -> impl DoubleEndedIterator<Item = NetId> + Clone + use<> {
        (0..self.gates.len()).map(NetId::new)
    }

    /// In the order of their columns.
    pub fn inputs(&self) -> impl Iterator<Item = NetId> + Clone {
        self.nets().take_while(|&net| matches!(self[net].kind, Kind::Input(_)))
    }

    pub fn outputs(&self) -> &[Output] {
        &self.outputs
    }

    /// The gates that read a net, once for each pin, in ascending order.
    pub fn fanouts(&self, net: NetId) -> &[NetId] {
        self.fanouts.get(net.index())
    }

    /// The indices of the outputs on a net.
    pub fn observers(&self, net: NetId) -> &[usize] {
        self.observers.get(net.index())
    }

    pub fn is_output(&self, net: NetId) -> bool {
        !self.observers(net).is_empty()
    }

    /// `None` in a cone.
    pub fn find(&self, net: FlatNet) -> Option<NetId> {
        self.by_flat_net.get(net.index()).copied()
    }

    pub fn name(&self, net: NetId) -> &str {
        &self[net].name
    }

    /// As in `NAND n5`.
    pub fn label(&self, net: NetId) -> String {
        format!("{} {}", self[net].kind.name(), self.name(net))
    }

    /// `roots` and every net that reaches them, in ascending order.
    pub fn fanin(&self, roots: impl IntoIterator<Item = NetId>) -> Vec<NetId> {
        closure(roots, |net| &self[net].inputs)
    }

    /// `roots` and every net that they reach, in ascending order.
    pub fn fanout(&self, roots: impl IntoIterator<Item = NetId>) -> Vec<NetId> {
        closure(roots, |net| self.fanouts(net))
    }
}

fn closure<'a>(roots: impl IntoIterator<Item = NetId>, next: impl Fn(NetId) -> &'a [NetId]) -> Vec<NetId> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut nets: Vec<NetId> = roots.into_iter().filter(|&net| seen.insert(net)).collect();
    let mut done = 0;
    while let Some(&net) = nets.get(done) {
        nets.extend(next(net).iter().filter(|&&other| seen.insert(other)));
        done += 1;
    }
    nets.sort_unstable();
    nets
}
