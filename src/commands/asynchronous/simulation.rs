//! Responses to a sequence: under any delays, or under given ones.

use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_asynchronous::{self as asynchronous, Analysis, Delays, Model, Network, Timed, analyse, write_vcd};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Patterns, PinFault};
use serde_json::{Value, json};

use super::sequence;
use crate::commands::Status;
use crate::flags::{DesignFlags, TestFlags};
use crate::injection::parse_faults;
use crate::models::Kind;
use crate::outputs::Outputs;
use crate::pattern_file::Given;
use crate::responses::Simulated;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    design: DesignFlags,
    /// A .test file or plain lines of bits, with a column for each input port
    patterns: PathBuf,
    /// A stuck-at fault to build in, such as `n5/0` or `u7/A/1` (repeatable)
    #[arg(long, value_name = "FAULT")]
    inject: Vec<String>,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(Args)]
pub struct DelayFlag {
    /// Apply the patterns as one sequence, with gate delays: `unit`, or a file that assigns them. -o then writes .test, .vcd or .json
    #[arg(long, value_name = "unit|FILE.toml", conflicts_with_all = ["active", "setup", "scan", "cut_loops"])]
    pub timed: Option<PathBuf>,
}

pub fn simulate(Arguments { design, patterns, inject, outputs }: &Arguments) -> Result<Status> {
    outputs.check(&["test", "json"], design.files().chain([patterns.as_path()]))?;
    let design = sequence::design(design)?;
    let network = Network::new(&design)?;
    let (model, run) = (Model::new(&network)?, Run::new(&network, patterns, inject)?);
    let Analysis { responses, troubles } = analyse(&model, &run.given.patterns, &run.injected);
    let mut json = json!({ "feedback_lines": model.feedback_lines() });
    sequence::add_troubles(&mut json, &troubles);
    let status = run.finish(outputs, &responses, json, || analyse(&model, &run.given.patterns, &[]).responses);
    sequence::warn_of(&troubles, None);
    status
}

pub fn simulate_with_delays(
    delay: &Path,
    flags: &TestFlags,
    patterns: &Path,
    inject: &[String],
    outputs: &Outputs,
) -> Result<Status> {
    outputs.check(&["test", "vcd", "json"], flags.files().chain([patterns, delay]))?;
    let design = sequence::design(&flags.design)?;
    if flags.model.open(&design, flags.engine.seed)?.kind() != Kind::StuckAt {
        return Err(Diagnostic::new(
            "flag-for-other-model",
            "`--timed` takes only stuck-at faults",
            "leave out `--model`",
        ));
    }
    let delays = match delay.to_str() {
        Some("unit") => Delays::unit(&design),
        _ => Delays::read(delay, &design)?,
    };
    let network = Network::new(&design)?;
    let run = Run::new(&network, patterns, inject)?;
    let simulate = |injected| asynchronous::simulate(&network, &delays, &run.given.patterns, injected);
    let Timed { responses, times, troubles } = simulate(&run.injected);
    outputs.write("vcd", |out| write_vcd(out, &network, &delays, &run.given.patterns, &run.injected))?;
    let mut json = json!({ "times": times });
    sequence::add_troubles(&mut json, &troubles);
    // Under given delays a race has a winner.
    json.as_object_mut().map(|keys| keys.shift_remove("races"));
    let status = run.finish(outputs, &responses, json, || simulate(&[]).responses);
    sequence::warn_of(&troubles, Some(&times));
    status
}

struct Run<'a> {
    network: &'a Network<'a>,
    given: Given,
    injected: Vec<PinFault>,
}

impl<'a> Run<'a> {
    fn new(network: &'a Network<'a>, patterns: &Path, inject: &[String]) -> Result<Self> {
        Ok(Self { network, given: sequence::read(patterns, network)?, injected: parse_faults(network.design, inject)? })
    }

    /// Writes and prints the responses, with the keys of `more` after those of `sim`.
    fn finish(
        &self,
        outputs: &Outputs,
        responses: &Patterns,
        more: Value,
        fault_free: impl FnOnce() -> Patterns,
    ) -> Result<Status> {
        let (design, patterns) = (self.network.design, &self.given.patterns);
        let good = (!self.injected.is_empty()).then(fault_free);
        let wrong = self.given.wrong_responses(good.as_ref().unwrap_or(responses));
        let injected: Vec<String> = self.injected.iter().map(|fault| fault.name(design)).collect();
        let changed = good.map(|good| responses.mismatches(&good));
        let (columns, changed) = (self.network.columns.each_ref().map(Vec::as_slice), changed.as_deref());
        let simulated = Simulated { design, columns, responses, injected: &injected, changed, wrong, noun: "pattern" };
        let lists = outputs.files.is_empty();
        simulated
            .finish(outputs, more, lists, |out| sequence::write(out, self.network, [patterns, responses], &injected))?;
        Ok(simulated.check())
    }
}
