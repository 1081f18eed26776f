//! What a design's cells cost in a Liberty library's units.

use faultsmith_netlist::{Cell, CellId, Library, Origin};
use faultsmith_sim::Design;
use rustc_hash::FxHashMap;

use crate::insert::cells::{Part, best_fit};

/// Matching a cell tries every order of its inputs.
pub(crate) const WIDEST_MATCH: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Area {
    pub cells: usize,
    /// Zero without a library.
    pub area: f64,
    /// Whether some cells are not the library's. Each counts as the smallest library cell of its function, or else as
    /// a tree of two-input gates.
    pub estimated: bool,
}

impl Area {
    /// Leaves out black boxes, and cells that are only physical.
    pub fn of(design: &Design, library: &Library) -> Self {
        let mut prices: FxHashMap<CellId, f64> = FxHashMap::default();
        let mut total = Self::default();
        for id in design.instance_ids() {
            let cell = design.cell(id);
            if cell.origin != Origin::BlackBox && !cell.is_physical() {
                total.cells += 1;
                total.estimated |= cell.origin != Origin::Liberty;
                total.area += *prices.entry(design.instances[id.index()].cell).or_insert_with(|| price(cell, library));
            }
        }
        total
    }
}

fn price(cell: &Cell, library: &Library) -> f64 {
    if cell.origin == Origin::Liberty {
        return cell.area;
    }
    let matched = |model: &Cell| {
        let outputs: Vec<usize> = (0..model.pins.len()).filter(|&pin| model.pins[pin].drives()).collect();
        best_fit(library, model, &outputs, model.is_sequential()).map(|fit| library.cell(fit.cell).area)
    };
    let inputs = cell.pins.iter().filter(|pin| pin.reads()).count();
    let has_clocks = cell.storage.iter().all(|storage| storage.clock.is_some());
    let composed = || match cell.is_sequential() {
        true => matched(&Part::FlipFlop.model()),
        false => Some(matched(&Part::And.model())? * inputs.saturating_sub(1) as f64),
    };
    Some(cell).filter(|_| inputs <= WIDEST_MATCH && has_clocks).and_then(matched).or_else(composed).unwrap_or(0.0)
}
