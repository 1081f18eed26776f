//! Reads the shifts that a file makes with compression on.

use faultsmith_netlist::Result;

use super::patterns::{Reader, StilPatterns, conflict};
use super::record::{Bits, Run};
use super::syntax::unsupported;
use crate::CompressorTest;
use crate::cycles::shift_cycles;

/// A file's runs, cut so that each has one mode.
#[derive(Default)]
pub(super) struct Split {
    pub runs: Vec<Run>,
    /// For each run.
    pub compressed: Vec<bool>,
    /// What was taken out of the shifts before the first capture.
    pub test: CompressorTest,
}

impl StilPatterns {
    /// Whether the file shifts with compression on.
    pub fn is_compressed(&self) -> bool {
        self.chain_test.compressor.cycles() > 0 || self.patterns.iter().any(|pattern| pattern.compressed)
    }
}

impl Split {
    /// Adds some of a run's shifts, and its capture if they are the last.
    fn push(&mut self, run: &Run, from: usize, to: usize, compressed: bool) {
        let part = |bits: &Bits| bits.iter().copied().take(to).skip(from).collect();
        let cycles = if to == run.shifts { run.cycles.clone() } else { vec![] };
        self.runs.push(Run {
            shifts: to - from,
            streams: run.streams.iter().map(part).collect(),
            cycles,
            forces: vec![],
        });
        self.compressed.push(compressed);
    }
}

impl Reader<'_> {
    /// `None` if compression is never on.
    pub(super) fn split_by_mode(&self) -> Result<Option<Split>> {
        let Some((compression, shift)) = self.plan.compression.as_ref().zip(self.file.record.shift.as_ref()) else {
            return Ok(None);
        };
        if shift.force[compression.port] == Some(false) {
            return Ok(None);
        }
        let (mut split, name) = (Split::default(), &self.design.ports[compression.port].name);
        for (index, run) in self.file.record.runs.iter().enumerate() {
            let line = run.cycles.first().map_or(shift.line, |cycle| cycle.line);
            let mut modes = vec![false; run.shifts];
            for (from, force) in &run.forces {
                let undriven = || conflict(line, format!("the file leaves `{name}` undriven while shifting"));
                modes[*from..].fill(force[compression.port].ok_or_else(undriven)?);
            }
            let (last, mut start) = (modes.last() == Some(&true), 0);
            let load = if run.cycles.is_empty() { 0 } else { shift_cycles(self.plan, last)[0] };
            let tested = &modes[..run.shifts.saturating_sub(load)];
            if let Some(first) = tested.iter().position(|&mode| mode).filter(|_| index == 0) {
                // The cycles that fill the registers are part of the test.
                let from = first.saturating_sub(compression.stages);
                let stream = |port: usize| self.bits(run, port, (from..tested.len()).map(Some));
                let (input, expect) =
                    self.plan.chains.iter().map(|at| (stream(at.scan_in), stream(at.scan_out))).unzip();
                split.test = CompressorTest { compressed: tested[from..].to_vec(), input, expect };
                split.push(run, 0, from, false);
                start = tested.len();
            }
            let parts: Vec<&[bool]> = modes[start..].chunk_by(|a, b| a == b).collect();
            if parts.len() > 2 {
                return Err(unsupported(line, format_args!("changing `{name}` twice between two captures")));
            }
            // A cell is read and loaded in one mode.
            let captured = split.runs.last().zip(split.compressed.last()).filter(|(run, _)| !run.cycles.is_empty());
            let unload = captured.map(|(_, &mode)| (mode, shift_cycles(self.plan, mode)[1]));
            let fits = |part: Option<&&[bool]>, (mode, cycles): (bool, usize)| {
                part.is_some_and(|part| part[0] == mode && part.len() >= cycles)
            };
            if unload.is_some_and(|unload| !fits(parts.first(), unload))
                || load > 0 && !fits(parts.last(), (last, load))
            {
                return Err(unsupported(
                    line,
                    format_args!("a pattern whose load and unload do not keep `{name}` at one value"),
                ));
            }
            for part in parts {
                split.push(run, start, start + part.len(), part[0]);
                start += part.len();
            }
        }
        Ok(Some(split))
    }

    /// The load that ends a compressed run, and the unload that starts the next.
    pub(super) fn through_compression(&self, run: &Run, next: Option<&Run>) -> (Vec<Bits>, Vec<Bits>) {
        let ([load, unload], none) = (shift_cycles(self.plan, true), Run::default());
        let streams = self.plan.chains.iter().map(|chain| {
            let sent = self.bits(run, chain.scan_in, (1..=load).rev().map(|back| run.shifts.checked_sub(back)));
            (sent, self.bits(next.unwrap_or(&none), chain.scan_out, (0..unload).map(Some)))
        });
        streams.unzip()
    }
}
