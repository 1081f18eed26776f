use faultsmith_netlist::Diagnostic;

use super::{Error, Result};

/// A matrix of 0, 1 and unknown (`None`), with a row for each pattern. It holds stimuli, whose columns are a design's
/// [inputs](super::Design::inputs), or responses, whose columns are its [outputs](super::Design::outputs).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Patterns(pub(super) faultsmith_sim::Patterns);

impl Patterns {
    /// No patterns yet, of this many columns.
    pub fn new(width: usize) -> Self {
        Self(faultsmith_sim::Patterns::new(width))
    }

    /// Adds a pattern, which must have a value for each column.
    pub fn push(&mut self, row: &[Option<bool>]) -> Result<()> {
        check_width("the pattern", row.len(), self.width()).map_err(Error::new)?;
        self.0.push(row.iter().copied());
        Ok(())
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.0.width()
    }

    /// The number of patterns.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no pattern.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The patterns in order.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Option<bool>>> {
        (0..self.len()).map(|pattern| self.0.row(pattern).collect())
    }

    /// The matrix, if it has this many columns.
    pub(super) fn of_width(&self, wanted: usize) -> faultsmith_netlist::Result<&faultsmith_sim::Patterns> {
        check_width("each row", self.width(), wanted).map(|()| &self.0)
    }
}

fn check_width(what: &str, width: usize, wanted: usize) -> faultsmith_netlist::Result<()> {
    if width == wanted {
        return Ok(());
    }
    let remedy = "give stimuli a value for each of the design's `inputs`, and responses one for each of its `outputs`";
    Err(Diagnostic::new("wrong-width", format!("{what} has {width} values instead of {wanted}"), remedy))
}
