//! The MaqHipo back end. `docs/maqhipo.md` describes the code that it emits.

mod arrays;
mod assemble;
mod calls;
mod code;
mod control;
mod lives;
mod memory;
mod peephole;
mod routines;
mod select;
mod shortcuts;
mod sizes;
mod start;
#[cfg(test)]
mod tests;

use self::arrays::Arrays;
use self::code::{Op, Program};
use self::memory::Memory;
use super::{Backend, Job, Library, Listing, Plan, Refusal};
use crate::diagnostic::Diagnostic;
use crate::ir::calls::CallGraph;
use crate::ir::{Format, Operand, Operation};
use crate::machine::hipo::{Division, Operator, Variant};
use crate::options::{Integers, Options};
use crate::runtime;
use crate::source::Span;

/// The machine sets no limit, but a longer file would be too large to load.
const MAX_INSTRUCTIONS: u32 = 1 << 21;

pub struct HipoBackend(pub Variant);

/// What all the code depends on.
struct Context<'a> {
    job: Job<'a>,
    variant: &'a Variant,
    calls: CallGraph,
    arrays: Arrays,
}

impl Context<'_> {
    /// The division that keeps the fraction.
    fn divide(&self) -> Op {
        Op::binary(match self.variant.divi {
            Division::Real => Operator::Divide,
            Division::Integer => Operator::DivideReal,
        })
    }
}

impl Backend for HipoBackend {
    fn libraries(&self, _: Plan) -> Vec<Library> {
        use runtime::*;
        let own: &[Library] = if self.0.extended {
            &[HIPO_TEXT, ADDRESS, SCAN, SCAN_FLOAT, DECIMAL]
        } else {
            &[HIPO_PORTABLE]
        };
        [&HIPO_ARITHMETIC, own, &[HEAP]].concat()
    }

    fn keeps_native(&self, plan: Plan, operation: &Operation, operands: &[Operand]) -> bool {
        match operation {
            // This only asks for the size of the heap.
            Operation::Grow => operands[0].integer() == Some(0),
            Operation::Scan(Format::Word) => {
                plan.integers == Integers::UncheckedWord && !self.0.extended
            }
            _ => false,
        }
    }

    fn prints_as_text(&self, _: Format) -> bool {
        self.0.extended
    }

    fn reads_bytes(&self) -> bool {
        self.0.extended
    }

    fn plans(&self, options: &Options) -> Vec<Plan> {
        Plan::with_confinements(options, self.0.cells.get())
    }

    fn emit(&self, job: Job) -> Result<Listing, Refusal> {
        let (calls, arrays) = (CallGraph::new(job.module), Arrays::new(job.module));
        let context = &Context { job, variant: &self.0, calls, arrays };
        let mut program = Program::default();
        control::emit_functions(context, &mut program)?;

        let margin = sizes::stack_margin(context, &program);
        let heap = sizes::heap(context, margin, || complete(context, program.clone(), 0).1.size)?;
        let (program, memory) = complete(context, program, heap.cells);
        let room = sizes::stack_room(context, memory.size, margin)?;
        let lines = assemble::lines(context, &program, &memory, room);
        let size = lines.iter().filter(|line| line.address.is_some()).count() as u32;
        if size > MAX_INSTRUCTIONS {
            let message = format!(
                "the program needs {size} instructions, and a file may hold {MAX_INSTRUCTIONS}"
            );
            return Err(Refusal(Box::new(Diagnostic::error(message))));
        }
        Ok(Listing {
            lines,
            size,
            shortfall: heap.shortfall + sizes::stack_shortfall(context, room),
            layout: memory.layout(context, &program),
            bytecode: None,
            warnings: program.lost_text.map(lost_text_warning).into_iter().collect(),
        })
    }
}

/// Adds to the functions all that they need, and places the cells.
fn complete(context: &Context, mut program: Program, heap: u32) -> (Program, Memory) {
    routines::append(context, &mut program, heap);
    start::prepend(context, &mut program);
    let memory = Memory::new(context, &program, heap);
    (program, memory)
}

fn lost_text_warning(span: Span) -> Diagnostic {
    Diagnostic::warning("MaqHipo prints only numbers, so the program's text is left out")
        .at(span)
        .note("`--target hipo-ext` prints characters too")
}
