//! Puts boundary cells between a design's ports and its logic, and joins its chains and self-test to the TAP.

use faultsmith_bist::logic::{Gates, PORTS as SELF_TEST_PORTS, constant, standalone};
use faultsmith_bist::verilog::bits_for;
use faultsmith_dft::edit::{Editor, Leaf, Node, Part, TOP};
use faultsmith_dft::{Level, Pins, Plan, Setup};
use faultsmith_netlist::{Result, Signal};
use faultsmith_sim::Design;

use crate::layout::{Instruction, Layout, TAP_PORTS, bits_of};
use crate::tap::{Strobes, Tap};

/// The clocks that self-test gets with its mode at 0, which initialise it.
const SELF_TEST_WAIT: usize = 4;

/// A design with boundary scan.
pub struct Chip {
    pub design: Design,
    /// For a tester that uses the scan pins, with the TAP held in reset.
    pub setup: Setup,
    pub idcode: u32,
    pub instructions: Vec<Instruction>,
    /// The length of the register that SELFTEST selects.
    pub result_bits: usize,
    pub(crate) layout: Layout,
}

impl Chip {
    pub fn boundary_cells(&self) -> usize {
        self.layout.length
    }
}

/// The ports that `bist logic` adds.
struct SelfTestPorts {
    clock: usize,
    mode: usize,
    /// Done, pass, then the signature from its lowest bit.
    result: Vec<usize>,
}

impl SelfTestPorts {
    fn find(design: &Design, layout: &Layout) -> Option<Self> {
        let find = |name: &str| design.ports.iter().position(|port| port.name == name);
        let [clock, mode, done, pass, signature] = SELF_TEST_PORTS;
        let signature = (0..).map_while(|bit| find(&format!("{signature}[{bit}]")));
        let result = [find(done)?, find(pass)?].into_iter().chain(signature).collect();
        let ports = Self { clock: find(clock)?, mode: find(mode)?, result };
        let has_inputs = [ports.clock, ports.mode].iter().all(|&port| layout.pads[port].input.is_some());
        (has_inputs && ports.result.iter().all(|&port| layout.pads[port].output.is_some())).then_some(ports)
    }
}

/// The wires of the boundary cells, by their distance from TDO.
struct Cut {
    /// What each cell captures, and passes on in normal use.
    sources: Vec<Node>,
    /// What it is to drive.
    sinks: Vec<Node>,
    /// For each port, what the logic reads of a pin that the chip can leave floating.
    echoes: Vec<Option<Node>>,
    pins: Vec<Node>,
}

pub fn insert_boundary_scan(design: &Design, setup: Option<&Setup>, idcode: u32) -> Result<Chip> {
    use Instruction::*;
    let layout = Layout::new(design)?;
    let scanned = setup.filter(|setup| !setup.chains.is_empty());
    let plan = scanned.map(|setup| Plan::new(design, setup)).transpose()?;
    plan.iter().try_for_each(|plan| plan.pins.require_multiplexed("boundary scan"))?;
    let self_test = SelfTestPorts::find(design, &layout);
    let own: Vec<Instruction> = plan.iter().map(|_| Scan).chain(self_test.iter().map(|_| SelfTest)).collect();

    let mut gates = Gates { editor: Editor::new(design), block: "jtag_pad" };
    let cut = Cut::new(&mut gates, design, &layout);
    let mut tap = Tap::new(gates);
    let selected = tap.during("jtag_not_idcode", &[Idcode]);
    let (identity, strobes) =
        (bits_of(idcode, 32).into_iter().map(constant).collect::<Vec<_>>(), tap.strobes(selected));
    tap.data_register("jtag_idcode", &identity, strobes);

    let mut values = boundary_register(&mut tap, &cut.sources);
    plan.iter().for_each(|plan| reach_chains(&mut tap, &plan.pins, &layout, &cut, &mut values));
    self_test.iter().for_each(|ports| reach_self_test(&mut tap, ports, &layout, &cut, &mut values));
    let inward = [&[Intest], &own[..]].concat();
    let outward = [&[Extest], &inward[..]].concat();
    let [inward, outward] =
        [("jtag_drives_logic", inward), ("jtag_drives_pins", outward)].map(|(name, instructions)| {
            // With TRST in the gate, tools that know no flip-flop's state still see that the cells are transparent.
            let mode = tap.during(name, &instructions);
            tap.gates.and(&[mode, tap.trst_n])
        });
    cut.join(&mut tap.gates, &layout, &values, inward, outward);

    let mut setup = setup.cloned().unwrap_or_default();
    if plan.is_some() {
        let levels = [false, true, true, false].map(Level);
        setup.constants.extend(TAP_PORTS.map(String::from).into_iter().zip(levels));
        setup.masks.push(TAP_PORTS[4].into());
    }
    Ok(Chip {
        design: standalone(tap.finish().editor)?,
        setup,
        idcode,
        instructions: [&[Idcode, Sample, Extest, Intest], &own[..], &[Bypass]].concat(),
        result_bits: self_test.map_or(0, |ports| ports.result.len()),
        layout,
    })
}

impl Cut {
    fn new(gates: &mut Gates, design: &Design, layout: &Layout) -> Self {
        let bits = design.netlist.top().port_bits();
        let pins: Vec<Node> = bits.map(|(net, _)| Node { scope: TOP, signal: Signal::Net(net) }).collect();
        let (mut sources, mut sinks) = (vec![constant(false); layout.length], vec![constant(false); layout.length]);
        // Detaching moves every gate on a net, so it comes before any is added.
        for (pad, &pin) in layout.pads.iter().zip(&pins).filter(|(pad, _)| pad.buffer.is_none()) {
            match (pad.input, pad.output) {
                (Some(cell), _) => (sources[cell], sinks[cell]) = (pin, gates.editor.detach(pin)),
                (_, Some(cell)) => (sources[cell], sinks[cell]) = (gates.editor.detach(pin), pin),
                _ => {}
            }
        }
        let mut echoes = vec![None; pins.len()];
        for (port, pad) in layout.pads.iter().enumerate().filter(|(_, pad)| pad.buffer.is_some()) {
            for (leaf, pin) in design.readers(design.ports[port].net).iter().filter_map(|&it| Leaf::at(design, it)) {
                let echo = *echoes[port].get_or_insert_with(|| gates.wire("jtag_from_pin"));
                gates.editor.connect(leaf, pin, echo);
            }
            pad.input.iter().for_each(|&cell| sources[cell] = pins[port]);
        }
        for pad in &layout.pads {
            let (Some((instance, buffer)), Some(output), Some(control)) = (pad.buffer, pad.output, pad.control) else {
                continue;
            };
            let leaf = Leaf::of(design, instance);
            for (cell, (pin, inverted)) in [(output, buffer.data), (control, buffer.enable)] {
                let inner = gates.editor.pin(leaf, pin);
                let source = Node { scope: TOP, signal: gates.editor.route(inner, TOP) };
                (sources[cell], sinks[cell]) = (gates.inverted_if(inverted, source), gates.wire("jtag_to_pin"));
                let sink = gates.inverted_if(inverted, sinks[cell]);
                gates.editor.connect(leaf, pin, sink);
            }
        }
        Self { sources, sinks, echoes, pins }
    }

    /// Adds the multiplexers that put each cell's test value in place of its source.
    fn join(&self, gates: &mut Gates, layout: &Layout, values: &[Node], inward: Node, outward: Node) {
        gates.block = "jtag_mode";
        let choose = |gates: &mut Gates, sink: Node, inputs: [Node; 3]| {
            gates.editor.drive(sink, Part::Mux, "jtag_mode", &inputs);
        };
        for (port, pad) in layout.pads.iter().enumerate() {
            let plain_input = pad.input.filter(|_| pad.buffer.is_none());
            for (cell, mode) in [(plain_input, inward), (pad.output, outward), (pad.control, outward)] {
                cell.into_iter().for_each(|it| choose(gates, self.sinks[it], [mode, self.sources[it], values[it]]));
            }
            if let (Some(echo), Some(output), Some(control)) = (self.echoes[port], pad.output, pad.control) {
                // The logic reads back what it drives, as it would through the pin.
                let own = self.sources[output];
                let value = pad.input.map_or(own, |cell| gates.mux(self.sources[control], values[cell], own));
                choose(gates, echo, [inward, self.pins[port], value]);
            }
        }
    }
}

/// Returns the update stages.
fn boundary_register(tap: &mut Tap, sources: &[Node]) -> Vec<Node> {
    let selected =
        tap.during("jtag_boundary_selected", &[Instruction::Sample, Instruction::Extest, Instruction::Intest]);
    let strobes = tap.strobes(selected);
    let stages = tap.data_register("jtag_boundary", sources, strobes);
    held(tap, "jtag_update", &stages, strobes.update, tap.falling)
}

fn held(tap: &mut Tap, name: &'static str, stages: &[Node], load: Node, clock: Node) -> Vec<Node> {
    tap.gates.block = name;
    let copies = tap.gates.wires(name, stages.len());
    for (&copy, &stage) in copies.iter().zip(stages) {
        let next = tap.gates.mux(load, copy, stage);
        tap.gates.store(copy, next, clock);
    }
    copies
}

/// A shift cycle of K chains takes K + 1 TCKs. K of them move a bit for each chain in, and the last cycle's out. The
/// other exchanges these with the chains' ends, and the clocks then pulse while TCK is low. So the chains shift side
/// by side as on a tester, and no clock tree races another.
fn reach_chains(tap: &mut Tap, pins: &Pins, layout: &Layout, cut: &Cut, values: &mut [Node]) {
    let selected = tap.during("jtag_scan_selected", &[Instruction::Scan]);
    let (strobes, chains) = (tap.strobes(selected), pins.chains.len());
    let gates = &mut tap.gates;
    gates.block = "jtag_scan_clock";
    let slot = gates.wires("jtag_slot", bits_for(chains as u64));
    let is_last = gates.equals(&slot, chains as u128);
    let exchange = gates.and(&[strobes.shift, is_last]);
    let restart = gates.or(&[strobes.capture, exchange]);
    let keep = gates.not(restart);
    gates.count(&slot, strobes.shift, keep, tap.tck);
    let exchanged = gates.flip_flop("jtag_exchanged", exchange, tap.tck);
    let settled = gates.flip_flop("jtag_settled", exchanged, tap.falling);
    let pulse = gates.and(&[exchanged, settled]);
    for cell in pins.clocks.iter().filter_map(|clock| layout.pads[clock.port].input) {
        values[cell] = gates.xor(&[values[cell], pulse]);
    }

    let ends = pins.chains.iter().filter_map(|chain| layout.pads[chain.scan_out].output);
    let ends: Vec<Node> = ends.map(|cell| cut.sources[cell]).collect();
    let stages = tap.data_register("jtag_scan", &ends, Strobes { capture: exchange, ..strobes });
    let feeds = held(tap, "jtag_scan_in", &stages, exchange, tap.tck);
    for (cell, feed) in pins.chains.iter().filter_map(|chain| layout.pads[chain.scan_in].input).zip(feeds) {
        values[cell] = tap.gates.mux(selected, values[cell], feed);
    }
}

fn reach_self_test(tap: &mut Tap, ports: &SelfTestPorts, layout: &Layout, cut: &Cut, values: &mut [Node]) {
    let selected = tap.during("jtag_self_test_selected", &[Instruction::SelfTest]);
    let mut started = selected;
    for stage in tap.gates.wires("jtag_self_test_wait", SELF_TEST_WAIT) {
        // Loading the instruction again must not restart the test, but any other stops it.
        let next = tap.gates.and(&[started, selected]);
        tap.store_cleared(stage, next, tap.falling);
        started = stage;
    }
    for (port, value) in [(ports.clock, tap.tck), (ports.mode, started)] {
        layout.pads[port]
            .input
            .into_iter()
            .for_each(|cell| values[cell] = tap.gates.mux(selected, values[cell], value));
    }
    let result = ports.result.iter().filter_map(|&port| layout.pads[port].output).map(|cell| cut.sources[cell]);
    let strobes = tap.strobes(selected);
    tap.data_register("jtag_result", &result.collect::<Vec<_>>(), strobes);
}
