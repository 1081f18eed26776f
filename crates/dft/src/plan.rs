//! All that testing a scanned design rests on: its ports' jobs, its traced chains, and how its storage is clocked.

use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Clocking, Design, Drive};
use rustc_hash::FxHashMap;

use crate::{Break, Chain, ChainPorts, Compression, Control, Mode, Pins, Setup, Shift, Source, addressed, domains};

#[derive(Clone)]
pub struct Plan {
    pub pins: Pins,
    pub shift: Shift,
    pub chains: Vec<Chain>,
    /// For each storage element, while capturing.
    pub controls: Vec<Control>,
    /// Pairs of clocks that never pulse together in a capture.
    pub crossings: Vec<(usize, usize)>,
    /// The rest of the plan is that of its bypass mode.
    pub compression: Option<Compression>,
}

impl Plan {
    /// Fails on a broken chain.
    pub fn new(design: &Design, setup: &Setup) -> Result<Self> {
        let pins = Pins::new(design, setup)?;
        let shift = Shift::new(design, &pins);
        let trace = |&ports: &ChainPorts| shift.trace_between(ports).map_err(|at| at.diagnostic(design, &shift, ports));
        let chains = pins.chains.iter().map(trace).collect::<Result<_>>()?;
        let plan = Self::with_chains(design, pins, shift, chains);
        Ok(Self { compression: Compression::trace(design, &plan, setup)?, ..plan })
    }

    /// With these chains, whichever `pins` names.
    pub fn with_chains(design: &Design, pins: Pins, shift: Shift, chains: Vec<Chain>) -> Self {
        let controls = Control::find(design, &pins, Mode::Capture);
        let crossings = domains::crossings(design, &pins, &controls);
        Self { pins, shift, chains, controls, crossings, compression: None }
    }

    /// The shift cycles that a load takes.
    pub fn longest_chain(&self) -> usize {
        self.chains.iter().map(|chain| chain.cells.len()).max().unwrap_or(0)
    }

    /// The cycles from a bit's way into a chain to its way out.
    pub fn delay(&self, chain: &Chain) -> usize {
        if self.pins.is_addressed() { self.longest_chain() } else { chain.cells.len() }
    }

    pub fn cell_count(&self) -> usize {
        self.chains.iter().map(|chain| chain.cells.len()).sum()
    }

    /// For each chain, the column of a capture's view that loads its first cell.
    pub fn first_columns(&self) -> Vec<usize> {
        self.chains.iter().scan(0, |next, chain| Some(std::mem::replace(next, *next + chain.cells.len()))).collect()
    }

    /// What each storage element holds after a load, where the scan cells' states are the first columns, chain by
    /// chain. One outside the chains may still take a constant, or a copy of a scan cell.
    pub(crate) fn loaded_states(&self) -> Vec<Drive> {
        let plain = |source: Source| match source {
            Source::Port(port, inverted) => (Source::Port(port, false), inverted),
            Source::State(id, inverted) => (Source::State(id, false), inverted),
            other => (other, false),
        };
        let cells = self.chains.iter().flat_map(|chain| &chain.cells).enumerate();
        let sources = cells.map(|(column, cell)| (plain(self.shift.next[cell.storage.index()]), column));
        let fed_by: FxHashMap<Source, (usize, bool)> =
            sources.map(|((source, flip), column)| (source, (column, flip))).collect();
        let state = |&source: &Source| match (source, plain(source)) {
            (Source::Const(value), _) if !self.chains.is_empty() => Drive::Const(value),
            (_, (source, inverted)) => {
                fed_by.get(&source).map_or(Drive::Unknown, |&(column, flip)| Drive::Input(column, flip ^ inverted))
            }
        };
        self.shift.next.iter().map(state).collect()
    }
}

impl Break {
    /// Which cell is to blame and why, and a remedy.
    pub(crate) fn reason(&self, design: &Design, shift: &Shift) -> (String, &'static str) {
        if shift.banks.is_some() {
            return addressed::reason(design, self);
        }
        let port = |port: usize| &design.ports[port].name;
        let control = self.traced.last().map(|id| &shift.controls[id.index()]);
        let (why, remedy) = match (control, self.source) {
            (Some(control), _) if control.reset != Some(false) => {
                ("is not held out of reset".into(), "name its reset in the setup, or let `faultsmith scan` control it")
            }
            (Some(control), _) if control.clocking != Clocking::Direct || control.clocks.is_empty() => (
                "gets no clock pulse for certain".into(),
                "name its clock in the setup, or let `faultsmith scan` control it",
            ),
            (_, Source::Port(other, _)) => {
                (format!("takes its data from `{}`", port(other)), "correct the chain's ports in the setup")
            }
            (_, Source::State(id, _)) => {
                (format!("closes a ring with `{}`", design.storage_name(id)), "connect its scan input to the chain")
            }
            (_, Source::Const(value)) => (
                format!("is constant {}", u8::from(value)),
                "check its scan input, and the values under `[shift]` in the setup",
            ),
            (_, Source::Other) => (
                "takes its data from logic".into(),
                "check its scan enable, and the values under `[shift]` in the setup",
            ),
        };
        let place = match self.traced.last() {
            Some(&id) => format!("`{}`, cell {} from the end,", design.storage_name(id), self.traced.len()),
            None => "the scan-out".into(),
        };
        (format!("while shifting, {place} {why}"), remedy)
    }

    pub fn diagnostic(&self, design: &Design, shift: &Shift, ports: ChainPorts) -> Diagnostic {
        let (why, remedy) = self.reason(design, shift);
        let (from, to) = (&design.ports[ports.scan_in].name, &design.ports[ports.scan_out].name);
        let cause = format!("the chain from `{from}` to `{to}` is broken: {why}");
        let diagnostic = Diagnostic::new("broken-chain", cause, remedy);
        match self.traced.last() {
            Some(&id) => design.at_instance(design.storage_instance(id), diagnostic),
            None => diagnostic.in_file(&design.netlist.file),
        }
    }
}
