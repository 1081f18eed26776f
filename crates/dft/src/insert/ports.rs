//! The test ports: those that the design has already, those that it shares, and new ones, made when first needed.

use faultsmith_netlist::{Diagnostic, Direction, PinRole, Result, Signal, did_you_mean};
use faultsmith_sim::{Design, Site};

use super::Job;
use super::cells::Part;
use super::editor::{Node, TOP};
use crate::trace::{driving_port, root};
use crate::{ChainSetup, Level, Pins};

#[derive(Default)]
pub(super) struct Ports {
    scan_enable: Option<Node>,
    test_mode: Option<Node>,
    /// The input that drives the scan enable of the design's own scan cells.
    pub adopted_enable: Option<usize>,
    pub scan_in: Vec<String>,
    pub scan_out: Vec<String>,
}

pub(super) fn find_port(design: &Design, name: &str) -> Option<usize> {
    design.ports.iter().position(|port| port.name == name)
}

fn refusal(design: &Design, name: &str, why: &str) -> Diagnostic {
    let ports = design.ports.iter().map(|port| &port.name).filter(|_| find_port(design, name).is_none());
    let remedy = did_you_mean(name, ports, "name one bit of a port that has no other job in the test, or a new port");
    Diagnostic::new("bad-scan-port", format!("the port `{name}` {why}"), remedy).in_file(&design.netlist.file)
}

/// The pins of the design's scan cells that have one of these roles.
pub(super) fn scan_pins<'a>(design: &'a Design, roles: &'a [PinRole]) -> impl Iterator<Item = Site> + 'a {
    design.sites().filter(|&site| design.pin_at(site).is_some_and(|pin| roles.contains(&pin.role)))
}

impl Job<'_> {
    /// Checks the names that were given, and takes over the scan ports that the design has.
    pub(super) fn adopt_ports(&mut self, design: &Design) -> Result<()> {
        let options = self.options;
        Pins::new(design, &self.setup)?.require_multiplexed("inserting scan again")?;
        let inputs = options.scan_in.iter().chain(&options.scan_enable).chain(&options.test_mode).map(|n| (n, true));
        let named: Vec<(&String, bool)> = inputs.chain(options.scan_out.iter().map(|name| (name, false))).collect();
        for (index, &(name, input)) in named.iter().enumerate() {
            let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') && !name.is_empty();
            let top = design.netlist.top();
            let taken = top.wires().iter().map(|wire| &wire.name).chain(top.instances.iter().map(|it| &it.name));
            let why = match find_port(design, name) {
                _ if named[..index].iter().any(|other| other.0 == name) => "is named twice",
                Some(port) if input && driving_port(design, design.ports[port].net) != Some(port) => "is no input",
                Some(port) if input && design.ports[port].direction == Direction::Output => "is no input",
                Some(port) if !input && design.ports[port].direction != Direction::Output => "is no output",
                None if !plain => "does not exist, and a new port's name has only letters, digits and `_`",
                None if taken.into_iter().any(|other| other == name) => "would take the name of a bus, net or instance",
                _ => continue,
            };
            return Err(refusal(design, name, why));
        }

        let port_behind = |site: Site| driving_port(design, root(design, design.net(site)).0);
        let mut enables = scan_pins(design, &[PinRole::ScanEnable]).filter(|&site| !root(design, design.net(site)).1);
        let wanted = |&port: &usize| options.scan_enable.as_ref().is_none_or(|name| *name == design.ports[port].name);
        self.ports.adopted_enable = enables.find_map(|site| port_behind(site).filter(wanted));
        let given: Vec<ChainSetup> = std::mem::take(&mut self.setup.chains);
        (self.ports.scan_in, self.ports.scan_out) = (options.scan_in.clone(), options.scan_out.clone());
        if options.scan_in.is_empty() && options.scan_out.is_empty() {
            (self.ports.scan_in, self.ports.scan_out) = given.into_iter().map(|c| (c.scan_in, c.scan_out)).unzip();
        }
        if let Some(port) = self.ports.adopted_enable {
            self.notes.push(format!("`{}` is the scan enable of existing scan cells", design.ports[port].name));
            if self.ports.scan_in.is_empty() {
                let mut ports: Vec<usize> = scan_pins(design, &[PinRole::ScanIn]).filter_map(port_behind).collect();
                ports.sort_unstable();
                ports.dedup();
                self.ports.scan_in = ports.into_iter().map(|port| design.ports[port].name.clone()).collect();
            }
        }
        Ok(())
    }

    pub(super) fn new_input(&mut self, name: &str) -> Node {
        self.editor.port(TOP, name, Direction::Input, Signal::Open)
    }

    /// The input that the user named, or else a new one.
    pub(super) fn input(&mut self, design: &Design, named: Option<&String>, default: &str) -> Node {
        match named.and_then(|name| find_port(design, name)) {
            Some(port) => self.editor.port_node(port),
            None => self.new_input(named.map_or(default, String::as_str)),
        }
    }

    pub(super) fn test_mode(&mut self, design: &Design) -> Node {
        if let Some(node) = self.ports.test_mode {
            return node;
        }
        let node = self.input(design, self.options.test_mode.as_ref(), "test_mode");
        self.setup.constants.insert(self.editor.name(node), Level(true));
        *self.ports.test_mode.insert(node)
    }

    /// A shared pin enables scan in test mode only.
    pub(super) fn scan_enable(&mut self, design: &Design) -> Node {
        if let Some(node) = self.ports.scan_enable {
            return node;
        }
        let adopted = self.ports.adopted_enable.map(|port| &design.ports[port].name);
        let named = adopted.or(self.options.scan_enable.as_ref());
        let mut node = self.input(design, named, "scan_enable");
        let name = self.editor.name(node);
        self.setup.shift.insert(name.clone(), Level(true));
        self.setup.capture.insert(name.clone(), Level(false));
        let in_use = find_port(design, &name).is_some_and(|port| !design.readers(design.ports[port].net).is_empty());
        if in_use && adopted.is_none() {
            let test_mode = self.test_mode(design);
            node = self.editor.gate(Part::And, TOP, "scan_enable_gate", &[node, test_mode]);
        }
        *self.ports.scan_enable.insert(node)
    }
}
