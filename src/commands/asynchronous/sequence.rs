//! What the jobs share: the design, a sequence's file, and the report of its troubles.

use std::io::{self, Write};
use std::path::Path;

use faultsmith_asynchronous::{Network, Trouble, TroubleKind};
use faultsmith_netlist::{Diagnostic, Result, extension, read_text};
use faultsmith_sim::{Design, Patterns, TestFile};
use serde_json::{Value, json};

use crate::flags::DesignFlags;
use crate::pattern_file::Given;
use crate::{console, load};

const NAMES_SHOWN: usize = 8;

pub fn design(flags: &DesignFlags) -> Result<Design> {
    let setup = load::setup_beside(&flags.netlist);
    if setup.is_file() {
        let (cause, remedy) =
            ("this is not read as a setup here", "every input follows the sequence, and no output is masked");
        console::warn([Diagnostic::new("setup-unused", cause, remedy).in_file(&setup)]);
    }
    load::design(flags)
}

pub fn read(path: &Path, network: &Network<'_>) -> Result<Given> {
    let refusal = || {
        let remedy = "give a .test file with one vector on each line, and a bit for each input port";
        Diagnostic::new("not-a-sequence", "these patterns are not one sequence of vectors", remedy).in_file(path)
    };
    if extension(path) == "stil" {
        return Err(refusal());
    }
    let file = TestFile::parse_columns(&read_text(path)?, network.design, network.columns.clone());
    match file.map_err(|error| error.in_file(path))? {
        TestFile { patterns, responses, launches: None } => Ok(Given::new(patterns, responses)),
        _ => Err(refusal()),
    }
}

pub fn write(
    out: &mut dyn Write,
    network: &Network<'_>,
    [patterns, responses]: [&Patterns; 2],
    injected: &[String],
) -> io::Result<()> {
    let file = TestFile { patterns: patterns.clone(), responses: Some(responses.clone()), launches: None };
    file.write_columns(out, network.design, network.columns.clone(), injected)
}

/// The first few.
pub fn listed(names: &[String]) -> String {
    crate::console::listed(names, NAMES_SHOWN)
}

pub fn add_troubles(json: &mut Value, troubles: &[Trouble]) {
    for (key, kind) in
        [("hazards", TroubleKind::Hazard), ("races", TroubleKind::Race), ("oscillations", TroubleKind::Oscillation)]
    {
        let entry = |trouble: &Trouble| {
            let mut entry = json!({ "pattern": trouble.pattern + 1, "nets": trouble.nets });
            trouble.period.into_iter().for_each(|period| entry["period"] = json!(period));
            entry
        };
        json[key] = troubles.iter().filter(|trouble| trouble.kind == kind).map(entry).collect();
    }
}

/// `times` are those of the vectors under given delays. Without them, the troubles are those of any delays.
pub fn warn_of(troubles: &[Trouble], times: Option<&[u64]>) {
    console::warn(troubles.iter().map(|&Trouble { pattern, kind, ref nets, period }| {
        let (code, effect, remedy) = match (kind, times) {
            (TroubleKind::Hazard, None) => ("hazard", "can glitch", "change the inputs one at a time or in another order, or add a term that covers the change"),
            (TroubleKind::Hazard, Some(_)) => ("hazard", "glitches", "`-o FILE.vcd` writes the waveform"),
            (TroubleKind::Race, _) => ("race", "leaves an unknown state on", "a race decides it, or a value that was unknown already; change the inputs one at a time or in another order"),
            (TroubleKind::Oscillation, _) => ("oscillation", "starts or keeps up an oscillation of", "what oscillates counts as unknown"),
        };
        let time = times.map(|times| format!(" at {} ns", times[pattern])).unwrap_or_default();
        let period = period.map(|period| format!(", with a period of {period} ns")).unwrap_or_default();
        Diagnostic::new(code, format!("pattern {}{time} {effect} {}{period}", pattern + 1, listed(nets)), remedy)
    }));
}
