//! Code for a machine with two accumulators: AC, and the 32-bit INT of `runtime/mvn/integers.asm`.
//! Both the direct and the dense form are made from it.

use std::sync::Arc;

use super::library::Name;
use super::symbols::{Place, Symbol};
use crate::backend::Owner;
use crate::ir::Type;
use crate::machine::mvn::Opcode;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    /// One word, computed in AC.
    Word,
    /// Two words, computed in INT. Any operation on them spoils AC.
    Wide,
}

impl Width {
    pub const BOTH: [Width; 2] = [Width::Word, Width::Wide];

    pub fn of(ty: Type) -> Width {
        if ty == Type::Word { Width::Word } else { Width::Wide }
    }

    pub fn words(self) -> u32 {
        self as u32 + 1
    }

    pub fn bytes(self) -> i32 {
        2 * self.words() as i32
    }
}

/// Whether one word holds every number from the least to the greatest.
pub fn fits_word((least, most): (impl TryInto<i16>, impl TryInto<i16>)) -> bool {
    least.try_into().is_ok() && most.try_into().is_ok()
}

/// What a jump asks of AC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Always,
    Zero,
    Negative,
    NotZero,
    NotNegative,
}

impl Test {
    pub fn opposite(self) -> Option<Test> {
        match self {
            Test::Always => None,
            Test::Zero => Some(Test::NotZero),
            Test::Negative => Some(Test::NotNegative),
            Test::NotZero => Some(Test::Zero),
            Test::NotNegative => Some(Test::Negative),
        }
    }

    /// The machine's own jump, if it has one.
    pub fn opcode(self) -> Option<Opcode> {
        match self {
            Test::Always => Some(Opcode::Jump),
            Test::Zero => Some(Opcode::JumpIfZero),
            Test::Negative => Some(Opcode::JumpIfNegative),
            Test::NotZero | Test::NotNegative => None,
        }
    }
}

/// The operand of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    At(Place),
    Number(u16),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Label(Symbol),
    /// Into the accumulator of that width. Constants have places too.
    Load(Width, Place),
    Store(Width, Place),
    /// Stores a parameter of the next call.
    Pass(Width, Place),
    /// One instruction. If it jumps, it goes to a fault routine.
    Machine(Opcode, Argument),
    /// Calls a routine of the library with this address in AC.
    Apply(Name, Place),
    Jump(Test, Symbol),
    Call(Symbol),
    Return,
    /// Pushes the function's activation record before a call that can come back into it.
    Save,
    /// Pops it, keeping INT.
    Restore,
    /// Prints bytes, none of them NUL.
    Text(Arc<[u8]>),
}

impl Op {
    pub fn at(opcode: Opcode, place: impl Into<Place>) -> Op {
        Op::Machine(opcode, Argument::At(place.into()))
    }

    pub fn routine(name: Name) -> Op {
        Op::at(Opcode::Call, name)
    }

    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Op::Jump(Test::Always, _) | Op::Return | Op::Machine(Opcode::Jump | Opcode::Halt, _)
        )
    }

    pub fn place(&self) -> Option<Place> {
        match *self {
            Op::Load(_, place) | Op::Store(_, place) | Op::Pass(_, place) => Some(place),
            Op::Machine(_, Argument::At(place)) | Op::Apply(_, place) => Some(place),
            _ => None,
        }
    }

    pub fn place_mut(&mut self) -> Option<&mut Place> {
        match self {
            Op::Load(_, place) | Op::Store(_, place) | Op::Pass(_, place) => Some(place),
            Op::Machine(_, Argument::At(place)) | Op::Apply(_, place) => Some(place),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Item {
    pub op: Op,
    pub span: Span,
    /// The variable that is meant, when several share the op's place.
    pub variable: Option<Symbol>,
}

impl Item {
    pub fn new(op: Op, span: Span) -> Item {
        Item { op, span, variable: None }
    }

    /// Another op from the same source line.
    pub fn with(&self, op: Op) -> Item {
        Item {
            variable: self.variable.filter(|_| op.place() == self.op.place()),
            op,
            span: self.span,
        }
    }
}

/// A function, or a sequence that the dense form shares.
pub struct Section {
    pub owner: Owner,
    pub entry: Symbol,
    pub code: Vec<Item>,
}
