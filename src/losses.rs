//! Where the undetected faults are, as text and as JSON.

use std::io::{self, Write};

use faultsmith_dft::{Blocked, BlockingSet, Check, Depth, Loss, Losses, blocker_kind, blocker_name, gate_name};
use faultsmith_netlist::Result;
use faultsmith_sim::{Blocker, Coverage, Design, FaultSet, Member, Monitor};
use serde_json::{Value, json};

use crate::access::Test;
use crate::console::{counted, grouped, listed};
use crate::summary::rounded;

const GROUPS_SHOWN: usize = 12;
const SETS_SHOWN: usize = 3;
const EXAMPLES: usize = 3;

/// The faults of `coverage` must be pin faults.
pub fn find(test: &Test<'_>, coverage: &Coverage<'_>, depth: Depth, monitor: &dyn Monitor) -> Result<Losses> {
    if let Some(scan) = test.scan() {
        return Ok(Losses::through_chains(scan, Check::new(scan.design, scan.plan).hazards, coverage, depth, monitor));
    }
    let pins = test.pins()?;
    Ok(Losses::under_full_scan(test.design(), &pins, || test.blocking(&pins), coverage, depth, monitor))
}

/// As a percentage of all pin faults.
pub fn share(losses: &Losses, faults: usize) -> f64 {
    rounded(100.0 * faults as f64 / losses.faults.max(1) as f64)
}

/// Instances, or the faults themselves where they are all on ports.
fn examples(design: &Design, faults: &FaultSet, loss: &Loss) -> Vec<String> {
    match &loss.instances(design, EXAMPLES)[..] {
        [] => loss.faults.iter().take(EXAMPLES).map(|&fault| faults.name(design, fault.into())).collect(),
        instances => instances.iter().map(|&id| gate_name(design, id)).collect(),
    }
}

pub fn set_json(design: &Design, set: &BlockingSet) -> Value {
    let member = |&member: &Blocker| {
        let mut json = json!({ "kind": blocker_kind(member), "name": blocker_name(design, member) });
        if let Blocker::Held(_, value) | Blocker::Tied(_, value) = member {
            json["value"] = json!(u8::from(value));
        }
        json
    };
    json!({ "message": set.describe(design), "members": set.members.iter().map(member).collect::<Value>() })
}

/// The sentence, then every member.
pub fn write_set(out: &mut dyn Write, design: &Design, set: &BlockingSet) -> io::Result<()> {
    writeln!(out, "\n{}", set.describe(design))?;
    if !set.members.is_empty() {
        writeln!(out, "\nthe blocking set, of which every member is needed")?;
    }
    for &member in &set.members {
        let detail = match member {
            Blocker::Held(_, value) | Blocker::Tied(_, value) => format!(" = {}", u8::from(value)),
            Blocker::Gate(id) => {
                let pins = design
                    .cell(id)
                    .pins
                    .iter()
                    .zip(design.pins_of(id))
                    .filter(|(pin, _)| !pin.is_supply() && pin.reads());
                let nets: Vec<String> = pins.map(|(_, &net)| design.net_name(net)).collect();
                format!(" = {}({})", design.cell(id).name, nets.join(", "))
            }
            _ => String::new(),
        };
        let line = format!("{:10} {}{detail}", blocker_kind(member), blocker_name(design, member).unwrap_or_default());
        writeln!(out, "  {}", line.trim_end())?;
    }
    Ok(())
}

pub fn json(design: &Design, faults: &FaultSet, losses: &Losses) -> Value {
    let set = |blocked: &Blocked| {
        let mut json = set_json(design, &blocked.set);
        json["faults"] = blocked.faults.iter().map(|&fault| faults.name(design, fault.into())).collect();
        json
    };
    let group = |loss: &Loss| {
        json!({
            "cause": losses.name(loss.cause),
            "structure": losses.subject(design, loss.cause),
            "message": losses.describe(design, loss.cause),
            "faults": loss.faults.len(),
            "percent": share(losses, loss.faults.len()),
            "examples": examples(design, faults, loss),
            "blocking_sets": loss.sets.iter().map(set).collect::<Value>(),
        })
    };
    losses.groups.iter().map(group).collect()
}

/// Ends with a blank line. Writes nothing if every fault is detected.
pub fn write(out: &mut dyn Write, design: &Design, faults: &FaultSet, losses: &Losses) -> io::Result<()> {
    if losses.groups.is_empty() {
        return Ok(());
    }
    writeln!(out, "pin faults not detected, by cause")?;
    let mut row = |faults: usize, text: String| {
        writeln!(out, "{:>9}{:>8}  {text}", grouped(faults), format!("{:.2}%", share(losses, faults)))
    };
    let (shown, rest) = losses.groups.split_at(losses.groups.len().min(GROUPS_SHOWN));
    for loss in shown {
        let mut lines = vec![format!("{}: {}", losses.name(loss.cause), losses.describe(design, loss.cause))];
        let sets = loss.sets.iter().filter(|blocked| !blocked.set.members.is_empty());
        lines.extend(sets.clone().take(SETS_SHOWN).map(|blocked| set_line(design, faults, blocked)));
        match sets.count() {
            0 => lines.push(format!("at {}", examples(design, faults, loss).join(", "))),
            1..=SETS_SHOWN => {}
            count => {
                lines.push(format!("and {}, which the JSON lists", counted(count - SETS_SHOWN, "more blocking set")))
            }
        }
        row(loss.faults.len(), lines.join(&format!("\n{:19}", "")))?;
    }
    if !rest.is_empty() {
        let text = format!("{}, which the JSON lists", counted(rest.len(), "smaller cause"));
        row(rest.iter().map(|loss| loss.faults.len()).sum(), text)?;
    }
    match (losses.without_set, losses.depth) {
        (0, _) => {}
        (left, Depth::Every) => writeln!(out, "the search for a blocking set gave up on {}", counted(left, "fault"))?,
        (left, _) => writeln!(out, "add `--all-causes` for the blocking sets of {}", counted(left, "fault"))?,
    }
    writeln!(out)
}

fn set_line(design: &Design, faults: &FaultSet, blocked: &Blocked) -> String {
    let first = faults.name(design, named_fault(faults, blocked));
    let others = blocked.faults[1..].iter().map(|_| "");
    format!("{}: {}", listed([first.as_str()].into_iter().chain(others), 1), blocked.set.describe(design))
}

/// One that stands for its class if there is one, since the set was found for that.
pub fn named_fault(faults: &FaultSet, blocked: &Blocked) -> Member {
    let mut members = blocked.faults.iter().map(|&fault| Member::from(fault));
    members.find(|&fault| faults.representative(faults.class(fault)) == fault).unwrap_or(blocked.faults[0].into())
}
