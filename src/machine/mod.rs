//! The three machines: instruction sets, file formats and emulators.
//!
//! Nothing here knows of TAC or the IR. An emulator runs emitted text like any other program.

pub mod hipo;
pub mod mvn;
pub mod tam;

use std::io;

use crate::console::Console;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A machine with a program loaded.
///
/// Tracing calls [`run`](Emulator::run) with a budget of one and inspects the machine in between,
/// so the hot loop carries no hooks.
pub trait Emulator {
    /// Executes at most `budget` more instructions.
    fn run(&mut self, console: &mut Console, budget: u64) -> io::Result<Stop>;

    /// How many instructions have been executed.
    fn steps(&self) -> u64;

    /// The address of the next instruction; after a fault, of the one that failed.
    fn counter(&self) -> u32;

    /// The instruction at `address` in assembly notation.
    fn disassemble(&self, address: u32) -> String;

    /// `address` as the machine's programmers write it.
    fn address_text(&self, address: u32) -> String {
        address.to_string()
    }

    /// Where the instruction at `address` was written, if the program came from text.
    fn origin(&self, address: u32) -> Option<Origin>;

    fn registers(&self) -> Vec<Register>;

    /// The data cell at `address`, if there is one.
    fn cell(&self, address: u32) -> Option<f64>;

    /// Warnings raised since the last call, with the address of the instruction concerned.
    fn take_warnings(&mut self) -> Vec<(u32, Diagnostic)> {
        Vec::new()
    }
}

/// A place in one of the files that a program was loaded from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    /// The position of the file among those loaded.
    pub file: usize,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Register {
    pub name: &'static str,
    pub value: i32,
}

/// Why an emulator stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Halted,
    /// The budget ran out. The run can go on.
    Paused,
    Faulted(Fault),
}

/// A fault of the machine itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub kind: FaultKind,
    pub message: String,
}

/// The classes of fault that callers tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    DivisionByZero,
    Overflow,
    MemoryFull,
    BadInput,
    Other,
}
