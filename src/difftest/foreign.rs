//! Judging a run on someone else's emulator, of which only the output and the exit are known.

use super::{Case, Channel, Ending, MachineRun, ReferenceRun, Trial};
use crate::machine::{Fault, FaultKind, Stop};
use crate::options::Integers;
use crate::target::Target;

pub struct ForeignRun {
    pub output: Vec<u8>,
    /// What the emulator said, if it reported a failure.
    pub failure: Option<String>,
}

impl Case<'_> {
    /// Compares `run`, which is of `code`, with `reference`.
    pub fn judge_foreign(
        &self,
        target: &Target,
        code: &[u8],
        integers: Integers,
        reference: &ReferenceRun,
        run: ForeignRun,
    ) -> Trial {
        let (channel, ForeignRun { output, failure }) = (Channel::of(target), run);
        let reference = &*self.seen_through(channel, reference);
        let mut output = channel.normalise(output);
        let has_failed = failure.is_some();
        // An exit code does not say which fault it was, so our own emulator is asked.
        let own = has_failed.then(|| self.try_code(target, code, integers, reference).ending);
        let kind = match own.flatten() {
            Some(Ending::Faulted(fault)) => fault.kind,
            _ => FaultKind::Other,
        };
        let stop = Stop::Faulted(Fault { kind, message: failure.unwrap_or_default() });
        // Some emulators stop in silence, and then only the marker tells of a fault.
        let (ending, marker) = match Ending::of(stop, &output, channel) {
            (Ending::Faulted(_), _) if !has_failed => (Ending::Halted, 0),
            _ if !has_failed && output == reference.output => (Ending::Halted, 0),
            faulted => faulted,
        };
        output.truncate(output.len() - marker);
        let run = MachineRun { output, ending, steps: 0, was_active: false };
        let verdict = self.judge(reference, &run, channel, integers);
        Trial { ending: Some(run.ending), ..Trial::untried(verdict) }
    }
}
