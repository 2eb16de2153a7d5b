//! The few routines that need TAM's own registers, and so cannot be written in the IR.

use super::code::Op::{self, Jump, JumpIf, Label, Literal, Load, LoadAddress, Return, Store};
use super::code::{Address, Item, Program, Section};
use super::memory::Memory;
use crate::backend::Owner;
use crate::ir::{Fault, HEAP_LIMIT};
use crate::machine::tam::Primitive::{self, *};
use crate::machine::tam::{LINK_WORDS, MAX_INT, Register};

/// No routine uses more of the stack, its links included.
pub const STACK_WORDS: i32 = 8;

const ARGUMENT: Address = Address::new(Register::Lb, -1);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Routine {
    Fault(Fault),
    Grow,
    PrintChar,
    PrintPairs,
}

impl Routine {
    pub fn name(self) -> &'static str {
        match self {
            Routine::Fault(fault) => fault.into(),
            Routine::Grow => "grow",
            Routine::PrintChar => "print.char",
            Routine::PrintPairs => "print.pairs",
        }
    }

    fn summary(self) -> &'static str {
        match self {
            Routine::Fault(_) => "prints the marker of this error, then makes the machine fail",
            Routine::Grow => "adds zeroed cells to the heap, and gives the index of the first",
            Routine::PrintChar => "prints a character, with puteol if it is a newline",
            Routine::PrintPairs => "prints the pairs of characters above a return address",
        }
    }
}

/// Appends the routines that the program has asked for, and those that they ask for.
pub fn append(program: &mut Program, memory: &Memory) {
    let mut next = 0;
    while let Some(&(routine, entry)) = program.routines.get(next) {
        let code = match routine {
            Routine::Fault(fault) => stop(fault),
            Routine::Grow => grow(program, memory),
            Routine::PrintChar => print_char(program),
            Routine::PrintPairs => print_pairs(program),
        };
        let owner = Owner::Routine { name: routine.name(), summary: routine.summary() };
        program.sections.push(Section {
            owner,
            entry,
            code: code.into_iter().map(Item::from).collect(),
        });
        next += 1;
    }
    // After a fault in the last instruction, Watt's interpreter reports only that the code ended.
    if let Some(Section { code, .. }) = program.sections.last_mut()
        && code.last().is_some_and(|last| last.op.falls_through())
    {
        code.push(Op::Halt.into());
    }
}

fn call(primitive: Primitive) -> Op {
    Op::Primitive(primitive)
}

fn register(register: Register) -> Op {
    LoadAddress(Address::new(register, 0))
}

fn stop(fault: Fault) -> Vec<Op> {
    let marker = fault.marker().iter().flat_map(|&byte| [Literal(byte.into()), call(Put)]);
    let failure = match fault {
        Fault::DivisionByZero => vec![Literal(1), Literal(0), call(Div)],
        Fault::Overflow => vec![Literal(MAX_INT), call(Succ)],
        Fault::OutOfMemory => vec![Op::Push(MAX_INT)],
        _ => vec![Literal(-1), Op::JumpIndirect],
    };
    marker.chain(failure).collect()
}

fn grow(program: &mut Program, memory: &Memory) -> Vec<Op> {
    let stride = memory.heap_stride.max(1);
    let full = program.routine(Routine::Fault(Fault::OutOfMemory));
    let (next, done) = (program.label(), program.label());
    let index = Address::new(Register::Lb, LINK_WORDS);
    let (count, old_top, pointer) = (Load(1, ARGUMENT), index.plus(1), Address::POINTER);
    let mut code = vec![register(Register::Hb), register(Register::Ht), call(Sub)];
    code.extend([Literal(stride), call(Div), register(Register::Ht)]);
    code.extend([count, Op::LoadStackLimit, LoadAddress(Address::ABOVE), call(Sub)]);
    code.extend([Literal(stride), call(Div), call(Gt), JumpIf(1, full)]);
    if memory.size / stride > HEAP_LIMIT {
        code.extend([count, Literal(HEAP_LIMIT), Load(1, index), call(Sub)]);
        code.extend([call(Gt), JumpIf(1, full)]);
    }
    code.extend([count, Literal(stride), call(Mult), call(New), Store(1, pointer)]);
    // The stack may have been here before.
    code.extend([Label(next), Load(1, pointer), Load(1, old_top), call(Lt), JumpIf(0, done)]);
    code.extend([Literal(0), Store(1, Address::new(Register::L1, 0))]);
    code.extend([Load(1, pointer), call(Succ), Store(1, pointer), Jump(next)]);
    code.extend([Label(done), Load(1, index), Return(1, 1)]);
    code
}

fn print_char(program: &mut Program) -> Vec<Op> {
    let newline = program.label();
    let mut code = vec![Load(1, ARGUMENT), JumpIf(b'\n'.into(), newline)];
    code.extend([Load(1, ARGUMENT), Literal(256), call(Add), Literal(256), call(Mod)]);
    code.extend([call(Put), Return(0, 1), Label(newline), call(PutEol), Return(0, 1)]);
    code
}

/// Two ASCII characters, not NUL, as one word. It is negative, and so unlike a return address.
pub fn pack([first, second]: [u8; 2]) -> i32 {
    -(i32::from(first) * 128 + i32::from(second))
}

fn print_pairs(program: &mut Program) -> Vec<Op> {
    let (next, done) = (program.label(), program.label());
    let top = Load(1, Address::TOP);
    let mut code = vec![Label(next), top, Literal(0), call(Lt), JumpIf(0, done), call(Neg)];
    code.extend([top, Literal(128), call(Div), call(Put), Literal(128), call(Mod), call(Put)]);
    code.extend([Jump(next), Label(done), Op::JumpIndirect]);
    code
}
