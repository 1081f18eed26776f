//! Test points for random patterns. Each round simulates the design as it stands, lets testability analysis choose
//! a few points for the faults that were missed, and builds them in.

mod choose;
mod estimate;
mod insert;

use faultsmith_atpg::has_test;
use faultsmith_netlist::Result;
use faultsmith_sim::{
    Design, FaultId, FaultModel, Monitor, RandomPatterns, StuckAt, View, ViewOptions, Width, first_detections,
};

use crate::{Level, Pins, Setup, infer_setup};
use estimate::Target;

/// The fewest points between two simulations. Later rounds add a third to the points so far.
const SMALLEST_ROUND: usize = 4;
/// One point for this many nets is 2 %.
const NETS_PER_POINT: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PointKind {
    Observe,
    /// Forces the net to this value in half of the patterns, and observes what its driver gives.
    Control(bool),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TestPoint {
    pub kind: PointKind,
    pub net: String,
}

#[derive(Clone, Debug)]
pub struct PointOptions {
    /// The default is 2 % of the nets.
    pub most: Option<usize>,
    /// The percentage at which to stop.
    pub coverage: f64,
    pub patterns: usize,
    pub seed: u64,
}

pub struct Improved {
    pub design: Design,
    /// The given setup, and the constant that turns control points on.
    pub setup: Setup,
    /// The port of that constant, if there are control points.
    pub test_mode: Option<String>,
    pub points: Vec<TestPoint>,
    /// The percentage of the faults with a test that the random patterns detect, under full scan with resets inactive.
    pub before: f64,
    pub after: f64,
}

pub fn insert_test_points(
    design: &Design,
    given: Option<&Setup>,
    options: &PointOptions,
    monitor: &dyn Monitor,
) -> Result<Improved> {
    let most = options.most.unwrap_or(design.origins.len() / NETS_PER_POINT);
    let setup = given.cloned().unwrap_or_default();
    let mut held = held_ports(design, &setup)?;
    let mut state =
        Improved { design: design.clone(), setup, test_mode: None, points: vec![], before: 0.0, after: 0.0 };
    loop {
        let view = View::full_scan(&state.design, ViewOptions { held: &held, ..ViewOptions::default() });
        let (targets, missed) = survey(&state.design, &view, options, monitor);
        let allowed = (1.0 - options.coverage / 100.0) * targets.len() as f64;
        state.after = 100.0 - 100.0 * missed as f64 / targets.len().max(1) as f64;
        let placed = state.points.len();
        if placed == 0 {
            state.before = state.after;
        }
        let count = (placed / 3).max(SMALLEST_ROUND).min(most - placed);
        if count == 0 || missed as f64 <= allowed {
            return Ok(state);
        }
        let places = insert::places(&state.design, &view);
        let chosen = choose::choose(&view.circuit, &targets, &places, count, missed as f64 - allowed);
        if chosen.is_empty() {
            return Ok(state);
        }
        state.points.extend(chosen.iter().map(|&(net, kind)| TestPoint { kind, net: state.design.net_name(net) }));
        let had_mode = state.test_mode.is_some();
        state.design = insert::insert(&state.design, &chosen, &mut state.test_mode)?;
        if let Some(name) = state.test_mode.as_ref().filter(|_| !had_mode) {
            state.setup.constants.insert(name.clone(), Level(true));
            held.extend(state.design.ports.iter().position(|port| port.name == *name).map(|port| (port, true)));
        }
    }
}

/// The setup's constants, and the resets at their inactive levels.
fn held_ports(design: &Design, setup: &Setup) -> Result<Vec<(usize, bool)>> {
    let (pins, inferred) = (Pins::new(design, setup)?, Pins::new(design, &infer_setup(design).setup)?);
    pins.require_multiplexed("test points")?;
    let is_clock = |port: usize| pins.clocks.iter().any(|clock| clock.port == port);
    let constants = (0..design.ports.len()).filter(|&port| !is_clock(port));
    let constants = constants.filter_map(|port| Some((port, pins.capture[port]?)));
    let resets = inferred.resets.iter().chain(&pins.resets).map(|reset| (reset.port, !reset.active));
    Ok(resets.chain(constants).collect())
}

/// The faults that may have a test, and how many of them the patterns miss.
fn survey(design: &Design, view: &View, options: &PointOptions, monitor: &dyn Monitor) -> (Vec<Target>, usize) {
    let faults = StuckAt.faults(design, view).list;
    let patterns = RandomPatterns::new(options.patterns, options.seed);
    let firsts = first_detections(&view.circuit, &faults, &patterns, Width::Vector, monitor);
    let mut missed: Vec<FaultId> = faults.ids().filter(|id| firsts[id.index()].is_none()).collect();
    let mut answers = has_test(&view.circuit, &faults, &missed, monitor).into_iter();
    missed.retain(|_| answers.next() != Some(Some(false)));
    let target = |id: FaultId| {
        let expected = firsts[id.index()].map(|first| options.patterns as f64 / f64::from(first + 1));
        Some(Target { injection: *faults.get(id).injections.last()?, expected, patterns: options.patterns as f64 })
    };
    let detected = faults.ids().filter(|id| firsts[id.index()].is_some());
    (detected.chain(missed.iter().copied()).filter_map(target).collect(), missed.len())
}
