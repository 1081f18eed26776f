//! A pin whose stuck-at fault has no test can be tied to that value. Each tie can give other such faults a test, or
//! take one away, so it is proven with the earlier ties in place, and rounds go on until one finds nothing to tie.

use faultsmith_atpg::has_test;
use faultsmith_netlist::Result;
use faultsmith_sim::{
    Design, Fault, FaultId, FaultList, FaultModel, FaultSet, Monitor, PinFault, Place, RandomPatterns, StuckAt, View,
    ViewOptions, Width, first_detections,
};

use super::network::{Network, is_wire};

/// They spare the search the easy faults, and have no bearing on the result.
const RANDOM_PATTERNS: usize = 8192;

pub struct Irredundant {
    pub design: Design,
    /// Collapsed faults that are proven to have no test.
    pub untestable_before: usize,
    /// The names of those that are left: on constant outputs, unread inputs and cells that are never edited.
    pub untestable: Vec<String>,
    /// Faults of the result on which the search gave up.
    pub aborted: usize,
}

struct Survey {
    faults: FaultSet,
    untestable: Vec<FaultId>,
    aborted: usize,
}

pub fn remove_redundancy(design: &Design, monitor: &dyn Monitor) -> Result<Irredundant> {
    let (mut design, mut before) = (design.clone(), None);
    loop {
        let view = view_with(&design, &[]);
        view.refuse_loops(&design)?;
        let survey = survey(&design, &view, monitor);
        let untestable_before = *before.get_or_insert(survey.untestable.len());
        let mut network = Network::of(&design);
        network.fix_control_logic();
        let ties = compatible(&design, &candidates(&network, &survey), monitor);
        for tie in &ties {
            if let Place::Pin(gate, pin) = design.place(tie.site) {
                network.tie(gate.index(), pin, tie.value);
            }
        }
        let net_count = network.net_count();
        network.propagate_constants();
        if ties.is_empty() && network.net_count() == net_count && network.gates.len() == design.instances.len() {
            let Survey { faults, untestable, aborted } = survey;
            let untestable = untestable.iter().map(|&id| faults.name(&design, faults.representative(id))).collect();
            return Ok(Irredundant { design, untestable_before, untestable, aborted });
        }
        network.map_new_gates();
        design = network.to_design()?;
    }
}

fn view_with(design: &Design, injected: &[PinFault]) -> View {
    View::full_scan(design, ViewOptions { injected, unrestricted: true, ..ViewOptions::default() })
}

fn survey(design: &Design, view: &View, monitor: &dyn Monitor) -> Survey {
    let faults = StuckAt.faults(design, view);
    let patterns = RandomPatterns::new(RANDOM_PATTERNS, 1);
    let firsts = first_detections(&view.circuit, &faults.list, &patterns, Width::Vector, monitor);
    let missed: Vec<FaultId> = faults.list.ids().filter(|id| firsts[id.index()].is_none()).collect();
    let answers = has_test(&view.circuit, &faults.list, &missed, monitor);
    let untestable = missed.iter().zip(&answers).filter(|(_, answer)| **answer == Some(false)).map(|(&id, _)| id);
    Survey { untestable: untestable.collect(), aborted: answers.iter().filter(|it| it.is_none()).count(), faults }
}

/// For each untestable class, a member on a logic gate: if possible the one nearest the outputs, which frees most.
fn candidates(network: &Network<'_>, survey: &Survey) -> Vec<PinFault> {
    let (design, faults) = (network.design, &survey.faults);
    let mut chosen: Vec<Option<PinFault>> = vec![None; faults.list.len()];
    for fault in PinFault::all(design) {
        let (class, net) = (faults.class(fault), design.net(fault.site));
        let on_logic = matches!(design.place(fault.site), Place::Pin(gate, _) if network.gates[gate.index()].is_logic);
        let can_tie = on_logic && is_wire(net) && !design.readers(net).is_empty();
        if can_tie && (chosen[class.index()].is_none() || faults.representative(class) == fault.into()) {
            chosen[class.index()] = Some(fault);
        }
    }
    survey.untestable.iter().rev().filter_map(|id| chosen[id.index()]).collect()
}

/// Those of the faults that still have no test once the ones taken before them are built in.
fn compatible(design: &Design, candidates: &[PinFault], monitor: &dyn Monitor) -> Vec<PinFault> {
    let (mut ties, mut injections): (Vec<PinFault>, _) = Default::default();
    let mut view = view_with(design, &ties);
    for &fault in candidates {
        view.injections(fault, &mut injections);
        if injections.is_empty() || ties.iter().any(|tie| tie.site == fault.site) {
            continue;
        }
        let mut list = FaultList::default();
        let id = list.push(Fault { injections: &injections, ..Fault::default() });
        if has_test(&view.circuit, &list, &[id], monitor) == [Some(false)] {
            ties.push(fault);
            view = view_with(design, &ties);
        }
    }
    ties
}
