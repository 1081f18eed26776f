//! A report: some headline figures, then sections of text, tables and pictures.

use std::io::{self, Write};

use base64::Engine;
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};

use crate::markup::{Prose, SVG_STYLE, Text, put};
use crate::{Explorer, FigureId, Filter, Gallery, Plot, TreeMap};

const STYLE: &str = include_str!("assets/page.css");
const SCRIPT: &str = concat!(
    include_str!("assets/viewer.js"),
    include_str!("assets/explorer.js"),
    include_str!("assets/steps.js"),
    include_str!("assets/page.js")
);
/// The browser itself refuses any request that the page might make.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
const LOGO: &str = r#"<svg viewBox="0 0 34 20" width="34" height="20" aria-hidden="true"><path d="M1 6h7M1 14h7M8 2h8a8 8 0 0 1 0 16H8zM29 10h4"/><circle cx="26.5" cy="10" r="2.5"/></svg>"#;

/// In all its texts but names and titles, backticks mark code.
#[derive(Default)]
pub struct Page {
    /// Such as "Test generation".
    pub kind: String,
    pub title: String,
    pub subtitle: String,
    pub figures: Vec<Figure>,
    pub sections: Vec<Section>,
    pub gallery: Gallery,
}

/// A headline number.
pub struct Figure {
    pub label: String,
    pub value: String,
    pub note: String,
}

pub struct Section {
    pub title: String,
    pub lead: String,
    /// Whether it may stand beside another.
    pub half: bool,
    pub blocks: Vec<Block>,
}

pub enum Block {
    Text(String),
    /// As the command line prints it.
    Verbatim(String),
    Table(Table),
    /// One bar, divided in proportion.
    Shares(Vec<(Tone, usize)>),
    Bars(Vec<Bar>),
    Plot(Plot),
    TreeMap(TreeMap),
    /// A page has one at most.
    Explorer(Explorer),
    Schematic(FigureId),
    /// A page has one at most.
    Steps(Vec<Step>),
}

/// A column is set to the right if all of it is numbers.
#[derive(Default)]
pub struct Table {
    /// May be empty.
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// For the first rows, a dot of colour before the first cell.
    pub tones: Vec<Tone>,
}

pub struct Bar {
    pub name: String,
    pub detail: String,
    /// The full length is that of the longest, and at least 1.
    pub size: f64,
    pub amount: String,
    pub tone: Tone,
    pub filter: Option<Filter>,
}

pub struct Step {
    /// A word or two.
    pub kind: String,
    pub text: String,
    /// How far it is indented, such as the number of decisions in force.
    pub depth: usize,
    pub figure: FigureId,
    /// Shown under the schematic.
    pub table: Option<Table>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Green,
    Teal,
    Grey,
    Amber,
    Violet,
    Blue,
    Pink,
    Red,
}

impl Tone {
    pub(crate) fn class(self) -> &'static str {
        ["green", "teal", "grey", "amber", "violet", "blue", "pink", "red"][self as usize]
    }
}

impl Figure {
    pub fn new(label: &str, value: impl ToString, note: impl ToString) -> Self {
        Self { label: label.into(), value: value.to_string(), note: note.to_string() }
    }
}

impl Section {
    pub fn new(title: &str, lead: &str, blocks: Vec<Block>) -> Self {
        Self { title: title.into(), lead: lead.into(), half: false, blocks }
    }

    pub fn half(self) -> Self {
        Self { half: true, ..self }
    }
}

impl Table {
    pub fn new(headings: &[&str], rows: impl IntoIterator<Item = impl Into<Vec<String>>>) -> Self {
        let headings = headings.iter().map(|&heading| heading.into()).collect();
        Self { headings, rows: rows.into_iter().map(Into::into).collect(), tones: vec![] }
    }

    fn write(&self, out: &mut String) {
        let is_number = |cell: &String| cell.chars().all(|letter| letter.is_ascii_digit() || ",.%".contains(letter));
        let class = |column: usize| match self.rows.iter().filter_map(|row| row.get(column)).all(is_number) {
            true => r#" class="number""#,
            false => "",
        };
        let classes: Vec<_> = (0..self.rows.iter().map(Vec::len).max().unwrap_or(0)).map(class).collect();
        *out += r#"<div class="scroll"><table><thead><tr>"#;
        self.headings.iter().zip(&classes).for_each(|(heading, class)| put!(out, "<th{class}>{}</th>", Prose(heading)));
        *out += "</tr></thead><tbody>";
        for (index, row) in self.rows.iter().enumerate() {
            let mut dot = self.tones.get(index).map(|tone| format!(r#"<span class="dot {}"></span>"#, tone.class()));
            *out += "<tr>";
            for (cell, class) in row.iter().zip(&classes) {
                put!(out, "<td{class}>{}{}</td>", dot.take().unwrap_or_default(), Prose(cell));
            }
            *out += "</tr>";
        }
        *out += "</tbody></table></div>";
    }
}

impl Page {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (kind, title, subtitle) = (Text(&self.kind), Text(&self.title), Prose(&self.subtitle));
        let (mut links, mut figures, mut sections) = (String::new(), String::new(), String::new());
        for Figure { label, value, note } in &self.figures {
            let class = if value.chars().count() > 14 { "value long" } else { "value" };
            put!(
                figures,
                r#"<div><dt>{}</dt><dd class="{class}">{}</dd><dd>{}</dd></div>"#,
                Text(label),
                Text(value),
                Prose(note)
            );
        }
        for Section { title, lead, half, blocks } in &self.sections {
            let id = title.to_lowercase().replace(|letter: char| !letter.is_ascii_alphanumeric(), "-");
            put!(links, r##"<a href="#{id}">{}</a>"##, Text(title));
            put!(
                sections,
                r#"<section id="{id}"{}><h2>{}</h2>"#,
                if *half { r#" class="half""# } else { "" },
                Text(title)
            );
            put!(sections, r#"<p class="lead">{}</p>"#, Prose(lead));
            blocks.iter().for_each(|block| self.write_block(block, &mut sections));
            sections += "</section>\n";
        }
        let (version, data) = (env!("CARGO_PKG_VERSION"), self.data()?);
        write!(
            out,
            r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="generator" content="faultsmith {version}"><link rel="icon" href="data:,">
<title>{title} · {kind}</title>
<style>{STYLE}</style><style id="svg-style">{SVG_STYLE}</style></head>
<body><nav><div><span class="brand">{LOGO}faultsmith</span>{links}</div></nav>
<header><p class="kind">{kind}</p><h1>{title}</h1><p>{subtitle}</p><dl>{figures}</dl></header>
<main><noscript>Schematics and searchable tables need JavaScript.</noscript>
{sections}</main>
<footer>Written by faultsmith {version}. This file is complete in itself, and loads nothing.</footer>
<script id="data" type="application/gzip">{data}</script>
<script>"use strict";
{SCRIPT}</script></body></html>
"#
        )
    }

    /// What the script needs, as JSON in gzip in Base64. That is small, and no name in it can end the element.
    fn data(&self) -> io::Result<String> {
        let mut data = self.gallery.json();
        for block in self.sections.iter().flat_map(|section| &section.blocks) {
            match block {
                Block::Explorer(explorer) => data["explorer"] = explorer.json(),
                Block::Steps(steps) => data["steps"] = steps.iter().map(|step| json!(step.figure.0)).collect::<Value>(),
                _ => {}
            }
        }
        let mut packer = GzEncoder::new(vec![], Compression::default());
        packer.write_all(&serde_json::to_vec(&data)?)?;
        Ok(base64::engine::general_purpose::STANDARD.encode(packer.finish()?))
    }

    fn write_block(&self, block: &Block, out: &mut String) {
        match block {
            Block::Text(text) => put!(out, "<p>{}</p>", Prose(text)),
            Block::Verbatim(text) => put!(out, "<pre>{}</pre>", Text(text.trim_matches('\n'))),
            Block::Table(table) => table.write(out),
            Block::Shares(shares) => {
                let share = |(tone, size): &(Tone, usize)| {
                    format!(r#"<span class="{}" style="flex-grow:{size}"></span>"#, tone.class())
                };
                put!(
                    out,
                    r#"<div class="shares">{}</div>"#,
                    shares.iter().filter(|share| share.1 > 0).map(share).collect::<String>()
                );
            }
            Block::Bars(bars) => write_bars(bars, out),
            Block::Plot(plot) => *out += &plot.picture().inline(),
            Block::TreeMap(map) => *out += &map.picture().inline(),
            Block::Explorer(explorer) => explorer.write(&self.gallery, out),
            Block::Schematic(figure) => put!(out, r#"<div data-figure="{}">{}</div>"#, figure.0, self.gallery.viewer()),
            Block::Steps(steps) => write_steps(steps, &self.gallery, out),
        }
    }
}

fn write_bars(bars: &[Bar], out: &mut String) {
    let longest = bars.iter().map(|bar| bar.size).fold(1.0, f64::max);
    *out += r#"<ul class="bars">"#;
    for Bar { name, detail, size, amount, tone, filter } in bars {
        put!(out, "<li{}><div><b>{}</b><p>{}</p></div>", Filter::attributes(*filter), Text(name), Prose(detail));
        put!(
            out,
            r#"<div class="track"><span class="{}" style="width:{:.1}%"></span></div>"#,
            if *size > 0.0 { tone.class() } else { "" },
            100.0 * size / longest
        );
        put!(out, r#"<div class="number">{}</div></li>"#, Text(amount));
    }
    *out += "</ul>";
}

fn write_steps(steps: &[Step], gallery: &Gallery, out: &mut String) {
    const DEEPEST: usize = 8;
    *out += r#"<div class="steps"><div class="bar"><span class="buttons"><button data-step="first">First</button><button data-step="back">← Back</button>"#;
    *out += r#"<button data-step="next" class="primary">Next →</button><button data-step="last">Last</button></span>"#;
    put!(
        out,
        r#"<input type="range" min="1" max="{}" value="1" aria-label="Step"><span class="count" role="status"></span></div><ol>"#,
        steps.len()
    );
    for Step { kind, text, depth, .. } in steps {
        put!(
            out,
            r#"<li style="--depth:{}"><div><b>{}</b>{}</div></li>"#,
            depth.min(&DEEPEST),
            Text(kind),
            Prose(text)
        );
    }
    put!(out, "</ol><div>{}", gallery.viewer());
    for (index, table) in steps.iter().enumerate().filter_map(|(index, step)| Some((index, step.table.as_ref()?))) {
        put!(out, r#"<div data-table="{index}" hidden>"#);
        table.write(out);
        *out += "</div>";
    }
    *out += "</div></div>";
}
