//! The routines that lifted code calls, and a builder that knows them.

use std::fmt::Write;

use super::decode::Code;
use crate::ir::builder::Builder;
use crate::ir::{
    ArrayId, BlockId, Comparison, Constant, Extent, FunctionId, Module, Operand, Operation,
    Operator, Type,
};
use crate::lift::support;
use crate::machine::tam::Getint;

/// The addresses that have a cell behind them: a window on the stack, and the top of the heap.
#[derive(Clone, Copy, Debug, Default)]
pub struct Store {
    pub window_start: i32,
    pub window_end: i32,
    /// It lies within the window if the two share the whole store.
    pub heap_start: i32,
    pub end: i32,
    /// Whether the budget left out cells that the program might have used.
    pub is_cut: bool,
}

impl Store {
    /// How far below its address the cell of a heap word lies.
    fn gap(self) -> i32 {
        self.window_start + (self.heap_start - self.window_end).max(0)
    }

    pub fn cells(self) -> i32 {
        self.end - self.gap()
    }
}

#[derive(Clone, Copy, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "snake_case", prefix = "tam.")]
pub enum Routine {
    Read,
    Write,
    New,
    Probe,
    Grow,
    PushWords,
    PopWords,
    Slide,
    Enter,
    Leave,
    Equal,
    Peek,
    Get,
    Geteol,
    Getint,
    Exp,
    Add,
    Sub,
    Mult,
}

#[derive(Clone, Copy, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum Global {
    Store,
    StackTop,
    Frame,
    HeapTop,
    LastByte,
}

pub struct Runtime {
    /// Each with whether it has a result.
    routines: Vec<(FunctionId, bool)>,
    globals: Vec<ArrayId>,
}

impl Runtime {
    /// Also gives a module with the routines, whose entry function is yet to be written.
    pub fn new(code: &Code, store: Store) -> (Runtime, Module) {
        use strum::VariantArray;
        let mut module = parse(code, store);
        let routine = |routine: &Routine| {
            let id = support::find(&module, *routine);
            (id, !module.functions[id].results.is_empty())
        };
        let global = |global: &Global| {
            let name = global.to_string();
            module
                .arrays
                .keys()
                .find(|&id| *module.arrays[id].name == name)
                .expect("it is built in")
        };
        let runtime = Runtime {
            routines: Routine::VARIANTS.iter().map(routine).collect(),
            globals: Global::VARIANTS.iter().map(global).collect(),
        };
        module.arrays[runtime.array(Global::Store)].extent =
            Extent::Fixed(store.cells().max(1) as u32);
        (runtime, module)
    }

    pub fn array(&self, global: Global) -> ArrayId {
        self.globals[global as usize]
    }
}

fn parse(code: &Code, store: Store) -> Module {
    let mut text = String::from("format 1\n");
    for (name, value) in [
        ("WINDOW_START", store.window_start),
        ("WINDOW_END", store.window_end),
        ("HEAP_START", store.heap_start),
        ("STORE_END", store.end),
        ("GAP", store.gap()),
        ("IS_TOKEN", (code.variant.getint == Getint::Token).into()),
        ("IS_LENIENT", (code.variant.getint == Getint::NumberAndNext).into()),
    ] {
        _ = writeln!(text, "const {name} = {value}");
    }
    text += "function @main() {\nhalt\n}\n";
    text += include_str!("../../../runtime/lift/tam-store.ir");
    text += include_str!("../../../runtime/lift/tam-primitives.ir");
    support::module(&text)
}

pub fn word(number: i32) -> Operand {
    Constant::Word(number as i16).into()
}

/// A function being written. Every value is a word.
pub struct Writer<'a> {
    pub builder: Builder,
    pub code: &'a Code<'a>,
    pub runtime: &'a Runtime,
}

impl Writer<'_> {
    pub fn value(&mut self, operation: Operation, operands: &[Operand]) -> Operand {
        self.builder.value(Type::Word, operation, operands)
    }

    pub fn compare(&mut self, comparison: Comparison, operands: [Operand; 2]) -> Operand {
        self.value(Operation::Compare(comparison, Type::Word), &operands)
    }

    /// The result must be known to fit a word.
    pub fn binary(&mut self, operator: Operator, operands: [Operand; 2]) -> Operand {
        self.value(Operation::Binary(operator, Type::Word), &operands)
    }

    pub fn checked_offset(&mut self, base: Operand, offset: i32) -> Operand {
        match offset {
            0 => base,
            _ => self.value(Operation::Checked(Operator::Add), &[base, word(offset)]),
        }
    }

    /// Gives the routine's result, or 0 if it has none.
    pub fn call(&mut self, routine: Routine, arguments: &[Operand]) -> Operand {
        let (id, has_result) = self.runtime.routines[routine as usize];
        if has_result {
            return self.value(Operation::Call(id), arguments);
        }
        self.builder.emit(&[], Operation::Call(id), arguments);
        word(0)
    }

    pub fn load(&mut self, array: ArrayId, index: Operand, offset: i32) -> Operand {
        self.value(Operation::Load { array, offset: offset as i16 }, &[index])
    }

    pub fn store(&mut self, array: ArrayId, index: Operand, offset: i32, value: Operand) {
        self.builder.emit(&[], Operation::Store { array, offset: offset as i16 }, &[index, value]);
    }

    pub fn global(&mut self, global: Global) -> Operand {
        self.load(self.runtime.array(global), word(0), 0)
    }

    /// A block named after the instruction that starts it.
    pub fn block_for(&mut self, address: i32) -> BlockId {
        self.builder.function.add_block(Some(format!("at_{address}").into()))
    }

    /// Goes on in `block`, which is laid out where the instruction at `address` was.
    pub fn enter(&mut self, block: BlockId, address: i32) {
        self.builder.rank = address as u32;
        self.builder.enter(block);
    }
}
