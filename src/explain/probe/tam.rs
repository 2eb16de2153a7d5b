//! On TAM, a word of the stack is named by its distance from LB.

use std::ops::Range;

use super::{Probe, Scene, Touched, register};
use crate::backend::Owner;
use crate::machine::tam::{Instruction, Opcode, Register};
use crate::machine::{self, Emulator};

pub struct TamProbe {
    code: Vec<Instruction>,
    /// What the stack and the heap share.
    free: Range<u32>,
    before: Before,
}

/// The machine before the last instruction.
#[derive(Default)]
struct Before {
    top: i32,
    base: i32,
    heap_top: i32,
    owner: Owner,
    /// The most words that the instruction can leave in place of its operands.
    results: i32,
}

impl TamProbe {
    pub fn new(code: Vec<Instruction>, free: Range<u32>) -> TamProbe {
        TamProbe { code, free, before: Before::default() }
    }

    /// Where the instruction stores, if it is a store.
    fn destination(&self, instruction: Instruction, emulator: &dyn Emulator) -> Option<i32> {
        let Before { top, base, heap_top, .. } = self.before;
        let cell = |address: i32| emulator.cell(address as u32).map(|value| value as i32);
        let origin = match (instruction.opcode()?, instruction.register()?) {
            (Opcode::StoreI, _) => return cell(top - 1),
            (Opcode::Store, Register::St) => top,
            (Opcode::Store, Register::Ht) => heap_top,
            (Opcode::Store, Register::Hb) => self.free.end as i32,
            (Opcode::Store, Register::Sb) => 0,
            // LB, then L1 to L6 along the static links.
            (Opcode::Store, _) => {
                (Register::Lb as i32..instruction.r).try_fold(base, |link, _| cell(link))?
            }
            _ => return None,
        };
        Some(origin + instruction.d)
    }
}

impl Probe for TamProbe {
    fn before(&mut self, Scene { emulator, owner, .. }: Scene) -> Vec<Touched> {
        let Some(&instruction) = self.code.get(emulator.counter() as usize) else {
            return Vec::new();
        };
        let [top, base, heap_top] = ["ST", "LB", "HT"].map(|name| register(emulator, name));
        self.before = Before { top, base, heap_top, owner, results: instruction.n.max(1) };
        let stored = self.destination(instruction, emulator).map(|at| at..at + instruction.n);
        addresses(stored.unwrap_or(0..0)).map(Touched::value).collect()
    }

    fn after(&mut self, Scene { emulator, names, owner, .. }: Scene) -> Vec<Touched> {
        let [top, base, heap_top] = ["ST", "LB", "HT"].map(|name| register(emulator, name));
        let mut start = self.before.top.min(top - self.before.results);
        // The operands of a call, or of a jump to another function, become its arguments.
        if let Owner::Function(function) = owner
            && (base > self.before.base || (base == self.before.base && owner != self.before.owner))
        {
            start = start.min(base + names.lowest_offset(function));
        }
        let name = |address: u32| {
            let offset = address as i32 - base;
            let label = match owner {
                Owner::Function(function) => names.slot(function, offset),
                _ => usize::try_from(offset).ok().and_then(|at| names.links.get(at).copied()),
            };
            match label {
                None if offset < 0 => Touched::value(address),
                _ => Touched::named(address, label),
            }
        };
        let allocated = addresses(heap_top..self.before.heap_top);
        addresses(start..top)
            .map(name)
            .chain(allocated.map(|at| Touched::named(at, None)))
            .collect()
    }

    fn registers(&self, emulator: &dyn Emulator) -> Vec<machine::Register> {
        emulator.registers().into_iter().filter(|register| register.name != "CP").collect()
    }

    fn stack(&self, emulator: &dyn Emulator) -> Range<u32> {
        self.free.start..register(emulator, "ST") as u32
    }

    fn heap(&self, emulator: &dyn Emulator) -> Range<u32> {
        register(emulator, "HT") as u32..self.free.end
    }
}

fn addresses(range: Range<i32>) -> Range<u32> {
    range.start.max(0) as u32..range.end.max(0) as u32
}
