//! `--model multiple`

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use clap::Args;
use faultsmith_models::{FaultNames, Masked, Masking, Multiple, Population, confidence_interval};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{
    Counts, Coverage, Design, FaultClass, FaultModel, FaultSet, Member, PinFault, Stimuli, View, gate_outputs,
};
use serde_json::{Value, json};

use super::{Kind, Model, Report};
use crate::access::Test;
use crate::console::{counted, grouped};
use crate::flags::range;
use crate::summary::rounded;

const DEFAULT_SIZES: RangeInclusive<usize> = 2..=3;
const DEFAULT_SETS: u32 = 10_000;
const LARGEST_SET: usize = 64;
/// The most stuck pins in all the sets together.
const MOST_PINS: f64 = 2e7;
const ESCAPES_SHOWN: usize = 5;

#[derive(Args)]
pub struct MultipleFlags {
    /// How many lines are stuck at once: a number or a range [default: 2-3]
    #[arg(long, value_name = "K[-K]", value_parser = sizes, conflicts_with = "faults", help_heading = "Fault model")]
    multiplicity: Option<RangeInclusive<usize>>,
    /// Stick all the lines of a set at the same value
    #[arg(long, conflicts_with = "faults", help_heading = "Fault model")]
    unidirectional: bool,
    /// Take a random sample of this many sets of each multiplicity that has more [default: 10000]
    #[arg(long, value_name = "N", conflicts_with = "faults", help_heading = "Fault model")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    sets: Option<u32>,
}

fn sizes(text: &str) -> std::result::Result<RangeInclusive<usize>, String> {
    range(text, LARGEST_SET).ok_or(format!("give a number from 1 to {LARGEST_SET}, or a range such as `2-3`"))
}

impl MultipleFlags {
    /// One of these flags that the user gave.
    pub fn given(&self) -> Option<&'static str> {
        let flags = [self.multiplicity.as_ref().map(|_| "--multiplicity"), self.sets.map(|_| "--sets")];
        flags.into_iter().flatten().next().or(self.unidirectional.then_some("--unidirectional"))
    }

    pub fn open(&self, design: &Design, names: Option<&FaultNames>, gates: bool, seed: u64) -> Result<Box<dyn Model>> {
        if let Some(names) = names {
            let model = Multiple::new(names.parse(|line| Multiple::parse_set(design, line))?);
            return Ok(Box::new(Sets { model, population: None }));
        }
        let lines = match gates {
            true => gate_outputs(design).collect(),
            false => design.sites().filter(|&site| design.is_line(site)).collect(),
        };
        let population = Population { lines, unidirectional: self.unidirectional };
        let (sizes, limit) = (self.multiplicity.clone().unwrap_or(DEFAULT_SIZES), self.sets.unwrap_or(DEFAULT_SETS));
        let pins: f64 = sizes.clone().map(|size| size as f64 * population.count(size).min(limit.into())).sum();
        if pins == 0.0 || pins > MOST_PINS {
            let cause = match pins == 0.0 {
                true => format!("the design has only {}", counted(population.lines.len(), "line")),
                false => format!("the sets would hold {pins} stuck lines, and the limit is {MOST_PINS}"),
            };
            return Err(Diagnostic::new("bad-multiplicity", cause, "lower `--multiplicity` or `--sets`"));
        }
        let model = Multiple::new(sizes.flat_map(|size| population.sets(size, limit as usize, seed)).collect());
        Ok(Box::new(Sets { model, population: Some(population) }))
    }
}

struct Sets {
    model: Multiple,
    /// What the sets were drawn from, unless the user listed them.
    population: Option<Population>,
}

impl FaultModel for Sets {
    fn faults(&self, design: &Design, view: &View) -> FaultSet {
        self.model.faults(design, view)
    }

    fn held_while_shifting(&self, design: &Design) -> Option<Vec<Vec<PinFault>>> {
        self.model.held_while_shifting(design)
    }
}

impl Model for Sets {
    fn kind(&self) -> Kind {
        Kind::Multiple
    }

    fn describe(&self, _design: &Design) -> Report {
        let mut report = Report::default();
        if let Some(population) = &self.population {
            let (lines, total) = (population.lines.len(), population.total());
            let sort = if population.unidirectional { "unidirectional" } else { "multiple" };
            report.lines.push(format!("{} can have {total} {sort} faults", counted(lines, "line")));
            report.json.extend([("lines".into(), json!(lines)), ("combinations".into(), json!(total))]);
        }
        report
    }

    fn report(&self, test: &Test<'_>, stimuli: &dyn Stimuli, coverage: &Coverage<'_>) -> Result<Report> {
        let mut report = self.describe(test.design());
        let mut by_size = BTreeMap::<usize, Vec<FaultClass>>::new();
        for (index, set) in self.model.sets().iter().enumerate() {
            by_size.entry(set.len()).or_default().push(coverage.class(Member::new(index)));
        }
        let shares = by_size.into_iter().map(|(size, classes)| self.share(size, &classes.into_iter().collect()));
        let (rows, lines): (Vec<Value>, Vec<String>) = shares.unzip();
        report.json.insert("multiplicities".into(), rows.into());
        report.lines.extend(lines);
        add_masking(&mut report, test, coverage, &self.model.masking(test.view(), stimuli));
        Ok(report)
    }
}

impl Sets {
    fn share(&self, size: usize, counts: &Counts) -> (Value, String) {
        let [detected, untestable] = [FaultClass::Detected, FaultClass::Untestable].map(|class| counts.of(class));
        let (open, share) = (counts.faults() - untestable, rounded(counts.test_coverage()));
        let is_sample = self.population.as_ref().is_some_and(|all| all.count(size) > counts.faults() as f64);
        let interval = is_sample.then(|| confidence_interval(detected, open).map(rounded));
        let json = json!({
            "multiplicity": size, "faults": counts.faults(), "detected": detected, "untestable": untestable,
            "test_coverage": share, "confidence_interval": interval,
        });
        let mut line = format!("sets of {size}: {} of {} detected, {share:.2}%", grouped(detected), grouped(open));
        line.extend(interval.map(|[low, high]| format!(" (a sample: {low:.2}% to {high:.2}% with 95% confidence)")));
        line.extend((untestable > 0).then(|| format!("; {} more untestable", grouped(untestable))));
        (json, line)
    }
}

fn add_masking(report: &mut Report, test: &Test<'_>, coverage: &Coverage<'_>, maskings: &[Masking]) {
    let design = test.design();
    let phrase = |Masked { fault, pattern, by }: &Masked| {
        let by: Vec<String> = by.iter().map(|other| other.name(design)).collect();
        format!("{} is masked by {} in pattern {}", fault.name(design), by.join(" and "), pattern + 1)
    };
    let cells: Vec<String> =
        maskings.iter().map(|one| one.0.iter().map(phrase).collect::<Vec<_>>().join("; ")).collect();
    let masked = || (0..maskings.len()).filter(|&index| !maskings[index].0.is_empty());
    let escapes: Vec<usize> =
        masked().filter(|&index| coverage.class(Member::new(index)) != FaultClass::Detected).collect();
    let (sets, circular) = (masked().count(), escapes.iter().filter(|&&index| maskings[index].is_circular()).count());
    report.json.insert("masking".into(), json!({ "sets": sets, "escaped": escapes.len(), "circular": circular }));
    let [escaped, circular] = [escapes.len(), circular].map(grouped);
    let sets = counted(sets, "set");
    report
        .lines
        .push(format!("masking spoils a test in {sets}; not detected: {escaped}, with circular masking: {circular}"));
    let example = |&index: &usize| format!("  {}: {}", test.faults().name(design, Member::new(index)), cells[index]);
    report.lines.extend(escapes.iter().take(ESCAPES_SHOWN).map(example));
    report.columns.push(("masking", cells));
    report.columns.push(("circular_masking", maskings.iter().map(|one| one.is_circular().to_string()).collect()));
}
