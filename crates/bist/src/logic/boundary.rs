//! What every architecture has around the logic under test: the ports, their multiplexers, and the clock phases.
//!
//! A test cycle takes two periods of `bist_clock`, whose four edges force the inputs, measure the outputs, and start
//! and end the design's clock pulse. No two of these race, so the design's clocks need no balancing against the test's.

use faultsmith_dft::edit::{Editor, Node, Part, TOP};
use faultsmith_netlist::{Diagnostic, Direction, Flat, Origin, Port, Range, Result, Signal, Target};
use faultsmith_sim::Design;
use rustc_hash::{FxHashMap, FxHashSet};

use super::gates::{Gates, constant};

pub const PORTS: [&str; 5] = ["bist_clock", "bist_mode", "bist_done", "bist_pass", "bist_signature"];

pub(super) struct Boundary<'a> {
    pub gates: Gates,
    core: &'a Design,
    /// For each port bit of the core, whether the result keeps it.
    is_kept: Vec<bool>,
    /// For each port bit, its net as the core sees it.
    pub nodes: Vec<Node>,
    clock: Node,
    pub mode: Node,
    /// 0 at the first force and the first measure, which initialise the registers.
    pub live: Node,
    /// Clocks that rise at those times.
    pub force: Node,
    pub measure: Node,
    pub pulse: Node,
    /// To be driven from a register on `force`. The cycle that it starts is the last.
    pub last: Node,
    stopped: Node,
}

/// Refuses a design that cannot take the hardware.
pub(super) fn check(design: &Design) -> Result<()> {
    let top = design.netlist.top();
    let mut names = top.wires().iter().map(|wire| &wire.name).chain(top.instances.iter().map(|it| &it.name));
    let refusal = if let Some(name) = names.find(|name| PORTS.contains(&name.as_str())) {
        let cause = format!("the design uses the name `{name}`, which is that of a self-test port");
        Diagnostic::new("name-taken", cause, "rename it, or start from the design without self-test")
    } else if design.storage_ids().len() == 0 && !(0..design.ports.len()).any(|port| design.is_measured_port(port)) {
        Diagnostic::new("nothing-to-observe", "the design has no outputs and no flip-flops", "check the top module")
    } else {
        return Ok(());
    };
    Err(refusal.in_file(&design.netlist.file))
}

/// The rising edges of `bist_clock` until `bist_done`, for a test of this many cycles and the last one.
pub(super) fn clocks(cycles: u64) -> u64 {
    2 * cycles + 3
}

impl<'a> Boundary<'a> {
    /// `clocks` are the core's clock ports. Those that replace the original's implicit clock stay ports.
    pub fn new(original: &Design, core: &'a Design, clocks: &[usize]) -> Self {
        let has_implicit_clock = original.has_implicit_clock();
        let is_kept = |port: usize| port < original.ports.len() || has_implicit_clock && clocks.contains(&port);
        let mut gates = Gates { editor: Editor::new(core), block: "bist_phase" };
        let bits = core.netlist.top().port_bits();
        let nodes = bits.map(|(net, _)| Node { scope: TOP, signal: Signal::Net(net) }).collect();
        let [clock, mode] = [0, 1].map(|index| gates.editor.port(TOP, PORTS[index], Direction::Input, Signal::Open));

        let started = gates.flip_flop("bist_started", mode, clock);
        let waited = gates.flip_flop("bist_waited", started, clock);
        let live = gates.flip_flop("bist_live", waited, clock);
        let [force, last] = ["bist_force", "bist_last"].map(|name| gates.wire(name));
        let stopped = gates.and(&[last, live]);
        let runs = gates.and_not(started, stopped);
        let toggled = gates.and_not(runs, force);
        gates.store(force, toggled, clock);
        let falling = gates.not(clock);
        let measure = gates.flip_flop("bist_measure", force, falling);
        let pulse = gates.and_not(measure, force);
        let is_kept = (0..core.ports.len()).map(is_kept).collect();
        Self { gates, core, is_kept, nodes, clock, mode, live, force, measure, pulse, last, stopped }
    }

    /// Gives an input of the core its value during the test. One that is not kept gets 0 at other times if it is
    /// `quiet`. Must come before any gate reads the core's outputs, which may be the same nets.
    pub fn drive(&mut self, port: usize, value: Node, quiet: bool) {
        let (gates, outside) = (&mut self.gates, self.nodes[port]);
        gates.block = "bist_input";
        if self.is_kept[port] {
            let inside = gates.editor.detach(outside);
            self.nodes.iter_mut().filter(|node| **node == outside).for_each(|node| *node = inside);
            let chosen = gates.mux(self.mode, outside, value);
            gates.editor.assign(inside, chosen);
        } else {
            let value = gates.and(&[value, if quiet { self.mode } else { constant(true) }]);
            gates.editor.assign(outside, value);
        }
    }

    /// Adds the comparison and its outputs, and drops the ports that only the test used.
    pub fn finish(self, stages: &[Node], golden: u128) -> Result<Design> {
        let Self { mut gates, core, is_kept, clock, stopped, .. } = self;
        gates.block = "bist_compare";
        let [done, pass] = [2, 3].map(|index| gates.editor.port(TOP, PORTS[index], Direction::Output, Signal::Open));
        gates.store(done, stopped, clock);
        let matches = gates.equals(stages, golden);
        gates.editor.drive(pass, Part::And, "bist_verdict", &[done, matches]);

        let mut editor = gates.editor;
        let top = &mut editor.netlist.modules[core.netlist.top.index()];
        let wire = top.add_wire(PORTS[4], Some(Range { left: stages.len() as i32 - 1, right: 0 }), 0);
        top.ports.push(Port { wire, direction: Direction::Output });
        let bits = top.wire(wire).nets().rev();
        let dropped = core.netlist.top().port_bits().zip(is_kept).filter(|(_, kept)| !kept);
        let dropped: FxHashSet<_> = dropped.map(|((net, _), _)| top.wire_of(net)).collect();
        top.ports.retain(|port| !dropped.contains(&port.wire));
        bits.zip(stages).for_each(|(net, &stage)| editor.assign(Node { scope: TOP, signal: Signal::Net(net) }, stage));

        standalone(editor)
    }
}

/// The edited design. Yosys' own cells get models in its file, so that it needs no other.
pub fn standalone(editor: Editor) -> Result<Design> {
    let (mut netlist, mut copies) = (editor.netlist, FxHashMap::default());
    for instance in netlist.modules.iter_mut().flat_map(|module| &mut module.instances) {
        if let Target::Cell(id) = &mut instance.target
            && netlist.library.cell(*id).origin == Origin::Yosys
        {
            *id = *copies.entry(*id).or_insert_with(|| {
                let mut cell = netlist.library.cell(*id).clone();
                (cell.name, cell.origin) = (cell.name.replace('$', "cell").into(), Origin::Inline);
                netlist.library.add(cell)
            });
        }
    }
    Flat::new(netlist).map(Design::new)
}
