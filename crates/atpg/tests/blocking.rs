//! Minimal cores against a search through every value that the relaxed model allows.

use faultsmith_atpg::{Grouped, Obstacle, minimal_core};
use faultsmith_sim::testing::{Shape, detects_any, exhaustive, random_circuit, random_faults};
use faultsmith_sim::{Circuit, Fault, Line, Lit, NodeId, Op, Owners, Random, Silent};

/// Without and with the fault.
type Pair = [Option<bool>; 2];

/// Gates alone or in pairs, a few in no group, and perhaps a masked output.
fn random_owners(random: &mut Random, circuit: &Circuit) -> Owners<usize> {
    let count = circuit.node_count();
    let mut gate = |node: NodeId| {
        (circuit.fanins(node).len() > 1 && random.below(10) > 0).then(|| node.index() - random.below(4) / 3)
    };
    let gates = circuit.nodes().map(&mut gate).collect();
    let pins = circuit.gates().flat_map(|node| (0..circuit.fanins(node).len()).map(move |pin| Line::pin(node, pin)));
    let sources = pins.filter(|line| line.lit(circuit).node() <= NodeId::UNKNOWN).zip(count..).collect();
    let masks = circuit.outputs().iter().copied().filter(|_| random.below(4) == 0).zip(10 * count..).collect();
    Owners { gates, sources, masks, constraints: (20 * count..).take(circuit.constraints().len()).collect() }
}

struct Model<'a> {
    circuit: &'a Circuit,
    owners: &'a Owners<usize>,
    kept: &'a dyn Fn(usize) -> bool,
    fault: Fault<'a>,
}

fn is_opposite([good, faulty]: Pair) -> bool {
    good.zip(faulty).is_some_and(|(a, b)| a != b)
}

fn pair(values: &[Pair], lit: Lit) -> Pair {
    values[lit.node().index()].map(|value| value.map(|value| value ^ lit.is_inverted()))
}

impl Model<'_> {
    /// Tries every value of the next node.
    fn has_test(&self, values: &mut Vec<Pair>) -> bool {
        if values.len() == self.circuit.node_count() {
            return self.detects(values);
        }
        self.choices(NodeId::new(values.len()), values).into_iter().any(|choice| {
            values.push(choice);
            let found = self.has_test(values);
            values.pop();
            found
        })
    }

    fn detects(&self, values: &[Pair]) -> bool {
        let holds = |lit: &Lit, machine: usize| pair(values, *lit)[machine] == Some(true);
        let mut constraints = self.circuit.constraints().iter().zip(&self.owners.constraints);
        let is_compared = |node: &&NodeId| !self.owners.masks.get(node).is_some_and(|&mask| (self.kept)(mask));
        constraints.all(|(lit, &group)| !(self.kept)(group) || holds(lit, 0))
            && self.fault.conditions.iter().all(|lit| holds(lit, 0))
            && self.fault.guards.iter().all(|lit| holds(lit, 1))
            && self.circuit.outputs().iter().filter(is_compared).any(|node| is_opposite(values[node.index()]))
    }

    fn choices(&self, node: NodeId, values: &[Pair]) -> Vec<Pair> {
        let (either, is_relaxed) = ([[Some(false); 2], [Some(true); 2]], |group: usize| !(self.kept)(group));
        let force = |line: Line, [good, faulty]: Pair| [good, self.fault.forced(line).or(faulty)];
        let mut rows: Vec<Vec<Pair>> = vec![vec![]];
        for (pin, &fanin) in self.circuit.fanins(node).iter().enumerate() {
            let line = Line::pin(node, pin);
            let is_free = self.owners.sources.get(&line).copied().is_some_and(is_relaxed);
            let reads = if is_free { either.to_vec() } else { vec![pair(values, fanin)] };
            let longer = |row: &Vec<Pair>| -> Vec<_> {
                reads.iter().map(|&at| [row, &[force(line, at)][..]].concat()).collect()
            };
            rows = rows.iter().flat_map(longer).collect();
        }
        let outputs = |pins: &Vec<Pair>| match self.circuit.op(node) {
            Op::Source if node == NodeId::ONE => vec![[Some(true); 2]],
            Op::Source if node == NodeId::UNKNOWN => vec![[None; 2]],
            Op::Source => either.to_vec(),
            _ if self.owners.gate(node).is_some_and(is_relaxed) => {
                let opposite = [[Some(false), Some(true)], [Some(true), Some(false)]];
                opposite.into_iter().filter(|_| pins.iter().copied().any(is_opposite)).chain(either).collect()
            }
            Op::Xor => vec![[0, 1].map(|machine| pins[0][machine].zip(pins[1][machine]).map(|(a, b)| a != b))],
            _ => vec![[0, 1].map(|machine| match pins.iter().any(|pin| pin[machine] == Some(false)) {
                true => Some(false),
                false => pins.iter().all(|pin| pin[machine].is_some()).then_some(true),
            })],
        };
        let mut choices: Vec<Pair> = rows.iter().flat_map(outputs).map(|at| force(Line::output(node), at)).collect();
        choices.sort_unstable();
        choices.dedup();
        choices
    }
}

fn has_test(fault: Grouped<'_, usize>, kept: &dyn Fn(usize) -> bool) -> bool {
    let Grouped { circuit, owners, faults, id } = fault;
    faults.alternatives(id).any(|fault| Model { circuit, owners, kept, fault }.has_test(&mut vec![]))
}

#[test]
fn a_core_blocks_its_fault_and_none_of_its_members_can_go() {
    let (mut sizes, mut excitations) = ([0; 5], 0);
    for seed in 0..24 {
        let mut random = Random::new(seed);
        let circuit = &random_circuit(&mut random, Shape { inputs: 3, gates: 8, hazards: seed % 3 > 0 });
        let (faults, owners) = (&random_faults(&mut random, circuit), &random_owners(&mut random, circuit));
        for id in faults.ids() {
            let fault = Grouped { circuit, owners, faults, id };
            let core = minimal_core(fault, &|_| true, &mut { u64::MAX }, &Silent);
            assert_eq!(core.is_none(), has_test(fault, &|_| true), "seed {seed}, {id:?}");
            let Some(core) = core else { continue };
            let members = &core.members;
            assert!(!has_test(fault, &|group| members.contains(&group)), "seed {seed}, {id:?}: {core:?}");
            for &gone in members {
                let rest = |group| group != gone && members.contains(&group);
                assert!(has_test(fault, &rest), "seed {seed}, {id:?}: {gone} of {core:?}");
            }
            sizes[members.len().min(4)] += 1;
            excitations += usize::from(core.obstacle == Obstacle::Excitation);
        }
    }
    assert!(sizes.iter().all(|&count| count > 15) && excitations > 15, "{sizes:?} {excitations}");
}

/// Large enough for the window to grow, and too large to try every relaxed value.
#[test]
fn just_the_faults_with_no_test_have_a_core_and_it_is_its_own_only_core() {
    let mut cores = 0;
    for seed in 0..2 {
        let mut random = Random::new(seed);
        let circuit = &random_circuit(&mut random, Shape { inputs: 6, gates: 150, hazards: seed == 1 });
        let faults = &random_faults(&mut random, circuit);
        let owners = &Owners { masks: Default::default(), ..random_owners(&mut random, circuit) };
        for id in faults.ids().step_by(7) {
            let fault = Grouped { circuit, owners, faults, id };
            let among = |allowed: &dyn Fn(usize) -> bool| minimal_core(fault, allowed, &mut { u64::MAX }, &Silent);
            let core = among(&|_| true);
            assert_eq!(core.is_none(), exhaustive(6).any(|pattern| detects_any(circuit, &pattern, faults, id)));
            let Some(core) = core.filter(|core| !core.members.is_empty()) else { continue };
            assert_eq!(among(&|group| core.members.contains(&group)).as_ref(), Some(&core));
            assert_eq!(among(&|group| core.members[1..].contains(&group)), None);
            assert_eq!(minimal_core(fault, &|_| true, &mut 100, &Silent), None);
            cores += 1;
        }
    }
    assert!(cores > 50, "{cores}");
}
