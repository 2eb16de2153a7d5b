//! How each array of the IR lies in memory.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::chunk::{Chunk, Kind, Word};
use super::code::Width;
use super::symbols::{Place, Symbol, Symbols, bits};
use crate::ir::{Array, ArrayId, Extent, Function, Module, Operation, Type};

/// A shorter array of signed bytes would not pay for the routine that unpacks them.
const SHORTEST_SIGNED: u32 = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// An element takes one word or two.
    Unpacked,
    /// Bytes from 0 to 127, which one division unpacks.
    Ascii,
    Signed,
}

#[derive(Clone, Copy)]
pub struct Placement {
    pub start: Place,
    /// Bytes from one element to the next.
    pub stride: i32,
    pub packing: Packing,
    pub is_written: bool,
}

impl Placement {
    pub fn element(&self, index: i32) -> Place {
        self.start.plus(index.wrapping_mul(self.stride))
    }
}

pub struct Arrays {
    pub placements: PrimaryMap<ArrayId, Placement>,
    /// The end of the program. From there on, a heap cell holds one element of each heap array.
    pub heap: Symbol,
    pub cell_bytes: i32,
}

impl Arrays {
    pub fn new(module: &Module, symbols: &mut Symbols, may_pack: bool) -> Arrays {
        let mut is_written = SecondaryMap::<ArrayId, bool>::new();
        for instruction in module.functions.values().flat_map(Function::instructions) {
            if let Operation::Store { array, .. } = instruction.operation {
                is_written[array] = true;
            }
        }
        let bytes = |array: &Array| Width::of(array.element).bytes();
        let on_heap = module.arrays.values().filter(|array| array.extent == Extent::Heap);
        let cell_bytes = on_heap.map(bytes).sum::<i32>().max(2);
        let heap = symbols.label("HEAP");
        let mut next_field = Place::from(heap);
        let place = |(id, array): (ArrayId, &Array)| {
            let (is_written, unpacked) = (is_written[id], Packing::Unpacked);
            let Extent::Fixed(length) = array.extent else {
                let start = next_field;
                next_field = start.plus(bytes(array));
                return Placement { start, stride: cell_bytes, packing: unpacked, is_written };
            };
            let packing = if may_pack && !is_written { packing(array, length) } else { unpacked };
            let stride = if packing == unpacked { bytes(array) } else { 1 };
            Placement { start: symbols.label(&*array.name).into(), stride, packing, is_written }
        };
        Arrays { placements: module.arrays.iter().map(place).collect(), heap, cell_bytes }
    }

    /// The contents of the arrays that are not on the heap.
    pub fn chunks(&self, module: &Module, symbols: &mut Symbols) -> Vec<Chunk> {
        let chunk = |(id, array): (ArrayId, &Array)| {
            let Extent::Fixed(length) = array.extent else { return None };
            let Placement { start, stride, packing, .. } = self.placements[id];
            let mut chunk = Chunk::new(Kind::Array(id), &*array.name);
            chunk.mark(start.symbol);
            let values = array.initial.iter().map(|&value| bits(value));
            if packing == Packing::Unpacked {
                let halves = values.flat_map(|bits| [(bits >> 16) as u16, bits as u16]);
                let step = (4 / stride) as usize;
                chunk.words.extend(halves.skip(step - 1).step_by(step).map(Word::number));
                let part = |(index, name): &(u32, _)| {
                    (index * stride as u32, symbols.label(format!("{name}")))
                };
                chunk.labels.extend(array.parts.iter().map(part));
            } else {
                chunk.pack(&values.map(|bits| bits as u8).collect::<Vec<_>>());
            }
            // Loading the last packed byte also reads the one after it.
            let bytes =
                length.max(1).saturating_mul(stride as u32).saturating_add(u32::from(stride == 1));
            chunk.zeros = bytes.div_ceil(2).saturating_sub(chunk.words.len() as u32);
            Some(chunk)
        };
        module.arrays.iter().filter_map(chunk).collect()
    }
}

fn packing(array: &Array, length: u32) -> Packing {
    let all_within = |least| array.initial.iter().all(|&each| (least..128).contains(&bits(each)));
    match array.element {
        Type::Word if length > 1 && all_within(0) => Packing::Ascii,
        Type::Word if length >= SHORTEST_SIGNED && all_within(-128) => Packing::Signed,
        _ => Packing::Unpacked,
    }
}
