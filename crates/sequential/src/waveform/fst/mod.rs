//! GTKWave's FST files: a run of blocks, which hold the hierarchy, the signals' widths, and the changes of a stretch
//! of time each. The `wellen` library is not used, since it allocates whatever size a damaged file states.

mod bytes;
mod changes;

use faultsmith_netlist::{Diagnostic, Result};

use super::dump::{Dump, Hierarchy, Probe, Recorder, Timescale, Trace, Variable};
use bytes::{Bytes, Packing, Unpacker};

const HEADER: u8 = 0;
const GEOMETRY: u8 = 3;
/// The whole file again, as gzip.
const WRAPPER: u8 = 254;
/// What a writer calls a block until it is complete.
const UNFINISHED: u8 = 255;
/// In the header, after the block's length.
const TIMESCALE_OFFSET: usize = 64;

pub(super) struct Fst {
    file: Vec<u8>,
    timescale: Timescale,
    variables: Vec<Variable>,
    /// For each signal, the bytes in a value. Zero if each value says so itself.
    widths: Vec<u32>,
}

impl Fst {
    pub fn open(mut file: Vec<u8>) -> Result<Self> {
        if let Some(&(WRAPPER, mut block)) = blocks(&file)?.first() {
            let size = block.number()?;
            file = Unpacker::new(file.len()).unpack(Packing::Gzip, block.0, size)?;
        }
        let (mut timescale, mut variables, mut widths) = (None, None, None);
        let mut unpacker = Unpacker::new(file.len());
        for (kind, mut block) in blocks(&file)? {
            match kind {
                HEADER => timescale = Some(read_timescale(block)?),
                GEOMETRY => widths = Some(read_widths(block, &mut unpacker)?),
                4 | 6 | 7 => {
                    let size = block.number()?;
                    let text = match kind {
                        4 => unpacker.unpack(Packing::Gzip, block.0, size)?,
                        6 => unpacker.unpack(Packing::Lz4, block.0, size)?,
                        _ => {
                            let halfway = block.varint()?;
                            let once = unpacker.unpack(Packing::Lz4, block.0, halfway)?;
                            unpacker.unpack(Packing::Lz4, &once, size)?
                        }
                    };
                    variables = Some(read_variables(Bytes(&text))?);
                }
                _ => {}
            }
        }
        let (Some(timescale), Some(variables), Some(widths)) = (timescale, variables, widths) else {
            return Err(damaged("it lacks its header, its hierarchy or its geometry"));
        };
        if variables.iter().any(|variable| variable.signal >= widths.len()) {
            return Err(damaged("a variable has no signal"));
        }
        Ok(Self { file, timescale, variables, widths })
    }
}

impl Dump for Fst {
    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn trace(&mut self, probes: &[Option<Probe>]) -> Result<Trace> {
        let mut recorder = Recorder::new(self.timescale.clone(), probes);
        let mut signals: Vec<usize> = probes.iter().flatten().map(|probe| probe.signal).collect();
        signals.sort_unstable();
        signals.dedup();
        let blocks = blocks(&self.file)?.into_iter().filter(|(kind, _)| matches!(kind, 1 | 5 | 8));
        for (index, (kind, block)) in blocks.enumerate() {
            let reading = changes::Reading { widths: &self.widths, signals: &signals, is_first: index == 0 };
            reading.block(block, kind == 8, &mut recorder)?;
        }
        recorder.finish()
    }
}

/// Each block's kind, and what follows its length.
fn blocks(file: &[u8]) -> Result<Vec<(u8, Bytes<'_>)>> {
    let (mut rest, mut blocks) = (Bytes(file), vec![]);
    while !rest.0.is_empty() {
        let (kind, length) = (rest.byte()?, rest.number()?);
        if (kind, length) == (UNFINISHED, 0) {
            break;
        }
        blocks.push((kind, Bytes(rest.take(length.wrapping_sub(8))?)));
    }
    Ok(blocks)
}

fn read_timescale(mut header: Bytes<'_>) -> Result<Timescale> {
    header.take(TIMESCALE_OFFSET as u64)?;
    let exponent = i32::from(header.byte()? as i8);
    let unit = usize::try_from(-exponent.div_euclid(3)).ok().and_then(|index| Timescale::UNITS.get(index));
    let factor = unit.map_or(1, |_| 10_u32.pow(exponent.rem_euclid(3) as u32));
    Ok(Timescale { factor, unit: unit.copied().unwrap_or_default().into() })
}

fn read_widths(mut block: Bytes<'_>, unpacker: &mut Unpacker) -> Result<Vec<u32>> {
    let (size, count) = (block.number()?, block.number()?);
    let table = unpacker.unless_stored(block.0, size)?;
    let mut table = Bytes(&table);
    let width = |_| match table.varint()? as u32 {
        0 => Ok(size_of::<f64>() as u32),
        u32::MAX => Ok(0),
        width => Ok(width),
    };
    (0..count).map(width).collect()
}

fn read_variables(mut entries: Bytes<'_>) -> Result<Vec<Variable>> {
    /// Reals, strings and the ports of an extended VCD.
    const NOT_BITS: [u8; 6] = [3, 4, 18, 20, 21, 29];
    let (mut hierarchy, mut signals) = (Hierarchy::default(), 0);
    while !entries.0.is_empty() {
        match entries.byte()? {
            254 => {
                let (_kind, name, _module) = (entries.byte()?, entries.text()?, entries.text()?);
                hierarchy.enter(&name)?;
            }
            255 => _ = hierarchy.leave(),
            // An attribute, and its end.
            252 => _ = (entries.take(2)?, entries.text()?, entries.varint()?),
            253 => {}
            kind @ 0..=29 => {
                let (_direction, name, width) = (entries.byte()?, entries.text()?, entries.varint()?);
                let alias = entries.varint()? as usize;
                signals += usize::from(alias == 0);
                let signal = if alias == 0 { signals } else { alias } - 1;
                if !NOT_BITS.contains(&kind) {
                    hierarchy.declare(&name.split_whitespace().collect::<Vec<_>>(), width as usize, signal)?;
                }
            }
            _ => return Err(damaged("its hierarchy has an entry of no known kind")),
        }
    }
    Ok(hierarchy.variables)
}

fn damaged(cause: &str) -> Diagnostic {
    let cause = format!("the FST file is damaged: {cause}");
    Diagnostic::new("bad-waveform", cause, "write the waveform again, and let the simulation end")
}
