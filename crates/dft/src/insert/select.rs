//! Decides which flip-flops go into the chains.

use std::collections::BTreeMap;

use faultsmith_netlist::prose::listed;
use faultsmith_netlist::{
    Diagnostic, Direction, Expr, FlatNet, Origin, Pin, Result, Signal, StorageKind, did_you_mean, matches_pattern,
};
use faultsmith_sim::{Design, StorageId};
use rustc_hash::FxHashMap;

use super::Job;
use super::cells::{Part, data_path, state_outputs};
use super::editor::{Editor, Leaf, TOP};
use crate::trace::{clock_pin, reset_pins, root};

const NAMED_IN_WARNING: usize = 5;

/// Why a flip-flop cannot be scanned: a code, the cause and the remedy.
type Obstacle = (&'static str, &'static str, &'static str);

impl Job<'_> {
    pub(super) fn choose_flip_flops(&mut self, design: &Design) -> Result<()> {
        let patterns = &self.options.exclude;
        let mut matched = vec![false; patterns.len()];
        let mut obstacles: BTreeMap<Obstacle, Vec<StorageId>> = BTreeMap::new();
        let takes_latches = self.options.style.is_level_sensitive();
        // A latch whose enable is constant is logic.
        let can_close = |id| {
            clock_pin(design, id).is_none_or(|(site, _)| root(design, design.net(site)).0.index() >= FlatNet::FIRST)
        };
        let stores =
            |&id: &StorageId| design.storage(id).kind == StorageKind::FlipFlop || takes_latches && can_close(id);
        for id in design.storage_ids().filter(stores) {
            let name = design.instance_name(design.storage_instance(id));
            let paths = || name.match_indices('/').map(|(end, _)| &name[..end]).chain([name.as_str()]);
            let mut excluded = false;
            for (pattern, matched) in patterns.iter().zip(&mut matched) {
                let matches = paths().any(|path| matches_pattern(pattern, path));
                (excluded, *matched) = (excluded | matches, *matched | matches);
            }
            if self.options.tie_open_resets {
                self.tie_open_resets(design, id);
            }
            match self.obstacle(design, id) {
                _ if excluded => {}
                Some(obstacle) => obstacles.entry(obstacle).or_default().push(id),
                None => {
                    self.chosen.insert(Leaf::of(design, design.storage_instance(id)));
                    continue;
                }
            }
            self.left_out.push(design.storage_name(id));
        }
        if let Some(unmatched) = matched.iter().position(|&matched| !matched) {
            let cause = format!("`--exclude {}` matches no flip-flop", patterns[unmatched]);
            let advice = "name a flip-flop or an instance that holds some, such as `core/state`; `*` matches any text";
            let cells = design.storage_ids().map(|id| design.instance_name(design.storage_instance(id)));
            let names = cells.chain(design.scopes.iter().map(|scope| scope.path.clone()));
            let remedy = did_you_mean(&patterns[unmatched], names, advice);
            return Err(Diagnostic::new("unknown-instance", cause, remedy).in_file(&design.netlist.file));
        }
        for ((code, why, remedy), ids) in obstacles {
            let names = listed(ids.iter().map(|&id| format!("`{}`", design.storage_name(id))), NAMED_IN_WARNING);
            let cause = format!("left out of the chains, since {why}: {names}");
            self.warnings
                .push(design.at_instance(design.storage_instance(ids[0]), Diagnostic::new(code, cause, remedy)));
        }
        self.editor.name_implicit_clock(design);
        Ok(())
    }

    fn obstacle(&self, design: &Design, id: StorageId) -> Option<Obstacle> {
        let (cell, storage) = (design.logic(design.storage_instance(id)), design.storage(id));
        let clock = clock_pin(design, id).map(|(site, _)| root(design, design.net(site)).0);
        let has_path = match self.options.style.is_level_sensitive() {
            true => cell.pins.iter().all(|pin| pin.three_state.is_none()),
            false => state_outputs(cell).next().is_some() && data_path(&storage.next).is_some(),
        };
        let has_clock = clock.is_some() || storage.clock.is_none() && storage.kind == StorageKind::FlipFlop;
        if cell.storage.len() != 1 || !has_path || !has_clock {
            let remedy = "map the design to flip-flops with one bit and one clock pin";
            return Some(("unscannable-cell", "their cells cannot be given a scan path", remedy));
        }
        if clock.is_some_and(|net| net.index() < FlatNet::FIRST) {
            return Some(("dead-clock", "their clock pins are constant or open", "connect a clock, or remove them"));
        }
        reset_pins(design, id).into_iter().find_map(|(site, active)| match root(design, design.net(site)) {
            _ if design.net(site) == FlatNet::OPEN && self.options.tie_open_resets => None,
            (FlatNet::OPEN | FlatNet::UNKNOWN, _) => {
                Some(("open-reset", "their set or reset pins are open", "connect them, or pass `--tie-open-resets`"))
            }
            (net, inverted) if net == if active ^ inverted { FlatNet::ONE } else { FlatNet::ZERO } => {
                Some(("stuck-reset", "they are always set or reset", "release the pin, or remove them"))
            }
            _ => None,
        })
    }

    fn tie_open_resets(&mut self, design: &Design, id: StorageId) {
        for (site, active) in reset_pins(design, id).into_iter().filter(|&(site, _)| design.net(site) == FlatNet::OPEN)
        {
            let Some((leaf, pin)) = Leaf::at(design, site) else { continue };
            let tie = self.editor.gate(Part::Tie(!active), leaf.scope, "test_tie", &[]);
            self.editor.connect(leaf, pin, tie);
            self.mend("open-reset", design.site_name(site), format!("tied to {}", u8::from(!active)));
        }
    }
}

impl Editor {
    /// Gives the flip-flops of `.bench`, BLIF and AIGER files a clock pin, and the design a port for it.
    pub fn name_implicit_clock(&mut self, design: &Design) {
        let (mut clock, mut clocked) = (None, FxHashMap::default());
        for id in design.storage_ids().filter(|&id| design.storage(id).clock.is_none()) {
            let instance = design.storage_instance(id);
            let (leaf, old) = (Leaf::of(design, instance), design.cell(instance));
            let cell = *clocked.entry(design.instances[instance.index()].cell).or_insert_with(|| {
                let mut cell = old.clone();
                (cell.name, cell.origin) = ("DFF".into(), Origin::Inline);
                cell.storage.iter_mut().for_each(|storage| storage.clock = Some(Expr::Pin(old.pins.len() as u32)));
                cell.pins.push(Pin::input("CK"));
                self.netlist.library.add(cell)
            });
            let clock = *clock.get_or_insert_with(|| self.port(TOP, "clock", Direction::Input, Signal::Open));
            let nodes: Vec<_> = (0..old.pins.len()).map(|pin| self.pin(leaf, pin)).chain([clock]).collect();
            self.replace(leaf, cell);
            nodes.into_iter().enumerate().for_each(|(pin, node)| self.connect(leaf, pin, node));
        }
    }
}
