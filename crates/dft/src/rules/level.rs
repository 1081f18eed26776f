//! The five rules of level-sensitive scan design (Lala 2009, section 3.3.1).

use faultsmith_netlist::FlatNet;
use faultsmith_sim::{Drive, StorageId};
use rustc_hash::FxHashSet;

use super::clocks::clock_root;
use super::{Chip, Hazard, Rule, chains, clocks, counted, grouped};
use crate::level::{Flaw, flaws};
use crate::{Control, Mode};

pub(super) fn check(chip: &Chip<'_>) -> Vec<Hazard> {
    let (design, plan) = (chip.design, chip.plan);
    let (mut named, mut found) = (FxHashSet::default(), vec![]);
    for (mode, wiring) in [(Mode::Shift, &chip.shifting), (Mode::Capture, &chip.capturing)] {
        let flaws = flaws(design, &plan.pins, mode, &Control::at_the_pins(design, &plan.pins, mode));
        for (id, flaw) in flaws.into_iter().filter(|&(id, _)| named.insert(id)) {
            let enable = clock_root(chip, wiring, id).unwrap_or(FlatNet::OPEN);
            found.push(((rule_of(flaw), enable), (id, flaw)));
        }
    }
    let mut hazards: Vec<Hazard> = grouped(found).into_iter().map(|(key, all)| hazard(chip, key, &all)).collect();
    hazards.extend(clocks::resets(chip));
    let mut placed = chip.chains.iter().flat_map(|chain| &chain.cells).map(|cell| cell.storage).collect();
    let broken = chains::broken(chip, &mut placed);

    // Which latches a broken chain would load is not known.
    let loaded = plan.loaded_states();
    let is_lost = |id: &StorageId| {
        loaded[id.index()] == Drive::Unknown && plan.controls[id.index()].turns.is_some() && !named.contains(id)
    };
    let lost: Vec<StorageId> = design.storage_ids().filter(is_lost).collect();
    if let Some(&first) = lost.first().filter(|_| broken.is_empty()) {
        let cause = format!("no chain loads {} from a port", counted(lost.len(), "latch"));
        let hazard = Hazard::new(Rule::LssdUnscannedLatch, design.storage_name(first), cause, chip.instances(&lost));
        hazards.push(hazard.opaque(design));
    }
    [hazards, broken].concat()
}

fn rule_of(flaw: Flaw) -> Rule {
    match flaw {
        Flaw::FlipFlop => Rule::LssdFlipFlop,
        Flaw::OpenAtRest | Flaw::FedBy(_) => Rule::LssdClockOverlap,
        Flaw::EnabledByLogic => Rule::LssdClockSource,
        Flaw::ClockAsData(_) => Rule::LssdClockAsData,
    }
}

/// For the storage on one enable that breaks one rule.
fn hazard(chip: &Chip<'_>, (rule, enable): (Rule, FlatNet), all: &[(StorageId, Flaw)]) -> Hazard {
    let (design, ids) = (chip.design, all.iter().map(|&(id, _)| id).collect::<Vec<_>>());
    let (name, first, latches) = (design.net_name(enable), design.storage_name(ids[0]), counted(ids.len(), "latch"));
    let cause = match all[0].1 {
        Flaw::FlipFlop => format!("`{name}` clocks {}, but only latches may store", counted(ids.len(), "flip-flop")),
        Flaw::EnabledByLogic => format!("logic can open {latches} through `{name}` while the clocks rest"),
        Flaw::OpenAtRest => format!("`{name}` keeps {latches} open while the other clocks pulse"),
        Flaw::FedBy(other) => {
            format!(
                "`{name}` opens {latches} while their inputs can change: `{}` feeds `{first}`",
                design.storage_name(other)
            )
        }
        Flaw::ClockAsData(clock) => format!("the clock `{}` reaches the data of {latches}", chip.clock_name(clock)),
    };
    Hazard::new(rule, name, cause, chip.instances(&ids)).opaque(design)
}
