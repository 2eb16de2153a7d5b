//! A function's slots, and the way values get in and out of it.
//!
//! Of the parameters, the last of each width travels in its accumulator, and the caller stores the
//! others in their slots. Results come back the same way, the others in globals. At `-O0` the
//! caller stores every parameter, as the course's manual does.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::code::Width;
use super::symbols::{Meaning, Symbol, Symbols};
use crate::backend::slots::Slots;
use crate::backend::trees::Forest;
use crate::ir::{LocalId, Type};

pub struct Slot {
    pub symbol: Symbol,
    pub width: Width,
    /// The names of the locals that share it, for people to read.
    pub description: String,
}

#[derive(Default)]
pub struct Frame {
    /// The first are the parameters'.
    pub slots: Vec<Slot>,
    pub slot_of: SecondaryMap<LocalId, Option<usize>>,
    /// For each parameter, whether it travels in an accumulator.
    pub in_accumulator: Vec<bool>,
    /// The activation record, if the function can recurse.
    pub record: Option<Symbol>,
    /// The size of the record, once it is laid out.
    pub record_bytes: u32,
}

impl Frame {
    pub fn new(forest: &Forest, symbols: &mut Symbols, is_plain: bool) -> Frame {
        let function = forest.function;
        let shared = Slots::new(forest, |ty| Width::of(ty).words(), is_plain);
        let mut in_accumulator = in_accumulator(&function.signature().operands);
        in_accumulator.iter_mut().for_each(|each| *each &= !is_plain);
        let mut frame = Frame { in_accumulator, ..Frame::default() };
        for (id, slot) in shared.slots.iter() {
            let name = slot.locals.iter().find_map(|&local| function.locals[local].name.as_deref());
            let name = format!("{}_{}", function.name, name.unwrap_or("TMP"));
            slot.locals.iter().for_each(|&local| frame.slot_of[local] = Some(id.index()));
            frame.slots.push(Slot {
                symbol: symbols.add(name, Meaning::Slot(id.index())),
                width: Width::of(function.locals[slot.locals[0]].ty),
                description: slot.name(function),
            });
        }
        frame
    }

    pub fn symbol_of(&self, local: LocalId) -> Option<Symbol> {
        self.slot_of[local].map(|index| self.slots[index].symbol)
    }

    /// Whether the caller stores into this slot.
    pub fn is_passed(&self, slot: usize) -> bool {
        self.in_accumulator.get(slot) == Some(&false)
    }
}

/// Marks the last value of each width.
pub fn in_accumulator(types: &[Type]) -> Vec<bool> {
    let last = Width::BOTH.map(|width| types.iter().rposition(|&ty| Width::of(ty) == width));
    (0..types.len()).map(|index| last.contains(&Some(index))).collect()
}
