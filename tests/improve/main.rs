//! `faultsmith improve`: ranked edits, taking redundancy out, and putting it in.

mod circuits;
#[path = "../common/mod.rs"]
mod common;
mod outside;
mod proposals;
mod removal;
mod tolerance;

use std::process::Command;

use common::Folder;
use common::icarus::output_of;
use faultsmith_sim::Random;

const INPUTS: usize = 5;

/// Few inputs and much reconvergence, so that much of it is redundant.
fn random_circuit(seed: u64) -> String {
    const GATES: usize = 16;
    let mut random = Random::new(seed);
    let mut below = |limit: usize| (0..16).fold(0, |sum, _| 2 * sum + usize::from(random.bit())) % limit;
    let mut text: String = (0..INPUTS).map(|input| format!("INPUT(n{input})\n")).collect();
    for net in INPUTS..INPUTS + GATES {
        let kinds = [("AND", 2), ("NAND", 3), ("OR", 3), ("NOR", 2), ("XOR", 2), ("XNOR", 3), ("NOT", 1), ("MUX", 3)];
        let (kind, count) = kinds[below(kinds.len())];
        let inputs: Vec<String> = (0..count).map(|_| format!("n{}", below(net))).collect();
        text += &format!("n{net} = {kind}({})\n", inputs.join(", "));
        if net + 3 >= INPUTS + GATES || below(8) == 0 {
            text += &format!("OUTPUT(n{net})\n");
        }
    }
    text
}

/// The responses to every pattern of a random circuit's inputs.
fn truth_table(folder: &Folder, netlist: &str) -> Vec<String> {
    folder.write("all.test", common::exhaustive(INPUTS));
    folder.ok(&format!("sim {netlist} all.test -o responses.test"));
    let text = folder.read("responses.test");
    let rows: Vec<String> =
        text.lines().filter(|line| !line.starts_with('*') && line.contains(':')).map(Into::into).collect();
    assert_eq!(rows.len(), 1 << INPUTS);
    rows
}

fn abc_proves_equal(folder: &Folder, first: &str, second: &str) -> bool {
    let mut abc = Command::new("berkeley-abc");
    output_of(abc.args(["-c", &format!("cec {first} {second}")]).current_dir(folder.path("")))
        .contains("Networks are equivalent")
}
