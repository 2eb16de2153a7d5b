//! Reading and writing cells. One that no index reaches is a local for each type that it has.

use super::emit::Emitter;
use super::flow::Addressing;
use super::numbers::{Mode, Number};
use crate::ir::{Constant, LocalId, Operand, Operation, Type};

impl Emitter<'_> {
    pub fn types(&self, is_real: bool) -> &'static [Type] {
        match (is_real, self.subject.mode) {
            (false, _) => &[Type::Int],
            (true, Mode::Rounded) => &[Type::Float],
            (true, Mode::Exact) => &[Type::Int, Type::Int],
        }
    }

    pub fn locals(&mut self, cell: u32, is_real: bool) -> Vec<LocalId> {
        let types = self.types(is_real);
        let add = |&ty| self.builder.function.add_local(ty, Some(format!("d{cell}").into()));
        self.locals
            .entry((cell, is_real))
            .or_insert_with(|| types.iter().map(add).collect())
            .clone()
    }

    /// The values that the locals of a whole or a real cell take for this number.
    fn parts(&mut self, number: Number, is_real: bool) -> Vec<Operand> {
        match (is_real, self.subject.mode) {
            (false, _) => vec![self.whole(number)],
            (true, Mode::Rounded) => vec![self.float(number)],
            (true, Mode::Exact) => self.fraction(number).into(),
        }
    }

    fn number(&self, parts: &[Operand]) -> Number {
        match *parts {
            [above, below] => Number::Fraction([above, below]),
            _ if self.builder.function.type_of(parts[0]) == Type::Float => Number::Float(parts[0]),
            _ => Number::Whole(parts[0]),
        }
    }

    /// The index of a cell that lives in memory.
    fn index(&self, cell: u32) -> Option<Operand> {
        Some(Constant::Word(self.subject.indexed.position(cell)? as i16).into())
    }

    pub fn read(&mut self, cell: u32) -> Number {
        if let Some(index) = self.index(cell) {
            return self.load_element(index);
        }
        let locals = self.locals(cell, self.reals.contains(&cell));
        self.number(&Vec::from_iter(locals.into_iter().map(Operand::from)))
    }

    pub fn read_whole(&mut self, cell: u32) -> Operand {
        let number = self.read(cell);
        self.whole(number)
    }

    pub fn read_as(&mut self, cell: u32, is_real: bool) -> Vec<Operand> {
        let number = self.read(cell);
        self.parts(number, is_real)
    }

    pub fn write(&mut self, cell: u32, number: Number) {
        match self.index(cell) {
            Some(index) => {
                let value = self.parts(number, self.kinds.is_memory_real)[0];
                self.store_element(index, value)
            }
            None => self.assign(cell, number, number.is_real()),
        }
    }

    pub fn assign(&mut self, cell: u32, number: Number, is_real: bool) {
        for (local, part) in self.locals(cell, is_real).into_iter().zip(self.parts(number, is_real))
        {
            self.builder.emit(&[local], Operation::Copy, &[part]);
        }
        _ = if is_real { self.reals.insert(cell) } else { self.reals.remove(&cell) };
    }

    pub fn change(&mut self, from: u32, to: u32, change: impl FnOnce(&mut Self, Number) -> Number) {
        let number = self.read(from);
        let number = change(self, number);
        self.write(to, number);
    }

    fn load_element(&mut self, index: Operand) -> Number {
        let load = Operation::Load { array: self.memory.array, offset: 0 };
        let value = self.builder.value(self.memory.element, load, &[index]);
        self.number(&[value])
    }

    fn store_element(&mut self, index: Operand, value: Operand) {
        let store = Operation::Store { array: self.memory.array, offset: 0 };
        self.builder.emit(&[], store, &[index, value]);
    }

    pub fn load(&mut self, at: u32, addressing: Addressing) {
        let address = self.read_whole(at);
        let number = match addressing {
            Addressing::Indexed(base) => {
                let index = self.memory.position(&mut self.builder, base, address, at);
                self.load_element(index)
            }
            Addressing::Stub => {
                let call = Operation::Call(self.memory.load_by_stub);
                let value = self.builder.value(self.memory.element, call, &[address]);
                self.number(&[value])
            }
        };
        self.write(at, number);
    }

    pub fn store(&mut self, at: u32, addressing: Addressing) {
        let (value, address) =
            (self.read_as(at, self.kinds.is_memory_real)[0], self.read_whole(at + 1));
        match addressing {
            Addressing::Indexed(base) => {
                let index = self.memory.position(&mut self.builder, base, address, at);
                self.store_element(index, value);
            }
            Addressing::Stub => self.builder.emit(
                &[],
                Operation::Call(self.memory.store_by_stub),
                &[address, value],
            ),
        }
    }
}
