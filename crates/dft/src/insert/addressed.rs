//! Random-access scan. X and Y decoders select one flip-flop of each bank: the scan clock reaches only that one, and
//! only that one can pull the bank's AND tree low.

use std::collections::VecDeque;

use faultsmith_netlist::{Expr, Result};
use faultsmith_sim::{Design, StorageId};

use super::cells::{Part, data_path};
use super::editor::{Editor, Leaf, Node, TOP};
use super::stitch::ScanCells;
use super::{Job, Stitched};
use crate::trace::copied;
use crate::{Control, Mode, Pins};

impl Job<'_> {
    pub(super) fn address_cells(&mut self, design: &Design) -> Result<Vec<Stitched>> {
        self.editor.gates.clear();
        self.setup.clocks.iter_mut().for_each(|clock| clock.only = Some(Mode::Capture));
        let controls = Control::find(design, &Pins::new(design, &self.setup)?, Mode::Shift);
        let cells = self.chosen_in(design);
        let (count, enable) = (self.chain_count(design, cells.len())?, self.scan_enable(design));
        let scan_clock = self.new_clock("scan_clock", 1, Some(Mode::Shift));
        let bits = cells.len().div_ceil(count).next_power_of_two().ilog2().max(1) as usize;
        let names = (0..bits.div_ceil(2)).map(|bit| format!("scan_x_{bit}"));
        let names = names.chain((0..bits / 2).map(|bit| format!("scan_y_{bit}")));
        let address: Vec<Node> = names.map(|name| self.new_input(&name)).collect();
        self.setup.address = address.iter().map(|&port| self.editor.name(port)).collect();

        let mut scan_cells = ScanCells::default();
        self.deal(design, &cells, count, |job, bank, scan_in| {
            let mut lines = VecDeque::new();
            for (index, &id) in bank.iter().enumerate() {
                let leaf = Leaf::of(design, design.storage_instance(id));
                let selected = job.editor.decode(&address, index);
                let stored = job.write_and_read(design, id, scan_in, enable, &mut scan_cells);
                let write = job.editor.gate(Part::And, TOP, "scan_write", &[selected, scan_clock]);
                job.editor.add_clock(leaf, controls[id.index()].at_rest == Some(true), write);
                lines.push_back(job.editor.gate(Part::Nand, leaf.scope, "scan_read", &[selected, stored]));
            }
            while let [a, b, ..] = *lines.make_contiguous() {
                lines.drain(..2);
                lines.push_back(job.editor.gate(Part::And, a.scope, "scan_tree", &[a, b]));
            }
            Ok(lines[0])
        })
    }

    /// Makes a flip-flop take `data` while scanning, and returns a net that then shows the bit as it was sent.
    fn write_and_read(
        &mut self,
        design: &Design,
        id: StorageId,
        mut data: Node,
        enable: Node,
        known: &mut ScanCells,
    ) -> Node {
        let hops = self.scan_cell(design, id, &mut data, enable, known);
        let (next, cell) = (&design.storage(id).next, self.editor.cell(Leaf::of(design, design.storage_instance(id))));
        let behind_a_multiplexer = data_path(next).filter(|_| hops.len() > 1);
        let enters_inverted = behind_a_multiplexer.and_then(|(_, held)| copied(next, &held)).is_some_and(|path| path.1);
        let output = hops.last().and_then(|hop| cell.pins[cell.pin_index(&hop.output)?].function.as_ref());
        let at_zero = output.and_then(|output| output.evaluate(&|leaf| Some(matches!(leaf, Expr::StateInverse(_)))));
        self.editor.inverted_if(enters_inverted ^ (at_zero == Some(true)), data)
    }
}

impl Editor {
    /// A line that is 1 for one value of the ports. The two halves are decoded apart, and shared.
    fn decode(&mut self, ports: &[Node], value: usize) -> Node {
        if let [port] = *ports {
            return self.inverted_if(value & 1 == 0, port);
        }
        let (low, high) = ports.split_at(ports.len().div_ceil(2));
        let halves = [self.decode(low, value), self.decode(high, value >> low.len())];
        self.gate(Part::And, TOP, "scan_decode", &halves)
    }

    /// Lets `pulse` clock a flip-flop too. A pulse has both edges, so either kind of flip-flop takes its data.
    fn add_clock(&mut self, leaf: Leaf, rests_active: bool, pulse: Node) {
        let clock = self.cell(leaf).storage[0].clock.as_ref().and_then(|clock| copied(clock, &[]));
        if let Some((pin, inverted)) = clock {
            self.force(leaf, pin, rests_active == inverted, pulse);
        }
    }
}
