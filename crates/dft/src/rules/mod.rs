//! The test design rules: what in a netlist keeps scan from working, or costs coverage.

mod buses;
mod catalogue;
mod chains;
mod clocks;
mod latches;
mod level;
mod partial;
mod unknowns;

use std::collections::BTreeMap;

use faultsmith_netlist::prose::counted;
use faultsmith_netlist::{FlatInstanceId, FlatNet, Result};
use faultsmith_sim::{Design, Site, StorageId};

use crate::wiring::{Latches, Wiring, outputs_of, sites_of};
use crate::{Chain, Mode, Pins, Plan, Setup, Shift};
pub use catalogue::Rule;
pub(crate) use unknowns::with_resets_tied;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Violation,
    /// Patterns cope with it.
    Note,
}

/// One structure that a rule names.
#[derive(Clone, Debug)]
pub struct Hazard {
    pub rule: Rule,
    pub severity: Severity,
    /// The name of the net, port, instance or module that it is about.
    pub subject: String,
    pub cause: String,
    pub remedy: &'static str,
    /// The one most to blame comes first.
    pub instances: Vec<FlatInstanceId>,
    /// The pins at which a fault's effect may be lost.
    pub(crate) sites: Vec<Site>,
    /// The nets that it may make unknown.
    pub(crate) unknown: Vec<FlatNet>,
}

impl Hazard {
    fn new(rule: Rule, subject: String, cause: String, instances: impl IntoIterator<Item = FlatInstanceId>) -> Self {
        let mut seen = rustc_hash::FxHashSet::default();
        let instances = instances.into_iter().filter(|&id| seen.insert(id)).collect();
        let (severity, remedy) = (rule.severity(), rule.remedy());
        Self { rule, severity, subject, cause, remedy, instances, sites: vec![], unknown: vec![] }
    }

    fn note_if(self, harmless: bool) -> Self {
        if harmless { Self { severity: Severity::Note, ..self } } else { self }
    }

    /// Takes the blame for the faults on its instances.
    fn on_its_pins(mut self, design: &Design) -> Self {
        self.sites.extend(self.instances.iter().flat_map(|&id| sites_of(design, id)));
        self
    }

    /// These instances give unknown values, and swallow what they read.
    fn hiding(mut self, design: &Design, instances: impl IntoIterator<Item = FlatInstanceId>) -> Self {
        for id in instances {
            self.sites.extend(sites_of(design, id));
            self.unknown.extend(outputs_of(design, id));
        }
        self
    }

    fn opaque(self, design: &Design) -> Self {
        let instances = self.instances.clone();
        self.hiding(design, instances)
    }
}

pub struct Check {
    /// Violations first, then in the order of the catalogue.
    pub hazards: Vec<Hazard>,
    /// The chains as they are stitched: the plan's, and those that only open reset pins break.
    pub chains: Vec<Chain>,
    /// Whether the design has chains or a scan enable. If not, the hazards are those that scan would meet.
    pub scanned: bool,
}

/// What the rules share.
struct Chip<'a> {
    design: &'a Design,
    plan: &'a Plan,
    /// The shift cycle once open reset pins are tied off.
    stitched: &'a Shift,
    chains: &'a [Chain],
    scanned: bool,
    shifting: Wiring<'a>,
    capturing: Wiring<'a>,
}

impl Check {
    /// Like [`Plan::new`], but leaves out the broken chains, for the rules to report.
    pub fn plan(design: &Design, setup: &Setup) -> Result<Plan> {
        let pins = Pins::new(design, setup)?;
        let shift = Shift::new(design, &pins);
        let chains = whole_chains(&pins, &shift);
        Ok(Plan::with_chains(design, pins, shift, chains))
    }

    pub fn new(design: &Design, plan: &Plan) -> Self {
        let pins = &plan.pins;
        let tied = with_resets_tied(design).map(|tied| Shift::new(&tied, pins));
        let chains = tied.as_ref().map_or_else(|| plan.chains.clone(), |shift| whole_chains(pins, shift));
        let is_enable = |port: usize| {
            pins.shift[port].is_some_and(|value| pins.capture[port] != Some(value))
                && pins.resets.iter().all(|reset| reset.port != port)
        };
        let scanned = !pins.chains.is_empty() || !chains.is_empty() || (0..design.ports.len()).any(is_enable);
        let [shifting, capturing] =
            [Mode::Shift, Mode::Capture].map(|mode| Wiring::in_mode(design, pins, mode, Latches::HeldOpen));
        let stitched = tied.as_ref().unwrap_or(&plan.shift);
        let chip = Chip { design, plan, stitched, chains: &chains, scanned, shifting, capturing };

        let storage = if pins.is_level_sensitive() {
            level::check(&chip)
        } else {
            let links = chains::links(&chip);
            [clocks::check(&chip), chains::check(&chip, &links), latches::check(&chip, &links)].concat()
        };
        let mut hazards = [unknowns::check(&chip), storage, buses::check(&chip)].concat();
        hazards.sort_by_key(|hazard| (hazard.severity, hazard.rule));
        Self { hazards, chains, scanned }
    }

    pub fn violations(&self) -> impl Iterator<Item = &Hazard> {
        self.hazards.iter().filter(|hazard| hazard.severity == Severity::Violation)
    }
}

fn whole_chains(pins: &Pins, shift: &Shift) -> Vec<Chain> {
    pins.chains.iter().filter_map(|&ports| shift.trace_between(ports).ok()).collect()
}

impl Chip<'_> {
    fn port_name(&self, port: usize) -> String {
        self.design.ports[port].name.clone()
    }

    fn clock_name(&self, clock: usize) -> String {
        self.port_name(self.plan.pins.clocks[clock].port)
    }

    fn instances<'s>(&'s self, ids: &'s [StorageId]) -> impl Iterator<Item = FlatInstanceId> + 's {
        ids.iter().map(|&id| self.design.storage_instance(id))
    }

    /// The pins at which storage and the tester take values while capturing.
    fn end_points(&self) -> impl Iterator<Item = Site> {
        let ports = (0..self.design.ports.len()).filter(|&port| self.plan.pins.measured[port]);
        let storage = self.design.storage_ids().flat_map(|id| self.capturing.input_pins(id));
        ports.map(|port| self.design.port_site(port)).chain(storage)
    }
}

fn grouped<K: Ord, V>(pairs: impl IntoIterator<Item = (K, V)>) -> BTreeMap<K, Vec<V>> {
    let mut groups: BTreeMap<K, Vec<V>> = BTreeMap::new();
    pairs.into_iter().for_each(|(key, value)| groups.entry(key).or_default().push(value));
    groups
}
