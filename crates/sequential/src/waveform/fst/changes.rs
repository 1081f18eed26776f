//! One block of value changes. It holds the values at its start, then a packed list of changes for each signal, where
//! each list is, and the times that the lists count through.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use faultsmith_netlist::Result;

use super::super::dump::Recorder;
use super::bytes::{Bytes, Packing, Unpacker, impossible};
use super::damaged;

pub(super) struct Reading<'a> {
    pub widths: &'a [u32],
    /// The probed ones, in order.
    pub signals: &'a [usize],
    pub is_first: bool,
}

#[derive(Clone)]
enum Place {
    Unchanged,
    At(Range<u64>),
    /// The list of another signal serves.
    Like(usize),
}

impl Reading<'_> {
    /// `has_signed_places` tells the newer of the two encodings of the lists' places.
    pub fn block(&self, mut block: Bytes<'_>, has_signed_places: bool, recorder: &mut Recorder) -> Result<()> {
        let mut unpacker = Unpacker::new(block.0.len());
        let (start, _end, _memory) = (block.number()?, block.number()?, block.number()?);
        let (size, packed_size, known) = (block.varint()?, block.varint()?, block.varint()?);
        let frame = block.take(packed_size)?;
        if self.is_first {
            recorder.move_to(start)?;
            self.first_values(Bytes(&unpacker.unless_stored(frame, size)?), known as usize, recorder)?;
        }
        let _signals = block.varint()?;

        let mut end = block.take_last(24)?;
        let (size, packed_size) = (end.number()?, end.number()?);
        let times = unpacker.unless_stored(block.take_last(packed_size)?.0, size)?;
        let size = block.take_last(8)?.number()?;
        let table = block.take_last(size)?;
        let places = places(table, has_signed_places, self.widths.len(), block.0.len() as u64)?;

        let packing = match block.0.first() {
            Some(b'4') => Packing::Lz4,
            Some(b'F') => Packing::FastLz,
            _ => Packing::Zlib,
        };
        let mut lists = vec![];
        for &signal in self.signals {
            let place = match places.get(signal) {
                Some(&Place::Like(other)) => places.get(other),
                place => place,
            };
            let Some(Place::At(range)) = place else { continue };
            let mut list = Bytes(block.0.get(range.start as usize..range.end as usize).ok_or_else(impossible)?);
            let size = list.varint()?;
            lists.push((signal, if size == 0 { list.0.to_vec() } else { unpacker.unpack(packing, list.0, size)? }));
        }
        self.merge(&lists, Bytes(&times), recorder)
    }

    fn first_values(&self, mut frame: Bytes<'_>, known: usize, recorder: &mut Recorder) -> Result<()> {
        for (signal, &width) in self.widths.iter().enumerate().take(known) {
            recorder.change(signal, frame.take(width.into())?);
        }
        Ok(())
    }

    /// Plays the lists in the order of time. Each change starts with the number of times that it lets pass.
    fn merge(&self, lists: &[(usize, Vec<u8>)], mut times: Bytes<'_>, recorder: &mut Recorder) -> Result<()> {
        let mut rests: Vec<Bytes<'_>> = lists.iter().map(|(_, list)| Bytes(list)).collect();
        let next = |list: usize, rest: &mut Bytes<'_>, now: u64| -> Result<_> {
            let Some(code) = (!rest.0.is_empty()).then(|| rest.varint()).transpose()? else { return Ok(None) };
            let flag_bits = if self.widths[lists[list].0] == 1 { 2 << (code & 1) } else { 1 };
            Ok(Some(Reverse((now.saturating_add(code >> flag_bits), list, code))))
        };
        let mut due = BinaryHeap::new();
        for (list, rest) in rests.iter_mut().enumerate() {
            due.extend(next(list, rest, 0)?);
        }
        let (mut passed, mut time, mut digits) = (0, 0_u64, vec![]);
        while let Some(Reverse((index, list, code))) = due.pop() {
            while passed <= index {
                (passed, time) = (passed + 1, time.saturating_add(times.varint()?));
            }
            if time < recorder.time() {
                return Err(damaged("time goes back"));
            }
            recorder.move_to(time)?;
            let (signal, rest) = (lists[list].0, &mut rests[list]);
            read_value(code, self.widths[signal].into(), rest, &mut digits)?;
            recorder.change(signal, &digits);
            due.extend(next(list, rest, index)?);
        }
        Ok(())
    }
}

/// The lowest bit of `code` says whether the value has other digits than 0 and 1.
fn read_value(code: u64, width: u64, rest: &mut Bytes<'_>, digits: &mut Vec<u8>) -> Result<()> {
    digits.clear();
    match (width, code & 1) {
        (0, _) => _ = rest.varint().and_then(|length| rest.take(length))?,
        (1, 0) => digits.push(b"01"[(code >> 1 & 1) as usize]),
        (1, _) => digits.push(b"xzhuwl-?"[(code >> 1 & 7) as usize]),
        (_, 0) => {
            let bytes = rest.take(width.div_ceil(8))?;
            digits.extend((0..width as usize).map(|bit| b'0' + (bytes[bit / 8] >> (7 - bit % 8) & 1)));
        }
        _ => digits.extend(rest.take(width)?),
    }
    Ok(())
}

/// Where each signal's list is. A list runs up to the next one, and the last up to `end`.
fn places(mut table: Bytes<'_>, is_signed: bool, signals: usize, end: u64) -> Result<Vec<Place>> {
    let (mut places, mut offset, mut last, mut like) = (vec![], 0_u64, None, 0);
    while let Some(first) = table.0.first() {
        let step = match (first & 1, is_signed) {
            (1, true) => table.signed_varint()? >> 1,
            (1, false) => (table.varint()? >> 1) as i64,
            _ => match table.varint()? >> 1 {
                0 if !is_signed => (table.varint()? as i64).wrapping_neg(),
                skipped => {
                    places.resize(signals.min(places.len().saturating_add(skipped as usize)), Place::Unchanged);
                    continue;
                }
            },
        };
        if step > 0 {
            offset = offset.saturating_add(step as u64);
            if let Some(Place::At(range)) = last.replace(places.len()).and_then(|last| places.get_mut(last)) {
                range.end = offset;
            }
            places.push(Place::At(offset..end));
        } else {
            // Zero repeats the last such signal.
            like = if step < 0 { !step as usize } else { like };
            places.push(Place::Like(like));
        }
    }
    Ok(places)
}
