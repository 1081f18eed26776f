//! The files that `-o` names, checked before the work starts, and the choice between text and JSON.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_dft::Setup;
use faultsmith_netlist::{Diagnostic, Flat, Netlist, Result, extension, write_bench, write_verilog, write_whole};
use serde_json::Value;

use crate::console;

#[derive(Args, Default)]
pub struct Outputs {
    /// A file to write, in the format of its extension: see the list below (repeatable)
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Print one JSON object instead of text
    #[arg(long)]
    pub json: bool,
}

impl Outputs {
    pub fn check<'a>(&self, extensions: &[&str], inputs: impl Iterator<Item = &'a Path>) -> Result<()> {
        check_files(&self.files, extensions, inputs)
    }

    /// Refuses a file that another flag names, if `-o` names it too.
    pub fn check_apart(&self, other: Option<&Path>) -> Result<()> {
        let same = |a: &Path, b: &Path| std::path::absolute(a).ok() == std::path::absolute(b).ok();
        other.filter(|other| self.files.iter().any(|path| same(path, other))).map_or(Ok(()), |path| {
            Err(Diagnostic::new("repeated-output", "two outputs have this name", "choose another name").in_file(path))
        })
    }

    /// Writes each file that has this extension.
    pub fn write(&self, wanted: &str, write: impl Fn(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.with_extension(wanted).try_for_each(|path| write_whole(path, &write))
    }

    /// Writes each `.bench` file, and warns of what that format loses.
    pub fn write_bench(&self, flat: &Flat) -> Result<()> {
        if !self.wants("bench") {
            return Ok(());
        }
        let text = write_bench(flat).map_err(|error| error.in_file(&flat.netlist.file))?;
        console::warn(lost_in_bench(flat));
        self.write("bench", |out| out.write_all(text.as_bytes()))
    }

    pub fn wants(&self, wanted: &str) -> bool {
        self.with_extension(wanted).next().is_some()
    }

    /// The first file of patterns.
    pub fn pattern_file(&self) -> Option<&Path> {
        self.files.iter().find(|path| ["stil", "test"].contains(&extension(path).as_str())).map(PathBuf::as_path)
    }

    pub fn with_extension(&self, wanted: &str) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().filter(move |path| extension(path) == wanted)
    }

    /// Writes the `.json` files, then prints the result in the form that was asked for.
    pub fn finish(
        &self,
        json: impl FnOnce() -> Value,
        text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let json = if self.json || self.wants("json") { json() } else { Value::Null };
        let write_json = |out: &mut dyn Write| writeln!(out, "{json:#}");
        self.write("json", write_json)?;
        if self.json { console::print(write_json) } else { self.print(text) }
    }

    /// Prints text, then the names of the files written.
    pub fn print(&self, text: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        console::print(|out| {
            text(out)?;
            self.files.iter().try_for_each(|path| writeln!(out, "wrote {}", path.display()))
        })
    }
}

fn lost_in_bench(flat: &Flat) -> Option<Diagnostic> {
    let storage = || flat.instance_ids().flat_map(|id| &flat.cell(id).storage);
    let clocks = storage().filter(|storage| storage.clock.is_some()).count();
    let resets = storage().filter(|storage| storage.clear.is_some() || storage.preset.is_some()).count();
    let lost = [(clocks, "clock"), (resets, "asynchronous set or reset")].into_iter().filter(|&(count, _)| count > 0);
    let lost: Vec<_> =
        lost.map(|(count, what)| format!("the {what} of {}", console::counted(count, "flip-flop"))).collect();
    let cause = format!(".bench drops {}", lost.join(" and "));
    (!lost.is_empty()).then(|| Diagnostic::new("lost-in-bench", cause, "write Verilog to keep them"))
}

/// Writes Verilog, and any setup where the commands look for it.
pub fn write_design(path: &Path, netlist: &Netlist, setup: Option<&Setup>) -> Result<()> {
    write_whole(path, |mut out| write_verilog(netlist, &mut out))?;
    let write_setup =
        |setup: &Setup| write_whole(&path.with_extension("toml"), |out| out.write_all(setup.to_toml().as_bytes()));
    setup.map_or(Ok(()), write_setup)
}

/// Refuses a format that the command does not write, a place that cannot be written, and a file that is also read.
pub fn check_files<'a>(files: &[PathBuf], extensions: &[&str], inputs: impl Iterator<Item = &'a Path>) -> Result<()> {
    let inputs: Vec<PathBuf> = inputs.filter_map(|input| input.canonicalize().ok()).collect();
    for path in files {
        let refuse = |code, cause: &str, remedy: &str| Err(Diagnostic::new(code, cause, remedy).in_file(path));
        if !extensions.contains(&extension(path).as_str()) {
            let remedy = format!("end the name in .{}", extensions.join(" or ."));
            return refuse("unknown-output", "the extension names no format that can be written here", &remedy);
        }
        if path.canonicalize().is_ok_and(|path| inputs.contains(&path)) {
            return refuse("output-is-input", "this output would replace an input", "choose another name");
        }
        if let Err(error) = probe(path) {
            let (reason, remedy) = match error.kind() {
                io::ErrorKind::NotFound => ("its directory does not exist".into(), "create the directory first"),
                kind => (kind.to_string(), "check the path and its permissions"),
            };
            return refuse("cannot-write", &format!("cannot write the file: {reason}"), remedy);
        }
    }
    Ok(())
}

fn probe(path: &Path) -> io::Result<()> {
    match path.metadata() {
        Ok(metadata) if metadata.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(metadata) if metadata.permissions().readonly() => Err(io::ErrorKind::PermissionDenied.into()),
        Ok(metadata) if !metadata.is_file() => Ok(()),
        _ => {
            let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            tempfile::tempfile_in(target.parent().unwrap_or(&target)).map(drop)
        }
    }
}
