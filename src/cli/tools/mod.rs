//! The compiler and the emulator under test: ours, or someone else's.

mod command;
mod process;
mod supervisor;

use std::time::Duration;

use self::command::Template;
use self::process::{End, Finished, Workspace};
use super::failure::{Failure, Outcome};
use super::format::Format;
use crate::diagnostic::Diagnostic;
use crate::difftest::{Case, Code, ForeignRun, ReferenceRun, Trial, Verdict};
use crate::lift::Destination;
use crate::source::{FILE_BYTES, Source};
use crate::tac::reference::Stop;
use crate::target::Target;

const DEFAULT_SECONDS: f64 = 10.0;

/// The exit code by which a compiler says that a program does not fit, as ours does.
const DOES_NOT_FIT: i32 = super::failure::Exit::DoesNotFit as i32;

/// How many bytes a runner may print for each of the reference's, and besides.
const OUTPUT_GROWTH: usize = 16;
const SPARE_OUTPUT: usize = 64 << 10;

#[derive(clap::Args)]
#[command(next_help_heading = "Other tools")]
pub struct Tools {
    /// Test this code generator: {} is the TAC file, and the code goes to stdout or to {out}
    #[arg(long, value_name = "'CMD {}'", value_parser = Template::parse)]
    compiler: Option<Template>,
    /// Run the code on this emulator: {} is the code's file, and the input is on stdin
    #[arg(long, value_name = "'CMD {}'", value_parser = Template::parse)]
    runner: Option<Template>,
    /// Compile for this built-in target first, and test the translation of that code
    #[arg(long, value_name = "T", value_parser = built_in)]
    #[arg(conflicts_with_all = ["compiler", "runner"])]
    pub via: Option<Target>,
    /// How long each run of those commands may take
    #[arg(long, value_name = "SECONDS", default_value_t = DEFAULT_SECONDS, value_parser = seconds)]
    timeout: f64,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    let is_sensible = |seconds: &f64| (0.001..=86_400.0).contains(seconds);
    text.parse().ok().filter(is_sensible).ok_or("give a number from 0.001 to 86400")
}

fn built_in(name: &str) -> Result<Target, &'static str> {
    Target::named(name).ok_or("give a name from `tacx targets`")
}

impl Tools {
    pub fn has_own_compiler(&self) -> bool {
        self.compiler.is_none()
    }

    pub fn are_ours(&self) -> bool {
        self.compiler.is_none() && self.runner.is_none()
    }

    /// The flags that choose these tools.
    pub fn flags(&self) -> Vec<String> {
        let commands = [("--compiler", &self.compiler), ("--runner", &self.runner)];
        let commands = commands
            .into_iter()
            .filter_map(|(flag, command)| Some([flag.into(), command.as_ref()?.text().into()]));
        let timeout = Some(self.timeout).filter(|&seconds| seconds != DEFAULT_SECONDS);
        let via = self.via.as_ref().map(|via| ["--via".into(), via.name().into()]);
        commands
            .chain(via)
            .chain(timeout.map(|it| ["--timeout".into(), it.to_string()]))
            .flatten()
            .collect()
    }

    /// Compiles and runs `case`. Fails only if a tool cannot be started at all.
    pub fn try_on(&self, case: &Case, target: &Target, reference: &ReferenceRun) -> Outcome<Trial> {
        if let Some(via) = &self.via {
            return Ok(case.try_via(via, &Destination::Machine(target.clone()), reference));
        }
        if self.are_ours() {
            return Ok(case.try_on(target, reference));
        }
        let code = match &self.compiler {
            Some(compiler) => self.compile(compiler, case, target)?,
            None => case.compile(target),
        };
        match code {
            Ok(code) => self.try_code(case, target, &code, reference),
            Err(verdict) => Ok(Trial::untried(*verdict)),
        }
    }

    pub fn try_code(
        &self,
        case: &Case,
        target: &Target,
        code: &Code,
        reference: &ReferenceRun,
    ) -> Outcome<Trial> {
        let trial = match &self.runner {
            Some(runner) => self.run(runner, case, target, code, reference)?,
            None => case.try_code(target, &code.bytes, code.integers, reference),
        };
        Ok(Trial { size: code.size, ..case.refuse_hang(reference, trial) })
    }

    fn compile(
        &self,
        compiler: &Template,
        case: &Case,
        target: &Target,
    ) -> Outcome<Result<Code, Box<Verdict>>> {
        let (workspace, text) = (Workspace::new()?, saved_form(case.source));
        let (program, output) = (workspace.file("program.tac", &text)?, code_name(target));
        let finished = workspace.run(compiler, &program, output, &text, self.limits(FILE_BYTES))?;
        let reason = || finished.diagnostic("compiler");
        Ok(match finished.end {
            End::Exited(0) => Ok(Code::foreign(finished.output, case.options)),
            End::Exited(DOES_NOT_FIT) => Err(Box::new(Verdict::DoesNotFit(reason()))),
            _ => Err(Box::new(Verdict::Broken(reason()))),
        })
    }

    fn run(
        &self,
        runner: &Template,
        case: &Case,
        target: &Target,
        code: &Code,
        reference: &ReferenceRun,
    ) -> Outcome<Trial> {
        let workspace = Workspace::new()?;
        let file = workspace.file(code_name(target), &code.bytes)?;
        let limits = self.limits(reference.output.len() * OUTPUT_GROWTH + SPARE_OUTPUT);
        let finished = workspace.run(runner, &file, "output", case.input, limits)?;
        let reason = finished.diagnostic("runner");
        let failure = match finished.end {
            End::Exited(0) => None,
            End::Exited(_) => Some([vec![reason.message], reason.notes].concat().join(": ")),
            End::TimedOut(_) | End::Flooded(_) if reference.stop == Stop::Paused => {
                return Ok(Trial::untried(Verdict::Unfinished));
            }
            _ => return Ok(Trial::untried(Verdict::Broken(reason))),
        };
        let run = ForeignRun { output: finished.output, failure };
        Ok(case.judge_foreign(target, &code.bytes, code.integers, reference, run))
    }

    fn limits(&self, bytes: usize) -> process::Limits {
        process::Limits { time: Duration::from_secs_f64(self.timeout), bytes: bytes as u64 }
    }

    /// Someone else's tool serves one machine, which the user must name.
    pub fn check_targets(&self, named: usize) -> Outcome {
        match self.are_ours() || named == 1 {
            true => Ok(()),
            false => Err(Failure::usage("--compiler and --runner need exactly one --target")),
        }
    }
}

impl Finished {
    fn diagnostic(&self, role: &str) -> Diagnostic {
        let error = Diagnostic::error(format!("the {role} {}", self.end));
        self.complaint.iter().fold(error, |error, line| error.note(line))
    }
}

fn code_name(target: &Target) -> &'static str {
    match Format::run_by(target) {
        Format::Mvn => "program.asm",
        Format::Hipo => "program.hipo",
        _ => "program.tam",
    }
}

/// The source as UTF-8, but for the bytes that were not: a char literal may be one of those.
fn saved_form(source: &Source) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (offset, character) in source.text().char_indices() {
        match source.stray_byte(offset) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}
