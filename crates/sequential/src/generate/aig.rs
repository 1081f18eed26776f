//! Two-input AND gates over invertible edges, in which equal gates are one and constants fold away.

use faultsmith_sim::{Lit, NodeId, Rails};
use rustc_hash::FxHashMap;

/// No gate has these fan-ins, since it would have been folded.
const SOURCE: [Lit; 2] = [Lit::TRUE; 2];

/// Node 0 is the constant, and a gate comes after its fan-ins.
#[derive(Clone)]
pub(super) struct Aig {
    fanins: Vec<[Lit; 2]>,
    gates: FxHashMap<[Lit; 2], Lit>,
}

impl Aig {
    pub fn with_capacity(gates: usize) -> Self {
        Self { fanins: vec![SOURCE], gates: FxHashMap::with_capacity_and_hasher(gates, Default::default()) }
    }

    pub fn len(&self) -> usize {
        self.fanins.len()
    }

    /// `None` for a source.
    #[inline(always)]
    pub fn fanins(&self, node: NodeId) -> Option<[Lit; 2]> {
        Some(self.fanins[node.index()]).filter(|fanins| fanins[1] != Lit::TRUE)
    }

    /// A gate that is neither folded nor shared.
    pub fn push(&mut self, fanins: [Lit; 2]) -> Lit {
        self.fanins.push(fanins);
        NodeId::new(self.fanins.len() - 1).into()
    }

    pub fn source(&mut self) -> Lit {
        self.push(SOURCE)
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::TRUE || a == b {
            return b;
        }
        if a == Lit::FALSE || a == !b {
            return Lit::FALSE;
        }
        *self.gates.entry([a, b]).or_insert_with(|| {
            self.fanins.push([a, b]);
            NodeId::new(self.fanins.len() - 1).into()
        })
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let plain = |lit: Lit| Rails::known(lit.node().into());
        self.opposite(plain(a), plain(b)) ^ a.is_inverted() ^ b.is_inverted()
    }

    /// True when one is 0 and the other 1.
    pub fn opposite(&mut self, a: Rails, b: Rails) -> Lit {
        if a == b {
            return Lit::FALSE;
        }
        let ways = [self.and(a.one, b.zero), self.and(a.zero, b.one)];
        self.or(ways[0], ways[1])
    }

    /// True unless both are the same one of 0, 1 and unknown.
    pub fn changed(&mut self, a: Rails, b: Rails) -> Lit {
        let rails = [self.xor(a.one, b.one), self.xor(a.zero, b.zero)];
        self.or(rails[0], rails[1])
    }

    pub fn and_rails(&mut self, a: Rails, b: Rails) -> Rails {
        let one = self.and(a.one, b.one);
        Rails { one, zero: if a.is_two_valued() && b.is_two_valued() { !one } else { self.or(a.zero, b.zero) } }
    }

    pub fn xor_rails(&mut self, a: Rails, b: Rails) -> Rails {
        if a.is_two_valued() && b.is_two_valued() {
            return Rails::known(self.xor(a.one, b.one));
        }
        Rails { one: self.opposite(a, b), zero: self.opposite(a, b.inverted_if(true)) }
    }
}
