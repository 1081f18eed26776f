//! Adds gates to a graph, leaving out what is already known.

use faultsmith_sim::{Graph, Lit, Op, Rails};

use crate::values::Values;

pub(crate) struct Gates<'g> {
    pub graph: &'g mut Graph,
    pub known: &'g Values,
    /// The inputs of the gates being collected.
    pub terms: &'g mut Vec<Lit>,
}

impl Gates<'_> {
    /// Of the terms from `from` on, which it removes.
    pub fn and(&mut self, from: usize) -> Lit {
        let mut end = from;
        for index in from..self.terms.len() {
            match self.known.fold(self.terms[index]) {
                Lit::TRUE => {}
                Lit::FALSE => {
                    self.terms.truncate(from);
                    return Lit::FALSE;
                }
                term => {
                    self.terms[end] = term;
                    end += 1;
                }
            }
        }
        let result = match self.terms[from..end] {
            [] => Lit::TRUE,
            [only] => only,
            _ => self.graph.push(Op::And, self.terms[from..end].iter().copied()).into(),
        };
        self.terms.truncate(from);
        result
    }

    fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let from = self.terms.len();
        self.terms.extend(lits);
        self.and(from)
    }

    pub fn gate(&mut self, op: Op, pins: &[Rails]) -> Rails {
        let two_valued = pins.iter().all(|pin| pin.is_two_valued());
        match (op, pins) {
            (Op::Xor, &[a, b]) if two_valued => Rails::known(self.opposite(a, b)),
            (Op::Xor, &[a, b]) => Rails { one: self.opposite(a, b), zero: self.opposite(a, b.inverted_if(true)) },
            _ => {
                let one = self.all(pins.iter().map(|pin| pin.one));
                Rails { one, zero: if two_valued { !one } else { !self.all(pins.iter().map(|pin| !pin.zero)) } }
            }
        }
    }

    /// True when one is 0 and the other 1.
    pub fn opposite(&mut self, a: Rails, b: Rails) -> Lit {
        if !a.is_two_valued() || !b.is_two_valued() {
            let ways = [self.all([a.one, b.zero]), self.all([a.zero, b.one])];
            return !self.all(ways.map(|way| !way));
        }
        let (a, b) = (self.known.fold(a.one), self.known.fold(b.one));
        match (a.as_constant(), b.as_constant()) {
            (Some(a), _) => b ^ a,
            (_, Some(b)) => a ^ b,
            _ if a.node() == b.node() => Lit::constant(a != b),
            _ => self.graph.push(Op::Xor, [a, b]).into(),
        }
    }
}
