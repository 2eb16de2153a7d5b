//! Can a computed jump land anywhere but on a code address that the program names?
//!
//! Only if its target comes from arithmetic on a code address, or from no code address at all.
//! This follows code addresses through the program to see, taking all of memory as one cell.

use rustc_hash::FxHashMap;

use super::routine::JUMP_TARGET;
use crate::ir::{
    ArrayId, Constant, Dynamic, FunctionId, LocalId, Module, Operand, Operation, Terminator, Value,
};
use crate::tac::ast::Program;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    /// The source of every code address written in the program.
    Labels,
    Local(FunctionId, LocalId),
    Result(FunctionId, usize),
    Variable(ArrayId),
    Memory,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Taint {
    Named,
    Computed,
}

pub fn may_leave_labels(module: &Module, program: &Program) -> bool {
    let flows = flows(module, program.table_cells() as i32);
    let mut taints = FxHashMap::default();
    let mut pending = vec![(Holder::Labels, Taint::Named)];
    while let Some((holder, taint)) = pending.pop() {
        if taints.get(&holder).is_none_or(|&known| known < taint) {
            taints.insert(holder, taint);
            pending.extend(
                flows
                    .get(&holder)
                    .into_iter()
                    .flatten()
                    .map(|&(next, step)| (next, step.max(taint))),
            );
        }
    }
    module.functions.iter().any(|(id, function)| {
        let mut targets =
            function.locals.iter().filter(|(_, local)| local.name.as_deref() == Some(JUMP_TARGET));
        targets.any(|(local, _)| taints.get(&Holder::Local(id, local)) != Some(&Taint::Named))
    })
}

/// Where each holder's value goes, and whether it is changed on the way.
fn flows(module: &Module, first_code_address: i32) -> FxHashMap<Holder, Vec<(Holder, Taint)>> {
    let mut flows = FxHashMap::<_, Vec<_>>::default();
    let mut link = |from, to, step| flows.entry(from).or_default().push((to, step));
    for (id, function) in module.functions.iter() {
        let local = |local| Holder::Local(id, local);
        let holder = |operand: &Operand| match *operand {
            Operand::Local(source) => Some(local(source)),
            Operand::Constant(Constant::Any(Value::Addr(address)))
                if address >= first_code_address =>
            {
                Some(Holder::Labels)
            }
            Operand::Constant(_) => None,
        };
        let mut moves = Vec::new();
        for instruction in function.instructions() {
            let (operands, result) =
                (&instruction.operands, instruction.results.first().copied().map(local));
            match instruction.operation {
                Operation::Call(callee) => {
                    let parameters = module.functions[callee]
                        .parameters
                        .iter()
                        .map(|&parameter| Holder::Local(callee, parameter));
                    moves.extend(operands.iter().map(holder).zip(parameters.map(Some)));
                    let results = instruction.results.iter().enumerate();
                    moves.extend(results.map(|(index, &result)| {
                        (Some(Holder::Result(callee, index)), Some(local(result)))
                    }));
                }
                Operation::Load { array, .. } => {
                    moves.push((Some(Holder::Variable(array)), result))
                }
                Operation::Store { array, .. } => {
                    moves.push((holder(&operands[1]), Some(Holder::Variable(array))))
                }
                Operation::Dynamic(Dynamic::Load | Dynamic::Pop) => {
                    moves.push((Some(Holder::Memory), result))
                }
                Operation::Dynamic(Dynamic::Store | Dynamic::Push) => {
                    moves.push((operands.last().and_then(holder), Some(Holder::Memory)))
                }
                Operation::Copy | Operation::Dynamic(Dynamic::To(_) | Dynamic::Like) => {
                    moves.push((operands.last().and_then(holder), result))
                }
                _ => {
                    let pairs = operands.iter().filter_map(|operand| holder(operand).zip(result));
                    pairs.for_each(|(from, to)| link(from, to, Taint::Computed));
                }
            }
        }
        for block in function.blocks.values() {
            for edge in block.terminator.edges() {
                let parameters = function.blocks[edge.block]
                    .parameters
                    .iter()
                    .map(|&parameter| Some(local(parameter)));
                moves.extend(edge.arguments.iter().map(holder).zip(parameters));
            }
            if let Terminator::Return(values) = &block.terminator {
                moves.extend(
                    values
                        .iter()
                        .enumerate()
                        .map(|(index, value)| (holder(value), Some(Holder::Result(id, index)))),
                );
            }
        }
        moves
            .into_iter()
            .filter_map(|(from, to)| from.zip(to))
            .for_each(|(from, to)| link(from, to, Taint::Named));
    }
    flows
}
