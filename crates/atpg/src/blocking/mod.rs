//! Why a fault has no test: a minimal set of the circuit's groups that leaves it none, whatever the others do.
//!
//! This is a minimal unsatisfiable core over groups (Liffiton and Sakallah, 2008), found by deletion. A group outside
//! the set is *relaxed*: a constant or unknown is a free input, a mask or constraint is gone, and a gate gives any
//! value, but opposite ones with and without the fault only if one of its inputs is opposite.
//! Most causes lie near the fault, so the search starts with a few gates around it and relaxes all the rest.

mod formula;

use std::collections::VecDeque;
use std::hash::Hash;

use cadical_sys::{CaDiCal, Status};
use faultsmith_sim::{Circuit, FaultId, FaultList, Monitor, NodeId, Owners};
use rustc_hash::FxHashSet;

use formula::Relaxed;

const FIRST_WINDOW: usize = 16;
const WINDOW_GROWTH: usize = 4;
/// A formula of more variables is built again for its core, since each solution gives all of them a value.
const REBUILD_VARIABLES: i32 = 1000;
const SLICE_CONFLICTS: i32 = 300;
const TICKS_PER_SOLVER: u64 = 4000;
const TICKS_PER_CONFLICT: u64 = 200;

pub trait Group: Copy + Ord + Hash {}
impl<G: Copy + Ord + Hash> Group for G {}

/// What a blocking set prevents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Obstacle {
    /// The values under which the fault acts cannot be set.
    Excitation,
    /// The effect cannot get to a compared output.
    Propagation,
}

/// With no members, nothing connects the fault to an output, or its own conditions contradict each other.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Core<G> {
    /// In ascending order.
    pub members: Vec<G>,
    pub obstacle: Obstacle,
}

/// One fault of a circuit whose pieces are in groups.
#[derive(Clone, Copy)]
pub struct Grouped<'a, G> {
    pub circuit: &'a Circuit,
    pub owners: &'a Owners<G>,
    pub faults: &'a FaultList,
    pub id: FaultId,
}

/// A minimal core among the `allowed` groups, or `None` if there is none or `ticks` run out. Of two groups that
/// would each do, the lesser stays.
pub fn minimal_core<G: Group>(
    fault: Grouped<'_, G>,
    allowed: &dyn Fn(G) -> bool,
    ticks: &mut u64,
    monitor: &dyn Monitor,
) -> Option<Core<G>> {
    let injections = || fault.faults.alternatives(fault.id).flat_map(|fault| fault.injections);
    if !injections().any(|at| fault.circuit.is_observable(at.line.node)) {
        return Some(Core { members: vec![], obstacle: Obstacle::Propagation });
    }
    let mut work = Work { ticks, monitor };
    let (mut window, mut size) = (Window::new(fault), FIRST_WINDOW);
    let (mut solver, mut core) = loop {
        work.spend(window.grow(size))?;
        let is_near = |group| window.groups.contains(&group) && allowed(group);
        let mut solver = work.load(Relaxed::new(fault, &is_near, allowed, window.has_constraints))?;
        let all: Vec<G> = solver.relaxed.selectors.keys().copied().collect();
        match work.core(&mut solver, &all)? {
            Some(core) => break (solver, core),
            None if window.is_whole() => return None,
            None => size *= WINDOW_GROWTH,
        }
    };
    if solver.relaxed.formula.variables > REBUILD_VARIABLES {
        let is_kept = |group| core.binary_search(&group).is_ok();
        solver = work.load(Relaxed::new(fault, &is_kept, &is_kept, true))?;
        core.retain(|group| solver.relaxed.selectors.contains_key(group));
    }
    // The groups from `open` on are needed, so every smaller core has them too.
    let mut open = core.len();
    while open > 0 {
        let rest = [&core[..open - 1], &core[open..]].concat();
        let needed = core.len() - open;
        match work.core(&mut solver, &rest)? {
            Some(smaller) => (open, core) = (smaller.len() - needed, smaller),
            None => open -= 1,
        }
    }
    let obstacle = formula::obstacle(fault, &|group| core.binary_search(&group).is_ok());
    Some(Core { members: core, obstacle })
}

/// The groups of the gates nearest a fault: those that its effect passes, and those that feed them.
struct Window<'a, G> {
    fault: Grouped<'a, G>,
    groups: FxHashSet<G>,
    /// Each node with whether the effect reaches it.
    queue: VecDeque<(NodeId, bool)>,
    seen: FxHashSet<(NodeId, bool)>,
    /// Constraints may lie anywhere, so they come last.
    has_constraints: bool,
}

impl<'a, G: Group> Window<'a, G> {
    fn new(fault: Grouped<'a, G>) -> Self {
        let mut queue = VecDeque::new();
        for alternative in fault.faults.alternatives(fault.id) {
            queue.extend(alternative.injections.iter().map(|at| (at.line.node, true)));
            queue.extend(alternative.conditions.iter().chain(alternative.guards).map(|lit| (lit.node(), false)));
        }
        Self { fault, groups: FxHashSet::default(), queue, seen: FxHashSet::default(), has_constraints: false }
    }

    fn is_whole(&self) -> bool {
        self.has_constraints && self.queue.is_empty()
    }

    /// Returns the ticks spent.
    fn grow(&mut self, groups: usize) -> u64 {
        let (Grouped { circuit, owners, .. }, mut ticks) = (self.fault, 0);
        while self.groups.len() < groups && !self.is_whole() {
            let Some((node, is_reached)) = self.queue.pop_front() else {
                self.has_constraints = true;
                self.queue.extend(circuit.constraints().iter().map(|lit| (lit.node(), false)));
                continue;
            };
            ticks += 1;
            if self.seen.insert((node, is_reached)) {
                self.groups.extend(owners.gate(node));
                self.queue.extend(circuit.paths(node).iter().filter(|_| is_reached).map(|&sink| (sink, true)));
                self.queue.extend(circuit.fanins(node).iter().map(|fanin| (fanin.node(), false)));
            }
        }
        ticks
    }
}

struct Solver<G> {
    relaxed: Relaxed<G>,
    cadical: CaDiCal,
}

/// Each step gives `None` once the ticks have run out.
struct Work<'w> {
    ticks: &'w mut u64,
    monitor: &'w dyn Monitor,
}

impl Work<'_> {
    fn spend(&mut self, ticks: u64) -> Option<()> {
        *self.ticks = self.ticks.saturating_sub(ticks);
        (*self.ticks > 0 && !self.monitor.should_stop()).then_some(())
    }

    fn load<G>(&mut self, relaxed: Relaxed<G>) -> Option<Solver<G>> {
        self.spend(TICKS_PER_SOLVER + relaxed.ticks + 2 * relaxed.formula.clauses.len() as u64)?;
        let mut cadical = CaDiCal::new();
        // Guessing a solution before each search costs more than these searches do.
        cadical.set("lucky", 0);
        cadical.resize(relaxed.formula.variables);
        relaxed.formula.clauses.iter().for_each(|&lit| cadical.add(lit));
        Some(Solver { cadical, relaxed })
    }

    /// Those of `groups` that the solver used to show that they leave no test, or `Some(None)` if they leave one.
    fn core<G: Group>(&mut self, Solver { relaxed, cadical }: &mut Solver<G>, groups: &[G]) -> Option<Option<Vec<G>>> {
        let selector = |group: &G| relaxed.selectors[group];
        self.spend(2 * relaxed.formula.variables as u64)?;
        loop {
            groups.iter().for_each(|group| cadical.assume(selector(group)));
            cadical.limit("conflicts", SLICE_CONFLICTS);
            match cadical.solve() {
                Status::SATISFIABLE => return Some(None),
                Status::UNSATISFIABLE => {
                    return Some(Some(
                        groups.iter().copied().filter(|group| cadical.failed(selector(group))).collect(),
                    ));
                }
                Status::UNKNOWN => self.spend(TICKS_PER_CONFLICT * SLICE_CONFLICTS as u64)?,
            }
        }
    }
}
