//! `faultsmith sim`

use std::path::PathBuf;

use clap::Args;
use faultsmith_dft::ScanInput;
use faultsmith_diagnose::{FailLog, Intermittence};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Column, Random};
use serde_json::json;

use super::Status;
use super::asynchronous::{DelayFlag, simulate_with_delays};
use crate::console::{self, counted, pattern_numbers};
use crate::flags::TestFlags;
use crate::injection::{self, Injected};
use crate::load;
use crate::models::ModelFlags;
use crate::outputs::Outputs;
use crate::pattern_file::PatternFile;
use crate::responses::Simulated;
use crate::sequential::{self, Sequential};
use crate::test_columns::TestColumns;

#[derive(Args)]
#[command(mut_args = ModelFlags::hide_narrowing)]
pub struct Arguments {
    #[command(flatten)]
    test: TestFlags,
    /// A .stil or .test file, or plain lines of bits
    patterns: PathBuf,
    /// A fault to build in, named as `faults` lists it for the model, such as `n5/0` or `u7/A/1` (repeatable)
    #[arg(long, value_name = "FAULT")]
    inject: Vec<String>,
    /// The probability that the injected faults act in a pattern, as `0.3` or `30%`; `--seed` decides in which
    #[arg(long, value_name = "SHARE", value_parser = super::intermittent::activity, requires = "inject")]
    active: Option<Intermittence>,
    #[command(flatten)]
    timing: DelayFlag,
    #[command(flatten)]
    outputs: Outputs,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { outputs, test: TestFlags { engine, .. }, .. } = arguments;
    if let Some(flag) = arguments.test.model.narrowing_flag() {
        let cause = format!("`sim` has no list of faults, so `{flag}` has no meaning for it");
        return Err(Diagnostic::new("wrong-flag", cause, "name the faults to build in with `--inject`"));
    }
    if let Some(delay) = &arguments.timing.timed {
        return simulate_with_delays(delay, &arguments.test, &arguments.patterns, &arguments.inject, outputs);
    }
    outputs.check(&["test", "log", "json"], arguments.test.files().chain([arguments.patterns.as_path()]))?;
    let flags = &arguments.test;
    let (setup, design) = (load::setup(&flags.design, &flags.setup)?, load::design(&flags.design)?);
    let (subject, injected) = injection::subject(design, setup, flags, &arguments.inject)?;
    if arguments.test.view.is_sequential() {
        sequential::refuse(&[("--active", arguments.active.is_some())])?;
        let test = Sequential::new(&subject, &arguments.test)?;
        return sequential::sim::run(&test, &arguments.patterns, &injected, outputs);
    }
    let design = &subject.design;
    let file = PatternFile::open(&arguments.patterns, &subject, &arguments.test, false)?;
    let (test, given) = file.read(&subject)?;
    let (view, patterns) = (test.view(), &given.patterns);
    let lists = outputs.files.is_empty() && !file.is_stil();
    let columns = (lists || outputs.wants("test")).then(|| TestColumns::new(&test)).transpose()?;
    let simulate = || Injected::simulate(&test, &injected, patterns, engine.width(), file.is_stil());
    let faulty = (!arguments.inject.is_empty()).then(simulate).transpose()?;

    let good = load::good_responses(view, patterns, engine.width());
    let wrong = given.wrong_responses(&good);
    let (mut values, changed, shifted) = match faulty {
        None => (good.clone(), None, None),
        Some(Injected { responses: mut values, mut changed, mut shifted }) => {
            if let (Some(shifted), Some(expected)) = (&shifted, &given.expected) {
                changed.extend(values.mismatches(expected).into_iter().filter(|&index| index < shifted.simulated));
            }
            // The chain test is pattern 0.
            let acts = |number| arguments.active.is_none_or(|at| at.acts(&mut Random::new(engine.seed).fork(number)));
            for pattern in (0..patterns.len()).filter(|&pattern| !acts(pattern as u64 + 1)) {
                good.row(pattern).enumerate().for_each(|(output, value)| values.set(pattern, output, value));
            }
            changed.retain(|&pattern| acts(pattern as u64 + 1));
            shifted.take_if(|_| !acts(0));
            (values, Some(changed), shifted)
        }
    };
    let compared = |column: usize| match test.scan()?.capture.inputs[column] {
        ScanInput::Compared(output) => Some((column, output)),
        _ => None,
    };
    for (column, output) in (0..patterns.width()).filter_map(compared) {
        let ignored = (0..patterns.len()).filter(|&pattern| patterns.get(pattern, column) != Some(true));
        ignored.for_each(|pattern| values.set(pattern, output, None));
    }
    let values = &values;

    let names: Vec<String> = match (arguments.inject.is_empty(), injected.is_empty()) {
        (false, true) => test.faults().members().map(|member| test.faults().name(design, member)).collect(),
        _ => injected.iter().map(|fault| fault.name(design)).collect(),
    };
    outputs.write("log", |out| {
        let strobes = test.strobes();
        // As on a tester, the file's responses are the ones compared with.
        let log = FailLog::between(given.expected.as_ref().unwrap_or(&good), values, &strobes);
        match test.scan().zip(shifted.as_ref()) {
            Some((scan, shifted)) => log.with_chain_test(&scan.chain_test, shifted).write(out, &strobes),
            None => log.write(out, &strobes),
        }
    })?;
    let is_applied = |input| matches!(input, ScanInput::Cell { .. } | ScanInput::Port { .. } | ScanInput::Pulse { .. });
    let applied =
        (0..patterns.width()).filter(|&at| test.scan().is_none_or(|scan| is_applied(scan.capture.inputs[at])));
    let inputs: Vec<Column> = applied.map(|column| view.inputs[column]).collect();
    let (shown, changed) = ([&inputs[..], &view.outputs], changed.as_deref());
    let simulated =
        Simulated { design, columns: shown, responses: values, injected: &names, changed, wrong, noun: "pattern" };
    simulated.finish(outputs, json!({}), lists, |out| {
        columns.iter().try_for_each(|columns| columns.write(out, patterns, values, &names))
    })?;
    if let Some(changed) = changed.filter(|_| !outputs.json) {
        let is_unknown = |&row: &usize| good.row(row).zip(values.row(row)).any(|(a, b)| a.is_some() && b.is_none());
        let (none, some) = match test.model().needs().current {
            true => ("no pattern draws current", "current is drawn"),
            false if changed.iter().any(is_unknown) => {
                ("", "the response differs from the fault-free one, or turns unknown,")
            }
            false => {
                ("no known output differs from the fault-free one", "the response differs from the fault-free one")
            }
        };
        match changed.len() {
            0 => console::note(none),
            count => {
                console::note(format_args!("{some} in {}: {}", counted(count, "pattern"), pattern_numbers(changed)))
            }
        }
    }
    Ok(simulated.check())
}
