//! What every kind of `sim` prints.

use std::io::{self, Write};

use faultsmith_netlist::Result;
use faultsmith_sim::{Column, Design, Patterns, TestFile};
use serde_json::{Value, json};

use crate::commands::Status;
use crate::console::counted;
use crate::outputs::Outputs;
use crate::pattern_file::WrongResponses;
use crate::summary::{headline, joined};

pub struct Simulated<'a> {
    pub design: &'a Design,
    /// The inputs and the outputs.
    pub columns: [&'a [Column]; 2],
    pub responses: &'a Patterns,
    pub injected: &'a [String],
    /// The patterns that the injected faults change, if there are such faults.
    pub changed: Option<&'a [usize]>,
    pub wrong: Option<WrongResponses>,
    /// What a pattern is called.
    pub noun: &'static str,
}

impl Simulated<'_> {
    /// Writes the `.test` and `.json` files, and prints the result with the keys of `more`. With `lists`, the text is
    /// the `.test` file.
    pub fn finish(
        &self,
        outputs: &Outputs,
        more: Value,
        lists: bool,
        write_test: impl Fn(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        outputs.write("test", &write_test)?;
        outputs.finish(
            || joined(self.json(), more),
            |out| match lists {
                true => write_test(out),
                false => writeln!(out, "{}\n{}", headline(self.design), counted(self.responses.len(), self.noun)),
            },
        )
    }

    pub fn check(&self) -> Status {
        self.wrong.as_ref().map_or(Status::Done, WrongResponses::check)
    }

    fn json(&self) -> Value {
        let Self { design, responses, .. } = *self;
        let [inputs, outputs] = self.columns.map(|columns| Vec::from_iter(columns.iter().map(|at| at.name(design))));
        let mut json = json!({
            "design": design.netlist.top().name.as_str(),
            "patterns": responses.len(),
            "injected": self.injected,
            "inputs": inputs,
            "outputs": outputs,
            "responses": Vec::from_iter((0..responses.len()).map(|index| TestFile::digits(responses, index))),
        });
        if let Some(changed) = self.changed {
            json["changed_patterns"] = changed.iter().map(|index| index + 1).collect();
        }
        if let Some(wrong) = &self.wrong {
            json["wrong_responses"] = json!(wrong.count());
        }
        json
    }
}
