//! Reads the ISCAS `.bench` format, with the additions that ABC writes.

use std::path::Path;

use crate::inline::{self, NamedNets, Tables};
use crate::input::excerpt;
use crate::{
    Assign, CellId, Diagnostic, Direction, Expr, Format, Instance, Library, NetId, Netlist, Port, Primitive, Result,
    Signal, Target, did_you_mean, limits,
};

#[derive(Clone, Copy)]
enum Gate {
    Primitive(Primitive),
    FlipFlop,
    /// ABC's flip-flop with four controls, which it always ties to `gnd`.
    ControlledFlipFlop,
    Mux,
    Constant(bool),
}

const GATES: [(&str, Gate); 17] = [
    ("NAND", Gate::Primitive(Primitive::Nand)),
    ("AND", Gate::Primitive(Primitive::And)),
    ("NOT", Gate::Primitive(Primitive::Not)),
    ("NOR", Gate::Primitive(Primitive::Nor)),
    ("OR", Gate::Primitive(Primitive::Or)),
    ("XOR", Gate::Primitive(Primitive::Xor)),
    ("XNOR", Gate::Primitive(Primitive::Xnor)),
    ("NXOR", Gate::Primitive(Primitive::Xnor)),
    ("BUF", Gate::Primitive(Primitive::Buf)),
    ("BUFF", Gate::Primitive(Primitive::Buf)),
    ("INV", Gate::Primitive(Primitive::Not)),
    ("DFF", Gate::FlipFlop),
    ("DFFRSE", Gate::ControlledFlipFlop),
    ("MUX", Gate::Mux),
    ("VDD", Gate::Constant(true)),
    ("GND", Gate::Constant(false)),
    ("VSS", Gate::Constant(false)),
];

pub fn parse_bench(text: &str, file: &Path) -> Result<Netlist> {
    let mut reader = Reader::default();
    for (line, number) in text.lines().zip(1..) {
        reader.line = number;
        let mut rest = line.split_once('#').map_or(line, |(code, _)| code).trim();
        while !rest.is_empty() {
            rest = reader.statement(rest).map_err(|error| {
                let cut = !text.ends_with('\n') && text.lines().count() == number as usize;
                error.in_file(file).at_line(number).cut_short_if(cut, "its last line has no end")
            })?;
            rest = rest.trim_start_matches(|c: char| c == ';' || c.is_whitespace());
        }
    }
    reader.tie_implicit_constants();
    if reader.nets.module.net_count() == 0 {
        let remedy = "a .bench file has lines such as `INPUT(a)`, `OUTPUT(y)` and `y = NOT(a)`";
        return Err(Diagnostic::new("empty-netlist", "the file has no ports and no gates", remedy).in_file(file));
    }
    // A cut between two statements shows only as nets that nothing defines.
    let defined = |net: NetId| reader.defined_at.get(net.index()).is_some_and(|&line| line > 0);
    let tied = |net: NetId| reader.nets.module.assigns.iter().any(|assign| assign.net == net);
    if !text.ends_with('\n')
        && let Some((name, _)) = reader.nets.by_name.iter().filter(|&(_, &net)| !defined(net) && !tied(net)).min()
    {
        let error = Diagnostic::new("undriven-net", format!("nothing drives the net `{name}`"), "define it");
        let line = reader.nets.module.wire(reader.nets.module.wire_of(reader.nets.by_name[name])).line;
        return Err(error.in_file(file).at_line(line).cut_short_if(true, "its last line has no end"));
    }
    Ok(inline::single_module(reader.nets.module, reader.library, file, Format::Bench))
}

#[derive(Default)]
struct Reader<'a> {
    nets: NamedNets<'a>,
    library: Library,
    tables: Tables,
    flip_flop: Option<CellId>,
    /// The line that defines each net, or 0.
    defined_at: Vec<u32>,
    line: u32,
}

impl<'a> Reader<'a> {
    /// Reads one statement and returns what follows it.
    fn statement(&mut self, text: &'a str) -> Result<&'a str> {
        let (head, arguments, rest) = match text.split_once('(') {
            Some((head, tail)) => {
                let (arguments, rest) = split_at_close(tail).ok_or_else(|| {
                    syntax(format!("`{}` has no closing parenthesis; the file may be truncated", excerpt(text)))
                })?;
                (head.trim(), arguments.trim(), rest)
            }
            None => (text, "", ""),
        };
        if let Some((output, kind)) = head.split_once('=') {
            self.gate(checked_name(output)?, kind.trim().trim_end_matches(';'), arguments)?;
        } else if head.eq_ignore_ascii_case("INPUT") {
            self.ports(arguments, Direction::Input)?;
        } else if head.eq_ignore_ascii_case("OUTPUT") {
            self.ports(arguments, Direction::Output)?;
        } else {
            return Err(syntax(format!("`{}` is neither a port nor a gate", excerpt(text))));
        }
        Ok(rest)
    }

    fn ports(&mut self, names: &'a str, direction: Direction) -> Result<()> {
        for name in names.split(',') {
            let name = checked_name(name)?;
            let net = if direction == Direction::Input { self.define(name)? } else { self.nets.net(name, self.line) };
            let wire = self.nets.module.wire_of(net);
            self.nets.module.ports.push(Port { wire, direction });
        }
        Ok(())
    }

    fn define(&mut self, name: &'a str) -> Result<NetId> {
        let net = self.nets.net(name, self.line);
        self.defined_at.resize(self.nets.module.net_count(), 0);
        match std::mem::replace(&mut self.defined_at[net.index()], self.line) {
            0 => Ok(net),
            first => Err(Diagnostic::new(
                "multiple-drivers",
                format!("net `{name}` has two drivers: it is defined here and on line {first}"),
                "remove or rename one of them",
            )),
        }
    }

    fn gate(&mut self, output: &'a str, kind: &str, arguments: &'a str) -> Result<()> {
        let gate = GATES.iter().find(|(name, _)| name.eq_ignore_ascii_case(kind)).map(|&(_, gate)| gate);
        let arguments = match gate {
            Some(Gate::ControlledFlipFlop) => data_of_controlled(arguments)?,
            _ => arguments,
        };
        let net = self.define(output)?;
        let mut pins = Vec::with_capacity(3);
        pins.push(Signal::Net(net));
        for name in arguments.split(',').filter(|_| !arguments.is_empty()) {
            pins.push(Signal::Net(self.nets.net(checked_name(name)?, self.line)));
        }
        let inputs = pins.len() - 1;
        let expect = |fits: bool, wanted: &str| match fits {
            true => Ok(()),
            false => Err(syntax(format!("{kind} takes {wanted}, but `{output}` has {inputs}"))),
        };
        let cell = match gate {
            Some(Gate::Primitive(primitive)) => {
                match primitive {
                    Primitive::Buf | Primitive::Not => expect(inputs == 1, "one input")?,
                    _ => expect(inputs > 0, "at least one input")?,
                }
                self.library.primitive(primitive, inputs)
            }
            Some(Gate::FlipFlop | Gate::ControlledFlipFlop) => {
                expect(inputs == 1, "one input")?;
                *self.flip_flop.get_or_insert_with(|| self.library.add(inline::plain_flip_flop()))
            }
            Some(Gate::Mux) => {
                expect(inputs == 3, "three inputs")?;
                let arm = |select, data| Expr::And(vec![inline::literal(1, select), Expr::Pin(data)]);
                self.tables.cell(&mut self.library, 3, Expr::Or(vec![arm(true, 2), arm(false, 3)]))
            }
            Some(Gate::Constant(value)) => {
                expect(inputs == 0, "no inputs")?;
                self.nets.module.assigns.push(Assign { net, source: Signal::Const(value), line: self.line });
                return Ok(());
            }
            None => self.tables.cell(&mut self.library, inputs, lookup_table(kind, inputs)?),
        };
        let instance = Instance { name: output.into(), target: Target::Cell(cell), pins, line: self.line };
        self.nets.module.instances.push(instance);
        Ok(())
    }

    /// `vdd` and `gnd` may be used without a definition.
    fn tie_implicit_constants(&mut self) {
        for (name, value) in [("vdd", true), ("VDD", true), ("gnd", false), ("GND", false)] {
            if let Some(&net) = self.nets.by_name.get(name)
                && self.defined_at.get(net.index()).is_none_or(|&line| line == 0)
            {
                self.nets.module.assigns.push(Assign { net, source: Signal::Const(value), line: 0 });
            }
        }
    }
}

fn syntax(cause: String) -> Diagnostic {
    Diagnostic::new("bench-syntax", cause, "write each line as `INPUT(a)`, `OUTPUT(y)` or `y = NAND(a, b)`")
}

/// Splits at the parenthesis that closes one already open.
fn split_at_close(text: &str) -> Option<(&str, &str)> {
    let mut depth = 1;
    let close = text.bytes().position(|byte| {
        depth += i64::from(byte == b'(') - i64::from(byte == b')');
        depth == 0
    })?;
    Some((&text[..close], &text[close + 1..]))
}

fn checked_name(text: &str) -> Result<&str> {
    let name = text.trim();
    if name.is_empty() {
        Err(syntax("a net's name is missing".to_owned()))
    } else if name.bytes().any(|byte| byte <= b' ' || matches!(byte, b',' | b'=' | b'(' | b')')) {
        Err(syntax(format!("`{}` is not one name: a name has no space, comma, `=` or parenthesis", excerpt(name))))
    } else {
        Ok(name)
    }
}

fn data_of_controlled(arguments: &str) -> Result<&str> {
    let (data, controls) = arguments.split_once(',').unwrap_or((arguments, "gnd"));
    if controls.split(',').all(|control| control.trim().eq_ignore_ascii_case("gnd")) {
        return Ok(data);
    }
    let remedy = "tie them to `gnd`, and put the reset, set or enable in the logic before a DFF";
    Err(Diagnostic::new("unsupported", "a DFFRSE uses its control inputs", remedy))
}

/// The function of `LUT 0x...`, in which the first input is the lowest bit of the row number.
fn lookup_table(kind: &str, inputs: usize) -> Result<Expr> {
    let lower = kind.to_ascii_lowercase();
    let Some(digits) = lower.strip_prefix("lut").and_then(|rest| rest.trim().strip_prefix("0x")) else {
        let remedy = did_you_mean(
            kind,
            GATES.map(|(name, _)| name),
            "use AND, NAND, OR, NOR, XOR, XNOR, NOT, BUFF, MUX, LUT or DFF",
        );
        return Err(Diagnostic::new("unknown-gate", format!("`{}` is not a type of gate", excerpt(kind)), remedy));
    };
    if inputs > limits::LUT_INPUTS {
        let cause = format!("a LUT has {inputs} inputs, and the limit is {}", limits::LUT_INPUTS);
        return Err(Diagnostic::new("too-large", cause, "split it into smaller tables"));
    }
    let misfit = || syntax(format!("`{}` is not a truth table of {inputs} inputs", excerpt(kind)));
    let mut table = Vec::new();
    for digit in digits.chars().rev() {
        let digit = digit.to_digit(16).ok_or_else(misfit)?;
        table.extend((0..4).map(|bit| digit >> bit & 1 == 1));
    }
    // A table of under two inputs may be repeated to fill its digit.
    if table.is_empty() || table.iter().skip(4.max(1 << inputs)).any(|&bit| bit) {
        return Err(misfit());
    }
    table.resize(1 << inputs, false);
    Ok(inline::from_truth_table(&table, &(1..=inputs as u32).map(Expr::Pin).collect::<Vec<_>>()))
}
