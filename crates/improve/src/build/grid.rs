//! CrossCheck (Lala 2009, 3.7) as a logic model. Each net lies where a probe line crosses a sense line. A NAND gate
//! stands for its pass transistor, and a tree of AND gates for the precharged sense line. The probe lines come from
//! a decoder, so no two are ever active.

use faultsmith_dft::edit::{Node, Part, TOP};
use faultsmith_netlist::Result;

use super::{Builder, data_inputs};

/// Each is an output.
const MOST_SENSE_LINES: usize = 32;

impl Builder<'_> {
    pub(super) fn grid(&mut self, nets: &[String], flip_flops: &[String]) -> Result<()> {
        let columns = nets.len().isqrt().clamp(1, MOST_SENSE_LINES);
        let sources = data_inputs(self.design, self.pins).len().clamp(1, columns);
        let rows = nets.len().div_ceil(columns).max(flip_flops.len().div_ceil(sources));
        let bits = rows.max(2).next_power_of_two().ilog2();
        let address: Vec<Node> = (0..bits).map(|bit| self.input(&format!("test_probe_{bit}"))).collect();

        let mut pulls = vec![vec![]; columns];
        for (index, net) in nets.iter().enumerate() {
            let (probe, net) = (self.probe_line(&address, index / columns), self.source(net)?);
            pulls[index % columns].push(self.editor.gate(Part::Nand, net.scope, "test_crossing", &[probe, net]));
        }
        for (column, pulls) in pulls.iter().enumerate() {
            let line = self.tree(Part::And, "test_sense_line", pulls);
            self.bring_out(&format!("test_sense_{column}"), line);
        }

        // Cross-controlled latches: a probe line also selects a row of flip-flops for writing.
        if !flip_flops.is_empty() {
            let (write, data) = (self.switch("test_write"), self.data_sources(sources));
            for (index, id) in self.flip_flops(flip_flops)?.into_iter().enumerate() {
                let probe = self.probe_line(&address, index / sources);
                let select = self.editor.gate(Part::And, TOP, "test_write_row", &[write, probe]);
                self.write(id, select, data[index % sources])?;
            }
        }
        Ok(())
    }

    /// The editor makes equal gates once, so the rows share their halves of the decoder.
    fn probe_line(&mut self, address: &[Node], row: usize) -> Node {
        let literal = |(bit, &node): (usize, &Node)| self.editor.inverted_if(row >> bit & 1 == 0, node);
        let literals: Vec<Node> = address.iter().enumerate().map(literal).collect();
        self.tree(Part::And, "test_probe_line", &literals)
    }
}
