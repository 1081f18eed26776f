//! Finds the scan chains by simulating one shift cycle with symbols for values. It sees through any buffers,
//! inverters, multiplexers, lock-up latches and clock trees, and relies on no cell's or pin's name.

use faultsmith_sim::{
    Circuit, Column, Design, Drive, Lit, Measure, NodeId, Op, PinFault, Probe, Procedure, StorageId, View,
};

use crate::clocking::cycle;
use crate::{ChainPorts, Control, Mode, Pins, addressed};

/// Where a value comes from while shifting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Const(bool),
    /// An input port, inverted or not.
    Port(usize, bool),
    /// What a storage element held before the cycle, inverted or not.
    State(StorageId, bool),
    /// A function of several things, or unknown.
    Other,
}

#[derive(Clone)]
pub struct Shift {
    /// For each storage element.
    pub controls: Vec<Control>,
    /// What each storage element holds after a shift cycle.
    pub next: Vec<Source>,
    /// What each port shows before the clocks pulse; `Other` for inputs.
    pub ports: Vec<Source>,
    /// For random-access scan, the cells behind each of the setup's scan-outs. They count as keeping their states.
    pub(crate) banks: Option<Vec<(usize, Result<Chain, Break>)>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScanCell {
    pub storage: StorageId,
    /// Whether its state is the inverse of the bit that was put on the scan-in port.
    pub inverted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    pub scan_in: usize,
    pub scan_out: usize,
    /// From scan-in to scan-out.
    pub cells: Vec<ScanCell>,
    /// Whether a bit comes out inverted.
    pub inverted: bool,
}

/// A chain that does not lead from its scan-out back to a port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Break {
    /// The cells that do shift, from the scan-out backwards. The last gets no scan data.
    pub traced: Vec<StorageId>,
    /// What that cell, or the scan-out if there is none, gets instead.
    pub source: Source,
}

impl Source {
    /// `value` is one of the view's [`symbolic_values`].
    pub(crate) fn of(view: &View, value: Lit) -> Self {
        match view.circuit.input_index(value.node()).map(|input| view.inputs[input]) {
            Some(Column::Port(port)) => Self::Port(port, value.is_inverted()),
            Some(Column::State(id)) => Self::State(id, value.is_inverted()),
            _ => value.as_constant().map_or(Self::Other, Self::Const),
        }
    }
}

impl Chain {
    /// Which bit of a load ends in a cell, and whether it arrives inverted.
    pub fn load_bit(&self, position: usize) -> (usize, bool) {
        (self.cells.len() - 1 - position, self.cells[position].inverted)
    }

    /// Which bit of an unload comes from a cell, and whether it leaves inverted.
    pub fn unload_bit(&self, position: usize) -> (usize, bool) {
        (self.cells.len() - 1 - position, self.cells[position].inverted ^ self.inverted)
    }
}

impl Shift {
    /// Needs no chains in `pins`: every input that is not held may be a scan-in.
    pub fn new(design: &Design, pins: &Pins) -> Self {
        let controls = Control::find(design, pins, Mode::Shift);
        let outputs: Vec<usize> = (0..design.ports.len()).filter(|&port| design.is_measured_port(port)).collect();
        let view = shift_from_any_state(design, pins, &controls, outputs.iter().copied(), &[]);
        let values = symbolic_values(&view.circuit);
        let mut sources = view.circuit.outputs().iter().map(|output| Source::of(&view, values[output.index()]));
        let next = sources.by_ref().take(controls.len()).collect();
        let mut ports = vec![Source::Other; design.ports.len()];
        outputs.into_iter().zip(sources).for_each(|(port, source)| ports[port] = source);
        let mut shift = Self { controls, next, ports, banks: None };
        if pins.is_addressed() {
            addressed::trace(design, pins, &mut shift);
        }
        shift
    }

    /// The chain that ends at an output, whichever input it starts from.
    pub fn trace(&self, scan_out: usize) -> Result<Chain, Break> {
        if let Some(banks) = &self.banks {
            let bank = banks.iter().find(|bank| bank.0 == scan_out);
            return bank.map_or(Err(Break { traced: vec![], source: Source::Other }), |bank| bank.1.clone());
        }
        let (mut traced, mut seen) = (vec![], vec![false; self.next.len()]);
        let (mut source, mut inverted) = (self.ports[scan_out], false);
        loop {
            match source {
                Source::State(storage, flip) if !std::mem::replace(&mut seen[storage.index()], true) => {
                    inverted ^= flip;
                    traced.push(ScanCell { storage, inverted });
                    source = self.next[storage.index()];
                }
                Source::Port(scan_in, flip) if !traced.is_empty() => {
                    inverted ^= flip;
                    // So far the inversions are counted from the scan-out.
                    let cells =
                        traced.iter().rev().map(|cell| ScanCell { inverted: cell.inverted ^ inverted, ..*cell });
                    return Ok(Chain { scan_in, scan_out, cells: cells.collect(), inverted });
                }
                _ => return Err(Break { traced: traced.iter().map(|cell| cell.storage).collect(), source }),
            }
        }
    }

    /// The chain between two given ports.
    pub fn trace_between(&self, ports: ChainPorts) -> Result<Chain, Break> {
        match self.trace(ports.scan_out)? {
            chain if chain.scan_in == ports.scan_in => Ok(chain),
            chain => Err(Break {
                traced: chain.cells.iter().rev().map(|cell| cell.storage).collect(),
                source: self.next[chain.cells[0].storage.index()],
            }),
        }
    }
}

/// One shift cycle. Its inputs are all storage, then the free ports; its outputs all storage, then `ports`.
pub(crate) fn shift_from_any_state(
    design: &Design,
    pins: &Pins,
    controls: &[Control],
    ports: impl Iterator<Item = usize>,
    injected: &[PinFault],
) -> View {
    let free = (0..design.ports.len()).filter(|&port| pins.driven[port] && pins.shift[port].is_none());
    let inputs = design.storage_ids().map(Column::State).chain(free.map(Column::Port)).collect();
    let states = design.storage_ids().map(|id| Drive::Input(id.index(), false));
    View::unrolled(design, &shift_cycle(pins, controls, inputs, states, design.storage_ids(), ports), injected)
}

/// One shift cycle. It measures `cells` after the pulse, then `ports` before it. The ports among `inputs` take
/// their columns.
pub(crate) fn shift_cycle(
    pins: &Pins,
    controls: &[Control],
    inputs: Vec<Column>,
    states: impl Iterator<Item = Drive>,
    cells: impl Iterator<Item = StorageId>,
    ports: impl Iterator<Item = usize>,
) -> Procedure {
    let mut rest = Pins::drives(&pins.shift);
    for (column, input) in inputs.iter().enumerate() {
        if let Column::Port(port) = *input {
            rest[port] = Drive::Input(column, false);
        }
    }
    let steps = cycle(pins, Mode::Shift, rest, |_| Drive::Const(true));
    let last = steps.len() - 1;
    let cells = cells.map(|id| Measure::new(last, Probe::State(id)));
    Procedure {
        inputs,
        steps,
        storage: controls.iter().zip(states).map(|(control, state)| control.timing(state)).collect(),
        measures: cells.chain(ports.map(|port| Measure::new(0, Probe::Port(port)))).collect(),
        ..Procedure::default()
    }
}

/// Each node as a constant, as an input's literal, or else as the unknown.
pub(crate) fn symbolic_values(circuit: &Circuit) -> Vec<Lit> {
    symbolic_values_with(circuit, [])
}

/// With some inputs held.
pub(crate) fn symbolic_values_with(circuit: &Circuit, held: impl IntoIterator<Item = (usize, bool)>) -> Vec<Lit> {
    let mut values: Vec<Lit> = circuit.nodes().map(Lit::from).collect();
    held.into_iter().for_each(|(input, value)| values[circuit.input(input).index()] = Lit::constant(value));
    for node in circuit.gates() {
        let pins = circuit.fanins(node).iter().map(|fanin| values[fanin.node().index()] ^ fanin.is_inverted());
        let value = pins.reduce(|a, b| match (circuit.op(node), a.as_constant(), b.as_constant()) {
            (Op::Xor, Some(a), _) => b ^ a,
            (Op::Xor, _, Some(b)) => a ^ b,
            (Op::Xor, ..) => Lit::UNKNOWN,
            (_, Some(false), _) | (_, _, Some(false)) => Lit::FALSE,
            (_, Some(true), _) => b,
            (_, _, Some(true)) => a,
            _ if a == b => a,
            _ => Lit::UNKNOWN,
        });
        values[node.index()] = value.filter(|value| value.node() != NodeId::UNKNOWN).unwrap_or(Lit::UNKNOWN);
    }
    values
}
