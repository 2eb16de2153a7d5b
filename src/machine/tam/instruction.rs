//! The instruction set, and its assembly notation.

use std::fmt;

use strum::{Display, FromRepr};

/// The largest result of checked arithmetic. The smallest is its negative.
pub const MAX_INT: i32 = 32767;

/// The static link, the dynamic link and the return address that start each frame.
pub const LINK_WORDS: i32 = 3;

/// The largest value of the 8-bit field n.
pub const MAX_N: i32 = 255;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, FromRepr)]
#[strum(serialize_all = "UPPERCASE")]
#[repr(i32)]
pub enum Opcode {
    Load = 0,
    LoadA = 1,
    LoadI = 2,
    LoadL = 3,
    Store = 4,
    StoreI = 5,
    Call = 6,
    CallI = 7,
    Return = 8,
    Push = 10,
    Pop = 11,
    Jump = 12,
    JumpI = 13,
    JumpIf = 14,
    Halt = 15,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, FromRepr, strum::IntoStaticStr)]
#[strum(serialize_all = "UPPERCASE")]
#[repr(i32)]
pub enum Register {
    Cb,
    Ct,
    Pb,
    Pt,
    Sb,
    St,
    Hb,
    Ht,
    Lb,
    L1,
    L2,
    L3,
    L4,
    L5,
    L6,
    Cp,
}

/// A primitive routine. Its number is its displacement from PB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, FromRepr)]
#[strum(serialize_all = "lowercase")]
#[repr(i32)]
pub enum Primitive {
    Id = 1,
    Not,
    And,
    Or,
    Succ,
    Pred,
    Neg,
    Add,
    Sub,
    Mult,
    Div,
    Mod,
    Lt,
    Le,
    Ge,
    Gt,
    Eq,
    Ne,
    Eol,
    Eof,
    Get,
    Put,
    GetEol,
    PutEol,
    GetInt,
    PutInt,
    New,
    Dispose,
    Exp,
}

/// The four fields as a file holds them. They may mean nothing until they are executed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub op: i32,
    pub r: i32,
    pub n: i32,
    pub d: i32,
}

impl Instruction {
    pub fn new(opcode: Opcode, register: Register, n: i32, d: i32) -> Instruction {
        Instruction { op: opcode as i32, r: register as i32, n, d }
    }

    pub fn opcode(self) -> Option<Opcode> {
        Opcode::from_repr(self.op)
    }

    pub fn register(self) -> Option<Register> {
        Register::from_repr(self.r)
    }

    /// The primitive that this calls, if it is a `CALL d[PB]`.
    pub fn primitive(self) -> Option<Primitive> {
        let is_call = self.opcode() == Some(Opcode::Call) && self.register() == Some(Register::Pb);
        Primitive::from_repr(self.d).filter(|_| is_call)
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Instruction { op, r, n, d } = *self;
        let Some(opcode) = self.opcode() else { return write!(out, "?{op} {r} {n} {d}") };
        if let Some(primitive) = self.primitive() {
            return write!(out, "CALL {primitive}");
        }
        let name = |number| Register::from_repr(number).map_or("?", <&str>::from);
        match opcode {
            Opcode::Load | Opcode::Store | Opcode::JumpIf => {
                write!(out, "{opcode}({n}) {d}[{}]", name(r))
            }
            Opcode::LoadA | Opcode::Jump => write!(out, "{opcode} {d}[{}]", name(r)),
            Opcode::Call => write!(out, "CALL({}) {d}[{}]", name(n), name(r)),
            Opcode::LoadI | Opcode::StoreI => write!(out, "{opcode}({n})"),
            Opcode::LoadL | Opcode::Push => write!(out, "{opcode} {d}"),
            Opcode::Return | Opcode::Pop => write!(out, "{opcode}({n}) {d}"),
            Opcode::CallI | Opcode::JumpI | Opcode::Halt => write!(out, "{opcode}"),
        }
    }
}
