//! Which cells a computed address may reach. They share one array; the rest are variables.

use std::ops::Range;

use super::stubs::Stubs;
use crate::ir::{HEAP_BASE, STACK_BASE, WORD_MAX};
use crate::machine::hipo::Instruction;

/// An int or a float takes this many cells of a 16-bit machine.
const CELLS_PER_NUMBER: u32 = 2;

#[derive(Default)]
pub struct Indexed {
    /// Runs of cells that do not touch, in order, each with the position of its first in the array.
    pub runs: Vec<(Range<u32>, u32)>,
}

impl Indexed {
    /// The cells that stubs name, and the first `height` cells from the lowest base of an index up.
    ///
    /// Each base and each run of stubs is taken to start an array of the source. If they do not all
    /// fit in `budget`, the longest lose their ends.
    pub fn new(code: &[Instruction], height: u32, stubs: &Stubs, budget: u32) -> Indexed {
        let bases = code.iter().filter_map(|instruction| match *instruction {
            Instruction::LoadIndexed(base) | Instruction::StoreIndexed(base) => Some(base.max(0)),
            _ => None,
        });
        // In compiled TAC, the index may be a pointer, which counts from a negative number.
        let starts = bases.flat_map(|base| [base, base + HEAP_BASE, base + STACK_BASE]);
        let from_bases =
            starts.filter_map(|start| Some(u32::try_from(start).ok()?.min(height)..height));
        let mut arrays = Vec::from_iter(from_bases.chain(stubs.cells()));
        arrays.sort_by_key(|array| array.start);
        for next in 1..arrays.len() {
            arrays[next].end = arrays[next].end.max(arrays[next - 1].end);
            arrays[next - 1].end = arrays[next - 1].end.min(arrays[next].start);
        }
        let longest = fair_share(&arrays, budget.min(WORD_MAX as u32) / CELLS_PER_NUMBER);
        let mut indexed = Indexed::default();
        let mut position = 0;
        for Range { start, end } in arrays.into_iter().filter(|array| !array.is_empty()) {
            let end = end.min(start + longest);
            match indexed.runs.last_mut() {
                Some((last, _)) if last.end == start => last.end = end,
                _ => indexed.runs.push((start..end, position)),
            }
            position += end - start;
        }
        indexed
    }

    pub fn position(&self, cell: u32) -> Option<u32> {
        let (run, first) = self.runs.get(self.runs.partition_point(|(run, _)| run.end <= cell))?;
        Some(first + cell.checked_sub(run.start)?)
    }

    pub fn contains(&self, cell: &u32) -> bool {
        self.position(*cell).is_some()
    }

    /// Above all the cells.
    pub fn end(&self) -> u32 {
        self.runs.last().map_or(0, |(run, _)| run.end)
    }

    /// In the order of the array.
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.runs.iter().flat_map(|(run, _)| run.clone())
    }
}

/// The greatest length at which the arrays can be cut so that they have `room` cells in all.
fn fair_share(arrays: &[Range<u32>], mut room: u32) -> u32 {
    let mut lengths = Vec::from_iter(arrays.iter().map(|array| array.len() as u32));
    lengths.sort_unstable();
    for (&length, sharers) in lengths.iter().zip((1..=lengths.len() as u32).rev()) {
        if length > room / sharers {
            return room / sharers;
        }
        room -= length;
    }
    lengths.last().copied().unwrap_or(0)
}
