//! Verdicts on random circuits with held inputs and masks, against a search through every value of the user's own gates.

use std::collections::HashSet;

use faultsmith_sim::Random;
use serde_json::Value;

use crate::common::Folder;

const INPUTS: usize = 4;
const NETS: usize = 13;
const OUTPUTS: [usize; 3] = [NETS - 3, NETS - 2, NETS - 1];
const HELD: usize = 0;
const MASKED: usize = NETS - 2;

struct Gate {
    kind: &'static str,
    pins: Vec<usize>,
}

/// A net, or its branch into one gate, and the stuck value.
struct Stuck {
    net: usize,
    into: Option<usize>,
    value: bool,
}

fn random_gate(random: &mut Random, net: usize) -> Gate {
    let kind = ["AND", "NAND", "OR", "NOR", "XOR", "NOT"][random.below(6)];
    let mut pins = vec![net - 1 - random.below(3), random.below(net), random.below(net)];
    pins.truncate(if kind == "NOT" { 1 } else { 2 + random.below(4) / 3 });
    let mut seen = HashSet::new();
    pins.retain(|&pin| seen.insert(pin));
    Gate { kind: if pins.len() == 1 { "NOT" } else { kind }, pins }
}

fn bench(gates: &[Gate]) -> String {
    let gate = |(Gate { kind, pins }, net): (&Gate, usize)| {
        format!("n{net} = {kind}({})\n", pins.iter().map(|pin| format!("n{pin}")).collect::<Vec<_>>().join(", "))
    };
    let ports = (0..INPUTS).map(|net| format!("INPUT(n{net})\n")).chain(OUTPUTS.map(|net| format!("OUTPUT(n{net})\n")));
    ports.chain(gates.iter().zip(INPUTS..).map(gate)).collect()
}

/// `values` are those of the nets so far, without and with the fault. `kept` says which members are not relaxed.
fn has_test(gates: &[Gate], fault: &Stuck, kept: &dyn Fn(&str, usize) -> bool, values: &mut Vec<[bool; 2]>) -> bool {
    let net = values.len();
    if net == NETS {
        return OUTPUTS.iter().any(|&at| values[at][0] != values[at][1] && !(at == MASKED && kept("mask", at)));
    }
    let force = |net, into, [good, faulty]: [bool; 2]| {
        [good, if (fault.net, fault.into) == (net, into) { fault.value } else { faulty }]
    };
    let mut choices = vec![[false; 2], [true; 2]];
    if net == HELD && kept("held-port", net) {
        choices.remove(0);
    } else if let Some(Gate { kind, pins }) = net.checked_sub(INPUTS).map(|index| &gates[index]) {
        let pins: Vec<[bool; 2]> = pins.iter().map(|&pin| force(pin, Some(net), values[pin])).collect();
        let output = |machine: usize| {
            let ones = pins.iter().filter(|pin| pin[machine]).count();
            kind.starts_with('N')
                ^ if kind.ends_with("AND") {
                    ones == pins.len()
                } else if *kind == "XOR" {
                    ones % 2 == 1
                } else {
                    ones > 0
                }
        };
        if pins.len() == 1 || kept("gate", net) {
            choices = vec![[0, 1].map(output)];
        } else if pins.iter().any(|pin| pin[0] != pin[1]) {
            choices.extend([[false, true], [true, false]]);
        }
    }
    choices.into_iter().any(|choice| {
        values.push(force(net, None, choice));
        let found = has_test(gates, fault, kept, values);
        values.pop();
        found
    })
}

/// The test holds whatever the inputs outside its cube are, and its path runs from the fault along wires.
fn check_test(gates: &[Gate], fault: &Stuck, verdict: &Value) {
    let cube = verdict["cube"].as_str().unwrap().as_bytes();
    for row in 0..1 << INPUTS {
        let bit = |net: usize| if cube[net] == b'X' && net != HELD { row >> net & 1 == 1 } else { cube[net] != b'0' };
        let faulty = |net| if (fault.net, fault.into) == (net, None) { fault.value } else { bit(net) };
        let mut values = (0..INPUTS).map(|net| [bit(net), faulty(net)]).collect();
        assert!(has_test(gates, fault, &|_, _| true, &mut values), "{verdict:#}");
    }
    let net = |name: &Value| name.as_str().unwrap()[1..].parse::<usize>().unwrap();
    let path = verdict["path"].as_array().unwrap();
    assert_eq!((net(&path[0]["net"]), &path[0]["faulty"]), (fault.net, &u8::from(fault.value).into()), "{verdict:#}");
    for pair in path.windows(2) {
        assert_eq!(pair[0]["into"], pair[1]["net"]);
        assert!(gates[net(&pair[0]["into"]) - INPUTS].pins.contains(&net(&pair[0]["net"])));
    }
    assert!(path[path.len() - 1]["net"] == verdict["seen_at"] && net(&verdict["seen_at"]) != MASKED);
}

#[test]
fn tests_detect_and_blocking_sets_are_minimal() {
    let (mut kinds, mut tests) = (vec![], 0);
    for seed in 0..6 {
        let mut random = Random::new(seed);
        let gates: Vec<Gate> = (INPUTS..NETS).map(|net| random_gate(&mut random, net)).collect();
        let setup = format!("masks = ['n{MASKED}']\n[constants]\nn{HELD} = 1\n");
        let folder = Folder::with(&[("random.bench", &bench(&gates)), ("random.toml", &setup)]);
        let branches = gates.iter().zip(INPUTS..).map(|(gate, net)| (gate.pins[0], Some(net)));
        for (net, into) in (0..NETS).map(|net| (net, None)).chain(branches) {
            let fault = &Stuck { net, into, value: random.bit() };
            let branch = into.map(|into| format!("->n{into}")).unwrap_or_default();
            let verdict =
                folder.json(&format!("explain random.bench --fault n{net}{branch}/{}", u8::from(fault.value)));
            let testable = has_test(&gates, fault, &|_, _| true, &mut vec![]);
            assert_eq!(verdict["testable"], testable, "seed {seed}: {verdict:#}");
            if testable {
                check_test(&gates, fault, &verdict);
                tests += 1;
                continue;
            }
            let members = verdict["blocking_set"]["members"].as_array().unwrap();
            for gone in members.iter().map(Some).chain([None]) {
                let is =
                    |member: &Value, kind: &str, net| member["kind"] == kind && member["name"] == format!("n{net}");
                let kept = |kind: &str, net| members.iter().any(|member| Some(member) != gone && is(member, kind, net));
                assert_eq!(
                    has_test(&gates, fault, &kept, &mut vec![]),
                    gone.is_some(),
                    "seed {seed}: {gone:?} {verdict:#}"
                );
            }
            kinds.extend(members.iter().map(|member| member["kind"].clone()));
        }
    }
    let count = |kind: &str| kinds.iter().filter(|&other| other == kind).count();
    assert!(tests > 20 && count("gate") > 20 && count("mask") > 3 && count("held-port") > 3, "{tests} {kinds:?}");
}
