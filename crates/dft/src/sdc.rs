//! Timing constraints for test mode. The scan enable is left free, so one run times both shift and capture.

use std::io::{self, Write};

use crate::Setup;

pub fn write_sdc(setup: &Setup, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# Test mode. Set test_period, in the library's time unit, before reading this file to change it.")?;
    writeln!(out, "if {{![info exists test_period]}} {{ set test_period 100 }}")?;
    let width = 0.25 / setup.clocks.iter().map(|clock| clock.phase).max().unwrap_or(1) as f64;
    for clock in &setup.clocks {
        // All clocks pulse in the same cycle, so paths between them are timed.
        let leading = 0.5 + 2.0 * width * (clock.phase - 1) as f64;
        let (rise, fall) = if clock.off.0 { (leading + width, leading + 1.0) } else { (leading, leading + width) };
        let edges = format!("[list [expr {{{rise} * $test_period}}] [expr {{{fall} * $test_period}}]]");
        let port = word(&clock.port);
        writeln!(out, "create_clock -name {port} -period $test_period -waveform {edges} [get_ports {port}]")?;
    }
    for (port, level) in &setup.constants {
        writeln!(out, "set_case_analysis {} [get_ports {}]", u8::from(level.0), word(port))?;
    }
    writeln!(out, "# The tester forces inputs at the start of a cycle, and measures outputs before the clocks pulse.")?;
    writeln!(out, "create_clock -name tester_cycle -period $test_period")?;
    writeln!(out, "set_input_delay 0 -clock tester_cycle [all_inputs]")?;
    writeln!(
        out,
        "create_clock -name tester_strobe -period $test_period -waveform [list [expr {{0.4 * $test_period}}] [expr {{0.9 * $test_period}}]]"
    )?;
    writeln!(out, "set_output_delay 0 -clock tester_strobe [all_outputs]")
}

/// A name as one Tcl word that is never evaluated.
fn word(name: &str) -> String {
    if !name.contains(['{', '}', '\\']) {
        return format!("{{{name}}}");
    }
    name.chars().flat_map(|c| c.is_ascii_punctuation().then_some('\\').into_iter().chain([c])).collect()
}
