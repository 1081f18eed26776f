//! Expands the hierarchy, merges aliases with a union-find, and checks that each net is driven as it should be.

use rustc_hash::FxHashMap;

use crate::limits::{FLAT_SIZE, HIERARCHY_DEPTH, NAME_BYTES};
use crate::link::supply_rail;
use crate::{
    CellId, Diagnostic, Direction, Flat, FlatInstance, FlatInstanceId, FlatNet, InstanceId, ModuleId, NetId, NetOrigin,
    Netlist, Origin, PinRole, PortBit, Rail, Result, Scope, ScopeId, Signal, Target, did_you_mean,
};

/// What a scope counts for in [`FLAT_SIZE`]: it costs far more memory than a net.
const SCOPE_SIZE: u64 = 16;
/// Less than any design needs for each unit of its size, once it is simulated.
const LEAST_BYTES: u64 = 24;
const PINS_NAMED_IN_WARNING: usize = 5;

impl Flat {
    pub fn new(netlist: Netlist) -> Result<Flat> {
        check_expansion(&netlist)?;
        let warnings = netlist.warnings.clone();
        let mut flat =
            Flat { netlist, scopes: vec![], instances: vec![], pins: vec![], ports: vec![], origins: vec![], warnings };
        let (aliases, mut ties) = expand(&mut flat);
        number_nets(&mut flat, aliases, &mut ties);
        let mut nets = find_drivers(&flat, &ties)?;
        resolve_black_boxes(&mut flat, &nets);
        resolve_supplies(&mut flat, &mut nets);
        connect_readers(&mut flat, &nets)?;
        Ok(flat)
    }
}

/// Refuses a hierarchy that is endless, too deep or too large, before any of it is built.
fn check_expansion(netlist: &Netlist) -> Result<()> {
    let error =
        |code, cause: String, remedy, line| Diagnostic::new(code, cause, remedy).in_file(&netlist.file).at_line(line);
    let mut extents: Vec<Option<Extent>> = vec![None; netlist.modules.len()];
    let mut entered = vec![false; netlist.modules.len()];
    let mut stack = vec![(netlist.top, 0, Extent::default())];
    while let Some((id, next, extent)) = stack.last_mut() {
        let module = netlist.module(*id);
        entered[id.index()] = true;
        let Some(instance) = module.instances.get(*next) else {
            let nets =
                module.wires().iter().map(|wire| wire.width() as u64 * (1 + wire.name.len() / NAME_BYTES) as u64);
            extent.size = extent.size.saturating_add(SCOPE_SIZE + nets.sum::<u64>());
            if extent.size > FLAT_SIZE || extent.depth > HIERARCHY_DEPTH {
                let cause = format!(
                    "module `{}` expands past the limit of {FLAT_SIZE} nets, pins and instances \
                     or {HIERARCHY_DEPTH} levels",
                    module.name
                );
                return Err(error("too-large", cause, "work on a part of the design with --top NAME", 0));
            }
            extents[id.index()] = Some(*extent);
            stack.pop();
            continue;
        };
        if let Target::Module(child) = instance.target {
            let Some(inner) = extents[child.index()] else {
                if entered[child.index()] {
                    let name = &netlist.module(child).name;
                    let cause = format!("module `{name}` contains itself, through instance `{}`", instance.name);
                    return Err(error("recursive-module", cause, "remove or rename the instance", instance.line));
                }
                stack.push((child, 0, Extent::default()));
                continue;
            };
            let paths = (inner.scopes + 1) * instance.name.len() as u64 / NAME_BYTES as u64;
            extent.size = extent.size.saturating_add(inner.size + paths);
            extent.scopes += inner.scopes + 1;
            extent.depth = extent.depth.max(inner.depth + 1);
        }
        extent.size = extent.size.saturating_add(1 + instance.pins.len() as u64);
        *next += 1;
    }
    // Under a cap on memory, running out later would end the process without a word of why.
    let size = extents[netlist.top.index()].map_or(0, |extent| extent.size);
    let mut room = Vec::<u8>::new();
    let fits = room.try_reserve_exact(usize::try_from(size * LEAST_BYTES).unwrap_or(usize::MAX));
    std::hint::black_box(&room);
    fits.map_err(|_| Diagnostic::out_of_memory("the expanded hierarchy").in_file(&netlist.file))
}

/// What a module expands to.
#[derive(Clone, Copy, Default)]
struct Extent {
    size: u64,
    /// Below the module's own.
    scopes: u64,
    depth: u32,
}

/// Sets of nets that are one. Each is led by its best name: the lowest rank, then the earliest.
struct Aliases {
    leader: Vec<FlatNet>,
    rank: Vec<u16>,
}

impl Aliases {
    fn find(&mut self, mut net: FlatNet) -> FlatNet {
        while self.leader[net.index()] != net {
            self.leader[net.index()] = self.leader[self.leader[net.index()].index()];
            net = self.leader[net.index()];
        }
        net
    }

    fn join(&mut self, a: FlatNet, b: FlatNet) {
        let (a, b) = (self.find(a), self.find(b));
        let (best, other) = if (self.rank[a.index()], a) <= (self.rank[b.index()], b) { (a, b) } else { (b, a) };
        self.leader[other.index()] = best;
    }
}

/// A net that is assigned a constant or left open.
struct Tie {
    net: FlatNet,
    value: FlatNet,
    line: u32,
}

fn net_in(scope: &Scope, signal: Signal) -> FlatNet {
    match signal {
        Signal::Net(net) => scope.nets[net.index()],
        Signal::Const(false) => FlatNet::ZERO,
        Signal::Const(true) => FlatNet::ONE,
        Signal::Unknown => FlatNet::UNKNOWN,
        Signal::Open => FlatNet::OPEN,
    }
}

fn is_declared(net: FlatNet) -> bool {
    net.index() >= FlatNet::FIRST
}

/// Makes the scopes and leaf instances. Every scope's nets are still its own.
fn expand(flat: &mut Flat) -> (Aliases, Vec<Tie>) {
    let Flat { netlist, scopes, instances, pins, .. } = flat;
    let mut aliases =
        Aliases { leader: (0..FlatNet::FIRST).map(FlatNet::new).collect(), rank: vec![0; FlatNet::FIRST] };
    let mut ties = vec![];
    let mut enter = |scopes: &mut Vec<Scope>, id: ModuleId, parent: Option<(ScopeId, InstanceId)>, depth: usize| {
        let module = netlist.module(id);
        let first = aliases.leader.len();
        let nets: Vec<_> = (first..first + module.net_count()).map(FlatNet::new).collect();
        aliases.leader.extend(&nets);
        aliases.rank.resize(first + nets.len(), 3 * depth as u16 + 2);
        for (net, direction) in module.port_bits() {
            let rank = &mut aliases.rank[first + net.index()];
            *rank = (*rank).min(3 * depth as u16 + u16::from(direction == Direction::Output));
        }
        let mut connect = |net, value, line| match is_declared(value) {
            true => aliases.join(net, value),
            false => ties.push(Tie { net, value, line }),
        };
        let mut scope = Scope { module: id, parent, path: String::new(), nets };
        if let Some((outer, instance)) = parent {
            let outer = &scopes[outer.index()];
            let instance = &netlist.module(outer.module).instances[instance.index()];
            let separator = if depth > 1 { "/" } else { "" };
            scope.path = format!("{}{separator}{}", outer.path, instance.name);
            for ((net, direction), &signal) in module.port_bits().zip(&instance.pins) {
                if signal != Signal::Open || direction != Direction::Output {
                    connect(scope.nets[net.index()], net_in(outer, signal), instance.line);
                }
            }
        }
        for assign in &module.assigns {
            connect(scope.nets[assign.net.index()], net_in(&scope, assign.source), assign.line);
        }
        scopes.push(scope);
        (ScopeId::new(scopes.len() - 1), module.instances.iter().enumerate())
    };
    let mut stack = vec![enter(scopes, netlist.top, None, 0)];
    while let Some((scope, rest)) = stack.last_mut() {
        let scope = *scope;
        let Some((index, source)) = rest.next() else {
            stack.pop();
            continue;
        };
        let instance = InstanceId::new(index);
        match source.target {
            Target::Module(child) => stack.push(enter(scopes, child, Some((scope, instance)), stack.len())),
            Target::Cell(cell) => {
                instances.push(FlatInstance { scope, instance, cell, first_pin: pins.len() as u32 });
                pins.extend(source.pins.iter().map(|&signal| net_in(&scopes[scope.index()], signal)));
            }
        }
    }
    (aliases, ties)
}

/// Gives each set of aliases one number, and lists the top module's ports.
fn number_nets(flat: &mut Flat, mut aliases: Aliases, ties: &mut [Tie]) {
    let mut number: Vec<_> = (0..aliases.leader.len()).map(FlatNet::new).collect();
    for (index, scope) in flat.scopes.iter().enumerate() {
        for (local, &net) in scope.nets.iter().enumerate() {
            if aliases.find(net) == net {
                number[net.index()] = FlatNet::new(FlatNet::FIRST + flat.origins.len());
                flat.origins.push(NetOrigin { scope: ScopeId::new(index), net: NetId::new(local) });
            }
        }
    }
    let in_scopes = flat.scopes.iter_mut().flat_map(|scope| &mut scope.nets);
    for net in in_scopes.chain(&mut flat.pins).chain(ties.iter_mut().map(|tie| &mut tie.net)) {
        *net = number[aliases.find(*net).index()];
    }
    let (top, nets) = (flat.netlist.top(), &flat.scopes[0].nets);
    let bit = |(net, direction): (NetId, _)| PortBit {
        name: top.net_name(net),
        direction,
        net: nets[net.index()],
        supply: false,
    };
    flat.ports = top.port_bits().map(bit).collect();
}

#[derive(Clone, Copy)]
enum Driver {
    Port(u32),
    Constant { value: FlatNet, line: u32 },
    Pin { instance: FlatInstanceId, pin: u32 },
}

#[derive(Clone, Copy, Default)]
struct NetState {
    /// The first driver that is not an inout.
    driver: Option<Driver>,
    three_state: bool,
    /// How many inout pins and ports are on it.
    inouts: u8,
    /// Assigned `z`, or behind an unconnected port.
    open: bool,
    rail: Option<Rail>,
}

impl NetState {
    fn constant(&self) -> Option<FlatNet> {
        match self.driver {
            Some(Driver::Constant { value, .. }) => Some(value),
            _ => None,
        }
    }

    /// What a reader of this net sees, or `None` if the net is undriven.
    fn seen_as(&self, net: FlatNet) -> Option<FlatNet> {
        let rail = self.rail.map(|rail| if rail == Rail::Power { FlatNet::ONE } else { FlatNet::ZERO });
        let driven = (self.driver.is_some() || self.inouts > 0).then_some(net);
        self.constant().or(rail).or(driven).or(self.open.then_some(FlatNet::OPEN))
    }
}

fn pin_name(flat: &Flat, instance: FlatInstanceId, pin: usize) -> String {
    format!("{}/{}", flat.instance_name(instance), flat.cell(instance).pins[pin].name)
}

fn find_drivers(flat: &Flat, ties: &[Tie]) -> Result<Vec<NetState>> {
    let mut nets = vec![NetState::default(); flat.net_count()];
    for value in [FlatNet::ZERO, FlatNet::ONE, FlatNet::UNKNOWN] {
        nets[value.index()].driver = Some(Driver::Constant { value, line: 0 });
    }
    nets[FlatNet::OPEN.index()].open = true;
    let drive = |state: &mut NetState, net, driver, three_state| match state.driver {
        None => {
            (state.driver, state.three_state) = (Some(driver), three_state);
            Ok(())
        }
        Some(_) if state.three_state && three_state => Ok(()),
        Some(first) => Err(multiple_drivers(flat, net, first, driver)),
    };
    for (index, port) in flat.ports.iter().enumerate() {
        let state = &mut nets[port.net.index()];
        match port.direction {
            Direction::Input => drive(state, port.net, Driver::Port(index as u32), false)?,
            Direction::Inout => state.inouts = state.inouts.saturating_add(1),
            Direction::Output => {}
        }
    }
    for &Tie { net, value, line } in ties {
        let state = &mut nets[net.index()];
        if value == FlatNet::OPEN {
            state.open = true;
        } else if state.constant() != Some(value) {
            drive(state, net, Driver::Constant { value, line }, false)?;
        }
    }
    for instance in flat.instance_ids() {
        for (index, (pin, &net)) in flat.cell(instance).pins.iter().zip(flat.pins_of(instance)).enumerate() {
            let state = &mut nets[net.index()];
            match (pin.role, pin.direction) {
                _ if net == FlatNet::OPEN => {}
                (PinRole::Supply(_), _) if state.rail.is_none() => state.rail = rail_of(pin),
                (PinRole::Supply(_), _) | (_, Direction::Input) => {}
                (_, Direction::Inout) => state.inouts = state.inouts.saturating_add(1),
                (_, Direction::Output) => {
                    drive(state, net, Driver::Pin { instance, pin: index as u32 }, pin.three_state.is_some())?;
                }
            }
        }
    }
    Ok(nets)
}

fn multiple_drivers(flat: &Flat, net: FlatNet, first: Driver, second: Driver) -> Diagnostic {
    let describe = |driver| {
        let (what, line) = match driver {
            Driver::Port(index) => (format!("input port `{}`", flat.ports[index as usize].name), 0),
            Driver::Constant { value, line } => (format!("the constant {}", flat.net_name(value)), line),
            Driver::Pin { instance, pin } => {
                (format!("`{}`", pin_name(flat, instance, pin as usize)), flat.source(instance).line)
            }
        };
        (if line > 0 { format!("{what} (line {line})") } else { what }, line)
    };
    let ((first, _), (second, line)) = (describe(first), describe(second));
    let cause = format!("net `{}` is driven by both {first} and {second}", flat.net_name(net));
    Diagnostic::new("multiple-drivers", cause, "remove one driver; only tri-state outputs may share a net")
        .in_file(&flat.netlist.file)
        .at_line(line)
}

/// A black box's inout pin is an input if something else always drives its net, and an output if nothing else can.
fn resolve_black_boxes(flat: &mut Flat, nets: &[NetState]) {
    let mut variants: FxHashMap<(CellId, Vec<Direction>), CellId> = FxHashMap::default();
    for id in flat.instance_ids() {
        let cell = flat.cell(id);
        if cell.origin != Origin::BlackBox {
            continue;
        }
        let directions = cell.pins.iter().zip(flat.pins_of(id)).map(|(pin, net)| match &nets[net.index()] {
            _ if pin.direction != Direction::Inout || pin.is_supply() => pin.direction,
            NetState { driver: Some(_), three_state: false, .. } | NetState { rail: Some(_), .. } => Direction::Input,
            NetState { driver: None, inouts: 0 | 1, .. } => Direction::Output,
            _ => Direction::Inout,
        });
        let key = (flat.instances[id.index()].cell, directions.collect());
        flat.instances[id.index()].cell = *variants.entry(key).or_insert_with_key(|(cell, directions)| {
            let mut variant = flat.netlist.library.cell(*cell).clone();
            variant.pins.iter_mut().zip(directions).for_each(|(pin, &direction)| pin.direction = direction);
            flat.netlist.library.add(variant)
        });
    }
}

impl Flat {
    /// What a supply port must be driven with.
    pub fn rail(&self, port: usize) -> Option<Rail> {
        let port = self.ports.get(port).filter(|port| port.supply)?;
        let mut pins = self.instance_ids().flat_map(|id| self.cell(id).pins.iter().zip(self.pins_of(id)));
        pins.find_map(|(pin, &net)| rail_of(pin).filter(|_| net == port.net))
    }
}

/// Some libraries swap the types of their well pins, so a well-known name counts for more.
fn rail_of(pin: &crate::Pin) -> Option<Rail> {
    let PinRole::Supply(rail) = pin.role else { return None };
    Some(supply_rail(&pin.name).unwrap_or(rail))
}

/// A net on supply pins is a rail, unless a cell drives it.
fn resolve_supplies(flat: &mut Flat, nets: &mut [NetState]) {
    for state in nets.iter_mut().filter(|state| matches!(state.driver, Some(Driver::Pin { .. }))) {
        state.rail = None;
    }
    for port in &mut flat.ports {
        port.supply = port.direction != Direction::Output && nets[port.net.index()].rail.is_some();
    }
}

/// Moves readers of constant, supply and open nets to the nets that stand for those, and refuses undriven nets.
fn connect_readers(flat: &mut Flat, nets: &[NetState]) -> Result<()> {
    let undriven = |flat: &Flat, net, reader: String, line| {
        let cause = format!("nothing drives net `{}`, which {reader} reads", flat.net_name(net));
        let driven = (FlatNet::FIRST..nets.len()).map(FlatNet::new).filter(|&net| nets[net.index()].driver.is_some());
        let advice = "check the net's spelling, or give it a driver, a constant or a port";
        let remedy = did_you_mean(&flat.net_name(net), driven.map(|net| flat.net_name(net)), advice);
        Diagnostic::new("undriven-net", cause, remedy).in_file(&flat.netlist.file).at_line(line)
    };
    let (mut open_count, mut open_pins) = (0, vec![]);
    for id in flat.instance_ids() {
        let FlatInstance { cell, first_pin, .. } = flat.instances[id.index()];
        let cell = flat.netlist.library.cell(cell);
        for (index, pin) in cell.pins.iter().enumerate().filter(|(_, pin)| pin.reads()) {
            let net = flat.pins[first_pin as usize + index];
            let seen = match nets[net.index()].seen_as(net) {
                Some(seen) => seen,
                None if cell.is_physical() => FlatNet::OPEN,
                None => {
                    return Err(undriven(flat, net, format!("`{}`", pin_name(flat, id, index)), flat.source(id).line));
                }
            };
            flat.pins[first_pin as usize + index] = seen;
            if seen == FlatNet::OPEN && pin.direction == Direction::Input && !cell.is_physical() {
                open_count += 1;
                if open_pins.len() < PINS_NAMED_IN_WARNING {
                    open_pins.push((id, format!("`{}`", pin_name(flat, id, index))));
                }
            }
        }
    }
    let top = flat.netlist.top();
    for (index, (local, direction)) in top.port_bits().enumerate() {
        let PortBit { net, supply, ref name, .. } = flat.ports[index];
        if direction != Direction::Input && !supply {
            let line = top.wire(top.wire_of(local)).line;
            let seen = nets[net.index()].seen_as(net);
            let seen = seen.ok_or_else(|| undriven(flat, net, format!("output port `{name}`"), line))?;
            flat.ports[index].net = if seen == FlatNet::OPEN { FlatNet::UNKNOWN } else { seen };
        }
    }
    for net in flat.scopes.iter_mut().flat_map(|scope| &mut scope.nets) {
        *net = nets[net.index()].constant().unwrap_or(*net);
    }
    if let Some(&(first, _)) = open_pins.first() {
        let mut names = open_pins.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(", ");
        if open_count > open_pins.len() {
            names += &format!(" and {} more", open_count - open_pins.len());
        }
        let cause = format!("unconnected cell inputs count as unknown: {names}");
        let warning = Diagnostic::new("unconnected-input", cause, "connect each to a net or a constant");
        flat.warnings.push(flat.at_instance(first, warning));
    }
    Ok(())
}
