//! `faultsmith improve` with no edit named: the ranked proposals, and the ones that `--apply` picks.

use std::io::{self, Write};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use faultsmith_dft::Setup;
use faultsmith_improve::{Access, Edit, Edited, Kind, Options, Proposal, Ranking, Score};
use faultsmith_netlist::{Diagnostic, Result};
use serde_json::{Value, json};

use crate::console::{counted, listed};
use crate::flags::{Scan, range};
use crate::summary::rounded;

const MOST_EDITS: u32 = 1000;
const DEFAULT_EDITS: usize = 8;
const DEFAULT_PATTERNS: usize = 4096;
const DEFAULT_CYCLES: usize = 1024;
/// Places named in a line of the table.
const SHOWN: usize = 3;

#[derive(Args)]
#[group(id = "proposing", multiple = true, conflicts_with = "one_edit")]
pub struct ProposalFlags {
    /// Which flip-flops count as scanned [default: the setup's chains if it names any, else full]
    #[arg(long, value_enum)]
    scan: Option<Scan>,
    /// The kinds of edit to propose [default: all]
    #[arg(long, value_name = "KINDS", value_delimiter = ',', value_parser = kind())]
    edits: Vec<Kind>,
    /// Propose at most this many edits [default: 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_EDITS)))]
    max_edits: Option<u32>,
    /// Make the edits of these ranks, such as `1-3,5`, or `all`
    #[arg(long, value_name = "RANKS", value_parser = ranks, requires = "files")]
    apply: Option<Ranks>,
}

#[derive(Clone)]
enum Ranks {
    All,
    /// Ascending, from 1.
    Some(Vec<usize>),
}

fn kind() -> impl TypedValueParser<Value = Kind> {
    let named = |name: String| Kind::ALL.into_iter().find(|kind| kind.name() == name).ok_or("no such kind");
    PossibleValuesParser::new(Kind::ALL.map(Kind::name)).try_map(named)
}

fn ranks(text: &str) -> std::result::Result<Ranks, String> {
    if text == "all" {
        return Ok(Ranks::All);
    }
    let ranges: Option<Vec<_>> = text.split(',').map(|part| range(part, MOST_EDITS as usize)).collect();
    let ranges = ranges.ok_or(format!("give `all`, or ranks from 1 to {MOST_EDITS} such as `1-3,5`"))?;
    let mut ranks: Vec<usize> = ranges.into_iter().flatten().collect();
    ranks.sort_unstable();
    ranks.dedup();
    Ok(Ranks::Some(ranks))
}

impl ProposalFlags {
    pub fn applies(&self) -> bool {
        self.apply.is_some()
    }

    pub fn options(&self, setup: &Setup, patterns: Option<usize>, coverage: f64, seed: u64) -> Options {
        let access = match self.scan {
            Some(Scan::None) => Access::Sequence,
            None if !setup.chains.is_empty() && setup.unscanned.is_some() => Access::Sequence,
            None if !setup.chains.is_empty() => Access::Chains,
            _ => Access::FullScan,
        };
        let last = if let Some(Ranks::Some(ranks)) = &self.apply { ranks.last().copied() } else { None };
        Options {
            access,
            kinds: if self.edits.is_empty() { Kind::ALL.into() } else { self.edits.clone() },
            most: self.max_edits.map(|most| most as usize).or(last).unwrap_or(DEFAULT_EDITS),
            coverage,
            patterns: patterns.unwrap_or(if access == Access::Sequence { DEFAULT_CYCLES } else { DEFAULT_PATTERNS }),
            seed,
        }
    }

    /// The ranks to apply, each with its edit.
    pub fn chosen(&self, Ranking { proposals, .. }: &Ranking) -> Result<Option<(Vec<usize>, Vec<Edit>)>> {
        let ranks = match &self.apply {
            None => return Ok(None),
            Some(Ranks::All) => (1..=proposals.len()).collect(),
            Some(Ranks::Some(ranks)) => ranks.clone(),
        };
        if let Some(rank) = ranks.iter().find(|&&rank| rank > proposals.len()) {
            let cause = format!("no edit has rank {rank}: the list holds {}", counted(proposals.len(), "edit"));
            return Err(Diagnostic::new(
                "unknown-rank",
                cause,
                "leave out `--apply` to see them, or say `--apply all`",
            ));
        }
        let edits = ranks.iter().map(|rank| proposals[rank - 1].edit.clone()).collect();
        Ok(Some((ranks, edits)))
    }
}

pub struct Applied {
    pub ranks: Vec<usize>,
    pub edited: Edited,
    pub score: Score,
}

pub struct Report<'a> {
    pub options: &'a Options,
    pub ranking: &'a Ranking,
    pub applied: Option<&'a Applied>,
    pub has_areas: bool,
}

impl Report<'_> {
    /// With the edits that were applied, or else with all.
    pub fn coverage(&self) -> f64 {
        let proposed = self.ranking.proposals.last().map_or(self.ranking.before.coverage, |last| last.coverage);
        self.applied.map_or(proposed, |applied| applied.score.coverage)
    }

    pub fn add_to(&self, json: &mut Value) {
        let describe = |proposal: &Proposal| {
            json!({
                "kind": proposal.edit.kind().name(),
                "places": proposal.edit.places(),
                "gain": rounded(proposal.gain),
                "coverage": rounded(proposal.coverage),
                "area": self.has_areas.then(|| rounded(proposal.area)),
                "cells": proposal.cells,
                "ports": proposal.ports,
            })
        };
        json["patterns"] = json!(self.options.patterns);
        json["coverage_before"] = json!(rounded(self.ranking.before.coverage));
        json["coverage"] = json!(rounded(self.coverage()));
        json["proposals"] = self.ranking.proposals.iter().map(describe).collect();
        json["alone"] = self.ranking.alone.iter().map(describe).collect();
        if let Some(Applied { ranks, edited, score }) = self.applied {
            json["applied"] = json!(ranks);
            json["coverage_with_test_logic"] = json!(rounded(score.overall));
            (json["new_inputs"], json["new_outputs"]) = (json!(edited.inputs), json!(edited.outputs));
        }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (Ranking { before, proposals, alone }, count) = (self.ranking, self.options.patterns);
        let test = match self.options.access {
            Access::FullScan => format!("{} under full scan", counted(count, "random pattern")),
            Access::Chains => format!("{} through the chains", counted(count, "random pattern")),
            Access::Sequence => format!("{} from an unknown state", counted(count, "random cycle")),
        };
        writeln!(out, "fault coverage of {test}: {:.2}%", before.coverage)?;
        if proposals.is_empty() {
            writeln!(out, "no edit was found that raises it")?;
        } else {
            writeln!(out, "\nedits, each on top of those above it")?;
            self.table(out, proposals, true)?;
        }
        let Some(Applied { ranks, edited, score }) = self.applied else {
            if alone.len() > 1 {
                writeln!(out, "\nthe best edit of each kind, on its own")?;
                self.table(out, alone, false)?;
            }
            let hint = "\nadd `--apply RANKS -o FILE.v` to make edits, or `--edits KINDS` to choose among kinds";
            return if proposals.is_empty() { Ok(()) } else { writeln!(out, "{hint}") };
        };
        let (edits, Score { coverage, overall }) = (counted(ranks.len(), "edit"), score);
        writeln!(out, "\napplied {edits}: {coverage:.2}%, or {overall:.2}% with the faults of the test logic")?;
        for (ports, what) in [(&edited.inputs, "inputs, to be tied to 0 in service"), (&edited.outputs, "outputs")] {
            if !ports.is_empty() {
                writeln!(out, "new {what}: {}", ports.join(", "))?;
            }
        }
        Ok(())
    }

    fn table(&self, out: &mut dyn Write, proposals: &[Proposal], ranked: bool) -> io::Result<()> {
        let (rank, cost) = (if ranked { "rank" } else { "" }, if self.has_areas { "area" } else { "cells" });
        writeln!(out, "{rank:>4}  {:<17} {:>7} {:>9} {cost:>8} {:>6}  where", "kind", "gain", "coverage", "ports")?;
        for (index, Proposal { edit, gain, coverage, area, cells, ports }) in proposals.iter().enumerate() {
            let rank = if ranked { (index + 1).to_string() } else { String::new() };
            let cost = if self.has_areas { format!("{area:.2}") } else { cells.to_string() };
            let (kind, places) = (edit.kind().name(), edit.places());
            let mut place = listed(places, SHOWN);
            if let Edit::Control(_, value) = edit {
                place += &format!(" to {}", u8::from(*value));
            }
            let line = format!("{rank:>4}  {kind:<17} {gain:>7.2} {coverage:>8.2}% {cost:>8} {ports:>6}  {place}");
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
