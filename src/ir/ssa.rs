//! Putting a function into static single assignment form, after Cytron and others.

use cranelift_entity::SecondaryMap;

use super::cfg::{Cfg, Dominators};
use super::liveness::Liveness;
use super::{BlockId, Function, LocalId, Operand};

/// Gives each assignment a local of its own, and blocks a parameter wherever two versions meet.
///
/// A local that is read before any assignment reads as zero, as TAC's temporaries do. The function
/// may be partly in this form already.
pub fn construct(function: &mut Function) {
    function.prune_blocks();
    function.separate_entry();
    let cfg = Cfg::new(function);
    let dominators = cfg.dominators();
    let merged = place_parameters(function, &cfg, &dominators);
    for (block, locals) in merged.iter() {
        function.blocks[block].parameters.extend(locals);
    }
    for edge in function.blocks.values_mut().flat_map(|block| block.terminator.edges_mut()) {
        edge.arguments.extend(merged[edge.block].iter().map(|&local| Operand::Local(local)));
    }
    rename(function, &dominators);
}

/// For each block, the live locals whose versions meet there: the iterated dominance frontier.
fn place_parameters(
    function: &Function,
    cfg: &Cfg,
    dominators: &Dominators,
) -> SecondaryMap<BlockId, Vec<LocalId>> {
    let mut frontiers = SecondaryMap::<BlockId, Vec<BlockId>>::new();
    let mut writers = SecondaryMap::<LocalId, Vec<BlockId>>::new();
    for &block in cfg.order() {
        for mut runner in cfg.predecessors(block) {
            while Some(runner) != dominators.parent(block)
                && frontiers[runner].last() != Some(&block)
            {
                frontiers[runner].push(block);
                runner = dominators.parent(runner).unwrap_or(runner);
            }
        }
    }
    for (id, block) in function.blocks.iter().filter(|&(id, _)| !frontiers[id].is_empty()) {
        let results = block.instructions.iter().flat_map(|instruction| &instruction.results);
        block.parameters.iter().chain(results).for_each(|&local| writers[local].push(id));
    }

    let liveness = Liveness::new(function, cfg);
    let mut merged = SecondaryMap::<BlockId, Vec<LocalId>>::new();
    for (local, pending) in writers.iter_mut() {
        while let Some(writer) = pending.pop() {
            for &meeting in &frontiers[writer] {
                let is_live = liveness.entering(meeting).binary_search(&local).is_ok();
                if is_live && merged[meeting].last() != Some(&local) {
                    merged[meeting].push(local);
                    pending.push(meeting);
                }
            }
        }
    }
    merged
}

/// Walks down the dominator tree, keeping for each local a stack of the versions in sight.
fn rename(function: &mut Function, dominators: &Dominators) {
    let mut versions =
        Versions { stacks: SecondaryMap::new(), is_taken: SecondaryMap::new(), dominators };
    let Function { parameters, locals, blocks, .. } = function;
    for parameter in parameters {
        versions.write(parameter, Function::ENTRY, locals);
    }
    for &id in dominators.preorder() {
        let block = &mut blocks[id];
        block.parameters.iter_mut().for_each(|parameter| versions.write(parameter, id, locals));
        for instruction in &mut block.instructions {
            instruction.operands.iter_mut().for_each(|operand| versions.read(operand, id, locals));
            instruction.results.iter_mut().for_each(|result| versions.write(result, id, locals));
        }
        block.terminator.operands_mut().for_each(|operand| versions.read(operand, id, locals));
    }
}

type Locals = cranelift_entity::PrimaryMap<LocalId, super::Local>;

struct Versions<'a> {
    stacks: SecondaryMap<LocalId, smallvec::SmallVec<[(BlockId, LocalId); 1]>>,
    /// The first version of a local keeps its id.
    is_taken: SecondaryMap<LocalId, bool>,
    dominators: &'a Dominators,
}

impl Versions<'_> {
    fn write(&mut self, local: &mut LocalId, block: BlockId, locals: &mut Locals) {
        let original = *local;
        if std::mem::replace(&mut self.is_taken[original], true) {
            *local = locals.push(locals[original].clone());
        }
        self.stacks[original].push((block, *local));
    }

    fn read(&mut self, operand: &mut Operand, block: BlockId, locals: &Locals) {
        let Operand::Local(local) = *operand else { return };
        let stack = &mut self.stacks[local];
        while stack.last().is_some_and(|&(writer, _)| !self.dominators.dominates(writer, block)) {
            stack.pop();
        }
        *operand =
            stack.last().map_or(locals[local].ty.zero().into(), |&(_, version)| version.into());
    }
}
