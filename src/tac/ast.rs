//! A parsed TAC program, with every name resolved.

use cranelift_entity::{PrimaryMap, entity_impl};

use super::value::{Kind, Value};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SymbolId(u32);
entity_impl!(SymbolId, "symbol");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LabelId(u32);
entity_impl!(LabelId, "label");

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// In the order declared, which is the order of their addresses.
    pub symbols: PrimaryMap<SymbolId, Symbol>,
    pub labels: PrimaryMap<LabelId, Label>,
    pub statements: Vec<Statement>,
}

impl Program {
    /// How many cells the table takes. The first instruction has this address.
    pub fn table_cells(&self) -> u32 {
        self.symbols.values().last().map_or(0, |symbol| symbol.address + symbol.length)
    }

    /// The position of the statement that runs first.
    pub fn entry(&self) -> usize {
        self.labels.values().find(|label| label.name == "main").map_or(0, |label| label.position)
    }
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub kind: Kind,
    pub address: u32,
    /// In cells: 1 for a scalar.
    pub length: u32,
    pub is_array: bool,
    /// Already of the symbol's kind. Empty when there is no initialiser, which means zeros.
    pub initial: Vec<Value>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub name: String,
    /// An index into the statements; their count, for a label at the very end.
    pub position: usize,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub instruction: Instruction,
    pub span: Span,
}

/// A cell that an instruction can name directly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// `$n`
    Temporary(u32),
    /// `#n`
    Parameter(u32),
    Symbol(SymbolId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Register {
    /// `$s`
    StackTop,
    /// `$f`
    Frame,
    /// `$pc`
    Counter,
    /// `$ra`
    ReturnAddress,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Place(Place),
    Register(Register),
    Constant(Value),
    Label(LabelId),
}

/// `*base` or `base[index]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Indirect {
    pub base: Operand,
    pub index: Option<Operand>,
}

/// The left side of a `mov`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Destination {
    Place(Place),
    Indirect(Indirect),
}

/// The right side of a `mov`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Operand(Operand),
    Indirect(Indirect),
    /// `&symbol`
    SymbolAddress(SymbolId),
    /// `&#n`
    ParameterAddress(u32),
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString, strum::VariantArray,
)]
#[strum(serialize_all = "lowercase")]
pub enum BinaryOperator {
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
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString, strum::VariantArray,
)]
#[strum(serialize_all = "lowercase")]
pub enum UnaryOperator {
    Minus,
    Not,
    Bnot,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instruction {
    Binary {
        operator: BinaryOperator,
        destination: Place,
        left: Operand,
        right: Operand,
    },
    Unary {
        operator: UnaryOperator,
        destination: Place,
        operand: Operand,
    },
    /// `chtoint` and its five siblings.
    Cast {
        from: Kind,
        to: Kind,
        destination: Place,
        operand: Operand,
    },
    Move {
        destination: Destination,
        origin: Origin,
    },
    /// `brz` and `brnz`.
    Branch {
        on_zero: bool,
        target: Operand,
        condition: Operand,
    },
    Jump(Operand),
    Push(Operand),
    /// Does what `push` does.
    Param(Operand),
    Pop(Place),
    Call {
        target: Operand,
        arguments: u32,
    },
    Return(Option<Operand>),
    /// `print` and `println`.
    Print {
        operand: Option<Operand>,
        newline: bool,
    },
    /// `scanc`, `scani` and `scanf`.
    Scan {
        kind: Kind,
        destination: Place,
    },
    /// `mema`
    Allocate {
        destination: Place,
        cells: Operand,
    },
    /// `memf`
    Free(Operand),
    /// `rand`
    Random(Place),
    Nop,
}
