use faultsmith_sim::{Design, FaultClass};
use serde_json::Value;

use super::Patterns;

/// What a set of patterns detects. The counts are over the collapsed fault list, and `json` has those of the other
/// classes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Coverage {
    /// All faults.
    pub faults: usize,
    /// Shown by simulating the patterns.
    pub detected: usize,
    /// Proven to have no test.
    pub untestable: usize,
    /// Those on which the search gave up.
    pub aborted: usize,
    /// Detected of all, in percent.
    pub fault_coverage: f64,
    /// Detected of those not proven untestable, in percent.
    pub test_coverage: f64,
    /// Each uncollapsed fault's name and class, such as `detected` or `blocked`.
    pub classes: Vec<(String, String)>,
    /// The object that the command prints with `--json`.
    pub json: String,
}

impl Coverage {
    pub(super) fn new(design: &Design, coverage: &faultsmith_sim::Coverage<'_>, json: &Value) -> Self {
        let (counts, set) = (coverage.collapsed(), coverage.faults());
        let classes = set.members().map(|fault| (set.name(design, fault), coverage.class(fault).key().to_owned()));
        Self {
            faults: counts.faults(),
            detected: counts.of(FaultClass::Detected),
            untestable: counts.of(FaultClass::Untestable),
            aborted: counts.of(FaultClass::Aborted),
            fault_coverage: counts.fault_coverage(),
            test_coverage: counts.test_coverage(),
            classes: classes.collect(),
            json: json.to_string(),
        }
    }
}

/// Generated patterns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestSet {
    /// The stimuli.
    pub patterns: Patterns,
    /// The fault-free responses.
    pub responses: Patterns,
    /// What they detect.
    pub coverage: Coverage,
}

/// The places that would explain a chip's failures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnosis {
    /// `passed`, `explained`, `partly-explained` or `unexplained`.
    pub verdict: String,
    /// Best first. With several defects, each one's best come before any one's second best.
    pub candidates: Vec<Candidate>,
    /// The object that `diagnose --json` prints.
    pub json: String,
}

/// Faults that are equivalent, as one suspect.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// From 1, and equal for candidates that the evidence cannot tell apart.
    pub rank: usize,
    /// Which of the chip's defects it would be, from 1.
    pub defect: usize,
    /// Such as `stuck-at` or `bridge`.
    pub kind: String,
    /// The faults' names.
    pub faults: Vec<String>,
    /// The nets of them all.
    pub nets: Vec<String>,
}

impl Diagnosis {
    pub(super) fn new(design: &Design, diagnosis: &faultsmith_diagnose::Diagnosis, json: &Value) -> Self {
        let candidates = diagnosis.candidates.iter().map(|candidate| Candidate {
            rank: candidate.rank,
            defect: candidate.defect,
            kind: candidate.kind.word().into(),
            faults: candidate.faults.clone(),
            nets: candidate.nets.iter().map(|&net| design.net_name(net)).collect(),
        });
        Self { verdict: diagnosis.verdict.word().into(), candidates: candidates.collect(), json: json.to_string() }
    }
}
