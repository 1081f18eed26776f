//! Single-path sensitisation tries one path from the fault to an output after another. The forward trace gives the
//! path's side inputs values that let the error pass, and the backward trace justifies those. It misses a fault whose
//! every test carries the error along two paths into one gate.

use super::cubes::propagation_cubes;
use super::{Choice, Method, Plan, Search};
use crate::trace::Log;
use crate::{Cone, End, NetId, Step, StepKind};

struct SinglePath;

pub(crate) fn run(cone: &Cone, limit: usize, log: &mut Log) -> (End, usize) {
    Search::new(cone, log).run(&mut SinglePath, limit)
}

/// The path so far. The first decision is the fault's net, and each one after it adds a gate.
fn path(search: &Search<'_>) -> Vec<NetId> {
    let mut nets: Vec<NetId> = search.decisions.iter().map(|decision| decision.choices[decision.taken].net).collect();
    nets.truncate(nets.iter().position(|&net| search.network.is_output(net)).map_or(usize::MAX, |end| end + 1));
    nets
}

impl Method for SinglePath {
    const BACKWARD: bool = true;

    fn plan(&mut self, search: &mut Search<'_>) -> Plan {
        let (network, site) = (search.network, search.cone.site);
        let Some(&head) = path(search).last() else {
            return Plan::Choose(vec![Choice { net: site, values: vec![(site, search.cone.error())] }]);
        };
        if network.is_output(head) {
            return search.justify("Backward trace");
        }
        let mut gates = network.fanouts(head).to_vec();
        gates.dedup();
        gates.sort_by_key(|&net| search.guide.distance(net));
        let error = |net| (net == head).then_some(search.state[head]);
        let choices =
            |net| propagation_cubes(network, net, error).into_iter().map(move |values| Choice { net, values });
        match gates.into_iter().flat_map(choices).collect::<Vec<_>>() {
            choices if choices.is_empty() => Plan::DeadEnd(format!("No gate passes {} on.", network.name(head))),
            choices => Plan::Choose(choices),
        }
    }

    fn describe(&self, search: &Search<'_>, choice: &Choice) -> Step {
        let (path, values) = (path(search), search.network.equations(&choice.values));
        let text = match search.decisions.len() {
            1 => format!("Excite the fault: {values}."),
            depth if depth == path.len() => format!("Forward trace along {}: {values}.", search.network.path(&path)),
            _ => format!("Choose {values}."),
        };
        Step::new(StepKind::Decision, text).on(path.into_iter().filter(|&net| net != choice.net))
    }
}
