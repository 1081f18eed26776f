//! A schematic with everything in its place, and its SVG.

use super::layers::Layered;
use super::place::{LEFT, Node, RIGHT, place};
use super::route::{Point, Wire, route};
use super::symbol::{Port, Symbol, is_terminal};
use super::{Flag, Mark, Part, Scene, Schematic, Shape, Spot};
use crate::markup::{Svg, Text, put};

const MARGIN: i32 = 16;
/// The wire before a body has room for a fault's cross, and that after it for a bubble, a cross and a value.
const LEAD_IN: i32 = 20;
const LEAD_OUT: i32 = 50;
const VALUE_AT: i32 = 34;
const CROSS_AT: i32 = 8;

pub struct Drawing {
    names: Vec<String>,
    pub(super) parts: Vec<Placed>,
    /// For each net.
    pub(super) wires: Vec<Wire>,
    /// For each net, where its value is written.
    labels: Vec<Vec<Point>>,
    width: i32,
    height: i32,
}

pub(super) struct Placed {
    pub part: Part,
    pub symbol: Symbol,
    pub at: Point,
}

/// What a scene changes in a drawing.
pub(crate) struct Looks {
    pub net_classes: Vec<String>,
    pub values: Vec<String>,
    pub part_classes: Vec<&'static str>,
    /// As SVG.
    pub flags: String,
}

impl Drawing {
    pub fn new(schematic: &Schematic) -> Self {
        let layered = Layered::new(schematic);
        let symbols: Vec<Symbol> = layered.parts.iter().map(Symbol::of).collect();
        let columns = place(&layered, &symbols);
        let parts = layered.parts.into_iter().zip(symbols).map(|(part, symbol)| Placed { part, symbol, at: (0, 0) });
        let mut drawing = Self {
            names: schematic.nets.clone(),
            parts: parts.collect(),
            wires: vec![Wire::default(); layered.nets.len()],
            labels: vec![vec![]; layered.nets.len()],
            width: MARGIN,
            height: columns.iter().flatten().map(Node::bottom).max().unwrap_or(0) + MARGIN + 8,
        };
        for (index, column) in columns.iter().enumerate() {
            drawing.add_column(column);
            let next = columns.get(index + 1).map_or(&[][..], |next| next);
            drawing.width = route(column, next, drawing.width, &mut drawing.wires);
        }
        drawing.width += MARGIN;
        for &net in layered.nets[schematic.nets.len()..].iter().rev() {
            let (wire, labels) = (drawing.wires.pop().unwrap_or_default(), drawing.labels.pop().unwrap_or_default());
            drawing.wires[net].segments.extend(wire.segments);
            drawing.wires[net].junctions.extend(wire.junctions);
            drawing.labels[net].extend(labels);
        }
        drawing
    }

    /// Places a column at the right edge, with the wires across it. Gates line up by their left sides, and terminals
    /// keep close to their wires.
    fn add_column(&mut self, column: &[Node]) {
        let parts = || column.iter().filter_map(|node| Some(&self.parts[node.part?]));
        let gates = parts().filter(|placed| !is_terminal(placed.part.shape));
        let indent = gates.map(|placed| placed.symbol.overhang.max(LEAD_IN)).max().unwrap_or(0);
        let room = |Placed { part, symbol, .. }: &Placed| match (is_terminal(part.shape), part.outputs.is_empty()) {
            (true, true) => LEAD_IN + symbol.width,
            (true, false) => symbol.width + LEAD_OUT,
            (false, true) => indent + symbol.width + symbol.overhang,
            (false, false) => indent + symbol.width + symbol.overhang.max(LEAD_OUT),
        };
        let (left, right) = (self.width, self.width + parts().map(room).max().unwrap_or(0));
        for node in column {
            let Some(placed) = node.part.map(|part| &mut self.parts[part]) else {
                self.wires[node.taps[LEFT][0].wire].segments.push([(left, node.y), (right, node.y)]);
                continue;
            };
            let x = match (is_terminal(placed.part.shape), placed.part.outputs.is_empty()) {
                (true, true) => left + LEAD_IN,
                (true, false) => right - LEAD_OUT - placed.symbol.width,
                (false, _) => left + indent,
            };
            placed.at = (x, node.y);
            let ports = placed.symbol.inputs.clone();
            for tap in &node.taps[LEFT] {
                // The inputs of a gate may have swapped places.
                let port = *ports.iter().find(|port| port.y == tap.y).unwrap_or(&ports[tap.pin]);
                placed.symbol.inputs[tap.pin] = port;
                let (end, segments) = ((x + port.x, node.y + port.y), &mut self.wires[tap.wire].segments);
                segments.push([(left, end.1), end]);
                segments.extend(port.rises_to.map(|y| [end, (end.0, node.y + y)]));
            }
            for tap in &node.taps[RIGHT] {
                let y = node.y + tap.y;
                self.wires[tap.wire].segments.push([(x + placed.symbol.outputs[tap.pin].x, y), (right, y)]);
                self.labels[tap.wire].push((x + placed.symbol.width + VALUE_AT, y));
            }
        }
        self.width = right;
    }

    /// A file of its own.
    pub fn svg(&self, title: &str, scene: &Scene) -> String {
        self.picture(title, scene).file()
    }

    pub(crate) fn picture(&self, title: &str, scene: &Scene) -> Svg {
        let (looks, mut body) = (self.looks(scene), String::new());
        for (net, name) in self.names.iter().enumerate() {
            put!(body, r#"<g class="{}"><title>{}</title>"#, looks.net_classes[net], Text(name));
            draw_wire(&self.wires[net], &mut body);
            for (x, y) in &self.labels[net] {
                put!(body, r#"<g class="value" transform="translate({x} {y})"><circle r="7.5"/>"#);
                put!(body, r#"<rect x="-13" y="-7.5" width="26" height="15" rx="7.5"/>"#);
                put!(body, r#"<text y="3.5">{}</text></g>"#, looks.values[net]);
            }
            body += "</g>";
        }
        for (Placed { part, symbol, at: (x, y) }, class) in self.parts.iter().zip(looks.part_classes) {
            let title = if part.kind.is_empty() { part.name.clone() } else { format!("{} ({})", part.name, part.kind) };
            put!(body, r#"<g class="{class}" transform="translate({x} {y})"><title>{}</title>"#, Text(&title));
            symbol.draw(part, &mut body);
            body += "</g>";
        }
        put!(body, r#"<g class="flags">{}</g>"#, looks.flags);
        Svg { class: "schematic", title: title.into(), width: self.width, height: self.height, body }
    }

    pub(crate) fn looks(&self, scene: &Scene) -> Looks {
        let net = |net: usize| {
            let (class, text) = scene.values.get(net).copied().unwrap_or_default().look();
            (format!("net {class}{}", if scene.stressed.contains(&net) { " stressed" } else { "" }), text)
        };
        let (net_classes, values) = (0..self.names.len()).map(net).unzip();
        let part = |(index, placed): (usize, &Placed)| match (
            scene.marks.iter().filter(|mark| mark.0 == index).map(|mark| mark.1).max(),
            placed.part.shape,
        ) {
            (Some(Mark::Frontier), _) => "part frontier",
            (Some(Mark::Active), _) => "part active",
            (Some(Mark::Blocking), _) => "part blocking",
            (None, Shape::Stub) => "part stub",
            (None, Shape::Input | Shape::Output) => "part port",
            (None, _) => "part",
        };
        let part_classes = self.parts.iter().enumerate().map(part).collect();
        Looks { net_classes, values, part_classes, flags: scene.flags.iter().map(|flag| self.flag(flag)).collect() }
    }

    fn flag(&self, Flag { spot, label }: &Flag) -> String {
        let (Spot::Input(part, pin) | Spot::Output(part, pin)) = *spot;
        let Placed { symbol, at, .. } = &self.parts[part];
        // The words go to the side on which the part has fewer wires.
        let (x, y, anchor, shift) = match *spot {
            Spot::Input(..) => {
                let Port { x, y, .. } = symbol.inputs[pin];
                (x.min(0) - CROSS_AT, y, "end", if y <= 0 { -5 } else { 13 })
            }
            Spot::Output(..) => (symbol.outputs[pin].x + CROSS_AT, symbol.outputs[pin].y, "start", 21),
        };
        let (x, y, label, nudge) = (at.0 + x, at.1 + y, Text(label), if anchor == "end" { -2 } else { -5 });
        format!(
            r#"<g class="flag" transform="translate({x} {y})"><path d="M-4.5 -4.5l9 9m0 -9l-9 9"/><text x="{nudge}" y="{shift}" class="{anchor}">{label}</text></g>"#
        )
    }
}

fn draw_wire(wire: &Wire, out: &mut String) {
    let (mut path, mut pen) = (String::new(), None);
    for &[from, to] in wire.segments.iter().filter(|[from, to]| from != to) {
        if pen.replace(to) != Some(from) {
            put!(path, "M{} {}", from.0, from.1);
        }
        if from.1 == to.1 { put!(path, "H{}", to.0) } else { put!(path, "V{}", to.1) }
    }
    put!(out, r#"<path class="glow" d="{path}"/><path class="wire" d="{path}"/>"#);
    wire.junctions.iter().for_each(|(x, y)| put!(out, r#"<circle class="dot" cx="{x}" cy="{y}" r="2.8"/>"#));
}
