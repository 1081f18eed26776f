//! A test cube: the input values that a pattern's faults rest on.

use faultsmith_sim::{FaultId, Op};

use crate::builder::Builder;
use crate::context::Context;

/// A bit for each input, 64 in a word. No input has both.
#[derive(Clone)]
pub(super) struct Cube {
    ones: Vec<u64>,
    zeros: Vec<u64>,
}

impl Cube {
    pub fn empty(inputs: usize) -> Self {
        Self { ones: vec![0; inputs.div_ceil(64)], zeros: vec![0; inputs.div_ceil(64)] }
    }

    /// What a pattern needs to meet the constraints and detect these faults, which it does. The values that they lock
    /// are traced back to the inputs, through one pin of each controlled gate.
    pub fn for_faults(builder: &mut Builder<'_>, row: &[bool], ids: &[FaultId]) -> Self {
        builder.start(|input| row[input]);
        builder.keep(ids);
        let (Context { circuit, graph, scoap, .. }, values, locks) = builder.state();
        let (mut cube, mut needed) = (Self::empty(circuit.input_count()), vec![false; graph.node_count()]);
        locks.iter().for_each(|lit| needed[lit.node().index()] = true);
        for node in graph.nodes().rev() {
            if !needed[node.index()] {
                continue;
            }
            let (fanins, is_zero) = (graph.fanins(node), values.is_false(node.into()));
            if let Some(input) = circuit.input_index(node) {
                (if is_zero { &mut cube.zeros } else { &mut cube.ones })[input / 64] |= 1 << (input % 64);
            } else if graph.op(node) == Op::And && is_zero {
                let zeros = fanins.iter().filter(|&&fanin| values.is_false(fanin));
                let cheapest = zeros.min_by_key(|&&fanin| (!needed[fanin.node().index()], scoap.control(!fanin)));
                cheapest.into_iter().for_each(|fanin| needed[fanin.node().index()] = true);
            } else {
                fanins.iter().for_each(|fanin| needed[fanin.node().index()] = true);
            }
        }
        cube
    }

    pub fn get(&self, input: usize) -> Option<bool> {
        let [one, zero] = [&self.ones, &self.zeros].map(|words| words[input / 64] >> (input % 64) & 1 == 1);
        (one || zero).then_some(one)
    }

    /// Takes the other's values on the inputs that are still free.
    pub fn fill_from(&mut self, other: &Self) {
        for index in 0..self.ones.len() {
            let free = !(self.ones[index] | self.zeros[index]);
            self.ones[index] |= other.ones[index] & free;
            self.zeros[index] |= other.zeros[index] & free;
        }
    }
}
