//! Copy propagation, including block parameters that only ever receive one value.

use cranelift_entity::SecondaryMap;

use super::rewrite::Replacements;
use crate::ir::cfg::Cfg;
use crate::ir::{BlockId, Function, LocalId, Operand, Operation};

pub fn run(function: &mut Function) {
    let mut replacements = Replacements::default();
    let Function { blocks, locals, .. } = function;
    for block in blocks.values_mut() {
        block.instructions.retain(|instruction| {
            let (Operation::Copy, &[from]) = (&instruction.operation, &instruction.operands[..])
            else {
                return true;
            };
            let to = instruction.results[0];
            if let Some(source) = from.local().filter(|&source| locals[source].name.is_none()) {
                locals[source].name = locals[to].name.clone();
            }
            replacements.insert(to, from);
            false
        });
    }
    if function.blocks.values().any(|block| !block.parameters.is_empty()) {
        let cfg = Cfg::new(function);
        while replace_parameters(function, &cfg, &mut replacements) {}
        retain_parameters(function, |parameter| !replacements.contains(parameter));
    }
    replacements.apply(function);
}

/// Finds parameters whose arguments, apart from the parameter itself, are all the same.
fn replace_parameters(function: &Function, cfg: &Cfg, replacements: &mut Replacements) -> bool {
    let mut found = false;
    for &block in cfg.order() {
        for (position, &parameter) in function.blocks[block].parameters.iter().enumerate() {
            let edges =
                cfg.predecessors(block).flat_map(|from| function.blocks[from].terminator.edges());
            let arguments = edges
                .filter(|edge| edge.block == block)
                .map(|edge| replacements.resolve(edge.arguments[position]));
            let mut others = arguments.filter(|&argument| argument != Operand::Local(parameter));
            let only = others.next().filter(|&first| others.all(|other| other == first));
            drop(others);
            if let Some(only) = only.filter(|_| !replacements.contains(parameter)) {
                replacements.insert(parameter, only);
                found = true;
            }
        }
    }
    found
}

/// Drops the other block parameters, and the arguments for them.
pub fn retain_parameters(function: &mut Function, keep: impl Fn(LocalId) -> bool) {
    let mut kept = SecondaryMap::<BlockId, Vec<bool>>::new();
    for (id, block) in function
        .blocks
        .iter_mut()
        .filter(|(_, block)| !block.parameters.iter().all(|&parameter| keep(parameter)))
    {
        kept[id] = block.parameters.iter().map(|&parameter| keep(parameter)).collect();
        block.parameters.retain(|&parameter| keep(parameter));
    }
    for edge in function.blocks.values_mut().flat_map(|block| block.terminator.edges_mut()) {
        let mut marks = kept[edge.block].iter();
        edge.arguments.retain(|_| marks.next().is_none_or(|&is_kept| is_kept));
    }
}
