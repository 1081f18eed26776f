//! A generator's coverage curve, beside the one predicted for uniform random patterns.

use std::collections::BTreeMap;
use std::io::{self, Write};

use faultsmith_bist::prediction::Prediction;
use faultsmith_report::{Plot, Series};
use faultsmith_sim::{FaultId, Finding};
use serde_json::{Value, json};

use crate::access::Test;
use crate::console::grouped;
use crate::tables;

/// Each count up to this has a point. Then each power of two has.
const EVERY_COUNT: usize = 4;

pub struct Curve {
    points: Vec<Point>,
    profile: Option<BTreeMap<usize, usize>>,
}

/// Coverages are percentages.
struct Point {
    patterns: usize,
    measured: f64,
    predicted: f64,
    mean: Option<f64>,
}

impl Curve {
    /// It counts the collapsed faults, or else those of every stem and branch.
    pub fn new(test: &Test<'_>, findings: &[Finding], length: usize, all_lines: bool, seed: u64) -> Self {
        let set = test.faults();
        let ids: Vec<FaultId> = match all_lines {
            true => set.members().filter(|&it| test.design().is_line(set.site(it))).map(|it| set.class(it)).collect(),
            false => set.collapsed().map(|fault| set.class(fault)).collect(),
        };
        let untestable: Vec<bool> = findings.iter().map(|&finding| finding == Finding::NoTest).collect();
        let prediction = Prediction::new(test.circuit(), &set.list, &ids, &untestable, seed);
        let point = |patterns: usize| {
            let is_found =
                |id: &&FaultId| matches!(findings[id.index()], Finding::Detected(at) if at < patterns as u32);
            let percent = |share: f64| (1e6 * share).round() / 1e4;
            Point {
                patterns,
                measured: percent(ids.iter().filter(is_found).count() as f64 / ids.len().max(1) as f64),
                predicted: percent(prediction.coverage(patterns)),
                mean: prediction.mean_coverage(patterns).map(percent),
            }
        };
        let counts = std::iter::successors(Some(1), |&it| Some(if it < EVERY_COUNT { it + 1 } else { 2 * it }));
        let points = counts.take_while(|&count| count < length).chain([length]).map(point).collect();
        Self { points, profile: prediction.profile() }
    }

    pub fn add_to(&self, json: &mut Value) {
        let point = |point: &Point| {
            let Point { patterns, measured, predicted, mean } = point;
            json!({ "patterns": patterns, "fault_coverage": measured, "predicted": predicted, "exact_mean": mean })
        };
        json["curve"] = self.points.iter().map(point).collect();
        if let Some(profile) = &self.profile {
            json["detectability"] =
                profile.iter().map(|(tests, faults)| json!({ "tests": tests, "faults": faults })).collect();
        }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{:>13}{:>17}{:>23}", "patterns", "fault coverage", "predicted if random")?;
        self.points.iter().try_for_each(|&Point { patterns, measured, predicted, .. }| {
            let [measured, predicted] = [measured, predicted].map(crate::summary::rounded);
            writeln!(out, "{:>13}{measured:>16.2}%{predicted:>22.2}%", grouped(patterns))
        })
    }

    pub fn plot(&self) -> Plot {
        let series = |name: &str, of: fn(&Point) -> f64| Series {
            name: name.into(),
            points: self.points.iter().map(|point| (point.patterns, of(point))).collect(),
            sampled: true,
        };
        let series =
            vec![series("measured", |point| point.measured), series("predicted if random", |point| point.predicted)];
        Plot { x: "Patterns".into(), y: "Fault coverage".into(), series }
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let row = |point: &Point| [point.patterns.to_string(), point.measured.to_string(), point.predicted.to_string()];
        tables::table(out, ["patterns", "fault_coverage", "predicted"], self.points.iter().map(row))
    }
}
