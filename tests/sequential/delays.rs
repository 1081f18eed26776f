//! `sim --timed`: its waveforms as wellen reads them, and beside those of Icarus Verilog.

use std::collections::BTreeMap;
use std::process::Command;

use faultsmith_sim::Random;
use serde_json::{Value, json};

use crate::asynchronous::{JOIN, MUX_LATCH, RING, responses, run};
use crate::common::Folder;
use crate::common::icarus::output_of;

type Changes = Vec<(u64, String)>;

/// Each variable's changes from unknown, with the last value at each time.
fn waveform(folder: &Folder, name: &str) -> BTreeMap<String, Changes> {
    let mut file = wellen::simple::read(folder.path(name)).unwrap();
    let bit = |var: &wellen::Var| var.index().map(|index| format!("[{}]", index.lsb())).unwrap_or_default();
    let variables =
        file.hierarchy().iter_vars().map(|var| (var.full_name(file.hierarchy()) + &bit(var), var.signal_ref()));
    let (names, signals): (Vec<_>, Vec<_>) = variables.unzip();
    file.load_signals(&signals);
    let changes = |&signal: &wellen::SignalRef| {
        let all = file.get_signal(signal).unwrap().iter_changes();
        let last: BTreeMap<_, _> =
            all.map(|(at, value)| (file.time_table()[at as usize], value.to_bit_string().unwrap())).collect();
        let mut changes: Changes = last.into_iter().skip_while(|(_, value)| value == "x").collect();
        changes.dedup_by(|a, b| a.1 == b.1);
        changes
    };
    names.into_iter().zip(signals.iter().map(changes)).collect()
}

fn text(changes: &Changes) -> String {
    Vec::from_iter(changes.iter().map(|(time, value)| format!("{value}@{time}"))).join(" ")
}

#[test]
fn a_hazard_shows_in_the_waveform_unless_a_slow_gate_swallows_it() {
    let mux = "INPUT(s)\nINPUT(a)\nOUTPUT(y)\nn = NOT(s)\np = AND(s, a)\nq = AND(n, a)\ny = OR(p, q)\n";
    let folder = Folder::with(&[
        ("mux.bench", mux),
        ("slow.toml", "\u{feff}[cells]\r\nOR = 2\r\n"),
        ("long.toml", "[nets]\nn = [5, 1]\n"),
    ]);
    for (delay, wave, hazards) in
        [("unit", "1@2 0@22 1@23", 1), ("slow.toml", "1@3", 0), ("long.toml", "1@2 0@22 1@27", 1)]
    {
        let result = run(&folder, &format!("sim mux.bench --timed {delay} -o out.vcd"), "11 01");
        assert_eq!((responses(&result), result["hazards"].as_array().unwrap().len()), ("1 1".into(), hazards));
        assert_eq!(text(&waveform(&folder, "out.vcd")["mux.y"]), wave);
    }
    assert_eq!(run(&folder, "sim mux.bench --timed unit --inject q/0", "11 01")["changed_patterns"], json!([2]));
}

#[test]
fn delays_decide_a_race_and_give_a_ring_its_period() {
    let delays = include_str!("../../examples/mux_latch_delays.toml");
    let folder = Folder::with(&[("latch.bench", MUX_LATCH), ("ring.bench", RING), ("wins.toml", delays)]);
    folder.write("loses.toml", "[cells]\nnot = 5\n");
    assert_eq!(responses(&run(&folder, "async sim latch.bench", "11 01")), "1 x");
    assert_eq!(responses(&run(&folder, "sim latch.bench --timed wins.toml", "11 01")), "1 1");
    assert_eq!(responses(&run(&folder, "sim latch.bench --timed loses.toml", "11 01")), "1 0");
    let ring = run(&folder, "sim ring.bench --timed loses.toml", "0 1 0");
    assert_eq!(responses(&ring), "1 x 1");
    assert_eq!(ring["oscillations"], json!([{ "pattern": 2, "nets": ring["oscillations"][0]["nets"], "period": 22 }]));
    assert_eq!(ring["oscillations"][0]["nets"].as_array().unwrap().len(), 3);
}

#[test]
fn a_ripple_counter_keeps_its_hierarchy_and_ripples() {
    let counter = "module stage(c, r, q); input c, r; output q; wire \\$end ;
  DFFR f(.CK(c), .RN(r), .D(\\$end ), .Q(q)); INV i(.A(q), .Y(\\$end ));\nendmodule
module top(c, r, q); input c, r; output [1:0] q; stage low(c, r, q[0]); stage high(q[0], r, q[1]); endmodule\n";
    let folder = Folder::with(&[("in.v", counter)]);
    let result = run(&folder, "sim in.v --lib cells.lib --timed unit -o out.vcd", "00 01 11 01 11 01 11");
    assert_eq!(responses(&result), "00 00 11 11 10 10 01");
    assert_eq!(result["times"], json!([0, 20, 30, 50, 60, 80, 90, 110]));
    let waves = waveform(&folder, "out.vcd");
    assert_eq!(text(&waves["top.q[0]"]), "0@1 1@31 0@61 1@91");
    assert_eq!(text(&waves["top.q[1]"]), "0@1 1@32 0@92");
    assert_eq!(waves["top.low.q"], waves["top.high.c"]);
}

#[test]
fn bad_delays_are_refused() {
    let folder = Folder::with(&[("in.bench", RING), ("in.test", "0\n")]);
    for (text, parts) in [
        ("default = 0", ["d.toml:1", "from 1 to"]),
        ("\n[nets]\na = [1, 2, 3]", ["d.toml:3", "[rise, fall]"]),
        ("[nets]\nrum = 2", ["d.toml:2", "`run`"]),
        ("[cells]\nnant = 2", ["d.toml:2", "`nand`"]),
        ("[gates]", ["d.toml:1", "unknown field"]),
        ("", ["d.toml", "no delay"]),
        ("version = 2", ["d.toml", "version 2"]),
    ] {
        folder.write("d.toml", text);
        folder.refuses("sim in.bench in.test --timed d.toml", &parts);
    }
    folder.refuses("sim in.bench in.test --timed unit --model bridge", &["stuck-at"]);
}

/// Runs `module m(i0, i1, i2, ...)` with the vectors at the times that `sim` chose, up to the last of those.
fn icarus(
    folder: &Folder,
    source: &str,
    vectors: &[String],
    result: &Value,
    inputs: [&str; 3],
) -> BTreeMap<String, Changes> {
    let times: Vec<u64> = result["times"].as_array().unwrap().iter().map(|time| time.as_u64().unwrap()).collect();
    let steps = vectors
        .iter()
        .zip(times.windows(2))
        .map(|(vector, span)| format!("v = 3'b{vector}; #{};\n", span[1] - span[0]));
    let ([a, b, c], steps) = (inputs, steps.collect::<String>());
    let bench = format!(
        "module bench; reg [0:2] v; m m(.{a}(v[0]), .{b}(v[1]), .{c}(v[2]));
        initial begin $dumpfile(\"icarus.vcd\"); $dumpvars(0, m);\n{steps}$finish; end endmodule\n{source}"
    );
    folder.write("bench.v", bench);
    output_of(Command::new("iverilog").arg("bench.v").current_dir(folder.path("")));
    output_of(Command::new("vvp").arg("a.out").current_dir(folder.path("")));
    let mut waves = waveform(folder, "icarus.vcd");
    waves.values_mut().for_each(|changes| changes.retain(|(time, _)| time < &times[vectors.len()]));
    waves
}

#[test]
#[ignore = "needs iverilog"]
fn every_change_of_random_circuits_with_loops_is_as_in_icarus() {
    let (mut random, folder, mut compared) = (Random::new(4), Folder::with(&[]), 0);
    for round in 0..40 {
        let (mut source, mut delays) =
            (String::from("module m(n0, n1, n2, n14); input n0, n1, n2; output n14;\n"), String::from("[nets]\n"));
        source += &format!("wire {};\n", Vec::from_iter((3..14).map(|net| format!("n{net}"))).join(", "));
        for net in 3..15 {
            let kind = ["and", "nand", "or", "nor", "xor"][random.below(5)];
            let (a, b) = (random.below(net), random.below(15.min(net + 3)));
            let [rise, fall] = [(); 2].map(|()| 1 + random.below(1 + round % 4 * 3));
            source += &format!("{kind} #({rise}, {fall}) (n{net}, n{a}, n{b});\n");
            delays += &format!("n{net} = [{rise}, {fall}]\n");
        }
        source += "endmodule\n";
        folder.write("m.v", &source);
        folder.write("delays.toml", delays);
        let vectors: Vec<String> = (0..20).map(|_| format!("{:03b}", random.below(8))).collect();
        let result = run(&folder, "sim m.v --timed delays.toml -o out.vcd", &vectors.join(" "));
        let theirs = icarus(&folder, &source, &vectors, &result, ["n0", "n1", "n2"]);
        for (name, changes) in waveform(&folder, "out.vcd") {
            assert_eq!(text(&changes), text(&theirs[&format!("bench.{name}")]), "{name}\n{source}{vectors:?}");
            compared += changes.len();
        }
    }
    println!("{compared} changes");
    assert!(compared > 3000);
}

#[test]
#[ignore = "needs iverilog"]
fn in_icarus_a_generated_sequence_passes_and_detects_under_random_delays() {
    let (mut random, folder) = (Random::new(5), Folder::with(&[("m.bench", JOIN)]));
    folder.ok("async atpg m.bench -o out.test -o out.csv");
    folder.ok("convert m.bench -o m.v");
    let file = folder.read("out.test");
    let rows =
        file.lines().filter(|line| !line.starts_with('*')).filter_map(|line| line.split_once(": ")?.1.split_once(' '));
    let (vectors, expected): (Vec<String>, Vec<&str>) =
        rows.map(|(vector, response)| (vector.into(), response)).unzip();
    let times = json!({ "times": Vec::from_iter((0..=vectors.len()).map(|index| 1000 * index)) });
    let mut fails = |forced: &str| {
        let mut source = String::new();
        for line in folder.read("m.v").lines() {
            source += &match line.trim().split_once(' ') {
                Some((gate @ ("and" | "or"), rest)) => {
                    format!("{gate} #({}, {}) {rest}\n", 1 + random.below(20), 1 + random.below(20))
                }
                _ => format!("{}\n", line.replace("endmodule", &format!("{forced} endmodule"))),
            };
        }
        assert!(source.contains("and #"));
        let waves = icarus(&folder, &source, &vectors, &times, ["a", "b", "c"]);
        let differs = |(index, wanted): (usize, &&str)| {
            let settled = waves["bench.m.all"].iter().rfind(|(time, _)| *time < 1000 * (index as u64 + 1));
            let value = settled.map_or("x", |(_, value)| value);
            *wanted != "x" && value != *wanted && (value != "x" || forced.is_empty())
        };
        expected.iter().enumerate().any(differs)
    };
    assert!((0..10).all(|_| !fails("")));
    let stems =
        folder.csv("out.csv").into_iter().filter(|row| row["class"] == "detected" && !row["fault"].contains("->"));
    let forces: Vec<String> = stems.map(|row| format!("initial force {};", row["fault"].replace('/', " = "))).collect();
    assert!(forces.len() > 15);
    forces.iter().for_each(|force| assert!(fails(force), "{force}"));
}
