//! The parts of text and JSON results that several commands share.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use faultsmith_dft::Losses;
use faultsmith_netlist::{Direction, Result, StorageKind};
use faultsmith_sim::{Counts, Coverage, Design, FaultClass, Stimuli};
use serde_json::{Map, Value, json};

use crate::access::Test;
use crate::commands::Status;
use crate::console::{self, counted, grouped};
use crate::models::Report;
use crate::quality::QualityFlags;

pub struct Size {
    pub inputs: usize,
    pub outputs: usize,
    pub inouts: usize,
    /// Instances that neither hold state nor are only physical.
    pub gates: usize,
    pub flip_flops: usize,
    pub latches: usize,
}

impl Size {
    pub fn of(design: &Design) -> Self {
        let ports = |direction| design.ports.iter().filter(|port| !port.supply && port.direction == direction).count();
        let storage = |kind| design.storage_ids().filter(|&id| design.storage(id).kind == kind).count();
        let cells = design.instance_ids().map(|id| design.cell(id));
        Self {
            inputs: ports(Direction::Input),
            outputs: ports(Direction::Output),
            inouts: ports(Direction::Inout),
            gates: cells.filter(|cell| !cell.is_sequential() && !cell.is_physical()).count(),
            flip_flops: storage(StorageKind::FlipFlop),
            latches: storage(StorageKind::Latch),
        }
    }
}

/// The design's name and size, on one line.
pub fn headline(design: &Design) -> String {
    let Size { inputs, outputs, inouts, gates, flip_flops, latches } = Size::of(design);
    let parts = [
        (inputs, "input"),
        (outputs, "output"),
        (inouts, "inout"),
        (gates, "gate"),
        (flip_flops, "flip-flop"),
        (latches, "latch"),
    ];
    let parts: Vec<String> =
        parts.iter().filter(|part| part.0 > 0).map(|&(count, noun)| counted(count, noun)).collect();
    format!("{}: {}", design.netlist.top().name, parts.join(", "))
}

/// The keys of `more` follow those of `object`.
pub fn joined(mut object: Value, more: Value) -> Value {
    if let (Some(object), Value::Object(more)) = (object.as_object_mut(), more) {
        object.extend(more);
    }
    object
}

pub fn hundredths(number: f64) -> f64 {
    (100.0 * number).round() / 100.0
}

/// To two decimals. Only what is complete shows as 100.
pub fn rounded(percentage: f64) -> f64 {
    if percentage < 100.0 { hundredths(percentage).min(99.99) } else { percentage }
}

type Measure = fn(&Counts) -> f64;

const MEASURES: [(&str, Measure); 3] = [
    ("fault_coverage", Counts::fault_coverage),
    ("test_coverage", Counts::test_coverage),
    ("fault_efficiency", Counts::fault_efficiency),
];

const MEANINGS: [(FaultClass, &str); 4] = [
    (FaultClass::DetectedByImplication, "by implication: upsets the chains, but is not counted as detected"),
    (FaultClass::Blocked, "blocked: the setup or unknown values leave no test"),
    (FaultClass::FeedbackOnly, "feedback only: has no test, but can oscillate or latch"),
    (FaultClass::PossiblyDetected, "possibly detected: only makes a response unknown"),
];
const MODULES_SHOWN: usize = 10;

/// What `atpg` and `grade` both report.
pub struct Summary<'a> {
    pub design: &'a Design,
    pub model: String,
    pub report: Report,
    pub patterns: usize,
    pub collapsed: Counts,
    pub uncollapsed: Counts,
    pub by_chain_test: [usize; 2],
    pub modules: BTreeMap<String, Counts>,
    /// The lengths of the chains.
    pub chains: Vec<usize>,
    /// The causes of the faults that are not detected, once they have been looked for.
    pub losses: Option<Losses>,
}

impl<'a> Summary<'a> {
    pub fn new(
        test: &Test<'a>,
        stimuli: &dyn Stimuli,
        coverage: &Coverage<'_>,
        quality: &QualityFlags,
    ) -> Result<Self> {
        let mut report = test.model().report(test, stimuli, coverage)?;
        crate::compression::report(&mut report, test, stimuli);
        quality.add_to(&mut report, test, stimuli, coverage)?;
        let chains = test.scan().iter().flat_map(|scan| &scan.plan.chains).map(|chain| chain.cells.len()).collect();
        Ok(Self { report, chains, ..Self::plain(test.design(), test.model().name(), stimuli.count(), coverage) })
    }

    /// With no chains, and nothing added by the model.
    pub fn plain(design: &'a Design, model: String, patterns: usize, coverage: &Coverage<'_>) -> Self {
        let counts = || (coverage.collapsed(), coverage.uncollapsed(), coverage.chain_test_counts());
        let (modules, (collapsed, uncollapsed, by_chain_test)) = rayon::join(|| coverage.by_module(), counts);
        let report = Report::default();
        Self {
            design,
            model,
            report,
            patterns,
            collapsed,
            uncollapsed,
            by_chain_test,
            modules,
            chains: vec![],
            losses: None,
        }
    }

    pub fn json(&self) -> Value {
        let mut object = Map::new();
        object.insert("design".into(), json!(self.design.netlist.top().name.as_str()));
        object.insert("model".into(), json!(self.model));
        object.insert("patterns".into(), json!(self.patterns));
        let column = |counts: &Counts, by_chain_test: usize| {
            let mut column = counts_json(counts);
            column.insert("detected_by_chain_test".into(), json!(by_chain_test));
            column
        };
        object.extend(column(&self.collapsed, self.by_chain_test[0]));
        object.insert("uncollapsed".into(), column(&self.uncollapsed, self.by_chain_test[1]).into());
        object.insert("chains".into(), json!(self.chains.len()));
        object.insert("scan_cells".into(), json!(self.chains.iter().sum::<usize>()));
        object.insert("longest_chain".into(), json!(self.chains.iter().max().unwrap_or(&0)));
        let modules = self.modules.iter().map(|(path, counts)| {
            let path = ("path".to_owned(), json!(path));
            Value::Object([path].into_iter().chain(counts_json(counts)).collect())
        });
        object.insert("modules".into(), modules.collect());
        object.extend(self.report.json.clone());
        object.into()
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", headline(self.design))?;
        if let Some(&longest) = self.chains.iter().max() {
            let (cells, chains) = (counted(self.chains.iter().sum(), "scan cell"), counted(self.chains.len(), "chain"));
            writeln!(out, "{cells} in {chains}, the longest of {}", grouped(longest))?;
        }
        writeln!(out)?;
        let both = [&self.collapsed, &self.uncollapsed];
        let width = if self.chains.is_empty() { 20 } else { 26 };
        let mut row = |label: &str, [left, right]: [String; 2]| writeln!(out, "{label:width$}{left:>12}{right:>13}");
        row(&format!("{} faults", self.model), ["collapsed".into(), "uncollapsed".into()])?;
        for class in FaultClass::ALL {
            let always = matches!(class, FaultClass::Detected | FaultClass::Untestable | FaultClass::Aborted);
            if always || self.uncollapsed.of(class) > 0 {
                row(&format!("  {}", class.key().replace('_', " ")), both.map(|counts| grouped(counts.of(class))))?;
            }
            if class == FaultClass::Detected && self.by_chain_test[1] > 0 {
                row("    by the chain test", self.by_chain_test.map(grouped))?;
            }
        }
        row("  total", both.map(|counts| grouped(counts.faults())))?;
        for (key, measure) in MEASURES {
            row(&key.replace('_', " "), both.map(|counts| format!("{:.2}%", rounded(measure(counts)))))?;
        }
        let meanings = MEANINGS.iter().filter(|&&(class, _)| self.uncollapsed.of(class) > 0);
        let meanings: Vec<&str> = meanings.map(|&(_, meaning)| meaning).collect();
        if !meanings.is_empty() {
            writeln!(out, "({})", meanings.join("; "))?;
        }
        self.report.write(out)?;
        writeln!(out)?;
        self.write_modules(out)
    }

    /// If some faults were neither detected nor proven to have no test.
    pub fn suggest_proofs(&self, out: &mut dyn Write) -> io::Result<()> {
        match self.uncollapsed.of(FaultClass::Undetected) {
            0 => Ok(()),
            _ => writeln!(out, "\nadd `--prove` to find out which undetected faults are untestable"),
        }
    }

    /// The modules that lose the most faults.
    fn write_modules(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.modules.len() < 2 {
            return Ok(());
        }
        let lost = |counts: &Counts| counts.faults() - counts.of(FaultClass::Detected);
        let mut modules: Vec<_> = self.modules.iter().collect();
        modules.sort_by_key(|(_, counts)| Reverse(lost(counts)));
        writeln!(out, "{:>12}{:>14}{:>16}  module", "faults", "not detected", "fault coverage")?;
        for (path, counts) in modules.iter().take(MODULES_SHOWN) {
            let name = if path.is_empty() { self.design.netlist.top().name.as_str() } else { path.as_str() };
            let (faults, lost, coverage) = (grouped(counts.faults()), grouped(lost(counts)), counts.fault_coverage());
            writeln!(out, "{faults:>12}{lost:>14}{:>15.2}%  {name}", rounded(coverage))?;
        }
        if modules.len() > MODULES_SHOWN {
            writeln!(out, "(`--json` lists all {})", counted(modules.len(), "module"))?;
        }
        writeln!(out)
    }

    pub fn check_coverage(&self, minimum: Option<f64>) -> Status {
        check_coverage("test coverage", self.collapsed.test_coverage(), minimum)
    }
}

pub fn check_coverage(measure: &str, reached: f64, minimum: Option<f64>) -> Status {
    let Some(minimum) = minimum.filter(|&minimum| reached < minimum) else { return Status::Done };
    // Rounded down, so that it never reads as the minimum itself.
    let reached = (100.0 * reached).floor() / 100.0;
    console::note(format_args!("failed: {measure} is {reached:.2}%, below the minimum of {minimum}%"));
    Status::CheckFailed
}

fn counts_json(counts: &Counts) -> Map<String, Value> {
    let classes = FaultClass::ALL.map(|class| (class.key(), json!(counts.of(class))));
    let measures = MEASURES.map(|(key, measure)| (key, json!(rounded(measure(counts)))));
    let entries = [("faults", json!(counts.faults()))].into_iter().chain(classes).chain(measures);
    entries.map(|(key, value)| (key.to_owned(), value)).collect()
}
