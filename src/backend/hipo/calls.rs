//! Calls: `PUSHER`, the arguments, `CHPR`. The callee stores its arguments in its own fixed cells,
//! and leaves its results in cells that all functions share.

use super::code::{Callee, Cell, Global, Op};
use super::routines::Routine;
use super::select::Emitter;
use crate::backend::trees::{Expression, Tree};
use crate::ir::{BlockId, Fault, FunctionId, Operand, Operation, Terminator};
use crate::options::Integers;

impl<'a> Emitter<'a> {
    pub fn take_arguments(&mut self) {
        let parameters = &self.forest.function.parameters;
        self.depth = parameters.len() as i32;
        for &parameter in parameters.iter().rev() {
            self.emit([Op::Store(self.cell(parameter))]);
        }
    }

    pub fn give_results(&mut self, results: &[Expression]) {
        self.values(results);
        self.emit((0..results.len() as u32).rev().map(|index| Op::Store(Cell::Result(index))));
        self.emit([Op::RETURN]);
    }

    /// Runs `transfer` above a return address, to which the code that it jumps to comes back.
    pub fn with_return(&mut self, transfer: impl FnOnce(&mut Self)) {
        let (back, depth) = (self.program.label(), self.depth);
        self.emit([Op::PushReturn(back)]);
        transfer(self);
        self.emit([Op::Label(back)]);
        self.depth = depth;
    }

    /// Leaves the results in their cells.
    pub fn call(&mut self, callee: Callee, arguments: &[Expression]) {
        let entry = self.program.entry(callee);
        self.with_return(|emitter| {
            emitter.values(arguments);
            emitter.emit([Op::Call(entry)]);
        });
    }

    /// The call will reuse this function's cells, so those still needed wait on the stack.
    pub fn reentering_call(&mut self, callee: FunctionId, arguments: &[Expression]) {
        let kept: Vec<_> = self.moment.kept.iter().map(|&local| self.cell(local)).collect();
        let is_checked = self.context.job.plan.integers != Integers::UncheckedWord;
        let (room, cost) = (Op::load(Global::StackRoom), Op::Whole(kept.len() as i64 + 1));
        if is_checked {
            let full = self.program.routine(Routine::Fault(Fault::OutOfMemory));
            self.emit([room, cost, Op::SUBTRACT, Op::store(Global::StackRoom)]);
            self.emit([room, Op::Whole(0), Op::AT_LEAST, Op::JumpIfFalse(full)]);
        }
        self.emit(kept.iter().copied().map(Op::Load));
        self.call(Callee::Function(callee), arguments);
        self.emit(kept.iter().rev().copied().map(Op::Store));
        if is_checked {
            self.emit([room, cost, Op::ADD, Op::store(Global::StackRoom)]);
        }
    }

    /// The statements of a block, and apart from them a last call whose results are returned.
    pub fn split_tail_call(
        &self,
        id: BlockId,
    ) -> (&'a [Tree<'a>], Option<(FunctionId, &'a Tree<'a>)>) {
        let forest = self.forest;
        let (statements, returned) =
            (&forest.blocks[id].statements[..], &forest.blocks[id].operands);
        if self.is_plain || !matches!(forest.function.blocks[id].terminator, Terminator::Return(_))
        {
            return (statements, None);
        }
        let is_returned = |last: &Tree| {
            let results = last.instruction.results.iter().map(|&local| Operand::from(local));
            results.eq(returned.iter().map(Expression::operand))
        };
        let (before, last) = match (&returned[..], statements.split_last()) {
            ([Expression::Tree(tree)], _) => (statements, beneath_copies(tree)),
            (_, Some((last, before))) if is_returned(last) => (before, last),
            _ => return (statements, None),
        };
        match last.instruction.operation {
            Operation::Call(callee) if self.shortcut(last).is_none() => {
                (before, Some((callee, last)))
            }
            _ => (statements, None),
        }
    }

    /// The callee returns straight to this function's caller.
    pub fn tail_call(&mut self, callee: FunctionId, call: &Tree) {
        self.span = call.instruction.span;
        self.values(&call.operands);
        let entry = self.program.entry(Callee::Function(callee));
        self.emit([Op::Jump(entry)]);
        self.depth = 0;
    }
}

fn beneath_copies<'t, 'f>(tree: &'t Tree<'f>) -> &'t Tree<'f> {
    match (&tree.instruction.operation, &tree.operands[..]) {
        (Operation::Copy, [Expression::Tree(inner)]) => beneath_copies(inner),
        _ => tree,
    }
}
