//! Takes flip-flops and latches apart into plain latches and gates, and finds cells for those latches.

use faultsmith_netlist::{BothActive, Diagnostic, Expr, FlatNet, Pin, Result, ScopeId, Signal, StorageKind};
use faultsmith_sim::{Design, StorageId};
use rustc_hash::FxHashMap;

use super::cells::{Fit, Part, Use, best_fit};
use super::editor::{Editor, Leaf, Node};
use crate::trace::{clock_pin, root};

/// A latch that is not wired yet.
#[derive(Clone)]
pub(super) struct Latch {
    pub name: String,
    /// The instance whose place it takes.
    pub leaf: Option<Leaf>,
    pub data: Node,
    pub output: Node,
    /// `None` if it is always open while the design is in use.
    pub enable: Option<Enable>,
    /// Clear and preset, each with whether it acts at 0.
    pub controls: [Option<(Node, bool)>; 2],
    both_active: BothActive,
}

#[derive(Clone, Copy)]
pub(super) struct Enable {
    /// Where its net is driven, so that all latches on the net share their clock gates.
    pub node: Node,
    pub active_low: bool,
    /// The net that it copies, and whether inverted.
    pub root: (FlatNet, bool),
}

/// A latch cell, and which of its enable, clear and preset act at 0.
#[derive(Clone)]
struct LatchCell {
    fit: Fit,
    low: [bool; 3],
    /// It holds the inverse, so that its clear does for a preset.
    inverted: bool,
}

/// By which of clear and preset are in use, and whether the preset wins.
#[derive(Default)]
pub(super) struct LatchCells(FxHashMap<([bool; 2], bool), Option<LatchCell>>);

impl Latch {
    /// One that only follows this one while shifting.
    pub fn follower(&self, editor: &mut Editor) -> Self {
        let name = format!("{}_l2", self.name);
        let output = editor.wire(self.output.scope, &format!("{name}_out"));
        Self { name, leaf: None, data: self.output, output, enable: None, controls: [None; 2], ..*self }
    }
}

impl Editor {
    /// The latch that takes the element's data, and with `as_pair` the one that drives its outputs. A flip-flop must be
    /// a pair; the second of a latch's pair is open in use.
    pub(super) fn take_apart(&mut self, design: &Design, id: StorageId, as_pair: bool) -> (Latch, Option<Latch>) {
        let (instance, storage) = (design.storage_instance(id), design.storage(id));
        let (leaf, cell) = (Leaf::of(design, instance), design.logic(instance));
        let name = self.instance(leaf).name.to_string();
        let outputs = (0..cell.pins.len()).filter(|&pin| self.pin(leaf, pin).signal != Signal::Open);
        let outputs: Vec<(Node, &Expr)> =
            outputs.filter_map(|pin| Some((self.pin(leaf, pin), cell.pins[pin].function.as_ref()?))).collect();
        let state = outputs.iter().find(|(_, function)| matches!(function, Expr::State(_))).map(|output| output.0);
        let state = state.unwrap_or_else(|| self.wire(leaf.scope, &format!("{name}_state")));
        for (node, function) in outputs.into_iter().filter(|output| output.0 != state) {
            let value = self.logic(leaf, state, function);
            self.assign(node, value);
        }

        let on_pins = |leaf: &Expr| {
            let Expr::Pin(pin) = *leaf else { return None };
            let (net, inverted) = root(design, design.pins_of(instance)[pin as usize]);
            [FlatNet::ZERO, FlatNet::ONE].contains(&net).then_some((net == FlatNet::ONE) ^ inverted)
        };
        let controls = [&storage.clear, &storage.preset].map(|control| {
            Some(match control.as_ref().filter(|control| control.evaluate(&on_pins) != Some(false))? {
                Expr::Not(inner) => (self.logic(leaf, state, inner), true),
                control => (self.logic(leaf, state, control), false),
            })
        });
        let enable = clock_pin(design, id).map(|(site, active_low)| Enable {
            node: self.net_node(design, design.net(site)),
            active_low,
            root: root(design, design.net(site)),
        });
        let (data, both_active) = (self.logic(leaf, state, &storage.next), storage.both_active[0]);
        let last = Latch { name, leaf: Some(leaf), data, output: state, enable, controls, both_active };
        if !as_pair {
            return (last, None);
        }
        let name = format!("{}_l1", last.name);
        let between = self.wire(leaf.scope, &format!("{name}_out"));
        let first = Latch { name, leaf: None, output: between, ..last.clone() };
        match storage.kind {
            StorageKind::FlipFlop => {
                let closed = enable.map(|enable| Enable { active_low: !enable.active_low, ..enable });
                (Latch { enable: closed, ..first }, Some(Latch { data: between, ..last }))
            }
            StorageKind::Latch => (first, Some(Latch { data: between, enable: None, controls: [None; 2], ..last })),
        }
    }

    /// Gates for a function of an instance's pins and its state.
    fn logic(&mut self, leaf: Leaf, state: Node, function: &Expr) -> Node {
        let (part, terms) = match function {
            Expr::Const(value) => return self.gate(Part::Tie(*value), leaf.scope, "test_tie", &[]),
            Expr::Unknown => return Node { scope: leaf.scope, signal: Signal::Unknown },
            Expr::Pin(pin) => return self.pin(leaf, *pin as usize),
            Expr::State(_) => return state,
            Expr::StateInverse(_) => return self.inverted_if(true, state),
            Expr::Not(inner) => {
                let inner = self.logic(leaf, state, inner);
                return self.inverted_if(true, inner);
            }
            Expr::And(terms) => (Part::And, terms),
            Expr::Or(terms) => (Part::Or, terms),
            Expr::Xor(terms) => (Part::Xor, terms),
        };
        let terms: Vec<Node> = terms.iter().map(|term| self.logic(leaf, state, term)).collect();
        let joined = terms.into_iter().reduce(|a, b| self.gate(part, leaf.scope, "latch_logic", &[a, b]));
        joined.unwrap_or(Node { scope: leaf.scope, signal: Signal::Const(part == Part::And) })
    }

    /// Puts a latch into the netlist, open while `enable` is 1.
    pub(super) fn place(&mut self, latch: &Latch, data: Node, enable: Node, known: &mut LatchCells) -> Result<()> {
        let (scope, used): (ScopeId, _) = (latch.output.scope, latch.controls.map(|control| control.is_some()));
        let key = (used, used == [true; 2] && latch.both_active == BothActive::High);
        let Some(cell) = known.0.entry(key).or_insert_with(|| self.latch_cell(key.0, key.1)).clone() else {
            let pins = ["", " with a clear or a preset", " with a clear and a preset"];
            let pins = pins[used.iter().filter(|&&used| used).count()];
            let cause = format!("`{}` needs a latch{pins}, and the library has none", latch.name);
            return Err(Diagnostic::new("no-latch", cause, "add a library that has one, or choose another `--style`"));
        };
        let mut controls = latch.controls;
        let mut output = latch.output;
        if cell.inverted {
            controls.reverse();
            output = self.wire(scope, &format!("{}_inverse", latch.name));
            self.drive(latch.output, Part::Not, "test_inverter", &[output]);
        }
        let mut nodes = vec![output, self.inverted_if(cell.inverted, data), self.inverted_if(cell.low[0], enable)];
        for (control, &low) in controls.iter().zip(&cell.low[1..]) {
            nodes.extend(control.map(|(node, active_low)| self.inverted_if(active_low != low, node)));
        }
        latch.leaf.iter().for_each(|&leaf| self.replace(leaf, cell.fit.cell));
        let leaf = latch.leaf.unwrap_or_else(|| self.add(scope, &latch.name, cell.fit.cell));
        self.bind(leaf, &cell.fit, &nodes);
        Ok(())
    }

    fn latch_cell(&mut self, used: [bool; 2], preset_wins: bool) -> Option<LatchCell> {
        let mut variants = [false, true]
            .into_iter()
            .flat_map(|inverted| (0..8).map(move |code| (inverted, [code & 4 != 0, code & 2 == 0, code & 1 == 0])));
        variants.find_map(|(inverted, low)| {
            let mut model = Part::Latch(!low[0]).model();
            let used = if inverted { [used[1], used[0]] } else { used };
            let mut controls = [None, None];
            for (index, name) in ["CLEAR", "PRESET"].into_iter().enumerate().filter(|&(index, _)| used[index]) {
                let pin = Expr::Pin(model.pins.len() as u32);
                controls[index] = Some(if low[1 + index] { !pin } else { pin });
                model.pins.push(Pin::input(format!("{name}_N")));
                model.name = format!("{}_{name}", model.name).into();
            }
            let storage = &mut model.storage[0];
            [storage.clear, storage.preset] = controls;
            if used == [true; 2] && !self.mapped {
                storage.both_active =
                    [preset_wins, !preset_wins].map(|high| if high { BothActive::High } else { BothActive::Low });
            }
            let fit = match self.mapped {
                true => best_fit(&self.netlist.library, &model, &[0], true)?,
                false => {
                    Fit { pins: (0..model.pins.len()).map(Use::Pin).collect(), cell: self.netlist.library.add(model) }
                }
            };
            Some(LatchCell { fit, low, inverted })
        })
    }
}
