//! Reads words of bits: single ones, sequences, and what a machine gave around each clock.

use faultsmith_netlist::{Diagnostic, Result};

use crate::{Cube, Machine};

pub fn word(text: &str, width: usize) -> Result<Cube> {
    Cube::parse(text).filter(|word| word.is_word() && word.width() == width).ok_or_else(|| {
        let cause =
            format!("`{}` is not a word of {width} bit{}", text.escape_debug(), if width == 1 { "" } else { "s" });
        Diagnostic::new("bad-bits", cause, "write each bit as 0 or 1, with commas between the words of a sequence")
    })
}

/// Words between commas or spaces. Single bits need neither.
pub fn sequence(machine: &Machine, text: &str) -> Result<Vec<Cube>> {
    let parts = text.split([',', ' ']).filter(|part| !part.is_empty());
    match machine.table().inputs {
        1 => parts.flat_map(str::chars).map(|bit| word(&bit.to_string(), 1)).collect(),
        width => parts.map(|part| word(part, width)).collect(),
    }
}

/// A line for each clock, with the outputs before and after it. `#` starts a comment.
pub fn clocked(text: &str, width: usize) -> Result<Vec<[Cube; 2]>> {
    let mut response = vec![];
    for (line, number) in text.lines().zip(1..) {
        let read = |text| word(text, width).map_err(|error| error.at_line(number));
        match line.split('#').next().unwrap_or_default().split_whitespace().collect::<Vec<_>>()[..] {
            [] => {}
            [before, after] => response.push([read(before)?, read(after)?]),
            _ => return Err(bad_clocked("the line does not hold two words").at_line(number)),
        }
    }
    Ok(response)
}

/// An error in what [`clocked`] reads.
pub fn bad_clocked(cause: &str) -> Diagnostic {
    Diagnostic::new("bad-response", cause, "give a line for each clock, with the outputs before and after it")
}
