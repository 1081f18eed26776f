//! Puts each part in a column, right of all that drive it.

use super::{Part, Schematic, Shape};

/// Up to this many input ports line up on the left, as in a textbook. More would make a thicket of long wires.
const MOST_ALIGNED_PORTS: usize = 10;

/// A schematic without loops, in which every net that is read has a driver. The given parts keep their indices.
pub struct Layered {
    pub parts: Vec<Part>,
    /// For each wire, which the pins now refer to, the net that it is part of.
    pub nets: Vec<usize>,
    pub columns: Vec<usize>,
}

fn wires(pins: &[super::Pin]) -> impl Iterator<Item = usize> {
    pins.iter().filter_map(|pin| pin.net)
}

impl Layered {
    pub fn new(schematic: &Schematic) -> Self {
        let nets = (0..schematic.nets.len()).collect();
        let mut layered = Self { parts: schematic.parts.clone(), nets, columns: vec![] };
        let order = layered.sort(&schematic.nets);
        layered.assign(&order);
        layered
    }

    /// The parts in topological order. Where there is none, a wire is cut and starts again at a stub.
    fn sort(&mut self, names: &[String]) -> Vec<usize> {
        // For each wire, how many of its drivers are still to come; `None` if it has none at all.
        let mut pending: Vec<Option<usize>> = vec![None; self.nets.len()];
        self.parts.iter().flat_map(|part| wires(&part.outputs)).for_each(|wire| *pending[wire].get_or_insert(0) += 1);
        let (mut left, mut order): (Vec<usize>, _) = ((0..self.parts.len()).collect(), vec![]);
        let mut stubs = vec![None; names.len()];
        while !left.is_empty() {
            let is_late = |wire: usize| pending[wire].is_some_and(|count| count > 0);
            let waits = |&at: &usize| {
                let part = &self.parts[left[at]];
                (wires(&part.inputs).any(is_late), part.outputs.is_empty(), wires(&part.inputs).all(is_late))
            };
            let next = left.remove((0..left.len()).min_by_key(waits).unwrap_or(0));
            for pin in 0..self.parts[next].inputs.len() {
                let Some(net) = self.parts[next].inputs[pin].net.filter(|&net| pending[net] != Some(0)) else {
                    continue;
                };
                self.parts[next].inputs[pin].net = Some(*stubs[net].get_or_insert_with(|| {
                    order.push(self.parts.len());
                    self.parts.push(Part::source(Shape::Stub, &names[net], self.nets.len()));
                    self.nets.push(net);
                    self.nets.len() - 1
                }));
            }
            wires(&self.parts[next].outputs).for_each(|wire| pending[wire] = pending[wire].map(|count| count - 1));
            order.push(next);
        }
        order
    }

    /// As early as possible, then each part that drives another as late as possible, which keeps wires short.
    fn assign(&mut self, order: &[usize]) {
        let (mut ready, mut columns) = (vec![0; self.nets.len()], vec![0; self.parts.len()]);
        for &index in order {
            let part = &self.parts[index];
            columns[index] = wires(&part.inputs).map(|wire| ready[wire]).max().unwrap_or(0);
            wires(&part.outputs).for_each(|wire| ready[wire] = ready[wire].max(columns[index] + 1));
        }
        let last = columns.iter().copied().max().unwrap_or(0);
        let aligned = self.parts.iter().filter(|part| part.shape == Shape::Input).count() <= MOST_ALIGNED_PORTS;
        let mut needed = vec![usize::MAX; self.nets.len()];
        for &index in order.iter().rev() {
            let part = &self.parts[index];
            let first_reader = wires(&part.outputs).map(|wire| needed[wire]).min().filter(|&at| at != usize::MAX);
            columns[index] = match part.shape {
                Shape::Input if aligned => 0,
                _ => first_reader.map_or(columns[index], |at| at - 1),
            };
            wires(&part.inputs).for_each(|wire| needed[wire] = needed[wire].min(columns[index]));
        }
        let outputs = self.parts.iter().zip(&mut columns).filter(|(part, _)| aligned && part.shape == Shape::Output);
        outputs.for_each(|(_, column)| *column = last);
        self.columns = columns;
    }
}
