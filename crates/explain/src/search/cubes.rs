//! Roth's cubes of one gate, and the consistency operation that justifies a value with them.

use super::{Choice, Plan, Search};
use crate::trace::MOST_COLUMNS;
use crate::value::Values;
use crate::{NetId, Network, Step, StepKind, Table, Value};

/// The values of some of a gate's inputs, then that of its output.
pub(super) type Cube = Vec<(NetId, Value)>;

/// The prime implicants of a gate's function and of its complement. A source has its two values.
pub(super) fn singular_cover(network: &Network, net: NetId) -> Vec<Cube> {
    let (inputs, kind) = (&network[net].inputs, network[net].kind);
    let cube = |inputs: Vec<(NetId, bool)>, plain: bool| {
        let values = inputs.into_iter().chain([(net, plain ^ kind.inverts())]);
        values.map(|(net, value)| (net, value.into())).collect()
    };
    match (kind.controlling(), &inputs[..]) {
        (Some(value), _) => {
            let all = cube(inputs.iter().map(|&input| (input, !value)).collect(), !value);
            inputs.iter().map(|&input| cube(vec![(input, value)], value)).chain([all]).collect()
        }
        (None, &[a, b]) => (0..4).map(|row| cube(vec![(a, row > 1), (b, row % 2 == 1)], row % 3 != 0)).collect(),
        (None, _) => [false, true].map(|value| cube(vec![], value)).into(),
    }
}

/// The D-cubes that pass the errors on a gate's inputs, given by `error`, with no error on the other inputs.
pub(super) fn propagation_cubes(network: &Network, net: NetId, error: impl Fn(NetId) -> Option<Value>) -> Vec<Cube> {
    let gate = &network[net];
    let Some(operator) = gate.kind.operator() else { return vec![] };
    let sides = gate.kind.controlling().map_or(vec![false, true], |controlling| vec![!controlling]);
    let cube = |side: bool| {
        let mut cube: Cube = gate.inputs.iter().map(|&input| (input, error(input).unwrap_or(side.into()))).collect();
        let output = cube.iter().map(|&(_, value)| Values::just(value)).reduce(|a, b| a.combine(operator, b))?;
        let output = output.inverted_if(gate.kind.inverts()).value();
        cube.push((net, output));
        output.is_error().then_some(cube)
    };
    sides.into_iter().filter_map(cube).collect()
}

/// Cubes under a gate's inputs and output, unless it has too many.
pub(super) fn table(network: &Network, net: NetId, cubes: impl FnOnce() -> Vec<Cube>) -> Option<Table> {
    let nets = network[net].inputs.iter().chain([&net]);
    let value = |cube: &Cube, net| cube.iter().find(|it| it.0 == net).map_or(Value::X, |it| it.1).to_string();
    (network[net].inputs.len() < MOST_COLUMNS).then(cubes).map(|cubes| {
        let rows = cubes.iter().map(|cube| nets.clone().map(|&net| value(cube, net)).collect());
        Table::new(nets.clone().map(|&net| network.name(net)), cubes.len(), rows)
    })
}

impl Search<'_> {
    /// The J-frontier: the gates whose values their inputs do not yet give, nearest the outputs first.
    pub(super) fn unjustified(&self) -> Vec<NetId> {
        let mut gates: Vec<NetId> =
            self.state.trail.iter().copied().filter(|&net| self.state.is_unjustified(net)).collect();
        gates.sort_unstable_by(|a, b| b.cmp(a));
        gates
    }

    /// Branches on one input of a gate that is not justified. An input that the fault reaches may also be D or D':
    /// without those, a gate that two opposite errors hold at 0 could not be justified.
    pub(super) fn justify(&mut self, phase: &str) -> Plan {
        let (network, gates) = (self.network, self.unjustified());
        let Some(&net) = gates.first() else { return Plan::Done };
        let (controlling, wanted) = (network[net].kind.controlling(), self.state.required(net));
        let first = |input| controlling.unwrap_or(self.guide.cost(input, true) < self.guide.cost(input, false));
        let easiest = self.state.feasible(net).min_by_key(|&(input, _)| self.guide.cost(input, first(input)));
        let (input, values) = easiest.expect("an undecided gate has an input at X");
        let order = [first(input).into(), (!first(input)).into(), Value::D, Value::DBar];
        self.log.note(|| {
            let (label, gates_left) = (network.label(net), network.names(&gates));
            let text =
                format!("{phase}: justify {wanted} at {label} from its singular cover (unjustified: {gates_left}).");
            Step::new(StepKind::Objective, text)
                .table(table(network, net, || singular_cover(network, net)))
                .frontier(&gates)
                .objectives(&[(net, wanted)])
        });
        let choice = |value| Choice { net: input, values: vec![(input, value)] };
        Plan::Choose(order.into_iter().filter(|&value| values.has(value)).map(choice).collect())
    }
}
