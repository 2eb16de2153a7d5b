//! The instructions for each operation.

use super::Context;
use super::arrays::{self, Access, constant_index};
use super::code::{Callee, Cell, Global, Item, LEVELLER, Op, Program};
use super::lives::Moment;
use super::routines::{Routine, STUB_LENGTH};
use crate::backend::Refusal;
use crate::backend::slots::Slots;
use crate::backend::trees::{Expression, Forest, Home, Tree};
use crate::diagnostic::Diagnostic;
use crate::ir::{
    ArrayId, Comparison, Constant, Format, FunctionId, LocalId, Operand, Operation, Operator, Type,
};
use crate::machine::hipo::{self, Instruction};
use crate::source::Span;

pub struct Emitter<'a> {
    pub context: &'a Context<'a>,
    pub program: &'a mut Program,
    pub id: FunctionId,
    pub forest: &'a Forest<'a>,
    slots: &'a Slots,
    /// Whether the code follows the source step by step.
    pub is_plain: bool,
    pub moment: Moment,
    pub span: Span,
    /// The cells on the stack above the function's return address.
    pub depth: i32,
    deepest: i32,
    code: Vec<Item>,
    error: Option<Diagnostic>,
}

impl<'a> Emitter<'a> {
    pub fn new(
        context: &'a Context,
        program: &'a mut Program,
        id: FunctionId,
        forest: &'a Forest,
        slots: &'a Slots,
        is_plain: bool,
    ) -> Emitter<'a> {
        Emitter {
            context,
            program,
            id,
            forest,
            slots,
            is_plain,
            moment: Moment::default(),
            span: Span::NONE,
            depth: 0,
            deepest: 0,
            code: Vec::new(),
            error: None,
        }
    }

    /// The code, and the most cells that it has on the stack.
    pub fn finish(self) -> Result<(Vec<Item>, u32), Refusal> {
        match self.error {
            Some(error) => Err(Refusal(Box::new(error))),
            None => Ok((self.code, self.deepest as u32)),
        }
    }

    pub fn emit(&mut self, ops: impl IntoIterator<Item = Op>) {
        for op in ops {
            self.depth += op.growth();
            self.deepest = self.deepest.max(self.depth);
            self.code.push(Item { op, span: self.span });
        }
    }

    pub fn cell(&self, local: LocalId) -> Cell {
        Cell::Slot(self.id, self.slots.of[local].expect("a local that is loaded has a slot"))
    }

    pub fn statement(&mut self, tree: &Tree) {
        let instruction = tree.instruction;
        self.span = instruction.span;
        let is_read = |local: &LocalId| self.forest.homes[*local] == Home::Slot;
        let homes =
            instruction.results.iter().map(|local| is_read(local).then(|| self.cell(*local)));
        let homes: Vec<_> = homes.collect();
        match instruction.operation {
            Operation::Call(callee) if self.shortcut(tree).is_none() => {
                if self.context.calls.is_reentering_call(self.id, instruction) {
                    self.reentering_call(callee, &tree.operands);
                } else {
                    self.call(Callee::Function(callee), &tree.operands);
                }
                for (home, index) in homes.into_iter().zip(0..) {
                    let moves = home.map(|cell| [Op::Load(Cell::Result(index)), Op::Store(cell)]);
                    self.emit(moves.into_iter().flatten());
                }
            }
            _ => {
                self.operation(tree);
                let unread = Cell::Global(Global::Scratch);
                self.emit(homes.into_iter().map(|home| Op::Store(home.unwrap_or(unread))));
            }
        }
    }

    pub fn values(&mut self, expressions: &[Expression]) {
        expressions.iter().for_each(|expression| self.value(expression));
    }

    pub fn value(&mut self, expression: &Expression) {
        match *expression {
            Expression::Leaf(Operand::Constant(constant)) => self.emit([Op::constant(constant)]),
            Expression::Leaf(Operand::Local(local)) => {
                let load = if self.moment.dying.contains(&local) { Op::Take } else { Op::Load };
                self.emit([load(self.cell(local))]);
            }
            Expression::Tree(ref tree) => {
                let outer = std::mem::replace(&mut self.span, tree.instruction.span);
                self.operation(tree);
                self.span = outer;
            }
            Expression::Waiting(_) => unreachable!("the rules leave nothing on the stack"),
        }
    }

    /// Leaves the result, if there is one, on the stack.
    fn operation(&mut self, tree: &Tree) {
        let (operands, is_extended) = (&tree.operands[..], self.context.variant.extended);
        match tree.instruction.operation {
            Operation::Copy => self.values(operands),
            Operation::Negate(Type::Word | Type::Real) => self.apply(operands, Instruction::Negate),
            Operation::Binary(operator, Type::Word | Type::Real) => {
                self.arithmetic(operator, operands)
            }
            Operation::Compare(comparison, ty) => self.compare(comparison, ty, operands),
            Operation::Load { array, offset } => self.load(array, offset, &operands[0]),
            Operation::Store { array, offset } => self.store(array, offset, operands),
            Operation::Grow if operands[0].operand().integer() == Some(0) => {
                self.emit([Op::load(Global::HeapTop)]);
            }
            Operation::Grow => self.call_for_value(Callee::Routine(Routine::Grow), operands),
            Operation::Call(callee) => match self.shortcut(tree) {
                Some(shortcut) => self.take_shortcut(shortcut, operands),
                None => self.call_for_value(Callee::Function(callee), operands),
            },
            Operation::Print(Format::Char) => self.print_character(&operands[0]),
            Operation::PrintText(ref text) => text.iter().for_each(|&byte| self.print_byte(byte)),
            Operation::Print(_) => self.apply(operands, Instruction::Print),
            Operation::Scan(Format::Real | Format::Word) => self.apply(operands, Instruction::Read),
            Operation::ReadByte if is_extended => self.apply(operands, Instruction::ReadByte),
            Operation::ReadByte | Operation::Scan(Format::Char) => self.refuse(
                Diagnostic::error("MaqHipo reads only numbers, and the program reads a character")
                    .note("`--target hipo-ext` reads characters too"),
            ),
            ref other => {
                self.refuse(Diagnostic::error(format!("MaqHipo has no `{}`", other.mnemonic())))
            }
        }
    }

    fn refuse(&mut self, error: Diagnostic) {
        self.error.get_or_insert(error.at(self.span));
        self.emit([Op::Whole(0)]);
    }

    pub fn apply(&mut self, operands: &[Expression], instruction: Instruction) {
        self.values(operands);
        self.emit([Op::Plain(instruction)]);
    }

    /// Only a real is divided here: the runtime has the division of words.
    pub fn arithmetic(&mut self, operator: Operator, operands: &[Expression]) {
        self.values(operands);
        self.emit([match operator {
            Operator::Add => Op::ADD,
            Operator::Subtract => Op::SUBTRACT,
            Operator::Multiply => Op::MULTIPLY,
            _ => self.context.divide(),
        }]);
    }

    pub fn compare(&mut self, comparison: Comparison, ty: Type, operands: &[Expression]) {
        let is_not_zero = |operand: &Expression| match operand.operand().constant() {
            Some(Constant::Float(number)) => number != 0.0,
            _ => false,
        };
        let may_meet_zeros = ty == Type::Float && !operands.iter().any(is_not_zero);
        for operand in operands {
            match operand {
                _ if !may_meet_zeros => self.value(operand),
                Expression::Leaf(Operand::Constant(_)) => self.emit([Op::Real(LEVELLER)]),
                _ => {
                    self.value(operand);
                    self.emit([Op::Real(LEVELLER), Op::ADD]);
                }
            }
        }
        self.emit([Op::binary(match comparison {
            Comparison::Equal | Comparison::NotEqual => hipo::Operator::Equal,
            Comparison::Less => hipo::Operator::Less,
            Comparison::LessOrEqual => hipo::Operator::LessOrEqual,
            Comparison::Greater => hipo::Operator::Greater,
            Comparison::GreaterOrEqual => hipo::Operator::GreaterOrEqual,
        })]);
        // Interpreters do not agree on the name of `CDES`.
        if comparison == Comparison::NotEqual {
            self.emit([Op::Whole(0), Op::EQUAL]);
        }
    }

    fn call_for_value(&mut self, callee: Callee, arguments: &[Expression]) {
        self.call(callee, arguments);
        self.emit([Op::Load(Cell::Result(0))]);
    }

    fn load(&mut self, array: ArrayId, offset: i16, index: &Expression) {
        if let Some(index) = constant_index(index.operand(), offset) {
            self.emit([self.context.arrays.read(self.context.job.module, array, index)]);
        } else if self.context.variant.extended {
            self.value(index);
            self.emit([Op::LoadIndexed(array, offset.into())]);
        } else {
            self.with_return(|emitter| emitter.enter_table(array, Access::Load, offset, index));
            self.emit([Op::Load(Cell::Result(0))]);
        }
    }

    fn store(&mut self, array: ArrayId, offset: i16, operands: &[Expression]) {
        let (index, value) = (&operands[0], &operands[1]);
        if let Some(index) = constant_index(index.operand(), offset) {
            self.value(value);
            self.emit([Op::Store(Cell::Element(array, index))]);
        } else if self.context.variant.extended {
            self.value(value);
            self.value(index);
            self.emit([Op::StoreIndexed(array, offset.into())]);
        } else {
            self.with_return(|emitter| {
                emitter.value(value);
                emitter.enter_table(array, Access::Store, offset, index);
            });
        }
    }

    /// Jumps to the stub of the cell at `index + offset`.
    fn enter_table(&mut self, array: ArrayId, access: Access, offset: i16, index: &Expression) {
        let table = self.program.routine(Routine::Table(array, access));
        let length = arrays::length(self.context.job.module, array, u32::MAX);
        let first = self.context.arrays.reach(array, access, length).start;
        let distance = STUB_LENGTH * (i64::from(offset) - i64::from(first));
        self.value(index);
        self.emit([Op::Whole(STUB_LENGTH), Op::MULTIPLY, Op::Address(table, distance), Op::ADD]);
        self.emit([Op::Dispatch]);
    }

    fn print_character(&mut self, character: &Expression) {
        if let Some(byte) = character.operand().integer() {
            self.print_byte(byte as u8);
        } else if self.context.variant.extended {
            self.apply(std::slice::from_ref(character), Instruction::PrintByte);
        } else {
            self.program.lost_text.get_or_insert(self.span);
            self.discard(character);
        }
    }

    fn print_byte(&mut self, byte: u8) {
        if self.context.variant.extended {
            self.emit([Op::Whole(byte.into()), Op::Plain(Instruction::PrintByte)]);
        } else if !matches!(byte, 0 | b' ' | b'\t'..=b'\r') {
            self.program.lost_text.get_or_insert(self.span);
        }
    }

    /// Evaluates only for the effects.
    fn discard(&mut self, expression: &Expression) {
        if let Expression::Tree(_) = expression {
            self.value(expression);
            self.emit([Op::store(Global::Scratch)]);
        }
    }
}
