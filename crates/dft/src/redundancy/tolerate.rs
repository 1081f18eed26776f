//! Replaces a design's logic by redundant copies, and proves that a stuck pin in them changes no output.

use faultsmith_atpg::has_test;
use faultsmith_netlist::{Diagnostic, FlatNet, Primitive, Result};
use faultsmith_sim::{Design, FaultId, FaultModel, Monitor, PinFault, Place, StuckAt, View, ViewOptions};
use rustc_hash::FxHashSet;

use super::network::{Gate, Network};
use super::{Spares, modular, quadded};
use crate::{Area, Level, Setup};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// An odd number of copies, and a majority vote.
    Modular(usize),
    Quadded,
}

/// Stuck-at faults with test mode off, two on each pin and port.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Masking {
    /// In the copies, and proven to have no test.
    pub masked: usize,
    /// In the copies, with a test.
    pub exposed: usize,
    /// In the copies, where the search gave up.
    pub aborted: usize,
    /// On ports, voters, test logic and the cells that the copies share.
    pub unprotected: usize,
}

pub struct Tolerant {
    pub design: Design,
    /// The given setup, and the constant that turns test mode on.
    pub setup: Setup,
    pub test_mode: String,
    /// The inputs that choose, in test mode, which copies count.
    pub test_selects: Vec<String>,
    pub masking: Masking,
    pub spares: Spares,
}

/// The logic that a scheme copies, taken out of its network.
pub(super) struct Logic {
    /// Each after those that feed it.
    pub gates: Vec<Gate>,
    /// The nets that it drove and that the rest reads.
    pub outputs: Vec<FlatNet>,
}

/// Lines that are 0 unless test mode is on, when each follows an input of its own.
pub(super) struct Controls {
    mode: FlatNet,
    lines: Vec<FlatNet>,
}

impl Controls {
    pub fn add(&mut self, network: &mut Network<'_>) -> FlatNet {
        let select = network.net(&format!("test_select_{}", self.lines.len()));
        network.new_inputs.push(select);
        let line = network.net_like(select, "on");
        self.lines.push(line);
        network.add(Primitive::And, line, &[self.mode, select], None)
    }
}

pub fn add_redundancy(
    design: &Design,
    given: Option<&Setup>,
    scheme: Scheme,
    monitor: &dyn Monitor,
) -> Result<Tolerant> {
    let refuse = |code, cause, remedy| Err(Diagnostic::new(code, cause, remedy).in_file(&design.netlist.file));
    let mut setup = given.cloned().unwrap_or_default();
    if !setup.chains.is_empty() {
        return refuse("already-scanned", "the setup names scan chains", "add redundancy first, and scan the result");
    }
    View::full_scan(design, ViewOptions::default()).refuse_loops(design)?;
    let mut network = Network::of(design);
    let logic = take_logic(&mut network);
    let mut controls = Controls { mode: network.net("test_mode"), lines: vec![] };
    network.new_inputs.push(controls.mode);
    match scheme {
        Scheme::Modular(copies) => modular::build(&mut network, &logic, copies, &mut controls),
        Scheme::Quadded => quadded::build(&mut network, &logic, &mut controls),
    }
    network.sweep();
    network.map_new_gates();
    let copied = network.gates.iter().filter(|gate| gate.group.is_some()).count();
    if copied == 0 {
        return refuse("no-logic", "the design has no logic gate to copy", "give a netlist with combinational logic");
    }

    let tolerant = network.to_design()?;
    let mut masking = prove(network, scheme, &controls, monitor)?;
    masking.unprotected = PinFault::all(&tolerant).count() - masking.masked - masking.exposed - masking.aborted;
    let unprotected = Area::of(&tolerant, &tolerant.netlist.library).cells - copied;
    let spares = match scheme {
        Scheme::Modular(units) => Spares { units, unit_cells: copied / units, tolerated: units / 2, unprotected },
        Scheme::Quadded => Spares { units: copied, unit_cells: 1, tolerated: 1, unprotected },
    };
    let mut test_selects: Vec<String> = tolerant.ports[design.ports.len()..].iter().map(|it| it.name.clone()).collect();
    let test_mode = test_selects.remove(0);
    setup.constants.insert(test_mode.clone(), Level(true));
    Ok(Tolerant { design: tolerant, setup, test_mode, test_selects, masking, spares })
}

/// Leaves the control logic, where a voter would add skew, and test mode would add edges or make drivers fight.
fn take_logic(network: &mut Network<'_>) -> Logic {
    network.fix_control_logic();
    let (drivers, mut outputs) = (network.logic_drivers(), network.ends());
    outputs.retain(|net| drivers[net.index()].is_some());
    outputs.sort_unstable();
    outputs.dedup();
    let gates = network.cone(&outputs).into_iter().map(|gate| network.gates[gate].clone()).collect();
    network.gates.retain(|gate| !gate.is_logic);
    Logic { gates, outputs }
}

/// Merging the fault-free twins first spares the search from proving, for each fault, that they agree.
fn prove(mut network: Network<'_>, scheme: Scheme, controls: &Controls, monitor: &dyn Monitor) -> Result<Masking> {
    let drivers = network.logic_drivers();
    for gate in controls.lines.iter().filter_map(|line| drivers[line.index()]) {
        network.outputs(&network.gates[gate]).into_iter().for_each(|(pin, _)| network.tie(gate, pin, false));
    }
    let mut groups: Vec<usize> = network.gates.iter().filter_map(|gate| gate.group).collect();
    groups.sort_unstable();
    groups.dedup();
    let mut masking = Masking::default();
    for group in groups {
        let mut merged = network.clone();
        merged.merge_twins_outside(group);
        let design = merged.to_design()?;
        let view = View::full_scan(&design, ViewOptions { unrestricted: true, ..ViewOptions::default() });
        let faults = StuckAt.faults(&design, &view);
        let in_group = |fault: &PinFault| match design.place(fault.site) {
            Place::Pin(gate, _) => merged.gates[gate.index()].group == Some(group),
            Place::Port(_) => false,
        };
        let mut members: Vec<FaultId> = PinFault::all(&design).filter(in_group).map(|it| faults.class(it)).collect();
        if scheme != Scheme::Quadded && is_outvoted(merged, group, monitor)? {
            masking.masked += members.len();
            continue;
        }
        members.sort_unstable();
        let classes = members.chunk_by(|a, b| a == b);
        let ids: Vec<FaultId> = classes.clone().map(|class| class[0]).collect();
        for (class, answer) in classes.zip(has_test(&view.circuit, &faults.list, &ids, monitor)) {
            *match answer {
                Some(false) => &mut masking.masked,
                Some(true) => &mut masking.exposed,
                None => &mut masking.aborted,
            } += class.len();
        }
    }
    Ok(masking)
}

/// Whether a copy may give any values at all. Its outputs become free inputs: if no fault on those has a test, nothing
/// depends on any of them. That covers all of the copy's faults with no search through its logic.
fn is_outvoted(mut network: Network<'_>, group: usize, monitor: &dyn Monitor) -> Result<bool> {
    let copy: Vec<Gate> = network.gates.extract_if(.., |gate| gate.group == Some(group)).collect();
    let read: FxHashSet<FlatNet> = network.gates.iter().flat_map(|gate| network.inputs(gate)).collect();
    let driven = copy.iter().flat_map(|gate| network.outputs(gate)).map(|(_, net)| net);
    let free: Vec<FlatNet> = driven.filter(|net| read.contains(net)).collect();
    network.new_inputs.extend(&free);
    let design = network.to_design()?;
    let view = View::full_scan(&design, ViewOptions { unrestricted: true, ..ViewOptions::default() });
    let faults = StuckAt.faults(&design, &view);
    let sites = (design.ports.len() - free.len()..design.ports.len()).map(|port| design.port_site(port));
    let ids: Vec<FaultId> =
        sites.flat_map(|site| [false, true].map(|value| faults.class(PinFault { site, value }))).collect();
    Ok(has_test(&view.circuit, &faults.list, &ids, monitor).iter().all(|&answer| answer == Some(false)))
}
