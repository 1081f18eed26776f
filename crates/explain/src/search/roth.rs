//! The D-algorithm (Roth, 1966) takes a primitive D-cube of the fault, drives the error to an output through any
//! combination of paths, and then justifies the internal values that it has assumed.

use super::cubes::{self, Cube, propagation_cubes, singular_cover};
use super::{Choice, Method, Plan, Search};
use crate::trace::Log;
use crate::{Cone, End, NetId, Step, StepKind, Value};

struct Roth;

pub(crate) fn run(cone: &Cone, limit: usize, log: &mut Log) -> (End, usize) {
    Search::new(cone, log).run(&mut Roth, limit)
}

impl Method for Roth {
    const BACKWARD: bool = true;

    fn plan(&mut self, search: &mut Search<'_>) -> Plan {
        if search.decisions.is_empty() {
            excite(search)
        } else if search.state.observed().is_none() {
            drive(search)
        } else {
            search.justify("Consistency")
        }
    }

    fn describe(&self, search: &Search<'_>, Choice { net, values }: &Choice) -> Step {
        let (network, cube) = (search.network, search.network.equations(values));
        let (text, table) = if search.decisions.len() == 1 {
            (format!("Take the primitive D-cube {cube} as the test cube."), None)
        } else if search.state.observed().is_none() {
            let single = |&input: &NetId| propagation_cubes(network, *net, |it| (it == input).then_some(Value::D));
            let text = format!("Intersect with {cube}, from the propagation D-cubes of {}.", network.label(*net));
            let is_multiple = values.iter().filter(|(_, value)| value.is_error()).count() > 2;
            let all =
                || network[*net].inputs.iter().flat_map(single).chain(is_multiple.then(|| values.clone())).collect();
            (text, cubes::table(network, *net, all))
        } else {
            (format!("Intersect with {cube}."), None)
        };
        Step::new(StepKind::Decision, text).table(table)
    }
}

fn excite(search: &mut Search<'_>) -> Plan {
    let (network, net, error) = (search.network, search.cone.site, search.cone.error());
    let cover = singular_cover(network, net);
    let with_error = |cube: &Cube| {
        let (&(_, output), inputs) = cube.split_last()?;
        (output.good() == error.good()).then(|| [inputs, &[(net, error)]].concat())
    };
    let primitive: Vec<Cube> = cover.iter().filter_map(with_error).collect();
    if !network[net].inputs.is_empty() {
        let show = |text: String, cubes: &[Cube]| {
            Step::new(StepKind::Analysis, text).table(cubes::table(network, net, || cubes.to_vec())).on([net])
        };
        search.log.note(|| show(format!("The singular cover of {}:", network.label(net)), &cover));
        search.log.note(|| show("The primitive D-cubes of the fault:".into(), &primitive));
    }
    Plan::Choose(primitive.into_iter().map(|values| Choice { net, values }).collect())
}

fn drive(search: &mut Search<'_>) -> Plan {
    let (network, frontier) = (search.network, search.d_frontier());
    if frontier.is_empty() {
        return Search::blocked();
    }
    search.log.note(|| {
        let text = format!("D-drive: the D-frontier is {}.", network.names(&frontier));
        Step::new(StepKind::Objective, text).frontier(&frontier)
    });
    // A cube that has failed would fail again, so no set of gates is tried in two orders.
    let mut failed: Vec<&Choice> = search.decisions.iter().flat_map(|it| &it.choices[..it.taken]).collect();
    failed.sort_by_key(|choice| choice.net);
    let is_new = |new: &Choice| {
        let from = failed.partition_point(|old| old.net < new.net);
        failed[from..].iter().take_while(|old| old.net == new.net).all(|old| old.values != new.values)
    };
    let error = |net| Some(search.state[net]).filter(|value| value.is_error());
    let fits = |cube: &Cube| cube.iter().all(|&(net, value)| [Value::X, value].contains(&search.state[net]));
    let choices = |&net| {
        propagation_cubes(network, net, error).into_iter().filter(fits).map(move |values| Choice { net, values })
    };
    match frontier.iter().flat_map(choices).filter(is_new).collect::<Vec<_>>() {
        choices if choices.is_empty() => Plan::DeadEnd("Each D-cube of these gates has failed before.".into()),
        choices => Plan::Choose(choices),
    }
}
