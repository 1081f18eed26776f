//! The instructions and the boundary register. Both follow from the design alone, so a test needs no other record.

use faultsmith_netlist::{Cell, Diagnostic, Direction, FlatInstanceId, Result};
use faultsmith_sim::{Design, Place};

/// The new ports, which come last: four inputs and an output.
pub(crate) const TAP_PORTS: [&str; 5] = ["tck", "tms", "tdi", "trst_n", "tdo"];
pub(crate) const INSTRUCTION_BITS: usize = 4;
pub(crate) const INSTRUCTION_CAPTURE: u32 = 0b0001;

/// Each with its opcode. Every other opcode acts as `Bypass`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    Idcode = 0b0001,
    /// PRELOAD too.
    Sample = 0b0010,
    Extest = 0b0011,
    Intest = 0b0100,
    Scan = 0b1000,
    SelfTest = 0b1001,
    Bypass = 0b1111,
}

impl Instruction {
    pub fn name(self) -> String {
        format!("{self:?}").to_uppercase()
    }

    /// As BSDL writes it, with the bit nearest TDO last.
    pub fn opcode(self) -> String {
        format!("{:0INSTRUCTION_BITS$b}", self as u32)
    }

    pub(crate) fn bits(self) -> Vec<bool> {
        bits_of(self as u32, INSTRUCTION_BITS)
    }
}

/// Lowest first, as they are shifted.
pub(crate) fn bits_of(value: u32, count: usize) -> Vec<bool> {
    (0..count).map(|bit| value >> bit & 1 == 1).collect()
}

/// A tri-state buffer's pins, the inputs each with whether it is inverted.
#[derive(Clone, Copy)]
pub(crate) struct Buffer {
    pub output: usize,
    pub data: (usize, bool),
    pub enable: (usize, bool),
}

impl Buffer {
    pub fn of(cell: &Cell, output: usize) -> Option<Self> {
        let pin = &cell.pins[output];
        let (data, (enable, drives_high)) =
            (pin.function.as_ref()?.as_literal()?, pin.three_state.as_ref()?.as_literal()?);
        let is_plain = pin.direction == Direction::Output && cell.pins.iter().filter(|pin| pin.drives()).count() == 1;
        (is_plain && data.0 != enable).then_some(Self { output, data, enable: (enable, !drives_high) })
    }
}

/// The boundary cells of one port bit, by their distance from TDO. A supply has none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pad {
    pub input: Option<usize>,
    pub output: Option<usize>,
    /// The pin is driven while this cell holds 1.
    pub control: Option<usize>,
    pub buffer: Option<(FlatInstanceId, Buffer)>,
}

pub(crate) struct Layout {
    /// For each port bit.
    pub pads: Vec<Pad>,
    pub length: usize,
}

impl Layout {
    pub fn new(design: &Design) -> Result<Self> {
        let refuse = |error: Diagnostic| error.in_file(&design.netlist.file);
        let top = design.netlist.top();
        let mut names = top.wires().iter().map(|wire| &wire.name).chain(top.instances.iter().map(|it| &it.name));
        if let Some(name) = names.find(|name| TAP_PORTS.contains(&name.as_str())) {
            let cause = format!("the design uses the name `{name}`, which is that of a TAP port");
            let remedy = "give the netlist as it was before `faultsmith jtag`, or rename it";
            return Err(refuse(Diagnostic::new("name-taken", cause, remedy)));
        }
        let (mut pads, mut length) = (vec![], 0);
        for (port, bit) in design.ports.iter().enumerate() {
            let drives = design.is_measured_port(port);
            let buffer = if drives { buffer_of(design, port).map_err(refuse)? } else { None };
            let receives = !bit.supply && (!drives || buffer.is_some() && bit.direction == Direction::Inout);
            let [input, output, control] = [receives, drives, buffer.is_some()].map(|wanted| {
                length += usize::from(wanted);
                wanted.then(|| length - 1)
            });
            pads.push(Pad { input, output, control, buffer });
        }
        if length == 0 {
            return Err(refuse(Diagnostic::new("no-pins", "the design has no signal ports", "check the top module")));
        }
        Ok(Self { pads, length })
    }
}

/// The buffer behind a port that can float.
fn buffer_of(design: &Design, port: usize) -> Result<Option<(FlatInstanceId, Buffer)>> {
    let bit = &design.ports[port];
    let pin = |&site| if let Place::Pin(instance, pin) = design.place(site) { Some((instance, pin)) } else { None };
    let drivers: Vec<_> = design.drivers(bit.net).iter().filter_map(pin).collect();
    if design.plain_driver(bit.net).is_some() || drivers.is_empty() {
        return Ok(None);
    }
    if let Some(other) = design.ports.iter().find(|other| other.net == bit.net && other.name != bit.name) {
        let cause = format!("the port `{}` can float, and the port `{}` is on the same net", bit.name, other.name);
        return Err(Diagnostic::new("shared-pad", cause, "put a buffer between the two"));
    }
    let buffer = match drivers[..] {
        [(instance, pin)] => Buffer::of(design.logic(instance), pin).map(|buffer| (instance, buffer)),
        _ => None,
    };
    buffer.map(Some).ok_or_else(|| {
        let cause = format!("the port `{}` can float, but has no tri-state buffer of its own", bit.name);
        Diagnostic::new("shared-pad", cause, "drive it from one tri-state buffer, or add boundary scan inside the pads")
    })
}
