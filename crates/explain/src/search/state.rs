//! A partial assignment in five values, and what follows from it gate by gate.

use crate::value::Values;
use crate::{Cone, Kind, NetId, Network, Value};

pub(crate) struct State<'a> {
    network: &'a Network,
    /// `None` for the fault-free circuit alone.
    cone: Option<&'a Cone>,
    pub values: Vec<Value>,
    /// The nets that are not X, in the order in which they got their values.
    pub trail: Vec<NetId>,
    /// How much of the trail has had its consequences drawn.
    implied: usize,
}

/// A net that would need another value than it has, or than its gate can give.
#[derive(Clone, Copy)]
pub(crate) struct Conflict {
    pub net: NetId,
    pub wanted: Value,
    pub found: Value,
    /// Whether `found` is what the gate gives.
    pub at_gate: bool,
}

impl std::ops::Index<NetId> for State<'_> {
    type Output = Value;

    fn index(&self, net: NetId) -> &Value {
        &self.values[net.index()]
    }
}

impl<'a> State<'a> {
    /// With the constants set, but nothing implied.
    pub fn new(network: &'a Network, cone: Option<&'a Cone>) -> Self {
        let mut state = Self { network, cone, values: vec![Value::X; network.net_count()], trail: vec![], implied: 0 };
        for net in network.nets() {
            if let Kind::Constant(value) = network[net].kind {
                state.set(net, state.driven(net, value.into()));
            }
        }
        state
    }

    /// The cone's values for these of its inputs.
    pub fn simulate(cone: &'a Cone, inputs: impl IntoIterator<Item = (NetId, bool)>) -> Self {
        let mut state = Self::new(&cone.network, Some(cone));
        inputs.into_iter().for_each(|(net, value)| state.set(net, state.driven(net, value.into())));
        // Nothing can conflict where only inputs are set.
        let _ = state.imply(false);
        state
    }

    /// What a net carries when its gate gives `value`.
    pub fn driven(&self, net: NetId, value: Value) -> Value {
        match (self.cone, value.good()) {
            (Some(cone), Some(good)) if cone.site == net => Value::of(good, cone.stuck),
            _ => value,
        }
    }

    /// What a net's gate must give. At the site, that is the fault-free value.
    pub fn required(&self, net: NetId) -> Value {
        match (self.cone, self[net].good()) {
            (Some(cone), Some(good)) if cone.site == net => good.into(),
            _ => self[net],
        }
    }

    fn set(&mut self, net: NetId, value: Value) {
        self.values[net.index()] = value;
        self.trail.push(net);
    }

    pub fn assign(&mut self, net: NetId, value: Value) -> Result<(), Conflict> {
        match self[net] {
            Value::X => self.set(net, value),
            found if found != value => return Err(Conflict { net, wanted: value, found, at_gate: false }),
            _ => {}
        }
        Ok(())
    }

    pub fn assign_all(&mut self, values: &[(NetId, Value)]) -> Result<(), Conflict> {
        values.iter().try_for_each(|&(net, value)| self.assign(net, value))
    }

    pub fn undo(&mut self, length: usize) {
        self.trail.drain(length..).for_each(|net| self.values[net.index()] = Value::X);
        self.implied = self.implied.min(length);
    }

    /// The values given since the trail had this length.
    pub fn since(&self, length: usize) -> Vec<(NetId, Value)> {
        self.trail[length..].iter().map(|&net| (net, self[net])).collect()
    }

    fn possible(&self, net: NetId) -> Values {
        match self[net] {
            Value::X if self.cone.is_some_and(|cone| cone.affects(net)) => Values::ANY,
            Value::X => Values::BINARY,
            value => Values::just(value),
        }
    }

    /// What a gate can give, from its inputs as they stand.
    fn evaluate(&self, net: NetId) -> Option<Values> {
        let gate = &self.network[net];
        let operator = gate.kind.operator()?;
        let inputs = gate.inputs.iter().map(|&input| self.possible(input));
        Some(inputs.reduce(|all, one| all.combine(operator, one))?.inverted_if(gate.kind.inverts()))
    }

    /// Whether a net has a value that its gate's inputs do not yet give.
    pub fn is_unjustified(&self, net: NetId) -> bool {
        self[net] != Value::X && self.evaluate(net).is_some_and(|values| values.value() == Value::X)
    }

    pub fn open_inputs(&self, net: NetId) -> impl DoubleEndedIterator<Item = NetId> + Clone {
        self.network[net].inputs.iter().copied().filter(|&input| self[input] == Value::X)
    }

    /// For each open input of a gate, the values with which the gate can still give what it must.
    pub fn feasible(&self, net: NetId) -> impl Iterator<Item = (NetId, Values)> {
        let gate = &self.network[net];
        let (mut rest, mut binary, mut any) = (None, 0, 0);
        for &input in &gate.inputs {
            match self.possible(input) {
                Values::BINARY => binary += 1,
                Values::ANY => any += 1,
                known => rest = gate.kind.operator().map(|it| rest.map_or(known, |rest| known.combine(it, rest))),
            }
        }
        self.open_inputs(net).filter_map(move |input| {
            let (operator, own) = (gate.kind.operator()?, self.possible(input));
            let mut others = rest.unwrap_or(Values::just(operator.identity()));
            for (values, count) in [(Values::BINARY, binary), (Values::ANY, any)] {
                if count > usize::from(own == values) {
                    others = others.combine(operator, values);
                }
            }
            let gives = |value| Values::just(value).combine(operator, others).inverted_if(gate.kind.inverts());
            Some((input, own.filter(|value| gives(value).has(self.required(net)))))
        })
    }

    /// Draws every consequence at the gates' outputs, and if `backward` at their inputs too.
    pub fn imply(&mut self, backward: bool) -> Result<(), Conflict> {
        while let Some(&net) = self.trail.get(self.implied) {
            for &gate in backward.then_some(&net).into_iter().chain(self.network.fanouts(net)) {
                self.visit(gate, backward)?;
            }
            self.implied += 1;
        }
        Ok(())
    }

    fn visit(&mut self, net: NetId, backward: bool) -> Result<(), Conflict> {
        let wanted = self.required(net);
        if wanted != Value::X && !backward {
            return Ok(());
        }
        let Some(values) = self.evaluate(net) else { return Ok(()) };
        match (wanted, values.value()) {
            (Value::X, Value::X) => {}
            (Value::X, value) => self.set(net, self.driven(net, value)),
            (_, found) if !values.has(wanted) => return Err(Conflict { net, wanted, found, at_gate: true }),
            (_, Value::X) => {
                let forced = self.feasible(net).map(|(input, values)| (input, values.value()));
                let forced: Vec<_> = forced.filter(|&(_, value)| value != Value::X).collect();
                self.assign_all(&forced)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// The first output that shows the error.
    pub fn observed(&self) -> Option<NetId> {
        self.network.outputs().iter().map(|output| output.net).find(|&net| self[net].is_error())
    }
}
