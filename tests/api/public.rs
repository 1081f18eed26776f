//! `public.txt` lists all that users may rely on. A line that goes from it is a broken promise.
//!
//! `FAULTSMITH_ADD_PUBLIC=1` adds what is new, and removes nothing. The Python tests check the `python` lines.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::help::{every_help, shell, with_examples};

type Lines = BTreeSet<String>;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A line for each command's operands, and for each flag with its value's name, choices and default.
fn command_line() -> Lines {
    let mut lines = Lines::new();
    for (words, help) in every_help() {
        let words = format!("command {words}").trim().to_owned();
        let mut operands = words.clone();
        for line in help.lines().filter(|line| line.starts_with("  ")).map(str::trim) {
            let (form, about) = line.split_once("  ").unwrap_or((line, ""));
            if form.starts_with(['<', '[']) {
                operands += &format!(" {form}");
            } else if !form.starts_with('-')
                || form.starts_with("-h,")
                || !words.ends_with("command") && form.starts_with("--threads")
            {
                continue;
            }
            let note = |label: &str| about.rsplit_once(label).and_then(|(_, rest)| rest.split(']').next());
            let default = note("[default: ").filter(|default| !default.contains(' '));
            let flag = form.split(" <").next().unwrap().split(" [").next().unwrap();
            let name = if form.starts_with('-') { flag } else { form };
            if form.starts_with('-') {
                lines.insert(format!(
                    "{words} {flag}{}",
                    default.map(|value| format!(" = {value}")).unwrap_or_default()
                ));
            }
            let values = note("[possible values: ").into_iter().flat_map(|values| values.split(", "));
            lines.extend(values.map(|value| format!("{words} {name} {value}")));
        }
        lines.insert(operands);
    }
    lines
}

fn add_paths(path: &str, value: &Value, known: &Lines, lines: &mut Lines) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| add_paths(&format!("{path}[]"), item, known, lines)),
        Value::Object(members) => {
            // The other keys are data, such as the names of states.
            for (key, member) in members.iter().filter(|(key, _)| known.contains(*key)) {
                let path = format!("{path}.{key}");
                add_paths(&path, member, known, lines);
                lines.insert(path);
            }
        }
        _ => {}
    }
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// Each string in the source that is a word in snake case, and whether it stands where JSON has a key.
fn words_in(folder: &Path) -> Vec<(String, bool)> {
    let mut words = vec![];
    for file in sources(folder).iter().filter(|file| file.extension().is_some_and(|extension| extension == "rs")) {
        let text = fs::read_to_string(file).unwrap();
        for [before, word, after] in text.split('"').collect::<Vec<_>>().windows(3).map(|w| [w[0], w[1], w[2]]) {
            if word.starts_with(|c: char| c.is_ascii_lowercase())
                && word.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_')
            {
                let is_key = after.starts_with(": ") || after.starts_with("] = ") || before.ends_with(".insert(");
                words.push((word.to_owned(), is_key));
            }
        }
    }
    words
}

/// The path of each key that the runs print. Each key in the source is also listed by name, in case none does.
fn json_keys() -> Lines {
    let (own, internal) = (words_in(&root().join("src")), words_in(&root().join("crates")));
    let known = own.iter().chain(&internal).map(|(word, _)| word.clone()).collect();
    let (folder, helps, mut lines) = (with_examples(), every_help(), Lines::new());
    for run in include_str!("../../src/help_examples.txt").lines().chain(include_str!("runs.txt").lines()) {
        let is_run = |words: &&String| !words.is_empty() && run.starts_with(&format!("faultsmith {words} "));
        let (words, help) =
            helps.iter().filter(|(words, _)| is_run(&words)).max_by_key(|(words, _)| words.len()).unwrap();
        let has_json = help.contains("--json");
        let output = shell(&folder, &format!("{run}{}", if has_json { " --json" } else { "" }));
        assert!(matches!(output.status.code(), Some(0 | 1)), "{run}: {}", String::from_utf8_lossy(&output.stderr));
        if has_json {
            add_paths(&format!("json {words} "), &serde_json::from_slice(&output.stdout).unwrap(), &known, &mut lines);
        }
    }
    lines.extend(own.into_iter().filter(|word| word.1).map(|(word, _)| format!("json-key {word}")));
    lines
}

/// Each public item of `src/api`, with the type that it belongs to.
fn rust_items() -> Lines {
    let mut lines = Lines::new();
    for file in sources(&root().join("src/api")) {
        let (text, mut owner, mut attributes) = (fs::read_to_string(file).unwrap(), String::new(), vec![]);
        let mut is_enum = false;
        for line in text.lines().filter(|line| !line.trim().starts_with("//") && !line.starts_with("pub use")) {
            let item = line.trim().trim_end_matches([' ', '{', ',', ';']);
            if line.starts_with("#[") {
                attributes.extend(
                    item.split(|c: char| !c.is_alphabetic() && c != '_')
                        .filter(|word| word.len() > 1 && *word != "derive"),
                );
            } else if line.starts_with("struct ") {
                attributes.clear();
            } else if line.starts_with("pub ") {
                let item = item.split("(pub(super)").next().unwrap();
                (owner, is_enum) = (item.split([' ', '<']).nth(2).unwrap().to_owned(), item.starts_with("pub enum"));
                lines.insert(format!("rust {owner}: {item}"));
                lines.extend(attributes.drain(..).map(|attribute| format!("rust {owner}: is {attribute}")));
            } else if line.starts_with("impl ") {
                (owner, is_enum) = (item.trim_end_matches("{}").trim().rsplit(' ').next().unwrap().to_owned(), false);
                lines.extend(item.split_once(" for ").map(|(name, _)| format!("rust {owner}: is {}", &name[5..])));
            } else if line.starts_with("    pub ") || is_enum && item.starts_with(char::is_uppercase) {
                assert!(!item.ends_with('('), "keep a public signature on one line: {item}");
                lines.insert(format!("rust {owner}: {item}"));
            }
        }
    }
    let library = fs::read_to_string(root().join("src/lib.rs")).unwrap();
    lines.extend(library.lines().filter(|line| line.starts_with("pub ")).map(|line| format!("rust {line}")));
    lines
}

#[test]
fn the_product_has_just_what_the_list_says() {
    let path = root().join("tests/api/public.txt");
    let mut listed: Lines = fs::read_to_string(&path).unwrap().lines().map(str::to_owned).collect();
    let found: Lines = [command_line(), json_keys(), rust_items()].into_iter().flatten().collect();
    if std::env::var_os("FAULTSMITH_ADD_PUBLIC").is_some() {
        listed.extend(found.iter().cloned());
        fs::write(&path, listed.iter().map(|line| format!("{line}\n")).collect::<String>()).unwrap();
    }
    let gone: Vec<_> = listed.difference(&found).filter(|line| !line.starts_with("python ")).collect();
    let new: Vec<_> = found.difference(&listed).collect();
    assert!(gone.is_empty(), "users rely on these, so bring them back: {gone:#?}");
    assert!(new.is_empty(), "review these, then run this test with FAULTSMITH_ADD_PUBLIC=1: {new:#?}");
}
