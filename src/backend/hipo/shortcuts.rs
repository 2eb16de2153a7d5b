//! Calls to the runtime that the bounds of their operands make needless.

use super::arrays::bounds;
use super::code::{Global, Op};
use super::select::Emitter;
use crate::analysis::Interval;
use crate::backend::trees::{Expression, Tree, meaning};
use crate::ir::{Operand, Operation, Operator, Type};
use crate::machine::hipo::{self, Instruction};
use crate::options::Level;

/// 1.5 * 2^52. Doubles of this size have no fraction, so adding it rounds to a whole number.
const ROUNDER: f64 = 6755399441055744.0;
const MODULUS: i64 = 1 << 32;
/// The integers that a float holds exactly.
const WHOLE_FLOATS: Interval = Interval { low: -(1 << 24), high: 1 << 24 };

#[derive(Clone, Copy)]
pub enum Shortcut {
    Unchanged,
    Negate,
    /// The machine's own operation, which cannot overflow here.
    Exact(Operator),
    /// A sum or a difference that can pass only the greatest int.
    WrapDown(Operator),
    /// One that can pass only the least.
    WrapUp(Operator),
    /// The first operand times a constant.
    Scale(i64),
    /// The first operand over a positive constant, rounded down.
    Floor(i64),
    /// What that leaves.
    Modulo(i64),
}

impl Emitter<'_> {
    pub fn shortcut(&self, call: &Tree) -> Option<Shortcut> {
        let left = self.range(call.operands.first()?);
        match meaning(self.context.job.module, &call.instruction.operation) {
            Operation::ToChar(_) if left.is_within(Interval::CHAR) => Some(Shortcut::Unchanged),
            Operation::Convert { from: Type::Int, to: Type::Float } => {
                left.is_within(WHOLE_FLOATS).then_some(Shortcut::Unchanged)
            }
            Operation::Negate(Type::Int) if left.low > Interval::INT.low => Some(Shortcut::Negate),
            Operation::Checked(operator) => {
                let exact = left.apply(operator, self.range(&call.operands[1]));
                exact.is_within(Interval::WORD).then_some(Shortcut::Exact(operator))
            }
            Operation::Binary(
                operator @ (Operator::Add | Operator::Subtract | Operator::Multiply),
                Type::Int,
            ) => self.wrapping(operator, call),
            Operation::Binary(operator, Type::Word | Type::Int) => {
                by_constant(operator, left, call.operands[1].operand().integer()?.into())
            }
            _ => None,
        }
    }

    /// An overflow is also ruled out if its wrapped value would break the bounds of the result.
    fn wrapping(&self, operator: Operator, call: &Tree) -> Option<Shortcut> {
        let exact = self.range(&call.operands[0]).apply(operator, self.range(&call.operands[1]));
        let result = bounds(self.forest.function, call.instruction.results[0].into());
        let is_quick = operator != Operator::Multiply && self.context.job.plan.level == Level::O2;
        match (exact.low + MODULUS <= result.high, exact.high - MODULUS >= result.low) {
            (false, false) => Some(Shortcut::Exact(operator)),
            (false, true) if is_quick => Some(Shortcut::WrapDown(operator)),
            (true, false) if is_quick => Some(Shortcut::WrapUp(operator)),
            _ => None,
        }
    }

    fn range(&self, expression: &Expression) -> Interval {
        let own = bounds(self.forest.function, expression.operand());
        match expression {
            Expression::Tree(tree) if tree.instruction.operation == Operation::Copy => {
                Some(own.meet(self.range(&tree.operands[0]))).filter(|both| !both.is_empty())
            }
            _ => None,
        }
        .unwrap_or(own)
    }

    pub fn take_shortcut(&mut self, shortcut: Shortcut, operands: &[Expression]) {
        let first = &operands[0];
        match shortcut {
            Shortcut::Unchanged => self.value(first),
            Shortcut::Negate => self.apply(operands, Instruction::Negate),
            Shortcut::Exact(operator) => self.arithmetic(operator, operands),
            Shortcut::WrapDown(operator) => {
                self.arithmetic(operator, operands);
                self.wrap(hipo::Operator::Greater, Interval::INT.high, Op::SUBTRACT);
            }
            Shortcut::WrapUp(operator) => {
                self.arithmetic(operator, operands);
                self.wrap(hipo::Operator::Less, Interval::INT.low, Op::ADD);
            }
            Shortcut::Scale(factor) => {
                self.value(first);
                self.emit([Op::Whole(factor), Op::MULTIPLY]);
            }
            Shortcut::Floor(divisor) => {
                self.value(first);
                self.floor(divisor);
            }
            Shortcut::Modulo(divisor) => {
                self.value_twice(first);
                self.floor(divisor);
                self.emit([Op::Whole(divisor), Op::MULTIPLY, Op::SUBTRACT]);
            }
        }
    }

    fn wrap(&mut self, is_beyond: hipo::Operator, limit: i64, correct: Op) {
        self.repeat_top();
        self.emit([Op::Whole(limit), Op::binary(is_beyond)]);
        self.emit([Op::Whole(MODULUS), Op::MULTIPLY, correct]);
    }

    /// Moves every dividend to within a half of its quotient, and rounds to the nearest.
    fn floor(&mut self, divisor: i64) {
        self.emit([Op::Real((divisor - 1) as f64 / 2.0), Op::SUBTRACT]);
        self.emit([Op::Whole(divisor), self.context.divide()]);
        self.emit([Op::Real(ROUNDER), Op::ADD, Op::Real(ROUNDER), Op::SUBTRACT]);
    }

    fn value_twice(&mut self, expression: &Expression) {
        if let Expression::Leaf(Operand::Local(local)) = *expression {
            self.emit([Op::Load(self.cell(local)); 2]);
        } else {
            self.value(expression);
            self.repeat_top();
        }
    }

    fn repeat_top(&mut self) {
        self.emit([
            Op::store(Global::Scratch),
            Op::load(Global::Scratch),
            Op::load(Global::Scratch),
        ]);
    }
}

fn by_constant(operator: Operator, left: Interval, right: i64) -> Option<Shortcut> {
    let power = 1 << (right & 31);
    let is_natural = left.low >= 0 && right > 0;
    match operator {
        Operator::Divide if is_natural => Some(Shortcut::Floor(right)),
        Operator::Remainder if is_natural => Some(Shortcut::Modulo(right)),
        Operator::ShiftRight => Some(Shortcut::Floor(power)),
        Operator::ShiftLeft => {
            let shifted = Interval { low: left.low * power, high: left.high * power };
            shifted.is_within(Interval::INT).then_some(Shortcut::Scale(power))
        }
        Operator::And if right >= 0 && right & (right + 1) == 0 => {
            Some(Shortcut::Modulo(right + 1))
        }
        _ => None,
    }
}
