//! The rules of a legible schematic, on random networks with loops, buses and open pins.

use faultsmith_sim::Random;

use super::route::Point;
use super::{Drawing, Part, Pin, Schematic, Shape};

fn random_schematic(seed: u64) -> Schematic {
    let mut random = Random::new(seed);
    let (ports, gates) = (1 + random.below(14), 1 + random.below(30));
    let nets: Vec<String> = (0..ports + gates).map(|net| "n".repeat(1 + net * 7 % 23)).collect();
    // The first net has no driver.
    let mut parts: Vec<Part> = (1..ports).map(|net| Part::source(Shape::Input, &nets[net], net)).collect();
    for net in ports..nets.len() {
        let shapes = [Shape::And, Shape::Or, Shape::Xor, Shape::Buffer, Shape::Mux, Shape::Box];
        let shape = shapes[random.below(shapes.len())];
        let count = match shape {
            Shape::Buffer => 1 + random.below(2),
            Shape::Mux => 3,
            _ => 2 + random.below(4),
        };
        let mut pin = |_| {
            let among = if random.below(20) == 0 { nets.len() } else { net };
            Pin { inverted: random.below(8) == 0, ..Pin::on(random.below(among)) }
        };
        let inputs = (0..count).map(&mut pin).collect();
        let output = if random.below(15) == 0 { random.below(net) } else { net };
        parts.push(Part { inputs, ..Part::gate(shape, &nets[net], &[], output, random.below(2) == 0) });
    }
    parts.extend((0..3).map(|_| Part::sink(Shape::Output, "out", random.below(nets.len()))));
    Schematic { nets, parts }
}

/// The corners of what two level or upright segments, or boxes, have in common.
fn common(a: [Point; 2], b: [Point; 2]) -> Option<[Point; 2]> {
    let low = |[p, q]: [Point; 2]| (p.0.min(q.0), p.1.min(q.1));
    let high = |[p, q]: [Point; 2]| (p.0.max(q.0), p.1.max(q.1));
    let from = (low(a).0.max(low(b).0), low(a).1.max(low(b).1));
    let to = (high(a).0.min(high(b).0), high(a).1.min(high(b).1));
    (from.0 <= to.0 && from.1 <= to.1).then_some([from, to])
}

#[test]
fn wires_are_orthogonal_miss_every_body_and_meet_other_nets_only_to_cross() {
    for seed in 0..60 {
        let drawing = Drawing::new(&random_schematic(seed));
        // Less the rim, into which the wires of a curved or slanted body reach.
        let bodies: Vec<[Point; 2]> = (drawing.parts.iter())
            .map(|placed| {
                let ((x, y), half) = (placed.at, placed.symbol.half - 7);
                [(x + 9, y - half), (x + placed.symbol.width - 1, y + half)]
            })
            .collect();
        for (index, &body) in bodies.iter().enumerate() {
            assert!(bodies[..index].iter().all(|&other| common(body, other).is_none()), "seed {seed}");
        }
        let wires = drawing.wires.iter().enumerate();
        let segments: Vec<_> = wires.flat_map(|(net, wire)| wire.segments.iter().map(move |&at| (net, at))).collect();
        for &(net, segment @ [from, to]) in &segments {
            assert!(from.0 == to.0 || from.1 == to.1, "seed {seed}");
            assert!(bodies.iter().all(|&body| common(segment, body).is_none()), "seed {seed}: {segment:?}");
            for &(_, other) in segments.iter().filter(|other| other.0 != net) {
                let Some([first, last]) = common(segment, other) else { continue };
                assert!(first == last && !segment.contains(&first), "seed {seed}: {segment:?} and {other:?}");
            }
        }
    }
}

#[test]
fn each_input_is_wired_to_a_driver_of_its_net_with_a_dot_at_each_branch() {
    for seed in 0..60 {
        let schematic = random_schematic(seed);
        let drawing = Drawing::new(&schematic);
        let outputs = drawing
            .parts
            .iter()
            .flat_map(|placed| placed.symbol.outputs.iter().map(|port| (placed.at.0 + port.x, placed.at.1 + port.y)));
        let outputs: Vec<Point> = outputs.collect();
        for (part, placed) in schematic.parts.iter().zip(&drawing.parts) {
            for (pin, port) in part.inputs.iter().zip(&placed.symbol.inputs) {
                let mut left = drawing.wires[pin.net.unwrap()].segments.clone();
                let mut reached = vec![[(placed.at.0 + port.x, placed.at.1 + port.y); 2]];
                let touches = |reached: &[[Point; 2]], at| reached.iter().any(|&old| common(old, at).is_some());
                while let Some(next) = left.iter().position(|&segment| touches(&reached, segment)) {
                    reached.push(left.swap_remove(next));
                }
                assert!(outputs.iter().any(|&output| touches(&reached, [output; 2])), "seed {seed}");
            }
        }
        for wire in &drawing.wires {
            for &(x, y) in wire.segments.iter().flatten() {
                let leaves = |&to: &Point| {
                    wire.segments.iter().any(|&segment| common(segment, [(x, y), to]).is_some_and(|[a, b]| a != b))
                };
                let ways = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)].into_iter().filter(leaves).count();
                assert_eq!(ways > 2, wire.junctions.contains(&(x, y)), "seed {seed} at {x}, {y}");
            }
        }
    }
}
