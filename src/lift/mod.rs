//! Translation: lifting a machine's program to typed IR, which any back end can then compile.
//!
//! A lifter is a function `(program, variant, cells) -> Result<Lifted, Refusal>`. `cells` is its
//! budget of data memory. A program that needs more stops with the out-of-memory fault.

mod budget;
mod destination;
mod hipo;
mod mvn;
mod support;
mod tam;
#[cfg(test)]
mod trial;

pub use self::destination::Destination;
use crate::backend::{Backend, Refusal};
use crate::compile::{Compiled, compile_module};
use crate::diagnostic::Diagnostic;
use crate::ir::Module;
use crate::machine;
use crate::options::{Integers, Options};
use crate::source::{Source, Span};
use crate::target::{LoadError, Machine, Target, hipo_program, mvn_image, tam_program};

pub struct Lifted {
    /// Typed, with no `any` and no `real`. Its spans point into the [`Original`]'s source.
    pub module: Module,
    /// What the user should hear about this translation.
    pub notes: Vec<Diagnostic>,
}

/// A machine's program, loaded for translation.
pub struct Original {
    /// What the program's spans point into: its text, or the disassembly of a binary file.
    pub source: Source,
    code: Code,
}

enum Code {
    Tam(machine::tam::Program, machine::tam::Variant),
    Mvn(machine::mvn::Image, machine::mvn::Variant),
    Hipo(machine::hipo::Program, machine::hipo::Variant),
}

impl Original {
    /// Reads the contents of the file called `name` as a program for `target`.
    pub fn load(target: &Target, name: &str, bytes: &[u8]) -> Result<Original, LoadError> {
        let mut code = match target.machine.clone() {
            Machine::Tam(variant) => Code::Tam(tam_program(name, bytes, &variant)?, variant),
            Machine::Mvn(variant) => Code::Mvn(mvn_image(name, bytes, &variant)?, variant),
            Machine::Hipo(variant) => Code::Hipo(hipo_program(name, bytes, &variant)?, variant),
        };
        let source = match &mut code {
            Code::Tam(program, _) if program.spans.is_empty() => disassemble(name, program),
            _ => Source::decode(name, bytes).expect("it was decoded to be loaded"),
        };
        Ok(Original { source, code })
    }

    #[cfg(test)]
    fn lift(&self, cells: u32) -> Result<Lifted, Refusal> {
        self.lift_for(cells, true)
    }

    fn lift_for(&self, cells: u32, reads_bytes: bool) -> Result<Lifted, Refusal> {
        match &self.code {
            Code::Tam(program, variant) => Ok(tam::lift(program, variant, cells, reads_bytes)),
            Code::Mvn(image, variant) => mvn::lift(image, variant, cells),
            Code::Hipo(program, variant) => hipo::lift(program, variant, cells),
        }
    }

    /// Compiles the program with the largest budget of data cells that leaves it room to run.
    pub fn translate(&self, backend: &dyn Backend, options: &Options) -> Result<Compiled, Refusal> {
        // Lifted code is typed already, so no back end should try it with narrower ints.
        let options =
            &Options { integers: Some(Integers::Exact), is_translation: true, ..options.clone() };
        let compile = |Lifted { module, notes }| {
            let mut compiled = compile_module(&module, &self.source, backend, options)?;
            compiled.notes.splice(..0, notes);
            // It computes with words, so an overflow is a limit and no miscompilation.
            compiled.plan.integers = Integers::Word;
            Ok(compiled)
        };
        budget::fit(&|cells| self.lift_for(cells, backend.reads_bytes()), &compile)
    }
}

/// The text of a binary program, to which its spans are set.
fn disassemble(name: &str, program: &mut machine::tam::Program) -> Source {
    let mut text = String::new();
    for (address, instruction) in program.instructions.iter().enumerate() {
        let start = text.len();
        text += &format!("{address}: {instruction}");
        program.spans.push(Span::from(start..text.len()));
        text.push('\n');
    }
    Source::new(name, &text)
}
