//! A loop that only walks a constant string and prints it becomes that text.
//!
//! TAC cannot print a string, so every student compiler emits such a loop for each literal.
//! Removing it also removes an index that no range analysis could keep within its string.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::rewrite::copy;
use crate::analysis::Memory;
use crate::ir::cfg::{Cfg, Dominators};
use crate::ir::evaluate::{evaluate, holds, to_int};
use crate::ir::{
    Block, BlockId, Constant, Dynamic, Edge, Function, Instruction, LocalId, Operand, Operation,
    Terminator, Value,
};

/// A loop that prints a string has few blocks, and prints every few instructions.
const MOST_BLOCKS: usize = 8;
const MOST_SILENT_STEPS: usize = 48;

pub fn run(function: &mut Function, memory: &Memory) {
    if !function
        .instructions()
        .any(|instruction| instruction.operation == Operation::Dynamic(Dynamic::Print))
    {
        return;
    }
    let cfg = Cfg::new(function);
    let dominators = cfg.dominators();
    for &header in cfg.order().iter().filter(|&&block| cfg.is_loop_header(block)) {
        let Some(body) = body(header, &cfg, &dominators) else { continue };
        let entries = cfg.predecessors(header).filter(|from| !body.contains(from));
        let entries: Vec<_> = entries
            .flat_map(|from| function.blocks[from].terminator.edges())
            .filter(|edge| edge.block == header)
            .collect();
        let [entry] = entries[..] else { continue };
        let mut walk = Walk {
            memory,
            values: FxHashMap::default(),
            text: Vec::new(),
            cells: FxHashSet::default(),
            silent_steps: 0,
        };
        if let Some(exit) = walk.follow(function, &body, entry) {
            // The header defines all that the loop did, and the rest of the loop is never entered.
            let Block { name, parameters, terminator_span: span, .. } =
                std::mem::take(&mut function.blocks[header]);
            let print = Instruction {
                results: SmallVec::new(),
                operation: Operation::PrintText(walk.text.into()),
                operands: SmallVec::new(),
                span,
            };
            let mut values = Vec::from_iter(walk.values);
            values.sort_unstable_by_key(|&(local, _)| local);
            let instructions = values
                .into_iter()
                .map(|(local, value)| copy(local, value.into(), span))
                .chain([print])
                .collect();
            let parameters = parameters
                .iter()
                .map(|&old| function.locals.push(function.locals[old].clone()))
                .collect();
            function.blocks[header] = Block {
                name,
                parameters,
                instructions,
                terminator: Terminator::Jump(exit),
                terminator_span: span,
            };
        }
    }
    function.prune_blocks();
}

/// The blocks of a small natural loop.
fn body(header: BlockId, cfg: &Cfg, dominators: &Dominators) -> Option<Vec<BlockId>> {
    let mut body = vec![header];
    let mut pending: Vec<_> =
        cfg.predecessors(header).filter(|&from| dominators.dominates(header, from)).collect();
    while let Some(block) = pending.pop() {
        if !body.contains(&block) {
            body.push(block);
            pending.extend(cfg.predecessors(block));
        }
        if body.len() > MOST_BLOCKS {
            return None;
        }
    }
    Some(body)
}

struct Walk<'a> {
    memory: &'a Memory,
    values: FxHashMap<LocalId, Constant>,
    text: Vec<u8>,
    /// The cells read so far. Reading each just once is what makes this a walk over a string.
    cells: FxHashSet<i32>,
    silent_steps: usize,
}

impl Walk<'_> {
    /// Follows the loop from its entry to the edge by which it leaves.
    fn follow(&mut self, function: &Function, body: &[BlockId], entry: &Edge) -> Option<Edge> {
        let mut edge = entry;
        while body.contains(&edge.block) {
            let block = &function.blocks[edge.block];
            let arguments = self.constants(&edge.arguments)?;
            self.values.extend(block.parameters.iter().copied().zip(arguments));
            block.instructions.iter().try_for_each(|instruction| self.step(instruction))?;
            self.silent_steps += 1 + block.instructions.len();
            edge = match &block.terminator {
                _ if self.silent_steps > MOST_SILENT_STEPS => return None,
                Terminator::Jump(next) => next,
                Terminator::Branch(condition, edges) => {
                    let compared = self.constants(&condition.operands)?;
                    &edges[usize::from(!holds(condition.comparison, compared[0], compared[1]))]
                }
                _ => return None,
            };
        }
        (!self.cells.is_empty() && self.text.len() <= self.cells.len()).then(|| edge.clone())
    }

    fn constants(&self, operands: &[Operand]) -> Option<SmallVec<[Constant; 2]>> {
        operands
            .iter()
            .map(|operand| {
                operand.constant().or_else(|| self.values.get(&operand.local()?).copied())
            })
            .collect()
    }

    fn step(&mut self, instruction: &Instruction) -> Option<()> {
        let operands = self.constants(&instruction.operands)?;
        let result = match (&instruction.operation, &operands[..]) {
            (Operation::Dynamic(Dynamic::Print), &[Constant::Any(Value::Char(byte))]) => {
                self.text.push(byte as u8);
                return Some(());
            }
            (
                Operation::Dynamic(Dynamic::Load),
                &[Constant::Any(base), Constant::Any(index), ..],
            ) => {
                let address = to_int(base).wrapping_add(to_int(index));
                // The code after the load was folded in the belief that it stays in its window.
                let mut runs = instruction.window();
                if instruction.has_window()
                    && !runs.any(|(first, last)| (first..=last).contains(&address))
                {
                    return None;
                }
                let value = self
                    .memory
                    .constant_cell(address.into())
                    .filter(|value| matches!(value, Value::Char(_)))?;
                if self.cells.insert(address) {
                    self.silent_steps = 0;
                }
                Constant::Any(value)
            }
            (operation, operands) => evaluate(operation, operands)?.ok()?,
        };
        self.values.insert(instruction.results[0], result);
        Some(())
    }
}
