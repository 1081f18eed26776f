//! New logic, from the library's cells where it has them, else from NAND gates or Verilog's primitives.

use faultsmith_netlist::{Primitive, ScopeId, Signal};

use super::cells::{Fit, Part, Use, best_fit};
use super::editor::{Editor, Leaf, Node};

impl Editor {
    /// The cell for a part, if one cell can do it.
    pub fn fit(&mut self, part: Part) -> Option<Fit> {
        if let Some(fit) = self.fits.get(&part) {
            return fit.clone();
        }
        let model = part.model();
        let mut fit = best_fit(&self.netlist.library, &model, &[0], model.is_sequential()).filter(|_| self.mapped);
        let composed = self.mapped && !matches!(part, Part::Not | Part::Nand);
        if fit.is_none() && (!composed || matches!(part, Part::FlipFlop | Part::ClearedFlipFlop)) {
            let (library, pins) = (&mut self.netlist.library, (0..model.pins.len()).map(Use::Pin).collect());
            let cell = match part {
                Part::Not => Some(library.primitive(Primitive::Not, 1)),
                Part::And => Some(library.primitive(Primitive::And, 2)),
                Part::Nand => Some(library.primitive(Primitive::Nand, 2)),
                Part::Or => Some(library.primitive(Primitive::Or, 2)),
                Part::Xor => Some(library.primitive(Primitive::Xor, 2)),
                Part::FlipFlop | Part::ClearedFlipFlop | Part::Latch(_) => Some(library.add(model)),
                Part::Driver(true) => Some(library.primitive(Primitive::Bufif1, 2)),
                Part::Driver(false) => Some(library.primitive(Primitive::Bufif0, 2)),
                Part::Tie(_) | Part::Buffer | Part::Mux => None,
            };
            fit = cell.map(|cell| Fit { cell, pins });
        }
        self.fits.insert(part, fit.clone());
        fit
    }

    /// Connects an instance's pins to `nodes`, which are those of the model that it fits.
    pub fn bind(&mut self, leaf: Leaf, fit: &Fit, nodes: &[Node]) {
        for (pin, &meaning) in fit.pins.iter().enumerate() {
            let node = match meaning {
                Use::Pin(of_model) => nodes[of_model],
                Use::Tied(value) => self.gate(Part::Tie(value), leaf.scope, "test_tie", &[]),
                Use::Spare => continue,
            };
            self.connect(leaf, pin, node);
        }
    }

    /// The output of a gate in this scope. Equal gates are made once.
    pub fn gate(&mut self, part: Part, scope: ScopeId, name: &str, inputs: &[Node]) -> Node {
        let key = (part, scope, inputs.to_vec());
        if let Some(&node) = self.gates.get(&key) {
            return node;
        }
        let output = self.wire(scope, &format!("{name}_out"));
        self.drive(output, part, name, inputs);
        self.gates.insert(key, output);
        output
    }

    /// Drives an existing net with a new gate.
    pub fn drive(&mut self, output: Node, part: Part, name: &str, inputs: &[Node]) {
        let scope = output.scope;
        if let Some(fit) = self.fit(part) {
            let leaf = self.add(scope, name, fit.cell);
            return self.bind(leaf, &fit, &[&[output], inputs].concat());
        }
        let mut gate = |part, inputs: &[Node]| self.gate(part, scope, name, inputs);
        let (last, terms) = match (part, inputs) {
            (Part::And, _) => (Part::Not, vec![gate(Part::Nand, inputs)]),
            (Part::Or, &[a, b]) => (Part::Nand, vec![gate(Part::Not, &[a]), gate(Part::Not, &[b])]),
            (Part::Xor, &[a, b]) => {
                let both = gate(Part::Nand, inputs);
                (Part::Nand, vec![gate(Part::Nand, &[a, both]), gate(Part::Nand, &[b, both])])
            }
            (Part::Mux, &[select, low, high]) => {
                let inverse = gate(Part::Not, &[select]);
                (Part::Nand, vec![gate(Part::Nand, &[inverse, low]), gate(Part::Nand, &[select, high])])
            }
            (Part::Tie(value), _) => return self.assign(output, Node { scope, signal: Signal::Const(value) }),
            // With no cell for it, a wire is all that is left of a buffer or a latch.
            _ => return self.assign(output, inputs[0]),
        };
        self.drive(output, last, name, &terms);
    }

    pub fn inverted_if(&mut self, invert: bool, node: Node) -> Node {
        if invert { self.gate(Part::Not, node.scope, "test_inverter", &[node]) } else { node }
    }

    /// The gate, and its second input, that gives a signal this value while `control` is 1.
    pub fn forcing(&mut self, value: bool, control: Node) -> (Part, Node) {
        (if value { Part::Or } else { Part::And }, self.inverted_if(!value, control))
    }

    /// Holds an input pin at a value while `control` is 1.
    pub fn force(&mut self, leaf: Leaf, pin: usize, value: bool, control: Node) {
        let (old, (part, second)) = (self.pin(leaf, pin), self.forcing(value, control));
        let new = match old.signal {
            Signal::Const(level) if level == value => old,
            Signal::Const(_) | Signal::Open => second,
            _ => self.gate(part, leaf.scope, "scan_hold", &[old, second]),
        };
        self.connect(leaf, pin, new);
    }
}
