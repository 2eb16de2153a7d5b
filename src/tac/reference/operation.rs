//! The decoded form of a statement.

use super::fast::Entry;

/// Aligned so that its size is a power of two.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Operation {
    pub entry: Entry,
    pub opcode: Opcode,
    /// Whether a branch is taken on zero.
    pub on_zero: bool,
    /// The statement has had its one warning.
    pub warned: bool,
    /// The operands in the order written. A call has its count of parameters, and its way back.
    pub cells: [u32; 3],
    pub bases: [Base; 3],
    /// The position that a jump, a branch or a call goes to.
    pub target: u32,
}

impl Operation {
    pub const OTHER: Operation = Operation {
        entry: Entry::General,
        opcode: Opcode::Other,
        on_zero: false,
        warned: false,
        cells: [0; 3],
        bases: [Base::Start; 3],
        target: 0,
    };
}

/// What the index of an operand counts from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Base {
    Start,
    Frame,
    /// Only while decoding, before the table has its place.
    Table,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opcode {
    Add,
    Sub,
    Mul,
    Div,
    And,
    Or,
    Seq,
    Slt,
    Sleq,
    Band,
    Bor,
    Bxor,
    Shl,
    Shr,
    Mod,
    /// This and the next three also do the branch that follows and tests their result.
    SeqBranch,
    SltBranch,
    SleqBranch,
    BandBranch,
    Minus,
    Not,
    IntToFloat,
    FloatToInt,
    Move,
    /// `mov a, b[c]`
    Load,
    /// `mov a[b], c`
    Store,
    Branch,
    Jump,
    Push,
    Pop,
    Call,
    Return,
    ReturnValue,
    Allocate,
    Free,
    Nop,
    /// Has no fast form.
    Other,
}
