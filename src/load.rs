//! From flags to a design and its setup, with the warnings that arise on the way.

use std::path::{Path, PathBuf};

use faultsmith_dft::Setup;
use faultsmith_netlist::{Diagnostic, Flat, FlatNet, Netlist, ReadOptions, Result, read_libraries, read_netlist};
use faultsmith_sim::{Design, Patterns, Stimuli, View, Width, loop_diagnostic, responses};

use crate::console::{self, grouped, pattern_numbers};
use crate::flags::{DesignFlags, SetupFlag, TestFlags, ViewFlags};
use crate::models::Model;

/// A design with its setup, and the faults to test it for.
pub struct Subject {
    pub design: Design,
    pub setup: Option<Setup>,
    pub model: Box<dyn Model>,
}

pub fn subject(flags: &TestFlags) -> Result<Subject> {
    let (setup, design) = (setup(&flags.design, &flags.setup)?, design(&flags.design)?);
    Ok(Subject { model: flags.model.open(&design, flags.engine.seed)?, design, setup })
}

pub fn flat(flags: &DesignFlags) -> Result<Flat> {
    let options =
        ReadOptions { top: flags.top.clone(), black_boxes: flags.black_box.clone(), defines: flags.define.clone() };
    flatten(read_netlist(&flags.netlist, read_libraries(&flags.lib)?, &options)?)
}

pub fn flatten(netlist: Netlist) -> Result<Flat> {
    let flat = Flat::new(netlist)?;
    console::warn(flat.warnings.iter().cloned());
    Ok(flat)
}

/// A netlist that was written from the design, whose warnings the user has seen.
pub fn quietly(flags: &DesignFlags, written: &Path) -> Result<Design> {
    let options = ReadOptions { black_boxes: flags.black_box.clone(), ..ReadOptions::default() };
    Flat::new(read_netlist(written, read_libraries(&flags.lib)?, &options)?).map(Design::new)
}

pub fn design(flags: &DesignFlags) -> Result<Design> {
    flat(flags).map(Design::new)
}

/// The setup that the flag names, or else the one beside the netlist.
fn setup_file(flags: &DesignFlags, flag: &SetupFlag) -> Option<PathBuf> {
    flag.setup.clone().or_else(|| Some(setup_beside(&flags.netlist)).filter(|path| path.is_file()))
}

pub fn setup(flags: &DesignFlags, flag: &SetupFlag) -> Result<Option<Setup>> {
    setup_file(flags, flag).as_deref().map(Setup::read).transpose()
}

/// Every file that the design and its setup are read from.
pub fn files(flags: &DesignFlags, flag: &SetupFlag) -> Vec<PathBuf> {
    flags.files().map(Path::to_owned).chain(setup_file(flags, flag)).collect()
}

/// `X.toml` for `X.v` and for `X.v.gz`.
pub fn setup_beside(netlist: &Path) -> PathBuf {
    let zipped = netlist.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    if zipped { netlist.with_extension("").with_extension("toml") } else { netlist.with_extension("toml") }
}

pub fn warn_of_unavoidable_contention(design: &Design, buses: impl Iterator<Item = FlatNet>) {
    console::warn(buses.map(|bus| {
        let cause = format!("no pattern keeps the bus `{}` free of contention", design.net_name(bus));
        let remedy = "let only one driver be enabled at a time; the bus counts as unknown while its drivers fight";
        Diagnostic::new("unavoidable-contention", cause, remedy).in_file(&design.netlist.file)
    }));
}

/// For commands that can do their job despite loops.
pub fn warn_of_loops(design: &Design, flags: &ViewFlags, loops: &[Vec<FlatNet>]) {
    if !flags.cut_loops {
        console::warn(loops.iter().map(|nets| loop_diagnostic(design, nets)));
    }
}

/// `invalid` are those of the first `checked` patterns that break a constraint.
fn warn_of_contention(view: &View, invalid: &[usize], checked: usize) {
    if !invalid.is_empty() {
        let (count, checked, numbers) = (grouped(invalid.len()), grouped(checked), pattern_numbers(invalid));
        let harm = match view.circuit.constraints().len() > view.buses.len() {
            true => "cause bus contention, or pulse together two clocks that exchange data",
            false => "cause bus contention",
        };
        let cause = format!("{count} of {checked} patterns checked may {harm}: {numbers}");
        let remedy = "such patterns can harm a chip and count as detecting nothing; `faultsmith atpg` avoids them";
        console::warn([Diagnostic::new("bus-contention", cause, remedy)]);
    }
}

/// For patterns that may be too many to keep. This only words a warning: grading checks them all.
pub fn warn_of_contention_in_sample(view: &View, stimuli: &dyn Stimuli, width: Width) {
    const SAMPLE: usize = 4096;
    if !view.circuit.constraints().is_empty() {
        let (mut sample, columns) = (Patterns::new(view.inputs.len()), 0..view.inputs.len());
        for row in 0..stimuli.count().min(SAMPLE) {
            sample.push(columns.clone().map(|column| stimuli.word(column, row / 64).get(row % 64)));
        }
        good_responses(view, &sample, width);
    }
}

/// The fault-free responses, with a warning of the patterns that break a constraint.
pub fn good_responses(view: &View, patterns: &Patterns, width: Width) -> Patterns {
    let good = responses(&view.circuit, patterns, width);
    warn_of_contention(view, &good.invalid, patterns.len());
    good.values
}
