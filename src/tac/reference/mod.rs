//! The reference interpreter: what a TAC program means. It never sees the IR.
//!
//! `step` defines every instruction on the syntax tree. `fast` runs the common cases from a decoded
//! form, and leaves to `step` whatever could warn or fail.

mod arithmetic;
mod cell;
mod cells;
mod decode;
mod error;
mod fast;
mod heap;
mod layout;
mod memory;
mod operation;
mod perform;
mod places;
mod scan;
mod step;
#[cfg(test)]
mod tests;
mod word;

use std::io;

pub use self::error::Error;
use self::error::Interruption;
use self::heap::Heap;
pub use self::layout::Layout;
use self::memory::Memory;
use super::ast::{Instruction, Operand, Program};
use super::value::Value;
use crate::console::Console;
use crate::diagnostic::Diagnostic;
use crate::source::Source;

/// The modulus of `rand`.
const RANDOM_MODULUS: u32 = (1 << 31) - 1;

/// How many calls an error names.
const CALLS_SHOWN: usize = 10;

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Finished,
    /// The budget ran out. The run can go on.
    Paused,
    Failed(Error),
}

/// One execution of `print` or `println`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Print {
    pub statement: usize,
    /// `None` for a bare `println`.
    pub value: Option<Value>,
    /// How many bytes were written before it.
    pub offset: usize,
}

/// A program in the middle of a run.
pub struct Interpreter<'a> {
    program: &'a Program,
    code: decode::Code,
    layout: Layout,
    memory: Memory,
    heap: Heap,
    /// The next statement; after an error, the one that failed.
    position: usize,
    steps: u64,
    random: u32,
    written: usize,
    /// Reused by each `print`.
    text: Vec<u8>,
    observer: Option<&'a mut dyn FnMut(Print)>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, seed: u32, layout: Layout) -> Interpreter<'a> {
        let (code, cells) = decode::decode(program, layout);
        Interpreter {
            program,
            code,
            layout,
            memory: Memory::new(program, cells, layout),
            heap: Heap::new(layout),
            position: program.entry(),
            steps: 0,
            random: (seed % RANDOM_MODULUS).max(1),
            written: 0,
            text: Vec::new(),
            observer: None,
            warnings: Vec::new(),
        }
    }

    /// Has `observer` called just before each print.
    pub fn observe(&mut self, observer: &'a mut dyn FnMut(Print)) {
        self.observer = Some(observer);
    }

    /// Executes at most `budget` more instructions.
    pub fn run(&mut self, console: &mut Console, budget: u64) -> io::Result<Stop> {
        let limit = self.steps.saturating_add(budget);
        loop {
            let (operations, left) = (&self.code.operations, limit - self.steps);
            self.steps +=
                fast::run(operations, &mut self.memory, &mut self.heap, &mut self.position, left);
            if self.position == self.program.statements.len() {
                return Ok(Stop::Finished);
            }
            if self.steps == limit {
                return Ok(Stop::Paused);
            }
            match self.step(console) {
                Ok(next) => (self.position, self.steps) = (next, self.steps + 1),
                Err(Interruption::Error(error)) => return Ok(Stop::Failed(error)),
                Err(Interruption::Io(error)) => return Err(error),
            }
        }
    }

    /// How many instructions have been executed.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The index of the next statement; after an error, of the one that failed.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The most heap cells that were live at once.
    pub fn peak_heap_cells(&self) -> u32 {
        self.heap.peak()
    }

    /// The warnings raised since the last call. An instruction warns at most once in a run.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// An error at the current statement, with the chain of calls that led there.
    pub fn report(&self, message: String, source: &Source) -> Diagnostic {
        let span = self.program.statements.get(self.position).map(|statement| statement.span);
        let mut error = Diagnostic::error(message).at(span.unwrap_or_default());
        let mut runs = self.memory.calls().chunk_by(|a, b| a.return_to == b.return_to).rev();
        for run in runs.by_ref().take(CALLS_SHOWN) {
            let call = &self.program.statements[run[0].return_to as usize - 1];
            let callee = match call.instruction {
                Instruction::Call { target: Operand::Label(label), .. } => {
                    format!("`{}`", crate::diagnostic::excerpt(&self.program.labels[label].name))
                }
                _ => "a function".into(),
            };
            let times = if run.len() > 1 { format!(" ({} times)", run.len()) } else { "".into() };
            let line = source.line_number(call.span);
            error = error.note(format!("in {callee}, called from line {line}{times}"));
        }
        match runs.map(<[_]>::len).sum::<usize>() {
            0 => error,
            rest => error.note(format!("and {rest} more calls")),
        }
    }
}
