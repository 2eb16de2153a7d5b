//! A function's frame: arguments below LB, the three links, then the locals.
//!
//! The entry function runs with LB at 0 and has no links. Its locals follow the fixed arrays.

use cranelift_entity::PrimaryMap;

use super::code::Address;
use super::memory::words;
use crate::backend::slots::{SlotId, Slots};
use crate::backend::trees::Forest;
use crate::backend::{self, Slot};
use crate::ir::{Function, FunctionId, LocalId, Module};
use crate::machine::tam::Register;

pub struct Frame {
    slots: Slots,
    offsets: PrimaryMap<SlotId, i32>,
    pub argument_words: i32,
    pub local_words: i32,
}

impl Frame {
    pub fn new(forest: &Forest, first_local: i32, keeps_named: bool) -> Frame {
        let slots = Slots::new(forest, |ty| words(ty) as u32, keeps_named);
        let parameters = forest.function.parameters.len();
        let sizes = || slots.slots.values().map(|slot| slot.size as i32);
        let argument_words: i32 = sizes().take(parameters).sum();
        let local_words = sizes().skip(parameters).sum();
        let mut offsets = PrimaryMap::new();
        let mut next = -argument_words;
        for (index, size) in sizes().enumerate() {
            if index == parameters {
                next = first_local;
            }
            offsets.push(next);
            next += size;
        }
        Frame { slots, offsets, argument_words, local_words }
    }

    pub fn address(&self, local: LocalId) -> Address {
        let slot = self.slots.of[local].expect("a local that is loaded or stored has a slot");
        Address::new(Register::Lb, self.offsets[slot])
    }

    /// The frame for people to read, in terms of the function that the back end was given.
    pub fn describe(&self, id: FunctionId, function: &Function) -> backend::Frame {
        let is_entry = id == Module::ENTRY;
        let links = ["pointer (static link)", "dynamic link", "return address"];
        let links = links.iter().take(if is_entry { 1 } else { links.len() }).zip(0..);
        let link = |(name, offset): (&&str, i32)| Slot { name: name.to_string(), offset, size: 1 };
        let mut slots: Vec<_> = links.map(link).collect();
        for (slot, shared) in self.slots.slots.iter() {
            let mut shared = shared.clone();
            shared.locals.retain(|&local| function.locals.is_valid(local));
            let (name, offset) = (shared.name(function), self.offsets[slot]);
            slots.push(Slot { name, offset, size: shared.size });
        }
        slots.sort_by_key(|slot| slot.offset);
        backend::Frame { function: id, base: is_entry.then_some(0), slots }
    }
}
