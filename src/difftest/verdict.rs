//! What compiled code owes the reference, and the first place where it fails to pay.

use super::channel::Alignment;
use super::{Case, Channel, Ending, MachineRun, ReferenceRun};
use crate::diagnostic::Diagnostic;
use crate::ir::Fault;
use crate::options::Integers;
use crate::source::Span;
use crate::tac::reference::{Error, Layout, Stop};

/// No TAC instruction takes this many machine steps on average, so code that does is in a loop.
const RUNAWAY_RATIO: u64 = 1_000_000;

/// How many bytes are quoted on each side of a difference.
const CONTEXT: usize = 30;

#[derive(Clone, Debug)]
pub enum Verdict {
    Agrees,
    /// The machine ran out of memory or of range, and all that it had printed was right.
    Limit(Fault),
    /// A run reached the step limit, and the outputs agree as far as both go.
    Unfinished,
    DoesNotFit(Diagnostic),
    /// The reference itself changes its mind by this point when its addresses change.
    DependsOnAddresses(Difference),
    Differs(Difference),
    /// The compiler crashed, or the machine could not load its code.
    Broken(Diagnostic),
}

#[derive(Clone, Debug)]
pub struct Difference {
    /// How many bytes of the reference's output were matched.
    pub offset: usize,
    /// The statement that printed the next byte, or else the one at which the reference stopped.
    pub span: Span,
    /// What the reference did there, in words.
    pub reference: String,
    /// What the other side did.
    pub other: String,
}

impl Case<'_> {
    pub(super) fn judge(
        &self,
        reference: &ReferenceRun,
        run: &MachineRun,
        channel: Channel,
        integers: Integers,
    ) -> Verdict {
        let aligned = channel.align(&reference.output, &run.output);
        if let Some(verdict) = acceptable(reference, run, aligned, integers) {
            return verdict;
        }
        let difference = self.difference(reference, &run.output, &run.ending.to_string(), aligned);
        if self.depends_on_addresses(reference, aligned.expected) {
            Verdict::DependsOnAddresses(difference)
        } else {
            Verdict::Differs(difference)
        }
    }

    /// Where the reference's output departs from `wanted`, if it does.
    pub fn compare_output(&self, reference: &ReferenceRun, wanted: &[u8]) -> Option<Difference> {
        let aligned = Channel::Exact.align(&reference.output, wanted);
        let is_unfinished = reference.stop == Stop::Paused;
        let agrees = aligned.expected == reference.output.len()
            && (aligned.actual == wanted.len() || is_unfinished);
        (!agrees).then(|| self.difference(reference, wanted, "the file ends", aligned))
    }

    fn difference(
        &self,
        reference: &ReferenceRun,
        output: &[u8],
        ending: &str,
        aligned: Alignment,
    ) -> Difference {
        let reference_ending = match reference.stop {
            Stop::Finished => Ending::Halted.to_string(),
            Stop::Paused => Ending::OutOfSteps.to_string(),
            Stop::Failed(error) => error.to_string(),
        };
        Difference {
            offset: aligned.expected,
            span: self.print_at(reference, aligned.expected).0,
            reference: quote(&reference.output, aligned.expected, &reference_ending),
            other: quote(output, aligned.actual, ending),
        }
    }

    /// The statement that printed the byte at `offset`, and the offset of its first byte.
    fn print_at(&self, reference: &ReferenceRun, offset: usize) -> (Span, usize) {
        let mut found = (reference.span, offset);
        if offset < reference.output.len() {
            self.run_observed(Layout::STANDARD, reference.channel, &mut |print| {
                if print.offset <= offset {
                    found = (self.program.statements[print.statement].span, print.offset);
                }
            });
        }
        found
    }

    /// Only a change at or before `offset` counts: a later one cannot excuse this difference.
    fn depends_on_addresses(&self, reference: &ReferenceRun, offset: usize) -> bool {
        Layout::ALTERNATIVES.into_iter().any(|layout| {
            let other = self.run_observed(layout, reference.channel, &mut |_| {});
            let same = Channel::Exact.align(&reference.output, &other.output).expected;
            let ends_alike =
                std::mem::discriminant(&other.stop) == std::mem::discriminant(&reference.stop);
            let changed = other.output != reference.output || !ends_alike;
            changed && self.print_at(reference, same).1 <= offset
        })
    }
}

/// The verdict on a run that keeps the promise.
fn acceptable(
    reference: &ReferenceRun,
    run: &MachineRun,
    aligned: Alignment,
    integers: Integers,
) -> Option<Verdict> {
    let printed_all = aligned.expected == reference.output.len();
    let printed_no_more = aligned.actual == run.output.len();
    let same_output = printed_all && printed_no_more;
    let fault = run.ending.fault(integers);
    let stopped_for = |wanted| match run.ending {
        Ending::Marked(_) | Ending::Faulted(_) => {
            same_output && fault.is_none_or(|it| it == wanted)
        }
        _ => false,
    };
    let agrees = match reference.stop {
        Stop::Finished => same_output && run.ending == Ending::Halted,
        Stop::Failed(Error::DivisionByZero) => stopped_for(Fault::DivisionByZero),
        Stop::Failed(Error::BadInput { .. }) => stopped_for(Fault::BadInput),
        Stop::Failed(_) => printed_all,
        Stop::Paused => false,
    };
    let is_runaway = reference.stop != Stop::Paused
        && !run.was_active
        && run.steps / RUNAWAY_RATIO > reference.steps;
    match fault {
        _ if agrees => Some(Verdict::Agrees),
        Some(fault) if fault.is_limit() && printed_no_more => Some(Verdict::Limit(fault)),
        _ if reference.stop == Stop::Paused && printed_all => Some(Verdict::Unfinished),
        _ if run.ending == Ending::OutOfSteps && printed_no_more && !is_runaway => {
            Some(Verdict::Unfinished)
        }
        _ => None,
    }
}

/// The line of `output` around `offset`; and `ending`, if the output stops there.
pub(super) fn quote(output: &[u8], offset: usize, ending: &str) -> String {
    let is_inside = |byte: &&u8| **byte != b'\n';
    let before = output[..offset].iter().rev().take(CONTEXT).take_while(is_inside).count();
    let after = output[offset..].iter().take(CONTEXT).take_while(is_inside).count();
    let line = &output[offset - before..output.len().min(offset + after + 1)];
    match line {
        [] => format!("nothing more: {ending}"),
        _ if offset == output.len() => format!("\"{}\", then: {ending}", line.escape_ascii()),
        _ => format!("\"{}\"", line.escape_ascii()),
    }
}
