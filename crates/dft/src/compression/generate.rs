//! Compressed patterns first, then patterns in bypass mode for the faults that those miss.

use faultsmith_atpg::{Codec, Options, Outcome, Start, Sum, Verdict, encode, generate};
use faultsmith_sim::{Circuit, FaultId, FaultList, Finding, Monitor, Patterns, first_detections};

use super::view::Compacted;
use crate::{ScanInput, ScanTest};

/// How full the compressed patterns of one run are. Given patterns do not count, since their cubes are lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Packing {
    pub patterns: usize,
    /// The states of scan cells that their cubes specify.
    pub specified_bits: usize,
}

impl ScanTest<'_> {
    /// As [`Self::generate_from`]; `None` unless the view is one for compressed patterns. Given patterns are never
    /// rebuilt, but only dropped.
    pub fn generate_compressed(
        &self,
        start: Start<'_>,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Option<(Outcome, Vec<Finding>, Packing)> {
        if self.direct.is_none() || self.capture.options.mixed && matches!(start, Start::TopUp(_)) {
            return None;
        }
        let targets = self.targets();
        let (outcome, packing) = self.compress(&self.faults.list.subset(&targets), start, options, monitor)?;
        let findings = self.findings(&targets, &outcome);
        Some((outcome, findings, packing))
    }

    pub(crate) fn compress(
        &self,
        faults: &FaultList,
        start: Start<'_>,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Option<(Outcome, Packing)> {
        let (compacted, direct) = self.capture.compacted.as_ref().zip(self.direct.as_ref())?;
        let circuit = self.faults.circuit(&self.view);
        let firsts = |patterns: &Patterns| first_detections(circuit, faults, patterns, options.width, monitor);
        let (mut patterns, fixed) = match start {
            Start::Fresh => (Patterns::new(circuit.input_count()), 0),
            Start::TopUp(given) => (given.clone(), given.len()),
            Start::Resume(given) | Start::Compact(given) => (given.clone(), 0),
        };
        let (mut verdicts, given, mut specified) = (vec![Verdict::Undetected; faults.len()], patterns.len(), vec![]);
        if !matches!(start, Start::Compact(_)) {
            let open: Vec<FaultId> =
                faults.ids().zip(firsts(&patterns)).filter(|it| it.1.is_none()).map(|it| it.0).collect();
            let settled;
            (settled, specified) =
                self.extend(compacted, direct, &faults.subset(&open), &mut patterns, options, monitor);
            open.iter().zip(settled).for_each(|(id, verdict)| verdicts[id.index()] = verdict);
        }

        // Later patterns make earlier ones needless. A fixed one comes first in any case.
        let order: Vec<usize> = (0..fixed).chain((fixed..patterns.len()).rev()).collect();
        let mut needed: Vec<bool> = (0..patterns.len()).map(|index| index < fixed).collect();
        for first in firsts(&patterns.select(order.iter().copied())).into_iter().flatten() {
            needed[order[first as usize]] = true;
        }
        let mut kept: Vec<usize> = (0..patterns.len()).filter(|&index| needed[index]).collect();
        kept[fixed..].sort_by_key(|&index| patterns.get(index, compacted.mode) != Some(true));
        let new = kept.iter().filter_map(|index| specified.get(index.checked_sub(given)?));
        let packing = Packing { patterns: new.clone().count(), specified_bits: new.sum() };
        let patterns = patterns.select(kept);
        for (verdict, first) in verdicts.iter_mut().zip(firsts(&patterns)) {
            *verdict = first.map_or(*verdict, Verdict::Detected);
        }
        Some((Outcome { patterns, verdicts, lower_bound: 0, witness: vec![], short_of_detections: 0 }, packing))
    }

    /// Adds patterns for the faults. Returns which have no test, with all others as aborted until they are simulated,
    /// and the specified bits of each compressed pattern.
    fn extend(
        &self,
        compacted: &Compacted,
        direct: &Circuit,
        faults: &FaultList,
        patterns: &mut Patterns,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> (Vec<Verdict>, Vec<usize>) {
        let input = |(column, input): (usize, &ScanInput)| match *input {
            ScanInput::Cell { .. } => {
                let (bits, inverted) = &compacted.loads[column];
                Some(Sum { terms: bits.iter().map(|&bit| compacted.bit(bit)).collect(), inverted: *inverted })
            }
            ScanInput::Sent { chain, cycle } => {
                Some(Sum { terms: vec![compacted.bit((chain, cycle))], inverted: false })
            }
            ScanInput::Compressed | ScanInput::Compared(_) => Some(Sum { terms: vec![], inverted: true }),
            _ => None,
        };
        let codec = Codec {
            bits: compacted.bit((self.plan.chains.len(), 0)),
            inputs: self.capture.inputs.iter().enumerate().map(input).collect(),
            sums: self.capture.addends(compacted, direct),
            compacted: self.faults.circuit(&self.view),
        };
        let encoded = encode(direct, faults, &codec, options, monitor);
        encoded.patterns.iter().for_each(|row| patterns.push(row.iter().copied().map(Some)));
        let mut verdicts = vec![Verdict::Aborted; faults.len()];
        encoded.without_test.iter().for_each(|id| verdicts[id.index()] = Verdict::NoTest);
        if !encoded.left.is_empty() {
            let bypass = generate(direct, &faults.subset(&encoded.left), options, monitor);
            for row in 0..bypass.patterns.len() {
                patterns.push(self.capture.inputs.iter().zip(bypass.patterns.row(row)).map(
                    |(input, bit)| match input {
                        ScanInput::Compressed | ScanInput::Sent { .. } => Some(false),
                        ScanInput::Compared(_) => Some(true),
                        _ => bit,
                    },
                ));
            }
            let refuted = encoded.left.iter().zip(bypass.verdicts).filter(|(_, verdict)| *verdict == Verdict::NoTest);
            refuted.for_each(|(id, verdict)| verdicts[id.index()] = verdict);
        }
        (verdicts, encoded.specified)
    }
}
