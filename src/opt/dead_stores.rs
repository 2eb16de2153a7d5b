//! Stores through TAC addresses to cells that no load reads.

use rustc_hash::FxHashMap;

use super::rewrite::use_counts;
use crate::analysis::{Facts, Interval, Object, Reach};
use crate::ir::{Dynamic, Module, Operation};

/// What some load may read.
#[derive(Default)]
struct Read {
    fields: FxHashMap<Object, u16>,
    /// Sorted by start, each with the furthest end so far.
    table: Vec<Interval>,
}

pub fn run(module: &mut Module, facts: &Facts) {
    let mut read = Read::default();
    for (id, function) in module.functions.iter() {
        let uses = use_counts(function);
        for (block_id, block) in function.blocks.iter() {
            let loads = block.instructions.iter().filter(|each| {
                each.results.first().is_some_and(|&result| uses[result] > 0 || each.has_window())
            });
            for reach in loads.filter_map(|load| facts.at(id, block_id).reach(load)) {
                reach
                    .sites()
                    .for_each(|site| *read.fields.entry(site).or_default() |= reach.fields);
                read.table.extend(reach.table);
            }
        }
    }
    // A store that may reach a detached symbol is the evidence that detaching it was wrong.
    read.table
        .extend(module.table.iter().filter(|symbol| symbol.is_detached).map(Interval::cells_of));
    read.table.sort_unstable();
    for position in 1..read.table.len() {
        read.table[position].high = read.table[position].high.max(read.table[position - 1].high);
    }

    for (id, function) in module.functions.iter_mut() {
        let uses = use_counts(function);
        for (block_id, block) in function.blocks.iter_mut() {
            block.instructions.retain(|instruction| match instruction.operation {
                Operation::Dynamic(Dynamic::Store) => facts
                    .at(id, block_id)
                    .reach(instruction)
                    .is_some_and(|reach| read.overlaps(&reach)),
                // The next analysis would find that such a load reads a cell that is never written.
                Operation::Dynamic(Dynamic::Load) => {
                    uses[instruction.results[0]] > 0 || instruction.has_window()
                }
                _ => true,
            });
        }
    }
}

impl Read {
    fn overlaps(&self, reach: &Reach) -> bool {
        let is_read = |run: &Interval| {
            self.table[..self.table.partition_point(|read| read.low <= run.high)]
                .last()
                .is_some_and(|read| read.high >= run.low)
        };
        reach.leaves_window
            || reach.objects.has_stack()
            || reach.table.iter().any(is_read)
            || reach
                .sites()
                .any(|site| self.fields.get(&site).is_some_and(|fields| fields & reach.fields != 0))
    }
}
