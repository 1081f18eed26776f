//! How a test reaches a design's flip-flops: directly, as in textbooks, or through its chains. Commands are
//! written once, against [`Test`].

use faultsmith_atpg::{Options, Outcome, Start, generate_from, has_test, impossible_constraints};
use faultsmith_dft::{Blocking, Capture, CaptureOptions, ChainTest, Cost, Pins, Plan, ScanInput, ScanTest, Setup};
use faultsmith_diagnose::Strobes;
use faultsmith_netlist::{Diagnostic, PinRole, Result};
use faultsmith_sim::{
    Circuit, Column, Coverage, Design, FaultId, FaultSet, Finding, Monitor, Needs, PinFault, Stimuli, TwoVectors, View,
    ViewOptions, first_detections, loop_diagnostic,
};

use crate::flags::ViewFlags;
use crate::load::Subject;
use crate::mixed::OwnView;
use crate::models::Model;
use crate::{console, load};

pub enum Access {
    FullScan(Limits),
    /// Through the ports alone. A design with no flip-flops has no chains.
    Chains(Box<Plan>),
}

/// What the setup and the flags say about full scan.
#[derive(Clone, Default)]
pub struct Limits {
    held: Vec<(usize, bool)>,
    masked: Vec<Column>,
    cut_loops: bool,
    /// How a pattern file's two vectors are applied, whatever the model needs.
    pub two_vectors: Option<TwoVectors>,
    /// Whether the file's patterns and the model's may differ in their number of cycles.
    pub mixed: bool,
}

impl Access {
    /// `for_tester` insists on a test that a tester can apply.
    pub fn new(subject: &Subject, flags: &ViewFlags, for_tester: bool) -> Result<Self> {
        let (design, setup) = (&subject.design, subject.setup.as_ref());
        if flags.is_sequential() {
            let remedy = "leave it out; `atpg`, `grade`, `sim` and `diagnose` take it";
            return Err(Diagnostic::new("needs-scan", "this job cannot be done with `--scan none`", remedy));
        }
        if flags.start.is_some() {
            let cause = "`--start` means nothing where scan sets the flip-flops";
            return Err(Diagnostic::new("start-with-scan", cause, "leave it out, or say `--scan none`"));
        }
        let has_chains = setup.is_some_and(|setup| !setup.chains.is_empty());
        if has_chains && flags.scan.is_none() || for_tester && design.storage_ids().len() == 0 {
            return Self::chains(subject, setup.unwrap_or(&Setup::default()));
        }
        if for_tester {
            let (cause, remedy) = match has_chains {
                true => ("a tester cannot apply patterns made for `--scan full`", "leave out `--scan`"),
                false => (
                    "a tester needs scan chains to reach the flip-flops and latches, and no setup names any",
                    "insert chains with `faultsmith scan`, or, if it has some, write their setup with `faultsmith check NETLIST -o FILE.toml` and pass it with `--setup`",
                ),
            };
            return Err(Diagnostic::new("no-chains", cause, remedy).in_file(&design.netlist.file));
        }
        let is_enable = |role| matches!(role, PinRole::ScanEnable | PinRole::ScanEnableInverted);
        let is_scan_cell = |id| design.cell(design.storage_instance(id)).pins.iter().any(|pin| is_enable(pin.role));
        // Level-sensitive cells are plain latches, so only the ports that `scan` adds give them away.
        let has_scan_port = || design.ports.iter().any(|port| port.name == "scan_clock_a");
        if setup.is_none() && flags.scan.is_none() && (design.storage_ids().any(is_scan_cell) || has_scan_port()) {
            let cause = "there are scan cells but no setup, so their chains are ignored and full scan is assumed";
            let remedy = "give `--setup` the .toml that `scan` wrote, or for plain chains that of `faultsmith check NETLIST -o FILE.toml`, or say `--scan full`";
            console::warn([Diagnostic::new("no-setup", cause, remedy).in_file(&design.netlist.file)]);
        }
        let limits = setup.map(|setup| Pins::new(design, setup).map(|pins| Limits::new(design, &pins))).transpose()?;
        Ok(Self::FullScan(Limits { cut_loops: flags.cut_loops, ..limits.unwrap_or_default() }))
    }

    pub fn chains(subject: &Subject, setup: &Setup) -> Result<Self> {
        let mut plan = Plan::new(&subject.design, setup)?;
        plan.check_launch(&subject.model.needs())?;
        if subject.model.needs().two_vectors.is_some() {
            plan.pins.capture_cycles = plan.pins.capture_cycles.max(2);
        }
        Ok(Self::Chains(Box::new(plan)))
    }

    /// The view, with its loops and buses unchecked.
    pub fn view(&self, Subject { design, model, .. }: &Subject) -> View {
        match self {
            Self::FullScan(limits) => limits.view(design, &model.needs(), &[]),
            Self::Chains(plan) => Capture::new(plan, CaptureOptions::default(), &model.needs()).view(design, &[]),
        }
    }
}

impl Limits {
    fn new(design: &Design, pins: &Pins) -> Self {
        let data = (0..design.ports.len()).filter(|&port| pins.clocks.iter().all(|clock| clock.port != port));
        let held = data.filter_map(|port| Some((port, pins.capture[port]?))).collect();
        Self { held, masked: pins.masked_columns(design), ..Self::default() }
    }

    fn view(&self, design: &Design, needs: &Needs, injected: &[PinFault]) -> View {
        self.view_under(design, needs, injected, self.mixed)
    }

    fn view_under(&self, design: &Design, needs: &Needs, injected: &[PinFault], mixed: bool) -> View {
        let stated = self.two_vectors.filter(|_| mixed || needs.two_vectors.is_some());
        let needs = Needs { two_vectors: stated.or(needs.two_vectors), ..needs.clone() };
        let (held, masked, needs) = (&self.held, &self.masked, Some(&needs));
        View::full_scan(design, ViewOptions { injected, held, masked, needs, mixed, unrestricted: false })
    }
}

/// A design's view and faults under one kind of access.
pub struct Test<'a> {
    subject: &'a Subject,
    reach: Reach<'a>,
}

enum Reach<'a> {
    FullScan(Box<FullScanTest<'a>>),
    Chains(Box<ScanTest<'a>>),
}

struct FullScanTest<'a> {
    limits: &'a Limits,
    view: View,
    faults: FaultSet,
    /// Where patterns are generated, if `view` is a mixed one.
    own: Option<OwnView>,
}

impl<'a> Test<'a> {
    pub fn new(subject: &'a Subject, access: &'a Access) -> Result<Self> {
        let Subject { design, model, .. } = subject;
        let limits = match access {
            Access::Chains(plan) => {
                return Ok(Self::through_chains(subject, plan, ChainTest::new(plan), CaptureOptions::default()));
            }
            Access::FullScan(limits) => limits,
        };
        let mut view = limits.view_under(design, &model.needs(), &[], false);
        if !limits.cut_loops {
            view.refuse_loops(design)?;
        }
        let impossible = impossible_constraints(&view.circuit);
        load::warn_of_unavoidable_contention(design, impossible.iter().map(|&index| view.buses[index]));
        view.drop_constraints(&impossible);
        let faults = model.faults(design, &view);
        let mut test = FullScanTest { limits, view, faults, own: None };
        if limits.mixed {
            let mut mixed = limits.view(design, &model.needs(), &[]);
            mixed.drop_constraints(&impossible_constraints(&mixed.circuit));
            let faults = test.faults.acting_as(model.faults(design, &mixed));
            let own = Some(OwnView { view: test.view, faults: test.faults });
            test = FullScanTest { limits, view: mixed, faults, own };
        }
        Ok(Self { subject, reach: Reach::FullScan(Box::new(test)) })
    }

    pub fn through_chains(
        subject: &'a Subject,
        plan: &'a Plan,
        chain_test: ChainTest,
        options: CaptureOptions,
    ) -> Self {
        let scan = ScanTest::new(&subject.design, plan, &*subject.model, chain_test, options);
        // Each frame of the view meets the same loops and buses.
        let (mut loops, mut buses) = (scan.view.loops.clone(), scan.contended.clone());
        loops.sort_by_key(|nets| nets.iter().min().copied());
        loops.dedup_by_key(|nets| nets.iter().min().copied());
        buses.sort_unstable();
        buses.dedup();
        let remedy = "the value fed back counts as unknown; break the loop in test mode to test the logic on it";
        console::warn(
            loops.iter().map(|nets| Diagnostic { remedy: remedy.into(), ..loop_diagnostic(scan.design, nets) }),
        );
        load::warn_of_unavoidable_contention(scan.design, buses.into_iter());
        Self { subject, reach: Reach::Chains(Box::new(scan)) }
    }

    pub fn scan(&self) -> Option<&ScanTest<'a>> {
        match &self.reach {
            Reach::FullScan(_) => None,
            Reach::Chains(scan) => Some(scan),
        }
    }

    /// The model's own view, if the patterns given need another.
    pub fn own_view(&self) -> Option<&OwnView> {
        match &self.reach {
            Reach::FullScan(test) => test.own.as_ref(),
            Reach::Chains(_) => None,
        }
    }

    /// Where to decide whether a fault has a test. A mixed view also allows patterns that are of neither kind.
    pub fn for_proofs(&self) -> (&View, &FaultSet) {
        self.own_view().map_or(self.parts(), |own| (&own.view, &own.faults))
    }

    fn parts(&self) -> (&View, &FaultSet) {
        match &self.reach {
            Reach::FullScan(test) => (&test.view, &test.faults),
            Reach::Chains(test) => (&test.view, &test.faults),
        }
    }

    pub fn design(&self) -> &'a Design {
        &self.subject.design
    }

    pub fn setup(&self) -> Option<&'a Setup> {
        self.subject.setup.as_ref()
    }

    pub fn model(&self) -> &'a dyn Model {
        &*self.subject.model
    }

    pub fn view(&self) -> &View {
        self.parts().0
    }

    pub fn faults(&self) -> &FaultSet {
        self.parts().1
    }

    /// What the faults refer to. It has the view's inputs, and may have more outputs.
    pub fn circuit(&self) -> &Circuit {
        self.faults().circuit(self.view())
    }

    /// What the setup says of the ports and cells.
    pub fn pins(&self) -> Result<Pins> {
        let of_setup = || Pins::new(self.design(), self.subject.setup.as_ref().unwrap_or(&Setup::default()));
        self.scan().map_or_else(of_setup, |scan| Ok(scan.plan.pins.clone()))
    }

    pub fn blocking(&self, pins: &Pins) -> Blocking<'_> {
        match &self.reach {
            Reach::Chains(test) => Blocking::through_chains(test),
            Reach::FullScan(test) => Blocking::new(self.design(), self.model(), pins, self.for_proofs(), || {
                let unmasked = Limits { masked: vec![], ..test.limits.clone() };
                unmasked.view_under(self.design(), &self.model().needs(), &[], false)
            }),
        }
    }

    pub fn strobes(&self) -> Strobes {
        self.scan().map_or_else(|| Strobes::new(self.design(), self.view()), Strobes::through_chains)
    }

    /// The value that the setup keeps on a port while capturing.
    pub fn held(&self, port: usize) -> Option<bool> {
        match &self.reach {
            Reach::FullScan(test) => test.limits.held.iter().find(|held| held.0 == port).map(|held| held.1),
            Reach::Chains(test) => test.plan.pins.capture[port],
        }
    }

    /// What these patterns take on a tester. Without chains, the flip-flops are taken to be in one.
    pub fn tester_cycles(&self, stimuli: &dyn Stimuli) -> usize {
        let patterns = stimuli.count();
        if let Some(scan) = self.scan() {
            return Cost::new(
                scan.plan,
                &scan.chain_test,
                &scan.capture.modes(stimuli),
                patterns * scan.capture.cycles,
            )
            .cycles;
        }
        let vectors = 1 + usize::from(self.model().needs().two_vectors.is_some());
        (patterns + usize::from(patterns > 0)) * self.design().storage_ids().len() + patterns * vectors
    }

    /// The inputs that say whether a response is compared. Only a view for foreign patterns has any.
    pub fn mask_columns(&self) -> Vec<usize> {
        let inputs = self.scan().map_or(&[][..], |scan| &scan.capture.inputs);
        (0..inputs.len()).filter(|&column| matches!(inputs[column], ScanInput::Compared(_))).collect()
    }

    /// A view with the same inputs, and a timeline of every net's value.
    pub fn watched_view(&self) -> View {
        let (design, needs) = (self.design(), Needs { timeline: true, ..self.model().needs() });
        match &self.reach {
            Reach::FullScan(test) => test.limits.view(design, &needs, &[]),
            Reach::Chains(test) => Capture::new(test.plan, test.capture.options, &needs).view(design, &[]),
        }
    }

    pub fn faulty_view(&self, injected: &[PinFault]) -> View {
        match &self.reach {
            Reach::FullScan(test) => test.limits.view(self.design(), &self.model().needs(), injected),
            Reach::Chains(test) => test.capture.view(test.design, injected),
        }
    }

    /// The patterns, and a finding for each fault of [`Self::faults`].
    pub fn generate(&self, start: Start<'_>, options: &Options, monitor: &dyn Monitor) -> (Outcome, Vec<Finding>) {
        if let Some(scan) = self.scan() {
            let (mut outcome, mut findings) = scan.generate_from(start, options, monitor);
            if let (Start::TopUp(given), masks @ [_, ..]) = (start, &self.mask_columns()[..])
                && !scan.capture.options.mixed
            {
                // The search fills the masks at random, like any input that it does not need.
                let patterns = &mut outcome.patterns;
                for row in given.len()..patterns.len() {
                    masks.iter().for_each(|&column| patterns.set(row, column, Some(true)));
                }
                let firsts = first_detections(self.circuit(), &scan.faults.list, &*patterns, options.width, monitor);
                for (finding, first) in findings.iter_mut().zip(firsts) {
                    *finding = first.map_or(*finding, Finding::Detected);
                }
            }
            return (outcome, findings);
        }
        let outcome = match (self.own_view(), start) {
            (Some(own), Start::TopUp(given)) => own.top_up(self.view(), self.faults(), given, options, monitor),
            _ => generate_from(self.circuit(), &self.faults().list, start, options, monitor),
        };
        let findings = outcome.verdicts.iter().map(|&verdict| verdict.into()).collect();
        (outcome, findings)
    }

    /// Settles whether each undetected fault has a test. `findings` are those of `ids`.
    pub fn prove(&self, ids: &[FaultId], findings: &mut [Finding], monitor: &dyn Monitor) {
        let open = ids.iter().copied().zip(findings).filter(|(_, finding)| **finding == Finding::Undetected);
        let ((missed, findings), (view, faults)): ((Vec<_>, Vec<_>), _) = (open.unzip(), self.for_proofs());
        for (finding, found) in findings.into_iter().zip(has_test(faults.circuit(view), &faults.list, &missed, monitor))
        {
            *finding = match found {
                Some(true) => Finding::Undetected,
                Some(false) => Finding::NoTest,
                None => Finding::Aborted,
            };
        }
    }

    pub fn coverage(&self, stimuli: &dyn Stimuli, findings: Vec<Finding>, monitor: &dyn Monitor) -> Coverage<'_> {
        if let Some(scan) = self.scan() {
            return scan.coverage(stimuli, findings, monitor);
        }
        let (view, faults) = self.parts();
        Coverage::new(self.design(), view, self.model(), faults, stimuli, findings, &|circuit, faults, ids| {
            if monitor.should_stop() { vec![None; ids.len()] } else { has_test(circuit, faults, ids, monitor) }
        })
    }
}
