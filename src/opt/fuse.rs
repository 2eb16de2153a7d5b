//! Compare-and-branch fusion: a branch on a truth value becomes a branch on what was compared.

use super::rewrite::Definitions;
use crate::ir::{
    Block, BlockId, Comparison, Condition, Constant, Dynamic, Edge, Function, Kind, Operand,
    Operation, Operator, Terminator, Type, Value,
};

pub fn run(function: &mut Function) {
    let definitions = Definitions::of(function);
    let mut layout = Vec::new();
    let mut pending: Vec<_> = function.blocks.keys().rev().collect();
    // Splitting `and` and `or` can double the work at each level, so each original branch has a
    // budget.
    let mut splits = 4 * pending.len();
    while let Some(block) = pending.pop() {
        while fuse(&mut function.blocks[block].terminator, &definitions) {}
        if splits > 0
            && let Some(second) = short_circuit(function, block, &definitions)
        {
            splits -= 1;
            pending.extend([second, block]);
        } else {
            layout.push(block);
        }
    }
    if !layout.is_sorted() {
        function.reorder_blocks(&layout);
    }
}

/// The value that a branch compares with zero. Its first edge is then made the one for "not zero".
fn tested(terminator: &mut Terminator) -> Option<(&mut Condition, &mut [Edge; 2])> {
    let Terminator::Branch(condition, edges) = terminator else { return None };
    let is_test = matches!(condition.comparison, Comparison::Equal | Comparison::NotEqual)
        && is_zero(condition.operands[1]);
    if is_test && condition.comparison == Comparison::Equal {
        condition.comparison = Comparison::NotEqual;
        edges.reverse();
    }
    is_test.then_some((condition, edges))
}

fn is_zero(operand: Operand) -> bool {
    operand.integer() == Some(0)
        || matches!(
            operand.constant(),
            Some(Constant::Float(0.0) | Constant::Any(Value::Float(0.0)))
        )
}

fn fuse(terminator: &mut Terminator, definitions: &Definitions) -> bool {
    let Some((condition, _)) = tested(terminator) else { return false };
    let against_zero = |value, ty: Type| Condition {
        comparison: Comparison::NotEqual,
        ty,
        operands: [value, ty.zero().into()],
    };
    *condition = match definitions.get(condition.operands[0]) {
        Some((&Operation::Compare(comparison, ty), &[left, right])) => {
            Condition { comparison, ty, operands: [left, right] }
        }
        Some((&Operation::Dynamic(Dynamic::Compare(comparison)), &[left, right])) => {
            Condition { comparison, ty: Type::Any, operands: [left, right] }
        }
        Some((
            Operation::Binary(Operator::Subtract, ty @ (Type::Word | Type::Int)),
            &[left, right],
        )) => Condition { comparison: Comparison::NotEqual, ty: *ty, operands: [left, right] },
        Some((&Operation::Resize { from: Type::Word, .. }, &[value])) => {
            against_zero(value, Type::Word)
        }
        Some((Operation::Convert { from: Type::Int, to: Type::Float }, &[value])) => {
            against_zero(value, Type::Int)
        }
        Some((Operation::Dynamic(Dynamic::To(kind)), &[value]))
            if *kind == Kind::Float || is_truth(value, definitions) =>
        {
            against_zero(value, Type::Any)
        }
        _ => return false,
    };
    true
}

/// Whether a TAC value is 0 or 1, which every conversion keeps.
fn is_truth(operand: Operand, definitions: &Definitions) -> bool {
    match definitions.get(operand) {
        Some((Operation::Dynamic(Dynamic::To(_)), &[source])) => is_comparison(source, definitions),
        _ => is_comparison(operand, definitions),
    }
}

fn is_comparison(operand: Operand, definitions: &Definitions) -> bool {
    matches!(
        definitions.get(operand),
        Some((Operation::Dynamic(Dynamic::Compare(_) | Dynamic::Both | Dynamic::Either), _))
    )
}

/// Splits a branch on `and` or `or` in two. Returns the block of the second test.
fn short_circuit(
    function: &mut Function,
    block: BlockId,
    definitions: &Definitions,
) -> Option<BlockId> {
    let (next, terminator_span) =
        (function.blocks.next_key(), function.blocks[block].terminator_span);
    let (condition, edges) = tested(&mut function.blocks[block].terminator)?;
    let (undecided, left, right) = match definitions.get(condition.operands[0])? {
        (Operation::Dynamic(Dynamic::Both), &[left, right]) => (0, left, right),
        (Operation::Dynamic(Dynamic::Either), &[left, right]) => (1, left, right),
        _ => return None,
    };
    // The second operand is converted to the kind of the first, which could make it zero.
    if !is_truth(right, definitions) {
        return None;
    }
    let terminator = Terminator::Branch(
        Condition { operands: [right, condition.operands[1]], ..*condition },
        edges.clone(),
    );
    condition.operands[0] = left;
    edges[undecided] = next.into();
    Some(function.blocks.push(Block { terminator, terminator_span, ..Block::default() }))
}
