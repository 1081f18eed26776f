//! Patterns as Python passes them: the shape, and a byte for each value, row by row.

use faultsmith::{Patterns, Result};
use pyo3::prelude::*;

const UNKNOWN: u8 = 2;

#[derive(FromPyObject, IntoPyObject)]
pub struct Matrix(usize, usize, Vec<u8>);

impl Matrix {
    pub fn new(patterns: &Patterns) -> Self {
        let values = patterns.rows().flatten().map(|value| value.map_or(UNKNOWN, u8::from));
        Self(patterns.len(), patterns.width(), values.collect())
    }

    pub fn patterns(&self) -> Result<Patterns> {
        let &Self(rows, width, ref bytes) = self;
        let (mut patterns, mut values) = (Patterns::new(width), bytes.iter());
        for _ in 0..rows {
            let row = values.by_ref().take(width).map(|&value| (value < UNKNOWN).then_some(value == 1));
            patterns.push(&row.collect::<Vec<_>>())?;
        }
        Ok(patterns)
    }
}
