//! Self-test for random logic. The hardware is added to the design as gates, from its own library where it has one.

mod aliasing;
mod bilbo;
mod boundary;
mod buses;
mod gates;
mod layout;
mod per_scan;
mod reseed;
mod scan_hardware;
mod stream;
mod testbench;

use faultsmith_dft::{PointOptions, Setup, TestPoint, insert_test_points};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Coverage, Design, Monitor};

use crate::linear::Lfsr;
pub use boundary::{PORTS, standalone};
pub use gates::{Gates, constant};
pub use testbench::is_power;
pub use testbench::write_testbench;

/// Test points aim to miss only this share of the faults that may be missed, since the real patterns differ.
const POINT_MARGIN: f64 = 0.8;
/// BILBO has no seeds to make up for the rest.
const BILBO_POINT_MARGIN: f64 = 0.3;
const NAMES_SHOWN: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Architecture {
    /// Parallel scan chains between a generator with a phase shifter and a MISR.
    #[default]
    Stumps,
    /// One scan path through boundary cells and the design, between an LFSR and a signature register.
    Locst,
    /// The flip-flops become registers that compact responses, and so generate the next patterns.
    Bilbo,
    /// The registers take turns as generators and as compactors.
    ModifiedBilbo,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub architecture: Architecture,
    pub patterns: usize,
    /// Of the pattern generator.
    pub stages: usize,
    pub chains: Option<usize>,
    /// The test coverage to reach with test points and seeds, as a percentage.
    pub coverage: Option<f64>,
    pub most_points: Option<usize>,
    pub most_seeds: usize,
    pub seed: u64,
}

/// What was built.
pub struct SelfTest {
    /// The whole design, with the ports `bist_clock`, `bist_mode`, `bist_done`, `bist_pass` and `bist_signature` last.
    pub hardware: Design,
    /// Unless registers of the design generate the patterns.
    pub generator: Option<Lfsr>,
    pub compactor: Lfsr,
    pub signature: u128,
    /// The rising edges of `bist_clock` from `bist_mode` to `bist_done`.
    pub clocks: u64,
    /// The lengths of the design's scan chains.
    pub chains: Vec<usize>,
    /// How many BILBO registers there are.
    pub registers: usize,
    /// Added to drive inputs and to capture outputs.
    pub boundary_cells: usize,
    pub seeds: Vec<u128>,
    /// The outputs and flip-flops that are kept out of the signature, since they can be unknown.
    pub masked: Vec<String>,
    /// Faults that change a response, but never the signature. BILBO does not tell them apart.
    pub aliased: Option<usize>,
    pub warnings: Vec<Diagnostic>,
}

/// A self-test and what it covers.
pub struct Outcome<'a> {
    pub test: SelfTest,
    pub points: &'a [TestPoint],
    /// The logic under test, whose faults are counted: the design with its test points and scan cells.
    pub core: &'a Design,
    pub coverage: &'a Coverage<'a>,
}

/// A design with its test points.
struct Subject<'a> {
    original: &'a Design,
    design: &'a Design,
    setup: Option<&'a Setup>,
    test_mode: Option<String>,
    points: &'a [TestPoint],
}

/// Builds the self-test, and hands it to `report`.
pub fn build<T>(
    design: &Design,
    setup: Option<&Setup>,
    options: &Options,
    monitor: &dyn Monitor,
    report: impl FnOnce(Outcome<'_>) -> Result<T>,
) -> Result<T> {
    boundary::check(design)?;
    let wants_points = options.most_points.map_or(options.coverage.is_some(), |most| most > 0);
    let is_bilbo = matches!(options.architecture, Architecture::Bilbo | Architecture::ModifiedBilbo);
    let margin = if is_bilbo { BILBO_POINT_MARGIN } else { POINT_MARGIN };
    let coverage = options.coverage.map_or(100.0, |wanted| 100.0 - margin * (100.0 - wanted));
    let of_points =
        PointOptions { most: options.most_points, coverage, patterns: options.patterns, seed: options.seed };
    let improved = wants_points.then(|| insert_test_points(design, setup, &of_points, monitor)).transpose()?;
    let subject = match &improved {
        Some(it) => {
            let test_mode = it.test_mode.clone();
            Subject { original: design, design: &it.design, setup: Some(&it.setup), test_mode, points: &it.points }
        }
        None => Subject { original: design, design, setup, test_mode: None, points: &[] },
    };
    if is_bilbo {
        bilbo::build(&subject, options, monitor, report)
    } else {
        per_scan::build(&subject, options, monitor, report)
    }
}

/// The first few, for a message.
fn listed(names: &[String]) -> String {
    faultsmith_netlist::prose::listed(names.iter().map(|name| format!("`{name}`")), NAMES_SHOWN)
}
