//! The 29 primitive routines, on either kind of stack.

use super::runtime::{Global, Routine, Writer, word};
use crate::ir::Comparison::{self, *};
use crate::ir::{Fault, Format, Operand, Operation, Operator, Terminator, Type};
use crate::machine::tam::{EndTests, Primitive};

/// TAM's stack, as the code being written sees it.
pub trait Stack<'a> {
    fn writer(&mut self) -> &mut Writer<'a>;

    fn push(&mut self, value: Operand);

    /// The operand holds until the next push.
    fn pop(&mut self) -> Operand;

    /// Pops an address, and writes `value` there.
    fn pop_and_write(&mut self, value: Operand);

    /// Pops a size and two values of that size, and tells whether they are equal.
    fn pop_equal(&mut self) -> Operand;

    /// Readies the stack for the heap to grow towards it.
    fn settle(&mut self) {}
}

pub fn call<'a>(stack: &mut impl Stack<'a>, primitive: Primitive) {
    let variant = stack.writer().code.variant;
    match primitive {
        Primitive::Id => {}
        Primitive::Not => unary(stack, |writer, truth| writer.compare(NotEqual, [truth, word(1)])),
        Primitive::And => binary(stack, |writer, truths| at_least(writer, 2, truths)),
        Primitive::Or => binary(stack, |writer, truths| at_least(writer, 1, truths)),
        Primitive::Succ => {
            unary(stack, |writer, number| checked(writer, Operator::Add, [number, word(1)]))
        }
        Primitive::Pred => {
            unary(stack, |writer, number| checked(writer, Operator::Subtract, [number, word(1)]))
        }
        Primitive::Neg => unary(stack, negate),
        Primitive::Add => binary(stack, |writer, pair| checked(writer, Operator::Add, pair)),
        Primitive::Sub => binary(stack, |writer, pair| checked(writer, Operator::Subtract, pair)),
        Primitive::Mult => binary(stack, |writer, pair| checked(writer, Operator::Multiply, pair)),
        Primitive::Div => binary(stack, |writer, pair| divide(writer, Operator::Divide, pair)),
        Primitive::Mod => binary(stack, |writer, pair| divide(writer, Operator::Remainder, pair)),
        Primitive::Lt => compare(stack, Less),
        Primitive::Le => compare(stack, LessOrEqual),
        Primitive::Ge => compare(stack, GreaterOrEqual),
        Primitive::Gt => compare(stack, Greater),
        Primitive::Eq => {
            let is_equal = stack.pop_equal();
            stack.push(is_equal);
        }
        Primitive::Ne => {
            let is_equal = stack.pop_equal();
            let differs = stack.writer().compare(Equal, [is_equal, word(0)]);
            stack.push(differs);
        }
        Primitive::Eol => test_input(stack, b'\n'.into()),
        Primitive::Eof => test_input(stack, -1),
        Primitive::Get => {
            let byte = stack.writer().call(Routine::Get, &[]);
            stack.pop_and_write(byte);
        }
        Primitive::Put => {
            let number = stack.pop();
            let writer = stack.writer();
            let byte = writer.value(Operation::ToChar(Type::Word), &[number]);
            print(writer, Format::Char, byte);
            if variant.newline_after_put {
                print(writer, Format::Char, word(b'\n'.into()));
            }
        }
        Primitive::GetEol => _ = stack.writer().call(Routine::Geteol, &[]),
        Primitive::PutEol => print(stack.writer(), Format::Char, word(b'\n'.into())),
        Primitive::GetInt => {
            let number = match stack.writer() {
                writer if writer.code.scans_numbers => {
                    writer.value(Operation::Scan(Format::Word), &[])
                }
                writer => writer.call(Routine::Getint, &[]),
            };
            stack.pop_and_write(number);
        }
        Primitive::PutInt => {
            let number = stack.pop();
            print(stack.writer(), Format::Word, number);
        }
        Primitive::New => {
            let size = stack.pop();
            stack.settle();
            let address = stack.writer().call(Routine::New, &[size]);
            stack.push(address);
        }
        Primitive::Dispose => {
            (0..=variant.dispose_pops_size.into()).for_each(|_: u8| _ = stack.pop())
        }
        Primitive::Exp if variant.exp => {
            binary(stack, |writer, pair| writer.call(Routine::Exp, &pair))
        }
        Primitive::Exp => {}
    }
}

fn unary<'a>(stack: &mut impl Stack<'a>, apply: impl FnOnce(&mut Writer, Operand) -> Operand) {
    let operand = stack.pop();
    let result = apply(stack.writer(), operand);
    stack.push(result);
}

fn binary<'a>(
    stack: &mut impl Stack<'a>,
    apply: impl FnOnce(&mut Writer, [Operand; 2]) -> Operand,
) {
    let right = stack.pop();
    unary(stack, |writer, left| apply(writer, [left, right]));
}

fn checked(writer: &mut Writer, operator: Operator, pair: [Operand; 2]) -> Operand {
    match operator {
        _ if !writer.code.has_least_word => writer.value(Operation::Checked(operator), &pair),
        Operator::Add => writer.call(Routine::Add, &pair),
        Operator::Subtract => writer.call(Routine::Sub, &pair),
        _ => writer.call(Routine::Mult, &pair),
    }
}

fn compare<'a>(stack: &mut impl Stack<'a>, comparison: Comparison) {
    binary(stack, |writer, pair| writer.compare(comparison, pair));
}

/// Whether `count` of the words are true. Only 1 is.
fn at_least(writer: &mut Writer, count: i32, words: [Operand; 2]) -> Operand {
    let truths = words.map(|truth| writer.compare(Equal, [truth, word(1)]));
    let sum = writer.binary(Operator::Add, truths);
    writer.compare(GreaterOrEqual, [sum, word(count)])
}

fn negate(writer: &mut Writer, number: Operand) -> Operand {
    match writer.code.has_least_word {
        true => checked(writer, Operator::Subtract, [word(0), number]),
        false => writer.value(Operation::Negate(Type::Word), &[number]),
    }
}

fn divide(writer: &mut Writer, operator: Operator, [left, right]: [Operand; 2]) -> Operand {
    writer.builder.fault_if(Equal, [right, word(0)], Fault::DivisionByZero);
    if operator == Operator::Divide && writer.code.has_least_word {
        let (fits, overflows) = (writer.builder.block(), writer.builder.block());
        writer.builder.jump_if(NotEqual, [left, word(i16::MIN.into())], fits);
        writer.builder.jump_if(Greater, [right, word(1)], fits);
        writer.builder.jump_if(Less, [right, word(-1)], fits);
        writer.builder.enter(overflows);
        writer.builder.terminate(Terminator::Fault(Fault::Overflow));
        writer.builder.enter(fits);
    }
    writer.binary(operator, [left, right])
}

fn test_input<'a>(stack: &mut impl Stack<'a>, wanted: i32) {
    let writer = stack.writer();
    let byte = match writer.code.variant.end_tests {
        EndTests::Next => writer.call(Routine::Peek, &[]),
        EndTests::Last => writer.global(Global::LastByte),
    };
    let is_wanted = writer.compare(Equal, [byte, word(wanted)]);
    stack.push(is_wanted);
}

fn print(writer: &mut Writer, format: Format, value: Operand) {
    writer.builder.emit(&[], Operation::Print(format), &[value]);
}
