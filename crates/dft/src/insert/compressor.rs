//! Adds the hardware of [scan compression](crate::compression) to chains that are stitched already.
//!
//! The registers shift on the trailing edge of a clock port, so they can feed the leading-edge cells of any clock tree.
//! A cell on the trailing edge gets its data through a lock-up latch.

use faultsmith_netlist::{Diagnostic, Direction, Flat, Result, Signal};
use faultsmith_sim::{Design, Phase, Random};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::Part;
use super::editor::{Editor, Leaf, Node, TOP};
use super::{Hop, ScanOptions, Scanned};
use crate::{CompressionSetup, Level, Plan, SegmentSetup, Setup};

/// The stages that feed each segment.
const TAPS: usize = 3;
/// The stage that turns masking on. The others each choose a segment.
const MASK_ENABLE: usize = 0;

/// The stages for each chain. More let a pattern specify more cells at one depth, but lengthen each load.
fn stage_count(chains: usize, cells: usize) -> usize {
    (cells / 4).min(64).div_ceil(chains).max(8)
}

fn refusal(design: &Design, cause: &str, remedy: &str) -> Diagnostic {
    Diagnostic::new("cannot-compress", cause, remedy).in_file(&design.netlist.file)
}

pub(super) fn check(design: &Design, given: Option<&Setup>, options: &ScanOptions) -> Result<()> {
    if given.is_some_and(|setup| setup.compression.is_some()) {
        let cause = "the design has scan compression, so its chains cannot be stitched again";
        return Err(refusal(design, cause, "start from the netlist without it"));
    }
    options.compress.iter().try_for_each(|_| options.style.refuse("--compress"))?;
    if options.compress.is_some() && options.partial.is_some() {
        return Err(refusal(design, "compression needs full scan", "leave out `--partial` or `--compress`"));
    }
    Ok(())
}

/// Cuts each chain into at most `ratio` segments.
pub(super) fn compress(scanned: &mut Scanned, ratio: usize) -> Result<()> {
    let Scanned { design, plan, setup, chains, warnings, .. } = scanned;
    let mut editor = Editor::new(design);
    let Some(first) = plan.chains.first().map(|chain| chain.cells[0].storage) else {
        return Err(refusal(design, "the design has no flip-flops to scan", "leave out `--compress`"));
    };
    let Some(mask_level) = [false, true].into_iter().find(|&level| editor.fit(Part::Latch(level)).is_some()) else {
        return Err(refusal(design, "the library has no latch to hold the masks", "add a library that has a latch"));
    };
    let clock = plan.pins.clocks[plan.shift.controls[first.index()].clocks[0]];
    let clock = editor.inverted_if(!clock.off, editor.port_node(clock.port));
    let mode = editor.port(TOP, "scan_compress", Direction::Input, Signal::Open);
    let leaves = design.instance_ids().map(|id| Leaf::of(design, id)).map(|leaf| (editor.path(leaf), leaf)).collect();
    let mut wiring = Wiring { editor, leaves, mode, clock, mask_level, stages: vec![] };

    let stages = stage_count(chains.len(), plan.cell_count());
    plan.chains.iter().for_each(|chain| wiring.register(chain.scan_in, stages));
    let (mut taps, mut segments) = (Taps::new(chains.len(), stages), vec![]);
    let mut addends = vec![vec![]; chains.len()];
    for (number, (chain, traced)) in chains.iter_mut().zip(&plan.chains).enumerate() {
        let (length, count) = (chain.links.len(), ratio.min(chain.links.len()));
        for (start, end) in (0..count).map(|index| (index * length / count, (index + 1) * length / count)) {
            let segment = SegmentSetup {
                length: end - start,
                inputs: taps.next(),
                mask: 1 + segments.len() % (wiring.stages.len() - 1),
                output: segments.len() % addends.len(),
            };
            let trailing = plan.shift.controls[traced.cells[start].storage.index()].edge() == Phase::Trailing;
            let before = (start == 0).then(|| wiring.stages[(number + 1) * stages - 1]);
            let tail = chain.links[end - 1].hops.last().map(|hop| wiring.pin(hop, &hop.output));
            addends[segment.output]
                .extend(tail.map(|(leaf, pin)| wiring.masked(wiring.editor.pin(leaf, pin), segment.mask)));
            chain.entries.push((start, wiring.feed(&chain.links[start].hops[0], &segment.inputs, before, trailing)));
            segments.push(segment);
        }
    }
    for ((chain, traced), addends) in chains.iter().zip(&plan.chains).zip(addends) {
        wiring.compact(&addends, traced.scan_out, chain.exit.as_ref());
    }

    let port = wiring.editor.name(mode);
    setup.shift.insert(port.clone(), Level(false));
    setup.capture.insert(port.clone(), Level(false));
    let cycles = stages + segments.iter().map(|segment| segment.length).max().unwrap_or(0);
    if cycles >= plan.longest_chain() {
        let cause =
            format!("a compressed load takes {cycles} cycles, and one without compression {}", plan.longest_chain());
        let remedy = "leave out `--compress`, or ask for fewer chains if there are several";
        warnings.push(Diagnostic::new("chains-too-short", cause, remedy).in_file(&design.netlist.file));
    }
    setup.compression = Some(CompressionSetup { port, stages, mask_enable: MASK_ENABLE, segments });
    *design = Design::new(Flat::new(wiring.editor.netlist)?);
    *plan = Plan::new(design, setup)?;
    Ok(())
}

/// Draws the stages that feed each segment: one from each third of the registers' length.
struct Taps {
    chains: usize,
    stages: usize,
    random: Random,
    /// Segments whose taps are one shape at two depths would get the same bits, some cycles apart.
    shapes: FxHashSet<Vec<(usize, usize)>>,
}

impl Taps {
    /// There may be more segments than shapes.
    const DRAWS: usize = 64;

    fn new(chains: usize, stages: usize) -> Self {
        Self { chains, stages, random: Random::new(0), shapes: FxHashSet::default() }
    }

    fn next(&mut self) -> Vec<usize> {
        let mut taps: Vec<(usize, usize)> = vec![];
        for _ in 0..Self::DRAWS {
            let draw = |third: usize| {
                let (from, to) = (third * self.stages / TAPS, (third + 1) * self.stages / TAPS);
                (self.random.below(self.chains), from + self.random.below(to - from))
            };
            taps = (0..TAPS).map(draw).collect();
            if self.shapes.insert(taps.iter().map(|&(chain, stage)| (chain, stage - taps[0].1)).collect()) {
                break;
            }
        }
        taps.into_iter().map(|(chain, stage)| chain * self.stages + stage).collect()
    }
}

struct Wiring {
    editor: Editor,
    leaves: FxHashMap<String, Leaf>,
    mode: Node,
    /// It rises on the trailing edge.
    clock: Node,
    /// The level at which the library's latch is open.
    mask_level: bool,
    stages: Vec<Node>,
}

impl Wiring {
    fn pin(&self, hop: &Hop, name: &str) -> (Leaf, usize) {
        let leaf = self.leaves[&hop.instance];
        (leaf, self.editor.cell(leaf).pin_index(name).expect("a hop names pins of its cell"))
    }

    fn xor(&mut self, name: &str, terms: &[Node]) -> Node {
        if let [only] = terms {
            return *only;
        }
        let (left, right) = terms.split_at(terms.len() / 2);
        let halves = [self.xor(name, left), self.xor(name, right)];
        self.editor.gate(Part::Xor, TOP, name, &halves)
    }

    /// A latch that is open while `closed` is 0.
    fn latch(&mut self, name: &str, data: Node, closed: Node) -> Node {
        let enable = self.editor.inverted_if(self.mask_level, closed);
        self.editor.gate(Part::Latch(self.mask_level), TOP, name, &[data, enable])
    }

    fn register(&mut self, scan_in: usize, stages: usize) {
        let mut data = self.editor.port_node(scan_in);
        for _ in 0..stages {
            let name = format!("compress_stage_{}", self.stages.len());
            data = self.editor.gate(Part::FlipFlop, TOP, &name, &[data, self.clock]);
            self.stages.push(data);
        }
    }

    /// Puts a multiplexer ahead of a segment, and returns its last gate. `before` replaces what the segment took.
    fn feed(&mut self, head: &Hop, taps: &[usize], before: Option<Node>, trailing: bool) -> Hop {
        let (leaf, pin) = self.pin(head, &head.input);
        let sum = self.xor("compress_expand", &taps.iter().map(|&stage| self.stages[stage]).collect::<Vec<_>>());
        let inputs = [self.mode, before.unwrap_or(self.editor.pin(leaf, pin)), sum];
        let mut data = self.editor.gate(Part::Mux, leaf.scope, "compress_bypass", &inputs);
        if trailing {
            data = self.latch("compress_lock_up", data, self.clock);
        }
        self.editor.connect(leaf, pin, data);
        let gates = self.editor.added.iter().rev().filter(|gate| gate.scope == data.scope);
        let mut drivers = gates.filter_map(|&gate| {
            let output = self.editor.instance(gate).pins.iter().position(|&signal| signal == data.signal)?;
            let output = self.editor.cell(gate).pins[output].name.to_string();
            Some(Hop { instance: self.editor.path(gate), input: String::new(), output })
        });
        drivers.next().expect("a new gate drives the segment")
    }

    fn masked(&mut self, tail: Node, select: usize) -> Node {
        let shown =
            self.editor.gate(Part::Nand, TOP, "compress_mask_select", &[self.stages[MASK_ENABLE], self.stages[select]]);
        let held = self.latch("compress_mask_hold", shown, self.mode);
        self.editor.gate(Part::And, TOP, "compress_mask", &[tail, held])
    }

    /// Puts the sum on a scan-out, ahead of the gate that shares that with its function.
    fn compact(&mut self, addends: &[Node], scan_out: usize, exit: Option<&Hop>) {
        let (sum, name) = (self.xor("compress_compact", addends), "compress_output");
        if let Some((leaf, pin)) = exit.map(|hop| self.pin(hop, &hop.input)) {
            let mux = self.editor.gate(Part::Mux, TOP, name, &[self.mode, self.editor.pin(leaf, pin), sum]);
            self.editor.connect(leaf, pin, mux);
        } else {
            let port = self.editor.port_node(scan_out);
            let plain = self.editor.detach(port);
            self.editor.drive(port, Part::Mux, name, &[self.mode, plain, sum]);
        }
    }
}
