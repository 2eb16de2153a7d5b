//! Code before assembly: its cells and its labels have no addresses yet.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::routines::Routine;
use crate::backend::Owner;
use crate::backend::slots::{SharedSlot, SlotId};
use crate::ir::{ArrayId, Constant, FunctionId, Name};
use crate::machine::hipo::{Instruction, Operator};
use crate::source::Span;

/// How the float -0 is kept. `runtime/hipo/float.ir` says why.
const NEGATIVE_ZERO: f64 = -1e-150;

/// Adding this changes no float but the zeros, and makes those two equal.
pub const LEVELLER: f64 = 1e-100;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(u32);
entity_impl!(Label, "label");

/// Only the cells that the final code names get an address.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Cell {
    Slot(FunctionId, SlotId),
    /// Where every function leaves its results, since its return address must be on top.
    Result(u32),
    Global(Global),
    Element(ArrayId, u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, strum::Display)]
#[strum(serialize_all = "snake_case")]
pub enum Global {
    /// Stands in for the instructions that would copy or drop the top.
    Scratch,
    Counter,
    HeapTop,
    /// How many more cells recursion may take.
    StackRoom,
    /// 0 on an interpreter that keeps integers apart from reals.
    HasOnlyReals,
    /// No interpreter is asked to parse these three.
    Infinity,
    MinusInfinity,
    Nan,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Op {
    Label(Label),
    /// An instruction that takes no operand.
    Plain(Instruction),
    Whole(i64),
    /// A finite number, never written as an integer, which some interpreters would keep exact.
    Real(f64),
    /// `CRCT` of a code address plus an offset.
    Address(Label, i64),
    /// `CRCT` of the first value of [`Global::StackRoom`].
    StackRoom,
    /// As many `ALME` as there are cells.
    Reserve,
    Load(Cell),
    /// A load after which nothing needs the value in the cell.
    Take(Cell),
    Store(Cell),
    LoadIndexed(ArrayId, i64),
    StoreIndexed(ArrayId, i64),
    Jump(Label),
    JumpIfFalse(Label),
    PushReturn(Label),
    Call(Label),
    /// Pops a computed address and jumps there.
    Dispatch,
}

impl Op {
    pub const ADD: Op = Op::binary(Operator::Add);
    pub const SUBTRACT: Op = Op::binary(Operator::Subtract);
    pub const MULTIPLY: Op = Op::binary(Operator::Multiply);
    pub const EQUAL: Op = Op::binary(Operator::Equal);
    pub const AT_LEAST: Op = Op::binary(Operator::GreaterOrEqual);
    pub const RETURN: Op = Op::Plain(Instruction::Return);
    pub const HALT: Op = Op::Plain(Instruction::Halt);

    pub const fn binary(operator: Operator) -> Op {
        Op::Plain(Instruction::Binary(operator))
    }

    pub const fn load(global: Global) -> Op {
        Op::Load(Cell::Global(global))
    }

    pub const fn store(global: Global) -> Op {
        Op::Store(Cell::Global(global))
    }

    pub fn constant(constant: Constant) -> Op {
        let number = match constant {
            Constant::Float(0.0) if constant != Constant::Float(0.0) => NEGATIVE_ZERO,
            Constant::Float(number) => number.into(),
            Constant::Real(number) => number,
            _ => return Op::Whole(constant.integer().unwrap_or_default().into()),
        };
        match number {
            f64::INFINITY => Op::load(Global::Infinity),
            f64::NEG_INFINITY => Op::load(Global::MinusInfinity),
            _ if number.is_nan() => Op::load(Global::Nan),
            _ => Op::Real(number),
        }
    }

    pub fn cell(self) -> Option<Cell> {
        match self {
            Op::Load(cell) | Op::Take(cell) | Op::Store(cell) => Some(cell),
            _ => None,
        }
    }

    pub fn target(self) -> Option<Label> {
        match self {
            Op::Jump(label) | Op::JumpIfFalse(label) | Op::PushReturn(label) | Op::Call(label) => {
                Some(label)
            }
            Op::Address(label, _) => Some(label),
            _ => None,
        }
    }

    /// What it adds to the height of the stack.
    pub fn growth(self) -> i32 {
        use Instruction::{Binary, Print, PrintByte, Read, ReadByte};
        match self {
            Op::Whole(_) | Op::Real(_) | Op::Address(..) | Op::StackRoom | Op::PushReturn(_) => 1,
            Op::Load(_) | Op::Take(_) | Op::Plain(Read | ReadByte) => 1,
            Op::Store(_) | Op::JumpIfFalse(_) | Op::Dispatch => -1,
            Op::Plain(Binary(_) | Print | PrintByte) => -1,
            Op::StoreIndexed(..) => -2,
            _ => 0,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Item {
    pub op: Op,
    pub span: Span,
}

#[derive(Clone)]
pub struct Section {
    pub owner: Owner,
    pub entry: Label,
    pub code: Vec<Item>,
}

impl Section {
    /// Code that no line of the source asked for.
    pub fn new(owner: Owner, entry: Label, code: Vec<Op>) -> Section {
        let code = code.into_iter().map(|op| Item { op, span: Span::NONE }).collect();
        Section { owner, entry, code }
    }
}

/// What a function keeps in memory.
#[derive(Clone, Default)]
pub struct Frame {
    pub slots: PrimaryMap<SlotId, SharedSlot>,
    /// The most cells that it has on the stack at once.
    pub deepest: u32,
}

/// Something that code can jump to from another section.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callee {
    Function(FunctionId),
    Routine(Routine),
}

#[derive(Clone, Default)]
pub struct Program {
    pub sections: Vec<Section>,
    pub labels: PrimaryMap<Label, Option<Name>>,
    /// Those that code has asked for, in that order. No others are emitted.
    pub callees: Vec<(Callee, Label)>,
    entries: FxHashMap<Callee, Label>,
    pub frames: SecondaryMap<FunctionId, Frame>,
    /// The first place that prints text which the machine cannot.
    pub lost_text: Option<Span>,
}

impl Program {
    pub fn label(&mut self) -> Label {
        self.labels.push(None)
    }

    pub fn entry(&mut self, callee: Callee) -> Label {
        *self.entries.entry(callee).or_insert_with(|| {
            let label = self.labels.push(None);
            self.callees.push((callee, label));
            label
        })
    }

    pub fn routine(&mut self, routine: Routine) -> Label {
        self.entry(Callee::Routine(routine))
    }

    pub fn ops(&self) -> impl Iterator<Item = Op> + '_ {
        self.sections.iter().flat_map(|section| &section.code).map(|item| item.op)
    }
}
