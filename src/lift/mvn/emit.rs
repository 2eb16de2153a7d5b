//! Writes the program as one function, with a block for each word that runs.

use std::collections::BTreeMap;

use super::Routine;
use super::code::Code;
use super::flow::{Flow, Forms, is_console};
use super::memory::{Memory, word};
use super::subject::{Service, Subject, is_inside};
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
    let mut module = support::module(include_str!("../../../runtime/lift/mvn.ir"));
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

/// Control.
impl Emitter<'_> {
    fn go_to(&mut self, address: u16) {
        match self.blocks.get(&address) {
            Some(&block) => self.builder.jump(block),
            None if is_inside(address) => self.stop(Fault::UntranslatedCode),
            None => self.stop(Fault::BadAddress),
        }
    }

    fn jump(&mut self, address: Address) {
        match address {
            Address::Known(address) => self.go_to(address),
            Address::Computed(value) => {
                self.copy(self.target, value);
                self.builder.jump(self.dispatch);
            }
        }
    }

    fn jump_if(&mut self, comparison: Comparison, address: Address) {
        let [taken, next] = [self.builder.block(), self.builder.block()];
        self.builder.branch(comparison, [self.accumulator.into(), word(0)], [taken, next]);
        self.builder.enter(taken);
        self.jump(address);
        self.builder.enter(next);
    }

    /// Has `write` end a block for each of the `cases`, and goes on where `value` is none of them.
    fn switch(
        &mut self,
        value: Operand,
        cases: impl Iterator<Item = u16>,
        write: fn(&mut Self, u16),
    ) {
        let mut cases = Vec::from_iter(cases.map(|case| (case, self.builder.block())));
        cases.sort_by_key(|(case, _)| case.cast_signed());
        let tests = Vec::from_iter(cases.iter().map(|&(case, block)| (word(case), block)));
        let otherwise = self.builder.block();
        self.builder.switch(value, &tests, otherwise);
        for (case, block) in cases {
            self.builder.enter(block);
            write(self, case);
        }
        self.builder.enter(otherwise);
    }

    fn enter_routine(&mut self, slot: Address) {
        self.write(slot, word(self.at + 2));
        let entry = match slot {
            Address::Known(slot) => Address::Known(slot + 2),
            Address::Computed(slot) => {
                Address::Computed(self.apply(Operator::Add, [slot, word(2)]))
            }
        };
        self.jump(entry);
    }

    fn leave_routine(&mut self, slot: Address) {
        let target = self.read(slot);
        if let Address::Known(slot) = slot {
            let returns = &self.flow.returns[&(self.at, slot)];
            self.switch(target, returns.known.iter().copied(), Self::go_to);
            if !returns.is_open {
                return self.stop(Fault::UntranslatedCode);
            }
        }
        self.jump(Address::Computed(target));
    }
}

/// Memory.
impl Emitter<'_> {
    fn read(&mut self, address: Address) -> Operand {
        match address {
            Address::Computed(address) => self.call_for_value(Routine::Load, &[address]),
            Address::Known(address) if !is_inside(address) => {
                self.stop(Fault::BadAddress);
                word(0)
            }
            Address::Known(address) if address.is_multiple_of(2) => self.read_word(address),
            Address::Known(address) => {
                let words = [self.read_word(address - 1), self.read_word(address + 1)];
                self.call_for_value(Routine::ReadAcross, &words)
            }
        }
    }

    fn write(&mut self, address: Address, value: Operand) {
        match address {
            Address::Computed(address) => [] = self.call(Routine::Store, &[address, value]),
            Address::Known(address) if !is_inside(address) => self.stop(Fault::BadAddress),
            Address::Known(address) if address.is_multiple_of(2) => self.write_word(address, value),
            Address::Known(address) => {
                let arguments = [self.read_word(address - 1), self.read_word(address + 1), value];
                let [before, after] = self.call(Routine::WriteAcross, &arguments);
                self.write_word(address - 1, before);
                self.write_word(address + 1, after);
            }
        }
    }

    /// Where a word lies in the array. With no computed address to reach it, it is a variable.
    fn position(&self, address: u16) -> Option<Operand> {
        let is_shared = self.flow.has_computed_loads || self.flow.has_computed_stores;
        self.memory.position(address).filter(|_| is_shared)
    }

    fn read_word(&mut self, address: u16) -> Operand {
        let may_change = self.flow.stored.contains_key(&address)
            || (self.flow.has_computed_stores && !self.code.fixed.contains(&address));
        let load = Operation::Load { array: self.memory.array, offset: 0 };
        match self.position(address) {
            _ if !may_change => word(self.subject.initial(address)),
            Some(position) => self.builder.value(Type::Word, load, &[position]),
            None => self.variable(address).into(),
        }
    }

    fn write_word(&mut self, address: u16, value: Operand) {
        let store = Operation::Store { array: self.memory.array, offset: 0 };
        match self.position(address) {
            Some(position) => self.builder.emit(&[], store, &[position, value]),
            None => {
                let variable = self.variable(address);
                self.copy(variable, value);
            }
        }
    }

    fn variable(&mut self, address: u16) -> LocalId {
        *self.variables.entry(address).or_insert_with(|| {
            let label = self.subject.labels.get(&address);
            let name =
                label.map_or_else(|| format!("m{address:03X}").into(), |&label| label.into());
            self.builder.function.add_local(Type::Word, Some(name))
        })
    }
}
