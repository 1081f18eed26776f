//! What an edit adds to a design: its test points, cells and area.

use std::borrow::Cow;
use std::io::{self, Write};

use faultsmith_dft::{Area, PointKind, TestPoint};
use faultsmith_netlist::{Library, Origin, Result, read_libraries};
use faultsmith_sim::Design;
use serde_json::{Value, json};

use crate::console::{counted, grouped};
use crate::flags::DesignFlags;
use crate::summary::hundredths;

pub struct Cost<'a> {
    points: &'a [TestPoint],
    nets: usize,
    before: Area,
    after: Area,
}

fn kind_name(kind: PointKind) -> &'static str {
    match kind {
        PointKind::Observe => "observe",
        PointKind::Control(false) => "control-0",
        PointKind::Control(true) => "control-1",
    }
}

/// The cells that price a design. A format without cells leaves the libraries out of its netlist.
pub fn library<'d>(flags: &DesignFlags, design: &'d Design) -> Result<Cow<'d, Library>> {
    let own = &design.netlist.library;
    let has_cells = own.cells().any(|(_, cell)| cell.origin == Origin::Liberty);
    if has_cells { Ok(Cow::Borrowed(own)) } else { read_libraries(&flags.lib).map(Cow::Owned) }
}

impl<'a> Cost<'a> {
    pub fn new(flags: &DesignFlags, before: &Design, after: &Design, points: &'a [TestPoint]) -> Result<Self> {
        let library = library(flags, before)?;
        let area = |design| Area::of(design, &library);
        Ok(Self { points, nets: before.origins.len(), before: area(before), after: area(after) })
    }

    fn percentage(&self) -> f64 {
        100.0 * (self.after.area - self.before.area) / self.before.area
    }

    pub fn add_to(&self, json: &mut Value) {
        let points = self.points.iter().map(|point| json!({ "kind": kind_name(point.kind), "net": point.net }));
        json["nets"] = json!(self.nets);
        json["test_points"] = points.collect();
        json["added_cells"] = json!(self.after.cells - self.before.cells);
        self.add_area_to(json);
    }

    pub fn has_areas(&self) -> bool {
        self.before.area > 0.0
    }

    pub fn add_area_to(&self, json: &mut Value) {
        json["area"] = match self.has_areas() {
            true => json!({
                "design": hundredths(self.before.area),
                "added": hundredths(self.after.area - self.before.area),
                "percent": hundredths(self.percentage()),
                "estimated": self.after.estimated,
            }),
            false => Value::Null,
        };
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let observing = self.points.iter().filter(|point| point.kind == PointKind::Observe).count();
        if !self.points.is_empty() {
            let (points, controlling) = (counted(self.points.len(), "test point"), self.points.len() - observing);
            let share = 100.0 * self.points.len() as f64 / self.nets as f64;
            writeln!(out, "{points} on {share:.2}% of the nets: {controlling} control and {observing} observation")?;
        }
        let cells = format!(
            "{} added to {}",
            counted(self.after.cells - self.before.cells, "cell"),
            grouped(self.before.cells)
        );
        self.write_area(out, &cells)
    }

    /// For an edit that may also take cells away.
    pub fn write_change(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_area(
            out,
            &format!("cells: {} before, {} after", grouped(self.before.cells), grouped(self.after.cells)),
        )
    }

    fn write_area(&self, out: &mut dyn Write, cells: &str) -> io::Result<()> {
        if !self.has_areas() {
            return writeln!(out, "{cells}; give `--lib` for their area");
        }
        let (added, before, share) = (self.after.area - self.before.area, self.before.area, self.percentage());
        let how = if self.after.estimated { ", with each gate priced as the library's like cell" } else { "" };
        let change = if added < 0.0 { "taken from" } else { "added to" };
        writeln!(out, "{cells}; area {:.1} {change} {before:.1} ({share:.1}%){how}", added.abs())
    }
}
