//! What a leaf cell does: its pins, their functions, and the state it holds.

use crate::Name;

#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub name: Name,
    pub origin: Origin,
    pub pins: Vec<Pin>,
    /// Flip-flops and latches inside the cell; [`Expr::State`] indexes this.
    pub storage: Vec<Storage>,
    pub area: f64,
    /// Liberty's `dont_use`: never chosen when a netlist is edited.
    pub dont_use: bool,
}

/// Where a cell's definition came from, which decides how it is written back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Liberty,
    /// A Verilog or `.bench` gate. Pin 0 is the output `Y`; the inputs are `A1`, `A2`, ...
    Primitive(Primitive),
    /// One of Yosys' internal cells, such as `$_AND_`.
    Yosys,
    /// Defined by the netlist's own file: a `.bench` or AIGER flip-flop, a BLIF table, a behavioural flip-flop module.
    Inline,
    /// A fill, tap, decap or diode cell that the library lacks. It has no outputs.
    Physical,
    /// Declared a black box by the user. Its outputs are unknown.
    BlackBox,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    Buf,
    Not,
    Bufif0,
    Bufif1,
    Notif0,
    Notif1,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Input,
    Output,
    Inout,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rail {
    Power,
    Ground,
}

/// What the library says that a pin is for, beyond its logic function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PinRole {
    Signal,
    /// A supply or well pin. It carries no logic and no faults.
    Supply(Rail),
    ScanIn,
    ScanEnable,
    ScanEnableInverted,
    ScanOut,
    ScanOutInverted,
    GateClock,
    GateEnable,
    GateTest,
    GateOut,
}

/// One bit of a cell's interface. A bus pin is several of these, named `BUS[i]`, left index first.
#[derive(Clone, Debug, PartialEq)]
pub struct Pin {
    pub name: Name,
    pub direction: Direction,
    pub role: PinRole,
    /// The value of an output. `None` on an output means unknown.
    pub function: Option<Expr>,
    /// True when the output floats.
    pub three_state: Option<Expr>,
}

/// A Boolean function of a cell's input pins and state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Const(bool),
    Unknown,
    /// An index into [`Cell::pins`]; never an output.
    Pin(u32),
    /// An index into [`Cell::storage`]: Liberty's first state variable.
    State(u32),
    /// Liberty's second state variable: the complement, except while clear and preset are both active.
    StateInverse(u32),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Xor(Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StorageKind {
    /// Takes `next` when `clock` rises.
    FlipFlop,
    /// Follows `next` while `clock` is 1.
    Latch,
}

/// What a state variable does while clear and preset are both active.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BothActive {
    Low,
    High,
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Storage {
    pub kind: StorageKind,
    /// `None` for the implicit clock of `.bench`, AIGER and BLIF files.
    pub clock: Option<Expr>,
    pub next: Expr,
    /// Asynchronous, active when 1.
    pub clear: Option<Expr>,
    pub preset: Option<Expr>,
    /// For [`Expr::State`] and [`Expr::StateInverse`].
    pub both_active: [BothActive; 2],
}

impl Cell {
    pub fn pin_index(&self, name: &str) -> Option<usize> {
        self.pins.iter().position(|pin| pin.name == name)
    }

    pub fn is_sequential(&self) -> bool {
        !self.storage.is_empty()
    }

    /// Fill, tap, decap and diode cells drive nothing and hold nothing.
    pub fn is_physical(&self) -> bool {
        self.origin != Origin::BlackBox && !self.is_sequential() && !self.pins.iter().any(Pin::drives)
    }
}

impl Pin {
    pub fn input(name: impl Into<Name>) -> Self {
        Self {
            name: name.into(),
            direction: Direction::Input,
            role: PinRole::Signal,
            function: None,
            three_state: None,
        }
    }

    pub fn output(name: impl Into<Name>, function: Expr) -> Self {
        Self { direction: Direction::Output, function: Some(function), ..Self::input(name) }
    }

    pub fn is_supply(&self) -> bool {
        matches!(self.role, PinRole::Supply(_))
    }

    /// Whether the cell can put a logic value on this pin.
    pub fn drives(&self) -> bool {
        !self.is_supply() && self.direction != Direction::Input
    }

    /// Whether the cell takes a logic value from this pin.
    pub fn reads(&self) -> bool {
        !self.is_supply() && self.direction != Direction::Output
    }
}

impl Expr {
    pub fn mux(select: Expr, low: Expr, high: Expr) -> Expr {
        Expr::Or(vec![Expr::And(vec![!select.clone(), low]), Expr::And(vec![select, high])])
    }

    /// The pin that is all of this function, and whether it is inverted.
    pub fn as_literal(&self) -> Option<(usize, bool)> {
        match self {
            Expr::Pin(pin) => Some((*pin as usize, false)),
            Expr::Not(inner) => inner.as_literal().map(|(pin, inverted)| (pin, !inverted)),
            Expr::And(terms) | Expr::Or(terms) if terms.len() == 1 => terms[0].as_literal(),
            _ => None,
        }
    }

    /// The first `most` pins that it reads, each once.
    pub fn first_pins(&self, most: usize) -> Vec<usize> {
        let mut pins = vec![];
        self.for_each_leaf(&mut |leaf| match *leaf {
            Expr::Pin(pin) if pins.len() < most && !pins.contains(&(pin as usize)) => pins.push(pin as usize),
            _ => {}
        });
        pins
    }

    /// The pins that it reads, each once.
    pub fn pins(&self) -> Vec<usize> {
        self.first_pins(usize::MAX)
    }

    /// The value when `leaf` gives that of each pin and state variable. `None` is unknown.
    pub fn evaluate(&self, leaf: &impl Fn(&Expr) -> Option<bool>) -> Option<bool> {
        let controlled = |terms: &[Expr], controlling: bool| {
            let mut result = Some(!controlling);
            for term in terms {
                match term.evaluate(leaf) {
                    Some(value) if value == controlling => return Some(controlling),
                    Some(_) => {}
                    None => result = None,
                }
            }
            result
        };
        match self {
            Expr::Const(value) => Some(*value),
            Expr::Unknown => None,
            Expr::Pin(_) | Expr::State(_) | Expr::StateInverse(_) => leaf(self),
            Expr::Not(inner) => inner.evaluate(leaf).map(|value| !value),
            Expr::And(terms) => controlled(terms, false),
            Expr::Or(terms) => controlled(terms, true),
            Expr::Xor(terms) => terms.iter().try_fold(false, |sum, term| Some(sum ^ term.evaluate(leaf)?)),
        }
    }

    /// Calls `visit` on each occurrence of a pin, a state variable or an unknown.
    pub fn for_each_leaf<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match self {
            Expr::Const(_) => {}
            Expr::Unknown | Expr::Pin(_) | Expr::State(_) | Expr::StateInverse(_) => visit(self),
            Expr::Not(inner) => inner.for_each_leaf(visit),
            Expr::And(terms) | Expr::Or(terms) | Expr::Xor(terms) => {
                terms.iter().for_each(|term| term.for_each_leaf(visit));
            }
        }
    }
}

impl std::ops::Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        match self {
            Expr::Const(value) => Expr::Const(!value),
            Expr::Not(inner) => *inner,
            other => Expr::Not(Box::new(other)),
        }
    }
}
