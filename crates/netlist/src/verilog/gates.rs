//! Gate primitives, whether instantiated or implied by an operator.

use super::Parser;
use super::expression::Node;
use crate::Primitive::{self, And, Buf, Bufif0, Bufif1, Nand, Nor, Not, Notif0, Notif1, Or, Xnor, Xor};
use crate::{Assign, Instance, Name, Result, Signal, Target};

pub(super) fn primitive_named(keyword: &str) -> Option<Primitive> {
    Some(match keyword {
        "and" => And,
        "nand" => Nand,
        "or" => Or,
        "nor" => Nor,
        "xor" => Xor,
        "xnor" => Xnor,
        "buf" => Buf,
        "not" => Not,
        "bufif0" => Bufif0,
        "bufif1" => Bufif1,
        "notif0" => Notif0,
        "notif1" => Notif1,
        _ => return None,
    })
}

impl Parser<'_> {
    /// The instances after a gate's keyword.
    pub(super) fn gates(&mut self, kind: Primitive) -> Result<()> {
        let mut opened = self.eat("(")?;
        if opened && self.at_strength() {
            self.skip_past(")")?;
            opened = false;
        }
        self.skip_delay()?;
        loop {
            self.names.line = self.token.line;
            let name = if !opened && self.at_name() { self.name()? } else { "" };
            let array = self.optional_range()?;
            if !std::mem::take(&mut opened) {
                self.expect("(")?;
            }
            let mut terminals = vec![self.bits()?];
            while self.eat(",")? {
                terminals.push(self.bits()?);
            }
            self.expect(")")?;
            let count = array.map_or(1, |range| range.width());
            self.spend_total(count * terminals.len() * (1 + name.len() / crate::limits::NAME_BYTES))?;
            for element in 0..count {
                let name = array.map_or(name.into(), |range| format!("{name}[{}]", range.index_at(element)).into());
                let pins = terminals.iter().map(|bits| self.terminal(bits, element, count)).collect::<Result<_>>()?;
                self.written_gate(kind, name, pins)?;
            }
            if !self.eat(",")? {
                return self.expect(";");
            }
        }
    }

    fn terminal(&self, bits: &[Signal], element: usize, count: usize) -> Result<Signal> {
        match bits.split_last() {
            _ if bits.len() == count => Ok(bits[element]),
            Some((&last, rest)) if rest.iter().all(|&bit| bit == Signal::Const(false)) => Ok(last),
            _ => {
                let cause = format!("a gate's terminal has {} bits", bits.len());
                Err(self.error("width-mismatch", cause, "connect one bit").at_line(self.names.line))
            }
        }
    }

    fn written_gate(&mut self, kind: Primitive, mut name: Name, pins: Vec<Signal>) -> Result<()> {
        let three_state = matches!(kind, Bufif0 | Bufif1 | Notif0 | Notif1);
        if pins.len() < 2 || (three_state && pins.len() != 3) {
            let remedy = "give the output, then the inputs; a tri-state gate takes data and control";
            let cause = format!("a gate has {} terminals", pins.len());
            return Err(self.error("verilog-syntax", cause, remedy).at_line(self.names.line));
        }
        match (kind, &pins[..]) {
            (Buf | Not, [outputs @ .., input]) if outputs.len() > 1 => {
                for &output in outputs {
                    self.add_gate(kind, std::mem::take(&mut name), vec![output, *input]);
                }
            }
            _ => self.add_gate(kind, name, pins),
        }
        Ok(())
    }

    /// An empty name is filled in at the end of the module.
    fn add_gate(&mut self, kind: Primitive, name: Name, pins: Vec<Signal>) {
        let target = Target::Cell(self.library.primitive(kind, pins.len() - 1));
        self.draft.module.instances.push(Instance { name, target, pins, line: self.names.line });
    }

    /// Reads an expression and drives `targets` with it.
    pub(super) fn assign(&mut self, targets: &[Signal]) -> Result<()> {
        let node = self.expression()?;
        let sources = self.lower(node, targets.len(), Some(targets))?;
        for (&target, source) in targets.iter().zip(sources) {
            let Signal::Net(net) = target else {
                return Err(self.error("verilog-syntax", "a constant is assigned to", "swap the two sides"));
            };
            if source != target {
                self.draft.module.assigns.push(Assign { net, source, line: self.names.line });
            }
        }
        Ok(())
    }

    /// A gate that drives `output`, or else a new net.
    fn implied_gate(
        &mut self,
        kind: Primitive,
        inputs: impl IntoIterator<Item = Signal>,
        output: Option<Signal>,
    ) -> Signal {
        let output = output.unwrap_or_else(|| {
            let occurs =
                |prefix: &str| self.lexer.includes.texts().chain([self.text]).any(|text| text.contains(prefix));
            let unused = || (0..).map(|tag| format!("expr{tag}$")).find(|prefix| !occurs(prefix));
            let prefix = self.net_prefix.get_or_insert_with(|| unused().unwrap_or_default());
            let module = &mut self.draft.module;
            let wire = module.add_wire(format!("{prefix}{}", module.net_count()), None, self.names.line);
            Signal::Net(module.wire(wire).first)
        });
        self.add_gate(kind, Name::default(), [output].into_iter().chain(inputs).collect());
        output
    }

    /// The low `width` bits of a value. The last gate of each bit drives that bit of `outputs`, if given.
    pub(super) fn lower(&mut self, node: Node, width: usize, outputs: Option<&[Signal]>) -> Result<Vec<Signal>> {
        let output = |bit: usize| outputs.map(|outputs| outputs[bit]);
        let (kind, operands) = match node {
            Node::Bits(bits) if bits.len() == width => return Ok(bits),
            Node::Bits(bits) => return self.spend(width).map(|()| resized(&bits, width)),
            Node::Reduce(kind, inner) => {
                let inner_width = inner.width();
                let bits = self.lower(*inner, inner_width, None)?;
                let bit = match (kind, &bits[..]) {
                    (_, []) => Signal::Unknown,
                    (And | Or | Xor, &[only]) => only,
                    (_, [_]) => self.implied_gate(Not, bits, outputs.and_then(|outputs| outputs.last().copied())),
                    _ => self.implied_gate(kind, bits, outputs.and_then(|outputs| outputs.last().copied())),
                };
                return self.spend(width).map(|()| resized(&[bit], width));
            }
            Node::Choice(parts) => return self.choice(*parts, width, outputs),
            Node::Bitwise(kind, operands) => (kind, operands),
            Node::Not(inner) => match *inner {
                Node::Bitwise(And, operands) => (Nand, operands),
                Node::Bitwise(Or, operands) => (Nor, operands),
                Node::Bitwise(Xor, operands) => (Xnor, operands),
                inner => (Not, vec![inner]),
            },
        };
        self.spend_total(width * GATE_COST)?;
        let operands = operands.into_iter().map(|node| self.lower(node, width, None)).collect::<Result<Vec<_>>>()?;
        Ok((0..width).map(|bit| self.implied_gate(kind, operands.iter().map(|bits| bits[bit]), output(bit))).collect())
    }

    fn choice(
        &mut self,
        [condition, high, low]: [Node; 3],
        width: usize,
        outputs: Option<&[Signal]>,
    ) -> Result<Vec<Signal>> {
        self.spend_total(3 * width * GATE_COST)?;
        let select = self.lower(condition, 1, None)?[0];
        let assigned = self.draft.module.instances.len();
        let (high, low) = (self.lower(high, width, None)?, self.lower(low, width, None)?);
        // An AND gate would turn an inner choice's `z` into `x`.
        let floats = self.names.last_three_state > assigned;
        let mut inverse = None;
        let bits = (0..width).map(|bit| {
            let output = outputs.map(|outputs| outputs[bit]);
            let (kind, data) = match (high[bit], low[bit]) {
                (data, Signal::Open) => (Bufif1, data),
                (Signal::Open, data) => (Bufif0, data),
                (high, low) => {
                    let inverse = *inverse.get_or_insert_with(|| self.implied_gate(Not, [select], None));
                    let terms = [[select, high], [inverse, low]].map(|term| self.implied_gate(And, term, None));
                    return self.implied_gate(Or, terms, output);
                }
            };
            self.names.last_three_state = self.draft.module.instances.len() + 1;
            self.implied_gate(kind, [data, select], output)
        });
        let bits = bits.collect();
        if floats { Err(self.behavioural("a `z` inside nested `?:`")) } else { Ok(bits) }
    }
}

/// What an implied gate counts for, in bits, against the limit on a file's growth.
const GATE_COST: usize = 8;

pub(super) fn resized(bits: &[Signal], width: usize) -> Vec<Signal> {
    let kept = &bits[bits.len().saturating_sub(width)..];
    std::iter::repeat_n(Signal::Const(false), width - kept.len()).chain(kept.iter().copied()).collect()
}
