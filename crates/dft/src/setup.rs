//! The setup file: what the tester does with a design's ports, by name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use faultsmith_netlist::{Diagnostic, Result, read_text};
use serde::{Deserialize, Serialize};

use crate::Mode;

const VERSION: u32 = 1;
pub const MOST_CAPTURE_CYCLES: usize = 8;
const MOST_PHASES: usize = 4;
const MOST_ADDRESS_BITS: usize = 24;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Setup {
    pub version: u32,
    /// Clock cycles between a load and its unload.
    #[serde(skip_serializing_if = "is_one")]
    pub capture_cycles: usize,
    /// Set for partial scan, where the chains leave flip-flops out on purpose.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unscanned: Option<Unscanned>,
    /// Output ports and scan cells whose responses are not compared. `*` matches any text.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub masks: Vec<String>,
    /// For random-access scan: the ports that select a cell of each chain, least significant first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub address: Vec<String>,
    /// Ports held throughout the test.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub constants: BTreeMap<String, Level>,
    /// Ports held while shifting.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub shift: BTreeMap<String, Level>,
    /// Ports held while capturing.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub capture: BTreeMap<String, Level>,
    #[serde(rename = "clock", skip_serializing_if = "Vec::is_empty")]
    pub clocks: Vec<ClockSetup>,
    #[serde(rename = "reset", skip_serializing_if = "Vec::is_empty")]
    pub resets: Vec<ResetSetup>,
    #[serde(rename = "chain", skip_serializing_if = "Vec::is_empty")]
    pub chains: Vec<ChainSetup>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compression: Option<CompressionSetup>,
    /// Where it was read from, and the text there, for error messages.
    #[serde(skip)]
    source: Option<(PathBuf, String)>,
}

/// What the flip-flops outside the chains do while the chains shift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Unscanned {
    Hold,
    /// They take their data in each shift cycle.
    Run,
}

/// 0 or 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "toml::Value", into = "u8")]
pub struct Level(pub bool);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClockSetup {
    pub port: String,
    /// The value between pulses.
    #[serde(default)]
    pub off: Level,
    /// Its place among the pulses of a cycle, from 1. Pulses of different phases do not overlap.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub phase: usize,
    /// Set if it rests in the other mode.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub only: Option<Mode>,
}

impl ClockSetup {
    /// One that pulses together with all others.
    pub fn new(port: String, off: bool) -> Self {
        Self { port, off: Level(off), phase: 1, only: None }
    }
}

/// An asynchronous reset: inactive while shifting, and free while capturing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResetSetup {
    pub port: String,
    pub active: Level,
}

/// The cells between the two ports are found by tracing, so a chain may be reordered.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChainSetup {
    pub scan_in: String,
    pub scan_out: String,
}

/// Stages are numbered through the chains in order, each from its scan-in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CompressionSetup {
    /// It is 1 in a compressed shift, and else 0.
    pub port: String,
    /// The cells at the start of each chain that are the decompressor's.
    pub stages: usize,
    /// The stage that must capture a 1 for any segment to be masked.
    pub mask_enable: usize,
    /// In the order of the chains.
    #[serde(rename = "segment")]
    pub segments: Vec<SegmentSetup>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SegmentSetup {
    pub length: usize,
    /// The stages whose XOR it takes.
    pub inputs: Vec<usize>,
    /// The stage that masks it.
    pub mask: usize,
    /// The chain whose scan-out it is added to.
    pub output: usize,
}

fn one() -> usize {
    1
}

fn is_one(count: &usize) -> bool {
    *count == 1
}

impl TryFrom<toml::Value> for Level {
    type Error = String;

    fn try_from(value: toml::Value) -> std::result::Result<Self, String> {
        match value {
            toml::Value::Boolean(level) => Ok(Self(level)),
            toml::Value::Integer(level @ (0 | 1)) => Ok(Self(level == 1)),
            other => Err(format!("expected 0 or 1, not {other}")),
        }
    }
}

impl From<Level> for u8 {
    fn from(level: Level) -> u8 {
        u8::from(level.0)
    }
}

impl Default for Setup {
    fn default() -> Self {
        let (constants, shift, capture, masks, clocks, resets, chains) = Default::default();
        Self {
            version: VERSION,
            capture_cycles: 1,
            unscanned: None,
            masks,
            address: vec![],
            constants,
            shift,
            capture,
            clocks,
            resets,
            chains,
            compression: None,
            source: None,
        }
    }
}

impl Setup {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&read_text(path)?, path)
    }

    pub fn parse(text: &str, file: &Path) -> Result<Self> {
        let version = text.parse::<toml::Table>().ok().and_then(|table| table.get("version")?.as_integer());
        if let Some(version) = version.filter(|&version| version != i64::from(VERSION)) {
            let cause = format!("the setup is of version {version}, and this faultsmith reads version {VERSION}");
            return Err(Diagnostic::new("setup-version", cause, "upgrade faultsmith").in_file(file));
        }
        let mut setup: Self = toml::from_str(text).map_err(|error| {
            let line = error.span().map_or(0, |span| text.bytes().take(span.start).filter(|&b| b == b'\n').count() + 1);
            let remedy = "see the setup file in the manual; a name with brackets or dots needs quotes";
            Diagnostic::new("bad-setup", error.message(), remedy).in_file(file).at_line(line as u32)
        })?;
        setup.source = Some((file.to_owned(), text.to_owned()));
        if !(1..=MOST_CAPTURE_CYCLES).contains(&setup.capture_cycles) {
            let remedy = format!("give a number from 1 to {MOST_CAPTURE_CYCLES}");
            return Err(
                setup.at("capture_cycles", Diagnostic::new("bad-setup", "`capture_cycles` is out of range", remedy))
            );
        }
        if let Some(clock) = setup.clocks.iter().find(|clock| !(1..=MOST_PHASES).contains(&clock.phase)) {
            let cause = format!("the `phase` of `{}` is out of range", clock.port);
            let remedy = format!("give a number from 1 to {MOST_PHASES}");
            return Err(setup.at(&clock.port, Diagnostic::new("bad-setup", cause, remedy)));
        }
        let has_phases = setup.clocks.iter().any(|clock| clock.phase > 1);
        if setup.address.len() > MOST_ADDRESS_BITS || !setup.address.is_empty() && has_phases {
            let cause = format!("an `address` has at most {MOST_ADDRESS_BITS} ports, and its clocks have one phase");
            return Err(setup.at("address", Diagnostic::new("bad-setup", cause, "see the scan styles in the manual")));
        }
        Ok(setup)
    }

    /// The first line of a written setup, which tells it from a user's own.
    pub const HEADING: &'static str = "# Written by faultsmith.";

    pub fn to_toml(&self) -> String {
        format!("{}\n{}", Self::HEADING, toml::to_string(self).expect("a setup holds only what TOML can"))
    }

    /// Places a diagnostic at the first line that has `word`.
    pub fn at(&self, word: &str, diagnostic: Diagnostic) -> Diagnostic {
        let Some((file, text)) = &self.source else { return diagnostic };
        let has_word = |line: &str| {
            line.split(['"', '\'', '=', ',', ' ', '\t']).take_while(|t| !t.starts_with('#')).any(|t| t == word)
        };
        diagnostic.in_file(file).at_line(text.lines().position(has_word).map_or(0, |index| index as u32 + 1))
    }
}
