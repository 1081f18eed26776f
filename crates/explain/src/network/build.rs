//! From cells to gates. The result has the function of the full-scan view, wherever that is known.

use faultsmith_netlist::{BothActive, Expr, FlatInstanceId, FlatNet, Storage, StorageKind};
use faultsmith_sim::{Column, Design, Lit, Place, Site, StorageId, View};

use super::{Gate, Kind, NetId, Network, Output};

/// A net, and the pin through which a cell reads it.
type Wire = (NetId, Option<Site>);

/// A function whose leaves are in the network.
#[derive(Clone)]
enum Term {
    Wire(Wire),
    Gate(Kind, Vec<Term>),
}

struct Builder<'a> {
    design: &'a Design,
    /// The design's nets have their own numbers here; other gates follow them.
    gates: Vec<Gate>,
    states: Vec<NetId>,
    /// A pin of a clock tree, and the net that stands for the clock edge there.
    edge: Option<(Site, NetId)>,
    /// The cell being built, the name of its output, and how many nets are inside it so far.
    cell: (Option<FlatInstanceId>, String, usize),
}

impl Network {
    /// `view` is of one frame. It says which columns there are and which outputs are masked. `held` ports are constant.
    pub fn new(design: &Design, view: &View, held: &[(usize, bool)]) -> Self {
        build(design, view, held, None).0
    }

    /// With one more net, a constant 1: the flip-flops behind a pin of a clock tree keep their state if it is 0.
    pub(crate) fn with_clock_edge(design: &Design, view: &View, held: &[(usize, bool)], pin: Site) -> (Self, NetId) {
        let (network, edge) = build(design, view, held, Some(pin));
        (network, edge.expect("an edge for the pin"))
    }
}

fn build(design: &Design, view: &View, held: &[(usize, bool)], clock: Option<Site>) -> (Network, Option<NetId>) {
    let net = |net| {
        let kind = if net <= FlatNet::ONE { Kind::Constant(net == FlatNet::ONE) } else { Kind::Unknown };
        Gate { net: Some(net), ..Gate::source(kind, design.net_name(net)) }
    };
    let gates = (0..design.net_count()).map(FlatNet::new).map(net).collect();
    let states = vec![id(FlatNet::UNKNOWN); design.storage_ids().len()];
    let mut builder = Builder { design, gates, states, edge: None, cell: (None, String::new(), 0) };
    builder.edge = clock
        .map(|pin| (pin, builder.push(Gate::source(Kind::Constant(true), format!("{} edge", design.site_name(pin))))));
    for (column, &input) in view.inputs.iter().enumerate() {
        match input {
            Column::Port(port) => builder.port(port, Kind::Input(column)),
            Column::State(storage) => builder.state(storage, column),
            Column::Launch => {}
        }
    }
    held.iter().for_each(|&(port, value)| builder.port(port, Kind::Constant(value)));
    (FlatNet::FIRST..design.net_count()).for_each(|net| builder.drive(FlatNet::new(net)));
    let measured = view.outputs.iter().zip(view.circuit.outputs());
    let measured = measured.filter(|&(_, &node)| view.circuit.fanins(node) != [Lit::UNKNOWN]);
    let outputs = measured.filter_map(|(&column, _)| builder.output(column)).collect();
    let (mut network, numbers) = sorted(builder.gates, outputs);
    network.by_flat_net = numbers[..design.net_count()].to_vec();
    (network, builder.edge.map(|(_, edge)| numbers[edge.index()]))
}

fn id(net: FlatNet) -> NetId {
    NetId::new(net.index())
}

fn constant(value: bool) -> Term {
    Term::Wire((id(if value { FlatNet::ONE } else { FlatNet::ZERO }), None))
}

impl std::ops::Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        use Kind::{And, Nand, Nor, Not, Or, Xnor, Xor};
        match self {
            Term::Gate(Not, mut terms) => terms.remove(0),
            Term::Gate(kind, terms) => {
                let pairs = [(And, Nand), (Nand, And), (Or, Nor), (Nor, Or), (Xor, Xnor), (Xnor, Xor)];
                Term::Gate(pairs.iter().find(|pair| pair.0 == kind).map_or(Not, |pair| pair.1), terms)
            }
            wire => Term::Gate(Not, vec![wire]),
        }
    }
}

impl Term {
    /// An AND, an OR or an XOR. Libraries write a NAND as a sum of complements, which De Morgan's law undoes.
    fn gate(kind: Kind, mut terms: Vec<Term>) -> Term {
        let is_inverted = |term: &Term| matches!(term, Term::Gate(kind, _) if kind.inverts());
        match kind {
            _ if terms.is_empty() => constant(kind == Kind::And),
            _ if terms.len() == 1 => terms.remove(0),
            Kind::Xor if terms.len() > 2 => {
                let second = terms.split_off(terms.len().div_ceil(2));
                Term::Gate(kind, vec![Term::gate(kind, terms), Term::gate(kind, second)])
            }
            Kind::And | Kind::Or if terms.iter().all(is_inverted) => {
                let dual = if kind == Kind::And { Kind::Nor } else { Kind::Nand };
                Term::Gate(dual, terms.into_iter().map(|term| !term).collect())
            }
            _ => Term::Gate(kind, terms),
        }
    }

    fn mux(select: Term, if_one: Term, if_zero: Term) -> Term {
        let sides = [vec![select.clone(), if_one], vec![!select, if_zero]];
        Term::Gate(Kind::Or, sides.map(|terms| Term::Gate(Kind::And, terms)).into())
    }
}

impl Builder<'_> {
    fn push(&mut self, gate: Gate) -> NetId {
        self.gates.push(gate);
        NetId::new(self.gates.len() - 1)
    }

    fn port(&mut self, port: usize, kind: Kind) {
        let net = self.design.ports[port].net;
        if self.design.drivers(net) == [self.design.port_site(port)] {
            self.gates[net.index()].kind = kind;
        }
    }

    /// A state that only its own output shows is that output's net.
    fn state(&mut self, storage: StorageId, column: usize) {
        let design = self.design;
        let instance = design.storage_instance(storage);
        let cell = design.logic(instance);
        let outputs = cell.pins.iter().zip(design.pins_of(instance));
        let mut outputs = outputs.filter(|(pin, net)| pin.drives() && net.index() >= FlatNet::FIRST);
        let mut is_fed_back = cell.storage.len() > 1 || self.takes(storage).is_some();
        let Storage { next, clear, preset, .. } = design.storage(storage);
        for function in [next].into_iter().chain(clear).chain(preset) {
            function.for_each_leaf(&mut |leaf| is_fed_back |= !matches!(leaf, Expr::Pin(_)));
        }
        self.states[storage.index()] = match (outputs.next(), outputs.next()) {
            (Some((pin, &net)), None)
                if !is_fed_back
                    && pin.function == Some(Expr::State(0))
                    && pin.three_state.is_none()
                    && !pin.reads() =>
            {
                (self.gates[net.index()].kind, self.gates[net.index()].instance) =
                    (Kind::Input(column), Some(instance));
                id(net)
            }
            _ => {
                let name = format!("{}.state", design.storage_name(storage));
                self.push(Gate { instance: Some(instance), ..Gate::source(Kind::Input(column), name) })
            }
        };
    }

    fn drive(&mut self, net: FlatNet) {
        let design = self.design;
        if self.gates[net.index()].kind != Kind::Unknown {
            return;
        }
        let plain = design.plain_driver(net);
        for &site in design.drivers(net).iter().filter(|&&site| plain.is_none_or(|plain| plain == site)) {
            let Place::Pin(instance, pin) = design.place(site) else { continue };
            let pin = &design.logic(instance).pins[pin];
            self.cell = (Some(instance), design.net_name(net), 0);
            let terms = pin.function.iter().chain(&pin.three_state).map(|function| self.term(instance, function));
            let mut terms: Vec<Term> = terms.collect();
            if plain.is_some() && !terms.is_empty() {
                self.gates[net.index()] = Gate { net: Some(net), ..self.top(terms.remove(0)) };
            } else {
                let (inputs, pins) = self.wires(terms);
                let gate = &mut self.gates[net.index()];
                gate.inputs.extend(inputs);
                gate.pins.extend(pins);
                gate.instance = Some(instance);
            }
        }
    }

    fn output(&mut self, column: Column) -> Option<Output> {
        let design = self.design;
        let name = column.name(design);
        let (name, (net, pin)) = match column {
            Column::Port(port) => (name, (id(design.ports[port].net), Some(design.port_site(port)))),
            Column::State(storage) => {
                self.cell = (Some(design.storage_instance(storage)), format!("{name}.next"), 0);
                let wire = match self.next_state(storage) {
                    Term::Wire(wire) => wire,
                    term => {
                        let gate = self.top(term);
                        (self.push(gate), None)
                    }
                };
                (self.cell.1.clone(), wire)
            }
            Column::Launch => return None,
        };
        Some(Output { name: name.into(), net, pin })
    }

    fn next_state(&self, storage: StorageId) -> Term {
        let Storage { next, clear, preset, both_active, .. } = self.design.storage(storage);
        let term = |function: &Expr| self.term(self.design.storage_instance(storage), function);
        let mut value = term(next);
        if let Some(takes) = self.takes(storage) {
            value = Term::mux(takes, value, Term::Wire((self.states[storage.index()], None)));
        }
        let (clear, preset) = (clear.as_ref().map(term), preset.as_ref().map(term));
        let cleared = |value| Term::gate(Kind::And, [value].into_iter().chain(clear.clone().map(|it| !it)).collect());
        let set = |value| Term::gate(Kind::Or, [value].into_iter().chain(preset.clone()).collect());
        match (both_active[0], &clear, &preset) {
            (BothActive::High, ..) => set(cleared(value)),
            (BothActive::Unknown, Some(clear), Some(preset)) => {
                let both = Term::gate(Kind::And, vec![clear.clone(), preset.clone()]);
                Term::mux(both, Term::Wire((id(FlatNet::UNKNOWN), None)), cleared(set(value)))
            }
            _ => cleared(set(value)),
        }
    }

    /// When a flip-flop or latch takes its data; `None` if it always does.
    fn takes(&self, storage: StorageId) -> Option<Term> {
        let (instance, storage) = (self.design.storage_instance(storage), self.design.storage(storage));
        let clock = storage.clock.as_ref()?;
        if storage.kind == StorageKind::Latch {
            return Some(self.term(instance, clock));
        }
        let mut edges = vec![];
        clock.for_each_leaf(&mut |leaf| {
            if let Expr::Pin(pin) = *leaf {
                self.clock_edges(self.design.pin_site(instance, pin as usize), &mut edges);
            }
        });
        (!edges.is_empty()).then(|| Term::gate(Kind::And, edges))
    }

    /// Adds what may keep the clock from a pin, back to the root of its tree of buffers and inverters.
    fn clock_edges(&self, mut pin: Site, edges: &mut Vec<Term>) {
        let design = self.design;
        let mut seen = rustc_hash::FxHashSet::default();
        while seen.insert(pin) {
            let net = design.net(pin);
            let driver = design.plain_driver(net);
            let edge = self.edge.filter(|&(site, _)| site == pin || Some(site) == driver);
            edges.extend(edge.map(|(_, edge)| Term::Wire((edge, None))));
            if let Some(input) = design.buffered_from(net) {
                pin = input;
                continue;
            }
            let function = driver.and_then(|site| design.pin_at(site)?.function.as_ref());
            if net <= FlatNet::ONE || matches!(function, Some(Expr::Const(_))) {
                return edges.push(constant(false));
            }
            if net.index() >= FlatNet::FIRST {
                return;
            }
        }
        edges.push(Term::Wire((id(FlatNet::UNKNOWN), None)));
    }

    fn term(&self, instance: FlatInstanceId, function: &Expr) -> Term {
        let design = self.design;
        let all = |terms: &[Expr]| terms.iter().map(|term| self.term(instance, term)).collect();
        let state = |index: u32| Term::Wire((self.states[design.storage_in(instance, index as usize).index()], None));
        match function {
            Expr::Const(value) => constant(*value),
            Expr::Unknown => Term::Wire((id(FlatNet::UNKNOWN), None)),
            Expr::Pin(pin) => {
                let site = design.pin_site(instance, *pin as usize);
                Term::Wire((id(design.net(site)), Some(site)))
            }
            Expr::State(index) => state(*index),
            Expr::StateInverse(index) => !state(*index),
            Expr::Not(inner) => !self.term(instance, inner),
            Expr::And(terms) => Term::gate(Kind::And, all(terms)),
            Expr::Or(terms) => Term::gate(Kind::Or, all(terms)),
            Expr::Xor(terms) => Term::gate(Kind::Xor, all(terms)),
        }
    }

    /// The gate at the cell's output, after those inside it.
    fn top(&mut self, term: Term) -> Gate {
        let (kind, terms) = match term {
            Term::Wire((net, None)) if net <= id(FlatNet::ONE) => (Kind::Constant(net == id(FlatNet::ONE)), vec![]),
            Term::Wire(_) => (Kind::Buf, vec![term]),
            Term::Gate(kind, terms) => (kind, terms),
        };
        let (inputs, pins) = self.wires(terms);
        Gate { kind, name: self.cell.1.as_str().into(), inputs, pins, net: None, instance: self.cell.0 }
    }

    fn wires(&mut self, terms: Vec<Term>) -> (Vec<NetId>, Vec<Option<Site>>) {
        let wire = |term| match term {
            Term::Wire(wire) => wire,
            term => {
                let gate = self.top(term);
                self.cell.2 += 1;
                let mut name = format!("{}.{}", self.cell.1, self.cell.2);
                while self.design.find_net(&name).is_some() {
                    name.push('_');
                }
                (self.push(Gate { name: name.into(), ..gate }), None)
            }
        };
        terms.into_iter().map(wire).unzip()
    }
}

/// The inputs by column, then the gates in file order where that is topological, and each gate's new number.
/// A gate that closes a loop reads an unknown value instead.
fn sorted(gates: Vec<Gate>, mut outputs: Vec<Output>) -> (Network, Vec<NetId>) {
    let mut roots: Vec<usize> = (0..gates.len()).collect();
    roots.sort_by_key(|&at| match gates[at].kind {
        Kind::Input(column) => (0, column),
        _ => gates[at].instance.map_or((1, at), |instance| (2, instance.index())),
    });
    let (mut numbers, mut is_open) = (vec![None; gates.len()], vec![false; gates.len()]);
    let mut order: Vec<Gate> = Vec::with_capacity(gates.len());
    for root in roots {
        let mut stack = vec![root];
        while let Some(&at) = stack.last() {
            if !std::mem::replace(&mut is_open[at], true) {
                stack.extend(gates[at].inputs.iter().rev().map(|input| input.index()).filter(|&input| !is_open[input]));
                continue;
            }
            stack.pop();
            if numbers[at].is_none() {
                let number = |input: &NetId| numbers[input.index()].or(numbers[FlatNet::UNKNOWN.index()]);
                order.push(Gate { inputs: gates[at].inputs.iter().filter_map(number).collect(), ..gates[at].clone() });
                numbers[at] = Some(NetId::new(order.len() - 1));
            }
        }
    }
    let numbers: Vec<NetId> = numbers.into_iter().flatten().collect();
    outputs.iter_mut().for_each(|output| output.net = numbers[output.net.index()]);
    (Network::of(order, outputs), numbers)
}
