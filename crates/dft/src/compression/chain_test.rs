//! The end of the chain test, which shifts through the decompressor, the masks and the compactor.
//!
//! Errors in two segments can cancel, so nothing follows from one cycle. Each fault that the plain chain test leaves,
//! and that changes a shift, is simulated through the whole stream.

use faultsmith_sim::{
    ChainFinding, Column, Design, FaultId, FaultModel, Patterns, PinFault, Random, StuckAt, Width, first_detections,
};

use super::{Compression, Shifter};
use crate::replay::{Stream, failing};
use crate::shift::shift_from_any_state;
use crate::{Pins, Plan};

/// The cycles that are compared with no mask, and then with each mask.
const UNMASKED_CYCLES: usize = 32;
const MASKED_CYCLES: usize = 16;
/// The random states in which a fault must change a shift to be simulated.
const SAMPLED_STATES: usize = 1024;
/// In evaluations of a node.
const WORK_LIMIT: usize = 1 << 31;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CompressorTest {
    /// For each cycle.
    pub compressed: Vec<bool>,
    /// For each chain, the bit on its scan-in in each cycle.
    pub input: Vec<Vec<Option<bool>>>,
    /// For each chain, the bit on its scan-out in each cycle.
    pub expect: Vec<Vec<Option<bool>>>,
}

impl CompressorTest {
    /// Three runs of random bits: with every mask chosen but none enabled, with half of the segments masked, and with
    /// the other half. A cycle in bypass mode before each takes the masks from the registers.
    pub(crate) fn new(plan: &Plan, compression: &Compression) -> Self {
        let (mut random, stages) = (Random::new(1), compression.stages);
        let mut test = Self { input: vec![vec![]; plan.chains.len()], ..Self::default() };
        let enable = compression.segments[0].mask[0];
        let halves: Vec<Vec<bool>> = plan.chains.iter().map(|_| (0..stages).map(|_| random.bit()).collect()).collect();
        test.compressed.resize(stages - 1, false);
        for half in [None, Some(false), Some(true)] {
            // The first run must fill the segments, and then empty them.
            let cycles =
                if half.is_none() { 2 * compression.longest_segment() + UNMASKED_CYCLES } else { MASKED_CYCLES };
            test.compressed.push(false);
            for (chain, bits) in test.input.iter_mut().enumerate() {
                bits.resize_with(test.compressed.len() - stages, || Some(random.bit()));
                bits.extend((0..stages).rev().map(|stage| match half {
                    _ if (chain, stage) == enable => Some(half.is_some()),
                    _ => Some(half.is_none_or(|half| halves[chain][stage] == half)),
                }));
            }
            test.compressed.extend(vec![true; cycles.max(stages)]);
        }
        test.input.iter_mut().for_each(|bits| bits.resize_with(test.compressed.len(), || Some(random.bit())));
        Self { expect: test.responses(plan, compression), ..test }
    }

    pub fn cycles(&self) -> usize {
        self.compressed.len()
    }

    /// What a good chip gives from an unknown state. Nothing is compared in bypass mode.
    fn responses(&self, plan: &Plan, compression: &Compression) -> Vec<Vec<Option<bool>>> {
        let (mut shifter, mut responses) = (Shifter::new(compression, &plan.chains), vec![vec![]; plan.chains.len()]);
        for (cycle, &compressed) in self.compressed.iter().enumerate() {
            let seen = shifter.shift(compressed, |chain| self.input[chain][cycle]);
            responses.iter_mut().zip(seen).for_each(|(bits, bit)| bits.push(bit.filter(|_| compressed)));
        }
        responses
    }

    /// Whether a good chip gives what is expected, as far as the test itself decides that.
    pub(crate) fn holds(&self, plan: &Plan) -> bool {
        let good = plan.compression.iter().flat_map(|compression| self.responses(plan, compression)).flatten();
        good.zip(self.expect.iter().flatten()).all(|(good, &expected)| expected.is_none() || expected == good)
    }

    /// Raises the findings of the pin faults that change a shift.
    pub(crate) fn add_findings(
        &self,
        design: &Design,
        plan: &Plan,
        parked: Option<bool>,
        findings: &mut [ChainFinding],
    ) {
        let Some(compression) = plan.compression.as_ref().filter(|_| self.cycles() > 0) else { return };
        let mut pins: Pins = plan.pins.clone();
        pins.shift[compression.port] = None;
        let scan_outs = plan.chains.iter().map(|chain| chain.scan_out);
        let view = shift_from_any_state(design, &pins, &plan.shift.controls, scan_outs, &[]);
        let (stuck_at, ports) = (StuckAt.faults(design, &view), &view.inputs[plan.controls.len()..]);
        let chain_at = |&port: &Column| plan.chains.iter().position(|chain| Column::Port(chain.scan_in) == port);
        let forced = |cycle: usize| {
            ports.iter().map(move |port| match chain_at(port) {
                Some(chain) => self.input[chain][cycle],
                None if *port == Column::Port(compression.port) => Some(self.compressed[cycle]),
                None => parked,
            })
        };
        let (mut states, mut random) = (Patterns::new(view.inputs.len()), Random::new(0));
        let is_parked = |port: &Column| {
            matches!(port, Column::Port(_)) && chain_at(port).is_none() && *port != Column::Port(compression.port)
        };
        for _ in 0..SAMPLED_STATES {
            states.push(view.inputs.iter().map(|input| if is_parked(input) { parked } else { Some(random.bit()) }));
        }
        let acts = first_detections(&view.circuit, &stuck_at.list, &states, Width::default(), &faultsmith_sim::Silent);
        let is_open = |fault: &PinFault| findings[fault.index()] != ChainFinding::Detected;
        let open: Vec<PinFault> = PinFault::all(design)
            .filter(is_open)
            .filter(|&fault| acts[stuck_at.class(fault).index()].is_some())
            .collect();
        let ids: Vec<FaultId> = open.iter().map(|&fault| stuck_at.class(fault)).collect();

        // The fault-free bits, since a file that we read may expect wrong ones.
        let good = self.responses(plan, compression);
        let compared =
            |cycle: usize| good.iter().zip(&self.expect).map(move |(good, bits)| bits[cycle].and(good[cycle]));
        let stream = Stream {
            forced: (0..self.cycles()).map(|cycle| forced(cycle).collect()).collect(),
            expect: (0..self.cycles()).map(|cycle| compared(cycle).collect()).collect(),
        };
        let fails = failing(&view.circuit, &stuck_at, ids, &stream, WORK_LIMIT);
        for fault in open {
            let found =
                if fails[stuck_at.class(fault).index()] { ChainFinding::Detected } else { ChainFinding::Unseen };
            findings[fault.index()] = findings[fault.index()].max(found);
        }
    }
}
