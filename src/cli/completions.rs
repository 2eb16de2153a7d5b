//! `tacx completions`

use clap::CommandFactory;
use clap_complete::Shell;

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
        None => clap_mangen::Man::new(command).render(&mut text)?,
    }
    files::print(&text)
}
