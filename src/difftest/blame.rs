//! Finding the step of our own compiler that made a program go wrong.

use super::{Case, ReferenceRun, crash};
use crate::compile::compile;
use crate::ir::interpret::{Ending, interpret};
use crate::ir::{Fault, Module};
use crate::opt::Pass;
use crate::options::{Integers, Options};
use crate::tac::reference::Stop;
use crate::target::Target;

/// How many steps of IR may stand for one of TAC, before and after the runtime is linked.
const STEP_RATIO: u64 = 1_000;
const LINKED_STEP_RATIO: u64 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum Culprit {
    /// The first pass after which the IR gives another output.
    #[strum(to_string = "{0}")]
    Pass(Pass),
    #[strum(to_string = "back end")]
    BackEnd,
}

impl Case<'_> {
    /// For a case that fails on `target`. `None` if the compiler gives no code to look at.
    pub fn blame(&self, target: &Target, reference: &ReferenceRun) -> Option<Culprit> {
        let options = Options { keeps_history: true, ..self.options.clone() };
        let compiling = || compile(self.program, self.source, target, &options);
        let compiled = crash::catch(compiling).ok()?.ok()?;
        Some(self.first_wrong(&compiled.history, compiled.plan.integers, reference))
    }

    fn first_wrong(
        &self,
        history: &[(Pass, Module)],
        integers: Integers,
        reference: &ReferenceRun,
    ) -> Culprit {
        let is_wrong = |(pass, module): &&(Pass, Module)| {
            let ratio = if *pass == Pass::Link { LINKED_STEP_RATIO } else { STEP_RATIO };
            let budget = (reference.steps + 1).saturating_mul(ratio).min(self.max_steps);
            let (output, run) = self.capture(reference.output.len(), |console| {
                interpret(module, console, self.options.seed, budget)
            });
            let is_right_so_far = reference.output.starts_with(&output);
            match run.map(|run| run.ending) {
                Some(Ending::Faulted(Fault::Overflow)) if integers == Integers::Exact => true,
                Some(Ending::Faulted(fault)) if fault.is_limit() => !is_right_so_far,
                // A machine's own routines may count on what only that machine does.
                Some(Ending::Broken(_)) => *pass != Pass::Link,
                Some(Ending::OutOfSteps) => *pass != Pass::Link && budget < self.max_steps,
                Some(ending) => {
                    output != reference.output
                        || (ending == Ending::Halted) != (reference.stop == Stop::Finished)
                }
                None => true,
            }
        };
        history.iter().find(is_wrong).map_or(Culprit::BackEnd, |(pass, _)| Culprit::Pass(*pass))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::difftest::{Features, Sample, generate};

    #[test]
    fn no_pass_is_blamed_for_a_program_that_is_right() {
        for seed in 0..12 {
            let generated = generate(seed, Features::all());
            let (level, integers) = (generated.level, generated.integers);
            let options = Options { level, integers, ..Options::default() };
            let case = generated.sample.case(&options, 50_000_000);
            for name in ["tam", "mvn", "hipo", "hipo-ext"] {
                let culprit = case.blame(&Target::named(name).unwrap(), &case.run_reference());
                assert!(
                    culprit.is_none_or(|it| it == Culprit::BackEnd),
                    "{name}, seed {seed}: {culprit:?}"
                );
            }
        }
    }

    #[test]
    fn the_first_pass_with_another_output_is_to_blame() {
        let options = Options { keeps_history: true, ..Options::default() };
        let target = Target::named("tam").unwrap();
        let [right, wrong] = ["add", "sub"].map(|mnemonic| {
            let text = format!(".code\nscani $0\n{mnemonic} $0, $0, 2\nprintln $0");
            Sample::parse(&text, b"5".into()).unwrap()
        });
        let history =
            |it: &Sample| compile(&it.program, &it.source, &target, &options).unwrap().history;
        let case = right.case(&options, 1_000_000);
        let reference = case.run_reference();
        assert_eq!(case.blame(&target, &reference), Some(Culprit::BackEnd));

        for culprit in [Pass::Lower, Pass::Narrow, Pass::Link] {
            let before = history(&right).into_iter().take_while(|(pass, _)| *pass != culprit);
            let after = history(&wrong).into_iter().skip_while(|(pass, _)| *pass != culprit);
            let spliced: Vec<_> = before.chain(after).collect();
            let found = case.first_wrong(&spliced, Integers::Exact, &reference);
            assert_eq!(found, Culprit::Pass(culprit));
        }
    }
}
