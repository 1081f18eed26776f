//! `--report`, and what each command puts on its page.

pub mod blocking;
pub mod coverage;
pub mod diagnosis;
pub mod fault_table;
mod rules;
pub mod trace;
pub mod verdict;

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use faultsmith_netlist::{Result, write_whole};
use faultsmith_report::{Bar, Block, Figure, Page, Section, Tone};
use faultsmith_sim::Design;

use crate::console;
use crate::outputs::Outputs;
use crate::summary::{headline, rounded};

#[derive(Args, Default)]
pub struct ReportFlag {
    /// Write a report that opens in any browser, offline
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

impl ReportFlag {
    /// Makes the page only if it is wanted. This follows a command's other output, and names the file as that does.
    pub fn write(&self, outputs: &Outputs, page: impl FnOnce() -> Page) -> Result<()> {
        let Some(path) = &self.report else { return Ok(()) };
        write_whole(path, |out| page().write(out))?;
        if outputs.json { Ok(()) } else { console::print(|out| writeln!(out, "wrote {}", path.display())) }
    }
}

/// A page with a design's name and size.
pub fn page_of(kind: &str, design: &Design) -> Page {
    let title = design.netlist.top().name.to_string();
    let size = headline(design).split_off(title.len() + ": ".len());
    Page { kind: kind.into(), title, subtitle: size, ..Page::default() }
}

/// A page of hardware that is built from flags alone.
pub fn hardware_page(
    kind: &str,
    title: String,
    subtitle: String,
    figures: Vec<Figure>,
    sections: Vec<Section>,
) -> Page {
    Page { kind: kind.into(), title, subtitle, figures, sections, ..Page::default() }
}

/// How much of a whole is covered.
pub fn covered_bar(name: &str, detail: &str, part: usize, whole: usize) -> Bar {
    Bar {
        name: name.into(),
        detail: capitalised(detail),
        size: part as f64 / whole.max(1) as f64,
        amount: format!("{} of {}", console::grouped(part), console::grouped(whole)),
        tone: if part == whole { Tone::Green } else { Tone::Amber },
        filter: None,
    }
}

/// A part of what the command prints.
pub fn transcript(title: &str, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Section {
    let mut text = vec![];
    write(&mut text).expect("writing to memory cannot fail");
    Section::new(title, "", vec![Block::Verbatim(String::from_utf8_lossy(&text).into_owned())])
}

pub fn percent(percentage: f64) -> String {
    format!("{:.2}%", rounded(percentage))
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
