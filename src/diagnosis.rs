//! From a chip's failures to a diagnosis: of its chains if one is broken, and otherwise of its logic.

use faultsmith_diagnose::{ChainDiagnoser, ChainDiagnosis, Diagnoser, Diagnosis, FailLog, Strobes};
use faultsmith_sim::Patterns;

use crate::access::Test;
use crate::sequential::diagnose::diagnose_march;

pub struct Diagnosers<'a> {
    test: &'a Test<'a>,
    patterns: &'a Patterns,
    /// The responses that the tester compared with, if they are known.
    expected: Option<&'a Patterns>,
    strobes: &'a Strobes,
    chains: Option<ChainDiagnoser<'a>>,
}

impl<'a> Diagnosers<'a> {
    pub fn new(
        test: &'a Test<'a>,
        patterns: &'a Patterns,
        expected: Option<&'a Patterns>,
        strobes: &'a Strobes,
    ) -> Self {
        let chains = test
            .scan()
            .filter(|scan| !scan.plan.pins.is_addressed())
            .map(|scan| ChainDiagnoser::new(scan, patterns, strobes));
        Self { test, patterns, expected, strobes, chains }
    }

    /// One thread's function from a log to its diagnosis.
    pub fn worker(&self) -> impl FnMut(&FailLog) -> (Diagnosis, Option<ChainDiagnosis>) {
        let mut logic = None;
        move |log| {
            if let Some(scan) =
                self.test.scan().filter(|scan| scan.plan.pins.is_addressed() && !log.chain_test.is_empty())
            {
                return (diagnose_march(scan, log), None);
            }
            let broken = self.chains.as_ref().and_then(|chains| chains.diagnose(log));
            let diagnosis = match &broken {
                Some(broken) => broken.diagnosis.clone(),
                None => logic.get_or_insert_with(|| self.for_logic()).diagnose(log),
            };
            (diagnosis, broken)
        }
    }

    fn for_logic(&self) -> Diagnoser<'a> {
        let diagnoser = Diagnoser::new(self.test.design(), self.test.view(), self.patterns, self.strobes);
        self.expected.iter().fold(diagnoser, |diagnoser, expected| diagnoser.expecting(expected, self.strobes))
    }
}
