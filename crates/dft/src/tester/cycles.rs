//! A program as tester cycles. In each, the tester forces the inputs, measures the outputs, then pulses the clocks.

use faultsmith_sim::{Design, Stimuli};

use super::timing::Pace;
use crate::{Capture, CaptureCycle, ChainTest, Mode, Plan, Program};

type Streams = Vec<Vec<Option<bool>>>;

/// What a program takes on a tester.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    pub cycles: usize,
    /// The data volume: a bit for each scan port in each shift cycle, and for each driven or measured port in each
    /// capture cycle.
    pub bits: usize,
}

pub fn cost(program: &Program) -> Cost {
    Cost::new(program.plan, program.chain_test, &program.capture.modes(program.inputs), program.capture_cycles())
}

impl Cost {
    /// `modes` are as in [`Capture::modes`], and `captures` are the capture cycles of all patterns.
    pub fn new(plan: &Plan, chain_test: &ChainTest, modes: &[bool], captures: usize) -> Self {
        let runs = modes.chunk_by(|a, b| a == b).map(|run| (run.len(), shift_cycles(plan, run[0])));
        let loads: usize = runs.map(|(patterns, [load, unload])| patterns * load + unload).sum();
        let shifts = chain_test.cycles() - chain_test.loading + chain_test.compressor.cycles() + loads;
        let ports = plan.pins.driven.iter().chain(&plan.pins.measured).filter(|&&used| used).count();
        Self {
            cycles: shifts + captures,
            bits: (2 * plan.chains.len() + plan.pins.address.len()) * shifts + ports * captures,
        }
    }
}

impl Capture {
    /// For each pattern, whether it is compressed.
    pub fn modes(&self, patterns: &dyn Stimuli) -> Vec<bool> {
        let is_set = |column: usize, index: usize| patterns.word(column, index / 64).one.get(index % 64);
        (0..patterns.count()).map(|index| self.mode_column().is_some_and(|column| is_set(column, index))).collect()
    }
}

/// What a load takes, and what an unload takes that overlaps none.
pub(crate) fn shift_cycles(plan: &Plan, compressed: bool) -> [usize; 2] {
    match plan.compression.as_ref().filter(|_| compressed) {
        Some(compression) => [compression.load_cycles(), compression.longest_segment()],
        None => [plan.longest_chain(); 2],
    }
}

pub enum Operation {
    Scan(Scan),
    /// With its pattern's number.
    Capture(usize, Pace, CaptureCycle),
    /// The tester waits, and measures the supply current for this pattern.
    Current(usize),
}

/// Patterns are numbered from 1, since the chain test is pattern 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    ChainTest,
    /// Loads this pattern, and unloads the one before.
    Load(usize),
    /// Unloads the last pattern, or one that the next does not share its mode with.
    Unload(usize),
}

/// A run of shift cycles.
pub struct Scan {
    pub purpose: Purpose,
    pub cycles: usize,
    pub compressed: bool,
    /// The cycles of the chain test that came before these.
    pub first: usize,
    /// For each chain, without padding. Empty if nothing is loaded.
    pub input: Streams,
    /// For each chain, without padding. Empty if nothing is unloaded.
    pub expect: Streams,
}

impl Scan {
    /// A short chain's load comes last, so that it ends in place.
    pub fn scan_in(&self, chain: usize, cycle: usize) -> Option<bool> {
        let bit = |bits: &Vec<Option<bool>>| Some(bits[(cycle + bits.len()).checked_sub(self.cycles)?]);
        self.input.get(chain).and_then(bit).unwrap_or(Some(false))
    }

    /// A short chain's unload comes first.
    pub fn scan_out(&self, chain: usize, cycle: usize) -> Option<bool> {
        *self.expect.get(chain)?.get(cycle)?
    }

    /// The pattern that a miscompare belongs to.
    pub fn unloaded(&self) -> usize {
        match self.purpose {
            Purpose::ChainTest => 0,
            Purpose::Load(pattern) => pattern - 1,
            Purpose::Unload(pattern) => pattern,
        }
    }

    pub fn cycle(&self, plan: &Plan, index: usize) -> CaptureCycle {
        let mut cycle = idle_shift_in(plan, self.compressed);
        for (number, chain) in plan.chains.iter().enumerate() {
            cycle.force[chain.scan_in] = self.scan_in(number, index);
            cycle.expect[chain.scan_out] = self.scan_out(number, index);
        }
        plan.pins.addressing(index % plan.longest_chain()).for_each(|(port, bit)| cycle.force[port] = Some(bit));
        cycle
    }
}

/// A shift cycle with 0 on every input that the setup does not hold, and nothing compared.
pub fn idle_shift(plan: &Plan) -> CaptureCycle {
    let pins = &plan.pins;
    CaptureCycle {
        force: pins.shift.iter().zip(&pins.driven).map(|(held, &driven)| held.or(driven.then_some(false))).collect(),
        expect: vec![None; pins.shift.len()],
        pulse: pins.pulsing(Mode::Shift),
    }
}

/// Like [`idle_shift`], with compression on or off.
pub(super) fn idle_shift_in(plan: &Plan, compressed: bool) -> CaptureCycle {
    let mut cycle = idle_shift(plan);
    plan.compression.iter().for_each(|compression| cycle.force[compression.port] = Some(compressed));
    cycle
}

/// A run for the chains, then one for each change of mode in the test of the compression hardware.
fn chain_test_scans(test: &ChainTest) -> Vec<Scan> {
    let (purpose, input, expect) = (Purpose::ChainTest, test.input.clone(), test.expect.clone());
    let mut scans = vec![Scan { purpose, cycles: test.cycles(), compressed: false, first: 0, input, expect }];
    let mut start = 0;
    for run in test.compressor.compressed.chunk_by(|a, b| a == b) {
        let part = |streams: &Streams| streams.iter().map(|bits| bits[start..start + run.len()].to_vec()).collect();
        let (input, expect) = (part(&test.compressor.input), part(&test.compressor.expect));
        scans.push(Scan {
            purpose,
            cycles: run.len(),
            compressed: run[0],
            first: test.cycles() + start,
            input,
            expect,
        });
        start += run.len();
    }
    scans
}

/// The chain test and the first `count` patterns, in the order in which they run.
pub fn operations<'a>(program: &Program<'a>, count: usize) -> impl Iterator<Item = Operation> + use<'a> {
    let (program, count) = (*program, count.min(program.pattern_count()));
    let (modes, mut captured) = (program.capture.modes(program.inputs), vec![]);
    let patterns = (1..=count).flat_map(move |number| {
        let mut pattern = program.pattern(number - 1);
        if program.plan.pins.is_addressed() {
            // A cell is written in the cycle in which it is read.
            pattern.load.iter_mut().for_each(|bits| bits.resize(program.plan.longest_chain(), Some(false)));
        }
        let expect = std::mem::replace(&mut captured, pattern.unload);
        let (compressed, [cycles, unload_cycles]) =
            (pattern.compressed, shift_cycles(program.plan, pattern.compressed));
        let load = Scan { purpose: Purpose::Load(number), cycles, compressed, first: 0, input: pattern.load, expect };
        let unload = (number == count || modes[number] != compressed).then(|| Scan {
            purpose: Purpose::Unload(number),
            cycles: unload_cycles,
            compressed,
            first: 0,
            input: vec![],
            expect: std::mem::take(&mut captured),
        });
        let (at_speed, length) = (pattern.at_speed, pattern.cycles.len());
        let pace = move |index: usize| match length - index {
            1 if at_speed => Pace::Capture,
            2 if at_speed => Pace::Launch,
            _ => Pace::Slow,
        };
        let at_rest = pattern.cycles.iter().rposition(|cycle| program.capture.current && !cycle.pulse.contains(&true));
        let captures = (0..).zip(pattern.cycles).flat_map(move |(index, cycle)| {
            let measure = (at_rest == Some(index)).then_some(Operation::Current(number));
            [Operation::Capture(number, pace(index), cycle)].into_iter().chain(measure)
        });
        [Operation::Scan(load)].into_iter().chain(captures).chain(unload.map(Operation::Scan))
    });
    let all = chain_test_scans(program.chain_test).into_iter().map(Operation::Scan).chain(patterns);
    all.filter(|operation| !matches!(operation, Operation::Scan(Scan { cycles: 0, .. })))
}

/// The ports that a tester connects to: those that it drives, and those that it can measure.
pub(super) fn channels(design: &Design, plan: &Plan) -> (Vec<usize>, Vec<usize>) {
    let ports = 0..design.ports.len();
    let inputs = ports.clone().filter(|&port| plan.pins.driven[port]);
    (inputs.collect(), ports.filter(|&port| design.is_measured_port(port)).collect())
}

pub(super) fn forced(bit: Option<bool>) -> u8 {
    bit.map_or(b'N', |bit| if bit { b'1' } else { b'0' })
}

pub(super) fn expected(bit: Option<bool>) -> u8 {
    bit.map_or(b'X', |bit| if bit { b'H' } else { b'L' })
}

/// Each port's waveform character in a cycle, as STIL has them.
pub(super) fn waveforms(plan: &Plan, cycle: &CaptureCycle) -> Vec<u8> {
    let character = |(port, &driven): (usize, &bool)| match driven {
        true => forced(cycle.force[port]),
        false => expected(cycle.expect[port]),
    };
    let mut characters: Vec<u8> = plan.pins.driven.iter().enumerate().map(character).collect();
    for (clock, _) in plan.pins.clocks.iter().zip(&cycle.pulse).filter(|&(_, &pulse)| pulse) {
        characters[clock.port] = b'P';
    }
    characters
}
