//! Proofs by Yosys.

use std::process::Command;

use super::Folder;
use super::icarus::output_of;

/// Whether two netlists on the example library are equivalent, with the inputs in `modes` at 0. `added` selects the
/// ports that only the second has.
pub fn is_unchanged(folder: &Folder, [original, changed]: [&str; 2], top: &str, modes: &str, added: &str) -> bool {
    let read =
        |file: &str, name: &str| format!("read_verilog {file}; hierarchy -top {top}; flatten; rename {top} {name}");
    let script = [
        "read_liberty -ignore_miss_func cells.lib; read_verilog -overwrite driver.v; design -save cells",
        &read(original, "gold"),
        "design -stash gold; design -load cells",
        &read(changed, "gate"),
        &format!("cd gate; delete -port {added}"),
        &modes.split_whitespace().map(|mode| format!("connect -nounset -set {mode} 1'b0\n")).collect::<String>(),
        "cd; design -copy-from gold gold",
        "tribuf -logic; opt_expr -keepdc; opt_clean; clk2fflogic",
        "equiv_make gold gate equiv; hierarchy -top equiv; opt_merge; equiv_induct -seq 2; equiv_status",
    ];
    // Yosys reads a tri-state cell of a library as a plain buffer.
    folder.write("driver.v", "module TBUF(input A, EN, output Y); assign Y = EN ? A : 1'bz; endmodule\n");
    folder.write("proof.ys", script.join("\n"));
    let log = output_of(Command::new("yosys").arg("proof.ys").current_dir(folder.path("")));
    assert!(log.contains("are unproven"), "{log}");
    log.contains("Equivalence successfully proven")
}
