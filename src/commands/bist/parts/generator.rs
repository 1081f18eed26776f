//! `faultsmith bist generator`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use faultsmith_bist::generator::{Sequence, Weight};
use faultsmith_netlist::Result;
use faultsmith_report::Figure;
use faultsmith_sim::{Patterns, Width, responses};
use serde_json::json;

use super::curve::Curve;
use super::plan::Plan;
use super::rows::{BitString, bit_string};
use super::{Block, RegisterFlags, check_kind, number, pattern_count};
use crate::access::Test;
use crate::commands::Status;
use crate::commands::bist::written::Written;
use crate::commands::grade::findings;
use crate::console::{self, counted, grouped};
use crate::flags::{DEFAULT_SEED, DesignFlags, SetupFlag, percentage, spelling};
use crate::outputs::Outputs;
use crate::progress::Progress;
use crate::report::coverage::{Applied, Graded};
use crate::report::{hardware_page, transcript};
use crate::summary::Summary;
use crate::test_columns::TestColumns;
use crate::{load, models, tables};

const SHOWN: usize = 64;
const WIDEST: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    /// A binary counter
    Exhaustive,
    /// A linear feedback shift register
    Lfsr,
    /// A cellular automaton of rules 90 and 150
    Cellular,
    /// Random bits with a bias for each input
    Weighted,
    /// Stored patterns
    Rom,
    /// An LFSR with stored seeds, solved from test cubes
    Reseeding,
    /// Pseudo-exhaustive: inputs that share no cone share a signal, and the signals get the fewest words
    Verification,
    /// Pseudo-exhaustive: a binary counter on those signals
    SyndromeDriver,
    /// Pseudo-exhaustive: every word with certain numbers of ones
    ConstantWeight,
    /// Pseudo-exhaustive: an LFSR and a shift register
    LfsrSr,
    /// Pseudo-exhaustive: an LFSR and an XOR network
    LfsrXor,
    /// Pseudo-exhaustive: an LFSR and a shift register with XOR gates between some stages
    Convolved,
}

const OF_CONES: &[Kind] =
    &[Kind::Verification, Kind::SyndromeDriver, Kind::ConstantWeight, Kind::LfsrSr, Kind::LfsrXor, Kind::Convolved];

#[derive(Args)]
#[command(mut_arg("netlist", |netlist| netlist.required(false).index(2)))]
pub struct Arguments {
    #[arg(value_enum, index = 1)]
    pub(super) kind: Kind,
    #[command(flatten)]
    design: Option<DesignFlags>,
    /// Ports held constant, and masks [default: the .toml beside the netlist]
    #[arg(long, value_name = "FILE.toml", requires = "netlist")]
    setup: Option<PathBuf>,
    /// The bits in a pattern, if there is no netlist
    #[arg(long, value_name = "N", conflicts_with_all = ["netlist", "store"], value_parser = number(1, WIDEST))]
    pub(super) width: Option<usize>,
    /// The patterns of a random generator [default: its period, up to 4096]
    #[arg(long, value_name = "N", value_parser = pattern_count())]
    pub(super) patterns: Option<usize>,
    #[command(flatten)]
    pub(super) register: RegisterFlags,
    /// The register's first state, first stage leftmost [default: drawn from --seed]
    #[arg(long, value_name = "BITS", value_parser = bit_string, help_heading = "Register")]
    pub(super) state: Option<BitString>,
    /// Start with the pattern of all zeros, which the register would miss
    #[arg(long, help_heading = "Register")]
    pub(super) with_zero: bool,
    /// Each cell's rule [default: rules that give the longest period]
    #[arg(long, value_name = "90,150,...", value_delimiter = ',', value_parser = ["90", "150"])]
    #[arg(conflicts_with = "stages", help_heading = "Register")]
    pub(super) rules: Vec<String>,
    /// Each input's chance of a 1, from 1/16 to 15/16 [default: derived from the netlist]
    #[arg(long, value_name = "1/2,7/8,...", value_delimiter = ',', help_heading = "Weighted")]
    pub(super) weights: Vec<Weight>,
    /// How many sets of weights to derive: 1, 2, 4, 8 or 16 [default: 4]
    #[arg(long, value_name = "N", value_parser = power_of_two::<16>, conflicts_with = "weights")]
    #[arg(help_heading = "Weighted")]
    pub(super) weight_sets: Option<usize>,
    /// The patterns or cubes to store [default: generated for the netlist]
    #[arg(long, value_name = "FILE", help_heading = "Stored")]
    pub(super) store: Option<PathBuf>,
    /// Patterns from each seed, a power of two [default: 64]
    #[arg(long, value_name = "N", value_parser = power_of_two::<4096>, help_heading = "Stored")]
    pub(super) window: Option<usize>,
    /// Without a netlist: the inputs of one cone, counted from 0 (repeatable)
    #[arg(long, value_name = "0,1,...", value_parser = cone, conflicts_with = "netlist")]
    #[arg(help_heading = "Pseudo-exhaustive")]
    pub(super) cone: Vec<Cone>,
    /// Without a netlist: every choice of this many inputs is a cone
    #[arg(long, value_name = "W", conflicts_with_all = ["netlist", "cone"], value_parser = number(1, WIDEST))]
    #[arg(help_heading = "Pseudo-exhaustive")]
    pub(super) cone_width: Option<usize>,
    /// The numbers of ones in a constant-weight counter's words [default: those with the fewest words]
    #[arg(long, value_name = "K,...", value_delimiter = ',', help_heading = "Pseudo-exhaustive")]
    pub(super) ones: Vec<usize>,
    /// For each input, the power of x that is its residue [default: searched for]
    #[arg(long, value_name = "E,...", value_delimiter = ',', requires = "polynomial")]
    #[arg(help_heading = "Pseudo-exhaustive")]
    pub(super) residues: Vec<u64>,
    /// The same seed gives the same results
    #[arg(long, value_name = "S", default_value_t = DEFAULT_SEED)]
    pub(super) seed: u64,
    /// Print this many patterns [default: 64, or none with a netlist]
    #[arg(long, value_name = "N")]
    show: Option<usize>,
    /// Write the measured and the predicted coverage curve
    #[arg(long, value_name = "FILE.csv", requires = "netlist")]
    curve: Option<PathBuf>,
    /// In the curve, count both faults of every stem and branch instead of the collapsed list
    #[arg(long, requires = "netlist")]
    all_lines: bool,
    /// Exit with status 1 if test coverage is lower
    #[arg(long, value_name = "PERCENT", value_parser = percentage, requires = "netlist")]
    min_coverage: Option<f64>,
    #[command(flatten)]
    hardware: Written,
}

#[derive(Clone)]
pub(super) struct Cone(pub Vec<usize>);

fn cone(text: &str) -> std::result::Result<Cone, String> {
    let inputs = text.split(',').map(|input| input.trim().parse().ok().filter(|&input| input < WIDEST));
    let mut inputs: Vec<usize> =
        inputs.collect::<Option<_>>().ok_or(format!("give numbers below {WIDEST}, as in 0,2,3"))?;
    inputs.sort_unstable();
    inputs.dedup();
    Ok(Cone(inputs))
}

fn power_of_two<const MOST: usize>(text: &str) -> std::result::Result<usize, String> {
    let number = text.parse().ok().filter(|number: &usize| number.is_power_of_two() && *number <= MOST);
    number.ok_or(format!("give a power of two from 1 to {MOST}"))
}

impl Arguments {
    fn check(&self) -> Result<()> {
        use Kind::*;
        let register = &self.register;
        let flags: [(_, _, &[Kind]); 15] = [
            ("--patterns", self.patterns.is_some(), &[Lfsr, Cellular, Weighted]),
            ("--polynomial", register.polynomial.is_some(), &[Lfsr, Weighted, Reseeding, LfsrSr, LfsrXor, Convolved]),
            ("--stages", register.stages.is_some(), &[Lfsr, Cellular, Weighted, Reseeding, LfsrSr, LfsrXor, Convolved]),
            ("--form", register.form.is_some(), &[Lfsr, Weighted, Reseeding]),
            ("--state", self.state.is_some(), &[Lfsr, Cellular, Weighted, LfsrSr, LfsrXor, Convolved]),
            ("--with-zero", self.with_zero, &[Lfsr, Cellular, LfsrSr, LfsrXor, Convolved]),
            ("--rules", !self.rules.is_empty(), &[Cellular]),
            ("--weights", !self.weights.is_empty(), &[Weighted]),
            ("--weight-sets", self.weight_sets.is_some(), &[Weighted]),
            ("--store", self.store.is_some(), &[Rom, Reseeding]),
            ("--window", self.window.is_some(), &[Reseeding]),
            ("--cone", !self.cone.is_empty(), OF_CONES),
            ("--cone-width", self.cone_width.is_some(), OF_CONES),
            ("--ones", !self.ones.is_empty(), &[ConstantWeight]),
            ("--residues", !self.residues.is_empty(), &[LfsrXor, Convolved]),
        ];
        check_kind(self.kind, &flags)?;
        let inputs = || self.design.iter().flat_map(DesignFlags::files).chain(self.store.as_deref());
        let formats: &[&str] =
            if self.design.is_some() { &["v", "txt", "test", "csv", "svg", "json"] } else { &["v", "txt", "json"] };
        self.hardware.check_formats(formats, &inputs().collect::<Vec<_>>())?.table(&self.curve).map(drop)
    }

    pub(super) fn netlist(&self) -> Option<&Path> {
        self.design.as_ref().map(|design| design.netlist.as_path())
    }
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    arguments.check()?;
    let (hardware, outputs) = (&arguments.hardware, &arguments.hardware.outputs);
    let setup = SetupFlag { setup: arguments.setup.clone() };
    let block = arguments.design.as_ref().map(|design| Block::load(design, &setup)).transpose()?;
    let test = block.as_ref().map(Block::test).transpose()?;
    let progress = Progress::start();
    let plan = Plan::new(arguments, test.as_ref(), &progress)?;
    let (generator, sequence) = (&plan.generator, plan.generator.sequence());
    let (length, width) = (generator.length, generator.width());
    let exhausted = plan.cones.as_ref().map(|cones| cones.exhausted_by(&sequence));
    let graded = test.as_ref().map(|test| {
        let findings = findings(test, &sequence, Width::Vector, true, &progress);
        let curve = Curve::new(test, &findings, length, arguments.all_lines, arguments.seed);
        (test, test.coverage(&sequence, findings, &progress), curve)
    });
    drop(progress);

    let about = plan.describe();
    let names = |test: &Test<'_>| test.view().inputs.iter().map(|input| input.name(test.design())).collect::<Vec<_>>();
    let names = test.as_ref().map(names).unwrap_or_default();
    hardware.write(
        "generator",
        |module, out| generator.write_verilog(module, &about, &names, out),
        |module, out| generator.write_testbench(module, out),
    )?;
    let row = |index: usize| (0..width).map(|at| if sequence.bit(index, at) { '1' } else { '0' }).collect::<String>();
    outputs.write("txt", |out| (0..length).try_for_each(|index| writeln!(out, "{}", row(index))))?;
    if let Some((test, coverage, curve)) = &graded {
        write_patterns(test, &sequence, outputs)?;
        outputs.write("csv", |out| tables::fault_classes(out, test.design(), coverage, &models::Report::default()))?;
        outputs.write("svg", |out| out.write_all(curve.plot().svg().as_bytes()))?;
        outputs.write_other(arguments.curve.as_ref(), |out| curve.write_csv(out))?;
    }

    let summary =
        graded.as_ref().map(|(test, coverage, _)| Summary::plain(test.design(), test.model().name(), length, coverage));
    let shown = arguments.show.unwrap_or(if test.is_some() { 0 } else { SHOWN }).min(length);
    let missed = exhausted.iter().flatten().filter(|&&is_exhausted| !is_exhausted).count();
    let json = || {
        let mut json = summary.as_ref().map_or_else(|| json!({ "patterns": length }), Summary::json);
        (json["generator"], json["width"]) = (json!(spelling(arguments.kind)), json!(width));
        (json["flip_flops"], json["stored_bits"]) = (json!(generator.flip_flops()), json!(generator.stored_bits()));
        plan.add_to(&mut json);
        if let Some((cones, exhausted)) = plan.cones.as_ref().zip(exhausted.as_ref()) {
            (json["cones"], json["widest_cone"]) = (json!(exhausted.len()), json!(cones.widest().1));
            json["cones_not_exhausted"] =
                (0..exhausted.len()).filter(|&at| !exhausted[at]).map(|at| plan.cone_name(at)).collect();
        }
        graded.iter().for_each(|(_, _, curve)| curve.add_to(&mut json));
        json["sequence"] = (0..shown).map(row).collect();
        json
    };
    let describe = |out: &mut dyn Write| {
        writeln!(out, "{about}")?;
        let (patterns, bits) = (counted(length, "pattern"), counted(width, "bit"));
        write!(out, "{patterns} of {bits}, from {}", counted(generator.flip_flops(), "flip-flop"))?;
        match generator.stored_bits() {
            0 => writeln!(out)?,
            bits => writeln!(out, " and {}", counted(bits, "stored bit"))?,
        }
        if let Some((cones, exhausted)) = plan.cones.as_ref().zip(exhausted.as_ref()) {
            let (all, widest) = (counted(exhausted.len(), "cone"), counted(cones.widest().1, "input"));
            writeln!(out, "{} of {all} exhausted, the widest of {widest}", grouped(exhausted.len() - missed))?;
        }
        write_rows(out, shown, length, row)
    };
    outputs.finish(json, |out| {
        describe(out)?;
        if let Some((summary, (_, _, curve))) = summary.as_ref().zip(graded.as_ref()) {
            writeln!(out)?;
            summary.write(out)?;
            curve.write(out)?;
        }
        Ok(())
    })?;
    hardware.report.write(outputs, || {
        let kind = spelling(arguments.kind);
        let mut page = match summary.as_ref().zip(graded.as_ref()) {
            Some((summary, (test, coverage, curve))) => {
                let graded = Graded { summary, coverage, applied: Applied::Patterns(test, &sequence) };
                graded.page_with(&format!("Pattern generator · {kind}"), Some(curve.plot()))
            }
            None => {
                let figures = vec![Figure::new("Patterns", grouped(length), format!("of {}", counted(width, "bit")))];
                hardware_page("Pattern generator", kind, String::new(), figures, vec![])
            }
        };
        page.figures.push(Figure::new("Flip-flops", grouped(generator.flip_flops()), "in the generator"));
        page.sections.insert(page.sections.len().min(2), transcript("Generator", describe));
        page
    })?;
    if let Some(first) = exhausted.iter().flatten().position(|&is_exhausted| !is_exhausted) {
        console::note(format_args!(
            "failed: {} not exhausted, the first of {}",
            counted(missed, "cone"),
            plan.cone_name(first)
        ));
    }
    let unsolved = plan.unsolved.unwrap_or(0);
    if unsolved > 0 {
        let cubes = counted(unsolved, "cube");
        console::note(format_args!("failed: {cubes} with no seed; a longer register has more bits to solve for"));
    }
    let status = if missed + unsolved > 0 { Status::CheckFailed } else { Status::Done };
    Ok(summary.map_or(Status::Done, |summary| summary.check_coverage(arguments.min_coverage)).max(status))
}

fn write_rows(out: &mut dyn Write, shown: usize, length: usize, row: impl Fn(usize) -> String) -> io::Result<()> {
    if shown > 0 {
        writeln!(out)?;
        (0..shown).try_for_each(|index| writeln!(out, "{}", row(index)))?;
        if shown < length {
            writeln!(out, "({} more; see `--show` and `-o FILE.txt`)", grouped(length - shown))?;
        }
    }
    Ok(())
}

fn write_patterns(test: &Test<'_>, sequence: &Sequence<'_>, outputs: &Outputs) -> Result<()> {
    let (view, width) = (test.view(), test.view().inputs.len());
    load::warn_of_contention_in_sample(view, sequence, Width::Vector);
    let columns = TestColumns::new(test)?;
    outputs.write("test", |out| {
        let good = responses(&view.circuit, sequence, Width::Vector);
        columns.write(out, &Patterns::from_stimuli(sequence, width), &good.values, &[])
    })
}
