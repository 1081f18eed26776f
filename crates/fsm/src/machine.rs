//! A Mealy machine: the rows that the user wrote, and the table by state and letter that the algorithms use.

use faultsmith_netlist::{Diagnostic, Result, did_you_mean};

use crate::alphabet::{Alphabet, Diagram, Diagrams, Numbering, Refusal};
use crate::{Cube, Letter};

/// The most input bits, and the most output bits.
pub(crate) const MOST_BITS: usize = 1024;
/// The most states times letters.
const MOST_ENTRIES: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State(pub u32);

impl State {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One of a machine's output cubes. Unequal ones may still overlap: see [`Machine::differ`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Output(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub next: State,
    pub output: Output,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub input: Cube,
    /// `None` stands for every state.
    pub from: Option<State>,
    /// `None` leaves the next state open.
    pub to: Option<State>,
    pub output: Cube,
    /// In the file, or 0.
    pub line: u32,
}

/// A machine as it was written. Rows may overlap where they agree.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    pub inputs: usize,
    pub outputs: usize,
    /// In order of first appearance as a present state; then those that are only next states.
    pub states: Vec<String>,
    pub reset: Option<State>,
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug)]
pub struct Machine {
    table: Table,
    alphabet: Alphabet,
    outputs: Vec<Cube>,
    /// By state, then letter.
    steps: Vec<Option<Step>>,
    complete: bool,
    open_outputs: bool,
}

/// What the rows say of one state and word: the next state and the output.
type Entry = (Option<State>, Cube);

impl Machine {
    /// Refuses rows of the wrong width and rows that contradict each other.
    pub fn new(table: Table) -> Result<Self> {
        table.check()?;
        let mut diagrams = Diagrams::default();
        let mut entries = Numbering::<Entry>::default();
        entries.number((None, vec![None; table.outputs].into_iter().collect()));
        let mut behaviours = vec![Diagram::Leaf(0); table.states.len()];
        for (index, row) in table.rows.iter().enumerate() {
            let said = diagrams.cube(&row.input, entries.number((row.to, row.output.clone())));
            let states = row.from.map_or(0..behaviours.len(), |from| from.index()..from.index() + 1);
            for state in states {
                let mut agree = |a: u32, b: u32| {
                    let both = combine(&entries.values[a as usize], &entries.values[b as usize])?;
                    Some(entries.number(both))
                };
                behaviours[state] = match diagrams.join(behaviours[state], said, true, &mut agree) {
                    Ok(behaviour) => behaviour,
                    Err(Refusal::Conflict) => return Err(table.contradiction(index, State(state as u32))),
                    Err(Refusal::TooLarge) => return Err(too_many_classes()),
                };
            }
        }
        let alphabet = Alphabet::new(diagrams, &behaviours, table.inputs).map_err(|_| too_many_classes())?;
        if alphabet.words.len() * behaviours.len() > MOST_ENTRIES {
            return Err(too_many_classes());
        }
        let mut outputs = Numbering::default();
        let by_entry: Vec<_> = (entries.values.into_iter())
            .map(|(next, output)| next.map(|next| Step { next, output: Output(outputs.number(output)) }))
            .collect();
        let mut steps = Vec::new();
        for &behaviour in &behaviours {
            steps.extend(alphabet.words.iter().map(|word| by_entry[alphabet.leaf(behaviour, word) as usize]));
        }
        let outputs = outputs.values;
        let open_outputs = steps.iter().flatten().any(|step| !outputs[step.output.0 as usize].is_word());
        Ok(Self { table, alphabet, outputs, complete: steps.iter().all(Option::is_some), open_outputs, steps })
    }

    /// The same machine with a letter for each word, unless that is too large.
    pub(crate) fn by_word(&self) -> Option<Self> {
        (self.table.inputs < 32 && (self.state_count() as u64) << self.table.inputs <= MOST_ENTRIES as u64)
            .then_some(())?;
        let alphabet = Alphabet::of_words(self.table.inputs);
        let letters: Vec<_> = alphabet.words.iter().map(|word| self.letter(word)).collect();
        let steps =
            self.states().flat_map(|state| letters.iter().map(move |&letter| self.step(state, letter))).collect();
        Some(Self { table: self.table.clone(), alphabet, outputs: self.outputs.clone(), steps, ..*self })
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    pub fn state_count(&self) -> usize {
        self.table.states.len()
    }

    pub fn states(&self) -> impl ExactSizeIterator<Item = State> + DoubleEndedIterator + Clone + use<> {
        (0..self.state_count() as u32).map(State)
    }

    /// The reset state, or else the first.
    pub fn start(&self) -> State {
        self.table.reset.unwrap_or(State(0))
    }

    pub fn name(&self, state: State) -> &str {
        &self.table.states[state.index()]
    }

    /// The state of this name.
    pub fn state(&self, name: &str) -> Result<State> {
        self.states().find(|&state| self.name(state) == name).ok_or_else(|| {
            let remedy = did_you_mean(name, &self.table.states, "name a state of the table");
            Diagnostic::new("unknown-state", format!("the machine has no state `{name}`"), remedy)
        })
    }

    pub fn letter_count(&self) -> usize {
        self.alphabet.words.len()
    }

    pub fn letters(&self) -> impl ExactSizeIterator<Item = Letter> + DoubleEndedIterator + Clone + use<> {
        (0..self.letter_count() as u32).map(Letter)
    }

    /// The smallest input word of a letter.
    pub fn word(&self, letter: Letter) -> &Cube {
        &self.alphabet.words[letter.index()]
    }

    /// The letter that holds an input word.
    pub fn letter(&self, word: &Cube) -> Letter {
        self.alphabet.letter(word)
    }

    pub fn output(&self, output: Output) -> &Cube {
        &self.outputs[output.0 as usize]
    }

    /// Whether some bit is 0 in one output and 1 in the other.
    pub fn differ(&self, a: Output, b: Output) -> bool {
        a != b && (!self.open_outputs || self.output(a).conflict(self.output(b)).is_some())
    }

    /// `None` where the next state is unspecified.
    pub fn step(&self, state: State, letter: Letter) -> Option<Step> {
        self.steps[state.index() * self.letter_count() + letter.index()]
    }

    /// The steps that a sequence takes, up to the first unspecified one.
    pub fn walk<'a>(&'a self, from: State, sequence: &'a [Letter]) -> impl Iterator<Item = Step> + 'a {
        sequence.iter().scan(from, |state, &letter| self.step(*state, letter).inspect(|step| *state = step.next))
    }

    /// Where a sequence ends, if all its steps are specified.
    pub fn end(&self, from: State, sequence: &[Letter]) -> Option<State> {
        sequence.iter().try_fold(from, |state, &letter| self.step(state, letter).map(|step| step.next))
    }

    /// Whether every state has a next state for every word.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    /// Whether some transition has a don't-care output bit.
    pub fn has_open_outputs(&self) -> bool {
        self.open_outputs
    }

    pub fn is_fully_specified(&self) -> bool {
        self.complete && !self.open_outputs
    }
}

fn combine(a: &Entry, b: &Entry) -> Option<Entry> {
    let agree = a.0.zip(b.0).is_none_or(|(a, b)| a == b);
    Some((a.0.or(b.0), a.1.meet(&b.1).filter(|_| agree)?))
}

fn too_many_classes() -> Diagnostic {
    let cause = "the states tell more classes of input words apart than can be held";
    Diagnostic::new("too-large", cause, "split the machine, or tie inputs that need no test")
}

impl Table {
    fn check(&self) -> Result<()> {
        if self.states.is_empty() {
            return Err(Diagnostic::new(
                "empty-machine",
                "the machine has no states",
                "give a row for each transition",
            ));
        }
        if self.inputs.max(self.outputs) > MOST_BITS {
            let cause = format!("the machine has more than the limit of {MOST_BITS} inputs or outputs");
            return Err(Diagnostic::new("too-large", cause, "split the machine"));
        }
        for row in &self.rows {
            for (what, cube, width) in [("input", &row.input, self.inputs), ("output", &row.output, self.outputs)] {
                if cube.width() != width {
                    let cause = format!("the {what} is {} wide, but the machine's is {width}", cube.width());
                    let remedy = format!("give each {what} bit as 0, 1 or -");
                    return Err(Diagnostic::new("wrong-width", cause, remedy).at_line(row.line));
                }
            }
        }
        Ok(())
    }

    /// Names the earlier row that a row contradicts in `state`.
    fn contradiction(&self, index: usize, state: State) -> Diagnostic {
        let row = &self.rows[index];
        let clash = |earlier: &Row| {
            let input = earlier.input.meet(&row.input).filter(|_| earlier.from.is_none_or(|from| from == state))?;
            let (what, here, there) = match row.to.zip(earlier.to).filter(|(a, b)| a != b) {
                Some((a, b)) => ("goes to", self.states[a.index()].clone(), self.states[b.index()].clone()),
                None => row
                    .output
                    .conflict(&earlier.output)
                    .map(|_| ("gives", row.output.to_string(), earlier.output.to_string()))?,
            };
            let name = &self.states[state.index()];
            Some(format!(
                "under input {input}, state `{name}` {what} `{here}` here, but `{there}` on line {}",
                earlier.line
            ))
        };
        let cause = self.rows[..index].iter().find_map(clash).unwrap_or_else(|| "this row contradicts another".into());
        Diagnostic::new("contradictory-rows", cause, "make the rows agree, or their inputs disjoint").at_line(row.line)
    }
}
