//! A test's faults as things to tell apart by their fail logs.

use faultsmith_atpg::Population;
use faultsmith_diagnose::Strobes;
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{ChainFinding, FaultId, Lists, Member};

use crate::access::Test;

pub struct Logged<'a> {
    pub test: &'a Test<'a>,
    pub strobes: Strobes,
    logged_as: Vec<usize>,
    members: Lists<Member>,
}

impl<'a> Logged<'a> {
    /// Leaves out the faults that upset the chains, since their logs are not those of a correct load and unload.
    pub fn new(test: &'a Test<'a>) -> Self {
        let (strobes, faults) = (test.strobes(), test.faults());
        let findings = test.scan().map_or(&[][..], |scan| &scan.chain_findings);
        let spares_chains = |member: &Member| findings.get(member.index()).is_none_or(|&f| f == ChainFinding::Harmless);
        let members = faults.members().filter(spares_chains).map(|member| (faults.class(member).index(), member));
        let logged_as = (0..strobes.count()).map(|output| strobes.logged_as(output)).collect();
        Self { test, strobes, logged_as, members: Lists::group(faults.list.len(), members) }
    }

    pub fn population(&self) -> Population<'_> {
        Population { circuit: self.test.circuit(), faults: &self.test.faults().list, logged_as: &self.logged_as }
    }

    /// In ascending order.
    pub fn ids(&self) -> impl Iterator<Item = FaultId> {
        self.test.faults().list.ids().filter(|&id| !self.members(id).is_empty())
    }

    /// In file order.
    pub fn members(&self, id: FaultId) -> &[Member] {
        self.members.get(id.index())
    }

    pub fn name(&self, member: Member) -> String {
        self.test.faults().name(self.test.design(), member)
    }

    pub fn names(&self, ids: impl IntoIterator<Item = FaultId>) -> Vec<String> {
        let mut members: Vec<Member> = ids.into_iter().flat_map(|id| self.members(id)).copied().collect();
        members.sort_unstable();
        members.into_iter().map(|member| self.name(member)).collect()
    }

    /// What a model observes beyond the view's outputs has no name of its own.
    pub fn output_name(&self, output: usize) -> &str {
        if output < self.strobes.count() { self.strobes.name(output) } else { "(other)" }
    }
}

/// New patterns cannot be made in the view of patterns that choose their own pulses, masks or number of cycles.
pub fn refuse_foreign(test: &Test<'_>, what: &str) -> Result<()> {
    if test.own_view().is_none()
        && test.scan().is_none_or(|scan| !scan.capture.options.foreign && !scan.capture.options.mixed)
    {
        return Ok(());
    }
    let cause = format!("{what} cannot add to patterns that another tool or another fault model made");
    Err(Diagnostic::new("foreign-patterns", cause, "start from patterns that `atpg` made with the same `--model`"))
}

/// The first few, with a count of the rest.
pub fn listed(names: &[String]) -> String {
    const SHOWN: usize = 24;
    crate::console::listed(names, SHOWN)
}
