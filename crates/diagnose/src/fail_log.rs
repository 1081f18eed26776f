//! The miscompares of one chip: `PATTERN NAME` or `PATTERN SCAN_OUT POSITION` on each line.

use std::io::{self, Write};
use std::path::Path;

use faultsmith_dft::{ChainTest, Shifted};
use faultsmith_netlist::{Diagnostic, Result, read_text};
use faultsmith_sim::{Bits, Patterns, Stimuli, Word};

use crate::Strobes;
use crate::strobes::shortened;

const FORMS: &str = "write `PATTERN NAME` or `PATTERN SCAN_OUT POSITION` on each line, and start a comment with `#`";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Failure {
    /// An index, so one less than the number in the file.
    pub pattern: usize,
    /// An output of the view, [as it is logged](Strobes::logged_as).
    pub output: usize,
}

/// A miscompare in the chain test, which the file calls pattern 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChainFailure {
    pub cycle: usize,
    pub chain: usize,
}

/// Both lists ascend, and have no repeats.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FailLog {
    pub failures: Vec<Failure>,
    pub chain_test: Vec<ChainFailure>,
    /// Whether the tester is known to have stopped logging at the last failure.
    pub cut_off: bool,
}

impl FailLog {
    /// `patterns` is how many the test has.
    pub fn read(path: &Path, strobes: &Strobes, patterns: usize) -> Result<Self> {
        Self::parse(&read_text(path)?, strobes, patterns).map_err(|error| error.in_file(path))
    }

    pub fn parse(text: &str, strobes: &Strobes, patterns: usize) -> Result<Self> {
        let mut reader = Reader { strobes, patterns, log: Self::default() };
        for (line, number) in text.lines().zip(1..) {
            reader.line(line).map_err(|error| error.at_line(number))?;
        }
        Ok(reader.log.tidied())
    }

    /// Where one response is 0 and the other 1.
    pub fn between(good: &Patterns, faulty: &Patterns, strobes: &Strobes) -> Self {
        let mut log = Self::default();
        for word in 0..good.len().div_ceil(64) {
            for output in 0..strobes.count() {
                let lanes = good.word(output, word).opposite(faulty.word(output, word)).0[0];
                let output = strobes.logged_as(output);
                log.failures.extend(Bits([lanes]).each().map(|lane| Failure { pattern: 64 * word + lane, output }));
            }
        }
        log.tidied()
    }

    /// Adds the cycles in which a shifted chip fails the chain test.
    pub fn with_chain_test(mut self, test: &ChainTest, shifted: &Shifted) -> Self {
        for (chain, (expected, seen)) in test.expect.iter().zip(&shifted.chain_test).enumerate() {
            let cycles = (0..expected.len().min(seen.len()))
                .filter(|&cycle| expected[cycle].is_some_and(|bit| seen[cycle] == Some(!bit)));
            self.chain_test.extend(cycles.map(|cycle| ChainFailure { cycle, chain }));
        }
        self.tidied()
    }

    /// Sorted, and without repeats.
    pub fn tidied(mut self) -> Self {
        self.failures.sort_unstable();
        self.failures.dedup();
        self.chain_test.sort_unstable();
        self.chain_test.dedup();
        self
    }

    pub fn is_empty(&self) -> bool {
        self.failures.is_empty() && self.chain_test.is_empty()
    }

    /// In the order in which a tester meets the failures.
    pub fn write(&self, out: &mut dyn Write, strobes: &Strobes) -> io::Result<()> {
        for ChainFailure { cycle, chain } in &self.chain_test {
            writeln!(out, "0 {} {cycle}", strobes.scan_outs[*chain].name)?;
        }
        let mut failures = self.failures.clone();
        failures.sort_by_key(|failure| (failure.pattern, strobes.time(failure.output)));
        failures
            .iter()
            .try_for_each(|failure| writeln!(out, "{} {}", failure.pattern + 1, strobes.name(failure.output)))
    }
}

struct Reader<'a> {
    strobes: &'a Strobes,
    patterns: usize,
    log: FailLog,
}

impl Reader<'_> {
    fn line(&mut self, line: &str) -> Result<()> {
        let is_comment = |word: &str| word.starts_with(['#', '*']) || word.starts_with("//");
        let mut words = line.split_whitespace().take_while(|word| !is_comment(word));
        match [(); 4].map(|()| words.next()) {
            [None, ..] => Ok(()),
            [Some(pattern), Some(name), None, _] => self.by_name(self.pattern(pattern)?, name),
            [Some(pattern), Some(name), Some(position), None] => {
                self.by_position(self.pattern(pattern)?, name, position)
            }
            _ => Err(Diagnostic::new("bad-fail-log", format!("`{}` is not a failure", shortened(line.trim())), FORMS)),
        }
    }

    /// `None` for the chain test.
    fn pattern(&self, word: &str) -> Result<Option<usize>> {
        let number = number(word, "a pattern's number")?;
        if number > self.patterns {
            let cause = format!("pattern {} is past the last, which is {}", shortened(word), self.patterns);
            return Err(Diagnostic::new("unknown-pattern", cause, "give the patterns that the chip was tested with"));
        }
        if number == 0 && self.strobes.chain_test_cycles == 0 {
            let cause = "pattern 0 is the chain test, and this test has none";
            return Err(Diagnostic::new("unknown-pattern", cause, "number the patterns from 1"));
        }
        Ok(number.checked_sub(1))
    }

    fn by_name(&mut self, pattern: Option<usize>, name: &str) -> Result<()> {
        let Some(pattern) = pattern else {
            let cause = "a failure of the chain test, pattern 0, has no position";
            return Err(Diagnostic::new(
                "bad-fail-log",
                cause,
                "write `0 SCAN_OUT CYCLE`, or number the patterns from 1",
            ));
        };
        let output = self.strobes.output(name)?;
        self.log.failures.push(Failure { pattern, output });
        Ok(())
    }

    fn by_position(&mut self, pattern: Option<usize>, name: &str, word: &str) -> Result<()> {
        let (chain, cycle) = (self.strobes.scan_out(name)?, number(word, "a position")?);
        let outputs = &self.strobes.scan_outs[chain].outputs;
        let cycles = if pattern.is_some() { outputs.len() } else { self.strobes.chain_test_cycles };
        if cycle >= cycles {
            let cause = format!("position {} is past the {cycles} bits that `{name}` shifts out", shortened(word));
            return Err(Diagnostic::new("unknown-position", cause, "count from 0, the first bit out"));
        }
        let Some(pattern) = pattern else {
            self.log.chain_test.push(ChainFailure { cycle, chain });
            return Ok(());
        };
        let output = outputs[cycle].ok_or_else(|| {
            let cause = format!("the test never compares position {cycle} of `{name}`");
            Diagnostic::new(
                "unknown-position",
                cause,
                "count from 0, and give the setup that the patterns were made for",
            )
        })?;
        self.log.failures.push(Failure { pattern, output: self.strobes.logged_as(output) });
        Ok(())
    }
}

/// Saturates, so that a huge number is reported as being out of range.
fn number(word: &str, what: &str) -> Result<usize> {
    match word.bytes().all(|byte| byte.is_ascii_digit()) {
        true => Ok(word.parse().unwrap_or(usize::MAX)),
        false => Err(Diagnostic::new("bad-fail-log", format!("`{}` is not {what}", shortened(word)), FORMS)),
    }
}
