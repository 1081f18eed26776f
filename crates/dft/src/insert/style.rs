//! The styles of scan, and the steps that each takes.

use faultsmith_netlist::{Diagnostic, Direction, Result, Signal};
use faultsmith_sim::Design;

use super::editor::{Node, TOP};
use super::{Job, Stitched};
use crate::{ClockSetup, Mode};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// A multiplexer before each flip-flop.
    #[default]
    Multiplexed,
    /// Level-sensitive: both latches of a cell work in the design.
    DoubleLatch,
    /// Level-sensitive: the second latch of a cell only shifts.
    SingleLatch,
    /// Level-sensitive: the two latches of a cell work in different sets.
    L2Star,
    RandomAccess,
}

impl Style {
    pub const ALL: [Self; 5] =
        [Self::Multiplexed, Self::DoubleLatch, Self::SingleLatch, Self::L2Star, Self::RandomAccess];

    pub fn name(self) -> &'static str {
        match self {
            Self::Multiplexed => "multiplexed",
            Self::DoubleLatch => "double-latch",
            Self::SingleLatch => "single-latch",
            Self::L2Star => "l2-star",
            Self::RandomAccess => "random-access",
        }
    }

    pub fn is_level_sensitive(self) -> bool {
        !matches!(self, Self::Multiplexed | Self::RandomAccess)
    }

    /// Fails for every style but the multiplexed one.
    pub fn refuse(self, flag: &str) -> Result<()> {
        let cause = format!("`{flag}` cannot be used with `--style {}`", self.name());
        let refusal = Diagnostic::new("not-for-this-style", cause, "leave out one of the two");
        if self == Self::Multiplexed { Ok(()) } else { Err(refusal) }
    }
}

impl Job<'_> {
    /// A new clock port. `phase` counts from 1.
    pub(super) fn new_clock(&mut self, name: &str, phase: usize, only: Option<Mode>) -> Node {
        let node = self.editor.port(TOP, name, Direction::Input, Signal::Open);
        self.name_clock(node, phase, only);
        node
    }

    pub(super) fn name_clock(&mut self, port: Node, phase: usize, only: Option<Mode>) {
        self.setup.clocks.push(ClockSetup { phase, only, ..ClockSetup::new(self.editor.name(port), false) });
    }

    /// Deals `cells` out to balanced chains. `join` wires one chain from its scan-in, and returns its end.
    pub(super) fn deal<T>(
        &mut self,
        design: &Design,
        cells: &[T],
        count: usize,
        mut join: impl FnMut(&mut Self, &[T], Node) -> Result<Node>,
    ) -> Result<Vec<Stitched>> {
        let mut ends = vec![];
        for chain in 0..count {
            let scan_in =
                self.input(design, self.ports.scan_in.get(chain).cloned().as_ref(), &format!("scan_in_{chain}"));
            let end = join(self, &cells[chain * cells.len() / count..(chain + 1) * cells.len() / count], scan_in)?;
            ends.push((self.editor.name(scan_in), Node { scope: TOP, signal: self.editor.route(end, TOP) }));
        }
        let (mut chains, enable) =
            (vec![Stitched { links: vec![], exit: None, entries: vec![] }; count], self.scan_enable(design));
        self.connect_scan_outs(design, ends, enable, &mut chains);
        Ok(chains)
    }
}
