//! Cuts a large circuit into regions, each of which gets the attempts that a small circuit would.
//!
//! Gates are numbered depth first from the outputs, so faults that are far apart in number seldom exclude each other.

use faultsmith_sim::{Circuit, Fault, FaultId};

use crate::context::Context;

pub(crate) struct Regions {
    pub count: usize,
    /// Empty if there is one region.
    of_fault: Vec<u16>,
}

impl Regions {
    pub fn new(context: &Context<'_>, count: usize) -> Self {
        let (circuit, faults, count) = (context.circuit, context.faults, count.min(u16::MAX.into()));
        let inputs = circuit.input_count();
        let region = |id| (position(circuit, faults.get(id)) * count / (circuit.node_count() - inputs)) as u16;
        Self { count, of_fault: if count > 1 { faults.ids().map(region).collect() } else { vec![] } }
    }

    #[inline]
    pub fn of(&self, id: FaultId) -> usize {
        self.of_fault.get(id.index()).map_or(0, |&region| region.into())
    }
}

/// The number of a fault's gate, counted from the first gate.
pub(crate) fn position(circuit: &Circuit, fault: Fault<'_>) -> usize {
    let Some(site) = fault.injections.first().map(|at| at.line.node) else { return 0 };
    // An input goes with the first gate that reads it.
    let gate = circuit.input_index(site).and(circuit.paths(site).first()).unwrap_or(&site);
    gate.index().saturating_sub(circuit.input_count())
}
