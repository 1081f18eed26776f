//! `faultsmith sim --scan none`

use std::path::Path;

use faultsmith_diagnose::FailLog;
use faultsmith_netlist::Result;
use faultsmith_sequential::{SequentialView, responses};
use faultsmith_sim::{Column, PinFault};
use serde_json::json;

use super::Sequential;
use crate::commands::Status;
use crate::console::{self, counted, pattern_numbers};
use crate::outputs::Outputs;
use crate::responses::Simulated;

pub fn run(test: &Sequential<'_>, patterns: &Path, injected: &[PinFault], outputs: &Outputs) -> Result<Status> {
    let (design, given) = (test.design(), test.read(patterns)?);
    let good = responses(&test.view.machine, test.start, &given.patterns);
    let wrong = given.wrong_responses(&good);
    let faulty = (!injected.is_empty()).then(|| SequentialView::faulty_machine(design, &test.ports, injected));
    let faulty = faulty.map(|machine| responses(&machine, test.start, &given.patterns));
    let changed = faulty.as_ref().map(|faulty| faulty.mismatches(&good));
    let values = faulty.as_ref().unwrap_or(&good);

    let names: Vec<String> = injected.iter().map(|fault| fault.name(design)).collect();
    let strobes = test.strobes();
    outputs.write("log", |out| FailLog::between(&good, values, &strobes).write(out, &strobes))?;
    let ports =
        [&test.view.inputs, &test.view.outputs].map(|ports| Vec::from_iter(ports.iter().map(|&at| Column::Port(at))));
    let (columns, changed) = ([&ports[0][..], &ports[1]], changed.as_deref());
    let simulated = Simulated { design, columns, responses: values, injected: &names, changed, wrong, noun: "cycle" };
    simulated
        .finish(outputs, json!({}), outputs.files.is_empty(), |out| test.write(out, &given.patterns, values, &names))?;
    match changed.filter(|_| !outputs.json) {
        Some([]) => console::note("no known output differs from the fault-free one"),
        Some(changed) => console::note(format_args!(
            "the response differs from the fault-free one, or turns unknown, in {}: {}",
            counted(changed.len(), "cycle"),
            pattern_numbers(changed)
        )),
        None => {}
    }
    Ok(simulated.check())
}
