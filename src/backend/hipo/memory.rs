//! The address of each cell: the functions' frames, the shared cells, then the arrays.
//!
//! A frame lies above those of all its callers, so functions that never run together share cells.
//! The functions of one cycle share too, since each saves what it needs before it calls another.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;

use super::code::{Cell, Op, Program};
use super::{Context, arrays};
use crate::backend::{Frame, Layout, Owner, Region, Slot};
use crate::ir::{ArrayId, Extent, FunctionId};

pub struct Memory {
    addresses: BTreeMap<Cell, u32>,
    bases: SecondaryMap<FunctionId, u32>,
    /// The cells below the stack.
    pub size: u32,
}

impl Memory {
    pub fn new(context: &Context, program: &Program, heap: u32) -> Memory {
        let module = context.job.module;
        let blocks = module.arrays.keys().filter(|&array| context.is_block(array));
        // An index needs the address of cell 0, even in an empty heap.
        let elements = blocks.flat_map(|array| {
            (0..arrays::length(module, array, heap).max(1)).map(move |at| Cell::Element(array, at))
        });
        let cells = program.ops().filter_map(Op::cell).chain(elements);
        let mut addresses: BTreeMap<_, _> = cells.map(|cell| (cell, 0)).collect();

        let mut sizes = SecondaryMap::<FunctionId, u32>::new();
        for (&cell, offset) in &mut addresses {
            if let Cell::Slot(function, _) = cell {
                *offset = sizes[function];
                sizes[function] += 1;
            }
        }
        let (bases, mut size) = overlap_frames(context, &sizes);
        for (&cell, address) in &mut addresses {
            match cell {
                Cell::Slot(function, _) => *address += bases[function],
                _ => (*address, size) = (size, size + 1),
            }
        }
        Memory { addresses, bases, size }
    }

    pub fn address(&self, cell: Cell) -> u32 {
        self.addresses[&cell]
    }

    pub fn layout(&self, context: &Context, program: &Program) -> Layout {
        let frames = program.sections.iter().filter_map(|section| match section.owner {
            Owner::Function(function) => Some(self.frame(context, program, function)),
            _ => None,
        });
        let mut regions = self.regions(context, program);
        let addresses = self.size..context.variant.cells.get();
        regions.push(Region { name: "stack".into(), array: None, addresses });
        Layout { regions, frames: frames.collect() }
    }

    fn frame(&self, context: &Context, program: &Program, function: FunctionId) -> Frame {
        let base = self.bases[function];
        let slots = program.frames[function].slots.iter().filter_map(|(id, shared)| {
            let offset = (self.addresses.get(&Cell::Slot(function, id))? - base) as i32;
            let name = shared.name(&context.job.module.functions[function]);
            Some(Slot { name, offset, size: 1 })
        });
        Frame { function, base: Some(base), slots: slots.collect() }
    }

    /// One for each shared cell, and one for each run of an array's elements.
    fn regions(&self, context: &Context, program: &Program) -> Vec<Region> {
        let placed = self.addresses.iter().filter(|(cell, _)| !matches!(cell, Cell::Slot(..)));
        let placed: Vec<_> = placed.map(|(&cell, &address)| (cell, address)).collect();
        let runs = placed.chunk_by(|&(first, _), &(second, _)| {
            matches!(first, Cell::Element(array, at) if second == Cell::Element(array, at + 1))
        });
        let region = |run: &[(Cell, u32)]| {
            let (cell, start) = run[0];
            let (name, array) = match cell {
                Cell::Element(array, 0) => {
                    (context.job.module.arrays[array].name.to_string(), Some(array))
                }
                Cell::Element(array, _) => (name(context, program, cell), Some(array)),
                _ => (name(context, program, cell), None),
            };
            Region { name, array, addresses: start..start + run.len() as u32 }
        };
        runs.map(region).collect()
    }
}

impl Context<'_> {
    /// Whether all the array's cells lie in a row, for the machine to index.
    pub fn is_block(&self, array: ArrayId) -> bool {
        self.variant.extended && self.arrays.is_indexed(array)
    }
}

/// The base of each frame, and the end of the highest.
fn overlap_frames(
    context: &Context,
    sizes: &SecondaryMap<FunctionId, u32>,
) -> (SecondaryMap<FunctionId, u32>, u32) {
    let (mut bases, mut ends) = (SecondaryMap::new(), SecondaryMap::<FunctionId, u32>::new());
    for cycle in context.cycles().rev() {
        let callers = cycle.iter().flat_map(|&member| context.calls.callers(member));
        let base = callers.map(|caller| ends[caller]).max().unwrap_or(0);
        for &member in cycle {
            (bases[member], ends[member]) = (base, base + sizes[member]);
        }
    }
    (bases, ends.values().copied().max().unwrap_or(0))
}

/// What a cell holds, for people to read.
pub fn name(context: &Context, program: &Program, cell: Cell) -> String {
    let module = context.job.module;
    match cell {
        Cell::Slot(function, slot) => {
            program.frames[function].slots[slot].name(&module.functions[function])
        }
        Cell::Result(0) => "result".into(),
        Cell::Result(index) => format!("result {index}"),
        Cell::Global(global) => global.to_string(),
        Cell::Element(array, index) => match &module.arrays[array] {
            array if array.extent == Extent::Fixed(1) => array.name.to_string(),
            array => format!("{}[{index}]", array.name),
        },
    }
}
