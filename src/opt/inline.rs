//! Inlining, where it pays.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::rewrite::{Definitions, copy, size};
use crate::ir::calls::CallGraph;
use crate::ir::cfg::Cfg;
use crate::ir::{
    Block, BlockId, Constant, Dynamic, Edge, Function, FunctionId, Instruction, LocalId, Module,
    Operand, Operation, Terminator, Value,
};

/// What inlining is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Aims {
    /// Also inline small functions that are called in loops.
    pub speed: bool,
    /// Also inline the runtime's routines, which otherwise stay recognisable.
    pub routines: bool,
}

/// A function this small is worth a copy in each loop that calls it.
const SMALL: usize = 28;

/// A function this small is worth a copy wherever it is handed a new block or a table address: the
/// block can then live in locals, and a loop over a string can become text.
const PROMISING: usize = 72;

/// Other loops stay as they are, so a function with one is copied to only so many places.
const FEW_CALLS: usize = 4;

/// Returns whether anything was inlined.
pub fn run(module: &mut Module, aims: Aims) -> bool {
    let calls = CallGraph::new(module);
    let mut sizes = SecondaryMap::<FunctionId, usize>::new();
    let mut call_counts = SecondaryMap::<FunctionId, usize>::new();
    let mut may_fold = SecondaryMap::<FunctionId, bool>::new();
    let mut is_eligible = SecondaryMap::<FunctionId, bool>::new();
    for (id, function) in module.functions.iter() {
        call_counts[id] = calls.callers(id).count();
        is_eligible[id] = !calls.is_recursive(id) && (aims.routines || function.summary.is_none());
    }
    // Growth is bounded, so that a chain of functions that each call the next twice stays linear.
    let mut budget = 3 * module.functions.values().map(size).sum::<usize>() + 4 * PROMISING;
    let mut has_changed = false;
    for &id in calls.bottom_up() {
        if calls.callees(id).any(|callee| is_eligible[callee]) {
            let mut caller = std::mem::replace(&mut module.functions[id], Function::new(""));
            let (definitions, in_loop) =
                (Definitions::of(&caller), Cfg::new(&caller).blocks_in_loops());
            let is_promising = |&argument: &Operand| {
                definitions.allocation(argument).is_some()
                    || matches!(argument.constant(), Some(Constant::Any(Value::Addr(_))))
            };
            has_changed |= inline_calls(&mut caller, module, |block, call, callee| {
                let limit = match () {
                    _ if may_fold[callee] && call.operands.iter().any(is_promising) => PROMISING,
                    _ if aims.speed && in_loop[block] => SMALL,
                    _ => call.operands.len() + 1,
                };
                let pays = is_eligible[callee]
                    && (call_counts[callee] == 1 || sizes[callee] <= limit)
                    && sizes[callee] <= budget;
                budget -= if pays { sizes[callee] } else { 0 };
                pays
            });
            module.functions[id] = caller;
        }
        sizes[id] = size(&module.functions[id]);
        may_fold[id] = sizes[id] <= PROMISING
            && (call_counts[id] <= FEW_CALLS || loops_only_print(&module.functions[id]));
    }
    module.prune();
    has_changed
}

fn loops_only_print(function: &Function) -> bool {
    let in_loop = Cfg::new(function).blocks_in_loops();
    let mut repeated = function
        .blocks
        .iter()
        .filter(|&(id, _)| in_loop[id])
        .flat_map(|(_, block)| &block.instructions);
    repeated.all(|each| {
        each.operation == Operation::Dynamic(Dynamic::Print)
            || !each.results.is_empty() && !matches!(each.operation, Operation::Call(_))
    })
}

fn inline_calls(
    caller: &mut Function,
    module: &Module,
    mut pays: impl FnMut(BlockId, &Instruction, FunctionId) -> bool,
) -> bool {
    let original_count = caller.blocks.len();
    let mut layout = Vec::new();
    for id in caller.blocks.keys() {
        let Block { name, parameters, instructions, terminator, terminator_span } =
            std::mem::take(&mut caller.blocks[id]);
        caller.blocks[id] = Block { name, parameters, ..Block::default() };
        let mut current = id;
        layout.push(id);
        for instruction in instructions {
            match instruction.operation {
                Operation::Call(callee) if pays(id, &instruction, callee) => {
                    let first = caller.blocks.next_key();
                    current = splice(caller, current, &instruction, &module.functions[callee]);
                    layout.extend((first.index()..=current.index()).map(BlockId::new));
                }
                _ => caller.blocks[current].instructions.push(instruction),
            }
        }
        (caller.blocks[current].terminator, caller.blocks[current].terminator_span) =
            (terminator, terminator_span);
    }
    caller.reorder_blocks(&layout);
    caller.prune_blocks();
    layout.len() > original_count
}

/// Ends `block` with a copy of the callee. Returns the new block to which that returns.
fn splice(caller: &mut Function, block: BlockId, call: &Instruction, callee: &Function) -> BlockId {
    let (first_local, first_block) = (caller.locals.len(), caller.blocks.len());
    let (entry, after) =
        (BlockId::new(first_block), BlockId::new(first_block + callee.blocks.len()));
    let mut body = callee.clone();
    body.visit_locals(|local| *local = LocalId::new(first_local + local.index()));
    body.blocks[Function::ENTRY].name = Some(body.name);
    for (_, local) in body.locals {
        caller.locals.push(local);
    }
    for (_, mut copied) in body.blocks {
        copied
            .terminator
            .edges_mut()
            .iter_mut()
            .for_each(|edge| edge.block = BlockId::new(first_block + edge.block.index()));
        if let Terminator::Return(values) = &copied.terminator {
            copied.terminator = Terminator::Jump(Edge { block: after, arguments: values.to_vec() });
        }
        // The code of a routine belongs to the line that called for it.
        let spans = copied
            .instructions
            .iter_mut()
            .map(|instruction| &mut instruction.span)
            .chain([&mut copied.terminator_span]);
        spans.filter(|span| span.is_none()).for_each(|span| *span = call.span);
        caller.blocks.push(copied);
    }
    let before = &mut caller.blocks[block];
    before.instructions.extend(
        body.parameters
            .iter()
            .zip(&call.operands)
            .map(|(&parameter, &argument)| copy(parameter, argument, call.span)),
    );
    (before.terminator, before.terminator_span) = (Terminator::Jump(entry.into()), call.span);
    caller.blocks.push(Block { parameters: call.results.to_vec(), ..Block::default() })
}
