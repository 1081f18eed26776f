//! The Rust library for Python, in plain types. `faultsmith/_design.py` adds the arrays, defaults and documentation.

mod matrix;
mod worker;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
mod native {
    use std::ffi::OsString;
    use std::path::PathBuf;
    use std::sync::Arc;
    use std::time::Duration;

    use faultsmith::{Coverage, Effort, GenerateOptions, GradeOptions, Interrupt, LoadOptions, ScanOptions};
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;

    use crate::matrix::Matrix;
    use crate::worker::{Fields, fields, interruptible};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The summary as JSON, and each fault's class.
    type Summary = (String, Vec<(String, String)>);

    fn summary(coverage: Coverage) -> Summary {
        (coverage.json, coverage.classes)
    }

    /// Runs the command line.
    #[pyfunction]
    fn run(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| faultsmith::run(arguments))
    }

    #[derive(FromPyObject)]
    #[pyo3(from_item_all)]
    struct Load {
        lib: Vec<PathBuf>,
        top: Option<String>,
        setup: Option<PathBuf>,
        black_box: Vec<String>,
        define: Vec<String>,
        model: String,
        flags: Vec<String>,
        threads: Option<usize>,
    }

    #[pyfunction]
    fn load(py: Python<'_>, netlist: PathBuf, given: Load) -> PyResult<Design> {
        let mut options = LoadOptions::default();
        options.libraries = given.lib;
        options.top = given.top;
        options.setup = given.setup;
        options.black_boxes = given.black_box;
        options.defines = given.define;
        options.model = Some(given.model);
        options.flags = given.flags;
        options.threads = given.threads;
        interruptible(py, move |_| faultsmith::Design::load(netlist, &options).map(Design::new))
    }

    #[pyclass(frozen)]
    struct Design(Arc<faultsmith::Design>);

    impl Design {
        fn new(design: faultsmith::Design) -> Self {
            Self(Arc::new(design))
        }

        fn call<T: Send + 'static>(
            &self,
            py: Python<'_>,
            work: impl FnOnce(&faultsmith::Design, Interrupt) -> faultsmith::Result<T> + Send + 'static,
        ) -> PyResult<T> {
            let design = self.0.clone();
            interruptible(py, move |interrupt| work(&design, interrupt))
        }
    }

    #[pymethods]
    impl Design {
        fn names(&self) -> (&str, Vec<String>, Vec<String>) {
            (self.0.name(), self.0.inputs(), self.0.outputs())
        }

        fn warnings(&self) -> Vec<Fields> {
            self.0.warnings().iter().map(fields).collect()
        }

        fn faults(&self, py: Python<'_>) -> PyResult<Vec<String>> {
            self.call(py, |design, _| design.faults())
        }

        fn simulate(&self, py: Python<'_>, patterns: Matrix, inject: Vec<String>) -> PyResult<Matrix> {
            self.call(py, move |design, _| {
                let inject: Vec<&str> = inject.iter().map(String::as_str).collect();
                Ok(Matrix::new(&design.simulate(&patterns.patterns()?, &inject)?))
            })
        }

        fn grade(&self, py: Python<'_>, patterns: Matrix, prove: bool) -> PyResult<Summary> {
            self.call(py, move |design, interrupt| {
                let mut options = GradeOptions::default();
                (options.prove, options.interrupt) = (prove, interrupt);
                design.grade(&patterns.patterns()?, &options).map(summary)
            })
        }

        fn generate(
            &self,
            py: Python<'_>,
            effort: &str,
            seed: u64,
            time_limit: Option<f64>,
        ) -> PyResult<(Matrix, Matrix, Summary)> {
            let mut options = GenerateOptions::default();
            options.seed = seed;
            options.effort = match effort {
                "fast" => Effort::Fast,
                "normal" => Effort::Normal,
                "max" => Effort::Max,
                _ => return Err(PyValueError::new_err("effort must be 'fast', 'normal' or 'max'")),
            };
            options.time_limit = (time_limit.map(Duration::try_from_secs_f64).transpose())
                .map_err(|_| PyValueError::new_err("time_limit must be a number of seconds, 0 or more"))?;
            self.call(py, move |design, interrupt| {
                options.interrupt = interrupt;
                let tests = design.generate(&options)?;
                Ok((Matrix::new(&tests.patterns), Matrix::new(&tests.responses), summary(tests.coverage)))
            })
        }

        fn insert_scan(
            &self,
            py: Python<'_>,
            chains: Option<usize>,
            max_length: Option<usize>,
            exclude: Vec<String>,
        ) -> PyResult<Self> {
            let mut options = ScanOptions::default();
            (options.chains, options.max_length, options.exclude) = (chains, max_length, exclude);
            self.call(py, move |design, _| design.insert_scan(&options).map(Self::new))
        }

        fn diagnose(&self, py: Python<'_>, patterns: Matrix, observed: Matrix) -> PyResult<String> {
            self.call(py, move |design, _| Ok(design.diagnose(&patterns.patterns()?, &observed.patterns()?)?.json))
        }

        fn diagnose_log(&self, py: Python<'_>, patterns: Matrix, fail_log: PathBuf) -> PyResult<String> {
            self.call(py, move |design, _| Ok(design.diagnose_log(&patterns.patterns()?, fail_log)?.json))
        }

        fn write(&self, py: Python<'_>, netlist: PathBuf) -> PyResult<()> {
            self.call(py, move |design, _| design.write(netlist))
        }

        fn read_patterns(&self, py: Python<'_>, file: PathBuf) -> PyResult<Matrix> {
            self.call(py, move |design, _| Ok(Matrix::new(&design.read_patterns(file)?)))
        }

        fn write_patterns(&self, py: Python<'_>, patterns: Matrix, file: PathBuf) -> PyResult<()> {
            self.call(py, move |design, _| design.write_patterns(&patterns.patterns()?, file))
        }
    }
}
