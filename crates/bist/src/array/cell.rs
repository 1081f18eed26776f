//! An array's cell: its truth table, and which of its outputs feeds which input of a neighbour.

use faultsmith_netlist::{Diagnostic, Result, did_you_mean};
use faultsmith_sim::{Column, Design, Patterns, View, ViewOptions, Width, responses};

/// Lanes and held inputs together. The test can be as long as the square of the truth table.
const MOST_BITS: usize = 8;

#[derive(Clone, Debug)]
pub struct Cell {
    /// Those that run down come first.
    pub(super) lanes: Vec<Lane>,
    pub(super) down: usize,
    /// Inputs that no neighbour drives, and that keep their value for a whole test.
    pub(super) held: Vec<String>,
    /// One for each value of the held inputs.
    pub(super) tables: Vec<Vec<u8>>,
}

/// A wire from each cell to the next. With no output the input passes through; with no input the cell ignores it.
#[derive(Clone, Debug)]
pub(super) struct Lane {
    pub input: Option<String>,
    pub output: Option<String>,
}

/// What the user says of the ports. A lane is `INPUT=OUTPUT`, or `INPUT` if it passes through.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wiring<'a> {
    pub right: &'a [String],
    pub down: &'a [String],
    pub held: &'a [String],
}

impl Cell {
    /// If no lane is said to run right, the last input and the last output do. The other ports that `wiring` leaves
    /// out pair up in order, and run down.
    pub fn new(design: &Design, wiring: Wiring<'_>) -> Result<Self> {
        Self::extract(design, wiring).map_err(|error| error.in_file(&design.netlist.file))
    }

    fn extract(design: &Design, wiring: Wiring<'_>) -> Result<Self> {
        let refuse = |cause: &str, remedy| Diagnostic::new("bad-array-cell", cause, remedy);
        if design.storage_ids().len() > 0 {
            return Err(refuse(
                "the cell has flip-flops or latches",
                "give only its logic; --pipelined adds registers",
            ));
        }
        let view = View::full_scan(design, ViewOptions::default());
        if !view.loops.is_empty() {
            return Err(refuse("the cell has a combinational loop", "break the loop"));
        }
        let names = |columns: &[Column]| columns.iter().map(|column| column.name(design)).collect::<Vec<_>>();
        let (inputs, outputs) = (names(&view.inputs), names(&view.outputs));
        let mut cell = Self::wired(inputs.clone(), outputs.clone(), wiring)?;
        let (width, bits) = (cell.width(), cell.width() + cell.held.len());
        if inputs.is_empty() || outputs.is_empty() {
            return Err(refuse("the cell has no inputs or no outputs", "give it at least one of each"));
        }
        if bits > MOST_BITS {
            let cause = format!("the cell has {bits} lanes and held inputs; the limit is {MOST_BITS}");
            return Err(Diagnostic::new(
                "too-large",
                cause,
                "cut it into smaller cells, or use `faultsmith bist logic`",
            ));
        }
        let sources = cell.lanes.iter().map(|lane| lane.input.as_ref()).chain(cell.held.iter().map(Some));
        let bit_of = |name| sources.clone().position(|source| source == Some(name));
        let mut patterns = Patterns::new(inputs.len());
        for row in 0..1_usize << bits {
            patterns.push(inputs.iter().map(|name| bit_of(name).map(|bit| row >> bit & 1 == 1)));
        }
        let values = responses(&view.circuit, &patterns, Width::Scalar).values;
        let lane_value = |row: usize, bit: usize| {
            let Some(name) = &cell.lanes[bit].output else { return Ok(row >> bit & 1 == 1) };
            let value = outputs.iter().position(|output| output == name).and_then(|column| values.get(row, column));
            value.ok_or_else(|| refuse(&format!("`{name}` is unknown for some inputs"), "drive it with 0 or 1 always"))
        };
        let word = |row| (0..width).try_fold(0, |word, bit| Ok(word | u8::from(lane_value(row, bit)?) << bit));
        let rows: Vec<u8> = (0..1 << bits).map(word).collect::<Result<_>>()?;
        cell.tables = rows.chunks(1 << width).map(<[u8]>::to_vec).collect();
        Ok(cell)
    }

    /// With no tables yet.
    fn wired(mut inputs: Vec<String>, mut outputs: Vec<String>, wiring: Wiring<'_>) -> Result<Self> {
        let held = wiring.held.iter().map(|name| take(&mut inputs, name, "input")).collect::<Result<_>>()?;
        let mut lane = |text: &String| match text.split_once('=') {
            Some((input, output)) => Ok(Lane {
                input: Some(take(&mut inputs, input, "input")?),
                output: Some(take(&mut outputs, output, "output")?),
            }),
            None => Ok(Lane { input: Some(take(&mut inputs, text, "input")?), output: None }),
        };
        let mut right: Vec<Lane> = wiring.right.iter().map(&mut lane).collect::<Result<_>>()?;
        let mut lanes: Vec<Lane> = wiring.down.iter().map(&mut lane).collect::<Result<_>>()?;
        if right.is_empty() && !inputs.is_empty() && !outputs.is_empty() {
            right.push(Lane { input: inputs.pop(), output: outputs.pop() });
        }
        let rest = 0..inputs.len().max(outputs.len());
        lanes.extend(rest.map(|index| Lane { input: inputs.get(index).cloned(), output: outputs.get(index).cloned() }));
        let down = lanes.len();
        lanes.extend(right);
        Ok(Self { lanes, down, held, tables: Vec::new() })
    }

    pub fn width(&self) -> usize {
        self.lanes.len()
    }

    pub fn held(&self) -> &[String] {
        &self.held
    }

    /// The lanes that run down, and those that run right, as `INPUT=OUTPUT`.
    pub fn lane_names(&self) -> [Vec<String>; 2] {
        let name = |Lane { input, output }: &Lane| {
            let output = output.as_ref().map_or(String::new(), |name| format!("={name}"));
            format!("{}{output}", input.as_deref().unwrap_or_default())
        };
        [&self.lanes[..self.down], &self.lanes[self.down..]].map(|lanes| lanes.iter().map(name).collect())
    }

    /// The ordered pairs of inputs that differ in one bit, for one value of the held inputs.
    pub fn single_changes(&self) -> usize {
        self.width() << self.width()
    }
}

fn take(ports: &mut Vec<String>, name: &str, kind: &str) -> Result<String> {
    let Some(index) = ports.iter().position(|port| port == name) else {
        let remedy = did_you_mean(name, ports.iter(), "name a port of the cell, and each one only once");
        return Err(Diagnostic::new("unknown-port", format!("the cell has no unused {kind} `{name}`"), remedy));
    };
    Ok(ports.remove(index))
}
