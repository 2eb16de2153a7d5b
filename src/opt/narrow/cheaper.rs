//! Operations that can be done on integers, or on words, when their operands allow.

use super::change::integer_type;
use crate::analysis::{Floats, Interval};
use crate::ir::{Constant, Format, Instruction, Operands, Operation, Operator, Type};

/// `%g` prints a whole number below this as `%d` does.
const PLAIN_FLOATS: Interval = Interval { low: -999_999, high: 999_999 };

pub struct Cheaper {
    pub operation: Operation,
    pub operands: Operands,
    /// The type of all the operands.
    pub input: Type,
    pub output: Type,
}

/// `ranges` are those of the operands, which are all whole numbers, as is any `result`.
pub fn cheaper(
    instruction: &Instruction,
    ranges: &[Interval],
    result: Interval,
) -> Option<Cheaper> {
    use Operator::{Add, Divide, Multiply, Remainder, Subtract};
    use Type::{Float, Int, Word};
    let ty = integer_type(ranges.iter().copied().fold(result, Interval::join));
    let (mut operands, &first) = (instruction.operands.clone(), ranges.first()?);
    let is_unrounded = |exact| Floats::from_integers(exact) == Floats::Whole(exact);
    let operation = match instruction.operation {
        Operation::Negate(Int | Float) => Operation::Negate(ty),
        Operation::Binary(operator @ (Add | Subtract | Multiply | Divide | Remainder), Int) => {
            Operation::Binary(operator, ty)
        }
        Operation::Binary(operator @ (Add | Subtract | Multiply), Float)
            if is_unrounded(first.apply(operator, ranges[1])) =>
        {
            Operation::Binary(operator, ty)
        }
        Operation::Binary(operator, Int) if ty == Word => {
            let (operator, constant) =
                arithmetic_for_bits(operator, first, operands[1].integer()?)?;
            operands[1] = Constant::Word(constant).into();
            Operation::Binary(operator, ty)
        }
        Operation::Compare(comparison, Int | Float) => Operation::Compare(comparison, ty),
        Operation::Convert { from: Float, to: Int } => Operation::Copy,
        Operation::Convert { from: Int, to: Float } if is_unrounded(first) => Operation::Copy,
        Operation::Resize { from: Word | Int, to: Word | Int } if ty == Word => Operation::Copy,
        Operation::ToChar(Int) => Operation::ToChar(ty),
        Operation::Print(Format::Int | Format::Float) if first.is_within(PLAIN_FLOATS) => {
            Operation::Print(if ty == Word { Format::Word } else { Format::Int })
        }
        _ => return None,
    };
    let gives_word = matches!(operation, Operation::Compare(..) | Operation::ToChar(_));
    Some(Cheaper { operation, operands, input: ty, output: if gives_word { Word } else { ty } })
}

/// Words have no operations on bits, but a shift or a mask by a constant is arithmetic.
fn arithmetic_for_bits(operator: Operator, left: Interval, right: i32) -> Option<(Operator, i16)> {
    let is_count = (0..15).contains(&right);
    let is_mask = (0..1 << 14).contains(&right) && right & (right + 1) == 0;
    match operator {
        Operator::ShiftLeft if is_count => Some((Operator::Multiply, 1 << right)),
        Operator::ShiftRight if is_count && left.low >= 0 => Some((Operator::Divide, 1 << right)),
        Operator::And if is_mask && left.low >= 0 => Some((Operator::Remainder, right as i16 + 1)),
        _ => None,
    }
}
