//! Design for test: the test setup, scan chains, design rules, and the tester's protocol and formats.

mod addressed;
mod area;
mod at_speed;
mod blocking;
mod capture;
mod chain_test;
mod clocking;
mod coding;
mod compression;
mod discover;
mod domains;
mod feedback;
mod infer;
mod insert;
mod level;
mod losses;
mod partial;
mod pins;
mod plan;
mod program;
mod redundancy;
mod replay;
mod rules;
mod scan_path;
mod scan_test;
mod scandef;
mod sdc;
mod serial;
mod setup;
mod shift;
mod stil;
mod test_points;
mod tester;
mod top_up;
mod trace;
mod wiring;

/// What other crates need to add gates to a design.
pub mod edit {
    pub use crate::insert::cells::{Part, best_fit, data_path};
    pub use crate::insert::editor::{Editor, Leaf, Node, TOP};
}

/// What other crates need to find the places for their gates.
pub mod structure {
    pub use crate::partial::{FlipFlopGraph, select as select_partial};
    pub use crate::trace::{clock_pin, controlling_nets, driving_function, driving_port, fanin, root};
}

pub use addressed::March;
pub use area::Area;
pub use blocking::{Blocking, BlockingSet, blocker_kind, blocker_name, gate_name};
pub use capture::{Capture, CaptureOptions, ScanInput, ScanOutput};
pub use chain_test::ChainTest;
pub use clocking::{Control, Mode};
pub use compression::{Compression, CompressorTest, Packing, Segment};
pub use discover::discover_scan;
pub use feedback::{Digraph, FeedbackSet};
pub use infer::{Inferred, infer_setup};
pub use insert::{Hop, Link, Mend, ScanOptions, Scanned, Stitched, Style, insert_scan, insert_segments};
pub use losses::{Blocked, Cause, Depth, Loss, Losses};
pub use partial::{Budget, PartialOptions, Selection};
pub use pins::{ChainPorts, Clock, Pins, Reset};
pub use plan::Plan;
pub use program::{CaptureCycle, Program, ScanPattern};
pub use redundancy::{Irredundant, Masking, Scheme, Spares, Tolerant, add_redundancy, remove_redundancy};
pub use rules::{Check, Hazard, Rule, Severity};
pub use scan_path::{PathPin, scan_paths};
pub use scan_test::ScanTest;
pub use scandef::write_scandef;
pub use sdc::write_sdc;
pub use serial::Shifted;
pub use setup::{ChainSetup, ClockSetup, Level, ResetSetup, Setup, Unscanned};
pub use setup::{CompressionSetup, SegmentSetup};
pub use shift::{Break, Chain, ScanCell, Shift, Source};
pub use stil::{StilFile, StilPatterns};
pub use test_points::{Improved, PointKind, PointOptions, TestPoint, insert_test_points};
pub use tester::cycles;
pub use tester::{Cost, TestbenchOptions, cost, write_cycles_csv, write_stil, write_testbench};
