//! `faultsmith scan --compare`: every style of scan on one design, each with its own test.

use std::io::{self, Write};

use faultsmith_atpg::{Effort, Options, Start};
use faultsmith_dft::{Area, PartialOptions, ScanOptions, Setup, Style, Unscanned, insert_scan};
use faultsmith_models::Selected;
use faultsmith_netlist::{Diagnostic, Library, Result};
use faultsmith_sim::{Counts, Design, StuckAt};
use serde_json::{Value, json};

use crate::access::{Access, Test};
use crate::console::{self, grouped};
use crate::flags::DEFAULT_SEED;
use crate::load::Subject;
use crate::progress::Progress;
use crate::sequential;
use crate::summary::{headline, hundredths, rounded};

/// Past this many cells, a search through time takes too long for a table.
const MOST_CELLS_WITHOUT_FULL_SCAN: usize = 1000;

pub struct Comparison {
    design: String,
    headline: String,
    before: Area,
    rows: Vec<(&'static str, Result<Row>)>,
}

struct Row {
    area: Area,
    added_pins: usize,
    scan_cells: usize,
    counts: Counts,
    cycles: usize,
}

impl Comparison {
    /// `options` apply to every style. `library` prices the cells.
    pub fn new(design: &Design, given: Option<&Setup>, options: &ScanOptions, library: &Library) -> Result<Self> {
        let before = Area::of(design, library);
        // A format without a clock gets that port in any netlist, so no style is charged for it.
        let pins = design.ports.len() + usize::from(design.has_implicit_clock());
        let measured = |edited: Design, setup: Option<Setup>, scan_cells: usize| {
            let (area, added_pins) = (Area::of(&edited, library), edited.ports.len().saturating_sub(pins));
            let subject =
                Subject { design: edited, setup, model: Box::new(Selected { model: StuckAt, members: None }) };
            let is_sequential = scan_cells == 0 || subject.setup.as_ref().is_some_and(|it| it.unscanned.is_some());
            if is_sequential && before.cells > MOST_CELLS_WITHOUT_FULL_SCAN {
                let cause = format!("not tried, since it is slow past {} cells", grouped(MOST_CELLS_WITHOUT_FULL_SCAN));
                return Err(Diagnostic::new("too-large", cause, "run `atpg` on it"));
            }
            let (counts, cycles) = test(&subject, is_sequential)?;
            Ok(Row { area, added_pins, scan_cells, counts, cycles })
        };
        let scanned = |options: ScanOptions| {
            let scanned = insert_scan(design, given, &options)?;
            match scanned.plan.cell_count() {
                0 => Err(Diagnostic::new("no-chains", "it finds nothing to scan", "choose another style")),
                cells => measured(scanned.design, Some(scanned.setup), cells),
            }
        };
        // What is wrong with the flags or the setup is an error, not a row.
        console::warn(insert_scan(design, given, options)?.warnings);

        let unscanned = given.map(|setup| {
            let mut setup = setup.clone();
            setup.chains.clear();
            setup
        });
        let partial = Some(PartialOptions { budget: None, self_loops: false, unscanned: Unscanned::Hold });
        let (rows, _) = console::collect(|| {
            let plain = faultsmith_netlist::Flat::new(design.netlist.clone()).map(Design::new);
            let mut rows = vec![("none", plain.and_then(|plain| measured(plain, unscanned, 0)))];
            let (compressed, options) = (options, &ScanOptions { compress: None, ..options.clone() });
            rows.push(("partial", scanned(ScanOptions { partial, ..options.clone() })));
            rows.extend(Style::ALL.map(|style| (style.name(), scanned(ScanOptions { style, ..options.clone() }))));
            rows.extend(compressed.compress.map(|_| ("compressed", scanned(compressed.clone()))));
            rows
        });
        Ok(Self { design: design.netlist.top().name.to_string(), headline: headline(design), before, rows })
    }

    /// In percent of the design's own; `None` without a library.
    fn added_area(&self, row: &Row) -> Option<f64> {
        (self.before.area > 0.0).then(|| 100.0 * (row.area.area - self.before.area) / self.before.area)
    }

    pub fn json(&self) -> Value {
        let row = |(style, row): &(&str, Result<Row>)| match row {
            Err(error) => json!({ "style": style, "skipped": error.cause }),
            Ok(row) => json!({
                "style": style,
                "cells": row.area.cells,
                "area": self.added_area(row).map(|_| hundredths(row.area.area)),
                "added_area_percent": self.added_area(row).map(hundredths),
                "added_pins": row.added_pins,
                "scan_cells": row.scan_cells,
                "fault_coverage": rounded(row.counts.fault_coverage()),
                "test_coverage": rounded(row.counts.test_coverage()),
                "tester_cycles": row.cycles,
            }),
        };
        json!({ "design": self.design, "styles": self.rows.iter().map(row).collect::<Value>() })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        const TITLES: [&str; 6] =
            ["all cells", "added area", "added pins", "scan cells", "test coverage", "tester cycles"];
        writeln!(out, "{}\n\n{:13}  {}", self.headline, "style", TITLES.join("  "))?;
        for (style, row) in &self.rows {
            let fields = |row: &Row| {
                let area = self.added_area(row).map_or("-".into(), |share| format!("{share:.1}%"));
                let coverage = format!("{:.2}%", rounded(row.counts.test_coverage()));
                let [cells, pins, scanned, cycles] =
                    [row.area.cells, row.added_pins, row.scan_cells, row.cycles].map(grouped);
                let fields = [cells, area, pins, scanned, coverage, cycles].into_iter().zip(TITLES.map(str::len));
                fields.map(|(field, width)| format!("{field:>width$}")).collect::<Vec<_>>().join("  ")
            };
            writeln!(out, "{style:13}  {}", row.as_ref().map_or_else(|error| error.cause.clone(), fields))?;
        }
        match (self.before.area > 0.0, self.before.estimated) {
            (false, _) => writeln!(out, "\ngive `--lib` for the area"),
            (true, true) => writeln!(out, "\neach gate is priced as the library's like cell"),
            (true, false) => Ok(()),
        }
    }
}

/// The collapsed stuck-at counts and the tester cycles, as `atpg --effort fast` gives them.
fn test(subject: &Subject, is_sequential: bool) -> Result<(Counts, usize)> {
    let (options, progress) =
        (Options { effort: Effort::Fast, seed: DEFAULT_SEED, ..Options::default() }, Progress::start());
    let Some(setup) = subject.setup.as_ref().filter(|_| !is_sequential) else {
        return sequential::atpg::measure(subject, &options, &progress);
    };
    let access = Access::chains(subject, setup)?;
    let test = Test::compressed(subject, &access)?;
    let (outcome, findings) = test.generate(Start::Fresh, &options, &progress);
    Ok((test.coverage(&outcome.patterns, findings, &progress).collapsed(), test.tester_cycles(&outcome.patterns)))
}
