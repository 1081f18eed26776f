//! One run of the test generator with its files and its report, for `atpg`, `compact` and `flow`.

use std::io::{self, Write};
use std::path::Path;

use faultsmith_atpg::{Options, Start};
use faultsmith_dft::{Cost, Depth};
use faultsmith_netlist::Result;
use faultsmith_sim::{Coverage, Design, FaultId, Finding, Member, Patterns, responses};
use serde_json::{Value, json};

use crate::access::Test;
use crate::console::{self, counted, grouped};
use crate::method::{Extras, MethodFlags};
use crate::outputs::Outputs;
use crate::pattern_writers::PatternWriters;
pub use crate::pattern_writers::TesterFiles;
use crate::quality::QualityFlags;
use crate::report::coverage::{Applied, Graded};
use crate::shards::atpg::Parts;
use crate::stop::Stop;
use crate::summary::Summary;
use crate::{losses, tables};

pub struct Job<'j> {
    pub options: Options,
    pub quality: &'j QualityFlags,
    pub method: &'j MethodFlags,
    pub start: Start<'j>,
    pub stop: &'j Stop,
    pub outputs: &'j Outputs,
    pub tester: &'j TesterFiles,
    /// In nanoseconds, for patterns at speed.
    pub clock_period: Option<f64>,
    /// Whether to find the blocking set of every fault that has no test.
    pub all_causes: bool,
    /// Whether to settle the faults that given patterns miss, where no test is sought for them.
    pub prove: bool,
}

pub struct Generated<'a> {
    pub summary: Summary<'a>,
    pub coverage: Coverage<'a>,
    job: &'a Job<'a>,
    pub patterns: Patterns,
    pub responses: Patterns,
    /// Detected faults of which no two have a test in common.
    witness: Vec<Member>,
    lower_bound: usize,
    /// Whether the search gave up on no fault.
    complete: bool,
    cost: Option<Cost>,
    design: &'a Design,
}

/// Generates patterns, and writes the tester's files and the `.stil`, `.test` and `.csv` files among the outputs.
pub fn generate<'a>(test: &'a Test<'a>, job: &'a Job<'a>) -> Result<Generated<'a>> {
    generate_or_merge(test, job, None)
}

/// As [`generate`], but from the results of shards if there are any.
pub fn generate_or_merge<'a>(test: &'a Test<'a>, job: &'a Job<'a>, parts: Option<&Parts>) -> Result<Generated<'a>> {
    let (design, Job { outputs, tester, quality, .. }) = (test.design(), job);
    let options = &Options { detections: quality.detections(), ..job.options };
    crate::compression::check_job(test, job, options)?;
    let writers = PatternWriters::new(test, outputs, tester)?;
    let monitor = job.stop.monitor();
    let (outcome, mut findings, extras) = match parts.map(|parts| parts.merge(test, options, &monitor)) {
        Some((outcome, findings)) => (outcome, findings, Extras::default()),
        None => job.method.generate(test, job.start, options, &monitor)?,
    };
    if job.prove {
        test.prove(&test.faults().list.ids().collect::<Vec<_>>(), &mut findings, &monitor);
    }
    let (patterns, complete) =
        (&outcome.patterns, !findings.contains(&Finding::Aborted) && outcome.short_of_detections == 0);
    let coverage = match parts {
        Some(parts) => parts.coverage(test, patterns, findings),
        None => test.coverage(patterns, findings, &monitor),
    };
    let depth = if job.all_causes { Depth::Every } else { Depth::Beside(options.effort) };
    let covers_every_pin = test.faults().covers_every_pin(design);
    let losses = covers_every_pin.then(|| losses::find(test, &coverage, depth, &monitor)).transpose()?;
    drop(monitor);

    let values = responses(&test.view().circuit, patterns, options.width).values;
    let cost = writers.write(patterns, &values, job.clock_period)?;
    let mut summary = Summary { losses, ..Summary::new(test, patterns, &coverage, quality)? };
    extras.add_to(&mut summary.report, test, &coverage);
    outputs.write("csv", |out| tables::fault_classes(out, design, &coverage, &summary.report))?;
    Ok(Generated {
        job,
        design,
        summary,
        witness: members(&coverage, &outcome.witness),
        lower_bound: outcome.lower_bound,
        coverage,
        complete: complete && options.most_patterns.is_none_or(|most| patterns.len() < most),
        patterns: outcome.patterns,
        responses: values,
        cost,
    })
}

/// For each class, a fault that needs a pattern: the representative, unless the chain test detects that.
fn members(coverage: &Coverage<'_>, classes: &[FaultId]) -> Vec<Member> {
    let faults = coverage.faults();
    let member = |&class: &FaultId| {
        let mut candidates = [faults.representative(class)].into_iter().chain(faults.members());
        candidates.find(|&fault| faults.targets(fault).any(|id| id == class) && !coverage.by_chain_test(fault))
    };
    classes.iter().filter_map(member).collect()
}

impl Generated<'_> {
    pub fn graded<'a>(&'a self, test: &'a Test<'a>) -> Graded<'a> {
        Graded { summary: &self.summary, coverage: &self.coverage, applied: Applied::Patterns(test, &self.patterns) }
    }

    /// Whether this many patterns are as few as will do.
    fn is_fewest(&self, patterns: usize) -> bool {
        self.complete && patterns == self.lower_bound
    }

    pub fn json(&self) -> Value {
        let mut json = self.summary.json();
        if let Start::TopUp(given) | Start::Resume(given) | Start::Compact(given) = self.job.start {
            json["given_patterns"] = json!(given.len());
        }
        json["lower_bound"] = json!(self.lower_bound);
        json["lower_bound_witness"] =
            self.witness.iter().map(|&fault| self.coverage.faults().name(self.design, fault)).collect();
        json["optimal"] = json!(self.is_fewest(self.patterns.len()));
        json["interrupted"] = json!(self.job.stop.happened());
        if let Some(cost) = &self.cost {
            json["tester_cycles"] = json!(cost.cycles);
            json["data_bits"] = json!(cost.bits);
        }
        if let Some(losses) = &self.summary.losses {
            json["losses"] = losses::json(self.design, self.coverage.faults(), losses);
        }
        json
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.summary.write(out)?;
        self.summary
            .losses
            .iter()
            .try_for_each(|losses| losses::write(out, self.design, self.coverage.faults(), losses))?;
        writeln!(out, "{}", self.count_and_bound())?;
        if self.job.quality.detections() > 1 && self.complete && !matches!(self.job.start, Start::Compact(_)) {
            writeln!(out, "a fault with fewer detections than wanted has no further test")?;
        }
        self.cost.iter().try_for_each(|cost| {
            writeln!(out, "{}, {} of test data", counted(cost.cycles, "tester cycle"), counted(cost.bits, "bit"))
        })
    }

    fn count_and_bound(&self) -> String {
        let (count, bound) = (counted(self.patterns.len(), "pattern"), grouped(self.lower_bound));
        let (count, claim, bounded) = match self.job.start {
            Start::Fresh | Start::Resume(_) => (count, "no complete set has", self.patterns.len()),
            Start::Compact(given) => {
                (format!("{count}, from {}", grouped(given.len())), "no set for these faults has", self.patterns.len())
            }
            Start::TopUp(given) => {
                let added = self.patterns.len() - given.len();
                let count = format!("{count}: {} given and {} added", grouped(given.len()), grouped(added));
                (count, "no complete top-up adds", added)
            }
        };
        match (self.witness.is_empty(), self.is_fewest(bounded), self.job.start) {
            (true, ..) => count,
            (_, true, Start::TopUp(_)) => format!("{count} ({claim} fewer)"),
            (_, true, _) => format!("{count} (optimal: {claim} fewer)"),
            (_, false, _) => format!("{count} ({claim} fewer than {bound})"),
        }
    }

    /// Says how to go on, if the run was stopped. `netlist` is the one to give `atpg`, where another command ran.
    pub fn warn_if_stopped(&self, netlist: Option<&Path>) {
        if !self.job.stop.happened() {
            return;
        }
        let advice = match (self.job.outputs.pattern_file().map(Path::display), self.job.start, netlist) {
            (None, ..) => "no patterns were saved; with `-o`, a later run can go on from them".into(),
            (Some(file), Start::TopUp(_), _) => {
                format!("go on with `--top-up {file}`, or with `--resume` if the given patterns may change")
            }
            (Some(file), Start::Compact(_), _) => format!("go on by compacting {file}"),
            (Some(file), _, Some(netlist)) => {
                format!("go on with `faultsmith atpg {} --resume -o {file}` and the same libraries", netlist.display())
            }
            (Some(file), _, None) => format!("add `--resume` to go on from {file}"),
        };
        let state = if self.complete { "" } else { ", and the faults left count as aborted" };
        console::note(format_args!("warning: stopped early{state}; {advice}"));
    }
}
