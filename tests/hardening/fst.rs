//! The FST reader, against the VCD of the same run.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use faultsmith_sim::Random;

use crate::common::Folder;
use crate::common::icarus::output_of;
use crate::{run_under, stocked};

/// What grading a waveform of the counter prints, and its table of faults.
fn graded(folder: &Folder, waveform: &str) -> [String; 3] {
    let run = folder.run(&format!("grade counter.v {waveform} --lib cells.lib -o a.csv"));
    assert!(matches!(run.status, Some(0 | 1)), "{waveform}: {}", run.stderr);
    [run.stdout, run.stderr, folder.read("a.csv")].map(|text| text.replace(waveform, "FILE"))
}

#[test]
fn a_dump_from_icarus() {
    let folder = stocked();
    assert_eq!(graded(&folder, "counter.fst"), graded(&folder, "counter.vcd"));
}

#[test]
fn a_wrong_size_anywhere_ends_no_process() {
    const STRIDE: usize = 11;
    let folder = stocked();
    let sound = fs::read(folder.path("counter.fst")).unwrap();
    for at in (330..sound.len() - 5).step_by(STRIDE) {
        folder.write("a.fst", [&sound[..at], &[0xff, 0xff, 0xff, 0xff, 0x0f], &sound[at + 5..]].concat());
        let output = run_under(&folder, "ulimit -v 1000000", "grade counter.v a.fst --lib cells.lib");
        assert!(matches!(output.status.code(), Some(0..=2)), "at {at}: {}", String::from_utf8_lossy(&output.stderr));
    }
}

/// Random inputs with rare unknowns, beside a real, an alias, and two signals that always agree.
fn long_run() -> String {
    let mut text = String::from("$timescale 10ps $end\n$scope module tb $end\n$var real 64 r level $end\n");
    text += "$var wire 1 c twin $end\n$scope module dut $end\n";
    let ports = [("1 c", "clk"), ("1 n", "rst_n"), ("1 e", "enable"), ("1 l", "load"), ("8 d", "data [7:0]")];
    for (code, name) in ports.into_iter().chain([("1 y", "carry"), ("1 m", "match")]) {
        writeln!(text, "$var wire {code} {name} $end").unwrap();
    }
    text += "$upscope $end\n$upscope $end\n$enddefinitions $end\n#0\n0c\n0n\n0e\n0l\nb0 d\n0y\n0m\n";
    let mut random = Random::new(1);
    let words: Vec<usize> = (0..5000).map(|_| random.below(256)).collect();
    // Past 64 KiB in one list, FastLZ takes its second level, and the repeats are far apart.
    for cycle in 1..40_000 {
        let (word, time) = (words[cycle % words.len()], 10 * cycle);
        let last = if cycle % 999 == 0 { 'x' } else { '0' };
        writeln!(text, "#{time}\n1c\nr{cycle}.5 r\n#{}\n0c\n1n\n{}e\n{}l", time + 5, word & 1, word >> 7).unwrap();
        writeln!(text, "b{:07b}{last} d\n{last}y\n{last}m", word >> 1).unwrap();
    }
    text
}

#[test]
#[ignore = "needs vcd2fst"]
fn each_compression_of_gtkwave() {
    let folder = stocked();
    folder.write("long.vcd", long_run());
    let expected = graded(&folder, "long.vcd");
    for flags in [&["--fourpack"][..], &["--fastpack"], &["--zlibpack", "--compress"]] {
        output_of(Command::new("vcd2fst").args(flags).args(["long.vcd", "long.fst"]).current_dir(folder.path("")));
        assert!(graded(&folder, "long.fst") == expected, "{flags:?}");
    }
}
