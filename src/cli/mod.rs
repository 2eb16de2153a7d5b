//! The command line. Only this module opens files or chooses an exit code.

mod batch;
mod check;
mod compile;
mod completions;
mod failure;
mod files;
mod finding;
mod format;
mod fuzz;
mod mvn;
mod options;
mod reduce;
mod run;
mod targets;
mod tools;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::failure::Outcome;

const EXAMPLES: &str = "\
Examples:
  tacx run prog.tac                        Run a program on the reference interpreter
  tacx --target tam prog.tac -o prog.tam   Compile it for TAM
  tacx run prog.tam                        Run that on the TAM emulator
  tacx --target mvn prog.tam               Translate it to MVN
  tacx check examples/                     Compare every machine with the reference

Exit codes:
  0 done, 1 rejected or different, 2 usage or file error, 3 run-time error,
  4 step limit reached, 5 does not fit the machine";

/// A cross-compiler from three-address code to the teaching machines TAM, MVN and MaqHipo
#[derive(Parser)]
#[command(name = "tacx", version, after_help = EXAMPLES, max_term_width = 100)]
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
    Run(run::Arguments),
    /// Compile and run programs on each machine, and compare with the reference
    Check(check::Arguments),
    /// Try random programs, and save each failure reduced
    Fuzz(fuzz::Arguments),
    /// Shrink a program that fails `check`, and its input
    Reduce(reduce::Arguments),
    /// Assemble, link and relocate MVN code
    Mvn(mvn::Arguments),
    /// List the built-in targets
    Targets,
    /// Write shell completions, or the man page
    Completions(completions::Arguments),
}

/// Does what the process's arguments ask.
pub fn main() -> ExitCode {
    match dispatch(Arguments::parse()) {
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
        Some(Command::Mvn(arguments)) => mvn::execute(&arguments),
        Some(Command::Targets) => targets::execute(),
        Some(Command::Completions(arguments)) => completions::execute(&arguments),
    }
}
