//! Arithmetic.
//!
//! Evaluating a 32-bit integer at the width of a word gives its low word, and often needs no 32-bit
//! routine: the machine's own addition, subtraction and multiplication wrap.

use super::Selector;
use crate::backend::mvn::Form;
use crate::backend::mvn::code::{Op, Width};
use crate::backend::mvn::library::Name;
use crate::backend::mvn::symbols::Place;
use crate::backend::trees::{Expression, Tree};
use crate::ir::{Operand, Operation, Operator, Type, WORD_MAX};
use crate::machine::mvn::Opcode;

/// Whether at this width the operation gives just what its operand holds.
fn is_transparent(operation: &Operation, width: Width) -> bool {
    match operation {
        Operation::Copy | Operation::View(_) => true,
        Operation::Resize { .. } | Operation::Low => width == Width::Word,
        _ => false,
    }
}

fn wrapping_opcode(operator: Operator) -> Option<Opcode> {
    match operator {
        Operator::Add => Some(Opcode::Add),
        Operator::Subtract => Some(Opcode::Subtract),
        Operator::Multiply => Some(Opcode::Multiply),
        _ => None,
    }
}

/// Whether evaluating this as a word leaves INT alone.
pub(super) fn keeps_wide(value: &Expression) -> bool {
    let Expression::Tree(tree) = value else { return true };
    let stays_short = match tree.instruction.operation {
        Operation::Binary(operator, ty) => ty == Type::Word || wrapping_opcode(operator).is_some(),
        Operation::Compare(_, ty) => ty == Type::Word,
        Operation::High | Operation::Join => false,
        _ => true,
    };
    stays_short && tree.operands.iter().all(keeps_wide)
}

impl Selector<'_, '_> {
    /// Where the value already lies in memory, if it does.
    pub(super) fn resting(&mut self, value: &Expression, width: Width) -> Option<Place> {
        match value {
            Expression::Tree(tree) => self.resting_tree(tree, width),
            _ => match value.operand() {
                Operand::Constant(constant) => Some(self.symbols.constant(constant, width)),
                Operand::Local(local) => {
                    let place = Place::from(self.frames[self.id].symbol_of(local)?);
                    Some(if width == self.width_of(local) { place } else { place.low() })
                }
            },
        }
    }

    fn resting_tree(&mut self, tree: &Tree, width: Width) -> Option<Place> {
        match tree.instruction.operation {
            Operation::Load { array, offset } => {
                self.fixed_element(array, offset, &tree.operands[0], width)
            }
            ref other if is_transparent(other, width) => self.resting(&tree.operands[0], width),
            _ => None,
        }
    }

    /// Puts the value in memory, if it is not there.
    pub(super) fn settle(&mut self, value: &Expression, width: Width) -> Place {
        self.resting(value, width).unwrap_or_else(|| {
            self.evaluate(value, width);
            self.spill(width)
        })
    }

    /// Whether `value` is cheaper to have in an accumulator than `other` is.
    pub(super) fn goes_first(
        &mut self,
        value: &Expression,
        other: &Expression,
        width: Width,
    ) -> bool {
        let mut eagerness = |value: &Expression| match value.operand() {
            _ if self.resting(value, width).is_none() => 3,
            Operand::Local(local) if self.latest == Some(local) => 2,
            Operand::Local(_) => 1,
            Operand::Constant(_) => 0,
        };
        eagerness(value) > eagerness(other)
    }

    pub(super) fn word(&mut self, value: &Expression) {
        self.evaluate(value, Width::Word);
    }

    /// Leaves the value in the accumulator of that width.
    pub(super) fn evaluate(&mut self, value: &Expression, width: Width) {
        if let Expression::Tree(tree) = value {
            let outer = std::mem::replace(&mut self.span, tree.instruction.span);
            self.tree(tree, width);
            self.span = outer;
        } else {
            let place = self.resting(value, width).expect("a leaf has a place");
            self.push(Op::Load(width, place));
        }
    }

    pub(super) fn tree(&mut self, tree: &Tree, width: Width) {
        if let Some(place) = self.resting_tree(tree, width) {
            return self.push(Op::Load(width, place));
        }
        match (&tree.instruction.operation, &tree.operands[..]) {
            (operation, [inner]) if is_transparent(operation, width) => self.evaluate(inner, width),
            (&Operation::Load { array, offset }, [index]) => self.load(array, offset, index, width),
            _ if width == Width::Word => self.word_tree(tree),
            _ => self.wide_tree(tree),
        }
    }

    fn word_tree(&mut self, tree: &Tree) {
        match (&tree.instruction.operation, &tree.operands[..]) {
            (Operation::Negate(_), [value]) => self.negate(value),
            (&Operation::Binary(operator, ty), [left, right]) => match wrapping_opcode(operator) {
                Some(opcode) => self.arithmetic(opcode, left, right),
                None if ty == Type::Word => self.divide(operator, left, right),
                None => self.low_word(tree),
            },
            (&Operation::Checked(operator), [left, right]) => self.checked(operator, left, right),
            (&Operation::Compare(comparison, ty), operands) => self.truth(comparison, ty, operands),
            (Operation::ToChar(_), [value]) => {
                self.word(value);
                self.with_number(Opcode::Multiply, 256);
                self.routine(Name::HighByte);
            }
            (Operation::High, [value]) => {
                self.evaluate(value, Width::Wide);
                self.push(Op::Load(Width::Word, Name::IntLow.into()));
                self.routine(Name::IsNegative);
                self.push(Op::at(Opcode::Add, Name::Int));
            }
            _ => self.low_word(tree),
        }
    }

    fn low_word(&mut self, tree: &Tree) {
        self.wide_tree(tree);
        self.push(Op::Load(Width::Word, Name::IntLow.into()));
    }

    fn wide_tree(&mut self, tree: &Tree) {
        match (&tree.instruction.operation, &tree.operands[..]) {
            (Operation::Resize { .. }, [value]) => {
                self.word(value);
                self.routine(Name::IntWiden);
            }
            (Operation::Join, [high, low]) => self.word_routine(Name::IntJoin, high, low),
            (Operation::Negate(_), [value]) => self.wide_unary(Name::IntNegate, value),
            (&Operation::Binary(operator, _), [left, right]) => {
                self.wide_binary(operator, left, right)
            }
            (other, _) => unreachable!("{other:?} gives no 32-bit value"),
        }
    }

    fn wide_unary(&mut self, routine: Name, value: &Expression) {
        self.evaluate(value, Width::Wide);
        self.routine(routine);
    }

    fn wide_binary(&mut self, operator: Operator, left: &Expression, right: &Expression) {
        let routine = match operator {
            Operator::Add if left.operand() == right.operand() => {
                return self.wide_unary(Name::IntDouble, left);
            }
            Operator::Subtract if left.operand().integer() == Some(0) => {
                return self.wide_unary(Name::IntNegate, right);
            }
            Operator::ShiftLeft => return self.shift(Name::IntShiftLeft, left, right),
            Operator::ShiftRight => return self.shift(Name::IntShiftRight, left, right),
            Operator::Add => Name::IntAdd,
            Operator::Subtract => Name::IntSubtract,
            Operator::Multiply => Name::IntMultiply,
            Operator::Divide => Name::IntDivide,
            Operator::Remainder => Name::IntRemainder,
            Operator::And => Name::IntAnd,
            Operator::Or => Name::IntOr,
            Operator::Xor => Name::IntXor,
        };
        if operator.is_commutative() && self.goes_first(right, left, Width::Wide) {
            self.apply(routine, right, left)
        } else {
            self.apply(routine, left, right)
        }
    }

    /// Calls a routine with `left` in INT and the address of `right` in AC.
    pub(super) fn apply(&mut self, routine: Name, left: &Expression, right: &Expression) {
        if let Expression::Tree(tree) = right
            && let Operation::Load { array, offset } = tree.instruction.operation
            && keeps_wide(&tree.operands[0])
            && self.resting(right, Width::Wide).is_none()
        {
            self.evaluate(left, Width::Wide);
            self.address(array, offset, &tree.operands[0], 0);
            return self.routine(routine);
        }
        let place = self.settle(right, Width::Wide);
        self.evaluate(left, Width::Wide);
        self.push(Op::Apply(routine, place));
    }

    fn shift(&mut self, routine: Name, value: &Expression, count: &Expression) {
        self.both_accumulators(value, count);
        self.routine(routine);
    }

    /// Leaves `wide` in INT and `word` in AC.
    pub(super) fn both_accumulators(&mut self, wide: &Expression, word: &Expression) {
        let settled = (!keeps_wide(word)).then(|| self.settle(word, Width::Word));
        self.evaluate(wide, Width::Wide);
        match settled {
            Some(place) => self.push(Op::Load(Width::Word, place)),
            None => self.word(word),
        }
    }

    fn negate(&mut self, value: &Expression) {
        if self.context.form == Form::Plain {
            let place = self.settle(value, Width::Word);
            self.load_number(0);
            self.push(Op::at(Opcode::Subtract, place));
        } else {
            self.word(value);
            self.with_number(Opcode::Multiply, -1);
        }
    }

    pub(super) fn arithmetic(&mut self, opcode: Opcode, left: &Expression, right: &Expression) {
        let is_plain = self.context.form == Form::Plain;
        let (left, right) = match opcode {
            Opcode::Add | Opcode::Multiply if self.goes_first(right, left, Width::Word) => {
                (right, left)
            }
            Opcode::Subtract if left.operand().integer() == Some(0) => return self.negate(right),
            Opcode::Subtract if !is_plain && self.resting(right, Width::Word).is_none() => {
                if let Some(place) = self.resting(left, Width::Word) {
                    self.negate(right);
                    return self.push(Op::at(Opcode::Add, place));
                }
                (left, right)
            }
            _ => (left, right),
        };
        let place = self.settle(right, Width::Word);
        self.word(left);
        match (opcode, right.operand().integer()) {
            (Opcode::Add | Opcode::Subtract, Some(0)) => {}
            (Opcode::Add, Some(number @ -255..0)) => {
                self.with_number(Opcode::Subtract, -number as i16)
            }
            _ => self.push(Op::at(opcode, place)),
        }
    }

    /// Calls a routine with `left` in LEFT and `right` in AC.
    pub(super) fn word_routine(&mut self, routine: Name, left: &Expression, right: &Expression) {
        let place = self.settle(right, Width::Word);
        self.word(left);
        self.push(Op::Store(Width::Word, Name::Left.into()));
        self.push(Op::Load(Width::Word, place));
        self.routine(routine);
    }

    /// The machine's own division is used only on numbers that cannot be negative.
    fn divide(&mut self, operator: Operator, left: &Expression, right: &Expression) {
        let is_natural = self.bounds(left).0 >= 0 && self.bounds(right).0 >= 0;
        match (operator, is_natural) {
            (Operator::Divide, true) => self.arithmetic(Opcode::Divide, left, right),
            (Operator::Divide, false) => self.word_routine(Name::Divide, left, right),
            (_, false) => self.word_routine(Name::Remainder, left, right),
            (_, true) => {
                let divisor = self.settle(right, Width::Word);
                let dividend = self.settle(left, Width::Word);
                self.push(Op::Load(Width::Word, dividend));
                self.push(Op::at(Opcode::Divide, divisor));
                if let Some(number) = right.operand().integer() {
                    self.with_number(Opcode::Multiply, -number as i16);
                } else {
                    self.push(Op::at(Opcode::Multiply, divisor));
                    self.with_number(Opcode::Multiply, -1);
                }
                self.push(Op::at(Opcode::Add, dividend));
            }
        }
    }

    fn checked(&mut self, operator: Operator, left: &Expression, right: &Expression) {
        let ((a, b), (c, d)) = (self.bounds(left), self.bounds(right));
        let (opcode, routine, ends) = match operator {
            Operator::Add => (Opcode::Add, Name::CheckedAdd, [a + c, b + d, a + c, b + d]),
            Operator::Subtract => {
                (Opcode::Subtract, Name::CheckedSubtract, [a - d, b - c, a - d, b - c])
            }
            _ => (Opcode::Multiply, Name::CheckedMultiply, [a * c, a * d, b * c, b * d]),
        };
        if ends.iter().all(|end| end.abs() <= WORD_MAX.into()) {
            self.arithmetic(opcode, left, right);
        } else if ends.iter().all(|&end| u16::try_from(end).is_ok()) {
            self.arithmetic(opcode, left, right);
            self.push(Op::at(Opcode::JumpIfNegative, Name::FaultOverflow));
        } else if operator.is_commutative() && self.goes_first(right, left, Width::Word) {
            self.word_routine(routine, right, left);
        } else {
            self.word_routine(routine, left, right);
        }
    }
}
