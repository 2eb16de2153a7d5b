//! The `any` operations that reach memory or the console.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::heap::Heap;
use super::scan::scan;
use super::{Machine, Step, Stop};
use crate::ir::evaluate::{to_int, to_kind};
use crate::ir::{Constant, Dynamic, Fault, Format, HEAP_BASE, Kind, STACK_BASE, Symbol, Value};
use crate::tac::limits::HEAP_CELLS;

const FRESH: Value = Value::Char(0);

impl Machine<'_, '_> {
    pub(super) fn perform_dynamic(
        &mut self,
        operation: Dynamic,
        operands: &[Constant],
    ) -> Step<Option<Value>> {
        let operands: SmallVec<[Value; 4]> = operands.iter().map(|&each| value(each)).collect();
        let cells = &mut self.cells;
        match (operation, operands.as_slice()) {
            (Dynamic::Load, &[base, index, ref window @ ..]) => {
                return Ok(Some(*cells.cell(base, index, window)?.0));
            }
            (Dynamic::Store, &[base, index, value, ref window @ ..]) => {
                let (cell, keeps_kind) = cells.cell(base, index, window)?;
                *cell = if keeps_kind { to_kind(value, cell.kind()) } else { value };
            }
            (Dynamic::Allocate, &[count]) => return cells.allocate(to_int(count)).map(Some),
            (Dynamic::Free, &[address]) => cells.free(to_int(address)),
            (Dynamic::Push, &[value]) => cells.push(value)?,
            (Dynamic::Pop, _) => return Ok(Some(cells.stack.pop().ok_or(Fault::BadAddress)?)),
            (Dynamic::Top, _) => return Ok(Some(Value::Addr(cells.stack_top()))),
            (Dynamic::Cut, &[address]) => {
                cells.stack.truncate(distance(STACK_BASE, to_int(address)).unwrap_or(0))
            }
            (Dynamic::Print, &[value]) => self.print_value(value)?,
            (Dynamic::Scan(kind), _) => {
                return Ok(Some(to_kind(value(scan(self.console, format(kind))?), kind)));
            }
            (Dynamic::Random, _) => return Ok(Some(Value::Int(self.next_random()))),
            _ => return Err(Stop::Broken(format!("{operation:?} is undefined for {operands:?}"))),
        }
        Ok(None)
    }
}

fn value(constant: Constant) -> Value {
    match constant {
        Constant::Any(value) => value,
        Constant::Word(number) => Value::Int(number.into()),
        Constant::Int(number) => Value::Int(number),
        Constant::Float(number) => Value::Float(number),
        Constant::Real(number) => Value::Float(number as f32),
    }
}

fn format(kind: Kind) -> Format {
    match kind {
        Kind::Char => Format::Char,
        Kind::Int | Kind::Addr => Format::Int,
        Kind::Float => Format::Float,
    }
}

/// How far `address` is above `base`, unless it is below.
fn distance(base: i32, address: i32) -> Option<usize> {
    usize::try_from(i64::from(address) - i64::from(base)).ok()
}

/// TAC's table, heap and stack.
pub struct Cells<'a> {
    symbols: &'a [Symbol],
    /// The table cells that have been touched. A table may be too large to lay out.
    table: FxHashMap<u32, Value>,
    heap: Vec<Value>,
    blocks: Heap,
    stack: Vec<Value>,
}

impl<'a> Cells<'a> {
    pub fn new(symbols: &'a [Symbol]) -> Cells<'a> {
        let (table, blocks) = Default::default();
        Cells { symbols, table, heap: Vec::new(), blocks, stack: Vec::new() }
    }

    /// The cell at `base + index`, and whether it keeps its kind when written.
    fn cell(&mut self, base: Value, index: Value, window: &[Value]) -> Step<(&mut Value, bool)> {
        let address = to_int(base).wrapping_add(to_int(index));
        let (cells, first, keeps_kind) = match address {
            0.. => return Ok((self.table_cell(address, window)?, true)),
            HEAP_BASE.. => (&mut self.heap, HEAP_BASE, false),
            _ => (&mut self.stack, STACK_BASE, true),
        };
        let cell = distance(first, address).and_then(|index| cells.get_mut(index));
        Ok((cell.ok_or(Fault::BadAddress)?, keeps_kind))
    }

    fn table_cell(&mut self, address: i32, window: &[Value]) -> Step<&mut Value> {
        let mut runs = window.chunks(2).map(|run| to_int(run[0])..=to_int(run[1]));
        let is_allowed = window.is_empty() || runs.any(|run| run.contains(&address));
        let address = address.cast_unsigned();
        let below = &self.symbols[..self.symbols.partition_point(|each| each.address <= address)];
        let symbol = below.last().filter(|symbol| address - symbol.address < symbol.length);
        let symbol = symbol.ok_or(Fault::BadAddress)?;
        if !is_allowed {
            return Err(Fault::OutOfMemory.into());
        }
        if symbol.is_detached {
            return Err(Stop::Broken(format!("an address reaches detached `{}`", symbol.name)));
        }
        let initial = symbol.initial.get((address - symbol.address) as usize).copied();
        Ok(self.table.entry(address).or_insert(initial.unwrap_or(to_kind(FRESH, symbol.kind))))
    }

    fn allocate(&mut self, count: i32) -> Step<Value> {
        if !(1..=HEAP_CELLS).contains(&count) {
            return Ok(Value::Addr(0));
        }
        let start = self.blocks.allocate(count as usize)?;
        self.heap.resize(self.blocks.top(), FRESH);
        self.heap[start..][..count as usize].fill(FRESH);
        Ok(Value::Addr(HEAP_BASE + start as i32))
    }

    fn free(&mut self, address: i32) {
        if let Some(start) = distance(HEAP_BASE, address) {
            self.blocks.free(start);
        }
    }

    fn stack_top(&self) -> i32 {
        STACK_BASE + self.stack.len() as i32
    }

    fn push(&mut self, value: Value) -> Result<(), Fault> {
        if self.stack_top() == HEAP_BASE {
            return Err(Fault::OutOfMemory);
        }
        self.stack.push(value);
        Ok(())
    }
}
