//! Equivalent states, connectivity, and what a machine leaves open.

use faultsmith_sim::strong_components;

use crate::alphabet::Numbering;
use crate::pairs::PairGraph;
use crate::{Letter, Machine, Purpose, State};

/// The transitions, reversed.
pub(crate) struct Predecessors {
    letters: usize,
    starts: Vec<u32>,
    sources: Vec<State>,
}

impl Predecessors {
    pub fn new(machine: &Machine) -> Self {
        let letters = machine.letter_count();
        let edges = || {
            machine.states().flat_map(|state| {
                let slot =
                    move |letter: Letter| Some(machine.step(state, letter)?.next.index() * letters + letter.index());
                machine.letters().filter_map(slot).map(move |slot| (slot, state))
            })
        };
        let mut starts = vec![0; machine.state_count() * letters + 1];
        edges().for_each(|(slot, _)| starts[slot] += 1);
        (1..starts.len()).for_each(|slot| starts[slot] += starts[slot - 1]);
        let mut sources = vec![State(0); starts[starts.len() - 1] as usize];
        for (slot, state) in edges() {
            starts[slot] -= 1;
            sources[starts[slot] as usize] = state;
        }
        Self { letters, starts, sources }
    }

    pub fn of(&self, state: State, letter: Letter) -> &[State] {
        let slot = state.index() * self.letters + letter.index();
        &self.sources[self.starts[slot] as usize..self.starts[slot + 1] as usize]
    }

    fn of_any(&self, state: State) -> &[State] {
        let slot = state.index() * self.letters;
        &self.sources[self.starts[slot] as usize..self.starts[slot + self.letters] as usize]
    }
}

/// The states with each label, ordered by their first state.
fn classes(labels: &[usize]) -> Vec<Vec<State>> {
    let (mut numbers, mut classes) = (Numbering::default(), Vec::<Vec<State>>::new());
    for (label, state) in labels.iter().zip((0..).map(State)) {
        let number = numbers.number(label) as usize;
        classes.resize_with(classes.len().max(number + 1), Vec::new);
        classes[number].push(state);
    }
    classes
}

/// The groups of two or more states that answer every sequence alike, leaving the same things open (Hopcroft 1971).
pub fn equivalent_states(machine: &Machine) -> Vec<Vec<State>> {
    let mut rows = Numbering::default();
    let row =
        |state| machine.letters().map(|letter| machine.step(state, letter).map(|step| step.output)).collect::<Vec<_>>();
    let mut labels: Vec<_> = machine.states().map(|state| rows.number(row(state)) as usize).collect();
    let mut blocks = classes(&labels);
    let mut places = vec![0; labels.len()];
    blocks.iter().flat_map(|block| block.iter().enumerate()).for_each(|(place, state)| places[state.index()] = place);
    let predecessors = Predecessors::new(machine);
    let mut pending: Vec<_> = (0..blocks.len()).collect();
    let mut is_pending = vec![true; blocks.len()];
    while let Some(label) = pending.pop() {
        is_pending[label] = false;
        let splitter = blocks[label].clone();
        for letter in machine.letters() {
            let sources = splitter.iter().flat_map(|&state| predecessors.of(state, letter));
            let mut sources: Vec<_> = sources.map(|&source| (labels[source.index()], source)).collect();
            sources.sort_unstable();
            for part in sources.chunk_by(|a, b| a.0 == b.0) {
                let (old, new) = (part[0].0, blocks.len());
                if part.len() == blocks[old].len() {
                    continue;
                }
                for (place, &(_, state)) in part.iter().enumerate() {
                    let hole = places[state.index()];
                    blocks[old].swap_remove(hole);
                    if let Some(moved) = blocks[old].get(hole) {
                        places[moved.index()] = hole;
                    }
                    (labels[state.index()], places[state.index()]) = (new, place);
                }
                blocks.push(part.iter().map(|&(_, state)| state).collect());
                is_pending.push(false);
                let next = if is_pending[old] || part.len() <= blocks[old].len() { new } else { old };
                is_pending[next] = true;
                pending.push(next);
            }
        }
    }
    classes(&labels).into_iter().filter(|class| class.len() > 1).collect()
}

/// The pairs that no specified sequence tells apart. `None` if the machine is too large to look at each pair.
pub fn compatible_pairs(machine: &Machine) -> Option<Vec<(State, State)>> {
    Some(PairGraph::new(machine, Purpose::Distinguishing)?.hopeless().collect())
}

/// The strongly connected components that `roots` reach, ordered by their first state.
fn components_from(machine: &Machine, roots: impl Iterator<Item = State>) -> Vec<Vec<State>> {
    let (predecessors, state) = (Predecessors::new(machine), |index: usize| State(index as u32));
    let mut components = strong_components(
        machine.state_count(),
        roots.map(State::index),
        |at| machine.letters().filter_map(move |letter| Some(machine.step(state(at), letter)?.next.index())),
        |at| predecessors.of_any(state(at)).iter().map(|before| before.index()),
    );
    components.sort_unstable();
    components.into_iter().map(|members| members.into_iter().map(state).collect()).collect()
}

pub fn components(machine: &Machine) -> Vec<Vec<State>> {
    components_from(machine, machine.states())
}

pub fn unreachable_states(machine: &Machine, from: State) -> Vec<State> {
    let mut seen = vec![false; machine.state_count()];
    components_from(machine, [from].into_iter()).iter().flatten().for_each(|state| seen[state.index()] = true);
    machine.states().filter(|state| !seen[state.index()]).collect()
}

/// Two states such that the first does not reach the second. `None` if the machine is strongly connected.
pub fn missing_path(machine: &Machine) -> Option<(State, State)> {
    let outside = components(machine).get(1)?[0];
    Some(unreachable_states(machine, State(0)).first().map_or((outside, State(0)), |&lost| (State(0), lost)))
}

/// Each state that lacks a next state somewhere, with the first such letter.
pub fn unspecified(machine: &Machine) -> Vec<(State, Letter)> {
    first_letters(machine, |state, letter| machine.step(state, letter).is_none())
}

/// Each state that has a don't-care output bit somewhere, with the first such letter.
pub fn open_outputs(machine: &Machine) -> Vec<(State, Letter)> {
    first_letters(machine, |state, letter| {
        machine.step(state, letter).is_some_and(|step| !machine.output(step.output).is_word())
    })
}

fn first_letters(machine: &Machine, wanted: impl Fn(State, Letter) -> bool) -> Vec<(State, Letter)> {
    machine
        .states()
        .filter_map(|state| Some((state, machine.letters().find(|&letter| wanted(state, letter))?)))
        .collect()
}
