//! Fingerprints that are the same on every machine. They tell accidents, and are no defence against forgery.

use std::fmt;
use std::hash::Hasher;
use std::io::{self, Read};

use faultsmith_sim::{Circuit, FaultSet, Lit};
use fnv::FnvHasher;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Digest(u64);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        let mut hasher = FnvHasher::default();
        hasher.write(bytes);
        Self(hasher.finish())
    }

    pub(crate) fn of_stream(mut stream: impl Read) -> io::Result<Self> {
        let (mut hasher, mut buffer) = (FnvHasher::default(), vec![0; 1 << 16]);
        loop {
            match stream.read(&mut buffer)? {
                0 => return Ok(Self(hasher.finish())),
                count => hasher.write(&buffer[..count]),
            }
        }
    }

    /// Of all that gives a part's fault numbers and pattern columns their meaning.
    pub fn of_faults(circuit: &Circuit, faults: &FaultSet) -> Self {
        let mut numbers = Numbers::default();
        numbers.list([circuit.input_count(), circuit.node_count(), faults.list.len(), faults.member_limit()]);
        for node in circuit.nodes() {
            numbers.list([circuit.op(node) as usize]);
            numbers.lits(circuit.fanins(node));
        }
        numbers.lits(circuit.constraints());
        for id in faults.list.ids() {
            for fault in faults.list.alternatives(id) {
                numbers.list(fault.injections.iter().flat_map(|at| {
                    [at.line.node.index(), at.line.pin_index().map_or(0, |pin| pin + 1), at.value.into()]
                }));
                numbers.lits(fault.conditions);
                numbers.lits(fault.guards);
            }
            numbers.list([]);
        }
        numbers.list(faults.members().flat_map(|member| [member.index(), faults.class(member).index()]));
        Self(numbers.0.finish())
    }
}

#[derive(Default)]
struct Numbers(FnvHasher);

impl Numbers {
    fn list(&mut self, numbers: impl IntoIterator<Item = usize>) {
        numbers.into_iter().for_each(|number| self.0.write(&(number as u32).to_le_bytes()));
        self.0.write(&u32::MAX.to_le_bytes());
    }

    fn lits(&mut self, lits: &[Lit]) {
        self.list(lits.iter().map(|lit| lit.index()));
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl From<Digest> for String {
    fn from(digest: Digest) -> Self {
        digest.to_string()
    }
}

impl TryFrom<String> for Digest {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        u64::from_str_radix(&text, 16).map(Self).map_err(|_| "a fingerprint is not 16 hexadecimal digits")
    }
}
