//! What all shards of one run have in common: the command, its options and the contents of its files.

use std::fs::File;
use std::path::{Component, Path, PathBuf};

use faultsmith_netlist::{Diagnostic, Result, unreadable};
use serde::{Deserialize, Serialize};

use crate::Digest;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    /// The program's version.
    pub program: String,
    pub command: String,
    /// Those that change the result and are not at their default, each as `--flag` or `--flag=value`.
    pub options: Vec<String>,
    pub inputs: Vec<Input>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Input {
    /// Without its dashes. `None` for a file that is named by its place on the command line.
    pub flag: Option<String>,
    digest: Digest,
    /// As the user gave it, then from the part's folder, then from the root.
    given: String,
    from_part: String,
    absolute: String,
}

impl Run {
    /// The same wherever the files are.
    pub fn fingerprint(&self) -> Digest {
        let contents: Vec<_> = self.inputs.iter().map(|input| (&input.flag, input.digest)).collect();
        Digest::of(serde_json::json!([self.program, self.command, self.options, contents]).to_string().as_bytes())
    }

    /// The first way in which this run is not the other.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        if self.program != other.program {
            return Some(format!("it was made by faultsmith {}, not {}", self.program, other.program));
        }
        if self.command != other.command {
            return Some(format!("it was made by `{}`, not `{}`", self.command, other.command));
        }
        let only_in = |a: &Self, b: &Self| a.options.iter().find(|option| !b.options.contains(option)).cloned();
        if let Some(option) = only_in(self, other) {
            return Some(format!("it was made with `{option}`"));
        }
        if let Some(option) = only_in(other, self) {
            return Some(format!("it was made without `{option}`"));
        }
        let unread = |a: &Self, b: &Self| {
            a.inputs.iter().find(|input| !b.inputs.iter().any(|other| input.is_like(other))).map(Input::name)
        };
        let contents = unread(self, other).map(|name| format!("it was made from other contents of {name}"));
        contents.or_else(|| unread(other, self).map(|name| format!("it was made without {name}"))).or_else(|| {
            (self.fingerprint() != other.fingerprint()).then(|| "it had its files or options in another order".into())
        })
    }
}

impl Input {
    /// `folder` is where the part will be.
    pub fn new(flag: Option<String>, path: &Path, folder: &Path) -> Result<Self> {
        let refuse = |cause: String, remedy| Diagnostic::new("cannot-shard", cause, remedy).in_file(path);
        let unreadable = |error| unreadable(error).in_file(path);
        if !path.metadata().map_err(unreadable)?.is_file() {
            return Err(refuse("the merge could not read this again, as it is no plain file".into(), "save it to one"));
        }
        // The file's own name stays, even that of a link, since it says what the format is.
        let absolute = std::path::absolute(path).map_err(unreadable)?;
        let parent = absolute.parent().unwrap_or(&absolute).canonicalize().map_err(unreadable)?;
        let absolute = parent.join(path.file_name().unwrap_or_default());
        let from_part = folder.canonicalize().map_or_else(|_| absolute.clone(), |folder| relative(&absolute, &folder));
        let text = |path: &Path| {
            let text = path.to_str().map(str::to_owned);
            text.ok_or_else(|| refuse("a part cannot hold a path that is not UTF-8".into(), "rename it"))
        };
        let digest = File::open(path).and_then(Digest::of_stream).map_err(unreadable)?;
        Ok(Self { flag, digest, given: text(path)?, from_part: text(&from_part)?, absolute: text(&absolute)? })
    }

    /// Where the file may be now, for a part that is in `folder`.
    pub(crate) fn places(&self, folder: &Path) -> [PathBuf; 3] {
        [PathBuf::from(&self.absolute), folder.join(&self.from_part), PathBuf::from(&self.given)]
    }

    /// The first of the places that has these contents.
    pub(crate) fn find(&self, places: &[PathBuf]) -> Result<PathBuf> {
        let mut present: Vec<&PathBuf> = vec![];
        for place in places.iter().filter(|place| place.is_file()) {
            if !present.contains(&place) && File::open(place).and_then(Digest::of_stream).ok() == Some(self.digest) {
                return Ok(place.clone());
            }
            present.push(place);
        }
        Err(match present.first() {
            Some(place) => {
                let remedy = "put back the file that they read, or run the shards again";
                Diagnostic::new("changed-input", "this file has changed since the shards read it", remedy)
                    .in_file(place)
            }
            None => {
                let remedy = format!("put it there, or at {} from the parts' folder", self.from_part);
                Diagnostic::new("missing-input", "the shards read this file, and the merge cannot find it", remedy)
                    .in_file(Path::new(&self.absolute))
            }
        })
    }

    fn is_like(&self, other: &Self) -> bool {
        self.flag == other.flag && self.digest == other.digest
    }

    fn name(&self) -> String {
        self.flag.as_ref().map_or_else(|| format!("`{}`", self.given), |flag| format!("`--{flag} {}`", self.given))
    }
}

/// The way from a folder to a file, both absolute and without links.
fn relative(file: &Path, folder: &Path) -> PathBuf {
    let common = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    folder.components().skip(common).map(|_| Component::ParentDir).chain(file.components().skip(common)).collect()
}
