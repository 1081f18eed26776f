//! `faultsmith bist array` and `faultsmith bist multiplier`

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use faultsmith_bist::array::{
    Analyser, Area, Array, Cell, Grade, MOST_SIDE, Multiplier, Phase, Shape, Simulation, Wiring,
};
use faultsmith_netlist::Result;
use faultsmith_report::{Bar, Block, Figure, Page, Section, Tone};
use serde_json::{Value, json};

use super::written::Written;
use crate::commands::Status;
use crate::console::{counted, grouped};
use crate::flags::{DEFAULT_SEED, DesignFlags, number, spelling};
use crate::load;
use crate::report::{hardware_page, percent, transcript};
use crate::summary::rounded;

#[derive(Args)]
#[command(mut_arg("netlist", |it| it.value_name("CELL").help("The cell: a truth table as .pla, or any netlist")))]
pub struct Arguments {
    /// The rows of cells
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = number(1, MOST_SIDE))]
    rows: usize,
    /// The columns of cells
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = number(1, MOST_SIDE))]
    columns: usize,
    /// An input that the cell to the left drives with this output, or passes on (repeatable) [default: the last of each]
    #[arg(long, value_name = "INPUT[=OUTPUT]")]
    right: Vec<String>,
    /// The same for the cell above (repeatable) [default: the other ports, in order]
    #[arg(long, value_name = "INPUT[=OUTPUT]")]
    down: Vec<String>,
    /// An input that all cells share and that seldom changes, such as a mode (repeatable)
    #[arg(long, value_name = "INPUT")]
    hold: Vec<String>,
    /// Put a register after each cell
    #[arg(long)]
    pipelined: bool,
    #[command(flatten)]
    test: Test,
    #[command(flatten)]
    cell: DesignFlags,
}

#[derive(Args)]
pub struct MultiplierArguments {
    /// The width of each operand
    #[arg(long, value_name = "N", value_parser = number(1, MOST_SIDE / 2))]
    bits: usize,
    #[command(flatten)]
    test: Test,
}

#[derive(Args)]
struct Test {
    /// How the responses are checked
    #[arg(long, value_enum, default_value = "compare")]
    analyser: AnalyserFlag,
    /// Chooses the faults, when there are too many to simulate them all
    #[arg(long, value_name = "S", default_value_t = DEFAULT_SEED)]
    seed: u64,
    #[command(flatten)]
    written: Written,
}

#[derive(Clone, Copy, ValueEnum)]
enum AnalyserFlag {
    Compare,
    Sum,
    Parity,
    Transitions,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let Arguments { rows, columns, pipelined, ref right, ref down, ref hold, ref test, ref cell } = *arguments;
    test.written.check(&cell.files().collect::<Vec<_>>())?;
    let cell = Cell::new(&load::design(cell)?, Wiring { right, down, held: hold })?;
    let array = Array::new(cell, Shape { rows, columns, pipelined }, test.analyser())?;
    let simulation = Simulation::new(&array);
    test.written.write(
        "array",
        |module, out| simulation.write_verilog(module, out),
        |module, out| simulation.write_testbench(module, out),
    )?;
    test.report(&array, &simulation, array.area(), None)
}

pub fn multiplier(MultiplierArguments { bits, test }: &MultiplierArguments) -> Result<Status> {
    test.written.check(&[])?;
    let multiplier = Multiplier::new(*bits, test.analyser())?;
    let simulation = Simulation::new(&multiplier.array);
    test.written.write(
        "multiplier",
        |module, out| multiplier.write_verilog(&simulation, module, out),
        |module, out| multiplier.write_testbench(&simulation, module, out),
    )?;
    test.report(&multiplier.array, &simulation, multiplier.area(), Some(multiplier.latency()))
}

impl Test {
    fn analyser(&self) -> Analyser {
        match self.analyser {
            AnalyserFlag::Compare => Analyser::Compare,
            AnalyserFlag::Sum => Analyser::Sum,
            AnalyserFlag::Parity => Analyser::Parity,
            AnalyserFlag::Transitions => Analyser::Transitions,
        }
    }

    fn report(&self, array: &Array, simulation: &Simulation<'_>, area: Area, latency: Option<usize>) -> Result<Status> {
        let report = Report {
            array,
            analyser: spelling(self.analyser),
            signature: simulation.signature(),
            received: simulation.fewest_changes(),
            grade: simulation.grade(self.seed),
            area,
            latency,
        };
        self.written.outputs.finish(|| report.json(), |out| report.write(out))?;
        self.written.report.write(&self.written.outputs, || report.page()).map(|()| Status::Done)
    }
}

struct Report<'a> {
    array: &'a Array,
    analyser: String,
    signature: String,
    /// The fewest single-input changes that a cell receives.
    received: usize,
    grade: Grade,
    area: Area,
    latency: Option<usize>,
}

impl Report<'_> {
    fn single_changes(&self) -> usize {
        self.array.phases.len() * self.array.cell.single_changes()
    }

    fn coverage(&self) -> f64 {
        rounded(100.0 * self.grade.detected as f64 / self.grade.simulated as f64)
    }

    fn parts(&self) -> [(&'static str, f64); 5] {
        let Area { array, generator, routing, analysers, patches } = self.area;
        [
            ("array", array),
            ("generator", generator),
            ("routing", routing),
            ("analysers", analysers),
            ("patches", patches),
        ]
    }

    fn page(&self) -> Page {
        let (array, Grade { simulated, detected, .. }) = (self.array, &self.grade);
        let figures = vec![
            Figure::new(
                "Fault coverage",
                percent(self.coverage()),
                format!("{} of {} simulated", grouped(*detected), counted(*simulated, "cell fault")),
            ),
            Figure::new("Clocks", grouped(array.cycles()), counted(array.pairs(), "pair")),
            Figure::new("Signature", &self.signature, &self.analyser),
        ];
        let bar = |(name, gates): (&str, f64)| Bar {
            name: name.into(),
            detail: String::new(),
            size: gates,
            amount: grouped(gates.round() as usize),
            tone: if name == "array" { Tone::Grey } else { Tone::Blue },
            filter: None,
        };
        let area = Section::new("Area", "In NAND gates, estimated.", vec![Block::Bars(self.parts().map(bar).into())]);
        let kind = if self.latency.is_some() { "Multiplier self-test" } else { "Array self-test" };
        let title = format!("{} by {} cells", array.shape.rows, array.shape.columns);
        hardware_page(kind, title, String::new(), figures, vec![area, transcript("Details", |out| self.write(out))])
    }

    fn json(&self) -> Value {
        let (array, [down, right]) = (self.array, self.array.cell.lane_names());
        let phase =
            |it: &Phase| json!({ "pairs": it.pairs(), "changed_rows": it.changed_rows, "components": it.components });
        let mut json = json!({
            "rows": array.shape.rows, "columns": array.shape.columns,
            "down": down, "right": right, "held": array.cell.held(),
            "bijective": array.is_bijective(), "phases": array.phases.iter().map(phase).collect::<Value>(),
            "pairs": array.pairs(), "cycles": array.cycles(),
            "single_changes": self.single_changes(), "received_by_every_cell": self.received,
            "analyser": self.analyser, "signature": self.signature,
            "faults": self.grade.faults, "simulated": self.grade.simulated, "detected": self.grade.detected,
            "fault_coverage": self.coverage(),
            "gates": Value::from_iter(self.parts().map(|(name, gates)| (name, gates.round() as u64))),
        });
        self.latency.iter().for_each(|&latency| json["latency"] = latency.into());
        json
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (array, [down, right]) = (self.array, self.array.cell.lane_names());
        let groups = [("down", &down[..]), ("right", &right), ("held", array.cell.held())];
        let groups =
            groups.iter().filter(|it| !it.1.is_empty()).map(|(way, names)| format!("{way} {}", names.join(", ")));
        let Shape { rows, columns, .. } = array.shape;
        writeln!(out, "{rows} by {columns} cells: {}", groups.collect::<Vec<_>>().join("; "))?;
        if let Some(latency) = self.latency {
            writeln!(out, "a product at each clock, {} after its operand", counted(latency, "clock"))?;
        }
        match array.phases.iter().map(|phase| phase.changed_rows).sum() {
            0 => writeln!(out, "the cell is bijective")?,
            rows => {
                writeln!(out, "the cell is not bijective: test mode changes {} of its table", counted(rows, "row"))?
            }
        }
        let components = counted(array.phases.iter().map(|phase| phase.components.len()).sum(), "component");
        writeln!(out, "\n{} in {components}, {}", counted(array.pairs(), "pair"), counted(array.cycles(), "clock"))?;
        writeln!(out, "every cell receives {} of its {} single-input changes", self.received, self.single_changes())?;
        writeln!(out, "signature {} ({})", self.signature, self.analyser)?;
        let [faults, simulated, detected] = [self.grade.faults, self.grade.simulated, self.grade.detected].map(grouped);
        let of = if simulated == faults { faults } else { format!("a sample of {simulated} of the {faults}") };
        writeln!(out, "detects {detected} of {of} cell faults: {:.2}%", self.coverage())?;
        writeln!(out, "\n{:12}{:>12}{:>14}", "estimate", "NAND gates", "of the array")?;
        for (name, gates) in self.parts() {
            // A cell of nothing but wires has no area.
            let share =
                if self.area.array > 0.0 { format!("{:.2}%", 100.0 * gates / self.area.array) } else { "-".into() };
            writeln!(out, "  {name:10}{:>12}{share:>14}", grouped(gates.round() as usize))?;
        }
        writeln!(out)
    }
}
