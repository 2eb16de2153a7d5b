//! Jumps, calls and returns.

use super::{Address, Emitter};
use crate::ir::{Comparison, Fault, Operand, Operator};
use crate::lift::mvn::memory::word;
use crate::lift::mvn::subject::is_inside;

impl Emitter<'_> {
    pub(super) fn go_to(&mut self, address: u16) {
        match self.blocks.get(&address) {
            Some(&block) => self.builder.jump(block),
            None if is_inside(address) => self.stop(Fault::UntranslatedCode),
            None => self.stop(Fault::BadAddress),
        }
    }

    pub(super) fn jump(&mut self, address: Address) {
        match address {
            Address::Known(address) => self.go_to(address),
            Address::Computed(value) => {
                self.copy(self.target, value);
                self.builder.jump(self.dispatch);
            }
        }
    }

    pub(super) fn jump_if(&mut self, comparison: Comparison, address: Address) {
        let [taken, next] = [self.builder.block(), self.builder.block()];
        self.builder.branch(comparison, [self.accumulator.into(), word(0)], [taken, next]);
        self.builder.enter(taken);
        self.jump(address);
        self.builder.enter(next);
    }

    /// Has `write` end a block for each of the `cases`, and goes on where `value` is none of them.
    pub(super) fn switch(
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

    pub(super) fn enter_routine(&mut self, slot: Address) {
        self.write(slot, word(self.at + 2));
        let entry = match slot {
            Address::Known(slot) => Address::Known(slot + 2),
            Address::Computed(slot) => {
                Address::Computed(self.apply(Operator::Add, [slot, word(2)]))
            }
        };
        self.jump(entry);
    }

    pub(super) fn leave_routine(&mut self, slot: Address) {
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
