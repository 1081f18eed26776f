//! Orthogonal wires in the channel between two columns. Each wire that changes height gets an upright trunk on a track.

use std::collections::BTreeMap;

use super::place::{LEFT, Node, RIGHT};
use super::symbol::GRID;

const TRACK: i32 = 9;

pub type Point = (i32, i32);

#[derive(Clone, Debug, Default)]
pub struct Wire {
    /// Each is level or upright.
    pub segments: Vec<[Point; 2]>,
    /// Where three or more meet.
    pub junctions: Vec<Point>,
}

#[derive(Clone, Debug)]
struct Trunk {
    wire: usize,
    /// The heights at which it is joined from the left, and from the right.
    joins: [Vec<i32>; 2],
}

impl Trunk {
    fn span(&self) -> (i32, i32) {
        self.joins.iter().flatten().fold((i32::MAX, i32::MIN), |(top, bottom), &y| (top.min(y), bottom.max(y)))
    }

    /// Right of `other`, this one's wire from the left would lie on the other's wire to the right.
    fn must_precede(&self, other: &Self) -> bool {
        self.wire != other.wire && self.joins[LEFT].iter().any(|y| other.joins[RIGHT].contains(y))
    }

    /// How many wires cross if this one is left of `other`.
    fn crossings(&self, other: &Self) -> isize {
        let through = |heights: &[i32], (top, bottom)| heights.iter().filter(|&&y| top < y && y < bottom).count();
        (through(&self.joins[RIGHT], other.span()) + through(&other.joins[LEFT], self.span())) as isize
    }
}

/// Adds the wires between two columns, from `x` on, and returns where the channel ends.
pub fn route(left: &[Node], right: &[Node], x: i32, wires: &mut [Wire]) -> i32 {
    let mut joins: BTreeMap<usize, [Vec<i32>; 2]> = BTreeMap::new();
    for (side, column) in [(LEFT, left), (RIGHT, right)] {
        for node in column {
            node.taps[1 - side].iter().for_each(|tap| joins.entry(tap.wire).or_default()[side].push(node.y + tap.y));
        }
    }
    let trunks = joins.into_iter().map(|(wire, joins)| Trunk { wire, joins });
    let (straight, bent): (Vec<_>, Vec<_>) = trunks.partition(|trunk| trunk.span().0 == trunk.span().1);
    let trunks = ordered(bent);
    let mut tracks: Vec<i32> = vec![];
    for trunk in &trunks {
        let (top, bottom) = trunk.span();
        let in_the_way = |other: &Trunk| other.span().0 <= bottom + GRID && top <= other.span().1 + GRID;
        let taken = trunks.iter().zip(&tracks).filter(|(other, _)| in_the_way(other)).map(|(_, &track)| track);
        tracks.push(taken.max().unwrap_or(x) + TRACK);
    }
    let end = tracks.iter().max().map_or(x, |last| last + TRACK / 2);

    for trunk in straight.iter().filter(|trunk| !trunk.joins[RIGHT].is_empty()) {
        wires[trunk.wire].segments.push([x, end].map(|x| (x, trunk.span().0)));
    }
    for (trunk, &track) in trunks.iter().zip(&tracks) {
        let (wire, (top, bottom)) = (&mut wires[trunk.wire], trunk.span());
        wire.segments.push([(track, top), (track, bottom)]);
        for &y in &trunk.joins[LEFT] {
            // Off the grid is a dogleg, which comes from the wire's first trunk.
            let first = || trunks.iter().position(|other| other.wire == trunk.wire).map_or(x, |at| tracks[at]);
            wire.segments.push([(if y % GRID == 0 { x } else { first() }, y), (track, y)]);
        }
        wire.segments.extend(trunk.joins[RIGHT].iter().filter(|&y| y % GRID == 0).map(|&y| [(track, y), (end, y)]));
        let branches = |y: &&i32| top < **y && **y < bottom || trunk.joins.iter().all(|side| side.contains(y));
        wire.junctions.extend(trunk.joins.iter().flatten().filter(branches).map(|&y| (track, y)));
        wire.junctions.dedup();
    }
    end
}

/// From left to right. Where two wires swap heights, neither can be first, so one is split by a dogleg.
fn ordered(mut left: Vec<Trunk>) -> Vec<Trunk> {
    let (mut order, mut doglegs) = (vec![], vec![]);
    while !left.is_empty() {
        let is_free = |&at: &usize| !left.iter().any(|other| other.must_precede(&left[at]));
        let regret = |&at: &usize| {
            left.iter().map(|other| (left[at].crossings(other) - other.crossings(&left[at])).max(0)).sum::<isize>()
        };
        if let Some(next) = (0..left.len()).filter(is_free).min_by_key(regret) {
            order.push(left.remove(next));
            continue;
        }
        let at = (0..left.len()).find(|&at| left.iter().any(|other| left[at].must_precede(other))).unwrap_or(0);
        let (top, bottom) = left[at].span();
        let mut y = (top + bottom) / 2 / GRID * GRID + GRID / 2;
        while doglegs.contains(&y) {
            y += GRID;
        }
        doglegs.push(y);
        let sources = std::mem::replace(&mut left[at].joins[LEFT], vec![y]);
        order.push(Trunk { wire: left[at].wire, joins: [sources, vec![y]] });
    }
    order
}
