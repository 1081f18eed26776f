//! One fault, on any number of lines, simulated event by event.

use super::Simulator;
use crate::{Bits, Fault, Line, NodeId, Op, Word};

/// What a fault does to the outputs.
#[derive(Clone, Copy, Debug)]
pub struct Effect<const N: usize> {
    /// Patterns in which the conditions and guards hold. In the others, the faulty values mean nothing.
    pub active: Bits<N>,
    /// Patterns in which an output is 0 in one machine and 1 in the other.
    pub detected: Bits<N>,
    /// Patterns in which a known output turns unknown.
    pub possibly: Bits<N>,
}

impl<W: Word<N>, const N: usize> Simulator<'_, W, N> {
    #[inline(always)]
    pub(super) fn effect_kernel(&mut self, fault: Fault<'_>, sink: &mut dyn FnMut(NodeId, W)) -> Effect<N> {
        let active = self.active(fault);
        let mut effect = Effect { active, detected: Bits::NONE, possibly: Bits::NONE };
        if !active.any() {
            return effect;
        }
        fault.injections.iter().for_each(|injection| self.agenda.push(injection.line.node));
        let mut ahead = fault.injections;
        while let Some(node) = self.agenda.pop() {
            let here = ahead.iter().take_while(|injection| injection.line.node == node).count();
            let faulty = if here == 0 { self.evaluate(node) } else { self.evaluate_forced(node, fault) };
            ahead = &ahead[here..];
            let good = self.values[node.index()];
            if !(good.changed(faulty) & active).any() {
                continue;
            }
            if self.circuit.op(node) == Op::Output {
                effect.detected = effect.detected | good.opposite(faulty) & active;
                effect.possibly = effect.possibly | good.known() & !faulty.known() & active;
                sink(node, faulty);
            } else {
                self.change(node, faulty);
                if !fault.guards.is_empty() {
                    self.agenda.extend(self.circuit.fanouts(node));
                }
            }
        }
        let active = fault.guards.iter().fold(active, |lanes, &guard| lanes & self.value(guard).ones());
        self.restore();
        Effect { active, detected: effect.detected & active, possibly: effect.possibly & active }
    }

    #[inline(always)]
    fn evaluate_forced(&self, node: NodeId, fault: Fault<'_>) -> W {
        let forced = |line: Line| fault.forced(line).map(W::constant);
        forced(Line::output(node)).unwrap_or_else(|| {
            let pins = self.circuit.fanins(node).iter().enumerate();
            let pins = pins.map(|(pin, &fanin)| forced(Line::pin(node, pin)).unwrap_or_else(|| self.value(fanin)));
            match self.circuit.op(node) {
                Op::Xor => pins.fold(W::constant(false), W::xor),
                _ => pins.fold(W::constant(true), W::and),
            }
        })
    }
}
