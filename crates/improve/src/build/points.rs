//! Control and observation points on nets.

use faultsmith_dft::edit::{Leaf, Node, Part};
use faultsmith_dft::structure::driving_function;
use faultsmith_netlist::{Direction, Result};

use super::Builder;

/// More would save outputs, but one unknown value blinds a whole tree.
const NETS_PER_TREE: usize = 8;

impl Builder<'_> {
    fn driver(&self, name: &str) -> Result<(Leaf, usize)> {
        let design = self.design;
        let site = design.find_net(name).and_then(|net| design.plain_driver(net));
        site.and_then(|site| Leaf::at(design, site)).ok_or_else(|| self.cannot(format!("no cell drives `{name}`")))
    }

    /// What the cell that drives a net gives.
    pub(super) fn source(&self, name: &str) -> Result<Node> {
        self.driver(name).map(|(leaf, pin)| self.editor.pin(leaf, pin))
    }

    /// Moves a net's driver to a new net. Returns the net, which then needs a driver, and the new one.
    fn cut(&mut self, name: &str) -> Result<(Node, Node)> {
        let (leaf, pin) = self.driver(name)?;
        let net = self.editor.pin(leaf, pin);
        let raw = self.editor.wire(net.scope, &format!("functional_{}", self.editor.name(net)));
        self.editor.connect(leaf, pin, raw);
        Ok((net, raw))
    }

    pub(super) fn force(&mut self, name: &str, value: bool, switch: Node) -> Result<()> {
        let ((net, raw), (part, second)) = (self.cut(name)?, self.editor.forcing(value, switch));
        self.editor.drive(net, part, "test_gate", &[raw, second]);
        Ok(())
    }

    /// While `select` is 1, a new input stands in for a net's driver. Returns what that gives.
    pub(super) fn take_over(&mut self, name: &str, select: Node) -> Result<Node> {
        let ((net, raw), data) = (self.cut(name)?, self.input("test_data"));
        self.editor.drive(net, Part::Mux, "test_mux", &[select, raw, data]);
        Ok(raw)
    }

    /// Brings both ends of a cut to ports.
    pub(super) fn open(&mut self, name: &str, select: Node) -> Result<()> {
        let raw = self.take_over(name, select)?;
        self.bring_out("test_loop", raw);
        Ok(())
    }

    /// The inverter keeps a pad's load off the net.
    pub(super) fn bring_out(&mut self, port: &str, node: Node) {
        let port = self.output(port);
        self.editor.drive(port, Part::Not, "test_buffer", &[node]);
    }

    /// Makes a net a bus, which either its driver or a new input drives, and which an output shows. A tester never
    /// drives an inout that the chip can drive, so the two sides of the pad are two ports.
    pub(super) fn tri_state(&mut self, name: &str) -> Result<()> {
        let (net, raw) = self.cut(name)?;
        let (switch, data) = (self.switch("test_drive"), self.input("test_data"));
        for (data, level) in [(raw, false), (data, true)] {
            let enable = [level, !level].into_iter().find(|&enable| self.editor.fit(Part::Driver(enable)).is_some());
            let enable = enable.ok_or_else(|| self.cannot("the library has no tri-state buffer".into()))?;
            let control = self.editor.inverted_if(enable != level, switch);
            self.editor.drive(net, Part::Driver(enable), "test_driver", &[data, control]);
        }
        self.bring_out("test_bus", net);
        Ok(())
    }

    pub(super) fn observe(&mut self, names: &[&str]) -> Result<()> {
        for group in names.chunks(NETS_PER_TREE) {
            let nodes: Vec<Node> = group.iter().map(|name| self.source(name)).collect::<Result<_>>()?;
            let parity = self.tree(Part::Xor, "test_parity", &nodes);
            self.bring_out("test_observe", parity);
        }
        Ok(())
    }

    /// Frees some outputs of their drivers. Returns each with the net that it showed.
    pub(super) fn borrow_outputs(&mut self, count: usize) -> Result<Vec<(Node, Node)>> {
        let (design, pins) = (self.design, self.pins);
        let is_plain = |&port: &usize| {
            let (bit, is_scan_out) = (&design.ports[port], pins.chains.iter().any(|chain| chain.scan_out == port));
            let is_alone = || design.ports.iter().filter(|other| other.net == bit.net).count() == 1;
            let is_free = bit.direction == Direction::Output && pins.measured[port] && !is_scan_out;
            is_free && driving_function(design, bit.net).is_some() && is_alone()
        };
        let ports: Vec<usize> = (0..design.ports.len()).filter(is_plain).take(count).collect();
        if ports.len() < count {
            return Err(self.cannot("too few outputs can be shared".into()));
        }
        let nodes: Vec<Node> = ports.into_iter().map(|port| self.editor.port_node(port)).collect();
        Ok(nodes.into_iter().map(|port| (port, self.editor.detach(port))).collect())
    }

    pub(super) fn show(&mut self, name: &str, (port, functional): (Node, Node)) -> Result<()> {
        let inputs = [self.shared_switch("test_show"), functional, self.source(name)?];
        self.editor.drive(port, Part::Mux, "test_mux", &inputs);
        Ok(())
    }
}
