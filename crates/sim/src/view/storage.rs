//! Flip-flops and latches as logic from one frame to the next.
//!
//! Between two steady frames lie two more. In the *edge* frame the changing ports are unknown and storage is as it
//! was: flip-flops sample there, so a clock used as data is unknown. In the *hazard* frame everything that changes is
//! unknown (Eichelberger, 1965): a clock, enable or reset that can glitch there makes its storage unknown.
//!
//! In a level-sensitive design, the edge frame has the new ports instead, and the latches whose turn it is read there.

use faultsmith_netlist::{BothActive, Expr, StorageKind};

use super::elaborate::{Elaborator, Item};
use super::{Clocking, Phase, Step, Timing};
use crate::{Lit, StorageId};

/// The distance from one steady frame to the next.
pub(super) const FRAMES_PER_STEP: usize = 3;
const NO_CLOCK: &Expr = &Expr::Const(false);

impl Elaborator<'_> {
    pub fn state(&mut self, frame: usize, id: StorageId) -> Option<Lit> {
        let Some(procedure) = self.procedure else { return Some(self.initial[id.index()]) };
        let timing = procedure.storage[id.index()];
        let is_latch = self.design.storage(id).kind == StorageKind::Latch;
        match frame % FRAMES_PER_STEP {
            0 if timing.turns.is_some() => self.latch_in_turn(frame, id, timing, &procedure.steps),
            0 if is_latch => self.latch(frame, id, timing),
            0 => self.flip_flop(frame, id, timing, procedure.steps[frame / FRAMES_PER_STEP].phase == timing.edge),
            1 => self.need(Item::State(frame - 1, id)),
            _ if is_latch && timing.clocking != Clocking::Direct && timing.turns.is_none() => {
                self.latch_in_hazard(frame, id)
            }
            _ => {
                let (before, after) = (self.need(Item::State(frame - 2, id)), self.need(Item::State(frame + 1, id)));
                Some(self.changing(before?, after?))
            }
        }
    }

    /// The value on the way from one to another: unknown unless they agree.
    pub fn changing(&mut self, before: Lit, after: Lit) -> Lit {
        if before == after {
            return before;
        }
        let (both, either) = (self.draft.and(&[before, after]), self.draft.or(&[before, after]));
        let unsure = self.draft.and(&[either, Lit::UNKNOWN]);
        self.draft.or(&[both, unsure])
    }

    fn flip_flop(&mut self, frame: usize, id: StorageId, timing: Timing, on_its_edge: bool) -> Option<Lit> {
        let design = self.design;
        let (storage, instance) = (design.storage(id), design.storage_instance(id));
        if frame == 0 && self.initial[id.index()] != Lit::UNKNOWN {
            return Some(self.initial[id.index()]);
        }
        self.gather_controls(frame, id, timing);
        if frame == 0 || timing.clocking == Clocking::Uncontrolled {
            return (!self.missing).then(|| self.clear_and_preset(frame, id, Lit::UNKNOWN));
        }
        let (previous, edge, hazard) = (frame - 3, frame - 2, frame - 1);
        let clock = storage.clock.as_ref().filter(|_| on_its_edge).unwrap_or(NO_CLOCK);
        let may_glitch = timing.clocking == Clocking::Gated;
        for at in [previous, frame].into_iter().chain(may_glitch.then_some(hazard)) {
            self.gather(at, instance, clock);
        }
        let before = self.need(Item::State(previous, id)).filter(|_| !self.missing)?;
        let mut value = before;
        if on_its_edge {
            self.gather(edge, instance, &storage.next)?;
            let (was, now) = (self.emit(previous, instance, clock), self.emit(frame, instance, clock));
            let mut rises = vec![self.draft.and(&[!was, now])];
            if may_glitch {
                let between = self.emit(hazard, instance, clock);
                rises.extend([self.draft.and(&[!was, between]), self.draft.and(&[!between, now])]);
            }
            let (takes, next) = (self.draft.or(&rises), self.emit(edge, instance, &storage.next));
            value = self.draft.mux(takes, next, before);
        }
        Some(self.controlled(frame, id, timing, before, value))
    }

    fn latch(&mut self, frame: usize, id: StorageId, timing: Timing) -> Option<Lit> {
        let design = self.design;
        let (storage, instance) = (design.storage(id), design.storage_instance(id));
        let enable = storage.clock.as_ref().unwrap_or(NO_CLOCK);
        self.gather_controls(frame, id, timing);
        self.gather(frame, instance, enable);
        self.gather(frame, instance, &storage.next);
        let before = match timing.clocking {
            _ if frame == 0 => Some(self.initial[id.index()]),
            Clocking::Direct => self.need(Item::State(frame - 3, id)),
            _ => self.need(Item::State(frame - 1, id)),
        };
        let before = before.filter(|_| !self.missing)?;
        let value = if frame > 0 && self.latch_is_quiet(frame, frame - 3, id) {
            before
        } else {
            let (open, data) = (self.emit(frame, instance, enable), self.emit(frame, instance, &storage.next));
            self.draft.mux(open, data, before)
        };
        Some(self.controlled(frame, id, timing, before, value))
    }

    /// Reading the states from before the step keeps the closed latches from forming loops with the open ones.
    fn latch_in_turn(&mut self, frame: usize, id: StorageId, timing: Timing, steps: &[Step]) -> Option<Lit> {
        let design = self.design;
        let (storage, instance) = (design.storage(id), design.storage_instance(id));
        if timing.clocking == Clocking::Uncontrolled {
            return Some(Lit::UNKNOWN);
        } else if frame == 0 {
            return Some(self.initial[id.index()]);
        }
        let (step, edge) = (frame / FRAMES_PER_STEP, frame - 2);
        let earlier = steps[..step].iter().rev().take_while(|step| step.phase != Phase::Force);
        let turn = earlier.filter(|step| step.phase == Phase::Leading).count();
        let may_open = steps[step].phase == Phase::Leading && timing.turns.is_some_and(|turns| turns >> turn & 1 == 1);
        let enable = storage.clock.as_ref().filter(|_| may_open);
        self.gather_controls(frame, id, timing);
        if let Some(enable) = enable {
            self.gather(edge, instance, enable);
            self.gather(edge, instance, &storage.next);
        }
        let before = self.need(Item::State(frame - 3, id)).filter(|_| !self.missing)?;
        let value = enable.map_or(before, |enable| {
            let (open, data) = (self.emit(edge, instance, enable), self.emit(edge, instance, &storage.next));
            self.draft.mux(open, data, before)
        });
        Some(self.controlled(frame, id, timing, before, value))
    }

    fn latch_in_hazard(&mut self, frame: usize, id: StorageId) -> Option<Lit> {
        let design = self.design;
        let (storage, instance) = (design.storage(id), design.storage_instance(id));
        let enable = storage.clock.as_ref().unwrap_or(NO_CLOCK);
        self.gather(frame, instance, enable);
        self.gather(frame, instance, &storage.next);
        let before = self.need(Item::State(frame - 2, id)).filter(|_| !self.missing)?;
        if self.latch_is_quiet(frame, frame - 2, id) {
            return Some(before);
        }
        let (open, data) = (self.emit(frame, instance, enable), self.emit(frame, instance, &storage.next));
        // A glitch is harmless when the latch holds its data already.
        let terms = [[open, data], [!open, before], [data, before]].map(|term| self.draft.and(&term));
        Some(self.draft.or(&terms))
    }

    fn latch_is_quiet(&self, frame: usize, previous: usize, id: StorageId) -> bool {
        let (storage, instance) = (self.design.storage(id), self.design.storage_instance(id));
        storage.clock.iter().chain([&storage.next]).all(|pins| self.same_leaves(frame, previous, instance, pins))
    }

    fn gather_controls(&mut self, frame: usize, id: StorageId, timing: Timing) {
        let design = self.design;
        for control in design.storage(id).clear.iter().chain(&design.storage(id).preset) {
            self.gather(frame, design.storage_instance(id), control);
            if frame > 0 && !timing.steady_controls {
                self.gather(frame - 1, design.storage_instance(id), control);
            }
        }
    }

    /// `value` after the clear and preset have acted, glitches included.
    fn controlled(&mut self, frame: usize, id: StorageId, timing: Timing, before: Lit, mut value: Lit) -> Lit {
        if frame > 0 && !timing.steady_controls && !self.same_controls(frame, frame - 1, id) {
            value = self.clear_and_preset(frame - 1, id, value);
        }
        // What was loaded into a flip-flop has not met its controls yet.
        let settled = frame > FRAMES_PER_STEP && value == before && self.same_controls(frame, frame - 3, id);
        if settled { value } else { self.clear_and_preset(frame, id, value) }
    }

    pub fn same_controls(&self, frame: usize, other: usize, id: StorageId) -> bool {
        let (storage, instance) = (self.design.storage(id), self.design.storage_instance(id));
        storage.clear.iter().chain(&storage.preset).all(|control| self.same_leaves(frame, other, instance, control))
    }

    /// `value`, unless the storage element is cleared or preset. Its pins must have been worked out.
    pub fn clear_and_preset(&mut self, frame: usize, id: StorageId, value: Lit) -> Lit {
        let (clear, preset) = self.controls(frame, id);
        let both_active = self.design.storage(id).both_active[0];
        if both_active == BothActive::High {
            let kept = self.draft.and(&[value, !clear]);
            return self.draft.or(&[kept, preset]);
        }
        let set = self.draft.or(&[value, preset]);
        let low = self.draft.and(&[set, !clear]);
        if both_active == BothActive::Low { low } else { self.while_both_active(frame, id, both_active, low) }
    }

    pub fn controls(&mut self, frame: usize, id: StorageId) -> (Lit, Lit) {
        let design = self.design;
        let mut value = |control: &Option<Expr>| {
            control.as_ref().map_or(Lit::FALSE, |control| self.emit(frame, design.storage_instance(id), control))
        };
        (value(&design.storage(id).clear), value(&design.storage(id).preset))
    }

    pub fn while_both_active(&mut self, frame: usize, id: StorageId, then: BothActive, otherwise: Lit) -> Lit {
        let (clear, preset) = self.controls(frame, id);
        let both = self.draft.and(&[clear, preset]);
        match then {
            BothActive::Low => self.draft.and(&[otherwise, !both]),
            BothActive::High => self.draft.or(&[otherwise, both]),
            BothActive::Unknown => {
                let unknown = self.unknown_if(both);
                self.draft.mux(both, unknown, otherwise)
            }
        }
    }

    /// Whether an inverse output can differ from the complement of the state.
    pub fn has_own_inverse(&self, id: StorageId) -> bool {
        use BothActive::{High, Low};
        let storage = self.design.storage(id);
        let both = self.procedure.is_some() && storage.clear.is_some() && storage.preset.is_some();
        both && !matches!(storage.both_active, [Low, High] | [High, Low])
    }
}
