//! The distinctive shapes of IEEE 91, each about the middle of its left edge.

use super::{Part, Pin, Shape};
use crate::markup::{Text, put, shortened};

/// Every pin is a multiple of this from its part's middle, and every middle a multiple from the top.
pub const GRID: i32 = 8;
const PITCH: i32 = 2 * GRID;
const BUBBLE: i32 = 7;
/// How far the back of an OR gate curves in, and how far before it an XOR gate has a second curve.
const HOLLOW: i32 = 8;
const XOR_GAP: i32 = 6;
const LONGEST_NAME: usize = 18;
const LONGEST_PIN_NAME: usize = 8;
/// The advance of the monospaced fonts, in tenths of a pixel: for names, and for what is written smaller.
const NAME_ADVANCE: i32 = 67;
const SMALL_ADVANCE: i32 = 55;

/// Where a wire ends.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub x: i32,
    pub y: i32,
    /// A select or an enable passes under the body, and turns up to this height.
    pub rises_to: Option<i32>,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub width: i32,
    /// Half the height of the body.
    pub half: i32,
    /// The room that it takes with its labels: above and below its middle, and to each side of its body.
    pub above: i32,
    pub below: i32,
    pub overhang: i32,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
}

fn text_width(text: &str, most: usize, advance: i32) -> i32 {
    text.chars().count().min(most) as i32 * advance / 10
}

fn pin_y(index: usize, count: usize) -> i32 {
    index as i32 * PITCH - (count as i32 - 1) * GRID
}

fn bubble(pin: &Pin) -> i32 {
    if pin.inverted { BUBBLE } else { 0 }
}

pub fn is_terminal(shape: Shape) -> bool {
    matches!(shape, Shape::Input | Shape::Output | Shape::Stub)
}

impl Symbol {
    pub fn of(part: &Part) -> Self {
        let (count, rows) = (part.inputs.len(), part.inputs.len().max(part.outputs.len()) as i32);
        let widest = |pins: &[Pin]| {
            let width = |pin: &Pin| text_width(&pin.name, LONGEST_PIN_NAME, SMALL_ADVANCE) + 7 * i32::from(pin.clock);
            pins.iter().map(width).max().unwrap_or(0)
        };
        let name = text_width(&part.name, LONGEST_NAME, NAME_ADVANCE);
        let (width, half) = match part.shape {
            Shape::And | Shape::Or => (40 + 4 * (rows - 2).clamp(0, 3), GRID * rows.max(2)),
            Shape::Xor => (46 + 4 * (rows - 2).clamp(0, 3), GRID * rows.max(2)),
            Shape::Buffer => (24, 13),
            Shape::Mux => (22, 22),
            Shape::Box => ((widest(&part.inputs) + widest(&part.outputs) + 20).max(44), GRID * rows.max(2) + 4),
            Shape::Input | Shape::Output | Shape::Stub => (name.max(8) * 10 / 11 + 19, 7),
        };
        let control = match part.shape {
            Shape::Buffer if count == 2 => Some((3 * GRID, 7)),
            Shape::Mux if count == 3 => Some((4 * GRID, 17)),
            _ => None,
        };
        let input = |(index, pin): (usize, &Pin)| match control {
            Some((y, edge)) if index + 1 == count => Port { x: width / 2, y, rises_to: Some(edge + bubble(pin)) },
            _ => {
                let y = pin_y(index, count - usize::from(control.is_some()));
                let curved = matches!(part.shape, Shape::Or | Shape::Xor);
                let inset = if curved { HOLLOW * (half * half - y * y) / (half * half) } else { 0 };
                Port { x: inset - bubble(pin), y, rises_to: None }
            }
        };
        let output =
            |(index, pin)| Port { x: width + bubble(pin), y: pin_y(index, part.outputs.len()), rises_to: None };
        let (inputs, outputs) = (
            part.inputs.iter().enumerate().map(input).collect(),
            part.outputs.iter().enumerate().map(output).collect(),
        );
        if is_terminal(part.shape) {
            // Terminals stack as closely as a gate's pins, so that their wires can be straight.
            return Self { width, half, above: half - 1, below: half - 1, overhang: 0, inputs, outputs };
        }
        let label = name.max(text_width(&part.kind, LONGEST_NAME, SMALL_ADVANCE));
        let below = control.map_or(half, |(y, _)| y) + if part.kind.is_empty() { 4 } else { 15 };
        Self { width, half, above: half + 19, below, overhang: (label - width).max(0) / 2, inputs, outputs }
    }

    pub fn draw(&self, part: &Part, out: &mut String) {
        let Self { width: w, half: h, .. } = *self;
        let or = |x: i32| {
            let (bend, back) = (x + (w - x) * 2 / 3, x + 2 * HOLLOW);
            format!("M{x} -{h}Q{bend} -{h} {w} 0Q{bend} {h} {x} {h}Q{back} 0 {x} -{h}Z")
        };
        let outline = match part.shape {
            Shape::And => {
                let radius = h.min(w - 20);
                format!("M0 -{h}H{0}A{radius} {h} 0 0 1 {0} {h}H0Z", w - radius)
            }
            Shape::Or => or(0),
            Shape::Xor => or(XOR_GAP),
            Shape::Buffer => format!("M0 -{h}L{w} 0L0 {h}Z"),
            Shape::Mux => format!("M0 -{h}L{w} -12V12L0 {h}Z"),
            Shape::Box => format!("M0 -{h}H{w}V{h}H0Z"),
            Shape::Input | Shape::Output | Shape::Stub => format!("M0 -{h}H{0}L{w} 0L{0} {h}H0Z", w - 7),
        };
        put!(out, r#"<path class="body" d="{outline}"/>"#);
        let name = shortened(&part.name, LONGEST_NAME);
        if is_terminal(part.shape) {
            return put!(out, r#"<text class="tag" x="{}" y="3">{}</text>"#, (w - 4) / 2, Text(&name));
        }
        put!(out, r#"<text class="name" x="{}" y="-{}">{}</text>"#, w / 2, h + 7, Text(&name));
        if !part.kind.is_empty() {
            let kind = shortened(&part.kind, LONGEST_NAME);
            put!(out, r#"<text class="kind" x="{}" y="{}">{}</text>"#, w / 2, self.below - 4, Text(&kind));
        }
        if part.shape == Shape::Xor {
            put!(out, r#"<path class="line" d="M0 -{h}Q{} 0 0 {h}"/>"#, 2 * HOLLOW);
        }
        self.draw_pins(part, out);
    }

    fn draw_pins(&self, part: &Part, out: &mut String) {
        let radius = f64::from(BUBBLE) / 2.0;
        let inputs = part.inputs.iter().zip(&self.inputs).map(|(pin, port)| (pin, port, 1));
        let outputs = part.outputs.iter().zip(&self.outputs).map(|(pin, port)| (pin, port, -1));
        for (index, (pin, &Port { x, y, rises_to }, inward)) in inputs.chain(outputs).enumerate() {
            if pin.inverted {
                let beside = (f64::from(x) + f64::from(inward) * radius, f64::from(y));
                let (x, y) = rises_to.map_or(beside, |end| (f64::from(x), f64::from(end) - radius));
                put!(out, r#"<circle class="body" cx="{x}" cy="{y}" r="{radius}"/>"#);
            }
            if pin.net.is_none() {
                put!(out, r#"<path class="loose" d="M{x} {y}h{}"/>"#, -6 * inward);
            }
            if pin.clock {
                put!(out, r#"<path class="line" d="M0 {}l7 5l-7 5"/>"#, y - 5);
            }
            let name = match part.shape {
                Shape::Mux if index < 2 => index.to_string(),
                Shape::Box if !pin.name.is_empty() => shortened(&pin.name, LONGEST_PIN_NAME),
                _ => continue,
            };
            let (class, x) =
                if inward > 0 { ("pin", 4 + 6 * i32::from(pin.clock)) } else { ("pin end", self.width - 4) };
            put!(out, r#"<text class="{class}" x="{x}" y="{}">{}</text>"#, y + 3, Text(&name));
        }
    }
}
