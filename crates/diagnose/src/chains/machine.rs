//! Simulates the load, capture and unload of a chip whose chains are each broken somewhere in a stretch.
//!
//! A value is known only if every place in the stretch gives it. So the errors of a stretch are a lower bound on
//! those of each place in it.

use std::ops::Range;

use faultsmith_dft::{PathPin, ScanInput, ScanTest, scan_paths};
use faultsmith_sim::{Bits, Patterns, PinFault, Stimuli, Trits, Word};

use super::Behaviour;
use super::capture::{Capture, Force};
use super::score::{Evidence, Score};
use crate::Strobes;

pub(super) const WORDS: usize = 2;
pub(super) const LANES: usize = 64 * WORDS;
pub(super) type Value = Trits<WORDS>;
/// The values that a search keeps between captures.
const KEPT_BYTES: usize = 64 << 20;

/// A pin on a chain's path. Link `k` leads into cell `k`, counted from the scan-in, and the last to the scan-out.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub link: usize,
    /// `None` inside a cell of several bits.
    pub pin: Option<PathPin>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stretch {
    pub chain: usize,
    /// As seen at the scan-in. `None` makes the whole chain unknown.
    pub behaviour: Option<Behaviour>,
    /// The first spot, and the one past the last.
    pub spots: (usize, usize),
}

impl Stretch {
    pub fn range(&self) -> Range<usize> {
        self.spots.0..self.spots.1
    }
}

struct Block {
    inputs: Vec<Value>,
    /// Unknown where nothing is compared.
    expected: Vec<Value>,
}

pub(super) struct Machine<'a> {
    pub scan: &'a ScanTest<'a>,
    pub strobes: &'a Strobes,
    /// For each chain, from its scan-in.
    pub spots: Vec<Vec<Spot>>,
    first_columns: Vec<usize>,
    /// For each chain and cell, the view's output.
    cell_outputs: Vec<Vec<Option<usize>>>,
    blocks: Vec<Block>,
}

impl<'a> Machine<'a> {
    pub fn new(scan: &'a ScanTest<'a>, patterns: &Patterns, strobes: &'a Strobes) -> Self {
        let along = |links: Vec<Vec<PathPin>>| {
            let spots = links.into_iter().enumerate().flat_map(|(link, pins)| {
                (0..pins.len().max(1)).map(move |index| Spot { link, pin: pins.get(index).copied() })
            });
            spots.collect()
        };
        let mut machine = Self {
            scan,
            strobes,
            spots: scan_paths(scan.design, scan.plan).into_iter().map(along).collect(),
            first_columns: scan.plan.first_columns(),
            cell_outputs: strobes.scan_outs.iter().map(|out| out.outputs.iter().rev().copied().collect()).collect(),
            blocks: vec![],
        };
        let mut capture = Capture::new(&scan.view.circuit);
        for block in 0..patterns.len().div_ceil(LANES) {
            let column = |column| {
                let words: [Trits<1>; WORDS] = std::array::from_fn(|word| patterns.word(column, WORDS * block + word));
                Value { one: Bits(words.map(|word| word.one.0[0])), zero: Bits(words.map(|word| word.zero.0[0])) }
            };
            let mut inputs: Vec<Value> = (0..patterns.width()).map(column).collect();
            let mut compared = vec![Bits::first(patterns.len() - LANES * block); strobes.count()];
            for (input, value) in scan.capture.inputs.iter().zip(&mut inputs) {
                // A cell that is not compared still disturbs its neighbour.
                if let ScanInput::Compared(output) = *input {
                    compared[output] = std::mem::replace(value, Word::constant(true)).one;
                }
            }
            let good = capture.run(inputs.clone(), vec![]).into_iter().zip(compared);
            let expected = good.map(|(good, lanes)| Value::agreed(good, Value { one: lanes, zero: lanes })).collect();
            machine.blocks.push(Block { inputs, expected });
        }
        machine
    }

    pub fn score(&self, broken: &[&Stretch], evidence: &Evidence, block: usize, captures: &mut [Capture<'_>]) -> Score {
        let Block { inputs, expected } = &self.blocks[block];
        let (mut inputs, mut forces) = (inputs.clone(), vec![]);
        for stretch in broken {
            let cells = &mut inputs[self.first_columns[stretch.chain]..][..self.cell_outputs[stretch.chain].len()];
            self.shift(stretch, cells, true);
            self.add_forces(stretch, &mut forces);
        }
        forces.sort_unstable();
        let mut outputs = captures[block % captures.len()].run(inputs, forces);
        outputs.truncate(self.strobes.count());
        for stretch in broken {
            let columns = &self.cell_outputs[stretch.chain];
            let mut cells: Vec<Value> = columns.iter().map(|at| at.map_or(Value::UNKNOWN, |at| outputs[at])).collect();
            self.shift(stretch, &mut cells, false);
            columns.iter().zip(cells).for_each(|(at, value)| at.iter().for_each(|&at| outputs[at] = value));
        }
        // A port fails if it does in any cycle.
        let mut wrong = vec![Value::constant(false); outputs.len()];
        for (output, (value, expected)) in outputs.iter().zip(expected).enumerate() {
            let (any, differs) = (&mut wrong[self.strobes.logged_as(output)], value.xor(*expected));
            *any = Value { one: any.one | differs.one, zero: any.zero & (differs.zero | !expected.known()) };
        }
        let mut score = Score::default();
        for (output, (wrong, failed)) in wrong.into_iter().zip(&evidence.failed[block]).enumerate() {
            score.add(wrong, *failed, evidence.seen(block, output));
        }
        score
    }

    /// Corrupts the cells' states that cross the break: those behind it in a load, and those before it in an unload.
    fn shift(&self, stretch: &Stretch, states: &mut [Value], is_load: bool) {
        let Some(behaviour) = stretch.behaviour else { return states.fill(Value::UNKNOWN) };
        let (cells, spots) = (&self.scan.plan.chains[stretch.chain].cells, &self.spots[stretch.chain][stretch.range()]);
        let (first, last) = (spots[0].link, spots[spots.len() - 1].link);
        let flip = |at: usize, value: Value| value.flip(Bits::splat(cells[at].inverted));
        let bits: Vec<Value> = states.iter().enumerate().map(|(at, &state)| flip(at, state)).collect();
        let bit = |at: usize| bits.get(at).copied().unwrap_or(Value::UNKNOWN);
        for at in if is_load { first..cells.len() } else { 0..last } {
            // The first bit of an unload to cross follows no other, and has had the capture's time to settle.
            let may_lead = !is_load && at + 1 >= first;
            let earlier = if may_lead { Value::UNKNOWN } else { bit(at + 1) };
            let crossed = behaviour.apply(earlier, bits[at], bit(at.wrapping_sub(1)));
            states[at] = flip(at, if (first..last).contains(&at) { Value::agreed(crossed, bits[at]) } else { crossed });
        }
    }

    /// A stuck pin also acts during the capture.
    fn add_forces(&self, stretch: &Stretch, forces: &mut Vec<Force>) {
        let Some(Behaviour::Stuck(value)) = stretch.behaviour else { return };
        let mut injections = vec![];
        for pin in self.spots[stretch.chain][stretch.range()].iter().filter_map(|spot| spot.pin) {
            self.scan.view.injections(PinFault { site: pin.site, value: value ^ pin.inverted }, &mut injections);
            forces.extend(injections.iter().map(|&injection| (injection, stretch.range().len() == 1)));
        }
    }

    /// Room for [`Self::score`]: one capture for each block of patterns, as far as they fit.
    pub fn captures(&self) -> Vec<Capture<'a>> {
        let circuit = &self.scan.view.circuit;
        let fitting = KEPT_BYTES / (circuit.node_count() * size_of::<Value>());
        (0..fitting.min(self.blocks.len()).max(1)).map(|_| Capture::new(circuit)).collect()
    }

    /// From the scan-in, the cells that never unload anything but `value`, and how many failures they have. A chain
    /// stuck at that value is broken before the next cell.
    pub fn constant_cells(&self, chain: usize, value: bool, evidence: &Evidence) -> (usize, usize) {
        let (cells, mut score) = (&self.scan.plan.chains[chain].cells, Score::default());
        for (at, output) in self.cell_outputs[chain].iter().enumerate() {
            let Some(output) = *output else { continue };
            let before = score.explained;
            for (block, failed) in evidence.failed.iter().enumerate() {
                let wrong = self.blocks[block].expected[output].xor(Word::constant(value ^ cells[at].inverted));
                score.add(wrong, failed[output], evidence.seen(block, output));
            }
            if score.errors() > 0 {
                return (at, before);
            }
        }
        (cells.len(), score.explained)
    }
}
