//! The design rules that a design breaks.

use faultsmith_dft::{Cause, Check, Hazard, Losses, Setup, Severity, discover_scan, infer_setup};
use faultsmith_report::{Block, Section, Table, Tone};
use faultsmith_sim::Design;

use super::capitalised;
use super::coverage::Applied;
use crate::console::{counted, grouped};

const HAZARDS_SHOWN: usize = 200;

/// What `check` finds, unless the setup does not allow for a check.
fn hazards(design: &Design, given: Option<&Setup>) -> Option<Vec<Hazard>> {
    let setup = discover_scan(design, &given.cloned().unwrap_or_else(|| infer_setup(design).setup)).ok()?;
    Some(Check::new(design, &Check::plan(design, &setup).ok()?).hazards)
}

/// Self-test has mended or masked what the rules find, so it has no such section.
pub fn section(design: &Design, applied: Applied<'_>, losses: Option<&Losses>) -> Option<Section> {
    let hazards = match (losses, applied) {
        (Some(losses), _) => losses.hazards.clone(),
        (_, Applied::Patterns(test, _)) => match test.scan() {
            Some(scan) => Check::new(design, scan.plan).hazards,
            None => hazards(design, test.setup())?,
        },
        (_, Applied::Cycles(setup)) => hazards(design, setup)?,
        (_, Applied::SelfTest) => return None,
    };
    let row = |(index, hazard): (usize, &Hazard)| {
        let line = hazard.instances.first().map(|&id| design.source(id).line).filter(|&line| line > 0);
        let mut row = vec![
            hazard.rule.name().replace('-', " "),
            capitalised(&hazard.cause),
            capitalised(hazard.remedy),
            line.map(|line| line.to_string()).unwrap_or_default(),
        ];
        let cost = |losses: &Losses| {
            losses.groups.iter().find(|loss| loss.cause == Cause::Hazard(index)).map_or(0, |loss| loss.faults.len())
        };
        row.extend(losses.map(cost).map(grouped));
        row
    };
    let is_violation = |hazard: &Hazard| hazard.severity == Severity::Violation;
    let violations = hazards.iter().filter(|hazard| is_violation(hazard)).count();
    let mut lead = format!("{} of the rules for scan test", counted(violations, "violation"));
    lead += &match hazards.len() - violations {
        0 if violations == 0 => {
            return Some(Section::new("Design rules", "The design breaks none of the rules for scan test.", vec![]));
        }
        0 => ".".into(),
        notes => format!(", and {} (in grey).", counted(notes, "note")),
    };
    if hazards.len() > HAZARDS_SHOWN {
        lead += &format!(" These are the first {HAZARDS_SHOWN}; `faultsmith check --json` lists them all.");
    }
    let table = Table {
        tones: hazards.iter().map(|hazard| if is_violation(hazard) { Tone::Red } else { Tone::Grey }).collect(),
        ..Table::new(
            &["Rule", "Finding", "Remedy", "Line", "Faults lost"],
            hazards.iter().enumerate().take(HAZARDS_SHOWN).map(row),
        )
    };
    Some(Section::new("Design rules", &lead, vec![Block::Table(table)]))
}
