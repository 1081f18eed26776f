//! Input words and sequences, as text.

use faultsmith_fsm::{Cube, Letter, Machine};

/// A sequence as JSON lists it.
pub fn words(machine: &Machine, sequence: &[Letter]) -> Vec<String> {
    sequence.iter().map(|&letter| machine.word(letter).to_string()).collect()
}

/// Words as text. Single bits stand together, as in the textbooks.
pub fn spelled(words: &[String]) -> String {
    match words {
        [] => "(empty)".to_owned(),
        _ => words.join(if words.iter().all(|word| word.len() == 1) { "" } else { " " }),
    }
}

pub fn texts<'a>(cubes: impl IntoIterator<Item = &'a Cube>) -> Vec<String> {
    cubes.into_iter().map(Cube::to_string).collect()
}

pub fn letters(machine: &Machine, words: &[Cube]) -> Vec<Letter> {
    words.iter().map(|word| machine.letter(word)).collect()
}
