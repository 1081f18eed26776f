//! What became of each fault, and the counts and percentages that follow.

use std::collections::BTreeMap;

use faultsmith_netlist::FlatInstanceId;

use crate::{
    Circuit, Design, FaultId, FaultList, FaultModel, FaultSet, Member, Place, Stimuli, View, possibly_detected,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultClass {
    Detected,
    /// It corrupts several scan cells during the chain test, which is all but sure to show. Not counted as detected.
    DetectedByImplication,
    /// Proven redundant.
    Untestable,
    /// Proven to have no test in this view, but not to be redundant.
    Blocked,
    /// A feedback bridge with no test, which some pattern makes oscillate or latch.
    FeedbackOnly,
    /// Not detected, but some pattern turns a known output unknown.
    PossiblyDetected,
    /// The search gave up.
    Aborted,
    /// Missed by the patterns. It may have a test.
    Undetected,
}

impl FaultClass {
    /// In the order of declaration.
    pub const ALL: [Self; 8] = [
        Self::Detected,
        Self::DetectedByImplication,
        Self::Untestable,
        Self::Blocked,
        Self::FeedbackOnly,
        Self::PossiblyDetected,
        Self::Aborted,
        Self::Undetected,
    ];

    /// Its name in JSON and CSV.
    pub fn key(self) -> &'static str {
        match self {
            Self::Detected => "detected",
            Self::DetectedByImplication => "detected_by_implication",
            Self::Untestable => "untestable",
            Self::Blocked => "blocked",
            Self::FeedbackOnly => "feedback_only",
            Self::PossiblyDetected => "possibly_detected",
            Self::Aborted => "aborted",
            Self::Undetected => "undetected",
        }
    }
}

/// How many faults each class has. Percentages are unrounded, and 100 when there is nothing to cover.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts([usize; FaultClass::ALL.len()]);

impl FromIterator<FaultClass> for Counts {
    fn from_iter<I: IntoIterator<Item = FaultClass>>(classes: I) -> Self {
        let mut counts = Self::default();
        classes.into_iter().for_each(|class| counts.0[class as usize] += 1);
        counts
    }
}

impl Counts {
    pub fn of(&self, class: FaultClass) -> usize {
        self.0[class as usize]
    }

    pub fn faults(&self) -> usize {
        self.0.iter().sum()
    }

    pub fn fault_coverage(&self) -> f64 {
        percent(self.of(FaultClass::Detected), self.faults())
    }

    pub fn test_coverage(&self) -> f64 {
        percent(self.of(FaultClass::Detected), self.faults() - self.of(FaultClass::Untestable))
    }

    pub fn fault_efficiency(&self) -> f64 {
        percent(self.of(FaultClass::Detected) + self.of(FaultClass::Untestable), self.faults())
    }
}

fn percent(part: usize, whole: usize) -> f64 {
    if whole == 0 { 100.0 } else { 100.0 * part as f64 / whole as f64 }
}

/// What simulation and search found out about one fault of a view's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// With the index of the first pattern that does.
    Detected(u32),
    /// Proven, in this view.
    NoTest,
    Aborted,
    Undetected,
}

/// What a fault does to the scan chains during the chain test, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ChainFinding {
    Harmless,
    /// It changes some shift, but none of this test.
    Unseen,
    /// It makes a bit unknown.
    Possible,
    Implied,
    Detected,
}

/// Says whether each of the given faults has a test, or `None` where it gives up.
pub type Prover<'a> = &'a dyn Fn(&Circuit, &FaultList, &[FaultId]) -> Vec<Option<bool>>;

/// The class of each member of a fault set. Faults that are equivalent in a view may differ in why they have no test.
#[derive(Clone, Debug)]
pub struct Coverage<'a> {
    design: &'a Design,
    faults: &'a FaultSet,
    findings: Vec<Finding>,
    classes: Vec<FaultClass>,
    /// For each member; empty where there is no chain test.
    chain_findings: Vec<ChainFinding>,
}

/// The faults that the first `patterns` patterns detect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurvePoint {
    pub patterns: usize,
    pub detected: usize,
    pub fault_coverage: f64,
}

impl<'a> Coverage<'a> {
    /// `faults` are those of `model` on `view`, and `findings` has an entry for each of their list.
    pub fn new(
        design: &'a Design,
        view: &View,
        model: &dyn FaultModel,
        faults: &'a FaultSet,
        stimuli: &dyn Stimuli,
        findings: Vec<Finding>,
        prover: Prover<'_>,
    ) -> Self {
        let mut classes = vec![FaultClass::Undetected; faults.member_limit()];
        for fault in faults.members() {
            classes[fault.index()] = match findings[faults.class(fault).index()] {
                Finding::Detected(_) => FaultClass::Detected,
                Finding::NoTest if view.restricted || faults.is_unmodelled(fault) => FaultClass::Blocked,
                Finding::NoTest => FaultClass::Untestable,
                Finding::Aborted => FaultClass::Aborted,
                Finding::Undetected => FaultClass::Undetected,
            };
        }
        let mut coverage = Self { design, faults, findings, classes, chain_findings: vec![] };
        coverage.find_redundant(view, model, prover);
        coverage.review(view, model, prover);
        coverage.with_possibly_detected(faults.circuit(view), stimuli)
    }

    /// From work done elsewhere. `classes` has those of [`Self::new`] that take more than a finding to tell, and a
    /// detection overrules them.
    pub fn carried(
        design: &'a Design,
        faults: &'a FaultSet,
        findings: Vec<Finding>,
        classes: impl Iterator<Item = (Member, FaultClass)>,
    ) -> Self {
        let class = |id: FaultId| match findings[id.index()] {
            Finding::Detected(_) => FaultClass::Detected,
            Finding::NoTest => FaultClass::Blocked,
            Finding::Aborted => FaultClass::Aborted,
            Finding::Undetected => FaultClass::Undetected,
        };
        let mut coverage = Self::classified(design, faults, vec![], class);
        for (member, class) in classes {
            if coverage.class(member) != FaultClass::Detected {
                coverage.classes[member.index()] = class;
            }
        }
        Self { findings, ..coverage }
    }

    /// For a test that no single view describes. `class` says what became of each fault of the list.
    pub fn classified(
        design: &'a Design,
        faults: &'a FaultSet,
        findings: Vec<Finding>,
        class: impl Fn(FaultId) -> FaultClass,
    ) -> Self {
        let mut classes = vec![FaultClass::Undetected; faults.member_limit()];
        faults.members().for_each(|fault| classes[fault.index()] = class(faults.class(fault)));
        Self { design, faults, findings, classes, chain_findings: vec![] }
    }

    /// Takes back what the patterns showed of each member that may upset their load or unload.
    pub fn without_upset_loads(mut self, findings: &[ChainFinding]) -> Self {
        for (class, finding) in self.classes.iter_mut().zip(findings) {
            if *finding != ChainFinding::Harmless && *class == FaultClass::Detected {
                *class = FaultClass::Undetected;
            }
        }
        self
    }

    /// Adds what the chain test shows of each member.
    pub fn with_chain_test(mut self, findings: Vec<ChainFinding>) -> Self {
        for (class, finding) in self.classes.iter_mut().zip(&findings) {
            *class = match (finding, *class) {
                (ChainFinding::Detected, _) | (_, FaultClass::Detected) => FaultClass::Detected,
                (ChainFinding::Implied, _) => FaultClass::DetectedByImplication,
                // The proof that no pattern detects it took the load to be right.
                (ChainFinding::Unseen, FaultClass::Blocked) => FaultClass::Undetected,
                (ChainFinding::Harmless | ChainFinding::Unseen, class) | (_, class @ FaultClass::Untestable) => class,
                (ChainFinding::Possible, _) => FaultClass::PossiblyDetected,
            };
        }
        self.chain_findings = findings;
        self
    }

    /// Whether the chain test, which comes before the first pattern, detects a fault.
    pub fn by_chain_test(&self, fault: Member) -> bool {
        self.chain_findings.get(fault.index()) == Some(&ChainFinding::Detected)
    }

    fn find_redundant(&mut self, view: &View, model: &dyn FaultModel, prover: Prover<'_>) {
        let mut blocked = self.faults_where(|class| class == FaultClass::Blocked);
        if view.restricted && !blocked.is_empty() {
            let view = view.without_setup(self.design, &model.needs());
            let faults = model.faults(self.design, &view);
            blocked.retain(|&fault| !faults.is_unmodelled(fault));
            self.reclassify(&blocked, &faults, FaultClass::Untestable, |ids| {
                prover(faults.circuit(&view), &faults.list, ids).into_iter().map(|found| found == Some(false)).collect()
            });
        }
    }

    fn review(&mut self, view: &View, model: &dyn FaultModel, prover: Prover<'_>) {
        let settled = self.faults_where(|class| matches!(class, FaultClass::Untestable | FaultClass::Blocked));
        let mut verdicts: Vec<_> = settled.into_iter().map(|fault| (fault, self.class(fault))).collect();
        if !verdicts.is_empty() {
            model.review(self.design, view, &mut verdicts, prover);
        }
        verdicts.into_iter().for_each(|(fault, class)| self.classes[fault.index()] = class);
    }

    /// Marks the members that the patterns miss, but that turn a known output unknown.
    pub fn with_possibly_detected(mut self, circuit: &Circuit, stimuli: &dyn Stimuli) -> Self {
        if !circuit.has_unknowns() && !stimuli.has_unknowns() {
            return self;
        }
        let open = self.faults_where(|class| {
            !matches!(class, FaultClass::Detected | FaultClass::FeedbackOnly | FaultClass::Untestable)
        });
        let faults = self.faults;
        self.reclassify(&open, faults, FaultClass::PossiblyDetected, |ids| {
            possibly_detected(circuit, &faults.list, ids, stimuli)
        });
        self
    }

    fn faults_where(&self, wanted: impl Fn(FaultClass) -> bool) -> Vec<Member> {
        self.faults.members().filter(|&fault| wanted(self.class(fault))).collect()
    }

    /// Moves to `class` those of `faults` for which `ask` holds, asking once for each set of equivalent ones.
    fn reclassify(
        &mut self,
        faults: &[Member],
        set: &FaultSet,
        class: FaultClass,
        ask: impl FnOnce(&[FaultId]) -> Vec<bool>,
    ) {
        let mut ids: Vec<FaultId> = faults.iter().map(|&fault| set.class(fault)).collect();
        ids.sort_unstable();
        ids.dedup();
        let answers = ask(&ids);
        for &fault in faults {
            if ids.binary_search(&set.class(fault)).is_ok_and(|index| answers[index]) {
                self.classes[fault.index()] = class;
            }
        }
    }

    pub fn faults(&self) -> &'a FaultSet {
        self.faults
    }

    pub fn class(&self, fault: impl Into<Member>) -> FaultClass {
        self.classes[fault.into().index()]
    }

    /// Whether the search proved that this view has no test for a fault.
    pub fn is_refuted(&self, fault: Member) -> bool {
        self.findings[self.faults.class(fault).index()] == Finding::NoTest
            && self.class(fault) != FaultClass::Undetected
    }

    /// What was found out about a member's [stricter twin](FaultSet::with_stricter).
    pub fn stricter(&self, fault: Member) -> Option<Finding> {
        Some(self.findings[self.faults.stricter(fault)?.index()])
    }

    /// The index of the first pattern that detects a fault.
    pub fn first_pattern(&self, fault: Member) -> Option<u32> {
        match self.findings[self.faults.class(fault).index()] {
            Finding::Detected(pattern) if self.class(fault) == FaultClass::Detected => Some(pattern),
            _ => None,
        }
    }

    /// The number of the first pattern that detects a fault, where the chain test is 0.
    pub fn patterns_needed(&self, fault: Member) -> Option<u32> {
        if self.by_chain_test(fault) { Some(0) } else { self.first_pattern(fault).map(|first| first + 1) }
    }

    /// The fault that stands for this one in the collapsed list.
    pub fn representative(&self, fault: Member) -> Member {
        self.faults.representative(self.faults.class(fault))
    }

    pub fn collapsed(&self) -> Counts {
        self.faults.collapsed().map(|fault| self.class(fault)).collect()
    }

    pub fn uncollapsed(&self) -> Counts {
        self.faults.members().map(|fault| self.class(fault)).collect()
    }

    /// How many of the detected faults the chain test detects: collapsed, then uncollapsed.
    pub fn chain_test_counts(&self) -> [usize; 2] {
        let found = |fault: &Member| self.by_chain_test(*fault);
        [self.faults.collapsed().filter(found).count(), self.faults.members().filter(found).count()]
    }

    /// A member's key in [`Self::by_module`].
    pub fn module(&self, fault: Member) -> String {
        match self.design.place(self.faults.site(fault)) {
            Place::Port(_) => String::new(),
            Place::Pin(instance, _) => module_path(self.design, instance),
        }
    }

    /// The members in each module instance, without those of the modules inside it, in the order of their paths.
    /// The top module has the empty path, and the ports' faults.
    pub fn by_module(&self) -> BTreeMap<String, Counts> {
        let (design, mut modules) = (self.design, BTreeMap::<String, Counts>::new());
        let instance = |fault: &Member| match design.place(self.faults.site(*fault)) {
            Place::Port(_) => None,
            Place::Pin(instance, _) => Some(instance),
        };
        let faults: Vec<Member> = self.faults.members().collect();
        for faults in faults.chunk_by(|a, b| instance(a) == instance(b)) {
            let counts = modules.entry(self.module(faults[0])).or_default();
            faults.iter().for_each(|&fault| counts.0[self.class(fault) as usize] += 1);
        }
        modules
    }

    /// Over the collapsed list: a point for each pattern that detects a new fault, and one for the last of `patterns`.
    pub fn curve(&self, patterns: usize) -> Vec<CurvePoint> {
        let needed = |fault| self.patterns_needed(fault);
        let mut firsts: Vec<u32> = self.faults.collapsed().filter_map(needed).collect();
        firsts.sort_unstable();
        let mut ends: Vec<usize> = firsts.iter().map(|&first| first as usize).chain([patterns]).collect();
        ends.dedup();
        let faults = self.faults.collapsed().count();
        let point = |patterns: usize| {
            let detected = firsts.partition_point(|&first| first as usize <= patterns);
            CurvePoint { patterns, detected, fault_coverage: percent(detected, faults) }
        };
        ends.into_iter().map(point).collect()
    }
}

/// An instance's scope, and the hierarchy that flattening left in its name, as in `core.alu.u7` or `core/alu/u7`.
fn module_path(design: &Design, id: FlatInstanceId) -> String {
    let name = design.source(id).name.as_str();
    // Yosys puts the path after this mark, and the name of a source file after any other `$`.
    let name = name.strip_prefix("$flatten").unwrap_or(name).split('$').next().unwrap_or_default();
    let inner = name.rfind(['/', '.']).map_or("", |end| &name[..end]).replace('\\', "");
    let scope = design.scopes[design.instances[id.index()].scope.index()].path.as_str();
    [scope, &inner].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("/")
}
