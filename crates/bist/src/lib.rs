//! Built-in self-test for logic, iterative arrays and memories.

pub mod array;
pub mod compactor;
pub mod cones;
mod cubes;
mod gates;
pub mod generator;
pub mod linear;
pub mod logic;
pub mod memory;
mod ports;
pub mod prediction;
pub mod rows;
pub mod verilog;
