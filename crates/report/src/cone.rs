//! The part of a design that is worth drawing around a fault: what sets its line, and one way from there to a port or a
//! flip-flop. A flip-flop is drawn once where it drives the logic and once where it reads it, so nothing runs backwards.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use faultsmith_netlist::{FlatInstanceId, FlatNet, Origin, PinRole};
use faultsmith_sim::{Design, Place, Site};
use rustc_hash::FxHashMap;

use crate::effect::nets_after;
use crate::symbol_of_cell::CellSymbol;
use crate::{Effect, Flag, Mark, Part, Pin, Scene, Schematic, Shape, Spot, Value};

/// A design with no more instances is drawn whole.
const WHOLE: usize = 20;
/// The gates drawn on the way forwards, and the levels drawn backwards.
const LONGEST_PATH: usize = 4;
const DEEPEST: usize = 2;
/// No further gate is added for context once this many pins are drawn.
const ENOUGH_PINS: usize = 40;
const MOST_REQUIRED: usize = 60;
/// A cell shows this many pins on a side, and beyond them only those that matter.
const MOST_PINS: usize = 10;

#[derive(Default)]
pub struct Focus<'a> {
    /// The first is the one whose way to an output is drawn. Each gets a cross and its label.
    pub sites: Vec<(Site, String)>,
    /// Further pins and ports to draw, with their parts marked as blocking.
    pub blocking: Vec<Site>,
    /// Further pins and ports to draw, unmarked.
    pub context: Vec<Site>,
    /// Chooses the way that the fault's effect takes.
    pub effect: Option<&'a Effect<'a>>,
}

pub struct Cone {
    pub schematic: Schematic,
    nets: Vec<FlatNet>,
    flags: Vec<Flag>,
    marks: Vec<(usize, Mark)>,
}

/// What is to be drawn.
struct Choice<'a> {
    design: &'a Design,
    /// Instances without state, which are drawn with all their nets.
    gates: BTreeSet<FlatInstanceId>,
    /// Pins and ports that must be there.
    sites: BTreeSet<Site>,
}

impl Cone {
    pub fn new(design: &Design, focus: &Focus<'_>) -> Self {
        let mut choice = Choice { design, gates: BTreeSet::new(), sites: BTreeSet::new() };
        let required = focus.sites.iter().map(|at| at.0).chain(focus.blocking.iter().chain(&focus.context).copied());
        required.clone().take(MOST_REQUIRED).for_each(|site| choice.add(site));
        if design.instances.len() <= WHOLE && design.ports.len() <= 2 * WHOLE {
            let is_data = |&site: &Site| {
                choice.gate_at(site).is_some()
                    || design.place(site) == Place::Port(site.index())
                    || is_next_state(design, site)
            };
            design.sites().filter(is_data).collect::<Vec<_>>().into_iter().for_each(|site| choice.add(site));
        } else if let Some(&(site, _)) = focus.sites.first() {
            let path = way_out(design, site, focus.effect);
            path.iter().take(LONGEST_PATH + usize::from(path.len() == LONGEST_PATH + 1)).for_each(|&at| choice.add(at));
            // What lies behind a blocking set has no part in it.
            if focus.blocking.is_empty() {
                choice.add_drivers(&focus.sites.iter().map(|at| at.0).collect::<Vec<_>>());
            }
        }
        let mut sheet =
            Sheet { choice: &choice, schematic: Schematic::default(), nets: vec![], spots: BTreeMap::new() };
        sheet.fill();
        let spot = |site: &Site| sheet.spots.get(site).copied();
        let flag = |(site, label): &(Site, String)| Some(Flag { spot: spot(site)?, label: label.clone() });
        let mark = |(Spot::Input(part, _) | Spot::Output(part, _))| (part, Mark::Blocking);
        let (flags, marks) =
            (focus.sites.iter().filter_map(flag).collect(), focus.blocking.iter().filter_map(spot).map(mark).collect());
        Self { schematic: sheet.schematic, nets: sheet.nets, flags, marks }
    }

    pub fn scene(&self, value: impl Fn(FlatNet) -> Value) -> Scene {
        let values = self.nets.iter().map(|&net| value(net)).collect();
        Scene { values, stressed: vec![], marks: self.marks.clone(), flags: self.flags.clone() }
    }
}

/// Whether a pin is one that a flip-flop's or latch's next state is made from, other than its scan pins.
fn is_next_state(design: &Design, site: Site) -> bool {
    let Place::Pin(instance, pin) = design.place(site) else { return false };
    let (cell, mut found) = (design.logic(instance), false);
    for storage in &cell.storage {
        storage.next.for_each_leaf(&mut |leaf| found |= *leaf == faultsmith_netlist::Expr::Pin(pin as u32));
    }
    found && cell.pins[pin].role == PinRole::Signal
}

/// The pins on a shortest way from a site to where it is observed: along the fault's effect if that gets there, and
/// to any end of the logic otherwise.
fn way_out(design: &Design, site: Site, effect: Option<&Effect<'_>>) -> Vec<Site> {
    let search = |passes: &dyn Fn(Site) -> bool, ends: &dyn Fn(Site) -> bool| {
        let first = if design.is_source(site) { design.readers(design.net(site)) } else { std::slice::from_ref(&site) };
        let first = first.iter().filter(|_| design.net(site) != FlatNet::OPEN);
        let mut queue: VecDeque<(Site, Option<Site>)> = first.map(|&reader| (reader, None)).collect();
        let (mut before, mut seen) = (FxHashMap::default(), BTreeSet::new());
        while let Some((reader, from)) = queue.pop_front() {
            if !passes(reader) || before.contains_key(&reader) {
                continue;
            }
            before.insert(reader, from);
            if ends(reader) {
                let mut path: Vec<Site> = std::iter::successors(Some(reader), |at| before[at]).collect();
                path.reverse();
                return Some(path);
            }
            for net in nets_after(design, reader).filter(|&net| seen.insert(net)) {
                queue.extend(design.readers(net).iter().map(|&next| (next, Some(reader))));
            }
        }
        None
    };
    let is_observed = |reader| matches!(design.place(reader), Place::Port(_)) || is_next_state(design, reader);
    let is_end = |reader| nets_after(design, reader).all(|net| design.readers(net).is_empty());
    let shown = effect.and_then(|effect| search(&|at| effect.reaches(at), &|at| effect.shows_at(at)));
    shown.or_else(|| search(&|_| true, &is_observed)).or_else(|| search(&|_| true, &is_end)).unwrap_or_default()
}

impl Choice<'_> {
    fn gate_at(&self, site: Site) -> Option<FlatInstanceId> {
        let Place::Pin(instance, _) = self.design.place(site) else { return None };
        Some(instance).filter(|&instance| !self.design.cell(instance).is_sequential())
    }

    fn add(&mut self, site: Site) {
        self.gates.extend(self.gate_at(site));
        self.sites.insert(site);
    }

    fn inputs(&self, gate: FlatInstanceId) -> impl Iterator<Item = FlatNet> + use<'_> {
        let pins = self.design.cell(gate).pins.iter().zip(self.design.pins_of(gate));
        pins.filter(|(pin, _)| pin.reads()).map(|(_, &net)| net).take(MOST_PINS)
    }

    /// Adds gates level by level, while there is room: first behind the sites, then on buses, then behind the other gates.
    fn add_drivers(&mut self, sites: &[Site]) {
        let design = self.design;
        let behind = |site: Site| match self.gate_at(site).filter(|_| design.is_source(site)) {
            Some(gate) => self.inputs(gate).collect(),
            None => vec![design.net(site)],
        };
        let own = sites.iter().flat_map(|&site| behind(site)).map(|net| (net, DEEPEST));
        let outputs = self.gates.iter().flat_map(|&gate| design.pins_of(gate));
        let buses = outputs.filter(|&&net| design.drivers(net).len() > 1).map(|&net| (net, 1));
        let sides = self.gates.iter().flat_map(|&gate| self.inputs(gate)).map(|net| (net, 1));
        let mut queue: VecDeque<(FlatNet, usize)> = own.chain(buses).chain(sides).collect();
        let mut pins: usize = self.gates.iter().map(|&gate| 1 + self.inputs(gate).count()).sum();
        while let Some((net, levels)) = queue.pop_front() {
            for &driver in design.drivers(net) {
                let Some(gate) = self.gate_at(driver).filter(|gate| pins < ENOUGH_PINS && !self.gates.contains(gate))
                else {
                    continue;
                };
                self.add(driver);
                pins += 1 + self.inputs(gate).count();
                queue.extend(self.inputs(gate).filter(|_| levels > 1).map(|net| (net, levels - 1)));
            }
        }
    }
}

/// A choice on its way to a schematic.
struct Sheet<'a> {
    choice: &'a Choice<'a>,
    schematic: Schematic,
    nets: Vec<FlatNet>,
    spots: BTreeMap<Site, Spot>,
}

impl Sheet<'_> {
    fn fill(&mut self) {
        let Choice { design, gates, sites } = self.choice;
        let held = |&site: &Site| match design.place(site) {
            Place::Pin(instance, _) if !gates.contains(&instance) => Some(instance),
            _ => None,
        };
        gates.iter().for_each(|&gate| self.add_instance(gate, &|_, rank| rank < MOST_PINS, [true; 2]));
        let (sources, sinks): (Vec<Site>, Vec<Site>) = sites.iter().partition(|&&site| design.is_source(site));
        for instance in sinks.iter().filter_map(held).collect::<BTreeSet<_>>() {
            self.add_instance(instance, &|site, _| self.choice.sites.contains(&site), [true, false]);
        }
        sinks.iter().for_each(|&site| self.add_port(site, Shape::Output));

        sources.iter().for_each(|&site| _ = self.net(design.net(site)));
        let drivers: BTreeSet<Site> =
            self.nets.iter().flat_map(|&net| design.drivers(net)).chain(&sources).copied().collect();
        let is_storage = |&instance: &FlatInstanceId| design.cell(instance).is_sequential();
        for instance in drivers.iter().filter_map(held).filter(is_storage).collect::<BTreeSet<_>>() {
            self.add_instance(instance, &|site, _| drivers.contains(&site), [false, true]);
        }
        let is_input = |&&site: &&Site| design.is_source(site) || design.drivers(design.net(site)).len() == 1;
        drivers.iter().filter(is_input).for_each(|&site| self.add_port(site, Shape::Input));

        for (index, &net) in self.nets.iter().enumerate() {
            let is_read = self.schematic.parts.iter().flat_map(|part| &part.inputs).any(|pin| pin.net == Some(index));
            if !is_read && net.index() >= FlatNet::FIRST && !design.readers(net).is_empty() {
                self.schematic.parts.push(Part::sink(Shape::Stub, &self.schematic.nets[index], index));
            }
        }
    }

    /// Each pin on a constant gets a stub of its own.
    fn net(&mut self, net: FlatNet) -> Option<usize> {
        let known = self.nets.iter().position(|&other| other == net).filter(|_| net.index() >= FlatNet::FIRST);
        known.or_else(|| {
            (net != FlatNet::OPEN).then_some(())?;
            self.nets.push(net);
            self.schematic.nets.push(self.choice.design.net_name(net));
            Some(self.nets.len() - 1)
        })
    }

    fn add_port(&mut self, site: Site, shape: Shape) {
        let (design, index) = (self.choice.design, self.schematic.parts.len());
        let Place::Port(port) = design.place(site) else { return };
        let Some(net) = self.net(design.net(site)) else { return };
        let (part, spot) = match shape {
            Shape::Input => (Part::source(shape, &design.ports[port].name, net), Spot::Output(index, 0)),
            _ => (Part::sink(shape, &design.ports[port].name, net), Spot::Input(index, 0)),
        };
        self.schematic.parts.push(part);
        self.spots.insert(site, spot);
    }

    /// `wanted` says, from a pin's site and its place on its side, whether it gets a wire. `sides` says whether the
    /// inputs may, and the outputs.
    fn add_instance(&mut self, instance: FlatInstanceId, wanted: &dyn Fn(Site, usize) -> bool, sides: [bool; 2]) {
        let (design, index) = (self.choice.design, self.schematic.parts.len());
        let (cell, symbol) = (design.logic(instance), CellSymbol::of(design.logic(instance)));
        let (mut pins, mut left_out) = ([vec![], vec![]], 0_usize);
        for (side, all) in [symbol.inputs, symbol.outputs].into_iter().enumerate() {
            for (rank, (pin, drawn)) in all.into_iter().enumerate() {
                let site = pin.map(|pin| design.pin_site(instance, pin));
                let site =
                    site.filter(|&site| sides[side] && (wanted(site, rank) || self.choice.sites.contains(&site)));
                if site.is_none() && rank >= MOST_PINS {
                    left_out += 1;
                    continue;
                }
                self.spots.extend(site.map(|site| (site, [Spot::Input, Spot::Output][side](index, pins[side].len()))));
                pins[side].push(Pin { net: site.and_then(|site| self.net(design.net(site))), ..drawn });
            }
        }
        // A plain gate goes by its output's name, as its faults do.
        let is_plain = matches!(cell.origin, Origin::Primitive(_) | Origin::Inline);
        let output = cell.pins.iter().position(|pin| pin.drives()).filter(|_| is_plain);
        let name =
            output.map_or_else(|| design.instance_name(instance), |pin| design.net_name(design.pins_of(instance)[pin]));
        let kind = match (left_out, is_plain) {
            (1.., _) => format!("{left_out} more pins"),
            (0, true) => String::new(),
            // Libraries put their own name before two underscores.
            (0, false) => cell.name.rsplit_once("__").map_or(&*cell.name, |(_, own)| own).to_owned(),
        };
        let [inputs, outputs] = pins;
        self.schematic.parts.push(Part { shape: symbol.shape, name, kind, inputs, outputs });
    }
}
