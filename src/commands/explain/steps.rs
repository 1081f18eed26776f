//! A trace's steps as text and as JSON.

use std::io::{self, Write};

use faultsmith_explain::{MOST_STEPS, NetId, Step, Table, Trace, Value};
use serde_json::json;

use crate::console::{counted, grouped};

/// Deeper decisions are not indented further.
const MOST_INDENTS: usize = 12;

pub fn write(out: &mut dyn Write, trace: &Trace) -> io::Result<()> {
    for (step, number) in trace.steps.iter().zip(1..) {
        let omitted = if number == trace.steps.len() { trace.omitted } else { 0 };
        if omitted > 0 {
            writeln!(out, "      ({} left out; the limit is {})", counted(omitted, "step"), grouped(MOST_STEPS))?;
        }
        let indent = " ".repeat(step.depth.min(MOST_INDENTS));
        writeln!(out, "{:>4}. {indent}{}", number + omitted, step.text)?;
        step.table.iter().try_for_each(|table| write_table(out, table, &format!("          {indent}")))?;
    }
    Ok(())
}

fn write_table(out: &mut dyn Write, table: &Table, indent: &str) -> io::Result<()> {
    let lines = || std::iter::once(&table.columns).chain(&table.rows);
    let width = |column: usize| lines().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..table.columns.len()).map(width).collect();
    for line in lines() {
        let padding = |cell: &str, width: usize| " ".repeat(width + 2 - cell.chars().count());
        let cells: String =
            line.iter().zip(&widths).map(|(cell, &width)| cell.clone() + &padding(cell, width)).collect();
        writeln!(out, "{indent}{}", cells.trim_end())?;
    }
    if table.omitted > 0 { writeln!(out, "{indent}({})", counted(table.omitted, "more row")) } else { Ok(()) }
}

pub fn json(trace: &Trace) -> serde_json::Value {
    let network = &trace.cone.network;
    let names = |nets: &[NetId]| nets.iter().map(|&net| network.name(net)).collect::<serde_json::Value>();
    let values = |values: &[(NetId, Value)]| {
        values.iter().map(|&(net, value)| (network.name(net), value.to_string())).collect::<serde_json::Value>()
    };
    let step = |step: &Step| {
        let table = |table: &Table| json!({ "columns": table.columns, "rows": table.rows, "omitted": table.omitted });
        json!({
            "kind": step.kind.name(),
            "text": step.text,
            "depth": step.depth,
            "table": step.table.as_ref().map(table),
            "changes": values(&step.changes),
            "nets": names(&step.focus.nets),
            "frontier": names(&step.focus.frontier),
            "objectives": values(&step.focus.objectives),
        })
    };
    trace.steps.iter().map(step).collect()
}
