//! Works out from a netlist's structure which ports are its clocks and asynchronous resets.

use std::collections::BTreeMap;

use faultsmith_netlist::{Expr, FlatNet, StorageKind};
use faultsmith_sim::Design;
use rustc_hash::FxHashSet;

use crate::trace::{clock_pin, copied, driving_function, driving_port, fanin, forcing, reset_pins, root};
use crate::{ClockSetup, Level, ResetSetup, Setup};

pub struct Inferred {
    /// Clocks and resets only.
    pub setup: Setup,
    /// A sentence for each.
    pub notes: Vec<String>,
}

/// A port's job: its active level if it is a reset, and how many pins it reaches without logic.
type Jobs = BTreeMap<usize, (bool, usize)>;

pub fn infer_setup(design: &Design) -> Inferred {
    let (mut clocks, mut resets) = (Jobs::new(), Jobs::new());
    let (mut made_clocks, mut made_resets) = (vec![], vec![]);
    for id in design.storage_ids() {
        if let Some((site, _)) = clock_pin(design, id) {
            let (net, _) = root(design, design.net(site));
            match driving_port(design, net) {
                Some(port) => clocks.entry(port).or_default().1 += 1,
                None => made_clocks.push((net, design.storage(id).kind == StorageKind::FlipFlop)),
            }
        }
        for (site, active) in reset_pins(design, id) {
            let (net, inverted) = root(design, design.net(site));
            match driving_port(design, net) {
                Some(port) => resets.entry(port).or_insert((active ^ inverted, 0)).1 += 1,
                None => made_resets.push((net, active ^ inverted)),
            }
        }
    }
    resets.retain(|port, _| !clocks.contains_key(port));
    made_clocks.sort_unstable();
    made_clocks.dedup();
    for (net, is_edge) in made_clocks {
        for port in clocks_behind(design, net, is_edge, &clocks, &resets) {
            clocks.entry(port).or_default();
        }
    }
    for (port, active) in resets_behind(design, made_resets).into_iter().filter(|(port, _)| !clocks.contains_key(port))
    {
        resets.entry(port).or_insert((active, 0));
    }

    let mut inferred = Inferred { setup: Setup::default(), notes: vec![] };
    let reach = |pins: usize, kind: &str| match pins {
        0 => format!("it reaches {kind} pins through logic"),
        1 => format!("it drives 1 {kind} pin"),
        _ => format!("it drives {pins} {kind} pins"),
    };
    for (port, (_, pins)) in clocks {
        let port = design.ports[port].name.clone();
        inferred.notes.push(format!("`{port}` is a clock: {}", reach(pins, "clock")));
        inferred.setup.clocks.push(ClockSetup::new(port, false));
    }
    for (port, (active, pins)) in resets {
        let (port, level) = (design.ports[port].name.clone(), if active { "high" } else { "low" });
        inferred.notes.push(format!("`{port}` is an active-{level} reset: {}", reach(pins, "set or reset")));
        inferred.setup.resets.push(ResetSetup { port, active: Level(active) });
    }
    inferred
}

/// The ports that clock a net made by logic. A divider adds none, since its own clock pin is traced too.
fn clocks_behind(design: &Design, net: FlatNet, is_edge: bool, clocks: &Jobs, resets: &Jobs) -> Vec<usize> {
    let (mut stack, mut seen) = (vec![(net, true)], FxHashSet::default());
    let (mut sure, mut possible, mut divided) = (vec![], vec![], false);
    while let Some((net, only_muxes)) = stack.pop() {
        let (net, _) = root(design, net);
        if !seen.insert(net) {
            continue;
        }
        if let Some(port) = driving_port(design, net).filter(|port| !resets.contains_key(port)) {
            // A gate treats its clock and its enable alike, so there only a name tells them apart.
            let name = design.ports[port].name.to_lowercase();
            let word = |word: &str| word.ends_with("ck") && word.len() <= 3 || word.contains("clk") || word == "clock";
            let control = |word: &str| ["en", "enable", "sel", "select", "gate"].contains(&word);
            let words = || name.split(|c: char| !c.is_ascii_alphabetic());
            let named = words().any(word) && !words().any(control);
            if clocks.contains_key(&port) || named || only_muxes && is_edge { &mut sure } else { &mut possible }
                .push(port);
        }
        let Some((instance, function)) = driving_function(design, net) else { continue };
        divided |= only_muxes && design.cell(instance).is_sequential();
        match mux_inputs(function) {
            Some(pins) => stack.extend(pins.map(|pin| (design.pins_of(instance)[pin], only_muxes))),
            None => stack.extend(fanin(design, net).into_iter().map(|site| (design.net(site), false))),
        }
    }
    if sure.is_empty() && is_edge && !divided {
        sure.extend(possible.into_iter().min_by_key(|&port| (design.readers(design.ports[port].net).len(), port)));
    }
    sure
}

fn mux_inputs(function: &Expr) -> Option<[usize; 2]> {
    function.pins().into_iter().find_map(|select| {
        let (low, high) = (copied(function, &[(select, false)])?.0, copied(function, &[(select, true)])?.0);
        (low != high).then_some([low, high])
    })
}

/// The ports, with their levels, that alone give one of these nets its level.
fn resets_behind(design: &Design, mut stack: Vec<(FlatNet, bool)>) -> Vec<(usize, bool)> {
    let (mut ports, mut seen) = (vec![], FxHashSet::default());
    while let Some((net, level)) = stack.pop() {
        if !seen.insert((net, level)) {
            continue;
        }
        ports.extend(driving_port(design, net).map(|port| (port, level)));
        if let Some((instance, function)) = driving_function(design, net) {
            stack.extend(forcing(function, level).map(|(pin, level)| (design.pins_of(instance)[pin], level)));
        }
    }
    ports
}
