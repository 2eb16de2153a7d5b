//! Short cuts round the 32-bit routines, for the small ints that most programs use.
//!
//! An int has its high half on top, so `LOAD(2); JUMPIF(0)` both tests that it is small and leaves
//! it as a word. When a test fails, the routine is called after all.

use super::code::{Address, Op};
use super::memory::halves;
use super::select::Emitter;
use crate::backend::trees::{Expression, meaning};
use crate::ir::{Comparison, FunctionId, Operation, Operator, Type};
use crate::machine::tam::{MAX_INT, Primitive};

/// An operand that costs nothing to evaluate again.
#[derive(Clone, Copy)]
enum Simple {
    /// Known to be small. The instruction pushes it as a word.
    Word(Op),
    Int(Address),
}

impl Emitter<'_> {
    pub fn call_or_expand(&mut self, callee: FunctionId, operands: &[Expression]) {
        use {Operation::Binary, Simple::*};
        let simple = match operands {
            [left, right] if self.is_hot => self.simple(left).zip(self.simple(right)),
            _ => None,
        };
        let Some((left, right)) = simple else { return self.call(callee, operands) };
        let slow = &|emitter: &mut Self| emitter.call(callee, operands);
        match (meaning(self.context.job.module, &Operation::Call(callee)), left, right) {
            (Operation::Compare(Comparison::Less, Type::Int), ..) => {
                self.on_words([left, right], &[Op::Primitive(Primitive::Lt)], slow)
            }
            (Binary(Operator::Remainder, Type::Int), ..) => {
                self.on_words([left, right], &[Op::Primitive(Primitive::Mod), Op::Literal(0)], slow)
            }
            // -32768 / -1 is not small.
            (Binary(Operator::Divide, Type::Int), _, Word(Op::Literal(1..))) => {
                self.on_words([left, right], &[Op::Primitive(Primitive::Div), Op::Literal(0)], slow)
            }
            (Binary(Operator::Add, Type::Int), Int(address), Word(Op::Literal(step)))
            | (Binary(Operator::Add, Type::Int), Word(Op::Literal(step)), Int(address))
                if (1..=MAX_INT).contains(&step.abs()) =>
            {
                self.add_small(address, step, slow)
            }
            (Binary(Operator::Subtract, Type::Int), Int(address), Word(Op::Literal(step)))
                if (1..=MAX_INT).contains(&step.abs()) =>
            {
                self.add_small(address, -step, slow)
            }
            _ => slow(self),
        }
    }

    fn simple(&self, expression: &Expression) -> Option<Simple> {
        if let Some(constant) = expression.operand().constant() {
            let [low, high] = halves(constant);
            return (high == 0).then_some(Simple::Word(Op::Literal(low)));
        }
        if let Expression::Tree(tree) = expression
            && tree.instruction.operation == (Operation::Resize { from: Type::Word, to: Type::Int })
        {
            return Some(Simple::Word(Op::Load(1, self.stored(&tree.operands[0])?)));
        }
        self.stored(expression).map(Simple::Int)
    }

    /// Runs `quick` on the operands as words if both are small, and else `slow`.
    fn on_words(&mut self, operands: [Simple; 2], quick: &[Op], slow: &dyn Fn(&mut Self)) {
        let done = self.program.label();
        let mut first_failure = None;
        for (operand, pushed) in operands.into_iter().zip(1..) {
            let address = match operand {
                Simple::Int(address) => address,
                Simple::Word(push) => {
                    self.emit(push);
                    continue;
                }
            };
            let is_small = self.program.label();
            self.emit(Op::Load(2, address));
            self.emit(Op::JumpIf(0, is_small));
            self.emit(Op::Pop(0, pushed));
            if let Some(label) = first_failure {
                self.emit(Op::Jump(label));
            } else {
                let label = *first_failure.insert(self.program.label());
                self.emit(Op::Label(label));
                slow(self);
                self.emit(Op::Jump(done));
            }
            self.emit(Op::Label(is_small));
        }
        quick.iter().for_each(|&op| self.emit(op));
        self.emit(Op::Label(done));
    }

    /// Adds `step` to the low half alone, unless that would carry. The int may be of any size.
    fn add_small(&mut self, address: Address, step: i32, slow: &dyn Fn(&mut Self)) {
        let (fits, done) = (self.program.label(), self.program.label());
        self.emit(Op::Load(1, address));
        self.emit(Op::Literal(MAX_INT * step.signum() - step));
        self.emit(Op::Primitive(if step > 0 { Primitive::Le } else { Primitive::Ge }));
        self.emit(Op::JumpIf(1, fits));
        slow(self);
        self.emit(Op::Jump(done));
        self.emit(Op::Label(fits));
        self.emit(Op::Load(1, address));
        self.emit(Op::Literal(step));
        self.emit(Op::Primitive(Primitive::Add));
        self.emit(Op::Load(1, address.plus(1)));
        self.emit(Op::Label(done));
    }
}
