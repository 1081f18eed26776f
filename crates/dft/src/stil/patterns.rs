//! From the cycles that a file applies to a chain test and scan patterns.

use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Design, Needs, Patterns, Width, responses};

use super::StilFile;
use super::record::{Bits, Cycle, Run};
use super::syntax::unsupported;
use crate::setup::MOST_CAPTURE_CYCLES;
use crate::{Capture, CaptureCycle, CaptureOptions, Chain, ChainTest, Mode, Pins, Plan, ScanPattern};

pub struct StilPatterns {
    pub chain_test: ChainTest,
    /// Whether the file expects a bit to come through a chain other than it does.
    pub chain_test_wrong: bool,
    pub patterns: Vec<ScanPattern>,
    /// The shortest time from a launch to its capture, in nanoseconds.
    pub clock_period: Option<f64>,
    /// How often the supply current is measured.
    pub test_points: usize,
}

impl StilPatterns {
    /// For a model of two vectors. If the file's timing has nothing at speed, takes the last two cycles of each
    /// pattern to be, and returns whether there were any.
    pub fn assume_at_speed(&mut self) -> bool {
        if self.clock_period.is_some() {
            return false;
        }
        self.patterns.iter_mut().for_each(|pattern| pattern.at_speed = pattern.cycles.len() > 1);
        self.patterns.iter().any(|pattern| pattern.at_speed)
    }

    /// The cycles of a view that holds every pattern. In one for two vectors, the last two are at speed, so a slow
    /// pattern must be over before them.
    fn cycles(&self, needs: &Needs) -> usize {
        let cycles = |pattern: &ScanPattern| match pattern.cycles.last() {
            Some(last) if needs.two_vectors.is_some() && !pattern.at_speed => {
                pattern.cycles.len() + 1 + usize::from(last.pulse.contains(&true))
            }
            _ => pattern.cycles.len(),
        };
        self.patterns.iter().map(cycles).max().unwrap_or(0)
    }

    /// The inputs of a capture's view, and the expected outputs.
    pub fn encode(&self, plan: &Plan, capture: &Capture) -> (Patterns, Patterns) {
        let (mut inputs, mut outputs) = (Patterns::new(capture.inputs.len()), Patterns::new(capture.output_count()));
        for (given, expected) in self.patterns.iter().map(|pattern| capture.encode(plan, pattern)) {
            inputs.push(given);
            outputs.push(expected);
        }
        (inputs, outputs)
    }

    /// Patterns that pulse and compare just as generated ones do get the same view, and so the same collapsed list.
    pub fn options(&self, design: &Design, plan: &Plan, needs: &Needs) -> CaptureOptions {
        let own = CaptureOptions {
            cycles: self.cycles(needs),
            compressed: self.is_compressed(),
            ..CaptureOptions::default()
        };
        let capture = Capture::new(plan, own, needs);
        let (inputs, expected) = self.encode(plan, &capture);
        let fits = |(index, pattern): (usize, &ScanPattern)| {
            capture.decode(plan, inputs.row(index), expected.row(index)) == *pattern
        };
        let compares_all = || {
            let good = responses(&capture.view(design, &[]).circuit, &inputs, Width::default());
            let same = |row| good.values.row(row).zip(expected.row(row)).all(|(a, b)| a.is_none() || b.is_some());
            good.invalid.is_empty() && (0..inputs.len()).all(same)
        };
        if (0..).zip(&self.patterns).all(fits) && compares_all() {
            return own;
        }
        let mixed = needs.two_vectors.is_some() || self.clock_period.is_some();
        let mut cycles = self.patterns.iter().flat_map(|pattern| &pattern.cycles);
        let shifts = cycles.any(|cycle| leaves_capture_mode(&plan.pins, cycle).is_some());
        CaptureOptions { foreign: true, mixed, shifts, ..own }
    }
}

impl StilFile {
    /// Fails where the file and the plan disagree.
    pub fn patterns(&self, design: &Design, plan: &Plan) -> Result<StilPatterns> {
        let reader = Reader { file: self, design, plan };
        reader.check_shift().and_then(|()| reader.read()).map_err(|error| error.in_file(&self.path))
    }
}

pub(super) struct Reader<'a> {
    pub file: &'a StilFile,
    pub design: &'a Design,
    pub plan: &'a Plan,
}

/// A port that is not at the value that the setup holds it at while capturing.
fn leaves_capture_mode(pins: &Pins, cycle: &CaptureCycle) -> Option<usize> {
    (0..cycle.force.len()).find(|&port| pins.capture[port].is_some() && pins.capture[port] != cycle.force[port])
}

pub(super) fn conflict(line: u32, cause: String) -> Diagnostic {
    let remedy = "check that the file is for this netlist and this setup; with no setup, the file's own is used";
    Diagnostic::new("pattern-breaks-setup", cause, remedy).at_line(line)
}

impl Reader<'_> {
    fn name(&self, port: usize) -> &str {
        &self.design.ports[port].name
    }

    fn check_shift(&self) -> Result<()> {
        let (plan, record) = (self.plan, &self.file.record);
        let Some(shift) = &record.shift else { return Ok(()) };
        let in_chain = |port: usize| plan.chains.iter().any(|chain| chain.scan_in == port || chain.scan_out == port);
        if let Some(&port) =
            record.scan_ports.iter().find(|&&port| !in_chain(port) && !plan.pins.address.contains(&port))
        {
            return Err(conflict(
                shift.line,
                format!("the file shifts data on `{}`, which ends no chain", self.name(port)),
            ));
        }
        for (ports, stated) in &self.file.chains {
            let traced =
                plan.chains.iter().find(|chain| chain.scan_out == ports.scan_out).map(|chain| chain.cells.len());
            if let Some(((stated, line), traced)) = stated.zip(traced).filter(|&((stated, _), traced)| stated != traced)
            {
                let name = self.name(ports.scan_out);
                return Err(conflict(
                    line,
                    format!("the chain to `{name}` has {traced} cells in the netlist, not {stated}"),
                ));
            }
        }
        let is_mode = |port: usize| plan.compression.as_ref().is_some_and(|compression| compression.port == port);
        for (port, held) in plan.pins.shift.iter().enumerate().filter(|&(port, _)| !is_mode(port)) {
            let is_clock = plan.pins.clocks.iter().any(|clock| clock.port == port && clock.pulses_in(Mode::Shift));
            if held.is_some() && *held != shift.force[port] || is_clock != shift.pulses.contains(&port) {
                return Err(conflict(
                    shift.line,
                    format!("the file and the setup differ in what `{}` does while shifting", self.name(port)),
                ));
            }
        }
        self.check_phases(shift.line)?;
        self.check_addresses(shift.line)
    }

    fn check_phases(&self, line: u32) -> Result<()> {
        let phase = |port: usize| self.plan.pins.clocks.iter().find(|clock| clock.port == port).map(|c| c.phase);
        let mut overlaps = self.file.record.order.iter().filter(|&&(.., in_order)| !in_order);
        overlaps.find(|&&(a, b, _)| phase(a).zip(phase(b)).is_some_and(|(a, b)| a < b)).map_or(Ok(()), |&(a, b, _)| {
            let (first, second) = (self.name(a), self.name(b));
            Err(conflict(
                line,
                format!("the file does not end the pulse of `{first}` before that of `{second}` starts"),
            ))
        })
    }

    fn check_addresses(&self, line: u32) -> Result<()> {
        let longest = self.plan.longest_chain().max(1);
        for (bit, &port) in self.plan.pins.address.iter().enumerate() {
            let counts = |run: &Run| {
                let wanted = (0..run.shifts).map(|cycle| Some((cycle % longest) >> bit & 1 == 1));
                run.shifts.is_multiple_of(longest) && wanted.eq(self.bits(run, port, (0..run.shifts).map(Some)))
            };
            if !self.file.record.runs.iter().all(counts) {
                let cause = format!("`{}` does not count through all addresses in each load", self.name(port));
                return Err(conflict(line, cause));
            }
        }
        Ok(())
    }

    fn read(&self) -> Result<StilPatterns> {
        let split = self.split_by_mode()?;
        let runs = split.as_ref().map_or(&self.file.record.runs, |split| &split.runs);
        let is_compressed = |index: usize| split.as_ref().is_some_and(|split| split.compressed[index]);
        let mut read = StilPatterns {
            chain_test: ChainTest::default(),
            chain_test_wrong: false,
            patterns: vec![],
            clock_period: self.clock_period(),
            test_points: self.file.record.test_points,
        };
        for (index, run) in runs.iter().enumerate() {
            if is_compressed(index) {
                let (load, unload) = self.through_compression(run, runs.get(index + 1));
                if !run.cycles.is_empty() {
                    read.patterns.push(ScanPattern { load, unload, compressed: true, ..self.pattern(&run.cycles)? });
                }
                continue;
            }
            let flush = self.chain_test(&[run]);
            read.chain_test_wrong |= !self.holds(&flush);
            // No state is known before the first load.
            read.chain_test_wrong |= index == 0 && self.unload(Some(run)).iter().flatten().any(Option::is_some);
            if run.shifts == 0 && self.plan.chains.is_empty() {
                // With no state to load, only the timing or the setup says how many cycles make a pattern.
                let groups: Vec<&[Cycle]> = match read.clock_period {
                    Some(_) if self.plan.controls.is_empty() => {
                        run.cycles.chunk_by(|_, next| next.at_speed.is_some()).collect()
                    }
                    _ => run.cycles.chunks(self.plan.pins.capture_cycles).collect(),
                };
                for cycles in groups {
                    read.patterns.push(self.pattern(cycles)?);
                }
            } else if !run.cycles.is_empty() {
                let (load, unload) = (self.load(run), self.unload(runs.get(index + 1)));
                read.patterns.push(ScanPattern { load, unload, ..self.pattern(&run.cycles)? });
            }
            if read.chain_test.cycles() == 0 {
                // Other tools test the chains with a load and an unload that nothing disturbs in between.
                let resets = &self.plan.pins.resets;
                let quiet = |cycle: &Cycle| {
                    cycle.pulses.is_empty() && resets.iter().all(|r| cycle.force[r.port] == Some(!r.active))
                };
                let next = runs.get(index + 1).filter(|_| {
                    split.is_none() && flush.cycles() == 0 && run.shifts > 0 && run.cycles.iter().all(quiet)
                });
                read.chain_test = next.map_or(flush, |next| self.chain_test(&[run, next]));
            }
        }
        read.chain_test.compressor = split.map(|split| split.test).unwrap_or_default();
        read.chain_test_wrong |= !read.chain_test.compressor.holds(self.plan);
        Ok(read)
    }

    fn clock_period(&self) -> Option<f64> {
        let shortest = self.file.cycles().filter_map(|cycle| cycle.at_speed).reduce(f64::min)?;
        Some((shortest * 1e15).round() / 1e6)
    }

    /// Without its load and unload.
    fn pattern(&self, cycles: &[Cycle]) -> Result<ScanPattern> {
        let at_speed = matches!(cycles, [_, .., Cycle { at_speed: Some(_), .. }]);
        Ok(ScanPattern { cycles: self.cycles(cycles)?, at_speed, ..ScanPattern::default() })
    }

    pub(super) fn bits(&self, run: &Run, port: usize, shifts: impl Iterator<Item = Option<usize>>) -> Bits {
        let index = self.file.record.scan_ports.iter().position(|&other| other == port);
        let stream = index.and_then(|index| run.streams.get(index));
        shifts.map(|shift| *stream?.get(shift?)?).collect()
    }

    fn load(&self, run: &Run) -> Vec<Bits> {
        let last = |count: usize| (1..=count).rev().map(|back| run.shifts.checked_sub(back));
        let shifts = |chain: &Chain| last(self.plan.delay(chain)).take(chain.cells.len());
        self.plan.chains.iter().map(|chain| self.bits(run, chain.scan_in, shifts(chain))).collect()
    }

    fn unload(&self, run: Option<&Run>) -> Vec<Bits> {
        let none = Run::default();
        self.plan
            .chains
            .iter()
            .map(|chain| self.bits(run.unwrap_or(&none), chain.scan_out, (0..chain.cells.len()).map(Some)))
            .collect()
    }

    /// The bits that go right through the chains in these runs. Empty if none is compared.
    fn chain_test(&self, runs: &[&Run]) -> ChainTest {
        let stream = |port: usize| -> Bits {
            runs.iter().flat_map(|run| self.bits(run, port, (0..run.shifts).map(Some))).collect()
        };
        let (mut input, mut expect) = (vec![], Vec::<Bits>::new());
        for chain in &self.plan.chains {
            let mut bits = stream(chain.scan_out);
            bits.extend(
                runs.last().into_iter().flat_map(|run| self.bits(run, chain.scan_out, [Some(run.shifts)].into_iter())),
            );
            bits.iter_mut().take(self.plan.delay(chain)).for_each(|bit| *bit = None);
            expect.push(bits);
            input.push(stream(chain.scan_in));
        }
        let Some(shift) = self.file.record.shift.as_ref().filter(|_| expect.iter().flatten().any(Option::is_some))
        else {
            return ChainTest::default();
        };
        let pins = &self.plan.pins;
        let is_free = |&port: &usize| {
            let has_data = pins.address.contains(&port) || self.plan.chains.iter().any(|c| c.scan_in == port);
            pins.driven[port] && pins.shift[port].is_none() && !has_data
        };
        let mut free = (0..pins.shift.len()).filter(is_free).map(|port| shift.force[port]);
        let parked = free.next().unwrap_or(Some(false)).filter(|&first| free.all(|value| value == Some(first)));
        let loads = runs.iter().filter(|run| !run.cycles.is_empty());
        let loading = loads.map(|run| run.shifts.min(self.plan.longest_chain())).sum();
        ChainTest { input, expect, parked, loading, ..ChainTest::default() }
    }

    fn holds(&self, test: &ChainTest) -> bool {
        self.plan.chains.iter().zip(test.input.iter().zip(&test.expect)).all(|(chain, (input, expect))| {
            let mut pairs = input.iter().zip(expect.iter().skip(self.plan.delay(chain)));
            pairs.all(|(given, expected)| expected.is_none() || *expected == given.map(|bit| bit ^ chain.inverted))
        })
    }

    fn cycles(&self, cycles: &[Cycle]) -> Result<Vec<CaptureCycle>> {
        let (pins, mut read) = (&self.plan.pins, vec![]);
        for (index, cycle) in cycles.iter().enumerate() {
            if let Some(clock) =
                pins.clocks.iter().find(|c| !c.pulses_in(Mode::Capture) && cycle.pulses.contains(&c.port))
            {
                let cause =
                    format!("this pattern pulses `{}`, which the setup keeps for shifting", self.name(clock.port));
                return Err(conflict(cycle.line, cause));
            }
            let pulse = pins.clocks.iter().map(|clock| cycle.pulses.contains(&clock.port)).collect();
            let force: Bits =
                cycle.force.iter().zip(&pins.driven).map(|(&value, &driven)| value.filter(|_| driven)).collect();
            let mut parts = vec![CaptureCycle { force, expect: cycle.expect.clone(), pulse }];
            // A pulse on another port, such as a reset, is a cycle of its own at the other value.
            let others: Vec<usize> =
                cycle.pulses.iter().copied().filter(|&port| pins.clocks.iter().all(|c| c.port != port)).collect();
            if !others.is_empty() {
                if others.len() < cycle.pulses.len() {
                    return Err(unsupported(cycle.line, "pulsing a shift clock together with a port that is none"));
                }
                let mut active = CaptureCycle { expect: vec![None; cycle.expect.len()], ..parts[0].clone() };
                others.iter().for_each(|&port| active.force[port] = active.force[port].map(|off| !off));
                parts.push(active);
            }
            let may_launch = index + 2 == cycles.len();
            for part in parts.iter().filter(|part| !(may_launch && part.is_shift(pins))) {
                if let Some(port) = leaves_capture_mode(pins, part) {
                    let (name, value) = (self.name(port), u8::from(pins.capture[port] == Some(true)));
                    return Err(conflict(
                        cycle.line,
                        format!("this pattern does not keep `{name}` at {value}, as the setup does"),
                    ));
                }
            }
            read.extend(parts);
            if read.len() > MOST_CAPTURE_CYCLES {
                return Err(unsupported(
                    cycle.line,
                    format_args!("a pattern of more than {MOST_CAPTURE_CYCLES} capture cycles"),
                ));
            }
        }
        Ok(read)
    }
}
