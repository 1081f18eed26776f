//! `--report`, and what each command puts on its page.

pub mod coverage;
mod fault_table;
mod rules;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use faultsmith_netlist::{Result, write_whole};
use faultsmith_report::{Block, Page, Section};
use faultsmith_sim::Design;

use crate::console;
use crate::outputs::{Outputs, check_files};
use crate::summary::{headline, rounded};

#[derive(Args, Default)]
pub struct ReportFlag {
    /// Write a report that opens in any browser, offline
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

impl ReportFlag {
    pub fn check<'a>(&self, inputs: impl Iterator<Item = &'a Path>) -> Result<()> {
        check_files(self.report.as_slice(), &["html", "htm"], inputs)
    }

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

/// What the command prints.
pub fn transcript(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Section {
    Section::new("Summary", "As the command prints it.", vec![Block::Verbatim(text_of(write))])
}

pub fn text_of(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut text = vec![];
    write(&mut text).expect("writing to memory cannot fail");
    String::from_utf8_lossy(&text).into_owned()
}

pub fn percent(percentage: f64) -> String {
    format!("{:.2}%", rounded(percentage))
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
