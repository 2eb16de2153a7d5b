//! Cleaning up the control-flow graph: decided branches, empty blocks, and blocks that always
//! follow one another.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::rewrite::{copy, use_counts};
use crate::ir::cfg::Cfg;
use crate::ir::evaluate::holds;
use crate::ir::{Block, BlockId, Edge, Function, Operand, Terminator};

pub fn run(function: &mut Function) {
    thread_edges(function, true);
    for block in function.blocks.values_mut() {
        if let Some(edge) = sole_edge(&block.terminator, |operand| operand) {
            block.terminator = Terminator::Jump(edge.clone());
        }
    }
    function.prune_blocks();
    merge_blocks(function, |_| true);
}

/// Removes only the blocks that earlier steps added for their own convenience. Labels stay.
pub fn tidy(function: &mut Function) {
    thread_edges(function, false);
    function.prune_blocks();
    merge_blocks(function, |block| block.name.is_none());
}

/// Lets all the branches to one fault share a block. The fault then no longer tells its line.
pub fn share_faults(function: &mut Function) {
    let mut first = FxHashMap::default();
    let mut shared = SecondaryMap::<BlockId, Option<BlockId>>::new();
    for (id, block) in function
        .blocks
        .iter()
        .filter(|(_, block)| block.instructions.is_empty() && block.parameters.is_empty())
    {
        if let Terminator::Fault(fault) = block.terminator {
            shared[id] = Some(*first.entry(fault).or_insert(id));
        }
    }
    for edge in function.blocks.values_mut().flat_map(|block| block.terminator.edges_mut()) {
        edge.block = shared[edge.block].unwrap_or(edge.block);
    }
    function.prune_blocks();
}

/// The edge that a terminator always takes, once `resolve` has been applied to its operands.
fn sole_edge(terminator: &Terminator, resolve: impl Fn(Operand) -> Operand) -> Option<&Edge> {
    match terminator {
        Terminator::Jump(edge) => Some(edge),
        Terminator::Branch(_, [first, second]) if first == second => Some(first),
        Terminator::Branch(condition, edges) => {
            let [left, right] = condition.operands.map(|operand| resolve(operand).constant());
            Some(&edges[usize::from(!holds(condition.comparison, left?, right?))])
        }
        _ => None,
    }
}

/// Sends each edge past the empty blocks whose way out it can foresee.
fn thread_edges(function: &mut Function, is_thorough: bool) {
    const HOPS: usize = 16;
    let uses = use_counts(function);
    let is_passable = |block: &Block| {
        let own_uses = |parameter| {
            block
                .terminator
                .operands()
                .filter(|&operand| operand == Operand::Local(parameter))
                .count()
        };
        let is_plain = block.name.is_none() && block.terminator.edges().len() == 1;
        block.instructions.is_empty()
            && (is_thorough || is_plain)
            && block
                .parameters
                .iter()
                .all(|&parameter| uses[parameter] as usize == own_uses(parameter))
    };
    let mut passable = SecondaryMap::<BlockId, bool>::new();
    function.blocks.iter().for_each(|(id, block)| passable[id] = is_passable(block));

    for id in function.blocks.keys().rev() {
        for position in 0..function.blocks[id].terminator.edges().len() {
            for _ in 0..HOPS {
                let edge = &function.blocks[id].terminator.edges()[position];
                let Some(onward) = passable[edge.block]
                    .then(|| onward_edge(&function.blocks[edge.block], edge))
                    .flatten()
                else {
                    break;
                };
                function.blocks[id].terminator.edges_mut()[position] = onward;
            }
        }
    }
}

fn onward_edge(block: &Block, entering: &Edge) -> Option<Edge> {
    let resolve = |operand: Operand| {
        let position = block.parameters.iter().position(|&parameter| operand == parameter.into());
        position.map_or(operand, |position| entering.arguments[position])
    };
    let leaving = sole_edge(&block.terminator, resolve)?;
    Some(Edge {
        block: leaving.block,
        arguments: leaving.arguments.iter().copied().map(resolve).collect(),
    })
}

/// Appends to each block the one that only it jumps to.
fn merge_blocks(function: &mut Function, may_vanish: impl Fn(&Block) -> bool) {
    let mut entries = SecondaryMap::<BlockId, u32>::new();
    entries[Function::ENTRY] = 1;
    function
        .blocks
        .values()
        .flat_map(|block| block.terminator.successors())
        .for_each(|target| entries[target] += 1);
    for &id in Cfg::new(function).order() {
        while let Terminator::Jump(edge) = &function.blocks[id].terminator
            && entries[edge.block] == 1
            && may_vanish(&function.blocks[edge.block])
        {
            let edge = edge.clone();
            let next = std::mem::take(&mut function.blocks[edge.block]);
            let block = &mut function.blocks[id];
            let passed = next
                .parameters
                .iter()
                .zip(edge.arguments)
                .map(|(&parameter, argument)| copy(parameter, argument, block.terminator_span));
            block
                .instructions
                .extend(passed.collect::<Vec<_>>().into_iter().chain(next.instructions));
            (block.terminator, block.terminator_span) = (next.terminator, next.terminator_span);
        }
    }
    function.prune_blocks();
}
