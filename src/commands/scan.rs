//! `faultsmith scan`

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use faultsmith_dft::{ScanOptions, Scanned, Setup, insert_scan, write_scandef, write_sdc};
use faultsmith_netlist::Result;
use faultsmith_sim::Design;
use serde_json::{Value, json};

use super::Status;
use crate::comparison::Comparison;
use crate::compression::{self, CompressFlags};
use crate::console::{self, counted};
use crate::flags::{DesignFlags, SetupFlag};
use crate::outputs::Outputs;
use crate::partial_scan::{self, PartialFlags};
use crate::styles::StyleFlags;
use crate::{cost, load};

/// Mends of one kind past this many are only counted in the text.
const MENDS_SHOWN: usize = 5;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    setup: SetupFlag,
    #[command(flatten)]
    design: DesignFlags,
    #[command(flatten)]
    scan: ScanFlags,
    #[command(flatten)]
    partial: PartialFlags,
    #[command(flatten)]
    style: StyleFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Inserting scan")]
pub struct ScanFlags {
    /// The number of chains [default: one for each 500 flip-flops]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    chains: Option<u32>,
    /// The most cells in a chain
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_length: Option<u32>,
    /// A chain's input: an existing port to share, or a new one (repeatable)
    #[arg(long, value_name = "PORT")]
    scan_in: Vec<String>,
    /// A chain's output: an existing port to share, or a new one (repeatable)
    #[arg(long, value_name = "PORT")]
    scan_out: Vec<String>,
    /// The port that is 1 while shifting [default: a new `scan_enable`]
    #[arg(long, value_name = "PORT")]
    scan_enable: Option<String>,
    /// The port that is 1 throughout the test [default: a new `test_mode`, if needed]
    #[arg(long, value_name = "PORT")]
    test_mode: Option<String>,
    /// An instance to leave out of the chains; `*` matches any text (repeatable)
    #[arg(long, value_name = "INSTANCE")]
    exclude: Vec<String>,
    /// Tie unconnected set and reset pins to their inactive level
    #[arg(long)]
    tie_open_resets: bool,
    /// Add no flip-flops to observe the logic that test mode bypasses
    #[arg(long)]
    no_observe: bool,
    /// Leave the outputs of black boxes unknown in test mode
    #[arg(long)]
    no_black_box_bypass: bool,
    #[command(flatten)]
    pub compression: CompressFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let outputs = &arguments.outputs;
    let inputs = load::files(&arguments.design, &arguments.setup);
    let formats: &[&str] =
        if arguments.style.compare { &["json"] } else { &["v", "toml", "def", "scandef", "sdc", "json"] };
    outputs.check(formats, inputs.iter().map(PathBuf::as_path))?.setups(&outputs.setups())?;
    let given = load::setup(&arguments.design, &arguments.setup)?;
    if arguments.style.compare {
        return compare(arguments, given.as_ref());
    }
    let (style, partial) = (arguments.style.style, arguments.partial.options());
    if outputs.wants("def") || outputs.wants("scandef") {
        style.refuse("-o FILE.def")?;
    }
    let options = ScanOptions { style, partial, ..arguments.scan.options() };
    let scanned = insert_with(&load::design(&arguments.design)?, given.as_ref(), &options)?;
    outputs.write_design(&scanned.design, Some(&scanned.setup))?;
    outputs.write("toml", |out| out.write_all(scanned.setup.to_toml().as_bytes()))?;
    ["def", "scandef"].iter().try_for_each(|format| outputs.write(format, |out| write_scandef(&scanned, out)))?;
    outputs.write("sdc", |out| write_sdc(&scanned.setup, out))?;
    outputs.finish(
        || to_json(&scanned),
        |out| {
            write_text(&scanned, out)?;
            if outputs.wants("v") { Ok(()) } else { writeln!(out, "add `-o FILE.v` to save the netlist") }
        },
    )?;
    Ok(Status::Done)
}

fn compare(arguments: &Arguments, given: Option<&Setup>) -> Result<Status> {
    let design = load::design(&arguments.design)?;
    let library = cost::library(&arguments.design, &design)?;
    let comparison = Comparison::new(&design, given, &arguments.scan.options(), &library)?;
    arguments.outputs.finish(|| comparison.json(), |out| comparison.write(out))?;
    Ok(Status::Done)
}

/// Inserts scan as the flags ask, and prints the warnings.
pub fn insert(design: &Design, given: Option<&Setup>, flags: &ScanFlags) -> Result<Scanned> {
    insert_with(design, given, &flags.options())
}

impl ScanFlags {
    /// Whether any of them asks for something.
    pub fn are_given(&self) -> bool {
        self.options() != ScanOptions::default()
    }

    fn options(&self) -> ScanOptions {
        ScanOptions {
            chains: self.chains.map(|count| count as usize),
            max_length: self.max_length.map(|length| length as usize),
            scan_in: self.scan_in.clone(),
            scan_out: self.scan_out.clone(),
            scan_enable: self.scan_enable.clone(),
            test_mode: self.test_mode.clone(),
            exclude: self.exclude.clone(),
            tie_open_resets: self.tie_open_resets,
            no_observe: self.no_observe,
            no_bypass: self.no_black_box_bypass,
            compress: self.compression.segments(),
            ..ScanOptions::default()
        }
    }
}

fn insert_with(design: &Design, given: Option<&Setup>, options: &ScanOptions) -> Result<Scanned> {
    let scanned = insert_scan(design, given, options)?;
    console::warn(scanned.warnings.iter().cloned());
    Ok(scanned)
}

pub fn to_json(scanned: &Scanned) -> Value {
    let Scanned { setup, plan, .. } = scanned;
    let chains = (setup.chains.iter().zip(&plan.chains)).map(
        |(ports, chain)| json!({ "scan_in": ports.scan_in, "scan_out": ports.scan_out, "length": chain.cells.len() }),
    );
    let mends =
        scanned.mends.iter().map(|mend| json!({ "kind": mend.kind, "place": mend.place, "action": mend.action }));
    let mut json = json!({
        "design": scanned.design.netlist.top().name.as_str(),
        "style": scanned.style.name(),
        "scan_cells": plan.cell_count(),
        "chains": chains.collect::<Value>(),
        "clocks": setup.clocks.iter().map(|clock| clock.port.as_str()).collect::<Value>(),
        "resets": setup.resets.iter().map(|reset| reset.port.as_str()).collect::<Value>(),
        "inferred": scanned.notes,
        "mends": mends.collect::<Value>(),
        "left_out": scanned.left_out,
    });
    compression::to_json(plan).into_iter().for_each(|hardware| json["compression"] = hardware);
    scanned.selection.iter().for_each(|selection| json["partial"] = partial_scan::to_json(selection));
    json
}

pub fn write_text(scanned: &Scanned, out: &mut dyn Write) -> io::Result<()> {
    let Scanned { design, plan, .. } = scanned;
    let group = if plan.pins.is_addressed() { "bank" } else { "chain" };
    let (cells, chains) = (counted(plan.cell_count(), "scan cell"), counted(plan.chains.len(), group));
    match plan.longest_chain() {
        0 => writeln!(out, "{}: no flip-flops to scan", design.netlist.top().name)?,
        longest => writeln!(out, "{}: {cells} in {chains}, the longest of {longest}", design.netlist.top().name)?,
    }
    compression::write_text(plan, out)?;
    scanned.selection.iter().try_for_each(|selection| partial_scan::write_text(selection, out))?;
    if !scanned.left_out.is_empty() {
        writeln!(out, "left out: {}", counted(scanned.left_out.len(), "flip-flop"))?;
    }
    scanned.notes.iter().try_for_each(|note| writeln!(out, "inferred: {note}"))?;
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for mend in &scanned.mends {
        let count = counts.entry(mend.kind).or_default();
        *count += 1;
        if *count <= MENDS_SHOWN {
            writeln!(out, "{}: `{}` {}", mend.kind, mend.place, mend.action)?;
        }
    }
    counts.retain(|_, count| *count > MENDS_SHOWN);
    counts.iter().try_for_each(|(kind, count)| writeln!(out, "{kind}: {} more", count - MENDS_SHOWN))
}
