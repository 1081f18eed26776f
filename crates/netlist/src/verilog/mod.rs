//! Structural Verilog (IEEE 1364). One pass makes a draft of each module; [`crate::link`] does the rest.

mod expression;
mod flip_flop;
mod gates;
mod include;
mod lexer;
mod module;
mod names;
mod number;
mod write;
mod write_cell;

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::{BUS_BITS, VERILOG_DEPTH, VERILOG_FREE_BITS, VERILOG_GROWTH};
use crate::link::{Body, Draft, link};
use crate::{Diagnostic, Format, Library, Netlist, ReadOptions, Result};
use include::Includes;
use lexer::{Kind, Lexer, Token};
pub use names::verilog_identifier;
pub use write::write_verilog;

const BEHAVIOURAL: &str = "behavioural-verilog";

pub fn parse(text: &str, file: &Path, library: Library, options: &ReadOptions) -> Result<Netlist> {
    let includes = Includes::load(text, file);
    let mut parser = Parser {
        lexer: Lexer::new(text, &options.defines, &includes),
        token: Token { kind: Kind::End, text: "", line: 1 },
        text,
        file,
        options,
        library,
        draft: Draft::default(),
        names: module::Names::default(),
        depth: 0,
        bits_left: VERILOG_FREE_BITS + VERILOG_GROWTH * (text.len() + includes.bytes()),
        net_prefix: None,
        overridden: FxHashMap::default(),
        parameterised: FxHashSet::default(),
    };
    let drafts = parser.modules().map_err(|error| error.in_file(file))?;
    link(drafts, file, Format::Verilog, parser.library, options)
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    /// The next token.
    token: Token<'a>,
    text: &'a str,
    file: &'a Path,
    options: &'a ReadOptions,
    library: Library,
    /// The module that is being read.
    draft: Draft,
    names: module::Names<'a>,
    depth: usize,
    bits_left: usize,
    /// Starts the names of nets inside expressions. It occurs nowhere in the file.
    net_prefix: Option<String>,
    /// The types that an instance gives parameters to, each with a line where that happens.
    overridden: FxHashMap<&'a str, u32>,
    /// The modules, by position, whose structure depends on a parameter.
    parameterised: FxHashSet<usize>,
}

impl<'a> Parser<'a> {
    fn modules(&mut self) -> Result<Vec<Draft>> {
        let mut drafts = vec![];
        self.advance()?;
        while self.token.kind != Kind::End {
            if self.eat(";")? {
                continue;
            } else if !(self.at("module") || self.at("macromodule") || self.at("primitive")) {
                return Err(self.expected("`module`"));
            }
            self.module()?;
            if self.names.used_parameter {
                self.parameterised.insert(drafts.len());
            }
            drafts.push(std::mem::take(&mut self.draft));
        }
        for &index in &self.parameterised {
            if let Some(&line) = self.overridden.get(drafts[index].module.name.as_str()) {
                let what = format!("overriding a parameter of `{}`", drafts[index].module.name);
                drafts[index].body = Body::Unreadable(self.behavioural(&what).at_line(line));
            }
        }
        Ok(drafts)
    }

    fn advance(&mut self) -> Result<Token<'a>> {
        Ok(std::mem::replace(&mut self.token, self.lexer.next()?))
    }

    /// Whether this keyword or symbol comes next.
    fn at(&self, text: &str) -> bool {
        self.token.text == text && matches!(self.token.kind, Kind::Word | Kind::Symbol)
    }

    fn eat(&mut self, text: &str) -> Result<bool> {
        let found = self.at(text);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text)? { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn at_name(&self) -> bool {
        match self.token.kind {
            Kind::Word => !matches!(self.token.text, "module" | "endmodule" | "input" | "output" | "wire" | "assign"),
            kind => kind == Kind::Escaped,
        }
    }

    fn name(&mut self) -> Result<&'a str> {
        if self.at_name() { Ok(self.advance()?.text) } else { Err(self.expected("a name")) }
    }

    /// Skips past the next `keyword`.
    fn skip_past(&mut self, keyword: &str) -> Result<()> {
        while !self.eat(keyword)? {
            if self.token.kind == Kind::End || self.at("module") {
                return Err(self.expected(&format!("`{keyword}`")));
            }
            self.advance()?;
        }
        Ok(())
    }

    /// Skips to the `,`, `;` or `)` that ends a value.
    fn skip_value(&mut self) -> Result<()> {
        let mut open = 0usize;
        while open > 0 || !(self.at(",") || self.at(";") || self.at(")")) {
            if self.token.kind == Kind::End {
                return Err(self.expected("`)`"));
            }
            open += usize::from(self.at("(") || self.at("{"));
            open = open.saturating_sub(usize::from(self.at(")") || self.at("}")));
            self.advance()?;
        }
        Ok(())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= VERILOG_DEPTH {
            return Err(self.error("too-large", format!("nesting is deeper than {VERILOG_DEPTH}"), "split it up"));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Accounts for a bus or value of this width, before memory is taken for it.
    fn spend(&mut self, bits: usize) -> Result<()> {
        if bits > BUS_BITS {
            return Err(self.error(
                "too-large",
                format!("{bits} bits are past the limit of {BUS_BITS}"),
                "check the width",
            ));
        }
        self.spend_total(bits)
    }

    fn spend_total(&mut self, bits: usize) -> Result<()> {
        let cause = "the file's buses hold too many bits for its size";
        let left = self.bits_left.checked_sub(bits);
        self.bits_left = left.ok_or_else(|| self.error("too-large", cause, "check their widths"))?;
        Ok(())
    }

    fn error(&self, code: &'static str, cause: impl Into<String>, remedy: impl Into<String>) -> Diagnostic {
        Diagnostic::new(code, cause, remedy).at_line(self.token.line)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        if self.token.kind == Kind::End {
            return lexer::truncated(&format!("module `{}`", self.draft.module.name), self.token.line);
        }
        let found: String = self.token.text.chars().take(40).collect();
        let cause = format!("expected {what}, found `{}`", found.replace('\0', "\\0"));
        self.error("verilog-syntax", cause, "correct the Verilog here or just before")
    }

    fn behavioural(&self, what: &str) -> Diagnostic {
        let top = self.options.top.as_ref().map_or("-auto-top".to_owned(), |top| format!("-top {top}"));
        // A Yosys script has no escapes, so a path that would need one is left to the user.
        let files = self.library.files.iter().filter_map(|file| file.to_str());
        let files = files.filter(|file| !file.contains(['"', ';', '\n']));
        let cells: String = files.map(|file| format!("read_liberty -lib -nooverwrite \"{file}\"; ")).collect();
        let script = format!("{cells}synth {top}; write_verilog -noexpr -noattr netlist.v");
        // Yosys chooses a reader by the extension, and knows only these.
        let reader = if ["v", "sv"].contains(&crate::extension(self.file).as_str()) { "" } else { " -f verilog" };
        let file = quoted(&self.file.to_string_lossy());
        let remedy = format!(
            "use `faultsmith flow`, which maps RTL to a library, or make a netlist: yosys -p {}{reader} {file}",
            quoted(&script)
        );
        self.error(BEHAVIOURAL, format!("{what} is behavioural Verilog, not part of a netlist"), remedy)
    }
}

/// One word for a POSIX shell.
fn quoted(text: &str) -> String {
    if text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-./".contains(&byte)) {
        return text.to_owned();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}
