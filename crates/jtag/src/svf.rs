//! Serial Vector Format. It remembers what each statement compares, so that a player's log can be traced back.

use std::ops::RangeInclusive;

use faultsmith_netlist::{Diagnostic, Result};

use crate::PlayerLog;

/// The format allows 256 characters on a line.
const DIGITS_PER_LINE: usize = 200;

/// `T` says what a comparison is for.
pub(crate) struct Svf<T> {
    pub text: String,
    lines: usize,
    comparisons: Vec<Comparison<T>>,
}

struct Comparison<T> {
    lines: RangeInclusive<usize>,
    expected: Vec<Option<bool>>,
    purpose: T,
}

/// The first bit shifted is the lowest.
fn hexadecimal(bits: impl Iterator<Item = bool>) -> String {
    let bits: Vec<bool> = bits.collect();
    let digit = |four: &[bool]| four.iter().rev().fold(0, |sum, &bit| 2 * sum + usize::from(bit));
    let digits: Vec<char> = bits.chunks(4).rev().map(|four| char::from(b"0123456789ABCDEF"[digit(four)])).collect();
    digits.chunks(DIGITS_PER_LINE).map(String::from_iter).collect::<Vec<_>>().join("\n    ")
}

impl<T: Copy> Svf<T> {
    /// Starts by resetting the TAP.
    pub fn new(title: &str) -> Self {
        let mut svf = Self { text: String::new(), lines: 0, comparisons: vec![] };
        svf.line(&format!("! {title}\nENDIR IDLE;\nENDDR IDLE;"));
        svf.reset();
        svf
    }

    pub fn line(&mut self, text: &str) {
        self.lines += text.lines().count();
        self.text.extend([text, "\n"]);
    }

    pub fn reset(&mut self) {
        self.line("STATE RESET;\nSTATE IDLE;");
    }

    /// `command` is `SIR` or `SDR`. `expected` is empty, or as long as `input`.
    pub fn shift(&mut self, command: &str, input: &[bool], expected: Vec<Option<bool>>, purpose: T) {
        let (first, compares) = (self.lines + 1, expected.iter().any(Option::is_some));
        let mut text = format!("{command} {} TDI ({})", input.len(), hexadecimal(input.iter().copied()));
        if compares {
            let wanted = hexadecimal(expected.iter().map(|&bit| bit == Some(true)));
            text += &format!("\n  TDO ({wanted})\n  MASK ({})", hexadecimal(expected.iter().map(Option::is_some)));
        }
        self.line(&(text + ";"));
        if compares {
            self.comparisons.push(Comparison { lines: first..=self.lines, expected, purpose });
        }
    }

    /// Each wrong bit in a log, by its statement's purpose and its place in the shift.
    pub fn wrong_bits(&self, log: &PlayerLog) -> Result<Vec<(T, usize)>> {
        let remedy = "play the SVF unedited, and give the files that it was made from";
        let ours = self.text.lines().filter(|line| !line.starts_with('!') && line.ends_with(';')).count();
        if let Some(theirs) = log.statements.filter(|&theirs| theirs != ours) {
            let cause = format!("the SVF that was played had {theirs} statements, and this test has {ours}");
            return Err(Diagnostic::new("other-svf", cause, remedy));
        }
        let mut wrong = vec![];
        for mismatch in &log.mismatches {
            let at = self.comparisons.partition_point(|it| *it.lines.end() < mismatch.svf_line);
            let comparison = self.comparisons.get(at).filter(|it| it.lines.contains(&mismatch.svf_line));
            let Some(comparison) = comparison.filter(|it| mismatch.expects(&it.expected)) else {
                let cause = format!("line {} of the SVF that was played is not this test's", mismatch.svf_line);
                return Err(Diagnostic::new("other-svf", cause, remedy).at_line(mismatch.line));
            };
            let places =
                (0..comparison.expected.len()).filter(|&it| comparison.expected[it] == Some(!mismatch.read(it)));
            wrong.extend(places.map(|place| (comparison.purpose, place)));
        }
        Ok(wrong)
    }
}
