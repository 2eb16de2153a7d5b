//! On MVN, a name travels with its word through the accumulator, so a record that is copied to the
//! stack keeps the names of its slots.

use std::ops::Range;

use super::{Probe, Scene, Touched};
use crate::backend::Listing;
use crate::explain::names::LabelId;
use crate::machine::mvn::{Image, MEMORY_BYTES, Opcode};
use crate::machine::{Emulator, Register};

/// The library's variables that serve as registers. The back end gives their labels to no other
/// word.
const VARIABLES: [&str; 3] = ["TOPO", "INT", "INT_LOW"];

pub struct MvnProbe {
    /// What the heap and the stack share.
    free: Range<u32>,
    /// By word: whether it belongs to the program rather than to the library.
    is_shown: Vec<bool>,
    /// By word: the name of what was copied there.
    carried: Vec<Option<LabelId>>,
    accumulator: Option<LabelId>,
    variables: Vec<(&'static str, u32)>,
    stack_top: Option<u32>,
    heap_end: Option<u32>,
    /// What a call of bytecode pushes.
    bytecode_counter: Option<u32>,
}

impl MvnProbe {
    pub fn new(image: &Image, listing: &Listing, free: Range<u32>) -> MvnProbe {
        let layout = &listing.layout;
        let find = |name: &str| {
            let label = image.labels.iter().find(|label| label.name == name)?;
            Some(u32::from(label.address.offset))
        };
        let slots = layout.frames.iter().flat_map(|frame| {
            frame.slots.iter().map(|slot| {
                let start = frame.base.unwrap_or(0).saturating_add_signed(slot.offset);
                start..start + 2 * slot.size
            })
        });
        // A store at the last, odd address touches a word past the end.
        let words = usize::from(MEMORY_BYTES / 2) + 1;
        let mut is_shown = vec![false; words];
        let regions = layout.regions.iter().map(|region| region.addresses.clone());
        regions.chain(slots).flatten().for_each(|address| is_shown[address as usize / 2] = true);

        MvnProbe {
            free,
            is_shown,
            carried: vec![None; words],
            accumulator: None,
            variables: VARIABLES.into_iter().filter_map(|it| Some((it, find(it)?))).collect(),
            stack_top: find("TOPO"),
            heap_end: find("LIMITE"),
            bytecode_counter: listing.bytecode.as_ref().map(|bytecode| bytecode.counter),
        }
    }

    fn label_at(&self, address: u32, Scene { names, function, .. }: Scene) -> Option<LabelId> {
        if self.bytecode_counter == Some(address) {
            return Some(names.return_address());
        }
        names.slot(function, address as i32).or(self.carried[address as usize / 2])
    }

    fn store(&mut self, address: u32, label: Option<LabelId>) -> Vec<Touched> {
        self.carried[address as usize / 2] = label;
        let words = (address / 2..=address.div_ceil(2)).filter(|&at| self.is_shown[at as usize]);
        words.map(|word| Touched::named(2 * word, label)).collect()
    }
}

fn word(emulator: &dyn Emulator, address: u32) -> u16 {
    (emulator.cell(address).unwrap_or(0.0) as i16).cast_unsigned()
}

impl Probe for MvnProbe {
    fn loaded(&self) -> Box<dyn Iterator<Item = u32>> {
        let shown = (0..self.free.end).step_by(2).filter(|&at| self.is_shown[at as usize / 2]);
        Box::new(shown.collect::<Vec<_>>().into_iter())
    }

    fn before(&mut self, scene: Scene) -> Vec<Touched> {
        use Opcode::*;
        let (opcode, operand) = Opcode::decode(word(scene.emulator, scene.emulator.counter()));
        match opcode {
            Store => return self.store(operand.into(), self.accumulator),
            Call => return self.store(operand.into(), Some(scene.names.return_address())),
            Load => self.accumulator = self.label_at(operand.into(), scene),
            Jump | JumpIfZero | JumpIfNegative | Return | Halt | PutData => {}
            LoadValue | Add | Subtract | Multiply | Divide | GetData | Supervisor => {
                self.accumulator = None
            }
        }
        Vec::new()
    }

    fn registers(&self, emulator: &dyn Emulator) -> Vec<Register> {
        let variable = |&(name, address)| Register {
            name,
            value: word(emulator, address).cast_signed().into(),
        };
        emulator.registers().into_iter().chain(self.variables.iter().map(variable)).collect()
    }

    fn stack(&self, emulator: &dyn Emulator) -> Range<u32> {
        let top = self.stack_top.map_or(self.free.end, |address| word(emulator, address).into());
        top.clamp(self.free.start, self.free.end)..self.free.end
    }

    fn heap(&self, emulator: &dyn Emulator) -> Range<u32> {
        let end = self.heap_end.map_or(0, |address| word(emulator, address).into());
        self.free.start..end.clamp(self.free.start, self.free.end)
    }
}
