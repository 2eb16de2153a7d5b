//! Which cells of each array a computed index can reach. Only those need stubs.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::code::{Cell, Op};
use crate::analysis::Interval;
use crate::ir::{ArrayId, Extent, Function, Module, Operand, Operation, Type};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Access {
    Load,
    Store,
}

pub struct Arrays {
    /// The indices that each kind of access may compute.
    reach: SecondaryMap<ArrayId, [Interval; 2]>,
    /// The cells that are stored to by a constant index.
    stored: FxHashSet<(ArrayId, u32)>,
}

/// The values that an integer operand can have.
pub fn bounds(function: &Function, operand: Operand) -> Interval {
    let known = match operand {
        Operand::Local(local) => function.locals[local].bounds,
        Operand::Constant(constant) => constant.integer().map(|number| (number, number)),
    };
    let is_word = function.type_of(operand) == Type::Word;
    let whole = if is_word { Interval::WHOLE_WORD } else { Interval::INT };
    known.map_or(whole, |(low, high)| Interval::new(low, high))
}

/// The cell that a constant index names. One below the array stands only where no run goes.
pub fn constant_index(index: Operand, offset: i16) -> Option<u32> {
    Some((index.integer()? + i32::from(offset)).max(0) as u32)
}

impl Arrays {
    pub fn new(module: &Module) -> Arrays {
        let reach = SecondaryMap::with_default([Interval::EMPTY; 2]);
        let mut arrays = Arrays { reach, stored: FxHashSet::default() };
        for function in module.functions.values() {
            for instruction in function.instructions() {
                let (access, array, offset) = match instruction.operation {
                    Operation::Load { array, offset } => (Access::Load, array, offset),
                    Operation::Store { array, offset } => (Access::Store, array, offset),
                    _ => continue,
                };
                let index = instruction.operands[0];
                match constant_index(index, offset) {
                    Some(cell) if access == Access::Store => {
                        _ = arrays.stored.insert((array, cell))
                    }
                    Some(_) => {}
                    None => {
                        let Interval { low, high } = bounds(function, index);
                        let offset = i64::from(offset);
                        let reach = &mut arrays.reach[array][access as usize];
                        *reach = reach.join(Interval { low: low + offset, high: high + offset });
                    }
                }
            }
        }
        arrays
    }

    pub fn is_indexed(&self, array: ArrayId) -> bool {
        self.reach[array].iter().any(|indices| !indices.is_empty())
    }

    /// The cells that this kind of access needs stubs for, in an array of this length.
    pub fn reach(&self, array: ArrayId, access: Access, length: u32) -> Range<u32> {
        let Interval { low, high } = self.reach[array][access as usize];
        let clamp = |index: i64| index.clamp(0, length.into()) as u32;
        if low > high { 0..0 } else { clamp(low)..clamp(high + 1) }
    }

    /// Pushes an element. One that nothing stores to is a constant, and takes no cell.
    pub fn read(&self, module: &Module, array: ArrayId, index: u32) -> Op {
        let may_change = self.stored.contains(&(array, index))
            || self.reach[array][Access::Store as usize].contains(index.into());
        if may_change {
            Op::Load(Cell::Element(array, index))
        } else {
            Op::constant(module.arrays[array].initial_at(index as usize))
        }
    }
}

pub fn length(module: &Module, array: ArrayId, heap: u32) -> u32 {
    match module.arrays[array].extent {
        Extent::Fixed(length) => length,
        Extent::Heap => heap,
    }
}
