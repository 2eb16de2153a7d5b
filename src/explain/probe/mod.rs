//! What a recording must know of each machine: which cells an instruction writes, and what they
//! then stand for. Comparing the whole memory after each step would be far slower.

mod hipo;
mod mvn;
mod tam;

use std::ops::Range;

use super::names::{LabelId, Names};
use crate::backend::{Listing, Owner};
use crate::ir::FunctionId;
use crate::machine::{Emulator, Register};
use crate::target::{LoadError, Machine, hipo_program, mvn_image, tam_program};

/// A machine between two instructions.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub emulator: &'a dyn Emulator,
    pub names: &'a Names,
    /// Whose the next instruction is.
    pub owner: Owner,
    /// The program's own function that is running, or that the running routine serves.
    pub function: FunctionId,
}

/// A cell that may have changed.
pub struct Touched {
    pub address: u32,
    pub naming: Naming,
}

pub enum Naming {
    Stays,
    Becomes(Option<LabelId>),
}

impl Touched {
    pub fn value(address: u32) -> Touched {
        Touched { address, naming: Naming::Stays }
    }

    fn named(address: u32, label: Option<LabelId>) -> Touched {
        Touched { address, naming: Naming::Becomes(label) }
    }
}

pub trait Probe {
    /// The cells that hold something before the first instruction.
    fn loaded(&self) -> Box<dyn Iterator<Item = u32>> {
        Box::new(std::iter::empty())
    }

    /// The cells that the next instruction will touch.
    fn before(&mut self, scene: Scene) -> Vec<Touched>;

    /// Those that only its effect reveals.
    fn after(&mut self, _scene: Scene) -> Vec<Touched> {
        Vec::new()
    }

    /// Up to four, without the counter.
    fn registers(&self, emulator: &dyn Emulator) -> Vec<Register>;

    fn stack(&self, emulator: &dyn Emulator) -> Range<u32>;

    /// Empty where the heap is one of the layout's regions.
    fn heap(&self, _emulator: &dyn Emulator) -> Range<u32> {
        0..0
    }
}

pub fn new(machine: &Machine, listing: &Listing) -> Result<Box<dyn Probe>, LoadError> {
    let (name, text) = ("emitted code", listing.text().into_bytes());
    let free = listing.layout.regions.last().map_or(0..0, |region| region.addresses.clone());
    Ok(match machine {
        Machine::Tam(variant) => {
            Box::new(tam::TamProbe::new(tam_program(name, &text, variant)?.instructions, free))
        }
        Machine::Mvn(variant) => {
            let image = mvn_image(name, &text, variant)?;
            Box::new(mvn::MvnProbe::new(&image, listing, free))
        }
        Machine::Hipo(variant) => {
            let code = hipo_program(name, &text, variant)?.instructions;
            Box::new(hipo::HipoProbe { code, stack_start: free.start })
        }
    })
}

fn register(emulator: &dyn Emulator, name: &str) -> i32 {
    let mut registers = emulator.registers().into_iter();
    registers.find(|register| register.name == name).expect("the machine has the register").value
}
