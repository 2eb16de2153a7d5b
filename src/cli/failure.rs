//! Exit codes, and messages on standard error.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use crate::diagnostic::{Diagnostic, render};
use crate::source::Source;
use crate::target::LoadError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    /// The input is rejected, or a check found a difference.
    Rejected = 1,
    /// Wrong usage, or a file that cannot be read or written.
    Usage = 2,
    RunTimeError = 3,
    StepLimit = 4,
    DoesNotFit = 5,
}

pub type Outcome<T = ()> = Result<T, Failure>;

/// Why a command ends early.
#[derive(Debug)]
pub struct Failure {
    exit: Exit,
    /// Ready for standard error.
    text: String,
}

impl Failure {
    pub fn new(exit: Exit, diagnostics: &[Diagnostic], source: Option<&Source>) -> Failure {
        Failure { exit, text: render(diagnostics, source, wants_colour()) }
    }

    pub fn usage(message: impl Into<String>) -> Failure {
        Failure::new(Exit::Usage, &[Diagnostic::error(message)], None)
    }

    /// For a command that has already said what went wrong.
    pub fn silent(exit: Exit) -> Failure {
        Failure { exit, text: String::new() }
    }

    pub fn report(self) -> ExitCode {
        // If standard error is gone too, the exit code is all that is left to say.
        _ = io::stderr().write_all(self.text.as_bytes());
        ExitCode::from(self.exit as u8)
    }
}

/// An error of a standard stream. A reader that has left has seen all that it wanted.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::silent(Exit::Done),
            _ => Failure::usage(format!("input or output failed: {error}")),
        }
    }
}

impl From<LoadError> for Failure {
    fn from(error: LoadError) -> Failure {
        Failure::new(Exit::Rejected, &error.diagnostics, Some(&error.source))
    }
}

/// Shows diagnostics that do not end the command, whether or not anyone reads them.
pub fn show(diagnostics: &[Diagnostic], source: Option<&Source>) {
    _ = io::stderr().write_all(render(diagnostics, source, wants_colour()).as_bytes());
}

fn wants_colour() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
