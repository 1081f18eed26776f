//! What one shard found out about its faults, and how a part stores that.

use std::collections::BTreeMap;

use faultsmith_sim::{FaultClass, FaultId, Finding, Member, Patterns};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub struct Findings {
    /// Whether a time limit or Ctrl-C ended the work.
    pub stopped: bool,
    /// Those that the shard generated, fully specified.
    pub patterns: Patterns,
    /// Ascending.
    pub faults: Vec<(FaultId, Finding)>,
    /// Without scan: the faults that only made an output unknown.
    pub possibly: Vec<FaultId>,
    /// Where a member's class took work beyond its fault's finding, such as a second proof. Ascending.
    pub classes: Vec<(Member, FaultClass)>,
}

impl Findings {
    /// With nothing but the faults' findings.
    pub fn of(faults: Vec<(FaultId, Finding)>) -> Self {
        Self { stopped: false, patterns: Patterns::new(0), faults, possibly: vec![], classes: vec![] }
    }

    /// Whether every number is one of so many inputs, faults and members.
    pub fn fit(&self, inputs: usize, faults: usize, members: usize) -> bool {
        (self.patterns.is_empty() || self.patterns.width() == inputs)
            && self.faults.iter().map(|(id, _)| id).chain(&self.possibly).all(|id| id.index() < faults)
            && self.classes.iter().all(|(member, _)| member.index() < members)
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    stopped: bool,
    inputs: usize,
    /// Four inputs to a hexadecimal digit, the first as its lowest bit.
    patterns: Vec<String>,
    /// Each with the index of its first pattern.
    detected: Vec<(u32, u32)>,
    no_test: Vec<u32>,
    aborted: Vec<u32>,
    undetected: Vec<u32>,
    possibly: Vec<u32>,
    classes: BTreeMap<String, Vec<u32>>,
}

impl From<Findings> for Stored {
    fn from(Findings { stopped, patterns, faults, possibly, classes }: Findings) -> Self {
        let digit = |bits: &[Option<bool>]| {
            let value = bits.iter().rev().fold(0, |value, &bit| 2 * value + u32::from(bit == Some(true)));
            char::from_digit(value, 16).unwrap_or('0')
        };
        let row = |index| patterns.row(index).collect::<Vec<_>>().chunks(4).map(digit).collect();
        let mut stored = Self {
            stopped,
            inputs: patterns.width(),
            patterns: (0..patterns.len()).map(row).collect(),
            possibly: possibly.iter().map(|id| id.index() as u32).collect(),
            ..Self::default()
        };
        for (id, finding) in faults {
            let id = id.index() as u32;
            match finding {
                Finding::Detected(first) => stored.detected.push((id, first)),
                Finding::NoTest => stored.no_test.push(id),
                Finding::Aborted => stored.aborted.push(id),
                Finding::Undetected => stored.undetected.push(id),
            }
        }
        for (member, class) in classes {
            stored.classes.entry(class.key().into()).or_default().push(member.index() as u32);
        }
        stored
    }
}

impl TryFrom<Stored> for Findings {
    type Error = &'static str;

    fn try_from(stored: Stored) -> Result<Self, Self::Error> {
        let mut patterns = Patterns::new(stored.inputs);
        for row in &stored.patterns {
            let digits: Option<Vec<u32>> = row.chars().map(|digit| digit.to_digit(16)).collect();
            let digits = digits.filter(|digits| digits.len() == stored.inputs.div_ceil(4));
            let digits = digits.ok_or("a pattern is not one hexadecimal digit for every four inputs")?;
            patterns.push((0..stored.inputs).map(|input| Some(digits[input / 4] >> (input % 4) & 1 == 1)));
        }

        let fault = |id: u32| FaultId::new(id as usize);
        if stored.detected.iter().any(|&(_, first)| first == u32::MAX) {
            return Err("a pattern's number is out of range");
        }
        let mut faults: Vec<_> = stored.detected.iter().map(|&(id, at)| (fault(id), Finding::Detected(at))).collect();
        let others = [stored.no_test, stored.aborted, stored.undetected];
        for (ids, finding) in others.iter().zip([Finding::NoTest, Finding::Aborted, Finding::Undetected]) {
            faults.extend(ids.iter().map(|&id| (fault(id), finding)));
        }
        faults.sort_by_key(|&(id, _)| id);
        if !faults.is_sorted_by(|a, b| a.0 < b.0) {
            return Err("a fault is listed twice");
        }

        let mut classes = vec![];
        for (key, members) in &stored.classes {
            let mut carried = FaultClass::ALL.into_iter().filter(|&class| class != FaultClass::Detected);
            let class = carried.find(|class| class.key() == key).ok_or("a class of faults is unknown")?;
            classes.extend(members.iter().map(|&member| (Member::new(member as usize), class)));
        }
        classes.sort_by_key(|&(member, _)| member);
        let possibly = stored.possibly.into_iter().map(fault).collect();
        Ok(Self { stopped: stored.stopped, patterns, faults, possibly, classes })
    }
}
