//! Finds library cells by what they do. A wanted cell is written out as a model, and compared with each candidate
//! under every assignment of its pins.

use faultsmith_netlist::{BothActive, Cell, CellId, Expr, Library, Origin, Pin, Storage, StorageKind};

use crate::trace::{copied, value_with};

/// Cells with more inputs are never chosen, since the assignments grow as a factorial.
const MOST_INPUTS: usize = 7;

/// In a model: any behaviour will do while clear and preset are both active.
const UNCARED: [BothActive; 2] = [BothActive::Unknown; 2];

/// What a pin of the chosen cell stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// This pin of the model.
    Pin(usize),
    Tied(bool),
    Spare,
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub cell: CellId,
    pub pins: Vec<Use>,
}

/// The first pin of a model is its output, and the others are its inputs in the order given here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Tie(bool),
    Buffer,
    Not,
    And,
    Nand,
    Or,
    Xor,
    /// Select, the input for 0, the input for 1.
    Mux,
    /// Data, clock.
    FlipFlop,
    /// Data, clock, and an asynchronous clear that acts at 0.
    ClearedFlipFlop,
    /// Data, then an enable that opens it at this level.
    Latch(bool),
    /// A tri-state buffer: data, then an enable that drives at this level.
    Driver(bool),
}

impl Part {
    pub fn model(self) -> Cell {
        let [a, b, c] = [1, 2, 3].map(Expr::Pin);
        let stored = |kind, clock| {
            let both_active = UNCARED;
            vec![Storage { kind, clock: Some(clock), next: Expr::Pin(1), clear: None, preset: None, both_active }]
        };
        let (name, pins, function, storage): (_, &[&str], _, _) = match self {
            Part::Tie(value) => ("tie", &["Y"], Expr::Const(value), vec![]),
            Part::Buffer => ("buf", &["Y", "A"], a, vec![]),
            Part::Not => ("not", &["Y", "A"], !a, vec![]),
            Part::And => ("and", &["Y", "A", "B"], Expr::And(vec![a, b]), vec![]),
            Part::Nand => ("nand", &["Y", "A", "B"], !Expr::And(vec![a, b]), vec![]),
            Part::Or => ("or", &["Y", "A", "B"], Expr::Or(vec![a, b]), vec![]),
            Part::Xor => ("xor", &["Y", "A", "B"], Expr::Xor(vec![a, b]), vec![]),
            Part::Mux => ("mux", &["Y", "S", "A", "B"], Expr::mux(a, b, c), vec![]),
            Part::FlipFlop => ("DFF", &["Q", "D", "CK"], Expr::State(0), stored(StorageKind::FlipFlop, b)),
            Part::ClearedFlipFlop => {
                let storage = Storage { clear: Some(!c), ..stored(StorageKind::FlipFlop, b).remove(0) };
                ("DFF_CLEAR", &["Q", "D", "CK", "RN"], Expr::State(0), vec![storage])
            }
            Part::Driver(_) => ("driver", &["Y", "A", "EN"], a, vec![]),
            Part::Latch(true) => ("LATCH", &["Q", "D", "G"], Expr::State(0), stored(StorageKind::Latch, b)),
            Part::Latch(false) => ("LATCHN", &["Q", "D", "GN"], Expr::State(0), stored(StorageKind::Latch, !b)),
        };
        let three_state = match self {
            Part::Driver(level) => Some(if level { !Expr::Pin(2) } else { Expr::Pin(2) }),
            _ => None,
        };
        let output = Pin { three_state, ..Pin::output(pins[0], function) };
        let pins = std::iter::once(output).chain(pins[1..].iter().copied().map(Pin::input));
        Cell { name: name.into(), origin: Origin::Inline, pins: pins.collect(), storage, area: 0.0, dont_use: false }
    }
}

/// A flip-flop with two more pins: scan-in, then a scan enable that shifts at this level. `never_both` says
/// that its clear or its preset is tied off.
pub(super) fn scan_model(flip_flop: &Cell, shifts_at: bool, never_both: bool) -> Cell {
    let mut model = flip_flop.clone();
    if never_both {
        model.storage[0].both_active = UNCARED;
    }
    let [scan_in, enable] = [0, 1].map(|offset| Expr::Pin(flip_flop.pins.len() as u32 + offset));
    model.pins.extend(["SI", "SE"].map(Pin::input));
    let next = &mut model.storage[0].next;
    *next = Expr::mux(if shifts_at { enable } else { !enable }, next.clone(), scan_in);
    model
}

/// The smallest cell that does what the model does on the outputs that are `needed`. With `ties`, it may have one
/// input more, or two.
pub fn best_fit(library: &Library, model: &Cell, needed: &[usize], ties: bool) -> Option<Fit> {
    let inputs = |cell: &Cell| (0..cell.pins.len()).filter(|&pin| cell.pins[pin].reads()).collect::<Vec<_>>();
    let wanted = inputs(model);
    let mut candidates: Vec<(CellId, &Cell)> = (library.cells())
        .filter(|(_, cell)| cell.origin == Origin::Liberty && !cell.dont_use && is_ordinary(cell))
        .filter(|(_, cell)| can_float(cell) == can_float(model))
        .filter(|(_, cell)| cell.storage.iter().map(|s| s.kind).eq(model.storage.iter().map(|s| s.kind)))
        .collect();
    candidates.sort_by(|a, b| a.1.area.total_cmp(&b.1.area));
    candidates.into_iter().find_map(|(id, cell)| {
        let have = inputs(cell);
        let extra = have.len().checked_sub(wanted.len()).filter(|&extra| extra <= if ties { 2 } else { 0 })?;
        let mut search = Search { model, cell, needed, wanted: &wanted, pins: vec![Use::Spare; cell.pins.len()] };
        (have.len() <= MOST_INPUTS && search.assign(&have, extra)).then_some(Fit { cell: id, pins: search.pins })
    })
}

fn can_float(cell: &Cell) -> bool {
    cell.pins.iter().any(|pin| pin.three_state.is_some())
}

/// Level shifters and isolation cells have the functions of gates, but supplies of their own.
fn is_ordinary(cell: &Cell) -> bool {
    let name = cell.name.to_lowercase();
    cell.pins.iter().filter(|pin| pin.is_supply()).count() <= 4 && !name.contains("lpflow")
}

struct Search<'a> {
    model: &'a Cell,
    cell: &'a Cell,
    needed: &'a [usize],
    wanted: &'a [usize],
    pins: Vec<Use>,
}

impl Search<'_> {
    fn assign(&mut self, open: &[usize], ties: usize) -> bool {
        let Some((&pin, rest)) = open.split_first() else { return self.agrees() };
        let free = self.wanted.iter().map(|&pin| Use::Pin(pin)).filter(|choice| !self.pins.contains(choice));
        let choices: Vec<Use> = free.chain([false, true].map(Use::Tied).into_iter().filter(|_| ties > 0)).collect();
        for choice in choices {
            self.pins[pin] = choice;
            if self.assign(rest, ties - usize::from(matches!(choice, Use::Tied(_)))) {
                return true;
            }
        }
        self.pins[pin] = Use::Spare;
        false
    }

    /// Also assigns the outputs.
    fn agrees(&mut self) -> bool {
        let never = Expr::Const(false);
        let same_storage = self.model.storage.iter().zip(&self.cell.storage).all(|(a, b)| {
            let controls = [(&a.clock, &b.clock), (&a.clear, &b.clear), (&a.preset, &b.preset)];
            controls.iter().all(|(a, b)| self.same(a.as_ref().unwrap_or(&never), b.as_ref().unwrap_or(&never)))
                && (a.clear.is_none() || a.preset.is_none() || [b.both_active, UNCARED].contains(&a.both_active))
                && self.same(&a.next, &b.next)
        });
        if !same_storage {
            return false;
        }
        let mut pins = self.pins.clone();
        for &output in self.needed {
            let twin = (0..pins.len()).find(|&pin| {
                let functions = self.model.pins[output].function.as_ref().zip(self.cell.pins[pin].function.as_ref());
                let floats = [&self.model.pins[output], &self.cell.pins[pin]].map(|pin| pin.three_state.as_ref());
                pins[pin] == Use::Spare
                    && functions.is_some_and(|(a, b)| self.same(a, b))
                    && self.same(floats[0].unwrap_or(&never), floats[1].unwrap_or(&never))
            });
            let Some(twin) = twin else { return false };
            pins[twin] = Use::Pin(output);
        }
        self.pins = pins;
        true
    }

    /// Bit 0 of a row is the state, and the model's inputs follow.
    fn same(&self, of_model: &Expr, of_cell: &Expr) -> bool {
        (0..2usize << self.wanted.len()).all(|row| {
            let value = |function: &Expr, meaning: &dyn Fn(usize) -> Use| {
                function.evaluate(&|leaf| match *leaf {
                    Expr::Pin(pin) => match meaning(pin as usize) {
                        Use::Pin(pin) => self.wanted.iter().position(|&p| p == pin).map(|bit| row >> bit & 2 != 0),
                        Use::Tied(value) => Some(value),
                        Use::Spare => None,
                    },
                    _ => Some((row & 1 == 1) == matches!(leaf, Expr::State(_))),
                })
            };
            value(of_model, &Use::Pin).is_some_and(|wanted| value(of_cell, &|pin| self.pins[pin]) == Some(wanted))
        })
    }
}

/// A flip-flop's data pin, and the fewest other pins to hold so that it takes its data from there.
pub fn data_path(next: &Expr) -> Option<(usize, Vec<(usize, bool)>)> {
    let pins = next.pins();
    let codes = 0..3usize.pow(Some(pins.len()).filter(|&count| count <= MOST_INPUTS)? as u32);
    let held = |code: usize| {
        let digits = pins.iter().enumerate().map(|(index, &pin)| (pin, code / 3usize.pow(index as u32) % 3));
        digits.filter(|&(_, digit)| digit > 0).map(|(pin, digit)| (pin, digit == 2)).collect::<Vec<_>>()
    };
    let paths = codes.map(held).filter(|held| value_with(next, held).is_none());
    paths.filter_map(|held| Some((copied(next, &held)?.0, held))).min_by_key(|(_, held)| held.len())
}

/// The outputs that show a flip-flop's state or its inverse.
pub(super) fn state_outputs(cell: &Cell) -> impl Iterator<Item = usize> {
    (0..cell.pins.len()).filter(|&pin| {
        let at = |state: bool| {
            cell.pins[pin].function.as_ref()?.evaluate(&|leaf| match leaf {
                Expr::State(_) => Some(state),
                Expr::StateInverse(_) => Some(!state),
                _ => None,
            })
        };
        cell.pins[pin].three_state.is_none() && at(false).is_some_and(|low| at(true) == Some(!low))
    })
}
