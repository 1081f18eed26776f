//! What the compression hardware does in a shift cycle, with no reference to its gates.

use super::Compression;
use crate::Chain;

type Bit = Option<bool>;

pub(crate) fn xor(bits: impl Iterator<Item = Bit>, inverted: bool) -> Bit {
    bits.into_iter().try_fold(inverted, |sum, bit| Some(sum ^ bit?))
}

fn and(a: Bit, b: Bit) -> Bit {
    if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
}

pub(crate) struct Shifter<'a> {
    compression: &'a Compression,
    chains: &'a [Chain],
    /// For each cell of each chain, without the chain's inversions.
    pub bits: Vec<Vec<Bit>>,
    /// For each segment, whether it is not masked.
    shown: Vec<Bit>,
}

impl<'a> Shifter<'a> {
    /// With every state unknown.
    pub fn new(compression: &'a Compression, chains: &'a [Chain]) -> Self {
        let bits = chains.iter().map(|chain| vec![None; chain.cells.len()]).collect();
        Self { compression, chains, bits, shown: vec![None; compression.segments.len()] }
    }

    /// What the latches do while compression is off.
    pub fn take_masks(&mut self) {
        for (shown, segment) in self.shown.iter_mut().zip(&self.compression.segments) {
            let [enable, select] = segment.mask.map(|(chain, stage)| self.bits[chain][stage]);
            *shown = and(enable, select).map(|masked| !masked);
        }
    }

    /// One cycle. Returns what each scan-out showed before it.
    pub fn shift(&mut self, compressed: bool, input: impl Fn(usize) -> Bit) -> Vec<Bit> {
        let segments = if compressed { &self.compression.segments[..] } else { &[] };
        let plain = |(bits, chain): (&Vec<Bit>, &Chain)| xor(bits.last().copied().into_iter(), chain.inverted);
        let mut outputs: Vec<Bit> =
            self.bits.iter().zip(self.chains).map(|pair| if compressed { Some(false) } else { plain(pair) }).collect();
        let mut heads = vec![];
        for (segment, &shown) in segments.iter().zip(&self.shown) {
            let tail = self.bits[segment.chain][segment.positions.end - 1].map(|bit| bit ^ segment.inverted_output);
            outputs[segment.output] = xor([outputs[segment.output], and(tail, shown)].into_iter(), false);
            let stages = segment.inputs.iter().map(|&(chain, stage)| self.bits[chain][stage]);
            heads.push(xor(stages, segment.inverted_input));
        }
        for (chain, bits) in self.bits.iter_mut().enumerate() {
            bits.rotate_right(1);
            bits[0] = input(chain);
        }
        for (segment, head) in segments.iter().zip(heads) {
            self.bits[segment.chain][segment.positions.start] = head;
        }
        if !compressed {
            self.take_masks();
        }
        outputs
    }
}
