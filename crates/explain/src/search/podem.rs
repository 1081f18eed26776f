//! PODEM (Goel, 1981) decides primary inputs only. Each decision serves an objective, which is traced back to an
//! input along one path, and implication is plain simulation, so nothing ever needs justifying.

use super::{Method, Plan, Search};
use crate::trace::Log;
use crate::{Cone, End, NetId, Step, StepKind, Value};

struct Podem;

pub(crate) fn run(cone: &Cone, limit: usize, log: &mut Log) -> (End, usize) {
    Search::new(cone, log).run(&mut Podem, limit)
}

impl Method for Podem {
    const BACKWARD: bool = false;

    fn plan(&mut self, search: &mut Search<'_>) -> Plan {
        if search.state.observed().is_some() {
            return Plan::Done;
        }
        let (network, site, stuck) = (search.network, search.cone.site, search.cone.stuck);
        let frontier = search.d_frontier();
        let (net, value) = match (search.state[site], frontier.first()) {
            (Value::X, _) if search.has_x_path[site.index()] => (site, !stuck),
            (Value::X, _) => return Plan::DeadEnd("No path of X's leads from the fault to an output.".into()),
            (Value::Zero | Value::One, _) => {
                return Plan::DeadEnd(format!("{} has its stuck value: the fault is not excited.", network.name(site)));
            }
            (_, None) => return Search::blocked(),
            (_, Some(&gate)) => {
                let passing = network[gate].kind.controlling().is_some_and(|controlling| !controlling);
                (search.open_input(gate, passing, true), passing)
            }
        };
        search.log.note(|| {
            let purpose = frontier.first().map_or("excite the fault".into(), |&gate| {
                format!("pass the error through {} (D-frontier: {})", network.label(gate), network.names(&frontier))
            });
            let objective = [(net, value.into())];
            Step::new(StepKind::Objective, format!("Objective: {}, to {purpose}.", network.equations(&objective)))
                .frontier(&frontier)
                .objectives(&objective)
        });
        let (input, value) = search.backtrace(net, value);
        search.either(input, value)
    }
}

impl Search<'_> {
    /// From an objective to an input that is likely to help it.
    fn backtrace(&mut self, mut net: NetId, mut value: bool) -> (NetId, bool) {
        let network = self.network;
        let mut path = vec![(net, Value::from(value))];
        while !network[net].inputs.is_empty() {
            let kind = network[net].kind;
            value ^= kind.inverts();
            if kind.controlling().is_none() {
                value ^= self.has_one(net);
            }
            // Where all inputs are needed, the hardest goes first, so that a failure comes early.
            net = self.open_input(net, value, kind.controlling() != Some(value));
            path.push((net, value.into()));
        }
        if path.len() > 1 {
            self.log.note(|| {
                Step::new(StepKind::Backtrace, format!("Backtrace: {}.", network.equations(&path)))
                    .on(path.iter().map(|&(net, _)| net))
                    .objectives(&path[path.len() - 1..])
            });
        }
        (net, value)
    }
}
