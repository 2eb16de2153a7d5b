//! Which heap cells are in use. It picks the same cells as `runtime/heap.ir` does.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::ir::{Fault, HEAP_LIMIT};

#[derive(Default)]
pub struct Heap {
    top: usize,
    /// The size of each live block, by its start.
    live: FxHashMap<usize, usize>,
    /// The end of each run of free cells, by its start. No two touch.
    gaps: BTreeMap<usize, usize>,
}

impl Heap {
    /// The number of cells, in use or not.
    pub fn top(&self) -> usize {
        self.top
    }

    /// Adds cells at the top, and returns the first.
    pub fn grow(&mut self, count: usize) -> Result<usize, Fault> {
        if self.top + count > HEAP_LIMIT as usize {
            return Err(Fault::OutOfMemory);
        }
        self.top += count;
        Ok(self.top - count)
    }

    /// Takes the first gap that is large enough, or that can grow.
    pub fn allocate(&mut self, count: usize) -> Result<usize, Fault> {
        let mut gaps = self.gaps.iter().map(|(&start, &end)| (start, end));
        let fits = |&(start, end): &(usize, usize)| end - start >= count || end == self.top;
        let (start, end) = gaps.find(fits).unwrap_or((self.top, self.top));
        self.grow((start + count).saturating_sub(end))?;
        self.gaps.remove(&start);
        if start + count < end {
            self.gaps.insert(start + count, end);
        }
        self.live.insert(start, count);
        Ok(start)
    }

    pub fn free(&mut self, start: usize) {
        let Some(size) = self.live.remove(&start) else { return };
        let end = self.gaps.remove(&(start + size)).unwrap_or(start + size);
        let before = self.gaps.range(..start).next_back().filter(|&(_, &end)| end == start);
        self.gaps.insert(before.map_or(start, |(&start, _)| start), end);
    }
}
