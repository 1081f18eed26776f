//! `faultsmith explain` with no algorithm: what `atpg` makes of one fault, with its test or its blocking set.

use std::io::{self, Write};

use faultsmith_atpg::{Options, Start};
use faultsmith_dft::{BlockingSet, Depth};
use faultsmith_models::FaultNames;
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sequential::Verdict::{Blocked, Untestable};
use faultsmith_sim::{Coverage, Design, FaultClass, FaultSet, Member, Monitor, Site};
use serde_json::{Value, json};

use super::Arguments;
use super::shown::Shown;
use crate::access::{Access, Test};
use crate::commands::Status;
use crate::flags::{EffortFlag, Scan, TestFlags, ViewFlags};
use crate::load::{self, Subject};
use crate::models::Kind;
use crate::progress::Progress;
use crate::report::blocking;
use crate::report::fault_table::flag;
use crate::report::verdict::Picture;
use crate::summary::headline;
use crate::{losses, sequential};

struct Verdict {
    fault: String,
    /// Where its cross goes in a picture, and the label.
    flag: (Site, String),
    class: FaultClass,
    /// Whether it is proven that no test fits the setup.
    refuted: bool,
    /// The name and the description of its cause, as `atpg` groups faults.
    cause: Option<(&'static str, String)>,
    note: Option<&'static str>,
    shown: Option<Shown>,
    set: Option<BlockingSet>,
    /// Only where it needs the values of a test, and is wanted.
    picture: Option<Picture>,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let flags = &arguments.test;
    let subject = subject(flags, &arguments.fault)?;
    let progress = Progress::start();
    let mut verdict = match sequential::atpg::applies(&subject, &flags.view) {
        true => in_sequence(&subject, arguments, &progress),
        false => in_one_pattern(&subject, &flags.view, arguments, &progress),
    }?;
    drop(progress);
    let (design, outputs) = (&subject.design, &arguments.outputs);
    let picture = wants_picture(arguments).then(|| verdict.picture(design));
    if let Some(picture) = &picture {
        outputs.write("svg", |out| out.write_all(picture.svg(&verdict.fault).as_bytes()))?;
    }
    outputs.finish(|| verdict.json(&subject), |out| verdict.write(out, design))?;
    if let Some(picture) = &picture {
        let page = || picture.page(design, &verdict.fault, verdict.outcome(), |out| verdict.write(out, design));
        arguments.report.write(outputs, page)?;
    }
    Ok(Status::Done)
}

fn wants_picture(arguments: &Arguments) -> bool {
    arguments.outputs.wants("svg") || arguments.report.report.is_some()
}

/// The design, with a model of just this fault.
fn subject(flags: &TestFlags, fault: &str) -> Result<Subject> {
    if let Some(flag) = flags.model.narrowing_flag() {
        let cause = format!("`{flag}` chooses faults, and so does `--fault`");
        return Err(Diagnostic::new("two-fault-lists", cause, "leave it out"));
    }
    let (setup, design) = (load::setup(&flags.design, &flags.setup)?, load::design(&flags.design)?);
    let model = flags.model.open_with(&design, Some(&FaultNames::new(&[fault.into()])), flags.engine.seed)?;
    Ok(Subject { design, setup, model })
}

fn only_member(design: &Design, faults: &FaultSet) -> Result<Member> {
    match faults.members().collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        ref all => {
            let names: Vec<String> = all.iter().take(4).map(|&one| format!("`{}`", faults.name(design, one))).collect();
            let remedy = match &names[..] {
                [] => "`faultsmith faults` lists the faults of each model".into(),
                _ => format!("name one, such as {}", names.join(" or ")),
            };
            Err(Diagnostic::new("bad-fault", format!("that name stands for {} faults", all.len()), remedy))
        }
    }
}

fn in_one_pattern(
    subject: &Subject,
    view: &ViewFlags,
    arguments: &Arguments,
    monitor: &dyn Monitor,
) -> Result<Verdict> {
    let access = Access::new(subject, view, false)?;
    let (design, test) = (&subject.design, Test::new(subject, &access)?);
    let fault = only_member(design, test.faults())?;
    let options = arguments.test.engine.options(EffortFlag::Fast);
    let (outcome, findings) = test.generate(Start::Fresh, &options, monitor);
    let coverage = test.coverage(&outcome.patterns, findings, monitor);
    let mut verdict = Verdict::new(subject, &coverage, fault);
    if coverage.by_chain_test(fault) {
        verdict.note = Some("the chain test detects it, so it needs no pattern");
    } else if let Some(first) = coverage.first_pattern(fault) {
        let shown = Shown::by_pattern(&test, fault, outcome.patterns.row(first as usize).collect());
        let picture =
            || Picture::of_test(&test, fault, verdict.flag.clone(), shown.sites(), (&outcome.patterns, first as usize));
        verdict.picture = wants_picture(arguments).then(picture);
        verdict.shown = Some(shown);
    } else if let Some(other) =
        with_compression(subject, &access, &options, monitor)?.filter(|it| it.class != verdict.class)
    {
        verdict = other;
    } else {
        if matches!(subject.model.kind(), Kind::StuckAt | Kind::Transition) {
            let losses = losses::find(&test, &coverage, Depth::Every, monitor)?;
            let cause = losses.groups.first().map(|loss| loss.cause);
            verdict.cause = cause.map(|cause| (losses.name(cause), losses.describe(design, cause)));
        }
        if verdict.refuted {
            let blocking = test.blocking(&test.pins()?);
            verdict.set = match subject.model.is_stuck_at() {
                true => blocking.of_pin(fault, verdict.class, monitor),
                false => blocking.of_class(fault, verdict.class, &mut { u64::MAX }, monitor),
            };
        }
    }
    Ok(verdict)
}

/// Bypass mode has the plainer tests and reasons, but leaves most of the compression hardware idle.
fn with_compression(
    subject: &Subject,
    access: &Access,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<Option<Verdict>> {
    if !matches!(access, Access::Chains(plan) if plan.compression.is_some()) {
        return Ok(None);
    }
    let test = Test::compressed(subject, access)?;
    let (outcome, findings) = test.generate(Start::Fresh, options, monitor);
    let coverage = test.coverage(&outcome.patterns, findings, monitor);
    let verdict = Verdict::new(subject, &coverage, only_member(&subject.design, test.faults())?);
    Ok(Some(Verdict { note: Some("that is with compression on; bypass mode does not detect it"), ..verdict }))
}

fn in_sequence(subject: &Subject, arguments: &Arguments, monitor: &dyn Monitor) -> Result<Verdict> {
    let flags = &arguments.test;
    let (test, plan) = sequential::atpg::prepare(subject, flags)?;
    let fault = only_member(&subject.design, &test.view.faults)?;
    let options = flags.engine.options(EffortFlag::Normal);
    let outcome = sequential::atpg::search(&test, plan.as_ref(), Start::Fresh, &options, monitor);
    let coverage = sequential::atpg::coverage(&test, &outcome, Start::Fresh);
    let mut verdict = Verdict::new(subject, &coverage, fault);
    if let Some(first) = coverage.first_pattern(fault) {
        verdict.shown = Some(Shown::by_sequence(&test, fault, &outcome.sequence, first as usize + 1));
        return Ok(verdict);
    }
    verdict.refuted = matches!(outcome.verdicts[test.view.faults.class(fault).index()], Untestable | Blocked);
    // What blocks a fault whatever the state also blocks it in every sequence.
    let scanned =
        in_one_pattern(subject, &ViewFlags { scan: Some(Scan::Full), start: None, ..flags.view }, arguments, monitor)?;
    match (verdict.refuted, scanned.class) {
        (true, FaultClass::Detected) => {
            verdict.note = Some(
                "full scan would give it a test, so the gates of one cycle do not block it: no sequence is sure to reach a state that shows it and to carry its effect to an output",
            );
        }
        (true, _) => (verdict.cause, verdict.set) = (scanned.cause, scanned.set),
        (false, FaultClass::Detected) => verdict.note = Some("full scan would give it a test"),
        (false, _) => {}
    }
    Ok(verdict)
}

impl Verdict {
    fn new(Subject { design, model, .. }: &Subject, coverage: &Coverage<'_>, fault: Member) -> Self {
        let (class, faults) = (coverage.class(fault), coverage.faults());
        let is_shown = matches!(class, FaultClass::Detected | FaultClass::DetectedByImplication);
        let (flag, refuted) = (flag(&model.name(), faults, fault), !is_shown && coverage.is_refuted(fault));
        Self {
            fault: faults.name(design, fault),
            flag,
            class,
            refuted,
            cause: None,
            note: None,
            shown: None,
            set: None,
            picture: None,
        }
    }

    fn picture(&mut self, design: &Design) -> Picture {
        self.picture.take().unwrap_or_else(|| match &self.set {
            Some(set) => blocking::picture(design, self.flag.clone(), set),
            None => Picture::of_way(design, self.flag.clone(), self.shown.iter().flat_map(Shown::sites).collect()),
        })
    }

    fn outcome(&self) -> &'static str {
        match self.class {
            FaultClass::Detected => "is detected",
            FaultClass::DetectedByImplication => "is detected by implication only",
            FaultClass::Untestable => "is untestable",
            FaultClass::Blocked => "is blocked: it has no test with this setup, but is not proven redundant",
            FaultClass::FeedbackOnly => "has no test, but can make a loop oscillate or latch",
            FaultClass::PossiblyDetected => "is only possibly detected: it makes a response unknown",
            FaultClass::Aborted => "is aborted: the search gave up",
            FaultClass::Undetected => "is not detected: it may upset the load or the unload of its test",
        }
    }

    fn json(&self, Subject { design, model, .. }: &Subject) -> Value {
        let mut json = json!({
            "design": design.netlist.top().name.as_str(),
            "model": model.name(),
            "fault": self.fault,
            "result": self.class.key(),
            "testable": (self.class == FaultClass::Detected || self.refuted).then_some(!self.refuted),
            "test": null,
            "cause": self.cause.as_ref().map(|cause| cause.0),
            "note": self.note,
            "blocking_set": self.set.as_ref().map(|set| losses::set_json(design, set)),
        });
        self.shown.iter().for_each(|shown| shown.add_to(&mut json, design));
        json
    }

    fn write(&self, out: &mut dyn Write, design: &Design) -> io::Result<()> {
        writeln!(out, "{}\n\n{} {}", headline(design), self.fault, self.outcome())?;
        self.cause.iter().try_for_each(|(name, why)| writeln!(out, "{name}: {why}"))?;
        self.note.iter().try_for_each(|note| writeln!(out, "{note}"))?;
        self.shown.iter().try_for_each(|shown| shown.write(out, design))?;
        self.set.iter().try_for_each(|set| losses::write_set(out, design, set))
    }
}
