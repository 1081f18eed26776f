//! Simulating a design with faults built in.

use faultsmith_dft::{ChainTest, Setup, Shifted};
use faultsmith_models::{FaultNames, Multiple};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{ChainFinding, Design, Member, Patterns, PinFault, Width, faulty_responses, responses};

use crate::access::Test;
use crate::console;
use crate::flags::TestFlags;
use crate::load::Subject;
use crate::models::Kind;

/// The design with the injected faults as its model's, and those faults again if they are stuck pins.
pub fn subject(
    design: Design,
    setup: Option<Setup>,
    flags: &TestFlags,
    inject: &[String],
) -> Result<(Subject, Vec<PinFault>)> {
    let names = (!inject.is_empty()).then(|| FaultNames::new(inject));
    let model = flags.model.open_with(&design, names.as_ref(), flags.engine.seed)?;
    let stuck = match model.kind() {
        Kind::StuckAt => parse_faults(&design, inject)?,
        Kind::Multiple if names.is_some() => Multiple::parse_set(&design, &inject.join(" "))?,
        _ => vec![],
    };
    Ok((Subject { design, setup, model }, stuck))
}

pub struct Injected {
    pub responses: Patterns,
    /// The patterns whose responses differ from the fault-free ones. With `shifted`, they are left to the caller.
    pub changed: Vec<usize>,
    /// The whole test, cycle by cycle, if the faults upset the chains.
    pub shifted: Option<Shifted>,
}

impl Injected {
    /// `test` is of a [`subject`]. `can_shift` says that the patterns are known to be applied through the chains.
    pub fn simulate(
        test: &Test<'_>,
        stuck: &[PinFault],
        patterns: &Patterns,
        width: Width,
        can_shift: bool,
    ) -> Result<Self> {
        console::warn(test.model().check_injected(test, patterns)?);
        if stuck.is_empty() {
            warn_of_upset_chains(test);
        }
        let shifted = shift_if_upset(test, stuck, patterns, can_shift);
        let (responses, changed) = match &shifted {
            Some(shifted) => (shifted.responses.clone(), vec![]),
            None => with_faults(test, stuck, patterns, width),
        };
        Ok(Self { responses, changed, shifted })
    }
}

/// The responses with all the test's faults at once, and the patterns in which they differ from the fault-free ones.
fn with_faults(test: &Test<'_>, stuck: &[PinFault], patterns: &Patterns, width: Width) -> (Patterns, Vec<usize>) {
    let (circuit, list) = (test.circuit(), &test.faults().list);
    let faulty = match stuck {
        [] => faulty_responses(circuit, list, &list.ids().collect::<Vec<_>>(), patterns),
        // Built into the view, since two stuck pins may be one line of the circuit.
        _ => responses(&test.faulty_view(stuck).circuit, patterns, width).values,
    };
    let changed = faulty.mismatches(&responses(circuit, patterns, width).values);
    (faulty.with_columns(&(0..test.view().circuit.outputs().len()).map(Ok).collect::<Vec<_>>()), changed)
}

fn shift_if_upset(test: &Test<'_>, injected: &[PinFault], patterns: &Patterns, can_shift: bool) -> Option<Shifted> {
    let scan = test.scan().filter(|_| !injected.is_empty())?;
    let findings = ChainTest::new(scan.plan).findings(scan.design, scan.plan);
    let fault = injected.iter().find(|fault| findings[fault.index()] != ChainFinding::Harmless)?;
    let warn = |remedy: &str| {
        let cause = format!("`{}` upsets the scan chains", fault.name(scan.design));
        console::warn([Diagnostic::new("fault-in-chain", cause, remedy)]);
    };
    if !can_shift {
        warn("the responses given are those of a correct load and unload; use a .stil file to shift them too");
        return None;
    }
    if !scan.plan.pins.is_multiplexed() {
        warn(
            "the responses given are those of a correct load and unload; force the fault in the testbench to see more",
        );
        return None;
    }
    let shifted = Shifted::new(scan.design, scan.plan, &scan.capture, &scan.chain_test, patterns, injected);
    if shifted.simulated < patterns.len() {
        warn(&format!("shifting it is slow, so the responses after pattern {} are left unknown", shifted.simulated));
    }
    Some(shifted)
}

/// For the faults of other models than stuck-at, which are not shifted.
fn warn_of_upset_chains(test: &Test<'_>) {
    let Some(scan) = test.scan() else { return };
    let found = ChainTest::new(scan.plan).findings_for(scan.design, scan.plan, scan.model);
    let upsets = |member: &Member| found.get(member.index()).is_some_and(|&one| one != ChainFinding::Harmless);
    console::warn(scan.faults.members().filter(upsets).map(|member| {
        let cause = format!("`{}` upsets the scan chains", scan.faults.name(scan.design, member));
        Diagnostic::new("fault-in-chain", cause, "the responses given are those of a correct load and unload")
    }));
}

pub fn parse_faults(design: &Design, names: &[String]) -> Result<Vec<PinFault>> {
    let faults = names.iter().map(|name| PinFault::parse(design, name)).collect::<Result<Vec<_>>>()?;
    PinFault::refuse_conflicts(design, &faults).map(|()| faults)
}
