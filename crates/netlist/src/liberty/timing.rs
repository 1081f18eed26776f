//! The timing of Liberty cells. It takes a second reading of the files, so that other work never pays for it.

use rustc_hash::FxHashMap;

use super::syntax::{self, Group};
use super::table::{Table, Units, number};
use crate::input::{excerpt, line_at};
use crate::{Cell, CellId, Diagnostic, Library, Result, limits, read_text};

const GROUPS: [&str; 8] = [
    "lu_table_template",
    "timing",
    "cell_fall",
    "cell_rise",
    "fall_transition",
    "rise_transition",
    "fall_constraint",
    "rise_constraint",
];

/// Pairs are for a falling and a rising edge.
#[derive(Clone, Debug, Default)]
pub struct CellTiming {
    /// For each pin.
    pub capacitance: Vec<[f64; 2]>,
    pub arcs: Vec<TimingArc>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArcKind {
    /// With whether the output can follow the input, and whether it can go the other way.
    Combinational([bool; 2]),
    ClockToOutput,
    Setup,
}

#[derive(Clone, Debug)]
pub struct TimingArc {
    pub kind: ArcKind,
    /// Indices into [`Cell::pins`]. A setup time goes from the clock to the data pin.
    pub from: usize,
    pub to: usize,
    /// By the edge at `to`.
    pub delay: [Option<Table>; 2],
    pub slew: [Option<Table>; 2],
}

/// A cause, and where in the text it lies.
type Flaw = (usize, String);

/// The timing of those `wanted` cells that the library's files define.
pub fn read_timing(library: &Library, wanted: impl Fn(CellId) -> bool) -> Result<FxHashMap<CellId, CellTiming>> {
    let mut cells = FxHashMap::default();
    for file in &library.files {
        let text = read_text(file)?;
        let root = syntax::parse_with(&text, &GROUPS).map_err(|error| error.in_file(file))?;
        let located = |(offset, cause): Flaw| {
            let error = Diagnostic::new("liberty-timing", cause, "correct the library, or pass `--delays unit`");
            error.in_file(file).at_line(line_at(text.as_bytes(), offset))
        };
        for group in root.children("library").chain([&root]) {
            let units = units(group).map_err(|cause| located((group.offset, cause)))?;
            for source in group.children("cell") {
                if let Some(id) = library.find(source.name()).filter(|id| wanted(*id) && !cells.contains_key(id)) {
                    cells.insert(id, cell_timing(library.cell(id), source, group, units).map_err(located)?);
                }
            }
        }
    }
    Ok(cells)
}

fn units(library: &Group<'_>) -> std::result::Result<Units, String> {
    let scaled = |text: String, units: &[(&str, f64)]| {
        let text = text.to_ascii_lowercase();
        let found = units.iter().find_map(|(unit, scale)| Some(scale * number(text.strip_suffix(unit)?).ok()?));
        found.filter(|&scale| scale > 0.0).ok_or_else(|| format!("`{}` is not a known unit", excerpt(&text)))
    };
    let load = library.lists("capacitive_load_unit").next().map_or("1pf".into(), <[&str]>::concat);
    Ok(Units {
        time: scaled(library.get("time_unit").unwrap_or("1ns").into(), &[("ps", 1e-3), ("ns", 1.0), ("us", 1e3)])?,
        capacitance: scaled(load, &[("ff", 1e-3), ("pf", 1.0)])?,
    })
}

/// Each pin by its name, and the bits of each bus by the bus's.
fn pins_by_name(cell: &Cell) -> FxHashMap<&str, Vec<usize>> {
    let mut pins: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    for (index, pin) in cell.pins.iter().enumerate() {
        let buses = pin.name.match_indices('[').take(2).map(|(end, _)| &pin.name[..end]);
        buses.chain([pin.name.as_str()]).for_each(|name| pins.entry(name).or_default().push(index));
    }
    pins
}

fn cell_timing(
    cell: &Cell,
    source: &Group<'_>,
    library: &Group<'_>,
    units: Units,
) -> std::result::Result<CellTiming, Flaw> {
    let flaw = |group: &Group<'_>, cause: String| (group.offset, format!("cell `{}`: {cause}", cell.name));
    let default = library.get("default_input_pin_cap").map_or(Ok(0.0), number).map_err(|cause| flaw(library, cause))?;
    let capacitance = cell.pins.iter().map(|pin| [if pin.reads() { default * units.capacitance } else { 0.0 }; 2]);
    let mut timing = CellTiming { capacitance: capacitance.collect(), arcs: vec![] };
    let by_name = pins_by_name(cell);
    let pins_named = |name: &str| by_name.get(name).into_iter().flatten().copied();
    let outer = source.groups.iter().filter(|group| ["pin", "bus", "bundle"].contains(&group.kind));
    for group in outer.flat_map(|group| std::iter::once(group).chain(group.children("pin"))) {
        let names = group.names.iter().chain(group.lists("members").flatten());
        for to in names.flat_map(|name| pins_named(name)) {
            for (edge, key) in ["fall_capacitance", "rise_capacitance"].into_iter().enumerate() {
                // Setup analysis takes the top of a range.
                let most = group.lists(&format!("{key}_range")).last().and_then(|range| range.last().copied());
                if let Some(text) = most.or(group.get(key)).or(group.get("capacitance")) {
                    timing.capacitance[to][edge] = units.capacitance * number(text).map_err(|why| flaw(group, why))?;
                }
            }
            for arc in group.children("timing") {
                let Some(kind) = kind(arc) else { continue };
                let table = |name: &str| {
                    let read = |table| Table::read(table, library, units).map_err(|cause| flaw(table, cause));
                    arc.children(name).next().map(read).transpose()
                };
                let delay = match kind {
                    ArcKind::Setup => [table("fall_constraint")?, table("rise_constraint")?],
                    _ => [table("cell_fall")?, table("cell_rise")?],
                };
                let slew = [table("fall_transition")?, table("rise_transition")?];
                let related = arc.get("related_pin").unwrap_or_default().split_whitespace();
                for from in related.flat_map(pins_named) {
                    if timing.arcs.len() >= limits::CELL_ARCS {
                        return Err(flaw(arc, format!("it has more than the limit of {} arcs", limits::CELL_ARCS)));
                    }
                    timing.arcs.push(TimingArc { kind, from, to, delay: delay.clone(), slew: slew.clone() });
                }
            }
        }
    }
    Ok(timing)
}

fn kind(arc: &Group<'_>) -> Option<ArcKind> {
    let sense = arc.get("timing_sense");
    match arc.get("timing_type").unwrap_or("combinational") {
        "combinational" | "combinational_rise" | "combinational_fall" => {
            Some(ArcKind::Combinational([sense != Some("negative_unate"), sense != Some("positive_unate")]))
        }
        "rising_edge" | "falling_edge" => Some(ArcKind::ClockToOutput),
        "setup_rising" | "setup_falling" => Some(ArcKind::Setup),
        _ => None,
    }
}
