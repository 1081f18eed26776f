//! What the hierarchical readers share: choosing the top module and binding each instance to a cell or a module.
//!
//! A reader makes a [`Draft`] of each module, in which instances name their types, and calls [`link`].

mod bind;
mod foreign;
mod top;

use std::path::Path;

use rustc_hash::FxHashMap;

pub(crate) use bind::{Interface, cell_interface};
pub(crate) use foreign::{POSITIONAL_PIN, supply_rail};

use crate::{
    Cell, CellId, Diagnostic, Format, Instance, Library, Module, ModuleId, Name, Netlist, Range, Result, Signal, Target,
};

/// How to read a netlist.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The top module. Inferred if only one module is instantiated by no other.
    pub top: Option<String>,
    /// Cells or modules whose outputs are unknown. `*` matches any text.
    pub black_boxes: Vec<String>,
    /// Verilog macros, as `NAME` or `NAME=TEXT`.
    pub defines: Vec<String>,
}

#[derive(Debug, Default)]
pub(crate) enum Body {
    /// Instances and assignments. With neither, it counts as a stub.
    #[default]
    Structural,
    /// Only its ports are known.
    Stub,
    /// A leaf cell whose pins are the module's ports.
    Cell(Cell),
    /// Why it is no netlist. This is an error only if the design needs the module.
    Unreadable(Diagnostic),
}

/// A module whose instances are not yet bound.
#[derive(Debug, Default)]
pub(crate) struct Draft {
    /// Instances whose target is known, such as gates, may be pushed here directly.
    pub module: Module,
    pub body: Body,
    pub line: u32,
    unbound: Vec<Unbound>,
    connections: Vec<Connection>,
    symbols: Vec<Name>,
    symbol_ids: FxHashMap<Name, u32>,
}

/// Until it is bound, an instance's `pins` hold the bits of its connections, one after the other.
#[derive(Debug)]
struct Unbound {
    instance: u32,
    type_name: u32,
    first_connection: u32,
    array: Option<Range>,
}

#[derive(Clone, Copy, Debug)]
struct Connection {
    port: Option<u32>,
    width: u32,
}

impl Draft {
    pub fn new(name: impl Into<Name>, line: u32) -> Self {
        Self { module: Module::new(name), line, ..Self::default() }
    }

    /// Adds an instance, or an array of them, of the cell or module called `type_name`.
    pub fn add_instance(&mut self, name: impl Into<Name>, type_name: &str, array: Option<Range>, line: u32) {
        let (instance, type_name) = (self.module.instances.len() as u32, self.symbol(type_name));
        self.unbound.push(Unbound { instance, type_name, first_connection: self.connections.len() as u32, array });
        let target = Target::Cell(CellId::new(0));
        self.module.instances.push(Instance { name: name.into(), target, pins: vec![], line });
    }

    /// Connects a named port, or else the next one, of the last instance that `add_instance` added.
    /// The leftmost (most significant) bit comes first; no bits leave the port open.
    pub fn connect(&mut self, port: Option<&str>, bits: &[Signal]) {
        let Some(last) = self.unbound.last() else { return };
        self.module.instances[last.instance as usize].pins.extend(bits);
        let port = port.map(|port| self.symbol(port));
        self.connections.push(Connection { port, width: bits.len() as u32 });
    }

    fn symbol(&mut self, name: &str) -> u32 {
        if let Some(&id) = self.symbol_ids.get(name) {
            return id;
        }
        self.symbol_ids.insert(name.into(), self.symbols.len() as u32);
        self.symbols.push(name.into());
        self.symbols.len() as u32 - 1
    }

    fn is_stub(&self) -> bool {
        match self.body {
            Body::Stub => true,
            Body::Structural => self.module.instances.is_empty() && self.module.assigns.is_empty(),
            Body::Cell(_) | Body::Unreadable(_) => false,
        }
    }
}

/// Makes a netlist of the top module and the modules under it.
pub(crate) fn link(
    drafts: Vec<Draft>,
    file: &Path,
    format: Format,
    mut library: Library,
    options: &ReadOptions,
) -> Result<Netlist> {
    let bound = index_modules(&drafts).and_then(|by_name| {
        let top = top::choose(&drafts, &by_name, &library, options)?;
        bind::bind(drafts, &by_name, top, &mut library, options)
    });
    let (modules, warnings) = bound.map_err(|error| error.in_file(file))?;
    let warnings = warnings.into_iter().map(|warning| warning.in_file(file)).collect();
    Ok(Netlist { file: file.to_owned(), format, modules, top: ModuleId::new(0), library, warnings })
}

fn index_modules(drafts: &[Draft]) -> Result<FxHashMap<Name, usize>> {
    let mut by_name = FxHashMap::default();
    for (index, draft) in drafts.iter().enumerate() {
        let known = by_name.entry(draft.module.name.clone()).or_insert(index);
        if drafts[*known].is_stub() {
            *known = index;
        } else if *known != index && !draft.is_stub() {
            let cause = format!("module `{}` is already defined on line {}", draft.module.name, drafts[*known].line);
            return Err(Diagnostic::new("duplicate-module", cause, "remove or rename one").at_line(draft.line));
        }
    }
    Ok(by_name)
}

/// The first few names, in backquotes.
fn some_of<S: AsRef<str>>(names: &[S]) -> String {
    const SHOWN: usize = 8;
    crate::prose::listed(names.iter().map(|name| format!("`{}`", name.as_ref())), SHOWN)
}

/// A remedy that suggests a spelling, then the other `choices`.
fn choose_among<'a>(name: &str, spellings: impl IntoIterator<Item = &'a str>, lead: &str, choices: &[&str]) -> String {
    let spellings: Vec<_> = spellings.into_iter().collect();
    let guess = crate::closest(name, &spellings);
    let others: Vec<_> = choices.iter().filter(|&choice| Some(choice) != guess).collect();
    let otherwise = if others.is_empty() { String::new() } else { format!("{lead} {}", some_of(&others)) };
    crate::did_you_mean(name, &spellings, &otherwise)
}
