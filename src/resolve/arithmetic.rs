//! TAC's conversions, arithmetic, comparisons, input and output, in typed code.

use super::emitter::{Emitter, Job, Tagged, number, word};
use crate::analysis::{Interval, Kinds};
use crate::ir::{
    Comparison, Condition, Dynamic, Fault, Format, Kind, Operand, Operation, Operator, Type,
};
use crate::options::Integers;

/// The kinds that compute differently from one another.
fn classes() -> [Kinds; 3] {
    [Kinds::of(Kind::Float), Kinds::of(Kind::Char), Kinds::WIDE]
}

fn class_count(kinds: Kinds) -> usize {
    classes().iter().filter(|class| !class.intersection(kinds).is_empty()).count()
}

/// A value that is about to be converted: all that matters is whether it is a float. Forgetting the
/// rest lets more call sites share one generated function.
pub fn as_source(value: Tagged) -> Tagged {
    match (value.kinds.contains(Kind::Float), value.kinds.without(Kind::Float).is_empty()) {
        (true, true) => value,
        (true, false) => value.among(Kinds::of(Kind::Float).union(Kinds::WIDE)),
        (false, _) => value.among(Kinds::of(Kind::Int)),
    }
}

/// A first operand, of which only the class matters.
fn as_model(value: Tagged) -> Tagged {
    let is_wide = !value.kinds.intersection(Kinds::WIDE).is_empty();
    if is_wide {
        value.among(value.kinds.without(Kind::Addr).union(Kinds::of(Kind::Int)))
    } else {
        value
    }
}

impl Emitter<'_, '_> {
    /// The payload of a value converted to `kind`.
    pub fn convert(&mut self, value: Tagged, kind: Kind) -> Operand {
        let kind = if kind == Kind::Addr { Kind::Int } else { kind };
        let (value, ty) = (as_source(value), self.payload_type(Kinds::of(kind)));
        match (value.kinds.as_single(), kind) {
            (None, _) => self.by_class(
                Job::Operation(Dynamic::To(kind)),
                &[value],
                ty,
                |inner, [value, _]| inner.convert(value, kind),
            ),
            (Some(Kind::Float), Kind::Float) => self.payload_as(value, Type::Float),
            (Some(Kind::Float), _) => {
                let float = self.payload_as(value, Type::Float);
                let int = self.folded(
                    Type::Int,
                    Operation::Convert { from: Type::Float, to: Type::Int },
                    &[float],
                );
                if kind == Kind::Char {
                    self.folded(ty, Operation::ToChar(Type::Int), &[int])
                } else {
                    self.admit(int)
                }
            }
            (Some(_), Kind::Float) => {
                let int = self.payload_as(value, Type::Int);
                self.folded(ty, Operation::Convert { from: Type::Int, to: Type::Float }, &[int])
            }
            (Some(_), Kind::Char) if value.range.is_within(Interval::CHAR) => {
                self.payload_as(value, ty)
            }
            (Some(_), Kind::Char) => {
                let whole = self.payload_as(value, self.integer_type());
                self.folded(ty, Operation::ToChar(self.integer_type()), &[whole])
            }
            (Some(_), _) => self.payload_as(value, ty),
        }
    }

    /// Calls a generated function that runs `arm` for the class of the first of one or two values.
    fn by_class(
        &mut self,
        job: Job,
        values: &[Tagged],
        ty: Type,
        arm: impl Fn(&mut Emitter, [Tagged; 2]) -> Operand,
    ) -> Operand {
        let write = |inner: &mut Emitter, _: &[Operand], values: &[Tagged]| {
            inner.switch(values[0], &classes(), |inner, first| {
                let payload = arm(inner, [first, values[values.len() - 1]]);
                let result = inner.payload_as(Tagged { payload, ..first }, ty);
                inner.give(&[result]);
            });
        };
        self.outlined(job, (&[], values), &[ty], write)[0].into()
    }

    /// An operation that works in the kind of its first operand.
    pub fn in_first_kind(&mut self, operation: Dynamic, first: Tagged, second: Tagged) -> Tagged {
        let is_logical = matches!(
            operation,
            Dynamic::Compare(_) | Dynamic::Both | Dynamic::Either | Dynamic::Like
        );
        let model = as_model(if is_logical { without_needless_char(first, second) } else { first });
        let payload = match model.kinds.as_single() {
            Some(kind) => self.in_kind(operation, kind, model, second),
            None => {
                let values =
                    &[model, as_source(second)][..if operation == Dynamic::Negate { 1 } else { 2 }];
                let arm = |inner: &mut Emitter, [first, second]: [Tagged; 2]| {
                    inner.in_first_kind(operation, first, second).payload
                };
                self.by_class(
                    Job::Operation(operation),
                    values,
                    self.payload_type(model.kinds),
                    arm,
                )
            }
        };
        Tagged { payload, range: Interval::INT, ..first }
    }

    fn in_kind(
        &mut self,
        operation: Dynamic,
        kind: Kind,
        first: Tagged,
        second: Tagged,
    ) -> Operand {
        let ty = self.payload_type(Kinds::of(kind));
        let left = self.payload_as(first, ty);
        let right = if operation == Dynamic::Negate { left } else { self.convert(second, kind) };
        let mut truth = |operand| {
            self.folded(
                Type::Word,
                Operation::Compare(Comparison::NotEqual, ty),
                &[operand, ty.zero().into()],
            )
        };
        let result = match operation {
            Dynamic::Both => {
                let both = [truth(left), truth(right)];
                self.builder.value(
                    Type::Word,
                    Operation::Binary(Operator::Multiply, Type::Word),
                    &both,
                )
            }
            Dynamic::Either => {
                let both = [truth(left), truth(right)];
                let count = self.builder.value(
                    Type::Word,
                    Operation::Binary(Operator::Add, Type::Word),
                    &both,
                );
                self.builder.value(
                    Type::Word,
                    Operation::Compare(Comparison::NotEqual, Type::Word),
                    &[count, word(0)],
                )
            }
            Dynamic::Compare(comparison) => {
                self.builder.value(Type::Word, Operation::Compare(comparison, ty), &[left, right])
            }
            Dynamic::Negate => self.builder.value(ty, Operation::Negate(ty), &[left]),
            Dynamic::Binary(operator) => self.binary(operator, kind, [left, right], second.range),
            _ => return right,
        };
        match (kind, operation) {
            (Kind::Char, Dynamic::Negate | Dynamic::Binary(_)) => {
                self.builder.value(ty, Operation::ToChar(ty), &[result])
            }
            (Kind::Float, _) if self.type_of(result) == Type::Word => {
                self.convert(Tagged::of(Kind::Int, result), kind)
            }
            _ => result,
        }
    }

    /// `divisors` is what the second operand could be before it was converted.
    fn binary(
        &mut self,
        operator: Operator,
        kind: Kind,
        operands: [Operand; 2],
        divisors: Interval,
    ) -> Operand {
        let ty = self.type_of(operands[0]);
        let divides = matches!(operator, Operator::Divide | Operator::Remainder);
        let is_safe = operands[1]
            .integer()
            .map_or(kind == Kind::Int && !divisors.contains(0), |divisor| divisor != 0);
        if divides && kind != Kind::Float && !is_safe {
            self.builder.fault_if(
                Comparison::Equal,
                [operands[1], number(ty, 0)],
                Fault::DivisionByZero,
            );
        }
        let is_checked = kind == Kind::Int && self.shared.integers == Integers::Word && !divides;
        self.builder.value(
            ty,
            if is_checked { Operation::Checked(operator) } else { Operation::Binary(operator, ty) },
            &operands,
        )
    }

    /// `mod` and the operations on bits, which always work in int.
    pub fn in_int(&mut self, operator: Operator, left: Tagged, right: Tagged) -> Tagged {
        let operands = [self.convert(left, Kind::Int), self.convert(right, Kind::Int)];
        if operator == Operator::Remainder {
            return Tagged::of(Kind::Int, self.binary(operator, Kind::Int, operands, right.range));
        }
        let operands = operands.map(|operand| self.resize(operand, Type::Int));
        let bits = self.builder.value(Type::Int, Operation::Binary(operator, Type::Int), &operands);
        Tagged::of(Kind::Int, self.admit(bits))
    }

    pub fn condition(
        &mut self,
        comparison: Comparison,
        first: Tagged,
        second: Tagged,
    ) -> Condition {
        let model = as_model(without_needless_char(first, second));
        if let Some(kind) = model.kinds.as_single() {
            let ty = self.payload_type(model.kinds);
            return Condition {
                comparison,
                ty,
                operands: [self.payload_as(model, ty), self.convert(second, kind)],
            };
        }
        let answer = self.by_class(
            Job::Test(comparison),
            &[model, as_source(second)],
            Type::Word,
            |inner, [first, second]| {
                let Condition { ty, operands, .. } = inner.condition(comparison, first, second);
                inner.builder.value(Type::Word, Operation::Compare(comparison, ty), &operands)
            },
        );
        Condition { comparison: Comparison::NotEqual, ty: Type::Word, operands: [answer, word(0)] }
    }

    pub fn print(&mut self, value: Tagged) {
        let Some(kind) = value.kinds.as_single() else {
            self.outlined(
                Job::Operation(Dynamic::Print),
                (&[], &[value]),
                &[],
                |inner, _, values| {
                    inner.switch(
                        values[0],
                        &[Kind::Char, Kind::Float, Kind::Addr, Kind::Int].map(Kinds::of),
                        |inner, value| {
                            inner.print(value);
                            inner.give(&[]);
                        },
                    );
                },
            );
            return;
        };
        let format = self.format(kind);
        let payload = self.payload_as(value, format.ty());
        self.builder.emit(&[], Operation::Print(format), &[payload]);
    }

    pub fn scan(&mut self, kind: Kind) -> Tagged {
        let format = self.format(kind);
        Tagged::of(kind, self.builder.value(format.ty(), Operation::Scan(format), &[]))
    }

    fn format(&self, kind: Kind) -> Format {
        match kind {
            Kind::Char => Format::Char,
            Kind::Int if self.integer_type() == Type::Word => Format::Word,
            Kind::Int => Format::Int,
            Kind::Float => Format::Float,
            Kind::Addr => Format::Address,
        }
    }
}

/// A char is tested like an int, unless converting the other operand to char could change it.
fn without_needless_char(first: Tagged, second: Tagged) -> Tagged {
    let is_needless = first.kinds.contains(Kind::Char)
        && class_count(first.kinds) > 1
        && second.range.is_within(Interval::CHAR);
    if is_needless {
        first.among(first.kinds.without(Kind::Char).union(Kinds::of(Kind::Int)))
    } else {
        first
    }
}
