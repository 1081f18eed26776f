//! The record of an algorithm's work on one fault.

use std::fmt::Display;

use crate::{Cone, NetId, Network, Value};
pub(crate) use faultsmith_netlist::prose::counted;

/// Later steps are only counted, except for the last.
pub const MOST_STEPS: usize = 1000;
/// Of a table, and items of a list in a sentence.
pub(crate) const MOST_ROWS: usize = 64;
pub(crate) const MOST_COLUMNS: usize = 24;
const MOST_LISTED: usize = 12;

#[derive(Clone, Debug)]
pub struct Trace {
    /// The gates that the steps refer to. Each net is X before the first step.
    pub cone: Cone,
    /// The last is the result, and has the final values.
    pub steps: Vec<Step>,
    /// How many steps were left out before the last.
    pub omitted: usize,
    pub verdict: Verdict,
    pub backtracks: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// A value for each column of a pattern; `None` where either will do.
    Test(Vec<Option<bool>>),
    Untestable,
    /// The search reached its limit of backtracks.
    Aborted,
    /// The method cannot find every test, and found none.
    NotFound,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub kind: StepKind,
    pub text: String,
    pub table: Option<Table>,
    /// The nets whose values differ from those after the step before.
    pub changes: Vec<(NetId, Value)>,
    pub focus: Focus,
    /// How many decisions are open.
    pub depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    /// Something found out or tabulated, with no value assigned.
    Analysis,
    Objective,
    Backtrace,
    Decision,
    Implication,
    Conflict,
    Backtrack,
    Learning,
    Result,
}

#[derive(Clone, Debug, Default)]
pub struct Focus {
    /// What the step is about, such as a gate or a path.
    pub nets: Vec<NetId>,
    /// Gates that wait for the error to pass, or to be justified.
    pub frontier: Vec<NetId>,
    pub objectives: Vec<(NetId, Value)>,
}

#[derive(Clone, Debug, Default)]
pub struct Table {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many further rows there are.
    pub omitted: usize,
}

impl Verdict {
    /// `None` if that is still open.
    pub fn is_testable(&self) -> Option<bool> {
        match self {
            Self::Test(_) => Some(true),
            Self::Untestable => Some(false),
            Self::Aborted | Self::NotFound => None,
        }
    }
}

impl StepKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Analysis => "analysis",
            Self::Objective => "objective",
            Self::Backtrace => "backtrace",
            Self::Decision => "decision",
            Self::Implication => "implication",
            Self::Conflict => "conflict",
            Self::Backtrack => "backtrack",
            Self::Learning => "learning",
            Self::Result => "result",
        }
    }
}

impl Step {
    pub fn new(kind: StepKind, text: impl Into<String>) -> Self {
        Self { kind, text: text.into(), table: None, changes: vec![], focus: Focus::default(), depth: 0 }
    }

    pub(crate) fn table(self, table: impl Into<Option<Table>>) -> Self {
        Self { table: table.into(), ..self }
    }

    pub(crate) fn on(mut self, nets: impl IntoIterator<Item = NetId>) -> Self {
        self.focus.nets.extend(nets);
        self
    }

    pub(crate) fn frontier(mut self, gates: &[NetId]) -> Self {
        self.focus.frontier = gates.to_vec();
        self
    }

    pub(crate) fn objectives(mut self, objectives: &[(NetId, Value)]) -> Self {
        self.focus.objectives = objectives.to_vec();
        self
    }
}

impl Table {
    /// Of the first rows of `count`.
    pub(crate) fn new(
        columns: impl IntoIterator<Item = impl Into<String>>,
        count: usize,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let rows: Vec<_> = rows.into_iter().take(MOST_ROWS).collect();
        Self { columns: columns.into_iter().map(Into::into).collect(), omitted: count - rows.len(), rows }
    }

    /// Every net's value in one row, if that is narrow enough to read.
    pub(crate) fn of_values(network: &Network, values: &[Value]) -> Option<Self> {
        let names = network.nets().map(|net| network.name(net));
        (values.len() <= MOST_COLUMNS).then(|| Self::new(names, 1, [values.iter().map(Value::to_string).collect()]))
    }
}

/// Collects steps. One that is not kept is never put into words.
#[derive(Default)]
pub(crate) struct Log {
    pub steps: Vec<Step>,
    pub omitted: usize,
    pub depth: usize,
    room: usize,
    shown: Vec<Value>,
}

impl Log {
    pub fn new(network: &Network) -> Self {
        Self { room: MOST_STEPS - 1, shown: vec![Value::X; network.net_count()], ..Self::default() }
    }

    pub fn is_open(&self) -> bool {
        self.steps.len() < self.room
    }

    /// A step that changes no value.
    pub fn note(&mut self, step: impl FnOnce() -> Step) {
        self.step(&[], step);
    }

    /// A step after which the nets have these values.
    pub fn step(&mut self, values: &[Value], step: impl FnOnce() -> Step) {
        if self.is_open() { self.push(values, step()) } else { self.omitted += 1 }
    }

    /// Whatever room is left.
    pub fn push(&mut self, values: &[Value], mut step: Step) {
        for (at, (shown, &value)) in self.shown.iter_mut().zip(values).enumerate() {
            if std::mem::replace(shown, value) != value {
                step.changes.push((NetId::new(at), value));
            }
        }
        self.steps.push(Step { depth: self.depth, ..step });
    }
}

/// The first few, between commas.
pub(crate) fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    faultsmith_netlist::prose::listed(items, MOST_LISTED)
}

impl Network {
    pub(crate) fn names(&self, nets: &[NetId]) -> String {
        listed(nets.iter().map(|&net| self.name(net)))
    }

    /// As in `a = 0, b = D`.
    pub(crate) fn equations(&self, values: &[(NetId, Value)]) -> String {
        listed(values.iter().map(|&(net, value)| format!("{} = {value}", self.name(net))))
    }

    /// As in `a` or `a'`.
    pub(crate) fn literal(&self, net: NetId, value: bool) -> String {
        format!("{}{}", self.name(net), if value { "" } else { "'" })
    }

    /// As in `a - b - c`.
    pub(crate) fn path(&self, nets: &[NetId]) -> String {
        nets.iter().map(|&net| self.name(net)).collect::<Vec<_>>().join(" - ")
    }
}
