//! Why a fault is or is not detected: `explain` with no algorithm, and the causes that `atpg` lists.

#[path = "../common/mod.rs"]
mod common;

mod relaxed;
mod setups;
