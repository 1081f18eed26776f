//! Greedy ranking. Each round measures its candidates on top of the edits so far, so gains add up and two edits are
//! never credited with the same faults.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use faultsmith_dft::{Area, Pins, Setup, remove_redundancy};
use faultsmith_netlist::Result;
use faultsmith_sim::{Design, Monitor, Random, View, ViewOptions};
use rayon::prelude::*;

use crate::build::build;
use crate::candidates::{Round, Survey};
use crate::frame::Frame;
use crate::measure::{Measured, Meter, inferred_pins};
use crate::{Access, Edit, Edited, Kind, Score};

/// A kind's worth is expected to grow by no more than this factor, for this many rounds after it was measured.
const HOPE: f64 = 1.5;
const RECORD_ROUNDS: usize = 5;

/// For each kind, the round in which it was last tried, and the worth of its best edit then.
type Records = BTreeMap<Kind, (usize, f64)>;

#[derive(Clone, Debug)]
pub struct Options {
    pub access: Access,
    pub kinds: Vec<Kind>,
    /// How many edits to propose, at most.
    pub most: usize,
    /// The percentage at which to stop.
    pub coverage: f64,
    pub patterns: usize,
    pub seed: u64,
}

#[derive(Clone, Debug)]
pub struct Proposal {
    pub edit: Edit,
    /// In points of coverage.
    pub gain: f64,
    /// With this edit and those before it.
    pub coverage: f64,
    /// In the library's units, and zero without one. Negative if the design shrinks.
    pub area: f64,
    pub cells: isize,
    pub ports: usize,
}

pub struct Ranking {
    pub before: Score,
    pub proposals: Vec<Proposal>,
    /// The best edit of each kind on its own, best first.
    pub alone: Vec<Proposal>,
}

impl Proposal {
    fn new(edit: Edit, before: &Trial, after: &Trial) -> Self {
        let coverage = after.measured.score.coverage;
        Self {
            edit,
            gain: coverage - before.measured.score.coverage,
            coverage,
            area: after.area.area - before.area.area,
            cells: after.area.cells as isize - before.area.cells as isize,
            ports: after.edited.design.ports.len() - before.edited.design.ports.len(),
        }
    }

    /// The area, or the cells if areas are unknown. It is above 0, and least for an edit that saves some.
    fn cost(&self) -> f64 {
        (if self.area == 0.0 { self.cells as f64 } else { self.area }).max(1e-9)
    }

    fn worth(&self) -> f64 {
        self.gain / self.cost()
    }

    fn order(&self, other: &Self) -> Ordering {
        other.worth().total_cmp(&self.worth()).then(self.ports.cmp(&other.ports))
    }
}

/// A design with some edits, and what they come to.
struct Trial {
    edited: Edited,
    measured: Measured,
    area: Area,
}

pub struct Advisor<'a> {
    design: &'a Design,
    /// The same without its redundant logic, if that may be proposed.
    irredundant: Option<Design>,
    setup: &'a Setup,
    pins: Pins,
    options: &'a Options,
}

impl<'a> Advisor<'a> {
    pub fn new(design: &'a Design, setup: &'a Setup, options: &'a Options, monitor: &dyn Monitor) -> Result<Self> {
        let pins = inferred_pins(design, setup)?;
        let has_loops = || !View::full_scan(design, ViewOptions::default()).loops.is_empty();
        let may_remove = options.kinds.contains(&Kind::RemoveRedundancy) && !has_loops();
        let removed = may_remove.then(|| remove_redundancy(design, monitor)).transpose()?;
        let irredundant = removed.filter(|it| it.untestable.len() < it.untestable_before).map(|it| it.design);
        Ok(Self { design, irredundant, setup, pins, options })
    }

    fn meter(&self) -> Meter {
        Meter { access: self.options.access, patterns: self.options.patterns, seed: self.options.seed }
    }

    fn base(&self, edits: &[Edit]) -> &Design {
        self.irredundant.as_ref().filter(|_| edits.contains(&Edit::RemoveRedundancy)).unwrap_or(self.design)
    }

    fn try_out(&self, edits: &[Edit]) -> Result<Trial> {
        let edited = build(self.base(edits), self.setup, &self.pins, edits)?;
        let (measured, area) =
            (self.meter().measure(&edited)?, Area::of(&edited.design, &edited.design.netlist.library));
        Ok(Trial { edited, measured, area })
    }

    pub fn apply(&self, edits: &[Edit]) -> Result<(Edited, Score)> {
        self.try_out(edits).map(|trial| (trial.edited, trial.measured.score))
    }

    /// The best of the candidates that gain something after `edits`. One that cannot be built, or that breaks a
    /// chain, is left out.
    fn compare(&self, edits: &[Edit], now: &Trial, candidates: Vec<Edit>) -> Option<Proposal> {
        let propose = |edit: Edit| {
            let trial = self.try_out(&[edits, std::slice::from_ref(&edit)].concat()).ok()?;
            let helps = trial.measured.missed.len() < now.measured.missed.len();
            Some(Proposal::new(edit, now, &trial)).filter(|proposal| helps && proposal.gain > 0.0)
        };
        let proposals: Vec<Proposal> = candidates.into_par_iter().filter_map(propose).collect();
        proposals.into_iter().min_by(Proposal::order)
    }

    /// The best candidate of each kind, best first. A kind that lately fell far short of this round's best is not tried.
    fn compare_kinds(&self, edits: &[Edit], now: &Trial, candidates: &[Edit], records: &mut Records) -> Vec<Proposal> {
        records.retain(|_, &mut (round, _)| edits.len() < round + RECORD_ROUNDS);
        let hope = |records: &Records, kind| records.get(&kind).map_or(f64::INFINITY, |record| HOPE * record.1);
        let (mut kinds, mut proposals) = (Kind::ALL, Vec::<Proposal>::new());
        kinds.sort_by(|&a, &b| hope(records, b).total_cmp(&hope(records, a)));
        for kind in kinds {
            let own: Vec<Edit> = candidates.iter().filter(|edit| edit.kind() == kind).cloned().collect();
            if !own.is_empty() && proposals.iter().all(|rival| rival.worth() <= hope(records, kind)) {
                let best = self.compare(edits, now, own);
                records.insert(kind, (edits.len(), best.as_ref().map_or(0.0, Proposal::worth)));
                proposals.extend(best);
            }
        }
        proposals.sort_by(Proposal::order);
        proposals
    }

    fn candidates(&self, survey: &Survey<'_>, edits: &[Edit], now: &Trial) -> Result<Vec<Edit>> {
        let (mut random, (view, patterns)) = (Random::new(self.options.seed), self.meter().one_frame(&now.edited)?);
        let frame = Frame::new(view, &patterns, &now.measured.missed, &mut random);
        let round = &mut Round { edits, edited: &now.edited, frame, random };
        let mut candidates = survey.candidates(round, &self.options.kinds);
        // Later edits may sit on logic that it would remove.
        candidates.extend(self.irredundant.iter().filter(|_| edits.is_empty()).map(|_| Edit::RemoveRedundancy));
        Ok(candidates)
    }

    /// A reset may gain nothing until a second edit makes use of it. Returns it, and what the two are worth together.
    fn look_past(&self, reset: &Edit, survey: &Survey<'_>, edits: &[Edit], now: &Trial) -> Option<(Proposal, f64)> {
        let edits = &[edits, std::slice::from_ref(reset)].concat();
        let trial = self.try_out(edits).ok()?;
        let candidates = self.candidates(survey, edits, &trial).ok()?;
        let seconds = self.compare_kinds(edits, &trial, &candidates, &mut Records::new());
        let first = Proposal::new(reset.clone(), now, &trial);
        let together = |second: &Proposal| (first.gain + second.gain) / (first.cost() + second.cost());
        let worth = seconds.iter().map(together).max_by(f64::total_cmp)?;
        Some((first, worth))
    }

    pub fn rank(&self, monitor: &dyn Monitor) -> Result<Ranking> {
        let Options { access, most, coverage, .. } = *self.options;
        let (mut edits, mut now, mut records) = (vec![], self.try_out(&[])?, Records::new());
        let mut ranking = Ranking { before: now.measured.score, proposals: vec![], alone: vec![] };
        let mut survey = Survey::new(self.design, self.setup, &self.pins, access)?;
        while edits.len() < most && now.measured.score.coverage < coverage && !monitor.should_stop() {
            monitor.progress("ranking edits", edits.len(), most);
            let candidates = self.candidates(&survey, &edits, &now)?;
            let proposals = self.compare_kinds(&edits, &now, &candidates, &mut records);
            if edits.is_empty() {
                ranking.alone.clone_from(&proposals);
            }
            let mut best = proposals.into_iter().next();
            let is_early = edits.iter().all(|edit| *edit == Edit::RemoveRedundancy);
            let reset = candidates.iter().find(|edit| is_early && edit.kind() == Kind::Reset);
            if let Some((reset, worth)) = reset.and_then(|reset| self.look_past(reset, &survey, &edits, &now))
                && best.as_ref().is_none_or(|best| best.worth() < worth)
            {
                best = Some(reset);
            }
            let Some(best) = best else { break };
            edits.push(best.edit.clone());
            match best.edit.kind() {
                Kind::RemoveRedundancy => survey = Survey::new(self.base(&edits), self.setup, &self.pins, access)?,
                // It changes what every other kind can do.
                Kind::Reset => records.clear(),
                _ => {}
            }
            now = self.try_out(&edits)?;
            ranking.proposals.push(best);
        }
        Ok(ranking)
    }
}
