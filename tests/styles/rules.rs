//! The rules of level-sensitive scan, on a design that was not made by `scan`.

use crate::common::Folder;

/// The polarity-hold shift-register latch, with two ports and no scan enable.
const CHIP: &str = "
module l1 (input C, D, A, I, output reg Q);
  always @* if (A | C) Q <= A ? I : D;
endmodule
module chip (input c, a, b, si, x, y, output so, z);
  wire m0, s0, m1, d, n;
  l1 first (.C(c), .D(x), .A(a), .I(si), .Q(m0));
  LATCH first_l2 (.G(b), .D(m0), .Q(s0));
  XOR2 sum (.A(s0), .B(y), .Y(d));
  l1 last (.C(c), .D(d), .A(a), .I(s0), .Q(m1));
  LATCH last_l2 (.G(b), .D(m1), .Q(so));
  BUF out (.A(d), .Y(z));
endmodule
";

const SETUP: &str = "chain = [{ scan_in = 'si', scan_out = 'so' }]
clock = [{ port = 'c', only = 'capture' }, { port = 'a', only = 'shift' }, { port = 'b', phase = 2 }]";

const OUT: &str = "BUF out (.A(d), .Y(z));";

/// Each violation's rule and first instance, once `right` is replaced.
fn violations(right: &str, wrong: &str) -> Vec<String> {
    assert!(CHIP.contains(right));
    let folder = Folder::with(&[("chip.v", &CHIP.replace(right, wrong)), ("chip.toml", SETUP)]);
    let run = folder.run("check chip.v --lib cells.lib --json");
    assert!(run.stdout.starts_with('{'), "{}", run.stderr);
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    let named = |it: &serde_json::Value| format!("{} {}", text(&it["rule"]), text(&it["instances"][0]["name"]));
    let found: Vec<String> = run.json()["violations"].as_array().unwrap().iter().map(named).collect();
    assert_eq!(run.status, Some(i32::from(!found.is_empty())));
    found
}

#[test]
fn the_books_cell_keeps_every_rule() {
    assert_eq!(violations(OUT, OUT), [""; 0]);
    let folder = Folder::with(&[("chip.v", CHIP), ("chip.toml", SETUP)]);
    let summary = folder.json("atpg chip.v --lib cells.lib -o faults.csv");
    assert_eq!(summary["scan_cells"], 2);
    let classes = folder.column("faults.csv", "fault", "class");
    for fault in ["sum/B/0", "d->m1/1", "c->m1/0", "a->m1/1", "first_l2/G/1"] {
        assert_eq!(classes[fault], "detected", "{fault}");
    }
}

#[test]
fn only_latches_store() {
    assert_eq!(violations(OUT, "DFF out (.CK(c), .D(d), .Q(z));"), ["lssd-flip-flop out"]);
}

#[test]
fn a_latch_and_what_feeds_it_are_never_open_together() {
    assert_eq!(violations("sum (.A(s0)", "sum (.A(m0)"), ["lssd-clock-overlap last"]);
    assert_eq!(violations(OUT, "LATCHN out (.GN(c), .D(d), .Q(z));"), ["lssd-clock-overlap out"]);
    let gated = |by: &str| format!("AND2 gate (.A(c), .B({by}), .Y(n)); l1 last (.C(n)");
    assert_eq!(violations("l1 last (.C(c)", &gated("m0")), ["lssd-clock-overlap last"]);
    assert_eq!(violations("l1 last (.C(c)", &gated("s0")), [""; 0]);
}

#[test]
fn clocks_come_from_ports() {
    assert_eq!(violations(OUT, "LATCH out (.G(s0), .D(d), .Q(z));"), ["lssd-clock-source out"]);
}

#[test]
fn clocks_are_no_data() {
    assert_eq!(violations(".B(y)", ".B(b)"), ["lssd-clock-as-data last"]);
}

#[test]
fn every_latch_is_loaded_from_a_port() {
    assert_eq!(violations(OUT, "LATCH out (.G(c), .D(d), .Q(z));"), ["lssd-unscanned-latch out"]);
    assert_eq!(violations(".I(s0)", ".I(d)"), ["broken-chain last_l2"]);
}

#[test]
fn what_depends_on_a_race_is_never_expected() {
    let folder = Folder::with(&[("chip.v", &CHIP.replace("sum (.A(s0)", "sum (.A(m0)")), ("chip.toml", SETUP)]);
    folder.ok("atpg chip.v --lib cells.lib -o faults.csv");
    assert_ne!(folder.column("faults.csv", "fault", "class")["d->m1/1"], "detected");
}
