//! The sound designs that the other inputs refer to.

use std::path::Path;
use std::sync::LazyLock;

use faultsmith_dft::{Capture, CaptureOptions, ChainTest, Plan, ScanTest, Setup, StilFile};
use faultsmith_fsm::{Machine, read_machine};
use faultsmith_netlist::{Flat, Library, ReadOptions, Result, read_libraries, read_netlist};
use faultsmith_sim::{Design, FaultList, FaultModel, FaultSet, Needs, Patterns, View};

use crate::in_repository;

static LIBRARY: LazyLock<Library> = LazyLock::new(|| read_libraries(&[in_repository("examples/cells.lib")]).unwrap());

pub static ALU: LazyLock<Design> = LazyLock::new(|| example("examples/alu.bench"));
pub static COUNTER: LazyLock<Design> = LazyLock::new(|| example("examples/counter.v"));
pub static LATCH: LazyLock<Design> = LazyLock::new(|| example("examples/mux_latch.bench"));
pub static PLA: LazyLock<Design> = LazyLock::new(|| example("examples/seven_segment.pla"));
pub static COUNTER_VIEW: LazyLock<View> = LazyLock::new(|| View::unrestricted(&COUNTER, &Needs::default()));
pub static DETECTOR: LazyLock<Machine> =
    LazyLock::new(|| read_machine(&in_repository("examples/detector.txt")).unwrap());

/// The counter with two scan chains.
pub static CHIP: LazyLock<Design> = LazyLock::new(|| example("fuzz/seeds/chip.v"));
pub static PLAN: LazyLock<Plan> =
    LazyLock::new(|| Plan::new(&CHIP, &Setup::read(&in_repository("fuzz/seeds/chip.toml")).unwrap()).unwrap());

/// Lists no fault, and asks of a view what diagnosis needs.
struct AnyDefect;

impl FaultModel for AnyDefect {
    fn needs(&self) -> Needs {
        Needs { timeline: true, ..Needs::default() }
    }

    fn faults(&self, _: &Design, view: &View) -> FaultSet {
        FaultSet::listed(&view.circuit, vec![], &FaultList::default())
    }
}

/// The chip's test, with its patterns and their responses.
pub fn chip_test() -> (ScanTest<'static>, Patterns, Patterns) {
    let stil = StilFile::read(&in_repository("fuzz/seeds/chip.stil"), &CHIP).unwrap().patterns(&CHIP, &PLAN).unwrap();
    let options = CaptureOptions::default();
    let (patterns, responses) = stil.encode(&PLAN, &Capture::new(&PLAN, options, &AnyDefect.needs()));
    (ScanTest::new(&CHIP, &PLAN, &AnyDefect, ChainTest::new(&PLAN), options), patterns, responses)
}

pub fn flat(path: &Path) -> Result<Flat> {
    Flat::new(read_netlist(path, LIBRARY.clone(), &ReadOptions::default())?)
}

fn example(path: &str) -> Design {
    Design::new(flat(&in_repository(path)).unwrap())
}
