//! The procedures, and the height of the stack at each instruction.

mod explore;
mod variables;

use std::collections::BTreeSet;
use std::ops::Range;

use cranelift_entity::{PrimaryMap, entity_impl};

pub use self::explore::explore;
use crate::ir::Fault;
use crate::machine::hipo::Operator;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ProcedureId(u32);
entity_impl!(ProcedureId, "procedure");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(u32);
entity_impl!(NodeId, "node");

#[derive(Default)]
pub struct Flow {
    /// The first is the main program.
    pub procedures: PrimaryMap<ProcedureId, Procedure>,
    pub nodes: PrimaryMap<NodeId, Node>,
}

pub struct Procedure {
    pub entry: NodeId,
    /// The cells that its caller pushed: the return address and the arguments.
    pub frame: Range<u32>,
    /// The variables below its frame that it or its callees use.
    pub used: BTreeSet<u32>,
    /// Those of them that may change.
    pub changed: BTreeSet<u32>,
}

pub struct Node {
    pub procedure: ProcedureId,
    pub address: u32,
    pub shape: Shape,
    pub action: Action,
    pub next: Vec<NodeId>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    pub height: u32,
    /// The cells that hold a return address, from the bottom. `None` is the procedure's own.
    returns: Vec<(u32, Option<u32>)>,
}

/// What a node does. A `u32` is a cell; an operation leaves its result in its first operand's.
pub enum Action {
    Nothing,
    Constant(Range<u32>, f64),
    Copy {
        from: u32,
        to: u32,
    },
    /// The right operand is the constant, or else the next cell.
    Binary(u32, Operator, Option<f64>),
    Negate(u32),
    Not(u32),
    Round(u32),
    Within {
        from: u32,
        bound: i32,
        to: u32,
    },
    Read(u32),
    ReadByte(u32),
    Print(u32),
    PrintByte(u32),
    /// Replaces an address with what it names.
    Load(u32, Addressing),
    /// The address is in the next cell.
    Store(u32, Addressing),
    /// Goes to the second successor on zero.
    Branch(u32),
    /// Goes to the successor whose address is in the cell.
    Switch(u32),
    /// The callee's frame starts at this cell.
    Call(ProcedureId, u32),
    Return,
    Halt,
    Fault(Fault),
}

#[derive(Clone, Copy)]
pub enum Addressing {
    /// An index from this base.
    Indexed(i32),
    /// The code address of a stub.
    Stub,
}

impl Flow {
    pub const MAIN: ProcedureId = ProcedureId(0);
}
