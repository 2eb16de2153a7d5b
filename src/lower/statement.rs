//! Lowering the instructions that compute and move values.

use super::routine::Lowering;
use super::stack::Cell;
use super::{address, int};
use crate::ir::{self, Comparison, Constant, Dynamic, LocalId, Operation, Operator, Type};
use crate::tac::ast::{
    BinaryOperator, Destination, Indirect, Instruction, Operand, Origin, Place, Register,
    UnaryOperator,
};

const FIRST_ELEMENT: ir::Operand = ir::Operand::Constant(Constant::Word(0));

impl Lowering<'_> {
    pub fn statement(&mut self, instruction: Instruction) {
        match instruction {
            Instruction::Binary { operator, destination, left, right } => {
                let operands = [self.read(left), self.read(right)];
                self.compute(destination, binary(operator), &operands);
            }
            Instruction::Unary { operator, destination, operand } => {
                let operand = self.read(operand);
                match operator {
                    UnaryOperator::Minus => self.compute(destination, Dynamic::Negate, &[operand]),
                    UnaryOperator::Not => self.compute(
                        destination,
                        Dynamic::Compare(Comparison::Equal),
                        &[operand, int(0)],
                    ),
                    UnaryOperator::Bnot => self.compute(
                        destination,
                        Dynamic::Binary(Operator::Xor),
                        &[operand, int(-1)],
                    ),
                }
            }
            Instruction::Cast { from, to, destination, operand } => {
                let operand = self.read(operand);
                let source = self.dynamic(Dynamic::To(from), &[operand]);
                self.compute(destination, Dynamic::To(to), &[source]);
            }
            Instruction::Move { destination, origin } => self.copy(destination, origin),
            Instruction::Branch { on_zero, target, condition } => {
                self.branch(on_zero, target, condition)
            }
            Instruction::Jump(target) => self.jump(target),
            Instruction::Push(operand) | Instruction::Param(operand) => {
                let value = self.read(operand);
                self.push(value);
            }
            Instruction::Pop(destination) => {
                let value = self.pop();
                self.write(destination, value);
            }
            Instruction::Call { target, arguments } => self.call(target, arguments),
            Instruction::Return(operand) => self.leave(operand),
            Instruction::Print { operand, newline } => {
                if let Some(operand) = operand {
                    let value = self.read(operand);
                    self.builder.emit(&[], Operation::Dynamic(Dynamic::Print), &[value]);
                }
                if newline {
                    self.builder.emit(&[], Operation::PrintText(b"\n"[..].into()), &[]);
                }
            }
            Instruction::Scan { kind, destination } => {
                self.compute(destination, Dynamic::Scan(kind), &[])
            }
            Instruction::Allocate { destination, cells } => {
                let cells = self.read(cells);
                self.compute(destination, Dynamic::Allocate, &[cells]);
            }
            Instruction::Free(operand) => {
                let block = self.read(operand);
                self.builder.emit(&[], Operation::Dynamic(Dynamic::Free), &[block]);
            }
            Instruction::Random(destination) => self.compute(destination, Dynamic::Random, &[]),
            Instruction::Nop => {}
        }
    }

    pub fn dynamic(&mut self, operation: Dynamic, operands: &[ir::Operand]) -> ir::Operand {
        self.builder.value(Type::Any, Operation::Dynamic(operation), operands)
    }

    fn compute(&mut self, destination: Place, operation: Dynamic, operands: &[ir::Operand]) {
        if let Place::Temporary(number) = destination {
            let temporary = self.temporary(number);
            return self.builder.emit(&[temporary], Operation::Dynamic(operation), operands);
        }
        let mut operands = ir::Operands::from_slice(operands);
        if operation.works_in_first_kind() {
            operands[0] = self.in_kind_of(destination, operands[0]);
        }
        let value = self.dynamic(operation, &operands);
        self.write(destination, value);
    }

    fn copy(&mut self, destination: Destination, origin: Origin) {
        let value = match origin {
            Origin::Operand(operand) => self.read(operand),
            Origin::Indirect(indirect) => {
                let cell = self.locate(indirect);
                self.dynamic(Dynamic::Load, &cell)
            }
            Origin::SymbolAddress(symbol) => {
                address(self.context.flow.program.symbols[symbol].address)
            }
            Origin::ParameterAddress(index) => {
                let frame = self.frame_address();
                self.dynamic(Dynamic::Binary(Operator::Add), &[frame, int(index as i32)])
            }
        };
        match destination {
            Destination::Place(place) => self.write(place, value),
            Destination::Indirect(indirect) => {
                let cell = self.locate(indirect);
                self.store(cell, value);
            }
        }
    }

    fn locate(&mut self, indirect: Indirect) -> [ir::Operand; 2] {
        if self.context.flow.takes_stack_address {
            self.flush_stack();
        }
        [self.read(indirect.base), indirect.index.map_or(int(0), |index| self.read(index))]
    }

    fn store(&mut self, [base, index]: [ir::Operand; 2], value: ir::Operand) {
        self.builder.emit(&[], Operation::Dynamic(Dynamic::Store), &[base, index, value]);
    }

    pub fn read(&mut self, operand: Operand) -> ir::Operand {
        let program = self.context.flow.program;
        match operand {
            Operand::Constant(value) => Constant::Any(value).into(),
            Operand::Label(label) => {
                address(program.table_cells() + program.labels[label].position as u32)
            }
            Operand::Place(Place::Temporary(number)) => self.temporary(number).into(),
            Operand::Place(Place::Parameter(index)) => match self.frame_cell(index) {
                Cell::Local(local) => local.into(),
                Cell::Memory(cell) => self.dynamic(Dynamic::Load, &cell),
            },
            Operand::Place(Place::Symbol(symbol)) => match self.context.variables[symbol] {
                Some(array) => self.builder.value(
                    Type::Any,
                    Operation::Load { array, offset: 0 },
                    &[FIRST_ELEMENT],
                ),
                None => {
                    self.dynamic(Dynamic::Load, &[address(program.symbols[symbol].address), int(0)])
                }
            },
            Operand::Register(Register::Counter) => self.code_address(0),
            Operand::Register(Register::ReturnAddress) => self.return_address,
            Operand::Register(Register::Frame) => self.frame_address(),
            Operand::Register(Register::StackTop) => {
                self.flush_stack();
                let above = self.dynamic(Dynamic::Top, &[]);
                self.dynamic(Dynamic::Binary(Operator::Subtract), &[above, int(1)])
            }
        }
    }

    fn write(&mut self, place: Place, value: ir::Operand) {
        match place {
            Place::Temporary(number) => {
                let temporary = self.temporary(number);
                self.builder.emit(&[temporary], Operation::Copy, &[value]);
            }
            Place::Parameter(index) => match self.frame_cell(index) {
                Cell::Local(cell) => self.builder.emit(
                    &[cell],
                    Operation::Dynamic(Dynamic::Like),
                    &[cell.into(), value],
                ),
                Cell::Memory(cell) => self.store(cell, value),
            },
            Place::Symbol(symbol) => match self.context.variables[symbol] {
                Some(array) => {
                    let value = self.in_kind_of(place, value);
                    self.builder.emit(
                        &[],
                        Operation::Store { array, offset: 0 },
                        &[FIRST_ELEMENT, value],
                    );
                }
                None => self.store(
                    [address(self.context.flow.program.symbols[symbol].address), int(0)],
                    value,
                ),
            },
        }
    }

    /// Converts a value to the kind that a table or stack cell keeps.
    fn in_kind_of(&mut self, place: Place, value: ir::Operand) -> ir::Operand {
        if let Place::Symbol(symbol) = place {
            return self
                .dynamic(Dynamic::To(self.context.flow.program.symbols[symbol].kind), &[value]);
        }
        let model = self.read(Operand::Place(place));
        self.dynamic(Dynamic::Like, &[model, value])
    }

    fn temporary(&mut self, number: u32) -> LocalId {
        let function = &mut self.builder.function;
        *self
            .temporaries
            .entry(number)
            .or_insert_with(|| function.add_local(Type::Any, Some(format!("${number}").into())))
    }
}

fn binary(operator: BinaryOperator) -> Dynamic {
    match operator {
        BinaryOperator::Add => Dynamic::Binary(Operator::Add),
        BinaryOperator::Sub => Dynamic::Binary(Operator::Subtract),
        BinaryOperator::Mul => Dynamic::Binary(Operator::Multiply),
        BinaryOperator::Div => Dynamic::Binary(Operator::Divide),
        BinaryOperator::Mod => Dynamic::Binary(Operator::Remainder),
        BinaryOperator::Band => Dynamic::Binary(Operator::And),
        BinaryOperator::Bor => Dynamic::Binary(Operator::Or),
        BinaryOperator::Bxor => Dynamic::Binary(Operator::Xor),
        BinaryOperator::Shl => Dynamic::Binary(Operator::ShiftLeft),
        BinaryOperator::Shr => Dynamic::Binary(Operator::ShiftRight),
        BinaryOperator::And => Dynamic::Both,
        BinaryOperator::Or => Dynamic::Either,
        BinaryOperator::Seq => Dynamic::Compare(Comparison::Equal),
        BinaryOperator::Slt => Dynamic::Compare(Comparison::Less),
        BinaryOperator::Sleq => Dynamic::Compare(Comparison::LessOrEqual),
    }
}
