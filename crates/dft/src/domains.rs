//! Which clocks may pulse together in a capture. The skew between two clocks is unknown, so they may not if data
//! flows from the flip-flops of one to those of the other.

use faultsmith_netlist::StorageKind;
use faultsmith_sim::{Column, Design, Drive, Measure, Probe, Procedure, View};

use crate::clocking::cycle;
use crate::shift::symbolic_values;
use crate::{Control, Mode, Pins};

/// Pairs of the setup's clocks, the lower index first. Level-sensitive design has its phases instead.
pub(crate) fn crossings(design: &Design, pins: &Pins, controls: &[Control]) -> Vec<(usize, usize)> {
    if pins.clocks.len() < 2 || pins.is_level_sensitive() {
        return vec![];
    }
    let procedure = Procedure {
        inputs: design.storage_ids().map(Column::State).collect(),
        steps: cycle(pins, Mode::Capture, Pins::drives(&pins.capture), |_| Drive::Const(true)),
        storage: design.storage_ids().map(|id| controls[id.index()].timing(Drive::Input(id.index(), false))).collect(),
        // A latch takes its data while it is open, which may be during the pulse.
        measures: (design.storage_ids())
            .map(|id| Measure::new(if design.storage(id).kind == StorageKind::Latch { 1 } else { 2 }, Probe::State(id)))
            .collect(),
        ..Procedure::default()
    };
    let circuit = View::unrolled(design, &procedure, &[]).circuit;
    let values = symbolic_values(&circuit);
    let mut pairs = vec![];
    for from in 0..pins.clocks.len() {
        let mut reached = vec![false; circuit.node_count()];
        for (input, control) in controls.iter().enumerate() {
            reached[circuit.input(input).index()] = control.clocks.contains(&from);
        }
        for node in circuit.gates().filter(|node| values[node.index()].as_constant().is_none()) {
            reached[node.index()] = circuit.fanins(node).iter().any(|fanin| reached[fanin.node().index()]);
        }
        let sinks = circuit.outputs().iter().zip(controls).filter(|(output, _)| reached[output.index()]);
        let sinks = sinks.map(|(_, control)| control);
        let others = sinks.flat_map(|control| &control.clocks).filter(|&&to| to != from);
        pairs.extend(others.map(|&to| (from.min(to), from.max(to))));
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}
