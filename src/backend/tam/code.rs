//! TAM code with labels in place of code addresses.

use cranelift_entity::{PrimaryMap, entity_impl};

use super::routines::Routine;
use crate::backend::Owner;
use crate::ir::{FunctionId, Module, Name};
use crate::machine::tam::{Primitive, Register};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Label(u32);
entity_impl!(Label, "label");

/// `offset[register]`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub register: Register,
    pub offset: i32,
}

impl Address {
    /// The static link, which TAC does not need. What is stored here becomes register L1.
    pub const POINTER: Address = Address::new(Register::Lb, 0);
    /// The word on top of the stack.
    pub const TOP: Address = Address::new(Register::St, -1);
    /// ST as a `LOADA` of this leaves it. It names no word of the stack, so the lifter can tell
    /// that it is no pointer.
    pub const ABOVE: Address = Address::new(Register::St, 1);

    pub const fn new(register: Register, offset: i32) -> Address {
        Address { register, offset }
    }

    pub fn plus(self, words: i32) -> Address {
        Address { offset: self.offset + words, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Label(Label),
    Load(i32, Address),
    Store(i32, Address),
    LoadAddress(Address),
    LoadLabel(Label),
    /// Loads HT less the margin that must be free, which is known only at the end. ST plus the
    /// margin might not fit a word.
    LoadStackLimit,
    Literal(i32),
    Primitive(Primitive),
    Call(Label),
    Return(i32, i32),
    Push(i32),
    Pop(i32, i32),
    Jump(Label),
    JumpIf(i32, Label),
    JumpIndirect,
    Halt,
}

impl Op {
    /// The label that it refers to.
    pub fn target(self) -> Option<Label> {
        match self {
            Op::LoadLabel(label) | Op::Call(label) | Op::Jump(label) | Op::JumpIf(_, label) => {
                Some(label)
            }
            _ => None,
        }
    }

    pub fn falls_through(self) -> bool {
        !matches!(self, Op::Jump(_) | Op::JumpIndirect | Op::Return(..) | Op::Halt)
    }
}

#[derive(Clone, Debug)]
pub struct Item {
    pub op: Op,
    pub span: Span,
    /// The variable concerned, or the name of a label.
    pub note: Option<Name>,
}

impl From<Op> for Item {
    fn from(op: Op) -> Item {
        Item { op, span: Span::NONE, note: None }
    }
}

/// A function or a routine. Other sections refer only to its entry.
pub struct Section {
    pub owner: Owner,
    pub entry: Label,
    pub code: Vec<Item>,
}

impl Section {
    pub fn size(&self) -> u32 {
        self.code.iter().filter(|item| !matches!(item.op, Op::Label(_))).count() as u32
    }

    pub fn is_runtime(&self, module: &Module) -> bool {
        match self.owner {
            Owner::Function(function) => module.functions[function].summary.is_some(),
            Owner::Routine { .. } => true,
            Owner::Program => false,
        }
    }
}

pub struct Program {
    pub sections: Vec<Section>,
    /// The name of each label that has one.
    pub labels: PrimaryMap<Label, Option<Name>>,
    pub entries: PrimaryMap<FunctionId, Label>,
    /// The routines asked for so far.
    pub routines: Vec<(Routine, Label)>,
}

impl Program {
    pub fn new(module: &Module) -> Program {
        let mut labels = PrimaryMap::new();
        let entries = module.functions.values().map(|each| labels.push(Some(each.name.clone())));
        Program { entries: entries.collect(), labels, sections: Vec::new(), routines: Vec::new() }
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(None)
    }

    /// The entry of a routine, which will be appended to the program.
    pub fn routine(&mut self, routine: Routine) -> Label {
        if let Some(&(_, label)) = self.routines.iter().find(|(known, _)| *known == routine) {
            return label;
        }
        let label = self.labels.push(Some(routine.name().into()));
        self.routines.push((routine, label));
        label
    }
}
