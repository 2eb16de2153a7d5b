//! Runs with their output captured and bounded.

use std::borrow::Cow;
use std::io::{self, Write};

use super::channel::as_number;
use super::{Case, Channel, Ending};
use crate::console::Console;
use crate::machine::{self, Emulator};
use crate::source::Span;
use crate::tac::reference::{Interpreter, Layout, Print, Stop};

/// How many bytes the reference may print.
pub(super) const OUTPUT_BYTES: usize = 16 << 20;

/// How many bytes a machine may print for each of the reference's.
pub(super) const OUTPUT_GROWTH: usize = 16;

#[derive(Clone, Debug)]
pub struct ReferenceRun {
    pub output: Vec<u8>,
    /// [`Channel::Numbers`] if `output` holds only the numbers printed.
    pub channel: Channel,
    /// `Paused` if the steps or the output reached their limit.
    pub stop: Stop,
    pub steps: u64,
    /// The statement at which it stopped, unless it finished.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct MachineRun {
    /// Without any marker.
    pub output: Vec<u8>,
    pub ending: Ending,
    pub steps: u64,
    /// It read or printed in the second half of its budget, so it may be slow rather than stuck.
    pub was_active: bool,
}

impl MachineRun {
    /// `stop` is `None` if the output passed its limit.
    pub(super) fn new(
        output: Vec<u8>,
        stop: Option<machine::Stop>,
        steps: u64,
        channel: Channel,
    ) -> MachineRun {
        let mut output = channel.normalise(output);
        let (ending, marker) =
            stop.map_or((Ending::Flooded, 0), |stop| Ending::of(stop, &output, channel));
        output.truncate(output.len() - marker);
        MachineRun { output, ending, steps, was_active: false }
    }
}

impl Case<'_> {
    pub fn run_reference(&self) -> ReferenceRun {
        self.run_observed(Layout::STANDARD, Channel::Exact, &mut |_| {})
    }

    /// What a machine with this channel is compared with.
    pub(super) fn seen_through<'r>(
        &self,
        channel: Channel,
        reference: &'r ReferenceRun,
    ) -> Cow<'r, ReferenceRun> {
        if channel == Channel::Numbers && reference.channel != channel {
            Cow::Owned(self.run_observed(Layout::STANDARD, channel, &mut |_| {}))
        } else {
            Cow::Borrowed(reference)
        }
    }

    /// The run as `channel` shows it. The offsets that `observer` is told are in that output.
    pub(super) fn run_observed(
        &self,
        layout: Layout,
        channel: Channel,
        observer: &mut dyn FnMut(Print),
    ) -> ReferenceRun {
        if channel != Channel::Numbers {
            return self.run_for_text(layout, observer);
        }
        let mut output = Vec::new();
        let run = self.run_for_text(layout, &mut |print| {
            if let Some(line) = print.value.and_then(as_number) {
                observer(Print { offset: output.len(), ..print });
                output.extend(line.bytes());
            }
        });
        ReferenceRun { output, channel, ..run }
    }

    fn run_for_text(&self, layout: Layout, observer: &mut dyn FnMut(Print)) -> ReferenceRun {
        let mut interpreter = Interpreter::new(self.program, self.options.seed, layout);
        interpreter.observe(observer);
        let (output, stop) =
            self.capture(OUTPUT_BYTES, |console| interpreter.run(console, self.max_steps));
        let statement = self.program.statements.get(interpreter.position());
        ReferenceRun {
            output,
            channel: Channel::Exact,
            stop: stop.unwrap_or(Stop::Paused),
            steps: interpreter.steps(),
            span: statement.map_or(Span::NONE, |statement| statement.span),
        }
    }

    pub(super) fn run_machine(
        &self,
        emulator: &mut dyn Emulator,
        channel: Channel,
        reference: &ReferenceRun,
    ) -> MachineRun {
        let limit = (reference.output.len() + Channel::LONGEST_MARKER) * OUTPUT_GROWTH;
        let mut was_active = false;
        let (output, stop) = self.capture(limit, |console| {
            run_watched(emulator, console, self.max_steps, &mut was_active)
        });
        MachineRun { was_active, ..MachineRun::new(output, stop, emulator.steps(), channel) }
    }

    /// Gives the output of `run`, and its result unless the output passed `limit`.
    pub(super) fn capture<T>(
        &self,
        limit: usize,
        run: impl FnOnce(&mut Console) -> io::Result<T>,
    ) -> (Vec<u8>, Option<T>) {
        capture(self.input, limit, Vec::extend_from_slice, run)
    }
}

/// Runs an emulator, and finds [`MachineRun::was_active`].
pub(super) fn run_watched(
    emulator: &mut dyn Emulator,
    console: &mut Console,
    budget: u64,
    was_active: &mut bool,
) -> io::Result<machine::Stop> {
    let mut stop = emulator.run(console, budget / 2)?;
    if matches!(stop, machine::Stop::Paused) {
        let halfway = console.traffic();
        stop = emulator.run(console, budget - budget / 2)?;
        *was_active = console.traffic() > halfway;
    }
    Ok(stop)
}

/// As [`Case::capture`], with `record` to add each piece that is written to the output.
pub(super) fn capture<T>(
    mut input: &[u8],
    limit: usize,
    record: fn(&mut Vec<u8>, &[u8]),
    run: impl FnOnce(&mut Console) -> io::Result<T>,
) -> (Vec<u8>, Option<T>) {
    let mut output = Bounded { bytes: Vec::new(), limit, record };
    let result = run(&mut Console::new(&mut input, &mut output));
    (output.bytes, result.ok())
}

struct Bounded {
    bytes: Vec<u8>,
    limit: usize,
    record: fn(&mut Vec<u8>, &[u8]),
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() > self.limit {
            return Err(io::ErrorKind::StorageFull.into());
        }
        (self.record)(&mut self.bytes, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
