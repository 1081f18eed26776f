//! The `faultsmith` program.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(faultsmith::run(std::env::args_os()))
}
