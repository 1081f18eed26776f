//! Machines as gates: from a table to a netlist and back, and faults in such a netlist over many clock cycles.

mod bridges;
mod encoding;
mod extract;
mod grade;
mod ports;
mod synthesize;
mod verify;

use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Bits, Column, Design, Fault, Needs, Simulator, Trits, View, ViewOptions};

use crate::Cube;
pub use bridges::{MOST_BRIDGED_PAIRS, bridged_pairs};
pub use encoding::{Codes, Encoding};
pub use extract::extract;
pub use grade::{Graded, grade};
pub use synthesize::synthesize;

/// A synchronous circuit seen as a machine. Its inputs and outputs are the ports in declaration order, less the clock
/// and the asynchronous resets. Its state is the flip-flops in file order.
pub struct Implementation<'a> {
    pub design: &'a Design,
    pub view: View,
    /// Indices of the design's ports.
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    /// For each input column of the view.
    sources: Vec<Source>,
    /// For each output node, its column.
    columns: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Source {
    Input(usize),
    State(usize),
    Held(bool),
}

impl<'a> Implementation<'a> {
    /// Refuses a circuit that is no single synchronous machine with known values.
    pub fn new(design: &'a Design, needs: &Needs) -> Result<Self> {
        let view = View::full_scan(design, ViewOptions { needs: Some(needs), ..ViewOptions::default() });
        let refuse = |cause: String| {
            let remedy =
                "give gates and flip-flops on one edge of one clock; cut an asynchronous loop with a flip-flop";
            Diagnostic::new("not-a-machine", cause, remedy).in_file(&design.netlist.file)
        };
        if let Some(nets) = view.loops.first() {
            return Err(refuse(format!("`{}` lies on a combinational loop", design.net_name(nets[0]))));
        }
        let held = ports::held(design).map_err(refuse)?;
        if view.restricted {
            return Err(refuse("the circuit has a tri-state bus, a black box or an undriven net".into()));
        }
        let port = |column: &Column| if let Column::Port(port) = *column { Some(port) } else { None };
        let inputs: Vec<usize> = view.inputs.iter().filter_map(port).filter(|port| !held.contains_key(port)).collect();
        let source = |column: &Column| match *column {
            Column::Port(port) => inputs.binary_search(&port).map_or_else(|_| Source::Held(held[&port]), Source::Input),
            Column::State(id) => Source::State(id.index()),
            Column::Launch => Source::Held(false),
        };
        let (sources, outputs) =
            (view.inputs.iter().map(source).collect(), view.outputs.iter().filter_map(port).collect());
        let mut columns = vec![0; view.circuit.node_count()];
        view.circuit.outputs().iter().enumerate().for_each(|(column, node)| columns[node.index()] = column);
        Ok(Self { design, view, inputs, outputs, sources, columns })
    }

    pub fn flip_flops(&self) -> usize {
        self.design.storage_ids().len()
    }

    /// The state and the input word in a pattern of the view.
    pub fn split(&self, pattern: &[bool]) -> (Cube, Cube) {
        let bits = |wanted: fn(&Source) -> bool| {
            self.sources.iter().zip(pattern).filter(|(source, _)| wanted(source)).map(|(_, &bit)| Some(bit)).collect()
        };
        (bits(|source| matches!(source, Source::State(_))), bits(|source| matches!(source, Source::Input(_))))
    }

    fn bit(&self, column: usize, state: &Cube, word: &Cube) -> Option<bool> {
        match self.sources[column] {
            Source::Input(index) => word.bits()[index],
            Source::State(index) => state.bits()[index],
            Source::Held(value) => Some(value),
        }
    }

    fn pattern(&self, state: &Cube, word: &Cube) -> impl Iterator<Item = Option<bool>> {
        (0..self.sources.len()).map(move |column| self.bit(column, state, word))
    }

    /// From a row of the view's outputs.
    fn answer(&self, mut row: impl Iterator<Item = Option<bool>>) -> Answer {
        Answer { output: row.by_ref().take(self.outputs.len()).collect(), next: row.collect() }
    }
}

/// What the gates give for one state and input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    pub output: Cube,
    pub next: Cube,
}

/// Simulates one clock cycle at a time.
pub struct Stepper<'a> {
    implementation: &'a Implementation<'a>,
    simulator: Simulator<'a, Trits<1>, 1>,
}

impl<'a> Stepper<'a> {
    pub fn new(implementation: &'a Implementation<'a>) -> Self {
        Self { implementation, simulator: Simulator::new(&implementation.view.circuit) }
    }

    /// `fault` lists the alternatives of one fault, or nothing for the fault-free circuit.
    pub fn step(&mut self, fault: &[Fault<'_>], state: &Cube, word: &Cube) -> Answer {
        let Self { implementation, simulator } = self;
        let value = |column| Trits::splat(implementation.bit(column, state, word));
        simulator.load_with(Bits::first(1), value);
        let outputs = implementation.view.circuit.outputs().iter();
        let mut row: Vec<Option<bool>> = outputs.map(|&node| simulator.value(node.into()).get(0)).collect();
        for &alternative in fault {
            let mut changes = Vec::new();
            if simulator.effect(alternative, |node, value| changes.push((node, value))).active.any() {
                changes.into_iter().for_each(|(node, value)| row[implementation.columns[node.index()]] = value.get(0));
            }
        }
        implementation.answer(row.into_iter())
    }
}
