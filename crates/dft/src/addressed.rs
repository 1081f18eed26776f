//! Random-access scan (Ando, 1980). An address selects one cell behind each scan-out, which is read and then written
//! in the same cycle. So a load that counts through the addresses looks like a chain whose last cell has address 0.

use faultsmith_sequential::{Clock, Ports, SequentialView, Start, grade};
use faultsmith_sim::{
    ChainFinding, Clocking, Column, Design, FaultId, Patterns, PinFault, Random, Silent, Site, StorageId,
};

use crate::shift::{shift_from_any_state, symbolic_values_with};
use crate::wiring::{Latches, Wiring};
use crate::{Break, Chain, ChainPorts, ChainTest, Mode, Pins, Plan, ScanCell, Shift, Source};

/// What each pass over the addresses writes, after reading what the one before wrote. `None` is random.
const MARCH: [Option<bool>; 5] = [Some(false), Some(true), Some(false), None, Some(false)];

/// A cell as one address shows it: whether it is read inverted, and what is written to it.
type Access = (StorageId, bool, Source);

/// Finds the cell of each address by simulating its cycle with symbols for values.
pub(crate) fn trace(design: &Design, pins: &Pins, shift: &mut Shift) {
    let view = shift_from_any_state(design, pins, &shift.controls, pins.chains.iter().map(|c| c.scan_out), &[]);
    let (states, scan_outs) = view.circuit.outputs().split_at(shift.next.len());
    let column = |port: usize| view.inputs.iter().position(|&input| input == Column::Port(port));
    let columns: Vec<usize> = pins.address.iter().filter_map(|&port| column(port)).collect();
    let mut banks: Vec<Vec<Access>> = vec![vec![]; pins.chains.len()];
    let (mut is_cell, mut writes) = (vec![false; states.len()], vec![0; states.len()]);
    for address in 0..1 << pins.address.len() {
        let bits = pins.addressing(address).map(|(_, bit)| bit);
        let values = symbolic_values_with(&view.circuit, columns.iter().copied().zip(bits));
        let next = |id: StorageId| Source::of(&view, values[states[id.index()].index()]);
        for (bank, scan_out) in banks.iter_mut().zip(scan_outs).filter(|(bank, _)| bank.len() == address) {
            if let Source::State(id, inverted) = Source::of(&view, values[scan_out.index()])
                && !std::mem::replace(&mut is_cell[id.index()], true)
            {
                bank.push((id, inverted, next(id)));
            }
        }
        if banks.iter().all(|bank| bank.len() <= address) {
            break;
        }
        design.storage_ids().filter(|&id| next(id) != Source::State(id, false)).for_each(|id| writes[id.index()] += 1);
    }
    for &(id, ..) in banks.iter().flatten() {
        (shift.next[id.index()], shift.controls[id.index()].clocking) = (Source::State(id, false), Clocking::Direct);
    }
    let banks = pins.chains.iter().zip(banks).map(|(&ports, bank)| (ports.scan_out, as_chain(ports, &bank, &writes)));
    shift.banks = Some(banks.collect());
}

/// `writes` counts, for each storage element, the addresses that can change it.
fn as_chain(ports: ChainPorts, bank: &[Access], writes: &[usize]) -> Result<Chain, Break> {
    let (mut cells, mut through) = (vec![], None);
    for (address, &(storage, read_inverted, source)) in bank.iter().enumerate() {
        match source {
            Source::Port(port, inverted)
                if port == ports.scan_in
                    && writes[storage.index()] == 1
                    && *through.get_or_insert(inverted ^ read_inverted) == inverted ^ read_inverted =>
            {
                cells.push(ScanCell { storage, inverted });
            }
            _ => return Err(Break { traced: bank[..=address].iter().map(|access| access.0).collect(), source }),
        }
    }
    cells.reverse();
    let inverted = through.ok_or(Break { traced: vec![], source: Source::Other })?;
    Ok(Chain { scan_in: ports.scan_in, scan_out: ports.scan_out, cells, inverted })
}

pub(crate) fn reason(design: &Design, at: &Break) -> (String, &'static str) {
    let why = at.traced.last().map_or("address 0 reads no cell".into(), |&id| {
        let (address, name) = (at.traced.len() - 1, design.storage_name(id));
        format!("address {address} reads `{name}`, but is not the one address that writes the scan-in there")
    });
    (why, "check `address`, the scan clock and the values under `[shift]` in the setup")
}

/// The test of the decoders and the cells, as for a memory.
pub(crate) fn march(plan: &Plan) -> ChainTest {
    let (longest, mut random) = (plan.longest_chain(), Random::new(0));
    let cycles = 0..MARCH.len() * longest;
    // Address 0 is read before a pass writes anything. If its cell takes every write, only a pass that ends with
    // another bit than it began with shows that.
    let mut free_bit = |address: usize| if address == 0 { true } else { address + 1 < longest && random.bit() };
    let mut stream =
        || cycles.clone().map(|cycle| MARCH[cycle / longest].or_else(|| Some(free_bit(cycle % longest)))).collect();
    let input: Vec<Vec<Option<bool>>> = plan.chains.iter().map(|_| stream()).collect();
    let expect = plan.chains.iter().zip(&input).map(|(chain, bits)| {
        let read = |cycle: usize| Some(bits[cycle.checked_sub(longest)?]? ^ chain.inverted);
        cycles.clone().map(|cycle| read(cycle).filter(|_| cycle % longest < chain.cells.len())).collect()
    });
    ChainTest { expect: expect.collect(), input, parked: Some(false), ..ChainTest::default() }
}

/// Simulates the whole test with each fault of the access logic. One is detected if the test fails from an unknown
/// power-up state, or else from each of three: all 0, all 1 and a random one.
pub(crate) fn findings(test: &ChainTest, design: &Design, plan: &Plan) -> Vec<ChainFinding> {
    let March { view, inputs, expected } = March::new(test, design, plan);
    let failing = |machine: &_, start, classes: &[FaultId]| {
        let graded = grade(machine, &view.faults.list.subset(classes), start, &inputs, Some(&expected), &Silent);
        (graded.first.iter().map(Option::is_some).collect::<Vec<_>>(), graded.possibly)
    };

    let is_suspect = access_logic(design, plan);
    let suspects = || PinFault::all(design).filter(|fault| is_suspect(fault.site));
    let mut classes: Vec<FaultId> = suspects().map(|fault| view.faults.class(fault)).collect();
    classes.sort_unstable();
    classes.dedup();
    let mut by_class = vec![ChainFinding::Harmless; view.faults.list.len()];
    let (fails, possibly) = failing(&view.machine, Start::Unknown, &classes);
    for (index, class) in classes.iter().enumerate().filter(|&(index, _)| fails[index] || possibly[index]) {
        by_class[class.index()] = if fails[index] { ChainFinding::Detected } else { ChainFinding::Possible };
    }
    classes.retain(|class| by_class[class.index()] == ChainFinding::Possible);
    let (states, mut random) = (0..view.machine.state_count(), Random::new(0));
    for high in [vec![], states.clone().collect(), states.filter(|_| random.bit()).collect()] {
        let mut fails = failing(&view.machine.clone().with_reset(high), Start::Reset, &classes).0.into_iter();
        classes.retain(|_| fails.next() == Some(true));
    }
    classes.iter().for_each(|class| by_class[class.index()] = ChainFinding::Detected);

    let mut findings = vec![ChainFinding::Harmless; 2 * design.site_limit()];
    suspects().for_each(|fault| findings[fault.index()] = by_class[view.faults.class(fault).index()]);
    findings
}

/// The chain test of random-access scan, as cycles of the whole chip.
pub struct March {
    pub view: SequentialView,
    pub inputs: Patterns,
    pub expected: Patterns,
}

impl March {
    pub fn new(test: &ChainTest, design: &Design, plan: &Plan) -> Self {
        let (pins, count) = (&plan.pins, design.ports.len());
        let clocks = pins.clocks.iter().filter(|clock| clock.pulses_in(Mode::Shift));
        let ports = Ports {
            clocks: clocks.map(|clock| Clock { port: clock.port, rest: clock.off }).collect(),
            held: pins.shift.iter().enumerate().filter_map(|(port, &held)| Some((port, held?))).collect(),
            masked: (0..count).filter(|&port| plan.chains.iter().all(|chain| chain.scan_out != port)).collect(),
        };
        let view = SequentialView::cycles(design, &ports);
        let (mut inputs, mut expected) = (Patterns::new(view.inputs.len()), Patterns::new(view.outputs.len()));
        for cycle in 0..test.cycles() {
            let (mut force, mut expect) = (vec![test.parked; count], vec![None; count]);
            pins.addressing(cycle % plan.longest_chain()).for_each(|(port, bit)| force[port] = Some(bit));
            for (index, chain) in plan.chains.iter().enumerate() {
                (force[chain.scan_in], expect[chain.scan_out]) = (test.input[index][cycle], test.expect[index][cycle]);
            }
            inputs.push(view.inputs.iter().map(|&port| force[port]));
            expected.push(view.outputs.iter().map(|&port| expect[port]));
        }
        Self { view, inputs, expected }
    }
}

/// Whether a stuck site could matter to a load: it is on the way to a cell or a scan-out, or keeps that way open.
fn access_logic<'a>(design: &'a Design, plan: &Plan) -> impl Fn(Site) -> bool + use<'a> {
    let wiring = Wiring::in_mode(design, &plan.pins, Mode::Shift, Latches::All);
    let cells = plan.chains.iter().flat_map(|chain| &chain.cells).flat_map(|cell| wiring.input_pins(cell.storage));
    let ends = cells.chain(plan.chains.iter().map(|chain| design.port_site(chain.scan_out)));
    let live = wiring.behind(ends.map(|site| (site, ())));
    move |site| {
        let is_held = wiring.value(design.net(site)).is_some();
        live[site.index()].is_some() || is_held
    }
}
