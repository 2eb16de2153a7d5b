//! Leaving SSA form: edges pass their arguments by copies, and then the two sides of a copy become
//! one local wherever they are never live together.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rewrite::{copy, has_effect, is_function_of_operands, use_counts};
use crate::ir::cfg::Cfg;
use crate::ir::liveness::Liveness;
use crate::ir::{Block, Edge, Function, Instruction, LocalId, Operand, Operation, Terminator};
use crate::source::Span;

type Pair = (LocalId, LocalId);

pub fn run(function: &mut Function) {
    let pairs = insert_copies(function);
    if !pairs.is_empty() {
        let interference = interference(function, &pairs);
        coalesce(function, &pairs, interference);
    }
    super::branches::tidy(function);
    function.prune_locals();
}

/// Returns the copies between locals, those that close a loop first, since they run most often.
fn insert_copies(function: &mut Function) -> Vec<Pair> {
    let (mut layout, mut forward, mut backward) = (Vec::new(), Vec::new(), Vec::new());
    let uses = use_counts(function);
    for id in function.blocks.keys() {
        layout.push(id);
        let (mut terminator, span) = (
            std::mem::take(&mut function.blocks[id].terminator),
            function.blocks[id].terminator_span,
        );
        let tested = if let Terminator::Branch(condition, _) = &terminator {
            Some(condition.operands)
        } else {
            None
        };
        for edge in terminator.edges_mut().iter_mut().filter(|edge| !edge.arguments.is_empty()) {
            let instructions = sequence(function, edge, span);
            let pairs = instructions
                .iter()
                .filter_map(|each| Some((each.results[0], each.operands[0].local()?)));
            let pairs =
                pairs.filter(|&(to, from)| function.locals[to].ty == function.locals[from].ty);
            (if edge.block <= id { &mut backward } else { &mut forward }).extend(pairs);
            let arguments = std::mem::take(&mut edge.arguments);
            if let Some(tested) = tested {
                // A step of the value being tested waits until after the test, so both can be one
                // local.
                let is_late_step = |step: &mut Instruction| {
                    is_function_of_operands(&step.operation)
                        && !has_effect(step)
                        && uses[step.results[0]] == 1
                        && arguments.contains(&step.results[0].into())
                        && step.operands[0].local().is_some()
                        && tested.contains(&step.operands[0])
                };
                let steps = function.blocks[id].instructions.extract_if(.., is_late_step);
                let instructions = steps.chain(instructions).collect();
                let terminator = Terminator::Jump(edge.clone());
                edge.block = function.blocks.push(Block {
                    instructions,
                    terminator,
                    terminator_span: span,
                    ..Block::default()
                });
                layout.push(edge.block);
            } else {
                function.blocks[id].instructions.extend(instructions);
            }
        }
        function.blocks[id].terminator = terminator;
    }
    function.blocks.values_mut().for_each(|block| block.parameters.clear());
    function.reorder_blocks(&layout);
    [backward, forward].concat()
}

/// An edge assigns all its parameters at once, so one that is also an argument is saved first.
fn sequence(function: &mut Function, edge: &Edge, span: Span) -> Vec<Instruction> {
    let parameters = function.blocks[edge.block].parameters.clone();
    let assigned: FxHashSet<_> = parameters
        .iter()
        .zip(&edge.arguments)
        .filter(|&(&to, &from)| from != to.into())
        .map(|(&to, _)| to)
        .collect();
    let (mut saves, mut restores, mut copies) = (Vec::new(), Vec::new(), Vec::new());
    for (&parameter, &argument) in
        parameters.iter().zip(&edge.arguments).filter(|(parameter, _)| assigned.contains(parameter))
    {
        match argument.local().filter(|source| assigned.contains(source)) {
            Some(source) => {
                let saved = function.locals.push(function.locals[source].clone());
                saves.push(copy(saved, argument, span));
                restores.push(copy(parameter, saved.into(), span));
            }
            None => copies.push(copy(parameter, argument, span)),
        }
    }
    [saves, copies, restores].concat()
}

/// Which locals are live together. Only those that copies connect are compared.
fn interference(function: &Function, pairs: &[Pair]) -> SecondaryMap<LocalId, FxHashSet<LocalId>> {
    let mut families = UnionFind::new(function.locals.len());
    let mut is_copied = SecondaryMap::<LocalId, bool>::new();
    for &(to, from) in pairs {
        families.union(to.index(), from.index());
        (is_copied[to], is_copied[from]) = (true, true);
    }
    let families = families.into_labeling();
    let family = |local: LocalId| is_copied[local].then(|| families[local.index()]);
    let cfg = Cfg::new(function);
    let liveness = Liveness::new(function, &cfg);
    let mut conflicts = SecondaryMap::<LocalId, FxHashSet<LocalId>>::new();
    for &id in cfg.order() {
        let mut live = Live { family: &family, members: FxHashMap::default() };
        let block = &function.blocks[id];
        live.read(
            liveness
                .leaving(id)
                .iter()
                .map(|&local| local.into())
                .chain(block.terminator.operands()),
        );
        for instruction in block.instructions.iter().rev() {
            let source = instruction
                .operands
                .first()
                .and_then(|operand| operand.local())
                .filter(|_| instruction.operation == Operation::Copy);
            live.write(&instruction.results, source, &mut conflicts);
            live.read(instruction.operands.iter().copied());
        }
        if id == Function::ENTRY {
            live.write(&function.parameters, None, &mut conflicts);
        }
    }
    conflicts
}

/// The live locals of each family, while walking a block backwards.
struct Live<'a> {
    family: &'a dyn Fn(LocalId) -> Option<usize>,
    members: FxHashMap<usize, Vec<LocalId>>,
}

impl Live<'_> {
    fn members(&mut self, local: LocalId) -> Option<&mut Vec<LocalId>> {
        Some(self.members.entry((self.family)(local)?).or_default())
    }

    fn read(&mut self, operands: impl Iterator<Item = Operand>) {
        for local in operands.filter_map(Operand::local) {
            if let Some(members) = self.members(local).filter(|members| !members.contains(&local)) {
                members.push(local);
            }
        }
    }

    /// A copy does not conflict with its `source`: they hold the same value.
    fn write(
        &mut self,
        results: &[LocalId],
        source: Option<LocalId>,
        conflicts: &mut SecondaryMap<LocalId, FxHashSet<LocalId>>,
    ) {
        self.read(results.iter().map(|&result| result.into()));
        for &result in results {
            let Some(members) = self.members(result) else { continue };
            members.retain(|&member| member != result);
            for &other in members.iter().filter(|&&other| Some(other) != source) {
                conflicts[result].insert(other);
                conflicts[other].insert(result);
            }
        }
    }
}

fn coalesce(
    function: &mut Function,
    pairs: &[Pair],
    mut conflicts: SecondaryMap<LocalId, FxHashSet<LocalId>>,
) {
    let mut merged = UnionFind::new(function.locals.len());
    for &(to, from) in pairs {
        let [to, from] = [to, from].map(|local| LocalId::new(merged.find_mut(local.index())));
        if to == from || conflicts[to].contains(&from) {
            continue;
        }
        merged.union(to.index(), from.index());
        let (kept, gone) =
            if merged.find_mut(to.index()) == to.index() { (to, from) } else { (from, to) };
        for other in std::mem::take(&mut conflicts[gone]) {
            conflicts[other].insert(kept);
            conflicts[kept].insert(other);
        }
        let [to, from] = [to, from].map(|local| function.locals[local].clone());
        let hull = to
            .bounds
            .zip(from.bounds)
            .map(|(left, right)| (left.0.min(right.0), left.1.max(right.1)));
        function.locals[kept] =
            crate::ir::Local { name: to.name.or(from.name), bounds: hull, ..to };
    }
    function.visit_locals(|local| *local = LocalId::new(merged.find_mut(local.index())));
    for block in function.blocks.values_mut() {
        block.instructions.retain(|each| {
            each.operation != Operation::Copy || each.operands[0] != each.results[0].into()
        });
    }
}
