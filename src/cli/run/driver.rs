//! The loop that runs any engine, with its step limit, trace, warnings and statistics.

use std::io::{self, Write};

use super::Arguments;
use super::keyboard::Keyboard;
use super::screen::Screen;
use crate::cli::failure::{Exit, Failure, Outcome, show};
use crate::cli::files;
use crate::console::Console;
use crate::diagnostic::{Diagnostic, SHOWN};
use crate::source::Source;

/// How many instructions run between two looks at the output and the warnings.
const SLICE: u64 = 1 << 25;

pub enum Progress {
    Finished,
    Paused,
    Failed,
}

/// An interpreter or an emulator, with a program loaded.
pub trait Engine {
    /// Executes at most `budget` more instructions.
    fn advance(&mut self, console: &mut Console, budget: u64) -> io::Result<Progress>;

    fn steps(&self) -> u64;

    /// What the diagnostics point into.
    fn source(&self) -> Option<&Source>;

    /// The next instruction, as `--trace` shows it.
    fn trace(&mut self) -> String;

    /// An error at the next instruction.
    fn locate(&self, message: String) -> Diagnostic;

    /// Explains [`Progress::Failed`]. It may take a fault's marker back from `screen`.
    fn failure(&mut self, screen: &mut Screen, keyboard: &Keyboard) -> Diagnostic;

    /// Whether it warns by itself of a number that is read only in part.
    fn watches_input(&self) -> bool {
        false
    }

    fn take_warnings(&mut self) -> Vec<Diagnostic>;

    /// What the warnings just taken point into.
    fn warning_source(&self) -> Option<&Source> {
        self.source()
    }

    /// What `--stats` shows after the steps.
    fn statistics(&self) -> Vec<(&'static str, u64)>;
}

pub fn drive(engine: &mut dyn Engine, arguments: &Arguments) -> Outcome {
    let mut screen = Screen::new();
    let mut keyboard = Keyboard::new(files::input(arguments.input())?);
    let ending = match run(engine, &mut keyboard, &mut screen, arguments)? {
        Progress::Finished => {
            if keyboard.is_within_word() && !engine.watches_input() {
                show(keyboard.obstacle().map(Diagnostic::warning).as_slice(), None);
            }
            None
        }
        Progress::Failed => {
            let mut error = engine.failure(&mut screen, &keyboard);
            error.notes.extend(keyboard.obstacle());
            Some((Exit::RunTimeError, error))
        }
        Progress::Paused => {
            Some((Exit::StepLimit, engine.locate(step_limit_message(engine.steps()))))
        }
    };
    screen.flush()?;
    if arguments.stats || ending.is_some() {
        screen.end_line();
    }
    if arguments.stats {
        for (name, value) in [("steps", engine.steps())].into_iter().chain(engine.statistics()) {
            // A reader that has left must not hide how the run ended.
            _ = writeln!(io::stderr(), "{name}: {value}");
        }
    }
    ending.map_or(Ok(()), |(exit, error)| Err(Failure::new(exit, &[error], engine.source())))
}

pub fn step_limit_message(steps: u64) -> String {
    format!("the run reached --max-steps {steps}")
}

fn run(
    engine: &mut dyn Engine,
    keyboard: &mut Keyboard,
    screen: &mut Screen,
    arguments: &Arguments,
) -> Outcome<Progress> {
    let limit = arguments.max_steps.unwrap_or(u64::MAX);
    let mut warnings = 0;
    loop {
        let budget = (limit - engine.steps()).min(if arguments.trace { 1 } else { SLICE });
        if arguments.trace && budget > 0 {
            io::stderr().write_all(engine.trace().as_bytes())?;
        }
        let progress = engine.advance(&mut Console::new(keyboard, screen), budget)?;
        let goes_on = matches!(progress, Progress::Paused) && engine.steps() < limit;
        if !matches!(progress, Progress::Failed) {
            screen.flush()?;
        }
        for warning in engine.take_warnings() {
            warnings += 1;
            if warnings <= SHOWN {
                show(&[warning], engine.warning_source());
            } else if warnings == SHOWN + 1 {
                show(&[Diagnostic::warning("further warnings are not shown")], None);
            }
        }
        if !goes_on {
            return Ok(progress);
        }
    }
}
