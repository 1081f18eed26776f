//! Scan insertion. Each step reads a flattened design and edits the hierarchical netlist behind it.

mod addressed;
pub(crate) mod cells;
mod clocks;
mod compressor;
pub(crate) mod editor;
mod gates;
mod latches;
mod level;
mod partial;
mod partition;
mod ports;
mod resets;
mod segment;
mod select;
mod stitch;
mod style;
mod tree;
mod unknowns;

use faultsmith_netlist::{Diagnostic, Flat, Result};
use faultsmith_sim::{Design, StorageId};
use rustc_hash::FxHashSet;

use crate::{PartialOptions, Plan, Selection, Setup};
use editor::{Editor, Leaf, Node};
use ports::Ports;
pub use segment::insert_segments;
pub use style::Style;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ScanOptions {
    pub style: Style,
    /// The least number of chains.
    pub chains: Option<usize>,
    pub max_length: Option<usize>,
    /// Ports, by name. One that the design has is shared with its function, and any other is added.
    pub scan_in: Vec<String>,
    pub scan_out: Vec<String>,
    pub scan_enable: Option<String>,
    pub test_mode: Option<String>,
    /// Instances to leave out, with all that is inside them. `*` matches any text.
    pub exclude: Vec<String>,
    pub tie_open_resets: bool,
    pub no_observe: bool,
    pub no_bypass: bool,
    pub partial: Option<PartialOptions>,
    /// Add scan compression, with this many segments in each chain.
    pub compress: Option<usize>,
}

/// An edit that makes a hazard harmless in test mode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mend {
    /// A stable name in kebab case, such as `clock-bypass`.
    pub kind: &'static str,
    /// The net, pin or instance.
    pub place: String,
    pub action: String,
}

/// A cell on a scan path, with the pins through which the path enters and leaves it.
#[derive(Clone, Debug)]
pub struct Hop {
    /// Its name, after those of the instances around it.
    pub instance: String,
    pub input: String,
    pub output: String,
}

/// One bit of a chain.
#[derive(Clone, Debug)]
pub struct Link {
    /// The flip-flop, after the gates of its multiplexer if it is no scan cell.
    pub hops: Vec<Hop>,
    pub lock_up: Option<Hop>,
    /// The same for cells on one edge of one clock tree.
    pub domain: usize,
}

#[derive(Clone, Debug)]
pub struct Stitched {
    pub links: Vec<Link>,
    /// The gate that puts the chain on a shared output.
    pub exit: Option<Hop>,
    /// With compression, each segment's first link and the gate that feeds it.
    pub entries: Vec<(usize, Hop)>,
}

pub struct Scanned {
    pub style: Style,
    pub design: Design,
    pub setup: Setup,
    pub plan: Plan,
    /// In the order of the setup's chains.
    pub chains: Vec<Stitched>,
    pub mends: Vec<Mend>,
    /// What was inferred.
    pub notes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// The flip-flops that are excluded, or cannot be scanned.
    pub left_out: Vec<String>,
    /// For partial scan.
    pub selection: Option<Selection>,
}

/// The state of one insertion.
struct Job<'a> {
    options: &'a ScanOptions,
    editor: Editor,
    setup: Setup,
    ports: Ports,
    /// The flip-flops to be scanned.
    chosen: FxHashSet<Leaf>,
    /// Signals that test mode cuts off from their readers.
    hidden: Vec<Node>,
    /// How many stand-ins for unknown values have been handed out.
    stand_ins: usize,
    mends: Vec<Mend>,
    notes: Vec<String>,
    warnings: Vec<Diagnostic>,
    left_out: Vec<String>,
    selection: Option<Selection>,
}

/// Makes a design scannable, and proves by tracing that its chains shift. The clocks, resets, constants and masks of
/// `given` are kept.
pub fn insert_scan(design: &Design, given: Option<&Setup>, options: &ScanOptions) -> Result<Scanned> {
    compressor::check(design, given, options)?;
    if options.partial.is_some() {
        options.style.refuse("--partial")?;
    }
    match insert(design, given, options) {
        // An observer may read both sets of latches.
        Err(error) if error.code == partition::NO_PARTITION && !options.no_observe => {
            insert(design, given, &ScanOptions { no_observe: true, ..options.clone() })
        }
        result => result,
    }
}

fn insert(design: &Design, given: Option<&Setup>, options: &ScanOptions) -> Result<Scanned> {
    let style = options.style;
    let mut job = Job {
        options,
        editor: Editor::new(design),
        setup: given.cloned().unwrap_or_default(),
        ports: Ports::default(),
        chosen: FxHashSet::default(),
        hidden: vec![],
        stand_ins: 0,
        mends: vec![],
        notes: vec![],
        warnings: vec![],
        left_out: vec![],
        selection: None,
    };
    job.setup.unscanned = None;
    job.adopt_ports(design)?;
    job.choose_flip_flops(design)?;
    job.step(Job::bypass_black_boxes)?;
    job.step(Job::break_loops)?;
    let mut chains = vec![];
    if !job.chosen.is_empty() && style.is_level_sensitive() {
        job.setup.clocks.clear();
        job.step(Job::control_resets)?;
        job.step(Job::quiet_buses)?;
        job.step(Job::hide_clocks)?;
    } else if !job.chosen.is_empty() {
        job.step(Job::control_resets)?;
        job.step(Job::control_clocks)?;
        job.step(Job::open_latches)?;
        job.step(Job::quiet_buses)?;
    }
    if options.partial.is_some() {
        job.step(Job::select_partial)?;
    }
    let mut cells = 0;
    if !job.chosen.is_empty() {
        job.step(Job::observe)?;
        if options.partial.is_some() {
            job.step(Job::hold_unscanned)?;
        }
        let design = job.flatten()?;
        (chains, cells) = match style {
            Style::Multiplexed => (job.stitch(&design)?, job.chosen.len()),
            Style::RandomAccess => (job.address_cells(&design)?, job.chosen.len()),
            _ => job.stitch_latches(&design)?,
        };
    }
    let (design, Job { setup, mends, notes, warnings, left_out, selection, .. }) = (job.flatten()?, job);
    let plan = Plan::new(&design, &setup)?;
    if plan.cell_count() != cells {
        let cause = format!("{cells} flip-flops were stitched, but {} shift", plan.cell_count());
        let remedy = "name the clocks and their resting values in a setup, or leave cells out with `--exclude`";
        return Err(Diagnostic::new("broken-chain", cause, remedy).in_file(&design.netlist.file));
    }
    let mut scanned = Scanned { style, design, setup, plan, chains, mends, notes, warnings, left_out, selection };
    options.compress.iter().try_for_each(|&ratio| compressor::compress(&mut scanned, ratio))?;
    Ok(scanned)
}

impl Job<'_> {
    fn flatten(&self) -> Result<Design> {
        Flat::new(self.editor.netlist.clone()).map(Design::new)
    }

    fn step(&mut self, step: fn(&mut Self, &Design) -> Result<()>) -> Result<()> {
        // A later edit may change what a gate reads, so gates are shared within a step only.
        self.editor.gates.retain(|(part, ..), _| matches!(part, cells::Part::Tie(_)));
        let design = self.flatten()?;
        step(self, &design)
    }

    fn chosen_in(&self, design: &Design) -> Vec<StorageId> {
        design
            .storage_ids()
            .filter(|&id| self.chosen.contains(&Leaf::of(design, design.storage_instance(id))))
            .collect()
    }

    fn mend(&mut self, kind: &'static str, place: String, action: impl Into<String>) {
        self.mends.push(Mend { kind, place, action: action.into() });
    }
}
