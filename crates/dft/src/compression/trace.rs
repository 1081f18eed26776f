//! Resolves the setup's `[compression]`, and holds the netlist to it by simulating a shift from random states.

use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{
    Column, Design, Drive, Measure, Patterns, Phase, Probe, Procedure, Random, Step, View, Width, responses,
};

use super::{Compression, Segment, Shifter};
use crate::clocking::cycle;
use crate::{CompressionSetup, Mode, Pins, Plan, Setup};

/// A mask that is wired wrongly shows in one state of 8, or so.
const STATES: usize = 256;

impl Compression {
    pub(crate) fn trace(design: &Design, plan: &Plan, setup: &Setup) -> Result<Option<Self>> {
        let Some(stated) = &setup.compression else { return Ok(None) };
        let traced = Self::resolve(design, plan, stated).and_then(|compression| compression.confirm(design, plan));
        traced.map(Some).map_err(|cause| {
            let remedy = "use the setup that `scan --compress` wrote with this netlist, or remove its `[compression]` tables to test in bypass mode";
            setup.at("[compression]", Diagnostic::new("broken-compression", cause, remedy))
        })
    }

    fn resolve(design: &Design, plan: &Plan, stated: &CompressionSetup) -> std::result::Result<Self, String> {
        let (pins, chains, stages) = (&plan.pins, &plan.chains, stated.stages);
        let is_off = |&port: &usize| pins.shift[port] == Some(false) && pins.capture[port] == Some(false);
        let port = design.ports.iter().position(|port| port.name == stated.port).filter(is_off);
        let port = port.filter(|&port| pins.clocks.iter().all(|clock| clock.port != port));
        let port =
            port.ok_or(format!("the compression port `{}` must be 0 under `[shift]` and `[capture]`", stated.port))?;
        if stages == 0
            || chains.is_empty()
            || pins.unscanned.is_some()
            || pins.is_level_sensitive()
            || pins.is_addressed()
        {
            return Err(
                "compression needs full scan with multiplexed flip-flops, and at least one chain and one stage".into(),
            );
        }
        let stage = |&number: &usize| {
            let stage = Some((number / stages, number % stages)).filter(|&(chain, _)| chain < chains.len());
            stage.ok_or(format!("the decompressor has no stage {number}"))
        };
        let (mut segments, mut chain, mut start) = (vec![], 0, stages);
        for (number, segment) in stated.segments.iter().enumerate() {
            let end = start.saturating_add(segment.length);
            if segment.length == 0 || chains.get(chain).is_none_or(|chain| end > chain.cells.len()) {
                return Err(format!("segment {number} does not fit in the chains"));
            }
            if segment.output >= chains.len() {
                return Err(format!("there is no chain {} for the output of segment {number}", segment.output));
            }
            segments.push(Segment {
                chain,
                positions: start..end,
                inputs: segment.inputs.iter().map(stage).collect::<std::result::Result<_, _>>()?,
                inverted_input: false,
                mask: [stage(&stated.mask_enable)?, stage(&segment.mask)?],
                output: segment.output,
                inverted_output: false,
            });
            (chain, start) = if end == chains[chain].cells.len() { (chain + 1, stages) } else { (chain, end) };
        }
        if chain < chains.len() {
            return Err(format!("the segments leave out cells of chain {chain}"));
        }
        Ok(Self { port, stages, segments })
    }

    /// Also finds the inversions, which change when a chain is reordered.
    fn confirm(mut self, design: &Design, plan: &Plan) -> std::result::Result<Self, String> {
        let (chains, count, first) = (&plan.chains, plan.cell_count(), plan.first_columns());
        let cells = || chains.iter().flat_map(|chain| &chain.cells);
        let (mut states, mut random) = (Patterns::new(count + chains.len()), Random::new(0));
        states.push(cells().map(|cell| Some(cell.inverted)).chain(chains.iter().map(|_| Some(false))));
        (1..STATES).for_each(|_| states.push((0..states.width()).map(|_| Some(random.bit()))));
        let seen = responses(&self.shift_view(design, plan).circuit, &states, Width::default()).values;

        for index in (0..self.segments.len()).rev() {
            let Segment { chain, ref positions, .. } = self.segments[index];
            let next = self.segments.get(index + 1).filter(|next| next.chain == chain);
            let inverted_output = next.map_or(chains[chain].inverted, |next| next.inverted_input);
            let head = seen.get(0, first[chain] + positions.start);
            self.segments[index].inverted_input = head != Some(chains[chain].cells[positions.start].inverted);
            self.segments[index].inverted_output = inverted_output;
        }
        for row in 0..STATES {
            let mut shifter = Shifter::new(&self, chains);
            for ((bit, cell), state) in shifter.bits.iter_mut().flatten().zip(cells()).zip(states.row(row)) {
                *bit = state.map(|state| state ^ cell.inverted);
            }
            shifter.take_masks();
            let outputs = shifter.shift(true, |chain| states.get(row, count + chain));
            let next = shifter.bits.iter().flatten().zip(cells()).map(|(bit, cell)| bit.map(|bit| bit ^ cell.inverted));
            if let Some(column) = next.chain(outputs).zip(seen.row(row)).position(|(stated, seen)| stated != seen) {
                let name = match cells().nth(column) {
                    Some(cell) => design.storage_name(cell.storage),
                    None => design.ports[chains[column - count].scan_out].name.clone(),
                };
                return Err(format!("in a compressed shift, `{name}` does not get what `[compression]` says"));
            }
        }
        Ok(self)
    }

    /// Compression is turned on, and the chains shift once. The inputs are the scan cells, then the scan-ins; the
    /// outputs the scan cells, then the scan-outs.
    fn shift_view(&self, design: &Design, plan: &Plan) -> View {
        let cells = || plan.chains.iter().flat_map(|chain| &chain.cells).map(|cell| cell.storage);
        let mut procedure = Procedure { inputs: cells().map(Column::State).collect(), ..Procedure::default() };
        procedure.storage = plan.shift.controls.iter().map(|control| control.timing(Drive::Unknown)).collect();
        cells()
            .enumerate()
            .for_each(|(column, id)| procedure.storage[id.index()].initial = Drive::Input(column, false));
        let mut ports = Pins::drives(&plan.pins.shift);
        for chain in &plan.chains {
            ports[chain.scan_in] = Drive::Input(procedure.inputs.len(), false);
            procedure.inputs.push(Column::Port(chain.scan_in));
        }
        procedure.steps.push(Step { phase: Phase::Force, ports: ports.clone() });
        ports[self.port] = Drive::Const(true);
        procedure.steps.extend(cycle(&plan.pins, Mode::Shift, ports, |_| Drive::Const(true)));
        procedure.measures.extend(cells().map(|id| Measure::new(3, Probe::State(id))));
        procedure.measures.extend(plan.chains.iter().map(|chain| Measure::new(1, Probe::Port(chain.scan_out))));
        View::unrolled(design, &procedure, &[])
    }
}
