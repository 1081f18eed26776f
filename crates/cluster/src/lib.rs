//! Runs split into shards: what makes two shards belong together, their result files, and jobs on Slurm.

mod digest;
mod findings;
mod gather;
mod part;
mod run;
mod shard;
pub mod slurm;

pub use digest::Digest;
pub use findings::Findings;
pub use gather::gather;
pub use part::Part;
pub use run::{Input, Run};
pub use shard::{MOST_SHARDS, Shard, shard_numbers};
