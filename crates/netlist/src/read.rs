//! Reads a netlist in whichever format it has.

use std::path::{Path, PathBuf};

use crate::input::decode;
use crate::{
    Diagnostic, Format, Library, Netlist, ReadOptions, Result, Target, aiger, blif, did_you_mean, extension,
    matches_pattern, parse_bench, parse_liberty, pla, read_bytes, read_text, verilog, yosys_json,
};

/// The format is that of the extension, or else the one that the content suggests.
pub fn read_netlist(path: &Path, library: Library, options: &ReadOptions) -> Result<Netlist> {
    let bytes = read_bytes(path)?;
    parse(bytes, path, library, options).map_err(|error| error.in_file(path))
}

/// Where two files define a cell, the first counts.
pub fn read_libraries(paths: &[PathBuf]) -> Result<Library> {
    let mut library = Library::default();
    paths.iter().try_for_each(|path| parse_liberty(&read_text(path)?, path, &mut library))?;
    Ok(library)
}

fn parse(bytes: Vec<u8>, path: &Path, library: Library, options: &ReadOptions) -> Result<Netlist> {
    let empty = |cause| Diagnostic::new("empty-netlist", cause, "check that this is the netlist");
    let named = match extension(path).as_str() {
        "bench" => Some(Format::Bench),
        "v" | "sv" | "vg" | "gv" => Some(Format::Verilog),
        "json" => Some(Format::YosysJson),
        "blif" | "eblif" => Some(Format::Blif),
        "aig" | "aag" => Some(Format::Aiger),
        "pla" => Some(Format::Pla),
        _ => None,
    };
    let mut netlist = if bytes.starts_with(b"aig ") && matches!(named, None | Some(Format::Aiger)) {
        aiger::parse(&bytes, path)?
    } else {
        let text = decode(bytes)?;
        if text.trim().is_empty() {
            return Err(empty("the file is empty"));
        }
        match named.map_or_else(|| sniff(&text), Ok)? {
            Format::Bench => parse_bench(&text, path)?,
            Format::Verilog => verilog::parse(&text, path, library, options)?,
            Format::YosysJson => yosys_json::parse(&text, path, library, options)?,
            Format::Blif => blif::parse(&text, path, library, options)?,
            Format::Pla => pla::parse(&text, path)?,
            Format::Aiger => aiger::parse(text.as_bytes(), path)?,
        }
    };
    if let Some(top) = options.top.as_ref().filter(|&top| *top != netlist.top().name) {
        let remedy = format!("leave out --top: this file holds one circuit, `{}`", netlist.top().name);
        return Err(Diagnostic::new("unknown-top", format!("there is no module `{top}`"), remedy));
    }
    if netlist.top().ports.is_empty() && netlist.top().instances.is_empty() {
        return Err(empty("the design has no ports and no gates"));
    }
    let unused = options.black_boxes.iter().filter(|pattern| !is_instantiated(&netlist, pattern)).map(|pattern| {
        let cause = format!("--black-box {pattern} matches no cell or module that the design uses");
        let cells = netlist.library.cells().map(|(_, cell)| &cell.name);
        let types = netlist.modules.iter().map(|module| &module.name).chain(cells);
        let remedy = did_you_mean(pattern, types, "give the name of the type, not of an instance");
        Diagnostic::new("unused-black-box", cause, remedy).in_file(path)
    });
    let unused: Vec<_> = unused.collect();
    netlist.warnings.extend(unused);
    Ok(netlist)
}

fn is_instantiated(netlist: &Netlist, pattern: &str) -> bool {
    let matches: Vec<_> = netlist.library.cells().map(|(_, cell)| matches_pattern(pattern, &cell.name)).collect();
    let mut instances = netlist.modules.iter().flat_map(|module| &module.instances);
    instances.any(|instance| matches!(instance.target, Target::Cell(id) if matches[id.index()]))
}

fn sniff(text: &str) -> Result<Format> {
    let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let first = lines().next().unwrap_or_default().to_ascii_lowercase();
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| first.starts_with(prefix));
    if starts(&["{"]) {
        Ok(Format::YosysJson)
    } else if starts(&["aag "]) {
        Ok(Format::Aiger)
    } else if starts(&[".model", ".inputs", ".outputs"]) {
        Ok(Format::Blif)
    } else if starts(&[".i ", ".i\t", ".o ", ".type "]) {
        Ok(Format::Pla)
    } else if starts(&["input", "output"]) {
        Ok(Format::Bench)
    } else if text.split_whitespace().any(|word| word == "module" || word.ends_with("endmodule")) {
        Ok(Format::Verilog)
    } else if first.contains('=') && first.contains('(') {
        Ok(Format::Bench)
    } else {
        let remedy = "give a .bench, .v, .json, .blif, .pla, .aig or .aag file; a Liberty file goes after --lib";
        Err(Diagnostic::new("unknown-format", "this is not a netlist in a known format", remedy))
    }
}
