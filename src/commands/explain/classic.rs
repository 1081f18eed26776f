//! `faultsmith explain --algorithm`

use clap::ValueEnum;
use faultsmith_explain::{Algorithm, Trace, Verdict};
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Patterns, PinFault, Silent, Width, first_detections};
use serde_json::json;

use super::{Arguments, steps};
use crate::access::{Access, Test};
use crate::commands::Status;
use crate::console::counted;
use crate::flags::{Scan, ViewFlags, spelling};
use crate::load;
use crate::method::classic::explainer;
use crate::report::trace::Board;
use crate::summary::headline;

#[derive(Clone, Copy, ValueEnum)]
pub enum AlgorithmFlag {
    /// The truth table, the fault matrix and its minimum cover
    Table,
    /// The Boolean difference
    Difference,
    /// The equivalent normal form; it can miss a test
    Enf,
    /// Single-path sensitisation; it can miss a test
    Path,
    /// The D-algorithm: cubes, D-drive and consistency
    D,
    /// PODEM: objectives, backtrace and the decision tree
    Podem,
    /// FAN: head lines, unique sensitisation and multiple backtrace
    Fan,
    /// SOCRATES: FAN with learned implications and dominators
    Socrates,
    /// Satisfiability: the implication graph and learned clauses
    Sat,
}

impl From<AlgorithmFlag> for Algorithm {
    fn from(flag: AlgorithmFlag) -> Self {
        match flag {
            AlgorithmFlag::Table => Self::Table,
            AlgorithmFlag::Difference => Self::Difference,
            AlgorithmFlag::Enf => Self::Enf,
            AlgorithmFlag::Path => Self::Path,
            AlgorithmFlag::D => Self::D,
            AlgorithmFlag::Podem => Self::Podem,
            AlgorithmFlag::Fan => Self::Fan,
            AlgorithmFlag::Socrates => Self::Socrates,
            AlgorithmFlag::Sat => Self::Sat,
        }
    }
}

pub fn run(arguments: &Arguments, algorithm: AlgorithmFlag) -> Result<Status> {
    let subject = load::subject(&arguments.test)?;
    let view = &arguments.test.view;
    let access = Access::new(&subject, &ViewFlags { scan: view.scan.or(Some(Scan::Full)), ..*view }, false)?;
    let (design, test) = (&subject.design, Test::new(&subject, &access)?);
    let explainer = explainer(&test)?;
    let fault = PinFault::parse(design, &arguments.fault)?;
    let trace = explainer.explain(fault, algorithm.into(), arguments.backtracks.limit())?;
    let (vector, cube) = confirmed_test(&test, fault, &trace)?.unzip();
    let result = match trace.verdict {
        Verdict::Test(_) => "detected",
        Verdict::Untestable => "untestable",
        Verdict::Aborted => "aborted",
        Verdict::NotFound => "not_found",
    };
    let json = || {
        json!({
            "design": design.netlist.top().name.as_str(),
            "fault": fault.name(design),
            "algorithm": spelling(algorithm),
            "result": result,
            "testable": trace.verdict.is_testable(),
            "inputs": test.view().inputs.iter().map(|column| column.name(design)).collect::<Vec<_>>(),
            "test": vector,
            "cube": cube,
            "backtracks": trace.backtracks,
            "omitted_steps": trace.omitted,
            "steps": steps::json(&trace),
        })
    };
    let name = fault.name(design);
    arguments.outputs.write("svg", |out| out.write_all(Board::new(&trace).svg(&name).as_bytes()))?;
    arguments.outputs.finish(json, |out| {
        let scan = if design.storage_ids().len() > 0 { ", under full scan" } else { "" };
        writeln!(out, "{}\n{} by {}{scan}\n", headline(design), fault.name(design), spelling(algorithm))?;
        steps::write(out, &trace)?;
        writeln!(out, "\n{}, {}", result.replace('_', " "), counted(trace.backtracks, "backtrack"))?;
        match (&trace.verdict, vector.as_ref().zip(cube.as_ref())) {
            (_, Some((vector, cube))) if vector == cube => writeln!(out, "test {vector}, confirmed by simulation"),
            (_, Some((vector, cube))) => writeln!(out, "test {cube}, confirmed by simulation as {vector}"),
            (Verdict::Aborted, _) => writeln!(out, "raise `--backtrack-limit`, or try `--algorithm sat`"),
            _ => Ok(()),
        }
    })?;
    let page = || Board::new(&trace).page(design, &name, &spelling(algorithm), result, cube.as_deref());
    arguments.report.write(&arguments.outputs, page)?;
    Ok(Status::Done)
}

/// The test with 0 on its free inputs, and with X. The engines' simulator must agree that it is one.
fn confirmed_test(test: &Test<'_>, fault: PinFault, trace: &Trace) -> Result<Option<(String, String)>> {
    let Verdict::Test(cube) = &trace.verdict else { return Ok(None) };
    let mut patterns = Patterns::new(cube.len());
    patterns.push(cube.iter().map(|bit| bit.or(Some(false))));
    let faults = test.faults().list.subset(&[test.faults().class(fault)]);
    if first_detections(test.circuit(), &faults, &patterns, Width::Scalar, &Silent) != [Some(0)] {
        let remedy = "this is a bug in faultsmith; please report it with the netlist";
        return Err(Diagnostic::new("unconfirmed-test", "simulation does not confirm the test that was found", remedy));
    }
    let digits = |free| cube.iter().map(|bit| bit.map_or(free, |bit| if bit { '1' } else { '0' })).collect();
    Ok(Some((digits('0'), digits('X'))))
}
