//! `faultsmith grade` of a sequence of cycles, or of a waveform.

use std::io::{self, Write};
use std::path::Path;

use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sequential::{Difference, Graded, Order, Replay, Start, grade, grade_by_cases};
use faultsmith_sim::{Design, FaultClass, FaultSet, Patterns, RandomPatterns, Stimuli};
use serde_json::{Map, Value, json};

use super::{Sequential, coverage, ports, refuse_loops, start};
use crate::commands::Status;
use crate::commands::grade::{Arguments, curve_json, write_curve};
use crate::console::{self, counted, grouped};
use crate::load::Subject;
use crate::progress::Progress;
use crate::report::coverage::{self as page, Applied};
use crate::shards::{self, Role};
use crate::summary::Summary;
use crate::tables;

/// The responses of every cycle are kept.
const MOST_RANDOM: u32 = 10_000_000;

pub fn cycles(arguments: &Arguments, role: &Role<'_>, subject: &Subject) -> Result<Status> {
    check_flags(arguments)?;
    let test = Sequential::new(subject, &arguments.test)?;
    let given = arguments.patterns.as_deref().map(|path| test.read(path)).transpose()?;
    let random = RandomPatterns::new(arguments.random.unwrap_or(0) as usize, arguments.test.engine.seed);
    let sequence: &dyn Stimuli = given.as_ref().map_or(&random, |given| &given.patterns);

    let graded = shards::grade::sequence(role, &test.view, |faults| match arguments.by_cases {
        true => grade_by_cases(&test.view.machine, faults, test.start, sequence, &Progress::start()),
        false => grade(&test.view.machine, faults, test.start, sequence, None, &Progress::start()),
    });
    let Some(graded) = graded? else { return Ok(Status::Done) };
    arguments.outputs.write("test", |out| {
        test.write(out, &Patterns::from_stimuli(sequence, test.view.inputs.len()), &graded.responses, &[])
    })?;
    let wrong = given.as_ref().and_then(|given| given.wrong_responses(&graded.responses));
    let keys = wrong.iter().map(|wrong| ("wrong_responses".to_owned(), json!(wrong.count()))).collect();
    let status = report(arguments, subject, &test.view.faults, &graded, keys, |out| {
        wrong.iter().try_for_each(|wrong| writeln!(out, "\n{}", counted(wrong.count(), "wrong response")))
    })?;
    let checked = wrong.map_or(Status::Done, |wrong| wrong.check());
    if checked != Status::Done && test.start == Start::Unknown {
        console::note("note: a sequence that was made with `--start reset` needs that flag here too");
    }
    Ok(checked.max(status))
}

pub fn waveform(arguments: &Arguments, role: &Role<'_>, subject: &Subject, path: &Path) -> Result<Status> {
    let (design, flags) = (&subject.design, &arguments.test);
    check_flags(arguments)?;
    if flags.view.scan.is_some() && !flags.view.is_sequential() {
        let cause = "a waveform reaches the design through its ports alone";
        return Err(Diagnostic::new("scan-with-waveform", cause, "leave out `--scan`").in_file(path));
    }
    if let Some(file) = arguments.outputs.pattern_file() {
        let cause = "a .test file cannot hold the timing of a waveform";
        return Err(Diagnostic::new("unknown-output", cause, "end the name in .csv or .json").in_file(file));
    }
    let (ports, scope) = (ports(subject)?, arguments.scope.as_deref());
    let replay = Replay::read(path, scope, design, &ports, &*subject.model, start(flags))?;
    refuse_loops(design, &replay.view, flags)?;
    console::warn(replay.warnings.iter().cloned().chain(unknown_outputs(design, &replay).map(|at| at.in_file(path))));
    if replay.order == Order::DataFirst {
        console::note("note: inputs that change together with a clock are taken to change first, as the outputs show");
    }
    // Said at once, since grading may take long.
    for Difference { port, time, in_waveform, .. } in &replay.wrong.first {
        let (name, theirs) = (&design.ports[*port].name, u8::from(*in_waveform));
        console::note(format_args!("`{name}` at {time}: {theirs} in the waveform, but {} in the netlist", 1 - theirs));
    }

    let graded = shards::grade::sequence(role, &replay.view, |faults| replay.grade(faults, &Progress::start()));
    let Some(graded) = graded? else { return Ok(Status::Done) };
    let (wrong, cycles) = (replay.wrong.strobes, counted(replay.strobes(), "cycle"));
    let keys = [
        ("scope", json!(replay.scope)),
        ("wrong_responses", json!(wrong)),
        ("unknown_responses", json!(replay.unknown.strobes)),
    ];
    let keys = keys.into_iter().map(|(key, value)| (key.to_owned(), value)).collect();
    let status = report(arguments, subject, &replay.view.faults, &graded, keys, |out| {
        writeln!(out, "\n{cycles} of `{}`, with {}", replay.scope, counted(wrong, "wrong response"))
    })?;
    if wrong == 0 {
        return Ok(status);
    }
    console::note(format_args!(
        "failed: the waveform disagrees with the netlist in {} of {cycles}; check that it is of this design, that inputs do not race the clock edge, and that outputs settle before it",
        grouped(wrong)
    ));
    Ok(Status::CheckFailed)
}

fn unknown_outputs(design: &Design, replay: &Replay) -> Option<Diagnostic> {
    let Difference { port, time, .. } = replay.unknown.first.first()?;
    let (cycles, name) = (counted(replay.unknown.strobes, "cycle"), &design.ports[*port].name);
    let cause =
        format!("in {cycles} the netlist leaves an output unknown that the waveform has, first `{name}` at {time}");
    let remedy =
        "no fault shows on an unknown output; dump from before the reset and without gaps, or say `--start reset`";
    Some(Diagnostic::new("unknown-output-value", cause, remedy))
}

fn check_flags(arguments: &Arguments) -> Result<()> {
    if arguments.random.is_some_and(|count| count > MOST_RANDOM) {
        let cause = format!("without scan, at most {} random cycles are graded", grouped(MOST_RANDOM as usize));
        return Err(Diagnostic::new("too-large", cause, "ask for fewer"));
    }
    super::refuse(&[&arguments.quality.given()[..], &[("--prove", arguments.prove)]].concat())
}

/// Writes the results, with further JSON `keys` and a `last` part of the text.
fn report(
    arguments: &Arguments,
    subject: &Subject,
    faults: &FaultSet,
    graded: &Graded,
    keys: Map<String, Value>,
    last: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<Status> {
    let (design, outputs, cycles) = (&subject.design, &arguments.outputs, graded.responses.len());
    super::warn_if_never_known(&graded.responses);
    let coverage = coverage(design, faults, graded, |_| FaultClass::Undetected);
    let (mut summary, curve) =
        (Summary::plain(design, subject.model.name(), cycles, &coverage), coverage.curve(cycles));
    summary.report.json = keys;
    summary.report.json.insert("curve".into(), curve_json(&curve));
    if outputs.wants("csv") {
        let mut modules = vec![String::new(); faults.member_limit()];
        faults.members().for_each(|member| modules[member.index()] = coverage.module(member));
        summary.report.columns.push(("module", modules));
    }
    outputs.write_other(arguments.curve.as_ref(), |out| tables::curve(out, &curve))?;
    outputs.write("csv", |out| tables::fault_classes(out, design, &coverage, &summary.report))?;
    let shown =
        page::Graded { summary: &summary, coverage: &coverage, applied: Applied::Cycles(subject.setup.as_ref()) };
    shown.write_curve(outputs)?;
    outputs.finish(
        || summary.json(),
        |out| {
            summary.write(out)?;
            write_curve(out, &curve, cycles)?;
            last(out)
        },
    )?;
    arguments.report.write(outputs, || shown.page("Sequential fault grading"))?;
    Ok(summary.check_coverage(arguments.min_coverage))
}
