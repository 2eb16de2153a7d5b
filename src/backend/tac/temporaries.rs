//! Numbering temporaries. The original has only 1024, so those that live within a block are reused.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use crate::ir::cfg::Cfg;
use crate::ir::liveness::Liveness;
use crate::ir::{Function, LocalId, Operand};

/// `$0` and `$1` serve within the code of one IR instruction.
const FIRST: u32 = 2;

/// A number for each local that `wants` one.
pub fn number(
    function: &Function,
    wants: impl Fn(LocalId) -> bool,
) -> SecondaryMap<LocalId, Option<u32>> {
    let liveness = Liveness::new(function, &Cfg::new(function));
    let crossing = function.blocks.keys().flat_map(|block| liveness.entering(block));
    let lasting: BTreeSet<_> = function.parameters.iter().chain(crossing).copied().collect();
    let mut mentions = SecondaryMap::<LocalId, u32>::new();
    steps(function).flatten().for_each(|local| mentions[local] += 1);

    let (mut numbers, mut free, mut next) = (SecondaryMap::new(), BTreeSet::new(), FIRST..);
    for &local in lasting.iter().filter(|&&local| wants(local)) {
        numbers[local] = next.next();
    }
    for mut step in steps(function) {
        step.retain(|local| wants(*local) && !lasting.contains(local));
        for &local in &step {
            numbers[local] = numbers[local].or_else(|| free.pop_first()).or_else(|| next.next());
        }
        for &local in &step {
            mentions[local] -= 1;
            free.extend(numbers[local].filter(|_| mentions[local] == 0));
        }
    }
    numbers
}

/// The locals that each instruction reads, then those that it writes, in the order of the code.
fn steps(function: &Function) -> impl Iterator<Item = Vec<LocalId>> {
    function.blocks.values().flat_map(|block| {
        let instructions = block.instructions.iter().flat_map(|instruction| {
            let read = instruction.operands.iter().filter_map(|operand| operand.local());
            [read.collect(), instruction.results.to_vec()]
        });
        instructions.chain([block.terminator.operands().filter_map(Operand::local).collect()])
    })
}
