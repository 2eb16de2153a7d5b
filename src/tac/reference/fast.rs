//! The hot loop. An operation here either completes, or gives `None` having changed nothing.

use super::arithmetic::{floats, integers, unary};
use super::decode::{Opcode, Operation};
use super::memory::Memory;
use super::word::Word;
use crate::tac::ast::{BinaryOperator as Binary, UnaryOperator as Unary};
use crate::tac::value::Kind;

/// Runs from `position` while the operations are common ones, and tells how many steps it took.
pub fn run(
    operations: &[Operation],
    memory: &mut Memory,
    position: &mut usize,
    budget: u64,
) -> u64 {
    // Steps are counted only at jumps, so the budget must cover a straight run to the end.
    let Some(spare) = budget.checked_sub(operations.len() as u64) else { return 0 };
    let spare = spare.min(i64::MAX as u64 / 2) as i64;
    let mut cursor = Cursor { position: *position, spare };
    while cursor.execute(&operations[cursor.position], memory).is_some() {}
    let steps = spare - cursor.spare + cursor.position as i64 - *position as i64;
    *position = cursor.position;
    steps as u64
}

struct Cursor {
    position: usize,
    /// Falls by the length of each backward jump, and rises by that of each forward one.
    spare: i64,
}

type Cells = [usize; 3];

impl Cursor {
    #[inline(always)]
    fn execute(&mut self, operation: &Operation, memory: &mut Memory) -> Option<()> {
        let cells @ [a, b, c] = cells(operation, memory);
        match operation.opcode {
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
            Opcode::SeqBranch => return self.test(binary(Binary::Seq, cells, memory)?, operation),
            Opcode::SltBranch => return self.test(binary(Binary::Slt, cells, memory)?, operation),
            Opcode::SleqBranch => {
                return self.test(binary(Binary::Sleq, cells, memory)?, operation);
            }
            Opcode::BandBranch => {
                return self.test(binary(Binary::Band, cells, memory)?, operation);
            }
            Opcode::Minus => memory.write(a, unary(Unary::Minus, memory.read(b)?))?,
            Opcode::Not => memory.write(a, unary(Unary::Not, memory.read(b)?))?,
            Opcode::IntToFloat => cast(Kind::Int, Kind::Float, cells, memory)?,
            Opcode::FloatToInt => cast(Kind::Float, Kind::Int, cells, memory)?,
            Opcode::Move => memory.write(a, memory.read(b)?)?,
            Opcode::Load => {
                let word = memory.load(address(b, c, operation, memory)?)?;
                memory.write(a, word)?;
            }
            Opcode::Store => store(address(a, b, operation, memory)?, memory.read(c)?, memory)?,
            Opcode::Branch => return self.branch(memory.read(a)?.is_zero(), operation),
            Opcode::Jump => return self.jump(operation.target as usize),
            Opcode::Push => memory.push(memory.read(a)?).ok()?,
            Opcode::Pop => {
                memory.write(a, memory.top()?)?;
                memory.pop();
            }
            Opcode::Call => {
                memory.enter(operation.cells[0], self.position + 1).ok()?;
                return self.jump(operation.target as usize);
            }
            Opcode::Return => return self.jump(memory.leave(None)?),
            Opcode::ReturnValue => return self.jump(memory.leave(Some(memory.read(a)?))?),
            Opcode::Allocate => {
                let block = memory.allocate(memory.read_as(b, Kind::Int)?).ok()?;
                memory.write(a, block)?;
            }
            Opcode::Free => memory.free(memory.read_as(a, Kind::Addr)?)?,
            Opcode::Nop => {}
            Opcode::Other => return None,
        }
        self.position += 1;
        Some(())
    }

    /// Goes on to the branch that was fused with a test.
    #[inline(always)]
    fn test(&mut self, result: i32, operation: &Operation) -> Option<()> {
        self.position += 1;
        self.branch(result == 0, operation)
    }

    #[inline(always)]
    fn branch(&mut self, is_zero: bool, operation: &Operation) -> Option<()> {
        if is_zero == operation.on_zero {
            return self.jump(operation.target as usize);
        }
        self.position += 1;
        Some(())
    }

    /// Always jumps; `None` then ends the loop because the budget is nearly spent.
    #[inline(always)]
    fn jump(&mut self, target: usize) -> Option<()> {
        self.spare += target as i64 - (self.position as i64 + 1);
        self.position = target;
        (self.spare >= 0).then_some(())
    }
}

#[inline(always)]
fn cells(operation: &Operation, memory: &Memory) -> Cells {
    let mut cells = operation.cells.map(|cell| cell as usize);
    if operation.parameters != 0 {
        for (bit, cell) in cells.iter_mut().enumerate() {
            *cell += memory.frame() * usize::from(operation.parameters >> bit & 1);
        }
    }
    cells
}

/// Gives the bits of the result.
#[inline(always)]
fn binary(operator: Binary, [destination, left, right]: Cells, memory: &mut Memory) -> Option<i32> {
    let result = if let Some(left) = memory.read_as(left, Kind::Int) {
        let bits = integers(operator, left, memory.read_as(right, Kind::Int)?)?;
        return memory.write(destination, Word::int(bits)).map(|()| bits);
    } else if let Some(left) = memory.read_as(left, Kind::Float) {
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
fn cast(from: Kind, to: Kind, [destination, operand, _]: Cells, memory: &mut Memory) -> Option<()> {
    memory.write(destination, Word { kind: from, bits: memory.read_as(operand, from)? }.convert(to))
}

/// The table has no `addr` cells, so many programs keep their pointers in ints.
#[inline(always)]
fn address(base: usize, index: usize, operation: &Operation, memory: &Memory) -> Option<i32> {
    let as_int = || memory.read_as(base, Kind::Int).filter(|_| operation.warned);
    let base = memory.read_as(base, Kind::Addr).or_else(as_int)?;
    Some(base.wrapping_add(memory.read_as(index, Kind::Int)?))
}

#[inline(always)]
fn store(address: i32, word: Word, memory: &mut Memory) -> Option<()> {
    match memory.heap_cell(address) {
        Some(cell) => *cell = word,
        None => memory.write(memory.index_of(address)?, word)?,
    }
    Some(())
}
