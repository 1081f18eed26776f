//! The delay of each gate, and the file that assigns them.

use std::collections::BTreeMap;
use std::path::Path;

use faultsmith_netlist::{Diagnostic, FlatInstanceId, FlatNet, Result, did_you_mean, matches_pattern, read_text};
use faultsmith_sim::{Design, Place};
use serde::Deserialize;
use toml::Spanned;

const VERSION: i64 = 1;
const LONGEST: i64 = 1_000_000;

/// For each net, the time that it takes to rise and to fall. It is zero where no gate drives the net.
pub struct Delays(pub(super) Vec<[u32; 2]>);

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "toml::Value")]
struct Delay([u32; 2]);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: i64,
    default: Option<Delay>,
    cells: BTreeMap<String, Spanned<Delay>>,
    nets: BTreeMap<String, Spanned<Delay>>,
}

impl TryFrom<toml::Value> for Delay {
    type Error = String;

    fn try_from(value: toml::Value) -> std::result::Result<Self, String> {
        let time = |value: &toml::Value| {
            value.as_integer().filter(|time| (1..=LONGEST).contains(time)).map(|time| time as u32)
        };
        let [rise, fall] = match value.as_array().map(Vec::as_slice) {
            Some([rise, fall]) => [rise, fall].map(time),
            _ => [time(&value); 2],
        };
        let both = rise.zip(fall).map(|both| Self(both.into()));
        both.ok_or_else(|| format!("a delay is a whole number from 1 to {LONGEST}, or two as `[rise, fall]`"))
    }
}

impl Delays {
    pub fn unit(design: &Design) -> Self {
        Self::by_gate(design, |_| [1, 1])
    }

    pub fn read(path: &Path, design: &Design) -> Result<Self> {
        Self::parse(&read_text(path)?, design).map_err(|error| error.in_file(path))
    }

    pub fn parse(text: &str, design: &Design) -> Result<Self> {
        let line = |offset: usize| text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u32 + 1;
        let version = text.parse::<toml::Table>().ok().and_then(|table| table.get("version")?.as_integer());
        if let Some(version) = version.filter(|&version| version != VERSION) {
            let cause = format!("the delays are of version {version}, and this faultsmith reads version {VERSION}");
            return Err(Diagnostic::new("delays-version", cause, "upgrade faultsmith"));
        }
        let file: File = toml::from_str(text).map_err(|error| {
            let remedy = "see the delay file in the manual; a name with brackets, dots or slashes needs quotes";
            Diagnostic::new("bad-delays", error.message(), remedy)
                .at_line(error.span().map_or(0, |span| line(span.start)))
        })?;
        if file.default.is_none() && file.cells.is_empty() && file.nets.is_empty() {
            let remedy = "give `default`, `[cells]` or `[nets]`, or use `--timed unit`";
            return Err(Diagnostic::new("bad-delays", "the file assigns no delay", remedy));
        }

        let library = &design.netlist.library;
        let mut of_cell = vec![file.default.map_or([1, 1], |delay| delay.0); library.cells().len()];
        let mut cells: Vec<_> = file.cells.iter().collect();
        cells.sort_by_key(|(_, delay)| delay.span().start);
        for (pattern, delay) in cells {
            let names = || library.cells().map(|(_, cell)| cell.name.as_str());
            let matches = |name: &str| matches_pattern(&pattern.to_lowercase(), &name.to_lowercase());
            if !names().any(matches) {
                let remedy = did_you_mean(pattern, names(), "`faultsmith info NETLIST` lists the cells in use");
                let error = Diagnostic::new("unknown-cell", format!("no cell is named `{pattern}`"), remedy);
                return Err(error.at_line(line(delay.span().start)));
            }
            names().zip(&mut of_cell).filter(|(name, _)| matches(name)).for_each(|(_, own)| *own = delay.get_ref().0);
        }
        let mut delays = Self::by_gate(design, |gate| of_cell[design.instances[gate.index()].cell.index()]);
        let mut nets: Vec<_> = file.nets.iter().collect();
        nets.sort_by_key(|(_, delay)| delay.span().start);
        for (name, delay) in nets {
            let here = |error: Diagnostic| Diagnostic { file: None, ..error }.at_line(line(delay.span().start));
            delays.0[design.require_net(name).map_err(here)?.index()] = delay.get_ref().0;
        }
        Ok(delays)
    }

    /// A bus is as slow as its slowest driver.
    fn by_gate(design: &Design, delay: impl Fn(FlatInstanceId) -> [u32; 2]) -> Self {
        let of_net = |net: usize| {
            let gates = design.drivers(FlatNet::new(net)).iter().filter_map(|&site| match design.place(site) {
                Place::Pin(instance, _) => Some(delay(instance)),
                Place::Port(_) => None,
            });
            gates.fold([0, 0], |[a, b], [rise, fall]| [rise.max(a), fall.max(b)])
        };
        Self((0..design.net_count()).map(of_net).collect())
    }
}
