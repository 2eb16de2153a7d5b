//! Loop rotation: a jump back to a short test becomes the test itself, which saves a jump each time
//! round. It runs after SSA form is left, when a block can simply be copied.

use rustc_hash::FxHashMap;

use crate::ir::cfg::Cfg;
use crate::ir::liveness::Liveness;
use crate::ir::{Function, Operand, Terminator};

/// The most instructions that are copied.
const SHORT: usize = 4;

pub fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    if !cfg.order().iter().any(|&block| cfg.is_loop_header(block)) {
        return;
    }
    let liveness = Liveness::new(function, &cfg);
    for &id in cfg.order() {
        let Terminator::Jump(edge) = &function.blocks[id].terminator else { continue };
        let (header, mut test) = (edge.block, function.blocks[edge.block].clone());
        let is_original_test = test.terminator.edges().len() == 2
            && test
                .terminator
                .successors()
                .all(|next| cfg.predecessors(next).any(|from| from == header));
        if cfg.rank(header) >= cfg.rank(id) || test.instructions.len() > SHORT || !is_original_test
        {
            continue;
        }
        // The copy gets temporaries of its own, so that each is still written once and read once.
        let mut renamed = FxHashMap::default();
        let rename = |renamed: &FxHashMap<_, _>, operand: &mut Operand| {
            *operand = renamed.get(operand).copied().unwrap_or(*operand)
        };
        for instruction in &mut test.instructions {
            instruction.operands.iter_mut().for_each(|operand| rename(&renamed, operand));
            for result in instruction
                .results
                .iter_mut()
                .filter(|result| !liveness.leaving(header).contains(result))
            {
                let fresh = function.locals.push(function.locals[*result].clone());
                renamed.insert(
                    Operand::Local(std::mem::replace(result, fresh)),
                    Operand::Local(fresh),
                );
            }
        }
        test.terminator.operands_mut().for_each(|operand| rename(&renamed, operand));
        let block = &mut function.blocks[id];
        block.instructions.extend(test.instructions);
        (block.terminator, block.terminator_span) = (test.terminator, test.terminator_span);
    }
}
