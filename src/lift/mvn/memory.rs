//! The array that stands for the memory, in a program that computes addresses.

use std::ops::Range;

use super::Routine;
use super::code::Code;
use super::subject::Subject;
use crate::ir::builder::Builder;
use crate::ir::{
    Array, ArrayId, BlockId, Comparison, Constant, Extent, Fault, Function, Module, Operand,
    Operands, Operation, Operator, Terminator, Type,
};
use crate::lift::support;
use crate::machine::mvn::MEMORY_BYTES;

const WORDS: u16 = MEMORY_BYTES / 2;

pub struct Memory {
    pub array: ArrayId,
    /// The indices of the words that are left out to meet the budget.
    hole: Range<u16>,
}

pub fn word(bits: u16) -> Operand {
    Constant::Word(bits.cast_signed()).into()
}

impl Memory {
    /// Adds the array, and the two routines that reach it.
    pub fn new(module: &mut Module, subject: &Subject, code: &Code, budget: u32) -> Memory {
        let hole = hole(subject, budget);
        let kept = (0..WORDS).filter(|index| !hole.contains(index));
        let initial = kept.map(|index| Constant::Word(subject.initial(2 * index).cast_signed()));
        let mut array = Array::new("memory", Type::Word, Extent::Fixed(0));
        array.initial = initial.collect();
        array.extent = Extent::Fixed(array.initial.len().max(1) as u32);
        while array.initial.pop_if(|last| *last == Constant::Word(0)).is_some() {}
        let memory = Memory { array: module.arrays.push(array), hole };
        let [load, store] =
            [Routine::LoadWord, Routine::StoreWord].map(|it| support::find(module, it));
        module.functions[load] = memory.load_word();
        module.functions[store] = memory.store_word(code);
        memory
    }

    /// Where the word at an even address lies in the array, if it does.
    pub fn position(&self, address: u16) -> Option<Operand> {
        match address / 2 {
            index if index < self.hole.start => Some(word(index)),
            index if index < self.hole.end => None,
            index => Some(word(index - self.hole.len() as u16)),
        }
    }

    fn load_word(&self) -> Function {
        let mut builder = Builder::new(<&str>::from(Routine::LoadWord));
        builder.function.results.push(Type::Word);
        let position = self.take_index(&mut builder, &[]);
        let load = Operation::Load { array: self.array, offset: 0 };
        let value = builder.value(Type::Word, load, &[position]);
        builder.terminate(Terminator::Return([value].into_iter().collect()));
        builder.finish()
    }

    fn store_word(&self, code: &Code) -> Function {
        let mut builder = Builder::new(<&str>::from(Routine::StoreWord));
        let is_fixed = |index: u16| code.fixed.contains(&index.wrapping_mul(2));
        let edges = (0..=WORDS).filter(|&index| is_fixed(index) != is_fixed(index.wrapping_sub(1)));
        let position = self.take_index(&mut builder, &Vec::from_iter(edges));
        let value = builder.parameter(Type::Word, Some("value".into())).into();
        builder.emit(&[], Operation::Store { array: self.array, offset: 0 }, &[position, value]);
        builder.terminate(Terminator::Return(Operands::new()));
        builder.finish()
    }

    /// Adds the parameter that names a word, and gives its position in the array. `edges` are the
    /// starts and the ends of the runs that it must not name.
    fn take_index(&self, builder: &mut Builder, edges: &[u16]) -> Operand {
        let index = builder.parameter(Type::Word, Some("index".into()));
        if let Some((&last, edges)) = edges.split_last() {
            // Most data lies after the code.
            let [allowed, forbidden] = [builder.block(), builder.block()];
            builder.jump_if(Comparison::GreaterOrEqual, [index.into(), word(last)], allowed);
            search(builder, index.into(), edges, [allowed, forbidden]);
            builder.enter(forbidden);
            builder.terminate(Terminator::Fault(Fault::UntranslatedCode));
            builder.enter(allowed);
        }
        if !self.hole.is_empty() {
            let (done, size) = (builder.block(), word(self.hole.len() as u16));
            builder.jump_if(Comparison::Less, [index.into(), word(self.hole.start)], done);
            builder.fault_if(
                Comparison::Less,
                [index.into(), word(self.hole.end)],
                Fault::OutOfMemory,
            );
            let subtract = Operation::Binary(Operator::Subtract, Type::Word);
            builder.emit(&[index], subtract, &[index.into(), size]);
            builder.enter(done);
        }
        index.into()
    }
}

/// Goes to the first of `targets` if an even number of `edges` are at or below `index`.
fn search(builder: &mut Builder, index: Operand, edges: &[u16], targets: [BlockId; 2]) {
    let (below, rest) = edges.split_at(edges.len() / 2);
    let Some((&middle, above)) = rest.split_first() else { return builder.jump(targets[0]) };
    let upper_half = builder.block();
    builder.jump_if(Comparison::GreaterOrEqual, [index, word(middle)], upper_half);
    search(builder, index, below, targets);
    builder.enter(upper_half);
    let passed = below.len() + 1;
    search(builder, index, above, [targets[passed % 2], targets[1 - passed % 2]]);
}

/// The middle of the longest gap in the image: a heap may grow into one end and a stack into the
/// other.
fn hole(subject: &Subject, budget: u32) -> Range<u16> {
    let loaded = (0..WORDS).filter(|index| subject.role(2 * index).is_some());
    let mut gap = 0..0;
    let mut start = 0;
    for end in loaded.chain([WORDS]) {
        if usize::from(end - start) > gap.len() {
            gap = start..end;
        }
        start = end + 1;
    }
    let size = (u32::from(WORDS).saturating_sub(budget) as u16).min(gap.len() as u16);
    let first = gap.start + (gap.len() as u16 - size) / 2;
    first..first + size
}
