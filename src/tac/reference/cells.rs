//! A vector of cells whose first part can be indexed with no check.

use super::cell::Cell;

/// As many as a `u16` reaches.
const NEAR_CELLS: usize = 1 << u16::BITS;

pub struct Cells {
    near: Box<[Cell; NEAR_CELLS]>,
    far: Vec<Cell>,
}

impl Cells {
    /// Pads `cells` to fill the near part.
    pub fn new(mut cells: Vec<Cell>) -> Cells {
        let far = cells.split_off(cells.len().min(NEAR_CELLS));
        cells.resize(NEAR_CELLS, Cell::default());
        Cells { near: cells.try_into().expect("it was resized"), far }
    }

    /// The index that the next push fills.
    #[inline(always)]
    pub fn end(&self) -> usize {
        NEAR_CELLS + self.far.len()
    }

    #[inline(always)]
    pub fn push(&mut self, cell: Cell) {
        self.far.push(cell);
    }

    /// The last of the far cells.
    #[inline(always)]
    pub fn last(&self) -> Option<Cell> {
        self.far.last().copied()
    }

    /// `end` is past the near cells.
    #[inline(always)]
    pub fn truncate(&mut self, end: usize) {
        self.far.truncate(end - NEAR_CELLS);
    }
}

/// The index of a cell. A `usize` reaches any; the other types know the part, and so are faster.
pub trait Index: Copy {
    fn number(self) -> usize;
    fn get(self, cells: &Cells) -> Option<Cell>;
    fn get_mut(self, cells: &mut Cells) -> Option<&mut Cell>;
}

#[derive(Clone, Copy)]
pub struct Near(pub u16);

#[derive(Clone, Copy)]
pub struct Far(pub usize);

impl Index for Near {
    #[inline(always)]
    fn number(self) -> usize {
        self.0.into()
    }

    #[inline(always)]
    fn get(self, cells: &Cells) -> Option<Cell> {
        Some(cells.near[self.number()])
    }

    #[inline(always)]
    fn get_mut(self, cells: &mut Cells) -> Option<&mut Cell> {
        Some(&mut cells.near[self.number()])
    }
}

impl Index for Far {
    #[inline(always)]
    fn number(self) -> usize {
        self.0
    }

    #[inline(always)]
    fn get(self, cells: &Cells) -> Option<Cell> {
        cells.far.get(self.0 - NEAR_CELLS).copied()
    }

    #[inline(always)]
    fn get_mut(self, cells: &mut Cells) -> Option<&mut Cell> {
        cells.far.get_mut(self.0 - NEAR_CELLS)
    }
}

impl Index for usize {
    #[inline(always)]
    fn number(self) -> usize {
        self
    }

    #[inline(always)]
    fn get(self, cells: &Cells) -> Option<Cell> {
        let Ok(near) = self.try_into() else { return Far(self).get(cells) };
        Near(near).get(cells)
    }

    #[inline(always)]
    fn get_mut(self, cells: &mut Cells) -> Option<&mut Cell> {
        let Ok(near) = self.try_into() else {
            std::hint::cold_path();
            return Far(self).get_mut(cells);
        };
        Near(near).get_mut(cells)
    }
}
