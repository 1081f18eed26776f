//! The responses of a circuit that has several faults of any models at once.
//!
//! One fault can change what another's conditions read, so all are read in the faulty machine, which is simulated
//! again until no fault starts or stops acting.

use crate::{Bits, Circuit, Fault, FaultId, FaultList, Line, Lit, NodeId, Op, Patterns, Stimuli, Trits, Word};

type Value = Trits<1>;

/// An alternative of a fault, and whether it acts in each pattern.
struct Acting<'a> {
    id: FaultId,
    fault: Fault<'a>,
    acts: Value,
}

/// An output is unknown where it depends on a fault that oscillates, or whose conditions are unknown.
pub fn faulty_responses(circuit: &Circuit, faults: &FaultList, ids: &[FaultId], stimuli: &dyn Stimuli) -> Patterns {
    let alternatives = ids.iter().flat_map(|&id| faults.alternatives(id).map(move |fault| (id, fault)));
    let mut acting: Vec<Acting<'_>> =
        alternatives.map(|(id, fault)| Acting { id, fault, acts: Value::UNKNOWN }).collect();
    let mut forced = vec![false; circuit.node_count()];
    acting.iter().flat_map(|one| one.fault.injections).for_each(|at| forced[at.line.node.index()] = true);
    let mut responses = Patterns::new(circuit.outputs().len());
    let mut values = vec![Value::UNKNOWN; circuit.node_count()];
    for word in 0..stimuli.count().div_ceil(64) {
        acting.iter_mut().for_each(|one| one.acts = Value::constant(false));
        // Without feedback, each round settles at least one more alternative. What still changes then never settles.
        for round in 0.. {
            let driven = evaluate(circuit, &acting, &forced, &mut values, |input| stimuli.word(input, word));
            let (mut settled, is_late) = (true, round > acting.len());
            for one in &mut acting {
                // A fault reads what drives its own lines, not what it makes of them.
                let own = |lit: &Lit| {
                    faults.alternatives(one.id).find_map(|fault| fault.forced(Line::output(lit.node())))?;
                    Some(driven[driven.binary_search_by_key(&lit.node(), |entry| entry.0).ok()?].1)
                };
                let read =
                    |lit: &Lit| own(lit).unwrap_or(values[lit.node().index()]).flip(Bits::splat(lit.is_inverted()));
                let mut acts = one
                    .fault
                    .conditions
                    .iter()
                    .chain(one.fault.guards)
                    .map(read)
                    .fold(Value::constant(true), Word::and);
                if is_late {
                    acts = Value::agreed(acts, one.acts);
                }
                settled &= std::mem::replace(&mut one.acts, acts) == acts;
            }
            if settled {
                break;
            }
        }
        let count = (stimuli.count() - 64 * word).min(64);
        responses.push_word(count, |output| values[circuit.outputs()[output].index()]);
    }
    responses
}

/// Fills `values`, and returns what the gate of each forced node would give by itself.
fn evaluate(
    circuit: &Circuit,
    acting: &[Acting<'_>],
    forced: &[bool],
    values: &mut [Value],
    input: impl Fn(usize) -> Value,
) -> Vec<(NodeId, Value)> {
    let mut driven = vec![];
    for node in circuit.nodes() {
        let through = |line: Line, free: Value| {
            let here = acting.iter().filter(|_| forced[node.index()]);
            here.filter_map(|one| Some((one.acts, Value::constant(one.fault.forced(line)?)))).fold(
                free,
                |free, (acts, held)| {
                    let either = Value::agreed(free, held);
                    Value {
                        one: acts.one & held.one | acts.zero & free.one | either.one,
                        zero: acts.one & held.zero | acts.zero & free.zero | either.zero,
                    }
                },
            )
        };
        let pins = circuit.fanins(node).iter().enumerate().map(|(pin, fanin)| {
            through(Line::pin(node, pin), values[fanin.node().index()].flip(Bits::splat(fanin.is_inverted())))
        });
        let free = match circuit.op(node) {
            Op::Source if node == NodeId::ONE => Value::constant(true),
            Op::Source => circuit.input_index(node).map_or(Value::UNKNOWN, &input),
            Op::Xor => pins.fold(Value::constant(false), Word::xor),
            Op::And | Op::Output => pins.fold(Value::constant(true), Word::and),
        };
        driven.extend(forced[node.index()].then_some((node, free)));
        values[node.index()] = through(Line::output(node), free);
    }
    driven
}
