//! The `.part` format.

use std::fs;

use faultsmith_cluster::{Digest, Findings, Part, Run, Shard};
use faultsmith_sim::{FaultClass, FaultId, Finding, Member, Patterns, Random};

fn random_part(random: &mut Random) -> Part {
    let mut patterns = Patterns::new(random.below(11));
    for _ in 0..random.below(4) {
        patterns.push((0..patterns.width()).map(|_| Some(random.bit())));
    }
    let kinds = [Finding::Detected(3), Finding::NoTest, Finding::Aborted, Finding::Undetected];
    let findings = Findings {
        stopped: random.bit(),
        patterns,
        faults: (0..9).map(|id| (FaultId::new(2 * id), kinds[random.below(4)])).collect(),
        possibly: vec![FaultId::new(4)],
        classes: (0..5).map(|member| (Member::new(member), FaultClass::ALL[1 + random.below(7)])).collect(),
    };
    let run = Run { program: "1".into(), command: "atpg".into(), options: vec!["--seed=2".into()], inputs: vec![] };
    Part { shard: Shard { number: 2, count: 3 }, run, faults: Digest::of(b"faults"), findings }
}

#[test]
fn findings_come_back_as_they_were() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..50 {
        let (part, path) = (random_part(&mut Random::new(seed)), folder.path().join("a.part"));
        part.write(&path).unwrap();
        assert_eq!(Part::read(&path).unwrap().findings, part.findings, "seed {seed}");
    }
}

#[test]
fn no_cut_or_changed_byte_goes_unnoticed() {
    let folder = tempfile::tempdir().unwrap();
    let (part, path) = (random_part(&mut Random::new(3)), folder.path().join("a.part"));
    part.write(&path).unwrap();
    let text = fs::read_to_string(&path).unwrap();
    let read = |text: &str| {
        fs::write(&path, text).unwrap();
        Part::read(&path)
    };
    for place in 0..text.trim_end().len() {
        assert_eq!(read(&text[..place]).unwrap_err().code, "damaged-part");
        for other in ["0", "7", "x", "\"", ""] {
            let changed = format!("{}{other}{}", &text[..place], &text[place + 1..]);
            // Some changes mean nothing, such as one to the bits of a digit beyond the last input.
            assert!(read(&changed).ok().is_none_or(|read| format!("{read:?}") == format!("{part:?}")), "{changed}");
        }
    }
}
