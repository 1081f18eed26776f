//! RTL to a flat netlist of library cells, by running Yosys.
//!
//! The script holds no path of the user's: sources are arguments, and macros and libraries go through scratch files.

mod mapping;

use std::fmt::Write as _;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use faultsmith_netlist::{
    Diagnostic, Netlist, Origin, ReadOptions, Result, Target, extension, read_libraries, read_netlist, read_text,
    write_whole,
};

use crate::console;
use crate::flags::DesignFlags;
use mapping::Mapping;

/// Synthesises the design's file together with `more_sources`.
pub fn synthesise(design: &DesignFlags, more_sources: &[PathBuf]) -> Result<Netlist> {
    if design.lib.is_empty() {
        let cause = "this is RTL, and there is no cell library to map it to";
        return Err(
            Diagnostic::new("no-library", cause, "give a Liberty file with --lib FILE").in_file(&design.netlist)
        );
    }
    let library = read_libraries(&design.lib)?;
    let scratch = Scratch::new()?;
    let script = scratch.write("script.ys", &script(design, &Mapping::new(&library), &scratch)?)?;
    let sources: Vec<_> = std::iter::once(&design.netlist).chain(more_sources).collect();
    let system_verilog = sources.iter().any(|source| extension(source) == "sv");

    let mut yosys = Command::new("yosys");
    yosys.args(["-w", "limited support for tri-state"]);
    yosys.args(["-q", "-f", if system_verilog { "verilog -sv" } else { "verilog" }, "-s"]).arg(script);
    yosys.arg(scratch.write("macros.v", &macros(&design.define)?)?);
    for source in sources {
        // For our own message about a file that cannot be read. The `./` keeps a name from passing for a flag.
        read_text(source)?;
        yosys.arg(Path::new(".").join(source));
    }
    report(yosys.stdin(Stdio::null()).output())?;

    let options = ReadOptions { black_boxes: design.black_box.clone(), ..ReadOptions::default() };
    let mut netlist = read_netlist(&scratch.path("mapped.json"), library, &options)?;
    // Messages must not name a file that is gone.
    netlist.file.clone_from(&design.netlist);
    console::warn(unmapped(&netlist));
    Ok(netlist)
}

fn script(design: &DesignFlags, mapping: &Mapping, scratch: &Scratch) -> Result<String> {
    let mut script = String::new();
    let mut line = |text: &str| _ = writeln!(script, "{text}");
    for (index, path) in design.lib.iter().enumerate() {
        let copy = scratch.write(&format!("library{index}.lib"), &read_text(path)?)?;
        line(&format!("read_liberty -lib -nooverwrite {}", quoted(&copy)));
    }
    for pattern in &design.black_box {
        line(&format!("blackbox {}", word("--black-box", pattern)?));
    }
    match &design.top {
        Some(top) => line(&format!("hierarchy -check -top {}", word("--top", top)?)),
        None => line("hierarchy -check -auto-top"),
    }
    line("proc; tribuf; synth -flatten");
    line(&mapping.legalize);
    line("rename -wire -suffix _reg t:$_DFF* t:$_DLATCH*");
    line(&format!(
        "techmap -map {} -map +/techmap.v; opt_expr; opt_clean",
        quoted(&scratch.write("map.v", &mapping.techmap)?)
    ));
    line(&format!("abc -liberty {}", quoted(&scratch.write("gates.lib", &mapping.gates)?)));
    line("setundef -undriven -zero; splitnets; opt_clean -purge");
    mapping.finishing.iter().for_each(|command| line(&format!("{command}; opt_clean -purge")));
    line("rename -enumerate; hierarchy -purge_lib");
    line(&format!("write_json {}", quoted(&scratch.path("mapped.json"))));
    Ok(script)
}

/// Whether a Yosys script takes it as one word.
fn is_word(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_$".contains(c))
}

/// Yosys has no way to quote a name.
fn word<'a>(flag: &str, name: &'a str) -> Result<&'a str> {
    if is_word(&name.replace('*', "_")) {
        return Ok(name);
    }
    let cause = format!("the name `{name}` after {flag} cannot be passed to Yosys");
    Err(Diagnostic::new("bad-name", cause, "use letters, digits and `_`, or synthesise the design first"))
}

fn macros(defines: &[String]) -> Result<String> {
    let line = |define: &String| {
        let (name, text) = define.split_once('=').unwrap_or((define, ""));
        Ok(format!("`define {} {}\n", word("--define", name)?, text.replace(['\n', '\r'], " ")))
    };
    defines.iter().map(line).collect()
}

fn quoted(path: &Path) -> String {
    format!("\"{}\"", path.display())
}

/// Passes on Yosys' warnings, or its error.
fn report(output: io::Result<Output>) -> Result<()> {
    let output = output.map_err(|error| {
        let cause = format!("RTL needs Yosys, which cannot be run from PATH: {}", error.kind());
        let remedy = "install it with `apt install yosys` or `brew install yosys`, or give a gate-level netlist";
        Diagnostic::new("no-yosys", cause, remedy)
    })?;
    let messages = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    if output.status.success() {
        let warnings = messages.lines().filter(|line| line.contains("Warning: "));
        let warning = |line: &str| Diagnostic::new("yosys", line.replacen("Warning: ", "", 1), "check the RTL");
        console::warn(warnings.map(warning));
        return Ok(());
    }
    let error = messages.lines().find(|line| line.contains("ERROR: ")).map(|line| line.replacen("ERROR: ", "", 1));
    let cause = format!("Yosys failed: {}", error.unwrap_or_else(|| output.status.to_string()));
    Err(Diagnostic::new("synthesis-failed", cause, "correct the RTL, and name every source file and library"))
}

fn unmapped(netlist: &Netlist) -> Vec<Diagnostic> {
    let cells = netlist.modules.iter().flat_map(|module| &module.instances).filter_map(|it| match it.target {
        Target::Cell(id) => Some(netlist.library.cell(id)),
        Target::Module(_) => None,
    });
    let names: std::collections::BTreeSet<_> =
        cells.filter(|it| it.origin == Origin::Yosys).map(|it| &it.name).collect();
    let remedy = "it stays one of Yosys' cells, whose models are in its simcells.v; add a library that has one";
    names
        .iter()
        .map(|name| Diagnostic::new("unmapped-cell", format!("no library cell does the job of `{name}`"), remedy))
        .collect()
}

struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Result<Self> {
        let refuse = |why: &str| {
            let cause = format!("cannot use the folder for temporary files: {why}");
            Diagnostic::new("cannot-write", cause, "set TMPDIR to another folder")
        };
        let folder = tempfile::tempdir().map_err(|error| refuse(&error.kind().to_string()))?;
        // Yosys hands this path to a shell when it starts ABC.
        let plain = |c: char| c.is_alphanumeric() || "/\\:._-+~".contains(c);
        match folder.path().to_str().is_some_and(|path| path.chars().all(plain)) {
            true => Ok(Self(folder)),
            false => Err(refuse("its path has a space or a character that Yosys cannot take")),
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        let path = self.path(name);
        write_whole(&path, |out| out.write_all(text.as_bytes())).map(|()| path)
    }
}
