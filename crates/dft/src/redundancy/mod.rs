//! Redundant logic: taking it out so that every fault has a test, and putting it in so that faults are masked.

mod mapping;
mod modular;
mod network;
mod quadded;
mod reliability;
mod remove;
mod tolerate;

pub use reliability::Spares;
pub use remove::{Irredundant, remove_redundancy};
pub use tolerate::{Masking, Scheme, Tolerant, add_redundancy};
