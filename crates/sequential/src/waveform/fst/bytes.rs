//! FST's numbers, and its four kinds of compression. No stated size is trusted.

use std::borrow::Cow;
use std::io::Read;

use faultsmith_netlist::{Diagnostic, Result, limits};
use flate2::bufread::{GzDecoder, ZlibDecoder};

use super::damaged;

/// What any block may expand to, beyond [`limits::GZIP_RATIO`]. A clock's changes compress a thousandfold.
const FREE_BYTES: u64 = 64 << 20;

/// What is left to read.
#[derive(Clone, Copy)]
pub(super) struct Bytes<'a>(pub &'a [u8]);

pub(super) fn impossible() -> Diagnostic {
    damaged("a block is cut short, or has an impossible size")
}

impl<'a> Bytes<'a> {
    pub fn take(&mut self, count: u64) -> Result<&'a [u8]> {
        self.0.split_off(..usize::try_from(count).map_err(|_| impossible())?).ok_or_else(impossible)
    }

    pub fn take_last(&mut self, count: u64) -> Result<Self> {
        let before = self.take((self.0.len() as u64).wrapping_sub(count))?;
        Ok(std::mem::replace(self, Self(before)))
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// Eight bytes, the highest first.
    pub fn number(&mut self) -> Result<u64> {
        Ok(self.take(8)?.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    /// Seven bits a byte, the lowest first.
    pub fn varint(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(impossible())
    }

    pub fn signed_varint(&mut self) -> Result<i64> {
        let before = self.0.len();
        let number = self.varint()? as i64;
        let unused = 64_usize.saturating_sub(7 * (before - self.0.len()));
        Ok(number << unused >> unused)
    }

    /// Up to a zero byte.
    pub fn text(&mut self) -> Result<Cow<'a, str>> {
        let length = self.0.iter().position(|&byte| byte == 0).ok_or_else(impossible)?;
        Ok(String::from_utf8_lossy(&self.take(length as u64 + 1)?[..length]))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Packing {
    Gzip,
    Zlib,
    Lz4,
    FastLz,
}

/// The bytes that may still be unpacked.
pub(super) struct Unpacker(u64);

impl Unpacker {
    pub fn new(packed: usize) -> Self {
        Self((FREE_BYTES + packed as u64 * limits::GZIP_RATIO).min(limits::FILE_BYTES))
    }

    /// zlib, unless that would have saved nothing.
    pub fn unless_stored(&mut self, packed: &[u8], size: u64) -> Result<Vec<u8>> {
        if packed.len() as u64 == size { Ok(packed.to_vec()) } else { self.unpack(Packing::Zlib, packed, size) }
    }

    pub fn unpack(&mut self, packing: Packing, packed: &[u8], size: u64) -> Result<Vec<u8>> {
        self.0 = self.0.checked_sub(size).ok_or_else(|| {
            let cause = "the FST file states an impossible size, or expands past the limit";
            Diagnostic::new("too-large", cause, "if the file is sound, convert it to VCD")
        })?;
        let mut bytes = vec![];
        bytes.try_reserve_exact(size as usize).map_err(|_| impossible())?;
        let is_sound = match packing {
            Packing::Gzip => GzDecoder::new(packed).take(size + 1).read_to_end(&mut bytes).is_ok(),
            Packing::Zlib => ZlibDecoder::new(packed).take(size + 1).read_to_end(&mut bytes).is_ok(),
            Packing::Lz4 => {
                bytes.resize(size as usize, 0);
                lz4_flex::decompress_into(packed, &mut bytes).is_ok_and(|count| count as u64 == size)
            }
            Packing::FastLz => fast_lz(Bytes(packed), size as usize, &mut bytes).is_ok(),
        };
        if is_sound && bytes.len() as u64 == size { Ok(bytes) } else { Err(damaged("a block cannot be decompressed")) }
    }
}

/// Runs of literals and copies. The first byte also holds the level, of which the second has longer copies from
/// further back.
fn fast_lz(mut packed: Bytes<'_>, size: usize, out: &mut Vec<u8>) -> Result<()> {
    const NEAR: usize = 0x1fff;
    let is_second_level = packed.0.first().is_some_and(|first| first >> 5 == 1);
    while !packed.0.is_empty() {
        let code = usize::from(packed.byte()?);
        let (mut length, low) = (code >> 5, code & 31);
        if length == 0 || out.is_empty() {
            out.extend(packed.take(low as u64 + 1)?);
            continue;
        }
        let mut goes_on = length == 7;
        while goes_on {
            let more = packed.byte()?;
            length += usize::from(more);
            goes_on = is_second_level && more == u8::MAX;
        }
        let mut distance = low << 8 | usize::from(packed.byte()?);
        if is_second_level && distance == NEAR {
            distance += usize::from(u16::from_be_bytes([packed.byte()?, packed.byte()?]));
        }
        let start = out.len().checked_sub(distance + 1).filter(|_| out.len() + length + 2 <= size);
        let start = start.ok_or_else(impossible)?;
        (start..start + length + 2).for_each(|at| out.push(out[at]));
    }
    Ok(())
}
