//! A cell's pins, with buses and bundles taken apart into bits.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::syntax::Group;
use crate::{Direction, Name, Pin, PinRole, Rail, Range, limits};

/// What is wrong with a cell's interface. Without one the cell cannot even be a black box.
pub type Flaw = String;

/// The library's declarations that cells refer to.
pub struct Shared<'a> {
    pub types: FxHashMap<&'a str, &'a Group<'a>>,
    pub voltages: FxHashMap<&'a str, f64>,
    /// The pin bits that the file may still name.
    pub room: &'a Cell<usize>,
}

pub struct Bit<'a> {
    pub name: Name,
    /// Its place in its bus or bundle, from the left.
    pub place: usize,
    /// Its index in the cell's pins. An internal pin has none.
    pub pin: Option<usize>,
    /// The groups that describe it, the most specific last.
    groups: Vec<&'a Group<'a>>,
}

impl<'a> Bit<'a> {
    pub fn get(&self, attribute: &str) -> Option<&'a str> {
        self.groups.iter().rev().find_map(|group| group.get(attribute)).filter(|value| !value.is_empty())
    }

    pub fn is(&self, attribute: &str) -> bool {
        self.get(attribute).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }
}

#[derive(Default)]
pub struct Interface<'a> {
    pub bits: Vec<Bit<'a>>,
    pub pins: Vec<Pin>,
    by_name: FxHashMap<Name, usize>,
    members: FxHashMap<&'a str, Vec<Name>>,
}

impl<'a> Interface<'a> {
    pub fn read(cell: &'a Group<'a>, shared: &Shared<'a>) -> Result<Self, Flaw> {
        let mut interface = Self::default();
        for group in &cell.groups {
            match group.kind {
                "pin" | "pg_pin" => interface.add_pins(group, shared)?,
                "bus" | "bundle" => {
                    let members = members(group, cell, shared)?;
                    for (place, name) in members.iter().enumerate() {
                        interface.add(name.clone(), place, group, shared)?;
                    }
                    interface.members.insert(group.name(), members);
                    group.children("pin").try_for_each(|pin| interface.add_pins(pin, shared))?;
                }
                _ => {}
            }
        }
        for bit in &mut interface.bits {
            let role = role(bit, shared);
            let direction = match bit.get("direction").map(str::to_ascii_lowercase).as_deref() {
                _ if matches!(role, PinRole::Supply(_)) => Direction::Input,
                Some("input") => Direction::Input,
                Some("output") => Direction::Output,
                Some("inout") => Direction::Inout,
                Some("internal") => continue,
                None if bit.get("function").is_some() => Direction::Output,
                None => Direction::Input,
                Some(other) => return Err(format!("pin `{}` has the direction `{other}`", bit.name)),
            };
            bit.pin = Some(interface.pins.len());
            interface.pins.push(Pin { direction, role, ..Pin::input(bit.name.clone()) });
        }
        Ok(interface)
    }

    /// The pin of this name or, for a bus, a slice or a bundle, its member at `place`.
    pub fn find(&self, name: &str, place: usize) -> Option<&Bit<'a>> {
        let index = match (self.by_name.get(name), self.members.get(name), slice(name)) {
            (Some(index), ..) => index,
            (_, Some(members), _) => self.by_name.get(members.get(if members.len() == 1 { 0 } else { place })?)?,
            (_, _, Some((bus, range))) if place < range.width() => {
                self.by_name.get(format!("{bus}[{}]", range.index_at(place)).as_str())?
            }
            _ => return None,
        };
        Some(&self.bits[*index])
    }

    fn add_pins(&mut self, group: &'a Group<'a>, shared: &Shared) -> Result<(), Flaw> {
        for &name in &group.names {
            let names = match (self.members.get(name), slice(name)) {
                (Some(members), _) => members.clone(),
                (None, Some((bus, range))) => bus_bits(bus, range)?,
                (None, None) => vec![name.into()],
            };
            names.into_iter().enumerate().try_for_each(|(place, name)| self.add(name, place, group, shared))?;
        }
        Ok(())
    }

    fn add(&mut self, name: Name, place: usize, group: &'a Group<'a>, shared: &Shared) -> Result<(), Flaw> {
        shared.room.set(shared.room.get().saturating_sub(1 + name.len() / limits::NAME_BYTES));
        let index = *self.by_name.entry(name.clone()).or_insert(self.bits.len());
        if index == self.bits.len() {
            self.bits.push(Bit { name, place, pin: None, groups: vec![] });
        }
        self.bits[index].groups.push(group);
        if self.bits.len() > limits::CELL_PINS || shared.room.get() == 0 { Err(too_many_pins()) } else { Ok(()) }
    }
}

fn too_many_pins() -> Flaw {
    format!("it has more than the limit of {} pins", limits::CELL_PINS)
}

fn members(group: &Group, cell: &Group, shared: &Shared) -> Result<Vec<Name>, Flaw> {
    if group.kind == "bundle" {
        return Ok(group.lists("members").flatten().map(|&name| name.into()).collect());
    }
    let name = group.get("bus_type").unwrap_or_default();
    let declared = cell.children("type").find(|local| local.name() == name).or(shared.types.get(name).copied());
    let range = declared.and_then(type_range);
    bus_bits(group.name(), range.ok_or_else(|| format!("bus `{}` has no usable `bus_type`", group.name()))?)
}

fn type_range(group: &Group) -> Option<Range> {
    let number = |attribute| group.get(attribute).and_then(|value| value.parse::<i32>().ok());
    if let (Some(left), Some(right)) = (number("bit_from"), number("bit_to")) {
        return Some(Range { left, right });
    }
    let last = number("bit_width").filter(|&width| width > 0)? - 1;
    let downward = group.get("downto") == Some("true") || number("bit_from") == Some(last);
    Some(if downward { Range { left: last, right: 0 } } else { Range { left: 0, right: last } })
}

fn bus_bits(bus: &str, range: Range) -> Result<Vec<Name>, Flaw> {
    if range.width().saturating_mul(1 + bus.len() / limits::NAME_BYTES) > limits::CELL_PINS {
        return Err(too_many_pins());
    }
    Ok((0..range.width()).map(|place| format!("{bus}[{}]", range.index_at(place)).into()).collect())
}

/// Takes `A[3:0]` apart.
fn slice(name: &str) -> Option<(&str, Range)> {
    let (bus, indices) = name.strip_suffix(']')?.split_once('[')?;
    let (left, right) = indices.split_once(':')?;
    Some((bus, Range { left: left.trim().parse().ok()?, right: right.trim().parse().ok()? }))
}

fn role(bit: &Bit, shared: &Shared) -> PinRole {
    if bit.groups.iter().any(|group| group.kind == "pg_pin") {
        return PinRole::Supply(rail(bit, shared));
    }
    let gate_roles = [
        ("clock_gate_clock_pin", PinRole::GateClock),
        ("clock_gate_enable_pin", PinRole::GateEnable),
        ("clock_gate_test_pin", PinRole::GateTest),
        ("clock_gate_out_pin", PinRole::GateOut),
    ];
    match bit.get("nextstate_type") {
        Some("scan_in") => PinRole::ScanIn,
        Some("scan_enable") => PinRole::ScanEnable,
        _ => gate_roles.iter().find(|(attribute, _)| bit.is(attribute)).map_or(PinRole::Signal, |&(_, role)| role),
    }
}

/// A well's voltage counts for more than its type, since some libraries have `nwell` and `pwell` exchanged.
fn rail(bit: &Bit, shared: &Shared) -> Rail {
    let kind = bit.get("pg_type").unwrap_or_default();
    let voltage = shared.voltages.get(bit.get("voltage_name").unwrap_or(&bit.name));
    let is_ground = match voltage {
        _ if kind.ends_with("ground") => true,
        _ if kind.ends_with("power") => false,
        Some(&volts) => volts <= 0.0,
        None => kind.ends_with("pwell"),
    };
    if is_ground { Rail::Ground } else { Rail::Power }
}
