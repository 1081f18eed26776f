//! `faultsmith bist memory` and `faultsmith bist march`

use std::io::{self, Write};

use clap::{Args, value_parser};
use faultsmith_bist::memory::{Class, Controller, Covered, March, Sram, classes};
use faultsmith_netlist::Result;
use faultsmith_report::{Block, Figure, Page, Section, Table};
use serde_json::{Value, json};

use super::written::Written;
use crate::commands::Status;
use crate::console::{counted, grouped};
use crate::flags::number;
use crate::outputs::Outputs;
use crate::report::{ReportFlag, covered_bar, hardware_page};
use crate::summary::joined;

const MOST_WORDS: u64 = 1 << 32;
const MOST_BITS: usize = 1024;

#[derive(Args)]
pub struct Arguments {
    /// The memory's depth, which need not be a power of two
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(2..=MOST_WORDS))]
    words: u64,
    /// The width of a word
    #[arg(long, value_name = "N", value_parser = number(1, MOST_BITS))]
    bits: usize,
    /// The bits that each line of the write mask enables [default: no mask]
    #[arg(long, value_name = "N", value_parser = number(1, MOST_BITS))]
    write_size: Option<usize>,
    /// A name, or notation such as `any(w0); up(r0,w1); down(r1,w0)`
    #[arg(long, value_name = "TEST", default_value = "March C-")]
    march: String,
    /// Write only all-0 and all-1 words. That is shorter, but misses couplings within a word
    #[arg(long)]
    solid: bool,
    /// The clock cycles of each `del` in the test
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u64).range(1..=MOST_WORDS))]
    pause: u64,
    #[command(flatten)]
    written: Written,
}

#[derive(Args)]
pub struct MarchArguments {
    /// Names or notation [default: every test that has a name]
    #[arg(value_name = "TEST")]
    tests: Vec<String>,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    report: ReportFlag,
}

/// A test, and what it covers of each class.
struct Row<'a> {
    test: &'a March,
    covered: Vec<(&'a Class, Covered)>,
}

impl<'a> Row<'a> {
    fn new(test: &'a March, classes: &'a [Class]) -> Self {
        Self { test, covered: classes.iter().map(|class| (class, class.covered(test))).collect() }
    }

    /// How many cases of a class it detects.
    fn cell(&self, class: usize) -> String {
        match self.covered[class].1 {
            Covered { detected: 0, .. } => "-".into(),
            Covered { detected, faults } if detected == faults => "all".into(),
            Covered { detected, .. } => detected.to_string(),
        }
    }

    fn json(&self) -> Value {
        let coverage: Value =
            self.covered.iter().map(|(class, covered)| (class.name, covered_json(*covered))).collect();
        let test = self.test;
        json!({ "test": test.name, "notation": test.to_string(), "length": test.length(), "coverage": coverage })
    }
}

fn covered_json(Covered { detected, faults }: Covered) -> Value {
    json!({ "detected": detected, "faults": faults })
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { words, bits, write_size, solid, pause, ref march, ref written } = *arguments;
    written.check(&[])?;
    let controller = Controller::new(Sram { words, bits, write_size }, March::parse(march)?, solid, pause)?;
    written.write(
        "memory",
        |module, out| controller.write_verilog(module, out),
        |module, out| controller.write_testbench(module, out),
    )?;
    let (classes, within_words) = (classes(), controller.covered_within_words());
    let (row, gates) = (Row::new(&controller.test, &classes), controller.gates().round() as usize);
    let json = || {
        let json = json!({
            "words": words, "bits": bits, "backgrounds": controller.backgrounds, "cycles": controller.cycles(),
            "flip_flops": controller.flip_flops(), "gates": gates, "within_words": covered_json(within_words),
        });
        joined(json, row.json())
    };
    let covered = row.covered.iter().map(|&(class, covered)| (class.name, covered, class.meaning));
    let covered =
        covered.chain((bits > 1).then_some(("CFst", within_words, "state coupling between the bits of a word")));
    written.outputs.finish(json, |out| {
        let (size, clocks) = (counted(words as usize, "word"), counted(controller.cycles() as usize, "clock"));
        writeln!(out, "{}, {}n: {}", row.test.name.unwrap_or("March test"), row.test.length(), row.test)?;
        writeln!(
            out,
            "{size} of {}: {}, {clocks}",
            counted(bits, "bit"),
            counted(controller.backgrounds, "background")
        )?;
        writeln!(out, "{} flip-flops; about {} NAND gates in all\n", controller.flip_flops(), grouped(gates))?;
        writeln!(out, "{:8}{:>20}", "class", "cases detected")?;
        for (name, Covered { detected, faults }, meaning) in covered.clone() {
            writeln!(out, "{name:8}{:>20}  {meaning}", format!("{detected}/{faults}"))?;
        }
        writeln!(out)
    })?;
    written.report.write(&written.outputs, || {
        let figures = vec![
            Figure::new(
                "Test",
                row.test.name.unwrap_or("March test"),
                format!("{} operations on each word", row.test.length()),
            ),
            Figure::new("Clocks", grouped(controller.cycles() as usize), counted(controller.backgrounds, "background")),
            Figure::new("Area", grouped(gates), "NAND gates, estimated"),
            Figure::new("Flip-flops", controller.flip_flops(), ""),
        ];
        let bars = covered.map(|(name, covered, meaning)| covered_bar(name, meaning, covered.detected, covered.faults));
        let section = Section::new(
            "Fault classes",
            "The cases of each class that the test detects.",
            vec![Block::Bars(bars.collect())],
        );
        let title = format!("{} of {}", counted(words as usize, "word"), counted(bits, "bit"));
        hardware_page("Memory self-test", title, format!("`{}`", row.test), figures, vec![section])
    })?;
    Ok(Status::Done)
}

pub fn march(MarchArguments { tests, outputs, report }: &MarchArguments) -> Result<Status> {
    outputs.check(&["json"], [])?.report(report)?;
    let mut tests: Vec<March> = tests.iter().map(|text| March::parse(text)).collect::<Result<_>>()?;
    if tests.is_empty() {
        tests.extend(March::named());
    }
    let classes = classes();
    let rows: Vec<Row<'_>> = tests.iter().map(|test| Row::new(test, &classes)).collect();
    let json = || json!({ "tests": rows.iter().map(Row::json).collect::<Value>() });
    outputs.finish(json, |out| write_table(&rows, &classes, out))?;
    report.write(outputs, || comparison(&rows, &classes))?;
    Ok(Status::Done)
}

fn labels(rows: &[Row<'_>]) -> Vec<String> {
    let label = |(number, row): (usize, &Row<'_>)| {
        row.test.name.map_or(format!("#{number}"), |name| name.trim_start_matches("March ").into())
    };
    (1..).zip(rows).map(label).collect()
}

fn comparison(rows: &[Row<'_>], classes: &[Class]) -> Page {
    let labels = labels(rows);
    let headings: Vec<&str> =
        ["Class", "Meaning", "Cases"].into_iter().chain(labels.iter().map(String::as_str)).collect();
    let class = |(index, Class { name, meaning, faults }): (usize, &Class)| {
        let about = [name.to_string(), meaning.to_string(), faults.len().to_string()];
        about
            .into_iter()
            .chain(rows.iter().map(|row| row.cell(index).replace("all", "✓").replace('-', "")))
            .collect::<Vec<_>>()
    };
    let test = |(label, row): (&String, &Row<'_>)| {
        [label.clone(), format!("{}n", row.test.length()), format!("`{}`", row.test)]
    };
    let coverage = Table::new(&headings, classes.iter().enumerate().map(class));
    let tests = Table::new(&["Test", "Length", "Elements"], labels.iter().zip(rows).map(test));
    let sections = vec![
        Section::new(
            "Coverage",
            "The cases of each class that each test detects. A tick is all of them.",
            vec![Block::Table(coverage)],
        ),
        Section::new("Tests", "", vec![Block::Table(tests)]),
    ];
    let subtitle = format!("{} against {} classes of fault", counted(rows.len(), "test"), classes.len());
    hardware_page("Memory self-test", "March tests".into(), subtitle, vec![], sections)
}

/// A column for each test.
fn write_table(rows: &[Row<'_>], classes: &[Class], out: &mut dyn Write) -> io::Result<()> {
    let labels = labels(rows);
    for (label, row) in labels.iter().zip(rows) {
        writeln!(out, "{label:7}{:>3}n  {}", row.test.length(), row.test)?;
    }
    let line = |cells: Vec<String>| -> String {
        cells.iter().zip(&labels).map(|(cell, label)| format!(" {cell:>0$}", label.len().max(3))).collect()
    };
    writeln!(out, "\nclass  cases{}", line(labels.clone()))?;
    for (index, Class { name, meaning, faults }) in classes.iter().enumerate() {
        let cell = |row: &Row<'_>| row.cell(index);
        writeln!(out, "{name:7}{:>5}{}  {meaning}", faults.len(), line(rows.iter().map(cell).collect()))?;
    }
    Ok(())
}
