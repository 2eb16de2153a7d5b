//! What `check` found, ready to be written as a table or as JSON.

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Severity, render};
use crate::difftest::{Case, Difference, ReferenceRun, Trial, Verdict};
use crate::ir::Fault;
use crate::source::{Source, Span};
use crate::tac::reference::Stop;

/// What the target column calls the reference interpreter.
pub const REFERENCE: &str = "reference";

/// The results of one program. The names of the fields are those of the JSON.
#[derive(Serialize)]
pub struct Report {
    pub path: String,
    /// The run-time error or limit at which the reference stopped.
    pub reference_error: Option<String>,
    pub results: Vec<Row>,
}

#[derive(Serialize)]
pub struct Row {
    pub target: String,
    pub verdict: Status,
    /// The limit, the reason for a refusal, or the first error.
    pub detail: Option<String>,
    /// The TAC line that the verdict points at.
    pub line: Option<usize>,
    pub size: Option<u32>,
    pub steps: Option<u64>,
    pub difference: Option<Sides>,
    /// The full diagnostic, for the rows that deserve one.
    #[serde(skip)]
    pub explanation: String,
}

#[derive(Serialize)]
pub struct Sides {
    offset: usize,
    expected: String,
    actual: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    #[strum(to_string = "agrees")]
    Agrees,
    #[strum(to_string = "stops at a limit")]
    Limit,
    #[strum(to_string = "unfinished")]
    Unfinished,
    #[strum(to_string = "does not fit")]
    DoesNotFit,
    #[strum(to_string = "depends on addresses")]
    DependsOnAddresses,
    #[strum(to_string = "differs")]
    Differs,
    #[strum(to_string = "broken")]
    Broken,
    #[strum(to_string = "rejected")]
    Rejected,
}

impl Status {
    pub fn of(verdict: &Verdict) -> Status {
        match verdict {
            Verdict::Agrees => Status::Agrees,
            Verdict::Limit(_) => Status::Limit,
            Verdict::Unfinished => Status::Unfinished,
            Verdict::DoesNotFit(_) => Status::DoesNotFit,
            Verdict::DependsOnAddresses(_) => Status::DependsOnAddresses,
            Verdict::Differs(_) => Status::Differs,
            Verdict::Broken(_) => Status::Broken,
        }
    }

    pub fn is_failure(self) -> bool {
        matches!(self, Status::Differs | Status::Broken | Status::Rejected)
    }
}

impl Report {
    pub fn new(source: &Source, reference: &ReferenceRun, results: Vec<Row>) -> Report {
        let error = match reference.stop {
            Stop::Finished => None,
            Stop::Paused => Some("the limit on steps or output was reached".into()),
            Stop::Failed(error) => Some(error.to_string()),
        };
        let at_line = |error| format!("line {}: {error}", source.line_number(reference.span));
        Report { path: source.name().into(), reference_error: error.map(at_line), results }
    }

    pub fn rejected(source: &Source, error: &Diagnostic) -> Report {
        let row = Row::new(REFERENCE, Status::Rejected).because(source, error);
        let row =
            Row { explanation: render(std::slice::from_ref(error), Some(source), false), ..row };
        Report { path: source.name().into(), reference_error: None, results: vec![row] }
    }

    pub fn has_failed(&self) -> bool {
        self.results.iter().any(|row| row.verdict.is_failure())
    }
}

impl Row {
    fn new(target: &str, verdict: Status) -> Row {
        let (detail, line, size, steps, difference, explanation) = Default::default();
        Row { target: target.into(), verdict, detail, line, size, steps, difference, explanation }
    }

    /// The reference against the file called `answer`.
    pub fn of_reference(
        case: &Case,
        run: &ReferenceRun,
        answer: &str,
        difference: Option<Difference>,
    ) -> Row {
        let row = match difference {
            None if run.stop == Stop::Paused => Row::new(REFERENCE, Status::Unfinished),
            None => Row::new(REFERENCE, Status::Agrees),
            Some(Difference { offset, span, reference, other }) => {
                let error = Diagnostic::error(format!("the reference differs from {answer}"));
                let sides = Sides { offset, expected: other, actual: reference };
                Row::new(REFERENCE, Status::Differs).showing(case.source, error, span, sides)
            }
        };
        Row { size: Some(case.program.statements.len() as u32), steps: Some(run.steps), ..row }
    }

    pub fn of_trial(source: &Source, target: &str, trial: Trial) -> Row {
        let row = Row::new(target, Status::of(&trial.verdict));
        let row = Row { size: trial.size, steps: trial.steps, ..row };
        let (message, Difference { offset, span, reference, other }) = match trial.verdict {
            Verdict::Agrees => return row,
            Verdict::Limit(Fault::Overflow) => return row.detailed("16-bit overflow"),
            Verdict::Limit(Fault::InexactInput) => return row.detailed("input not read exactly"),
            Verdict::Limit(Fault::InexactNumber) => return row.detailed("number not held exactly"),
            Verdict::Limit(Fault::UntranslatedCode) => return row.detailed("code not translated"),
            Verdict::Limit(_) => return row.detailed("out of memory"),
            Verdict::Unfinished => return row.detailed("step limit"),
            Verdict::DoesNotFit(reason) => return row.because(source, &reason),
            Verdict::Broken(reason) => {
                let explanation = render(std::slice::from_ref(&reason), Some(source), false);
                return Row { explanation, ..row.because(source, &reason) };
            }
            Verdict::DependsOnAddresses(difference) => {
                let message = format!(
                    "the run depends on the numeric value of an address, and {target} has its own"
                );
                (Diagnostic::new(Severity::Note, message), difference)
            }
            Verdict::Differs(difference) => {
                (Diagnostic::error(format!("{} differs on {target}", source.name())), difference)
            }
        };
        row.showing(source, message, span, Sides { offset, expected: reference, actual: other })
    }

    fn detailed(self, detail: &str) -> Row {
        Row { detail: Some(detail.into()), ..self }
    }

    fn because(self, source: &Source, reason: &Diagnostic) -> Row {
        let line = reason.labels.first().map(|&(span, _)| source.line_number(span));
        Row { detail: Some(reason.message.clone()), line, ..self }
    }

    fn showing(self, source: &Source, message: Diagnostic, span: Span, sides: Sides) -> Row {
        let message = message
            .label(span, format!("after {} bytes of output", sides.offset))
            .note(format!("expected {}", sides.expected))
            .note(format!("     got {}", sides.actual));
        Row {
            line: (!span.is_none()).then(|| source.line_number(span)),
            difference: Some(sides),
            explanation: render(&[message], Some(source), false),
            ..self
        }
    }
}
