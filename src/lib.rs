//! Test generation, fault simulation, scan insertion and diagnosis for digital chips.

mod access;
mod broken_chains;
mod candidates;
mod certificates;
mod command_line;
mod commands;
mod console;
mod cost;
mod flags;
mod generation;
mod load;
mod losses;
mod many_chips;
mod method;
mod mixed;
mod models;
mod outputs;
mod partial_scan;
mod pattern_file;
mod population;
mod progress;
mod quality;
mod sequential;
mod stop;
mod summary;
mod synthesis;
mod tables;
mod test_columns;

pub use command_line::run;
