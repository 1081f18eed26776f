//! Orders each column so that few wires cross, then sets the heights so that many run straight.

use super::Shape;
use super::layers::Layered;
use super::symbol::{GRID, Symbol};

const ORDERING_SWEEPS: usize = 12;
const STRAIGHTENING_SWEEPS: usize = 9;
/// The least room between two parts, or between a wire and anything else.
const GAP: i32 = 4;
/// Spaces the nodes evenly while only their order matters. It is more than any part's pins span.
const RANK: i32 = 1 << 12;

/// A part, or a wire on its way past a column.
#[derive(Clone, Debug)]
pub struct Node {
    pub part: Option<usize>,
    pub y: i32,
    above: i32,
    below: i32,
    /// On the left, then on the right.
    pub taps: [Vec<Tap>; 2],
    /// Whether its inputs may swap places.
    commutes: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Tap {
    pub wire: usize,
    /// An index into the part's inputs or outputs.
    pub pin: usize,
    /// From the node's middle.
    pub y: i32,
}

pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;

/// Each column from top to bottom.
pub fn place(layered: &Layered, symbols: &[Symbol]) -> Vec<Vec<Node>> {
    let mut columns = nodes(layered, symbols);
    columns.iter_mut().for_each(|column| space_evenly(column));
    let mut best = (usize::MAX, vec![]);
    for sweep in 0..ORDERING_SWEEPS {
        sweep_over(&mut columns, sweep % 2 == 0, reorder);
        (0..columns.len()).for_each(|index| swap_neighbours(&mut columns, index));
        let count = columns.windows(2).map(|pair| crossings(&links(&pair[1], LEFT, &pair[0]).concat())).sum();
        if count < best.0 {
            best = (count, columns.clone());
        }
    }
    let mut columns = best.1;
    for column in &mut columns {
        let none = vec![vec![]; column.len()];
        settle(column, &none, true);
    }
    for sweep in 0..STRAIGHTENING_SWEEPS {
        sweep_over(&mut columns, sweep % 2 == 0, |column, side, other| {
            let wishes = wishes(column, side, other);
            settle(column, &wishes, false);
        });
    }
    for index in (0..columns.len()).rev().chain(0..columns.len()) {
        straighten(&mut columns, index);
    }
    let top = columns.iter().flatten().map(|node| node.y - node.above).min().unwrap_or(0).div_euclid(GRID) * GRID;
    columns.iter_mut().flatten().for_each(|node| node.y += 2 * GRID - top);
    columns
}

impl Node {
    pub fn bottom(&self) -> i32 {
        self.y + self.below
    }

    /// The least distance from its middle to that of the next node down.
    fn distance(&self, next: &Self) -> i32 {
        (self.below + GAP + next.above + GRID - 1) / GRID * GRID
    }
}

fn nodes(layered: &Layered, symbols: &[Symbol]) -> Vec<Vec<Node>> {
    let mut columns = vec![vec![]; layered.columns.iter().max().map_or(0, |last| last + 1)];
    // Each wire's first driver and last reader.
    let mut spans = vec![(usize::MAX, 0); layered.nets.len()];
    for (index, (part, symbol)) in layered.parts.iter().zip(symbols).enumerate() {
        let taps = [(&part.inputs, &symbol.inputs), (&part.outputs, &symbol.outputs)].map(|(pins, ports)| {
            let tap = |pin: usize| Some(Tap { wire: pins[pin].net?, pin, y: ports[pin].y });
            (0..pins.len()).filter_map(tap).collect::<Vec<_>>()
        });
        let column = layered.columns[index];
        taps[LEFT].iter().for_each(|tap| spans[tap.wire].1 = spans[tap.wire].1.max(column));
        taps[RIGHT].iter().for_each(|tap| spans[tap.wire].0 = spans[tap.wire].0.min(column));
        let commutes = matches!(part.shape, Shape::And | Shape::Or | Shape::Xor)
            && part.inputs.iter().all(|pin| pin.net.is_some() && pin.inverted == part.inputs[0].inverted);
        columns[column].push(Node {
            part: Some(index),
            y: 0,
            above: symbol.above,
            below: symbol.below,
            taps,
            commutes,
        });
    }
    for (wire, &(first, last)) in spans.iter().enumerate() {
        let taps = [0; 2].map(|_| vec![Tap { wire, pin: 0, y: 0 }]);
        let node = Node { part: None, y: 0, above: 3, below: 3, taps, commutes: false };
        (first.saturating_add(1)..last).for_each(|column| columns[column].push(node.clone()));
    }
    columns
}

/// Visits each column with the side that faces the column visited before, and that column.
fn sweep_over(columns: &mut [Vec<Node>], forwards: bool, visit: impl Fn(&mut [Node], usize, &[Node])) {
    for step in 1..columns.len() {
        let (before, after) = columns.split_at_mut(if forwards { step } else { columns.len() - step });
        let (left, right) = (&mut before[before.len() - 1], &mut after[0]);
        if forwards { visit(right, LEFT, left) } else { visit(left, RIGHT, right) }
    }
}

/// The wires at one side of a column with their heights, sorted.
fn ends(column: &[Node], side: usize) -> Vec<(usize, i32)> {
    let mut ends: Vec<_> =
        column.iter().flat_map(|node| node.taps[side].iter().map(|tap| (tap.wire, node.y + tap.y))).collect();
    ends.sort_unstable();
    ends
}

fn heights(ends: &[(usize, i32)], wire: usize) -> impl Iterator<Item = i32> {
    ends[ends.partition_point(|end| end.0 < wire)..].iter().take_while(move |end| end.0 == wire).map(|end| end.1)
}

/// For each node, the heights of both ends of each connection to the `other` column: its own end first.
fn links(column: &[Node], side: usize, other: &[Node]) -> Vec<Vec<(i32, i32)>> {
    let ends = ends(other, 1 - side);
    let of = |node: &Node| {
        node.taps[side].iter().flat_map(|tap| heights(&ends, tap.wire).map(|far| (node.y + tap.y, far))).collect()
    };
    column.iter().map(of).collect()
}

/// For each node, the heights at which one of its wires would be straight.
fn wishes(column: &[Node], side: usize, other: &[Node]) -> Vec<Vec<i32>> {
    let wish = |(node, links): (&Node, Vec<(i32, i32)>)| links.iter().map(|(own, far)| node.y + far - own).collect();
    column.iter().zip(links(column, side, other)).map(wish).collect()
}

fn crossings(links: &[(i32, i32)]) -> usize {
    links.iter().map(|a| links.iter().filter(|b| a.0 < b.0 && a.1 > b.1).count()).sum()
}

fn space_evenly(column: &mut [Node]) {
    column.iter_mut().zip(0..).for_each(|(node, rank)| node.y = rank * RANK);
}

/// Sorts by the mean height of the neighbours. A node with none keeps its place.
fn reorder(column: &mut [Node], side: usize, other: &[Node]) {
    let links = links(column, side, other);
    let mean = |&at: &usize| links[at].iter().map(|link| i64::from(link.1)).sum::<i64>() / links[at].len() as i64;
    let places: Vec<usize> = (0..column.len()).filter(|&at| !links[at].is_empty()).collect();
    let mut sorted = places.clone();
    sorted.sort_by_key(mean);
    places.iter().zip(sorted).for_each(|(&place, at)| column[at].y = place as i32 * RANK);
    column.sort_by_key(|node| node.y);
}

/// Swaps the inputs of gates, and nodes that are next to each other, wherever fewer wires cross for it.
fn swap_neighbours(columns: &mut [Vec<Node>], index: usize) {
    let sources = index.checked_sub(1).map_or(vec![], |before| ends(&columns[before], RIGHT));
    for node in columns[index].iter_mut().filter(|node| node.commutes) {
        let mut places: Vec<i32> = node.taps[LEFT].iter().map(|tap| tap.y).collect();
        places.sort_unstable();
        node.taps[LEFT].sort_by_key(|tap| heights(&sources, tap.wire).next());
        node.taps[LEFT].iter_mut().zip(places).for_each(|(tap, y)| tap.y = y);
    }
    let sides = [LEFT, RIGHT].map(|side| links(&columns[index], side, beside(columns, index, side)));
    let cost = |upper: usize, lower: usize| -> usize {
        let on = |side: &Vec<Vec<(i32, i32)>>| -> usize {
            side[upper].iter().map(|a| side[lower].iter().filter(|b| a.1 > b.1).count()).sum()
        };
        sides.iter().map(on).sum()
    };
    // Each node moves to the place where it crosses least, which also gets it past nodes that make no difference.
    let mut order: Vec<usize> = (0..columns[index].len()).collect();
    for node in 0..order.len() {
        let from = order.iter().position(|&at| at == node).unwrap_or(0);
        order.remove(from);
        let mut totals = vec![0_isize];
        for &other in &order {
            totals.push(totals[totals.len() - 1] + cost(other, node) as isize - cost(node, other) as isize);
        }
        order.insert((0..totals.len()).min_by_key(|&to| (totals[to], to.abs_diff(from))).unwrap_or(from), node);
    }
    order.iter().zip(0..).for_each(|(&at, rank)| columns[index][at].y = rank * RANK);
    columns[index].sort_by_key(|node| node.y);
}

fn beside(columns: &[Vec<Node>], index: usize, side: usize) -> &[Node] {
    let at = if side == LEFT { index.checked_sub(1) } else { Some(index + 1) };
    at.and_then(|at| columns.get(at)).map_or(&[], |column| column)
}

/// The heights nearest to the wishes that keep the nodes in order and apart, by pooling adjacent violators. A node
/// with no wish follows the others. `afresh` forgets the heights so far.
fn settle(column: &mut [Node], wishes: &[Vec<i32>], afresh: bool) {
    let mut offsets = vec![0; column.len()];
    (1..column.len()).for_each(|at| offsets[at] = offsets[at - 1] + column[at - 1].distance(&column[at]));
    let centred = -offsets.last().unwrap_or(&0) / 2;
    // Runs of nodes that touch: the first of each, its members' wishes less their offsets, and where it goes.
    let mut runs: Vec<(usize, Vec<i32>, i32)> = vec![];
    for (at, node) in column.iter().enumerate() {
        // A long wire counts twice, since a bend in it is the most distracting.
        let mut pooled: Vec<i32> = wishes[at].repeat(1 + usize::from(node.part.is_none()));
        pooled.iter_mut().for_each(|wish| *wish -= offsets[at]);
        let (mut first, idle) = (at, if afresh { centred } else { node.y - offsets[at] });
        loop {
            pooled.sort_unstable();
            let median =
                if pooled.is_empty() { idle } else { (pooled[pooled.len() / 2] + pooled[(pooled.len() - 1) / 2]) / 2 };
            let y = median.div_euclid(GRID) * GRID;
            match runs.pop_if(|run| run.2 > y) {
                Some(run) => (first, _) = (run.0, pooled.extend(run.1)),
                None => break runs.push((first, pooled, y)),
            }
        }
    }
    for (first, _, y) in runs {
        (first..column.len()).for_each(|at| column[at].y = y + offsets[at]);
    }
}

/// Moves each node, within the room that it has, to where most of its wires are straight.
fn straighten(columns: &mut [Vec<Node>], index: usize) {
    let [left, right] = [LEFT, RIGHT].map(|side| wishes(&columns[index], side, beside(columns, index, side)));
    let column = &mut columns[index];
    for at in (0..column.len()).chain((0..column.len()).rev()) {
        let node = &column[at];
        let least = at.checked_sub(1).map_or(i32::MIN, |up| column[up].y + column[up].distance(node));
        let most = column.get(at + 1).map_or(i32::MAX, |down| down.y - node.distance(down));
        let wishes = || left[at].iter().chain(&right[at]).copied();
        let cost =
            |&y: &i32| (wishes().filter(|&wish| wish != y).count(), wishes().map(|wish| (wish - y).abs()).sum::<i32>());
        let choices = [node.y].into_iter().chain(wishes().map(|wish| wish.clamp(least, most)));
        column[at].y = choices.min_by_key(cost).unwrap_or(node.y);
    }
}
