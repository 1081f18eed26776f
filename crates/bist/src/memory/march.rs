//! March notation, and the tests that have names.

use std::fmt;

use faultsmith_netlist::{Diagnostic, Result, did_you_mean};

const MOST_STEPS: usize = 256;

const NAMED: [(&str, &str); 15] = [
    ("MATS", "any(w0); any(r0,w1); any(r1)"),
    ("MATS+", "any(w0); up(r0,w1); down(r1,w0)"),
    ("MATS++", "any(w0); up(r0,w1); down(r1,w0,r0)"),
    ("March X", "any(w0); up(r0,w1); down(r1,w0); any(r0)"),
    ("March Y", "any(w0); up(r0,w1,r1); down(r1,w0,r0); any(r0)"),
    ("March C-", "any(w0); up(r0,w1); up(r1,w0); down(r0,w1); down(r1,w0); any(r0)"),
    ("March C", "any(w0); up(r0,w1); up(r1,w0); any(r0); down(r0,w1); down(r1,w0); any(r0)"),
    ("PMOVI", "down(w0); up(r0,w1,r1); up(r1,w0,r0); down(r0,w1,r1); down(r1,w0,r0)"),
    ("March U", "any(w0); up(r0,w1,r1,w0); up(r0,w1); down(r1,w0,r0,w1); down(r1,w0)"),
    ("March LR", "any(w0); down(r0,w1); up(r1,w0,r0,w1); up(r1,w0); up(r0,w1,r1,w0); up(r0)"),
    ("March SR", "down(w0); up(r0,w1,r1,w0); up(r0,r0); up(w1); down(r1,w0,r0,w1); down(r1,r1)"),
    ("March A", "any(w0); up(r0,w1,w0,w1); up(r1,w0,w1); down(r1,w0,w1,w0); down(r0,w1,w0)"),
    ("March B", "any(w0); up(r0,w1,r1,w0,r0,w1); up(r1,w0,w1); down(r1,w0,w1,w0); down(r0,w1,w0)"),
    (
        "March SS",
        "any(w0); up(r0,r0,w0,r0,w1); up(r1,r1,w1,r1,w0); down(r0,r0,w0,r0,w1); down(r1,r1,w1,r1,w0); any(r0)",
    ),
    (
        "March G",
        "any(w0); up(r0,w1,r1,w0,r0,w1); up(r1,w0,w1); down(r1,w0,w1,w0); down(r0,w1,w0); \
         del; any(r0,w1,r1); del; any(r1,w0,r0)",
    ),
];

/// A test that a good memory passes, whatever it held before.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct March {
    pub name: Option<&'static str>,
    elements: Vec<Element>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Element {
    /// All the operations on one word, then on the next.
    Sweep(Order, Vec<Operation>),
    /// A pause in which a leaking cell loses its value.
    Delay,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Up,
    Down,
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operation {
    pub writes: bool,
    /// In a word, 0 is the data background and 1 its inverse.
    pub value: bool,
}

impl March {
    pub fn named() -> impl Iterator<Item = Self> {
        NAMED.iter().filter_map(|&(name, notation)| Some(Self { name: Some(name), ..Self::notation(notation).ok()? }))
    }

    /// Takes a name or notation. Letter case and white space do not count.
    pub fn parse(text: &str) -> Result<Self> {
        if text.contains(['(', ';', '{']) {
            return Self::notation(text);
        }
        Self::named().find(|test| test.name.map(name_key) == Some(name_key(text))).ok_or_else(|| {
            let names = NAMED.map(|(name, _)| name);
            let remedy = did_you_mean(
                text,
                names,
                &format!("give one of {}, or notation such as `{}`", names.join(", "), NAMED[1].1),
            );
            Diagnostic::new("unknown-march-test", format!("no March test is named `{text}`"), remedy)
        })
    }

    pub fn elements(&self) -> &[Element] {
        &self.elements
    }

    /// Reads and writes for each word: the 10 of "10n".
    pub fn length(&self) -> usize {
        self.operations().count()
    }

    pub fn delays(&self) -> usize {
        self.elements.iter().filter(|&element| *element == Element::Delay).count()
    }

    fn operations(&self) -> impl Iterator<Item = Operation> {
        self.elements.iter().flat_map(Element::operations).copied()
    }

    fn notation(text: &str) -> Result<Self> {
        let text: String = text.to_lowercase().chars().filter(|c| !c.is_whitespace() && *c != '\u{feff}').collect();
        let body = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or(&text);
        let parts = body.split(';').flat_map(|part| part.split_inclusive(')')).filter(|part| !part.is_empty());
        let test = Self { name: None, elements: parts.map(element).collect::<Result<_>>()? };
        if test.length() + test.delays() > MOST_STEPS {
            let cause = format!("the test has more than {MOST_STEPS} operations and delays");
            return Err(Diagnostic::new("too-large", cause, "split it into several tests"));
        }
        test.check().map(|()| test)
    }

    fn check(&self) -> Result<()> {
        let refuse = |cause: String, remedy| Err(Diagnostic::new("bad-march-test", cause, remedy));
        let mut held = None;
        for (number, element) in (1..).zip(&self.elements) {
            for &operation in element.operations() {
                let reads = |state: &str| format!("element {number}, {element}, has {operation} where {state}");
                match held {
                    _ if operation.writes => held = Some(operation.value),
                    None => return refuse(reads("nothing has been written"), "start with `any(w0)`"),
                    Some(value) if value != operation.value => {
                        let cause = reads(&format!("a good memory holds {}", u8::from(value)));
                        return refuse(cause, "read the value that was written last");
                    }
                    Some(_) => {}
                }
            }
        }
        match self.operations().any(|operation| !operation.writes) {
            true => Ok(()),
            false => refuse("the test reads nothing, so it cannot fail".into(), "add an element such as `any(r0)`"),
        }
    }
}

impl Element {
    pub fn operations(&self) -> &[Operation] {
        match self {
            Self::Sweep(_, operations) => operations,
            Self::Delay => &[],
        }
    }
}

/// `March C-`, `march-c-`, `march_c_minus` and `c-` are one name.
fn name_key(name: &str) -> String {
    let name = name.trim().to_lowercase().replace("plus", "+").replace("minus", "-").replace('\u{2212}', "-");
    let key: String = name.chars().filter(|c| !" _-".contains(*c)).collect();
    format!("{}{}", key.trim_start_matches("march"), if name.ends_with('-') { "-" } else { "" })
}

fn element(text: &str) -> Result<Element> {
    let syntax = |cause: String, remedy| Diagnostic::new("march-syntax", cause, remedy);
    if ["del", "delay"].contains(&text) {
        return Ok(Element::Delay);
    }
    let Some((order, operations)) = text.strip_suffix(')').and_then(|text| text.split_once('(')) else {
        let remedy = "write an element as `up(r0,w1)` or `del`, with `;` between elements";
        return Err(syntax(format!("`{text}` is not a March element"), remedy));
    };
    let order = match order {
        "up" | "⇑" | "↑" => Order::Up,
        "down" | "⇓" | "↓" => Order::Down,
        "any" | "⇕" | "↕" => Order::Any,
        _ => {
            let remedy = "start each element with up, down or any, or with ⇑, ⇓ or ⇕, and put `;` between elements";
            return Err(syntax(format!("`{text}` has no known address order"), remedy));
        }
    };
    let operation = |name: &str| match name {
        "r0" | "r1" | "w0" | "w1" => Ok(Operation { writes: name.starts_with('w'), value: name.ends_with('1') }),
        _ => Err(syntax(format!("`{name}` in `{text}` is not an operation"), "use r0, r1, w0 and w1, with commas")),
    };
    Ok(Element::Sweep(order, operations.split(',').map(operation).collect::<Result<_>>()?))
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.writes { 'w' } else { 'r' }, u8::from(self.value))
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = match self {
            Self::Delay => return write!(f, "del"),
            Self::Sweep(Order::Up, _) => "up",
            Self::Sweep(Order::Down, _) => "down",
            Self::Sweep(Order::Any, _) => "any",
        };
        write!(f, "{order}({})", self.operations().iter().map(Operation::to_string).collect::<Vec<_>>().join(","))
    }
}

impl fmt::Display for March {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.elements.iter().map(Element::to_string).collect::<Vec<_>>().join("; "))
    }
}
