//! Comparisons. The machine tests only the sign and the zero of AC, and a difference may overflow,
//! so the bounds of the operands decide how short the code can be.

use super::Selector;
use crate::backend::mvn::Form;
use crate::backend::mvn::code::{Item, Op, Test, Width, fits_word};
use crate::backend::mvn::library::Name;
use crate::backend::mvn::symbols::Symbol;
use crate::backend::trees::Expression;
use crate::ir::{Comparison, Constant, Type};
use crate::machine::mvn::{OPERAND_MASK, Opcode};
use crate::options::Integers;

/// Where to go if a condition holds, and where if not.
type Targets = [Symbol; 2];

impl Selector<'_, '_> {
    /// Leaves 1 or 0 in AC.
    pub(super) fn truth(&mut self, comparison: Comparison, ty: Type, operands: &[Expression]) {
        let [yes, no, end] = [(); 3].map(|()| self.new_label());
        let start = self.code.len();
        self.branch(comparison, ty, operands, [yes, no]);
        let is_jump = |item: &&Item| matches!(item.op, Op::Jump(_, to) if to == yes || to == no);
        let jumps: Vec<_> = self.code[start..].iter().filter(is_jump).map(|it| &it.op).collect();
        if let [&Op::Jump(test, target), _] = jumps[..]
            && self.context.form != Form::Plain
        {
            self.code.truncate(self.code.len() - 2);
            self.routine(if test == Test::Zero { Name::IsZero } else { Name::IsNegative });
            if target == no {
                self.routine(Name::IsZero);
            }
            return;
        }
        self.push(Op::Label(no));
        self.load_number(0);
        self.push(Op::Jump(Test::Always, end));
        self.push(Op::Label(yes));
        self.load_number(1);
        self.push(Op::Label(end));
    }

    pub(super) fn branch(
        &mut self,
        comparison: Comparison,
        ty: Type,
        operands: &[Expression],
        [yes, no]: Targets,
    ) {
        let (left, right) = (&operands[0], &operands[1]);
        let is_short = ty == Type::Word || (self.is_short(left) && self.is_short(right));
        let width = if is_short { Width::Word } else { Width::Wide };
        match comparison {
            Comparison::Equal => self.equal(left, right, width, [yes, no]),
            Comparison::NotEqual => self.equal(left, right, width, [no, yes]),
            Comparison::Less => self.less(left, right, width, [yes, no]),
            Comparison::Greater => self.less(right, left, width, [yes, no]),
            Comparison::GreaterOrEqual => self.less(left, right, width, [no, yes]),
            Comparison::LessOrEqual => self.less(right, left, width, [no, yes]),
        }
    }

    fn decide(&mut self, test: Test, [yes, no]: Targets) {
        self.push(Op::Jump(test, yes));
        self.push(Op::Jump(Test::Always, no));
    }

    fn equal(&mut self, left: &Expression, right: &Expression, width: Width, targets: Targets) {
        let (left, right) =
            if self.goes_first(right, left, width) { (right, left) } else { (left, right) };
        match width {
            Width::Word => self.arithmetic(Opcode::Subtract, left, right),
            Width::Wide => self.apply(Name::IntCompare, left, right),
        }
        self.decide(Test::Zero, targets);
    }

    fn less(&mut self, left: &Expression, right: &Expression, width: Width, [yes, no]: Targets) {
        match (left.operand().integer(), right.operand().integer()) {
            (_, Some(limit)) => return self.below(left, limit.into(), width, [yes, no]),
            (Some(limit), _) => return self.below(right, i64::from(limit) + 1, width, [no, yes]),
            _ => {}
        }
        let ((a, b), (c, d)) = (self.bounds(left), self.bounds(right));
        if width == Width::Word && (fits_word((a - d, b - c)) || self.may_overflow()) {
            self.arithmetic(Opcode::Subtract, left, right);
        } else if width == Width::Word && c >= 0 {
            let place = self.settle(right, width);
            self.word(left);
            self.push(Op::Jump(Test::Negative, yes));
            self.push(Op::at(Opcode::Subtract, place));
        } else if self.goes_first(right, left, width) {
            self.order(right, left, width);
            self.push(Op::Jump(Test::Zero, no));
            return self.decide(Test::Negative, [no, yes]);
        } else {
            self.order(left, right, width);
        }
        self.decide(Test::Negative, [yes, no]);
    }

    fn order(&mut self, left: &Expression, right: &Expression, width: Width) {
        match width {
            Width::Word => self.word_routine(Name::Order, left, right),
            Width::Wide => self.apply(Name::IntCompare, left, right),
        }
    }

    /// The manual compares by subtracting, and `-O0 --unchecked` asks for the manual's code.
    fn may_overflow(&self) -> bool {
        self.context.form == Form::Plain
            && self.context.job.plan.integers == Integers::UncheckedWord
            && self.forest.function.summary.is_none()
    }

    fn below(&mut self, value: &Expression, limit: i64, width: Width, [yes, no]: Targets) {
        let (least, most) = self.bounds(value);
        if limit <= least || limit > most {
            // It is evaluated all the same, since it may stop the program.
            self.word(value);
            return self.push(Op::Jump(Test::Always, if limit > most { yes } else { no }));
        }
        match width {
            Width::Word => return self.word_below(value, limit as i16, [yes, no]),
            Width::Wide if limit == 0 => {
                let high = self.resting(value, width).unwrap_or_else(|| {
                    self.evaluate(value, width);
                    Name::Int.into()
                });
                self.push(Op::Load(Width::Word, high));
            }
            Width::Wide => {
                self.evaluate(value, width);
                let limit = self.symbols.constant(Constant::Int(limit as i32), width);
                self.push(Op::Apply(Name::IntCompare, limit));
            }
        }
        self.decide(Test::Negative, [yes, no]);
    }

    fn word_below(&mut self, value: &Expression, limit: i16, [yes, no]: Targets) {
        let (least, most) = self.bounds(value);
        let is_safe = fits_word((least - i64::from(limit), most - i64::from(limit)))
            || (self.may_overflow() && i8::try_from(limit).is_ok());
        // Turning the subtraction round spares a JP when the code for `yes` comes next.
        if is_safe
            && self.context.form != Form::Dense
            && self.following == Some(yes)
            && (1..=OPERAND_MASK as i16).contains(&limit)
            && let Some(place) = self.resting(value, Width::Word)
        {
            self.load_number(limit - 1);
            self.push(Op::at(Opcode::Subtract, place));
            return self.decide(Test::Negative, [no, yes]);
        }
        self.word(value);
        match limit {
            0 => return self.decide(Test::Negative, [yes, no]),
            _ if is_safe => {}
            1 => {
                self.push(Op::Jump(Test::Negative, yes));
                return self.decide(Test::Zero, [yes, no]);
            }
            2.. => self.push(Op::Jump(Test::Negative, yes)),
            _ => self.push(Op::Jump(Test::NotNegative, no)),
        }
        self.with_number(Opcode::Subtract, limit);
        self.decide(Test::Negative, [yes, no]);
    }
}
