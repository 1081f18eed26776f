//! Which symbol a cell gets. That follows from its truth table, never from its name.

use faultsmith_netlist::{Cell, Expr, Origin, Primitive, StorageKind};

use crate::{Pin, Shape};

/// A cell with more inputs is a box, unless it is a primitive gate.
const MOST_TABULATED: usize = 8;

/// The pins are not yet on nets. Each comes with its index in the cell, if the cell has it.
pub struct CellSymbol {
    pub shape: Shape,
    pub inputs: Vec<(Option<usize>, Pin)>,
    pub outputs: Vec<(Option<usize>, Pin)>,
}

impl CellSymbol {
    pub fn of(cell: &Cell) -> Self {
        let pins = |driving: bool| {
            let on_side = cell.pins.iter().enumerate().filter(|(_, pin)| !pin.is_supply() && pin.drives() == driving);
            on_side.map(|(index, pin)| (Some(index), Pin { name: pin.name.to_string(), ..Pin::default() })).collect()
        };
        let mut symbol = Self { shape: Shape::Box, inputs: pins(false), outputs: pins(true) };
        if cell.is_sequential() {
            symbol.mark_controls(cell);
        } else if let [(Some(output), _)] = symbol.outputs[..] {
            symbol.shape = symbol.recognise(cell, output).unwrap_or(Shape::Box);
        }
        symbol
    }

    /// Wedges on clocks, which go last, and bubbles on the controls that are active low.
    fn mark_controls(&mut self, cell: &Cell) {
        for storage in &cell.storage {
            let is_flip_flop = storage.kind == StorageKind::FlipFlop;
            for (function, clock) in [(&storage.clock, is_flip_flop), (&storage.clear, false), (&storage.preset, false)]
            {
                let Some((index, inverted)) = function.as_ref().and_then(Expr::as_literal) else { continue };
                let pins = self.inputs.iter_mut().filter(|pin| pin.0 == Some(index));
                pins.for_each(|(_, pin)| (pin.clock, pin.inverted) = (clock, inverted));
            }
        }
        if cell.storage.iter().any(|storage| storage.kind == StorageKind::FlipFlop && storage.clock.is_none()) {
            self.inputs.push((None, Pin { clock: true, ..Pin::default() }));
        }
        self.inputs.sort_by_key(|pin| pin.1.clock);
    }

    /// Also sets the bubbles and the order of the inputs, if it finds a shape.
    fn recognise(&mut self, cell: &Cell, output: usize) -> Option<Shape> {
        let (function, count) = (cell.pins[output].function.as_ref()?, self.inputs.len());
        if let Some(floats) = &cell.pins[output].three_state {
            let ((data, inverts), (enable, floats_low)) = (function.as_literal()?, floats.as_literal()?);
            (count == 2 && data != enable).then_some(())?;
            self.inputs.sort_by_key(|pin| pin.0 == Some(enable));
            (self.inputs[1].1.inverted, self.outputs[0].1.inverted) = (!floats_low, inverts);
            return Some(Shape::Buffer);
        }
        if let (Origin::Primitive(primitive), 2..) = (cell.origin, count) {
            self.outputs[0].1.inverted = matches!(primitive, Primitive::Nand | Primitive::Nor | Primitive::Xnor);
            return Some(match primitive {
                Primitive::And | Primitive::Nand => Shape::And,
                Primitive::Or | Primitive::Nor => Shape::Or,
                _ => Shape::Xor,
            });
        }
        (1..=MOST_TABULATED).contains(&count).then_some(())?;
        let row = |row: usize| {
            function.evaluate(&|leaf| {
                Some(bit(row, self.inputs.iter().position(|pin| pin.0 == leaf.as_literal().map(|at| at.0))?))
            })
        };
        let table: Vec<bool> = (0..1 << count).map(row).collect::<Option<_>>()?;
        let is = |function: &dyn Fn(usize) -> bool| (0..table.len()).all(|row| table[row] == function(row) ^ table[0]);
        let (shape, inverted) = if is(&|row| row.count_ones() % 2 == 1) {
            (if count == 1 { Shape::Buffer } else { Shape::Xor }, table[0])
        } else if let Some(odd) = lone_row(&table) {
            // By De Morgan both shapes fit. The one with fewer bubbles on its inputs is the usual one.
            let is_and = 2 * odd.count_ones() as usize >= count;
            self.inputs.iter_mut().enumerate().for_each(|(at, pin)| pin.1.inverted = bit(odd, at) != is_and);
            (if is_and { Shape::And } else { Shape::Or }, table[odd] != is_and)
        } else {
            let mut orders = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [2, 0, 1], [1, 2, 0], [2, 1, 0]].into_iter();
            let selects = |&[a, b, s]: &[usize; 3]| count == 3 && is(&|row| bit(row, if bit(row, s) { b } else { a }));
            self.inputs = orders.find(selects)?.map(|at| self.inputs[at].clone()).into();
            (Shape::Mux, table[0])
        };
        self.outputs[0].1.inverted = inverted;
        Some(shape)
    }
}

fn bit(row: usize, at: usize) -> bool {
    row >> at & 1 == 1
}

/// The one row whose value no other has.
fn lone_row(table: &[bool]) -> Option<usize> {
    let lone = [true, false].into_iter().find(|value| table.iter().filter(|&row| row == value).count() == 1)?;
    table.iter().position(|&value| value == lone)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whatever a cell of three inputs does, its symbol does the same, or is a box.
    #[test]
    fn symbols_have_the_function_of_their_cell() {
        let mut shaped = 0;
        for table in 0..256 {
            let literal = |row, at| if bit(row, at) { Expr::Pin(at as u32) } else { !Expr::Pin(at as u32) };
            let rows = (0..8).filter(|&row| bit(table, row));
            let function = Expr::Or(rows.map(|row| Expr::And((0..3).map(|at| literal(row, at)).collect())).collect());
            let mut pins = Vec::from(["A", "B", "C"].map(faultsmith_netlist::Pin::input));
            pins.push(faultsmith_netlist::Pin::output("Y", function));
            let cell =
                Cell { name: "c".into(), origin: Origin::Liberty, pins, storage: vec![], area: 0.0, dont_use: false };
            let CellSymbol { shape, inputs, outputs } = CellSymbol::of(&cell);
            shaped += usize::from(shape != Shape::Box);
            for row in (0..8).filter(|_| shape != Shape::Box) {
                let [a, b, c] = [0, 1, 2].map(|at| bit(row, inputs[at].0.unwrap()) != inputs[at].1.inverted);
                let body = match shape {
                    Shape::And => a && b && c,
                    Shape::Or => a || b || c,
                    Shape::Xor => a ^ b ^ c,
                    _ => c && b || !c && a,
                };
                assert_eq!(body != outputs[0].1.inverted, bit(table, row), "table {table:#x}");
            }
        }
        // One row of eight either way, two parities, and six multiplexers with either output.
        assert_eq!(shaped, 16 + 2 + 12);
    }
}
