//! From MVN code to IR. `docs/translation-mvn.md` describes what is kept and lost.
//!
//! `flow` finds the words that run and what the overwritten ones may become. Its findings are bets:
//! the code that `emit` writes checks each one, so a wrong bet stops the program and cannot change
//! its answer.

mod code;
mod emit;
mod flow;
mod memory;
mod subject;
#[cfg(test)]
mod tests;
mod values;

use self::subject::Subject;
use super::Lifted;
use crate::backend::Refusal;
use crate::machine::mvn::{Image, Variant};

pub fn lift(image: &Image, variant: &Variant, cells: u32) -> Result<Lifted, Refusal> {
    let subject = Subject::new(image, variant);
    let flow = flow::explore(&subject);
    let code = code::settle(&subject, &flow)?;
    Ok(Lifted { module: emit::module(&subject, &flow, &code, cells), notes: Vec::new() })
}

/// The routines of `runtime/lift/mvn.ir`.
#[derive(Clone, Copy, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
enum Routine {
    LoadWord,
    StoreWord,
    Add,
    Subtract,
    Multiply,
    DivideSigned,
    DivideUnsigned,
    LowBits,
    ReadAcross,
    WriteAcross,
    Load,
    Store,
    Put,
    GetFilled,
    GetByLines,
    StackRead,
    StackWrite,
    Complement,
    Logic,
    Status,
}
