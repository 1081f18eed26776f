//! A seeded sample of the campaign, without coverage to guide it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use faultsmith_fuzz::{Runner, TARGETS};
use faultsmith_sim::Random;

const INPUTS: usize = 300;

fn mutate(bytes: &mut Vec<u8>, words: &[String], random: &mut Random) {
    let start = random.below(bytes.len() + 1);
    let end = bytes.len().min(start + random.below(24));
    let word = words[random.below(words.len())].bytes();
    match random.below(6) {
        0 => bytes.truncate(start),
        1 => drop(bytes.drain(start..end)),
        2 => drop(bytes.splice(start..start, bytes[start..end].repeat(1 + random.below(200)))),
        3 => drop(bytes.splice(start..bytes.len().min(start + 1), [random.below(256) as u8])),
        4 => drop(bytes.splice(start..start, word)),
        _ => {
            let length = bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
            bytes.splice(start..start + length, word);
        }
    }
}

#[test]
fn each_parser_accepts_its_seeds_and_survives_their_mutations() {
    let mut failures = vec![];
    for target in TARGETS {
        let (runner, seeds, words) = (Runner::new(target), target.seeds(), Vec::from_iter(target.dictionary()));
        let refusals = seeds.iter().filter_map(|seed| runner.accepts(seed).err());
        failures.extend(refusals.map(|error| format!("{} refuses a seed: {error}", target.name)));
        let mut random = Random::new(1);
        for index in 0..INPUTS {
            let mut input = seeds[index % seeds.len()].clone();
            (0..=random.below(3)).for_each(|_| mutate(&mut input, &words, &mut random));
            if catch_unwind(AssertUnwindSafe(|| runner.accepts(&input))).is_err() {
                failures.push(format!("{} panics on: {}", target.name, input.escape_ascii()));
                break;
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
