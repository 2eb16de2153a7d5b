//! From MaqHipo code to IR. `docs/translation-maqhipo.md` describes what is kept and lost.
//!
//! `start` runs the declarations, `flow` settles the height of the stack at each instruction and
//! finds the procedures, `kinds` finds the cells that hold whole numbers, and `emit` writes the IR.

mod cells;
mod control;
mod emit;
mod flow;
mod idioms;
mod indexed;
mod kinds;
mod memory;
mod numbers;
mod start;
mod stubs;
#[cfg(test)]
mod tests;

use self::indexed::Indexed;
use self::numbers::Mode;
use self::start::Start;
use self::stubs::Stubs;
use super::Lifted;
use crate::backend::Refusal;
use crate::diagnostic::{Diagnostic, Severity};
use crate::machine::hipo::{Instruction, Program, Variant};
use crate::source::Span;

/// What is known of a program before its control flow is.
struct Subject<'a> {
    program: &'a Program,
    variant: &'a Variant,
    mode: Mode,
    start: Start,
    stubs: Stubs,
    indexed: Indexed,
}

pub fn lift(program: &Program, variant: &Variant, cells: u32) -> Result<Lifted, Refusal> {
    let code = &program.instructions;
    let start = Start::of(code, variant);
    let stubs = Stubs::find(code, start.height());
    let indexed = Indexed::new(code, start.height(), &stubs, cells);
    let subject = Subject { program, variant, mode: Mode::of(code), start, stubs, indexed };
    subject.check_input()?;
    let flow = flow::explore(&subject)?;
    let kinds = kinds::infer(&subject, &flow);
    let module = emit::module(&subject, &flow, &kinds)?;
    let note = kinds.first_real.filter(|_| subject.mode == Mode::Rounded).map(|address| {
        Diagnostic::new(Severity::Note, "numbers that may not be whole become binary32 floats")
            .label(subject.span(address), "this is one")
            .note("they keep about seven digits where MaqHipo keeps sixteen, and print with six")
    });
    Ok(Lifted { module, notes: Vec::from_iter(note) })
}

impl Subject<'_> {
    fn span(&self, address: u32) -> Span {
        self.program.spans.get(address as usize).copied().unwrap_or(Span::NONE)
    }

    fn refuse(&self, address: u32, error: Diagnostic) -> Refusal {
        Refusal(Box::new(error.at(self.span(address))))
    }

    /// `LEIT` leaves the byte after a number unread, and the other machines' scans take it.
    fn check_input(&self) -> Result<(), Refusal> {
        let find = |wanted| self.program.instructions.iter().position(|&each| each == wanted);
        match (find(Instruction::Read), find(Instruction::ReadByte)) {
            (Some(_), Some(address)) => Err(self.refuse(
                address as u32,
                Diagnostic::error("a program that has both `LEIT` and `LEIC` is not translated"),
            )),
            _ => Ok(()),
        }
    }
}
