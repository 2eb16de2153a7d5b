//! What each operator computes, on operands that already have its type.

use super::word::Word;
use crate::tac::ast::{BinaryOperator as Binary, UnaryOperator as Unary};
use crate::tac::value::{Kind, Value};

/// Whether the operator works on ints, whatever its operands and destination are.
pub fn is_integral(operator: Binary) -> bool {
    use Binary::*;
    matches!(operator, Band | Bor | Bxor | Shl | Shr | Mod)
}

/// `None` is a division by zero.
pub fn binary(operator: Binary, left: Word, right: Word) -> Option<Word> {
    match left.kind() {
        Kind::Float => floats(operator, left.bits, right.bits).map(Word::float),
        kind => Some(Word::int(integers(operator, left.bits, right.bits)?).convert(kind)),
    }
}

/// `None` is a division by zero.
#[inline(always)]
pub fn integers(operator: Binary, left: i32, right: i32) -> Option<i32> {
    Some(match operator {
        Binary::Add => left.wrapping_add(right),
        Binary::Sub => left.wrapping_sub(right),
        Binary::Mul => left.wrapping_mul(right),
        Binary::Div | Binary::Mod if right == 0 => return None,
        Binary::Div => left.wrapping_div(right),
        Binary::Mod => left.wrapping_rem(right),
        Binary::And => (left != 0 && right != 0).into(),
        Binary::Or => (left != 0 || right != 0).into(),
        Binary::Seq => (left == right).into(),
        Binary::Slt => (left < right).into(),
        Binary::Sleq => (left <= right).into(),
        Binary::Band => left & right,
        Binary::Bor => left | right,
        Binary::Bxor => left ^ right,
        Binary::Shl => left.wrapping_shl(right as u32),
        Binary::Shr => left.wrapping_shr(right as u32),
    })
}

/// Takes the bits of two floats. `None` for an integral operator.
#[inline(always)]
pub fn floats(operator: Binary, left: i32, right: i32) -> Option<f32> {
    let (left, right) = (f32::from_bits(left as u32), f32::from_bits(right as u32));
    Some(match operator {
        Binary::Add => left + right,
        Binary::Sub => left - right,
        Binary::Mul => left * right,
        Binary::Div => left / right,
        Binary::And => (left != 0.0 && right != 0.0).into(),
        Binary::Or => (left != 0.0 || right != 0.0).into(),
        Binary::Seq => (left == right).into(),
        Binary::Slt => (left < right).into(),
        Binary::Sleq => (left <= right).into(),
        _ => return None,
    })
}

#[inline(always)]
pub fn unary(operator: Unary, operand: Word) -> Word {
    let result = match (operator, operand.value()) {
        (Unary::Minus, Value::Float(number)) => Word::float(-number),
        (Unary::Minus, _) => Word::int(operand.bits.wrapping_neg()),
        (Unary::Not, _) => Word::int(operand.is_zero().into()),
        (Unary::Bnot, _) => Word::int(!operand.bits),
    };
    result.convert(operand.kind())
}
