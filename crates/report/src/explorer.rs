//! A table of any length that the reader searches, filters and sorts, with a schematic of the chosen row.

use serde_json::{Value, json};

use crate::markup::{Prose, Text, put};
use crate::{FigureId, Gallery, Tone};

pub struct Explorer {
    /// What a row is, in the plural.
    pub noun: &'static str,
    /// The first names the row.
    pub columns: Vec<Column>,
    /// For each row, or empty if none has one.
    pub figures: Vec<Option<FigureId>>,
    /// What stands in for a missing figure.
    pub without_figure: String,
}

pub struct Column {
    pub heading: String,
    pub cells: Cells,
}

pub enum Cells {
    Text(Vec<String>),
    Numbers(Vec<Option<u32>>),
    /// Indices into a few labels, by which the rows can be filtered. Labels with a tone get a button for that.
    Choice {
        labels: Vec<(String, Option<Tone>)>,
        rows: Vec<u32>,
    },
}

/// Makes something a link to the rows that have one label.
#[derive(Clone, Copy, Debug)]
pub struct Filter {
    pub column: usize,
    pub label: usize,
}

impl Filter {
    pub(crate) fn attributes(filter: Option<Self>) -> String {
        filter
            .map_or(String::new(), |Self { column, label }| format!(r#" data-filter="{column},{label}" tabindex="0""#))
    }
}

impl Column {
    pub fn new(heading: &str, cells: Cells) -> Self {
        Self { heading: heading.into(), cells }
    }

    fn json(&self) -> Value {
        match &self.cells {
            Cells::Text(texts) => {
                // Neighbours start alike, so each is stored as how much it keeps of the one before, and the rest.
                let before = [""].into_iter().chain(texts.iter().map(String::as_str));
                let (kept, rest): (Vec<usize>, Vec<&str>) = before.zip(texts).map(|(a, b)| split_common(a, b)).unzip();
                json!({ "kept": kept, "rest": rest })
            }
            Cells::Numbers(numbers) => json!({ "numbers": numbers }),
            Cells::Choice { labels, rows } => {
                let tones: Value = labels.iter().map(|label| label.1.map(Tone::class)).collect();
                json!({ "labels": labels.iter().map(|label| label.0.as_str()).collect::<Value>(), "tones": tones, "rows": rows })
            }
        }
    }
}

/// The length of the common start as the script counts it, and what `text` has after that.
fn split_common<'a>(before: &str, text: &'a str) -> (usize, &'a str) {
    let common = before.chars().zip(text.chars()).take_while(|(a, b)| a == b);
    let (units, bytes) = common.fold((0, 0), |(units, bytes), (a, _)| (units + a.len_utf16(), bytes + a.len_utf8()));
    (units, &text[bytes..])
}

impl Explorer {
    pub(crate) fn json(&self) -> Value {
        let drawn = self.figures.iter().enumerate().filter_map(|(row, figure)| Some(json!([row, figure.as_ref()?.0])));
        json!({
            "noun": self.noun,
            "columns": self.columns.iter().map(Column::json).collect::<Value>(),
            "figures": drawn.collect::<Value>(),
            "withoutFigure": Prose(&self.without_figure).to_string(),
        })
    }

    pub(crate) fn write(&self, gallery: &Gallery, out: &mut String) {
        let noun = self.noun;
        put!(
            out,
            r#"<div class="explorer"><div class="bar"><input type="search" placeholder="Search {noun}" aria-label="Search {noun}" spellcheck="false"><span class="chips"></span></div>"#
        );
        *out += r#"<div class="scroll"><table><thead><tr>"#;
        for Column { heading, cells } in &self.columns {
            let class = if matches!(cells, Cells::Numbers(_)) { r#" class="number""# } else { "" };
            put!(out, "<th{class}><button>{}</button></th>", Text(heading));
        }
        *out += r#"<th></th></tr></thead><tbody></tbody></table></div><div class="bar"><span class="count" role="status"></span>"#;
        *out += r#"<span class="buttons"><button data-page="-1">Previous</button><button data-page="1">Next</button></span></div>"#;
        if !self.figures.is_empty() {
            *out += &gallery.viewer();
        }
        *out += "</div>";
    }
}
