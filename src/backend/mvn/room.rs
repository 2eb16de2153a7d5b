//! The room that a program needs to run, above its code and data.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::frame::Frame;
use super::{Context, Form};
use crate::backend::trees::meaning;
use crate::ir::cfg::Cfg;
use crate::ir::{FunctionId, Module, Operation};

/// What is allowed for where the program's text does not tell.
struct Allowance {
    /// Runs of a loop, or levels of recursion.
    repeats: u32,
    /// Cells in a block whose size is computed.
    cells: u32,
    /// The most words for all such guesses together.
    most: u32,
}

/// Leaving the direct form costs only speed, so it gives way early. Leaving the dense form costs
/// exactness.
fn allowance(form: Form) -> Allowance {
    match form {
        Form::Dense => Allowance { repeats: 16, cells: 16, most: 300 },
        _ => Allowance { repeats: 200, cells: 200, most: 1100 },
    }
}

/// The words of stack and heap that the program can be seen to need.
pub fn working_words(context: &Context, frames: &PrimaryMap<FunctionId, Frame>) -> u32 {
    let module = context.job.module;
    let allowance = allowance(context.form);
    let cell_words = context.arrays.cell_bytes as u32 / 2;
    let (mut certain, mut guessed) = (0u32, 0u32);
    // How often each function is called outside loops, and whether also within one.
    let mut calls = SecondaryMap::<FunctionId, (u32, bool)>::new();
    calls[Module::ENTRY] = (1, false);
    for &id in context.calls.bottom_up().iter().rev() {
        let function = &module.functions[id];
        if function.summary.is_some() && function.name.as_ref() == "allocate" {
            continue;
        }
        guessed = guessed.saturating_add(frames[id].record_bytes / 2 * allowance.repeats);
        let (times, is_repeated) = calls[id];
        let in_loops = Cfg::new(function).blocks_in_loops();
        for (block, body) in function.blocks.iter() {
            let repeats = is_repeated || in_loops[block] || frames[id].record.is_some();
            for instruction in &body.instructions {
                match meaning(module, &instruction.operation) {
                    Operation::Grow | Operation::Allocate => {
                        let count = instruction.operands[0].integer().map(i32::unsigned_abs);
                        let runs = if repeats { allowance.repeats } else { times };
                        let once = count.unwrap_or(allowance.cells) * cell_words;
                        let all = once.saturating_mul(runs);
                        // Of a block in a loop, only the first is certain.
                        let (sure, guess) = match count {
                            None => (0, all),
                            Some(_) if repeats => (once, all),
                            Some(_) => (all, 0),
                        };
                        certain = certain.saturating_add(sure);
                        guessed = guessed.saturating_add(guess);
                    }
                    Operation::Call(callee) => {
                        calls[callee] =
                            (calls[callee].0.saturating_add(times), calls[callee].1 || repeats)
                    }
                    _ => {}
                }
            }
        }
    }
    certain.saturating_add(guessed.min(allowance.most))
}
