//! Which local, variable or cell of the store stands for each word that a routine names.

use super::Frame;
use crate::ir::{ArrayId, Fault, LocalId, Operand, Operation, Operator, Type};
use crate::lift::tam::decode::{Action, Address};
use crate::lift::tam::functions::LONGEST_VALUE;
use crate::lift::tam::primitives::Stack;
use crate::lift::tam::runtime::{Global, Routine, word};
use crate::machine::tam::{LINK_WORDS, Primitive};

/// Where a word is, in TAM's terms.
#[derive(Clone, Copy)]
pub enum Place {
    /// In this frame.
    Own(i32),
    /// In the outermost frame, seen from a routine.
    Global(i32),
    Computed(Operand, i32),
}

impl Place {
    fn plus(self, words: i32) -> Place {
        match self {
            Place::Own(cell) => Place::Own(cell + words),
            Place::Global(cell) => Place::Global(cell + words),
            Place::Computed(base, offset) => Place::Computed(base, offset + words),
        }
    }
}

/// Where a word is, in the IR's.
enum Home {
    Local(LocalId),
    Element(ArrayId, i32),
    Computed(Operand, i32),
}

impl Frame<'_, '_> {
    pub(super) fn place(&mut self, address: Address) -> Place {
        match address {
            Address::Fixed(cell) if cell < 0 || self.writer.code.counts_from_hb(self.address) => {
                Place::Computed(word(cell), 0)
            }
            Address::Fixed(cell) if self.routine.is_some() => Place::Global(cell),
            Address::Fixed(offset) | Address::Frame { links: 0, offset } => Place::Own(offset),
            Address::Top(offset) => Place::Own(self.height + offset),
            Address::Heap(offset) => Place::Computed(self.writer.global(Global::HeapTop), offset),
            Address::Frame { links, offset } => {
                if links > 1 {
                    self.give_up("this follows static links");
                }
                self.whole.survey.points_by_link = true;
                Place::Computed(self.read(Place::Own(0)), offset)
            }
        }
    }

    pub(super) fn load_address(&mut self, address: Address) {
        let (place, next) = (self.place(address), self.address + 1);
        let is_used_at_once = !self.writer.code.is_target(next)
            && matches!(
                self.writer.code.at(next),
                Action::LoadIndirect { keeps_address: false, .. }
                    | Action::StoreIndirect(_)
                    | Action::Primitive(Primitive::Get | Primitive::GetInt)
            );
        let value = match place {
            Place::Own(cell) if self.routine.is_some() && is_used_at_once => {
                self.writer.binary(Operator::Add, [self.base, word(cell)])
            }
            Place::Own(cell) if self.routine.is_some() => {
                self.writer.checked_offset(self.base, cell)
            }
            Place::Own(cell) | Place::Global(cell) => word(cell),
            Place::Computed(base, offset) => self.writer.checked_offset(base, offset),
        };
        match place {
            Place::Own(cell) if i16::try_from(cell).is_err() => self.stop(Fault::Overflow),
            _ if is_used_at_once => self.pointee = Some(place),
            // An address above ST is there to be compared with HT.
            _ if matches!(address, Address::Top(1..)) => {}
            Place::Own(_) if self.routine.is_some() => {
                self.give_up("this takes the address of a local variable")
            }
            Place::Own(cell @ 0..) | Place::Global(cell) => {
                _ = self.whole.survey.addressed.insert(cell, self.address)
            }
            Place::Own(_) | Place::Computed(..) => {}
        }
        self.push(value);
    }

    pub(super) fn pop_address(&mut self) -> (Operand, Place) {
        let popped = self.pop();
        let address = self.writer.value(Operation::Copy, &[popped]);
        (address, self.pointee.take().unwrap_or(Place::Computed(address, 0)))
    }

    pub(super) fn pop_words(&mut self, count: i32) -> Vec<Operand> {
        let mut words: Vec<_> = (0..self.unrolled(count)).map(|_| self.pop()).collect();
        words.reverse();
        words
    }

    fn unrolled(&mut self, words: i32) -> i32 {
        if !(0..=LONGEST_VALUE).contains(&words) {
            self.give_up("this moves a long value");
        }
        words.clamp(0, LONGEST_VALUE)
    }

    pub(super) fn load(&mut self, from: Place, words: i32) {
        for index in 0..self.unrolled(words) {
            let value = self.read(from.plus(index));
            self.push(value);
        }
    }

    pub(super) fn store(&mut self, to: Place, words: i32) {
        for index in 0..self.unrolled(words) {
            let value = self.read(Place::Own(self.height - words + index));
            self.write(to.plus(index), value);
        }
        self.resize(-words);
    }

    pub(super) fn read(&mut self, place: Place) -> Operand {
        if matches!(place, Place::Own(cell) if cell >= self.height) {
            self.give_up("this reads above the top of the stack");
        }
        match self.home(place) {
            Home::Local(local) => local.into(),
            Home::Element(array, index) => self.writer.load(array, word(index), 0),
            Home::Computed(base, offset) => self.writer.call(Routine::Read, &[base, word(offset)]),
        }
    }

    pub(super) fn write(&mut self, place: Place, value: Operand) {
        if matches!(place, Place::Own(cell) if cell >= self.height) {
            self.give_up("this writes above the top of the stack");
        }
        match self.home(place) {
            Home::Local(local) => self.writer.builder.emit(&[local], Operation::Copy, &[value]),
            Home::Element(array, index) => self.writer.store(array, word(index), 0, value),
            Home::Computed(base, offset) => {
                self.writer.call(Routine::Write, &[base, word(offset), value]);
            }
        }
    }

    fn home(&mut self, place: Place) -> Home {
        let survey = &mut self.whole.survey;
        let cell = match (place, self.routine) {
            (Place::Computed(base, offset), _) => {
                survey.follows_addresses = true;
                if self.routine.is_none() {
                    survey.busiest = survey.busiest.max(self.height);
                }
                if i16::try_from(offset).is_err() {
                    self.stop(Fault::Overflow);
                }
                return Home::Computed(base, offset);
            }
            (Place::Own(cell), Some(routine)) => {
                if cell < -routine.arguments || (1..LINK_WORDS).contains(&cell) {
                    self.give_up("this reaches a link or the caller's frame");
                }
                return Home::Local(self.local(cell));
            }
            (Place::Own(cell), None) => cell,
            (Place::Global(cell), _) => {
                survey.shared.insert(cell, self.address);
                cell
            }
        };
        let store = self.whole.store;
        if cell < 0 {
            self.stop(Fault::BadAddress);
        } else if (store.window_start..store.window_end).contains(&cell) {
            return Home::Element(
                self.writer.runtime.array(Global::Store),
                cell - store.window_start,
            );
        }
        match (self.whole.variables.get(&cell), place) {
            (Some(&variable), _) => Home::Element(variable, 0),
            (None, Place::Own(_)) => Home::Local(self.local(cell)),
            // It has no home until the survey is over.
            (None, _) => Home::Computed(word(cell), 0),
        }
    }

    pub(super) fn local(&mut self, cell: i32) -> LocalId {
        let name = match self.routine {
            Some(routine) if cell < 0 => format!("argument_{}", cell + routine.arguments),
            _ => format!("cell_{cell}"),
        };
        let function = &mut self.writer.builder.function;
        *self
            .locals
            .entry(cell)
            .or_insert_with(|| function.add_local(Type::Word, Some(name.into())))
    }
}
