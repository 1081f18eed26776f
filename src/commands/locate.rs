//! `faultsmith locate`: one step for a real chip's log, or every step for injected faults.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_atpg::{Chip, Failures, NextTest, Options, Suspects, next_test, repair, suspects};
use faultsmith_diagnose::FailLog;
use faultsmith_netlist::{Diagnostic, Result, did_you_mean};
use faultsmith_sim::{FaultId, Member, Patterns, PinFault, Silent, Width, faulty_responses, responses};
use serde_json::{Value, json};

use super::Status;
use crate::console::counted;
use crate::flags::{self, EffortFlag, TestFlags};
use crate::load;
use crate::models::Report;
use crate::outputs::Outputs;
use crate::pattern_file::PatternFile;
use crate::pattern_writers::{PatternWriters, TesterFiles};
use crate::population::{Logged, listed, refuse_foreign};
use crate::summary::{headline, joined};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    test: TestFlags,
    /// A .stil or .test file, or plain lines of bits
    patterns: PathBuf,
    /// The chip's miscompares so far, as `diagnose` reads them
    #[arg(required_unless_present = "inject", conflicts_with = "inject")]
    fail_log: Option<PathBuf>,
    /// The patterns that the chip has had, such as `1-20,33` [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = range, conflicts_with = "inject")]
    applied: Vec<RangeInclusive<usize>>,
    /// A fault that has been repaired or ruled out (repeatable)
    #[arg(long, value_name = "FAULT", conflicts_with = "inject")]
    repaired: Vec<String>,
    /// Run every step on a simulated chip that has this fault (repeatable)
    #[arg(long, value_name = "FAULT")]
    inject: Vec<String>,
    #[command(flatten)]
    outputs: Outputs,
}

fn range(text: &str) -> std::result::Result<RangeInclusive<usize>, &'static str> {
    flags::range(text, usize::MAX).ok_or("give patterns' numbers, from 1, and rising ranges of them: `1-20,33`")
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { test: flags, outputs, fail_log, .. } = arguments;
    let inputs = flags.files().chain([arguments.patterns.as_path()]).chain(fail_log.as_deref());
    outputs.check(&["stil", "test", "json"], inputs)?;
    let subject = load::subject(flags)?;
    let file = PatternFile::open(&arguments.patterns, &subject, flags, outputs.wants("stil"))?.with_own_chain_test();
    let (test, given) = file.read(&subject)?;
    refuse_foreign(&test, "`locate`").map_err(|error| error.in_file(&arguments.patterns))?;
    if test.circuit().outputs().len() > test.view().outputs.len() {
        let cause = format!("a fail log cannot record what the {} model measures", test.model().name());
        return Err(Diagnostic::new("unlogged-model", cause, "look the failing patterns up in a `dictionary`"));
    }
    let tester = TesterFiles::default();
    let writers = PatternWriters::new(&test, outputs, &tester)?;
    let (logged, options) = (Logged::new(&test), flags.engine.options(EffortFlag::Fast));
    let wrong = given.wrong_responses(&responses(&test.view().circuit, &given.patterns, options.width).values);

    if test.model().is_stuck_at() {
        crate::injection::parse_faults(test.design(), &arguments.inject)?;
    }
    let mut chip =
        KnownChip { logged: &logged, faults: members(&logged, &arguments.inject)?, repaired: BTreeSet::new() };
    let (mut patterns, mut report) = (given.patterns, Report::default());
    let status = match fail_log {
        Some(path) => {
            members(&logged, &arguments.repaired)?.into_iter().for_each(|member| chip.mend(member));
            step(&chip, &mut patterns, path, &arguments.applied, &options, &mut report)?
        }
        None => every_step(&mut chip, &mut patterns, &options, &mut report),
    };

    let values = responses(&test.view().circuit, &patterns, options.width).values;
    writers.write(&patterns, &values, file.clock_period())?;
    outputs.finish(
        || joined(json!({ "design": test.design().netlist.top().name.as_str() }), report.json.clone().into()),
        |out| writeln!(out, "{}", headline(test.design())).and_then(|()| report.write(out)),
    )?;
    Ok(wrong.map_or(status, |wrong| wrong.check().max(status)))
}

/// Any stuck pin, or a member of another model's list.
fn members(logged: &Logged<'_>, names: &[String]) -> Result<Vec<Member>> {
    let member = |name: &String| match logged.test.model().is_stuck_at() {
        true => PinFault::parse(logged.test.design(), name).map(Member::from),
        false => logged.test.faults().members().find(|&member| logged.name(member) == name.trim()).ok_or_else(|| {
            let names = logged.test.faults().members().map(|member| logged.name(member));
            let remedy = did_you_mean(name, names, "`faultsmith faults` with the same flags prints every fault's name");
            Diagnostic::new("unknown-fault", format!("`{name}` is not in the list of faults"), remedy)
        }),
    };
    names.iter().map(member).collect()
}

/// The suspects for a log, and what to do next.
fn step(
    chip: &KnownChip<'_>,
    patterns: &mut Patterns,
    path: &Path,
    ranges: &[RangeInclusive<usize>],
    options: &Options,
    report: &mut Report,
) -> Result<Status> {
    let (logged, population) = (chip.logged, chip.logged.population());
    if let Some(last) = ranges.iter().map(|range| *range.end()).find(|&last| last > patterns.len()) {
        let cause = format!("`--applied` names pattern {last}, and the last is {}", patterns.len());
        return Err(Diagnostic::new("unknown-pattern", cause, "give the patterns that the chip was tested with"));
    }
    let is_applied = |index: &usize| ranges.is_empty() || ranges.iter().any(|range| range.contains(&(index + 1)));
    let (applied, rest): (Vec<usize>, Vec<usize>) = (0..patterns.len()).partition(is_applied);
    let log = read_log(logged, path, &applied, patterns.len())?;
    let open: Vec<FaultId> = logged.ids().filter(|&id| !chip.is_repaired(id)).collect();
    let mut found = suspects(population, &open, &patterns.select(applied), &log);
    if log.is_empty() && (rest.is_empty() || found.distance > 0) {
        found = Suspects::default();
    }
    report.json.extend(describe(chip, &found.faults, found.distance, &mut report.lines));

    let next = match found.faults.is_empty() || found.distance > 0 {
        true => None,
        false => Some(next_test(population, &found.faults, &patterns.select(rest.iter().copied()), options, &Silent)),
    };
    let (action, advice) = match next {
        Some(NextTest::Offered(index, parts)) => propose(report, rest[index], false, &parts),
        Some(NextTest::New(test, parts)) => {
            patterns.push(test.row(0));
            propose(report, patterns.len() - 1, true, &parts)
        }
        _ if log.is_empty() && rest.is_empty() => ("passed", "the chip passes every pattern".into()),
        _ if log.is_empty() => ("apply_rest", "no failure so far; apply the other patterns".into()),
        _ if found.faults.is_empty() => ("unexplained", "no fault left explains any failure; try `diagnose`".into()),
        next => {
            let why = match next {
                Some(NextTest::Equivalent) => "no pattern tells these apart",
                Some(_) => "the search for a pattern that tells these apart gave up",
                None => "no single fault explains the log",
            };
            ("repair", format!("{why}: repair them, test again, and name each with `--repaired`"))
        }
    };
    report.json.insert("action".into(), json!(action));
    report.lines.push(advice);
    Ok(Status::Done)
}

fn propose(report: &mut Report, index: usize, is_new: bool, parts: &[usize]) -> (&'static str, String) {
    report.json.insert("next".into(), json!({ "pattern": index + 1, "new": is_new, "parts": parts }));
    let origin = if is_new { " (a new one, which `-o` saves after the others)" } else { "" };
    let left = counted(parts[0], "collapsed fault");
    ("apply", format!("apply pattern {}{origin}: it leaves at most {left}", index + 1))
}

/// Patterns are numbered by their place in `applied`.
fn read_log(logged: &Logged<'_>, path: &Path, applied: &[usize], count: usize) -> Result<Vec<Failures>> {
    let log = FailLog::read(path, &logged.strobes, count)?;
    if !log.chain_test.is_empty() {
        let remedy = "`faultsmith diagnose` locates a broken chain";
        return Err(Diagnostic::new("broken-chain", "the chip fails the chain test", remedy).in_file(path));
    }
    let failures = log.failures.iter().map(|failure| match applied.binary_search(&failure.pattern) {
        Ok(place) => Ok(Failures::at(place, failure.output)),
        Err(_) => {
            let cause = format!("pattern {} fails, but `--applied` leaves it out", failure.pattern + 1);
            Err(Diagnostic::new("unknown-pattern", cause, "name every pattern that the chip has had").in_file(path))
        }
    });
    failures.collect::<Result<_>>().map(Failures::merged)
}

fn describe(
    chip: &KnownChip<'_>,
    ids: &[FaultId],
    distance: usize,
    lines: &mut Vec<String>,
) -> serde_json::Map<String, Value> {
    let members: BTreeSet<Member> = ids.iter().flat_map(|&id| chip.logged.members(id)).copied().collect();
    let names: Vec<String> = members.difference(&chip.repaired).map(|&member| chip.logged.name(member)).collect();
    let fit = if distance == 0 { String::new() } else { format!(", each off by {}", counted(distance, "failure")) };
    lines.extend((!names.is_empty()).then(|| format!("{}{fit}: {}", counted(names.len(), "suspect"), listed(&names))));
    [("suspects".into(), json!(names)), ("distance".into(), json!(distance))].into_iter().collect()
}

fn every_step(chip: &mut KnownChip<'_>, patterns: &mut Patterns, options: &Options, report: &mut Report) -> Status {
    let (logged, injected) = (chip.logged, chip.faults.clone());
    let (rounds, passes) =
        repair(logged.population(), &logged.ids().collect::<Vec<_>>(), patterns, chip, options, &Silent);
    let names = |chip: &KnownChip<'_>, repaired: bool| -> Vec<String> {
        injected
            .iter()
            .filter(|fault| chip.repaired.contains(fault) == repaired)
            .map(|&fault| logged.name(fault))
            .collect()
    };
    // The repairs are made again, to say what each one removed.
    chip.repaired.clear();
    let mut entries = vec![];
    for (round, number) in rounds.iter().zip(1..) {
        let (failing, new) = (counted(round.failing_patterns, "failing pattern"), counted(round.new_tests, "new test"));
        report.lines.push(format!("round {number}: {failing}, {new}"));
        let mut entry = describe(chip, &round.suspects.faults, round.suspects.distance, &mut report.lines);
        let mut removed = names(chip, false);
        chip.repair(&round.suspects.faults);
        removed.retain(|name| names(chip, true).contains(name));
        report.lines.push(format!(
            "repairing them removes {}",
            if removed.is_empty() { "nothing".into() } else { listed(&removed) }
        ));
        entry.insert("failing_patterns".into(), json!(round.failing_patterns));
        entry.insert("new_tests".into(), json!(round.new_tests));
        entry.insert("removed".into(), json!(removed));
        entries.push(entry);
    }
    let left = names(chip, false);
    report.lines.push(match (passes, left.is_empty()) {
        (true, true) => "the chip passes, and every injected fault is repaired".into(),
        (true, false) => format!("the chip passes, but no pattern shows {}", listed(&left)),
        (false, _) => format!("the chip still fails, and has {}", listed(&left)),
    });
    let json = [("rounds", json!(entries)), ("passes", json!(passes)), ("left", json!(left))];
    report.json.extend(json.map(|(key, value)| (key.to_owned(), value)));
    if passes { Status::Done } else { Status::CheckFailed }
}

/// A chip as far as it is known: the faults injected into it, if any, and the repairs made.
struct KnownChip<'a> {
    logged: &'a Logged<'a>,
    faults: Vec<Member>,
    repaired: BTreeSet<Member>,
}

impl KnownChip<'_> {
    /// A repaired pin is stuck at neither value.
    fn mend(&mut self, member: Member) {
        let both = [false, true].map(|value| Member::from(PinFault { value, ..member.into() }));
        self.repaired.extend(if self.logged.test.model().is_stuck_at() { both } else { [member; 2] });
    }

    fn left(&self) -> impl Iterator<Item = Member> {
        self.faults.iter().copied().filter(|fault| !self.repaired.contains(fault))
    }

    fn stuck(&self) -> Vec<PinFault> {
        self.left().map(PinFault::from).collect()
    }
}

impl Chip for KnownChip<'_> {
    fn log(&mut self, patterns: &Patterns) -> Vec<Failures> {
        let (test, good) = (self.logged.test, responses(self.logged.test.circuit(), patterns, Width::Vector));
        let faulty = match test.model().is_stuck_at() {
            true => responses(&test.faulty_view(&self.stuck()).circuit, patterns, Width::Vector).values,
            false => {
                let ids: Vec<FaultId> = self.left().map(|member| test.faults().class(member)).collect();
                faulty_responses(test.circuit(), &test.faults().list, &ids, patterns)
            }
        };
        let failures = FailLog::between(&good.values, &faulty, &self.logged.strobes).failures;
        let valid = failures.iter().filter(|failure| good.invalid.binary_search(&failure.pattern).is_err());
        Failures::merged(valid.map(|failure| Failures::at(failure.pattern, failure.output)).collect())
    }

    fn repair(&mut self, suspects: &[FaultId]) {
        let logged = self.logged;
        suspects.iter().flat_map(|&id| logged.members(id)).for_each(|&member| self.mend(member));
    }

    fn is_repaired(&self, id: FaultId) -> bool {
        self.logged.members(id).iter().all(|member| self.repaired.contains(member))
    }
}
