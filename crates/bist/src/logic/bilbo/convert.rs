//! Turns a design's flip-flops into BILBO registers.
//!
//! | B1 B2 | BILBO | modified |
//! | --- | --- | --- |
//! | 0 0 | shift | shift |
//! | 0 1 | reset | LFSR |
//! | 1 0 | MISR | normal |
//! | 1 1 | normal | MISR |

use faultsmith_dft::edit::{Editor, Leaf, Node, TOP};
use faultsmith_dft::{Clock, Control, Mode, Pins, infer_setup};
use faultsmith_netlist::{Diagnostic, Direction, Expr, Flat, Origin, Result, Signal, StorageKind};
use faultsmith_sim::{Clocking, Column, Design, Phase, Random, StorageId, View, ViewOptions};

use super::registers;
use crate::linear::{Lfsr, set_bits};
use crate::logic::gates::Gates;
use crate::logic::{Subject, listed};

const REMEDY: &str = "use `--architecture stumps`, which mends or masks these";

/// The converted design. Ports are its port bits.
pub(super) struct Core {
    pub design: Design,
    pub registers: usize,
    pub clocks: Vec<Clock>,
    /// Constants and inactive resets.
    pub held: Vec<(usize, bool)>,
    /// The other inputs of the logic.
    pub free: Vec<usize>,
    pub measured: Vec<usize>,
    /// B1 of each of the two groups of registers, and B2. Only modified registers have a second group.
    pub controls: [Option<usize>; 3],
    /// The scan-in and the scan-out, if there are flip-flops.
    pub path: Option<(usize, usize)>,
}

struct Cell {
    leaf: Leaf,
    data: usize,
    output: usize,
    inverted: bool,
}

/// What each cell of a register adds to its data: the cell before it, or for the first the feedback or the scan-in.
pub(super) fn shifted(gates: &mut Gates, lfsr: Lfsr, states: &[Node], scan_in: Node, feeds_back: Node) -> Vec<Node> {
    let feedback = gates.xor(&set_bits(lfsr.taps()).map(|stage| states[stage]).collect::<Vec<_>>());
    let first = gates.mux(feeds_back, scan_in, feedback);
    std::iter::once(first).chain(states[..states.len() - 1].iter().copied()).collect()
}

impl Core {
    pub fn new(subject: &Subject<'_>, modified: bool, seed: u64) -> Result<Self> {
        let mut editor = Editor::new(subject.design);
        editor.name_implicit_clock(subject.design);
        let design = Design::new(Flat::new(editor.netlist)?);
        let (mut setup, inferred) = (subject.setup.cloned().unwrap_or_default(), infer_setup(&design).setup);
        if setup.clocks.is_empty() {
            setup.clocks = inferred.clocks;
        }
        if setup.resets.is_empty() {
            setup.resets = inferred.resets.into_iter().filter(|it| !setup.constants.contains_key(&it.port)).collect();
        }
        let pins = Pins::new(&design, &setup)?;
        pins.require_multiplexed("logic self-test")?;
        let mut cells = cells(&design, &pins)?;
        let ports = || 0..design.ports.len();
        let level = |port: usize| pins.capture[port].or(pins.shift[port]);
        let is_data = |&port: &usize| pins.clocks.iter().all(|clock| clock.port != port);
        let held = ports().filter(is_data).filter_map(|port| Some((port, level(port)?))).collect();
        let free = ports().filter(|&port| pins.driven[port] && level(port).is_none()).collect();
        let measured = ports().filter(|&port| pins.measured[port]).collect();
        let (clocks, lfsrs) = (pins.clocks.clone(), registers(cells.len()));
        let mut core =
            Self { design, registers: lfsrs.len(), clocks, held, free, measured, controls: [None; 3], path: None };
        if cells.is_empty() {
            return Ok(core);
        }

        let mut gates = Gates { editor: Editor::new(&core.design), block: "bilbo" };
        let mut next_port = core.design.ports.len()..;
        let mut port = |name, direction| (next_port.next(), gates.editor.port(TOP, name, direction, Signal::Open));
        let [first, b2, scan_in] = ["bilbo_b1", "bilbo_b2", "bilbo_in"].map(|name| port(name, Direction::Input));
        let second = (modified && lfsrs.len() > 1).then(|| port("bilbo_b1", Direction::Input));
        let scan_out = port("bilbo_out", Direction::Output);
        (core.controls, core.path) = ([first.0, second.and_then(|it| it.0), b2.0], scan_in.0.zip(scan_out.0));

        let (mut data, mut random, mut rest) = (scan_in.1, Random::new(seed), &mut cells[..]);
        for (index, lfsr) in lfsrs.into_iter().enumerate() {
            let cells;
            (cells, rest) = rest.split_at_mut(lfsr.stages());
            // A cell whose data is the cell before it would add that to itself, as in any shift register in file order.
            random.shuffle(cells);
            let state = |cell: &Cell| {
                let output = gates.editor.output(cell.leaf, cell.output);
                gates.inverted_if(cell.inverted, output)
            };
            let states: Vec<Node> = cells.iter().map(state).collect();
            let (b1, b2) = (second.filter(|_| index % 2 == 1).unwrap_or(first).1, b2.1);
            let no_shift = if modified { gates.and_not(b1, b2) } else { b2 };
            for (cell, before) in
                cells.iter().zip(shifted(&mut gates, lfsr, &states, data, if modified { b2 } else { b1 }))
            {
                let own = gates.editor.pin(cell.leaf, cell.data);
                let terms = [gates.and(&[own, b1]), gates.and_not(before, no_shift)];
                let next = gates.xor(&terms);
                gates.editor.connect(cell.leaf, cell.data, next);
            }
            data = states[states.len() - 1];
        }
        gates.editor.assign(scan_out.1, data);
        core.design = Design::new(Flat::new(gates.editor.netlist)?);
        Ok(core)
    }

    /// Refuses unknown values, which a register would spread to all its cells.
    pub fn view(&self) -> Result<View> {
        let design = &self.design;
        let view = View::full_scan(design, ViewOptions { held: &self.held, ..ViewOptions::default() });
        view.refuse_loops(design).map_err(|error| Diagnostic { remedy: REMEDY.into(), ..error })?;
        let circuit = &view.circuit;
        let boxes = design.instance_ids().filter(|&id| design.cell(id).origin == Origin::BlackBox);
        let sources =
            boxes.map(|id| design.instance_name(id)).chain(view.buses.iter().map(|&bus| design.net_name(bus)));
        let is_used = |column: &Column| !matches!(*column, Column::Port(port) if !self.measured.contains(&port));
        let outputs = view.outputs.iter().zip(circuit.outputs());
        let sinks: Vec<String> = (outputs.filter(|&(column, &node)| circuit.may_be_unknown(node) && is_used(column)))
            .map(|(column, _)| column.name(design))
            .collect();
        let is_read = |clock: &&Clock| {
            let input = view.inputs.iter().position(|&column| column == Column::Port(clock.port));
            input.is_some_and(|input| circuit.is_observable(circuit.input(input)))
        };
        let cause = match (self.clocks.iter().find(is_read), sources.collect::<Vec<_>>()) {
            (Some(clock), _) => format!("logic reads the clock `{}`", design.ports[clock.port].name),
            _ if sinks.is_empty() && view.buses.is_empty() => return Ok(view),
            (_, sources) if sources.is_empty() => format!("unknown values reach {}", listed(&sinks)),
            (_, sources) => format!("unknown values can come from {}", listed(&sources)),
        };
        Err(Diagnostic::new("unknown-source", cause, REMEDY).in_file(&design.netlist.file))
    }
}

/// Refuses all but plain flip-flops on the leading edge of one clock port.
fn cells(design: &Design, pins: &Pins) -> Result<Vec<Cell>> {
    let controls = Control::find(design, pins, Mode::Shift);
    let cell = |id: StorageId| {
        let (instance, control) = (design.storage_instance(id), &controls[id.index()]);
        let (cell, storage) = (design.logic(instance), design.storage(id));
        let is_clocked =
            control.clocking == Clocking::Direct && control.clocks == [0] && control.edge() == Phase::Leading;
        let is_plain = storage.kind == StorageKind::FlipFlop && cell.storage.len() == 1 && control.reset == Some(false);
        let Expr::Pin(data) = storage.next else { return None };
        let shows = |(index, pin): (usize, &faultsmith_netlist::Pin)| match pin.function.as_ref()? {
            _ if pin.three_state.is_some() => None,
            Expr::State(_) => Some((false, index)),
            Expr::StateInverse(_) => Some((true, index)),
            _ => None,
        };
        let (inverted, output) = cell.pins.iter().enumerate().filter_map(shows).min()?;
        (is_clocked && is_plain).then(|| Cell {
            leaf: Leaf::of(design, instance),
            data: data as usize,
            output,
            inverted,
        })
    };
    let unfit: Vec<String> =
        design.storage_ids().filter(|&id| cell(id).is_none()).map(|id| design.storage_name(id)).collect();
    if !unfit.is_empty() {
        let cause = format!(
            "a BILBO needs flip-flops without enables (see Yosys' `dffunmap`), on one edge of one clock, with resets from ports, unlike {}",
            listed(&unfit)
        );
        return Err(Diagnostic::new("unfit-for-bilbo", cause, REMEDY).in_file(&design.netlist.file));
    }
    Ok(design.storage_ids().filter_map(cell).collect())
}
