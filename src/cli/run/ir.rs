//! Running the IR's text form on its interpreter.

use std::io::{self, Write};

use super::Arguments;
use super::driver::step_limit_message;
use super::screen::Screen;
use crate::cli::failure::{Exit, Failure, Outcome};
use crate::cli::files::{self, Contents};
use crate::console::Console;
use crate::diagnostic::Diagnostic;
use crate::ir::interpret::{Ending, interpret};

pub fn run(contents: &Contents, seed: u32, arguments: &Arguments) -> Outcome {
    if arguments.trace {
        return Err(Failure::usage("--trace works on TAC and on machine code, not on IR"));
    }
    let (source, module) = contents.module()?;
    let (mut input, mut screen) = (files::input(arguments.input())?, Screen::new());
    let budget = arguments.max_steps.unwrap_or(u64::MAX);
    let run = interpret(&module, &mut Console::new(&mut input, &mut screen), seed, budget)?;
    screen.flush()?;
    if arguments.stats || run.ending != Ending::Halted {
        screen.end_line();
    }
    if arguments.stats {
        _ = writeln!(io::stderr(), "steps: {}", run.steps);
    }
    let (exit, message) = match run.ending {
        Ending::Halted => return Ok(()),
        Ending::Faulted(fault) => (Exit::RunTimeError, fault.to_string()),
        Ending::Broken(what) => (Exit::RunTimeError, what),
        Ending::OutOfSteps => (Exit::StepLimit, step_limit_message(run.steps)),
    };
    Err(Failure::new(exit, &[Diagnostic::error(message).at(run.span)], Some(&source)))
}
