//! Each set of options starts from `Default`, which is what the command does without flags.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use clap::{Parser, ValueEnum};
use faultsmith_netlist::{Diagnostic, Result};

use crate::flags::{
    DEFAULT_SEED, DesignFlags, EffortFlag, EngineFlags, SetupFlag, TestFlags, ViewFlags, refusal_of, spelling,
};
use crate::models::{Kind, ModelFlags};

/// How a design is read, and for which faults it is tested.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Liberty files, as `--lib`.
    pub libraries: Vec<PathBuf>,
    /// The top module, if more than one could be.
    pub top: Option<String>,
    /// Clocks, resets, constants, masks and chains. The default is the `.toml` beside the netlist.
    pub setup: Option<PathBuf>,
    /// Cells or modules whose outputs are unknown; `*` matches any text.
    pub black_boxes: Vec<String>,
    /// Verilog macros, as `NAME` or `NAME=TEXT`.
    pub defines: Vec<String>,
    /// The fault model, as `--model` spells it. The default is `stuck-at`.
    pub model: Option<String>,
    /// The commands' flags for the fault model and the view, such as `--clock-period=2` or `--scan=full`.
    pub flags: Vec<String>,
    /// The threads that each call uses. The default is all cores, and the results are the same.
    pub threads: Option<usize>,
}

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct FurtherFlags {
    #[command(flatten)]
    view: ViewFlags,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    model: ModelFlags,
}

impl LoadOptions {
    pub(super) fn flags(&self, netlist: &Path) -> Result<TestFlags> {
        let model = self.model.as_deref().map(|name| {
            let kind = Kind::from_str(name, true).map_err(|_| {
                let known: Vec<String> = Kind::value_variants().iter().map(|&kind| spelling(kind)).collect();
                let remedy = format!("use one of {}", known.join(", "));
                Diagnostic::new("unknown-model", format!("there is no fault model `{name}`"), remedy)
            });
            kind.map(|kind| format!("--model={}", spelling(kind)))
        });
        let words = model.transpose()?.into_iter().chain(self.flags.iter().cloned());
        let FurtherFlags { view, engine, model } = FurtherFlags::try_parse_from(words).map_err(|error| {
            Diagnostic::new(
                "bad-option",
                refusal_of(&error),
                "give flags of the fault model, as `faultsmith faults --help` lists them",
            )
        })?;
        let Self { libraries: lib, top, black_boxes: black_box, defines: define, setup, .. } = self.clone();
        let design = DesignFlags { netlist: netlist.to_owned(), lib, top, black_box, define };
        Ok(TestFlags { design, setup: SetupFlag { setup }, view, engine, model })
    }
}

/// Trades time for pattern count, never for coverage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Packs patterns once.
    Fast,
    /// Then removes patterns by moving their faults into others.
    #[default]
    Normal,
    /// Does so for about 30 times as long.
    Max,
}

impl Effort {
    pub(super) fn flag(self) -> EffortFlag {
        match self {
            Self::Fast => EffortFlag::Fast,
            Self::Normal => EffortFlag::Normal,
            Self::Max => EffortFlag::Max,
        }
    }
}

/// Lets another thread end a search. Clones share one signal.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(pub(super) Arc<AtomicBool>);

impl Interrupt {
    /// The call soon returns what it has. Faults that it had not settled count as aborted.
    pub fn request(&self) {
        self.0.store(true, Relaxed);
    }
}

/// Options of [`Design::generate`](super::Design::generate).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// As `--effort`.
    pub effort: Effort,
    /// The same seed gives the same patterns.
    pub seed: u64,
    /// Ends the search after this long.
    pub time_limit: Option<Duration>,
    /// Ends it on request.
    pub interrupt: Interrupt,
}

impl Default for GenerateOptions {
    fn default() -> Self {
        Self { effort: Effort::default(), seed: DEFAULT_SEED, time_limit: None, interrupt: Interrupt::default() }
    }
}

/// Options of [`Design::grade`](super::Design::grade).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GradeOptions {
    /// Finds out which undetected faults are untestable.
    pub prove: bool,
    /// Ends those proofs on request.
    pub interrupt: Interrupt,
}

/// Options of [`Design::insert_scan`](super::Design::insert_scan).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanOptions {
    /// The least number of chains. The default is one for each 500 flip-flops.
    pub chains: Option<usize>,
    /// The most cells in a chain.
    pub max_length: Option<usize>,
    /// Instances to leave out; `*` matches any text.
    pub exclude: Vec<String>,
}

impl ScanOptions {
    pub(super) fn checked(&self) -> Result<faultsmith_dft::ScanOptions> {
        let Self { chains, max_length, exclude } = self.clone();
        if [chains, max_length].contains(&Some(0)) {
            return Err(Diagnostic::new("bad-option", "a count or length of chains is 0", "give 1 or more"));
        }
        Ok(faultsmith_dft::ScanOptions { chains, max_length, exclude, ..Default::default() })
    }
}
