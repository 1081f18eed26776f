//! The library gives what the commands give.

#[path = "../common/mod.rs"]
mod common;
mod library;
