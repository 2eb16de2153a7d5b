//! MaqHipo's arithmetic on doubles, in the types that the other machines have.

use super::emit::{Emitter, Routine};
use crate::ir::{self, Comparison, Constant, Fault, Operand, Operation, Terminator, Type};
use crate::machine::hipo::{Division, Instruction, Operator};

/// 1.5 * 2^52. Doubles of this size have no fraction, so adding it rounds to a whole number.
pub const ROUNDER: f64 = 6755399441055744.0;

/// The greatest whole number that is kept. The range is symmetric, so that negating never wraps.
pub const WHOLE_LIMIT: i32 = i32::MAX;

/// What becomes of the numbers that may not be whole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// They are floats.
    Rounded,
    /// The program counts on double precision, so they are fractions.
    ///
    /// A fraction may be divided by a whole number and moved by halves. If the true result is then
    /// a multiple of a half, so was each step, and doubles got it exactly; if not, they erred by
    /// too little to cross one. So rounding it, or comparing it with a whole number, gives
    /// MaqHipo's answer. Any other use stops the program unless the fraction is whole.
    Exact,
}

impl Mode {
    pub fn of(code: &[Instruction]) -> Mode {
        let needs_double = |instruction: &Instruction| match *instruction {
            Instruction::Constant(number) => {
                number == ROUNDER || (number != 0.0 && !(number as f32).is_normal())
            }
            _ => false,
        };
        if code.iter().any(needs_double) { Mode::Exact } else { Mode::Rounded }
    }
}

#[derive(Clone, Copy)]
pub enum Number {
    /// An int within [`WHOLE_LIMIT`].
    Whole(Operand),
    Float(Operand),
    /// Two whole numbers, of which the second is positive.
    Fraction([Operand; 2]),
    /// A constant beyond [`WHOLE_LIMIT`]. No variable holds one.
    Huge(f64),
}

pub fn small_whole(number: f64) -> Option<i32> {
    (number.fract() == 0.0 && number.abs() <= WHOLE_LIMIT.into()).then_some(number as i32)
}

pub fn int(number: impl Into<i64>) -> Operand {
    Constant::Int(number.into() as i32).into()
}

impl Number {
    /// `None` if only a double can stand for this constant.
    pub fn constant(number: f64, mode: Mode) -> Option<Number> {
        match (small_whole(number), mode) {
            (Some(whole), _) => Some(Number::Whole(int(whole))),
            _ if number.fract() == 0.0 => Some(Number::Huge(number)),
            (_, Mode::Rounded) => Some(Number::Float(Constant::Float(number as f32).into())),
            (_, Mode::Exact) => Some(Number::Fraction([int(small_whole(2.0 * number)?), int(2)])),
        }
    }

    pub fn is_real(self) -> bool {
        matches!(self, Number::Float(_) | Number::Fraction(_))
    }
}

impl Emitter<'_> {
    /// The number as an int. The program stops if it is not one.
    pub fn whole(&mut self, number: Number) -> Operand {
        match number {
            Number::Whole(whole) => whole,
            Number::Float(float) => self.call_for_value(Routine::WholeFloat, &[float]),
            Number::Fraction(parts) => self.call_for_value(Routine::WholeFraction, &parts),
            Number::Huge(_) => {
                self.builder.terminate(Terminator::Fault(Fault::InexactNumber));
                int(0)
            }
        }
    }

    pub fn float(&mut self, number: Number) -> Operand {
        match number {
            Number::Float(float) => float,
            Number::Huge(number) => Constant::Float(number as f32).into(),
            _ => {
                let whole = self.whole(number);
                let convert = Operation::Convert { from: Type::Int, to: Type::Float };
                self.builder.value(Type::Float, convert, &[whole])
            }
        }
    }

    pub fn fraction(&mut self, number: Number) -> [Operand; 2] {
        match number {
            Number::Fraction(parts) => parts,
            _ => [self.whole(number), int(1)],
        }
    }

    pub fn apply(&mut self, operator: ir::Operator, operands: [Operand; 2]) -> Operand {
        let ty = self.builder.function.type_of(operands[0]);
        self.builder.value(ty, Operation::Binary(operator, ty), &operands)
    }

    pub fn negate(&mut self, number: Number) -> Number {
        let mut negate = |ty, value: Operand| match value.integer() {
            Some(constant) => int(-constant),
            None => self.builder.value(ty, Operation::Negate(ty), &[value]),
        };
        match number {
            Number::Whole(whole) => Number::Whole(negate(Type::Int, whole)),
            Number::Float(float) => Number::Float(negate(Type::Float, float)),
            Number::Fraction([above, below]) => Number::Fraction([negate(Type::Int, above), below]),
            Number::Huge(number) => Number::Huge(-number),
        }
    }

    pub fn binary(&mut self, operator: Operator, left: Number, right: Number) -> Number {
        let comparison = match operator {
            Operator::Add => return self.add(ir::Operator::Add, left, right),
            Operator::Subtract => return self.add(ir::Operator::Subtract, left, right),
            Operator::Multiply => return self.multiply(left, right),
            Operator::Divide => return self.divide(self.subject.variant.divi, left, right),
            Operator::DivideReal => return self.divide(Division::Real, left, right),
            Operator::And => return self.count_true([left, right], 2),
            Operator::Or => return self.count_true([left, right], 1),
            Operator::Less => Comparison::Less,
            Operator::Greater => Comparison::Greater,
            Operator::Equal => Comparison::Equal,
            Operator::NotEqual => Comparison::NotEqual,
            Operator::LessOrEqual => Comparison::LessOrEqual,
            Operator::GreaterOrEqual => Comparison::GreaterOrEqual,
        };
        Number::Whole(self.compare(comparison, left, right))
    }

    fn in_floats(&mut self, operator: ir::Operator, left: Number, right: Number) -> Number {
        let operands = [self.float(left), self.float(right)];
        Number::Float(self.apply(operator, operands))
    }

    /// Also subtracts.
    fn add(&mut self, operator: ir::Operator, left: Number, right: Number) -> Number {
        if !left.is_real() && !right.is_real() {
            let right = if operator == ir::Operator::Add { right } else { self.negate(right) };
            let operands = [self.whole(left), self.whole(right)];
            return Number::Whole(self.sum(operands));
        }
        if self.subject.mode == Mode::Rounded {
            return self.in_floats(operator, left, right);
        }
        let right = if operator == ir::Operator::Add { right } else { self.negate(right) };
        let halves = match self.fraction(right) {
            [halves, below] if below == int(2) => halves,
            [above, below] => {
                let twice = self.sum([above, above]);
                self.whole(Number::Fraction([twice, below]))
            }
        };
        let [above, below] = self.fraction(left);
        Number::Fraction(self.call(Routine::AddHalves, &[above, below, halves]))
    }

    /// A constant step needs only one test, which the optimiser can often remove.
    fn sum(&mut self, [left, right]: [Operand; 2]) -> Operand {
        let (beyond, edge) = match right.integer() {
            Some(step @ 0..) => (Comparison::Greater, WHOLE_LIMIT - step),
            Some(step) => (Comparison::Less, -WHOLE_LIMIT - step),
            None => return self.call_for_value(Routine::Sum, &[left, right]),
        };
        self.builder.fault_if(beyond, [left, int(edge)], Fault::InexactNumber);
        self.apply(ir::Operator::Add, [left, right])
    }

    fn multiply(&mut self, left: Number, right: Number) -> Number {
        if self.subject.mode == Mode::Rounded && (left.is_real() || right.is_real()) {
            return self.in_floats(ir::Operator::Multiply, left, right);
        }
        let left = self.whole(left);
        if let Number::Huge(_) = right {
            self.check_within(left, 0);
            return Number::Whole(int(0));
        }
        let right = self.whole(right);
        Number::Whole(match right.integer() {
            Some(factor) => {
                self.check_within(left, WHOLE_LIMIT / factor.abs().max(1));
                self.apply(ir::Operator::Multiply, [left, right])
            }
            None => self.call_for_value(Routine::Product, &[left, right]),
        })
    }

    fn divide(&mut self, division: Division, left: Number, right: Number) -> Number {
        let is_zero = self.compare(Comparison::Equal, right, Number::Whole(int(0)));
        self.builder.fault_if(Comparison::NotEqual, [is_zero, int(0)], Fault::DivisionByZero);
        match (division, self.subject.mode) {
            (Division::Real, Mode::Rounded) => self.in_floats(ir::Operator::Divide, left, right),
            (Division::Real, Mode::Exact) => {
                let ([above, below], divisor) = (self.fraction(left), self.whole(right));
                Number::Fraction(self.call(Routine::DivideFraction, &[above, below, divisor]))
            }
            (Division::Integer, Mode::Rounded) if left.is_real() || right.is_real() => {
                let operands = [self.float(left), self.float(right)];
                let quotient = self.apply(ir::Operator::Divide, operands);
                Number::Whole(self.call_for_value(Routine::Truncate, &[quotient]))
            }
            (Division::Integer, _) => {
                let operands = [self.whole(left), self.whole(right)];
                Number::Whole(self.apply(ir::Operator::Divide, operands))
            }
        }
    }

    /// Whether at least `wanted` of the numbers are 1, which alone counts as true.
    fn count_true(&mut self, numbers: [Number; 2], wanted: i32) -> Number {
        let truths =
            numbers.map(|each| self.compare(Comparison::Equal, each, Number::Whole(int(1))));
        let [count, wanted] =
            [self.apply(ir::Operator::Add, truths), int(wanted)].map(Number::Whole);
        Number::Whole(self.compare(Comparison::GreaterOrEqual, count, wanted))
    }

    /// Gives the int 1 or 0.
    pub fn compare(&mut self, comparison: Comparison, left: Number, right: Number) -> Operand {
        let operands = match (left, right) {
            (Number::Float(_), _) | (_, Number::Float(_)) => [self.float(left), self.float(right)],
            (_, Number::Huge(huge)) => return int(comparison.holds(0.0, huge)),
            (Number::Huge(huge), _) => return int(comparison.holds(huge, 0.0)),
            (Number::Whole(_), Number::Fraction(_)) => {
                return self.compare(comparison.swapped(), right, left);
            }
            (Number::Fraction([above, below]), _) => match self.whole(right) {
                zero if zero == int(0) => [above, zero],
                whole => [above, self.call_for_value(Routine::Product, &[whole, below])],
            },
            (Number::Whole(left), Number::Whole(right)) => [left, right],
        };
        let ty = self.builder.function.type_of(operands[0]);
        let truth = self.builder.value(Type::Word, Operation::Compare(comparison, ty), &operands);
        self.resize(truth, Type::Int)
    }

    pub fn resize(&mut self, value: Operand, to: Type) -> Operand {
        let from = self.builder.function.type_of(value);
        self.builder.value(to, Operation::Resize { from, to }, &[value])
    }

    fn check_within(&mut self, whole: Operand, bound: i32) {
        self.builder.fault_if(Comparison::Greater, [whole, int(bound)], Fault::InexactNumber);
        self.builder.fault_if(Comparison::Less, [whole, int(-bound)], Fault::InexactNumber);
    }
}
