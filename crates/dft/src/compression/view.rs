//! A capture's view for patterns that may be compressed. It has columns for a pattern's mode and for the bits that it
//! sends, and the masks and the compactor as gates. So simulating it says what shows at the scan-outs.
//!
//! The scan cells' outputs are 0 in a compressed pattern. The compactor's follow them, and are 0 in any other.

use faultsmith_atpg::Addend;
use faultsmith_sim::{Circuit, Column, Drive, Graph, Lit, Op, View};

use super::shifter::xor;
use super::{Compression, Segment, Stage};
use crate::{Capture, Chain, Plan, ScanInput, ScanOutput, ScanPattern};

/// What a capture knows of the compression.
pub(crate) struct Compacted {
    pub compression: Compression,
    chains: Vec<Chain>,
    /// For each scan cell, as [`Compression::loads`].
    pub loads: Vec<(Vec<(usize, usize)>, bool)>,
    /// The column that says whether a pattern is compressed. Those of the bits that it sends follow.
    pub mode: usize,
}

impl Compacted {
    /// The compactor's outputs: for each scan-out, one for each cycle.
    pub fn output_count(&self) -> usize {
        self.chains.len() * self.compression.longest_segment()
    }

    /// Which of the bits sent.
    pub fn bit(&self, (chain, cycle): (usize, usize)) -> usize {
        chain * self.compression.load_cycles() + cycle
    }
}

impl Capture {
    pub(crate) fn allow_for_compression(&mut self, plan: &Plan, compression: &Compression) {
        // Storage that copies the end of a segment does not hold what the next segment starts with.
        let first = plan.first_columns();
        let heads: Vec<usize> = compression.segments.iter().map(|at| first[at.chain] + at.positions.start).collect();
        for (index, timing) in self.procedure.storage.iter_mut().enumerate() {
            if let Drive::Input(column, _) = timing.initial
                && heads.binary_search(&column).is_ok()
                && !matches!(self.procedure.inputs[column], Column::State(id) if id.index() == index)
            {
                timing.initial = Drive::Unknown;
            }
        }
        let (chains, loads) = (plan.chains.clone(), compression.loads(&plan.chains));
        let compacted = Compacted { compression: compression.clone(), chains, loads, mode: self.inputs.len() };
        let cycles = 0..compression.load_cycles();
        let sent =
            (0..plan.chains.len()).flat_map(|chain| cycles.clone().map(move |cycle| ScanInput::Sent { chain, cycle }));
        let compared = (self.outputs.len()..).take(if self.options.foreign { compacted.output_count() } else { 0 });
        for input in [ScanInput::Compressed].into_iter().chain(sent).chain(compared.map(ScanInput::Compared)) {
            self.input(input, Column::Port(compression.port));
        }
        self.compacted = Some(compacted);
    }

    /// The outputs of the view.
    pub fn output_count(&self) -> usize {
        self.outputs.len() + self.compacted.as_ref().map_or(0, Compacted::output_count)
    }

    /// The column that says whether a pattern is compressed, if any may be.
    pub fn mode_column(&self) -> Option<usize> {
        self.compacted.as_ref().map(|compacted| compacted.mode)
    }

    /// From a view that observes the scan cells directly.
    pub(crate) fn compacted_view(&self, mut view: View) -> View {
        if let Some(compacted) = &self.compacted {
            view.circuit = self.with_compactor(compacted, &view.circuit);
            let cycles = compacted.compression.longest_segment();
            view.outputs.extend(compacted.chains.iter().flat_map(|chain| vec![Column::Port(chain.scan_out); cycles]));
        }
        view
    }

    /// What each scan cell captures, without its chain's inversions.
    fn captured(&self, compacted: &Compacted, circuit: &Circuit) -> Vec<Vec<Lit>> {
        let chains = &compacted.chains;
        let mut captured: Vec<Vec<Lit>> = chains.iter().map(|chain| vec![Lit::UNKNOWN; chain.cells.len()]).collect();
        for (output, &node) in self.outputs.iter().zip(circuit.outputs()) {
            if let ScanOutput::Cell { chain, position } = *output {
                captured[chain][position] = Lit::new(node, chains[chain].cells[position].inverted);
            }
        }
        captured
    }

    /// The cells that each of the compactor's outputs adds up.
    pub(crate) fn addends(&self, compacted: &Compacted, circuit: &Circuit) -> Vec<Vec<Addend>> {
        let (captured, cycles) = (self.captured(compacted, circuit), compacted.compression.longest_segment());
        let mut sums = vec![vec![]; compacted.output_count()];
        for segment in &compacted.compression.segments {
            let mask = segment.mask.map(|(chain, stage)| captured[chain][stage]);
            for (cycle, position) in segment.positions.clone().rev().enumerate() {
                sums[segment.output * cycles + cycle].push(Addend { value: captured[segment.chain][position], mask });
            }
        }
        sums
    }

    /// `circuit` observes the scan cells directly. Any outputs that a fault model added stay last.
    pub(crate) fn with_compactor(&self, compacted: &Compacted, circuit: &Circuit) -> Circuit {
        let (captured, compression) = (self.captured(compacted, circuit), &compacted.compression);
        let (mode, cycles) = (Lit::from(circuit.input(compacted.mode)), compression.longest_segment());
        let and = |graph: &mut Graph, lits: &[Lit]| Lit::from(graph.push(Op::And, lits.iter().copied()));
        let sum = |graph: &mut Graph, lits: Vec<Lit>| {
            lits.into_iter().reduce(|a, b| graph.push(Op::Xor, [a, b]).into()).unwrap_or(Lit::FALSE)
        };
        // A segment that is shorter than the longest goes on with what the registers held.
        let leaving = |graph: &mut Graph, segment: &Segment, cycle: usize| match cycle
            .checked_sub(segment.positions.len())
        {
            None => captured[segment.chain][segment.positions.end - 1 - cycle],
            Some(late) => {
                let held =
                    |&(chain, stage): &Stage| stage.checked_sub(late).map_or(Lit::UNKNOWN, |at| captured[chain][at]);
                sum(graph, segment.inputs.iter().map(held).collect()) ^ segment.inverted_input
            }
        };
        circuit.observed_through(|graph| {
            let mut addends = vec![vec![]; compacted.output_count()];
            for segment in &compression.segments {
                let shown = !and(graph, &segment.mask.map(|(chain, stage)| captured[chain][stage]));
                for cycle in 0..cycles {
                    let value = leaving(graph, segment, cycle) ^ segment.inverted_output;
                    addends[segment.output * cycles + cycle].push(and(graph, &[value, shown, mode]));
                }
            }
            let (own, added) = circuit.outputs().split_at(self.outputs.len());
            let mut outputs: Vec<Lit> = own.iter().map(|&node| node.into()).collect();
            for (output, _) in
                outputs.iter_mut().zip(&self.outputs).filter(|(_, at)| matches!(at, ScanOutput::Cell { .. }))
            {
                *output = and(graph, &[*output, !mode]);
            }
            let compared = compacted.mode + 1 + compacted.bit((compacted.chains.len(), 0));
            for (index, addends) in addends.into_iter().enumerate() {
                let value = sum(graph, addends);
                outputs.push(match self.options.foreign {
                    true => and(graph, &[value, circuit.input(compared + index).into()]),
                    false => value,
                });
            }
            outputs.into_iter().chain(added.iter().map(|&node| node.into())).collect()
        })
    }

    /// Gives a compressed pattern the bits that it sends, and the compactor's outputs.
    pub(crate) fn decode_compressed(&self, pattern: &mut ScanPattern, sent: Vec<Option<bool>>, seen: &[Option<bool>]) {
        if let Some(Compacted { compression, .. }) = self.compacted.as_ref().filter(|_| pattern.compressed) {
            pattern.load = sent.chunks(compression.load_cycles()).map(<[_]>::to_vec).collect();
            pattern.unload = seen.chunks(compression.longest_segment()).map(<[_]>::to_vec).collect();
        }
    }

    /// The state that a compressed pattern loads into the cell of this column.
    pub(crate) fn expanded(&self, pattern: &ScanPattern, column: usize) -> Option<bool> {
        let (bits, inverted) = &self.compacted.as_ref()?.loads[column];
        xor(bits.iter().map(|&(chain, cycle)| pattern.load[chain][cycle]), *inverted)
    }
}
