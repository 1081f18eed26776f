//! Roth's five values: what a line carries in the fault-free and in the faulty circuit.

use std::fmt;

/// A known value's bits are the fault-free value, then the faulty one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Zero = 0b00,
    /// 0 without the fault and 1 with it.
    DBar = 0b01,
    /// 1 without the fault and 0 with it.
    D = 0b10,
    One = 0b11,
    X,
}

const KNOWN: [Value; 4] = [Value::Zero, Value::DBar, Value::D, Value::One];

impl Value {
    pub fn of(good: bool, faulty: bool) -> Self {
        KNOWN[2 * usize::from(good) + usize::from(faulty)]
    }

    /// The value without the fault.
    pub fn good(self) -> Option<bool> {
        (self != Self::X).then_some(self as u8 & 0b10 != 0)
    }

    /// Whether it is D or D'.
    pub fn is_error(self) -> bool {
        matches!(self, Self::D | Self::DBar)
    }
}

impl From<bool> for Value {
    fn from(bit: bool) -> Self {
        Self::of(bit, bit)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["0", "D'", "D", "1", "X"][*self as usize])
    }
}

/// What a gate does to its inputs, before any inversion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    And,
    Or,
    Xor,
}

impl Operator {
    pub const fn apply(self, a: u64, b: u64) -> u64 {
        match self {
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
        }
    }

    /// The input that leaves the others to decide.
    pub fn identity(self) -> bool {
        self == Self::And
    }
}

/// The values that a line may still take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Values(u8);

static COMBINED: [[[u8; 16]; 16]; 3] = [table(Operator::And), table(Operator::Or), table(Operator::Xor)];

const fn table(operator: Operator) -> [[u8; 16]; 16] {
    let (mut table, mut case) = ([[0; 16]; 16], 0);
    while case < 16 * 16 * 4 * 4 {
        let (first, second, a, b) = (case >> 8, case >> 4 & 15, case >> 2 & 3, case & 3);
        if first >> a & second >> b & 1 == 1 {
            table[first][second] |= 1 << operator.apply(a as u64, b as u64);
        }
        case += 1;
    }
    table
}

impl Values {
    pub const BINARY: Self = Self(0b1001);
    pub const ANY: Self = Self(0b1111);

    pub fn just(value: impl Into<Value>) -> Self {
        Self(1 << value.into() as u8)
    }

    pub fn combine(self, operator: Operator, other: Self) -> Self {
        Self(COMBINED[operator as usize][usize::from(self.0)][usize::from(other.0)])
    }

    pub fn inverted_if(self, invert: bool) -> Self {
        if invert { Self(self.0.reverse_bits() >> 4) } else { self }
    }

    pub fn has(self, value: Value) -> bool {
        self.0 >> value as u8 & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = Value> {
        KNOWN.into_iter().filter(move |&value| self.has(value))
    }

    pub fn filter(self, keep: impl Fn(Value) -> bool) -> Self {
        Self(self.iter().filter(|&value| keep(value)).map(|value| Self::just(value).0).sum())
    }

    /// X unless one value is left.
    pub fn value(self) -> Value {
        if self.0.is_power_of_two() { KNOWN[self.0.trailing_zeros() as usize] } else { Value::X }
    }
}
