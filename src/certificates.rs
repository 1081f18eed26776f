//! The folder of `--certificates`: a formula and a proof for each untestable fault, and an index.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use faultsmith_atpg::{Refutation, TestFormula, refute};
use faultsmith_netlist::{Diagnostic, Result, extension, unwritable};
use faultsmith_sim::{Column, Coverage, Design, FaultClass, FaultSet, Member, Monitor, View};
use rayon::prelude::*;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::access::Test;
use crate::commands::Status;
use crate::console::{self, counted};
use crate::outputs::Outputs;

const INDEX: &str = "index.json";
const FORMAT: &str = "faultsmith-certificates";
const VERSION: u32 = 1;

pub struct CertificateFolder<'a> {
    /// As the user wrote it.
    name: &'a Path,
    path: PathBuf,
}

pub struct Certified<'a> {
    folder: &'a Path,
    /// `None` if the work was stopped, and nothing written.
    count: Option<usize>,
}

impl<'a> CertificateFolder<'a> {
    /// Refuses, before any work, a folder that cannot be made or that holds something else.
    pub fn new(name: &'a Path, outputs: &Outputs) -> Result<Self> {
        let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path));
        let folder = Self { name, path: resolved(name).map_err(|error| cannot_write(name, &error))? };
        let inside = |file: &PathBuf| resolved(file).is_ok_and(|file| file.starts_with(&folder.path));
        if outputs.files.iter().any(inside) {
            return Err(folder.in_use());
        }
        folder.check_replaceable()?;
        folder.scratch().map_err(|error| cannot_write(name, &error))?;
        Ok(folder)
    }

    pub fn write(&self, test: &Test<'_>, coverage: &Coverage<'_>, monitor: &dyn Monitor) -> Result<Certified<'a>> {
        let (design, failed) = (test.design(), |error| cannot_write(self.name, &error));
        let stopped = Certified { folder: self.name, count: None };
        if monitor.should_stop() {
            return Ok(stopped);
        }
        // Having no test in a restricted view does not make a fault redundant.
        let unrestricted = test.view().restricted.then(|| {
            let view = test.view().without_setup(design, &test.model().needs());
            let set = test.model().faults(design, &view);
            (view, set)
        });
        let (view, set) = unrestricted.as_ref().map_or(test.for_proofs(), |both| (&both.0, &both.1));
        let untestable = |fault: &Member| coverage.class(*fault) == FaultClass::Untestable;
        let faults: Vec<Member> = test.faults().collapsed().filter(untestable).collect();

        let scratch = self.scratch().map_err(failed)?;
        let new = scratch.path().join("new");
        fs::create_dir(&new).map_err(failed)?;
        let prove = |(index, &fault): (usize, &Member)| {
            if monitor.should_stop() {
                return Ok(false);
            }
            monitor.progress("proving", index, faults.len());
            let [formula, proof] = file_names(index).map(|name| new.join(name));
            write_formula(&formula, design, view, set, fault).map_err(failed)?;
            match refute(&formula.to_string_lossy(), &proof.to_string_lossy(), monitor).map_err(failed)? {
                Refutation::Satisfiable => Err(contradiction(design, &set.name(design, fault))),
                refutation => Ok(refutation == Refutation::Proven),
            }
        };
        if faults.par_iter().enumerate().map(prove).collect::<Result<Vec<bool>>>()?.contains(&false) {
            return Ok(stopped);
        }
        let index = index(design, set, &faults, set.members().filter(untestable));
        fs::write(new.join(INDEX), format!("{index:#}\n")).map_err(failed)?;

        self.check_replaceable()?;
        if self.path.exists() {
            fs::rename(&self.path, scratch.path().join("old")).map_err(failed)?;
        }
        fs::rename(&new, &self.path).map_err(failed)?;
        Ok(Certified { folder: self.name, count: Some(faults.len()) })
    }

    /// Beside the folder, so that one renaming puts the whole result in place.
    fn scratch(&self) -> io::Result<TempDir> {
        let parent = self.path.parent().filter(|parent| parent.to_str().is_some());
        tempfile::Builder::new().prefix(".faultsmith").tempdir_in(parent.ok_or(io::ErrorKind::InvalidFilename)?)
    }

    /// Only an empty folder or an earlier run's may go.
    fn check_replaceable(&self) -> Result<()> {
        let entries = match self.path.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            entries => entries.map_err(|error| cannot_write(self.name, &error))?,
        };
        let is_ours = |path: PathBuf| {
            let numbered = path.file_stem().is_some_and(|stem| stem.as_encoded_bytes().iter().all(u8::is_ascii_digit));
            path.is_file() && (path.ends_with(INDEX) || numbered && ["cnf", "lrat"].contains(&&*extension(&path)))
        };
        let index = fs::read(self.path.join(INDEX)).ok().and_then(|text| serde_json::from_slice::<Value>(&text).ok());
        let earlier = index.is_some_and(|index| index["format"] == FORMAT) && entries.iter().all(|e| is_ours(e.path()));
        if entries.is_empty() || earlier { Ok(()) } else { Err(self.in_use()) }
    }

    fn in_use(&self) -> Diagnostic {
        let cause = "the folder is replaced whole, so it can hold nothing but certificates";
        Diagnostic::new("folder-in-use", cause, "name a new folder, and write other outputs elsewhere")
            .in_file(self.name)
    }
}

impl Certified<'_> {
    pub fn add_to(&self, json: &mut Value) {
        json["certificates"] = json!(self.count);
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let folder = self.folder.display();
        self.count.iter().try_for_each(|&count| writeln!(out, "wrote {folder}: {}", counted(count, "certificate")))
    }

    pub fn check(&self) -> Status {
        if self.count.is_some() {
            return Status::Done;
        }
        console::note(format_args!(
            "failed: stopped before the proofs were done; nothing was written to {}. `grade --prove --certificates` writes them for saved patterns",
            self.folder.display()
        ));
        Status::CheckFailed
    }
}

/// Fault names are not fit for files, so those are numbered.
fn file_names(index: usize) -> [String; 2] {
    ["cnf", "lrat"].map(|extension| format!("{}.{extension}", index + 1))
}

fn write_formula(path: &Path, design: &Design, view: &View, set: &FaultSet, fault: Member) -> io::Result<()> {
    let formula = TestFormula::new(set.circuit(view), &set.list, set.class(fault));
    let mut out = BufWriter::new(File::create(path)?);
    let one_line = |name: &str| name.replace(char::is_control, " ");
    writeln!(out, "c design {}", one_line(&design.netlist.top().name))?;
    writeln!(out, "c fault {}", one_line(&set.name(design, fault)))?;
    writeln!(out, "c constant 1 true")?;
    for &(index, variable) in &formula.inputs {
        match view.inputs.get(index) {
            Some(column @ Column::Port(_)) => writeln!(out, "c input {variable} {}", one_line(&column.name(design)))?,
            Some(column) => writeln!(out, "c state {variable} {}", one_line(&column.name(design)))?,
            None => writeln!(out, "c unknown {variable}")?,
        }
    }
    formula.write(&mut out)?;
    out.flush()
}

fn index(design: &Design, set: &FaultSet, faults: &[Member], all: impl Iterator<Item = Member>) -> Value {
    let mut classes = HashMap::<_, Vec<Member>>::new();
    all.for_each(|fault| classes.entry(set.class(fault)).or_default().push(fault));
    let entry = |(index, &fault): (usize, &Member)| {
        let others = classes[&set.class(fault)].iter().filter(|&&other| other != fault);
        let equivalent: Vec<String> = others.map(|&other| set.name(design, other)).collect();
        let [formula, proof] = file_names(index);
        json!({ "fault": set.name(design, fault), "equivalent": equivalent, "formula": formula, "proof": proof })
    };
    let certificates: Vec<Value> = faults.iter().enumerate().map(entry).collect();
    let name = design.netlist.top().name.as_str();
    json!({ "format": FORMAT, "version": VERSION, "design": name, "certificates": certificates })
}

fn contradiction(design: &Design, fault: &str) -> Diagnostic {
    let cause = format!("`{fault}` was classed as untestable, but its formula has a solution");
    let remedy = "this is a bug in faultsmith: do not trust this run's untestable faults, and please report it";
    Diagnostic::new("wrong-untestable", cause, remedy).in_file(&design.netlist.file)
}

fn cannot_write(folder: &Path, error: &io::Error) -> Diagnostic {
    unwritable("write the folder", folder, error)
}
