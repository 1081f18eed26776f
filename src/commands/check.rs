//! `faultsmith check`

use std::collections::BTreeMap;
use std::io::{self, Write};

use clap::Args;
use faultsmith_atpg::{Effort, Options};
use faultsmith_dft::{
    CaptureOptions, Cause, Chain, ChainTest, Check, Depth, Hazard, Level, Losses, Plan, ScanTest, Setup, Severity,
    discover_scan, infer_setup,
};
use faultsmith_netlist::{FlatInstanceId, Result};
use faultsmith_sim::{Design, StuckAt};
use serde_json::{Value, json};

use super::Status;
use crate::console::{counted, grouped, listed};
use crate::flags::{DesignFlags, SetupFlag};
use crate::load;
use crate::losses::share;
use crate::outputs::Outputs;
use crate::progress::Progress;
use crate::summary::headline;

const INSTANCES_SHOWN: usize = 4;
/// Hazards of one rule and severity past this many are only counted.
const HAZARDS_SHOWN: usize = 10;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    setup: SetupFlag,
    #[command(flatten)]
    design: DesignFlags,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let outputs = &arguments.outputs;
    outputs.check(&["toml", "json"], arguments.design.files().chain(arguments.setup.setup.as_deref()))?;
    let design = load::design(&arguments.design)?;
    let given = load::setup(&arguments.design, &arguments.setup)?;
    let setup = discover_scan(&design, &given.clone().unwrap_or_else(|| infer_setup(&design).setup))?;
    let plan = Check::plan(&design, &setup)?;
    let report = Report::new(&design, &plan);

    outputs.write("toml", |out| out.write_all(setup.to_toml().as_bytes()))?;
    let inferred = inferences(&given.unwrap_or_default(), &setup);
    let json = || {
        let mut json = report.json();
        json["inferred"] = json!(inferred);
        json
    };
    outputs.finish(json, |out| {
        writeln!(out, "{}", headline(&design))?;
        inferred.iter().try_for_each(|line| writeln!(out, "inferred {line}"))?;
        report.write(out)
    })?;
    Ok(report.status())
}

/// What `setup` says that `given` does not.
pub fn inferences(given: &Setup, setup: &Setup) -> Vec<String> {
    let clocks = setup.clocks[given.clocks.len()..].iter();
    let mut lines: Vec<String> = clocks.map(|c| format!("clock {}, resting at {}", c.port, u8::from(c.off))).collect();
    let resets = setup.resets[given.resets.len()..].iter();
    lines.extend(resets.map(|reset| format!("reset {}, active at {}", reset.port, u8::from(reset.active))));
    let mut held = |job: &str, known: &BTreeMap<String, Level>, all: &BTreeMap<String, Level>| {
        let new = all.iter().filter(|(port, _)| !known.contains_key(*port));
        lines.extend(new.map(|(port, &level)| format!("{job} {port}, active at {}", u8::from(level))));
    };
    held("test mode", &given.constants, &setup.constants);
    held("scan enable", &given.shift, &setup.shift);
    if setup.chains.len() > given.chains.len() {
        lines.push(format!("the ports of {}", counted(setup.chains.len(), "chain")));
    }
    lines
}

/// The chains, the hazards and what each costs.
pub struct Report<'a> {
    design: &'a Design,
    chains: Vec<Chain>,
    losses: Losses,
    /// Whether the costs come from patterns, rather than from the structure alone.
    measured: bool,
}

impl<'a> Report<'a> {
    /// Generates patterns at the lowest effort if the design has both violations and a working chain.
    pub fn new(design: &'a Design, plan: &Plan) -> Self {
        let check = Check::new(design, plan);
        if plan.chains.is_empty() || check.violations().next().is_none() {
            let losses = Losses::estimate(design, plan, check.hazards);
            return Self { design, chains: check.chains, losses, measured: false };
        }
        let progress = Progress::start();
        let test = ScanTest::new(design, plan, &StuckAt, ChainTest::new(plan), CaptureOptions::default());
        let (outcome, findings) = test.generate(&Options { effort: Effort::Fast, ..Options::default() }, &progress);
        let coverage = test.coverage(&outcome.patterns, findings, &progress);
        let losses = Losses::through_chains(&test, check.hazards, &coverage, Depth::Beside(Effort::Fast), &progress);
        Self { design, chains: check.chains, losses, measured: true }
    }

    /// With costs from the structure alone.
    pub fn estimated(design: &'a Design, plan: &Plan) -> Self {
        let Check { hazards, chains, .. } = Check::new(design, plan);
        Self { design, chains, losses: Losses::estimate(design, plan, hazards), measured: false }
    }

    /// With the costs that a run on every pin fault found, if there was one.
    pub fn measured(design: &'a Design, plan: &Plan, losses: Option<&Losses>) -> Self {
        let Some(losses) = losses.cloned() else { return Self::estimated(design, plan) };
        Self { design, chains: Check::new(design, plan).chains, losses, measured: true }
    }

    pub fn status(&self) -> Status {
        if self.count(Severity::Violation) > 0 { Status::CheckFailed } else { Status::Done }
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.losses.hazards.iter().filter(|hazard| hazard.severity == severity).count()
    }

    /// Each hazard with the pin faults that it costs. Notes have a cost only if it was measured.
    fn hazards(&self) -> Vec<(&Hazard, Option<usize>)> {
        let costs: BTreeMap<Cause, usize> = self.losses.groups.iter().map(|l| (l.cause, l.faults.len())).collect();
        let with_cost = |(index, hazard): (usize, &'_ Hazard)| {
            let known = self.measured || hazard.severity == Severity::Violation;
            known.then(|| costs.get(&Cause::Hazard(index)).copied().unwrap_or(0))
        };
        self.losses.hazards.iter().zip(self.losses.hazards.iter().enumerate().map(with_cost)).collect()
    }

    fn line(&self, instance: FlatInstanceId) -> Option<u32> {
        Some(self.design.source(instance).line).filter(|&line| line > 0)
    }

    pub fn json(&self) -> Value {
        let design = self.design;
        let chain = |chain: &Chain| {
            json!({
                "scan_in": design.ports[chain.scan_in].name,
                "scan_out": design.ports[chain.scan_out].name,
                "length": chain.cells.len(),
                "inverted": chain.inverted,
                "cells": chain.cells.iter().map(|cell| design.storage_name(cell.storage)).collect::<Value>(),
            })
        };
        let hazard = |(hazard, cost): (&Hazard, Option<usize>)| {
            let instance = |&id: &FlatInstanceId| json!({"name": design.instance_name(id), "line": self.line(id)});
            json!({
                "rule": hazard.rule.name(),
                "structure": hazard.subject,
                "message": hazard.cause,
                "remedy": hazard.remedy,
                "faults": cost,
                "percent": cost.map(|faults| share(&self.losses, faults)),
                "instances": hazard.instances.iter().map(instance).collect::<Value>(),
            })
        };
        let of =
            |severity| self.hazards().into_iter().filter(|h| h.0.severity == severity).map(hazard).collect::<Value>();
        json!({
            "design": design.netlist.top().name.as_str(),
            "chains": self.chains.iter().map(chain).collect::<Value>(),
            "violations": of(Severity::Violation),
            "notes": of(Severity::Note),
            "costs": if self.measured { "measured" } else { "estimated" },
        })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for chain in &self.chains {
            let [from, to] = [chain.scan_in, chain.scan_out].map(|port| &self.design.ports[port].name);
            let inverting = if chain.inverted { ", inverting" } else { "" };
            writeln!(out, "chain {from} -> {to}: {}{inverting}", counted(chain.cells.len(), "cell"))?;
        }
        self.write_hazards(out, Severity::Violation)?;
        self.write_hazards(out, Severity::Note)?;
        let [violations, notes] = [Severity::Violation, Severity::Note].map(|severity| self.count(severity));
        writeln!(out, "\n{}, {}", counted(violations, "violation"), counted(notes, "note"))
    }

    pub fn write_hazards(&self, out: &mut dyn Write, severity: Severity) -> io::Result<()> {
        let hazards: Vec<_> = self.hazards().into_iter().filter(|hazard| hazard.0.severity == severity).collect();
        for kind in hazards.chunk_by(|a, b| a.0.rule == b.0.rule) {
            let mut kind = kind.to_vec();
            kind.sort_by_key(|&(_, cost)| std::cmp::Reverse(cost));
            kind.iter().take(HAZARDS_SHOWN).try_for_each(|&(hazard, cost)| self.write_hazard(out, hazard, cost))?;
            if kind.len() > HAZARDS_SHOWN {
                let (more, rule) = (grouped(kind.len() - HAZARDS_SHOWN), kind[0].0.rule.name());
                writeln!(out, "\n{more} more like these, which the JSON lists [{rule}]")?;
            }
        }
        Ok(())
    }

    fn write_hazard(&self, out: &mut dyn Write, hazard: &Hazard, cost: Option<usize>) -> io::Result<()> {
        let severity = if hazard.severity == Severity::Violation { "violation" } else { "note" };
        let line = hazard.instances.first().and_then(|&id| self.line(id)).map_or(String::new(), |l| format!(":{l}"));
        let file = self.design.netlist.file.display();
        writeln!(out, "\n{severity}: {file}{line}: {} [{}]", hazard.cause, hazard.rule.name())?;
        if !hazard.instances.is_empty() {
            let names = hazard.instances.iter().map(|&id| self.design.instance_name(id));
            writeln!(out, "  at: {}", listed(names, INSTANCES_SHOWN))?;
        }
        if let Some(faults) = cost.filter(|&faults| faults > 0) {
            let about = if self.measured { "" } else { "about " };
            let (count, percent) = (counted(faults, "pin fault"), share(&self.losses, faults));
            writeln!(out, "  cost: {about}{count} ({percent:.2}%)")?;
        } else if hazard.severity == Severity::Violation {
            writeln!(out, "  cost: no faults beyond those counted elsewhere")?;
        }
        writeln!(out, "  help: {}", hazard.remedy)
    }
}
