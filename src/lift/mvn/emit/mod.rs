//! Writes the program as one function, with a block for each word that runs.

mod control;
mod words;

use std::collections::BTreeMap;

use super::Routine;
use super::code::Code;
use super::flow::{Flow, Forms, is_console};
use super::memory::{Memory, word};
use super::subject::{Service, Subject};
use crate::ir::builder::Builder;
use crate::ir::{
    BlockId, Comparison, Fault, Function, LocalId, Module, Operand, Operation, Operator,
    Terminator, Type,
};
use crate::lift::support;
use crate::machine::mvn::{EndOfInput, KEYBOARD, MONITOR, OPERAND_MASK, Opcode};
use crate::source::Span;

/// The operand of an instruction.
#[derive(Clone, Copy)]
enum Address {
    Known(u16),
    Computed(Operand),
}

struct Emitter<'a> {
    subject: &'a Subject<'a>,
    flow: &'a Flow,
    code: &'a Code,
    module: &'a Module,
    memory: Memory,
    builder: Builder,
    accumulator: LocalId,
    /// Where a computed jump wants to go.
    target: LocalId,
    /// Goes on at `target`.
    dispatch: BlockId,
    blocks: BTreeMap<u16, BlockId>,
    variables: BTreeMap<u16, LocalId>,
    /// The address of the instruction being written.
    at: u16,
}

pub fn module(subject: &Subject, flow: &Flow, code: &Code, budget: u32) -> Module {
    let mut module = support::module(include_str!("../../../../runtime/lift/mvn.ir"));
    let memory = Memory::new(&mut module, subject, code, budget);
    let mut builder = Builder::new("main");
    let [accumulator, target] =
        ["ac", "target"].map(|name| builder.function.add_local(Type::Word, Some(name.into())));
    let name = |address| subject.labels.get(address).map(|&label| label.into());
    let blocks = flow.instructions.keys().map(|at| (*at, builder.function.add_block(name(at))));
    let emitter = Emitter {
        blocks: blocks.collect(),
        dispatch: builder.function.add_block(Some("dispatch".into())),
        variables: BTreeMap::new(),
        module: &module,
        at: 0,
        subject,
        flow,
        code,
        memory,
        builder,
        accumulator,
        target,
    };
    module.functions[Module::ENTRY] = emitter.function();
    module.prune();
    module
}

impl Emitter<'_> {
    fn function(mut self) -> Function {
        // Only the body tells which variables need their first values.
        let start = self.builder.block();
        self.builder.jump(start);
        self.builder.rank = 1;
        for (&address, forms) in &self.flow.instructions {
            (self.at, self.builder.span) = (address, self.subject.span(address));
            self.builder.enter(self.blocks[&address]);
            match (self.code.stops.get(&address), &forms.known[..]) {
                (Some(&fault), _) => self.stop(fault),
                (_, &[known]) if self.code.fixed.contains(&address) => {
                    self.known_instruction(known)
                }
                _ => self.decode(forms),
            }
        }
        self.builder.span = Span::NONE;
        self.builder.enter(self.dispatch);
        self.switch(self.target.into(), self.flow.landings.iter().copied(), Self::go_to);
        self.stop(Fault::UntranslatedCode);
        self.builder.rank = 0;
        self.builder.enter(start);
        self.copy(self.accumulator, word(0));
        for (address, variable) in std::mem::take(&mut self.variables) {
            self.copy(variable, word(self.subject.initial(address)));
        }
        self.go_to(self.subject.entry);
        self.builder.finish()
    }

    /// Looks at a word that may have been overwritten, and does what it says.
    fn decode(&mut self, forms: &Forms) {
        let bits = self.read_word(self.at);
        self.switch(bits, forms.known.iter().copied(), Self::known_instruction);
        for opcode in forms.computed.iter() {
            let (first, next) = (opcode.encode(0), self.builder.block());
            self.builder.jump_if(Comparison::Greater, [bits, word(first | OPERAND_MASK)], next);
            // The first `LD` is the least word, which cannot be subtracted.
            let operand = if opcode == Opcode::Load {
                self.call_for_value(Routine::LowBits, &[bits])
            } else {
                self.builder.jump_if(Comparison::Less, [bits, word(first)], next);
                self.apply(Operator::Subtract, [bits, word(first)])
            };
            self.instruction(opcode, Address::Computed(operand));
            self.builder.enter(next);
        }
        self.stop(Fault::UntranslatedCode);
    }

    fn known_instruction(&mut self, bits: u16) {
        let (opcode, operand) = Opcode::decode(bits);
        self.instruction(opcode, Address::Known(operand));
    }

    fn instruction(&mut self, opcode: Opcode, address: Address) {
        let accumulator = self.accumulator.into();
        match opcode {
            Opcode::Jump => self.jump(address),
            Opcode::JumpIfZero => self.jump_if(Comparison::Equal, address),
            Opcode::JumpIfNegative => self.jump_if(Comparison::Less, address),
            Opcode::LoadValue => self.copy(self.accumulator, address.value()),
            Opcode::Add => self.arithmetic(Routine::Add, address),
            Opcode::Subtract => self.arithmetic(Routine::Subtract, address),
            Opcode::Multiply => self.arithmetic(Routine::Multiply, address),
            Opcode::Divide if self.subject.variant.signed_division => {
                self.arithmetic(Routine::DivideSigned, address)
            }
            Opcode::Divide => self.arithmetic(Routine::DivideUnsigned, address),
            Opcode::Load => {
                let value = self.read(address);
                self.copy(self.accumulator, value);
            }
            Opcode::Store => self.write(address, accumulator),
            Opcode::Call => self.enter_routine(address),
            Opcode::Return => self.leave_routine(address),
            Opcode::Halt => self.builder.terminate(Terminator::Halt),
            Opcode::GetData | Opcode::PutData => self.transfer(opcode, address),
            Opcode::Supervisor => self.supervise(address),
        }
        if self.builder.is_open() {
            self.go_to(self.at + 2);
        }
    }

    fn arithmetic(&mut self, routine: Routine, address: Address) {
        let right = self.read(address);
        self.set_accumulator(routine, &[self.accumulator.into(), right]);
    }

    fn transfer(&mut self, opcode: Opcode, device: Address) {
        let console = if is_console(opcode, KEYBOARD) { KEYBOARD } else { MONITOR };
        let operands = [device.value(), word(console)];
        match device {
            Address::Known(device) if device == console => {}
            Address::Known(_) => return self.stop(Fault::UntranslatedCode),
            _ => self.builder.fault_if(Comparison::NotEqual, operands, Fault::UntranslatedCode),
        }
        match (opcode, self.subject.variant.end_of_input) {
            (Opcode::PutData, _) => [] = self.call(Routine::Put, &[self.accumulator.into()]),
            (_, EndOfInput::Fill) => self.set_accumulator(Routine::GetFilled, &[]),
            (_, EndOfInput::Fault) => self.set_accumulator(Routine::GetByLines, &[]),
        }
    }

    fn supervise(&mut self, operand: Address) {
        let Address::Known(operand) = operand else { return self.stop(Fault::UntranslatedCode) };
        match self.subject.service(operand) {
            Service::Nothing => {}
            Service::Untranslated => self.stop(Fault::UntranslatedCode),
            Service::Routine(routine, count) => {
                let mut arguments = vec![self.accumulator.into()];
                for place in 1..=count {
                    arguments.push(self.read(Address::Known(self.at.wrapping_sub(2 * place))));
                }
                self.set_accumulator(routine, &arguments);
            }
        }
    }

    fn set_accumulator(&mut self, routine: Routine, arguments: &[Operand]) {
        let call = Operation::Call(support::find(self.module, routine));
        self.builder.emit(&[self.accumulator], call, arguments);
    }

    fn call<const N: usize>(&mut self, routine: Routine, arguments: &[Operand]) -> [Operand; N] {
        support::call(&mut self.builder, self.module, routine, arguments)
    }

    fn call_for_value(&mut self, routine: Routine, arguments: &[Operand]) -> Operand {
        self.call::<1>(routine, arguments)[0]
    }

    fn apply(&mut self, operator: Operator, operands: [Operand; 2]) -> Operand {
        self.builder.value(Type::Word, Operation::Binary(operator, Type::Word), &operands)
    }

    fn copy(&mut self, local: LocalId, value: Operand) {
        self.builder.emit(&[local], Operation::Copy, &[value]);
    }

    fn stop(&mut self, fault: Fault) {
        self.builder.terminate(Terminator::Fault(fault));
    }
}

impl Address {
    fn value(self) -> Operand {
        match self {
            Address::Known(address) => word(address),
            Address::Computed(value) => value,
        }
    }
}
