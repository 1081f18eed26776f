//! The places that a command will write, checked before its work starts.

use std::io;
use std::path::{Path, PathBuf, absolute};

use faultsmith_netlist::{Diagnostic, Result, extension, unwritable};

use crate::report::ReportFlag;

pub struct Places {
    inputs: Vec<PathBuf>,
    taken: Vec<PathBuf>,
}

impl Places {
    pub fn beside<'a>(inputs: impl IntoIterator<Item = &'a Path>) -> Self {
        Self { inputs: inputs.into_iter().filter_map(|input| input.canonicalize().ok()).collect(), taken: vec![] }
    }

    /// Refuses a format other than `extensions`, a place that cannot be written, a file that is also read, and one
    /// that an earlier call named.
    pub fn and(mut self, files: &[PathBuf], extensions: &[&str]) -> Result<Self> {
        for path in files {
            let refuse = |code, cause: &str, remedy: &str| Err(Diagnostic::new(code, cause, remedy).in_file(path));
            if !extensions.contains(&extension(path).as_str()) {
                let remedy = format!("end the name in .{}", extensions.join(" or ."));
                return refuse("unknown-output", "the extension names no format that can be written here", &remedy);
            }
            if path.canonicalize().is_ok_and(|path| self.inputs.contains(&path)) {
                return refuse("output-is-input", "this output would replace an input", "choose another name");
            }
            if absolute(path).is_ok_and(|path| self.taken.contains(&path)) {
                return refuse("repeated-output", "two outputs have this name", "choose another name");
            }
            probe(path).map_err(|error| unwritable("write the file", path, &error))?;
        }
        self.taken.extend(files.iter().filter_map(|path| absolute(path).ok()));
        Ok(self)
    }

    /// The setups that go beside netlists. `-o` may name them too.
    pub fn setups(self, files: &[PathBuf]) -> Result<Self> {
        Self { inputs: self.inputs.clone(), taken: vec![] }.and(files, &["toml"]).map(|_| self)
    }

    pub fn report(self, flag: &ReportFlag) -> Result<Self> {
        self.and(flag.report.as_slice(), &["html", "htm"])
    }

    pub fn testbench(self, file: &Option<PathBuf>) -> Result<Self> {
        self.and(file.as_slice(), &["v", "sv"])
    }

    pub fn table(self, file: &Option<PathBuf>) -> Result<Self> {
        self.and(file.as_slice(), &["csv"])
    }
}

fn probe(path: &Path) -> io::Result<()> {
    match path.metadata() {
        Ok(metadata) if metadata.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(metadata) if metadata.permissions().readonly() => Err(io::ErrorKind::PermissionDenied.into()),
        Ok(metadata) if !metadata.is_file() => Ok(()),
        _ => {
            let target = path.canonicalize().or_else(|_| absolute(path))?;
            tempfile::tempfile_in(target.parent().unwrap_or(&target)).map(drop)
        }
    }
}
