//! `tacx completions`

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::failure::Outcome;
use super::files;

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub struct Arguments {
    /// The shell to write completions for
    shell: Option<Shell>,
    /// Write the man page instead
    #[arg(long)]
    man: bool,
}

pub fn execute(arguments: &Arguments) -> Outcome {
    let (mut command, mut text) = (super::Arguments::command(), Vec::new());
    match arguments.shell {
        Some(shell) => clap_complete::generate(shell, &mut command, "tacx", &mut text),
        None => man_page(command, &mut text)?,
    }
    files::print(&text)
}

/// One page, with a section for each subcommand. `Man` alone would refer to a page for each.
fn man_page(command: Command, page: &mut Vec<u8>) -> io::Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let man = Man::new(command.clone());
    man.render_title(page)?;
    man.render_name_section(page)?;
    page.extend(usage(&man)?.bytes());
    command.get_subcommands().try_for_each(|subcommand| section(subcommand, page))
}

fn section(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let name = command.get_bin_name().unwrap_or_default().to_uppercase();
    let text = usage(&Man::new(command.clone()))?;
    write!(page, ".SH \"{name}\"\n{}", text.replace("\n.SH ", "\n.SS "))?;
    command.get_subcommands().try_for_each(|subcommand| section(subcommand, page))
}

fn usage(man: &Man) -> io::Result<String> {
    let mut text = Vec::new();
    man.render_synopsis_section(&mut text)?;
    man.render_description_section(&mut text)?;
    man.render_options_section(&mut text)?;
    man.render_extra_section(&mut text)?;
    Ok(String::from_utf8_lossy(&text).replace(".SH EXTRA\nExamples:", ".SH EXAMPLES"))
}
