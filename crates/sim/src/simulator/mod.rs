//! Parallel-pattern simulation of one block of patterns, fault-free and faulty.

mod effect;
mod trace;

use multiversion::multiversion;

use crate::screen::Screen;
use crate::{Agenda, Bits, Circuit, Fault, FaultId, FaultList, Lit, NodeId, Op, Stimuli, Trits, Word};
pub use effect::Effect;

pub struct Simulator<'a, W, const N: usize> {
    circuit: &'a Circuit,
    /// Fault-free, except while a fault is being propagated.
    values: Vec<W>,
    /// The patterns that exist and meet the circuit's constraints.
    valid: Bits<N>,
    /// Where `stamps` holds `block`: the patterns in which a change of the node is seen at its stem or,
    /// for a stem, at an output.
    critical: Vec<Bits<N>>,
    stamps: Vec<u32>,
    block: u32,
    /// Stems that other stems' effects pass through, whose result is worth keeping for all patterns.
    shared: Vec<bool>,
    screen: Screen<N>,
    /// Whether `screen` is of the loaded patterns.
    screened: bool,
    agenda: Agenda,
    undo: Vec<(NodeId, W)>,
    walk: Vec<NodeId>,
    chain: Vec<(NodeId, Bits<N>)>,
    reaching: Vec<(FaultId, Bits<N>)>,
    events: u64,
}

/// Calls a kernel through a copy compiled for the best vector instructions that this processor has.
macro_rules! dispatched {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? = $kernel:ident;)*) => {$(
        #[multiversion(targets("x86_64+avx512f+avx2+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2", "aarch64+neon"))]
        fn $name<W: Word<N>, const N: usize>(simulator: &mut Simulator<'_, W, N>, $($argument: $type),*) $(-> $result)? {
            simulator.$kernel($($argument),*)
        }
    )*};
}

dispatched! {
    fn run() = run_kernel;
    fn justify() = justify_kernel;
    fn detect(faults: &FaultList, ids: &[FaultId], sink: &mut dyn FnMut(FaultId, Bits<N>)) = detect_kernel;
    fn effect(fault: Fault<'_>, sink: &mut dyn FnMut(NodeId, W)) -> Effect<N> = effect_kernel;
}

impl<'a, W: Word<N>, const N: usize> Simulator<'a, W, N> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let count = circuit.node_count();
        let mut values = vec![W::from_trits(Trits::UNKNOWN); count];
        values[NodeId::ONE.index()] = W::constant(true);
        let mut shared = vec![false; count];
        for node in circuit.nodes().filter(|&node| circuit.stem(node) == node) {
            if let Some(dominator) = circuit.dominator(node) {
                shared[circuit.stem(dominator).index()] = true;
            }
        }
        Self {
            circuit,
            values,
            valid: Bits::NONE,
            critical: vec![Bits::NONE; count],
            stamps: vec![0; count],
            block: 0,
            shared,
            screen: Screen::default(),
            screened: false,
            agenda: Agenda::new(count),
            undo: vec![],
            walk: vec![],
            chain: vec![],
            reaching: vec![],
            events: 0,
        }
    }

    /// Simulates the fault-free circuit on patterns `64 * N * block` and up.
    pub fn load(&mut self, stimuli: &dyn Stimuli, block: usize) {
        self.load_with(Bits::first(stimuli.count().saturating_sub(64 * N * block)), |input| {
            let words: [Trits<1>; N] = std::array::from_fn(|word| stimuli.word(input, N * block + word));
            Trits { one: Bits(words.map(|word| word.one.0[0])), zero: Bits(words.map(|word| word.zero.0[0])) }
        });
    }

    /// Simulates the fault-free circuit on the given lanes of the given input values.
    pub fn load_with(&mut self, lanes: Bits<N>, mut input: impl FnMut(usize) -> Trits<N>) {
        for index in 0..self.circuit.input_count() {
            self.values[self.circuit.input(index).index()] = W::from_trits(input(index));
        }
        run(self);
        self.valid = self.circuit.constraints().iter().fold(lanes, |valid, &lit| valid & self.value(lit).ones());
        self.block += 1;
        self.screened = false;
    }

    /// Spends about two fault-free passes to make [`Self::detect`] cheap for the hard faults among `live`, until
    /// the next load. No fault's result changes.
    pub fn screen(&mut self, faults: &FaultList, live: &[FaultId]) {
        if self.screened {
            return;
        }
        if self.screen.is_stale(live.len()) {
            self.screen.plan(self.circuit, &self.values, faults, live);
        }
        justify(self);
        self.screened = true;
    }

    #[inline(always)]
    pub fn value(&self, lit: Lit) -> W {
        self.values[lit.node().index()].flip(Bits::splat(lit.is_inverted()))
    }

    /// How many values faults have changed so far: a measure of work.
    pub fn events(&self) -> u64 {
        self.events
    }

    /// The loaded patterns that meet the circuit's constraints.
    pub fn valid(&self) -> Bits<N> {
        self.valid
    }

    /// Gives `sink` each detected fault with all the loaded patterns that detect it, in the order of `ids`.
    pub fn detect(&mut self, faults: &FaultList, ids: &[FaultId], mut sink: impl FnMut(FaultId, Bits<N>)) {
        detect(self, faults, ids, &mut sink);
    }

    /// Simulates one fault event by event, and gives `sink` each output that it changes, with its faulty value.
    pub fn effect(&mut self, fault: Fault<'_>, mut sink: impl FnMut(NodeId, W)) -> Effect<N> {
        effect(self, fault, &mut sink)
    }

    #[inline(always)]
    fn evaluate(&self, node: NodeId) -> W {
        let fanins = self.circuit.fanins(node);
        let mut result = self.value(fanins[0]);
        if self.circuit.op(node) == Op::Xor {
            return result.xor(self.value(fanins[1]));
        }
        for &fanin in &fanins[1..] {
            result = result.and(self.value(fanin));
        }
        result
    }

    #[inline(always)]
    fn run_kernel(&mut self) {
        for node in self.circuit.gates() {
            self.values[node.index()] = self.evaluate(node);
        }
    }

    #[inline(always)]
    fn justify_kernel(&mut self) {
        self.screen.justify(self.circuit, &self.values);
    }

    #[inline(always)]
    fn change(&mut self, node: NodeId, faulty: W) {
        self.undo.push((node, std::mem::replace(&mut self.values[node.index()], faulty)));
        self.agenda.extend(self.circuit.paths(node));
    }

    #[inline(always)]
    fn restore(&mut self) {
        self.events += self.undo.len() as u64;
        for (node, good) in self.undo.drain(..) {
            self.values[node.index()] = good;
        }
    }

    #[inline(always)]
    fn active(&self, fault: Fault<'_>) -> Bits<N> {
        let mut lanes = self.valid;
        for &condition in fault.conditions {
            lanes = lanes & self.value(condition).ones();
        }
        lanes
    }
}
