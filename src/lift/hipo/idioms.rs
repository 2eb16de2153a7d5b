//! Runs of instructions that are translated as one, because no other type holds their middle.

use strum::VariantArray;

use super::numbers::{Mode, ROUNDER, WHOLE_LIMIT};
use crate::ir::Fault;
use crate::machine::hipo::Instruction::{self, Binary, Constant, Load, Print, PrintByte};
use crate::machine::hipo::Operator::{self, *};

#[derive(Clone, Copy)]
pub enum Step {
    Plain(Instruction),
    /// An operation whose right operand is a constant, which may be of any size.
    WithConstant(Operator, f64),
    /// Adds and subtracts [`ROUNDER`].
    Round,
    /// Compares the square of a cell with a constant: is the cell within ±`bound`?
    Within {
        cell: u32,
        bound: i32,
    },
    /// Prints the marker of a fault, and divides by zero.
    Stop(Fault),
}

/// The step that `code` starts with, and how many instructions it takes.
pub fn decode(code: &[Instruction], mode: Mode) -> (Step, u32) {
    if let Some(fault) = Fault::VARIANTS.iter().find(|&&fault| stops_with(code, fault)) {
        return (Step::Stop(*fault), 1);
    }
    match *code {
        // Running off the end is as good as `PARA`.
        [] => (Step::Plain(Instruction::Halt), 1),
        [Constant(ROUNDER), Binary(Add), Constant(ROUNDER), Binary(Subtract), ..] => {
            (Step::Round, 4)
        }
        [
            Load(cell),
            Load(again),
            Binary(Multiply),
            Constant(square),
            Binary(test @ (Less | LessOrEqual)),
            ..,
        ] if cell == again && mode == Mode::Exact && is_clear_bound(square) => {
            let most = if test == Less { square.ceil() - 1.0 } else { square.floor() };
            let bound = (most as i64).isqrt().min(WHOLE_LIMIT.into()) as i32;
            (Step::Within { cell, bound }, 5)
        }
        [Constant(number), Binary(operator), ..] => (Step::WithConstant(operator, number), 2),
        [instruction, ..] => (Step::Plain(instruction), 1),
    }
}

fn stops_with(code: &[Instruction], fault: Fault) -> bool {
    let as_number = [Constant(fault.marker_number()), Print];
    let as_text = fault.marker().map(|byte| [Constant(byte.into()), PrintByte]);
    let rest = code.strip_prefix(&as_number).or(code.strip_prefix(as_text.as_flattened()));
    matches!(rest, Some([Constant(_), Constant(0.0), Binary(Divide | DivideReal), ..]))
}

/// Doubles round the squares between 2^53 and 2^62, so a bound among those is blurred.
fn is_clear_bound(square: f64) -> bool {
    square >= 1.0 && !(2f64.powi(53)..2f64.powi(62)).contains(&square)
}
