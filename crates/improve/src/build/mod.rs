//! Builds a set of edits into a design, in one pass so that they can share ports. Every new input acts at 1, so with
//! all of them at 0 the design behaves as before.

mod grid;
mod points;
mod storage;

use faultsmith_dft::edit::{Editor, Leaf, Node, Part, TOP};
use faultsmith_dft::{Level, Pins, Setup};
use faultsmith_netlist::{Diagnostic, Direction, Flat, Result, Signal};
use faultsmith_sim::{Design, Place, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Edit;

const RESET: &str = "test_reset";

pub struct Edited {
    pub design: Design,
    pub setup: Setup,
    /// The names of the new ports.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// The new inputs that switch test logic on, as opposed to giving it data.
    pub(crate) switches: Vec<String>,
    pub(crate) reset: Option<String>,
    added: FxHashSet<Leaf>,
    own_ports: usize,
}

impl Edited {
    /// Whether a site is the design's, and no part of the test logic.
    pub(crate) fn is_own(&self, site: Site) -> bool {
        match self.design.place(site) {
            Place::Port(port) => port < self.own_ports,
            Place::Pin(id, _) => !self.added.contains(&Leaf::of(&self.design, id)),
        }
    }
}

/// The inputs that the tester is free to give any value in any cycle.
pub(crate) fn data_inputs(design: &Design, pins: &Pins) -> Vec<usize> {
    let is_free = |&port: &usize| pins.driven[port] && pins.shift[port].is_none() && pins.capture[port].is_none();
    let is_scan_in = |port: usize| pins.chains.iter().any(|chain| chain.scan_in == port);
    (0..design.ports.len()).filter(is_free).filter(|&port| !is_scan_in(port)).collect()
}

struct Builder<'a> {
    design: &'a Design,
    pins: &'a Pins,
    editor: Editor,
    setup: Setup,
    shared: FxHashMap<&'static str, Node>,
    switches: Vec<String>,
}

/// `pins` has the design's clocks and resets, even if `setup` leaves them out. Redundancy is the caller's to remove.
pub(crate) fn build(design: &Design, setup: &Setup, pins: &Pins, edits: &[Edit]) -> Result<Edited> {
    let (editor, setup) = (Editor::new(design), setup.clone());
    let mut builder = Builder { design, pins, editor, setup, shared: FxHashMap::default(), switches: vec![] };
    let shown: Vec<&str> =
        edits.iter().filter(|edit| matches!(edit, Edit::ObserveMux(_))).flat_map(Edit::places).collect();
    let outputs = builder.borrow_outputs(shown.len())?;
    // A reset comes after the other edits of a flip-flop, so that it overrides them.
    let (resets, others): (Vec<&Edit>, Vec<&Edit>) = edits.iter().partition(|edit| matches!(edit, Edit::Reset(_)));
    others.into_iter().chain(resets).try_for_each(|edit| builder.control(edit))?;

    // Observers come last, so that they see what a net's own driver gives.
    let is_observed = |edit: &&Edit| matches!(edit, Edit::Observe(_) | Edit::ForceCarries(_));
    let observed = edits.iter().filter(is_observed).flat_map(Edit::places);
    builder.observe(&observed.collect::<Vec<_>>())?;
    shown.iter().zip(outputs).try_for_each(|(net, output)| builder.show(net, output))?;

    let Builder { editor, mut setup, switches, shared, .. } = builder;
    let reset = shared.get(RESET).map(|&node| editor.name(node));
    if !setup.chains.is_empty() {
        let free = switches.iter().filter(|name| setup.resets.iter().all(|reset| reset.port != **name));
        setup.shift.extend(free.map(|name| (name.clone(), Level(false))));
    }
    let (added, own_ports) = (editor.added.into_iter().collect(), design.ports.len());
    let design = Design::new(Flat::new(editor.netlist)?);
    let [inputs, outputs] = [Direction::Input, Direction::Output].map(|direction| {
        let ports = design.ports[own_ports..].iter().filter(|port| port.direction == direction);
        ports.map(|port| port.name.clone()).collect()
    });
    Ok(Edited { design, setup, inputs, outputs, switches, reset, added, own_ports })
}

impl Builder<'_> {
    fn control(&mut self, edit: &Edit) -> Result<()> {
        match edit {
            Edit::Observe(_) | Edit::ObserveMux(_) | Edit::RemoveRedundancy => Ok(()),
            Edit::Control(net, value) => {
                let switch = self.switch("test_control");
                self.force(net, *value, switch)
            }
            Edit::ControlMux(net) => {
                let select = self.shared_switch("test_select");
                self.take_over(net, select).map(drop)
            }
            Edit::TriState(net) => self.tri_state(net),
            Edit::OpenLoop(nets) => {
                let select = self.test_mode();
                nets.iter().try_for_each(|net| self.open(net, select))
            }
            Edit::OpenFeedback(nets) => {
                let select = self.switch("test_open");
                nets.iter().try_for_each(|net| self.open(net, select))
            }
            Edit::ForceCarries(carries) => {
                let switch = self.switch("test_count");
                carries.iter().try_for_each(|(net, value)| self.force(net, *value, switch))
            }
            Edit::ClockStages { stages, port } => self.clock_stages(stages, port),
            Edit::Reset(flip_flops) => self.reset(flip_flops),
            Edit::Load(flip_flops) => self.load(flip_flops),
            Edit::CrossCheck { nets, flip_flops } => self.grid(nets, flip_flops),
        }
    }

    fn cannot(&self, cause: String) -> Diagnostic {
        Diagnostic::new("edit-does-not-fit", cause, "apply other edits, or all that rank above this one too")
            .in_file(&self.design.netlist.file)
    }

    fn input(&mut self, name: &str) -> Node {
        self.editor.port(TOP, name, Direction::Input, Signal::Open)
    }

    fn output(&mut self, name: &str) -> Node {
        self.editor.port(TOP, name, Direction::Output, Signal::Open)
    }

    fn switch(&mut self, name: &str) -> Node {
        let node = self.input(name);
        self.switches.push(self.editor.name(node));
        node
    }

    fn shared_switch(&mut self, name: &'static str) -> Node {
        let node = self.shared.get(name).copied().unwrap_or_else(|| self.switch(name));
        *self.shared.entry(name).or_insert(node)
    }

    /// An input that is 1 throughout the test. One that `scan` added serves.
    fn test_mode(&mut self) -> Node {
        const NAME: &str = "test_mode";
        if let Some(&node) = self.shared.get(NAME) {
            return node;
        }
        let port = self.design.ports.iter().position(|port| port.name == NAME);
        let node = match port.filter(|_| self.setup.constants.get(NAME) == Some(&Level(true))) {
            Some(port) => self.editor.port_node(port),
            None => self.input(NAME),
        };
        self.setup.constants.insert(self.editor.name(node), Level(true));
        *self.shared.entry(NAME).or_insert(node)
    }

    /// Joins nodes in a balanced tree.
    fn tree(&mut self, part: Part, name: &str, nodes: &[Node]) -> Node {
        if let &[only] = nodes {
            return only;
        }
        let (first, second) = nodes.split_at(nodes.len() / 2);
        let halves = [first, second].map(|half| self.tree(part, name, half));
        self.editor.gate(part, TOP, name, &halves)
    }
}
