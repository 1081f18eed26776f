//! The files that `-o` names, and the choice between text and JSON.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use clap::Args;
use faultsmith_dft::Setup;
use faultsmith_netlist::{
    Diagnostic, Flat, Result, extension, read_text, unwritable, write_bench, write_verilog, write_whole,
};
use serde_json::Value;

use crate::console;
use crate::load::setup_beside;
use crate::places::Places;

#[derive(Args, Default)]
pub struct Outputs {
    /// A file to write, in the format of its extension: see the list below (repeatable)
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Print one JSON object instead of text
    #[arg(long)]
    pub json: bool,
    /// The files that were written beside those of `-o`.
    #[arg(skip)]
    others: Mutex<Vec<PathBuf>>,
}

impl Outputs {
    pub fn new(files: Vec<PathBuf>) -> Self {
        Self { files, ..Self::default() }
    }

    pub fn check<'a>(&self, extensions: &[&str], inputs: impl IntoIterator<Item = &'a Path>) -> Result<Places> {
        Places::beside(inputs).and(&self.files, extensions)
    }

    /// Writes a file that another flag names, if it does.
    pub fn write_other(
        &self,
        file: Option<&PathBuf>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let Some(path) = file else { return Ok(()) };
        write_whole(path, write)?;
        self.others.lock().unwrap_or_else(PoisonError::into_inner).push(path.clone());
        Ok(())
    }

    /// Writes each file that has this extension.
    pub fn write(&self, wanted: &str, write: impl Fn(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.with_extension(wanted).try_for_each(|path| write_whole(path, &write))
    }

    /// Where the commands look for the setup of each netlist among the files.
    pub fn setups(&self) -> Vec<PathBuf> {
        let netlists = self.with_extension("v").chain(self.with_extension("bench"));
        netlists.map(|path| setup_beside(path)).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Writes each `.v` and `.bench` file, and any setup beside it.
    pub fn write_design(&self, flat: &Flat, setup: Option<&Setup>) -> Result<()> {
        self.write_bench(flat)?;
        self.write("v", |mut out| write_verilog(&flat.netlist, &mut out))?;
        for path in self.setups() {
            let is_shared = path == setup_beside(&flat.netlist.file);
            let warning =
                |code, cause: &str, remedy| console::warn([Diagnostic::new(code, cause, remedy).in_file(&path)]);
            match setup {
                Some(setup) => {
                    keep_foreign_setup(&path)?;
                    self.write_other(Some(&path), |out| out.write_all(setup.to_toml().as_bytes()))?;
                    if is_shared {
                        let cause = format!("this will also be read as the setup of {}", flat.netlist.file.display());
                        warning("shared-setup", &cause, "give the new netlist another name");
                    }
                }
                None if path.is_file() && !is_shared => {
                    warning(
                        "stale-setup",
                        "this will be read as the new netlist's setup",
                        "remove it if it is another's",
                    );
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Warns of what that format loses.
    fn write_bench(&self, flat: &Flat) -> Result<()> {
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
            let others = self.others.lock().unwrap_or_else(PoisonError::into_inner);
            let mut named = BTreeSet::new();
            let mut files = self.files.iter().chain(others.iter()).filter(|&path| named.insert(path));
            files.try_for_each(|path| writeln!(out, "wrote {}", path.display()))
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

/// A user's own file of that name was never named as an output, so it is kept.
pub fn keep_foreign_setup(path: &Path) -> Result<()> {
    if !path.is_file() || read_text(path).is_ok_and(|text| text.starts_with(Setup::HEADING)) {
        return Ok(());
    }
    let mut names = (1..).map(|number| PathBuf::from(format!("{}.{number}.bak", path.display())));
    let copy = names.find(|name| !name.exists()).expect("some name is free");
    let text = std::fs::read(path).map_err(|error| unwritable("keep the file", path, &error))?;
    write_whole(&copy, |out| out.write_all(&text))?;
    let remedy = format!("it is kept as {}; to use it, give it to `--setup` under another name", copy.display());
    console::warn([
        Diagnostic::new("setup-replaced", "the new netlist's setup replaces this file", remedy).in_file(path)
    ]);
    Ok(())
}
