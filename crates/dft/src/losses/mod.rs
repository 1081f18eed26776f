//! Why each pin fault is not detected. Each has one cause. Under it, faults with the same blocking set go together.

mod sets;
mod trace;

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use faultsmith_atpg::Effort;
use faultsmith_netlist::{Expr, FlatInstanceId, FlatNet, StorageKind};
use faultsmith_sim::{Blocker, Coverage, Design, FaultClass, Monitor, PinFault, StorageId};

use crate::wiring::{instance_at, sites_of, storage_of_kind};
use crate::{Blocking, BlockingSet, Chain, Check, Hazard, Pins, Plan, Rule, ScanTest, Severity, Shift};
pub use sets::Depth;
use sets::Sets;
use trace::{Trace, Uses};

/// The rules that cost coverage even where every flip-flop is set and read directly.
const RULES_UNDER_FULL_SCAN: [Rule; 7] = [
    Rule::CombinationalLoop,
    Rule::BlackBox,
    Rule::OpenInput,
    Rule::UnknownConstant,
    Rule::BusContention,
    Rule::FloatingBus,
    Rule::TriStateBus,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// An index into [`Losses::hazards`].
    Hazard(usize),
    /// The setup holds this port while capturing.
    Held(usize),
    Masked,
    /// On a pin that leads only to clock pins.
    ClockTree,
    /// On a pin that leads only to clear and preset pins, or that a reset port reaches.
    ResetTree,
    Unused,
    Tied,
    Redundant,
    /// The logic lets no pattern of the kind that the setup allows detect it.
    Procedure,
    Implied,
    Feedback,
    Aborted,
    /// The patterns lack a test, though there may be one.
    Missed,
    Unexplained,
}

#[derive(Clone, Debug)]
pub struct Loss {
    pub cause: Cause,
    /// In file order.
    pub faults: Vec<PinFault>,
    /// The blocking sets that were found for these faults, with the one that blocks most first.
    pub sets: Vec<Blocked>,
}

#[derive(Clone, Debug)]
pub struct Blocked {
    pub set: BlockingSet,
    /// In file order.
    pub faults: Vec<PinFault>,
}

#[derive(Clone)]
pub struct Losses {
    pub hazards: Vec<Hazard>,
    /// Largest first. Each fault that is not detected is in exactly one.
    pub groups: Vec<Loss>,
    /// All pin faults, detected or not.
    pub faults: usize,
    /// The pin faults with no test whose blocking set was not looked for, or not for long enough.
    pub without_set: usize,
    pub depth: Depth,
}

impl Losses {
    pub fn through_chains(
        test: &ScanTest<'_>,
        hazards: Vec<Hazard>,
        coverage: &Coverage<'_>,
        depth: Depth,
        monitor: &dyn Monitor,
    ) -> Self {
        let cells = test.plan.chains.iter().flat_map(|chain: &Chain| &chain.cells).map(|cell| cell.storage).collect();
        let blocking = || Blocking::through_chains(test);
        let chip = Chip { design: test.design, pins: &test.plan.pins, cells, hazards };
        chip.losses(coverage, blocking, depth, monitor)
    }

    pub fn under_full_scan<'a>(
        design: &Design,
        pins: &Pins,
        blocking: impl FnOnce() -> Blocking<'a>,
        coverage: &Coverage<'_>,
        depth: Depth,
        monitor: &dyn Monitor,
    ) -> Self {
        let mut hazards = vec![];
        let is_blocked = |fault| matches!(coverage.class(fault), FaultClass::Blocked | FaultClass::PossiblyDetected);
        if coverage.faults().members().any(is_blocked) {
            let pins = Pins { chains: vec![], ..pins.clone() };
            let shift = Shift::new(design, &pins);
            hazards = Check::new(design, &Plan::with_chains(design, pins, shift, vec![])).hazards;
            hazards.retain(|hazard| RULES_UNDER_FULL_SCAN.contains(&hazard.rule) && !hazard.is_of_shifting());
        }
        let chip = Chip { design, pins, cells: design.storage_ids().collect(), hazards };
        chip.losses(coverage, blocking, depth, monitor)
    }

    /// An estimate without patterns, as if scan reached every flip-flop that no violation names: the faults on each
    /// violation, and those that can be set or seen only through it.
    pub fn estimate(design: &Design, plan: &Plan, hazards: Vec<Hazard>) -> Self {
        let violations = hazards.iter().take_while(|hazard| hazard.severity == Severity::Violation).count();
        let mut hidden = vec![false; design.site_limit()];
        hazards[..violations].iter().flat_map(|hazard| &hazard.sites).for_each(|site| hidden[site.index()] = true);
        let reached = |&id: &StorageId| !sites_of(design, design.storage_instance(id)).all(|site| hidden[site.index()]);
        let cells: Vec<StorageId> = storage_of_kind(design, StorageKind::FlipFlop).filter(reached).collect();
        let uses = Uses::new(design);
        let trace = Trace::new(&uses, &plan.pins, &hazards[..violations], &cells);
        let lost = |fault: PinFault| {
            let cause = trace.own[fault.site.index()].or_else(|| trace.certain(fault.site))?;
            (matches!(cause, Cause::Hazard(_)) && uses.useless(fault.site).is_none()).then_some((fault, cause, None))
        };
        Self::grouped(design, hazards, PinFault::all(design).filter_map(lost))
    }

    fn grouped<'s>(
        design: &Design,
        hazards: Vec<Hazard>,
        lost: impl Iterator<Item = (PinFault, Cause, Option<&'s BlockingSet>)>,
    ) -> Self {
        let mut groups: BTreeMap<Cause, (Vec<PinFault>, BTreeMap<_, Vec<_>>)> = BTreeMap::new();
        for (fault, cause, set) in lost {
            let (faults, sets) = groups.entry(cause).or_default();
            faults.push(fault);
            set.into_iter().for_each(|set| sets.entry(set).or_default().push(fault));
        }
        let loss = |(cause, (faults, sets)): (Cause, (_, BTreeMap<&BlockingSet, _>))| {
            let mut sets: Vec<_> = sets.into_iter().map(|(set, faults)| Blocked { set: set.clone(), faults }).collect();
            sets.sort_by_key(|blocked| (Reverse(blocked.faults.len()), blocked.faults[0]));
            Loss { cause, faults, sets }
        };
        let mut groups: Vec<Loss> = groups.into_iter().map(loss).collect();
        groups.sort_by_key(|loss| Reverse(loss.faults.len()));
        Self {
            hazards,
            groups,
            faults: PinFault::all(design).count(),
            without_set: 0,
            depth: Depth::Beside(Effort::Fast),
        }
    }

    /// A stable name for a cause; for a hazard, its rule's.
    pub fn name(&self, cause: Cause) -> &'static str {
        match cause {
            Cause::Hazard(index) => self.hazards[index].rule.name(),
            Cause::Held(_) => "held-port",
            Cause::Masked => "masked",
            Cause::ClockTree => "clock-tree",
            Cause::ResetTree => "reset-tree",
            Cause::Unused => "unused",
            Cause::Tied => "tied",
            Cause::Redundant => "redundant",
            Cause::Procedure => "procedure",
            Cause::Implied => "by-implication",
            Cause::Feedback => "feedback-only",
            Cause::Aborted => "aborted",
            Cause::Missed => "missed",
            Cause::Unexplained => "unexplained",
        }
    }

    /// The net, port, instance or module that gets the blame.
    pub fn subject<'a>(&'a self, design: &'a Design, cause: Cause) -> Option<&'a str> {
        match cause {
            Cause::Hazard(index) => Some(&self.hazards[index].subject),
            Cause::Held(port) => Some(&design.ports[port].name),
            _ => None,
        }
    }

    pub fn describe(&self, design: &Design, cause: Cause) -> String {
        match cause {
            Cause::Hazard(index) => return self.hazards[index].cause.clone(),
            Cause::Held(port) => return format!("the setup holds `{}` while capturing", design.ports[port].name),
            Cause::Masked => "seen only at outputs or cells that are masked",
            Cause::ClockTree => "on clock pins and their trees, where a fault leaves the state unknown",
            Cause::ResetTree => "on asynchronous resets, which clear the cells that a test would need",
            Cause::Unused => "unused inputs and outputs, and logic that drives nothing",
            Cause::Tied => "pins tied to a constant, and logic that they shut off",
            Cause::Redundant => "redundant logic, proven to change no output",
            Cause::Procedure => "no test fits the cycles, launch and clock pulses that a pattern may have",
            Cause::Implied => "they upset several cells in the chain test, which is all but sure to fail",
            Cause::Feedback => "bridges that show only by oscillating or latching",
            Cause::Aborted => "the search gave up",
            Cause::Missed => "the patterns have no test for them",
            Cause::Unexplained => "no test exists with this setup, and no structure was found that accounts for that",
        }
        .into()
    }
}

impl Loss {
    /// The first few instances that have these faults.
    pub fn instances(&self, design: &Design, most: usize) -> Vec<FlatInstanceId> {
        let mut instances: Vec<_> = self.faults.iter().filter_map(|fault| instance_at(design, fault.site)).collect();
        instances.dedup();
        instances.truncate(most);
        instances
    }
}

/// What tracing needs to know. `cells` are those that a test sets and reads.
struct Chip<'a> {
    design: &'a Design,
    pins: &'a Pins,
    cells: Vec<StorageId>,
    hazards: Vec<Hazard>,
}

impl Chip<'_> {
    fn losses<'s>(
        self,
        coverage: &Coverage<'_>,
        blocking: impl FnOnce() -> Blocking<'s>,
        depth: Depth,
        monitor: &dyn Monitor,
    ) -> Losses {
        let Self { design, pins, cells, hazards } = self;
        let uses = LazyCell::new(|| Uses::new(design));
        let trace = LazyCell::new(|| Trace::new(&uses, pins, &hazards, &cells));
        // Tracing is a large part of a fast run, and finds nothing in a design with no tie and no loose end.
        let is_tidy = LazyCell::new(|| is_tidy(design));
        let cause = |fault: PinFault, set: Option<&BlockingSet>| match coverage.class(fault) {
            FaultClass::Detected => None,
            FaultClass::DetectedByImplication => Some(Cause::Implied),
            FaultClass::FeedbackOnly => Some(Cause::Feedback),
            FaultClass::Aborted => Some(Cause::Aborted),
            FaultClass::Untestable if *is_tidy => Some(Cause::Redundant),
            FaultClass::Untestable => {
                let is_tied = set.is_some_and(|set| set.members.iter().any(|at| matches!(at, Blocker::Tied(..))));
                Some(uses.useless(fault.site).unwrap_or(if is_tied { Cause::Tied } else { Cause::Redundant }))
            }
            FaultClass::Undetected => Some(trace.certain(fault.site).unwrap_or(Cause::Missed)),
            FaultClass::Blocked | FaultClass::PossiblyDetected => Some(trace.blocked(fault.site, set)),
        };
        let faults = coverage.faults().members().map(PinFault::from);
        let traced: Vec<(PinFault, Cause)> = faults.filter_map(|fault| Some((fault, cause(fault, None)?))).collect();
        let wants_set =
            |&(fault, cause): &(PinFault, Cause)| cause != Cause::Implied && coverage.is_refuted(fault.into());
        let refuted: Vec<(PinFault, Cause)> = traced.iter().copied().filter(wants_set).collect();
        let looks = !refuted.is_empty() && depth != Depth::Beside(Effort::Fast) && !monitor.should_stop();
        let sets = looks.then(|| Sets::find(blocking(), coverage, &refuted, depth, monitor));
        let with_set = |&traced: &(PinFault, Cause)| {
            let set = sets.as_ref().filter(|_| wants_set(&traced)).and_then(|sets| sets.of(coverage, traced.0));
            (traced.0, set.and_then(|set| cause(traced.0, Some(set))).unwrap_or(traced.1), set)
        };
        let lost: Vec<_> = traced.iter().map(with_set).collect();
        let without_set = refuted.len() - lost.iter().filter(|(.., set)| set.is_some()).count();
        Losses { without_set, depth, ..Losses::grouped(design, hazards.clone(), lost.into_iter()) }
    }
}

/// Whether no pin is tied, every cell has a function, and everything that is driven is read.
fn is_tidy(design: &Design) -> bool {
    let is_read = |net: FlatNet| net.index() >= FlatNet::FIRST && !design.readers(net).is_empty();
    let is_plain = |id: FlatInstanceId| {
        let mut outputs = design.logic(id).pins.iter().zip(design.pins_of(id)).filter(|(pin, _)| pin.drives());
        outputs.all(|(pin, &net)| is_read(net) && !matches!(pin.function, None | Some(Expr::Const(_))))
    };
    let mut inputs = (0..design.ports.len()).filter(|&port| design.is_driven_port(port));
    [FlatNet::ZERO, FlatNet::ONE].iter().all(|&net| design.readers(net).is_empty())
        && inputs.all(|port| is_read(design.ports[port].net))
        && design.instance_ids().all(is_plain)
}
