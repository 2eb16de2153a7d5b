//! The common case of each opcode. It either completes, or gives `None` having changed nothing.

use super::arithmetic::{floats, integers, unary};
use super::cell::Cell;
use super::cells::Index;
use super::heap::Heap;
use super::memory::Memory;
use super::operation::{Opcode, Operation};
use super::word::Word;
use crate::tac::ast::{BinaryOperator as Binary, UnaryOperator as Unary};
use crate::tac::value::Kind;

/// What comes after an operation.
pub enum Flow {
    Next,
    Jump(usize),
    /// This branch tests a value.
    Branch {
        is_zero: bool,
    },
    /// The next operation is a branch that tests this one's result.
    Test {
        is_zero: bool,
    },
}

#[inline(always)]
pub fn perform(
    opcode: Opcode,
    operation: &Operation,
    cells @ (a, b, c): (impl Index, impl Index, impl Index),
    memory: &mut Memory,
    heap: &mut Heap,
) -> Option<Flow> {
    match opcode {
        Opcode::Add => _ = binary(Binary::Add, cells, memory)?,
        Opcode::Sub => _ = binary(Binary::Sub, cells, memory)?,
        Opcode::Mul => _ = binary(Binary::Mul, cells, memory)?,
        Opcode::Div => _ = binary(Binary::Div, cells, memory)?,
        Opcode::And => _ = binary(Binary::And, cells, memory)?,
        Opcode::Or => _ = binary(Binary::Or, cells, memory)?,
        Opcode::Seq => _ = binary(Binary::Seq, cells, memory)?,
        Opcode::Slt => _ = binary(Binary::Slt, cells, memory)?,
        Opcode::Sleq => _ = binary(Binary::Sleq, cells, memory)?,
        Opcode::Band => _ = binary(Binary::Band, cells, memory)?,
        Opcode::Bor => _ = binary(Binary::Bor, cells, memory)?,
        Opcode::Bxor => _ = binary(Binary::Bxor, cells, memory)?,
        Opcode::Shl => _ = binary(Binary::Shl, cells, memory)?,
        Opcode::Shr => _ = binary(Binary::Shr, cells, memory)?,
        Opcode::Mod => _ = binary(Binary::Mod, cells, memory)?,
        Opcode::SeqBranch => return binary(Binary::Seq, cells, memory).map(test),
        Opcode::SltBranch => return binary(Binary::Slt, cells, memory).map(test),
        Opcode::SleqBranch => return binary(Binary::Sleq, cells, memory).map(test),
        Opcode::BandBranch => return binary(Binary::Band, cells, memory).map(test),
        Opcode::Minus => memory.write(a, unary(Unary::Minus, memory.read(b)?))?,
        Opcode::Not => memory.write(a, unary(Unary::Not, memory.read(b)?))?,
        Opcode::IntToFloat => cast(Kind::Int, Kind::Float, cells, memory)?,
        Opcode::FloatToInt => cast(Kind::Float, Kind::Int, cells, memory)?,
        Opcode::Move => memory.write(a, memory.read(b)?)?,
        Opcode::Load => memory.write(a, memory.load(heap, address(b, c, operation, memory)?)?)?,
        Opcode::Store => store(address(a, b, operation, memory)?, memory.read(c)?, memory, heap)?,
        Opcode::Branch => return Some(Flow::Branch { is_zero: memory.read(a)?.is_zero() }),
        Opcode::Jump => return Some(Flow::Jump(operation.target as usize)),
        Opcode::Push => memory.push(memory.read(a)?).ok()?,
        Opcode::Pop => {
            memory.write(a, memory.top()?)?;
            memory.drop_top();
        }
        Opcode::Call => {
            memory.enter(operation.cells[0], operation.cells[1] as usize).ok()?;
            return Some(Flow::Jump(operation.target as usize));
        }
        Opcode::Return => return memory.leave(None).map(Flow::Jump),
        Opcode::ReturnValue => return memory.leave(Some(memory.read(a)?)).map(Flow::Jump),
        Opcode::Allocate => {
            let length = memory.read_as(b, Kind::Int)?;
            // Claims the cell first, so that the block cannot be lost to a write that gives up.
            memory.write(a, memory.read(a)?)?;
            memory.write(a, Word::address(heap.allocate(length).ok()?))?;
        }
        Opcode::Free => heap.free(memory.read_as(a, Kind::Addr)?)?,
        Opcode::Nop => {}
        Opcode::Other => return None,
    }
    Some(Flow::Next)
}

#[inline(always)]
fn test(result: i32) -> Flow {
    Flow::Test { is_zero: result == 0 }
}

/// Gives the bits of the result.
#[inline(always)]
fn binary(
    operator: Binary,
    cells: (impl Index, impl Index, impl Index),
    memory: &mut Memory,
) -> Option<i32> {
    let (destination, left, right) = cells;
    if let Some(left) = memory.read_as(left, Kind::Int) {
        let bits = integers(operator, left, memory.read_as(right, Kind::Int)?)?;
        return memory.write(destination, Word::int(bits)).map(|()| bits);
    }
    std::hint::cold_path();
    let result = if let Some(left) = memory.read_as(left, Kind::Float) {
        Word::float(floats(operator, left, memory.read_as(right, Kind::Float)?)?)
    } else if matches!(operator, Binary::Add | Binary::Sub) {
        let (left, right) = (memory.read_as(left, Kind::Addr)?, memory.read_as(right, Kind::Int)?);
        Word::address(integers(operator, left, right)?)
    } else {
        return None;
    };
    memory.write(destination, result).map(|()| result.bits)
}

#[inline(always)]
fn cast(
    from: Kind,
    to: Kind,
    cells: (impl Index, impl Index, impl Index),
    memory: &mut Memory,
) -> Option<()> {
    let (destination, operand, _) = cells;
    memory.write(destination, Word::new(from, memory.read_as(operand, from)?).convert(to))
}

/// The table has no `addr` cells, so many programs keep their pointers in ints.
#[inline(always)]
fn address(
    base: impl Index,
    index: impl Index,
    operation: &Operation,
    memory: &Memory,
) -> Option<i32> {
    let as_int = || memory.read_as(base, Kind::Int).filter(|_| operation.warned);
    let base = memory.read_as(base, Kind::Addr).or_else(as_int)?;
    Some(base.wrapping_add(memory.read_as(index, Kind::Int)?))
}

#[inline(always)]
fn store(address: i32, word: Word, memory: &mut Memory, heap: &mut Heap) -> Option<()> {
    match heap.cell(address) {
        Some(cell) => *cell = Cell::shared(word),
        None => memory.write(memory.index_of(address)?, word)?,
    }
    Some(())
}
