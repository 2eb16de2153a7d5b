//! Scalar replacement: a small heap block whose address goes nowhere becomes locals.
//!
//! Some student compilers box every value. Once their helpers are inlined, most boxes are like
//! this.

use cranelift_entity::SecondaryMap;

use super::rewrite::{Definitions, copy};
use crate::ir::{
    Constant, Dynamic, Function, Instruction, Kind, LocalId, Operand, Operation, Type, ssa,
};

/// The most cells that a block may have.
const SMALL: i32 = 16;

pub fn run(function: &mut Function) {
    let sizes = confined_blocks(function);
    let mut fields = SecondaryMap::<LocalId, Vec<LocalId>>::new();
    for (block, &size) in sizes.iter().filter(|&(_, &size)| size > 0) {
        fields[block] = (0..size).map(|_| function.add_local(Type::Any, None)).collect();
    }
    if fields.is_empty() {
        return;
    }
    for block in function.blocks.values_mut() {
        for instruction in std::mem::take(&mut block.instructions) {
            let Instruction { results, operands, span, .. } = &instruction;
            let own = |operand: Operand| operand.local().map_or(&[][..], |local| &fields[local]);
            let field =
                || operands[1].integer().and_then(|index| own(operands[0]).get(index as usize));
            match (&instruction.operation, results.first()) {
                (_, Some(&result)) if !fields[result].is_empty() => {
                    block.instructions.extend(
                        fields[result].iter().map(|&field| {
                            copy(field, Constant::Any(Kind::Char.zero()).into(), *span)
                        }),
                    );
                }
                (Operation::Dynamic(Dynamic::Free), _) if !own(operands[0]).is_empty() => {}
                (Operation::Dynamic(Dynamic::Load), Some(&result))
                    if let Some(&field) = field() =>
                {
                    block.instructions.push(copy(result, field.into(), *span))
                }
                (Operation::Dynamic(Dynamic::Store), _) if let Some(&field) = field() => {
                    block.instructions.push(copy(field, operands[2], *span))
                }
                _ => block.instructions.push(instruction),
            }
        }
    }
    ssa::construct(function);
}

/// The size of each block that is only indexed by constants within it, and freed; otherwise 0.
fn confined_blocks(function: &Function) -> SecondaryMap<LocalId, i32> {
    let mut sizes = SecondaryMap::new();
    let allocations = || {
        function
            .instructions()
            .filter(|each| each.operation == Operation::Dynamic(Dynamic::Allocate))
    };
    let mut definitions = Definitions::default();
    for allocation in allocations() {
        definitions.note(allocation);
        sizes[allocation.results[0]] = definitions
            .allocation(allocation.results[0].into())
            .filter(|&size| size <= SMALL)
            .unwrap_or(0);
    }
    if sizes.is_empty() {
        return sizes;
    }
    for instruction in function.instructions() {
        let harmless = match (&instruction.operation, &instruction.operands[..]) {
            (Operation::Dynamic(Dynamic::Free), _) => 1,
            (
                Operation::Dynamic(Dynamic::Load | Dynamic::Store),
                [Operand::Local(base), index, ..],
            ) => {
                usize::from(index.integer().is_some_and(|index| (0..sizes[*base]).contains(&index)))
            }
            _ => 0,
        };
        instruction.operands[harmless..]
            .iter()
            .filter_map(|operand| operand.local())
            .for_each(|local| sizes[local] = 0);
    }
    function
        .blocks
        .values()
        .flat_map(|block| block.terminator.operands())
        .filter_map(Operand::local)
        .for_each(|local| sizes[local] = 0);
    sizes
}
