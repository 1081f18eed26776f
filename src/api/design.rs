use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use faultsmith_atpg::Start;
use faultsmith_dft::{Program, insert_scan};
use faultsmith_diagnose::{FailLog, Strobes};
use faultsmith_netlist::{Diagnostic, extension};
use faultsmith_sim::Column;

use super::{Coverage, Diagnosis, Error, GenerateOptions, GradeOptions, LoadOptions, Patterns, ScanOptions, TestSet};
use crate::access::{Access, Test};
use crate::diagnosis::Diagnosers;
use crate::flags::TestFlags;
use crate::generation::{Job, generate};
use crate::injection::{self, Injected};
use crate::load::{self, Subject};
use crate::models::AnyDefect;
use crate::outputs::Outputs;
use crate::pattern_file::PatternFile;
use crate::pattern_writers::{PatternWriters, TesterFiles};
use crate::quality::QualityFlags;
use crate::stop::Stop;
use crate::summary::Summary;
use crate::test_columns::{numbered_names, sources};
use crate::{candidates, command_line, commands, console};

type Result<T> = super::Result<T>;
type Checked<T> = faultsmith_netlist::Result<T>;

/// A netlist with its libraries, its setup and a fault model. It never changes, and threads may share it.
///
/// The flip-flops are reached through the chains that the setup names. Without any, each is set and read directly.
pub struct Design {
    options: LoadOptions,
    flags: TestFlags,
    subject: Subject,
    access: Access,
    inputs: Vec<Column>,
    outputs: Vec<Column>,
    warnings: Mutex<Vec<Error>>,
}

impl Design {
    /// Reads a netlist in any format that the commands read.
    pub fn load(netlist: impl AsRef<Path>, options: &LoadOptions) -> Result<Self> {
        let flags = options.flags(netlist.as_ref()).map_err(Error::new)?;
        let (design, warnings) = quietly(options, || Self::new(load::subject(&flags)?, flags, options))?;
        design.remember(warnings);
        Ok(design)
    }

    fn new(subject: Subject, flags: TestFlags, options: &LoadOptions) -> Checked<Self> {
        let access = Access::new(&subject, &flags.view, false)?;
        let view = access.view(&subject);
        let (inputs, outputs, options) = (view.inputs, view.outputs, options.clone());
        Ok(Self { options, flags, subject, access, inputs, outputs, warnings: Mutex::default() })
    }

    /// The top module's name.
    pub fn name(&self) -> &str {
        self.subject.design.netlist.top().name.as_str()
    }

    /// The columns of a pattern: the ports that the setup leaves free, and the flip-flops. One that has a value in
    /// several cycles or vectors is numbered, as in `a@2`. Through chains, a clock's column says whether it pulses.
    pub fn inputs(&self) -> Vec<String> {
        self.names(&self.inputs)
    }

    /// The columns of a response: the ports and flip-flops that are compared.
    pub fn outputs(&self) -> Vec<String> {
        self.names(&self.outputs)
    }

    fn names(&self, columns: &[Column]) -> Vec<String> {
        numbered_names(columns, |index| columns[index].name(&self.subject.design))
    }

    /// What loading and all later calls have warned of, each once and oldest first.
    pub fn warnings(&self) -> Vec<Error> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The names of the collapsed faults: one of each set of equivalent ones.
    pub fn faults(&self) -> Result<Vec<String>> {
        self.with_test(|test| {
            Ok(test.faults().collapsed().map(|fault| test.faults().name(test.design(), fault)).collect())
        })
    }

    /// The responses to some patterns, with all the faults of `inject` built in.
    pub fn simulate(&self, patterns: &Patterns, inject: &[&str]) -> Result<Patterns> {
        self.call(|| {
            let (patterns, width) = (patterns.of_width(self.inputs.len())?, self.flags.engine.width());
            let names: Vec<String> = inject.iter().map(|&name| name.to_owned()).collect();
            let (design, setup) = (self.subject.design.clone(), self.subject.setup.clone());
            let (subject, stuck) = injection::subject(design, setup, &self.flags, &names)?;
            let test = Test::new(&subject, &self.access)?;
            Ok(Patterns(match inject {
                [] => good_responses(&test, patterns, &self.flags),
                _ => Injected::simulate(&test, &stuck, patterns, width, true)?.responses,
            }))
        })
    }

    /// Measures what some patterns detect.
    pub fn grade(&self, patterns: &Patterns, options: &GradeOptions) -> Result<Coverage> {
        self.with_test(|test| {
            let patterns = patterns.of_width(self.inputs.len())?;
            good_responses(test, patterns, &self.flags);
            let stop = Stop::on_request(options.interrupt.0.clone(), None);
            let (monitor, width) = (stop.monitor(), self.flags.engine.width());
            let findings = commands::grade::findings(test, patterns, width, options.prove, &monitor);
            let coverage = test.coverage(patterns, findings, &monitor);
            let mut json = Summary::new(test, patterns, &coverage, &QualityFlags::default())?.json();
            json["curve"] = commands::grade::curve_json(&coverage.curve(patterns.len()));
            Ok(Coverage::new(test.design(), &coverage, &json))
        })
    }

    /// Generates a compact set of patterns that detects every testable fault.
    pub fn generate(&self, options: &GenerateOptions) -> Result<TestSet> {
        self.with_test(|test| {
            let engine = self.flags.engine.options(options.effort.flag());
            let job = Job {
                all_causes: false,
                prove: false,
                options: faultsmith_atpg::Options { seed: options.seed, ..engine },
                quality: &Default::default(),
                method: &Default::default(),
                start: Start::Fresh,
                stop: &Stop::on_request(options.interrupt.0.clone(), options.time_limit),
                outputs: &Outputs::default(),
                tester: &Default::default(),
                clock_period: None,
            };
            let generated = generate(test, &job)?;
            let coverage = Coverage::new(test.design(), &generated.coverage, &generated.json());
            Ok(TestSet { patterns: Patterns(generated.patterns), responses: Patterns(generated.responses), coverage })
        })
    }

    /// The design with scan chains, and with its clocks and resets made controllable.
    pub fn insert_scan(&self, options: &ScanOptions) -> Result<Self> {
        self.call(|| {
            let scanned = insert_scan(&self.subject.design, self.subject.setup.as_ref(), &options.checked()?)?;
            console::warn(scanned.warnings);
            let (mut flags, design) = (self.options.flags(&self.flags.design.netlist)?, scanned.design);
            flags.view.scan = None;
            let model = flags.model.open(&design, flags.engine.seed)?;
            Self::new(Subject { design, setup: Some(scanned.setup), model }, flags, &self.options)
        })
    }

    /// Ranks the places of a defect, from the responses that a chip gave. An unknown one counts as passed.
    pub fn diagnose(&self, patterns: &Patterns, observed: &Patterns) -> Result<Diagnosis> {
        self.diagnose_with(patterns, |good, strobes| {
            if observed.len() != patterns.len() {
                let cause = format!("there are {} responses to {} patterns", observed.len(), patterns.len());
                return Err(Diagnostic::new("wrong-length", cause, "give one response for each pattern"));
            }
            Ok(FailLog::between(good, observed.of_width(self.outputs.len())?, strobes))
        })
    }

    /// The same from a fail log, which may also show a broken chain.
    pub fn diagnose_log(&self, patterns: &Patterns, fail_log: impl AsRef<Path>) -> Result<Diagnosis> {
        let path = fail_log.as_ref();
        self.diagnose_with(patterns, |_, strobes| FailLog::read(path, strobes, patterns.len()))
    }

    fn diagnose_with(
        &self,
        patterns: &Patterns,
        failures: impl FnOnce(&faultsmith_sim::Patterns, &Strobes) -> Checked<FailLog> + Send,
    ) -> Result<Diagnosis> {
        self.call(|| {
            let Subject { design, setup, model } = &self.subject;
            let model = Box::new(AnyDefect::new(&**model, false));
            let subject = Subject { design: design.clone(), setup: setup.clone(), model };
            let (test, patterns) = (Test::new(&subject, &self.access)?, patterns.of_width(self.inputs.len())?);
            let strobes = test.strobes();
            let log = failures(&good_responses(&test, patterns, &self.flags), &strobes)?;
            let (diagnosis, broken) = Diagnosers::new(&test, patterns, None, &strobes).worker()(&log);
            let json = candidates::json(design, &log, &diagnosis, test.scan().zip(broken.as_ref()));
            Ok(Diagnosis::new(design, &diagnosis, &json))
        })
    }

    /// Writes the netlist as Verilog, and any setup beside it as `.toml`.
    pub fn write(&self, netlist: impl AsRef<Path>) -> Result<()> {
        let outputs = Outputs::new(vec![netlist.as_ref().to_owned()]);
        self.call(|| {
            let inputs = load::files(&self.flags.design, &self.flags.setup);
            let setups = self.subject.setup.as_ref().map(|_| outputs.setups()).unwrap_or_default();
            outputs.check(&["v"], inputs.iter().map(PathBuf::as_path))?.setups(&setups)?;
            outputs.write_design(&self.subject.design, self.subject.setup.as_ref())
        })
    }

    /// Reads the patterns of a `.test` or `.stil` file. It warns if the file has other responses or another clock period.
    pub fn read_patterns(&self, file: impl AsRef<Path>) -> Result<Patterns> {
        let path = file.as_ref();
        self.call(|| {
            let file = PatternFile::open(path, &self.subject, &self.flags, false)?;
            let (test, given) = file.read(&self.subject)?;
            let columns = sources(&test.view().inputs, &self.inputs);
            if given.patterns.width() != columns.len() || columns.iter().any(|column| column.is_err()) {
                let cause = "these patterns have other cycles, pulses or masks than this design's model and setup";
                let remedy =
                    "load the design with the model and the flags that they were made for, or use `faultsmith grade`";
                return Err(Diagnostic::new("foreign-patterns", cause, remedy).in_file(path));
            }
            let warn =
                |code, cause: String, remedy| console::warn([Diagnostic::new(code, cause, remedy).in_file(path)]);
            let wrong = given.wrong_responses(&good_responses(&test, &given.patterns, &self.flags));
            if let Some(count @ 1..) = wrong.map(|wrong| wrong.count()) {
                let cause = format!("the file has {}", console::counted(count, "wrong response"));
                warn("wrong-responses", cause, "check that it is for this netlist, libraries and setup");
            }
            let own = self.clock_period().unwrap_or(Program::DEFAULT_CLOCK_PERIOD);
            if let Some(period) = file.clock_period().filter(|period| (period / own - 1.0).abs() > 1e-3) {
                let cause =
                    format!("the file's clock period is {period} ns, but these patterns will be written for {own} ns");
                warn("other-clock-period", cause, "load the design with the flag `--clock-period`");
            }
            Ok(Patterns(given.patterns.with_columns(&columns)))
        })
    }

    /// Writes patterns with their responses: as `.test`, `.stil` or `.svf`, or as a testbench if the name ends in `.v`.
    pub fn write_patterns(&self, patterns: &Patterns, file: impl AsRef<Path>) -> Result<()> {
        let (path, outputs) = (file.as_ref(), Outputs::new(vec![file.as_ref().to_owned()]));
        self.call(|| {
            outputs.check(&["test", "stil", "svf", "v"], self.flags.files())?;
            let format = extension(path);
            let access = Access::new(&self.subject, &self.flags.view, format != "test")?;
            let test = Test::new(&self.subject, &access)?;
            let columns = sources(&self.inputs, &test.view().inputs);
            let patterns = patterns.of_width(self.inputs.len())?.with_columns(&columns);
            let tester = TesterFiles { testbench: (format == "v").then(|| path.to_owned()), ..Default::default() };
            let good = good_responses(&test, &patterns, &self.flags);
            PatternWriters::new(&test, &outputs, &tester)?.write(&patterns, &good, self.clock_period()).map(drop)
        })
    }

    fn clock_period(&self) -> Option<f64> {
        self.flags.model.two_vectors.clock_period
    }

    fn with_test<T: Send>(&self, work: impl FnOnce(&Test<'_>) -> Checked<T> + Send) -> Result<T> {
        self.call(|| work(&Test::new(&self.subject, &self.access)?))
    }

    fn call<T: Send>(&self, work: impl FnOnce() -> Checked<T> + Send) -> Result<T> {
        let (value, warnings) = quietly(&self.options, work)?;
        self.remember(warnings);
        Ok(value)
    }

    fn remember(&self, new: Vec<Diagnostic>) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        let new: Vec<Error> = new.into_iter().map(Error::new).filter(|new| !warnings.contains(new)).collect();
        warnings.extend(new);
    }
}

impl fmt::Debug for Design {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Design").field("name", &self.name()).finish_non_exhaustive()
    }
}

/// Each call has threads of its own, since a global pool would not survive the caller's `fork`.
fn quietly<T: Send>(options: &LoadOptions, work: impl FnOnce() -> Checked<T> + Send) -> Result<(T, Vec<Diagnostic>)> {
    let pool = command_line::thread_pool(options.threads).map_err(Error::new)?;
    let (result, warnings) = pool.install(|| console::collect(work));
    Ok((result.map_err(Error::new)?, warnings))
}

fn good_responses(test: &Test<'_>, patterns: &faultsmith_sim::Patterns, flags: &TestFlags) -> faultsmith_sim::Patterns {
    load::good_responses(test.view(), patterns, flags.engine.width())
}
