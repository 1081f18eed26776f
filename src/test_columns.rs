//! Between a view's columns and those of a `.test` file, which has one for every port and flip-flop.

use std::collections::HashMap;
use std::io::{self, Write};

use faultsmith_dft::ScanInput;
use faultsmith_netlist::{Diagnostic, Result};
use faultsmith_sim::{Column, Design, Pairs, Patterns, TestFile};

use crate::access::Test;
use crate::console;

/// For each column, one of another matrix or else a constant.
pub type Sources = Vec<std::result::Result<usize, Option<bool>>>;

/// Each array has the inputs, then the outputs.
pub struct TestColumns<'a> {
    design: &'a Design,
    to_file: [Sources; 2],
    from_file: [Sources; 2],
    /// The file's input columns that the setup holds, other than clocks.
    held: Vec<(usize, Column, bool)>,
    /// With two vectors, the inputs above are the rows of this.
    pairs: Option<Pairs<'a>>,
    /// The view's outputs that a pattern of two cycles does not measure.
    unmeasured: Vec<usize>,
}

impl<'a> TestColumns<'a> {
    /// Fails if the patterns differ in more than their bits.
    pub fn new(test: &Test<'a>) -> Result<Self> {
        let (design, view, plan) = (test.design(), test.view(), test.scan().map(|scan| scan.plan));
        if test.is_compressed() {
            return Err(crate::compression::needs_bypass("a .test file"));
        }
        let chosen = |input: &ScanInput| matches!(input, ScanInput::Pulse { .. } | ScanInput::Compared(_));
        if test.scan().is_some_and(|scan| scan.capture.cycles > 1 || scan.capture.inputs.iter().any(chosen)) {
            let cause = "a .test file cannot say what each pattern pulses and compares, nor hold several cycles";
            return Err(Diagnostic::new(
                "needs-stil",
                cause,
                "have `atpg` write a .stil file, or leave the chains out with `--scan full`",
            )
            .in_file(&design.netlist.file));
        }
        let [inputs, outputs] = Column::full_scan(design);
        let pairs = view.two_vectors.map(|two_vectors| Pairs::new(design, two_vectors));
        let (width, inputs) = (inputs.len(), pairs.as_ref().map_or(inputs, Pairs::row_columns));
        let mut to_file = [sources(&view.inputs, &inputs), sources(&view.outputs, &outputs)];
        let mut held = vec![];
        for (index, &column) in inputs.iter().enumerate() {
            let Column::Port(port) = column else { continue };
            let Some(value) = test.held(port) else { continue };
            to_file[0][index] = Err(Some(value));
            if index < width && plan.is_none_or(|plan| plan.pins.clocks.iter().all(|clock| clock.port != port)) {
                held.push((index, column, value));
            }
        }
        let from_file = [sources(&inputs, &view.inputs), sources(&outputs, &view.outputs)];
        let masks_outputs = view.two_vectors.is_some_and(|two_vectors| two_vectors.mask_outputs);
        let is_masked = |&output: &usize| masks_outputs && matches!(view.outputs[output], Column::Port(_));
        let unmeasured = (0..view.outputs.len()).filter(is_masked).collect();
        Ok(Self { design, to_file, from_file, held, pairs, unmeasured })
    }

    /// The patterns and any responses of a file, in the view's columns.
    pub fn read(&self, file: &TestFile) -> Result<(Patterns, Option<Patterns>)> {
        for vectors in file.launches.iter().map(|launches| &launches.firsts).chain([&file.patterns]) {
            self.check_held(vectors)?;
        }
        let responses = file.responses.as_ref().map(|responses| responses.with_columns(&self.from_file[1]));
        let Some(pairs) = &self.pairs else { return Ok((file.patterns.with_columns(&self.from_file[0]), responses)) };
        if file.launches.is_none() {
            let cause = match pairs.is_free() {
                true => "the patterns have one vector each, so each is taken to follow the one before",
                false => {
                    "the patterns have one vector each, so each is followed by a launch with the inputs held, and any responses are ignored"
                }
            };
            console::note(format_args!("note: {cause}"));
        }
        let mut responses = responses.filter(|_| file.launches.is_some() || pairs.is_free());
        let has_two_cycles = |&row: &usize| file.launches.as_ref().is_none_or(|launches| !launches.single[row]);
        if let Some(responses) = &mut responses {
            for row in (0..responses.len()).filter(has_two_cycles) {
                self.unmeasured.iter().for_each(|&output| responses.set(row, output, None));
            }
        }
        Ok((pairs.rows(file)?.with_columns(&self.from_file[0]), responses))
    }

    fn check_held(&self, patterns: &Patterns) -> Result<()> {
        for &(index, column, value) in &self.held {
            if let Some(pattern) = (0..patterns.len()).find(|&pattern| patterns.get(pattern, index) == Some(!value)) {
                let (name, value) = (column.name(self.design), u8::from(value));
                let cause = format!("pattern {} changes `{name}`, which the setup holds at {value}", pattern + 1);
                let remedy = "correct the pattern, or give a setup that leaves the port free";
                return Err(Diagnostic::new("pattern-breaks-setup", cause, remedy));
            }
        }
        Ok(())
    }

    pub fn write(
        &self,
        out: &mut dyn Write,
        patterns: &Patterns,
        responses: &Patterns,
        injected: &[String],
    ) -> io::Result<()> {
        let (patterns, responses) = (patterns.with_columns(&self.to_file[0]), responses.with_columns(&self.to_file[1]));
        let (patterns, launches) = match &self.pairs {
            None => (patterns, None),
            Some(pairs) => {
                let (seconds, launches) = pairs.split(&patterns);
                (seconds, Some(launches))
            }
        };
        TestFile { patterns, responses: Some(responses), launches }.write(out, self.design, injected)
    }
}

/// A column that is named twice is matched by occurrence.
pub fn sources(from: &[Column], to: &[Column]) -> Sources {
    let places: HashMap<(Column, usize), usize> = occurrences(from).zip(0..).collect();
    occurrences(to).map(|column| places.get(&column).copied().ok_or(None)).collect()
}

fn occurrences(columns: &[Column]) -> impl Iterator<Item = (Column, usize)> {
    let mut seen: HashMap<Column, usize> = HashMap::new();
    columns.iter().map(move |&column| (column, *seen.entry(column).and_modify(|count| *count += 1).or_default()))
}

/// A column that comes in several cycles or vectors gets their numbers, as in `a@2`.
pub fn numbered_names(columns: &[Column], name: impl Fn(usize) -> String) -> Vec<String> {
    let (mut seen, mut counts) = (HashMap::new(), HashMap::new());
    columns.iter().for_each(|column| *counts.entry(column).or_insert(0) += 1);
    let numbered = |(index, column): (usize, &Column)| {
        let turn = *seen.entry(*column).and_modify(|turn| *turn += 1).or_insert(1);
        if counts[column] > 1 { format!("{}@{turn}", name(index)) } else { name(index) }
    };
    columns.iter().enumerate().map(numbered).collect()
}
