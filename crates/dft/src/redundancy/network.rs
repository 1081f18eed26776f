//! A flat netlist from which cells can be deleted, which [`Editor`](crate::edit::Editor) does not allow.

use faultsmith_netlist::{
    Assign, Cell, CellId, Direction, Expr, Flat, FlatInstanceId, FlatNet, Instance, Library, Module, ModuleId, Name,
    Netlist, Origin, Port, Primitive, Result, Signal, Target,
};
use faultsmith_sim::Design;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone)]
pub(super) struct Gate {
    pub name: Name,
    pub cell: CellId,
    pub pins: Vec<FlatNet>,
    /// Whether it may be edited, which takes known functions of its inputs: no state, tri-state or unknown value.
    pub is_logic: bool,
    /// Set on redundant copies. The faults of one group are proven masked together.
    pub group: Option<usize>,
    /// Whether it is a primitive that an edit made.
    pub is_new: bool,
}

#[derive(Clone)]
pub(super) struct Network<'a> {
    pub design: &'a Design,
    pub library: Library,
    /// In the order of the instances of [`Self::to_design`].
    pub gates: Vec<Gate>,
    /// Ports that follow the design's own.
    pub new_inputs: Vec<FlatNet>,
    names: Vec<Name>,
    /// The net that has taken each net's place, or itself.
    replaced: Vec<FlatNet>,
}

pub(super) fn constant(value: bool) -> FlatNet {
    if value { FlatNet::ONE } else { FlatNet::ZERO }
}

pub(super) fn is_wire(net: FlatNet) -> bool {
    net.index() >= FlatNet::FIRST
}

fn is_logic(cell: &Cell, nets: &[FlatNet]) -> bool {
    let mut known = !cell.is_sequential() && cell.origin != Origin::BlackBox;
    for (pin, &net) in cell.pins.iter().zip(nets) {
        if pin.drives() {
            known &= !pin.reads() && pin.three_state.is_none() && pin.function.is_some();
            pin.function.iter().for_each(|it| it.for_each_leaf(&mut |leaf| known &= *leaf != Expr::Unknown));
        } else if pin.reads() {
            known &= net != FlatNet::UNKNOWN && net != FlatNet::OPEN;
        }
    }
    known && cell.pins.iter().any(|pin| pin.reads()) && !cell.is_physical()
}

fn unique(taken: &mut FxHashSet<Name>, wanted: &Name) -> Name {
    let (mut name, mut number) = (wanted.clone(), 0);
    while !taken.insert(name.clone()) {
        number += 1;
        name = format!("{wanted}_{number}").into();
    }
    name
}

impl<'a> Network<'a> {
    pub fn of(design: &'a Design) -> Self {
        let gate = |id| Gate {
            name: design.instance_name(id).into(),
            cell: design.instances[id.index()].cell,
            pins: design.pins_of(id).to_vec(),
            is_logic: is_logic(design.cell(id), design.pins_of(id)),
            group: None,
            is_new: false,
        };
        let nets = (0..design.net_count()).map(FlatNet::new);
        Self {
            design,
            library: design.netlist.library.clone(),
            gates: design.instance_ids().map(gate).collect(),
            new_inputs: vec![],
            names: nets.clone().map(|net| design.net_name(net).into()).collect(),
            replaced: nets.collect(),
        }
    }

    pub fn net_count(&self) -> usize {
        self.names.len()
    }

    /// A new net, named after another.
    pub fn net_like(&mut self, net: FlatNet, suffix: &str) -> FlatNet {
        self.net(&format!("{}_{suffix}", self.names[net.index()]))
    }

    pub fn net(&mut self, name: &str) -> FlatNet {
        let net = FlatNet::new(self.names.len());
        self.names.push(name.into());
        self.replaced.push(net);
        net
    }

    fn current(&self, mut net: FlatNet) -> FlatNet {
        while self.replaced[net.index()] != net {
            net = self.replaced[net.index()];
        }
        net
    }

    pub fn inputs(&self, gate: &Gate) -> Vec<FlatNet> {
        let pins = self.library.cell(gate.cell).pins.iter().zip(&gate.pins);
        pins.filter(|(pin, _)| pin.reads()).map(|(_, &net)| self.current(net)).collect()
    }

    /// The pins that drive a net, each with that net.
    pub fn outputs(&self, gate: &Gate) -> Vec<(usize, FlatNet)> {
        let pins = &self.library.cell(gate.cell).pins;
        gate.pins.iter().copied().enumerate().filter(|&(pin, net)| pins[pin].drives() && is_wire(net)).collect()
    }

    /// The function of each output of a logic gate, with its net.
    pub fn functions(&self, gate: &Gate) -> Vec<(Expr, FlatNet)> {
        let pins = &self.library.cell(gate.cell).pins;
        self.outputs(gate).into_iter().filter_map(|(pin, net)| Some((pins[pin].function.clone()?, net))).collect()
    }

    /// For each net, the index of the logic gate that drives it.
    pub fn logic_drivers(&self) -> Vec<Option<usize>> {
        let mut drivers = vec![None; self.net_count()];
        for (index, gate) in self.gates.iter().enumerate().filter(|(_, gate)| gate.is_logic) {
            self.outputs(gate).iter().for_each(|(_, net)| drivers[net.index()] = Some(index));
        }
        drivers
    }

    /// The nets that ports, and cells other than logic, read.
    pub fn ends(&self) -> Vec<FlatNet> {
        let cells = self.gates.iter().filter(|gate| !gate.is_logic).flat_map(|gate| self.inputs(gate));
        self.design.ports.iter().map(|port| self.current(port.net)).chain(cells).collect()
    }

    /// The indices of the logic gates that feed some nets, each after those that feed it.
    pub fn cone(&self, nets: &[FlatNet]) -> Vec<usize> {
        let (drivers, mut seen, mut order) = (self.logic_drivers(), vec![false; self.gates.len()], vec![]);
        let driver = |net: &FlatNet| Some((drivers[net.index()]?, false));
        let mut open: Vec<(usize, bool)> = nets.iter().rev().filter_map(driver).collect();
        while let Some((gate, is_fed)) = open.pop() {
            if is_fed {
                order.push(gate);
            } else if !std::mem::replace(&mut seen[gate], true) {
                open.push((gate, true));
                open.extend(self.inputs(&self.gates[gate]).iter().filter_map(driver));
            }
        }
        order
    }

    /// Keeps from all edits the gates that feed clocks, asynchronous resets and tri-state enables. They may prevent
    /// glitches or contention, which no output's function shows.
    pub fn fix_control_logic(&mut self) {
        let mut nets = vec![];
        for gate in &self.gates {
            let cell = self.library.cell(gate.cell);
            let timing = cell.storage.iter().flat_map(|storage| [&storage.clock, &storage.clear, &storage.preset]);
            for control in timing.chain(cell.pins.iter().map(|pin| &pin.three_state)).flatten() {
                control.for_each_leaf(&mut |leaf| {
                    if let Expr::Pin(pin) = *leaf {
                        nets.push(gate.pins[pin as usize]);
                    }
                });
            }
        }
        self.cone(&nets).into_iter().for_each(|gate| self.gates[gate].is_logic = false);
    }

    /// Deletes the logic that nothing reads.
    pub fn sweep(&mut self) {
        let mut is_read = vec![false; self.gates.len()];
        self.cone(&self.ends()).into_iter().for_each(|gate| is_read[gate] = true);
        let mut is_read = is_read.into_iter();
        self.gates.retain(|gate| is_read.next() == Some(true) || !gate.is_logic);
    }

    /// Adds a primitive gate that drives `output`.
    pub fn add(&mut self, kind: Primitive, output: FlatNet, inputs: &[FlatNet], group: Option<usize>) -> FlatNet {
        let (name, cell) = (self.names[output.index()].clone(), self.library.primitive(kind, inputs.len()));
        self.gates.push(Gate { name, cell, pins: [&[output], inputs].concat(), is_logic: true, group, is_new: true });
        output
    }

    /// The readers of `net`, which has lost its driver, read `source` instead.
    pub fn replace(&mut self, net: FlatNet, source: FlatNet) {
        self.replaced[net.index()] = source;
    }

    /// Holds a pin of a gate at a value. On an output, that holds the whole net.
    pub fn tie(&mut self, gate: usize, pin: usize, value: bool) {
        let drives = self.library.cell(self.gates[gate].cell).pins[pin].drives();
        let net =
            std::mem::replace(&mut self.gates[gate].pins[pin], if drives { FlatNet::OPEN } else { constant(value) });
        if drives {
            self.replace(net, constant(value));
        }
    }

    /// Rebuilds each logic gate that has a constant input from smaller primitives, or from none. Tables that the
    /// netlist's own file defines are always rebuilt, since they are written out as gates that have faults of their own.
    pub fn propagate_constants(&mut self) {
        let order = self.cone(&self.ends());
        for index in order {
            let gate = self.gates[index].clone();
            if self.library.cell(gate.cell).origin != Origin::Inline && self.inputs(&gate).into_iter().all(is_wire) {
                continue;
            }
            self.gates[index].pins.fill(FlatNet::OPEN);
            let pins: Vec<FlatNet> = gate.pins.iter().map(|&net| self.current(net)).collect();
            for (function, net) in self.functions(&gate) {
                self.drive(net, &function, &pins);
            }
        }
        self.sweep();
    }

    /// Drives a net with primitives for a function of `pins`.
    pub fn drive(&mut self, net: FlatNet, function: &Expr, pins: &[FlatNet]) {
        let first_new = self.net_count();
        let source = self.build(function, false, pins, net);
        match self.gates.last_mut().filter(|last| source.index() >= first_new && last.pins[0] == source) {
            Some(last) => (last.name, last.pins[0]) = (self.names[net.index()].clone(), net),
            None => self.replace(net, source),
        }
    }

    fn build(&mut self, function: &Expr, mut inverted: bool, pins: &[FlatNet], like: FlatNet) -> FlatNet {
        let mut operands = |terms: &[Expr]| terms.iter().map(|term| self.build(term, false, pins, like)).collect();
        let (kinds, controlling, mut inputs): (_, _, Vec<FlatNet>) = match function {
            Expr::Const(value) => return constant(value ^ inverted),
            Expr::Unknown | Expr::State(_) | Expr::StateInverse(_) => return FlatNet::UNKNOWN,
            Expr::Not(inner) => return self.build(inner, !inverted, pins, like),
            Expr::Pin(pin) => ([Primitive::Buf, Primitive::Not], None, vec![pins[*pin as usize]]),
            Expr::And(terms) => ([Primitive::And, Primitive::Nand], Some(false), operands(terms)),
            Expr::Or(terms) => ([Primitive::Or, Primitive::Nor], Some(true), operands(terms)),
            Expr::Xor(terms) => ([Primitive::Xor, Primitive::Xnor], None, operands(terms)),
        };
        match controlling {
            Some(value) if inputs.contains(&constant(value)) => return constant(value ^ inverted),
            Some(_) => {}
            None => inverted ^= inputs.iter().filter(|&&net| net == FlatNet::ONE).count() % 2 == 1,
        }
        inputs.retain(|&net| net != FlatNet::ZERO && net != FlatNet::ONE);
        let kind = match inputs[..] {
            [] => return constant((controlling == Some(false)) ^ inverted),
            [only] if !inverted => return only,
            [_] => Primitive::Not,
            _ => kinds[usize::from(inverted)],
        };
        let output = self.net_like(like, "part");
        self.add(kind, output, &inputs, None)
    }

    /// Keeps one of each set of gates that compute the same function of the same nets, and the whole of one group.
    /// A fault in that group does to the result what it did before.
    pub fn merge_twins_outside(&mut self, group: usize) {
        let mut firsts: FxHashMap<_, Vec<(usize, FlatNet)>> = FxHashMap::default();
        for index in self.cone(&self.ends()) {
            let gate = &self.gates[index];
            if gate.group == Some(group) {
                continue;
            }
            let (mut inputs, outputs) = (self.inputs(gate), self.outputs(gate));
            let is_nor = self.library.cell(gate.cell).origin == Origin::Primitive(Primitive::Nor);
            if is_nor {
                inputs.sort_unstable();
                inputs.dedup();
            }
            let key = ((!is_nor).then_some(gate.cell), inputs, outputs.iter().map(|it| it.0).collect::<Vec<_>>());
            for (first, own) in firsts.entry(key).or_insert_with(|| outputs.clone()).iter().zip(outputs) {
                self.replace(own.1, first.1);
            }
        }
        self.sweep();
    }

    /// One module, with the design's ports and then the new inputs.
    pub fn to_design(&self) -> Result<Design> {
        let top = self.design.netlist.top();
        let (mut module, mut taken) = (Module::new(top.name.clone()), FxHashSet::default());
        let mut signals = vec![None; self.net_count()];
        let fixed = [Signal::Const(false), Signal::Const(true), Signal::Unknown, Signal::Open];
        signals[..FlatNet::FIRST].copy_from_slice(&fixed.map(Some));
        let (mut wires, mut bits) = (FxHashMap::default(), vec![]);
        for port in &top.ports {
            let old = top.wire(port.wire);
            let new = || module.add_wire(unique(&mut taken, &old.name), old.range, 0);
            let wire = *wires.entry(port.wire).or_insert_with(new);
            module.ports.push(Port { wire, ..*port });
            bits.extend(module.wire(wire).nets());
        }
        let mut ports: Vec<_> = self.design.ports.iter().zip(bits).collect();
        ports.sort_by_key(|(port, _)| port.direction == Direction::Output);
        let mut connected = FxHashSet::default();
        for (port, bit) in ports.into_iter().filter(|&(_, bit)| connected.insert(bit)) {
            let source = *signals[self.current(port.net).index()].get_or_insert(Signal::Net(bit));
            if source != Signal::Net(bit) && source != Signal::Open && port.direction != Direction::Input {
                module.assigns.push(Assign { net: bit, source, line: 0 });
            }
        }
        let mut signal = |module: &mut Module, net: FlatNet| {
            let net = self.current(net).index();
            *signals[net].get_or_insert_with(|| {
                let wire = module.add_wire(unique(&mut taken, &self.names[net]), None, 0);
                Signal::Net(module.wire(wire).first)
            })
        };
        for &input in &self.new_inputs {
            if let Signal::Net(net) = signal(&mut module, input) {
                module.ports.push(Port { wire: module.wire_of(net), direction: Direction::Input });
            }
        }
        // Flattening gives black boxes cells of their own, which a netlist must not name.
        let declared = |id: FlatInstanceId| (self.design.instances[id.index()].cell, self.design.source(id).target);
        let declared: FxHashMap<CellId, Target> = self.design.instance_ids().map(declared).collect();
        let mut instances = FxHashSet::default();
        for gate in &self.gates {
            let pins = gate.pins.iter().map(|&net| signal(&mut module, net)).collect();
            let name = unique(&mut instances, &gate.name);
            let target = *declared.get(&gate.cell).unwrap_or(&Target::Cell(gate.cell));
            module.instances.push(Instance { name, target, pins, line: 0 });
        }
        let Netlist { file, format, .. } = &self.design.netlist;
        let netlist = Netlist {
            file: file.clone(),
            format: *format,
            modules: vec![module],
            top: ModuleId::new(0),
            library: self.library.clone(),
            warnings: vec![],
        };
        Flat::new(netlist).map(Design::new)
    }
}
