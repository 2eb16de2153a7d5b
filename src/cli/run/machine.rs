//! Running on an emulator: a machine's own file, or code just compiled from TAC.

use std::io;

use rustc_hash::FxHashMap;

use super::driver::{Engine, Progress};
use super::keyboard::Keyboard;
use super::screen::Screen;
use crate::backend::{Bytecode, Owner};
use crate::cli::failure::Outcome;
use crate::cli::files::Contents;
use crate::compile::Compiled;
use crate::console::Console;
use crate::diagnostic::{Diagnostic, excerpt};
use crate::difftest::{Channel, Ending};
use crate::machine::{Emulator, Stop};
use crate::options::Integers;
use crate::source::{Source, Span};
use crate::target::Target;

/// How many steps before a fault are searched for one that has a source line.
const LOOK_BACK: u64 = 1 << 20;

pub struct MachineEngine {
    emulator: Box<dyn Emulator>,
    channel: Channel,
    /// The TAC file for compiled code, else the machine's files if they are text.
    sources: Vec<Source>,
    /// The address of the instruction that the last warning is about.
    warned: u32,
    compilation: Option<Compilation>,
    stop: Stop,
    /// The TAC instruction that the trace named last.
    traced: Span,
}

struct Compilation {
    target: Target,
    code: String,
    /// The TAC instruction behind each address.
    spans: FxHashMap<u32, Span>,
    bytecode: Option<Bytecode>,
    integers: Integers,
    size: u32,
}

impl Compilation {
    /// The source instruction whose code or bytecode runs next, unless many places share that.
    fn next_span(&self, emulator: &dyn Emulator) -> Option<Span> {
        let span = match self.bytecode.as_ref().and_then(|bytecode| bytecode.next(emulator)) {
            Some((_, Owner::Function(_), span)) => span,
            _ => *self.spans.get(&emulator.counter())?,
        };
        (!span.is_none()).then_some(span)
    }

    /// The last source instruction that a run of `steps` on `input` reached.
    ///
    /// Many lines share the code that reports a fault. Repeating the run to see which one led there
    /// costs nothing to the runs that succeed.
    fn last_span(&self, steps: u64, mut input: &[u8]) -> Option<Span> {
        let (mut emulator, mut output) =
            (self.target.load_emitted(self.code.as_bytes()).ok()?, io::sink());
        let console = &mut Console::new(&mut input, &mut output);
        let mut stop = emulator.run(console, steps.saturating_sub(LOOK_BACK)).ok()?;
        let mut last = None;
        while stop == Stop::Paused && emulator.steps() <= steps {
            last = self.next_span(&*emulator).or(last);
            stop = emulator.run(console, 1).ok()?;
        }
        last
    }
}

impl MachineEngine {
    pub fn new(emulator: Box<dyn Emulator>, target: &Target, sources: Vec<Source>) -> Self {
        MachineEngine {
            emulator,
            channel: Channel::of(target),
            sources,
            warned: 0,
            compilation: None,
            stop: Stop::Paused,
            traced: Span::NONE,
        }
    }

    pub fn loaded(target: &Target, contents: &Contents) -> Outcome<MachineEngine> {
        let emulator = target.load(&contents.name, &contents.bytes)?;
        Ok(MachineEngine::new(emulator, target, contents.decode().into_iter().collect()))
    }

    pub fn compiled(
        target: &Target,
        compiled: &Compiled,
        source: Source,
    ) -> Outcome<MachineEngine> {
        let listing = &compiled.listing;
        let code = listing.text();
        let emulator = target.load_emitted(code.as_bytes())?;
        let spans =
            listing.lines.iter().filter_map(|line| Some((line.address?, line.span))).collect();
        let compilation = Compilation {
            target: target.clone(),
            code,
            spans,
            bytecode: listing.bytecode.clone(),
            integers: compiled.plan.integers,
            size: listing.size,
        };
        let engine = MachineEngine::new(emulator, target, vec![source]);
        Ok(MachineEngine { compilation: Some(compilation), ..engine })
    }

    /// Where in the source the instruction at `address` comes from.
    fn span(&self, address: u32) -> Span {
        let span = match &self.compilation {
            Some(compilation) => compilation.spans.get(&address).copied(),
            None => self.emulator.origin(address).map(|origin| origin.span),
        };
        span.unwrap_or(Span::NONE)
    }

    /// The file that [`span`](Self::span) points into.
    fn source_of(&self, address: u32) -> Option<&Source> {
        self.sources.get(self.emulator.origin(address).map_or(0, |origin| origin.file))
    }

    fn registers(&self) -> String {
        let registers = self.emulator.registers().into_iter();
        registers.map(|each| format!("{}={}", each.name, each.value)).collect::<Vec<_>>().join(" ")
    }
}

impl Engine for MachineEngine {
    fn advance(&mut self, console: &mut Console, budget: u64) -> io::Result<Progress> {
        self.stop = self.emulator.run(console, budget)?;
        Ok(match self.stop {
            Stop::Halted => Progress::Finished,
            Stop::Paused => Progress::Paused,
            Stop::Faulted(_) => Progress::Failed,
        })
    }

    fn steps(&self) -> u64 {
        self.emulator.steps()
    }

    fn source(&self) -> Option<&Source> {
        self.source_of(self.emulator.counter())
    }

    fn trace(&mut self) -> String {
        let address = self.emulator.counter();
        let next = self.compilation.as_ref().and_then(|it| it.next_span(&*self.emulator));
        let (span, mut text) = (next.unwrap_or(Span::NONE), String::new());
        if let (Some(source), Some(_)) = (self.sources.first(), &self.compilation)
            && !span.is_none()
            && std::mem::replace(&mut self.traced, span) != span
        {
            let instruction = excerpt(&source.text()[span.range()]);
            text = format!("line {}: {instruction}\n", source.line_number(span));
        }
        let instruction = self.emulator.disassemble(address);
        let address = self.emulator.address_text(address);
        text + &format!("{address:>6}  {instruction:24} {}\n", self.registers())
    }

    fn locate(&self, message: String) -> Diagnostic {
        let address = self.emulator.counter();
        let at = format!("at address {}", self.emulator.address_text(address));
        let place = match self.emulator.disassemble(address) {
            instruction if instruction.is_empty() => at,
            instruction => format!("{at}, `{instruction}`"),
        };
        let note = format!("{place}, with {}", self.registers());
        Diagnostic::error(message).at(self.span(address)).note(note)
    }

    fn failure(&mut self, screen: &mut Screen, keyboard: &Keyboard) -> Diagnostic {
        let (ending, marker) = Ending::of(self.stop.clone(), screen.tail(), self.channel);
        let Some(compilation) = &self.compilation else {
            let error = self.locate(ending.to_string());
            return match &self.stop {
                Stop::Faulted(fault) if marker > 0 => error.note(format!(
                    "the code printed this error's marker, then stopped the machine: {}",
                    fault.message
                )),
                _ => error,
            };
        };
        screen.retract(marker);
        let Some(fault) = ending.fault(compilation.integers) else {
            return self.locate(ending.to_string());
        };
        let span = Some(self.span(self.emulator.counter())).filter(|span| !span.is_none());
        let span = span.or_else(|| compilation.last_span(self.steps(), keyboard.history()?));
        let error = Diagnostic::error(fault.to_string()).at(span.unwrap_or(Span::NONE));
        if span.is_none() && !fault.is_limit() {
            return error.note("without --target, the reference interpreter shows the line");
        }
        error
    }

    fn take_warnings(&mut self) -> Vec<Diagnostic> {
        let warnings = self.emulator.take_warnings();
        self.warned = warnings.last().map_or(0, |&(address, _)| address);
        warnings.into_iter().map(|(address, warning)| warning.at(self.span(address))).collect()
    }

    fn warning_source(&self) -> Option<&Source> {
        self.source_of(self.warned)
    }

    fn statistics(&self) -> Vec<(&'static str, u64)> {
        self.compilation.iter().map(|compilation| ("size", compilation.size.into())).collect()
    }
}
