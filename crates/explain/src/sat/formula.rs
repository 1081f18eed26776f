//! A fault's tests as clauses (Larrabee, 1992): the fault-free cone, a faulty copy of the nets that the fault reaches,
//! and a chain of nets that carry the error.

use crate::value::Operator;
use crate::{Cone, Kind, NetId, Value};

/// A variable's number times two, plus its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Literal(u32);

impl Literal {
    pub fn new(variable: usize, value: bool) -> Self {
        Self(2 * variable as u32 + u32::from(value))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn variable(self) -> usize {
        self.index() / 2
    }

    pub fn value(self) -> bool {
        self.0 % 2 == 1
    }

    fn is(self, value: bool) -> Self {
        if value { self } else { !self }
    }
}

impl std::ops::Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Variables are each net's fault-free value, then for each affected net its faulty value and whether it is on the chain.
pub(super) struct Formula<'a> {
    cone: &'a Cone,
    pub clauses: Vec<Vec<Literal>>,
    /// What each run of clauses is for, and where it ends.
    pub groups: Vec<(&'static str, NetId, usize)>,
}

impl<'a> Formula<'a> {
    pub fn new(cone: &'a Cone) -> Self {
        let (network, mut formula) = (&cone.network, Self { cone, clauses: vec![], groups: vec![] });
        network.nets().for_each(|net| formula.add("gate", net, formula.gate(net, Self::good)));
        for &net in &cone.affected {
            let (good, faulty, chain) = (formula.good(net), formula.faulty(net), formula.chain(net));
            match net == cone.site {
                true => formula.add("fault", net, vec![vec![faulty.is(cone.stuck)], vec![chain]]),
                false => formula.add("faulty gate", net, formula.gate(net, Self::faulty)),
            }
            let onward = network.fanouts(net).iter().map(|&sink| formula.chain(sink)).chain([!chain]).collect();
            let mut clauses = vec![vec![!chain, good, faulty], vec![!chain, !good, !faulty]];
            clauses.extend((!network.is_output(net)).then_some(onward));
            formula.add("error at", net, clauses);
        }
        formula
    }

    fn add(&mut self, purpose: &'static str, net: NetId, clauses: Vec<Vec<Literal>>) {
        let count = self.clauses.len();
        for mut clause in clauses {
            clause.sort_unstable();
            clause.dedup();
            if clause.windows(2).all(|pair| pair[0] != !pair[1]) {
                self.clauses.push(clause);
            }
        }
        self.groups.extend((self.clauses.len() > count).then_some((purpose, net, self.clauses.len())));
    }

    fn gate(&self, net: NetId, literal: fn(&Self, NetId) -> Literal) -> Vec<Vec<Literal>> {
        let gate = &self.cone.network[net];
        let output = literal(self, net).is(!gate.kind.inverts());
        let inputs: Vec<Literal> = gate.inputs.iter().map(|&input| literal(self, input)).collect();
        match (gate.kind, gate.kind.operator(), &inputs[..]) {
            (Kind::Constant(value), ..) => vec![vec![output.is(value)]],
            (_, Some(Operator::Xor), &[a, b]) => {
                vec![vec![a, b, !output], vec![a, !b, output], vec![!a, b, output], vec![!a, !b, !output]]
            }
            (_, Some(operator), _) => {
                let passing = operator.identity();
                let all = inputs.iter().map(|input| input.is(!passing)).chain([output.is(passing)]).collect();
                inputs.iter().map(|input| vec![input.is(passing), output.is(!passing)]).chain([all]).collect()
            }
            (_, None, _) => vec![],
        }
    }

    pub fn variable_count(&self) -> usize {
        self.cone.network.net_count() + 2 * self.cone.affected.len()
    }

    pub fn good(&self, net: NetId) -> Literal {
        Literal::new(net.index(), true)
    }

    fn faulty(&self, net: NetId) -> Literal {
        let own = |rank| Literal::new(self.cone.network.net_count() + 2 * rank, true);
        self.cone.affected.binary_search(&net).map_or(self.good(net), own)
    }

    /// Of an affected net.
    pub fn chain(&self, net: NetId) -> Literal {
        Literal::new(self.faulty(net).variable() + 1, true)
    }

    pub fn net(&self, literal: Literal) -> NetId {
        let extra = literal.variable().checked_sub(self.cone.network.net_count());
        extra.map_or(NetId::new(literal.variable()), |extra| self.cone.affected[extra / 2])
    }

    /// As in `n`, `n*'` or `D(n)`.
    pub fn name(&self, literal: Literal) -> String {
        let (name, bar) = (self.cone.network.name(self.net(literal)), if literal.value() { "" } else { "'" });
        match literal.variable().checked_sub(self.cone.network.net_count()).map(|extra| extra % 2) {
            None => format!("{name}{bar}"),
            Some(0) => format!("{name}*{bar}"),
            Some(_) => format!("D({name}){bar}"),
        }
    }

    pub fn joined(&self, literals: impl IntoIterator<Item = Literal>, separator: &str) -> String {
        literals.into_iter().map(|literal| self.name(literal)).collect::<Vec<_>>().join(separator)
    }

    pub fn clause(&self, literals: &[Literal]) -> String {
        format!("({})", self.joined(literals.iter().copied(), " + "))
    }

    /// Each net's value, where it is known in both circuits.
    pub fn values(&self, value: impl Fn(Literal) -> Option<bool>) -> Vec<Value> {
        let both = |net| value(self.good(net)).zip(value(self.faulty(net)));
        self.cone
            .network
            .nets()
            .map(|net| both(net).map_or(Value::X, |(good, faulty)| Value::of(good, faulty)))
            .collect()
    }
}
