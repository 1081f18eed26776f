//! FAN (Fujiwara and Shimono, 1983) assigns at once every value that is uniquely determined, traces all its
//! objectives back together, and decides only head lines and fan-out stems. SOCRATES (Schulz, Trischler and Sarfert,
//! 1988) adds learned implications, and sensitises the dominators of a D-frontier of any size.

use std::collections::{BTreeMap, BTreeSet};

use super::learning::Learned;
use super::{Method, Plan, Search};
use crate::trace::{Log, counted};
use crate::{Cone, End, Kind, NetId, Step, StepKind, Table, Value};

struct Fan {
    /// Whether a net lies behind a fan-out, the fault or a constant. Any other is the root of a tree, so it is *free*
    /// to take either value.
    is_bound: Vec<bool>,
    /// Only SOCRATES has these.
    learned: Option<Learned>,
}

/// How many objectives want a 0 and a 1 on a net.
type Votes = [u64; 2];

pub(crate) fn run(cone: &Cone, learned: Option<Learned>, limit: usize, log: &mut Log) -> (End, usize) {
    let network = &cone.network;
    let mut is_bound: Vec<bool> = Vec::with_capacity(network.net_count());
    for net in network.nets() {
        let binds = |&input: &NetId| is_bound[input.index()] || network.fanouts(input).len() > 1;
        let is_constant = matches!(network[net].kind, Kind::Constant(_));
        is_bound.push(net == cone.site || is_constant || network[net].inputs.iter().any(binds));
    }
    log.note(|| {
        let is_head =
            |&net: &NetId| !is_bound[net.index()] && network.fanouts(net).iter().any(|sink| is_bound[sink.index()]);
        let heads: Vec<NetId> = network.nets().filter(is_head).collect();
        let bound = counted(is_bound.iter().filter(|&&is_bound| is_bound).count(), "bound line");
        let names = if heads.is_empty() { "none".into() } else { network.names(&heads) };
        let text = format!("Head lines: {names}. They feed the {bound}, behind a fan-out or the fault.");
        Step::new(StepKind::Analysis, text).on(heads)
    });
    learned.iter().for_each(|learned| log.note(|| learned.describe(network)));
    Search::new(cone, log).run(&mut Fan { is_bound, learned }, limit)
}

impl Method for Fan {
    const BACKWARD: bool = true;

    fn plan(&mut self, search: &mut Search<'_>) -> Plan {
        let (network, fault) = (search.network, [(search.cone.site, search.cone.error())]);
        if search.state[fault[0].0] != fault[0].1 {
            let text = || format!("Excite the fault: {}.", network.equations(&fault));
            search.log.note(|| Step::new(StepKind::Objective, text()).objectives(&fault));
            return Plan::Require(fault.into());
        }
        if let Some(values) = self.learned.as_ref().and_then(|learned| learned.apply(search)) {
            return Plan::Require(values);
        }
        let mut frontier = vec![];
        if search.state.observed().is_none() {
            frontier = search.d_frontier();
            if frontier.is_empty() {
                return Search::blocked();
            }
            if (frontier.len() == 1 || self.learned.is_some())
                && let Some(values) = search.sensitise_dominators(&frontier)
            {
                return Plan::Require(values);
            }
        }
        let unjustified = search.unjustified().into_iter().filter(|net| self.is_bound[net.index()]);
        let mut objectives: Vec<_> = unjustified.map(|net| (net, search.state.required(net))).collect();
        if let Some(&gate) = frontier.first() {
            let passing = network[gate].kind.controlling().is_some_and(|controlling| !controlling);
            objectives.extend(search.state.open_inputs(gate).map(|input| (input, passing.into())));
        }
        if objectives.is_empty() {
            return search.justify("Free lines");
        }
        search.log.note(|| {
            let drive = frontier.first().map(|&gate| {
                format!("pass the error through {} (D-frontier: {})", network.label(gate), network.names(&frontier))
            });
            let justify = (search.state[objectives[0].0] != Value::X).then(|| "justify the bound lines".into());
            let purposes: Vec<String> = justify.into_iter().chain(drive).collect();
            let text = format!("Objectives: {}, to {}.", network.equations(&objectives), purposes.join(" and "));
            Step::new(StepKind::Objective, text).frontier(&frontier).objectives(&objectives)
        });
        let (net, value) = self.multiple_backtrace(search, &objectives);
        search.either(net, value)
    }
}

impl Fan {
    /// Passes the objectives' votes towards the inputs, as far as a stem that gets both kinds or else the head lines.
    fn multiple_backtrace(&self, search: &mut Search<'_>, objectives: &[(NetId, Value)]) -> (NetId, bool) {
        let network = search.network;
        let mut open: BTreeMap<NetId, Votes> = BTreeMap::new();
        let vote = |open: &mut BTreeMap<NetId, Votes>, net, value: bool, count: u64| {
            if count > 0 {
                let votes = &mut open.entry(net).or_default()[usize::from(value)];
                *votes = votes.saturating_add(count);
            }
        };
        objectives.iter().for_each(|&(net, value)| vote(&mut open, net, value.good() == Some(true), 1));
        let (mut seen, mut stem) = (vec![], None);
        while let Some((net, votes)) = open.pop_last() {
            seen.push((net, votes));
            if !self.is_bound[net.index()] {
                continue;
            }
            let is_choice =
                network.fanouts(net).len() > 1 && search.state[net] == Value::X && !search.cone.affects(net);
            if is_choice && !votes.contains(&0) {
                stem = Some((net, votes));
                break;
            }
            for value in [false, true] {
                for (input, wanted) in search.inputs_for(net, value) {
                    vote(&mut open, input, wanted, votes[usize::from(value)]);
                }
            }
        }
        let heads = seen.iter().copied().filter(|(net, _)| !self.is_bound[net.index()]);
        let strongest = || heads.max_by_key(|(_, votes)| votes[0].max(votes[1]));
        let (net, votes) = stem.or_else(strongest).expect("X's lead back to a head line");
        search.log.note(|| {
            let text = match stem {
                Some(_) => format!("Multiple backtrace: the branches of the stem {} disagree.", network.name(net)),
                None => format!("Multiple backtrace: of the head lines, {} has the most votes.", network.name(net)),
            };
            let rows = seen
                .iter()
                .map(|(net, [zeros, ones])| vec![network.name(*net).into(), zeros.to_string(), ones.to_string()]);
            Step::new(StepKind::Backtrace, text)
                .table(Table::new(["line", "for 0", "for 1"], seen.len(), rows))
                .on(seen.iter().map(|&(net, _)| net))
                .objectives(&[(net, (votes[1] > votes[0]).into())])
        });
        (net, votes[1] > votes[0])
    }
}

impl Search<'_> {
    /// The easiest values for a gate's open inputs that give `value`.
    fn inputs_for(&self, gate: NetId, value: bool) -> Vec<(NetId, bool)> {
        let kind = self.network[gate].kind;
        let (value, mut open) = (value ^ kind.inverts(), self.state.open_inputs(gate));
        match kind.controlling() {
            Some(controlling) if controlling == value => vec![(self.open_input(gate, value, false), value)],
            Some(_) => open.map(|input| (input, value)).collect(),
            None => match (open.next(), open.next()) {
                (Some(a), Some(b)) => {
                    let cost =
                        |first: bool| self.guide.cost(a, first).saturating_add(self.guide.cost(b, first ^ value));
                    let first = cost(true) < cost(false);
                    vec![(a, first), (b, first ^ value)]
                }
                (only, _) => only.map(|input| (input, value ^ self.has_one(gate))).into_iter().collect(),
            },
        }
    }

    /// Unique sensitisation. The error must pass each gate that is on every path of X's from the frontier to an
    /// output, so the inputs of those that it cannot reach must let it.
    fn sensitise_dominators(&mut self, frontier: &[NetId]) -> Option<Vec<(NetId, Value)>> {
        let network = self.network;
        let (mut ahead, mut dominators): (BTreeSet<NetId>, _) = (frontier.iter().copied().collect(), vec![]);
        let mut reached = vec![];
        while let Some(net) = ahead.pop_first() {
            reached.push(net);
            dominators.extend(ahead.is_empty().then_some(net));
            if network.is_output(net) {
                break;
            }
            ahead.extend(network.fanouts(net).iter().filter(|sink| self.has_x_path[sink.index()]));
        }
        let mut values = vec![];
        for &gate in &dominators {
            let sides = self.state.open_inputs(gate).filter(|input| reached.binary_search(input).is_err());
            for value in sides.filter_map(|input| Some((input, Value::from(!network[gate].kind.controlling()?)))) {
                if !values.contains(&value) {
                    values.push(value);
                }
            }
        }
        if values.is_empty() {
            return None;
        }
        self.log.note(|| {
            let text = format!(
                "Unique sensitisation: every path from the D-frontier ({}) passes the dominators ({}), which need {}.",
                network.names(frontier),
                network.names(&dominators),
                network.equations(&values)
            );
            Step::new(StepKind::Objective, text).on(dominators).frontier(frontier).objectives(&values)
        });
        Some(values)
    }
}
