//! The code that cannot be written in the IR: jump tables, the heap's limit and faults.

use super::arrays::{self, Access};
use super::code::Op::{self, Jump, JumpIfFalse, Label, Whole};
use super::code::{Callee, Cell, Global, Program, Section};
use super::{Context, MAX_INSTRUCTIONS};
use crate::backend::Owner;
use crate::ir::{ArrayId, Fault};
use crate::machine::hipo::Instruction;

/// No routine here, and no start-up code, has more cells on the stack.
pub const STACK_CELLS: u32 = 5;

/// The instructions in each entry of a jump table.
pub const STUB_LENGTH: i64 = 2;

/// A double of this size does not change when 1 is added to it.
pub const COARSE: Op = Whole(1 << 54);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Routine {
    Fault(Fault),
    Grow,
    Table(ArrayId, Access),
    Dispatch,
}

impl Routine {
    fn name(self, context: &Context) -> String {
        let (name, _) = self.description();
        match self {
            Routine::Table(array, _) => format!("{name} {}", context.job.module.arrays[array].name),
            _ => name.into(),
        }
    }

    /// Its name and its summary.
    fn description(self) -> (&'static str, &'static str) {
        match self {
            Routine::Fault(fault) => {
                (fault.into(), "prints the marker of this error, then makes the machine fail")
            }
            Routine::Grow => ("heap.take", "moves the top of the heap, if there is room"),
            Routine::Table(_, Access::Load) => ("load", "a stub for each cell, which reads it"),
            Routine::Table(_, Access::Store) => ("store", "a stub for each cell, which writes it"),
            Routine::Dispatch => ("dispatch", "jumps to a computed address"),
        }
    }
}

/// Appends the routines that the program has asked for, and those that they ask for.
pub fn append(context: &Context, program: &mut Program, heap: u32) {
    choose_dispatch(context, program);
    let mut next = 0;
    while let Some(&(callee, entry)) = program.callees.get(next) {
        if let Callee::Routine(routine) = callee {
            let code = match routine {
                Routine::Fault(fault) => stop(context, fault),
                Routine::Grow => grow(program, heap),
                Routine::Table(array, access) => table(context, program, array, access, heap),
                Routine::Dispatch => dispatch(context, program),
            };
            program.labels[entry] = Some(routine.name(context).into());
            let (name, summary) = routine.description();
            program.sections.push(Section::new(Owner::Routine { name, summary }, entry, code));
        }
        next += 1;
    }
}

/// A plain `RTPR` will do in a program whose numbers stay integers on any interpreter.
fn choose_dispatch(context: &Context, program: &mut Program) {
    let has_reals = program.ops().any(|op| matches!(op, Op::Real(_)) || op == context.divide());
    let has_tables = program.ops().any(|op| op == Op::Dispatch);
    let jump =
        if has_reals && has_tables { Jump(program.routine(Routine::Dispatch)) } else { Op::RETURN };
    let items = program.sections.iter_mut().flat_map(|section| &mut section.code);
    items.filter(|item| item.op == Op::Dispatch).for_each(|item| item.op = jump);
}

fn stop(context: &Context, fault: Fault) -> Vec<Op> {
    let mut code = if context.variant.extended {
        let print = |&byte: &u8| [Whole(byte.into()), Op::Plain(Instruction::PrintByte)];
        fault.marker().iter().flat_map(print).collect()
    } else {
        vec![Whole(fault.marker_number() as i64), Op::Plain(Instruction::Print)]
    };
    code.extend([Whole(1), Whole(0), context.divide(), Op::HALT]);
    code
}

fn grow(program: &mut Program, heap: u32) -> Vec<Op> {
    let full = program.routine(Routine::Fault(Fault::OutOfMemory));
    let top = Op::load(Global::HeapTop);
    let mut code = vec![top, Op::Store(Cell::Result(0)), top, Op::ADD, Op::store(Global::HeapTop)];
    code.extend([Whole(heap.into()), top, Op::AT_LEAST, JumpIfFalse(full), Op::RETURN]);
    code
}

fn table(
    context: &Context,
    program: &mut Program,
    array: ArrayId,
    access: Access,
    heap: u32,
) -> Vec<Op> {
    let module = context.job.module;
    let cells = context.arrays.reach(array, access, arrays::length(module, array, heap));
    if access == Access::Store {
        return cells.flat_map(|at| [Op::Store(Cell::Element(array, at)), Op::RETURN]).collect();
    }
    let done = program.label();
    let stubs = cells.flat_map(|at| [context.arrays.read(module, array, at), Jump(done)]);
    stubs.chain([Label(done), Op::Store(Cell::Result(0)), Op::RETURN]).collect()
}

/// Some interpreters keep integers apart from reals, and jump only to an integer. There, an address
/// that has been through a division is built again from comparisons, which give integers.
fn dispatch(context: &Context, program: &mut Program) -> Vec<Op> {
    let [test, ready, next_bit] = [(); 3].map(|()| program.label());
    let (x, set_x) = (Op::load(Global::Scratch), Op::store(Global::Scratch));
    let (n, set_n) = (Op::load(Global::Counter), Op::store(Global::Counter));
    let (one, range) = (Whole(1), Whole(MAX_INSTRUCTIONS.into()));
    let mut code = vec![Op::load(Global::HasOnlyReals), JumpIfFalse(test), Op::RETURN];
    code.extend([Label(test), set_x, x, COARSE, Op::ADD, one, Op::ADD, x, COARSE, Op::ADD]);
    code.extend([Op::EQUAL, JumpIfFalse(ready)]);
    // Doubling moves each bit from the fraction x into n, behind a 1 that counts them.
    code.extend([x, range, context.divide(), set_x, one, set_n]);
    code.extend([Label(next_bit), x, x, Op::ADD, set_x]);
    code.extend([n, n, Op::ADD, x, one, Op::AT_LEAST, Op::ADD, set_n]);
    code.extend([x, x, one, Op::AT_LEAST, Op::SUBTRACT, set_x]);
    code.extend([n, range, Op::AT_LEAST, JumpIfFalse(next_bit), n, range, Op::SUBTRACT, set_x]);
    code.extend([Label(ready), x, Op::RETURN]);
    code
}
