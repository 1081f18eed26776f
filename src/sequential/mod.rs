//! `--scan none`: tests that reach a design through its ports alone, one clock cycle a line.

pub mod atpg;
pub mod diagnose;
pub mod grade;
pub mod sim;
mod tester;

use std::io::{self, Write};
use std::path::Path;

use faultsmith_dft::{Pins, infer_setup};
use faultsmith_diagnose::Strobes;
use faultsmith_netlist::{Diagnostic, Result, extension, read_text};
use faultsmith_sequential::{Clock, Graded, Ports, SequentialView, Start, is_waveform};
use faultsmith_sim::{
    Coverage, Design, FaultClass, FaultId, FaultSet, Finding, Monitor, Patterns, Stimuli, TestFile, loop_diagnostic,
};

use crate::console;
use crate::flags::{StartFlag, TestFlags};
use crate::load::Subject;
use crate::models::Kind;
use crate::pattern_file::Given;
use crate::summary::Summary;

/// A design as a machine, with the faults that the flags ask for.
pub struct Sequential<'a> {
    pub subject: &'a Subject,
    pub ports: Ports,
    pub view: SequentialView,
    pub start: Start,
}

impl<'a> Sequential<'a> {
    pub fn new(subject: &'a Subject, flags: &TestFlags) -> Result<Self> {
        let ports = ports(subject)?;
        let view = SequentialView::of_model(&subject.design, &ports, &*subject.model);
        refuse_loops(&subject.design, &view, flags)?;
        Ok(Self { subject, ports, view, start: start(flags) })
    }

    pub fn design(&self) -> &'a Design {
        &self.subject.design
    }

    /// The cycles of a `.test` file.
    pub fn read(&self, path: &Path) -> Result<Given> {
        if is_waveform(path) {
            let remedy = "give a .test file, with one cycle on each line";
            return Err(Diagnostic::new("needs-cycles", "only `grade` reads a waveform", remedy).in_file(path));
        }
        if extension(path) == "stil" {
            let cause = "`--scan none` does not read STIL";
            return Err(Diagnostic::new("scan-with-stil", cause, "give the .test file of the same test").in_file(path));
        }
        let file = TestFile::parse_columns(&read_text(path)?, self.design(), self.view.columns());
        file.and_then(|file| self.check(file)).map_err(|error| without_flip_flops(error).in_file(path))
    }

    fn check(&self, TestFile { patterns, mut responses, launches }: TestFile) -> Result<Given> {
        if launches.is_some() {
            let remedy = "write one cycle on each line, or leave out `--scan none`";
            return Err(Diagnostic::new("pattern-syntax", "the tests have two vectors each", remedy));
        }
        for (column, &port) in self.view.inputs.iter().enumerate() {
            let has = |value| (0..patterns.len()).any(|cycle| patterns.get(cycle, column) == Some(value));
            if self.ports.clocks.iter().any(|clock| clock.port == port) && has(false) && has(true) {
                let cause = format!("the column of the clock `{}` is ignored", self.design().ports[port].name);
                let remedy = "each line is a whole cycle, in which every clock pulses once";
                console::warn([Diagnostic::new("clock-column", cause, remedy)]);
            }
            let Some(&(_, value)) = self.ports.held.iter().find(|held| held.0 == port) else { continue };
            if let Some(cycle) = (0..patterns.len()).find(|&cycle| patterns.get(cycle, column) == Some(!value)) {
                let (name, value) = (&self.design().ports[port].name, u8::from(value));
                let cause = format!("pattern {} changes `{name}`, which the setup holds at {value}", cycle + 1);
                let remedy = "correct the pattern, or give a setup that leaves the port free";
                return Err(Diagnostic::new("pattern-breaks-setup", cause, remedy));
            }
        }
        let compared = |(column, port)| if self.ports.masked.contains(port) { Err(None) } else { Ok(column) };
        let compared: Vec<_> = self.view.outputs.iter().enumerate().map(compared).collect();
        responses = responses.map(|responses| responses.with_columns(&compared));
        Ok(Given::new(patterns, responses))
    }

    /// A `.test` file, in which clocks are at rest and held ports have their values.
    pub fn write(
        &self,
        out: &mut dyn Write,
        sequence: &Patterns,
        responses: &Patterns,
        injected: &[String],
    ) -> io::Result<()> {
        let source = |(column, &port)| self.ports.fixed(port).map_or(Ok(column), |value| Err(Some(value)));
        let patterns = sequence.with_columns(&self.view.inputs.iter().enumerate().map(source).collect::<Vec<_>>());
        let file = TestFile { patterns, responses: Some(responses.clone()), launches: None };
        file.write_columns(out, self.design(), self.view.columns(), injected)
    }

    pub fn grade(&self, sequence: &dyn Stimuli, monitor: &dyn Monitor) -> Graded {
        faultsmith_sequential::grade(&self.view.machine, &self.view.faults.list, self.start, sequence, None, monitor)
    }

    /// `missed` gives the class of a fault that was not detected. Only a proof of redundancy beats a possible detection.
    pub fn coverage(&self, graded: &Graded, missed: impl Fn(FaultId) -> FaultClass) -> Coverage<'_> {
        coverage(self.design(), &self.view.faults, graded, missed)
    }

    pub fn strobes(&self) -> Strobes {
        Strobes::named(self.view.outputs.iter().map(|&port| self.design().ports[port].name.clone()).collect())
    }

    pub fn summary(&self, coverage: &Coverage<'_>, cycles: usize) -> Summary<'a> {
        Summary::plain(self.design(), self.subject.model.name(), cycles, coverage)
    }
}

fn coverage<'a>(
    design: &'a Design,
    faults: &'a FaultSet,
    graded: &Graded,
    missed: impl Fn(FaultId) -> FaultClass,
) -> Coverage<'a> {
    let finding = |first: &Option<u32>| first.map_or(Finding::Undetected, Finding::Detected);
    let class = |id: FaultId| match (graded.first[id.index()], missed(id)) {
        (Some(_), _) => FaultClass::Detected,
        (None, class) if class != FaultClass::Untestable && graded.possibly[id.index()] => FaultClass::PossiblyDetected,
        (None, class) => class,
    };
    Coverage::classified(design, faults, graded.first.iter().map(finding).collect(), class)
}

/// Refuses the first of these flags that is given.
pub fn refuse(flags: &[(&str, bool)]) -> Result<()> {
    flags.iter().find(|flag| flag.1).map_or(Ok(()), |(flag, _)| {
        let cause = format!("`{flag}` needs full scan");
        Err(Diagnostic::new("needs-scan", cause, "leave it out, or scan every flip-flop"))
    })
}

fn warn_if_never_known(responses: &Patterns) {
    if !responses.is_empty() && (0..responses.len()).all(|cycle| responses.row(cycle).all(|value| value.is_none())) {
        let cause = "no output is ever known, so no fault can show";
        let remedy = "reset the design first, or say `--start reset`; one with no reset may need `scan --partial`";
        console::warn([Diagnostic::new("never-initialised", cause, remedy)]);
    }
}

fn start(flags: &TestFlags) -> Start {
    if flags.view.start == Some(StartFlag::Reset) { Start::Reset } else { Start::Unknown }
}

fn refuse_loops(design: &Design, view: &SequentialView, flags: &TestFlags) -> Result<()> {
    let nets = view.loops.first().filter(|_| !flags.view.cut_loops);
    nets.map_or(Ok(()), |nets| Err(loop_diagnostic(design, nets)))
}

/// What the setup says of the ports. If it names no clock, the clocks are found from the netlist.
fn ports(Subject { design, setup, model }: &Subject) -> Result<Ports> {
    if model.kind() != Kind::StuckAt {
        let cause = format!("a test without scan is not for the {} model", model.name());
        return Err(Diagnostic::new("flag-for-other-model", cause, "use `--model stuck-at`, or test with scan"));
    }
    let mut setup = setup.clone().unwrap_or_default();
    if setup.clocks.is_empty() {
        setup.clocks = infer_setup(design).setup.clocks;
        setup.clocks.retain(|clock| !setup.constants.contains_key(&clock.port));
    }
    let pins = Pins::new(design, &setup)?;
    pins.require_multiplexed("a test without full scan")?;
    let all = 0..design.ports.len();
    let is_constant = |&port: &usize| setup.constants.contains_key(design.ports[port].name.as_str());
    Ok(Ports {
        clocks: pins.clocks.iter().map(|clock| Clock { port: clock.port, rest: clock.off }).collect(),
        held: all.clone().filter(is_constant).filter_map(|port| Some((port, pins.capture[port]?))).collect(),
        masked: all.filter(|&port| design.is_measured_port(port) && !pins.measured[port]).collect(),
    })
}

/// The reader's remedies are worded for full scan.
fn without_flip_flops(mut error: Diagnostic) -> Diagnostic {
    error.remedy = error.remedy.replace(", then for each flip-flop", "").replace(" and flip-flop", "");
    error.remedy = error.remedy.replace("; a sequence of cycles needs `--scan none`", "");
    error
}
