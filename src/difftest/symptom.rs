//! The ways in which a case fails. Reduction keeps the way.

use super::{Case, Ending, ReferenceRun, Trial, Verdict};
use crate::diagnostic::Diagnostic;
use crate::tac::reference::Stop;

/// Code is taken to hang if it still runs after this many steps for each of the reference's.
const HANG_RATIO: u64 = 10_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Symptom {
    WrongOutput,
    /// The code stops on an error, and the reference does not.
    WrongStop,
    Hang,
    /// The first message, without the numbers that change as the program shrinks.
    Broken(String),
}

impl Trial {
    /// How it failed, if it did.
    pub fn symptom(&self, reference: &ReferenceRun) -> Option<Symptom> {
        Some(match (&self.verdict, &self.ending) {
            (Verdict::Differs(_) | Verdict::Broken(_), Some(Ending::OutOfSteps)) => Symptom::Hang,
            (Verdict::Broken(reason), _) => {
                Symptom::Broken(reason.message.replace(|letter: char| letter.is_ascii_digit(), ""))
            }
            (Verdict::Differs(_), Some(Ending::Marked(_) | Ending::Faulted(_)))
                if reference.stop == Stop::Finished =>
            {
                Symptom::WrongStop
            }
            (Verdict::Differs(_), _) => Symptom::WrongOutput,
            _ => return None,
        })
    }
}

impl Case<'_> {
    /// Fails a trial that was left unfinished although it had steps to spare, and had fallen silent.
    pub fn refuse_hang(&self, reference: &ReferenceRun, trial: Trial) -> Trial {
        let had_time =
            reference.stop != Stop::Paused && reference.steps < self.max_steps / HANG_RATIO;
        if !had_time || trial.was_active || !matches!(trial.verdict, Verdict::Unfinished) {
            return trial;
        }
        let error =
            Diagnostic::error(format!("the code still runs after {} steps", self.max_steps));
        let error = error.note(format!("the reference ends after {}", reference.steps));
        Trial { verdict: Verdict::Broken(error), ..trial }
    }
}
