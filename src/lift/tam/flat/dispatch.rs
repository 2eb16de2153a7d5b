//! Jumps and calls to computed addresses, each a search over the addresses that it may reach.

use super::Flat;
use super::stack::Top;
use crate::ir::{Comparison, Fault, Terminator};
use crate::lift::tam::decode::{Action, Address, Code};
use crate::lift::tam::primitives;
use crate::lift::tam::runtime::word;
use crate::machine::tam::{Primitive, Register};

/// The instructions that a computed jump or call may reach, apart from those that follow a call.
pub fn computed_entries(code: &Code) -> Vec<i32> {
    let (mut is_computed, mut is_arithmetic) = (false, false);
    for address in 0..code.end() {
        match code.at(address) {
            Action::JumpIndirect | Action::CallIndirect => match code.before(address) {
                Some(Action::Literal(..0)) => {}
                Some(Action::Primitive(_) | Action::Literal(_)) => is_arithmetic = true,
                _ => is_computed = true,
            },
            Action::Jump(to) | Action::JumpIf(_, to) | Action::Call { target: to, .. } => {
                is_arithmetic |= !matches!(to, Address::Fixed(_));
            }
            _ => {}
        }
    }
    if is_arithmetic {
        return (0..code.end()).collect();
    }
    let named = |address: i32| {
        let is_data = code.program.instructions[address as usize].register() == Some(Register::Sb);
        match code.at(address) {
            Action::LoadAddress(Address::Fixed(to)) if !is_data => Some(to),
            action => (!action.goes_on()).then_some(address + 1),
        }
    };
    let entries = (0..code.end()).filter(|_| is_computed).filter_map(named);
    entries.filter(|entry| (0..code.end()).contains(entry)).collect()
}

impl Flat<'_> {
    pub(super) fn write_dispatch(&mut self) {
        let (code, target) = (self.writer.code, self.target.into());
        let base = code.variant.primitive_base.get();
        let unknown = self.writer.builder.block();
        self.entries.sort_unstable();
        self.entries.dedup();
        let cases = Vec::from_iter(self.entries.iter().map(|at| (word(*at), self.blocks[at])));
        self.writer.enter(self.dispatch, code.end());
        self.writer.builder.switch(target, &cases, unknown);

        let loaded =
            Vec::from_iter((0..code.end()).filter_map(|at| code.loaded_primitive(code.at(at))));
        let callable =
            Vec::from_iter(code.primitives().into_iter().filter(|it| loaded.contains(it)));
        let case =
            |&primitive: &Primitive| (word(base + primitive as i32), self.writer.builder.block());
        let cases: Vec<_> = callable.iter().map(case).collect();
        self.writer.builder.enter(self.primitive_dispatch);
        self.writer.builder.switch(target, &cases, unknown);
        for (primitive, (_, block)) in callable.into_iter().zip(cases) {
            self.writer.builder.enter(block);
            self.top = Top::default();
            primitives::call(self, primitive);
            self.jump_to(self.resume.into());
        }

        // A valid address that was not foreseen is a limit of the translation.
        let builder = &mut self.writer.builder;
        builder.enter(unknown);
        builder.fault_if(Comparison::Less, [target, word(0)], Fault::BadAddress);
        builder.fault_if(Comparison::Less, [target, word(code.end())], Fault::UntranslatedCode);
        builder.fault_if(Comparison::LessOrEqual, [target, word(base)], Fault::BadAddress);
        builder.terminate(Terminator::Fault(Fault::UntranslatedCode));
    }
}
