//! Load forwarding: a cell that was just stored or loaded is not loaded again.

use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;

use super::rewrite::{Definitions, become_copy};
use crate::ir::calls::CallGraph;
use crate::ir::cfg::Cfg;
use crate::ir::{
    ArrayId, BlockId, Dynamic, Function, FunctionId, Instruction, Module, Operand, Operation,
};

/// How many cells are remembered at once.
const CAPACITY: usize = 24;

/// How many blocks are searched for stores between a meeting point and its dominator.
const HORIZON: usize = 48;

/// A set of memories, as bits. Arrays beyond the 127th share bits, which is merely cautious.
type Memories = u128;

#[derive(Clone, Copy, PartialEq)]
enum Memory {
    Array(ArrayId),
    /// TAC's own address space.
    Dynamic,
}

impl Memory {
    fn bit(self) -> Memories {
        match self {
            Memory::Array(array) => 2 << (array.index() % 127),
            Memory::Dynamic => 1,
        }
    }
}

/// The cell at `base + index + offset`.
#[derive(Clone, Copy, PartialEq)]
struct Cell {
    memory: Memory,
    base: Option<Operand>,
    index: Option<Operand>,
    offset: i32,
}

impl Cell {
    fn of(instruction: &Instruction) -> Option<Cell> {
        let (memory, offset, parts) = match instruction.operation {
            Operation::Load { array, offset } | Operation::Store { array, offset } => {
                (Memory::Array(array), offset.into(), 1)
            }
            Operation::Dynamic(Dynamic::Load | Dynamic::Store) => (Memory::Dynamic, 0, 2),
            _ => return None,
        };
        let parts = &instruction.operands[..parts];
        let offset = parts.iter().filter_map(|part| part.integer()).fold(offset, i32::wrapping_add);
        let mut variable = parts.iter().copied().filter(|part| part.integer().is_none());
        Some(Cell { memory, base: variable.next(), index: variable.next(), offset })
    }

    /// Whether this is a fixed cell of a block from one `mema`. A computed index could be the
    /// distance from the block to any other cell.
    fn is_in_block(self, definitions: &Definitions) -> bool {
        self.index.is_none() && self.base.is_some_and(|base| definitions.allocation(base).is_some())
    }

    fn may_be(self, other: Cell, definitions: &Definitions) -> bool {
        let is_known = |cell: Cell| cell.is_in_block(definitions) || cell.base.is_none();
        match (self.base, self.index) == (other.base, other.index) {
            _ if self.memory != other.memory => false,
            true => self.offset == other.offset,
            false => !(is_known(self) && is_known(other)),
        }
    }
}

/// A cell whose value is at hand.
#[derive(Clone)]
struct Known {
    cell: Cell,
    value: Operand,
    /// The window that its address was checked against.
    window: SmallVec<[(i32, i32); 1]>,
}

pub fn run(module: &mut Module) {
    let calls = CallGraph::new(module);
    let mut written = SecondaryMap::<FunctionId, Memories>::new();
    for cycle in calls.bottom_up().chunk_by(|&left, &right| calls.reenters(left, right)) {
        let instructions = cycle.iter().flat_map(|&member| module.functions[member].instructions());
        let all = instructions.fold(0, |all, instruction| all | writes(instruction, &written));
        cycle.iter().for_each(|&member| written[member] = all);
    }
    module.functions.values_mut().for_each(|function| forward(function, &written));
}

fn writes(instruction: &Instruction, written: &SecondaryMap<FunctionId, Memories>) -> Memories {
    match instruction.operation {
        Operation::Store { array, .. } => Memory::Array(array).bit(),
        Operation::Call(callee) => written[callee],
        Operation::Dynamic(Dynamic::Store | Dynamic::Push | Dynamic::Free) => Memory::Dynamic.bit(),
        Operation::Allocate | Operation::Free | Operation::Clear => Memories::MAX,
        _ => 0,
    }
}

fn forward(function: &mut Function, written: &SecondaryMap<FunctionId, Memories>) {
    if !function.instructions().any(|instruction| Cell::of(instruction).is_some()) {
        return;
    }
    let (cfg, definitions) = (Cfg::new(function), Definitions::of(function));
    let dominators = cfg.dominators();
    let mut block_writes = SecondaryMap::<BlockId, Memories>::new();
    for (id, block) in function.blocks.iter() {
        block_writes[id] = block
            .instructions
            .iter()
            .fold(0, |all, instruction| all | writes(instruction, written));
    }
    let mut known_after = SecondaryMap::<BlockId, Vec<Known>>::new();
    for &id in cfg.order() {
        let mut known =
            dominators.parent(id).map_or(Vec::new(), |parent| known_after[parent].clone());
        if let Some(parent) = dominators.parent(id).filter(|_| !known.is_empty()) {
            let lost = written_between(parent, id, &cfg, &block_writes);
            known.retain(|each| each.cell.memory.bit() & lost == 0);
        }
        for instruction in &mut function.blocks[id].instructions {
            step(instruction, &mut known, &definitions, writes(instruction, written));
        }
        known_after[id] = known;
    }
}

fn written_between(
    dominator: BlockId,
    block: BlockId,
    cfg: &Cfg,
    block_writes: &SecondaryMap<BlockId, Memories>,
) -> Memories {
    let mut between = Vec::new();
    let mut pending: Vec<_> = cfg.predecessors(block).collect();
    while let Some(next) = pending.pop() {
        if next != dominator && !between.contains(&next) {
            between.push(next);
            pending.extend(cfg.predecessors(next));
        }
        if between.len() > HORIZON {
            return Memories::MAX;
        }
    }
    between.iter().fold(0, |all, &member| all | block_writes[member])
}

fn step(
    instruction: &mut Instruction,
    known: &mut Vec<Known>,
    definitions: &Definitions,
    writes: Memories,
) {
    let Some(cell) = Cell::of(instruction) else {
        return known.retain(|each| each.cell.memory.bit() & writes == 0);
    };
    let window = SmallVec::from_iter(instruction.window());
    let is_in_block = cell.is_in_block(definitions);
    if let Some(&result) = instruction.results.first() {
        // Later code may rely on the check of this load's window, so it must have been made.
        let is_checked =
            |each: &Known| each.window == window || !instruction.has_window() || is_in_block;
        match known.iter().find(|each| each.cell == cell && is_checked(each)) {
            Some(earlier) => become_copy(instruction, earlier.value),
            None => known.push(Known { cell, value: result.into(), window }),
        }
    } else {
        known.retain(|each| !cell.may_be(each.cell, definitions));
        // Of TAC's cells, only those on the heap take a value without converting it.
        let value = match cell.memory {
            Memory::Array(_) => Some(instruction.operands[1]),
            Memory::Dynamic => is_in_block.then(|| instruction.operands[2]),
        };
        known.extend(value.map(|value| Known { cell, value, window }));
    }
    if known.len() > CAPACITY {
        known.remove(0);
    }
}
