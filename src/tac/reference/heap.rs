//! The blocks of `mema` and `memf`.

use std::collections::BTreeSet;

use super::cell::{Cell, Mark};
use super::error::Error;
use super::layout::Layout;
use super::word::Word;
use crate::tac::limits::HEAP_CELLS;
use crate::tac::value::Kind;

/// Free runs shorter than this have a list for each length.
const SHORT: usize = 32;

/// How far holes and gaps may stretch the heap.
const EXTENT: usize = 4 * HEAP_CELLS as usize;

/// What lies outside the live blocks. Their own cells are all shared.
const UNUSED: Cell = Cell::new(Word::int(0), Mark::OUTERMOST);

const FRESH: Cell = Cell::shared(Word::new(Kind::Char, 0));

#[derive(Default)]
pub struct Heap {
    cells: Vec<Cell>,
    /// The length of the live block that starts at each cell, or 0.
    lengths: Vec<u32>,
    short_runs: [Vec<u32>; SHORT],
    /// By length and start.
    long_runs: BTreeSet<(u32, u32)>,
    /// Cells freed since neighbouring runs were last joined.
    freed: usize,
    /// The address of the first cell.
    base: u32,
    gap: u32,
    live: u32,
    peak: u32,
}

impl Heap {
    pub fn new(layout: Layout) -> Heap {
        Heap { base: layout.heap, gap: layout.gap, ..Heap::default() }
    }

    pub fn peak(&self) -> u32 {
        self.peak
    }

    #[inline]
    pub fn cell(&mut self, address: i32) -> Option<&mut Cell> {
        let offset = (address as u32).wrapping_sub(self.base) as usize;
        self.cells.get_mut(offset).filter(|cell| cell.mark() == Mark::SHARED)
    }

    /// The address of a new block; 0 if no heap could hold it.
    #[inline]
    pub fn allocate(&mut self, length: i32) -> Result<i32, Error> {
        if !(1..=HEAP_CELLS).contains(&length) {
            return Ok(0);
        }
        let length = length as u32;
        if self.live + length > HEAP_CELLS as u32 {
            return Err(Error::HeapFull);
        }
        let extent = length + self.gap;
        let start = match self.short_runs.get_mut(extent as usize).and_then(Vec::pop) {
            Some(start) => start,
            None => self.find_room(extent)?,
        };
        self.cells[start as usize..][..length as usize].fill(FRESH);
        self.lengths[start as usize] = length;
        self.live += length;
        self.peak = self.peak.max(self.live);
        Ok((self.base + start) as i32)
    }

    /// Does nothing, and gives `None`, unless a live block starts at `address`.
    #[inline]
    pub fn free(&mut self, address: i32) -> Option<()> {
        let start = (address as u32).wrapping_sub(self.base);
        let length = std::mem::take(self.lengths.get_mut(start as usize).filter(|n| **n > 0)?);
        self.cells[start as usize..][..length as usize].fill(UNUSED);
        self.live -= length;
        self.freed += length as usize;
        self.add_run(start, length + self.gap);
        Some(())
    }

    #[inline]
    fn add_run(&mut self, start: u32, length: u32) {
        match self.short_runs.get_mut(length as usize) {
            Some(_) if length == 0 => {}
            Some(runs) => runs.push(start),
            None => _ = self.long_runs.insert((length, start)),
        }
    }

    /// Takes the long run that fits best, or else grows the heap.
    fn find_room(&mut self, length: u32) -> Result<u32, Error> {
        let best = |heap: &Heap| heap.long_runs.range((length, 0)..).next().copied();
        // Joining scans the whole heap, so it waits until enough was freed to pay for that.
        if best(self).is_none() && self.freed * 4 > self.cells.len() {
            self.join_runs();
        }
        if let Some((found, start)) = best(self) {
            self.long_runs.remove(&(found, start));
            self.add_run(start + length, found - length);
            return Ok(start);
        }
        let (start, end) = (self.cells.len(), self.cells.len() + length as usize);
        if end > EXTENT {
            return Err(Error::HeapFull);
        }
        self.cells.resize(end, UNUSED);
        self.lengths.resize(end, 0);
        Ok(start as u32)
    }

    /// Finds the free runs anew, and gives back the one at the end.
    fn join_runs(&mut self) {
        self.short_runs.iter_mut().for_each(Vec::clear);
        self.long_runs.clear();
        self.freed = 0;
        let mut run_start = 0;
        for offset in 0..self.lengths.len() as u32 {
            let length = self.lengths[offset as usize];
            if length > 0 {
                self.add_run(run_start, offset - run_start);
                run_start = offset + length + self.gap;
            }
        }
        self.cells.truncate(run_start as usize);
        self.lengths.truncate(run_start as usize);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_never_overlap_and_freed_cells_are_reused() {
        let mut heap = Heap::new(Layout { gap: 1, ..Layout::STANDARD });
        let mut blocks = std::collections::VecDeque::new();
        for round in 1..3000 {
            let length = round * 7 % 50 + round / 10 + 1;
            let start = heap.allocate(length).unwrap();
            let addresses = start..start + length;
            addresses
                .clone()
                .for_each(|address| *heap.cell(address).unwrap() = Cell::shared(Word::int(round)));
            blocks.push_back((addresses, round));
            if blocks.len() > 10 {
                let (addresses, mark) = blocks.remove(round as usize % 7).unwrap();
                let is_kept = |address| heap.cell(address).unwrap().word() == Word::int(mark);
                assert!(addresses.clone().all(is_kept));
                assert!(heap.cell(addresses.end).is_none());
                assert_eq!(
                    (heap.free(addresses.start), heap.free(addresses.start)),
                    (Some(()), None)
                );
            }
        }
        assert!(heap.cells.len() < 3 * heap.peak() as usize);
    }
}
