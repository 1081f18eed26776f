//! Reads scan patterns from STIL (IEEE 1450). It runs the file as a tester would, and so relies on no name of a
//! procedure or a group.

mod compressed;
mod infer;
mod patterns;
mod record;
mod signals;
mod syntax;
mod tester;

use std::path::{Path, PathBuf};

use faultsmith_netlist::{Diagnostic, Result, read_text};
use faultsmith_sim::Design;

use crate::ChainPorts;
pub use patterns::StilPatterns;
use record::{Cycle, Record, Run};
use signals::Signals;
use syntax::{Statement, malformed, unsupported};

pub struct StilFile {
    path: PathBuf,
    record: Record,
    /// With the length that the file states, if any, and the line where it does.
    chains: Vec<StatedChain>,
    pub warnings: Vec<Diagnostic>,
}

impl StilFile {
    pub fn read(path: &Path, design: &Design) -> Result<Self> {
        Self::parse(&read_text(path)?, path, design)
    }

    pub fn parse(text: &str, path: &Path, design: &Design) -> Result<Self> {
        let read = || {
            let file = syntax::parse(text)?;
            if let Some(include) = file.all("Include").next() {
                return Err(unsupported(include.line, "`Include`"));
            }
            let signals = Signals::new(&file, design)?;
            if file.all("Pattern").next().is_none() {
                return Err(malformed(text.lines().count() as u32, "the file has no `Pattern` block"));
            }
            let mut record = tester::run(&file, text.len(), &signals, design)?.record;
            trim(&mut record);
            let warnings = record.uncompared.map(|line| {
                let cause = "only the scan-outs are compared while shifting";
                Diagnostic::new("stil-uncompared", cause, "the other expected values there are ignored")
                    .in_file(path)
                    .at_line(line)
            });
            let chains = chains(&file, &signals, &record, design)?;
            Ok(Self { path: path.to_owned(), record, chains, warnings: warnings.into_iter().collect() })
        };
        read().map_err(|error| error.in_file(path))
    }

    fn cycles(&self) -> impl Iterator<Item = &Cycle> {
        self.record.runs.iter().flat_map(|run| &run.cycles)
    }
}

/// Drops the cycles before the first load, and after the last unload, if they compare nothing.
fn trim(record: &mut Record) {
    let idle = |run: &Run| run.cycles.iter().flat_map(|cycle| &cycle.expect).all(Option::is_none);
    if record.shift.is_some() {
        if record.runs.first().is_some_and(|run| run.shifts == 0 && idle(run)) {
            record.runs.remove(0);
        }
        record.runs.last_mut().filter(|run| idle(run)).into_iter().for_each(|run| run.cycles.clear());
    }
}

type StatedChain = (ChainPorts, Option<(usize, u32)>);

/// As `ScanStructures` has them, or else by pairing the shifted inputs and outputs in order.
fn chains(file: &Statement<'_>, signals: &Signals, record: &Record, design: &Design) -> Result<Vec<StatedChain>> {
    let stated = |chain: &Statement<'_>| {
        let port = |keyword: &'static str| {
            let word = chain.all(keyword).next().and_then(|statement| statement.words.get(1));
            match word.map(|word| signals.resolve(word, chain.line)).transpose()?.as_deref() {
                Some(&[port]) => Ok(port),
                _ => Err(unsupported(chain.line, format_args!("a chain without one `{keyword}` signal"))),
            }
        };
        let length = chain.all("ScanLength").find_map(|length| Some((length.name().parse().ok()?, length.line)));
        Ok((ChainPorts { scan_in: port("ScanIn")?, scan_out: port("ScanOut")? }, length))
    };
    let mut chains: Vec<StatedChain> =
        file.all("ScanStructures").flat_map(|block| block.all("ScanChain")).map(stated).collect::<Result<_>>()?;
    if chains.is_empty() {
        let (outputs, inputs): (Vec<usize>, Vec<usize>) =
            record.scan_ports.iter().partition(|&&port| design.is_measured_port(port));
        chains.extend(
            inputs.into_iter().zip(outputs).map(|(scan_in, scan_out)| (ChainPorts { scan_in, scan_out }, None)),
        );
    }
    Ok(chains)
}
