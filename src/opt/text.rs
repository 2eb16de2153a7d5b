//! Runs of printed constants become one string, which a machine can pack.

use super::rewrite::has_effect;
use crate::ir::{Constant, Format, Function, Instruction, Operation};
use crate::tac::format;

/// `as_text` says which formats of number the machine prints as well from their digits.
pub fn run(function: &mut Function, as_text: &dyn Fn(Format) -> bool) {
    for block in function.blocks.values_mut() {
        let mut run: Option<(usize, Vec<u8>)> = None;
        let mut kept = Vec::with_capacity(block.instructions.len());
        for instruction in std::mem::take(&mut block.instructions) {
            match (constant_text(&instruction, as_text), &mut run) {
                (Some(text), Some((_, earlier))) => {
                    earlier.extend(text);
                    continue;
                }
                (Some(text), None) => run = Some((kept.len(), text)),
                (None, _)
                    if has_effect(&instruction)
                        || matches!(instruction.operation, Operation::Call(_)) =>
                {
                    close(&mut run, &mut kept)
                }
                (None, _) => {}
            }
            kept.push(instruction);
        }
        close(&mut run, &mut kept);
        block.instructions = kept;
    }
}

/// Makes the first print of a run print all of it.
fn close(run: &mut Option<(usize, Vec<u8>)>, instructions: &mut [Instruction]) {
    if let Some((first, text)) = run.take() {
        instructions[first].operation = Operation::PrintText(text.into());
        instructions[first].operands.clear();
    }
}

fn constant_text(instruction: &Instruction, as_text: &dyn Fn(Format) -> bool) -> Option<Vec<u8>> {
    let printed = match &instruction.operation {
        Operation::PrintText(text) => return Some(text.to_vec()),
        Operation::Print(printed) if *printed == Format::Char || as_text(*printed) => *printed,
        _ => return None,
    };
    Some(match (printed, instruction.operands[0].constant()?) {
        (Format::Char, Constant::Word(byte)) => vec![byte as u8],
        (Format::Address, Constant::Int(address)) => format!("0x{address:06x}").into_bytes(),
        (Format::Float, Constant::Float(number)) => format::general(number).into_bytes(),
        (_, number) => number.integer()?.to_string().into_bytes(),
    })
}
