//! The stack and the store.
//!
//! Operands pass from one instruction to the next in locals. They are written to the store as well,
//! since a variable that is read before it is set holds whatever was last left in its cell.

use std::collections::BTreeMap;

use super::Flat;
use crate::ir::{Comparison, Operand, Operator};
use crate::lift::tam::decode::Address;
use crate::lift::tam::primitives::Stack;
use crate::lift::tam::runtime::{Global, Routine, Writer, word};

/// One check finds room for this many pushes.
const HEADROOM: i32 = 6;

/// What is known of the stack within a block. Positions count from the ST that is in memory.
#[derive(Default)]
pub struct Top {
    /// That ST, once it is loaded.
    pub base: Option<Operand>,
    height: i32,
    /// The least and the greatest height that have been checked.
    checked: (i32, i32),
    known: BTreeMap<i32, Operand>,
    unwritten: BTreeMap<i32, Operand>,
}

impl Flat<'_> {
    /// An address as a base and an offset.
    pub(super) fn locate(&mut self, address: Address) -> (Operand, i32) {
        match address {
            Address::Fixed(address) => (word(address), 0),
            Address::Top(offset) => {
                self.commit();
                (self.base(), offset)
            }
            Address::Heap(offset) => (self.writer.global(Global::HeapTop), offset),
            Address::Frame { links, offset } => {
                let frame = self.writer.global(Global::Frame);
                ((0..links).fold(frame, |frame, _| self.read(frame, 0)), offset)
            }
        }
    }

    pub(super) fn value(&mut self, address: Address) -> Operand {
        let (base, offset) = self.locate(address);
        self.writer.checked_offset(base, offset)
    }

    pub(super) fn load(&mut self, base: Operand, offset: i32, words: i32) {
        if words == 1 {
            let value = self.read(base, offset);
            return self.push(value);
        }
        let from = self.writer.checked_offset(base, offset);
        self.run(Routine::PushWords, &[from, word(words)]);
    }

    pub(super) fn store(&mut self, base: Operand, offset: i32, words: i32) {
        if words == 1 {
            let value = self.pop();
            return self.write(base, offset, value);
        }
        let to = self.writer.checked_offset(base, offset);
        self.run(Routine::PopWords, &[to, word(words)]);
    }

    fn is_in_window(&self, base: Operand, offset: i32) -> bool {
        base.integer().is_some_and(|base| (0..self.window_end).contains(&(base + offset)))
    }

    fn read(&mut self, base: Operand, offset: i32) -> Operand {
        self.spill();
        match self.is_in_window(base, offset) {
            true => self.writer.load(self.writer.runtime.array(Global::Store), base, offset),
            false => self.writer.call(Routine::Read, &[base, word(offset)]),
        }
    }

    fn write(&mut self, base: Operand, offset: i32, value: Operand) {
        self.spill();
        self.top.known.clear();
        match self.is_in_window(base, offset) {
            true => {
                self.writer.store(self.writer.runtime.array(Global::Store), base, offset, value)
            }
            false => _ = self.writer.call(Routine::Write, &[base, word(offset), value]),
        }
    }

    /// Calls a routine that may move ST.
    pub(super) fn run(&mut self, routine: Routine, arguments: &[Operand]) -> Operand {
        self.settle();
        self.writer.call(routine, arguments)
    }

    fn base(&mut self) -> Operand {
        *self.top.base.get_or_insert_with(|| self.writer.global(Global::StackTop))
    }

    fn spill(&mut self) {
        for (position, value) in std::mem::take(&mut self.top.unwritten) {
            let base = self.base();
            self.writer.store(self.writer.runtime.array(Global::Store), base, position, value);
        }
    }

    /// Brings memory up to date, ST included.
    pub(super) fn commit(&mut self) {
        self.spill();
        let Top { height, checked: (least, greatest), .. } = self.top;
        if height != 0 {
            let base = self.base();
            let top = self.writer.binary(Operator::Add, [base, word(height)]);
            self.writer.store(self.writer.runtime.array(Global::StackTop), word(0), 0, top);
            self.top = Top { checked: (least - height, greatest - height), ..Top::default() };
        }
    }
}

impl<'a> Stack<'a> for Flat<'a> {
    fn writer(&mut self) -> &mut Writer<'a> {
        &mut self.writer
    }

    fn push(&mut self, value: Operand) {
        let Top { height, checked, known, unwritten, .. } = &mut self.top;
        if *height == checked.1 {
            checked.1 += HEADROOM;
            self.writer.call(Routine::Probe, &[word(checked.1)]);
        }
        known.insert(*height, value);
        unwritten.insert(*height, value);
        *height += 1;
    }

    fn pop(&mut self) -> Operand {
        self.top.height -= 1;
        let position = self.top.height;
        if position < self.top.checked.0 {
            self.top.checked.0 = position;
            self.writer.call(Routine::Probe, &[word(position)]);
        }
        self.top.known.get(&position).copied().unwrap_or_else(|| {
            let base = self.base();
            self.writer.load(self.writer.runtime.array(Global::Store), base, position)
        })
    }

    fn pop_and_write(&mut self, value: Operand) {
        let to = self.pop();
        self.write(to, 0, value);
    }

    fn pop_equal(&mut self) -> Operand {
        let size = self.pop();
        if size != word(1) {
            return self.run(Routine::Equal, &[size]);
        }
        let pair = [self.pop(), self.pop()];
        self.writer.compare(Comparison::Equal, pair)
    }

    fn settle(&mut self) {
        self.commit();
        self.top = Top::default();
    }
}
