//! Differential testing: runs a program on the reference and on a machine, and judges the two runs.

mod audit;
mod blame;
mod channel;
mod crash;
mod ending;
mod feature;
mod foreign;
mod generate;
mod operands;
mod precision;
mod reduce;
mod run;
mod sample;
mod symptom;
#[cfg(test)]
mod teeth;
#[cfg(test)]
mod tests;
mod translation;
mod verdict;

pub use self::channel::Channel;
pub use self::crash::quieten_crashes;
pub use self::ending::Ending;
pub use self::feature::{Feature, Features};
pub use self::foreign::ForeignRun;
pub use self::generate::generate;
pub use self::reduce::reduce;
pub use self::run::{MachineRun, ReferenceRun};
pub use self::sample::Sample;
pub use self::symptom::Symptom;
pub use self::translation::Translation;
pub use self::verdict::{Difference, Verdict};
use crate::compile::{Analyses, compile_reusing};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::options::{Integers, Options};
use crate::source::Source;
use crate::tac::ast::Program;
use crate::target::{LoadError, Target};

/// How many instructions each run may take, unless told otherwise.
pub const DEFAULT_STEPS: u64 = 200_000_000;

/// A program with all that decides its run.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub source: &'a Source,
    pub program: &'a Program,
    /// Of this program: the work that its targets share.
    pub analyses: &'a Analyses,
    pub input: &'a [u8],
    pub options: &'a Options,
    pub max_steps: u64,
}

/// How a case fared on one target.
#[derive(Clone, Debug)]
pub struct Trial {
    pub verdict: Verdict,
    /// In the machine's own unit, if the program was compiled.
    pub size: Option<u32>,
    /// If the program was run.
    pub steps: Option<u64>,
    pub ending: Option<Ending>,
    /// See [`MachineRun::was_active`].
    pub was_active: bool,
}

impl Trial {
    pub fn untried(verdict: Verdict) -> Trial {
        Trial { verdict, size: None, steps: None, ending: None, was_active: false }
    }

    /// A verdict points into the program, so the line of code at fault is quoted in its notes.
    fn unloadable(error: &LoadError) -> Trial {
        let (source, cause) = (&error.source, &error.diagnostics[0]);
        let reason = Diagnostic::error("the machine cannot load the code").note(&cause.message);
        let lines = cause.labels.first().map(|&(span, _)| source.line_number(span));
        let quote =
            |line| format!("line {line} of the code: {}", excerpt(source.line(line).trim()));
        let notes = lines.map(quote).into_iter().chain(cause.notes.iter().cloned());
        Trial::untried(Verdict::Broken(notes.fold(reason, Diagnostic::note)))
    }
}

/// The contents of a file for some machine.
pub struct Code {
    pub bytes: Vec<u8>,
    pub integers: Integers,
    /// In the machine's own unit, if we compiled it.
    pub size: Option<u32>,
}

impl Code {
    /// Someone else's, with the ints that `options` say it has.
    pub fn foreign(bytes: Vec<u8>, options: &Options) -> Code {
        Code { bytes, integers: options.integers.unwrap_or_default(), size: None }
    }
}

impl Case<'_> {
    /// Compiles the program for `target`, runs it there, and compares that run with `reference`.
    pub fn try_on(&self, target: &Target, reference: &ReferenceRun) -> Trial {
        match self.compile(target) {
            Ok(Code { bytes, integers, size }) => {
                Trial { size, ..self.try_code(target, &bytes, integers, reference) }
            }
            Err(verdict) => Trial::untried(*verdict),
        }
    }

    /// Our own code for `target`, or the verdict on why there is none.
    pub fn compile(&self, target: &Target) -> Result<Code, Box<Verdict>> {
        let compiled = crash::catch(|| {
            compile_reusing(self.analyses, self.program, self.source, target, self.options)
        })
        .map_err(Verdict::Broken)?
        .map_err(|refusal| Verdict::DoesNotFit(*refusal.0))?;
        let (bytes, size) = (compiled.listing.text().into_bytes(), Some(compiled.listing.size));
        Ok(Code { bytes, integers: compiled.plan.integers, size })
    }

    /// Runs `code`, the contents of a file for `target`, and compares that run with `reference`.
    pub fn try_code(
        &self,
        target: &Target,
        code: &[u8],
        integers: Integers,
        reference: &ReferenceRun,
    ) -> Trial {
        let channel = Channel::of(target);
        let reference = &*self.seen_through(channel, reference);
        match target.load_emitted(code) {
            Ok(mut emulator) => {
                let run = self.run_machine(emulator.as_mut(), channel, reference);
                let verdict = self.judge(reference, &run, channel, integers);
                let MachineRun { steps, ending, was_active, .. } = run;
                Trial { verdict, size: None, steps: Some(steps), ending: Some(ending), was_active }
            }
            Err(error) => Trial::unloadable(&error),
        }
    }
}
