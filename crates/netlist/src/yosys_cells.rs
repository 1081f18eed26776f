//! Yosys' fine-grained internal cells, whose names spell out what they do.

use crate::{BothActive, Cell, Expr, Origin, Pin, Storage, StorageKind};

/// The cell of this name, with its pins in the order of Yosys' simulation models.
pub(crate) fn yosys_cell(name: &str) -> Option<Cell> {
    let stem = name.strip_prefix("$_")?.strip_suffix('_')?;
    let (family, flags) = stem.split_once('_').unwrap_or((stem, ""));
    let (pins, storage) = match gate(stem) {
        Some(pins) => (pins, vec![]),
        None => register(family, flags).map(|(pins, storage)| (pins, vec![storage]))?,
    };
    Some(Cell { name: name.into(), origin: Origin::Yosys, pins, storage, area: 0.0, dont_use: false })
}

fn and(a: Expr, b: Expr) -> Expr {
    Expr::And(vec![a, b])
}

fn or(a: Expr, b: Expr) -> Expr {
    Expr::Or(vec![a, b])
}

/// Chooses among the data pins from `first` on; `selects` are pins, least significant first.
fn mux_tree(first: u32, selects: &[u32]) -> Expr {
    match selects.split_last() {
        None => Expr::Pin(first),
        Some((&top, rest)) => {
            Expr::mux(Expr::Pin(top), mux_tree(first, rest), mux_tree(first + (1 << rest.len()), rest))
        }
    }
}

fn gate(stem: &str) -> Option<Vec<Pin>> {
    let [a, b, c, d] = [0, 1, 2, 3].map(Expr::Pin);
    let (inputs, function) = match stem {
        "BUF" => ("A", a),
        "NOT" => ("A", !a),
        "AND" => ("AB", and(a, b)),
        "NAND" => ("AB", !and(a, b)),
        "OR" => ("AB", or(a, b)),
        "NOR" => ("AB", !or(a, b)),
        "XOR" => ("AB", Expr::Xor(vec![a, b])),
        "XNOR" => ("AB", !Expr::Xor(vec![a, b])),
        "ANDNOT" => ("AB", and(a, !b)),
        "ORNOT" => ("AB", or(a, !b)),
        "MUX" => ("ABS", Expr::mux(c, a, b)),
        "NMUX" => ("ABS", !Expr::mux(c, a, b)),
        "MUX4" => ("ABCDST", mux_tree(0, &[4, 5])),
        "MUX8" => ("ABCDEFGHSTU", mux_tree(0, &[8, 9, 10])),
        "MUX16" => ("ABCDEFGHIJKLMNOPSTUV", mux_tree(0, &[16, 17, 18, 19])),
        "AOI3" => ("ABC", !or(and(a, b), c)),
        "OAI3" => ("ABC", !and(or(a, b), c)),
        "AOI4" => ("ABCD", !or(and(a, b), and(c, d))),
        "OAI4" => ("ABCD", !and(or(a, b), or(c, d))),
        "TBUF" => ("AE", a),
        _ => return None,
    };
    let output = Pin { three_state: (stem == "TBUF").then(|| !Expr::Pin(1)), ..Pin::output("Y", function) };
    Some(inputs.chars().map(|name| Pin::input(name.to_string())).chain([output]).collect())
}

fn register(family: &str, flags: &str) -> Option<(Vec<Pin>, Storage)> {
    // Each flag is the polarity of the pin that `legend` names in its place, or (V) the reset value.
    let (inputs, legend) = match (family, flags.len()) {
        ("FF", 0) => ("D", ""),
        ("SR", 2) => ("S R", "SR"),
        ("DFF", 1) => ("D C", "C"),
        ("DFFE", 2) => ("D C E", "CE"),
        ("DFF" | "SDFF", 3) => ("D C R", "CRV"),
        ("DFFE" | "SDFFE" | "SDFFCE", 4) => ("D C R E", "CRVE"),
        ("ALDFF", 2) => ("D C L AD", "CL"),
        ("ALDFFE", 3) => ("D C L AD E", "CLE"),
        ("DFFSR", 3) => ("C S R D", "CSR"),
        ("DFFSRE", 4) => ("C S R E D", "CSRE"),
        ("DLATCH", 1) => ("E D", "E"),
        ("DLATCH", 3) => ("E R D", "ERV"),
        ("DLATCHSR", 3) => ("E S R D", "ESR"),
        _ => return None,
    };
    if !legend.chars().zip(flags.chars()).all(|(role, flag)| if role == 'V' { "01" } else { "NP" }.contains(flag)) {
        return None;
    }
    let pin = |name: &str| inputs.split(' ').position(|input| input == name).map(|index| Expr::Pin(index as u32));
    let flag = |role: &str| legend.find(role).map(|index| flags.as_bytes()[index]);
    let active = |name: &str| Some(if flag(name)? == b'P' { pin(name)? } else { !pin(name)? });
    let enabled = |data| match active("E") {
        Some(enable) => Expr::mux(enable, Expr::State(0), data),
        None => data,
    };
    let resets_high = flag("V") == Some(b'1');
    let reset = |data| Some(if resets_high { or(active("R")?, data) } else { and(!active("R")?, data) });
    let (kind, clock, next) = match family {
        "SR" => (StorageKind::Latch, Some(Expr::Const(false)), Expr::Const(false)),
        "DLATCH" | "DLATCHSR" => (StorageKind::Latch, active("E"), pin("D")?),
        "SDFF" | "SDFFE" => (StorageKind::FlipFlop, active("C"), reset(enabled(pin("D")?))?),
        "SDFFCE" => (StorageKind::FlipFlop, active("C"), enabled(reset(pin("D")?)?)),
        _ => (StorageKind::FlipFlop, active("C"), enabled(pin("D")?)),
    };
    let (clear, preset) = match active("L") {
        Some(load) => (Some(and(load.clone(), !pin("AD")?)), Some(and(load, pin("AD")?))),
        None if family.starts_with("SDFF") => (None, None),
        None if resets_high => (None, active("R")),
        None => (active("R"), active("S")),
    };
    let pins = inputs.split(' ').map(Pin::input).chain([Pin::output("Q", Expr::State(0))]).collect();
    Some((pins, Storage { kind, clock, next, clear, preset, both_active: [BothActive::Low, BothActive::High] }))
}
