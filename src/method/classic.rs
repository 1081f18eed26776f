//! `atpg --algorithm` with a textbook search, and what `explain` shares with it.

use clap::Args;
use faultsmith_atpg::{Options, Outcome, Start};
use faultsmith_explain::{Algorithm, Explainer, Statistics};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::Monitor;

use crate::access::Test;
use crate::console::{self, counted};
use crate::models::Report;

const BACKTRACKS: usize = 10_000;

#[derive(Args, Default)]
pub struct BacktrackFlag {
    /// Where a textbook algorithm gives up on a fault [default: 10000]
    #[arg(long, value_name = "N")]
    backtrack_limit: Option<usize>,
}

impl BacktrackFlag {
    pub fn is_given(&self) -> bool {
        self.backtrack_limit.is_some()
    }

    pub fn limit(&self) -> usize {
        self.backtrack_limit.unwrap_or(BACKTRACKS)
    }
}

pub fn explainer<'a>(test: &'a Test<'_>) -> Result<Explainer<'a>> {
    let design = test.design();
    let refusal = |cause, remedy| Err(Diagnostic::new("beyond-algorithm", cause, remedy).in_file(&design.netlist.file));
    if !test.model().is_stuck_at() {
        return refusal("the textbook algorithms are for single stuck-at faults", "leave out `--model`");
    }
    if test.scan().is_some_and(|scan| !scan.plan.chains.is_empty()) {
        return refusal("the textbook algorithms do not go through scan chains", "say `--scan full`");
    }
    let held = (0..design.ports.len()).filter_map(|port| Some((port, test.held(port)?)));
    Explainer::new(design, test.view(), held.collect())
}

pub fn needless_limit() -> Diagnostic {
    let remedy = "leave it out, or name one, such as `--algorithm podem`";
    Diagnostic::new("needless-limit", "`--backtrack-limit` is for the textbook searches", remedy)
}

pub fn generate(
    test: &Test<'_>,
    algorithm: Algorithm,
    backtracks: &BacktrackFlag,
    start: Start<'_>,
    options: &Options,
    monitor: &dyn Monitor,
) -> Result<(Outcome, Statistics)> {
    if !matches!(start, Start::Fresh) || options.detections > 1 {
        let cause = "the textbook algorithms make one test for each fault, from no given patterns";
        return Err(Diagnostic::new("beyond-algorithm", cause, "leave out `--top-up`, `--resume` and `--n-detect`"));
    }
    Ok(explainer(test)?.generate(test.faults(), algorithm, backtracks.limit(), options, monitor))
}

pub fn report(report: &mut Report, name: &str, statistics: &Statistics) {
    let &Statistics { searched, backtracks, beyond, time } = statistics;
    report.lines.push(format!(
        "{name} searched {} with {}",
        counted(searched, "fault"),
        counted(backtracks, "backtrack")
    ));
    if beyond > 0 {
        let count = counted(beyond, "fault");
        report.lines.push(format!("an unknown value, or a clock used as data, puts {count} beyond it"));
    }
    report.json.insert("algorithm".into(), name.into());
    report.json.insert("searched".into(), searched.into());
    report.json.insert("backtracks".into(), backtracks.into());
    // Not among the results, which are the same in every run.
    console::note(format_args!("{name} took {:.3} s", time.as_secs_f64()));
}
