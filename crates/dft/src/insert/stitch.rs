//! Turns flip-flops into scan cells and joins them into balanced chains.
//!
//! All clocks pulse together while shifting. A cell on the trailing edge would take what a leading-edge cell before
//! it has just taken, so trailing-edge cells come first; between two clock trees on one edge goes a lock-up latch.

use faultsmith_netlist::{CellId, Diagnostic, Direction, FlatNet, PinRole, Result, Signal};
use faultsmith_sim::{Design, Phase, StorageId};
use rustc_hash::FxHashMap;

use super::cells::{Fit, Part, Use, best_fit, data_path, scan_model, state_outputs};
use super::clocks::ClockGate;
use super::editor::{Leaf, Node, TOP};
use super::ports::find_port;
use super::{Hop, Job, Link, Stitched};
use crate::trace::{clock_pin, reset_pins, root};
use crate::{ChainSetup, Control, Mode, Pins};

/// The longest chain when the user asks for no count, length or ports.
const DEFAULT_LENGTH: usize = 500;

/// Whether a cell takes its data on the leading edge, and the root of its clock ahead of any clock gates.
type Domain = (bool, FlatNet);

/// For a cell, the outputs in use and whether a reset is tied off: its scan cell, and the level at which that shifts.
pub(super) type ScanCells = FxHashMap<(CellId, Vec<usize>, bool), Option<(Fit, bool)>>;

impl Job<'_> {
    pub(super) fn stitch(&mut self, design: &Design) -> Result<Vec<Stitched>> {
        self.editor.gates.clear();
        let controls = Control::find(design, &Pins::new(design, &self.setup)?, Mode::Shift);
        let domain = |id: StorageId| (controls[id.index()].edge() == Phase::Leading, clock_source(design, id));
        let mut cells: Vec<(Domain, StorageId)> =
            self.chosen_in(design).into_iter().map(|id| (domain(id), id)).collect();
        cells.sort_unstable();
        let mut domains: Vec<Domain> = cells.iter().map(|cell| cell.0).collect();
        domains.dedup();

        let (count, scan_enable) = (self.chain_count(design, cells.len())?, self.scan_enable(design));
        let (mut scan_cells, mut chains, mut ends) = (ScanCells::default(), vec![], vec![]);
        for chain in 0..count {
            let cells = &cells[chain * cells.len() / count..(chain + 1) * cells.len() / count];
            let scan_in =
                self.input(design, self.ports.scan_in.get(chain).cloned().as_ref(), &format!("scan_in_{chain}"));
            let (mut data, mut links) = (scan_in, vec![]);
            for (position, &(domain, id)) in cells.iter().enumerate() {
                let leaf = Leaf::of(design, design.storage_instance(id));
                let clock = clock_pin(design, id).and_then(|(site, low)| Some((Leaf::at(design, site)?.1, low)));
                let clock = clock.map(|(pin, low)| (self.editor.pin(leaf, pin), low));
                let hops = self.scan_cell(design, id, &mut data, scan_enable, &mut scan_cells);
                let crosses = cells.get(position + 1).is_some_and(|&(next, _)| next != domain && next.0 == domain.0);
                let lock_up = clock.filter(|_| crosses).and_then(|clock| self.lock_up(leaf, clock, &mut data));
                links.push(Link { hops, lock_up, domain: domains.partition_point(|&other| other < domain) });
            }
            ends.push((self.editor.name(scan_in), Node { scope: TOP, signal: self.editor.route(data, TOP) }));
            chains.push(Stitched { links, exit: None, entries: vec![] });
        }
        self.connect_scan_outs(design, ends, scan_enable, &mut chains);
        Ok(chains)
    }

    pub(super) fn chain_count(&mut self, design: &Design, cells: usize) -> Result<usize> {
        let options = self.options;
        let ports = self.ports.scan_in.len().max(self.ports.scan_out.len());
        let by_length = options.max_length.map(|length| cells.div_ceil(length.max(1)));
        let named = options.scan_in.len().max(options.scan_out.len());
        let count = options.chains.max(by_length).map(|count| count.max(named));
        let count = count.unwrap_or(if ports > 0 { ports } else { cells.div_ceil(DEFAULT_LENGTH) }).max(1);
        if count > cells {
            let cause = format!("{count} chains were asked for, but there are scan cells for only {cells}");
            self.warnings
                .push(Diagnostic::new("too-many-chains", cause, "ask for fewer").in_file(&design.netlist.file));
        }
        if named > 0 && count.min(cells) > named {
            let cause = format!("{count} chains are needed, but ports are named for only {named}");
            let remedy = "name more with `--scan-in` and `--scan-out`, or allow fewer and longer chains";
            return Err(Diagnostic::new("too-few-ports", cause, remedy).in_file(&design.netlist.file));
        }
        Ok(count.min(cells))
    }

    /// Makes a flip-flop take `data` while shifting, and moves `data` on to its output.
    pub(super) fn scan_cell(
        &mut self,
        design: &Design,
        id: StorageId,
        data: &mut Node,
        enable: Node,
        known: &mut ScanCells,
    ) -> Vec<Hop> {
        let instance = design.storage_instance(id);
        let (leaf, cell, nets) = (Leaf::of(design, instance), design.logic(instance), design.pins_of(instance));
        let with_role = |role: PinRole| cell.pins.iter().position(|pin| pin.role == role);
        let adopted = self.ports.adopted_enable.map(|port| (design.ports[port].net, false));
        let is_scan_cell = with_role(PinRole::ScanEnable).is_some_and(|pin| Some(root(design, nets[pin])) == adopted);
        let outputs = (0..cell.pins.len()).filter(|&pin| cell.pins[pin].drives());
        let needed: Vec<usize> = outputs.filter(|&pin| self.editor.pin(leaf, pin).signal != Signal::Open).collect();
        let mut is_read: Vec<bool> =
            nets.iter().map(|&net| net != FlatNet::OPEN && !design.readers(net).is_empty()).collect();
        let tied =
            reset_pins(design, id).iter().any(|&(site, _)| root(design, design.net(site)).0.index() < FlatNet::FIRST);
        let key = (design.instances[instance.index()].cell, needed, tied);
        let replacement = known.entry(key).or_insert_with_key(|(_, needed, _)| {
            let library = &self.editor.netlist.library;
            let fit = |level| Some((best_fit(library, &scan_model(cell, level, tied), needed, false)?, level));
            [true, false].into_iter().filter(|_| self.editor.mapped).find_map(fit)
        });

        let mut hops = vec![];
        let input = if let Some(pin) = with_role(PinRole::ScanIn).filter(|_| is_scan_cell) {
            self.editor.connect(leaf, pin, *data);
            pin
        } else if let Some((fit, level)) = replacement {
            let mut nodes: Vec<Node> = (0..cell.pins.len()).map(|pin| self.editor.pin(leaf, pin)).collect();
            nodes.extend([*data, self.editor.inverted_if(!*level, enable)]);
            self.editor.replace(leaf, fit.cell);
            self.editor.bind(leaf, fit, &nodes);
            is_read =
                fit.pins.iter().map(|&it| matches!(it, Use::Pin(pin) if is_read.get(pin) == Some(&true))).collect();
            fit.pins.iter().position(|&it| it == Use::Pin(cell.pins.len())).unwrap_or_default()
        } else {
            let (pin, held) = data_path(&cell.storage[0].next).unwrap_or_default();
            held.into_iter().for_each(|(pin, level)| self.editor.force(leaf, pin, level, enable));
            *data = self.apart_from(self.editor.pin(leaf, pin), *data);
            let (first, name) = (self.editor.added.len(), format!("scan_mux_{}", self.editor.instance(leaf).name));
            let mux = self.editor.gate(Part::Mux, leaf.scope, &name, &[enable, self.editor.pin(leaf, pin), *data]);
            self.editor.connect(leaf, pin, mux);
            hops = self.hops_since(first, *data);
            pin
        };
        // A spare output keeps the chain's load off the function, and gets tested by it.
        let output = state_outputs(self.editor.cell(leaf)).min_by_key(|&pin| is_read[pin]).unwrap_or_default();
        *data = self.editor.output(leaf, output);
        hops.push(self.hop(leaf, input, output));
        hops
    }

    /// Holds `data` for half a cycle after the edge on which `before` changes it.
    fn lock_up(&mut self, before: Leaf, (clock, falling): (Node, bool), data: &mut Node) -> Option<Hop> {
        let opens_at = [falling, !falling].into_iter().find(|&level| self.editor.fit(Part::Latch(level)).is_some());
        let Some(level) = opens_at else {
            let cause =
                format!("the library has no latch for the change of clock after `{}`", self.editor.path(before));
            let remedy = "keep the skew between the clocks small while shifting, or add a library that has a latch";
            self.warnings.push(Diagnostic::new("no-lock-up-latch", cause, remedy));
            return None;
        };
        let (enable, first) = (self.editor.inverted_if(level != falling, clock), self.editor.added.len());
        let held = self.editor.gate(Part::Latch(level), before.scope, "scan_lock_up", &[*data, enable]);
        let hop = self.hops_since(first, std::mem::replace(data, held)).pop()?;
        self.mend(
            "lock-up",
            hop.instance.clone(),
            format!("follows `{}`, the last cell on its clock", self.editor.path(before)),
        );
        Some(hop)
    }

    pub(super) fn connect_scan_outs(
        &mut self,
        design: &Design,
        mut ends: Vec<(String, Node)>,
        enable: Node,
        chains: &mut [Stitched],
    ) {
        for (index, chain) in chains.iter_mut().enumerate() {
            let name = self.ports.scan_out.get(index).cloned();
            let port = match name.as_ref().and_then(|name| find_port(design, name)) {
                Some(port) => {
                    let port = self.editor.port_node(port);
                    let (old, first) = (self.editor.detach(port), self.editor.added.len());
                    ends.iter_mut().filter(|end| end.1 == port).for_each(|end| end.1 = old);
                    ends[index].1 = self.apart_from(old, ends[index].1);
                    self.editor.drive(port, Part::Mux, "scan_out_mux", &[enable, old, ends[index].1]);
                    chain.exit = self.hops_since(first, ends[index].1).into_iter().next();
                    port
                }
                None => {
                    let name = name.unwrap_or(format!("scan_out_{index}"));
                    let port = self.editor.port(TOP, &name, Direction::Output, Signal::Open);
                    // Layout flows refuse an `assign` between two nets, so a library's buffer takes its place.
                    let first = self.editor.added.len();
                    self.editor.drive(port, Part::Buffer, "scan_out_buffer", &[ends[index].1]);
                    chain.exit = self.hops_since(first, ends[index].1).into_iter().next();
                    port
                }
            };
            self.setup.chains.push(ChainSetup { scan_in: ends[index].0.clone(), scan_out: self.editor.name(port) });
        }
    }

    /// The scan data under a name of its own, if a multiplexer's other input is the same net. Else the scan path
    /// could be taken to go through that input.
    fn apart_from(&mut self, functional: Node, data: Node) -> Node {
        if self.editor.route(data, functional.scope) != functional.signal {
            return data;
        }
        let own = self.editor.wire(functional.scope, "scan_data");
        self.editor.assign(own, data);
        own
    }

    fn hop(&self, leaf: Leaf, input: usize, output: usize) -> Hop {
        let name = |pin: usize| self.editor.cell(leaf).pins[pin].name.to_string();
        Hop { instance: self.editor.path(leaf), input: name(input), output: name(output) }
    }

    /// The path of `data` through the instances that were added from the `first` on.
    fn hops_since(&mut self, first: usize, mut data: Node) -> Vec<Hop> {
        let mut hops = vec![];
        let leaves = self.editor.added[first..].to_vec();
        for leaf in leaves {
            let signal = self.editor.route(data, leaf.scope);
            let pins = || self.editor.cell(leaf).pins.iter().zip(&self.editor.instance(leaf).pins);
            let input = pins().position(|(pin, &on)| pin.reads() && on == signal);
            if let Some((input, output)) = input.zip(pins().position(|(pin, &on)| pin.drives() && on != Signal::Open)) {
                hops.push(self.hop(leaf, input, output));
                data = self.editor.pin(leaf, output);
            }
        }
        hops
    }
}

fn clock_source(design: &Design, id: StorageId) -> FlatNet {
    let mut net = clock_pin(design, id).map_or(FlatNet::OPEN, |(site, _)| root(design, design.net(site)).0);
    // The bound ends a ring of gates.
    for _ in design.storage_ids() {
        let Some(gate) = ClockGate::driving(design, net) else { break };
        net = root(design, design.net(gate.clocks[0])).0;
    }
    net
}
