//! A flat netlist indexed for test work: its fault sites, who drives and reads each net, and its storage elements.

use std::sync::OnceLock;

use faultsmith_netlist::{
    Cell, Diagnostic, Direction, Flat, FlatInstanceId, FlatNet, Origin, Pin, PortBit, Result, Storage, define_id,
    did_you_mean,
};
use rustc_hash::FxHashMap;

use crate::Lists;
use crate::view::template;

define_id!(
    /// A place that carries faults: a port bit, or a signal pin of an instance.
    Site
);
define_id!(
    /// A flip-flop or latch.
    StorageId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// An index into [`Flat::ports`].
    Port(usize),
    Pin(FlatInstanceId, usize),
}

#[derive(Clone, Debug)]
pub struct Design {
    flat: Flat,
    /// The library's cells that are in use, with their functions simplified.
    cells: Vec<Option<Cell>>,
    instance_of_pin: Vec<FlatInstanceId>,
    drivers: Lists<Site>,
    readers: Lists<Site>,
    storage: Vec<(FlatInstanceId, usize)>,
    /// Made on the first look-up by name.
    site_names: OnceLock<FxHashMap<String, Site>>,
    net_names: OnceLock<FxHashMap<String, FlatNet>>,
}

impl std::ops::Deref for Design {
    type Target = Flat;

    fn deref(&self) -> &Flat {
        &self.flat
    }
}

impl Design {
    pub fn new(flat: Flat) -> Self {
        let mut cells = vec![None; flat.netlist.library.cells().len()];
        let (mut instance_of_pin, mut storage) = (Vec::with_capacity(flat.pins.len()), vec![]);
        for id in flat.instance_ids() {
            let cell = flat.cell(id);
            cells[flat.instances[id.index()].cell.index()].get_or_insert_with(|| template::simplified(cell));
            instance_of_pin.extend(std::iter::repeat_n(id, cell.pins.len()));
            storage.extend((0..cell.storage.len()).map(|index| (id, index)));
        }
        let (drivers, readers, site_names, net_names) = Default::default();
        let mut design = Self { flat, cells, instance_of_pin, drivers, readers, storage, site_names, net_names };
        let on_nets = |inward: bool| {
            let wanted = |&site: &Site| match design.place(site) {
                Place::Port(port) => {
                    design.ports[port].direction != if inward { Direction::Input } else { Direction::Output }
                }
                Place::Pin(instance, pin) if inward => design.cell(instance).pins[pin].reads(),
                Place::Pin(instance, pin) => design.cell(instance).pins[pin].drives(),
            };
            let sites: Vec<Site> = design.sites().filter(wanted).collect();
            Lists::group(design.net_count(), sites.iter().map(|&site| (design.net(site).index(), site)))
        };
        (design.drivers, design.readers) = (on_nets(false), on_nets(true));
        design
    }

    pub fn into_flat(self) -> Flat {
        self.flat
    }

    /// An instance's cell, with functions in the form that the engines use.
    pub fn logic(&self, instance: FlatInstanceId) -> &Cell {
        self.cells[self.instances[instance.index()].cell.index()].as_ref().unwrap_or_else(|| self.cell(instance))
    }

    /// One more than the highest site index. Supplies and physical cells have indices but are no sites.
    pub fn site_limit(&self) -> usize {
        self.ports.len() + self.pins.len()
    }

    /// Ports, then pins, in file order.
    pub fn sites(&self) -> impl Iterator<Item = Site> {
        let ports = (0..self.ports.len()).filter(|&port| !self.ports[port].supply).map(Site::new);
        let pins = self.instance_ids().filter(|&id| !self.cell(id).is_physical()).flat_map(move |id| {
            let pins = self.cell(id).pins.iter().enumerate();
            pins.filter(|(_, pin)| !pin.is_supply()).map(move |(pin, _)| self.pin_site(id, pin))
        });
        ports.chain(pins)
    }

    pub fn port_site(&self, port: usize) -> Site {
        Site::new(port)
    }

    pub fn pin_site(&self, instance: FlatInstanceId, pin: usize) -> Site {
        Site::new(self.ports.len() + self.instances[instance.index()].first_pin as usize + pin)
    }

    pub fn place(&self, site: Site) -> Place {
        match site.index().checked_sub(self.ports.len()) {
            None => Place::Port(site.index()),
            Some(pin) => {
                let instance = self.instance_of_pin[pin];
                Place::Pin(instance, pin - self.instances[instance.index()].first_pin as usize)
            }
        }
    }

    pub fn net(&self, site: Site) -> FlatNet {
        site.index().checked_sub(self.ports.len()).map_or_else(|| self.ports[site.index()].net, |pin| self.pins[pin])
    }

    /// Constants and the open net have none.
    pub fn drivers(&self, net: FlatNet) -> &[Site] {
        if net.index() < FlatNet::FIRST { &[] } else { self.drivers.get(net.index()) }
    }

    pub fn readers(&self, net: FlatNet) -> &[Site] {
        self.readers.get(net.index())
    }

    /// Whether a site only ever drives: an input port or an output pin.
    pub fn is_source(&self, site: Site) -> bool {
        match self.place(site) {
            Place::Port(port) => self.ports[port].direction == Direction::Input,
            Place::Pin(instance, pin) => self.cell(instance).pins[pin].direction == Direction::Output,
        }
    }

    /// Whether a site is a stem or a fan-out branch. The only reader of a net is the same line as its driver.
    pub fn is_line(&self, site: Site) -> bool {
        self.is_source(site) || self.readers(self.net(site)).len() > 1
    }

    /// The driver of a net that is not a bus: an input port, or an output pin that never floats.
    pub fn plain_driver(&self, net: FlatNet) -> Option<Site> {
        let never_floats = |site: Site| self.pin_at(site).is_none_or(|pin| pin.three_state.is_none());
        self.drivers(net).iter().copied().find(|&site| self.is_source(site) && never_floats(site))
    }

    pub fn pin_at(&self, site: Site) -> Option<&Pin> {
        match self.place(site) {
            Place::Port(_) => None,
            Place::Pin(instance, pin) => Some(&self.logic(instance).pins[pin]),
        }
    }

    /// If a buffer or inverter drives this net, its input pin.
    pub fn buffered_from(&self, net: FlatNet) -> Option<Site> {
        let Place::Pin(instance, pin) = self.place(self.plain_driver(net)?) else { return None };
        Some(self.pin_site(instance, template::copied_pin(self.logic(instance).pins[pin].function.as_ref()?)?))
    }

    /// Whether a tester drives this port: an input, or an inout that the chip does not always drive.
    pub fn is_driven_port(&self, port: usize) -> bool {
        let PortBit { direction, net, supply, .. } = self.ports[port];
        !supply && (direction == Direction::Input || direction == Direction::Inout && self.plain_driver(net).is_none())
    }

    /// Whether a tester measures this port: an output, or an inout that the chip can drive.
    pub fn is_measured_port(&self, port: usize) -> bool {
        let PortBit { direction, net, supply, .. } = self.ports[port];
        !supply && (direction == Direction::Output || direction == Direction::Inout && self.drivers(net).len() != 1)
    }

    /// Whether some storage has no clock pin, as in `.bench`, AIGER and BLIF files.
    pub fn has_implicit_clock(&self) -> bool {
        self.storage_ids().any(|id| self.storage(id).clock.is_none())
    }

    /// In file order.
    pub fn storage_ids(&self) -> impl ExactSizeIterator<Item = StorageId> + Clone + use<> {
        (0..self.storage.len()).map(StorageId::new)
    }

    pub fn storage_instance(&self, id: StorageId) -> FlatInstanceId {
        self.storage[id.index()].0
    }

    pub fn storage(&self, id: StorageId) -> &Storage {
        let (instance, index) = self.storage[id.index()];
        &self.logic(instance).storage[index]
    }

    /// The storage element with this index in an instance's cell.
    pub fn storage_in(&self, instance: FlatInstanceId, index: usize) -> StorageId {
        StorageId::new(self.storage.partition_point(|&entry| entry < (instance, index)))
    }

    /// The instance's name, with an index if its cell holds several bits.
    pub fn storage_name(&self, id: StorageId) -> String {
        let (instance, index) = self.storage[id.index()];
        match self.cell(instance).storage.len() {
            1 => self.instance_name(instance),
            _ => format!("{}#{index}", self.instance_name(instance)),
        }
    }

    /// `NET` for a stem and `NET->SINK` for a branch among plain gates; `instance/pin` on a library cell.
    pub fn site_name(&self, site: Site) -> String {
        let net = self.net(site);
        let branch = |sink: String, earlier: usize| match earlier {
            0 => format!("{}->{sink}", self.net_name(net)),
            _ => format!("{}->{sink}#{}", self.net_name(net), earlier + 1),
        };
        match self.place(site) {
            Place::Port(port) if self.ports[port].direction != Direction::Output => self.ports[port].name.clone(),
            Place::Port(port) => {
                let name = &self.ports[port].name;
                let twin = |other: &&Site| other.index() < port && self.ports[other.index()].name == *name;
                let earlier = self.readers(net).iter().take_while(|other| other.index() < port).filter(twin).count();
                branch(if *name == self.net_name(net) { "OUTPUT".into() } else { name.clone() }, earlier)
            }
            Place::Pin(instance, pin) => match self.named_after(instance) {
                Some(output) if self.is_source(site) => self.net_name(output),
                Some(output) => {
                    let earlier = (0..pin).filter(|&other| self.pins_of(instance)[other] == net);
                    branch(
                        self.net_name(output),
                        earlier.filter(|&other| self.cell(instance).pins[other].reads()).count(),
                    )
                }
                None => self.pin_name(instance, pin),
            },
        }
    }

    pub fn pin_name(&self, instance: FlatInstanceId, pin: usize) -> String {
        format!("{}/{}", self.instance_name(instance), self.cell(instance).pins[pin].name)
    }

    /// The net that stands for a plain gate: its one output, if nothing else drives that.
    fn named_after(&self, instance: FlatInstanceId) -> Option<FlatNet> {
        let cell = self.cell(instance);
        let mut outputs = cell.pins.iter().zip(self.pins_of(instance)).filter(|(pin, _)| pin.drives());
        match (cell.origin, outputs.next(), outputs.next()) {
            (Origin::Primitive(_) | Origin::Inline, Some((_, &net)), None) if self.drivers(net).len() == 1 => Some(net),
            _ => None,
        }
    }

    /// The site of this name, or `instance/pin`, or the driver of a net by any of its names.
    pub fn site_named(&self, name: &str) -> Option<Site> {
        let names = self.site_names.get_or_init(|| {
            let pins = self.sites().filter_map(|site| match self.place(site) {
                Place::Pin(instance, pin) => Some((self.pin_name(instance, pin), site)),
                Place::Port(_) => None,
            });
            let nets =
                self.net_names().iter().filter_map(|(name, &net)| Some((name.clone(), *self.drivers(net).first()?)));
            first_of_each(self.sites().map(|site| (self.site_name(site), site)).chain(nets).chain(pins))
        });
        names.get(name).copied()
    }

    /// Like [`Self::site_named`], with a suggestion for a name that is wrong.
    pub fn find_site(&self, name: &str) -> Result<Site> {
        self.site_named(name).ok_or_else(|| {
            let nets = (FlatNet::FIRST..self.net_count()).map(|net| self.net_name(FlatNet::new(net)));
            let remedy = did_you_mean(
                name,
                self.sites().map(|site| self.site_name(site)).chain(nets),
                "`faultsmith faults NETLIST --list all` prints every fault's name",
            );
            Diagnostic::new("unknown-site", format!("no net, branch or pin is named `{name}`"), remedy)
                .in_file(&self.netlist.file)
        })
    }

    /// Finds a net by any of its names, in any scope.
    pub fn find_net(&self, name: &str) -> Option<FlatNet> {
        self.net_names().get(name).copied()
    }

    /// Like [`Self::find_net`], with a suggestion for a name that is wrong.
    pub fn require_net(&self, name: &str) -> Result<FlatNet> {
        self.find_net(name).ok_or_else(|| {
            let nets = (FlatNet::FIRST..self.net_count()).map(|net| self.net_name(FlatNet::new(net)));
            let remedy = did_you_mean(name, nets, "`faultsmith info NETLIST -o nets.csv` lists every net's name");
            Diagnostic::new("unknown-net", format!("no net is named `{name}`"), remedy).in_file(&self.netlist.file)
        })
    }

    fn net_names(&self) -> &FxHashMap<String, FlatNet> {
        self.net_names.get_or_init(|| {
            first_of_each(self.scopes.iter().flat_map(|scope| {
                let module = self.netlist.module(scope.module);
                let separator = if scope.path.is_empty() { "" } else { "/" };
                let nets = module.wires().iter().flat_map(|wire| wire.nets());
                nets.map(move |net| {
                    (format!("{}{separator}{}", scope.path, module.net_name(net)), scope.nets[net.index()])
                })
            }))
        })
    }
}

fn first_of_each<T>(named: impl Iterator<Item = (String, T)>) -> FxHashMap<String, T> {
    let mut map = FxHashMap::default();
    named.for_each(|(name, item)| _ = map.entry(name).or_insert(item));
    map
}
