//! A word, with a mark that says which calls can see it.

use super::word::{Tag, Word};

/// Each call has one less than its caller, so a cell is visible when its mark is at most the
/// current one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(u32);

impl Mark {
    /// Of a cell with a fixed type, which every call sees.
    pub const SHARED: Mark = Mark(0);

    pub const OUTERMOST: Mark = Mark(1 << (Tag::SHIFT - 1));

    pub fn of_callee(self) -> Mark {
        Mark(self.0 - 1)
    }

    pub fn of_caller(self) -> Mark {
        Mark(self.0 + 1)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    /// The tag above the mark, so that one comparison tests both.
    header: u32,
    pub bits: i32,
}

const MARK_BITS: u32 = (1 << Tag::SHIFT) - 1;

impl Cell {
    #[inline(always)]
    pub const fn new(word: Word, mark: Mark) -> Cell {
        Cell { header: word.tag.0 | mark.0, bits: word.bits }
    }

    #[inline(always)]
    pub const fn shared(word: Word) -> Cell {
        Cell::new(word, Mark::SHARED)
    }

    #[inline(always)]
    pub fn mark(self) -> Mark {
        Mark(self.header & MARK_BITS)
    }

    /// Whether the call marked `viewer` sees a word with this tag here.
    #[inline(always)]
    pub fn shows(self, tag: Tag, viewer: Mark) -> bool {
        self.header ^ tag.0 <= viewer.0
    }

    #[inline(always)]
    pub fn word(self) -> Word {
        Word { tag: Tag(self.header & !MARK_BITS), bits: self.bits }
    }
}
