//! The contents of a module's arrays.

use cranelift_entity::PrimaryMap;

use super::heap::Heap;
use super::{Step, Stop};
use crate::ir::{ArrayId, Constant, Extent, Module};

pub struct Arrays<'a> {
    module: &'a Module,
    /// Each array as far as it has been touched. The rest is zero.
    cells: PrimaryMap<ArrayId, Vec<Constant>>,
    on_heap: Vec<ArrayId>,
    heap: Heap,
}

impl<'a> Arrays<'a> {
    pub fn new(module: &'a Module) -> Arrays<'a> {
        let cells = module.arrays.values().map(|array| array.initial.clone()).collect();
        let on_heap = module.arrays.keys().filter(|&id| module.arrays[id].extent == Extent::Heap);
        Arrays { module, cells, on_heap: on_heap.collect(), heap: Heap::default() }
    }

    pub fn cell(&mut self, id: ArrayId, index: i16, offset: i16) -> Step<&mut Constant> {
        let array = &self.module.arrays[id];
        let length = match array.extent {
            Extent::Fixed(length) => length as usize,
            Extent::Heap => self.heap.top(),
        };
        let index = i32::from(index) + i32::from(offset);
        let Some(index) = usize::try_from(index).ok().filter(|&index| index < length) else {
            return Err(Stop::Broken(format!("@{} has no cell {index} of {length}", array.name)));
        };
        let cells = &mut self.cells[id];
        if cells.len() <= index {
            cells.resize(index + 1, array.element.zero());
        }
        Ok(&mut cells[index])
    }

    pub fn grow(&mut self, count: i16) -> Step<Constant> {
        Ok(Constant::Word(self.heap.grow(count as usize)? as i16))
    }

    pub fn allocate(&mut self, count: i16) -> Step<Constant> {
        let start = self.heap.allocate(count as usize)? as i16;
        (start..start + count).try_for_each(|index| self.clear(index))?;
        Ok(Constant::Word(start))
    }

    pub fn free(&mut self, index: i16) {
        if let Ok(start) = usize::try_from(index) {
            self.heap.free(start);
        }
    }

    pub fn clear(&mut self, index: i16) -> Step<()> {
        for position in 0..self.on_heap.len() {
            let id = self.on_heap[position];
            *self.cell(id, index, 0)? = self.module.arrays[id].element.zero();
        }
        Ok(())
    }
}
