//! Half of a parameter is already a word of the frame, so it is never worth copying to another.

use std::borrow::Cow;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::ir::{Function, Instruction, LocalId, Operand, Operation, Type};

/// Repeats each `high` or `low` of a parameter that never changes before each use of its result,
/// where it will fold into a single `LOAD`.
pub fn repeat_at_uses(original: &Function) -> Cow<'_, Function> {
    let halves = halves_of_parameters(original);
    if halves.is_empty() {
        return Cow::Borrowed(original);
    }
    let mut function = original.clone();
    for id in original.blocks.keys() {
        let mut block = std::mem::take(&mut function.blocks[id]);
        let mut repeat = |operand: &mut Operand, code: &mut Vec<Instruction>| {
            if let Some(&half) = operand.local().and_then(|local| halves.get(&local)) {
                let copy = function.add_local(Type::Word, None);
                code.push(Instruction { results: smallvec![copy], ..half.clone() });
                *operand = copy.into();
            }
        };
        let mut code = Vec::new();
        for mut instruction in block.instructions {
            if !instruction.results.iter().any(|local| halves.contains_key(local)) {
                instruction.operands.iter_mut().for_each(|operand| repeat(operand, &mut code));
                code.push(instruction);
            }
        }
        block.terminator.operands_mut().for_each(|operand| repeat(operand, &mut code));
        block.instructions = code;
        function.blocks[id] = block;
    }
    Cow::Owned(function)
}

fn halves_of_parameters(function: &Function) -> FxHashMap<LocalId, &Instruction> {
    let mut writes = SecondaryMap::<LocalId, u32>::new();
    function.instructions().flat_map(|each| &each.results).for_each(|&local| writes[local] += 1);
    // A parameter that is assigned has two values, one of them from the caller.
    function.parameters.iter().for_each(|&local| writes[local] *= 2);
    let is_half = |instruction: &&Instruction| {
        matches!(instruction.operation, Operation::High | Operation::Low)
            && writes[instruction.results[0]] == 1
            // What is read but never written is a parameter.
            && instruction.operands[0].local().is_some_and(|whole| writes[whole] == 0)
    };
    function.instructions().filter(is_half).map(|half| (half.results[0], half)).collect()
}
