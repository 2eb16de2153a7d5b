//! The data store: where arrays lie, and the code that gives them their first values.
//!
//! Word 0 is the entry function's pointer. The fixed arrays follow, each with all its low halves
//! and then all its high halves, so that no index needs scaling. Then comes the stack. The heap
//! arrays are interleaved, and grow down from HB.

use cranelift_entity::SecondaryMap;

use super::Goal;
use super::code::{Address, Item, Op};
use crate::backend::{Job, Refusal, Region};
use crate::diagnostic::Diagnostic;
use crate::ir::{Array, ArrayId, Constant, Extent, Module, Type};
use crate::machine::tam::{MAX_N, Register, Variant};

/// How many words a value takes.
pub fn words(ty: Type) -> i32 {
    if ty == Type::Word { 1 } else { 2 }
}

/// The low half and the high half. A float is stored as the int that has its bits.
pub fn halves(constant: Constant) -> [i32; 2] {
    let bits = match constant {
        Constant::Float(number) => number.to_bits() as i32,
        _ => constant.integer().unwrap_or_default(),
    };
    let low = i32::from(bits as i16);
    [low, bits.wrapping_sub(low) >> 16]
}

/// Half `h` of element `i` is at `base + i * stride + h * gap`.
#[derive(Clone, Copy, Default)]
pub struct Placement {
    pub base: i32,
    pub stride: i32,
    pub gap: i32,
}

pub struct Memory {
    pub placements: SecondaryMap<ArrayId, Placement>,
    /// The words that one index takes in all the heap arrays together.
    pub heap_stride: i32,
    pub size: i32,
    /// The first contents, up to the end of the fixed arrays.
    image: Vec<i32>,
}

fn footprint(array: &Array) -> i64 {
    match array.extent {
        Extent::Fixed(length) => i64::from(length) * i64::from(words(array.element)),
        Extent::Heap => 0,
    }
}

impl Memory {
    pub fn new(job: Job, variant: &Variant) -> Result<Memory, Refusal> {
        let module = job.module;
        let size = variant.data_words.get();
        let needed = 1 + module.arrays.values().map(footprint).sum::<i64>();
        if needed > size.into() {
            return Err(refusal(job, needed, variant));
        }
        let on_heap = module.arrays.values().filter(|array| array.extent == Extent::Heap);
        let heap_stride: i32 = on_heap.map(|array| words(array.element)).sum();
        let (mut placements, mut image) = (SecondaryMap::new(), vec![0]);
        let mut field = size - heap_stride;
        for (id, array) in module.arrays.iter() {
            let Extent::Fixed(length) = array.extent else {
                placements[id] = Placement { base: field, stride: -heap_stride, gap: 1 };
                field += words(array.element);
                continue;
            };
            placements[id] = Placement { base: image.len() as i32, stride: 1, gap: length as i32 };
            for half in 0..words(array.element) as usize {
                image.extend((0..length as usize).map(|at| halves(array.initial_at(at))[half]));
            }
        }
        Ok(Memory { placements, heap_stride, size, image })
    }

    /// The address after the fixed arrays.
    pub fn end(&self) -> i32 {
        self.image.len() as i32
    }

    pub fn has_heap(&self) -> bool {
        self.heap_stride > 0
    }

    /// Pushes the fixed arrays. Memory starts as zeros, so `PUSH` is enough for those, and a
    /// stretch that repeats an earlier one is loaded from there.
    pub fn initialisation(&self, module: &Module, goal: Goal) -> Vec<Item> {
        let fixed = module.arrays.iter().filter(|(_, array)| footprint(array) > 0);
        let starts: Vec<_> =
            fixed.map(|(id, array)| (self.placements[id].base, &array.name)).collect();
        let mut code = Vec::new();
        let mut at = 0;
        while let Some(&value) = self.image.get(at) {
            let zeros = self.image[at..].iter().take_while(|&&word| word == 0).count();
            let (from, length) = if goal == Goal::Plainness { (0, 0) } else { self.repeat(at) };
            let (op, length) = if length > zeros.max(1) {
                (Op::Load(length as i32, Address::new(Register::Sb, from as i32)), length)
            } else if zeros > 0 {
                (Op::Push(zeros as i32), zeros)
            } else {
                (Op::Literal(value), 1)
            };
            let start = starts.binary_search_by_key(&(at as i32), |&(base, _)| base);
            code.push(Item { note: start.ok().map(|index| starts[index].1.clone()), ..op.into() });
            at += length;
        }
        code
    }

    /// The start and length of the longest recent stretch that the words from `at` repeat.
    fn repeat(&self, at: usize) -> (usize, usize) {
        let longest = MAX_N as usize;
        let length = |from: usize| {
            let pairs = self.image[from..at].iter().zip(&self.image[at..]);
            pairs.take(longest).take_while(|(old, new)| old == new).count()
        };
        let recent = at.saturating_sub(2 * longest)..at;
        recent.map(|from| (from, length(from))).max_by_key(|&(_, length)| length).unwrap_or((0, 0))
    }

    pub fn regions(&self, module: &Module) -> Vec<Region> {
        let fixed = module.arrays.iter().filter(|(_, array)| array.extent != Extent::Heap);
        let arrays = fixed.map(|(id, array)| {
            let base = self.placements[id].base as u32;
            let addresses = base..base + footprint(array) as u32;
            Region { name: array.name.to_string(), array: Some(id), addresses }
        });
        let name = if self.has_heap() { "stack, and heap from the top" } else { "stack" };
        let addresses = self.end() as u32..self.size as u32;
        arrays.chain([Region { name: name.into(), array: None, addresses }]).collect()
    }
}

pub fn refusal(job: Job, needed: i64, variant: &Variant) -> Refusal {
    let available = variant.data_words.get();
    let mut error = Diagnostic::error(format!(
        "the program needs {needed} words of data, and the machine holds {available}"
    ));
    if let Some(array) = job.module.arrays.values().max_by_key(|array| footprint(array)) {
        error =
            error.note(format!("its largest array, `{}`, takes {}", array.name, footprint(array)));
    }
    if job.could_narrow() {
        error = error.note("an int takes two words, or one with --int 16");
    }
    Refusal(Box::new(error))
}
