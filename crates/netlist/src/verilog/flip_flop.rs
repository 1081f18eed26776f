//! Recognises a module that is one behavioural flip-flop or latch.

use super::Parser;
use super::expression::Node;
use crate::{
    BothActive, Cell, Direction, Expr, NetId, Origin, Pin, Primitive, Result, Signal, Storage, StorageKind, Target,
};

#[derive(Debug)]
enum Statement {
    Store(Node),
    If(Node, Box<Statement>, Option<Box<Statement>>),
}

/// An `always` block that stores one bit.
#[derive(Debug)]
pub(super) struct Process {
    pub line: u32,
    /// Each net whose edge it waits for, and whether that edge rises.
    edges: Vec<(NetId, bool)>,
    register: NetId,
    body: Statement,
}

impl Parser<'_> {
    /// What follows `always`.
    pub(super) fn process(&mut self, line: u32) -> Result<Process> {
        self.expect("@")?;
        let mut edges = vec![];
        if !self.eat("*")? {
            self.expect("(")?;
            while self.at("posedge") || self.at("negedge") {
                let rises = self.advance()?.text == "posedge";
                edges.push((self.one_net()?, rises));
                let _ = self.eat("or")? || self.eat(",")?;
            }
            self.eat("*")?;
            self.expect(")")?;
        }
        let mut register = None;
        let body = self.statement(&mut register)?;
        Ok(Process { line, edges, register: register.ok_or_else(|| self.expected("an assignment"))?, body })
    }

    fn one_net(&mut self) -> Result<NetId> {
        match self.operand()?[..] {
            [Signal::Net(net)] => Ok(net),
            _ => Err(self.expected("one bit")),
        }
    }

    fn statement(&mut self, register: &mut Option<NetId>) -> Result<Statement> {
        let mut inner = |parser: &mut Self| parser.nested(|parser| parser.statement(register));
        if self.eat("begin")? {
            let statement = inner(self)?;
            return self.expect("end").map(|()| statement);
        } else if self.eat("if")? {
            self.expect("(")?;
            let condition = self.expression()?.truth();
            self.expect(")")?;
            let then = Box::new(inner(self)?);
            let otherwise = if self.eat("else")? { Some(Box::new(inner(self)?)) } else { None };
            return Ok(Statement::If(condition, then, otherwise));
        }
        self.skip_delay()?;
        let net = self.one_net()?;
        if *register.get_or_insert(net) != net || !(self.eat("<=")? || self.eat("=")?) {
            return Err(self.expected("an assignment to the register"));
        }
        self.skip_delay()?;
        let value = self.expression()?;
        self.expect(";").map(|()| Statement::Store(value))
    }

    /// The cell that the module is, if it holds only this process and outputs that follow the register.
    pub(super) fn storage_cell(&self, process: &Process) -> Option<Cell> {
        let module = &self.draft.module;
        let ports: Vec<_> = module.port_bits().collect();
        let register = Signal::Net(process.register);
        let mut outputs = vec![(register, Expr::State(0))];
        for assign in &module.assigns {
            outputs.push((Signal::Net(assign.net), (assign.source == register).then_some(Expr::State(0))?));
        }
        for instance in &module.instances {
            let Target::Cell(cell) = instance.target else { return None };
            let &[output, input] = &instance.pins[..] else { return None };
            let inverts =
                !self.names.has_instances && self.library.cell(cell).origin == Origin::Primitive(Primitive::Not);
            outputs.push((output, (inverts && input == register).then(|| !Expr::State(0))?));
        }
        let pin = |&(net, direction): &(NetId, Direction)| {
            let mut drivers = outputs.iter().filter(|(signal, _)| *signal == Signal::Net(net));
            match (direction, drivers.next(), drivers.next()) {
                (Direction::Input, None, _) => Some(Pin::input(module.net_name(net))),
                (Direction::Output, Some((_, value)), None) => Some(Pin::output(module.net_name(net), value.clone())),
                _ => None,
            }
        };
        let pins = ports.iter().map(pin).collect::<Option<_>>()?;
        let storage = vec![Logic { ports: &ports, register: process.register }.storage(process)?];
        Some(Cell { name: module.name.clone(), origin: Origin::Inline, pins, storage, area: 0.0, dont_use: false })
    }
}

/// Turns statements into functions of a cell's pins.
struct Logic<'a> {
    ports: &'a [(NetId, Direction)],
    register: NetId,
}

impl Logic<'_> {
    fn storage(&self, process: &Process) -> Option<Storage> {
        let edge = |&(net, rises): &(NetId, bool)| Some(if rises { self.net(net)? } else { !self.net(net)? });
        let mut edges = process.edges.iter().map(edge).collect::<Option<Vec<_>>>()?;
        let (mut body, mut forced, mut both_active) = (&process.body, [None, None], None);
        // With several edges, each leading `if` is an asynchronous clear or preset. So is each but the last with none.
        let is_latch = edges.is_empty();
        while edges.len() > 1 || is_latch && matches!(body, Statement::If(_, _, Some(_))) {
            let Statement::If(condition, then, Some(otherwise)) = body else { return None };
            let (condition, Expr::Const(value)) = (self.value(condition, true)?, self.next(then)?) else { return None };
            let active = match is_latch {
                true => condition,
                false => edges.remove(edges.iter().position(|edge| *edge == condition)?),
            };
            if forced[usize::from(value)].replace(active).is_some() {
                return None;
            }
            let (low, high) = (BothActive::Low, BothActive::High);
            both_active.get_or_insert(if value { [high, low] } else { [low, high] });
            body = otherwise;
        }
        let (kind, clock, next) = match (edges.pop(), body) {
            (Some(clock), _) => (StorageKind::FlipFlop, clock, self.next(body)?),
            (None, Statement::If(enable, then, None)) if matches!(**then, Statement::Store(_)) => {
                (StorageKind::Latch, self.value(enable, true)?, self.next(then)?)
            }
            (None, _) => return None,
        };
        let ([clear, preset], both_active) = (forced, both_active.unwrap_or([BothActive::Unknown; 2]));
        Some(Storage { kind, clock: Some(clock), next, clear, preset, both_active })
    }

    fn next(&self, statement: &Statement) -> Option<Expr> {
        match statement {
            Statement::Store(value) => self.value(value, true),
            Statement::If(condition, then, otherwise) => {
                let otherwise = otherwise.as_ref().map_or(Some(Expr::State(0)), |it| self.next(it))?;
                Some(Expr::mux(self.value(condition, false)?, otherwise, self.next(then)?))
            }
        }
    }

    fn net(&self, net: NetId) -> Option<Expr> {
        let input = self.ports.iter().position(|&port| port == (net, Direction::Input));
        input.map(|index| Expr::Pin(index as u32)).or((net == self.register).then_some(Expr::State(0)))
    }

    /// A condition is copied into both halves of a multiplexer, so one may not hold another: size would explode.
    fn value(&self, node: &Node, may_choose: bool) -> Option<Expr> {
        let value = |node| self.value(node, may_choose);
        Some(match node {
            Node::Bits(bits) => match bits.split_last()? {
                (_, rest) if rest.iter().any(|&bit| bit != Signal::Const(false)) => return None,
                (&Signal::Net(net), _) => self.net(net)?,
                (&Signal::Const(bit), _) => Expr::Const(bit),
                (Signal::Unknown, _) => Expr::Unknown,
                (Signal::Open, _) => return None,
            },
            Node::Not(inner) if inner.width() == 1 => !value(inner)?,
            Node::Reduce(Primitive::Or, inner) => value(inner)?,
            Node::Reduce(Primitive::Nor, inner) => !value(inner)?,
            Node::Bitwise(kind, operands) => match (kind, operands.iter().map(value).collect::<Option<Vec<_>>>()?) {
                (Primitive::And, terms) => Expr::And(terms),
                (Primitive::Or, terms) => Expr::Or(terms),
                (_, terms) => match &terms[..] {
                    [term, Expr::Const(false)] => term.clone(),
                    [term, Expr::Const(true)] => !term.clone(),
                    _ => Expr::Xor(terms),
                },
            },
            Node::Choice(parts) if may_choose => {
                Expr::mux(self.value(&parts[0], false)?, value(&parts[2])?, value(&parts[1])?)
            }
            _ => return None,
        })
    }
}
