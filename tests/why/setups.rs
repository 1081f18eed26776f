//! Each way of testing that `atpg` has, on the examples.

use serde_json::{Value, json};

use crate::common::Folder;

const HAZARDS: &str = include_str!("../../examples/hazards.v");
const ALU: &str = include_str!("../../examples/alu.bench");
/// `y` is `a`, whatever `b` is. `r` resets `q`, which toggles on `a`, and `p` follows it. `never` never rises.
const SMALL: &str = "INPUT(a)\nINPUT(b)\nINPUT(r)\nOUTPUT(y)\nOUTPUT(z)\nm = AND(a, b)\ny = OR(a, m)
t = XOR(q, a)\nd = NOR(t, r)\nq = DFF(d)\np = DFF(q)\nc = DFF(q)\nnever = XOR(p, c)\nz = OR(p, never)\n";

fn members(set: &Value) -> Vec<String> {
    let member = |member: &Value| format!("{} {}", member["kind"].as_str().unwrap(), member["name"].as_str().unwrap());
    set["members"].as_array().unwrap().iter().map(member).collect()
}

fn sets(summary: &Value) -> impl Iterator<Item = &Value> {
    summary["losses"].as_array().unwrap().iter().flat_map(|loss| loss["blocking_sets"].as_array().unwrap())
}

#[test]
fn a_redundancy_is_put_in_words() {
    let folder = Folder::with(&[("small.bench", SMALL)]);
    let sentence = "its effect cannot get out, because of the gates `m` and `y`";
    assert!(folder.ok("explain small.bench --fault m/0").stdout.contains(sentence));
    assert!(folder.ok("atpg small.bench").stdout.contains(sentence));
    folder.refuses("explain small.bench --fault mm/0", &["no net, branch or pin is named `mm`"]);
    folder.refuses("explain small.bench --fault m/0 --gate-outputs", &["`--gate-outputs` chooses faults"]);
}

#[test]
fn all_causes_gives_every_untestable_fault_a_set() {
    let summary = Folder::with(&[("alu.bench", ALU)]).json("atpg alu.bench --effort fast --all-causes");
    let counts: Vec<usize> = sets(&summary).map(|set| set["faults"].as_array().unwrap().len()).collect();
    assert_eq!(json!(counts.iter().sum::<usize>()), summary["uncollapsed"]["untestable"]);
    assert!(counts.len() > 1 && counts.is_sorted_by(|a, b| a >= b), "{counts:?}");
}

#[test]
fn a_sequence_shows_its_effect_through_the_flip_flops() {
    let folder = Folder::with(&[("small.bench", SMALL)]);
    let verdict = folder.json("explain small.bench --scan none --fault d/0");
    let path = verdict["path"].as_array().unwrap();
    let cycles = verdict["test"].as_str().unwrap().split(' ').count() as u64;
    assert_eq!([&path[0]["net"], &path[1]["net"], &verdict["seen_at"]], ["d", "q", "z"]);
    assert_eq!([&path[0]["cycle"], &path[path.len() - 1]["cycle"]], [cycles - 2, cycles]);
    folder.write("one.test", verdict["test"].as_str().unwrap().replace(' ', "\n"));
    folder.write("one.txt", "d/0");
    assert_eq!(folder.json("grade small.bench one.test --scan none --faults one.txt")["detected"], 1);

    let gates = folder.json("explain small.bench --scan none --fault m/0");
    assert_eq!(members(&gates["blocking_set"]), ["gate m", "gate y"]);
    let states = folder.json("explain small.bench --scan none --fault never/0");
    assert!(states["testable"] == false && states["note"].as_str().unwrap().starts_with("full scan would"));
}

#[test]
fn unknown_values_and_held_ports_are_named_with_and_without_chains() {
    let folder = Folder::with(&[("hazards.v", HAZARDS)]);
    let verdict = folder.json("explain hazards.v --lib cells.lib --fault ram/q[0]/0");
    assert_eq!(
        (&verdict["cause"], members(&verdict["blocking_set"])),
        (&json!("black-box"), vec!["unknown stored[0]".into()])
    );

    folder.ok("scan hazards.v --lib cells.lib -o scanned.v");
    let explain = |fault: &str| folder.json(&format!("explain scanned.v --lib cells.lib --fault {fault}"));
    let held = explain("timer/test_clock_mux/A/0");
    assert_eq!(members(&held["blocking_set"]), ["held-port test_mode", "gate timer/test_clock_mux"]);
    assert_eq!((&held["result"], &held["testable"]), (&json!("blocked"), &json!(false)));
    let chain = explain("scan_enable/0");
    assert!(chain["testable"] != false && chain["blocking_set"].is_null(), "{chain:#}");
    let found = explain("alu/g54/Y/0");
    assert_eq!(found["test"].as_str().unwrap().len(), found["inputs"].as_array().unwrap().len());
    assert!(!found["path"].as_array().unwrap().is_empty());

    let summary = folder.json("atpg scanned.v --lib cells.lib --effort fast --all-causes");
    let classes =
        ["untestable", "blocked", "possibly_detected"].map(|key| summary["uncollapsed"][key].as_u64().unwrap());
    let explained: usize = sets(&summary).map(|set| set["faults"].as_array().unwrap().len()).sum();
    assert_eq!(explained as u64, classes.iter().sum::<u64>());
}

#[test]
fn a_mask_is_a_member_through_chains_too() {
    let folder = Folder::with(&[("counter.v", include_str!("../../examples/counter.v"))]);
    folder.ok("scan counter.v --lib cells.lib -o scanned.v");
    folder.write("scanned.toml", format!("masks = ['match']\n{}", folder.read("scanned.toml")));
    let summary = folder.json("atpg scanned.v --lib cells.lib");
    let masked = summary["losses"].as_array().unwrap().iter().find(|loss| loss["cause"] == "masked").unwrap();
    assert_eq!(members(&masked["blocking_sets"][0]), ["mask match"]);
}

#[test]
fn every_model_has_a_verdict_that_agrees_with_atpg() {
    let folder = Folder::with(&[("small.bench", SMALL)]);
    for model in ["transition", "path-delay", "bridge", "stuck-open", "stuck-on", "iddq", "multiple"] {
        folder.ok(&format!("atpg small.bench --model {model} -o faults.csv"));
        let rows = folder.csv("faults.csv");
        for class in ["detected", "untestable"] {
            for row in rows.iter().filter(|row| row["class"] == class).take(3) {
                let mut command = folder.command(&format!("explain small.bench --json --model {model} --fault"));
                let output = command.arg(&row["fault"]).output().unwrap();
                let verdict: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
                assert_eq!(verdict["result"], class, "{verdict:#}");
                assert!(!verdict[if class == "detected" { "cube" } else { "blocking_set" }].is_null(), "{verdict:#}");
            }
        }
    }
}

#[test]
fn the_picture_marks_the_members_and_nothing_else() {
    let folder = Folder::with(&[("alu.bench", ALU)]);
    let verdict = folder.json("explain alu.bench --fault skip4/0 -o set.svg --report set.html");
    let (members, picture) = (members(&verdict["blocking_set"]), folder.read("set.svg"));
    assert_eq!(picture.matches(" blocking\"").count(), members.len());
    assert!(members.iter().all(|member| picture.contains(&format!(">{}<", &member["gate ".len()..]))));
    folder.ok("atpg alu.bench --effort fast --report all.html");
    assert!(folder.read("set.html").contains("c4 = or(ripple4, skip4)"));
    assert!(folder.read("all.html").contains("<code>skip4/0</code></td><td>Its effect cannot get out"));
}
