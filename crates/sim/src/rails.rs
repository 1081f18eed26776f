//! Solvers are two-valued. A value that can be unknown is therefore carried on two *rails*, "is 1" and "is 0", which
//! are both false while it is unknown.

use crate::Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rails {
    pub one: Lit,
    pub zero: Lit,
}

impl Rails {
    pub const UNKNOWN: Self = Self { one: Lit::FALSE, zero: Lit::FALSE };

    #[inline(always)]
    pub fn known(lit: Lit) -> Self {
        Self { one: lit, zero: !lit }
    }

    #[inline(always)]
    pub fn inverted_if(self, invert: bool) -> Self {
        if invert { Self { one: self.zero, zero: self.one } } else { self }
    }

    #[inline(always)]
    pub fn is_two_valued(self) -> bool {
        self.zero == !self.one
    }
}
