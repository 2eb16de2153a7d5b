//! The public interface: a thin layer that keeps the compiler's own types out of users' hands.

use crate::compile::{Analyses, compile};
use crate::diagnostic::{Diagnostic, render};
use crate::difftest::{self, Case, DEFAULT_STEPS};
use crate::options::Options;
use crate::source::Source;
use crate::tac::reference::Stop;
use crate::tac::{self, ast};
use crate::target::Target;

/// A file that is rejected, or a program that does not fit its machine. It displays as the message
/// that the command line would show, with the lines at fault.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(diagnostics: &[Diagnostic], source: Option<&Source>) -> Error {
        Error(render(diagnostics, source, false))
    }
}

fn decode(name: &str, contents: &[u8]) -> Result<Source, Error> {
    Source::decode(name, contents).map_err(|error| Error::new(&[error], None))
}

impl Target {
    /// Reads a target file. `name` is only for messages.
    pub fn from_toml(name: &str, contents: &[u8]) -> Result<Target, Error> {
        let source = decode(name, contents)?;
        Target::parse(&source).map_err(|error| Error::new(&[error], Some(&source)))
    }
}

/// A valid TAC program.
#[derive(Clone, Debug)]
pub struct Program {
    source: Source,
    syntax: ast::Program,
}

/// A program compiled for a machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Code {
    /// What the machine's assembler or interpreter reads.
    pub text: String,
    /// Instructions on TAM and MaqHipo; words on MVN.
    pub size: u32,
    /// The compiler's warnings and notes, such as a fall-back that it took to make the program fit.
    pub messages: Vec<String>,
}

impl Program {
    /// Reads TAC in any encoding that the command line accepts. `name` is only for messages.
    pub fn parse(name: &str, contents: &[u8]) -> Result<Program, Error> {
        let source = decode(name, contents)?;
        let parsed = tac::parse(&source).map_err(|errors| Error::new(&errors, Some(&source)))?;
        Ok(Program { syntax: parsed.program, source })
    }

    /// Fails if the program does not fit the machine, or needs something that it lacks.
    pub fn compile(&self, target: &Target, options: &Options) -> Result<Code, Error> {
        let compiled = compile(&self.syntax, &self.source, target, options)
            .map_err(|refusal| Error::new(&[*refusal.0], Some(&self.source)))?;
        let messages = compiled.notes.into_iter().map(|note| self.show(note)).collect();
        Ok(Code { text: compiled.listing.text(), size: compiled.listing.size, messages })
    }

    /// Prepares to run the program on exactly these bytes of input. Nothing decodes them.
    pub fn with_input<'a>(&'a self, input: &'a [u8]) -> Trial<'a> {
        Trial { program: self, input, options: Options::default(), max_steps: DEFAULT_STEPS }
    }

    fn show(&self, diagnostic: Diagnostic) -> String {
        render(&[diagnostic], Some(&self.source), false)
    }
}

/// A program with all that decides its run.
#[derive(Clone, Debug)]
pub struct Trial<'a> {
    program: &'a Program,
    input: &'a [u8],
    options: Options,
    max_steps: u64,
}

/// A run of the reference interpreter.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// What the program printed.
    pub output: Vec<u8>,
    /// Why it stopped.
    pub ending: Ending,
    /// How many instructions it executed.
    pub steps: u64,
}

/// Why a run stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The program ended normally.
    Finished,
    /// A run-time error, with its message and line.
    Failed(String),
    /// The limit on steps or on output was reached.
    Unfinished,
}

/// How a machine's run compares with the reference's. Each text is a message for people.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The same output and ending.
    Agrees,
    /// The machine ran out of memory or of range, and all that it had printed was right.
    StopsAtLimit(String),
    /// A run reached the step limit, and the outputs agree as far as both go.
    Unfinished,
    /// The compiler refused the program for this machine.
    DoesNotFit(String),
    /// The outputs differ, but the program's output depends on where its stack, heap or code lies.
    DependsOnAddresses(String),
    /// The first difference, with the TAC line that should have printed it.
    Differs(String),
    /// The machine could not load the code, the code hangs, or the compiler crashed.
    Broken(String),
}

impl Verdict {
    /// Whether `tacx check` would fail on it. A verdict that is neither this nor
    /// [`Agrees`](Verdict::Agrees) leaves the question open.
    pub fn is_failure(&self) -> bool {
        matches!(self, Verdict::Differs(_) | Verdict::Broken(_))
    }
}

impl Trial<'_> {
    /// Sets the seed of `rand`, how [`check`](Trial::check) compiles, and whether the code that
    /// [`judge`](Trial::judge) is given may stop at the range of a word.
    pub fn options(self, options: Options) -> Self {
        Trial { options, ..self }
    }

    /// Limits each run to this many instructions. The default is 200 million.
    pub fn max_steps(self, max_steps: u64) -> Self {
        Trial { max_steps, ..self }
    }

    /// Runs the reference interpreter.
    pub fn run(&self) -> Run {
        let run = self.with_case(|case| case.run_reference());
        let ending = match run.stop {
            Stop::Finished => Ending::Finished,
            Stop::Paused => Ending::Unfinished,
            Stop::Failed(error) => {
                Ending::Failed(self.program.show(Diagnostic::error(error.to_string()).at(run.span)))
            }
        };
        Run { output: run.output, ending, steps: run.steps }
    }

    /// Compiles the program, runs it on the target's emulator, and compares it with the reference.
    pub fn check(&self, target: &Target) -> Verdict {
        self.verdict(self.with_case(|case| case.try_on(target, &case.run_reference())))
    }

    /// Runs `code`, the contents of a file for the target, and compares it with the reference.
    pub fn judge(&self, target: &Target, code: &[u8]) -> Verdict {
        let integers = self.options.integers.unwrap_or_default();
        self.verdict(self.with_case(|case| {
            let reference = &case.run_reference();
            case.refuse_hang(reference, case.try_code(target, code, integers, reference))
        }))
    }

    fn with_case<T>(&self, run: impl FnOnce(Case) -> T) -> T {
        let Trial { program: Program { source, syntax }, input, options, max_steps } = self;
        run(Case {
            source,
            program: syntax,
            analyses: &Analyses::default(),
            input,
            options,
            max_steps: *max_steps,
        })
    }

    fn verdict(&self, trial: difftest::Trial) -> Verdict {
        let show = |diagnostic| self.program.show(diagnostic);
        let describe = |difftest::Difference { span, reference, other, .. }| {
            show(
                Diagnostic::error("the output differs")
                    .at(span)
                    .note(format!("expected {reference}"))
                    .note(format!("     got {other}")),
            )
        };
        match trial.verdict {
            difftest::Verdict::Agrees => Verdict::Agrees,
            difftest::Verdict::Limit(fault) => Verdict::StopsAtLimit(fault.to_string()),
            difftest::Verdict::Unfinished => Verdict::Unfinished,
            difftest::Verdict::DoesNotFit(reason) => Verdict::DoesNotFit(show(reason)),
            difftest::Verdict::DependsOnAddresses(difference) => {
                Verdict::DependsOnAddresses(describe(difference))
            }
            difftest::Verdict::Differs(difference) => Verdict::Differs(describe(difference)),
            difftest::Verdict::Broken(reason) => Verdict::Broken(show(reason)),
        }
    }
}
