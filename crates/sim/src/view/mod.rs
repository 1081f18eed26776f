//! A view is a design as one test procedure sees it: a circuit, and the way back from its lines to the netlist.

mod bus;
mod elaborate;
mod frames;
mod full_scan;
mod masked;
mod owners;
mod propagation;
mod storage;
pub(crate) mod template;
mod timeline;
mod unrolled;

use faultsmith_netlist::{Diagnostic, FlatNet, Result};

use crate::{Circuit, Design, Injection, Lists, NodeId, PinFault, Site, StorageId, TwoVectors};
use elaborate::Elaborator;
pub use frames::Frames;
pub use full_scan::ViewOptions;
pub(crate) use full_scan::{FullScanDraft, full_scan_draft};
pub use owners::{Blocker, Owners};
pub use propagation::{Arrival, Machines};
pub use timeline::Timeline;
pub use unrolled::{Clocking, Drive, Measure, Phase, Probe, Procedure, Step, Timing, Watch};

/// What a pattern's or a response's column stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Column {
    /// An index into the design's ports.
    Port(usize),
    State(StorageId),
    /// Whether a pattern has two cycles, where they [differ](ViewOptions::mixed) in that.
    Launch,
}

#[derive(Clone, Debug)]
pub struct View {
    pub circuit: Circuit,
    pub inputs: Vec<Column>,
    pub outputs: Vec<Column>,
    /// The tri-state bus that each of the circuit's first constraints guards. Any others keep clocks apart.
    pub buses: Vec<FlatNet>,
    /// The combinational loops that were cut with an unknown value.
    pub loops: Vec<Vec<FlatNet>>,
    /// Whether unknown values, constraints or unobserved pins may hide a fault that is not redundant.
    pub restricted: bool,
    /// Empty unless the model [needs](crate::Needs) it.
    pub timeline: Timeline,
    /// How the second frame follows from the first, if this is a full-scan view that has two.
    pub two_vectors: Option<TwoVectors>,
    lines: Lists<SiteLine>,
}

/// A site's place in a draft.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tap {
    pub site: Site,
    pub node: NodeId,
    pub pulse: bool,
}

/// A site's place in a circuit.
#[derive(Clone, Copy, Debug)]
struct SiteLine {
    at_zero: Injection,
    pulse: bool,
    /// Rises towards the outputs.
    rank: u32,
}

impl Column {
    pub fn name(self, design: &Design) -> String {
        match self {
            Column::Port(port) => design.ports[port].name.clone(),
            Column::State(id) => design.storage_name(id),
            Column::Launch => "(launch)".into(),
        }
    }
}

impl View {
    fn new(elaborator: Elaborator<'_>, inputs: Vec<Column>, outputs: Vec<Column>, sweep: bool) -> Self {
        let Elaborator { design, draft, taps, buses, loops, met_unknown, frames, timeline, .. } = elaborator;
        let frames = Some(frames).filter(|_| timeline.is_some()).unwrap_or_default();
        let (circuit, placement) = draft.finish(sweep);
        let mut timeline = timeline.unwrap_or_default();
        timeline.place(&frames, &placement);
        let lines = taps.iter().filter_map(|tap| {
            let at_zero = placement.injection(tap.node, false)?;
            Some((tap.site.index(), SiteLine { at_zero, pulse: tap.pulse, rank: tap.node.index() as u32 }))
        });
        let lines = Lists::group(design.site_limit(), lines);
        let restricted = met_unknown || !buses.is_empty();
        Self { circuit, inputs, outputs, buses, loops, restricted, timeline, two_vectors: None, lines }
    }

    /// Fills `injections` with what a stuck pin does to the circuit, as [`Fault`](crate::Fault) wants them.
    pub fn injections(&self, fault: PinFault, injections: &mut Vec<Injection>) {
        let lines = self.lines.get(fault.site.index());
        let observable = |line: &&SiteLine| self.circuit.is_observable(line.at_zero.line.node);
        // One line is kept even if none can be seen, since it decides which faults are equivalent.
        let hidden = lines.first().filter(|_| !lines.iter().any(|line| observable(&line)));
        injections.clear();
        // Where two taps became one line, the later one is nearer the outputs, and wins.
        injections.extend(lines.iter().rev().filter(observable).chain(hidden).map(|line| Injection {
            line: line.at_zero.line,
            value: line.at_zero.value ^ (fault.value && !line.pulse),
        }));
        injections.sort_by_key(|injection| injection.line);
        injections.dedup_by_key(|injection| injection.line);
    }

    /// Whether a site passes on a clock edge that the view takes for granted.
    pub fn carries_clock(&self, site: Site) -> bool {
        self.lines.get(site.index()).iter().any(|line| line.pulse)
    }

    /// What several stuck pins do at once. Of two on one line, the one nearer the outputs wins.
    pub fn joint_injections(&self, faults: &[PinFault]) -> Vec<Injection> {
        let mut ranked = vec![];
        for fault in faults {
            for &SiteLine { at_zero: Injection { line, value }, pulse, rank } in self.lines.get(fault.site.index()) {
                ranked.push((Injection { line, value: value ^ (fault.value && !pulse) }, rank));
            }
        }
        ranked.sort_by_key(|&(injection, rank)| (injection.line, std::cmp::Reverse(rank)));
        ranked.dedup_by_key(|(injection, _)| injection.line);
        ranked
            .into_iter()
            .map(|(injection, _)| injection)
            .filter(|at| self.circuit.is_observable(at.line.node))
            .collect()
    }

    /// A number that rises from a site to the sites that it drives.
    pub(crate) fn rank(&self, site: Site) -> u32 {
        self.lines.get(site.index()).last().map_or(0, |line| line.rank)
    }

    /// Drops bus constraints that no pattern can meet, given by their ascending indices.
    pub fn drop_constraints(&mut self, indices: &[usize]) {
        for &index in indices.iter().rev() {
            if index < self.buses.len() {
                self.circuit.drop_constraint(index);
                self.buses.remove(index);
            }
        }
    }

    /// An error for the first combinational loop, if there is one.
    pub fn refuse_loops(&self, design: &Design) -> Result<()> {
        self.loops.first().map_or(Ok(()), |nets| Err(loop_diagnostic(design, nets)))
    }
}

pub fn loop_diagnostic(design: &Design, nets: &[FlatNet]) -> Diagnostic {
    const SHOWN: usize = 8;
    let mut names: Vec<String> = nets.iter().take(SHOWN).map(|&net| design.net_name(net)).collect();
    if nets.len() > SHOWN {
        names.push(format!("({} more)", nets.len() - SHOWN));
    }
    let diagnostic = Diagnostic::new(
        "combinational-loop",
        format!("combinational loop: {} -> {}", names.join(" -> "), design.net_name(nets[0])),
        "break the loop with a flip-flop, or see `faultsmith async`; in the commands that have it, `--cut-loops` treats the value fed back as unknown",
    );
    match design.drivers(nets[0]).first().map(|&site| design.place(site)) {
        Some(crate::Place::Pin(instance, _)) => design.at_instance(instance, diagnostic),
        _ => diagnostic.in_file(&design.netlist.file),
    }
}
