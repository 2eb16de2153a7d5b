//! What one line of IR text says, before its names are looked up.

use crate::ir::{Comparison, Extent, Fault, Kind, Name, Operation, Type};
use crate::source::Span;

/// `name`, `name~2`, or just a number for something that has no name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub name: Option<Name>,
    pub number: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Reference {
    pub key: Key,
    pub span: Span,
}

/// A number whose type depends on where it stands.
#[derive(Clone, Debug)]
pub enum Number {
    Integer(i64),
    Character(u8),
    /// Kept as text, to be rounded once, to the precision of its type.
    Fraction(String),
    /// A NaN with these bits.
    Nan(u64),
}

/// What `word(1)` or `addr(1)` says of its number.
#[derive(Clone, Copy, Debug)]
pub enum Cast {
    Type(Type),
    Kind(Kind),
}

#[derive(Clone, Debug)]
pub struct Literal {
    pub cast: Option<Cast>,
    pub number: Number,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Term {
    /// A local or a named constant.
    Name(Reference),
    Literal(Literal),
}

/// A local where it is written.
#[derive(Clone, Debug)]
pub struct Binding {
    pub local: Reference,
    pub ty: Option<Type>,
    pub bounds: Option<(i32, i32)>,
}

#[derive(Clone, Debug)]
pub struct Header {
    pub name: Reference,
    pub parameters: Vec<Binding>,
    pub results: Vec<Type>,
    pub summary: Option<Name>,
}

#[derive(Clone, Debug)]
pub struct ArrayLine {
    pub name: Reference,
    pub element: Type,
    pub extent: Extent,
    pub initial: Vec<Term>,
    pub parts: Vec<(u32, Name)>,
}

#[derive(Clone, Debug)]
pub struct SymbolLine {
    pub name: Name,
    pub kind: Kind,
    pub length: u32,
    pub address: u32,
    pub is_detached: bool,
    pub initial: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Line {
    Format(u32),
    Constant(Reference, Literal),
    Symbol(SymbolLine),
    Array(ArrayLine),
    Extern(Header),
    Function(Header),
    Statement(Statement),
    End,
}

#[derive(Clone, Debug)]
pub struct Target {
    pub label: Reference,
    pub arguments: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Action {
    Plain(Operation),
    Load(Reference, i16),
    Store(Reference, i16),
    Call(Reference),
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub comparison: Comparison,
    pub ty: Type,
    pub operands: [Term; 2],
    pub taken: Target,
    pub otherwise: Option<Target>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Local(Binding),
    Label(Reference, Vec<Binding>),
    Instruction(Vec<Binding>, Action, Vec<Term>),
    Goto(Target),
    If(Box<Branch>),
    Return(Vec<Term>),
    Halt,
    Fault(Fault),
}
