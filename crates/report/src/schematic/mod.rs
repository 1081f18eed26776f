//! Schematics of any network of gates, in layers from left to right (Sugiyama, Tagawa and Toda, 1981).
//!
//! A [`Schematic`] says what is connected, a [`Drawing`] where it all is, and a [`Scene`] what the nets carry. One
//! drawing serves many scenes.

mod layers;
mod place;
mod route;
mod svg;
mod symbol;
#[cfg(test)]
mod tests;

pub use svg::Drawing;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Schematic {
    /// Their names. A net that nothing drives, or that closes a loop, starts at a stub with its name.
    pub nets: Vec<String>,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub shape: Shape,
    pub name: String,
    /// Written under the symbol, such as a library cell's name. May be empty.
    pub kind: String,
    pub inputs: Vec<Pin>,
    pub outputs: Vec<Pin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    And,
    Or,
    Xor,
    /// A second input enables the output.
    Buffer,
    /// The inputs are the data for 0, the data for 1, and the select.
    Mux,
    /// A box that names its pins.
    Box,
    /// A port, with one output pin.
    Input,
    /// A port, with one input pin.
    Output,
    /// Where a net comes from, or goes to, logic that is not drawn. It has one pin.
    Stub,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pin {
    pub name: String,
    /// An index into [`Schematic::nets`]. `None` leaves the pin's wire out.
    pub net: Option<usize>,
    /// Drawn with a bubble.
    pub inverted: bool,
    /// Drawn with the wedge of an edge-triggered clock.
    pub clock: bool,
}

impl Pin {
    pub fn on(net: usize) -> Self {
        Self { net: Some(net), ..Self::default() }
    }
}

impl Part {
    pub fn gate(shape: Shape, name: &str, inputs: &[usize], output: usize, inverted: bool) -> Self {
        let (inputs, output) = (inputs.iter().map(|&net| Pin::on(net)).collect(), Pin { inverted, ..Pin::on(output) });
        Self { shape, name: name.into(), kind: String::new(), inputs, outputs: vec![output] }
    }

    /// A port or a stub that drives `net`.
    pub fn source(shape: Shape, name: &str, net: usize) -> Self {
        Self::gate(shape, name, &[], net, false)
    }

    /// A port or a stub that reads `net`.
    pub fn sink(shape: Shape, name: &str, net: usize) -> Self {
        Self { outputs: vec![], ..Self::gate(shape, name, &[net], net, false) }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Scene {
    /// For each net. Those past the end are blank.
    pub values: Vec<Value>,
    /// Nets to draw the eye to, such as those that a step has just set.
    pub stressed: Vec<usize>,
    pub marks: Vec<(usize, Mark)>,
    pub flags: Vec<Flag>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Value {
    #[default]
    Blank,
    /// In both machines. `None` is unknown.
    Same(Option<bool>),
    /// Without the fault, then with it.
    Differs(Option<bool>, Option<bool>),
    /// The D-calculus' D, or its complement for `false`.
    D(bool),
    /// Under the first vector, then under the second.
    Changes(bool),
}

/// How a part stands out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    /// On the D-frontier: the fault's effect is at an input, and not yet at the output.
    Frontier,
    /// What a step works on.
    Active,
    /// One of the reasons why a fault has no test.
    Blocking,
}

/// A cross on a pin, with a few words.
#[derive(Clone, Debug)]
pub struct Flag {
    pub spot: Spot,
    pub label: String,
}

/// A part, and an index into its inputs or outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spot {
    Input(usize, usize),
    Output(usize, usize),
}

impl Value {
    pub fn of(good: Option<bool>, faulty: Option<bool>) -> Self {
        if good == faulty { Self::Same(good) } else { Self::Differs(good, faulty) }
    }

    /// Its classes in the style sheet, and its text.
    fn look(self) -> (&'static str, String) {
        let digit = |value: Option<bool>| value.map_or('X', |value| if value { '1' } else { '0' });
        match self {
            Self::Blank => ("blank", String::new()),
            Self::Same(value) => (value.map_or("unknown", |one| if one { "one" } else { "zero" }), digit(value).into()),
            Self::Differs(good, faulty) => ("effect wide", format!("{}/{}", digit(good), digit(faulty))),
            Self::D(true) => ("effect", "D".into()),
            Self::D(false) => ("effect wide", "D'".into()),
            Self::Changes(true) => ("one wide", "0→1".into()),
            Self::Changes(false) => ("zero wide", "1→0".into()),
        }
    }
}
