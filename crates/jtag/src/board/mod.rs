//! A board: chips on one TAP chain, and the nets between their pins.

mod interconnect;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use faultsmith_netlist::{Diagnostic, Result, did_you_mean, read_text};
pub use interconnect::Interconnect;
use serde::Deserialize;
use toml::Spanned;

use crate::Device;
use crate::bsdl::{Cell, Function, spelling};

const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BoardFile {
    version: Option<Spanned<u32>>,
    /// From TDI to TDO.
    chip: Vec<ChipEntry>,
    #[serde(default)]
    nets: BTreeMap<String, Vec<Spanned<String>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ChipEntry {
    name: Spanned<String>,
    bsdl: PathBuf,
}

pub struct Board {
    /// From TDO to TDI, which is the order of their bits in a shift.
    pub chips: Vec<BoardChip>,
    pub nets: Vec<String>,
    pins: Vec<Pin>,
}

pub struct BoardChip {
    pub name: String,
    pub file: PathBuf,
    pub device: Device,
    /// Where its cells start among the board's.
    offset: usize,
    /// The opcodes of PRELOAD and EXTEST. A chip without them, or without a pin on any net, is bypassed.
    opcodes: Option<[Vec<bool>; 2]>,
}

/// Cells are numbered along the whole board.
struct Pin {
    name: String,
    net: usize,
    receiver: Option<usize>,
    driver: Option<usize>,
    /// The cell that turns the driver off, and the value that does so.
    control: Option<(usize, bool)>,
}

impl Board {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&read_text(path)?, path.parent().unwrap_or(path)).map_err(|error| error.in_file(path))
    }

    fn parse(text: &str, folder: &Path) -> Result<Self> {
        let bad = |start: usize, cause: &str, remedy: &str| {
            let line = text.bytes().take(start).filter(|&byte| byte == b'\n').count() + 1;
            Diagnostic::new("bad-board", cause, remedy).at_line(line as u32)
        };
        let file: BoardFile = toml::from_str(text).map_err(|error| {
            bad(error.span().map_or(0, |span| span.start), error.message(), "see the board file in the manual")
        })?;
        if let Some(version) = file.version.filter(|version| *version.get_ref() != VERSION) {
            return Err(bad(version.span().start, &format!("this faultsmith reads version {VERSION}"), "upgrade it"));
        }
        if file.chip.is_empty() {
            return Err(bad(0, "the board has no chip", "add a `[[chip]]` with its `name` and `bsdl`"));
        }
        let (mut chips, mut offset) = (Vec::<BoardChip>::new(), 0);
        for ChipEntry { name, bsdl } in file.chip.iter().rev() {
            if chips.iter().any(|chip| chip.name.eq_ignore_ascii_case(name.get_ref())) {
                return Err(bad(name.span().start, &format!("two chips are named `{name}`"), "rename one"));
            }
            let is_used = file.nets.values().flatten().any(|pin| port_on(name.get_ref(), pin.get_ref()).is_some());
            let (name, file) = (name.get_ref().clone(), folder.join(bsdl));
            let device = Device::read(&file)?;
            let opcode = |names: &[&str]| names.iter().find_map(|&name| device.opcodes.get(name).cloned());
            let opcodes = opcode(&["PRELOAD", "SAMPLE", "SAMPLE_PRELOAD"]).zip(opcode(&["EXTEST"]));
            let opcodes = opcodes.filter(|_| is_used && device.length > 0).map(Into::into);
            let length = if opcodes.is_some() { device.length } else { 1 };
            chips.push(BoardChip { name, file, device, offset, opcodes });
            offset += length;
        }
        let (mut pins, mut seen) = (vec![], HashSet::new());
        for (net, names) in file.nets.values().enumerate() {
            for name in names {
                let refuse = |(cause, remedy): (String, String)| bad(name.span().start, &cause, &remedy);
                let pin = Pin::find(&chips, name.get_ref(), net).map_err(refuse)?;
                if !seen.insert((pin.receiver, pin.driver)) {
                    return Err(refuse((format!("the pin `{name}` is listed twice"), "keep it on one net".into())));
                }
                pins.push(pin);
            }
        }
        Ok(Self { chips, nets: file.nets.into_keys().collect(), pins })
    }
}

/// The part of `CHIP.PORT` after this chip's name.
fn port_on<'a>(chip: &str, pin: &'a str) -> Option<&'a str> {
    pin.rsplit_once('.').filter(|(name, _)| name.eq_ignore_ascii_case(chip)).map(|(_, port)| port)
}

impl Pin {
    /// Fails with a cause and a remedy.
    fn find(chips: &[BoardChip], name: &str, net: usize) -> std::result::Result<Self, (String, String)> {
        let Some((chip, port)) = chips.iter().find_map(|chip| Some((chip, spelling(port_on(&chip.name, name)?))))
        else {
            let chip = name.rsplit_once('.').map_or(name, |(chip, _)| chip);
            let remedy = did_you_mean(chip, chips.iter().map(|chip| &chip.name), "write `CHIP.PORT` or `CHIP.PIN`");
            return Err((format!("`{name}` is on no chip of the board"), remedy));
        };
        if chip.opcodes.is_none() {
            let cause = format!("the BSDL of `{}` lacks a boundary register, EXTEST or PRELOAD", chip.name);
            return Err((cause, "leave its pins out, and it is bypassed".into()));
        }
        let cells = &chip.device.cells;
        let is_port = cells.iter().any(|cell| cell.port == port);
        let port = chip.device.pins.get(&port).filter(|_| !is_port).unwrap_or(&port);
        let cell = |function| {
            let serves = |cell: &&Cell| [function, Function::Bidirectional].contains(&cell.function);
            cells.iter().filter(|cell| cell.port == *port).find(serves)
        };
        let (receiver, driver) = (cell(Function::Input), cell(Function::Output));
        if receiver.is_none() && driver.is_none() {
            let remedy =
                did_you_mean(port, cells.iter().map(|cell| &cell.port).filter(|&port| port != "*"), "leave it out");
            return Err((format!("`{name}` has no boundary cell"), remedy));
        }
        let [receiver_cell, driver_cell] = [receiver, driver].map(|cell| cell.map(|cell| chip.offset + cell.number));
        let control = driver.and_then(|cell| cell.control).map(|(cell, off)| (chip.offset + cell, off));
        Ok(Self { name: name.into(), net, receiver: receiver_cell, driver: driver_cell, control })
    }
}
