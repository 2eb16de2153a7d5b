//! What the branches above a block say about the values used in it.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::cfg::Cfg;
use crate::ir::{
    BlockId, Comparison, Condition, Dynamic, Function, LocalId, Operand, Operation, Operator,
    Terminator,
};

/// How many of the nearest tests of a value are heeded.
const NEAREST: usize = 4;

/// A test that a value is known to have passed.
#[derive(Clone, Copy)]
pub struct Guard {
    /// With the value on its left.
    pub comparison: Comparison,
    pub other: Operand,
    /// Whether the value was the first operand, whose kind the comparison worked in.
    pub is_left: bool,
}

impl Guard {
    /// What taking one edge of a branch says of each operand. A failed float comparison is not its
    /// opposite, but refinement leaves alone any float that could be NaN.
    pub fn of_edge(
        condition: &Condition,
        edge: usize,
    ) -> impl Iterator<Item = (LocalId, Guard)> + use<> {
        let comparison =
            if edge == 0 { condition.comparison } else { condition.comparison.negated() };
        let [left, right] = condition.operands;
        let sides = [
            (left, Guard { comparison, other: right, is_left: true }),
            (right, Guard { comparison: comparison.swapped(), other: left, is_left: false }),
        ];
        sides.into_iter().filter_map(|(operand, guard)| Some((operand.local()?, guard)))
    }
}

#[derive(Default)]
pub struct Guards {
    in_force: FxHashMap<(BlockId, LocalId), SmallVec<[Guard; 1]>>,
    is_guarded: SecondaryMap<LocalId, bool>,
    /// For each parameter of a loop, what it and the values stepped from it are compared with.
    limits: FxHashMap<LocalId, SmallVec<[Operand; 2]>>,
}

impl Guards {
    pub fn new(function: &Function, cfg: &Cfg) -> Guards {
        let mut guards = Guards::default();
        if function.blocks.len() > 1 {
            guards.find_guards(function, cfg);
            guards.find_limits(function, cfg);
        }
        guards
    }

    /// The tests that `local` has passed wherever `block` uses it.
    pub fn on(&self, block: BlockId, local: LocalId) -> &[Guard] {
        let guards = self.is_guarded[local].then(|| self.in_force.get(&(block, local)));
        guards.flatten().map_or(&[], |guards| guards)
    }

    pub fn limits(&self, parameter: LocalId) -> &[Operand] {
        self.limits.get(&parameter).map_or(&[], |limits| limits)
    }

    fn find_guards(&mut self, function: &Function, cfg: &Cfg) {
        let dominators = cfg.dominators();
        let mut stacks = SecondaryMap::<LocalId, Vec<(BlockId, Guard)>>::new();
        for &id in dominators.preorder() {
            let in_sight = |stack: &mut Vec<(BlockId, Guard)>| {
                while stack.last().is_some_and(|&(top, _)| !dominators.dominates(top, id)) {
                    stack.pop();
                }
            };
            // A loop's own edges back to its start do not undo the test that let control in.
            let mut entries = cfg.predecessors(id).filter(|&from| !dominators.dominates(id, from));
            let entry = entries.next().filter(|_| entries.next().is_none());
            if let Some(Terminator::Branch(condition, edges)) =
                entry.map(|from| &function.blocks[from].terminator)
            {
                for (local, guard) in Guard::of_edge(condition, usize::from(edges[1].block == id)) {
                    in_sight(&mut stacks[local]);
                    stacks[local].push((id, guard));
                    self.is_guarded[local] = true;
                }
            }
            let block = &function.blocks[id];
            let operands = block
                .instructions
                .iter()
                .flat_map(|instruction| instruction.operands.iter().copied());
            for local in operands.chain(block.terminator.operands()).filter_map(Operand::local) {
                if self.is_guarded[local] {
                    in_sight(&mut stacks[local]);
                    let nearest = || {
                        stacks[local]
                            .iter()
                            .rev()
                            .take(NEAREST)
                            .rev()
                            .map(|&(_, guard)| guard)
                            .collect()
                    };
                    self.in_force.entry((id, local)).or_insert_with(nearest);
                }
            }
        }
    }

    fn find_limits(&mut self, function: &Function, cfg: &Cfg) {
        let mut families = UnionFind::new(function.locals.len());
        for block in function.blocks.values() {
            let steps =
                block.instructions.iter().filter(|instruction| is_step(&instruction.operation));
            let steps =
                steps.map(|instruction| (&instruction.results[0], &instruction.operands[0]));
            let edges = block.terminator.edges().iter();
            let arguments = edges.flat_map(|edge| {
                function.blocks[edge.block].parameters.iter().zip(&edge.arguments)
            });
            for (to, from) in steps.chain(arguments) {
                from.local().map(|from| families.union(to.index(), from.index()));
            }
        }
        let mut limits = FxHashMap::<_, SmallVec<[Operand; 2]>>::default();
        for block in function.blocks.values() {
            let Terminator::Branch(condition, _) = &block.terminator else { continue };
            for (local, guard) in Guard::of_edge(condition, 0) {
                let known = limits.entry(families.find_mut(local.index())).or_default();
                if known.len() < 2 * NEAREST && !known.contains(&guard.other) {
                    known.push(guard.other);
                }
            }
        }
        for &header in cfg.order().iter().filter(|&&block| cfg.is_loop_header(block)) {
            for &parameter in &function.blocks[header].parameters {
                self.limits.extend(
                    limits
                        .get(&families.find_mut(parameter.index()))
                        .map(|known| (parameter, known.clone())),
                );
            }
        }
    }
}

/// Whether the result stays near the first operand.
fn is_step(operation: &Operation) -> bool {
    use Operator::{Add, Subtract};
    matches!(
        operation,
        Operation::Copy
            | Operation::Resize { .. }
            | Operation::Convert { .. }
            | Operation::Binary(Add | Subtract, _)
            | Operation::Checked(Add | Subtract)
            | Operation::Dynamic(Dynamic::Binary(Add | Subtract) | Dynamic::To(_) | Dynamic::Like)
    )
}
