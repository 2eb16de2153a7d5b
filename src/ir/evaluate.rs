//! The value of an operation that depends only on its operands.
//!
//! The constant folder and the IR's interpreter share these rules. The reference interpreter has
//! its own, so that a mistake cannot hide in both.

use std::ops::{Add, Div, Mul, Sub};

use super::Constant::{Any, Float, Int, Real, Word};
use super::{
    Comparison, Constant, Dynamic, Fault, Kind, Operation, Operator, Type, Value, WORD_MAX,
};

/// The result of `operation`, or the fault that it stops with.
///
/// `None` if it needs more than its operands, or if they break a precondition.
pub fn evaluate(operation: &Operation, operands: &[Constant]) -> Option<Result<Constant, Fault>> {
    let result = match (operation, operands) {
        (Operation::Copy, &[value]) => value,
        (Operation::Negate(_), &[value]) => negate(value)?,
        (&Operation::Binary(operator, _), &[left, right]) => binary(operator, left, right)?,
        (&Operation::Checked(operator), &[Word(left), Word(right)]) => {
            return Some(
                word(integer(operator, left.into(), right.into())?).ok_or(Fault::Overflow),
            );
        }
        (&Operation::Compare(comparison, _), &[left, right]) => {
            Word(holds(comparison, left, right).into())
        }
        (&Operation::Convert { to, .. }, &[value]) => convert(number(value), to)?,
        (&Operation::Resize { to, .. }, &[value]) => {
            let resized = convert(number(value), to)?;
            let (before, after) = (number(value), number(resized));
            (before == after || after.is_nan()).then_some(resized)?
        }
        (Operation::ToChar(_), &[value]) => Word((value.integer()? as i8).into()),
        (Operation::View(Type::Int), &[Float(value)]) => Int(value.to_bits() as i32),
        (Operation::View(Type::Float), &[Int(bits)]) => Float(f32::from_bits(bits as u32)),
        (&Operation::View(ty), &[value]) if value.ty() == ty => value,
        (Operation::High, &[Int(value)]) => Word((value.wrapping_add(0x8000) >> 16) as i16),
        (Operation::Low, &[Int(value)]) => Word(value as i16),
        (Operation::Join, &[Word(high), Word(low)]) => {
            Int((i32::from(high) << 16).wrapping_add(low.into()))
        }
        (&Operation::Dynamic(operation), &[Any(value)]) => Any(any_unary(operation, value)?),
        (&Operation::Dynamic(operation), &[Any(left), Any(right)]) => {
            return Some(any_binary(operation, left, right)?.map(Any));
        }
        _ => return None,
    };
    Some(Ok(result))
}

/// Whether a comparison is true. On `any`, it works in the kind of `left`.
pub fn holds(comparison: Comparison, left: Constant, right: Constant) -> bool {
    let right = match (left, right) {
        (Any(model), Any(value)) => Any(to_kind(value, model.kind())),
        _ => right,
    };
    comparison.holds(number(left), number(right))
}

/// TAC's conversion of a value to another kind.
pub fn to_kind(value: Value, kind: Kind) -> Value {
    match kind {
        Kind::Char => Value::Char(to_int(value) as i8),
        Kind::Int => Value::Int(to_int(value)),
        Kind::Addr => Value::Addr(to_int(value)),
        Kind::Float => Value::Float(number(Any(value)) as f32),
    }
}

/// TAC's conversion of a value to an int.
pub fn to_int(value: Value) -> i32 {
    truncate(number(Any(value)))
}

/// The state that `random` starts from. It would never leave 0.
pub fn first_random_state(seed: u32) -> i32 {
    (seed % i32::MAX.cast_unsigned()).max(1).cast_signed()
}

/// A double holds every constant exactly.
fn number(constant: Constant) -> f64 {
    match constant {
        Word(value) => value.into(),
        Any(Value::Char(value)) => value.into(),
        Int(value) | Any(Value::Int(value) | Value::Addr(value)) => value.into(),
        Float(value) | Any(Value::Float(value)) => value.into(),
        Real(value) => value,
    }
}

fn truncate(number: f64) -> i32 {
    // The cast saturates, which is right below the range but not above it or for NaN.
    if number < -f64::from(i32::MIN) { number as i32 } else { i32::MIN }
}

fn convert(number: f64, to: Type) -> Option<Constant> {
    match to {
        Type::Word => Some(Word(number as i16)),
        Type::Int => Some(Int(truncate(number))),
        Type::Float => Some(Float(number as f32)),
        Type::Real => Some(Real(number)),
        Type::Union | Type::Any => None,
    }
}

fn word(number: i32) -> Option<Constant> {
    (-WORD_MAX..=WORD_MAX).contains(&number).then_some(Word(number as i16))
}

fn negate(value: Constant) -> Option<Constant> {
    match value {
        Word(value) => word(-i32::from(value)),
        Int(value) => Some(Int(value.wrapping_neg())),
        Float(value) => Some(Float(-value)),
        Real(value) => Some(Real(-value)),
        Any(_) => None,
    }
}

fn binary(operator: Operator, left: Constant, right: Constant) -> Option<Constant> {
    match (left, right) {
        (Word(left), Word(right)) => word(integer(operator, left.into(), right.into())?),
        (Int(left), Int(right)) => integer(operator, left, right).map(Int),
        (Float(left), Float(right)) => floating(operator, left, right).map(Float),
        (Real(left), Real(right)) => floating(operator, left, right).map(Real),
        _ => None,
    }
}

/// `None` for a zero divisor.
fn integer(operator: Operator, left: i32, right: i32) -> Option<i32> {
    Some(match operator {
        Operator::Divide | Operator::Remainder if right == 0 => return None,
        Operator::Add => left.wrapping_add(right),
        Operator::Subtract => left.wrapping_sub(right),
        Operator::Multiply => left.wrapping_mul(right),
        Operator::Divide => left.wrapping_div(right),
        Operator::Remainder => left.wrapping_rem(right),
        Operator::And => left & right,
        Operator::Or => left | right,
        Operator::Xor => left ^ right,
        Operator::ShiftLeft => left.wrapping_shl(right as u32),
        Operator::ShiftRight => left.wrapping_shr(right as u32),
    })
}

/// `None` for an operator that only integers have.
fn floating<T>(operator: Operator, left: T, right: T) -> Option<T>
where
    T: Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Div<Output = T>,
{
    match operator {
        Operator::Add => Some(left + right),
        Operator::Subtract => Some(left - right),
        Operator::Multiply => Some(left * right),
        Operator::Divide => Some(left / right),
        _ => None,
    }
}

fn any_unary(operation: Dynamic, value: Value) -> Option<Value> {
    match (operation, value) {
        (Dynamic::To(kind), _) => Some(to_kind(value, kind)),
        (Dynamic::Negate, Value::Float(value)) => Some(Value::Float(-value)),
        (Dynamic::Negate, _) => {
            Some(to_kind(Value::Int(to_int(value).wrapping_neg()), value.kind()))
        }
        _ => None,
    }
}

fn any_binary(operation: Dynamic, left: Value, right: Value) -> Option<Result<Value, Fault>> {
    let alike = to_kind(right, left.kind());
    let is_true = |value| number(Any(value)) != 0.0;
    let truth = match operation {
        Dynamic::Binary(operator) => return Some(any_arithmetic(operator, left, right)),
        Dynamic::Like => return Some(Ok(alike)),
        Dynamic::Compare(comparison) => holds(comparison, Any(left), Any(right)),
        Dynamic::Both => is_true(left) && is_true(alike),
        Dynamic::Either => is_true(left) || is_true(alike),
        _ => return None,
    };
    Some(Ok(to_kind(Value::Int(truth.into()), left.kind())))
}

fn any_arithmetic(operator: Operator, left: Value, right: Value) -> Result<Value, Fault> {
    let kind = match operator {
        Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide => left.kind(),
        _ => Kind::Int,
    };
    let result = match (to_kind(left, kind), to_kind(right, kind)) {
        (Value::Float(left), Value::Float(right)) => {
            floating(operator, left, right).map(Value::Float)
        }
        (left, right) => integer(operator, to_int(left), to_int(right)).map(Value::Int),
    };
    result.map(|value| to_kind(value, kind)).ok_or(Fault::DivisionByZero)
}
