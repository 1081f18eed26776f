//! `faultsmith completions` and `faultsmith man`

use std::path::{Path, PathBuf};

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::Man;
use faultsmith_netlist::{Result, unwritable, write_whole};

use super::Status;
use crate::{command_line, console};

#[derive(Args)]
pub struct CompletionArguments {
    /// The shell that will read the script
    shell: Shell,
}

#[derive(Args)]
pub struct ManArguments {
    /// The folder to write, made if need be, such as ~/.local/share/man/man1
    folder: PathBuf,
}

pub fn completions(arguments: &CompletionArguments) -> Result<Status> {
    // The generator would panic at a closed pipe.
    let mut script = vec![];
    clap_complete::generate(arguments.shell, &mut command_line::definition(), "faultsmith", &mut script);
    console::print(|out| out.write_all(&script))?;
    Ok(Status::Done)
}

pub fn man(ManArguments { folder }: &ManArguments) -> Result<Status> {
    std::fs::create_dir_all(folder).map_err(|error| unwritable("make the folder", folder, &error))?;
    let mut command = command_line::definition().disable_help_subcommand(true);
    command.build();
    let pages = console::counted(write_pages(&command, folder)?, "page");
    console::print(|out| writeln!(out, "wrote {}: {pages}", folder.display()))?;
    Ok(Status::Done)
}

/// Returns how many.
fn write_pages(command: &Command, folder: &Path) -> Result<usize> {
    let page = Man::new(command.clone());
    write_whole(&folder.join(page.get_filename()), |out| page.render(out))?;
    command.get_subcommands().try_fold(1, |count, subcommand| Ok(count + write_pages(subcommand, folder)?))
}
