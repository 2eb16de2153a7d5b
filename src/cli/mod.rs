//! The command line. Only this module opens files or chooses an exit code.

mod batch;
mod check;
mod compile;
mod completions;
mod explain;
mod failure;
mod files;
mod finding;
mod format;
mod fuzz;
mod help;
mod mvn;
mod options;
mod reduce;
mod run;
mod targets;
mod tools;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::failure::Outcome;

/// A cross-compiler from three-address code to the teaching machines TAM, MVN and MaqHipo
#[derive(Parser)]
#[command(name = "tacx", version, after_help = help::TACX, max_term_width = 100)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    compile: compile::Arguments,
}

#[derive(Subcommand)]
enum Command {
    /// Run TAC on the reference interpreter, or a machine's code on its emulator
    #[command(after_help = help::RUN)]
    Run(run::Arguments),
    /// Compile and run programs on each machine, and compare with the reference
    #[command(after_help = help::CHECK)]
    Check(check::Arguments),
    /// Try random programs, and save each failure reduced
    #[command(after_help = help::FUZZ)]
    Fuzz(fuzz::Arguments),
    /// Shrink a program that fails `check`, and its input
    #[command(after_help = help::REDUCE)]
    Reduce(reduce::Arguments),
    /// Write an HTML page that shows how each line is compiled, and replays the runs
    #[command(after_help = help::EXPLAIN)]
    Explain(explain::Arguments),
    /// Assemble, link and relocate MVN code
    #[command(after_help = help::MVN)]
    Mvn(mvn::Arguments),
    /// List the built-in targets
    #[command(after_help = help::TARGETS)]
    Targets,
    /// Write shell completions, or the man page
    #[command(after_help = help::COMPLETIONS)]
    Completions(completions::Arguments),
}

/// Does what the process's arguments ask.
pub fn main() -> ExitCode {
    let clarify = |error| help::clarify(error, &mut Arguments::command());
    match dispatch(Arguments::try_parse().unwrap_or_else(|error| clarify(error).exit())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}

fn dispatch(arguments: Arguments) -> Outcome {
    match arguments.command {
        None => compile::execute(&arguments.compile),
        Some(Command::Run(arguments)) => run::execute(&arguments),
        Some(Command::Check(arguments)) => check::execute(&arguments),
        Some(Command::Fuzz(arguments)) => fuzz::execute(&arguments),
        Some(Command::Reduce(arguments)) => reduce::execute(&arguments),
        Some(Command::Explain(arguments)) => explain::execute(&arguments),
        Some(Command::Mvn(arguments)) => mvn::execute(&arguments),
        Some(Command::Targets) => targets::execute(),
        Some(Command::Completions(arguments)) => completions::execute(&arguments),
    }
}
