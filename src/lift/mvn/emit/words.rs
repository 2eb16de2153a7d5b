//! Reading and writing words of memory, each a constant, a variable or a cell of the array.

use super::{Address, Emitter};
use crate::ir::{Fault, LocalId, Operand, Operation, Type};
use crate::lift::mvn::Routine;
use crate::lift::mvn::memory::word;
use crate::lift::mvn::subject::is_inside;

impl Emitter<'_> {
    pub(super) fn read(&mut self, address: Address) -> Operand {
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

    pub(super) fn write(&mut self, address: Address, value: Operand) {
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

    pub(super) fn read_word(&mut self, address: u16) -> Operand {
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
