//! Expression trees: how values stay on the stack or in the accumulator.
//!
//! A local that is written once and read once is folded into its reader, when that keeps the order
//! of effects and of reads. A back end evaluates the operands of a tree from left to right, or from
//! right to left where its [`Rules`] say so. No tree below a statement writes a local, so a leaf
//! may be read at any moment of its statement.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::ir::{BlockId, Function, Instruction, LocalId, Module, Operand, Operation};

/// No tree is deeper, so back ends may walk them by recursion.
const MAX_DEPTH: u32 = 24;

/// How many statements a tree may move past on its way to its reader.
const REACH: usize = 8;

/// What a machine asks of its trees.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    /// Whether this instruction may become an operand of another.
    pub folds: &'a dyn Fn(&Instruction) -> bool,
    /// Whether the operands of this operation are evaluated from right to left.
    pub is_reversed: &'a dyn Fn(&Operation) -> bool,
    /// Whether a result may wait on the machine's stack while other statements run.
    pub has_stack: bool,
}

#[derive(Debug)]
pub enum Expression<'f> {
    Leaf(Operand),
    Tree(Box<Tree<'f>>),
    /// Already on top of the stack. It is always the first thing that its statement evaluates.
    Waiting(LocalId),
}

#[derive(Debug)]
pub struct Tree<'f> {
    /// Its operation, its results and its span.
    pub instruction: &'f Instruction,
    /// One for each operand of the instruction, in the same order.
    pub operands: Vec<Expression<'f>>,
}

#[derive(Debug, Default)]
pub struct TreeBlock<'f> {
    pub statements: Vec<Tree<'f>>,
    /// One for each operand of the terminator.
    pub operands: Vec<Expression<'f>>,
}

/// Where the value of a local goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Home {
    /// Nothing reads it.
    #[default]
    Nowhere,
    Slot,
    /// Straight into the tree above.
    Tree,
    /// It is the first result of a statement, and is left for an [`Expression::Waiting`].
    Stack,
}

/// A function without block parameters, as trees.
pub struct Forest<'f> {
    pub function: &'f Function,
    pub blocks: PrimaryMap<BlockId, TreeBlock<'f>>,
    pub homes: SecondaryMap<LocalId, Home>,
}

impl<'f> Forest<'f> {
    pub fn new(module: &Module, function: &'f Function, rules: Rules) -> Forest<'f> {
        let mut builder = Builder::new(module, function, rules);
        let blocks = function.blocks.keys().map(|block| builder.block(block)).collect();
        Forest { function, blocks, homes: builder.homes }
    }
}

impl Expression<'_> {
    /// The operand that this stands for in the IR.
    pub fn operand(&self) -> Operand {
        match self {
            Expression::Leaf(operand) => *operand,
            Expression::Tree(tree) => tree.instruction.results[0].into(),
            Expression::Waiting(local) => (*local).into(),
        }
    }

    /// Visits each local that is read from its slot.
    pub fn visit_reads(&self, visit: &mut dyn FnMut(LocalId)) {
        match self {
            Expression::Leaf(Operand::Local(local)) => visit(*local),
            Expression::Tree(tree) => tree.operands.iter().for_each(|each| each.visit_reads(visit)),
            _ => {}
        }
    }
}

/// The operation that a call stands for, if the linker made it of one; else `operation` itself.
pub fn meaning(module: &Module, operation: &Operation) -> Operation {
    let original = match *operation {
        Operation::Call(callee) if module.functions[callee].summary.is_some() => {
            Operation::from_mnemonic(&module.functions[callee].name)
        }
        _ => None,
    };
    // The optimiser may have changed what the routine takes.
    let is_intact = |found: &Operation| found.signature(module) == operation.signature(module);
    original.filter(is_intact).unwrap_or_else(|| operation.clone())
}

#[derive(Clone, Copy, Default)]
struct Effects {
    reads: bool,
    writes: bool,
    /// Input, output or a fault.
    shows: bool,
}

impl Effects {
    fn of(operation: &Operation) -> Effects {
        use Operation::*;
        let none = Effects::default();
        match operation {
            Copy | Negate(_) | Binary(..) | Compare(..) | ToChar(_) | View(_) => none,
            Convert { .. } | Resize { .. } | High | Low | Join => none,
            Load { .. } => Effects { reads: true, ..none },
            Store { .. } => Effects { writes: true, ..none },
            Checked(_) | Print(_) | PrintText(_) => Effects { shows: true, ..none },
            _ => Effects { reads: true, writes: true, shows: true },
        }
    }

    fn add(&mut self, other: Effects) {
        self.reads |= other.reads;
        self.writes |= other.writes;
        self.shows |= other.shows;
    }

    fn conflicts(self, other: Effects) -> bool {
        (self.writes && (other.reads || other.writes))
            || (self.reads && other.writes)
            || (self.shows && other.shows)
    }
}

/// A statement that a later one may still take as an operand.
struct Pending<'f> {
    tree: Tree<'f>,
    effects: Effects,
    depth: u32,
    time: u32,
}

struct Builder<'a, 'f> {
    module: &'a Module,
    function: &'f Function,
    rules: Rules<'a>,
    /// Written once and read once.
    is_single: SecondaryMap<LocalId, bool>,
    homes: SecondaryMap<LocalId, Home>,
    pending: Vec<Pending<'f>>,
    /// Instructions are timed in the order in which they are met.
    clock: u32,
    last_written: SecondaryMap<LocalId, u32>,
}

impl<'a, 'f> Builder<'a, 'f> {
    fn new(module: &'a Module, function: &'f Function, rules: Rules<'a>) -> Builder<'a, 'f> {
        let mut counts = SecondaryMap::<LocalId, (u32, u32)>::new();
        let results = function.instructions().flat_map(|instruction| &instruction.results);
        results.chain(&function.parameters).for_each(|&local| counts[local].0 += 1);
        let operands = function.instructions().flat_map(|each| each.operands.iter().copied());
        let last = function.blocks.values().flat_map(|block| block.terminator.operands());
        operands.chain(last).filter_map(Operand::local).for_each(|local| counts[local].1 += 1);
        let (mut is_single, mut homes) = (SecondaryMap::new(), SecondaryMap::new());
        for (local, &(writes, reads)) in counts.iter() {
            is_single[local] = (writes, reads) == (1, 1);
            homes[local] = if reads == 0 { Home::Nowhere } else { Home::Slot };
        }
        let (pending, last_written) = (Vec::new(), SecondaryMap::new());
        Builder { module, function, rules, is_single, homes, pending, clock: 0, last_written }
    }

    fn block(&mut self, id: BlockId) -> TreeBlock<'f> {
        let block = &self.function.blocks[id];
        for instruction in &block.instructions {
            let is_reversed = (self.rules.is_reversed)(&instruction.operation);
            let (operands, mut effects, depth) = self.gather(&instruction.operands, is_reversed);
            effects.add(Effects::of(&meaning(self.module, &instruction.operation)));
            self.clock += 1;
            instruction.results.iter().for_each(|&local| self.last_written[local] = self.clock);
            let tree = Tree { instruction, operands };
            self.pending.push(Pending { tree, effects, depth: depth + 1, time: self.clock });
        }
        let (operands, ..) = self.gather(&block.terminator.operands().collect::<Vec<_>>(), false);
        let statements = self.pending.drain(..).map(|pending| pending.tree).collect();
        let mut block = TreeBlock { statements, operands };
        if self.rules.has_stack {
            self.leave_on_stack(&mut block);
        }
        block
    }

    /// Folds what it can into `operands`, the one evaluated last first.
    fn gather(
        &mut self,
        operands: &[Operand],
        is_reversed: bool,
    ) -> (Vec<Expression<'f>>, Effects, u32) {
        let mut expressions: Vec<_> = operands.iter().copied().map(Expression::Leaf).collect();
        let (mut effects, mut depth) = (Effects::default(), 0);
        for step in 0..operands.len() {
            let index = if is_reversed { step } else { operands.len() - 1 - step };
            if let Some(taken) = operands[index].local().and_then(|local| self.take(local)) {
                effects.add(taken.effects);
                depth = depth.max(taken.depth);
                expressions[index] = Expression::Tree(Box::new(taken.tree));
            }
        }
        (expressions, effects, depth)
    }

    /// Removes the statement that writes `local`, if it can run after those that follow it.
    fn take(&mut self, local: LocalId) -> Option<Pending<'f>> {
        if !self.is_single[local] {
            return None;
        }
        let writes = |pending: &Pending| pending.tree.instruction.results[..] == [local];
        let distance = self.pending.iter().rev().take(REACH).position(writes)?;
        let index = self.pending.len() - 1 - distance;
        let (found, passed) = self.pending[index..].split_first()?;
        let mut can_move = found.depth < MAX_DEPTH
            && (self.rules.folds)(found.tree.instruction)
            && !passed.iter().any(|other| found.effects.conflicts(other.effects));
        for operand in &found.tree.operands {
            operand.visit_reads(&mut |read| can_move &= self.last_written[read] < found.time);
        }
        can_move.then(|| {
            self.homes[local] = Home::Tree;
            self.pending.remove(index)
        })
    }

    /// Pairs results with the statements that start by reading them, nested like brackets.
    fn leave_on_stack(&mut self, block: &mut TreeBlock<'f>) {
        let mut open = Vec::new();
        for statement in &mut block.statements {
            self.claim(self.first_operand(statement), &mut open);
            let first = statement.instruction.results.first();
            open.extend(first.filter(|&&local| self.is_single[local]));
        }
        self.claim(block.operands.first_mut(), &mut open);
    }

    fn first_operand<'t>(&self, tree: &'t mut Tree<'f>) -> Option<&'t mut Expression<'f>> {
        let is_reversed = (self.rules.is_reversed)(&tree.instruction.operation);
        if is_reversed { tree.operands.last_mut() } else { tree.operands.first_mut() }
    }

    fn claim(&mut self, first: Option<&mut Expression<'f>>, open: &mut Vec<LocalId>) {
        match first {
            Some(Expression::Tree(tree)) => self.claim(self.first_operand(tree), open),
            Some(leaf @ &mut Expression::Leaf(Operand::Local(local))) => {
                if let Some(above) = open.iter().rev().take(REACH).position(|&each| each == local) {
                    open.truncate(open.len() - 1 - above);
                    self.homes[local] = Home::Stack;
                    *leaf = Expression::Waiting(local);
                }
            }
            _ => {}
        }
    }
}
