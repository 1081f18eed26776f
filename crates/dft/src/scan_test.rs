//! The test of a scanned design: the chain test first, then patterns for the faults that it leaves.

use faultsmith_atpg::{Options, Outcome, Start, generate_from, has_test, impossible_constraints};
use faultsmith_netlist::FlatNet;
use faultsmith_sim::{
    ChainFinding, Circuit, Coverage, Design, FaultId, FaultModel, FaultSet, Finding, Member, Monitor, Patterns,
    Stimuli, View,
};

use crate::{Capture, CaptureOptions, ChainTest, Plan, Program};

pub struct ScanTest<'a> {
    pub design: &'a Design,
    pub plan: &'a Plan,
    pub capture: Capture,
    pub view: View,
    pub model: &'a dyn FaultModel,
    pub faults: FaultSet,
    pub chain_test: ChainTest,
    /// The buses that no pattern keeps free of contention. They are left unguarded.
    pub contended: Vec<FlatNet>,
    /// For each member; empty if the model's faults leave the chains alone.
    pub chain_findings: Vec<ChainFinding>,
    /// If the view has a compactor, the faults' circuit without it.
    pub(crate) direct: Option<Circuit>,
}

impl<'a> ScanTest<'a> {
    pub fn new(
        design: &'a Design,
        plan: &'a Plan,
        model: &'a dyn FaultModel,
        chain_test: ChainTest,
        options: CaptureOptions,
    ) -> Self {
        let capture = Capture::new(plan, options, &model.needs());
        let mut view = View::unrolled(design, &capture.procedure, &[]);
        let impossible = impossible_constraints(&view.circuit);
        let contended = impossible.iter().filter_map(|&index| view.buses.get(index).copied()).collect();
        view.drop_constraints(&impossible);
        let mut faults = model.faults(design, &view);
        let direct = capture.compacted.as_ref().map(|compacted| {
            let direct = faults.circuit(&view).clone();
            faults.circuit.iter_mut().for_each(|circuit| *circuit = capture.with_compactor(compacted, circuit));
            direct
        });
        let view = capture.compacted_view(view);
        let chain_findings = match model.is_stuck_at() {
            true => chain_test.findings(design, plan),
            false => chain_test.findings_for(design, plan, model),
        };
        Self { design, plan, capture, view, model, faults, chain_test, contended, chain_findings, direct }
    }

    /// Returns the patterns, and a finding for each fault of [`Self::faults`].
    pub fn generate(&self, options: &Options, monitor: &dyn Monitor) -> (Outcome, Vec<Finding>) {
        self.generate_from(Start::Fresh, options, monitor)
    }

    /// The outcome's witness is among the faults of [`Self::faults`]; its verdicts are for the targeted ones only.
    pub fn generate_from(&self, start: Start<'_>, options: &Options, monitor: &dyn Monitor) -> (Outcome, Vec<Finding>) {
        if let Some((outcome, findings, _)) = self.generate_compressed(start, options, monitor) {
            return (outcome, findings);
        }
        if let (Start::TopUp(given), true) = (start, self.capture.options.mixed) {
            return self.top_up(given, options, monitor);
        }
        let targets = self.targets();
        let faults = self.faults.list.subset(&targets);
        let mut outcome = generate_from(self.faults.circuit(&self.view), &faults, start, options, monitor);
        outcome.witness.iter_mut().for_each(|id| *id = targets[id.index()]);
        let findings = self.findings(&targets, &outcome);
        (outcome, findings)
    }

    /// For each fault of [`Self::faults`], from an outcome for `targets`.
    pub(crate) fn findings(&self, targets: &[FaultId], outcome: &Outcome) -> Vec<Finding> {
        let mut findings = vec![Finding::Undetected; self.faults.list.len()];
        targets.iter().zip(&outcome.verdicts).for_each(|(id, &verdict)| findings[id.index()] = verdict.into());
        findings
    }

    /// The faults of the list that need patterns, ascending.
    pub fn targets(&self) -> Vec<FaultId> {
        let mut targets: Vec<FaultId> = self.open().flat_map(|fault| self.faults.targets(fault)).collect();
        targets.sort_unstable();
        targets.dedup();
        targets
    }

    /// The faults that the chain test leaves.
    pub(crate) fn open(&self) -> impl Iterator<Item = Member> {
        // Only for a single stuck pin is a pattern trusted once its load may be upset.
        let settled = if self.model.is_stuck_at() { ChainFinding::Detected } else { ChainFinding::Possible };
        let is_open = move |fault: &Member| self.chain_findings.get(fault.index()).is_none_or(|&found| found < settled);
        self.faults.members().filter(is_open)
    }

    pub fn coverage(&self, stimuli: &dyn Stimuli, findings: Vec<Finding>, monitor: &dyn Monitor) -> Coverage<'_> {
        let prover = |circuit: &_, faults: &_, ids: &[FaultId]| {
            if monitor.should_stop() { vec![None; ids.len()] } else { has_test(circuit, faults, ids, monitor) }
        };
        self.with_chain_test(Coverage::new(
            self.design,
            &self.view,
            self.model,
            &self.faults,
            stimuli,
            findings,
            &prover,
        ))
    }

    /// From what the patterns show to what the whole test does.
    pub fn with_chain_test<'c>(&self, coverage: Coverage<'c>) -> Coverage<'c> {
        coverage
            .without_upset_loads(if self.model.is_stuck_at() { &[] } else { &self.chain_findings })
            .with_chain_test(self.chain_findings.clone())
    }

    pub fn program<'p>(&'p self, inputs: &'p Patterns, responses: &'p Patterns) -> Program<'p> {
        Program {
            plan: self.plan,
            capture: &self.capture,
            chain_test: &self.chain_test,
            inputs,
            responses,
            clock_period: Program::DEFAULT_CLOCK_PERIOD,
        }
    }
}
