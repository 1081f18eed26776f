//! Which shard of how many.

use std::fmt;
use std::str::FromStr;

use faultsmith_sim::{FaultId, FaultList};
use serde::{Deserialize, Serialize};

/// The largest job array that Slurm takes by default.
pub const MOST_SHARDS: usize = 1000;
/// Neighbouring faults share most of their simulation, so they are dealt out in runs.
const LONGEST_RUN: usize = 256;

/// Written `I/N`, with `I` from 1 to `N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

impl Shard {
    pub fn all(count: usize) -> impl Iterator<Item = Self> {
        (1..=count).map(move |number| Self { number, count })
    }

    /// Its faults when all are dealt out in turn, which evens out the work of simulating them.
    pub fn dealt(self, faults: &FaultList) -> Vec<FaultId> {
        let run = (faults.len() / (16 * self.count)).clamp(1, LONGEST_RUN);
        faults.ids().filter(|id| id.index() / run % self.count == self.number - 1).collect()
    }
}

/// Ascending numbers as Slurm writes them, such as `1-3,7`.
pub fn shard_numbers(numbers: &[usize]) -> String {
    let ranges = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    ranges.collect::<Vec<_>>().join(",")
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let both = text.split_once('/').and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
        both.filter(|&(number, count)| (1..=count).contains(&number) && count <= MOST_SHARDS)
            .map(|(number, count)| Self { number, count })
            .ok_or_else(|| format!("give I/N, such as 2/4, with I from 1 to N and N up to {MOST_SHARDS}"))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}
