//! Differential testing: runs a program on the reference and on a machine, and judges the two runs.

mod channel;
mod ending;
mod run;
#[cfg(test)]
mod tests;
mod verdict;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use self::channel::Channel;
pub use self::ending::Ending;
pub use self::run::{MachineRun, ReferenceRun};
pub use self::verdict::{Difference, Verdict};
use crate::compile::compile;
use crate::diagnostic::Diagnostic;
use crate::options::{Integers, Options};
use crate::source::Source;
use crate::tac::ast::Program;
use crate::target::Target;

/// How many instructions each run may take, unless told otherwise.
pub const DEFAULT_STEPS: u64 = 200_000_000;

/// A program with all that decides its run.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub source: &'a Source,
    pub program: &'a Program,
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
}

impl Case<'_> {
    /// Compiles the program for `target`, runs it there, and compares that run with `reference`.
    pub fn try_on(&self, target: &Target, reference: &ReferenceRun) -> Trial {
        let untried = |verdict| Trial { verdict, size: None, steps: None };
        // A bug that one program meets must not cost the verdicts of the others.
        let compiling = || compile(self.program, self.source, target, self.options);
        let compiled = match catch_unwind(AssertUnwindSafe(compiling)) {
            Ok(Ok(compiled)) => compiled,
            Ok(Err(refusal)) => return untried(Verdict::DoesNotFit(*refusal.0)),
            Err(_) => return untried(Verdict::Broken(Diagnostic::error("the compiler crashed"))),
        };
        let code = compiled.listing.text();
        let trial = self.try_code(target, code.as_bytes(), compiled.plan.integers, reference);
        Trial { size: Some(compiled.listing.size), ..trial }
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
        match target.load_emitted(code) {
            Ok(mut emulator) => {
                let run = self.run_machine(emulator.as_mut(), channel, reference);
                let verdict = self.judge(reference, &run, channel, integers);
                Trial { verdict, size: None, steps: Some(run.steps) }
            }
            Err(error) => {
                let unloadable = Diagnostic::error("the machine cannot load the code");
                let causes = error.diagnostics.into_iter().take(1).map(|cause| cause.message);
                let verdict = Verdict::Broken(causes.fold(unloadable, Diagnostic::note));
                Trial { verdict, size: None, steps: None }
            }
        }
    }
}
