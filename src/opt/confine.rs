//! Giving each access through a TAC address a window: the symbols that its address came from.
//!
//! TAC lets an index run from one symbol into the next, so an index of unknown size keeps the whole
//! table, and the code for every kind in it, in the program. When that does not fit, the cells
//! outside the window are left out, and reaching one is running out of memory. The check is made at
//! run time, so a poor choice of window can stop a program but never change its answer.

use crate::analysis::Facts;
use crate::ir::{Constant, Module, Operand, Value};

pub fn run(module: &mut Module, cells: u32) {
    let facts = Facts::if_confined(module, cells);
    for (id, function) in module.functions.iter_mut() {
        for (block_id, block) in function.blocks.iter_mut() {
            let view = facts.at(id, block_id);
            for access in block
                .instructions
                .iter_mut()
                .filter(|each| each.operation.window_start() == Some(each.operands.len()))
            {
                let window = facts.memory.confining_window(
                    &view.operand(access.operands[0]),
                    &view.operand(access.operands[1]),
                );
                let bounds = window.into_iter().flat_map(|run| [run.low, run.high]);
                access.operands.extend(
                    bounds.map(|bound| Operand::from(Constant::Any(Value::Int(bound as i32)))),
                );
            }
        }
    }
}
