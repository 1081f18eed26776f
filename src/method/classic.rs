//! What `atpg` and `explain` share of the textbook algorithms.

use clap::Args;
use faultsmith_explain::Explainer;
use faultsmith_netlist::{Diagnostic, Result};

use crate::access::Test;

const BACKTRACKS: usize = 10_000;

#[derive(Args, Default)]
pub struct BacktrackFlag {
    /// Where a textbook algorithm gives up on a fault [default: 10000]
    #[arg(long, value_name = "N")]
    backtrack_limit: Option<usize>,
}

impl BacktrackFlag {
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
