//! State machines, and the notations of self-test.

use std::io::sink;
use std::path::Path;
use std::sync::LazyLock;

use faultsmith_bist::generator::Weight;
use faultsmith_bist::linear::Polynomial;
use faultsmith_bist::memory::{March, classes};
use faultsmith_bist::rows;
use faultsmith_fsm::checking::{CheckingOptions, Experiment, checking_experiment};
use faultsmith_fsm::gates::Codes;
use faultsmith_fsm::words::{clocked, sequence};
use faultsmith_fsm::{Budget, Outcome, read_machine, write_kiss2};
use faultsmith_netlist::{Diagnostic, Result, read_text};

use crate::fixtures::DETECTOR;

const OPTIONS: CheckingOptions = CheckingOptions { from: None, by_class: true, shorten: false, budget: Budget(2_000) };

pub fn machine(path: &Path) -> Result<()> {
    let machine = read_machine(path)?;
    write_kiss2(&machine, &mut sink()).unwrap();
    if machine.state_count() * machine.letter_count() < 50 {
        checking_experiment(&machine, &OPTIONS);
    }
    Ok(())
}

/// The small formats of bits: responses, sequences, state codes and rows.
pub fn words(path: &Path) -> Result<()> {
    static EXPERIMENT: LazyLock<Outcome<Experiment>> =
        LazyLock::new(|| checking_experiment(&DETECTOR, &CheckingOptions { budget: Budget::NORMAL, ..OPTIONS }));
    let (text, experiment) = (read_text(path)?, EXPERIMENT.value().unwrap());
    let entries: Vec<String> = text.lines().map(String::from).collect();
    let readings = [
        experiment.parse_response(&text).and_then(|observed| experiment.judge(&observed)).map(drop),
        sequence(&DETECTOR, &text).map(drop),
        clocked(&text, 1).map(drop),
        Codes::parse(&DETECTOR, &entries).map(drop),
    ];
    readings.into_iter().fold(rows::read(path).map(drop), Result::or)
}

pub fn march(path: &Path) -> Result<()> {
    let test = March::parse(&read_text(path)?)?;
    let again = March::parse(&test.to_string()).expect("a March test reads back");
    assert_eq!(again.length(), test.length());
    classes()[0].covered(&test);
    Ok(())
}

pub fn polynomial(path: &Path) -> Result<()> {
    let text = read_text(path)?;
    let _ = text.parse::<Weight>();
    let polynomial: Polynomial =
        text.trim().parse().map_err(|cause: String| Diagnostic::new("polynomial", cause, ""))?;
    assert_eq!(polynomial.to_string().parse(), Ok(polynomial));
    polynomial.power_of_x(1000);
    Ok(())
}
