//! `faultsmith improve`

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use faultsmith_dft::{
    Area, PointOptions, Scheme, Setup, Spares, add_redundancy, insert_test_points, remove_redundancy,
};
use faultsmith_improve::Advisor;
use faultsmith_netlist::{Diagnostic, Origin, Result, read_libraries};
use faultsmith_sim::Design;
use serde_json::json;

use super::Status;
use crate::console::{self, counted, grouped};
use crate::cost::Cost;
use crate::flags::{DEFAULT_SEED, DesignFlags, SetupFlag, percentage};
use crate::load;
use crate::outputs::Outputs;
use crate::progress::Progress;
use crate::proposals::{Applied, ProposalFlags, Report};
use crate::quality::positive;
use crate::summary::{check_coverage, headline, rounded};

const SELF_TEST_PATTERNS: u32 = 32_768;
const MOST_COPIES: usize = 15;
/// A failure rate of 1 FIT is one failure in this many hours.
const HOURS_PER_FIT: f64 = 1e9;

#[derive(Args)]
#[command(group(ArgGroup::new("one_edit")), group(ArgGroup::new("tolerance")))]
pub struct Arguments {
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    setup: SetupFlag,
    #[command(flatten)]
    design: DesignFlags,
    #[command(flatten)]
    proposals: ProposalFlags,
    /// Add up to N control and observation points for self-test [default: on 2% of the nets]
    #[arg(long, value_name = "N", group = "one_edit")]
    test_points: Option<Option<usize>>,
    /// The random patterns that coverage is measured on [default: 4096; 1024 without scan; 32768 for --test-points]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 24), conflicts_with_all = ["remove_redundancy", "tolerance"])]
    patterns: Option<u32>,
    /// Stop at this coverage, and exit with status 1 if it is not reached
    #[arg(long, value_name = "PERCENT", value_parser = percentage, conflicts_with_all = ["remove_redundancy", "tolerance"])]
    min_coverage: Option<f64>,
    /// Remove the logic whose faults have no test
    #[arg(long, group = "one_edit")]
    remove_redundancy: bool,
    /// Mask faults with N copies of the logic and a majority vote [default: 3]
    #[arg(long, value_name = "N", groups = ["one_edit", "tolerance"], value_parser = copies)]
    modular_redundancy: Option<Option<usize>>,
    /// Mask faults with quadded logic
    #[arg(long, groups = ["one_edit", "tolerance"])]
    quadded: bool,
    /// Report reliability, if each cell fails this often in 10^9 hours
    #[arg(long, value_name = "FIT", value_parser = positive, requires = "tolerance", conflicts_with_all = ["test_points", "remove_redundancy"])]
    failure_rate: Option<f64>,
    /// The time for which reliability is reported
    #[arg(long, value_name = "HOURS", default_value_t = 8760.0, value_parser = positive, requires = "failure_rate")]
    mission: f64,
    /// The same seed gives the same results
    #[arg(long, value_name = "S", default_value_t = DEFAULT_SEED)]
    seed: u64,
}

fn copies(text: &str) -> std::result::Result<usize, String> {
    let copies = text.parse().ok().filter(|copies| (3..=MOST_COPIES).contains(copies) && copies % 2 == 1);
    copies.ok_or_else(|| format!("give an odd number from 3 to {MOST_COPIES}"))
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { outputs, design: flags, .. } = arguments;
    let inputs = load::files(flags, &arguments.setup);
    outputs.check(&["v", "bench", "json"], inputs.iter().map(PathBuf::as_path))?.setups(&outputs.setups())?;

    let (setup, design) = (load::setup(flags, &arguments.setup)?, with_library(flags)?);
    match arguments.modular_redundancy {
        Some(copies) => tolerate(arguments, &design, setup, Scheme::Modular(copies.unwrap_or(3))),
        None if arguments.quadded => tolerate(arguments, &design, setup, Scheme::Quadded),
        None if arguments.remove_redundancy => remove(arguments, &design, setup),
        None if arguments.test_points.is_some() => add_points(arguments, &design, setup),
        None => propose(arguments, &design, &setup.unwrap_or_default()),
    }
}

/// A format without cells leaves the libraries out of its netlist, but new gates come from them.
fn with_library(flags: &DesignFlags) -> Result<Design> {
    let mut flat = load::flat(flags)?;
    let library = &mut flat.netlist.library;
    if library.cells().all(|(_, cell)| cell.origin != Origin::Liberty) {
        read_libraries(&flags.lib)?.cells().for_each(|(_, cell)| _ = library.add(cell.clone()));
    }
    Ok(Design::new(flat))
}

fn propose(arguments: &Arguments, design: &Design, setup: &Setup) -> Result<Status> {
    let Arguments { outputs, proposals: flags, .. } = arguments;
    if !flags.applies() && !outputs.setups().is_empty() {
        let remedy = "say which edits to make, such as `--apply 1-3` or `--apply all`";
        return Err(Diagnostic::new("no-edit", "`-o` names a netlist, but no edit is applied", remedy));
    }
    let (patterns, wanted) = (arguments.patterns.map(|count| count as usize), arguments.min_coverage);
    let (options, progress) =
        (flags.options(setup, patterns, wanted.unwrap_or(100.0), arguments.seed), Progress::start());
    let advisor = Advisor::new(design, setup, &options, &progress)?;
    let ranking = advisor.rank(&progress)?;
    drop(progress);
    let apply =
        |(ranks, edits): (_, Vec<_>)| advisor.apply(&edits).map(|(edited, score)| Applied { ranks, edited, score });
    let applied = flags.chosen(&ranking)?.map(apply).transpose()?;
    applied.iter().try_for_each(|it| arguments.outputs.write_design(&it.edited.design, Some(&it.edited.setup)))?;

    let cost = Cost::new(&arguments.design, design, applied.as_ref().map_or(design, |it| &it.edited.design), &[])?;
    let report =
        Report { options: &options, ranking: &ranking, applied: applied.as_ref(), has_areas: cost.has_areas() };
    outputs.finish(
        || {
            let mut json = json!({ "design": design.netlist.top().name.as_str() });
            report.add_to(&mut json);
            applied.iter().for_each(|_| cost.add_area_to(&mut json));
            json
        },
        |out| {
            writeln!(out, "{}", headline(design))?;
            report.write(out)?;
            applied.iter().try_for_each(|_| cost.write_change(out))
        },
    )?;
    Ok(check_coverage("coverage", report.coverage(), arguments.min_coverage))
}

fn cells(design: &Design) -> usize {
    Area::of(design, &design.netlist.library).cells
}

fn remove(arguments: &Arguments, design: &Design, setup: Option<Setup>) -> Result<Status> {
    const SHOWN: usize = 8;
    let result = remove_redundancy(design, &Progress::start())?;
    arguments.outputs.write_design(&result.design, Some(&setup.unwrap_or_default()))?;
    let (before, after, left) = (cells(design), cells(&result.design), &result.untestable);
    let cost = Cost::new(&arguments.design, design, &result.design, &[])?;
    arguments.outputs.finish(
        || {
            let mut json = json!({
                "design": design.netlist.top().name.as_str(),
                "cells_before": before,
                "cells": after,
                "untestable_before": result.untestable_before,
                "untestable": left.len(),
                "untestable_faults": left,
                "aborted": result.aborted,
            });
            cost.add_area_to(&mut json);
            json
        },
        |out| {
            writeln!(out, "{}", headline(design))?;
            cost.write_change(out)?;
            let [before, after, aborted] = [result.untestable_before, left.len(), result.aborted].map(grouped);
            writeln!(out, "untestable faults: {before} before, {after} after; {aborted} aborted")?;
            left.iter().take(SHOWN).try_for_each(|name| writeln!(out, "  {name}"))?;
            if left.len() > SHOWN {
                writeln!(out, "  and more, which `--json` lists")?;
            }
            Ok(())
        },
    )?;
    Ok(Status::Done)
}

fn tolerate(arguments: &Arguments, design: &Design, setup: Option<Setup>, scheme: Scheme) -> Result<Status> {
    let result = add_redundancy(design, setup.as_ref(), scheme, &Progress::start())?;
    arguments.outputs.write_design(&result.design, Some(&result.setup))?;
    let (masking, hours, before, after) = (result.masking, arguments.mission, cells(design), cells(&result.design));
    let cost = Cost::new(&arguments.design, design, &result.design, &[])?;
    let lifetimes = arguments.failure_rate.map(|fit| {
        let (rate, systems) = (fit / HOURS_PER_FIT, [Spares::none(before), result.spares]);
        (systems.map(|it| it.reliability(rate, hours)), systems.map(|it| it.mean_time_between_failures(rate)))
    });
    arguments.outputs.finish(
        || {
            let mut json = json!({
                "design": design.netlist.top().name.as_str(),
                "cells_before": before,
                "cells": after,
                "unprotected_cells": result.spares.unprotected,
                "masked": masking.masked,
                "exposed": masking.exposed,
                "aborted": masking.aborted,
                "unprotected": masking.unprotected,
                "test_mode": result.test_mode,
                "test_selects": result.test_selects,
            });
            cost.add_area_to(&mut json);
            if let Some((reliability, mtbf)) = lifetimes {
                [json["reliability_before"], json["reliability"]] = reliability.map(|it| json!(it));
                [json["mtbf_hours_before"], json["mtbf_hours"]] = mtbf.map(|it| json!(it));
            }
            json
        },
        |out| {
            writeln!(out, "{}", headline(design))?;
            cost.write_change(out)?;
            let [masked, exposed, aborted] = [masking.masked, masking.exposed, masking.aborted].map(grouped);
            writeln!(out, "faults in the copies: {masked} proven masked, {exposed} exposed, {aborted} aborted")?;
            writeln!(out, "faults on ports, voters and shared cells: {}", grouped(masking.unprotected))?;
            let selects = counted(result.test_selects.len(), "select input");
            writeln!(out, "`{}` and {selects} unmask the copies; tie them to 0 in service", result.test_mode)?;
            if let Some(([before, after], [short, long])) = lifetimes {
                writeln!(out, "reliability over {hours} hours: {before:.6} before, at least {after:.6} after")?;
                writeln!(out, "mean time between failures: {short:.3e} hours before, at least {long:.3e} after")?;
            }
            Ok(())
        },
    )?;
    if masking.exposed + masking.aborted > 0 {
        console::note("failed: some faults in the copies are not proven masked");
        return Ok(Status::CheckFailed);
    }
    Ok(Status::Done)
}

fn add_points(arguments: &Arguments, design: &Design, setup: Option<Setup>) -> Result<Status> {
    let Arguments { outputs, design: flags, .. } = arguments;
    if setup.as_ref().is_some_and(|setup| !setup.chains.is_empty()) {
        let cause = "the setup names scan chains, which the points' flip-flops would not be in";
        let remedy = "add the points first and scan the result, or rank edits by leaving out `--test-points`";
        return Err(Diagnostic::new("already-scanned", cause, remedy).in_file(&flags.netlist));
    }
    let (patterns, coverage) =
        (arguments.patterns.unwrap_or(SELF_TEST_PATTERNS) as usize, arguments.min_coverage.unwrap_or(100.0));
    let options = PointOptions { most: arguments.test_points.flatten(), coverage, patterns, seed: arguments.seed };
    let improved = insert_test_points(design, setup.as_ref(), &options, &Progress::start())?;
    let cost = Cost::new(flags, design, &improved.design, &improved.points)?;
    arguments.outputs.write_design(&improved.design, Some(&improved.setup))?;

    let (before, after) = (rounded(improved.before), rounded(improved.after));
    outputs.finish(
        || {
            let mut json = json!({
                "design": design.netlist.top().name.as_str(),
                "patterns": patterns,
                "test_coverage_before": before,
                "test_coverage": after,
                "test_mode": improved.test_mode,
            });
            cost.add_to(&mut json);
            json
        },
        |out| {
            writeln!(out, "{}", headline(design))?;
            cost.write(out)?;
            writeln!(
                out,
                "test coverage of {}: {before:.2}% before, {after:.2}% after",
                counted(patterns, "random pattern")
            )
        },
    )?;
    Ok(check_coverage("test coverage", improved.after, arguments.min_coverage))
}
