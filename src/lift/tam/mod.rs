//! The TAM lifter. `docs/translation.md` describes what it keeps.
//!
//! A well-behaved program becomes [`functions`] over variables. Any other keeps its stack in
//! memory, word for word, and becomes one [`flat`] function.

mod decode;
mod flat;
mod frame;
mod functions;
mod primitives;
mod runtime;
#[cfg(test)]
mod tests;

use self::decode::Code;
use super::Lifted;
use crate::diagnostic::{Diagnostic, Severity};
use crate::machine::tam::{Getint, Program, Variant};

/// `reads_bytes` tells whether the target can read its input byte by byte.
pub fn lift(program: &Program, variant: &Variant, cells: u32, reads_bytes: bool) -> Lifted {
    let code = Code::new(program, variant, reads_bytes);
    let cells = variant.data_words.get().min(cells as i32);
    let mut notes = Vec::new();
    let (mut module, store) = functions::lift(&code, cells).unwrap_or_else(|irregular| {
        let note = Diagnostic::new(Severity::Note, "the translation keeps TAM's stack in memory");
        notes.push(note.label(code.span(irregular.address), irregular.reason));
        flat::lift(&code, cells)
    });
    module.prune();
    if store.is_cut {
        let (kept, all) = (store.cells(), variant.data_words.get());
        let message = format!("the data store shrinks from {all} words to {kept}");
        let note = Diagnostic::new(Severity::Note, message);
        notes.push(note.note("the program stops as out of memory if it needs more"));
    }
    if code.scans_numbers && variant.getint != Getint::Number {
        let warning = Diagnostic::warning("`getint` becomes the target's way of reading a number");
        notes.push(warning.note("the two agree on whole numbers with white space between them"));
    }
    Lifted { module, notes }
}
