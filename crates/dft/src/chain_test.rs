//! The chain test: a stream of bits shifted straight through every chain, and the faults that it shows.
//!
//! Simulating each fault through the whole stream would cost the square of the chain's length, and one cycle is
//! enough. If nothing fails at the scan-out, the chain was in its fault-free state in every cycle. So a fault that,
//! from such a state, puts a wrong bit into one cell must fail, since the cells after it pass that bit on. The same
//! holds if it corrupts several cells and the last of them is frozen or constant, as under a dead clock. Otherwise a
//! later cell could in principle put the bit right again, and the fault is only detected by implication, unless
//! [`replay`] confirms it. So is a fault that leaves a wrong bit in a lock-up latch.

use std::collections::BTreeMap;

use faultsmith_netlist::StorageKind;
use faultsmith_sim::{
    Bits, ChainFinding, Column, Design, FaultId, FaultList, FaultModel, FaultSet, Member, Needs, NodeId, Patterns,
    PinFault, Random, Simulator, StorageId, StuckAt, Trits, View, Watch, Word,
};

use crate::shift::shift_cycle;
use crate::wiring::{Latches, Wiring, storage_of_kind};
use crate::{CompressorTest, Mode, Plan, addressed, level, replay};

/// The cycles that run with every chain full. They are the ones simulated, all in one block.
const WINDOW: usize = 64;
const WORDS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ChainTest {
    /// For each chain, the bit on its scan-in in each cycle. All chains run for the same number of cycles.
    pub input: Vec<Vec<Option<bool>>>,
    /// For each chain, the bit on its scan-out in each cycle, compared before the clocks pulse.
    pub expect: Vec<Vec<Option<bool>>>,
    /// The value on the inputs that the setup does not hold.
    pub parked: Option<bool>,
    /// How many of its cycles also load a pattern, as in a file that was read.
    pub loading: usize,
    /// The cycles that follow, for the compression hardware.
    pub compressor: CompressorTest,
}

impl ChainTest {
    /// `0011`, so that a person can read a failure, and then bits that no functional input is likely to mimic.
    pub fn new(plan: &Plan) -> Self {
        if plan.pins.is_addressed() {
            return addressed::march(plan);
        }
        let cycles = if plan.chains.is_empty() { 0 } else { 2 * plan.longest_chain() + WINDOW };
        let mut random = Random::new(0);
        let mut stream =
            || (0..cycles).map(|cycle| Some(if cycle < 8 { cycle % 4 >= 2 } else { random.bit() })).collect();
        let input: Vec<Vec<Option<bool>>> = plan.chains.iter().map(|_| stream()).collect();
        let expect = plan.chains.iter().zip(&input).map(|(chain, bits)| {
            (0..cycles).map(|cycle| Some(bits[cycle.checked_sub(chain.cells.len())?]? ^ chain.inverted)).collect()
        });
        Self { expect: expect.collect(), input, parked: Some(false), loading: 0, compressor: CompressorTest::default() }
    }

    /// For patterns that may be compressed.
    pub fn with_compressor(plan: &Plan) -> Self {
        let compressor = plan.compression.as_ref().map(|compression| CompressorTest::new(plan, compression));
        Self { compressor: compressor.unwrap_or_default(), ..Self::new(plan) }
    }

    pub fn cycles(&self) -> usize {
        self.input.first().map_or(0, Vec::len)
    }

    /// For each pin fault, by [`PinFault::index`].
    pub fn findings(&self, design: &Design, plan: &Plan) -> Vec<ChainFinding> {
        let mut findings = vec![ChainFinding::Harmless; 2 * design.site_limit()];
        if self.cycles() == 0 {
            return findings;
        } else if plan.pins.is_addressed() {
            return addressed::findings(self, design, plan);
        }
        let (stuck_at, by_class) = self.simulate(design, plan, &StuckAt);
        PinFault::all(design).for_each(|fault| findings[fault.index()] = by_class[stuck_at.class(fault).index()]);
        let implied = PinFault::all(design).filter(|fault| findings[fault.index()] == ChainFinding::Implied).collect();
        for fault in replay::confirmed(self, design, plan, implied) {
            findings[fault.index()] = ChainFinding::Detected;
        }
        self.compressor.add_findings(design, plan, self.parked, &mut findings);
        findings
    }

    /// For each member of a model whose faults [act while shifting](FaultModel::held_while_shifting), and else none.
    /// One that can hold a pin on which shifting rests is at least [`ChainFinding::Possible`].
    pub fn findings_for(&self, design: &Design, plan: &Plan, model: &dyn FaultModel) -> Vec<ChainFinding> {
        let Some(held) = model.held_while_shifting(design).filter(|_| self.cycles() > 0) else { return vec![] };
        let whole = if self.compressor.cycles() > 0 { Self::with_compressor(plan) } else { Self::new(plan) };
        let of_pins = whole.findings(design, plan);
        let simulated = (!plan.pins.is_addressed()).then(|| self.simulate(design, plan, model));
        let finding = |(member, pins): (usize, &Vec<PinFault>)| {
            let shown =
                simulated.as_ref().map(|(faults, by_class)| by_class[faults.class(Member::new(member)).index()]);
            let shown = shown.unwrap_or(ChainFinding::Harmless);
            let mut upsetting = pins.iter().filter(|pin| of_pins[pin.index()] != ChainFinding::Harmless);
            match upsetting.next() {
                None => shown,
                Some(first) if upsetting.all(|pin| pin.site == first.site) => shown.max(ChainFinding::Possible),
                // One place could put right what the other spoilt.
                Some(_) => shown.clamp(ChainFinding::Possible, ChainFinding::Implied),
            }
        };
        held.iter().enumerate().map(finding).collect()
    }

    /// A model's faults in one shift cycle, and a finding for each of their list.
    fn simulate(&self, design: &Design, plan: &Plan, model: &dyn FaultModel) -> (FaultSet, Vec<ChainFinding>) {
        let lockups = lockup_latches(design, plan);
        let view = shift_view(design, plan, &lockups, model.needs());
        let (circuit, faults) = (&view.circuit, model.faults(design, &view));
        // Each chain's cells, then its scan-out as one position more.
        let cells = plan.chains.iter().enumerate().flat_map(|(chain, c)| (0..c.cells.len()).map(move |at| (chain, at)));
        let places: Vec<(usize, usize)> =
            cells.chain(plan.chains.iter().enumerate().map(|(chain, c)| (chain, c.cells.len()))).collect();
        let mut output_of = vec![0; circuit.node_count()];
        let (latches, others) = circuit.outputs().split_at(lockups.len());
        others.iter().enumerate().for_each(|(index, node)| output_of[node.index()] = index);
        let mut is_latch = vec![false; circuit.node_count()];
        latches.iter().for_each(|node| is_latch[node.index()] = true);

        let cycles = self.simulated_cycles(plan);
        let mut simulator = Simulator::<Trits<WORDS>, WORDS>::new(circuit);
        simulator.load(&self.states(plan, &view, &cycles), 0);
        let compared: Vec<Bits<WORDS>> = places.iter().map(|&place| self.compared(plan, place, &cycles)).collect();

        let mut changed: Vec<(NodeId, Trits<WORDS>)> = vec![];
        let by_class: Vec<ChainFinding> = (faults.list.ids())
            .map(|id| {
                changed_outputs(&mut simulator, &faults.list, id, &mut changed);
                let in_latch = changed.iter().any(|&(node, faulty)| {
                    is_latch[node.index()] && (simulator.value(node.into()).opposite(faulty) & simulator.valid()).any()
                });
                let least = if in_latch { ChainFinding::Implied } else { ChainFinding::Harmless };
                changed.retain(|(node, _)| !is_latch[node.index()]);
                changed.sort_by_key(|(node, _)| places[output_of[node.index()]]);
                let chain_of = |(node, _): &(NodeId, _)| places[output_of[node.index()]].0;
                let in_chain = |changed: &[(NodeId, Trits<WORDS>)]| {
                    let (node, faulty) = changed[changed.len() - 1];
                    let (output, good) = (output_of[node.index()], simulator.value(node.into()));
                    let lanes = compared[output] & good.known();
                    let always = |value: Trits<WORDS>| !(faulty.changed(value) & simulator.valid()).any();
                    let frozen = output < plan.cell_count() && always(simulator.value(circuit.input(output).into()));
                    let deaf = frozen || always(Word::constant(false)) || always(Word::constant(true));
                    match ((good.opposite(faulty) & lanes).any(), changed.len() == 1 || deaf) {
                        (true, true) => ChainFinding::Detected,
                        (true, false) => ChainFinding::Implied,
                        _ if (good.changed(faulty) & lanes).any() => ChainFinding::Possible,
                        _ => ChainFinding::Harmless,
                    }
                };
                changed.chunk_by(|a, b| chain_of(a) == chain_of(b)).map(in_chain).fold(least, Ord::max)
            })
            .collect();
        (faults, by_class)
    }

    /// The window if the stream has one with every bit compared; else cycles spread over the whole stream.
    fn simulated_cycles(&self, plan: &Plan) -> Vec<usize> {
        let longest = plan.longest_chain();
        if self.cycles() >= 2 * longest + WINDOW && self.parked.is_some() {
            return (longest..longest + WINDOW).collect();
        }
        let runs = 64 * WORDS / 4;
        let mut cycles: Vec<usize> =
            (0..runs).flat_map(|run| (0..4).map(move |step| run * self.cycles() / runs + step)).collect();
        cycles.sort_unstable();
        cycles.dedup();
        cycles.retain(|&cycle| cycle < self.cycles());
        cycles
    }

    /// The inputs of the shift view at the start of each cycle.
    fn states(&self, plan: &Plan, view: &View, cycles: &[usize]) -> Patterns {
        let mut patterns = Patterns::new(view.inputs.len());
        for &cycle in cycles {
            let cells = plan.chains.iter().zip(&self.input).flat_map(|(chain, bits)| {
                let state = move |(at, cell): (usize, &crate::ScanCell)| {
                    Some(bits[cycle.checked_sub(at + 1)?]? ^ cell.inverted)
                };
                chain.cells.iter().enumerate().map(state)
            });
            let ports = view.inputs[plan.cell_count()..].iter().map(|&input| {
                let chain = plan.chains.iter().position(|chain| Column::Port(chain.scan_in) == input);
                chain.map_or(self.parked, |chain| self.input[chain][cycle])
            });
            patterns.push(cells.chain(ports));
        }
        patterns
    }

    /// The cycles in which the bit that enters this place is compared when it leaves the chain.
    fn compared(&self, plan: &Plan, (chain, position): (usize, usize), cycles: &[usize]) -> Bits<WORDS> {
        let mut lanes = Bits::NONE;
        for (lane, cycle) in cycles.iter().enumerate() {
            let leaves = cycle + plan.chains[chain].cells.len() - position;
            lanes.0[lane / 64] |= u64::from(self.expect[chain].get(leaves).is_some_and(Option::is_some)) << (lane % 64);
        }
        lanes
    }
}

/// Fills `changed` with each output that some alternative of a fault changes, and its faulty values.
fn changed_outputs(
    simulator: &mut Simulator<'_, Trits<WORDS>, WORDS>,
    faults: &FaultList,
    id: FaultId,
    changed: &mut Vec<(NodeId, Trits<WORDS>)>,
) {
    changed.clear();
    if let Some(fault) = faults.only(id).filter(|fault| fault.conditions.is_empty() && fault.guards.is_empty()) {
        simulator.effect(fault, |output, faulty| changed.push((output, faulty)));
        return;
    }
    let mut merged = BTreeMap::new();
    for fault in faults.alternatives(id) {
        let active = simulator.effect(fault, |output, faulty| changed.push((output, faulty))).active;
        for (output, Trits { one, zero }) in changed.drain(..) {
            let value = merged.entry(output).or_insert_with(|| simulator.value(output.into()));
            *value = Trits { one: one & active | value.one & !active, zero: zero & active | value.zero & !active };
        }
    }
    changed.extend(merged.into_iter().filter(|&(output, value)| value != simulator.value(output.into())));
}

/// The latches that the chains pass through.
fn lockup_latches(design: &Design, plan: &Plan) -> Vec<StorageId> {
    let mut latches: Vec<StorageId> = storage_of_kind(design, StorageKind::Latch).collect();
    if plan.pins.is_level_sensitive() {
        // The first latch of a cell is no place to hide a bit: the second takes it in the same cycle.
        latches.clear();
    } else if !latches.is_empty() {
        let wiring = Wiring::in_mode(design, &plan.pins, Mode::Shift, Latches::All);
        let cells = plan.chains.iter().flat_map(|chain| &chain.cells).flat_map(|cell| wiring.data_pins(cell.storage));
        let ends = cells.chain(plan.chains.iter().map(|chain| design.port_site(chain.scan_out)));
        let on_path = wiring.behind(ends.map(|site| (site, ())));
        latches.retain(|&id| wiring.data_pins(id).iter().any(|site| on_path[site.index()].is_some()));
    }
    latches
}

/// One shift cycle from a loaded state. Its inputs are the scan cells, then the free ports; its outputs the lock-up
/// latches, the scan cells, then the scan-outs.
fn shift_view(design: &Design, plan: &Plan, lockups: &[StorageId], needs: Needs) -> View {
    let pins = &plan.pins;
    let cells = plan.chains.iter().flat_map(|chain| &chain.cells).map(|cell| cell.storage);
    let free = (0..design.ports.len()).filter(|&port| pins.driven[port] && pins.shift[port].is_none());
    let inputs = cells.clone().map(Column::State).chain(free.map(Column::Port)).collect();
    let (states, scan_outs) = (plan.loaded_states().into_iter(), plan.chains.iter().map(|chain| chain.scan_out));
    let measured = lockups.iter().copied().chain(cells);
    let mut procedure = shift_cycle(pins, &plan.shift.controls, inputs, states, measured, scan_outs);
    if pins.is_level_sensitive() {
        level::let_data_flush(&mut procedure);
    }
    procedure.watch = needs.timeline.then(|| Watch { needs, first: 0, last: 0, captured: procedure.steps.len() - 1 });
    View::unrolled(design, &procedure, &[])
}
