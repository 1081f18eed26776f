//! Scan compression. Each chain of the setup starts with a register, and goes on through short *segments*.
//!
//! While the compression port is 1, each segment takes the XOR of a few stages of the registers, and ends in an XOR
//! compactor. Latches then hold the masks, which they took from the registers while the port was 0. The registers have
//! no feedback, so a load sets them without a reset. While the port is 0, the chains are ordinary ones.

mod chain_test;
mod generate;
mod shifter;
mod trace;
mod view;

use std::ops::Range;

pub use chain_test::CompressorTest;
pub use generate::Packing;
use shifter::Shifter;
pub(crate) use view::Compacted;

use crate::Chain;

/// A design's compression hardware, as the setup states it and simulation confirms it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Compression {
    pub port: usize,
    /// The cells at the start of each chain that are the decompressor's.
    pub stages: usize,
    pub segments: Vec<Segment>,
}

/// A stage is named by its chain and its position there.
pub type Stage = (usize, usize);

/// Inversions are counted from the bit that would reach the same place with compression off.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub chain: usize,
    pub positions: Range<usize>,
    /// The stages whose XOR it takes.
    pub inputs: Vec<Stage>,
    pub inverted_input: bool,
    /// It is masked if both captured a 1.
    pub mask: [Stage; 2],
    /// The chain whose scan-out it is added to.
    pub output: usize,
    pub inverted_output: bool,
}

impl Compression {
    /// The cycles in which an unload is compared.
    pub fn longest_segment(&self) -> usize {
        self.segments.iter().map(|segment| segment.positions.len()).max().unwrap_or(0)
    }

    /// A load fills the registers first.
    pub fn load_cycles(&self) -> usize {
        self.stages + self.longest_segment()
    }

    /// For each scan cell, chain by chain: the bits of a load whose XOR is its state, each as its chain and cycle, and
    /// whether that is inverted.
    pub(crate) fn loads(&self, chains: &[Chain]) -> Vec<(Vec<(usize, usize)>, bool)> {
        let (last, mut loads) = (self.load_cycles() - 1, vec![]);
        for (number, Chain { cells, .. }) in chains.iter().enumerate() {
            loads.extend((0..self.stages).map(|stage| (vec![(number, last - stage)], cells[stage].inverted)));
            for segment in self.segments.iter().filter(|segment| segment.chain == number) {
                for (depth, cell) in cells[segment.positions.clone()].iter().enumerate() {
                    let bits = segment.inputs.iter().map(|&(chain, stage)| (chain, last - 1 - depth - stage));
                    loads.push((bits.collect(), cell.inverted ^ segment.inverted_input));
                }
            }
        }
        loads
    }
}
