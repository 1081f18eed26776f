//! Tells Yosys which library cells to use. Its own Liberty passes take one file, and map no latch or tri-state buffer.

use std::collections::BTreeMap;

use faultsmith_netlist::{Cell, Direction, Expr, Library, Origin, Pin, StorageKind};

use super::is_word;

/// Parts of the names of cells for power domains, probing and delays, which some libraries do not mark `dont_use`.
const SPECIAL_PURPOSES: [&str; 3] = ["lpflow", "probe", "dly"];

pub struct Mapping {
    /// The command that leaves only the flip-flops and latches that `techmap` has.
    pub legalize: String,
    /// Verilog that replaces flip-flops, latches and tri-state buffers.
    pub techmap: String,
    /// Liberty with the plain gates, for ABC.
    pub gates: String,
    /// The commands that add tie cells, and buffers between ports.
    pub finishing: Vec<String>,
}

impl Mapping {
    pub fn new(library: &Library) -> Self {
        let mut cells: Vec<&Cell> = library.cells().map(|(_, cell)| cell).filter(|cell| is_usable(cell)).collect();
        cells.sort_by(|a, b| a.area.total_cmp(&b.area));
        let mut modules = BTreeMap::new();
        for (name, body) in cells.iter().filter_map(|cell| storage(cell).or_else(|| tri_state(cell))) {
            modules.entry(name).or_insert(body);
        }
        let mut legalize = "dfflegalize".to_owned();
        for (prefix, fallback) in [("$_DFF", "$_DFFSR_???_"), ("$_DLATCH", "$_DLATCH_?_")] {
            let found: Vec<_> = modules.keys().map(String::as_str).filter(|name| name.starts_with(prefix)).collect();
            let kinds = if found.is_empty() { vec![fallback] } else { found };
            legalize.extend(kinds.iter().map(|kind| format!(" -cell {kind} 01")));
        }
        let ties = [("hi", true), ("lo", false)].into_iter().filter_map(|(level, value)| {
            let tie = |cell: &&Cell| Some((cell.name.clone(), output(cell, &Expr::Const(value))?.name.clone()));
            let (cell, pin) = cells.iter().filter(|cell| inputs(cell).count() == 0).find_map(tie)?;
            Some(format!("hilomap -{level}cell {cell} {pin}"))
        });
        let buffer = cells.iter().filter(|cell| is_gate(cell) && inputs(cell).count() == 1).find_map(|cell| {
            let (index, input) = inputs(cell).next()?;
            Some(format!("insbuf -buf {} {} {}", cell.name, input.name, output(cell, &Expr::Pin(index))?.name))
        });
        let gates: String = cells.iter().filter(|cell| is_gate(cell)).filter_map(|cell| gate(cell)).collect();
        Self {
            legalize,
            techmap: modules.iter().map(|(name, body)| format!("module \\{name} {body}\nendmodule\n")).collect(),
            gates: format!("library (gates) {{\n{gates}}}\n"),
            finishing: ties.chain(buffer).collect(),
        }
    }
}

fn is_usable(cell: &Cell) -> bool {
    let plain = |pin: &Pin| pin.is_supply() || is_word(&pin.name) && pin.direction != Direction::Inout;
    let special = SPECIAL_PURPOSES.iter().any(|part| cell.name.to_lowercase().contains(part));
    cell.origin == Origin::Liberty && !cell.dont_use && !special && is_word(&cell.name) && cell.pins.iter().all(plain)
}

fn is_gate(cell: &Cell) -> bool {
    let outputs: Vec<_> = cell.pins.iter().filter(|pin| pin.drives()).collect();
    !cell.is_sequential() && inputs(cell).count() > 0 && matches!(outputs[..], [pin] if pin.three_state.is_none())
}

fn inputs(cell: &Cell) -> impl Iterator<Item = (u32, &Pin)> {
    (0..).zip(&cell.pins).filter(|(_, pin)| pin.reads())
}

fn output<'a>(cell: &'a Cell, function: &Expr) -> Option<&'a Pin> {
    cell.pins.iter().find(|pin| pin.function.as_ref() == Some(function) && pin.three_state.is_none())
}

/// The pin that is all of an expression, and whether it is not inverted.
fn literal<'a>(cell: &'a Cell, expr: &Expr) -> Option<(&'a str, bool)> {
    expr.as_literal().map(|(pin, inverted)| (cell.pins[pin].name.as_str(), !inverted))
}

fn inverter(positive: bool) -> &'static str {
    if positive { "" } else { "~" }
}

/// The Yosys cell that a flip-flop or latch can replace, and the module that does it.
fn storage(cell: &Cell) -> Option<(String, String)> {
    let [storage] = &cell.storage[..] else { return None };
    let control = |expr: &Option<Expr>| expr.as_ref().map_or(Some(None), |expr| literal(cell, expr).map(Some));
    let (clock, data) = (literal(cell, storage.clock.as_ref()?)?, literal(cell, &storage.next)?);
    let (clear, preset) = (control(&storage.clear)?, control(&storage.preset)?);
    if inputs(cell).count() != 2 + clear.iter().chain(&preset).count() {
        return None;
    }
    let (kind, port) = if storage.kind == StorageKind::Latch { ("DLATCH", "E") } else { ("DFF", "C") };
    let sign = |(_, positive): (&str, bool)| if positive { 'P' } else { 'N' };
    let (name, ports, controls) = match (clear, preset) {
        (None, None) => (format!("{kind}_{}", sign(clock)), "", String::new()),
        (Some(reset), None) | (None, Some(reset)) => {
            let name = format!("{kind}_{}{}{}", sign(clock), sign(reset), u8::from(preset.is_some()));
            (name, ", R", format!(", .{}(R)", reset.0))
        }
        (Some(clear), Some(preset)) => {
            // In Yosys the reset wins, which libraries do not promise.
            let set = format!("{0}({0}S & ~({1}R))", inverter(preset.1), inverter(clear.1));
            let name = format!("{kind}SR_{}{}{}", sign(clock), sign(preset), sign(clear));
            (name, ", S, R", format!(", .{}(R), .{}({set})", clear.0, preset.0))
        }
    };
    let state = &output(cell, &Expr::State(0))?.name;
    let pins = format!(".{}({port}), .{}({}D), .{state}(Q){controls}", clock.0, data.0, inverter(data.1));
    Some((
        format!("$_{name}_"),
        format!("(input {port}, D{ports}, output Q);\n{} _TECHMAP_REPLACE_ ({pins});", cell.name),
    ))
}

fn tri_state(cell: &Cell) -> Option<(String, String)> {
    let pin = cell.pins.iter().find(|pin| pin.drives()).filter(|_| inputs(cell).count() == 2)?;
    let (data, floats) = (literal(cell, pin.function.as_ref()?)?, literal(cell, pin.three_state.as_ref()?)?);
    let pins = format!(".{}({}A), .{}({}E), .{}(Y)", data.0, inverter(data.1), floats.0, inverter(!floats.1), pin.name);
    Some(("$_TBUF_".into(), format!("(input A, E, output Y);\n{} _TECHMAP_REPLACE_ ({pins});", cell.name)))
}

fn gate(cell: &Cell) -> Option<String> {
    let output = cell.pins.iter().find(|pin| pin.drives())?;
    let function = formula(cell, output.function.as_ref()?)?;
    let mut text = format!("cell ({}) {{\n  area : {};\n", cell.name, cell.area);
    text.extend(inputs(cell).map(|(_, pin)| format!("  pin ({}) {{ direction : input; }}\n", pin.name)));
    Some(text + &format!("  pin ({}) {{ direction : output; function : \"{function}\"; }}\n}}\n", output.name))
}

fn formula(cell: &Cell, expr: &Expr) -> Option<String> {
    let joined = |terms: &[Expr], operator| {
        let terms: Option<Vec<_>> = terms.iter().map(|term| formula(cell, term)).collect();
        Some(format!("({})", terms?.join(operator)))
    };
    match expr {
        Expr::Pin(pin) => Some(cell.pins[*pin as usize].name.to_string()),
        Expr::Not(inner) => Some(format!("(!{})", formula(cell, inner)?)),
        Expr::And(terms) => joined(terms, "&"),
        Expr::Or(terms) => joined(terms, "|"),
        Expr::Xor(terms) => joined(terms, "^"),
        Expr::Const(_) | Expr::Unknown | Expr::State(_) | Expr::StateInverse(_) => None,
    }
}
