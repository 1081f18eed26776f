//! Sorts a tester's vectors into runs of shifts and the capture cycles between them. Whatever a file's timing,
//! each recorded cycle forces, then measures, then pulses.

use std::collections::BTreeSet;

use faultsmith_netlist::Result;
use faultsmith_sim::Design;

use super::signals::Wave;
use super::syntax::unsupported;
use super::tester::Drivers;

/// Two pulses are at speed if they are no further apart than this share of the slow period.
const AT_SPEED_SHARE: f64 = 0.5;

pub(super) type Bits = Vec<Option<bool>>;

#[derive(Clone, Debug)]
pub(super) struct Cycle {
    pub line: u32,
    /// For each port. One that pulses has its resting value.
    pub force: Bits,
    pub expect: Bits,
    pub pulses: Vec<usize>,
    /// The seconds since the pulse of the capture cycle before, if that is faster than the file's slow cycles.
    pub at_speed: Option<f64>,
}

/// Shifts with no capture between them, and the cycles that follow.
#[derive(Debug, Default)]
pub(super) struct Run {
    pub shifts: usize,
    /// For each of [`Record::scan_ports`], what is forced or expected before each pulse, and expected after the last.
    pub streams: Vec<Bits>,
    pub cycles: Vec<Cycle>,
    /// What the other ports are forced to, from a shift on.
    pub forces: Vec<(usize, Bits)>,
}

#[derive(Debug, Default)]
pub(super) struct Record {
    /// The first has no shifts if cycles come before the first load.
    pub runs: Vec<Run>,
    pub scan_ports: Vec<usize>,
    /// What all shifts have in common.
    pub shift: Option<Cycle>,
    /// The first line that compares, while shifting, an output other than a scan-out.
    pub uncompared: Option<u32>,
    /// For each two ports that pulse in one vector, whether the first is back at rest before the second starts.
    pub order: BTreeSet<(usize, usize, bool)>,
    /// How often the supply current is measured.
    pub test_points: usize,
}

pub(super) struct Recorder<'a> {
    design: &'a Design,
    pub record: Record,
    scanning: bool,
    /// Whether the last cycle is of the same statement of the pattern, and so may be continued.
    continued: bool,
    /// The ports that a shift may change: the scan ports, and those seen to pulse.
    active: Vec<usize>,
    /// The longest period of any waveform table.
    slow_period: f64,
    /// From the last vector's pulse to its end, unless it was a shift.
    since_pulse: Option<f64>,
}

impl<'a> Recorder<'a> {
    pub fn new(design: &'a Design, slow_period: f64) -> Self {
        Self {
            design,
            record: Record::default(),
            scanning: false,
            continued: false,
            active: vec![],
            slow_period,
            since_pulse: None,
        }
    }

    pub fn next_statement(&mut self) {
        self.continued = false;
    }

    pub fn is_scanning(&self) -> bool {
        self.scanning
    }

    pub fn start_scan(&mut self, ports: Vec<usize>, line: u32) -> Result<()> {
        if self.scanning {
            return Err(unsupported(line, "a shift inside a shift"));
        }
        for port in ports {
            if !self.record.scan_ports.contains(&port) {
                self.record.scan_ports.push(port);
                self.active.push(port);
            }
        }
        if self.record.runs.last().is_none_or(|run| !run.cycles.is_empty()) {
            self.record.runs.push(Run::default());
        }
        self.scanning = true;
        Ok(())
    }

    pub fn end_scan(&mut self) {
        (self.scanning, self.continued) = (false, false);
    }

    /// Unless `whole`, only the active ports can differ from an earlier shift.
    pub fn vector(&mut self, drivers: &Drivers, line: u32, whole: bool) -> Result<()> {
        let ports = if whole { (0..self.design.ports.len()).collect() } else { self.active.clone() };
        let waves = ports.into_iter().map(|port| Ok((port, drivers.wave(port, line, self.design)?)));
        let waves: Vec<(usize, Wave)> = waves.collect::<Result<_>>()?;
        let late = measures_late(&waves, line)?;
        if whole {
            self.record.order.extend(order_of_pulses(&waves));
        }
        let (before, table) = (self.since_pulse.take(), &drivers.table);
        if !self.scanning {
            let gap = before.zip(table.event).map(|(before, event)| before + event);
            let at_speed = gap.filter(|&gap| gap > 0.0 && gap <= AT_SPEED_SHARE * self.slow_period);
            self.since_pulse = table.period.zip(table.event).map(|(period, event)| period - event);
            self.capture(Cycle { at_speed, ..self.cycle(&waves, line) }, late);
            return Ok(());
        }
        if whole {
            let cycle = self.cycle(&waves, line);
            if let Some(run) = self.record.runs.last_mut().filter(|_| !cycle.pulses.is_empty()) {
                let mut force = cycle.force.clone();
                self.record.scan_ports.iter().for_each(|&port| force[port] = None);
                if run.forces.last().is_none_or(|last| last.1 != force) {
                    run.forces.push((run.shifts, force));
                }
            }
            self.check_shift(cycle)?;
        }
        let pulsed = waves.iter().any(|(_, wave)| matches!(wave, Wave::Pulse { .. }));
        let Record { runs, scan_ports, .. } = &mut self.record;
        let Some(run) = runs.last_mut() else { return Ok(()) };
        run.streams.resize(scan_ports.len(), vec![]);
        for (stream, &port) in run.streams.iter_mut().zip(&*scan_ports) {
            let (at, bit) = match drivers.wave(port, line, self.design)? {
                Wave::Expect(bit, _) => (run.shifts + usize::from(late), bit),
                Wave::Force(Some(bit)) if pulsed && !self.design.is_measured_port(port) => (run.shifts, bit),
                _ => continue,
            };
            stream.resize(stream.len().max(at + 1), None);
            if stream[at].replace(bit) == Some(!bit) {
                return Err(unsupported(line, "expecting both values on a scan-out between two shifts"));
            }
        }
        run.shifts += usize::from(pulsed);
        Ok(())
    }

    fn cycle(&self, waves: &[(usize, Wave)], line: u32) -> Cycle {
        let blank = vec![None; self.design.ports.len()];
        let mut cycle = Cycle { line, force: blank.clone(), expect: blank, pulses: vec![], at_speed: None };
        for &(port, wave) in waves {
            match wave {
                Wave::Force(level) => cycle.force[port] = level,
                Wave::Expect(level, _) => cycle.expect[port] = Some(level),
                Wave::Pulse { off, .. } => {
                    cycle.force[port] = Some(off);
                    cycle.pulses.push(port);
                }
                Wave::Other => {}
            }
        }
        cycle
    }

    fn check_shift(&mut self, cycle: Cycle) -> Result<()> {
        let record = &mut self.record;
        if (0..cycle.expect.len()).any(|port| cycle.expect[port].is_some() && !record.scan_ports.contains(&port)) {
            record.uncompared.get_or_insert(cycle.line);
        }
        match &mut record.shift {
            _ if cycle.pulses.is_empty() => {}
            Some(common) if common.pulses != cycle.pulses => {
                return Err(unsupported(cycle.line, "pulsing other clocks in one shift than in another"));
            }
            Some(common) => common.force.iter_mut().zip(cycle.force).for_each(|(a, b)| *a = b.filter(|_| *a == b)),
            None => {
                self.active.extend(&cycle.pulses);
                record.shift = Some(cycle);
            }
        }
        Ok(())
    }

    fn capture(&mut self, mut cycle: Cycle, late: bool) {
        if late {
            self.capture(Cycle { expect: vec![None; cycle.expect.len()], ..cycle.clone() }, false);
            (cycle.pulses, cycle.at_speed) = (vec![], None);
        }
        if self.record.runs.is_empty() {
            self.record.runs.push(Run::default());
        }
        let Some(run) = self.record.runs.last_mut() else { return };
        // Separate vectors to force, measure and pulse are one cycle.
        let agree =
            |last: &Cycle| last.expect.iter().zip(&cycle.expect).all(|(a, b)| a.zip(*b).is_none_or(|(a, b)| a == b));
        let continues = |last: &&mut Cycle| last.pulses.is_empty() && last.force == cycle.force && agree(last);
        match run.cycles.last_mut().filter(|_| self.continued).filter(continues) {
            Some(last) => {
                last.expect.iter_mut().zip(cycle.expect).for_each(|(a, b)| *a = a.or(b));
                last.pulses = cycle.pulses;
            }
            None => run.cycles.push(cycle),
        }
        self.continued = true;
    }
}

fn order_of_pulses(waves: &[(usize, Wave)]) -> Vec<(usize, usize, bool)> {
    let edges =
        |&(port, wave): &(usize, Wave)| if let Wave::Pulse { edges, .. } = wave { Some((port, edges)) } else { None };
    let pulses: Vec<_> = waves.iter().filter_map(edges).collect();
    let pairs = pulses.iter().flat_map(|first| pulses.iter().map(move |second| (first, second)));
    pairs
        .map(|(&(a, [_, end]), &(b, [start, _]))| (a, b, end.zip(start).is_some_and(|(end, start)| end < start)))
        .collect()
}

/// Whether a vector measures after its pulses.
fn measures_late(waves: &[(usize, Wave)], line: u32) -> Result<bool> {
    let mut late = None;
    for &(_, pulse) in waves {
        let Wave::Pulse { edges, .. } = pulse else { continue };
        for &(_, measure) in waves {
            let Wave::Expect(_, time) = measure else { continue };
            let after = match (time, edges) {
                (Some(time), [Some(start), Some(end)]) if time < start || time > end => time > end,
                (Some(_), [Some(_), Some(_)]) => return Err(unsupported(line, "measuring during a clock pulse")),
                _ => return Err(unsupported(line, "a strobe or clock time that is not a plain number")),
            };
            if late.replace(after) == Some(!after) {
                return Err(unsupported(line, "measuring both before and after the pulses of one vector"));
            }
        }
    }
    Ok(late == Some(true))
}
