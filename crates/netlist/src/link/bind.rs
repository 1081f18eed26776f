//! Turns type names into targets, and port connections into one signal for each pin.

use std::ops::Range as Span;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Body, Connection, Draft, ReadOptions, choose_among, foreign, some_of, supply_rail};
use crate::yosys_cells::yosys_cell;
use crate::{
    Cell, CellId, Diagnostic, Direction, Instance, Library, Module, ModuleId, Name, Origin, Result, Signal, Target,
    limits,
};

/// The ports of a cell or module, each with the pins that it covers.
#[derive(Default)]
pub(crate) struct Interface {
    pub ports: Vec<(Name, Span<usize>)>,
    by_name: FxHashMap<Name, Span<usize>>,
    width: usize,
}

impl Interface {
    fn push(&mut self, name: &str, width: usize) {
        let pins = self.width..self.width + width;
        self.by_name.insert(name.into(), pins.clone());
        self.ports.push((name.into(), pins));
        self.width += width;
    }

    pub(crate) fn of_module(module: &Module) -> Self {
        let mut interface = Self::default();
        for wire in module.ports.iter().map(|port| module.wire(port.wire)) {
            interface.push(&wire.name, wire.width());
        }
        interface
    }
}

/// Gathers pins named `BUS[i]` into ports.
pub(crate) fn cell_interface(cell: &Cell) -> Interface {
    fn bus(pin: &crate::Pin) -> Option<&str> {
        pin.name.strip_suffix(']')?.rsplit_once('[').map(|(bus, _)| bus)
    }
    let mut interface = Interface::default();
    for pins in cell.pins.chunk_by(|a, b| bus(a).is_some() && bus(a) == bus(b)) {
        interface.push(bus(&pins[0]).unwrap_or(&pins[0].name), pins.len());
    }
    // A netlist that connects by position leaves out the power pins, wherever the library lists them.
    if cell.origin == Origin::Liberty {
        interface.ports.sort_by_key(|(_, pins)| cell.pins[pins.start].is_supply());
    }
    for (index, pin) in cell.pins.iter().enumerate() {
        interface.by_name.insert(pin.name.clone(), index..index + 1);
    }
    interface
}

type Type = (Target, Rc<Interface>);
/// The name and width of each connection of an instance.
type Shape = Vec<(Option<Name>, u32)>;

struct Binder<'a> {
    drafts: Vec<Draft>,
    by_name: &'a FxHashMap<Name, usize>,
    library: &'a mut Library,
    options: &'a ReadOptions,
    /// The drafts that the design needs, by [`ModuleId`].
    needed: Vec<usize>,
    types: FxHashMap<Name, Option<Type>>,
    undefined: FxHashMap<(Name, Shape), Option<Type>>,
    with_supply: FxHashMap<(CellId, Name), Type>,
    /// Each with the line of its first use.
    unknown: FxHashMap<Name, u32>,
    /// Library cells that are connected by position, each with the line of such a use.
    positional: FxHashMap<Name, u32>,
    warnings: Vec<Diagnostic>,
    /// What is left of [`limits::FREE_PINS`].
    room: usize,
}

/// The modules that the design needs, the top one first, and warnings.
pub(super) fn bind(
    drafts: Vec<Draft>,
    by_name: &FxHashMap<Name, usize>,
    top: usize,
    library: &mut Library,
    options: &ReadOptions,
) -> Result<(Vec<Module>, Vec<Diagnostic>)> {
    let (types, undefined, with_supply, unknown, positional, warnings) = Default::default();
    let needed = vec![top];
    let mut binder = Binder {
        drafts,
        by_name,
        library,
        options,
        needed,
        types,
        undefined,
        with_supply,
        unknown,
        positional,
        warnings,
        room: limits::FREE_PINS,
    };
    binder.make_top_structural(top)?;
    let mut done = 0;
    while let Some(&draft) = binder.needed.get(done) {
        binder.bind_module(draft)?;
        done += 1;
    }
    binder.report_unknown()?;
    binder.warn_of_positional();
    let modules = binder.needed.iter().map(|&draft| std::mem::take(&mut binder.drafts[draft].module));
    Ok((modules.collect(), binder.warnings))
}

impl Binder<'_> {
    /// A lone flip-flop module is a design of one instance.
    fn make_top_structural(&mut self, top: usize) -> Result<()> {
        let Draft { module, body, line, .. } = &mut self.drafts[top];
        match body {
            Body::Unreadable(error) => return Err(error.clone()),
            Body::Cell(cell) => {
                let target = Target::Cell(self.library.add(cell.clone()));
                let pins = module.port_bits().map(|(net, _)| Signal::Net(net)).collect();
                module.instances = vec![Instance { name: module.name.clone(), target, pins, line: *line }];
                module.assigns.clear();
            }
            Body::Structural | Body::Stub => {}
        }
        Ok(())
    }

    fn bind_module(&mut self, index: usize) -> Result<()> {
        let draft = &mut self.drafts[index];
        let mut instances = std::mem::take(&mut draft.module.instances);
        let (unbound, connections) = (std::mem::take(&mut draft.unbound), std::mem::take(&mut draft.connections));
        let symbols = std::mem::take(&mut draft.symbols);
        let mut arrays = FxHashMap::default();
        for (position, this) in unbound.iter().enumerate() {
            let end = unbound.get(position + 1).map_or(connections.len(), |next| next.first_connection as usize);
            let connections = &connections[this.first_connection as usize..end];
            let instance = &mut instances[this.instance as usize];
            let type_name = &symbols[this.type_name as usize];
            let Some((target, interface)) = self.type_of(type_name, connections, &symbols)? else {
                self.unknown.entry(type_name.clone()).or_insert(instance.line);
                continue;
            };
            if connections.len() > 1
                && connections[0].port.is_none()
                && matches!(target, Target::Cell(id) if self.library.cell(id).origin == Origin::Liberty)
            {
                self.positional.entry(type_name.clone()).or_insert(instance.line);
            }
            let site = Site { instance, type_name, connections, symbols: &symbols, interface: &interface };
            let each = 1 + interface.width + this.array.map_or(0, |_| site.instance.name.len() / limits::NAME_BYTES);
            let room = self.room + limits::PIN_GROWTH * (1 + site.instance.pins.len());
            self.room = room.checked_sub(each.saturating_mul(this.array.map_or(1, |range| range.width()))).ok_or_else(
                || {
                    let cause =
                        format!("takes the design past the limit of {} open or repeated pins", limits::FREE_PINS);
                    site.error("too-large", cause, "work on a part of the design with --top NAME")
                },
            )?;
            if let Some(range) = this.array {
                let element = |offset| {
                    let name = format!("{}[{}]", site.instance.name, range.index_at(offset)).into();
                    Ok(Instance { name, target, pins: site.pins(offset, range.width())?, line: site.instance.line })
                };
                arrays.insert(this.instance as usize, (0..range.width()).map(element).collect::<Result<Vec<_>>>()?);
            } else {
                (instance.target, instance.pins) = (target, site.pins(0, 1)?);
            }
        }
        if !arrays.is_empty() {
            let expand = |(index, instance)| arrays.remove(&index).unwrap_or_else(|| vec![instance]);
            instances = instances.into_iter().enumerate().flat_map(expand).collect();
        }
        self.drafts[index].module.instances = instances;
        Ok(())
    }

    fn type_of(&mut self, name: &Name, connections: &[Connection], symbols: &[Name]) -> Result<Option<Type>> {
        let port = |connection: &Connection| connection.port.map(|port| &symbols[port as usize]);
        if !self.types.contains_key(name) {
            let found = self.look_up(name)?;
            self.types.insert(name.clone(), found);
        }
        let Some(mut found) = self.types[name].clone() else {
            let key = (name.clone(), connections.iter().map(|it| (port(it).cloned(), it.width)).collect::<Shape>());
            if !self.undefined.contains_key(&key) {
                let cell = foreign::from_use(name, &key.1, foreign::is_black_box(name, self.options));
                let found = cell.map(|cell| self.add_cell(cell));
                self.undefined.insert(key.clone(), found);
            }
            return Ok(self.undefined[&key].clone());
        };
        // Libraries and stubs often leave out power pins. A copy of the cell that has them keeps the connections.
        for port in connections.iter().filter_map(port) {
            let Target::Cell(id) = found.0 else { break };
            if found.1.by_name.contains_key(port) {
                continue;
            }
            let key = (id, port.clone());
            if !self.with_supply.contains_key(&key) {
                let mut cell = self.library.cell(id).clone();
                if supply_rail(port).is_none() || matches!(cell.origin, Origin::Yosys | Origin::Inline) {
                    break;
                }
                cell.pins.push(foreign::pin(port.clone(), Direction::Input));
                let powered = self.add_cell(cell);
                self.with_supply.insert(key.clone(), powered);
            }
            found = self.with_supply[&key].clone();
        }
        Ok(Some(found))
    }

    fn cell_type(&self, id: CellId) -> Type {
        (Target::Cell(id), Rc::new(cell_interface(self.library.cell(id))))
    }

    fn add_cell(&mut self, cell: Cell) -> Type {
        let id = self.library.add(cell);
        self.cell_type(id)
    }

    fn look_up(&mut self, name: &str) -> Result<Option<Type>> {
        let index = self.by_name.get(name).copied();
        let draft = index.map(|index| &self.drafts[index]);
        let in_library = self.library.find(name);
        // The instances of a module that is being bound are elsewhere, so it would pass for a stub.
        let is_top = index == Some(self.needed[0]);
        let cell = match (draft.map(|draft| (draft, &draft.body)), in_library) {
            (Some((draft, _)), _) if is_top => {
                return Ok(Some((Target::Module(ModuleId::new(0)), Rc::new(Interface::of_module(&draft.module)))));
            }
            (_, Some(id)) if foreign::is_black_box(name, self.options) => {
                let mut cell = Cell { origin: Origin::BlackBox, storage: vec![], ..self.library.cell(id).clone() };
                cell.pins.iter_mut().for_each(|pin| pin.function = None);
                cell
            }
            (Some((draft, _)), _) if foreign::is_black_box(name, self.options) => {
                if !draft.is_stub() {
                    let cause = format!("the body of black box `{name}` is left out, also from a written netlist");
                    let remedy = "give later tools its body from this file";
                    self.warnings.push(Diagnostic::new("black-box-body", cause, remedy).at_line(draft.line));
                }
                foreign::from_stub(&draft.module)
            }
            (None, None) if foreign::is_black_box(name, self.options) => return Ok(None),
            (Some((_, Body::Cell(cell))), _) => cell.clone(),
            (Some((draft, Body::Structural)), _) if !draft.is_stub() => {
                let target = Target::Module(ModuleId::new(self.needed.len()));
                self.needed.extend(index);
                return Ok(Some((target, Rc::new(Interface::of_module(&draft.module)))));
            }
            (_, Some(id)) => return Ok(Some(self.cell_type(id))),
            (draft, None) => match (yosys_cell(name), draft) {
                (Some(cell), _) => cell,
                (None, Some((_, Body::Unreadable(error)))) => return Err(error.clone()),
                (None, Some((draft, _))) => foreign::from_stub(&draft.module),
                (None, None) => return self.library.flawed.get(name).cloned().map_or(Ok(None), Err),
            },
        };
        Ok(Some(self.add_cell(cell)))
    }

    fn warn_of_positional(&mut self) {
        let mut uses: Vec<_> = self.positional.iter().map(|(name, &line)| (line, name.as_str())).collect();
        uses.sort_unstable();
        let Some(&(line, _)) = uses.first() else { return };
        let names = some_of(&uses.iter().map(|&(_, name)| name).collect::<Vec<_>>());
        let cause = format!("pins of {names} are connected by position, and are taken in the Liberty file's order");
        let remedy = "connect them by name, or check that the cells' Verilog models have the same order";
        self.warnings.push(Diagnostic::new("positional-pins", cause, remedy).at_line(line));
    }

    fn report_unknown(&self) -> Result<()> {
        /// With more unknown cells than this, a library is missing.
        const MOST_MISSPELLED: usize = 3;
        let mut unknown: Vec<_> = self.unknown.iter().map(|(name, &line)| (line, name.as_str())).collect();
        unknown.sort_unstable();
        let is_coarse = |name: &str| name.starts_with('$') && !name.starts_with("$paramod");
        let names: Vec<_> = unknown.iter().map(|&(_, name)| name).collect();
        if let Some(&(line, name)) = unknown.iter().find(|(_, name)| is_coarse(name)) {
            let top = &self.drafts[self.needed[0]].module.name;
            let cause = format!("`{name}` is a word-level Yosys cell, not a gate");
            let remedy = format!("map it to gates in Yosys, with `synth -top {top}`, before writing the netlist");
            return Err(Diagnostic::new("unmapped-cell", cause, remedy).at_line(line));
        }
        let Some(&(line, first)) = unknown.first() else { return Ok(()) };
        let cells = || self.library.cells().map(|(_, cell)| cell);
        let cause = format!("no library or module defines {}", some_of(&names));
        let remedy = if !cells().any(|cell| cell.origin == Origin::Liberty) && names.len() > 1 {
            "give the cells' Liberty file with --lib FILE".to_owned()
        } else if names.len() > MOST_MISSPELLED {
            "add the Liberty file of these cells with --lib FILE; those given may be for another process".to_owned()
        } else {
            // Cells made up for fillers and black boxes are defined nowhere.
            let defined = cells().filter(|cell| cell.origin == Origin::Liberty).map(|cell| cell.name.as_str());
            let advice = format!("add its Liberty file with --lib FILE, or make it unknown with --black-box {first}");
            crate::did_you_mean(
                first,
                defined.chain(self.drafts.iter().map(|draft| draft.module.name.as_str())),
                &advice,
            )
        };
        Err(Diagnostic::new("unknown-cell", cause, remedy).at_line(line))
    }
}

/// An unbound instance, and the interface that it is to fit.
struct Site<'a> {
    instance: &'a Instance,
    type_name: &'a str,
    connections: &'a [Connection],
    symbols: &'a [Name],
    interface: &'a Interface,
}

impl Site<'_> {
    fn error(&self, code: &'static str, cause: String, remedy: impl Into<String>) -> Diagnostic {
        let cause = format!("instance `{}` of `{}` {cause}", self.instance.name, self.type_name);
        Diagnostic::new(code, cause, remedy).at_line(self.instance.line)
    }

    /// The pins of one element of an array of `count` instances.
    fn pins(&self, element: usize, count: usize) -> Result<Vec<Signal>> {
        let ports = &self.interface.ports;
        let mut pins = vec![Signal::Open; self.interface.width];
        let mut rest = &self.instance.pins[..];
        for (position, connection) in self.connections.iter().enumerate() {
            let bits;
            (bits, rest) = rest.split_at(connection.width as usize);
            let (port, span) = match connection.port.map(|port| &self.symbols[port as usize]) {
                Some(port) => self.interface.by_name.get_key_value(port).ok_or_else(|| {
                    let names: Vec<_> = ports.iter().map(|(name, _)| name.as_str()).collect();
                    let remedy = choose_among(port, names.clone(), "use one of", &names);
                    self.error("unknown-pin", format!("connects `{port}`, which is not one of its pins"), remedy)
                })?,
                None => ports.get(position).map(|(port, span)| (port, span)).ok_or_else(|| {
                    let cause = format!("has {} connections for {} ports", self.connections.len(), ports.len());
                    self.error("too-many-pins", cause, "connect the pins by name")
                })?,
            };
            let slots = &mut pins[span.clone()];
            let width = slots.len();
            if slots.iter().any(|&slot| slot != Signal::Open) {
                return Err(self.error("duplicate-pin", format!("connects `{port}` twice"), "remove one connection"));
            } else if bits.len() == width * count {
                slots.copy_from_slice(&bits[element * width..][..width]);
            } else if bits.len() == width {
                slots.copy_from_slice(bits);
            } else if !bits.is_empty() && !fit_constant(bits, slots) {
                let cause = format!("connects {} bits to `{port}`, which has {width}", bits.len());
                return Err(self.error("width-mismatch", cause, "make the widths equal"));
            }
        }
        Ok(pins)
    }
}

/// Pads or trims a constant, if that keeps its value.
fn fit_constant(bits: &[Signal], slots: &mut [Signal]) -> bool {
    let (dropped, kept) = bits.split_at(bits.len().saturating_sub(slots.len()));
    let (padding, rest) = slots.split_at_mut(slots.len() - kept.len());
    padding.fill(Signal::Const(false));
    rest.copy_from_slice(kept);
    !dropped.contains(&Signal::Const(true)) && !bits.iter().any(|bit| matches!(bit, Signal::Net(_)))
}
