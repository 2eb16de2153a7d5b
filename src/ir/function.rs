//! Functions, their blocks and their instructions.

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::SmallVec;

use super::{Comparison, Constant, Fault, Operation, Type};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(u32);
entity_impl!(LocalId, "local");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "block");

/// A name for people to read. It need not be unique: printers make it so.
pub type Name = std::sync::Arc<str>;

/// A function. Locals may be assigned many times, except inside the optimiser, which works on
/// static single assignment form and gives blocks parameters. Every local is written before it is
/// read.
#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub name: Name,
    /// For a runtime routine, one line on what it does. The program's own functions have none.
    pub summary: Option<Name>,
    pub parameters: Vec<LocalId>,
    pub results: Vec<Type>,
    pub locals: PrimaryMap<LocalId, Local>,
    /// In the order in which their code is laid out. The first is [`Function::ENTRY`].
    pub blocks: PrimaryMap<BlockId, Block>,
}

impl Function {
    pub const ENTRY: BlockId = BlockId(0);

    pub fn new(name: impl Into<Name>) -> Function {
        Function {
            name: name.into(),
            summary: None,
            parameters: Vec::new(),
            results: Vec::new(),
            locals: PrimaryMap::new(),
            blocks: PrimaryMap::new(),
        }
    }

    pub fn add_local(&mut self, ty: Type, name: Option<Name>) -> LocalId {
        self.locals.push(Local { ty, name, bounds: None })
    }

    /// Adds an empty block, which halts until it is given another terminator.
    pub fn add_block(&mut self, name: Option<Name>) -> BlockId {
        self.blocks.push(Block { name, ..Block::default() })
    }

    pub fn jumps_to_entry(&self) -> bool {
        let mut targets = self.blocks.values().flat_map(|block| block.terminator.successors());
        targets.any(|target| target == Function::ENTRY)
    }

    /// Puts a new first block before one that starts a loop, since the entry takes no parameters.
    pub fn separate_entry(&mut self) {
        if self.jumps_to_entry() {
            let entry = self.add_block(None);
            self.blocks[entry].terminator = Terminator::Jump(Function::ENTRY.into());
            let mut order: Vec<_> = self.blocks.keys().collect();
            order.rotate_right(1);
            self.reorder_blocks(&order);
        }
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Local(local) => self.locals[local].ty,
            Operand::Constant(constant) => constant.ty(),
        }
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.values().flat_map(|block| &block.instructions)
    }

    pub fn instructions_mut(&mut self) -> impl Iterator<Item = &mut Instruction> {
        self.blocks.values_mut().flat_map(|block| &mut block.instructions)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Local {
    pub ty: Type,
    /// What the source calls it, such as `$3`, `#0` or `count`.
    pub name: Option<Name>,
    /// The least and greatest integer that it ever holds, where the optimiser proved them.
    pub bounds: Option<(i32, i32)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    /// The source label at which it starts.
    pub name: Option<Name>,
    pub parameters: Vec<LocalId>,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    pub terminator_span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Local(LocalId),
    Constant(Constant),
}

impl Operand {
    pub fn local(self) -> Option<LocalId> {
        match self {
            Operand::Local(local) => Some(local),
            Operand::Constant(_) => None,
        }
    }

    pub fn constant(self) -> Option<Constant> {
        match self {
            Operand::Local(_) => None,
            Operand::Constant(constant) => Some(constant),
        }
    }

    /// The number, if this is an integer constant.
    pub fn integer(self) -> Option<i32> {
        self.constant()?.integer()
    }
}

impl From<LocalId> for Operand {
    fn from(local: LocalId) -> Operand {
        Operand::Local(local)
    }
}

impl From<Constant> for Operand {
    fn from(constant: Constant) -> Operand {
        Operand::Constant(constant)
    }
}

pub type Operands = SmallVec<[Operand; 2]>;
pub type Results = SmallVec<[LocalId; 2]>;

/// Reads all its operands, then writes all its results.
#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    pub results: Results,
    pub operation: Operation,
    pub operands: Operands,
    pub span: Span,
}

/// A transfer of control, with a value for each parameter of the block.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub block: BlockId,
    pub arguments: Vec<Operand>,
}

impl From<BlockId> for Edge {
    fn from(block: BlockId) -> Edge {
        Edge { block, arguments: Vec::new() }
    }
}

/// A comparison of two values of type `ty`. On `any`, it works in the kind of the first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Condition {
    pub comparison: Comparison,
    pub ty: Type,
    pub operands: [Operand; 2],
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Terminator {
    Jump(Edge),
    /// Takes the first edge if the condition holds, else the second.
    Branch(Condition, [Edge; 2]),
    Return(Operands),
    /// Ends the program normally. The entry function ends this way too: it never returns.
    #[default]
    Halt,
    Fault(Fault),
}

impl Terminator {
    pub fn edges(&self) -> &[Edge] {
        match self {
            Terminator::Jump(edge) => std::slice::from_ref(edge),
            Terminator::Branch(_, edges) => edges,
            _ => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        self.parts_mut().1
    }

    pub fn successors(&self) -> impl Iterator<Item = BlockId> + '_ {
        self.edges().iter().map(|edge| edge.block)
    }

    /// Every value read, the arguments of edges included.
    pub fn operands(&self) -> impl Iterator<Item = Operand> + '_ {
        let own: &[Operand] = match self {
            Terminator::Branch(condition, _) => &condition.operands,
            Terminator::Return(values) => values,
            _ => &[],
        };
        own.iter().chain(self.edges().iter().flat_map(|edge| &edge.arguments)).copied()
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        let (own, edges) = self.parts_mut();
        own.iter_mut().chain(edges.iter_mut().flat_map(|edge| &mut edge.arguments))
    }

    fn parts_mut(&mut self) -> (&mut [Operand], &mut [Edge]) {
        match self {
            Terminator::Jump(edge) => (&mut [], std::slice::from_mut(edge)),
            Terminator::Branch(condition, edges) => (&mut condition.operands, edges),
            Terminator::Return(values) => (values, &mut []),
            Terminator::Halt | Terminator::Fault(_) => (&mut [], &mut []),
        }
    }
}
