//! The IR's text form, which `docs/ir.md` describes.
//!
//! Printing a module and parsing the text gives the same module, but for spans, the numbering of
//! locals, and locals that nothing mentions.

mod body;
mod grammar;
mod literal;
mod mnemonic;
mod names;
mod print;
mod resolve;
mod syntax;
#[cfg(test)]
mod tests;

pub use grammar::opened_function;
pub use print::{Line, lines};
pub use resolve::parse;

use super::{Function, Instruction, Module, Type};

/// The version on the first line.
const FORMAT: u32 = 1;

/// The type that each operand's position implies, so that a constant there need not spell it.
fn expected_types(
    module: &Module,
    function: &Function,
    instruction: &Instruction,
) -> impl Iterator<Item = Type> + use<> {
    let fixed = match instruction.operation.signature(module) {
        Some(signature) => signature.operands,
        None => instruction.results.iter().map(|&local| function.locals[local].ty).collect(),
    };
    let window = instruction.operation.window_start().map(|_| Type::Any);
    fixed.into_iter().chain(window.into_iter().cycle())
}

/// The module that a test spells out, less its `format` line. Panics unless it is valid.
#[cfg(test)]
pub fn module(text: &str) -> Module {
    let source = crate::source::Source::new("test.ir", &format!("format {FORMAT}\n{text}"));
    let module = parse(&source).unwrap_or_else(|errors| {
        let line = errors[0].labels.first().map_or(1, |(span, _)| source.line_number(*span));
        panic!("{}: {}", errors[0].message, source.line(line))
    });
    super::verify::verify(&module).unwrap_or_else(|error| panic!("{error}"));
    module
}
