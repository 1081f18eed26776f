//! Which of the user's gates, constants and unknown values each piece of a circuit stands for.

use faultsmith_netlist::{FlatInstanceId, FlatNet};
use rustc_hash::FxHashMap;

use super::{Column, SiteLine, View};
use crate::{Design, Line, NodeId, Op, Place, Site};

/// Something that can keep a fault from being detected. Buffers and inverters cannot: they count as wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Blocker {
    /// An unknown value that enters at this site.
    Unknown(Site),
    Mask(Column),
    /// A port, and the value that the setup keeps on it.
    Held(usize, bool),
    /// A pin that is tied to a value, or that always drives it.
    Tied(Site, bool),
    /// The rule that the drivers of this bus must not fight.
    Contention(FlatNet),
    /// The rule that clocks which exchange data do not pulse together.
    ClocksApart,
    /// How a bus follows from its drivers.
    Bus(FlatNet),
    /// A gate, flip-flop or latch.
    Gate(FlatInstanceId),
}

/// The pieces of a circuit, in groups. A piece in no group is wire, or belongs to the test itself.
#[derive(Clone, Debug)]
pub struct Owners<G> {
    /// By node, for gates of two or more pins. It may end early.
    pub gates: Vec<Option<G>>,
    /// Pins that read the constant or the unknown.
    pub sources: FxHashMap<Line, G>,
    /// Output nodes that are not compared.
    pub masks: FxHashMap<NodeId, G>,
    /// For each of the circuit's constraints.
    pub constraints: Vec<G>,
}

impl<G: Copy> Owners<G> {
    pub fn gate(&self, node: NodeId) -> Option<G> {
        self.gates.get(node.index()).copied().flatten()
    }
}

impl View {
    /// `masked` are outputs that this view compares but the test does not. `clocks` are ports whose levels are given.
    pub fn owners(&self, design: &Design, masked: &[Column], clocks: &[usize]) -> Owners<Blocker> {
        let circuit = &self.circuit;
        // A value belongs to the first site that it passes.
        let mut firsts: Vec<Option<(Site, SiteLine)>> = vec![None; circuit.node_count()];
        let mut on_sources: FxHashMap<Line, (Site, SiteLine)> = FxHashMap::default();
        for site in design.sites() {
            for &line in self.lines.get(site.index()) {
                let first = match line.at_zero.line.lit(circuit).node() {
                    NodeId::ONE | NodeId::UNKNOWN => on_sources.entry(line.at_zero.line).or_insert((site, line)),
                    node => firsts[node.index()].get_or_insert((site, line)),
                };
                if line.rank < first.1.rank {
                    *first = (site, line);
                }
            }
        }
        let sites = self.sites_ahead(design, firsts.iter().map(|first| first.map(|first| first.0)).collect());

        let mut sources = FxHashMap::default();
        for node in circuit.gates() {
            for (pin, fanin) in circuit.fanins(node).iter().enumerate().filter(|(_, lit)| lit.node() <= NodeId::UNKNOWN)
            {
                let line = Line::pin(node, pin);
                let as_wire = || firsts[node.index()].filter(|_| circuit.fanins(node).len() == 1);
                let first = on_sources.get(&line).copied().or_else(as_wire);
                let source = match (fanin.as_constant(), first) {
                    (None, _) => first.map(|first| first.0).or(sites[node.index()]).map(|site| unknown(design, site)),
                    (Some(value), Some((site, at))) if !at.pulse => match design.place(site) {
                        Place::Port(port) if clocks.contains(&port) => None,
                        Place::Port(port) if design.is_driven_port(port) => {
                            Some(Blocker::Held(port, value ^ at.at_zero.value))
                        }
                        _ => Some(Blocker::Tied(site, value ^ at.at_zero.value)),
                    },
                    _ => None,
                };
                sources.extend(source.map(|source| (line, source)));
            }
        }
        let gate = |node: NodeId| gate(design, sites[node.index()].filter(|_| circuit.fanins(node).len() > 1)?);
        let masked: rustc_hash::FxHashSet<&Column> = masked.iter().collect();
        let masks = circuit.outputs().iter().zip(&self.outputs).filter(|(_, column)| masked.contains(column));
        let constraint = |index| self.buses.get(index).map_or(Blocker::ClocksApart, |&bus| Blocker::Contention(bus));
        Owners {
            gates: circuit.nodes().map(gate).collect(),
            sources,
            masks: masks.map(|(&node, &column)| (node, Blocker::Mask(column))).collect(),
            constraints: (0..circuit.constraints().len()).map(constraint).collect(),
        }
    }

    /// Gives each node inside a cell or a bus the site at which its value comes out.
    fn sites_ahead(&self, design: &Design, mut sites: Vec<Option<Site>>) -> Vec<Option<Site>> {
        let circuit = &self.circuit;
        for (node, column) in circuit.outputs().iter().zip(&self.outputs) {
            if let Column::State(id) = *column {
                let instance = design.storage_instance(id);
                let mut pins = (0..design.pins_of(instance).len()).map(|pin| design.pin_site(instance, pin));
                sites[node.index()] = pins.find(|&site| design.is_source(site));
            }
        }
        for (lit, &bus) in circuit.constraints().iter().zip(&self.buses) {
            sites[lit.node().index()] = sites[lit.node().index()].or(design.readers(bus).first().copied());
        }
        for node in circuit.gates().rev() {
            for fanin in circuit.fanins(node).iter().map(|lit| lit.node()).filter(|&at| circuit.op(at) != Op::Source) {
                sites[fanin.index()] = sites[fanin.index()].or(sites[node.index()]);
            }
        }
        sites
    }
}

/// What makes the value that first shows at a site.
fn gate(design: &Design, site: Site) -> Option<Blocker> {
    match design.place(site) {
        Place::Pin(instance, _) if design.is_source(site) => Some(Blocker::Gate(instance)),
        _ => design.plain_driver(design.net(site)).is_none().then(|| Blocker::Bus(design.net(site))),
    }
}

/// All readers of a net share its unknown value.
fn unknown(design: &Design, site: Site) -> Blocker {
    let net = design.net(site);
    let shared = design.drivers(net).iter().chain(design.readers(net)).next();
    Blocker::Unknown(*shared.filter(|_| net.index() >= FlatNet::FIRST).unwrap_or(&site))
}
