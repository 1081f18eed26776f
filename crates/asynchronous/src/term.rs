//! The function of one signal, with the sites where a fault can sit.

use faultsmith_netlist::define_id;
use faultsmith_sim::{Bits, Site, Trits, Word};

define_id!(
    /// A value of a [`Network`](crate::Network). The first ones are the design's nets, under the same numbers.
    Signal
);

/// 64 machines at once.
pub(crate) type Lanes = Trits<1>;

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Const(bool),
    Unknown,
    Signal(Signal),
    At(Site, Box<Term>),
    Not(Box<Term>),
    And(Vec<Term>),
    Xor(Vec<Term>),
}

impl std::ops::Not for Term {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Const(value) => Self::Const(!value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}

impl Term {
    pub fn at(self, site: Site) -> Self {
        Self::At(site, Box::new(self))
    }

    pub fn or(terms: impl IntoIterator<Item = Self>) -> Self {
        !Self::And(terms.into_iter().map(|term| !term).collect())
    }

    /// With the consensus term, so that it is known whenever both choices agree.
    pub fn choice(self, if_one: Self, if_zero: Self) -> Self {
        let agreed = vec![if_one.clone(), if_zero.clone()];
        Self::or([vec![self.clone(), if_one], vec![!self, if_zero], agreed].map(Self::And))
    }

    /// Visits this term and all below it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Const(_) | Self::Unknown | Self::Signal(_) => {}
            Self::At(_, inner) | Self::Not(inner) => inner.walk(visit),
            Self::And(terms) | Self::Xor(terms) => terms.iter().for_each(|term| term.walk(visit)),
        }
    }

    /// `stuck` has an entry for each site, which is known in the lanes where the site is stuck.
    pub fn evaluate(&self, values: &[Lanes], stuck: &[Lanes]) -> Lanes {
        let of = |term: &Self| term.evaluate(values, stuck);
        match self {
            Self::Const(value) => Lanes::constant(*value),
            Self::Unknown => Lanes::UNKNOWN,
            Self::Signal(signal) => values[signal.index()],
            Self::At(site, inner) => {
                let (value, stuck) = (of(inner), stuck[site.index()]);
                Lanes { one: value.one & !stuck.zero | stuck.one, zero: value.zero & !stuck.one | stuck.zero }
            }
            Self::Not(inner) => of(inner).flip(Bits::ALL),
            Self::And(terms) => terms.iter().map(of).fold(Lanes::constant(true), Word::and),
            Self::Xor(terms) => terms.iter().map(of).fold(Lanes::constant(false), Word::xor),
        }
    }
}
