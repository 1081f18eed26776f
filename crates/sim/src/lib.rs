//! Circuit views of a netlist, faults, patterns, simulation and testability measures.

mod agenda;
mod circuit;
mod components;
mod coverage;
mod design;
mod draft;
mod fault;
mod fault_set;
mod grade;
mod graph;
mod inject;
mod measures;
mod monitor;
mod patterns;
mod rails;
mod random;
mod screen;
mod simulator;
mod stuck_at;
mod test_file;
mod testability;
pub mod testing;
mod view;
mod word;

pub use agenda::Agenda;
pub use circuit::Circuit;
pub use components::strong_components;
pub use coverage::{ChainFinding, Counts, Coverage, CurvePoint, FaultClass, Finding, Prover};
pub use design::{Design, Place, Site, StorageId};
pub use draft::{Draft, Placement};
pub use fault::{Alternative, Fault, FaultId, FaultList, Injection, Line};
pub use fault_set::{FaultModel, FaultSet, Launch, Member, Needs, TwoVectors};
pub use grade::{Responses, Width, first_detections, possibly_detected, responses};
pub use graph::{Graph, Lists, Lit, NodeId, Op};
pub use inject::faulty_responses;
pub use measures::{Measures, NetMeasures};
pub use monitor::{Monitor, Silent};
pub use patterns::{Patterns, RandomPatterns, Stimuli};
pub use rails::Rails;
pub use random::Random;
pub use simulator::{Effect, Simulator};
pub use stuck_at::{Forward, PinFault, StuckAt, checkpoints, gate_outputs};
pub use test_file::{Launches, Pairs, TestFile};
pub use testability::{Cop, Scoap};
pub use view::{Arrival, Blocker, Machines, Owners};
pub use view::{
    Clocking, Column, Drive, Frames, Measure, Phase, Probe, Procedure, Step, Timeline, Timing, View, ViewOptions,
    Watch, loop_diagnostic,
};
pub use word::{Bits, Trits, Word};
