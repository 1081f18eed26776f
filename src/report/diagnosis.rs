//! The pages of `diagnose`: one chip's suspects with their schematics, or what fails most in many chips.

use faultsmith_diagnose::{Candidate, DefectKind, Diagnosis, FailLog, Share, Verdict};
use faultsmith_report::{
    Bar, Block, Cells, Column, Cone, Drawing, Explorer, Figure, Focus, NetValues, Page, Scene, Schematic, Section,
    Tone, Tracer, Value,
};
use faultsmith_sim::{Design, Patterns, PinFault};

use super::fault_table::{acts_once, values_caption};
use super::{capitalised, page_of};
use crate::access::Test;
use crate::candidates::{failing_patterns, modules};
use crate::console::{counted, grouped, listed};
use crate::many_chips::{Chip, Ranking, VERDICTS};
use crate::models::Kind;

const MOST_FIGURES: usize = 100;
/// The failing patterns among which one is sought that excites a suspect.
const PATTERNS_TRIED: usize = 64;
/// Of a suspect's equivalent faults, and of the nets or modules that fail most.
const SHOWN: usize = 8;

pub struct Suspects<'a> {
    pub design: &'a Design,
    pub log: &'a FailLog,
    pub diagnosis: &'a Diagnosis,
    /// `None` where a pattern does not say what the state was: without scan, or with a broken chain.
    pub applied: Option<(&'a Test<'a>, &'a Patterns)>,
}

impl Suspects<'_> {
    /// The best suspect's schematic, which is blank if there is none.
    pub fn svg(&self) -> String {
        let (schematic, scene, _) = self.figures(1).pop().unwrap_or_default();
        let best = self.diagnosis.candidates.first().map_or("No suspect", name);
        Drawing::new(&schematic).svg(best, &scene)
    }

    pub fn page(&self) -> Page {
        let (Self { design, log, diagnosis, .. }, candidates) = (self, &self.diagnosis.candidates);
        let mut page = page_of("Diagnosis", design);
        let left = match diagnosis.verdict {
            Verdict::Explained => format!("by {}", counted(diagnosis.defects(), "defect")),
            Verdict::Passed => String::new(),
            _ => format!("{} unexplained", counted(diagnosis.unexplained, "failure")),
        };
        let cut_off = if diagnosis.cut_off { ", then cut off" } else { "" };
        let first = candidates.iter().filter(|candidate| candidate.rank == 1).count();
        page.figures = vec![
            Figure::new("Verdict", capitalised(diagnosis.verdict.word()), left),
            Figure::new(
                "Failures",
                grouped(log.failures.len() + log.chain_test.len()),
                format!("in {}{cut_off}", counted(failing_patterns(log), "pattern")),
            ),
        ];
        let Some(best) = candidates.first() else { return page };
        page.figures.push(Figure::new("Best suspect", name(best), best.kind.word()));
        page.figures.push(Figure::new(
            "Suspects",
            grouped(candidates.len()),
            format!("{} of the first rank", grouped(first)),
        ));

        let drawn = candidates.iter().zip(self.figures(MOST_FIGURES));
        let mut figures: Vec<_> = drawn
            .map(|(candidate, (schematic, scene, caption))| {
                Some(page.gallery.add(&schematic, &scene, name(candidate), &caption))
            })
            .collect();
        figures.resize(candidates.len(), None);
        let text = |heading, of: &dyn Fn(&Candidate) -> String| {
            Column::new(heading, Cells::Text(candidates.iter().map(of).collect()))
        };
        let number = |heading, of: fn(&Candidate) -> usize| {
            Column::new(
                heading,
                Cells::Numbers(candidates.iter().map(|candidate| Some(of(candidate) as u32)).collect()),
            )
        };
        let columns = vec![
            text("Suspect", &|candidate| listed(&candidate.faults, 3)),
            text("Kind", &|candidate| candidate.kind.word().into()),
            text("Module", &|candidate| listed(modules(design, candidate), 2)),
            number("Rank", |candidate| candidate.rank),
            number("Defect", |candidate| candidate.defect),
            number("Explained", |candidate| candidate.explained),
            number("Missed", |candidate| candidate.missed),
            number("Mispredicted", |candidate| candidate.mispredicted),
        ];
        let without_figure = format!("Only the best {MOST_FIGURES} suspects are drawn.");
        let lead = "Best first. Each counts the failures that it explains, those that it misses, and those that it predicts but the log lacks.";
        let explorer = Explorer { noun: "suspects", columns, figures, without_figure };
        page.sections.push(Section::new("Suspects", lead, vec![Block::Explorer(explorer)]));
        page
    }

    /// The pin that a suspect holds under the last vector, if that is all that it does.
    fn held(&self, candidate: &Candidate) -> Option<PinFault> {
        let (site, suffix) = candidate.faults.first()?.rsplit_once('/')?;
        let kind = match candidate.kind {
            DefectKind::StuckAt => Kind::StuckAt,
            DefectKind::Delay => Kind::Transition,
            _ => return None,
        };
        let fault = PinFault { site: self.design.find_site(site).ok()?, value: ["1", "fall"].contains(&suffix) };
        acts_once(self.applied?.0, kind).then_some(fault)
    }

    /// Each with its caption.
    fn figures(&self, most: usize) -> Vec<(Schematic, Scene, String)> {
        let (design, tracer) = (self.design, Tracer::new(self.design));
        let failing = self.log.failures.chunk_by(|a, b| a.pattern == b.pattern).map(|failures| failures[0].pattern);
        let failing: Vec<usize> = failing.take(PATTERNS_TRIED).collect();
        let values = self
            .applied
            .map(|(test, patterns)| NetValues::new(design, &test.watched_view(), patterns, failing.clone()));
        let figure = |candidate: &Candidate| {
            let held = self.held(candidate);
            let shown = values.as_ref().and_then(|values| {
                let effect = |&pattern: &usize| (pattern, tracer.effect(values, pattern, held));
                let excited = |held: PinFault| failing.iter().map(effect).find(|(_, effect)| effect.reaches(held.site));
                held.and_then(excited).or_else(|| failing.first().map(effect))
            });
            let first = held.map(|held| held.site).or(candidate.sites.first().copied());
            let others = candidate.sites.iter().filter(|&&site| Some(site) != first).map(|&site| (site, String::new()));
            let sites = first.map(|site| (site, "suspect".into())).into_iter().chain(others).take(SHOWN).collect();
            let effect = shown.as_ref().map(|shown| &shown.1);
            let cone = Cone::new(design, &Focus { sites, effect, ..Focus::default() });
            let scene = cone.scene(|net| effect.map_or(Value::Blank, |effect| effect.value(net)));
            let mut caption = format!("Rank {}, {}.", candidate.rank, candidate.kind.word());
            if let [_, alike @ ..] = &candidate.faults[..]
                && !alike.is_empty()
            {
                let alike: Vec<String> = alike.iter().map(|fault| format!("`{fault}`")).collect();
                caption += &format!(" The same suspect includes {}.", listed(&alike, SHOWN));
            }
            shown.iter().for_each(|(pattern, _)| caption += &format!(" {}", values_caption(*pattern, held.is_some())));
            (cone.schematic, scene, caption)
        };
        self.diagnosis.candidates.iter().take(most).map(figure).collect()
    }
}

fn name(candidate: &Candidate) -> &str {
    candidate.faults.first().map_or("", String::as_str)
}

pub fn many_chips(design: &Design, chips: &[Chip<'_>], rankings: &[Ranking<'_>]) -> Page {
    let mut page = page_of("Diagnosis of many chips", design);
    page.figures.push(Figure::new("Chips", grouped(chips.len()), ""));
    let count = |verdict: Verdict| grouped(chips.iter().filter(|chip| chip.verdict == verdict).count());
    page.figures.extend(VERDICTS.map(|verdict| Figure::new(&capitalised(verdict.word()), count(verdict), "")));
    for (kind, shares) in rankings.iter().filter(|ranking| !ranking.1.is_empty()) {
        let bar = |share: &Share<'_>| Bar {
            name: share.name.into(),
            detail: format!("suspected in {}", counted(share.chips, "chip")),
            size: share.weight,
            amount: format!("{:.2}", share.weight),
            tone: Tone::Red,
            filter: None,
        };
        let (lead, bars) =
            ("Each defect is shared among its best suspects.", shares.iter().take(SHOWN).map(bar).collect());
        page.sections
            .push(Section::new(&capitalised(&format!("{kind}s that fail most")), lead, vec![Block::Bars(bars)]).half());
    }
    let text = |heading, of: fn(&Chip<'_>) -> String| Column::new(heading, Cells::Text(chips.iter().map(of).collect()));
    let tones = [Tone::Green, Tone::Amber, Tone::Red, Tone::Grey];
    let labels = VERDICTS.iter().zip(tones).map(|(verdict, tone)| (verdict.word().into(), Some(tone))).collect();
    let rows =
        chips.iter().map(|chip| VERDICTS.iter().position(|&verdict| verdict == chip.verdict).unwrap_or(0) as u32);
    let columns = vec![
        text("Log", |chip| chip.path.file_name().unwrap_or_default().to_string_lossy().into()),
        Column::new("Verdict", Cells::Choice { labels, rows: rows.collect() }),
        Column::new("Failures", Cells::Numbers(chips.iter().map(|chip| Some(chip.failures as u32)).collect())),
        text("Best suspects", |chip| chip.faults.join(", ")),
        text("Broken chains", |chip| chip.broken_chains.join(", ")),
    ];
    let explorer = Explorer { noun: "chips", columns, figures: vec![], without_figure: String::new() };
    page.sections.push(Section::new(
        "Chips",
        "Diagnose one log alone to see its schematics.",
        vec![Block::Explorer(explorer)],
    ));
    page
}
