//! SOCRATES' static learning. Each value of each net is implied through the fault-free circuit. Where that sets all
//! the inputs of a gate, the contrapositive is kept, since implication could not find it from the gate's output.

use faultsmith_sim::Lists;
use rustc_hash::FxHashMap;

use super::{Search, State};
use crate::trace::{counted, listed};
use crate::{Cone, NetId, Network, Step, StepKind, Table, Value};

/// Learning stops after so many implied values, as it can take the square of the circuit's size.
const MOST_TICKS: usize = 10_000_000;

type Literal = (NetId, bool);

/// What each value of each net implies. One that is impossible implies its own complement.
pub(crate) struct Learned(Lists<Literal>);

fn index((net, value): Literal) -> usize {
    2 * net.index() + usize::from(value)
}

impl Learned {
    pub fn new(network: &Network) -> Self {
        let (mut state, mut rules, mut ticks) = (State::new(network, None), vec![], 0);
        // Constants alone cannot conflict.
        let _ = state.imply(true);
        let base = state.trail.len();
        for (net, value) in network.nets().flat_map(|net| [(net, false), (net, true)]) {
            if state[net] != Value::X || ticks > MOST_TICKS {
                continue;
            }
            if state.assign(net, value.into()).and_then(|()| state.imply(true)).is_err() {
                rules.push((index((net, value)), (net, !value)));
            } else {
                for &gate in state.trail[base..].iter().filter(|&&gate| gate > net && network[gate].inputs.len() > 1) {
                    let (kind, output) = (network[gate].kind, state[gate] == Value::One);
                    if kind.controlling() != Some(output ^ kind.inverts()) && !state.is_unjustified(gate) {
                        rules.push((index((gate, !output)), (net, !value)));
                    }
                }
            }
            ticks += state.trail[base..].iter().map(|&net| 1 + network.fanouts(net).len()).sum::<usize>();
            state.undo(base);
        }
        Self(Lists::group(2 * network.net_count(), rules.iter().copied()))
    }

    /// What was learned on a whole network, for a cone of it.
    pub fn within(&self, cone: &Cone) -> Self {
        // A branch comes after its stem, which is the one to keep.
        let own: FxHashMap<NetId, NetId> =
            cone.network.nets().rev().map(|net| (cone.origins[net.index()], net)).collect();
        let mut lists = Lists::default();
        for premise in cone.origins.iter().flat_map(|&origin| [(origin, false), (origin, true)]) {
            lists.push(self.0.get(index(premise)).iter().filter_map(|(net, value)| Some((*own.get(net)?, *value))));
        }
        Self(lists)
    }

    pub fn describe(&self, network: &Network) -> Step {
        let premises = network.nets().flat_map(|net| [(net, false), (net, true)]);
        let rules = premises.flat_map(|premise| self.0.get(index(premise)).iter().map(move |&then| (premise, then)));
        let equation = |(net, value): Literal| network.equations(&[(net, value.into())]);
        let row = |(premise, then): (Literal, Literal)| {
            let reason = match premise.0 == then.0 {
                true => format!("{} contradicts itself", equation(premise)),
                false => format!("{} implies {}", equation((then.0, !then.1)), equation((premise.0, !premise.1))),
            };
            vec![equation(premise), equation(then), reason]
        };
        let count = rules.clone().count();
        Step::new(StepKind::Learning, format!("Static learning finds {}.", counted(count, "indirect implication")))
            .table((count > 0).then(|| Table::new(["if", "then", "because"], count, rules.map(row))))
    }

    /// The values that follow from those in place and are not yet there. They are fault-free values, so they say too
    /// little about a net that the fault reaches, unless they contradict it.
    pub(super) fn apply(&self, search: &mut Search<'_>) -> Option<Vec<(NetId, Value)>> {
        let (state, network, mut used) = (&search.state, search.network, vec![]);
        for &net in &state.trail {
            let premise = (net, state[net].good() == Some(true));
            let is_news = |&&(net, value): &&Literal| match state[net].good() {
                Some(good) => good != value,
                None => !search.cone.affects(net),
            };
            used.extend(self.0.get(index(premise)).iter().filter(is_news).map(|&then| (premise, then)));
        }
        used.sort_by_key(|&(_, then)| then);
        used.dedup_by_key(|&mut (_, then)| then);
        if used.is_empty() {
            return None;
        }
        search.log.note(|| {
            let equation = |(net, value): Literal| network.equations(&[(net, value.into())]);
            let rules = used.iter().map(|&(premise, then)| format!("{} implies {}", equation(premise), equation(then)));
            Step::new(StepKind::Learning, format!("As learned, {}.", listed(rules)))
                .on(used.iter().map(|rule| rule.0.0))
        });
        Some(used.into_iter().map(|(_, (net, value))| (net, value.into())).collect())
    }
}
