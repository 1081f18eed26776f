//! Runs that start from given patterns, and runs that stop early.

mod common;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use common::{C17, Folder};
use faultsmith_atpg::{Options, Start, Verdict, generate, generate_from};
use faultsmith_sim::testing::{Shape, random_circuit, random_faults};
use faultsmith_sim::{Monitor, Random, Silent};
use serde_json::Value;

const ALU: &str = include_str!("../examples/alu.bench");
const COUNTER: &str = include_str!("../examples/counter.v");

fn count(summary: &Value, key: &str) -> u64 {
    summary[key].as_u64().unwrap()
}

/// The input bits of each pattern in a `.test` file.
fn rows(folder: &Folder, name: &str) -> Vec<String> {
    let row = |line: &str| Some(line.split_once(": ")?.1.split(' ').next()?.to_owned());
    folder.read(name).lines().filter(|line| !line.starts_with('*')).filter_map(row).collect()
}

fn detected(folder: &Folder, name: &str) -> Vec<String> {
    folder.csv(name).iter().filter(|row| row["class"] == "detected").map(|row| row["fault"].clone()).collect()
}

#[test]
fn a_top_up_follows_the_unchanged_patterns() {
    let folder = Folder::with(&[("c17.bench", C17), ("own.test", "1x0x1\n00000\n00000\n")]);
    let made = folder.json("atpg c17.bench --top-up own.test -o all.test");
    assert_eq!(rows(&folder, "all.test")[..3], ["1x0x1", "00000", "00000"]);
    assert_eq!((count(&made, "given_patterns"), &made["optimal"]), (3, &false.into()));
    assert_eq!(folder.json("grade c17.bench all.test")["fault_coverage"], 100.0);
    assert_eq!(folder.json("atpg c17.bench --top-up all.test")["patterns"], made["patterns"]);
    let text = folder.ok("atpg c17.bench --top-up own.test").stdout;
    assert!(text.contains("3 given and") && text.contains("no complete top-up adds fewer"), "{text}");
    folder.ok("atpg c17.bench --top-up own.test -o all.stil");
    assert_eq!(folder.json("grade c17.bench all.stil")["fault_coverage"], 100.0);
}

#[test]
fn compaction_keeps_every_detected_fault() {
    let folder = Folder::with(&[("alu.bench", ALU)]);
    folder.ok("grade alu.bench --random 100 -o random.test -o before.csv");
    let sizes = ["fast", "normal"].map(|effort| {
        let made = folder.json(&format!("compact alu.bench random.test --effort {effort} -o {effort}.test"));
        let graded = folder.json(&format!("grade alu.bench {effort}.test -o after.csv"));
        let after = detected(&folder, "after.csv");
        assert!(detected(&folder, "before.csv").iter().all(|fault| after.contains(fault)));
        assert_eq!((&made["detected"], count(&made, "aborted")), (&graded["detected"], 0));
        count(&made, "patterns")
    });
    assert!(sizes[1] < sizes[0] && sizes[0] < 100, "{sizes:?}");
    let given = rows(&folder, "random.test");
    assert!(rows(&folder, "fast.test").iter().all(|row| given.contains(row)));
}

#[test]
fn wrong_requests_are_refused_and_wrong_responses_reported() {
    let folder = Folder::with(&[("c17.bench", C17), ("own.test", "1: 00000 11\n")]);
    folder.refuses("atpg c17.bench --top-up own.test -o own.test", &["output-is-input"]);
    folder.refuses("compact c17.bench own.test -o own.test", &["output-is-input"]);
    folder.refuses("atpg c17.bench --resume", &["nothing-to-resume"]);
    folder.refuses("atpg c17.bench --resume -o missing.test", &["missing.test"]);
    folder.refuses("atpg c17.bench --resume own.test --top-up own.test", &["cannot be used with"]);
    for limit in ["-1", "soon", "NaN", "1e99"] {
        folder.refuses(&format!("atpg c17.bench --time-limit={limit}"), &["number of seconds"]);
    }
    assert!(folder.exits(1, "atpg c17.bench --top-up own.test").stderr.contains("differs"));
    let before = rows(&folder, "own.test");
    folder.refuses("atpg c17.bench --resume -o own.test", &["wrong-responses"]);
    assert_eq!(rows(&folder, "own.test"), before);
}

#[test]
fn a_run_out_of_time_is_resumed() {
    let folder = Folder::with(&[("alu.bench", ALU)]);
    let run = folder.ok("atpg alu.bench --time-limit 0 -o alu.test --json");
    let stopped = run.json();
    assert!(run.stderr.contains("add `--resume`"), "{}", run.stderr);
    assert_eq!((&stopped["interrupted"], &stopped["optimal"]), (&true.into(), &false.into()));
    assert_eq!(stopped["aborted"], stopped["faults"]);

    let resumed = folder.json("atpg alu.bench --resume -o alu.test --time-limit 1e9");
    assert_eq!((&resumed["interrupted"], &resumed["fault_efficiency"]), (&false.into(), &100.0.into()));
    // Stopping again must lose nothing of the file that it replaces.
    folder.ok("atpg alu.bench --resume -o alu.test --time-limit 0");
    assert_eq!(folder.json("grade alu.bench alu.test")["detected"], resumed["detected"]);
    let compacted = folder.json("compact alu.bench alu.test --time-limit 0");
    assert_eq!((&compacted["interrupted"], &compacted["detected"]), (&true.into(), &resumed["detected"]));
}

#[test]
fn a_scanned_chip_goes_on_from_stil() {
    let folder = Folder::with(&[("counter.v", COUNTER)]);
    let run = folder.ok("flow counter.v --lib cells.lib -o out --time-limit 0 --json");
    assert!(run.json()["interrupted"] == true && run.stderr.contains("--resume -o"), "{}", run.stderr);
    let design = "out/netlist.v --lib cells.lib";
    let whole = folder.json(&format!("atpg {design}"));
    assert!(count(&run.json(), "detected") < count(&whole, "detected"));
    for (command, file) in [
        (format!("atpg {design} --top-up out/patterns.stil"), "topped.stil"),
        (format!("atpg {design} --resume"), "out/patterns.stil"),
        (format!("compact {design} topped.stil"), "small.stil"),
    ] {
        let made = folder.json(&format!("{command} -o {file} -o faults.csv"));
        assert_eq!(folder.json(&format!("grade {design} {file}"))["detected"], whole["detected"], "{command}");
        // No two faults of a witness can have the same first pattern, and the chain test is none.
        let firsts = folder.column("faults.csv", "fault", "first_pattern");
        let witness = made["lower_bound_witness"].as_array().unwrap();
        let firsts: std::collections::HashSet<&str> = witness.iter().map(|f| &*firsts[f.as_str().unwrap()]).collect();
        assert!(firsts.len() > 1 && firsts.len() == witness.len() && !firsts.contains("0") && !firsts.contains(""));
    }
}

#[test]
fn masks_of_foreign_patterns_are_kept() {
    let folder = Folder::with(&[("c17.bench", C17), ("own.test", "00000\n")]);
    folder.ok("compact c17.bench own.test -o one.stil");
    let stil = folder.read("one.stil");
    assert_eq!(stil.matches("LL;").count(), 1, "{stil}");
    folder.write("masked.stil", stil.replace("LL;", "LX;"));
    let masked = folder.json("grade c17.bench masked.stil")["detected"].take();
    assert_ne!(masked, folder.json("grade c17.bench one.stil")["detected"]);

    assert!(folder.ok("compact c17.bench masked.stil -o small.stil").stderr.contains("only dropped"));
    assert_eq!(folder.json("grade c17.bench small.stil")["detected"], masked);
    folder.ok("atpg c17.bench --top-up masked.stil -o all.stil");
    assert_eq!(folder.json("grade c17.bench all.stil")["fault_coverage"], 100.0);
    assert_eq!(folder.read("all.stil").matches("X;").count(), folder.read("masked.stil").matches("X;").count());
    folder.refuses("atpg c17.bench --resume masked.stil", &["foreign-patterns"]);
}

/// Stops once it has been asked this many times.
struct Impatient(AtomicUsize);

impl Monitor for Impatient {
    fn progress(&self, _: &'static str, _: usize, _: usize) {}

    fn should_stop(&self) -> bool {
        self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err()
    }
}

#[test]
fn a_stop_at_any_moment_claims_nothing_false_and_can_be_resumed() {
    let class = |verdict: &Verdict| std::mem::discriminant(verdict);
    let mut partial = 0;
    for seed in 0..4 {
        let mut random = Random::new(seed);
        let circuit = random_circuit(&mut random, Shape { inputs: 10, gates: 50, hazards: seed % 2 == 1 });
        let (faults, options) = (random_faults(&mut random, &circuit), Options::default());
        let whole = generate(&circuit, &faults, &options, &Silent);
        for patience in (0..12).map(|power| (1 << power) - 1) {
            let stopped = generate(&circuit, &faults, &options, &Impatient(patience.into()));
            let mut pairs = stopped.verdicts.iter().zip(&whole.verdicts);
            assert!(pairs.all(|(early, last)| *early == Verdict::Aborted || class(early) == class(last)));
            if stopped.verdicts.contains(&Verdict::Aborted) && !stopped.patterns.is_empty() {
                partial += 1;
                let resumed = generate_from(&circuit, &faults, Start::Resume(&stopped.patterns), &options, &Silent);
                assert!(resumed.verdicts.iter().map(class).eq(whole.verdicts.iter().map(class)), "{seed} {patience}");
            }
        }
    }
    assert!(partial > 0);
}

/// A wide AND behind many rounds of mixing: to test it is to invert a hash.
#[cfg(target_os = "linux")]
fn endless_circuit() -> String {
    const WIDTH: usize = 96;
    const ROUNDS: usize = 24;
    let mut random = Random::new(1);
    let mut text: String = (0..WIDTH).map(|bit| format!("INPUT(n0_{bit})\n")).collect();
    for (round, bit) in (0..ROUNDS).flat_map(|round| (0..WIDTH).map(move |bit| (round, bit))) {
        let [a, b, c] = [(); 3].map(|()| format!("n{round}_{}", random.below(WIDTH)));
        let name = format!("{}_{bit}", round + 1);
        text += &format!("a{name} = AND({a}, {b})\nn{name} = XOR(n{round}_{bit}, a{name}, {c})\n");
    }
    let last: Vec<String> = (0..WIDTH).map(|bit| format!("n{ROUNDS}_{bit}")).collect();
    text + &format!("OUTPUT(y)\ny = AND({})\n", last.join(", "))
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_writes_the_patterns_so_far() {
    use std::process::{Command, Stdio};

    let folder = Folder::with(&[("hash.bench", &endless_circuit())]);
    let mut command = folder.command("atpg hash.bench -o hash.test --json --time-limit 300");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let id = child.id().to_string();
    let catches_sigint = || {
        let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u128::from_str_radix(mask.trim(), 16).unwrap() & 2 != 0
    };
    while !catches_sigint() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert!(Command::new("sh").args(["-c", "kill -INT $0", &id]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && stderr.contains("Ctrl-C again") && stderr.contains("--resume"), "{stderr}");
    let stopped: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(stopped["interrupted"] == true && count(&stopped, "aborted") > 0);
    assert_eq!(folder.json("grade hash.bench hash.test")["detected"], stopped["detected"]);
}

#[test]
fn compacting_a_complete_set_can_prove_it_complete() {
    let folder = Folder::with(&[("spare.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = AND(a, b)\ny = OR(a, n)\n")]);
    let made = folder.json("atpg spare.bench -o all.test");
    assert!(folder.exits(1, "compact spare.bench all.test --min-coverage 100").stdout.contains("--prove"));
    let kept = folder.json("compact spare.bench all.test --min-coverage 100 --prove");
    assert!(made["untestable"] != 0 && kept["uncollapsed"] == made["uncollapsed"]);
}
