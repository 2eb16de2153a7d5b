//! The cells of a running program, but for the heap's; and its calls.
//!
//! The constants and temporaries come first, then the table, then the stack, so most operands are a
//! fixed index. A temporary has one cell, marked with the call that last wrote it. Other calls read
//! it as 0, and the first write of each saves it for `return` to put back. So a call costs only as
//! much as the temporaries that it writes.

use super::cell::{Cell, Mark};
use super::cells::{Cells, Index};
use super::error::Error;
use super::heap::Heap;
use super::layout::Layout;
use super::word::{Tag, Word};
use crate::tac::ast::Program;
use crate::tac::limits::{CALL_DEPTH, STACK_CELLS, TEMPORARY_CELLS};
use crate::tac::value::Kind;

/// A call that has not returned.
#[derive(Clone, Copy)]
pub struct Call {
    /// The position of the statement after the `call`.
    pub return_to: u32,
    caller_frame: u32,
    /// How many temporaries were saved before the call.
    saved: u32,
}

pub struct Memory {
    cells: Cells,
    /// The index of the table's first cell.
    table: usize,
    table_cells: u32,
    /// The index of the stack's first cell.
    stack: usize,
    /// The address of the stack's first cell.
    stack_base: u32,
    /// The index of `#0`.
    frame: usize,
    mark: Mark,
    saved: Vec<(u32, Cell)>,
    calls: Vec<Call>,
}

impl Memory {
    /// `cells` has the constants and temporaries.
    pub fn new(program: &Program, mut cells: Vec<Cell>, layout: Layout) -> Memory {
        let table = cells.len();
        for symbol in program.symbols.values() {
            cells.extend(symbol.initial.iter().map(|&value| Cell::shared(value.into())));
            let zero = Cell::shared(Word::new(symbol.kind, 0));
            cells.resize(table + (symbol.address + symbol.length) as usize, zero);
        }
        let cells = Cells::new(cells);
        Memory {
            table,
            table_cells: program.table_cells(),
            stack: cells.end(),
            stack_base: layout.stack,
            frame: cells.end(),
            cells,
            mark: Mark::OUTERMOST,
            saved: Vec::new(),
            calls: Vec::new(),
        }
    }

    /// `None` past the top of the stack.
    #[inline(always)]
    pub fn read(&self, index: impl Index) -> Option<Word> {
        let cell = index.get(&self.cells)?;
        if cell.mark() > self.mark {
            std::hint::cold_path();
            return Some(Word::int(0));
        }
        Some(cell.word())
    }

    /// The bits of a cell, if it holds a `kind` that this call can see.
    #[inline(always)]
    pub fn read_as(&self, index: impl Index, kind: Kind) -> Option<i32> {
        index
            .get(&self.cells)
            .filter(|cell| cell.shows(Tag::of(kind), self.mark))
            .map(|cell| cell.bits)
    }

    /// The type that stores into a cell convert to. A temporary has none.
    pub fn fixed_kind(&self, index: usize) -> Option<Kind> {
        let cell = index.get(&self.cells)?;
        (cell.mark() == Mark::SHARED).then(|| cell.word().kind())
    }

    /// Lets the next [`Memory::write`] save a temporary. A `write` that could allocate would cost
    /// the hot loop its registers.
    pub fn make_room(&mut self) {
        self.saved.reserve(1);
    }

    /// Stores `word`, unless the cell is missing, would have to convert it, or cannot be saved.
    #[inline(always)]
    pub fn write(&mut self, index: impl Index, word: Word) -> Option<()> {
        let cell = index.get_mut(&mut self.cells)?;
        if cell.shows(word.tag, self.mark) {
            cell.bits = word.bits;
            return Some(());
        }
        if cell.mark() != self.mark {
            if cell.mark() == Mark::SHARED || self.saved.len() == self.saved.capacity() {
                std::hint::cold_path();
                return None;
            }
            self.saved.push((index.number() as u32, *cell));
        }
        *cell = Cell::new(word, self.mark);
        Some(())
    }

    /// The index that `#0` has, or would have.
    #[inline(always)]
    pub fn frame(&self) -> usize {
        self.frame
    }

    pub fn parameter(&self, number: u32) -> Result<usize, Error> {
        let index = self.frame + number as usize;
        if index < self.cells.end() { Ok(index) } else { Err(Error::MissingParameter(number)) }
    }

    /// The index of the table's cell at `address`.
    #[inline(always)]
    pub fn symbol(&self, address: u32) -> usize {
        self.table + address as usize
    }

    #[inline(always)]
    fn height(&self) -> usize {
        self.cells.end() - self.stack
    }

    #[inline(always)]
    pub fn push(&mut self, word: Word) -> Result<(), Error> {
        if self.height() >= STACK_CELLS {
            return Err(Error::StackFull);
        }
        self.cells.push(Cell::shared(word));
        Ok(())
    }

    #[inline(always)]
    pub fn top(&self) -> Option<Word> {
        self.cells.last().filter(|_| self.height() > 0).map(Cell::word)
    }

    /// Only after [`Memory::top`] has found a cell.
    #[inline(always)]
    pub fn drop_top(&mut self) {
        self.cells.truncate(self.cells.end() - 1);
    }

    #[inline(always)]
    pub fn calls(&self) -> &[Call] {
        &self.calls
    }

    /// Starts a call whose frame has the top `arguments` cells.
    #[inline(always)]
    pub fn enter(&mut self, arguments: u32, return_to: usize) -> Result<(), Error> {
        if arguments as usize > self.height() {
            return Err(Error::MissingArguments(arguments));
        }
        if self.calls.len() >= CALL_DEPTH {
            return Err(Error::TooManyCalls);
        }
        // Checked here so that `leave` can always push a result.
        if self.height() > STACK_CELLS {
            return Err(Error::StackFull);
        }
        if self.saved.len() > TEMPORARY_CELLS {
            return Err(Error::TooManyTemporaries);
        }
        let (caller_frame, saved) = (self.frame as u32, self.saved.len() as u32);
        self.frame = self.cells.end() - arguments as usize;
        self.mark = self.mark.of_callee();
        self.calls.push(Call { return_to: return_to as u32, caller_frame, saved });
        Ok(())
    }

    /// Ends the innermost call, if there is one, and gives the position to go on from.
    #[inline(always)]
    pub fn leave(&mut self, result: Option<Word>) -> Option<usize> {
        let call = self.calls.pop()?;
        for &(index, cell) in &self.saved[call.saved as usize..] {
            *(index as usize).get_mut(&mut self.cells).expect("a temporary has a cell") = cell;
        }
        self.saved.truncate(call.saved as usize);
        self.cells.truncate(self.frame);
        if let Some(word) = result {
            self.cells.push(Cell::shared(word));
        }
        self.frame = call.caller_frame as usize;
        self.mark = self.mark.of_caller();
        Some(call.return_to as usize)
    }

    /// The index of the table or stack cell at `address`.
    #[inline(always)]
    pub fn index_of(&self, address: i32) -> Option<usize> {
        if (address as u32) < self.table_cells {
            return Some(self.symbol(address as u32));
        }
        let offset = (address as u32).wrapping_sub(self.stack_base) as usize;
        (offset < self.height()).then(|| self.stack + offset)
    }

    /// Reads the cell at `address`, wherever it is.
    #[inline(always)]
    pub fn load(&self, heap: &mut Heap, address: i32) -> Option<Word> {
        match heap.cell(address) {
            Some(cell) => Some(cell.word()),
            None => self.read(self.index_of(address)?),
        }
    }

    /// The address of the stack cell at `index`.
    pub fn stack_address(&self, index: usize) -> Word {
        Word::address((self.stack_base + (index - self.stack) as u32) as i32)
    }

    /// What `$s` holds.
    pub fn top_address(&self) -> Word {
        Word::address(self.stack_address(self.cells.end()).bits - 1)
    }
}
