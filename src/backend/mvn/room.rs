//! Whether a program fits, and whether it leaves room to run.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::chunk::Kind;
use super::frame::Frame;
use super::image::{Image, Share};
use super::{Context, Form, STACK_TOP};
use crate::backend::Refusal;
use crate::backend::trees::meaning;
use crate::diagnostic::{Diagnostic, excerpt};
use crate::ir::cfg::Cfg;
use crate::ir::{FunctionId, Module, Operation};

/// How many parts of each kind a refusal names.
const NAMED_PARTS: usize = 6;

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
                        let words =
                            (count.unwrap_or(allowance.cells) * cell_words).saturating_mul(runs);
                        let sum =
                            if repeats || count.is_none() { &mut guessed } else { &mut certain };
                        *sum = sum.saturating_add(words);
                        certain = certain.saturating_add(if repeats {
                            count.unwrap_or(0) * cell_words
                        } else {
                            0
                        });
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

pub fn refusal(context: &Context, image: &Image) -> Refusal {
    let (needed, available) = (image.end / 2 + image.call_depth, STACK_TOP / 2);
    let message = format!("the program needs {needed} words, and the machine holds {available}");
    let mut error = Diagnostic::error(message);
    type Group = (&'static str, fn(Kind) -> bool);
    let groups: [Group; 4] = [
        ("functions", |kind| kind == Kind::Function),
        ("data", |kind| matches!(kind, Kind::Array(_) | Kind::Variable | Kind::Constant)),
        ("runtime routines", |kind| kind == Kind::Routine),
        ("the dense form's table and shared code", |kind| {
            matches!(kind, Kind::Table | Kind::Bytecode)
        }),
    ];
    for (title, belongs) in groups {
        let shares: Vec<_> = image.shares.iter().filter(|share| belongs(share.kind)).collect();
        if !shares.is_empty() {
            error = error.note(account(title, shares));
        }
    }
    Refusal(Box::new(error.note(advice(context, image))))
}

/// A total, and the largest of its named parts.
fn account(title: &str, mut shares: Vec<&Share>) -> String {
    let total = shares.iter().map(|share| u64::from(share.bytes)).sum::<u64>().div_ceil(2);
    shares.retain(|share| matches!(share.kind, Kind::Function | Kind::Routine | Kind::Array(_)));
    shares.sort_by_key(|share| std::cmp::Reverse(share.bytes));
    let part = |share: &&Share| format!("{} {}", excerpt(&share.name), share.bytes.div_ceil(2));
    let mut parts: Vec<_> = shares.iter().take(NAMED_PARTS).map(part).collect();
    if shares.len() > NAMED_PARTS {
        parts.push(format!("and {} more", shares.len() - NAMED_PARTS));
    }
    let list = if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) };
    format!("{title}: {total} words{list}")
}

fn advice(context: &Context, image: &Image) -> String {
    let has = |test: fn(&Share) -> bool| image.shares.iter().any(test);
    let remedies = [
        (context.form != Form::Dense, "-Os"),
        (context.job.could_narrow(), "--int 16"),
        (has(|share| matches!(share.kind, Kind::Array(_)) && share.bytes > 200), "shorter arrays"),
        (has(|share| share.kind == Kind::Routine && share.name.contains("float")), "no floats"),
        (true, "a smaller program"),
    ];
    let remedies: Vec<_> =
        remedies.iter().filter(|(helps, _)| *helps).map(|(_, text)| *text).collect();
    format!("try {}, or another target", remedies.join(", "))
}
