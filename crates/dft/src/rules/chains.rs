//! Broken chains, flip-flops outside the chains, and neighbours in a chain whose clocks race.

use faultsmith_netlist::{FlatNet, StorageKind};
use faultsmith_sim::{Phase, StorageId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Chip, Hazard, Rule, counted, grouped};
use crate::wiring::{driving_pins, storage_of_kind};
use crate::{Break, Source};

/// Two places that are wired one after the other while shifting.
pub(super) struct Link {
    from: StorageId,
    /// `None` for a scan-out.
    to: Option<StorageId>,
    pub latches: Vec<StorageId>,
}

/// Follows the wires, since the simulated shift sees neither skew nor a cell that a bit races through.
pub(super) fn links(chip: &Chip<'_>) -> Vec<Link> {
    let design = chip.design;
    let data = |id: StorageId| match chip.shifting.data_pins(id)[..] {
        [only] => Some(design.net(only)),
        _ => None,
    };
    let outs = chip.chains.iter().map(|chain| (None, Some(design.ports[chain.scan_out].net)));
    let cells = chip.chains.iter().flat_map(|chain| &chain.cells).map(|cell| (Some(cell.storage), data(cell.storage)));
    let link = |(to, mut net): (Option<StorageId>, Option<FlatNet>)| {
        let mut latches = vec![];
        loop {
            let (instance, _) = driving_pins(design, chip.shifting.root(net?)).next()?;
            let from = (design.cell(instance).storage.len() == 1).then(|| design.storage_in(instance, 0))?;
            match design.storage(from).kind {
                StorageKind::FlipFlop => return Some(Link { from, to, latches }),
                StorageKind::Latch if latches.contains(&from) => return None,
                StorageKind::Latch => latches.push(from),
            }
            net = data(from);
        }
    };
    cells.chain(outs).filter_map(link).collect()
}

pub(super) fn check(chip: &Chip<'_>, links: &[Link]) -> Vec<Hazard> {
    let design = chip.design;
    let flip_flops = storage_of_kind(design, StorageKind::FlipFlop);
    if !chip.scanned {
        let cause = format!("no scan chain was found for the {}", counted(flip_flops.clone().count(), "flip-flop"));
        let hazard = Hazard::new(Rule::NoScanChains, design.netlist.top().name.to_string(), cause, []);
        return flip_flops.take(1).map(|_| hazard.clone()).collect();
    }
    let mut placed: FxHashSet<StorageId> =
        chip.chains.iter().flat_map(|chain| &chain.cells).map(|cell| cell.storage).collect();
    let mut hazards = broken(chip, &mut placed);
    hazards.extend(links.iter().filter_map(|link| race(chip, link)));
    placed.extend(links.iter().map(|link| link.from));

    if let Some(unscanned) = chip.plan.pins.unscanned {
        let ids: Vec<StorageId> = flip_flops.filter(|id| !placed.contains(id)).collect();
        hazards.extend(super::partial::check(chip, &ids, unscanned));
        return hazards;
    }
    let scope = |id: StorageId| design.instances[design.storage_instance(id).index()].scope;
    for (scope, ids) in grouped(flip_flops.filter(|id| !placed.contains(id)).map(|id| (scope(id), id))) {
        let path = &design.scopes[scope.index()].path;
        let name = if path.is_empty() { design.netlist.top().name.to_string() } else { path.clone() };
        let cause = format!("no chain has {} of `{name}`", counted(ids.len(), "flip-flop"));
        hazards.push(Hazard::new(Rule::NonScanFlipFlop, name, cause, chip.instances(&ids)).opaque(design));
    }
    hazards
}

/// The setup's chains that do not shift, and other runs of shifting cells that end at an output.
pub(super) fn broken(chip: &Chip<'_>, placed: &mut FxHashSet<StorageId>) -> Vec<Hazard> {
    let (design, shift, pins) = (chip.design, chip.stitched, &chip.plan.pins);
    let named = pins.chains.iter().filter_map(|&p| Some((Some(p.scan_in), p.scan_out, shift.trace_between(p).err()?)));
    // Under partial scan, what lies outside the setup's chains is not meant to shift.
    let outputs = (0..design.ports.len()).filter(|&port| design.is_measured_port(port) && pins.unscanned.is_none());
    let mut runs: Vec<_> = outputs.filter_map(|port| Some((None, port, shift.trace(port).err()?))).collect();
    runs.sort_by_key(|(_, _, at)| std::cmp::Reverse(at.traced.len()));
    let successors: FxHashMap<Source, StorageId> =
        storage_of_kind(design, StorageKind::FlipFlop).map(|id| (uninverted(shift.next[id.index()]), id)).collect();
    // A plain pipeline shifts too, but does so whatever the scan enable says.
    let is_scan_cell = |&id: &StorageId| {
        let roots = |wiring: &crate::wiring::Wiring<'_>| -> Vec<FlatNet> {
            wiring.data_pins(id).iter().map(|&site| wiring.root(design.net(site))).collect()
        };
        roots(&chip.shifting) != roots(&chip.capturing)
    };

    let mut hazards = vec![];
    for (scan_in, scan_out, at) in named.chain(runs) {
        let at: Break = at;
        if scan_in.is_none() && (at.traced.iter().any(|id| placed.contains(id)) || !at.traced.iter().any(is_scan_cell))
        {
            continue;
        }
        let mut cells: Vec<StorageId> = at.traced.iter().rev().copied().filter(|&id| placed.insert(id)).collect();
        let mut source = scan_in.map(|port| Source::Port(port, false));
        while let Some(&id) = source.and_then(|source| successors.get(&source)).filter(|&&id| placed.insert(id)) {
            cells.push(id);
            source = Some(Source::State(id, false));
        }
        let from = scan_in.map_or(String::new(), |port| format!(" from `{}`", chip.port_name(port)));
        let (to, (why, remedy)) = (chip.port_name(scan_out), at.reason(design, shift));
        let cause = format!("the chain{from} to `{to}` is broken: {why}");
        let blamed: Vec<StorageId> = at.traced.last().into_iter().chain(&cells).copied().collect();
        let hazard = Hazard::new(Rule::BrokenChain, to, cause, chip.instances(&blamed));
        hazards.push(Hazard { remedy, ..hazard }.hiding(design, chip.instances(&cells)));
    }
    hazards
}

fn uninverted(source: Source) -> Source {
    match source {
        Source::Port(port, _) => Source::Port(port, false),
        Source::State(id, _) => Source::State(id, false),
        other => other,
    }
}

fn race(chip: &Chip<'_>, link: &Link) -> Option<Hazard> {
    let (design, controls, ids) = (chip.design, &chip.stitched.controls, [link.from, link.to?]);
    let ([from, to], [first, second]) = (ids.map(|id| &controls[id.index()]), ids.map(|id| design.storage_name(id)));
    if from.edge() == Phase::Leading && to.edge() == Phase::Trailing {
        // A latch between them may hold the old bit until the trailing edge is past.
        if uninverted(chip.stitched.next[ids[1].index()]) == Source::State(ids[0], false) {
            return None;
        }
        let cause = format!(
            "`{first}` shifts on the leading edge and feeds `{second}` on the trailing edge, so both get the same bit"
        );
        let hazard = Hazard::new(Rule::EdgeOrder, first, cause, chip.instances(&ids));
        return Some(hazard.hiding(design, chip.instances(&ids[..1])));
    }
    // A lock-up latch closes on the very edge that launches the bit.
    let locks = |id: &StorageId| {
        let latch = &controls[id.index()];
        latch.clocks == from.clocks && latch.at_rest == Some(from.edge() == Phase::Leading)
    };
    (from.edge() == to.edge() && from.clocks != to.clocks && !link.latches.iter().any(locks)).then(|| {
        let [a, b] = [from, to].map(|control| control.clocks.iter().map(|&c| chip.clock_name(c)).collect::<Vec<_>>());
        let (a, b) = (a.join(", "), b.join(", "));
        let cause = format!("`{first}` on `{a}` shifts into `{second}` on `{b}`, and skew between them can lose a bit");
        Hazard::new(Rule::MissingLockUp, first, cause, chip.instances(&ids))
    })
}
