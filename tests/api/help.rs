//! What each `--help` shows, and the habits of a good command.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use crate::common::Folder;

/// A command's words after `faultsmith`, and its help.
pub fn every_help() -> Vec<(String, String)> {
    let (folder, mut open, mut helps) = (Folder::with(&[]), vec![String::new()], vec![]);
    while let Some(words) = open.pop() {
        let help = folder.ok(format!("{words} -h").trim()).stdout;
        let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1).take_while(|line| !line.is_empty());
        let members = listed.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help");
        open.extend(members.map(|name| format!("{words} {name}").trim().to_owned()));
        helps.push((words, help));
    }
    helps
}

/// A folder with the files of `examples/`.
pub fn with_examples() -> Folder {
    let folder = Folder::with(&[]);
    for file in Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.path(file.file_name().to_str().unwrap())).unwrap();
    }
    folder
}

/// Runs a script with the program on its path.
pub fn shell(folder: &Folder, script: &str) -> Output {
    let programs = Path::new(env!("CARGO_BIN_EXE_faultsmith")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    Command::new("bash").args(["-ec", script]).env("PATH", path).current_dir(folder.path("")).output().unwrap()
}

fn printed(folder: &Folder, script: &str) -> String {
    let output = shell(folder, script);
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn each_help_has_an_example_that_runs() {
    let script = include_str!("../../src/help_examples.txt");
    let helps = every_help();
    assert!(helps.len() > 40);
    for (words, help) in helps {
        let last = help.lines().last().unwrap().trim();
        assert!(last.starts_with(&format!("faultsmith {words}")) && script.contains(last), "`{words}` has none");
    }
    let folder = with_examples();
    script.lines().for_each(|line| drop(printed(&folder, line)));
}

#[test]
fn bash_completes_commands_flags_and_values() {
    let folder = Folder::with(&[]);
    let complete = |words: &str| {
        let script = format!(
            "source <(faultsmith completions bash); COMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _faultsmith faultsmith ${{COMP_WORDS[-1]}} ${{COMP_WORDS[-2]}}; echo ${{COMPREPLY[@]}}"
        );
        printed(&folder, &script).trim().to_owned()
    };
    assert_eq!(complete("faultsmith diag"), "diagnose");
    assert_eq!(complete("faultsmith fsm homing --resp"), "--responses");
    assert_eq!(complete("faultsmith atpg --effort m"), "max");
}

#[test]
#[ignore = "needs groff and zsh"]
fn groff_reads_the_man_pages_and_zsh_its_completions() {
    let folder = Folder::with(&[]);
    folder.ok("man man1");
    assert_eq!(folder.path("man1").read_dir().unwrap().count(), every_help().len());
    assert_eq!(printed(&folder, "groff -man -wall -Wbreak -z -k man1/* 2>&1"), "");
    let page = printed(&folder, "groff -man -Tascii -P-cbou -k man1/faultsmith-bist-memory.1");
    assert!(page.contains("--words") && page.contains("faultsmith bist memory --words 512"), "{page}");
    printed(&folder, "faultsmith completions zsh > _faultsmith; zsh -n _faultsmith");
}

#[test]
#[ignore = "needs script, for a terminal"]
fn no_color_turns_colours_off() {
    let folder = Folder::with(&[]);
    for line in ["faultsmith --help", "faultsmith atpg --wrong"] {
        let on_terminal = |setting: &str| {
            let script = format!("unset NO_COLOR CLICOLOR; TERM=xterm {setting} script -qc '{line}' /dev/null");
            printed(&folder, &script).contains('\x1b')
        };
        assert_eq!((on_terminal(""), on_terminal("NO_COLOR=1")), (true, false), "{line}");
    }
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let folder = with_examples();
    for line in ["--help", "completions zsh", "faults alu.bench --json", "atpg alu.bench --effort fast", "bist march"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut child = folder.command(line).stdout(writer).stderr(Stdio::piped()).spawn().unwrap();
        let mut errors = String::new();
        child.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
        assert_eq!((child.wait().unwrap().code(), errors.as_str()), (Some(0), ""), "{line}");
    }
}
