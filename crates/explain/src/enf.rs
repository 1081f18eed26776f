//! Armstrong's equivalent normal form (1966): an output as a sum of products, unsimplified, in which each literal
//! stands for one path from an input. A test for a literal whose path holds the fault is a candidate for the fault.

use crate::search::State;
use crate::trace::{Log, counted};
use crate::value::Operator;
use crate::{Cone, End, Kind, NetId, Network, Output, Step, StepKind, Table, TooLarge, Value};

/// Of one output's form.
const MOST_LITERALS: u64 = 5000;
const MOST_LEVELS: usize = 100;
/// Literals of a term that are written out.
const MOST_SHOWN: usize = 12;

#[derive(Clone)]
struct Literal {
    /// From its input to the output.
    path: Vec<NetId>,
    /// The input's value that makes it true.
    value: bool,
    /// If the fault is on its path, what that makes of it.
    stuck: Option<bool>,
}

type Term = Vec<Literal>;

/// The ways in which a gate takes a value: one list of its inputs' values for each.
fn cases(network: &Network, net: NetId, value: bool) -> Vec<Vec<(NetId, bool)>> {
    let (gate, value) = (&network[net], value ^ network[net].kind.inverts());
    let inputs = gate.inputs.iter().map(|&input| (input, value));
    match (gate.kind.operator(), &gate.inputs[..]) {
        (Some(Operator::Xor), &[a, b]) => vec![vec![(a, true), (b, !value)], vec![(a, false), (b, value)]],
        _ if gate.kind.controlling() == Some(value) => inputs.map(|input| vec![input]).collect(),
        _ => vec![inputs.collect()],
    }
}

/// For each net, the number of literals in its form, or `u64::MAX` if it is too deep.
fn sizes(network: &Network) -> Vec<u64> {
    // Terms and literals, for each value.
    let (mut sizes, mut levels): (Vec<[(u64, u64); 2]>, Vec<usize>) = (vec![], vec![]);
    for net in network.nets() {
        let product = |case: Vec<(NetId, bool)>| {
            let factors = case.into_iter().map(|(input, value)| sizes[input.index()][usize::from(value)]);
            let times = |a: (u64, u64), b: (u64, u64)| {
                (a.0.saturating_mul(b.0), a.1.saturating_mul(b.0).saturating_add(b.1.saturating_mul(a.0)))
            };
            factors.reduce(times).unwrap_or((1, 1))
        };
        let plus = |a: (u64, u64), b: (u64, u64)| (a.0.saturating_add(b.0), a.1.saturating_add(b.1));
        let size = [false, true].map(|value| cases(network, net, value).into_iter().map(product).fold((0, 0), plus));
        sizes.push(size);
        levels.push(network[net].inputs.iter().map(|input| levels[input.index()] + 1).max().unwrap_or(0));
    }
    sizes.iter().zip(levels).map(|(size, level)| if level > MOST_LEVELS { u64::MAX } else { size[1].1 }).collect()
}

fn expand(cone: &Cone, net: NetId, value: bool) -> Vec<Term> {
    let mut terms = vec![];
    if cone.network[net].inputs.is_empty() {
        terms.push(vec![Literal { path: vec![], value, stuck: None }]);
    } else {
        for case in cases(&cone.network, net, value) {
            let times = |product: Vec<Term>, factor: Vec<Term>| {
                product.iter().flat_map(|a| factor.iter().map(move |b| [&a[..], b].concat())).collect()
            };
            terms.extend(
                case.into_iter().map(|(input, value)| expand(cone, input, value)).reduce(times).unwrap_or_default(),
            );
        }
    }
    for literal in terms.iter_mut().flatten() {
        literal.path.push(net);
        literal.stuck = literal.stuck.or((net == cone.site).then_some(cone.stuck == value));
    }
    terms
}

pub(crate) fn run(cone: &Cone, limit: usize, log: &mut Log) -> Result<(End, usize), TooLarge> {
    let sizes = sizes(&cone.network);
    let (mut outputs, large): (Vec<&Output>, Vec<_>) =
        cone.network.outputs().iter().partition(|output| sizes[output.net.index()] <= MOST_LITERALS);
    if let Some(output) = large.first() {
        let excess = format!("`{}` has more than {MOST_LITERALS} literals or {MOST_LEVELS} levels", output.name);
        if outputs.is_empty() {
            return Err(TooLarge(format!("the form of every output that it reaches is too long: {excess}")));
        }
        let text = format!("The form of {excess}. That leaves out {}.", counted(large.len(), "output"));
        log.note(|| Step::new(StepKind::Analysis, text));
    }
    outputs.sort_by_key(|output| sizes[output.net.index()]);
    let mut trial = Trial { cone, values: vec![], backtracks: 0, limit };
    for output in outputs {
        let terms = expand(cone, output.net, true);
        log.note(|| {
            let text = format!(
                "The equivalent normal form of {} has {}. In brackets are the gates on each literal's path.",
                output.name,
                counted(terms.len(), "term")
            );
            let rows = terms.iter().zip(1..).map(|(term, number)| vec![format!("{number}"), trial.written(term)]);
            Step::new(StepKind::Analysis, text)
                .table(Table::new(["term", "literals"], terms.len(), rows))
                .on([output.net])
        });
        for (number, term) in terms.iter().enumerate() {
            // One test serves all the literals of a term that are stuck at 0.
            let first = term.iter().position(|literal| literal.stuck == Some(false));
            for at in (0..term.len()).filter(|&at| Some(at) == first || term[at].stuck == Some(true)) {
                if let Some(end) = trial.test_literal(&terms, number, at, log) {
                    return Ok((end, trial.backtracks));
                }
            }
        }
    }
    Ok((End::Exhausted, trial.backtracks))
}

struct Trial<'a> {
    cone: &'a Cone,
    /// Of the inputs and constants.
    values: Vec<Option<bool>>,
    backtracks: usize,
    limit: usize,
}

impl Trial<'_> {
    fn written(&self, term: &[Literal]) -> String {
        let network = &self.cone.network;
        let literal = |Literal { path, value, .. }: &Literal| {
            let gates: Vec<&str> = path[1..].iter().map(|&net| network.name(net)).collect();
            format!("{}({})", network.literal(path[0], *value), gates.join(" "))
        };
        let rest = (term.len() > MOST_SHOWN).then(|| format!("and {} more", term.len() - MOST_SHOWN));
        term.iter().take(MOST_SHOWN).map(literal).chain(rest).collect::<Vec<_>>().join(" ")
    }

    fn inputs(&self) -> Vec<(NetId, bool)> {
        self.cone.network.inputs().filter_map(|net| Some((net, self.values[net.index()]?))).collect()
    }

    fn show(&self, kind: StepKind, lead: &str, log: &mut Log) {
        let values: Vec<Value> = self.values.iter().map(|value| value.map_or(Value::X, Value::from)).collect();
        log.step(&values, || {
            let inputs: Vec<_> = self.inputs().into_iter().map(|(net, value)| (net, value.into())).collect();
            Step::new(kind, format!("{lead} {}.", self.cone.network.equations(&inputs)))
        });
    }

    /// `None` if the next literal should be tried.
    fn test_literal(&mut self, terms: &[Term], number: usize, at: usize, log: &mut Log) -> Option<End> {
        let (network, term) = (&self.cone.network, &terms[number]);
        let is_one = term[at].stuck == Some(true);
        log.depth = 0;
        log.note(|| {
            let recipe = if is_one { "1: make it 0, the rest of its term 1" } else { "0: make its term 1" };
            let literal = self.written(&term[at..=at]);
            let text = format!("In term {}, test {literal} for stuck-at-{recipe} and every other term 0.", number + 1);
            Step::new(StepKind::Objective, text).on(term[at].path.iter().copied())
        });
        log.depth = 1;
        let constant = |net| if let Kind::Constant(value) = network[net].kind { Some(value) } else { None };
        self.values = network.nets().map(constant).collect();
        let mut wanted = term.iter().enumerate().map(|(place, it)| (it.path[0], it.value ^ (is_one && place == at)));
        let failure = if let Some((net, _)) =
            wanted.find(|&(net, value)| *self.values[net.index()].get_or_insert(value) != value)
        {
            format!("The term needs {} at both 0 and 1.", network.name(net))
        } else {
            self.show(StepKind::Decision, "The term needs", log);
            let others: Vec<&Term> = terms[..number].iter().chain(&terms[number + 1..]).collect();
            if self.clear(&others) {
                self.show(StepKind::Implication, "Every other term is 0 with", log);
                let filled = network.inputs().map(|net| (net, self.values[net.index()] == Some(true))).collect();
                let shows = |test: &Vec<_>| State::simulate(self.cone, test.clone()).observed().is_some();
                if let Some(test) = [self.inputs(), filled].into_iter().find(shows) {
                    return Some(End::Test(test));
                }
                "The fault changes other literals too, and that hides it.".into()
            } else {
                "No values are found that make all the other terms 0.".into()
            }
        };
        log.note(|| Step::new(StepKind::Conflict, failure));
        (!self.backtrack()).then_some(End::Aborted)
    }

    /// False at the limit.
    fn backtrack(&mut self) -> bool {
        let has_room = self.backtracks < self.limit;
        self.backtracks += usize::from(has_room);
        has_room
    }

    /// Sets open inputs so that every term is 0. The term with the fewest open literals goes first.
    fn clear(&mut self, terms: &[&Term]) -> bool {
        let value = |literal: &Literal| self.values[literal.path[0].index()];
        let is_live = |term: &&Term| term.iter().all(|literal| value(literal) != Some(!literal.value));
        let live: Vec<&Term> = terms.iter().copied().filter(is_live).collect();
        let open = |term: &Term| term.iter().filter(|literal| value(literal).is_none()).count();
        let Some(term) = live.iter().min_by_key(|term| open(term)) else { return true };
        let Some(literal) = term.iter().find(|literal| value(literal).is_none()) else { return false };
        let input = literal.path[0].index();
        for value in [!literal.value, literal.value] {
            self.values[input] = Some(value);
            if (value != literal.value || self.backtrack()) && self.clear(&live) {
                return true;
            }
        }
        self.values[input] = None;
        false
    }
}
