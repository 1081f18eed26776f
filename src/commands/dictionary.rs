//! `faultsmith dictionary`. Entries are simulated as they are written, so the dictionary is never in memory.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use faultsmith_atpg::{Detail, Logs, pair_count};
use faultsmith_netlist::Result;
use faultsmith_sim::{FaultId, Patterns, Silent, first_detections};
use serde_json::{Value, json};

use super::Status;
use crate::console::{self, counted, grouped};
use crate::flags::TestFlags;
use crate::load;
use crate::outputs::Outputs;
use crate::pattern_file::PatternFile;
use crate::population::Logged;
use crate::summary::{headline, rounded};
use crate::tables::{table, text};

const VERSION: u32 = 1;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    test: TestFlags,
    /// A .stil or .test file, or plain lines of bits
    patterns: PathBuf,
    /// Record only which patterns fail, and not at which outputs
    #[arg(long)]
    pass_fail: bool,
    #[command(flatten)]
    outputs: Outputs,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { test: flags, outputs, .. } = arguments;
    outputs.check(&["csv", "json"], flags.files().chain([arguments.patterns.as_path()]))?;
    let subject = load::subject(flags)?;
    let file = PatternFile::open(&arguments.patterns, &subject, flags, false)?;
    let (test, given) = file.read(&subject)?;
    let good = load::good_responses(test.view(), &given.patterns, flags.engine.width());

    let detail = if arguments.pass_fail { Detail::PassFail } else { Detail::Full };
    let firsts = first_detections(test.circuit(), &test.faults().list, &given.patterns, flags.engine.width(), &Silent);
    let logged = Logged::new(&test);
    let detected: Vec<FaultId> = logged.ids().filter(|id| firsts[id.index()].is_some()).collect();
    let alike = Logs::new(logged.population(), &given.patterns, detail).split(vec![detected.clone()]);
    let dictionary = Dictionary { logged, patterns: &given.patterns, detail, detected, alike };
    outputs.write("csv", |out| dictionary.write_csv(out))?;
    outputs.write("json", |out| dictionary.write_json(out))?;
    match outputs.json {
        true => console::print(|out| writeln!(out, "{:#}", dictionary.summary())),
        false => outputs.print(|out| dictionary.write_summary(out)),
    }?;
    Ok(given.wrong_responses(&good).map_or(Status::Done, |wrong| wrong.check()))
}

struct Dictionary<'a> {
    logged: Logged<'a>,
    patterns: &'a Patterns,
    detail: Detail,
    detected: Vec<FaultId>,
    /// The groups of two or more faults that share an entry.
    alike: Vec<Vec<FaultId>>,
}

/// How well the entries tell the detected, collapsed faults apart.
struct Resolution {
    entries: usize,
    alone: usize,
    largest: usize,
    /// The mean, over the faults, of how many share their entry.
    suspects: f64,
    /// The percentage of pairs that are told apart.
    pairs: f64,
}

impl Dictionary<'_> {
    fn resolution(&self) -> Resolution {
        let (faults, together) = (self.detected.len(), pair_count(&self.alike));
        let alone = faults - self.alike.iter().map(Vec::len).sum::<usize>();
        Resolution {
            entries: alone + self.alike.len(),
            alone,
            largest: self.alike.iter().map(Vec::len).max().unwrap_or(faults.min(1)),
            suspects: (faults + 2 * together) as f64 / faults.max(1) as f64,
            pairs: rounded(100.0 - 100.0 * together as f64 / (faults * faults.saturating_sub(1) / 2).max(1) as f64),
        }
    }

    fn summary(&self) -> Value {
        let Resolution { entries, alone, largest, suspects, pairs } = self.resolution();
        json!({
            "format": "faultsmith-dictionary",
            "version": VERSION,
            "design": self.logged.test.design().netlist.top().name.as_str(),
            "model": self.logged.test.model().name(),
            "pass_fail": self.detail == Detail::PassFail,
            "patterns": self.patterns.len(),
            "faults": self.logged.ids().count(),
            "detected": self.detected.len(),
            "classes": entries,
            "alone": alone,
            "largest_class": largest,
            "mean_suspects": (1000.0 * suspects).round() / 1000.0,
            "resolution": pairs,
        })
    }

    fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        let Resolution { entries, alone, largest, suspects, pairs } = self.resolution();
        let kind = if self.detail == Detail::Full { "full" } else { "pass/fail" };
        writeln!(out, "{}", headline(self.logged.test.design()))?;
        writeln!(out, "{kind} dictionary of {}\n", counted(self.patterns.len(), "pattern"))?;
        let rows = [
            ("collapsed faults", grouped(self.logged.ids().count())),
            ("  detected", grouped(self.detected.len())),
            ("  alone in a class", grouped(alone)),
            ("classes", grouped(entries)),
            ("largest class", grouped(largest)),
            ("mean suspects", format!("{suspects:.3}")),
            ("pairs told apart", format!("{pairs:.2}%")),
        ];
        rows.iter().try_for_each(|(label, value)| writeln!(out, "{label:20}{value:>12}"))
    }

    /// Each class's faults by name and its failures as (pattern's number, output), in file order.
    fn entries(&self) -> impl Iterator<Item = (Vec<String>, Vec<(usize, usize)>)> {
        let mut shares = vec![false; self.logged.test.faults().list.len()];
        self.alike.iter().flatten().for_each(|id| shares[id.index()] = true);
        let alone = self.detected.iter().filter(|id| !shares[id.index()]).map(std::slice::from_ref);
        let mut classes: Vec<&[FaultId]> = alone.chain(self.alike.iter().map(Vec::as_slice)).collect();
        classes.sort_by_cached_key(|class| class.iter().map(|&id| self.logged.members(id)[0]).min());
        let mut logs = Logs::new(self.logged.population(), self.patterns, self.detail);
        classes.into_iter().map(move |class| {
            let log = logs.of(class[0]).into_iter();
            let mut failures: Vec<_> =
                log.flat_map(|at| at.patterns().map(move |p| (p + 1, at.output as usize))).collect();
            failures.sort_unstable();
            (self.logged.names(class.iter().copied()), failures)
        })
    }

    fn output(&self, output: usize) -> Option<&str> {
        (self.detail == Detail::Full).then(|| self.logged.output_name(output))
    }

    /// A class has a row for each of its faults, then one for each failure.
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = self.entries().zip(1usize..).flat_map(|((faults, failures), class)| {
            let faults = faults.into_iter().map(|fault| [text(fault), String::new(), String::new()]);
            let failures = failures.into_iter().map(|(pattern, output)| {
                [String::new(), pattern.to_string(), text(self.output(output).unwrap_or_default().into())]
            });
            faults.chain(failures).map(move |cells| [VERSION.to_string(), class.to_string()].into_iter().chain(cells))
        });
        table(out, ["version", "class", "fault", "pattern", "output"], rows)
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let summary = self.summary().to_string();
        write!(out, "{},\"entries\":[", &summary[..summary.len() - 1])?;
        for (index, (faults, failures)) in self.entries().enumerate() {
            let failure = |&(pattern, output): &(usize, usize)| {
                self.output(output).map_or(json!(pattern), |name| json!([pattern, name]))
            };
            let entry = json!({ "faults": faults, "failures": failures.iter().map(failure).collect::<Value>() });
            write!(out, "{}\n{entry}", if index == 0 { "" } else { "," })?;
        }
        writeln!(out, "\n]}}")
    }
}
