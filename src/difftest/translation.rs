//! Judging a translation against the original's run on its own machine.

use super::precision::within_precision;
use super::run::{OUTPUT_BYTES, OUTPUT_GROWTH, capture, run_watched};
use super::verdict::quote;
use super::{Case, Channel, Difference, Ending, MachineRun, ReferenceRun, Trial, Verdict, crash};
use crate::backend::tac::encode_input;
use crate::compile::Compiled;
use crate::ir::Fault;
use crate::lift::{Destination, Original};
use crate::machine::{self, FaultKind, Stop};
use crate::options::{Integers, Options};
use crate::source::{Source, Span};
use crate::tac::reference::{self, Interpreter, Layout};
use crate::target::{LoadError, Machine, Target};

/// A machine's program with all that decides its run.
pub struct Translation<'a> {
    machine: &'a Target,
    code: &'a [u8],
    pub original: Original,
    input: &'a [u8],
    options: &'a Options,
    max_steps: u64,
    /// Its output keeps any marker, which is only text to a translation.
    pub run: MachineRun,
}

impl<'a> Translation<'a> {
    /// Loads the contents of a file for `machine`, and runs them.
    pub fn new(
        machine: &'a Target,
        (name, code): (&str, &'a [u8]),
        input: &'a [u8],
        options: &'a Options,
        max_steps: u64,
    ) -> Result<Translation<'a>, LoadError> {
        let original = Original::load(machine, name, code)?;
        let run = run_original(machine, code, input, max_steps, Vec::extend_from_slice);
        Ok(Translation { machine, code, original, input, options, max_steps, run })
    }

    pub fn try_on(&self, destination: &Destination) -> Trial {
        let backend = destination.backend();
        let compiled = match crash::catch(|| self.original.translate(&*backend, self.options)) {
            Ok(Ok(compiled)) => compiled,
            Ok(Err(refusal)) => return Trial::untried(Verdict::DoesNotFit(*refusal.0)),
            Err(crash) => return Trial::untried(Verdict::Broken(crash)),
        };
        let channel = match destination {
            Destination::Tac => Channel::Exact,
            Destination::Machine(target) => Channel::of(target),
        };
        let mut run = match self.run_translated(destination, &compiled, channel) {
            Ok(run) => run,
            Err(error) => return Trial::unloadable(&error),
        };
        // A target that reads whole numbers stops on input that the original may get through.
        if !backend.reads_bytes() && run.ending.fault(Integers::Word) == Some(Fault::BadInput) {
            run.ending = Ending::Marked(Fault::InexactInput);
        }
        let (steps, ending, was_active) =
            (Some(run.steps), Some(run.ending.clone()), run.was_active);
        Trial {
            size: Some(compiled.listing.size),
            steps,
            ending,
            was_active,
            verdict: self.judge(run, channel),
        }
    }

    fn run_translated(
        &self,
        destination: &Destination,
        compiled: &Compiled,
        channel: Channel,
    ) -> Result<MachineRun, LoadError> {
        let (text, record) = (compiled.listing.text(), Vec::extend_from_slice);
        let limit = (self.run.output.len() + Channel::LONGEST_MARKER) * OUTPUT_GROWTH;
        let mut was_active = false;
        let ((output, stop), steps) = match destination {
            Destination::Machine(target) => {
                let mut emulator = target.load_emitted(text.as_bytes())?;
                let run = capture(self.input, limit, record, |io| {
                    run_watched(&mut *emulator, io, self.max_steps, &mut was_active)
                });
                (run, emulator.steps())
            }
            Destination::Tac => {
                let source = Source::new("emitted code", &text);
                let parsed = crate::tac::parse(&source);
                let program =
                    parsed.map_err(|diagnostics| LoadError { source, diagnostics })?.program;
                let mut interpreter =
                    Interpreter::new(&program, self.options.seed, Layout::STANDARD);
                let input = encode_input(&compiled.module, self.input);
                let run = capture(&input, limit, record, |io| {
                    interpreter.run(io, self.max_steps).map(as_machine)
                });
                (run, interpreter.steps())
            }
        };
        Ok(MachineRun { was_active, ..MachineRun::new(output, stop, steps, channel) })
    }

    /// What the original prints that `channel` can show.
    fn expected(&self, channel: Channel) -> Vec<u8> {
        if channel != Channel::Numbers {
            return self.run.output.clone();
        }
        // An emulator writes each number in one piece, which tells it from characters.
        let mut machine = self.machine.clone();
        let record: fn(&mut Vec<u8>, &[u8]) = match &mut machine.machine {
            Machine::Tam(variant) => {
                variant.newline_after_put = true;
                |output, piece| {
                    if !piece.ends_with(b"\n") {
                        output.extend(piece.iter().chain(b"\n"));
                    }
                }
            }
            Machine::Hipo(_) => {
                |output, piece| output.extend(piece.iter().filter(|_| piece.len() > 1))
            }
            Machine::Mvn(_) => return Vec::new(),
        };
        channel
            .normalise(run_original(&machine, self.code, self.input, self.max_steps, record).output)
    }

    fn judge(&self, run: MachineRun, channel: Channel) -> Verdict {
        let (mut expected, mut actual) = (self.expected(channel), run.output);
        if matches!(self.machine.machine, Machine::Hipo(_)) {
            actual = within_precision(&expected, &actual);
        }
        let has_faulted = matches!(run.ending, Ending::Marked(_) | Ending::Faulted(_));
        let mut fault = self.run.ending.fault(Integers::Word);
        if matches!(self.run.ending, Ending::Faulted(_)) && has_faulted {
            let marker = |output: &[u8]| Channel::of(self.machine).final_marker(output);
            fault = marker(&expected).map(|(fault, _)| fault).or(fault);
            for output in [&mut expected, &mut actual] {
                output.truncate(output.len() - marker(output).map_or(0, |(_, length)| length));
            }
        }
        let aligned = channel.align(&expected, &actual);
        let (printed_all, printed_no_more) =
            (aligned.expected == expected.len(), aligned.actual == actual.len());
        let agrees = match self.run.ending {
            Ending::Halted => printed_all && printed_no_more && run.ending == Ending::Halted,
            // Another machine may have the memory to go on.
            _ if fault == Some(Fault::OutOfMemory) => printed_all,
            Ending::Marked(_) | Ending::Faulted(_) => printed_all && printed_no_more && has_faulted,
            Ending::OutOfSteps | Ending::Flooded => false,
        };
        match run.ending.fault(Integers::Word) {
            _ if agrees => Verdict::Agrees,
            Some(fault) if fault.is_limit() && printed_no_more => Verdict::Limit(fault),
            _ if printed_all && matches!(self.run.ending, Ending::OutOfSteps | Ending::Flooded) => {
                Verdict::Unfinished
            }
            _ if printed_no_more && run.ending == Ending::OutOfSteps => Verdict::Unfinished,
            _ => Verdict::Differs(Difference {
                offset: aligned.expected,
                span: Span::NONE,
                reference: quote(&expected, aligned.expected, &self.run.ending.to_string()),
                other: quote(&actual, aligned.actual, &run.ending.to_string()),
            }),
        }
    }
}

impl Case<'_> {
    /// Compiles the program for `via`, and translates that code to `to`. The code must agree with
    /// `reference`, and the translation with the code.
    pub fn try_via(&self, via: &Target, to: &Destination, reference: &ReferenceRun) -> Trial {
        let code = match self.compile(via) {
            Ok(code) => code,
            Err(verdict) => return Trial::untried(*verdict),
        };
        let first = self.try_code(via, &code.bytes, code.integers, reference);
        let file = ("emitted code", &code.bytes[..]);
        let translation = Translation::new(via, file, self.input, self.options, self.max_steps);
        let (Verdict::Agrees, Ok(translation)) = (&first.verdict, translation) else {
            return first;
        };
        let mut trial = translation.try_on(to);
        if let Verdict::DoesNotFit(reason) = &mut trial.verdict {
            // They point into the emitted code, which the user has not seen.
            reason.labels.clear();
        }
        trial
    }
}

fn run_original(
    machine: &Target,
    code: &[u8],
    input: &[u8],
    max_steps: u64,
    record: fn(&mut Vec<u8>, &[u8]),
) -> MachineRun {
    let mut emulator = machine.load("", code).expect("it was loaded for translation");
    let (output, stop) = capture(input, OUTPUT_BYTES, record, |io| emulator.run(io, max_steps));
    let ending = stop.map_or(Ending::Flooded, |stop| Ending::of(stop, &[], Channel::Exact).0);
    MachineRun { output, ending, steps: emulator.steps(), was_active: false }
}

fn as_machine(stop: reference::Stop) -> Stop {
    match stop {
        reference::Stop::Finished => Stop::Halted,
        reference::Stop::Paused => Stop::Paused,
        reference::Stop::Failed(error) => {
            let kind = match error {
                reference::Error::BadInput { .. } => FaultKind::BadInput,
                _ => FaultKind::Other,
            };
            Stop::Faulted(machine::Fault { kind, message: error.to_string() })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_or_short_output_differs() {
        let (tam, options) = (Target::named("tam").unwrap(), Options::default());
        let file = ("test", &b"3 0 0 12\n6 2 4 26\n15 0 0 0"[..]);
        let translation = Translation::new(&tam, file, b"", &options, 100).unwrap();
        let judge = |output: &str, ending| {
            translation.judge(
                MachineRun { output: output.into(), ending, steps: 1, was_active: false },
                Channel::Exact,
            )
        };
        assert!(matches!(judge("12", Ending::Halted), Verdict::Agrees));
        assert!(matches!(judge("1", Ending::Marked(Fault::OutOfMemory)), Verdict::Limit(_)));
        for (output, ending) in [
            ("1", Ending::Halted),
            ("13", Ending::Marked(Fault::OutOfMemory)),
            ("12", Ending::Marked(Fault::BadAddress)),
        ] {
            assert!(matches!(judge(output, ending), Verdict::Differs(_)), "{output}");
        }
    }
}
