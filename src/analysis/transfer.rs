//! What an operation gives, from what is known of its operands.

use smallvec::SmallVec;

use super::fact::Fact;
use super::floats::Floats;
use super::interval::Interval;
use super::sets::{Kinds, Objects};
use crate::ir::evaluate::evaluate;
use crate::ir::{Comparison, Dynamic, Format, HEAP_LIMIT, Kind, Operation, Operator, Type};

/// The result of an operation that touches neither memory nor another function.
pub fn result(operation: &Operation, operands: &[Fact], operand_types: &[Type], ty: Type) -> Fact {
    let constants = operands.iter().zip(operand_types).map(|(fact, &ty)| fact.constant(ty));
    let constants: Option<SmallVec<[_; 2]>> = constants.collect();
    if let Some(Ok(constant)) = constants.and_then(|constants| evaluate(operation, &constants)) {
        return Fact {
            anchors: operands.iter().fold(0, |all, fact| all | fact.anchors),
            ..Fact::of(constant)
        };
    }
    let integers = Fact::integers;
    match (operation, operands) {
        (Operation::Copy, [value]) => *value,
        (Operation::Dynamic(operation), _) => dynamic(*operation, operands),
        (Operation::Negate(Type::Float), [value]) => Fact::float(value.floats.negated()),
        (Operation::Binary(operator, Type::Float), [left, right]) => {
            Fact::float(left.floats.apply(*operator, right.floats))
        }
        (Operation::Negate(Type::Word | Type::Int), [value]) => {
            fitted(Interval::single(0).apply(Operator::Subtract, value.numbers), ty)
        }
        (Operation::Binary(operator, Type::Word | Type::Int), [left, right]) => {
            fitted(left.numbers.apply(*operator, right.numbers), ty)
        }
        (Operation::Checked(operator), [left, right]) => {
            integers(left.numbers.apply(*operator, right.numbers).meet(Interval::WORD))
        }
        (Operation::Compare(comparison, ty), [left, right]) => {
            integers(compare(*comparison, *ty, left, right))
        }
        (Operation::Convert { from: Type::Int, to: Type::Float }, [value]) => {
            Fact::float(Floats::from_integers(value.numbers))
        }
        (Operation::Convert { from: Type::Float, to: Type::Int }, [value]) => {
            integers(value.floats.to_integers())
        }
        (Operation::Resize { from: Type::Word | Type::Int, to: Type::Int }, [value]) => *value,
        (Operation::Resize { from: Type::Word | Type::Int, to: Type::Word }, [value])
            if value.numbers.overlaps(Interval::WHOLE_WORD) =>
        {
            integers(value.numbers.meet(Interval::WHOLE_WORD))
        }
        (Operation::ToChar(_), [value]) => integers(value.numbers.wrapped(Interval::CHAR)),
        (Operation::View(Type::Int), [value]) if value.floats == Floats::None => *value,
        (Operation::View(Type::Float), [value]) if value.numbers.is_empty() => *value,
        (Operation::Grow | Operation::Allocate, _) => integers(Interval::new(0, HEAP_LIMIT)),
        (Operation::Scan(Format::Char), _) => integers(Interval::CHAR),
        (Operation::Scan(Format::Word), _) => integers(Interval::WORD),
        (Operation::ReadByte, _) => integers(Interval::new(-1, 255)),
        (Operation::Random, _) => integers(RANDOM),
        _ => Fact::of_type(ty),
    }
}

const RANDOM: Interval = Interval { low: 1, high: i32::MAX as i64 - 1 };

/// An int wraps. A word is promised not to, so what lies outside it does not happen.
fn fitted(exact: Interval, ty: Type) -> Fact {
    let fitted = if ty == Type::Word {
        exact.meet(Interval::WHOLE_WORD)
    } else {
        exact.wrapped(Interval::INT)
    };
    if fitted.is_empty() { Fact::of_type(ty) } else { Fact::integers(fitted) }
}

fn dynamic(operation: Dynamic, operands: &[Fact]) -> Fact {
    match (operation, operands) {
        (Dynamic::To(kind), [value]) => value.converted(kind),
        (Dynamic::Scan(kind), _) => Fact::of_kind(kind),
        (Dynamic::Random, _) => Fact::integers(RANDOM).tagged(Kinds::of(Kind::Int)),
        (_, [first, rest @ ..]) if operation.works_in_first_kind() => {
            first.kinds.iter().fold(Fact::NOTHING, |all, kind| {
                let second = rest.first().unwrap_or(first).converted(kind);
                all.join(&in_kind(operation, kind, &first.part(kind), &second).converted(kind))
            })
        }
        (Dynamic::Binary(operator), [left, right]) => {
            arithmetic(operator, &left.converted(Kind::Int), &right.converted(Kind::Int))
                .converted(Kind::Int)
        }
        _ => Fact::NOTHING,
    }
}

/// An operation on two values that both have `kind`.
fn in_kind(operation: Dynamic, kind: Kind, left: &Fact, right: &Fact) -> Fact {
    let ty = if kind == Kind::Float { Type::Float } else { Type::Int };
    let zero = Fact::integers(Interval::single(0)).converted(kind);
    let truth = |value| compare(Comparison::NotEqual, ty, value, &zero);
    match operation {
        _ if left.is_nothing() => Fact::NOTHING,
        Dynamic::Binary(operator) if kind == Kind::Float => {
            Fact::float(left.floats.apply(operator, right.floats))
        }
        Dynamic::Binary(operator) => arithmetic(operator, left, right),
        Dynamic::Negate if kind == Kind::Float => Fact::float(left.floats.negated()),
        Dynamic::Negate => arithmetic(Operator::Subtract, &zero, left),
        Dynamic::Compare(comparison) => Fact::integers(compare(comparison, ty, left, right)),
        Dynamic::Both => Fact::integers(truth(left).apply(Operator::Multiply, truth(right))),
        Dynamic::Either => Fact::integers(
            truth(left)
                .apply(Operator::Add, truth(right))
                .compare(Comparison::NotEqual, Interval::single(0)),
        ),
        _ => *right,
    }
}

/// Integer arithmetic, in which a pointer plus or minus a number stays within its objects.
pub fn arithmetic(operator: Operator, left: &Fact, right: &Fact) -> Fact {
    let apply = |left: Interval, right| left.apply(operator, right).wrapped(Interval::INT);
    let moved = |pointer: &Fact, by: &Fact| match apply(pointer.offsets, by.numbers) {
        offsets if offsets.is_empty() => Fact::NOTHING,
        offsets => Fact { objects: pointer.objects, offsets, ..Fact::NOTHING },
    };
    let plain = Fact {
        anchors: left.anchors | right.anchors,
        ..Fact::integers(apply(left.numbers, right.numbers))
    };
    match (operator, left.objects.is_empty(), right.objects.is_empty()) {
        (_, true, true) => plain,
        (Operator::Add | Operator::Subtract, false, true) => plain.join(&moved(left, right)),
        (Operator::Add, true, false) => plain.join(&moved(right, left)),
        _ => Fact {
            numbers: Interval::INT,
            objects: left.objects.union(right.objects),
            offsets: Interval::INT,
            ..plain
        },
    }
}

/// Whether a comparison can fail (0) and whether it can hold (1).
pub fn compare(comparison: Comparison, ty: Type, left: &Fact, right: &Fact) -> Interval {
    match ty {
        Type::Word | Type::Int => left.range().compare(comparison, right.range()),
        Type::Float => left.floats.compare(comparison, right.floats),
        Type::Real | Type::Union => Interval::TRUTH,
        Type::Any => left.kinds.iter().fold(Interval::EMPTY, |all, kind| {
            let ty = if kind == Kind::Float { Type::Float } else { Type::Int };
            all.join(compare(comparison, ty, &left.part(kind), &right.converted(kind)))
        }),
    }
}

/// What `value` can be, given that it compares with `other` in this way.
pub fn refine(value: &Fact, comparison: Comparison, other: &Fact, is_left: bool) -> Fact {
    let (first, second) = if is_left { (value, other) } else { (other, value) };
    let is_whole = |fact: &Fact| {
        matches!(fact.floats, Floats::Whole(_) | Floats::None)
            && fact.range().is_within(super::floats::EXACT)
    };
    // The second operand is converted to the kind of the first, which must not round or wrap it.
    let is_exact = (first.floats == Floats::None || (is_whole(value) && is_whole(other)))
        && (!first.kinds.contains(Kind::Char) || fits_char(second));
    if !is_exact {
        return *value;
    }
    let limit = other.range().join(other.floats.to_integers());
    let mut refined = Fact { numbers: value.numbers.satisfying(comparison, limit), ..*value };
    if let Floats::Whole(whole) = value.floats {
        refined.floats = Floats::from_integers(whole.satisfying(comparison, limit));
    }
    if value.pointer_range().satisfying(comparison, limit).is_empty() {
        (refined.objects, refined.offsets) = (Objects::EMPTY, Interval::EMPTY);
    }
    if value.kinds.is_empty() {
        return refined;
    }
    value.kinds.iter().fold(Fact::NOTHING, |all, kind| all.join(&refined.part(kind)))
}

fn fits_char(fact: &Fact) -> bool {
    fact.range().join(fact.floats.to_integers()).is_within(Interval::CHAR)
}
