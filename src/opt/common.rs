//! Common subexpressions: a value that a dominating instruction has computed is not computed again.

use rustc_hash::FxHashMap;

use super::rewrite::{Replacements, is_function_of_operands};
use crate::ir::cfg::Cfg;
use crate::ir::{Function, Operation};

/// Keeping a value for longer than this many instructions costs more room than computing it again.
const REACH: usize = 64;

pub fn run(function: &mut Function) {
    let dominators = Cfg::new(function).dominators();
    let mut replacements = Replacements::default();
    let (mut known, mut position) = (FxHashMap::default(), 0);
    for &block in dominators.preorder() {
        function.blocks[block].instructions.retain_mut(|instruction| {
            position += 1;
            // A machine reads a resized or viewed value in place, which is cheaper than keeping it.
            let is_free = matches!(
                instruction.operation,
                Operation::Resize { .. } | Operation::View(_) | Operation::High | Operation::Low
            );
            if is_free || !is_function_of_operands(&instruction.operation) {
                return true;
            }
            instruction
                .operands
                .iter_mut()
                .for_each(|operand| *operand = replacements.resolve(*operand));
            let result = instruction.results[0];
            let earlier = known
                .entry((instruction.operation.clone(), instruction.operands.clone()))
                .or_insert((block, result, position));
            // In preorder, a block that does not dominate this one dominates no later one either.
            if !dominators.dominates(earlier.0, block) || position - earlier.2 > REACH {
                *earlier = (block, result, position);
            }
            if earlier.1 != result {
                replacements.insert(result, earlier.1.into());
            }
            earlier.1 == result
        });
    }
    replacements.apply(function);
}
