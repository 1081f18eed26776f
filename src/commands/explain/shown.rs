//! The test of one fault, and the way that its effect takes.

use std::io::{self, Write};

use faultsmith_dft::{ScanInput, gate_name};
use faultsmith_sequential::SequentialView;
use faultsmith_sim::{Arrival, Column, Design, Fault, Line, Machines, Member, Patterns, Place, Site, View, testing};
use serde_json::{Value, json};

use crate::access::Test;
use crate::console::counted;
use crate::sequential::Sequential;
use crate::test_columns::numbered_names;

const LINE_WIDTH: usize = 100;

pub struct Shown {
    inputs: Vec<String>,
    /// One vector, or one for each cycle of a sequence.
    vectors: Vec<Vec<Option<bool>>>,
    /// For each input of a single vector, whether it is among those that imply the good and the faulty output.
    needed: Option<Vec<bool>>,
    way: Vec<Arrival>,
    seen_at: Option<Column>,
}

impl Shown {
    pub fn by_pattern(test: &Test<'_>, fault: Member, mut pattern: Vec<Option<bool>>) -> Self {
        let (design, view, circuit, faults) = (test.design(), test.view(), test.circuit(), test.faults());
        for (value, column) in pattern.iter_mut().zip(&view.inputs).filter(|_| test.scan().is_none()) {
            if let Column::Port(port) = *column {
                *value = test.held(port).or(*value);
            }
        }
        // The list has a stuck pin as its last equivalent, which would leave out the start of the way.
        let mut injections = vec![];
        test.model().is_stuck_at().then(|| view.injections(fault.into(), &mut injections));
        let own = [Fault { injections: &injections, ..Fault::default() }];
        let mut ways = own.into_iter().chain(faults.list.alternatives(faults.class(fault)));
        let acting = ways.find(|&one| testing::detects(circuit, &pattern, one)).unwrap_or_default();
        let machines = [Machines::new(circuit, acting, [&pattern, &pattern])];
        let (way, output) = view.way_out(design, faults.site(fault), &machines).unzip();
        let differs = |&index: &usize| machines[0].differs(Line::output(circuit.outputs()[index]));
        let output = output.or_else(|| (0..circuit.outputs().len()).find(differs));
        Self {
            inputs: input_names(test),
            needed: output.map(|output| machines[0].needed_inputs(circuit.outputs()[output])),
            way: way.unwrap_or_default(),
            seen_at: output.and_then(|output| view.outputs.get(output).copied()),
            vectors: vec![pattern],
        }
    }

    /// The first `cycles` of a sequence show the fault in the last of them.
    pub fn by_sequence(test: &Sequential<'_>, fault: Member, sequence: &Patterns, cycles: usize) -> Self {
        let (design, machine, ports) = (test.design(), &test.view.machine, &test.view.inputs);
        let view: View = SequentialView::with_lines(design, &test.ports);
        let mut injections = vec![];
        view.injections(fault.into(), &mut injections);
        let acting = Fault { injections: &injections, ..Fault::default() };
        let vector =
            |cycle| sequence.row(cycle).zip(ports).map(|(bit, &port)| test.ports.fixed(port).or(bit)).collect();
        let vectors: Vec<Vec<Option<bool>>> = (0..cycles).map(vector).collect();
        let mut states = [(); 2].map(|()| machine.start(test.start));
        let step = |vector: &Vec<Option<bool>>| {
            let [good, faulty] = [0, 1].map(|side| [&vector[..], &states[side]].concat());
            let machines = Machines::new(&view.circuit, acting, [&good, &faulty]);
            let next =
                |side: usize| machine.next_states().iter().map(|&at| machines.on(Line::output(at))[side]).collect();
            states = [0, 1].map(next);
            machines
        };
        let machines: Vec<Machines<'_>> = vectors.iter().map(step).collect();
        let (way, output) = view.way_out(design, test.view.faults.site(fault), &machines).unzip();
        let inputs = ports.iter().map(|&port| design.ports[port].name.clone()).collect();
        let seen_at = output.map(|output| view.outputs[output]);
        Self { inputs, vectors, needed: None, way: way.unwrap_or_default(), seen_at }
    }

    /// The pins and the port that the effect passes.
    pub fn sites(&self) -> Vec<Site> {
        self.way.iter().map(|at| at.site).collect()
    }

    /// Cycles are apart by a space.
    fn digits(&self, is_shown: impl Fn(usize) -> bool) -> String {
        let digit = |(input, bit): (usize, &Option<bool>)| bit.filter(|_| is_shown(input)).map_or('X', digit);
        let vector = |vector: &Vec<Option<bool>>| vector.iter().enumerate().map(digit).collect::<String>();
        self.vectors.iter().map(vector).collect::<Vec<_>>().join(" ")
    }

    pub fn add_to(&self, json: &mut Value, design: &Design) {
        let step = |at: &Arrival| {
            let (net, into) = (design.net_name(design.net(at.site)), reader_name(design, at.site));
            let mut json = json!({ "net": net, "into": into, "good": u8::from(at.good), "faulty": u8::from(!at.good) });
            self.needed.is_none().then(|| json["cycle"] = json!(at.cycle + 1));
            json
        };
        json["test"] = json!(self.digits(|_| true));
        json["cube"] = json!(self.digits(|input| self.needed.as_ref().is_none_or(|needed| needed[input])));
        json["inputs"] = json!(self.inputs);
        json["path"] = self.way.iter().map(step).collect();
        json["seen_at"] = json!(self.seen_at.map(|column| column.name(design)));
    }

    pub fn write(&self, out: &mut dyn Write, design: &Design) -> io::Result<()> {
        if let Some(needed) = &self.needed {
            let whole = if needed.len() <= LINE_WIDTH { format!(" {}", self.digits(|_| true)) } else { String::new() };
            writeln!(out, "\nof the test{whole}, these values suffice")?;
            let values = self.inputs.iter().zip(&self.vectors[0]).zip(needed).filter(|(_, needed)| **needed);
            wrapped(out, values.map(|((name, bit), _)| format!("{name}={}", bit.map_or('X', digit))))?;
        } else {
            writeln!(
                out,
                "\nthe test takes {}: the inputs, then a word for each cycle",
                counted(self.vectors.len(), "cycle")
            )?;
            wrapped(out, self.inputs.iter().cloned())?;
            wrapped(out, self.digits(|_| true).split(' ').map(String::from))?;
        }
        if !self.way.is_empty() {
            writeln!(out, "\nthe effect's path, with each value without/with the fault")?;
        }
        let nets: Vec<String> = self.way.iter().map(|at| design.net_name(design.net(at.site))).collect();
        let width = nets.iter().map(|net| net.chars().count()).max().unwrap_or(0);
        for (at, net) in self.way.iter().zip(nets) {
            let cycle = if self.needed.is_none() { format!("cycle {:<3} ", at.cycle + 1) } else { String::new() };
            let kind = match design.place(at.site) {
                Place::Pin(instance, _) => design.cell(instance).name.as_str(),
                Place::Port(_) => "output",
            };
            let (good, faulty, into) = (digit(at.good), digit(!at.good), reader_name(design, at.site));
            writeln!(out, "  {cycle}{net:width$}  {good}/{faulty}  into {kind} {into}")?;
        }
        match self.seen_at {
            Some(Column::State(id)) => writeln!(out, "seen in what `{}` captures", design.storage_name(id)),
            Some(column) => writeln!(out, "seen at the output `{}`", column.name(design)),
            None if self.needed.is_some() => writeln!(out, "seen in the supply current"),
            None => Ok(()),
        }
    }
}

fn digit(bit: bool) -> char {
    if bit { '1' } else { '0' }
}

fn reader_name(design: &Design, site: Site) -> String {
    match design.place(site) {
        Place::Pin(instance, _) => gate_name(design, instance),
        Place::Port(port) => design.ports[port].name.clone(),
    }
}

fn input_names(test: &Test<'_>) -> Vec<String> {
    let is_pulse = |index: usize| {
        test.scan().is_some_and(|scan| matches!(scan.capture.inputs.get(index), Some(ScanInput::Pulse { .. })))
    };
    let columns = &test.view().inputs;
    numbered_names(columns, |index| {
        let name = columns[index].name(test.design());
        if is_pulse(index) { format!("pulse({name})") } else { name }
    })
}

fn wrapped(out: &mut dyn Write, words: impl Iterator<Item = String>) -> io::Result<()> {
    let mut line = String::from(" ");
    for word in words {
        if line.len() > 1 && line.len() + word.len() >= LINE_WIDTH {
            writeln!(out, "{}", std::mem::replace(&mut line, " ".into()))?;
        }
        line += &format!(" {word}");
    }
    writeln!(out, "{}", if line.len() > 1 { &line } else { "  (none)" })
}
