//! Edits a hierarchical netlist as if it were flat. Edits only ever append, so scopes, instances and nets keep their
//! indices, in a copied module too, and a [`Node`] stays good from one flattening to the next.

use faultsmith_netlist::{
    Assign, Cell, CellId, Direction, FlatInstanceId, FlatNet, Instance, InstanceId, Module, ModuleId, Name, NetId,
    Netlist, Origin, Port, ScopeId, Signal, Target,
};
use faultsmith_sim::{Design, Place, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::{Fit, Part};

pub const TOP: ScopeId = ScopeId::new(0);

/// A signal in one scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub scope: ScopeId,
    pub signal: Signal,
}

/// An instance of a cell in one scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Leaf {
    pub scope: ScopeId,
    pub instance: InstanceId,
}

impl Leaf {
    pub fn of(design: &Design, id: FlatInstanceId) -> Self {
        let flat = design.instances[id.index()];
        Self { scope: flat.scope, instance: flat.instance }
    }

    /// The instance and pin of a site that is no port.
    pub fn at(design: &Design, site: Site) -> Option<(Self, usize)> {
        let Place::Pin(id, pin) = design.place(site) else { return None };
        Some((Self::of(design, id), pin))
    }
}

struct Scope {
    module: ModuleId,
    parent: Option<(ScopeId, InstanceId)>,
    path: String,
    /// The names in its module, once it has one to itself.
    names: Option<FxHashMap<Name, usize>>,
}

pub struct Editor {
    pub netlist: Netlist,
    /// Whether the design is made of library cells, so that new cells should be too.
    pub mapped: bool,
    /// Every new instance, in order.
    pub added: Vec<Leaf>,
    pub fits: FxHashMap<Part, Option<Fit>>,
    pub gates: FxHashMap<(Part, ScopeId, Vec<Node>), Node>,
    scopes: Vec<Scope>,
    uses: Vec<usize>,
    routes: FxHashMap<(Node, ScopeId), Signal>,
    /// The supply pins that each scope's cells connect.
    supplies: Vec<Vec<(faultsmith_netlist::Pin, Signal)>>,
}

impl Editor {
    pub fn new(design: &Design) -> Self {
        let mut uses = vec![0; design.netlist.modules.len()];
        design.scopes.iter().for_each(|scope| uses[scope.module.index()] += 1);
        let mut supplies = vec![vec![]; design.scopes.len()];
        let mut seen = FxHashSet::default();
        for id in design.instance_ids().filter(|&id| design.cell(id).origin == Origin::Liberty) {
            let scope = design.instances[id.index()].scope;
            for (pin, &signal) in design.cell(id).pins.iter().zip(&design.source(id).pins) {
                if pin.is_supply() && signal != Signal::Open && seen.insert((scope, &pin.name)) {
                    supplies[scope.index()].push((pin.clone(), signal));
                }
            }
        }
        let scope = |scope: &faultsmith_netlist::Scope| Scope {
            module: scope.module,
            parent: scope.parent,
            path: scope.path.clone(),
            names: None,
        };
        Self {
            netlist: design.netlist.clone(),
            mapped: design.netlist.library.cells().any(|(_, cell)| cell.origin == Origin::Liberty),
            added: vec![],
            fits: FxHashMap::default(),
            gates: FxHashMap::default(),
            scopes: design.scopes.iter().map(scope).collect(),
            uses,
            routes: FxHashMap::default(),
            supplies,
        }
    }

    fn module(&self, scope: ScopeId) -> &Module {
        self.netlist.module(self.scopes[scope.index()].module)
    }

    /// A scope's module, copied first if other scopes share it.
    fn own(&mut self, scope: ScopeId) -> &mut Module {
        let Scope { module, parent, ref names, .. } = self.scopes[scope.index()];
        if names.is_none() {
            if let Some((outer, _)) = parent {
                self.own(outer);
            }
            if let Some((outer, instance)) = parent.filter(|_| self.uses[module.index()] > 1) {
                self.uses[module.index()] -= 1;
                let mut copy = self.netlist.module(module).clone();
                let taken: FxHashSet<&str> = self.netlist.modules.iter().map(|module| module.name.as_str()).collect();
                let mut names = (1..).map(|number| format!("{}_{number}", copy.name));
                let name =
                    names.find(|name| !taken.contains(name.as_str()) && self.netlist.library.find(name).is_none());
                copy.name = name.unwrap_or_default().into();
                let id = ModuleId::new(self.netlist.modules.len());
                self.netlist.modules.push(copy);
                self.scopes[scope.index()].module = id;
                self.own(outer).instances[instance.index()].target = Target::Module(id);
            }
            let module = self.module(scope);
            let names = module.wires().iter().map(|wire| &wire.name).chain(module.instances.iter().map(|it| &it.name));
            self.scopes[scope.index()].names = Some(names.map(|name| (name.clone(), 0)).collect());
        }
        &mut self.netlist.modules[self.scopes[scope.index()].module.index()]
    }

    /// `wanted` as a plain identifier, numbered if the scope has that name already.
    fn fresh(&mut self, scope: ScopeId, wanted: &str) -> Name {
        self.own(scope);
        let wanted: Name = wanted.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        let names = self.scopes[scope.index()].names.get_or_insert_default();
        let mut name = wanted.clone();
        while names.contains_key(&name) {
            let count = names.entry(wanted.clone()).or_default();
            *count += 1;
            name = format!("{wanted}_{count}").into();
        }
        names.insert(name.clone(), 0);
        name
    }

    pub fn wire(&mut self, scope: ScopeId, name: &str) -> Node {
        Node { scope, signal: Signal::Net(self.net(scope, name)) }
    }

    fn net(&mut self, scope: ScopeId, name: &str) -> NetId {
        let name = self.fresh(scope, name);
        let module = self.own(scope);
        let wire = module.add_wire(name, None, 0);
        module.wire(wire).first
    }

    /// A new last port. `outside` is what the enclosing scope connects to it.
    pub fn port(&mut self, scope: ScopeId, name: &str, direction: Direction, outside: Signal) -> Node {
        let net = self.net(scope, name);
        let module = self.own(scope);
        module.ports.push(Port { wire: module.wire_of(net), direction });
        if let Some((outer, instance)) = self.scopes[scope.index()].parent {
            self.own(outer).instances[instance.index()].pins.push(outside);
        }
        Node { scope, signal: Signal::Net(net) }
    }

    /// A port bit of the top module, by its index.
    pub fn port_node(&self, port: usize) -> Node {
        Node {
            scope: TOP,
            signal: self.module(TOP).port_bits().nth(port).map_or(Signal::Open, |bit| Signal::Net(bit.0)),
        }
    }

    /// Where a net is driven.
    pub fn net_node(&self, design: &Design, net: FlatNet) -> Node {
        match design.drivers(net).first().map(|&site| design.place(site)) {
            Some(Place::Port(port)) => self.port_node(port),
            Some(Place::Pin(id, pin)) => {
                Node { scope: design.instances[id.index()].scope, signal: design.source(id).pins[pin] }
            }
            None if net == FlatNet::ZERO || net == FlatNet::ONE => {
                Node { scope: TOP, signal: Signal::Const(net == FlatNet::ONE) }
            }
            None => Node { scope: TOP, signal: Signal::Unknown },
        }
    }

    /// The name of a node in its own scope.
    pub fn name(&self, node: Node) -> String {
        if let Signal::Net(net) = node.signal { self.module(node.scope).net_name(net) } else { "constant".into() }
    }

    pub fn instance(&self, leaf: Leaf) -> &Instance {
        &self.module(leaf.scope).instances[leaf.instance.index()]
    }

    pub fn path(&self, leaf: Leaf) -> String {
        match self.scopes[leaf.scope.index()].path.as_str() {
            "" => self.instance(leaf).name.to_string(),
            path => format!("{path}/{}", self.instance(leaf).name),
        }
    }

    pub fn cell(&self, leaf: Leaf) -> &Cell {
        let Target::Cell(cell) = self.instance(leaf).target else { unreachable!("a leaf is an instance of a cell") };
        self.netlist.library.cell(cell)
    }

    pub fn pin(&self, leaf: Leaf, pin: usize) -> Node {
        Node { scope: leaf.scope, signal: self.instance(leaf).pins[pin] }
    }

    pub fn connect(&mut self, leaf: Leaf, pin: usize, node: Node) {
        let signal = self.route(node, leaf.scope);
        self.own(leaf.scope).instances[leaf.instance.index()].pins[pin] = signal;
    }

    /// What an output pin drives, with a new wire if it is open.
    pub fn output(&mut self, leaf: Leaf, pin: usize) -> Node {
        if self.pin(leaf, pin).signal == Signal::Open {
            let wire = self.wire(leaf.scope, &format!("scan_{}", self.instance(leaf).name));
            self.connect(leaf, pin, wire);
        }
        self.pin(leaf, pin)
    }

    /// Makes `target` another name for `source`.
    pub fn assign(&mut self, target: Node, source: Node) {
        let source = self.route(source, target.scope);
        if let Signal::Net(net) = target.signal {
            self.own(target.scope).assigns.push(Assign { net, source, line: 0 });
        }
    }

    /// Moves everything on a net of one scope to a new net, which it returns. A port stays behind.
    pub fn detach(&mut self, node: Node) -> Node {
        let new = self.net(node.scope, &format!("functional_{}", self.name(node)));
        let module = self.own(node.scope);
        for assign in module.assigns.iter_mut().filter(|assign| Signal::Net(assign.net) == node.signal) {
            assign.net = new;
        }
        let pins = module.instances.iter_mut().flat_map(|instance| &mut instance.pins);
        let signals = pins.chain(module.assigns.iter_mut().map(|assign| &mut assign.source));
        signals.filter(|signal| **signal == node.signal).for_each(|signal| *signal = Signal::Net(new));
        Node { signal: Signal::Net(new), ..node }
    }

    /// The signal that carries a node in another scope, through new ports.
    pub fn route(&mut self, node: Node, to: ScopeId) -> Signal {
        if node.scope == to || !matches!(node.signal, Signal::Net(_)) {
            return node.signal;
        }
        if let Some(&signal) = self.routes.get(&(node, to)) {
            return signal;
        }
        let name = if node.scope == TOP { self.name(node) } else { "scan_link".into() };
        let parent = |scope: &ScopeId| self.scopes[scope.index()].parent.map(|(outer, _)| outer);
        let child = std::iter::successors(Some(node.scope), parent).find(|scope| parent(scope) == Some(to));
        let signal = match (child, parent(&to)) {
            (Some(child), _) => {
                let (inside, outside) = (self.route(node, child), self.wire(to, &name).signal);
                let port = self.port(child, &name, Direction::Output, outside);
                self.assign(port, Node { scope: child, signal: inside });
                outside
            }
            (None, outer) => {
                let outside = self.route(node, outer.unwrap_or(TOP));
                self.port(to, &name, Direction::Input, outside).signal
            }
        };
        self.routes.insert((node, to), signal);
        signal
    }

    /// A new instance with only its supplies connected.
    pub fn add(&mut self, scope: ScopeId, name: &str, cell: CellId) -> Leaf {
        let (name, pins) = (self.fresh(scope, name), self.supplied(scope, cell));
        let instances = &mut self.own(scope).instances;
        instances.push(Instance { name, target: Target::Cell(cell), pins, line: 0 });
        let leaf = Leaf { scope, instance: InstanceId::new(instances.len() - 1) };
        self.added.push(leaf);
        leaf
    }

    /// Gives an instance another cell. It keeps its name and supplies; its other pins are left open.
    pub fn replace(&mut self, leaf: Leaf, cell: CellId) {
        let mut pins = self.supplied(leaf.scope, cell);
        for (pin, signal) in self.netlist.library.cell(cell).pins.iter().zip(&mut pins) {
            if let Some(old) = self.cell(leaf).pin_index(&pin.name).filter(|_| pin.is_supply()) {
                *signal = self.instance(leaf).pins[old];
            }
        }
        let instance = &mut self.own(leaf.scope).instances[leaf.instance.index()];
        (instance.target, instance.pins) = (Target::Cell(cell), pins);
    }

    /// A cell's pins, with each supply connected as on the cells of this scope, or else of any scope.
    fn supplied(&mut self, scope: ScopeId, cell: CellId) -> Vec<Signal> {
        let find = |pin: &faultsmith_netlist::Pin| {
            let mut scopes = std::iter::once(scope.index()).chain(0..self.scopes.len());
            scopes.find_map(|scope| {
                let (_, signal) = self.supplies[scope].iter().find(|(other, _)| other.name == pin.name)?;
                Some(Node { scope: ScopeId::new(scope), signal: *signal })
            })
        };
        let pins = self.netlist.library.cell(cell).pins.iter();
        let nodes: Vec<Option<Node>> = pins.map(|pin| Some(pin).filter(|pin| pin.is_supply()).and_then(find)).collect();
        nodes.into_iter().map(|node| node.map_or(Signal::Open, |node| self.route(node, scope))).collect()
    }
}
