//! `faultsmith atpg` and `compact` with `--scan none`, and `atpg` on a partially scanned design.

use std::path::Path;

use faultsmith_atpg::{Options, Start as Given};
use faultsmith_dft::{Chain, Plan};
use faultsmith_netlist::{Result, Storage};
use faultsmith_sequential::{
    Loading, Outcome, Ports, SequentialView, Start, Task, Verdict, generate, generate_with_scan,
};
use faultsmith_sim::{Counts, Coverage, FaultClass, FaultId, Monitor};
use serde_json::json;

use super::Sequential;
use super::tester::Tester;
use crate::commands::Status;
use crate::commands::atpg::{Flags, Use};
use crate::console::{self, counted, grouped};
use crate::flags::{TestFlags, ViewFlags};
use crate::load::Subject;
use crate::report::coverage::{Applied, Graded};
use crate::stop::Stop;
use crate::tables;

/// Whether the test is one sequence of cycles.
pub fn applies(subject: &Subject, view: &ViewFlags) -> bool {
    view.is_sequential() || view.scan.is_none() && is_partial(subject)
}

fn is_partial(Subject { setup, model, .. }: &Subject) -> bool {
    model.is_stuck_at() && setup.as_ref().is_some_and(|setup| setup.unscanned.is_some() && !setup.chains.is_empty())
}

pub fn run(subject: &Subject, source: Option<(&Path, Use)>, flags: &Flags, stop: &Stop) -> Result<Status> {
    let Flags { outputs, tester: files, .. } = flags;
    let (test, plan) = prepare(subject, &flags.test)?;
    let for_tester = files.are_wanted(outputs);
    let tester = for_tester.then(|| Tester::new(&test)).transpose()?;
    let given = source.map(|(path, _)| test.read(path)).transpose()?;

    let (options, monitor) = (flags.test.engine.options(flags.effort), stop.monitor());
    let mut wrong = None;
    if let Some((given, (path, usage))) = given.as_ref().zip(source) {
        wrong = given.wrong_responses(&test.grade(&given.patterns, &monitor).responses);
        usage.check_responses(wrong.as_ref(), path)?;
    }
    let start = given.as_ref().zip(source).map_or(Given::Fresh, |(given, (_, usage))| usage.of(&given.patterns));
    let outcome = search(&test, plan.as_ref(), start, &options, &monitor);
    drop(monitor);

    let coverage = coverage(&test, &outcome, start);
    let (sequence, responses) = (&outcome.sequence, &outcome.graded.responses);
    let mut summary = test.summary(&coverage, sequence.len());
    summary.chains = plan.iter().flat_map(|plan| &plan.chains).map(|chain| chain.cells.len()).collect();
    let faults = &test.view.faults;
    let split = faults.collapsed().filter(|&fault| outcome.split.binary_search(&faults.class(fault)).is_ok());
    let by_cases = split.filter(|&fault| coverage.class(fault) == FaultClass::Detected).count();
    summary.report.json.insert("detected_by_cases".into(), json!(by_cases));
    if by_cases > 0 {
        let count = counted(by_cases, "collapsed fault");
        summary
            .report
            .lines
            .push(format!("detected with a frozen flip-flop at 0 and at 1, as `grade --by-cases` counts: {count}"));
    }
    outputs.write("test", |out| test.write(out, sequence, responses, &[]))?;
    outputs.write("csv", |out| tables::fault_classes(out, test.design(), &coverage, &summary.report))?;
    tester.iter().try_for_each(|tester| tester.write(outputs, files, sequence, responses))?;
    let graded = Graded { summary: &summary, coverage: &coverage, applied: Applied::Cycles(subject.setup.as_ref()) };
    graded.write_curve(outputs)?;
    let json = || {
        let mut json = summary.json();
        given.iter().for_each(|given| json["given_patterns"] = json!(given.patterns.len()));
        json["interrupted"] = json!(stop.happened());
        json["tester_cycles"] = json!(sequence.len());
        json
    };
    outputs.finish(json, |out| {
        summary.write(out)?;
        let from = given.as_ref().map(|given| format!(", from {} given", grouped(given.patterns.len())));
        writeln!(out, "a sequence of {}{}", counted(sequence.len(), "cycle"), from.unwrap_or_default())?;
        if !for_tester && !outputs.wants("test") {
            writeln!(out, "add `-o FILE.test` to save it")?;
        }
        Ok(())
    })?;
    flags.report.write(outputs, || graded.page("Sequential test generation"))?;
    super::warn_if_never_known(responses);
    if stop.happened() {
        console::note("warning: stopped early; `--resume` goes on from a .test file of the sequence");
    }
    Ok(wrong.map_or(Status::Done, |wrong| wrong.check()).max(summary.check_coverage(flags.min_coverage)))
}

/// The collapsed counts and the cycles of a fresh test, through the setup's chains if it has any.
pub fn measure(subject: &Subject, options: &Options, monitor: &dyn Monitor) -> Result<(Counts, usize)> {
    let ports = super::ports(subject)?;
    let view = SequentialView::of_model(&subject.design, &ports, &*subject.model);
    let mut test = Sequential { subject, ports, view, start: Start::Unknown };
    let setup = subject.setup.as_ref().filter(|setup| !setup.chains.is_empty());
    let plan = setup.map(|setup| Plan::new(test.design(), setup)).transpose()?;
    plan.iter().for_each(|plan| hold_capture_values(&mut test, plan));
    let outcome = search(&test, plan.as_ref(), Given::Fresh, options, monitor);
    Ok((coverage(&test, &outcome, Given::Fresh).collapsed(), outcome.sequence.len()))
}

/// The machine, and its chains if it is partially scanned.
pub fn prepare<'a>(subject: &'a Subject, flags: &TestFlags) -> Result<(Sequential<'a>, Option<Plan>)> {
    let mut test = Sequential::new(subject, flags)?;
    let setup = subject.setup.as_ref().filter(|_| !flags.view.is_sequential());
    let plan = setup.map(|setup| Plan::new(test.design(), setup)).transpose()?;
    plan.iter().for_each(|plan| hold_capture_values(&mut test, plan));
    Ok((test, plan))
}

pub fn search(
    test: &Sequential<'_>,
    plan: Option<&Plan>,
    start: Given<'_>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Outcome {
    let (machine, list) = (&test.view.machine, &test.view.faults.list);
    let task = Task { machine, list, start: test.start, options, monitor };
    let loading = plan.filter(|_| matches!(start, Given::Fresh)).map(|plan| loading(test, plan));
    let mut outcome =
        loading.as_ref().map_or_else(|| generate(task, start), |loading| generate_with_scan(task, loading));
    blame_the_setup(test, task, loading.as_ref(), &mut outcome.verdicts);
    outcome
}

pub fn coverage<'a>(test: &'a Sequential<'_>, outcome: &Outcome, start: Given<'_>) -> Coverage<'a> {
    test.coverage(&outcome.graded, |id| match (outcome.verdicts[id.index()], start) {
        (Verdict::Untestable, _) => FaultClass::Untestable,
        (Verdict::Blocked, _) => FaultClass::Blocked,
        (_, Given::Compact(_)) => FaultClass::Undetected,
        _ => FaultClass::Aborted,
    })
}

/// A port that the setup holds while capturing is held throughout, unless shifting needs the other value.
fn hold_capture_values(test: &mut Sequential<'_>, Plan { pins, .. }: &Plan) {
    let free = test.view.inputs.iter().filter(|&&port| test.ports.fixed(port).is_none());
    let free = free.filter(|&&port| pins.chains.iter().all(|chain| chain.scan_in != port));
    let held = |&port: &usize| Some((port, pins.capture[port].filter(|&value| pins.shift[port] != Some(!value))?));
    let held: Vec<(usize, bool)> = free.filter_map(held).collect();
    if !held.is_empty() {
        test.ports.held.extend(held);
        test.view = SequentialView::of_model(test.design(), &test.ports, &*test.subject.model);
    }
}

fn loading(test: &Sequential<'_>, plan: &Plan) -> Loading {
    let inputs = &test.view.inputs;
    let chain = |chain: &Chain| {
        let cells = chain.cells.iter().map(|cell| (cell.storage.index(), cell.inverted)).collect();
        Some((inputs.iter().position(|&port| port == chain.scan_in)?, cells))
    };
    let shift = inputs.iter().map(|&port| plan.pins.shift[port]).collect();
    Loading { shift, chains: plan.chains.iter().filter_map(chain).collect() }
}

/// A fault is untestable only if it stays so with no port held or masked, and with clocks and resets that keep to no
/// cycle. Else it is blocked.
fn blame_the_setup(test: &Sequential<'_>, task: Task<'_>, loading: Option<&Loading>, verdicts: &mut [Verdict]) {
    let (design, model) = (test.design(), &*test.subject.model);
    let has_pins = |storage: &Storage| storage.clock.is_some() || storage.clear.is_some() || storage.preset.is_some();
    let (free, loading) =
        if design.storage_ids().any(|id| has_pins(design.storage(id))) || !test.ports.clocks.is_empty() {
            (SequentialView::with_any_timing(design, model), None)
        } else if test.ports.held.is_empty() && test.ports.masked.is_empty() {
            return;
        } else {
            (SequentialView::of_model(design, &Ports::default(), model), loading)
        };
    let own = &test.view.faults;
    let members: Vec<_> =
        own.members().filter(|&one| verdicts[own.class(one).index()] == Verdict::Untestable).collect();
    let mut faults: Vec<FaultId> = members.iter().map(|&member| free.faults.class(member)).collect();
    faults.sort_unstable();
    faults.dedup();
    let proven = Task { machine: &free.machine, list: &free.faults.list, ..task }.untestable(faults, loading);
    for &member in members.iter().filter(|&&member| proven.binary_search(&free.faults.class(member)).is_err()) {
        verdicts[own.class(member).index()] = Verdict::Blocked;
    }
}
