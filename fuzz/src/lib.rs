//! One target for each parser: it reads a file, and hands what it read to the code that consumes it.

mod fixtures;
mod targets;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use faultsmith_netlist::Result;
pub use targets::TARGETS;

pub struct Target {
    pub name: &'static str,
    /// Of the input file.
    extension: &'static str,
    /// Sound inputs, from the repository's root.
    seeds: &'static [&'static str],
    /// The parser's files and folders under `crates/`. Their string literals are its keywords.
    sources: &'static [&'static str],
    read: fn(&Path) -> Result<()>,
}

/// A folder in which a target's inputs become files.
pub struct Runner {
    target: &'static Target,
    file: PathBuf,
    _folder: tempfile::TempDir,
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

impl Target {
    pub fn seeds(&self) -> Vec<Vec<u8>> {
        self.seeds.iter().map(|seed| fs::read(in_repository(seed)).expect(seed)).collect()
    }

    /// The parser's keywords, and numbers and characters at which code tends to break.
    pub fn dictionary(&self) -> BTreeSet<String> {
        const LONGEST_WORD: usize = 32;
        let edges = "0 -1 65536 1048576 2147483647 4294967295 4294967296 9223372036854775807 -9223372036854775808 \
                     18446744073709551615 1e308 nan inf \u{e9} \u{130} \u{2003} \u{1f600}";
        let mut words: BTreeSet<String> = edges.split(' ').map(String::from).collect();
        let mut paths: Vec<PathBuf> = self.sources.iter().map(|source| in_repository("crates").join(source)).collect();
        while let Some(path) = paths.pop() {
            if let Ok(entries) = path.read_dir() {
                paths.extend(entries.map(|entry| entry.unwrap().path()));
                continue;
            }
            let text = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
            let literals = text.lines().flat_map(|line| line.split('"').skip(1).step_by(2));
            let is_word = |word: &&str| (2..=LONGEST_WORD).contains(&word.len()) && !word.contains([' ', '{', '\\']);
            words.extend(literals.filter(is_word).map(String::from));
        }
        words
    }
}

impl Runner {
    pub fn new(target: &'static Target) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::copy(in_repository("fuzz/seeds/pads.bsd"), folder.path().join("pads.bsd")).unwrap();
        Self { target, file: folder.path().join("input").with_extension(target.extension), _folder: folder }
    }

    /// Whether the input was accepted. A refusal is as good an answer; a panic, a hang or runaway memory is a finding.
    pub fn accepts(&self, input: &[u8]) -> Result<()> {
        // Verilog and boards name further files, which must stay inside the folder.
        let leaves = input.windows(2).any(|pair| matches!(pair, b"\"/" | b"'/" | b".."));
        if leaves && ["verilog", "board"].contains(&self.target.name) {
            return Ok(());
        }
        // Overwriting would wait for the disk.
        let _ = fs::remove_file(&self.file);
        fs::write(&self.file, input).unwrap();
        (self.target.read)(&self.file)
    }
}
