//! Writing a function one instruction after another.

use super::{
    BlockId, Comparison, Condition, Edge, Fault, Function, Instruction, LocalId, Name, Operand,
    Operation, Terminator, Type,
};
use crate::source::Span;

/// Blocks are laid out in the order in which they are entered. Code written after a terminator is
/// unreachable and is dropped, so a caller may fault in mid-statement and carry on regardless.
pub struct Builder {
    pub function: Function,
    /// Given to everything written from now on.
    pub span: Span,
    /// Blocks entered under a lower rank are laid out earlier, whenever they were written.
    pub rank: u32,
    current: Option<BlockId>,
    layout: Vec<(u32, BlockId)>,
}

impl Builder {
    /// Starts in the entry block.
    pub fn new(name: impl Into<Name>) -> Builder {
        let mut function = Function::new(name);
        let entry = function.add_block(None);
        Builder {
            function,
            span: Span::NONE,
            rank: 0,
            current: Some(entry),
            layout: vec![(0, entry)],
        }
    }

    pub fn parameter(&mut self, ty: Type, name: Option<Name>) -> LocalId {
        let local = self.function.add_local(ty, name);
        self.function.parameters.push(local);
        local
    }

    pub fn block(&mut self) -> BlockId {
        self.function.add_block(None)
    }

    /// Goes on in `block`. If the block being written has no terminator yet, it falls into it.
    pub fn enter(&mut self, block: BlockId) {
        if self.current.is_some() {
            self.jump(block);
        }
        self.layout.push((self.rank, block));
        self.current = Some(block);
    }

    /// Whether the block being written still lacks its terminator.
    pub fn is_open(&self) -> bool {
        self.current.is_some()
    }

    pub fn emit(&mut self, results: &[LocalId], operation: Operation, operands: &[Operand]) {
        if let Some(block) = self.current {
            let (results, operands) = (results.into(), operands.into());
            let instruction = Instruction { results, operation, operands, span: self.span };
            self.function.blocks[block].instructions.push(instruction);
        }
    }

    /// Emits an instruction whose one result goes to a new local.
    pub fn value(&mut self, ty: Type, operation: Operation, operands: &[Operand]) -> Operand {
        let result = self.function.add_local(ty, None);
        self.emit(&[result], operation, operands);
        result.into()
    }

    pub fn terminate(&mut self, terminator: Terminator) {
        if let Some(block) = self.current.take() {
            self.function.blocks[block].terminator = terminator;
            self.function.blocks[block].terminator_span = self.span;
        }
    }

    pub fn jump(&mut self, edge: impl Into<Edge>) {
        self.terminate(Terminator::Jump(edge.into()));
    }

    pub fn branch(
        &mut self,
        comparison: Comparison,
        operands: [Operand; 2],
        targets: [BlockId; 2],
    ) {
        let condition = Condition { comparison, ty: self.function.type_of(operands[0]), operands };
        self.terminate(Terminator::Branch(condition, targets.map(Edge::from)));
    }

    /// Goes to `target` if the comparison holds, and otherwise on to what is written next.
    pub fn jump_if(&mut self, comparison: Comparison, operands: [Operand; 2], target: BlockId) {
        let next = self.block();
        self.branch(comparison, operands, [target, next]);
        self.enter(next);
    }

    /// Stops the program if the comparison holds. The stop is laid out at the function's end.
    pub fn fault_if(&mut self, comparison: Comparison, operands: [Operand; 2], fault: Fault) {
        let stop = self.block();
        self.function.blocks[stop].terminator = Terminator::Fault(fault);
        self.function.blocks[stop].terminator_span = self.span;
        self.layout.push((u32::MAX, stop));
        self.jump_if(comparison, operands, stop);
    }

    /// Goes to the block paired with the constant that `value` equals, or else to `otherwise`.
    /// The cases must be in ascending order: they become a binary search.
    pub fn switch(&mut self, value: Operand, cases: &[(Operand, BlockId)], otherwise: BlockId) {
        if cases.len() <= 3 {
            for &(constant, target) in cases {
                self.jump_if(Comparison::Equal, [value, constant], target);
            }
            return self.jump(otherwise);
        }
        let (below, above) = cases.split_at(cases.len() / 2);
        let upper_half = self.block();
        self.jump_if(Comparison::GreaterOrEqual, [value, above[0].0], upper_half);
        self.switch(value, below, otherwise);
        self.enter(upper_half);
        self.switch(value, above, otherwise);
    }

    pub fn finish(mut self) -> Function {
        self.layout.sort_by_key(|&(rank, _)| rank);
        self.function.reorder_blocks(&Vec::from_iter(self.layout.iter().map(|&(_, block)| block)));
        self.function.prune_blocks();
        self.function
    }
}
