//! Ordering blocks so that control falls through as often as it can.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use crate::ir::cfg::Cfg;
use crate::ir::{BlockId, Function, Terminator};

/// A block is placed after all that lead to it, loops aside. Ties keep the source's order, and
/// faults go last.
pub fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let mut waiting = SecondaryMap::<BlockId, usize>::new();
    for &block in cfg.order() {
        waiting[block] =
            cfg.predecessors(block).filter(|&from| cfg.rank(from) < cfg.rank(block)).count();
    }
    let key = |block| (matches!(function.blocks[block].terminator, Terminator::Fault(_)), block);
    let mut ready = BTreeSet::from([key(Function::ENTRY)]);
    let mut order: Vec<BlockId> = Vec::new();
    while let Some(&earliest) = ready.first() {
        let successors = order
            .last()
            .into_iter()
            .flat_map(|&last| function.blocks[last].terminator.successors());
        let falls_into = successors.map(key).filter(|next| !next.0 && ready.contains(next)).min();
        let (_, block) = falls_into.unwrap_or(earliest);
        ready.remove(&key(block));
        order.push(block);
        for next in function.blocks[block]
            .terminator
            .successors()
            .filter(|&next| cfg.rank(next) > cfg.rank(block))
        {
            waiting[next] -= 1;
            if waiting[next] == 0 {
                ready.insert(key(next));
            }
        }
    }
    function.reorder_blocks(&order);
}
