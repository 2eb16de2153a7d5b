//! Which locals hold a value that may still be read.

use cranelift_entity::SecondaryMap;

use super::cfg::Cfg;
use super::{BlockId, Function, LocalId, Operand};

/// The live locals at the edges of each block, in order of their ids.
///
/// Each local is traced back from its uses, so the cost is the size of the answer, not the number
/// of blocks times the number of locals.
pub struct Liveness {
    entering: SecondaryMap<BlockId, Vec<LocalId>>,
    leaving: SecondaryMap<BlockId, Vec<LocalId>>,
}

impl Liveness {
    pub fn new(function: &Function, cfg: &Cfg) -> Liveness {
        let mut readers = SecondaryMap::<LocalId, Vec<BlockId>>::new();
        let mut writers = Vec::new();
        let mut last_writer = SecondaryMap::<LocalId, Option<BlockId>>::new();
        for &id in cfg.order() {
            let block = &function.blocks[id];
            let mut step = |reads: &mut dyn Iterator<Item = Operand>, writes: &[LocalId]| {
                for local in reads.filter_map(Operand::local) {
                    if last_writer[local] != Some(id) {
                        readers[local].push(id);
                    }
                }
                for &local in writes {
                    last_writer[local] = Some(id);
                    writers.push((local, id));
                }
            };
            step(&mut std::iter::empty(), &block.parameters);
            for instruction in &block.instructions {
                step(&mut instruction.operands.iter().copied(), &instruction.results);
            }
            step(&mut block.terminator.operands(), &[]);
        }
        writers.sort_unstable();

        let mut liveness = Liveness { entering: SecondaryMap::new(), leaving: SecondaryMap::new() };
        for (local, pending) in readers.iter_mut() {
            while let Some(block) = pending.pop() {
                if !insert(&mut liveness.entering[block], local) {
                    continue;
                }
                for from in cfg.predecessors(block) {
                    let is_new = insert(&mut liveness.leaving[from], local);
                    if is_new && writers.binary_search(&(local, from)).is_err() {
                        pending.push(from);
                    }
                }
            }
        }
        liveness
    }

    /// Live on entry to the block. Its own parameters are not among them.
    pub fn entering(&self, block: BlockId) -> &[LocalId] {
        &self.entering[block]
    }

    /// Live after the block's terminator has read its operands.
    pub fn leaving(&self, block: BlockId) -> &[LocalId] {
        &self.leaving[block]
    }
}

/// Locals are traced in order, so one that is already in a set is its last member.
fn insert(set: &mut Vec<LocalId>, local: LocalId) -> bool {
    let is_new = set.last() != Some(&local);
    if is_new {
        set.push(local);
    }
    is_new
}
