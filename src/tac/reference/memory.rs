//! Every cell of a running program, and its calls.
//!
//! One vector holds the table, then the constants and temporaries, then the stack, so most operands
//! are a fixed index. A temporary has one cell, marked with the call that last wrote it. Other
//! calls read it as 0, and the first write of each saves it for `return` to put back. So a call
//! costs only as much as the temporaries that it writes.

use super::error::Error;
use super::heap::Heap;
use super::layout::Layout;
use super::word::Word;
use crate::tac::ast::Program;
use crate::tac::limits::{CALL_DEPTH, STACK_CELLS, TEMPORARY_CELLS};
use crate::tac::value::Kind;

/// The mark of a cell with a fixed type, which every call sees.
const SHARED: u32 = 0;

/// The mark of the outermost code. Each call has one less than its caller, so a cell is visible
/// when its mark is at most the current one.
const OUTERMOST: u32 = 1 << 29;

const KIND_SHIFT: u32 = 30;

#[derive(Clone, Copy)]
struct Cell {
    /// The kind above the mark. An int's kind is 0 here, so one comparison tests both.
    tag: u32,
    bits: i32,
}

#[inline(always)]
fn kind_tag(kind: Kind) -> u32 {
    (kind as u32 ^ Kind::Int as u32) << KIND_SHIFT
}

impl Cell {
    #[inline(always)]
    fn new(word: Word, mark: u32) -> Cell {
        Cell { tag: kind_tag(word.kind) | mark, bits: word.bits }
    }

    #[inline(always)]
    fn mark(self) -> u32 {
        self.tag & ((1 << KIND_SHIFT) - 1)
    }

    #[inline(always)]
    fn word(self) -> Word {
        let kind = match self.tag >> KIND_SHIFT ^ Kind::Int as u32 {
            0 => Kind::Char,
            1 => Kind::Int,
            2 => Kind::Float,
            _ => Kind::Addr,
        };
        Word { kind, bits: self.bits }
    }
}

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
    cells: Vec<Cell>,
    table_cells: u32,
    /// The index of the stack's first cell.
    stack: usize,
    /// The index of `#0`.
    frame: usize,
    mark: u32,
    saved: Vec<(u32, Cell)>,
    calls: Vec<Call>,
    layout: Layout,
    pub heap: Heap,
}

impl Memory {
    pub fn new(program: &Program, layout: Layout) -> Memory {
        let mut cells = Vec::new();
        for symbol in program.symbols.values() {
            cells.extend(symbol.initial.iter().map(|&value| Cell::new(value.into(), SHARED)));
            let zero = Cell::new(Word { kind: symbol.kind, bits: 0 }, SHARED);
            cells.resize((symbol.address + symbol.length) as usize, zero);
        }
        Memory {
            table_cells: program.table_cells(),
            stack: cells.len(),
            frame: cells.len(),
            cells,
            mark: OUTERMOST,
            saved: Vec::new(),
            calls: Vec::new(),
            layout,
            heap: Heap::new(layout.gap),
        }
    }

    /// Adds a cell for a constant, before the run starts.
    pub fn add_constant(&mut self, word: Word) -> u32 {
        self.add(Cell::new(word, SHARED))
    }

    /// Adds a cell for a temporary, before the run starts.
    pub fn add_temporary(&mut self) -> u32 {
        self.add(Cell::new(Word::int(0), OUTERMOST))
    }

    fn add(&mut self, cell: Cell) -> u32 {
        self.cells.push(cell);
        (self.stack, self.frame) = (self.cells.len(), self.cells.len());
        self.cells.len() as u32 - 1
    }

    /// `None` past the top of the stack.
    #[inline(always)]
    pub fn read(&self, index: usize) -> Option<Word> {
        let cell = *self.cells.get(index)?;
        Some(if cell.mark() <= self.mark { cell.word() } else { Word::int(0) })
    }

    /// The bits of a cell, if it holds a `kind` that this call can see.
    #[inline(always)]
    pub fn read_as(&self, index: usize, kind: Kind) -> Option<i32> {
        let cell = self.cells.get(index)?;
        (cell.tag ^ kind_tag(kind) <= self.mark).then_some(cell.bits)
    }

    /// The type that stores into a cell convert to. A temporary has none.
    pub fn fixed_kind(&self, index: usize) -> Option<Kind> {
        self.cells.get(index).filter(|cell| cell.mark() == SHARED).map(|cell| cell.word().kind)
    }

    /// Stores `word`, unless the cell is missing or would have to convert it.
    #[inline(always)]
    pub fn write(&mut self, index: usize, word: Word) -> Option<()> {
        let cell = self.cells.get_mut(index)?;
        if cell.tag ^ kind_tag(word.kind) > self.mark {
            match cell.mark() {
                SHARED => return None,
                mark if mark != self.mark => self.saved.push((index as u32, *cell)),
                _ => {}
            }
            cell.tag = kind_tag(word.kind) | self.mark;
        }
        cell.bits = word.bits;
        Some(())
    }

    /// The index that `#0` has, or would have.
    #[inline(always)]
    pub fn frame(&self) -> usize {
        self.frame
    }

    pub fn parameter(&self, number: u32) -> Result<usize, Error> {
        let index = self.frame + number as usize;
        if index < self.cells.len() { Ok(index) } else { Err(Error::MissingParameter(number)) }
    }

    #[inline(always)]
    pub fn push(&mut self, word: Word) -> Result<(), Error> {
        if self.cells.len() - self.stack >= STACK_CELLS {
            return Err(Error::StackFull);
        }
        self.cells.push(Cell::new(word, SHARED));
        Ok(())
    }

    #[inline(always)]
    pub fn top(&self) -> Option<Word> {
        self.cells.last().filter(|_| self.cells.len() > self.stack).map(|cell| cell.word())
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Word> {
        self.top().inspect(|_| _ = self.cells.pop())
    }

    #[inline(always)]
    pub fn calls(&self) -> &[Call] {
        &self.calls
    }

    /// Starts a call whose frame has the top `arguments` cells.
    #[inline(always)]
    pub fn enter(&mut self, arguments: u32, return_to: usize) -> Result<(), Error> {
        if arguments as usize > self.cells.len() - self.stack {
            return Err(Error::MissingArguments(arguments));
        }
        if self.calls.len() >= CALL_DEPTH {
            return Err(Error::TooManyCalls);
        }
        // Checked here so that `leave` can always push a result.
        if self.cells.len() - self.stack > STACK_CELLS {
            return Err(Error::StackFull);
        }
        if self.saved.len() > TEMPORARY_CELLS {
            return Err(Error::TooManyTemporaries);
        }
        let (caller_frame, saved) = (self.frame as u32, self.saved.len() as u32);
        self.calls.push(Call { return_to: return_to as u32, caller_frame, saved });
        self.frame = self.cells.len() - arguments as usize;
        self.mark -= 1;
        Ok(())
    }

    /// Ends the innermost call, if there is one, and gives the position to go on from.
    #[inline(always)]
    pub fn leave(&mut self, result: Option<Word>) -> Option<usize> {
        let call = self.calls.pop()?;
        for &(index, cell) in &self.saved[call.saved as usize..] {
            self.cells[index as usize] = cell;
        }
        self.saved.truncate(call.saved as usize);
        self.cells.truncate(self.frame);
        if let Some(word) = result {
            self.cells.push(Cell::new(word, SHARED));
        }
        self.frame = call.caller_frame as usize;
        self.mark += 1;
        Some(call.return_to as usize)
    }

    /// The index of the table or stack cell at `address`.
    #[inline(always)]
    pub fn index_of(&self, address: i32) -> Option<usize> {
        if (address as u32) < self.table_cells {
            return Some(address as usize);
        }
        let offset = (address as u32).wrapping_sub(self.layout.stack) as usize;
        (offset < self.cells.len() - self.stack).then(|| self.stack + offset)
    }

    #[inline(always)]
    pub fn heap_cell(&mut self, address: i32) -> Option<&mut Word> {
        self.heap.cell((address as u32).wrapping_sub(self.layout.heap))
    }

    #[inline(always)]
    pub fn load(&mut self, address: i32) -> Option<Word> {
        match self.heap_cell(address) {
            Some(word) => Some(*word),
            None => self.read(self.index_of(address)?),
        }
    }

    /// What `mema` gives.
    #[inline(always)]
    pub fn allocate(&mut self, length: i32) -> Result<Word, Error> {
        let start = self.heap.allocate(length)?;
        Ok(Word::address(start.map_or(0, |start| (self.layout.heap + start) as i32)))
    }

    /// `None` unless a live block starts at `address`.
    #[inline(always)]
    pub fn free(&mut self, address: i32) -> Option<()> {
        self.heap.free((address as u32).wrapping_sub(self.layout.heap))
    }

    /// The address of the stack cell at `index`.
    pub fn stack_address(&self, index: usize) -> Word {
        Word::address((self.layout.stack + (index - self.stack) as u32) as i32)
    }

    /// What `$s` holds.
    pub fn top_address(&self) -> Word {
        Word::address(self.stack_address(self.cells.len()).bits - 1)
    }

    /// The address of the statement at `position`.
    pub fn code_address(&self, position: usize) -> Word {
        Word::address((self.layout.code.unwrap_or(self.table_cells) + position as u32) as i32)
    }
}
