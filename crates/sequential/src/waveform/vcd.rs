//! Value change dumps (IEEE 1364-2005, clause 18), read as a stream, since a dump of every net can be huge.

use std::io::{BufRead, Read};

use faultsmith_netlist::{Diagnostic, Result, unreadable};
use rustc_hash::FxHashMap;

use super::dump::{Dump, Hierarchy, Probe, Recorder, Timescale, Trace, Variable};

const LONGEST_LINE: u64 = 1 << 24;
/// Of a declaration. Only a comment has more, and those are not kept.
const MOST_WORDS: usize = 1000;
const REDUMP: &str = "write the waveform again, and let the simulation end";

pub(super) struct Vcd<R> {
    words: Words<R>,
    timescale: Timescale,
    hierarchy: Hierarchy,
    /// For each identifier code, its signal and that signal's width.
    codes: FxHashMap<Vec<u8>, (usize, usize)>,
}

impl<R: BufRead> Vcd<R> {
    /// Reads the header.
    pub fn open(input: R) -> Result<Self> {
        let words = Words { input, line: vec![], start: 0, end: 0, number: 0 };
        let timescale = Timescale { factor: 1, unit: String::new() };
        let mut vcd = Self { words, timescale, hierarchy: Hierarchy::default(), codes: FxHashMap::default() };
        vcd.header().map_err(|error| error.at_line(vcd.words.number))?;
        Ok(vcd)
    }

    fn header(&mut self) -> Result<()> {
        while self.words.advance()? {
            let keyword = self.words.text().to_ascii_lowercase();
            if !keyword.starts_with('$') {
                let cause = format!("`{}` is not a VCD declaration", self.words.shown());
                return Err(bad(cause, "give a VCD or FST file"));
            }
            match (keyword.as_str(), &self.words.until_end()?[..]) {
                ("$enddefinitions", _) => return Ok(()),
                ("$scope", [_, name @ ..]) => self.hierarchy.enter(&name.concat())?,
                ("$upscope", []) if self.hierarchy.leave() => {}
                ("$timescale", words) => self.timescale = timescale(&words.concat())?,
                ("$var", [_, width, code, reference @ ..]) if !reference.is_empty() => {
                    let width = width.parse().map_err(|_| bad(format!("`{width:.40}` is not a width"), REDUMP))?;
                    let next = (self.codes.len(), width);
                    let (signal, _) = *self.codes.entry(code.clone().into_bytes()).or_insert(next);
                    self.hierarchy.declare(reference, width, signal)?;
                }
                ("$scope" | "$upscope" | "$var", _) => {
                    return Err(bad(format!("this `{keyword}` is malformed"), REDUMP));
                }
                _ => {}
            }
        }
        Err(bad("the file ends before `$enddefinitions`", REDUMP))
    }

    fn body(&mut self, recorder: &mut Recorder) -> Result<()> {
        let (words, mut digits) = (&mut self.words, vec![]);
        while words.advance()? {
            let (&first, rest) = words.word().split_first().expect("no word is empty");
            let (is_bits, code_start) = match first {
                b'#' => {
                    recorder.move_to(time(words, recorder.time())?)?;
                    continue;
                }
                b'$' => {
                    if rest.eq_ignore_ascii_case(b"comment") {
                        words.until_end()?;
                    }
                    continue;
                }
                b'b' | b'B' => (true, 0),
                b'r' | b'R' | b's' | b'S' => (false, 0),
                _ => (true, 1),
            };
            digits.clear();
            digits.extend_from_slice(if code_start == 0 { rest } else { std::slice::from_ref(&first) });
            if is_bits && (digits.is_empty() || !digits.iter().all(|digit| b"01xzXZuwlhUWLH-".contains(digit))) {
                return Err(bad(format!("`{}` is not a value change", words.shown()), REDUMP));
            }
            let code_start = if rest.is_empty() { 0 } else { code_start };
            if code_start == 0 && !words.advance()? {
                return Err(bad("the file ends within a value change", REDUMP));
            }
            let Some(&(signal, width)) = self.codes.get(&words.word()[code_start..]) else {
                return Err(bad(format!("`{}` changes a variable that was not declared", words.shown()), REDUMP));
            };
            if is_bits && digits.len() > width.max(1) {
                return Err(bad(format!("a value of {} bits is given to a variable of {width}", digits.len()), REDUMP));
            }
            recorder.change(signal, if is_bits { &digits } else { b"x" });
        }
        Ok(())
    }
}

impl<R: BufRead> Dump for Vcd<R> {
    fn variables(&self) -> &[Variable] {
        &self.hierarchy.variables
    }

    fn trace(&mut self, probes: &[Option<Probe>]) -> Result<Trace> {
        let mut recorder = Recorder::new(self.timescale.clone(), probes);
        self.body(&mut recorder).map_err(|error| error.at_line(self.words.number))?;
        recorder.finish()
    }
}

fn bad(cause: impl Into<String>, remedy: &str) -> Diagnostic {
    Diagnostic::new("bad-waveform", cause, remedy)
}

fn time<R: BufRead>(words: &Words<R>, last: u64) -> Result<u64> {
    match words.text()[1..].parse() {
        Ok(time) if time >= last => Ok(time),
        Ok(time) => Err(bad(format!("time goes back from {last} to {time}"), "keep each run in a file of its own")),
        Err(_) => Err(bad(format!("`{}` is not a time", words.shown()), REDUMP)),
    }
}

fn timescale(text: &str) -> Result<Timescale> {
    let (factor, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let factor = factor.parse().ok().filter(|_| Timescale::UNITS.contains(&&*unit));
    let factor = factor.ok_or_else(|| bad(format!("`{text:.40}` is not a timescale"), "write one such as `1 ns`"))?;
    Ok(Timescale { factor, unit })
}

/// A file's words, one at a time.
struct Words<R> {
    input: R,
    line: Vec<u8>,
    start: usize,
    end: usize,
    number: u32,
}

impl<R: BufRead> Words<R> {
    /// False at the end of the file.
    fn advance(&mut self) -> Result<bool> {
        loop {
            if let Some(gap) = self.line[self.end..].iter().position(|byte| !byte.is_ascii_whitespace()) {
                self.start = self.end + gap;
                let length = self.line[self.start..].iter().position(u8::is_ascii_whitespace);
                self.end = length.map_or(self.line.len(), |length| self.start + length);
                return Ok(true);
            }
            self.line.clear();
            (self.start, self.end) = (0, 0);
            match self.input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut self.line) {
                Ok(0) => return Ok(false),
                Ok(length) if length as u64 == LONGEST_LINE => return Err(bad("the line is too long", REDUMP)),
                Ok(_) => self.number = self.number.saturating_add(1),
                Err(error) => return Err(unreadable(error)),
            }
            if self.number == 1 && self.line.starts_with("\u{feff}".as_bytes()) {
                self.end = 3;
            }
        }
    }

    fn word(&self) -> &[u8] {
        &self.line[self.start..self.end]
    }

    fn text(&self) -> std::borrow::Cow<'_, str> {
        String::from_utf8_lossy(self.word())
    }

    fn shown(&self) -> String {
        self.text().escape_debug().take(40).collect()
    }

    /// The words of a declaration.
    fn until_end(&mut self) -> Result<Vec<String>> {
        let mut words = vec![];
        while self.advance()? {
            if self.word().eq_ignore_ascii_case(b"$end") {
                return Ok(words);
            }
            words.extend((words.len() < MOST_WORDS).then(|| self.text().into_owned()));
        }
        Err(bad("the file ends before `$end`", REDUMP))
    }
}
