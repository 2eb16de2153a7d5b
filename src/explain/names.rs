//! A name for each word of each frame, which a recording gives to the words on the stack.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::code::shown;
use crate::compile::Compiled;
use crate::ir::FunctionId;
use crate::target::Machine;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LabelId(u32);
entity_impl!(LabelId, "label");

#[derive(Clone, Serialize)]
pub struct Label {
    /// The function whose word it is; empty if that is not known.
    pub owner: String,
    pub name: String,
}

pub struct Names {
    pub labels: PrimaryMap<LabelId, Label>,
    /// By address in a fixed frame, and otherwise by offset.
    slots: FxHashMap<(FunctionId, i32), LabelId>,
    /// Where each frame starts, if that is below its base.
    lowest: SecondaryMap<FunctionId, i32>,
    /// The links of a routine that has no frame of its own.
    pub links: [LabelId; 3],
}

/// The distance between the addresses of two words.
pub fn word_step(machine: &Machine) -> u32 {
    if matches!(machine, Machine::Mvn(_)) { 2 } else { 1 }
}

/// The two words of a 32-bit value, in the order of their addresses.
pub fn halves(machine: &Machine) -> [&'static str; 2] {
    if matches!(machine, Machine::Mvn(_)) { ["high", "low"] } else { ["low", "high"] }
}

impl Names {
    pub fn new(compiled: &Compiled, machine: &Machine) -> Names {
        let mut labels = PrimaryMap::new();
        let links = ["static link", "dynamic link", "return address"]
            .map(|name| labels.push(Label { owner: String::new(), name: name.into() }));
        let halves = halves(machine);
        let (mut slots, mut lowest) = (FxHashMap::default(), SecondaryMap::<_, i32>::new());
        for frame in &compiled.listing.layout.frames {
            let owner = shown(&compiled.module.functions[frame.function].name);
            for slot in &frame.slots {
                lowest[frame.function] = lowest[frame.function].min(slot.offset);
                for word in 0..slot.size {
                    let name = match halves.get(word as usize) {
                        Some(half) if slot.size == 2 => format!("{} ({half})", slot.name),
                        _ => slot.name.clone(),
                    };
                    let label = labels.push(Label { owner: owner.clone(), name: shown(&name) });
                    let start = frame.base.unwrap_or(0) + word * word_step(machine);
                    slots.insert((frame.function, start as i32 + slot.offset), label);
                }
            }
        }
        Names { labels, slots, lowest, links }
    }

    pub fn slot(&self, function: FunctionId, position: i32) -> Option<LabelId> {
        self.slots.get(&(function, position)).copied()
    }

    pub fn lowest_offset(&self, function: FunctionId) -> i32 {
        self.lowest[function]
    }

    pub fn return_address(&self) -> LabelId {
        self.links[2]
    }
}
