//! The patterns that detect each fault of a list.
//!
//! Inside a fan-out-free region, criticality is traced back from the stem (Abramovici, Menon and Miller, 1983).
//! A stem is simulated forwards only in the patterns where a fault reaches it, and only as far as its dominator
//! (Antreich and Schulz, 1987). Both are exact in three-valued logic too: once one machine's value is unknown where
//! the other's is not, no later gate can show 0 against 1.

use super::Simulator;
use crate::{Bits, Fault, FaultId, FaultList, Injection, Line, NodeId, Op, Word};

/// The one injection of a fault that can be traced from its stem.
#[inline(always)]
fn traceable(fault: Fault<'_>) -> Option<Injection> {
    if let ([only], []) = (fault.injections, fault.guards) { Some(*only) } else { None }
}

impl<W: Word<N>, const N: usize> Simulator<'_, W, N> {
    /// Holds every pattern in which a change of the node is seen.
    #[inline(always)]
    fn maybe_observed(&self, node: NodeId) -> Bits<N> {
        if self.screened { self.screen.lanes(node) } else { Bits::ALL }
    }

    #[inline(always)]
    pub(super) fn detect_kernel(
        &mut self,
        faults: &FaultList,
        ids: &[FaultId],
        sink: &mut dyn FnMut(FaultId, Bits<N>),
    ) {
        let (mut stem, mut needed) = (NodeId::ONE, Bits::NONE);
        for index in 0..=ids.len() {
            let fault = ids.get(index).map(|&id| (id, faults.get(id)));
            let single = fault.and_then(|(id, _)| traceable(faults.only(id)?));
            let next_stem = single.map_or(NodeId::ONE, |injection| self.circuit.stem(injection.line.node));
            if next_stem != stem && !self.reaching.is_empty() {
                let observed = self.observed(stem, std::mem::replace(&mut needed, Bits::NONE));
                for (id, lanes) in self.reaching.drain(..) {
                    if (lanes & observed).any() {
                        sink(id, lanes & observed);
                    }
                }
            }
            stem = next_stem;
            let Some((id, fault)) = fault else { break };
            let Some(injection) = single else {
                let detected = self.detecting_any(faults, id);
                if detected.any() {
                    sink(id, detected);
                }
                continue;
            };
            let lanes = self.reaching_stem(fault, injection);
            if lanes.any() {
                self.reaching.push((id, lanes));
                needed = needed | lanes;
            }
        }
    }

    #[inline(always)]
    fn reaching_stem(&mut self, fault: Fault<'_>, injection: Injection) -> Bits<N> {
        let lanes = self.maybe_observed(injection.line.node);
        if !lanes.any() {
            return lanes;
        }
        let lanes = lanes & self.active(fault) & self.value(injection.excitation(self.circuit)).ones();
        let lanes = lanes & self.through_gate(injection.line);
        if lanes.any() { lanes & self.traced_to_stem(injection.line.node) } else { lanes }
    }

    /// The patterns that detect any alternative of a fault.
    #[inline(always)]
    fn detecting_any(&mut self, faults: &FaultList, id: FaultId) -> Bits<N> {
        let mut detected = Bits::NONE;
        for fault in faults.alternatives(id) {
            let lanes = match traceable(fault).map(|only| (only, self.reaching_stem(fault, only))) {
                Some((only, lanes)) if lanes.any() => lanes & self.observed(self.circuit.stem(only.line.node), lanes),
                Some(_) => Bits::NONE,
                None => self.effect(fault, |_, _| {}).detected,
            };
            detected = detected | lanes;
        }
        detected
    }

    /// The patterns in which a change of the line changes the output of its gate.
    #[inline(always)]
    fn through_gate(&self, line: Line) -> Bits<N> {
        let mut lanes = Bits::ALL;
        if let Some(pin) = line.pin_index() {
            let is_xor = self.circuit.op(line.node) == Op::Xor;
            for (other, &side) in self.circuit.fanins(line.node).iter().enumerate() {
                if other != pin {
                    lanes = lanes & if is_xor { self.value(side).known() } else { self.value(side).ones() };
                }
            }
        }
        lanes
    }

    /// The patterns in which a change of the node changes its stem.
    #[inline(always)]
    fn traced_to_stem(&mut self, mut node: NodeId) -> Bits<N> {
        let stem = self.circuit.stem(node);
        while node != stem && self.stamps[node.index()] != self.block {
            self.walk.push(node);
            node = self.circuit.paths(node)[0];
        }
        let mut lanes = if node == stem { Bits::ALL } else { self.critical[node.index()] };
        while let Some(source) = self.walk.pop() {
            let pin = self.circuit.fanins(node).iter().position(|fanin| fanin.node() == source).unwrap_or_default();
            lanes = lanes & self.through_gate(Line::pin(node, pin));
            self.remember(source, lanes);
            node = source;
        }
        lanes
    }

    #[inline(always)]
    fn remember(&mut self, node: NodeId, lanes: Bits<N>) {
        self.critical[node.index()] = lanes;
        self.stamps[node.index()] = self.block;
    }

    /// The patterns in which a change of the stem changes an output. Exact within `needed`.
    #[inline(always)]
    fn observed(&mut self, mut stem: NodeId, needed: Bits<N>) -> Bits<N> {
        let mut lanes = loop {
            if self.circuit.op(stem) == Op::Output {
                break Bits::ALL;
            }
            if self.stamps[stem.index()] == self.block {
                break self.critical[stem.index()];
            }
            let dominator = self.circuit.dominator(stem);
            let lanes = if self.shared[stem.index()] { self.valid & self.maybe_observed(stem) } else { needed };
            let mut reached = self.propagate(stem, lanes);
            if let Some(dominator) = dominator.filter(|_| reached.any()) {
                reached = reached & self.traced_to_stem(dominator);
            }
            self.chain.push((stem, reached));
            match dominator {
                Some(dominator) if reached.any() => stem = self.circuit.stem(dominator),
                _ => break Bits::ALL,
            }
        };
        while let Some((stem, reached)) = self.chain.pop() {
            lanes = lanes & reached;
            if self.shared[stem.index()] {
                self.remember(stem, lanes);
            }
        }
        lanes
    }

    /// Inverts a stem in some patterns, and returns those in which its dominator or, failing one, an output inverts.
    #[inline(always)]
    fn propagate(&mut self, stem: NodeId, lanes: Bits<N>) -> Bits<N> {
        let last = self.circuit.dominator(stem);
        self.change(stem, self.values[stem.index()].flip(lanes));
        // Patterns that have shown the change need no further events.
        let mut open = lanes;
        while let Some(node) = self.agenda.pop() {
            let (good, faulty) = (self.values[node.index()], self.evaluate(node));
            if Some(node) == last || self.circuit.op(node) == Op::Output {
                open = open & !good.opposite(faulty);
                if !open.any() {
                    self.agenda.clear();
                }
            } else if (good.changed(faulty) & open).any() {
                self.change(node, faulty);
            }
        }
        self.restore();
        lanes & !open
    }
}
