//! Where test points may go, and their gates. Each point has a flip-flop that captures its net, and that also
//! decides when a control point acts. A design without flip-flops gets ports instead.

use std::collections::{BTreeMap, VecDeque};

use faultsmith_netlist::{Direction, Flat, FlatInstanceId, FlatNet, Result, Signal, StorageKind};
use faultsmith_sim::{Design, NodeId, PinFault, StorageId, View};
use rustc_hash::FxHashSet;

use super::PointKind;
use crate::edit::{Editor, Leaf, Node, Part, TOP};
use crate::trace::{clock_pin, controlling_nets, driving_function, driving_port, fanin, root};

/// A net that is a whole node of the circuit.
pub(super) struct Place {
    pub net: FlatNet,
    pub node: NodeId,
    pub inverted: bool,
}

/// The outputs of gates, but for those that reach a clock, a reset or the enable of a latch or a bus driver.
pub(super) fn places(design: &Design, view: &View) -> Vec<Place> {
    let (circuit, barred) = (&view.circuit, controlling_nets(design));
    let (mut places, mut taken, mut injections) = (vec![], FxHashSet::default(), vec![]);
    for net in (FlatNet::FIRST..design.net_count()).map(FlatNet::new).filter(|net| !barred.contains(net)) {
        let is_gate = driving_function(design, net).is_some_and(|(id, _)| !design.cell(id).is_sequential());
        let Some(site) = design.plain_driver(net).filter(|_| is_gate) else { continue };
        view.injections(PinFault { site, value: false }, &mut injections);
        let [at_zero] = injections[..] else { continue };
        let lit = at_zero.line.lit(circuit);
        let (node, inverted) = (lit.node(), at_zero.value ^ lit.is_inverted());
        let is_whole = at_zero.line.pin_index().is_none() || circuit.fanouts(node).len() == 1;
        if is_whole && !circuit.fanins(node).is_empty() && !circuit.may_be_unknown(node) && taken.insert(node) {
            places.push(Place { net, node, inverted });
        }
    }
    places
}

/// `test_mode` names the port that turns control points on. It is added when first needed.
pub(super) fn insert(
    design: &Design,
    points: &[(FlatNet, PointKind)],
    test_mode: &mut Option<String>,
) -> Result<Design> {
    let (mut editor, clocks) = (Editor::new(design), Clocks::new(design));
    let named = design.ports.iter().position(|port| Some(&port.name) == test_mode.as_ref());
    let mut mode = named.map(|port| editor.port_node(port));
    for &(net, kind) in points {
        let Some((driver, pin)) = design.plain_driver(net).and_then(|site| Leaf::at(design, site)) else { continue };
        let node = editor.pin(driver, pin);
        let PointKind::Control(value) = kind else {
            clocks.cell(design, &mut editor, net, node, false);
            continue;
        };
        let raw = editor.wire(node.scope, &format!("functional_{}", editor.name(node)));
        editor.connect(driver, pin, raw);
        let mode = *mode.get_or_insert_with(|| editor.port(TOP, "test_mode", Direction::Input, Signal::Open));
        let state = clocks.cell(design, &mut editor, net, raw, true);
        let (enabling, forcing) = if value { (Part::And, Part::Or) } else { (Part::Nand, Part::And) };
        let acts = editor.gate(enabling, node.scope, "test_point_enable", &[state, mode]);
        editor.drive(node, forcing, "test_point_gate", &[raw, acts]);
    }
    *test_mode = mode.map(|node| editor.name(node));
    Flat::new(editor.netlist).map(Design::new)
}

struct Clocks {
    /// A flip-flop on the clock that has the most, which is a port if any is.
    main: Option<StorageId>,
}

fn clock_of(design: &Design, id: StorageId) -> Option<FlatNet> {
    Some(root(design, design.net(clock_pin(design, id)?.0)).0)
}

impl Clocks {
    fn new(design: &Design) -> Self {
        let mut counts = BTreeMap::new();
        for id in design.storage_ids().filter(|&id| design.storage(id).kind == StorageKind::FlipFlop) {
            counts.entry(clock_of(design, id)).or_insert((0, id)).0 += 1;
        }
        let is_port = |clock: Option<FlatNet>| clock.is_some_and(|net| driving_port(design, net).is_some());
        Self { main: counts.into_iter().max_by_key(|&(clock, (count, _))| (is_port(clock), count)).map(|it| it.1.1) }
    }

    /// The clock port of the nearest flip-flop that feeds a net, so that a point opens no path between two clocks.
    fn near(design: &Design, net: FlatNet) -> Option<FlatNet> {
        let (mut open, mut seen) = (VecDeque::from([net]), FxHashSet::default());
        let clock = |id: FlatInstanceId| {
            let storage = design.cell(id).storage.first().filter(|storage| storage.kind == StorageKind::FlipFlop);
            storage.and_then(|_| clock_of(design, design.storage_in(id, 0)))
        };
        while let Some(net) = open.pop_front() {
            let found = driving_function(design, net).and_then(|(id, _)| clock(id));
            if found.is_some_and(|clock| driving_port(design, clock).is_some()) {
                return found;
            }
            open.extend(fanin(design, net).into_iter().map(|site| design.net(site)).filter(|&net| seen.insert(net)));
        }
        None
    }

    /// Observes `data`. If it also `controls`, returns a signal that a test can set.
    fn cell(&self, design: &Design, editor: &mut Editor, net: FlatNet, data: Node, controls: bool) -> Node {
        let open = Node { signal: Signal::Open, ..data };
        let Some((main, fit)) = self.main.and_then(|main| Some((main, editor.fit(Part::FlipFlop)?))) else {
            let port = editor.port(TOP, "test_point_out", Direction::Output, Signal::Open);
            editor.assign(port, data);
            return if controls { editor.port(TOP, "test_point_in", Direction::Input, Signal::Open) } else { open };
        };
        let state = if controls { editor.wire(data.scope, "test_point_state") } else { open };
        if let Some(clock) = clock_of(design, main) {
            let clock = editor.net_node(design, Self::near(design, net).unwrap_or(clock));
            let leaf = editor.add(data.scope, "test_point", fit.cell);
            editor.bind(leaf, &fit, &[state, data, clock]);
        } else {
            // The clock is implicit, so the design's own flip-flop has just a data pin and an output.
            let instance = design.storage_instance(main);
            let state = if controls { state } else { editor.wire(data.scope, "test_point_state") };
            let leaf = editor.add(data.scope, "test_point", design.instances[instance.index()].cell);
            for (index, pin) in design.cell(instance).pins.iter().enumerate() {
                editor.connect(leaf, index, if pin.drives() { state } else { data });
            }
        }
        state
    }
}
