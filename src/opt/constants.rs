//! Acting on the whole-program analysis: constants, branches that go one way, and operations that
//! change nothing.
//!
//! Nothing is renumbered, so the same facts can serve the pass that follows.

use super::rewrite::{Definitions, become_copy};
use crate::analysis::{Facts, Floats, Interval, Kinds, Progress, View};
use crate::ir::{
    Block, Comparison, Dynamic, Function, FunctionId, Instruction, Module, Operand, Operation,
    Operator, Terminator, Type,
};

pub fn run(module: &mut Module, facts: &Facts) {
    module.functions.iter_mut().for_each(|(id, function)| rewrite(function, id, facts));
}

fn rewrite(function: &mut Function, id: FunctionId, facts: &Facts) {
    let definitions = Definitions::of(function);
    let Function { blocks, locals, .. } = function;
    for (block_id, block) in blocks.iter_mut() {
        let view = facts.at(id, block_id);
        cut(block, facts.progress(id, block_id), view);
        if let Terminator::Branch(condition, _) = &mut block.terminator
            && matches!(condition.comparison, Comparison::Equal | Comparison::NotEqual)
            && condition.operands[1].integer() == Some(0)
            && let Some((Operation::Dynamic(Dynamic::Binary(Operator::Subtract)), &[left, right])) =
                definitions.get(condition.operands[0])
            && view.operand(left).floats == Floats::None
        {
            condition.operands = [left, right];
        }
        let replace = |operand: &mut Operand| {
            if let Some(constant) =
                operand.local().and_then(|local| view.operand(*operand).constant(locals[local].ty))
            {
                *operand = constant.into();
            }
        };
        for instruction in &mut block.instructions {
            instruction.operands.iter_mut().for_each(replace);
            weaken(instruction, view);
        }
        block.terminator.operands_mut().for_each(replace);
    }
}

/// Ends a block where control is last seen in it.
fn cut(block: &mut Block, progress: Progress, view: View) {
    match (progress, &block.terminator) {
        (Progress::Unreached, _) => {
            (block.instructions, block.terminator) = (Vec::new(), Terminator::Halt)
        }
        (Progress::StopsAt(position), _) => {
            let last = &block.instructions[position];
            (block.terminator, block.terminator_span) = (view.stop(last), last.span);
            block.instructions.truncate(position + usize::from(view.must_keep(last)));
        }
        (Progress::Finishes([true, false]), Terminator::Branch(_, [edge, _]))
        | (Progress::Finishes([false, true]), Terminator::Branch(_, [_, edge])) => {
            block.terminator = Terminator::Jump(edge.clone());
        }
        (Progress::Finishes([false, false]), Terminator::Branch(..) | Terminator::Jump(_)) => {
            block.terminator = Terminator::Halt
        }
        _ => {}
    }
}

/// Replaces an operation by a cheaper one that gives the same for these operands.
fn weaken(instruction: &mut Instruction, view: View) {
    let (operands, fact) =
        (&instruction.operands, |position: usize| view.operand(instruction.operands[position]));
    match instruction.operation {
        Operation::Dynamic(Dynamic::To(kind)) if fact(0).kinds == Kinds::of(kind) => {
            become_copy(instruction, operands[0])
        }
        Operation::Dynamic(Dynamic::Like) => {
            if let Some(kind) = fact(0).kinds.as_single() {
                instruction.operation = Operation::Dynamic(Dynamic::To(kind));
                instruction.operands.remove(0);
                weaken(instruction, view);
            }
        }
        // Adding zero turns -0.0 into 0.0, so it changes nothing only where there is no -0.0.
        Operation::Dynamic(Dynamic::Binary(Operator::Add)) if operands[1].integer() == Some(0) => {
            if matches!(fact(0).floats, Floats::None | Floats::Whole(_)) {
                become_copy(instruction, operands[0]);
            }
        }
        Operation::Checked(operator)
            if fact(0).numbers.apply(operator, fact(1).numbers).is_within(Interval::WORD) =>
        {
            instruction.operation = Operation::Binary(operator, Type::Word);
        }
        Operation::ToChar(Type::Word) if fact(0).numbers.is_within(Interval::CHAR) => {
            become_copy(instruction, operands[0])
        }
        _ => {
            if let Some(start) = instruction.operation.window_start()
                && instruction.has_window()
                && view.reach(instruction).is_some_and(|reach| !reach.leaves_window)
            {
                instruction.operands.truncate(start);
            }
        }
    }
}
