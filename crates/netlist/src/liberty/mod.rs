//! Reads the logic of a Liberty cell library.

mod behaviour;
mod function;
mod pins;
mod state_table;
mod syntax;
mod table;
mod timing;

use std::path::Path;

use self::pins::{Flaw, Interface, Shared};
use self::syntax::Group;
pub use self::table::Table;
pub use self::timing::{ArcKind, CellTiming, TimingArc, read_timing};
use crate::input::line_at;
use crate::{Cell, Diagnostic, Library, Origin, Result, limits};

/// Adds a file's cells to `library`. An output whose description cannot be modelled has no function.
pub fn parse_liberty(text: &str, file: &Path, library: &mut Library) -> Result<()> {
    let root = syntax::parse(text).map_err(|error| error.in_file(file))?;
    let before = library.cells().len();
    let (mut flaws, room) = (vec![], std::cell::Cell::new(limits::LIBRARY_FREE_PINS + text.len()));
    // Some files hold cells with no library around them.
    for group in root.children("library").chain([&root]) {
        let shared = shared(group, &room);
        for source in group.children("cell") {
            match cell(source, &shared) {
                Ok(cell) => _ = library.add(cell),
                Err(flaw) => flaws.push((source, flaw)),
            }
            if room.get() == 0 {
                let cause = format!("the buses expand past the limit of {} pins", limits::LIBRARY_FREE_PINS);
                let error = Diagnostic::new("too-large", cause, "leave out the cells that the design does not use");
                return Err(error.in_file(file).at_line(line_at(text.as_bytes(), source.offset)));
            }
        }
    }
    flaws.sort_by_key(|(source, _)| source.offset);
    let (mut offset, mut line) = (0, 1);
    for (source, flaw) in flaws {
        line += line_at(&text.as_bytes()[offset..], source.offset - offset) - 1;
        offset = source.offset;
        let (cause, remedy) =
            (format!("cell `{}`: {flaw}", source.name()), "correct the cell, or give it to --black-box");
        let error = Diagnostic::new("liberty-cell", cause, remedy).in_file(file).at_line(line);
        if library.cells().len() == before {
            return Err(Diagnostic { remedy: "correct the cell".into(), ..error });
        }
        library.flawed.entry(source.name().into()).or_insert(error);
    }
    if library.cells().len() == before {
        let remedy = "give a Liberty file, which has `cell` groups inside a `library` group";
        return Err(Diagnostic::new("empty-library", "the file defines no cells", remedy).in_file(file));
    }
    library.files.push(file.to_owned());
    Ok(())
}

fn shared<'a>(library: &'a Group<'a>, room: &'a std::cell::Cell<usize>) -> Shared<'a> {
    let voltage = |values: &[&'a str]| Some((*values.first()?, values.get(1)?.parse().ok()?));
    Shared {
        types: library.children("type").map(|group| (group.name(), group)).collect(),
        voltages: library.lists("voltage_map").filter_map(voltage).collect(),
        room,
    }
}

fn cell<'a>(group: &'a Group<'a>, shared: &Shared<'a>) -> std::result::Result<Cell, Flaw> {
    let (pins, storage) = behaviour::describe(group, &Interface::read(group, shared)?);
    let area = group.get("area").and_then(|area| area.parse().ok()).filter(|area: &f64| area.is_finite());
    Ok(Cell {
        name: group.name().into(),
        origin: Origin::Liberty,
        pins,
        storage,
        area: area.unwrap_or(0.0),
        dont_use: group.get("dont_use").is_some_and(|value| value.eq_ignore_ascii_case("true")),
    })
}
