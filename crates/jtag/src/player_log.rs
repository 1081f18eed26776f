//! What OpenOCD prints while it plays an SVF file.

use faultsmith_netlist::{Diagnostic, Result};

const MISMATCH: &str = "tdo check error at line ";
const END: &str = "svf file programmed ";

pub struct PlayerLog {
    pub(crate) mismatches: Vec<Mismatch>,
    /// How many statements the file had, if the log says so.
    pub(crate) statements: Option<usize>,
    /// Whether the player stopped before the end of the file.
    pub cut_off: bool,
}

pub(crate) struct Mismatch {
    /// In the log.
    pub line: u32,
    pub svf_line: usize,
    /// What was read, what was wanted and the mask, first bit first.
    values: [Vec<bool>; 3],
}

impl Mismatch {
    fn bit(&self, value: usize, place: usize) -> bool {
        self.values[value].get(place) == Some(&true)
    }

    pub fn read(&self, place: usize) -> bool {
        self.bit(0, place)
    }

    pub fn expects(&self, expected: &[Option<bool>]) -> bool {
        let agrees = |place| self.bit(2, place).then(|| self.bit(1, place)) == expected.get(place).copied().flatten();
        // A leading zero may be left out.
        (0..self.values[2].len().max(expected.len())).all(agrees)
    }
}

impl PlayerLog {
    /// Whether a text is such a log rather than a list of failures, which has only numbers and comments first.
    pub fn is_one(text: &str) -> bool {
        let mut lines = text.lines().filter(|line| !line.trim_start().starts_with(['#', '*', '/']));
        lines.any(|line| [MISMATCH, END, "Open On-Chip Debugger"].iter().any(|sign| line.contains(sign)))
    }

    pub fn parse(text: &str) -> Result<Self> {
        // The verdict is printed only if `svf` is the last command of its script. A failure skips the commands after it.
        let goes_on = text.split_once("svf processing file").is_some_and(|(_, rest)| rest.contains("shutdown command"));
        let (mut mismatches, mut finished, mut statements) = (vec![], goes_on, None);
        let mut lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty());
        while let Some((text, line)) = lines.next() {
            if let Some((_, how)) = text.split_once(END) {
                finished = how.contains("successfully");
                statements =
                    how.split_once("successfully for ").and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
            }
            let Some((_, number)) = text.split_once(MISMATCH) else { continue };
            let values =
                ["READ = 0x", "WANT = 0x", "MASK = 0x"].map(|label| bits(lines.next()?.0.split_once(label)?.1));
            let (Ok(svf_line), [Some(read), Some(wanted), Some(mask)]) = (number.parse(), values) else {
                let cause = "this mismatch lacks its line number, or the READ, WANT and MASK lines after it";
                return Err(Diagnostic::new("bad-player-log", cause, "give OpenOCD's whole log").at_line(line));
            };
            mismatches.push(Mismatch { line, svf_line, values: [read, wanted, mask] });
        }
        if !finished && mismatches.is_empty() {
            let cause = "the log shows neither a mismatch nor an SVF file played to its end";
            return Err(Diagnostic::new("bad-player-log", cause, "see the errors in it, and keep standard error too"));
        }
        Ok(Self { mismatches, statements, cut_off: !finished })
    }
}

fn bits(hexadecimal: &str) -> Option<Vec<bool>> {
    let digits: Vec<u32> = hexadecimal.chars().rev().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    Some(digits.into_iter().flat_map(|digit| crate::layout::bits_of(digit, 4)).collect())
}
