//! Faulty machines that share a word, and how they are packed again as faults drop out.

use std::sync::Arc;

use faultsmith_sim::{Bits, Circuit, FaultId, FaultList, Line, Lit, Trits, Word};

const WORDS: usize = 4;
pub(super) const LANES: usize = 64 * WORDS;
pub(super) type Lanes = Bits<WORDS>;
pub(super) type Value = Trits<WORDS>;

/// A fault that has changed more flip-flops than this is *hyperactive*. Those slow a whole word, so they share words.
const FEW_DIFFERENCES: u32 = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Force {
    pub line: Line,
    /// What the line carries without the fault.
    pub lit: Lit,
    pub lane: u16,
    pub value: bool,
}

#[derive(Debug)]
pub(super) struct Members {
    pub faults: Vec<FaultId>,
    /// In the order of their lines.
    pub forces: Vec<Force>,
}

#[derive(Clone, Debug)]
pub(super) struct Group {
    pub members: Arc<Members>,
    pub live: Lanes,
    pub possibly_detected: Lanes,
    /// The flip-flops in which some lane differs from the good machine.
    pub state: Vec<(u32, Value)>,
}

#[inline(always)]
pub(super) fn insert(lanes: &mut Lanes, lane: usize, member: bool) {
    lanes.0[lane / 64] |= u64::from(member) << (lane % 64);
}

#[inline(always)]
pub(super) fn put(value: &mut Value, lane: usize, to: Option<bool>) {
    for (rail, set) in [(&mut value.one, to == Some(true)), (&mut value.zero, to == Some(false))] {
        rail.0[lane / 64] &= !(1 << (lane % 64));
        insert(rail, lane, set);
    }
}

impl Group {
    pub fn new(circuit: &Circuit, list: &FaultList, faults: Vec<FaultId>) -> Self {
        let mut forces = vec![];
        for (&id, lane) in faults.iter().zip(0..) {
            let injections = list.get(id).injections.iter();
            forces.extend(injections.map(|at| Force {
                line: at.line,
                lit: at.line.lit(circuit),
                lane,
                value: at.value,
            }));
        }
        forces.sort_by_key(|force| force.line);
        let live = Lanes::first(faults.len());
        Self { members: Arc::new(Members { faults, forces }), live, possibly_detected: Lanes::NONE, state: vec![] }
    }

    pub fn faults(&self, lanes: Lanes) -> impl Iterator<Item = FaultId> {
        lanes.each().map(|lane| self.members.faults[lane])
    }

    /// For each flip-flop of [`Self::state`], the live lanes that hold the opposite of a known good value.
    pub fn effects(&self, good: &[Option<bool>]) -> impl Iterator<Item = Lanes> {
        self.state.iter().map(|&(index, value)| value.opposite(Value::splat(good[index as usize])) & self.live)
    }
}

/// The live faults in as few groups as hold them: the quiet ones, the active ones, then the hyperactive ones.
pub(super) fn repack(circuit: &Circuit, list: &FaultList, groups: &[Group], good: &[Option<bool>]) -> Vec<Group> {
    let differing = |group: &Group, &(index, value): &(u32, Value)| {
        (value.changed(Value::splat(good[index as usize])) & group.live).each()
    };
    let mut order = vec![];
    for (old, group) in groups.iter().enumerate() {
        let mut differences = [0; LANES];
        group.state.iter().flat_map(|entry| differing(group, entry)).for_each(|lane| differences[lane] += 1);
        let activity = |lane: usize| u8::from(differences[lane] > 0) + u8::from(differences[lane] > FEW_DIFFERENCES);
        order.extend(group.live.each().map(|lane| (activity(lane), group.members.faults[lane], old * LANES + lane)));
    }
    order.sort_unstable();

    let members = order.chunks(LANES).map(|chunk| chunk.iter().map(|&(_, id, _)| id).collect());
    let mut packed: Vec<Group> = members.map(|faults| Group::new(circuit, list, faults)).collect();
    let mut moved = vec![0; groups.len() * LANES];
    for (new, &(.., old)) in order.iter().enumerate() {
        moved[old] = new;
        let was_possible = groups[old / LANES].possibly_detected.get(old % LANES);
        insert(&mut packed[new / LANES].possibly_detected, new % LANES, was_possible);
    }
    let entries = groups.iter().enumerate().flat_map(|(old, group)| group.state.iter().map(move |entry| (old, entry)));
    let mut entries: Vec<_> = entries.collect();
    entries.sort_by_key(|(_, entry)| entry.0);
    for (old, entry @ &(index, value)) in entries {
        for lane in differing(&groups[old], entry) {
            let new = moved[old * LANES + lane];
            let state = &mut packed[new / LANES].state;
            if state.last().is_none_or(|last| last.0 != index) {
                state.push((index, Value::splat(good[index as usize])));
            }
            let last = state.len() - 1;
            put(&mut state[last].1, new % LANES, value.get(lane));
        }
    }
    packed
}
