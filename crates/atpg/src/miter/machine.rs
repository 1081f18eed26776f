//! The whole faulty machine, for goals that compare one fault with another.

use faultsmith_sim::{Fault, NodeId, Rails};
use rustc_hash::FxHashMap;

use super::Miter;
use crate::gates::Gates;

impl Miter<'_> {
    /// Adds the gates for the faulty value of every node that the fault can affect.
    pub fn machine(&mut self, fault: Fault<'_>, gates: &mut Gates<'_>) -> FxHashMap<NodeId, Rails> {
        self.scan(fault, gates.known, None, |_| 0);
        for place in 0..self.cone.len() {
            self.cone[place].faulty = self.faulty_gate(fault, self.cone[place].node, gates);
        }
        self.cone.iter().map(|member| (member.node, member.faulty)).collect()
    }
}
