//! The search that path sensitisation, the D-algorithm, PODEM, FAN and SOCRATES share: decide, imply, and on a
//! conflict take the last decision's next alternative. They differ in what they decide, and in what they can foresee.

mod cubes;
pub(crate) mod fan;
mod guide;
mod learning;
pub(crate) mod path;
pub(crate) mod podem;
pub(crate) mod roth;
mod state;

use crate::trace::{Log, MOST_ROWS};
use crate::{Cone, End, NetId, Network, Step, StepKind, Table, Value};
use guide::Guide;
pub(crate) use learning::Learned;
use state::Conflict;
pub(crate) use state::State;

pub(crate) struct Search<'a> {
    cone: &'a Cone,
    network: &'a Network,
    guide: Guide,
    state: State<'a>,
    log: &'a mut Log,
    decisions: Vec<Decision>,
    /// For each affected net, whether X's lead from it to an output, as of the last [`Self::d_frontier`].
    has_x_path: Vec<bool>,
    /// Each choice made: its depth, its values and how it ended.
    tree: Vec<(usize, String, &'static str)>,
}

/// One alternative of a decision.
#[derive(Clone)]
struct Choice {
    /// The gate or net that it is about.
    net: NetId,
    values: Vec<(NetId, Value)>,
}

struct Decision {
    choices: Vec<Choice>,
    /// The index of the choice now tried. Those before it lead to no test.
    taken: usize,
    trail: usize,
}

enum Plan {
    /// The values are a test.
    Done,
    /// Why they cannot become one.
    DeadEnd(String),
    /// Every test that the values can become has these.
    Require(Vec<(NetId, Value)>),
    /// Every test that the values can become has one of these.
    Choose(Vec<Choice>),
}

trait Method {
    /// Whether values on a gate's output are implied on its inputs.
    const BACKWARD: bool;

    fn plan(&mut self, search: &mut Search<'_>) -> Plan;

    fn describe(&self, search: &Search<'_>, choice: &Choice) -> Step {
        Step::new(StepKind::Decision, format!("Decide {}.", search.network.equations(&choice.values)))
    }
}

impl<'a> Search<'a> {
    fn new(cone: &'a Cone, log: &'a mut Log) -> Self {
        let network = &cone.network;
        let (guide, state) = (Guide::new(network), State::new(network, Some(cone)));
        let has_x_path = vec![false; network.net_count()];
        Self { cone, network, guide, state, log, decisions: vec![], has_x_path, tree: vec![] }
    }

    /// Also gives the number of backtracks.
    fn run<M: Method>(mut self, method: &mut M, limit: usize) -> (End, usize) {
        let (mut backtracks, mut is_alive) = (0, self.imply::<M>(0));
        let end = loop {
            if is_alive {
                match method.plan(&mut self) {
                    Plan::Done => break End::Test(self.test()),
                    Plan::DeadEnd(reason) => is_alive = self.fail(|_| Step::new(StepKind::Conflict, reason)),
                    Plan::Require(values) => {
                        let length = self.state.trail.len();
                        is_alive = match self.state.assign_all(&values) {
                            Ok(()) => self.imply::<M>(length),
                            Err(conflict) => self.clash(conflict),
                        };
                    }
                    Plan::Choose(choices) => {
                        self.decisions.push(Decision { choices, taken: 0, trail: self.state.trail.len() });
                        is_alive = self.take(method);
                    }
                }
                continue;
            }
            while self.decisions.pop_if(|decision| decision.taken + 1 == decision.choices.len()).is_some() {}
            self.log.depth = self.decisions.len().saturating_sub(1);
            let Some(decision) = self.decisions.last_mut() else { break End::Exhausted };
            if backtracks == limit {
                break End::Aborted;
            }
            backtracks += 1;
            let failed = &decision.choices[decision.taken];
            self.state.undo(decision.trail);
            decision.taken += 1;
            let text = || format!("Backtrack: {} leads to no test.", self.network.equations(&failed.values));
            self.log.step(&self.state.values, || Step::new(StepKind::Backtrack, text()));
            is_alive = self.take(method);
        };
        self.log.depth = 0;
        self.show_tree(&end);
        (end, backtracks)
    }

    /// Makes the last decision's current choice. False on a conflict.
    fn take<M: Method>(&mut self, method: &M) -> bool {
        let depth = self.decisions.len() - 1;
        let choice = self.decisions[depth].choices[self.decisions[depth].taken].clone();
        let step = self.log.is_open().then(|| method.describe(self, &choice));
        if step.is_some() || !self.tree.is_empty() {
            let values = (self.tree.len() < MOST_ROWS).then(|| self.network.equations(&choice.values));
            self.tree.push((depth, values.unwrap_or_default(), ""));
        }
        let assigned = self.state.assign_all(&choice.values);
        self.log.depth = depth;
        self.log.step(&self.state.values, || step.expect("the log is open").on([choice.net]));
        self.log.depth = depth + 1;
        match assigned {
            Ok(()) => self.imply::<M>(self.state.trail.len()),
            Err(conflict) => self.clash(conflict),
        }
    }

    /// Shows the values given since the trail had this length. False on a conflict.
    fn imply<M: Method>(&mut self, length: usize) -> bool {
        let result = self.state.imply(M::BACKWARD);
        let Self { state, network, .. } = self;
        if state.trail.len() > length {
            self.log.step(&state.values, || {
                Step::new(StepKind::Implication, format!("Imply {}.", network.equations(&state.since(length))))
                    .table(Table::of_values(network, &state.values))
            });
        }
        result.map_or_else(|conflict| self.clash(conflict), |()| true)
    }

    fn clash(&mut self, Conflict { net, wanted, found, at_gate }: Conflict) -> bool {
        self.fail(|network| {
            let text = match found {
                Value::X => format!("Conflict: the inputs of {} can no longer give {wanted}.", network.label(net)),
                _ if at_gate => {
                    format!("Conflict: {} must be {wanted}, but its inputs give {found}.", network.name(net))
                }
                _ => format!("Conflict: {} must be {wanted}, but is already {found}.", network.name(net)),
            };
            Step::new(StepKind::Conflict, text).on([net])
        })
    }

    fn fail(&mut self, step: impl FnOnce(&Network) -> Step) -> bool {
        self.log.note(|| step(self.network));
        self.tree.last_mut().into_iter().for_each(|leaf| leaf.2 = "fails");
        false
    }

    fn show_tree(&mut self, end: &End) {
        let Some(leaf) = self.tree.last_mut() else { return };
        if matches!(end, End::Test(_)) {
            leaf.2 = "test";
        }
        let rows = self.tree.iter().map(|(depth, values, end)| vec![". ".repeat(*depth) + values, (*end).into()]);
        let table = || Table::new(["choice", "end"], self.tree.len(), rows);
        self.log.note(|| Step::new(StepKind::Analysis, "The decision tree:").table(table()));
    }

    fn test(&self) -> Vec<(NetId, bool)> {
        self.network.inputs().filter_map(|net| Some((net, self.state[net].good()?))).collect()
    }

    /// The gates with an error on an input and X's from their output to one of the circuit's, nearest that first.
    fn d_frontier(&mut self) -> Vec<NetId> {
        let (network, mut frontier) = (self.network, vec![]);
        for &net in self.cone.affected.iter().rev() {
            let onward = || network.fanouts(net).iter().any(|sink| self.has_x_path[sink.index()]);
            let is_open = self.state[net] == Value::X && (network.is_output(net) || onward());
            self.has_x_path[net.index()] = is_open;
            if is_open && network[net].inputs.iter().any(|&input| self.state[input].is_error()) {
                frontier.push(net);
            }
        }
        frontier.sort_by_key(|&net| (self.guide.distance(net), net));
        frontier
    }

    /// The input at X that is the easiest or the hardest to set to `value`. A gate that is undecided has one.
    fn open_input(&self, gate: NetId, value: bool, hardest: bool) -> NetId {
        let cost = |&input: &NetId| self.guide.cost(input, value) ^ if hardest { u32::MAX } else { 0 };
        self.state.open_inputs(gate).min_by_key(cost).expect("an undecided gate has an input at X")
    }

    /// Whether an input of a gate is 1 in the fault-free circuit.
    fn has_one(&self, gate: NetId) -> bool {
        self.network[gate].inputs.iter().any(|&input| self.state[input].good() == Some(true))
    }

    fn blocked() -> Plan {
        Plan::DeadEnd("The D-frontier is empty: no path of X's leads from the error to an output.".into())
    }

    /// Either value on a net that no error reaches, this one first.
    fn either(&self, net: NetId, first: bool) -> Plan {
        let choice = |value: bool| Choice { net, values: vec![(net, self.state.driven(net, value.into()))] };
        Plan::Choose(vec![choice(first), choice(!first)])
    }
}
