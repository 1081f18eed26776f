//! Turns the primitives that an edit made into library cells. A gate that no cell matches becomes a tree, which has
//! no fan-out and so adds no redundancy of its own.

use faultsmith_netlist::{FlatNet, Origin, Primitive};
use rustc_hash::FxHashMap;

use super::network::{Gate, Network};
use crate::area::WIDEST_MATCH;
use crate::insert::cells::{Fit, Use, best_fit};

struct Mapper<'n, 'a> {
    network: &'n mut Network<'a>,
    fits: FxHashMap<(Primitive, usize), Option<Fit>>,
    /// The net on each supply pin of the design's cells, by name.
    supplies: FxHashMap<&'a str, FlatNet>,
}

impl Network<'_> {
    /// Without a library that has an inverter and a NAND gate, they stay as they are.
    pub fn map_new_gates(&mut self) {
        let design = self.design;
        let pins = design.instance_ids().flat_map(|id| design.cell(id).pins.iter().zip(design.pins_of(id)));
        let supplies = pins.filter(|(pin, net)| pin.is_supply() && **net != FlatNet::OPEN);
        let supplies = supplies.map(|(pin, &net)| (pin.name.as_str(), net)).collect();
        let mut mapper = Mapper { network: self, fits: FxHashMap::default(), supplies };
        if mapper.fit(Primitive::Not, 1).is_none() || mapper.fit(Primitive::Nand, 2).is_none() {
            return;
        }
        for gate in std::mem::take(&mut mapper.network.gates) {
            match mapper.network.library.cell(gate.cell).origin {
                Origin::Primitive(kind) if gate.is_new => mapper.drive(&gate, kind, gate.pins[0], &gate.pins[1..]),
                _ => mapper.network.gates.push(gate),
            }
        }
    }
}

impl Mapper<'_, '_> {
    fn fit(&mut self, kind: Primitive, inputs: usize) -> Option<Fit> {
        let library = &mut self.network.library;
        let find = || {
            let model = library.primitive(kind, Some(inputs).filter(|&count| count <= WIDEST_MATCH)?);
            best_fit(library, library.cell(model), &[0], false)
        };
        self.fits.entry((kind, inputs)).or_insert_with(find).clone()
    }

    /// The output of a gate inside `whole`.
    fn part(&mut self, whole: &Gate, kind: Primitive, inputs: &[FlatNet]) -> FlatNet {
        let output = self.network.net_like(whole.pins[0], "part");
        self.drive(whole, kind, output, inputs);
        output
    }

    fn drive(&mut self, whole: &Gate, kind: Primitive, output: FlatNet, inputs: &[FlatNet]) {
        use Primitive::{And, Nand, Nor, Not, Or, Xnor, Xor};
        let kind = if inputs.len() == 1 && matches!(kind, Nand | Nor | Xnor) { Not } else { kind };
        if let Some(Fit { cell, pins }) = self.fit(kind, inputs.len()) {
            let nets = [&[output], inputs].concat();
            let pins = pins.iter().zip(&self.network.library.cell(cell).pins).map(|(meaning, pin)| match *meaning {
                Use::Pin(index) => nets[index],
                _ => *self.supplies.get(pin.name.as_str()).unwrap_or(&FlatNet::OPEN),
            });
            let gate = Gate { name: whole.name.clone(), cell, pins: pins.collect(), is_new: false, ..*whole };
            return self.network.gates.push(gate);
        }
        let mut part = |kind, inputs: &[FlatNet]| match inputs {
            &[only] if kind != Not => only,
            _ => self.part(whole, kind, inputs),
        };
        let (last, terms) = match (kind, inputs) {
            (_, [_]) => (Not, vec![part(Not, inputs)]),
            (And, [_, _]) => (Not, vec![part(Nand, inputs)]),
            (Nor, [_, _]) => (Not, vec![part(Or, inputs)]),
            (Xnor, [_, _]) => (Not, vec![part(Xor, inputs)]),
            (Or, &[a, b]) => (Nand, vec![part(Not, &[a]), part(Not, &[b])]),
            (Xor, &[a, b]) => {
                let both = part(Nand, inputs);
                (Nand, vec![part(Nand, &[a, both]), part(Nand, &[b, both])])
            }
            _ => {
                let inner = match kind {
                    And | Nand => And,
                    Or | Nor => Or,
                    _ => Xor,
                };
                let (first, second) = inputs.split_at(inputs.len() / 2);
                (kind, vec![part(inner, first), part(inner, second)])
            }
        };
        self.drive(whole, last, output, &terms);
    }
}
