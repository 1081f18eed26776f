//! Rows of bits that come without a netlist.

use std::path::Path;

use faultsmith_netlist::{Diagnostic, Result, read_text};
use faultsmith_sim::Patterns;

/// A word of zeros and ones, if it is one.
pub fn bits(text: &str) -> Option<Vec<bool>> {
    text.chars().map(|digit| trit(digit)?).collect()
}

fn trit(digit: char) -> Option<Option<bool>> {
    match digit {
        '0' | '1' => Some(Some(digit == '1')),
        'x' | 'X' | '-' => Some(None),
        _ => None,
    }
}

/// One row a line, of 0, 1 and X or `-`. `#` and `*` start comments.
pub fn read(path: &Path) -> Result<Patterns> {
    let remedy = "write a row of 0, 1 and X on each line; a numbered .test file needs its netlist";
    let refuse = |cause: String, line| Diagnostic::new("bad-row", cause, remedy).in_file(path).at_line(line);
    let mut rows: Option<Patterns> = None;
    for (text, line) in read_text(path)?.lines().zip(1..) {
        let digits = text.split(['#', '*']).next().unwrap_or_default().trim().chars();
        let row = digits.map(|digit| trit(digit).ok_or_else(|| refuse(format!("{digit:?} is no bit"), line)));
        let row: Vec<Option<bool>> = row.collect::<Result<_>>()?;
        if !row.is_empty() {
            let rows = rows.get_or_insert_with(|| Patterns::new(row.len()));
            if row.len() != rows.width() {
                return Err(refuse(
                    format!("this row has {} bits, and the first has {}", row.len(), rows.width()),
                    line,
                ));
            }
            rows.push(row);
        }
    }
    rows.ok_or_else(|| refuse("the file has no rows".into(), 0))
}
