//! Blocking sets as schematics, and the list of those that cost most.

use faultsmith_dft::{Blocked, BlockingSet, Losses};
use faultsmith_netlist::{FlatInstanceId, FlatNet, PinRole};
use faultsmith_report::{Block, Cone, FigureId, Focus, Gallery, Section, Table, Value};
use faultsmith_sim::{Blocker, Column, Design, Member, Site};

use super::capitalised;
use super::coverage::Graded;
use super::fault_table::flag;
use super::verdict::Picture;
use crate::console::{counted, grouped};
use crate::losses::named_fault;

const SETS_LISTED: usize = 12;

/// The largest sets of all causes, with a picture of the first.
pub fn section(graded: &Graded<'_>, losses: &Losses, gallery: &mut Gallery) -> Option<Section> {
    let (design, faults) = (graded.summary.design, graded.coverage.faults());
    let sets = losses.groups.iter().flat_map(|loss| loss.sets.iter().map(move |blocked| (loss.cause, blocked)));
    let mut sets: Vec<_> = sets.filter(|(_, blocked)| !blocked.set.members.is_empty()).collect();
    sets.sort_by_key(|(_, blocked)| std::cmp::Reverse(blocked.faults.len()));
    let (_, largest) = sets.first()?;
    let row = |&(cause, blocked): &(_, &Blocked)| {
        let example = format!("`{}`", faults.name(design, named_fault(faults, blocked)));
        [grouped(blocked.faults.len()), losses.name(cause).into(), example, capitalised(&blocked.set.describe(design))]
    };
    let table =
        Table::new(&["Faults", "Cause", "Such as", "Why it has no test"], sets.iter().take(SETS_LISTED).map(row));
    let mut lead =
        "A blocking set is a minimal set of gates, constants, masks and unknown values that leaves a fault no test."
            .to_owned();
    if sets.len() > SETS_LISTED {
        lead += &format!(" These are the largest of {}.", grouped(sets.len()));
    }
    if losses.without_set > 0 {
        lead += &format!(" The search stopped short of {}.", counted(losses.without_set, "fault"));
    }
    lead += " The first is drawn here, and the others in the fault table.";
    let figure = figure(graded, named_fault(faults, largest), largest, gallery);
    Some(Section::new("Blocking sets", &lead, vec![Block::Table(table), Block::Schematic(figure)]))
}

pub fn figure(graded: &Graded<'_>, fault: Member, blocked: &Blocked, gallery: &mut Gallery) -> FigureId {
    let (design, faults) = (graded.summary.design, graded.coverage.faults());
    let Picture { cone, scene, mut caption } =
        picture(design, flag(&graded.summary.model, faults, fault), &blocked.set);
    let own = faults.representative(faults.class(fault));
    if own != fault && !blocked.set.members.is_empty() {
        caption += &format!(" The set is that of the equivalent `{}`.", faults.name(design, own));
    }
    gallery.add(&cone.schematic, &scene, &faults.name(design, fault), &caption)
}

/// The members are marked. Constant and unknown members show their values.
pub fn picture(design: &Design, (site, label): (Site, String), set: &BlockingSet) -> Picture {
    let (nets, instances) = (set.nets(design), set.instances(design));
    let is_named = |net: FlatNet| net == design.net(site) || nets.iter().any(|member| member.0 == net);
    // A flip-flop is drawn where it reads, with its data pins and those that the set names.
    let pins = |id: FlatInstanceId| {
        let cell = design.cell(id);
        let is_drawn = move |&pin: &usize| match cell.is_sequential() {
            true => {
                cell.pins[pin].reads() && (cell.pins[pin].role == PinRole::Signal || is_named(design.pins_of(id)[pin]))
            }
            false => cell.pins[pin].drives(),
        };
        (0..cell.pins.len()).filter(is_drawn).map(move |pin| design.pin_site(id, pin))
    };
    let sites = |&member: &Blocker| match member {
        Blocker::Gate(id) => pins(id).collect(),
        Blocker::Mask(Column::State(id)) => pins(design.storage_instance(id)).collect(),
        Blocker::Held(port, _) | Blocker::Mask(Column::Port(port)) => vec![design.port_site(port)],
        Blocker::Unknown(site) | Blocker::Tied(site, _) => vec![site],
        Blocker::Bus(net) | Blocker::Contention(net) => design.drivers(net).to_vec(),
        Blocker::Mask(Column::Launch) | Blocker::ClocksApart => vec![],
    };
    let links = set.links(design, site).into_iter().filter(|link| !instances.contains(link));
    let focus = Focus {
        sites: vec![(site, label)],
        blocking: set.members.iter().flat_map(sites).collect(),
        context: links.flat_map(pins).collect(),
        effect: None,
    };
    let cone = Cone::new(design, &focus);
    let is_unknown =
        |net| set.members.iter().any(|at| matches!(*at, Blocker::Unknown(site) if design.net(site) == net));
    let scene = cone.scene(|net| match nets.iter().find(|member| member.0 == net).and_then(|member| member.1) {
        None if !is_unknown(net) => Value::Blank,
        value => Value::Same(value),
    });
    let marks = match scene.marks.len() {
        0 => "",
        drawn if drawn < focus.blocking.len() => " The set is too large to draw; the marked parts are some of it.",
        _ => " The marked parts block it, and each of them is needed.",
    };
    Picture { cone, scene, caption: format!("{}.{marks}", capitalised(&set.describe(design))) }
}
