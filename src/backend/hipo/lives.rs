//! Which locals each statement of a block reads for the last time, and which outlive it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::backend::trees::{Expression, TreeBlock};
use crate::ir::{Instruction, LocalId};

#[derive(Default)]
pub struct Moment {
    /// Read once here, and not again before they are written.
    pub dying: FxHashSet<LocalId>,
    /// For a call that may come back into the function: the locals that it must not spoil.
    pub kept: Vec<LocalId>,
}

/// One moment for each statement, and one more for the terminator.
pub fn moments(
    block: &TreeBlock,
    leaving: &[LocalId],
    reenters: impl Fn(&Instruction) -> bool,
) -> Vec<Moment> {
    let mut live: FxHashSet<_> = leaving.iter().copied().collect();
    let mut moments = vec![Moment { dying: read(&block.operands, &mut live), kept: Vec::new() }];
    for statement in block.statements.iter().rev() {
        for result in &statement.instruction.results {
            live.remove(result);
        }
        let mut kept = Vec::new();
        if reenters(statement.instruction) {
            kept.extend(&live);
            kept.sort_unstable();
        }
        moments.push(Moment { dying: read(&statement.operands, &mut live), kept });
    }
    moments.reverse();
    moments
}

/// Makes the locals in `operands` live, and gives those that die there.
fn read(operands: &[Expression], live: &mut FxHashSet<LocalId>) -> FxHashSet<LocalId> {
    let mut reads = FxHashMap::<LocalId, u32>::default();
    for operand in operands {
        operand.visit_reads(&mut |local| *reads.entry(local).or_default() += 1);
    }
    let dies = |(local, count)| (live.insert(local) && count == 1).then_some(local);
    reads.into_iter().filter_map(dies).collect()
}
