//! Runs the commands that the manual shows, and follows its links.
//!
//! A page's `sh` blocks run in order in one scratch copy of the repository. `sh outside` marks a block that
//! needs other tools or ../shared. Each line of a `text output` block must be part of what the block before it
//! prints, but for white space. The rows of the table of methods are run and checked likewise.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Stands in for the commands that would build the project or start this test again.
const PRELUDE: &str = r#"
set -euo pipefail
PATH="$PWD/target/release:$PATH"
cargo() {
    case "$*" in
        "run --release -- "*) faultsmith "${@:4}" ;;
        "build --release") ;;
        *) grep -qxF "cargo $*" "$ROOT/.ci/run" || { echo ".ci/run does not run: cargo $*" >&2; return 1; } ;;
    esac
}
.ci/run() { test $# = 0 && test -x "$ROOT/.ci/run"; }
set -x
"#;

#[derive(Default)]
struct Block {
    line: usize,
    outside: bool,
    script: String,
    prints: Vec<String>,
}

fn pages() -> Vec<PathBuf> {
    let root = Path::new(ROOT);
    let mut pages = vec![root.join("README.md"), root.join("examples/README.md")];
    for folder in ["docs", "docs/models"] {
        pages.extend(root.join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()));
    }
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages.sort();
    pages
}

fn blocks(page: &Path) -> Vec<Block> {
    let text = fs::read_to_string(page).unwrap();
    let mut lines = text.lines().zip(1..);
    let mut blocks: Vec<Block> = vec![];
    while let Some((fence, line)) = lines.next() {
        blocks.extend(method(fence, line).filter(|_| page.ends_with("methods.md")));
        let Some(language) = fence.trim().strip_prefix("```") else { continue };
        let body: Vec<_> = lines.by_ref().map(|(text, _)| text).take_while(|text| text.trim() != "```").collect();
        if matches!(language, "sh" | "sh outside") {
            blocks.push(Block { line, outside: language != "sh", script: body.join("\n"), prints: vec![] });
        } else if language == "text output" {
            blocks
                .last_mut()
                .expect("commands come before their output")
                .prints
                .extend(body.into_iter().map(String::from));
        } else {
            let is_shell = matches!(language.split(' ').next(), Some("sh" | "bash" | "shell" | "console"));
            assert!(!is_shell, "{}:{line}: mark the block `sh` or `sh outside`, so that it is run", page.display());
        }
    }
    blocks
}

/// A row of the table of methods. Some of its commands end in a failed check, by design.
fn method(row: &str, line: usize) -> Option<Block> {
    let (command, prints) = row.split_once("| `faultsmith ")?.1.split_once("` | `").expect("a column of output");
    let script = format!("cd examples\nfaultsmith {command} || test $? = 1");
    Some(Block { line, outside: false, script, prints: vec![prints.trim_end_matches("` |").into()] })
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn run(page: &Path, blocks: &[Block]) -> Result<(), String> {
    let scratch = tempfile::tempdir().unwrap();
    let (root, copy) = (Path::new(ROOT), scratch.path().join("faultsmith"));
    fs::create_dir_all(copy.join("target/release")).unwrap();
    symlink(env!("CARGO_BIN_EXE_faultsmith"), copy.join("target/release/faultsmith")).unwrap();
    let folders = ["examples", "bench", "tests"].map(|folder| root.join(folder));
    assert!(Command::new("cp").arg("-R").args(folders).arg(&copy).status().unwrap().success());
    if blocks.iter().any(|block| block.outside) {
        symlink(root.join("../shared"), scratch.path().join("shared")).unwrap();
    }
    for Block { line, script, prints, .. } in blocks {
        // The commands are not echoed where that could pass for their output.
        let script = format!("{PRELUDE}{}{script}", if prints.is_empty() { "" } else { "set +x\n" });
        // Jobs go to a private Slurm, and never to one that this machine belongs to.
        let starter = if script.contains("--slurm") { root.join(".ci/with-slurm") } else { "env".into() };
        let output =
            Command::new(starter).args(["bash", "-c", &script]).env("ROOT", ROOT).current_dir(&copy).output().unwrap();
        if !output.status.success() {
            return Err(format!("{}:{line}:\n{}", page.display(), String::from_utf8_lossy(&output.stderr)));
        }
        let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        if let Some(missing) =
            prints.iter().find(|part| part.is_empty() || !squeezed(&printed).contains(&squeezed(part)))
        {
            return Err(format!("{}:{line}: no `{missing}` in\n{printed}", page.display()));
        }
    }
    Ok(())
}

/// Runs the blocks that `select` leaves of each page.
fn run_manual(select: impl Fn(&mut Vec<Block>)) {
    let (mut count, mut failures) = (0, vec![]);
    for page in pages() {
        let mut blocks = blocks(&page);
        select(&mut blocks);
        count += blocks.len();
        failures.extend(run(&page, &blocks).err());
    }
    assert!(count > 0 && failures.is_empty(), "{count} blocks\n{}", failures.join("\n"));
}

#[test]
fn commands_in_the_manual_succeed() {
    run_manual(|blocks| blocks.retain(|block| !block.outside));
}

#[test]
#[ignore = "needs ../shared and outside tools"]
fn commands_with_outside_tools_succeed() {
    // Earlier blocks run too, since they may write the files that these read.
    run_manual(|blocks| blocks.truncate(blocks.iter().rposition(|block| block.outside).map_or(0, |last| last + 1)));
}

#[test]
fn a_wrong_command_is_noticed() {
    for wrong in ["faultsmith info missing.bench", "cargo run --release -- missing", "cargo tset", ".ci/run missing"] {
        let block = Block { line: 1, script: format!("{wrong}\ntrue"), ..Block::default() };
        assert!(run(Path::new("page.md"), &[block]).is_err(), "{wrong}");
    }
    for (prints, is_right) in [("3 patterns", true), ("4 patterns", false), ("nor.bench", false)] {
        let row = method(&format!("| book | NOR | `faultsmith atpg nor.bench` | `{prints}` |"), 1).unwrap();
        assert_eq!(run(Path::new("page.md"), &[row]).is_ok(), is_right, "{prints}");
    }
}

/// What a link to each heading of a page has after its `#`.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let kept = heading.trim_start_matches('#').trim().chars().filter(|&c| c.is_alphanumeric() || "-_ ".contains(c));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    fs::read_to_string(page).unwrap().lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn links_lead_to_files_and_headings() {
    let mut broken = vec![];
    for page in pages() {
        for link in fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let link = link.split(')').next().unwrap();
            let (file, anchor) = link.split_once('#').map_or((link, None), |(file, anchor)| (file, Some(anchor)));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let leads_there = target.exists() && anchor.is_none_or(|anchor| anchors(&target).contains(&anchor.into()));
            if !link.contains("://") && !leads_there {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

/// A path and all below it, from the root, with a `/` in front and after a folder.
fn tree(path: &Path, all: &mut Vec<String>) {
    let name = format!("/{}", path.strip_prefix(ROOT).unwrap().display());
    all.push(if path.is_dir() { name + "/" } else { name });
    path.read_dir().into_iter().flatten().for_each(|entry| tree(&entry.unwrap().path(), all));
}

#[test]
fn the_layout_is_that_of_the_architecture_page() {
    let root = Path::new(ROOT);
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows: Vec<&str> = page.lines().filter_map(|row| row.strip_prefix("| `crates/")?.split('`').next()).collect();
    assert_eq!(rows.len(), root.join("crates").read_dir().unwrap().count());
    for (place, name) in rows.iter().enumerate() {
        let manifest = fs::read_to_string(root.join("crates").join(name).join("Cargo.toml")).unwrap();
        for used in manifest.lines().filter_map(|line| line.strip_prefix("faultsmith-")?.split('.').next()) {
            assert!(rows[..place].contains(&used), "{name} uses {used}, which must stand above it");
        }
    }
    let mut all = vec![];
    ["crates", "src", "tests"].iter().for_each(|folder| tree(&root.join(folder), &mut all));
    let named = page.split('`').skip(1).step_by(2).filter(|word| word.ends_with(".rs") || word.ends_with('/'));
    for name in named {
        assert!(all.iter().any(|path| path.ends_with(&format!("/{name}"))), "there is no {name}");
    }
}
