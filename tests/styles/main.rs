//! `scan --style` and `scan --compare`.

#[path = "../common/mod.rs"]
mod common;
mod compare;
mod designs;
mod hardware;
mod protocol;
mod rules;

const LEVEL_SENSITIVE: [&str; 3] = ["double-latch", "single-latch", "l2-star"];
const STYLES: [&str; 4] = ["double-latch", "single-latch", "l2-star", "random-access"];
