//! A setup with its names resolved against a design. Ports are indices into the design's port bits.

use faultsmith_netlist::{Diagnostic, Result, did_you_mean, matches_pattern};
use faultsmith_sim::{Column, Design, Drive};

use crate::{ClockSetup, Mode, Setup, Unscanned};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    pub port: usize,
    pub off: bool,
    /// Its place among the pulses of a cycle, from 0.
    pub phase: usize,
    pub only: Option<Mode>,
}

impl Clock {
    pub fn pulses_in(&self, mode: Mode) -> bool {
        self.only.is_none_or(|only| only == mode)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reset {
    pub port: usize,
    pub active: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChainPorts {
    pub scan_in: usize,
    pub scan_out: usize,
}

#[derive(Clone, Debug)]
pub struct Pins {
    pub clocks: Vec<Clock>,
    pub resets: Vec<Reset>,
    pub chains: Vec<ChainPorts>,
    /// For random-access scan: the ports that count the cycles of a load, least significant first.
    pub address: Vec<usize>,
    /// For each port, whether the tester drives it. An inout that the chip can drive is only measured.
    pub driven: Vec<bool>,
    /// For each port, whether the tester compares it while capturing.
    pub measured: Vec<bool>,
    /// For each port, the value held while shifting: constants, resting clocks and inactive resets included.
    /// The tester puts 0 on the other driven ports, but no chain may rely on that.
    pub shift: Vec<Option<bool>>,
    /// For each port, the value held while capturing, resting clocks included.
    pub capture: Vec<Option<bool>>,
    /// For each storage element, whether what it captures is ignored.
    pub masked: Vec<bool>,
    pub capture_cycles: usize,
    pub unscanned: Option<Unscanned>,
}

impl Pins {
    pub fn new(design: &Design, setup: &Setup) -> Result<Self> {
        let ports = 0..design.ports.len();
        let measured: Vec<bool> = ports.clone().map(|port| design.is_measured_port(port)).collect();
        let driven: Vec<bool> = ports.clone().map(|port| design.is_driven_port(port) && !measured[port]).collect();
        let input = |name: &str| find_port(design, setup, name, &driven, "input");
        let output = |name: &str| find_port(design, setup, name, &measured, "output");
        let clock =
            |c: &ClockSetup| Ok(Clock { port: input(&c.port)?, off: c.off.0, phase: c.phase - 1, only: c.only });
        let mut pins = Self {
            clocks: setup.clocks.iter().map(clock).collect::<Result<_>>()?,
            address: setup.address.iter().map(|name| input(name)).collect::<Result<_>>()?,
            resets: setup
                .resets
                .iter()
                .map(|r| Ok(Reset { port: input(&r.port)?, active: r.active.0 }))
                .collect::<Result<_>>()?,
            chains: (setup.chains.iter())
                .map(|chain| Ok(ChainPorts { scan_in: input(&chain.scan_in)?, scan_out: output(&chain.scan_out)? }))
                .collect::<Result<_>>()?,
            driven: driven.clone(),
            measured: measured.clone(),
            shift: vec![None; ports.len()],
            capture: vec![None; ports.len()],
            masked: vec![false; design.storage_ids().len()],
            capture_cycles: setup.capture_cycles,
            unscanned: setup.unscanned,
        };
        let clash = |port: usize| {
            let name = &design.ports[port].name;
            let cause = format!("the setup gives the port `{name}` two jobs that contradict each other");
            setup.at(name, Diagnostic::new("setup-conflict", cause, "name it once, or give it one value"))
        };
        let hold = |held: &mut [Option<bool>], port: usize, value: bool| {
            if held[port].replace(value) == Some(!value) { Err(clash(port)) } else { Ok(()) }
        };
        for (name, level) in setup.constants.iter().chain(&setup.shift) {
            hold(&mut pins.shift, input(name)?, level.0)?;
        }
        for (name, level) in setup.constants.iter().chain(&setup.capture) {
            hold(&mut pins.capture, input(name)?, level.0)?;
        }
        for reset in &pins.resets {
            hold(&mut pins.shift, reset.port, !reset.active)?;
        }
        for &Clock { port, off, .. } in &pins.clocks {
            if pins.shift[port].replace(off).is_some() | pins.capture[port].replace(off).is_some() {
                return Err(clash(port));
            }
        }
        for (index, chain) in pins.chains.iter().enumerate() {
            let earlier = &pins.chains[..index];
            if pins.shift[chain.scan_in].is_some() || earlier.iter().any(|other| other.scan_in == chain.scan_in) {
                return Err(clash(chain.scan_in));
            }
            if earlier.iter().any(|other| other.scan_out == chain.scan_out) {
                return Err(clash(chain.scan_out));
            }
        }
        for (index, &port) in pins.address.iter().enumerate() {
            let is_scan_in = pins.chains.iter().any(|chain| chain.scan_in == port);
            if pins.shift[port].is_some() || is_scan_in || pins.address[..index].contains(&port) {
                return Err(clash(port));
            }
        }
        pins.mask(design, setup)?;
        Ok(pins)
    }

    /// How many pulses follow each other in a cycle.
    pub fn phases(&self) -> usize {
        self.clocks.iter().map(|clock| clock.phase + 1).max().unwrap_or(1)
    }

    pub fn is_level_sensitive(&self) -> bool {
        self.phases() > 1
    }

    pub fn is_addressed(&self) -> bool {
        !self.address.is_empty()
    }

    /// Whether all clocks pulse together, in both modes, and move the chains on by a cell.
    pub fn is_multiplexed(&self) -> bool {
        !self.is_addressed() && self.clocks.iter().all(|clock| clock.phase == 0 && clock.only.is_none())
    }

    /// For a job that knows no other style. `job` is the subject of a sentence.
    pub fn require_multiplexed(&self, job: &str) -> Result<()> {
        let style = match () {
            () if self.is_multiplexed() => return Ok(()),
            () if self.is_addressed() => "random-access scan",
            () if self.is_level_sensitive() => "level-sensitive scan",
            () => "scan with clocks of its own",
        };
        let remedy = "start from the design without scan, and leave out `--style` when you insert it";
        Err(Diagnostic::new("not-for-this-style", format!("{job} cannot be used with {style}"), remedy))
    }

    /// For each clock, whether it can pulse in a mode.
    pub fn pulsing(&self, mode: Mode) -> Vec<bool> {
        self.clocks.iter().map(|clock| clock.pulses_in(mode)).collect()
    }

    /// Each address port, and its value in this cycle of a load.
    pub fn addressing(&self, cycle: usize) -> impl Iterator<Item = (usize, bool)> {
        self.address.iter().enumerate().map(move |(bit, &port)| (port, cycle >> bit & 1 == 1))
    }

    fn mask(&mut self, design: &Design, setup: &Setup) -> Result<()> {
        for mask in &setup.masks {
            let ports: Vec<usize> = (0..design.ports.len())
                .filter(|&port| design.is_measured_port(port) && matches_pattern(mask, &design.ports[port].name))
                .collect();
            let cells: Vec<_> =
                design.storage_ids().filter(|&id| matches_pattern(mask, &design.storage_name(id))).collect();
            if ports.is_empty() && cells.is_empty() {
                let cause = format!("the mask `{mask}` matches no output and no flip-flop");
                let outputs = (0..design.ports.len()).filter(|&port| design.is_measured_port(port));
                let outputs = outputs.map(|port| design.ports[port].name.clone());
                let names = outputs.chain(design.storage_ids().map(|id| design.storage_name(id)));
                let remedy =
                    did_you_mean(mask, names, "name an output bit or a flip-flop's instance; `*` matches any text");
                return Err(setup.at(mask, Diagnostic::new("unknown-mask", cause, remedy)));
            }
            ports.into_iter().for_each(|port| self.measured[port] = false);
            cells.into_iter().for_each(|id| self.masked[id.index()] = true);
        }
        Ok(())
    }

    /// The outputs and the storage elements that are not compared.
    pub fn masked_columns(&self, design: &Design) -> Vec<Column> {
        let ports = (0..design.ports.len()).filter(|&port| design.is_measured_port(port) && !self.measured[port]);
        let cells = design.storage_ids().filter(|id| self.masked[id.index()]);
        ports.map(Column::Port).chain(cells.map(Column::State)).collect()
    }

    /// The ports' values with the clocks at rest; those that are not held are unknown.
    pub(crate) fn drives(held: &[Option<bool>]) -> Vec<Drive> {
        held.iter().map(|value| value.map_or(Drive::Unknown, Drive::Const)).collect()
    }
}

fn find_port(design: &Design, setup: &Setup, name: &str, allowed: &[bool], kind: &str) -> Result<usize> {
    let candidates = || (0..allowed.len()).filter(|&port| allowed[port]);
    candidates().find(|&port| design.ports[port].name == name).ok_or_else(|| {
        let remedy = did_you_mean(
            name,
            candidates().map(|port| &design.ports[port].name),
            &format!("name one bit of an {kind} port, such as `data[3]`"),
        );
        let cause = format!("`{}` has no {kind} named `{name}`", design.netlist.top().name);
        setup.at(name, Diagnostic::new("unknown-port", cause, remedy))
    })
}
