//! The `.part` file: one shard's result as a JSON object, with a version and a checksum.

use std::path::Path;

use faultsmith_netlist::{Diagnostic, Result, read_text, write_whole};
use serde::{Deserialize, Serialize};

use crate::{Digest, Findings, Run, Shard};

const FORMAT: &str = "faultsmith-part";
const VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Part {
    pub shard: Shard,
    pub run: Run,
    /// Of the circuit and the faults, as the shard built them.
    pub faults: Digest,
    pub findings: Findings,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Envelope<P> {
    format: String,
    version: u32,
    checksum: Digest,
    part: P,
}

/// What every version begins with.
#[derive(Deserialize)]
struct Heading {
    format: String,
    version: u32,
}

impl Part {
    pub fn write(&self, path: &Path) -> Result<()> {
        let envelope = Envelope { format: FORMAT.into(), version: VERSION, checksum: self.checksum(), part: self };
        write_whole(path, |out| {
            serde_json::to_writer(&mut *out, &envelope)?;
            writeln!(out)
        })
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&read_text(path)?).map_err(|error| error.in_file(path))
    }

    fn parse(text: &str) -> Result<Self> {
        let damaged = |reason: &str| {
            Diagnostic::new("damaged-part", format!("the part is damaged: {reason}"), "copy it or run its shard again")
        };
        let malformed = |error: serde_json::Error| match error.is_eof() {
            true => damaged("it is truncated"),
            false => damaged(&error.to_string().chars().take(200).collect::<String>()),
        };
        let Heading { version, .. } = match serde_json::from_str::<Heading>(text) {
            Ok(heading) if heading.format == FORMAT => heading,
            Err(error) if error.is_eof() || text.contains(FORMAT) => return Err(malformed(error)),
            _ => {
                let remedy = "give the files that `--shard I/N -o FILE.part` wrote";
                return Err(Diagnostic::new("not-a-part", "this is not a shard's result", remedy));
            }
        };
        if version != VERSION {
            let cause = format!("the part has version {version} of the format, and this program reads {VERSION}");
            return Err(Diagnostic::new("part-version", cause, "merge with the faultsmith that ran the shards"));
        }
        let Envelope::<Self> { checksum, part, .. } = serde_json::from_str(text).map_err(malformed)?;
        if checksum == part.checksum() { Ok(part) } else { Err(damaged("its checksum is wrong")) }
    }

    /// Of the contents and not their layout, so that line ends and indentation do not count.
    fn checksum(&self) -> Digest {
        Digest::of(&serde_json::to_vec(self).unwrap_or_default())
    }
}
