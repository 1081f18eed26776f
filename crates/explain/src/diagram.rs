//! Boolean functions as reduced ordered decision diagrams (Bryant, 1986), under a limit of work.

use rustc_hash::FxHashMap;

use crate::value::Operator;

pub(crate) const MOST_OPERATIONS: usize = 300_000;

/// A node's number times two, plus 1 for its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Function(u32);

/// Variables with the values that make it true.
pub(crate) type Product = Vec<(usize, bool)>;

/// Each operation gives `None` once the work is past its limit.
pub(crate) struct Diagrams {
    /// The variable that a node reads, and where 0 and 1 lead. The first is false, and reads one past the last.
    nodes: Vec<(usize, [Function; 2])>,
    unique: FxHashMap<(usize, [Function; 2]), Function>,
    results: FxHashMap<(Operator, Function, Function), Function>,
}

impl Function {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn constant(value: bool) -> Self {
        Self(value.into())
    }

    pub fn inverted_if(self, invert: bool) -> Self {
        Self(self.0 ^ u32::from(invert))
    }

    fn is_inverted(self) -> bool {
        self.0 % 2 == 1
    }

    fn node(self) -> usize {
        self.0 as usize / 2
    }
}

impl Diagrams {
    pub fn new(variables: usize) -> Self {
        let nodes = vec![(variables, [Function::FALSE; 2])];
        Self { nodes, unique: FxHashMap::default(), results: FxHashMap::default() }
    }

    /// `sides` read only later variables.
    pub fn node(&mut self, variable: usize, sides: [Function; 2]) -> Function {
        if sides[0] == sides[1] {
            return sides[0];
        }
        let invert = sides[0].is_inverted();
        let node = (variable, sides.map(|side| side.inverted_if(invert)));
        let function = self.unique.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Function(2 * (self.nodes.len() as u32 - 1))
        });
        function.inverted_if(invert)
    }

    fn top(&self, function: Function) -> (usize, [Function; 2]) {
        let (variable, sides) = self.nodes[function.node()];
        (variable, sides.map(|side| side.inverted_if(function.is_inverted())))
    }

    pub fn literal(&mut self, variable: usize, value: bool) -> Function {
        self.node(variable, [!value, value].map(Function::constant))
    }

    /// The first variable of two functions, and what each is where that is 0 and 1.
    fn split(&self, pair: [Function; 2]) -> (usize, [[Function; 2]; 2]) {
        let tops = pair.map(|function| self.top(function));
        let variable = tops[0].0.min(tops[1].0);
        (variable, [0, 1].map(|at| if tops[at].0 == variable { tops[at].1 } else { [pair[at]; 2] }))
    }

    pub fn apply(&mut self, operator: Operator, a: Function, b: Function) -> Option<Function> {
        let (a, b) = (a.min(b), a.max(b));
        if a <= Function::TRUE || a.node() == b.node() {
            // The result is a constant, `b` or its complement.
            let given = |value: bool| {
                let first = if a <= Function::TRUE { a == Function::TRUE } else { value == (a == b) };
                operator.apply(first.into(), value.into()) == 1
            };
            return Some(if given(false) == given(true) {
                Function::constant(given(true))
            } else {
                b.inverted_if(given(false))
            });
        }
        if let Some(&result) = self.results.get(&(operator, a, b)) {
            return Some(result);
        }
        if self.results.len() >= MOST_OPERATIONS {
            return None;
        }
        let (variable, [first, second]) = self.split([a, b]);
        let sides = [self.apply(operator, first[0], second[0])?, self.apply(operator, first[1], second[1])?];
        let result = self.node(variable, sides);
        self.results.insert((operator, a, b), result);
        Some(result)
    }

    /// For how many values of all the variables it is true.
    pub fn count(&self, function: Function) -> u128 {
        let (mut counts, all) = (vec![0], 1 << self.nodes[0].0);
        let count =
            |counts: &[u128], it: Function| if it.is_inverted() { all - counts[it.node()] } else { counts[it.node()] };
        for (_, sides) in &self.nodes[1..=function.node()] {
            counts.push((count(&counts, sides[0]) + count(&counts, sides[1])) / 2);
        }
        count(&counts, function)
    }

    pub fn evaluate(&self, mut function: Function, value: impl Fn(usize) -> bool) -> bool {
        while function > Function::TRUE {
            let (variable, sides) = self.top(function);
            function = sides[usize::from(value(variable))];
        }
        function == Function::TRUE
    }

    /// An irredundant sum of products (Minato, 1992), if it has no more than `most`.
    pub fn products(&mut self, function: Function, mut most: usize) -> Option<Vec<Product>> {
        self.between(function, function, &mut most).map(|(products, _)| products)
    }

    /// A sum that covers `lower` and lies within `upper`, and its function.
    fn between(&mut self, lower: Function, upper: Function, room: &mut usize) -> Option<(Vec<Product>, Function)> {
        if lower == Function::FALSE {
            return Some((vec![], lower));
        }
        if upper == Function::TRUE {
            *room = room.checked_sub(1)?;
            return Some((vec![vec![]], upper));
        }
        let (variable, [lower, upper]) = self.split([lower, upper]);
        let (mut products, mut covered, mut rest) = (vec![], [Function::FALSE; 2], Function::FALSE);
        for side in [0, 1] {
            let own = self.without(lower[side], upper[1 - side])?;
            let (some, function) = self.between(own, upper[side], room)?;
            products.extend(some.into_iter().map(|product| [vec![(variable, side == 1)], product].concat()));
            let left = self.without(lower[side], function)?;
            (covered[side], rest) = (function, self.apply(Operator::Or, rest, left)?);
        }
        let common = self.apply(Operator::And, upper[0], upper[1])?;
        let (shared, function) = self.between(rest, common, room)?;
        products.extend(shared);
        let covered = self.node(variable, covered);
        Some((products, self.apply(Operator::Or, covered, function)?))
    }

    fn without(&mut self, function: Function, other: Function) -> Option<Function> {
        self.apply(Operator::And, function, other.inverted_if(true))
    }
}

#[cfg(test)]
mod tests {
    use faultsmith_sim::Random;

    use super::*;

    #[test]
    fn counts_and_products_match_the_truth_table() {
        let mut random = Random::new(1);
        for _ in 0..200 {
            let (table, mut diagrams) = (random.word() & random.word() & 0xffff_ffff, Diagrams::new(5));
            let mut function = Function::FALSE;
            for row in (0..32).filter(|row| table >> row & 1 == 1) {
                let literals: Vec<_> = (0..5).map(|at| diagrams.literal(at, row >> at & 1 == 1)).collect();
                let minterm = literals.into_iter().reduce(|a, b| diagrams.apply(Operator::And, a, b).unwrap());
                function = diagrams.apply(Operator::Xor, function, minterm.unwrap()).unwrap();
            }
            assert_eq!(diagrams.count(function), table.count_ones().into());
            let products = diagrams.products(function, 32).unwrap();
            for row in 0..32 {
                let holds = |product: &Product| product.iter().all(|&(at, value)| (row >> at & 1 == 1) == value);
                assert_eq!(products.iter().any(holds), table >> row & 1 == 1);
            }
        }
    }
}
