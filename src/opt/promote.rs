//! Global variables that one function uses become its locals.
//!
//! Student compilers put every variable in the table. As a local, a variable gets its own range at
//! each point of the program, and shares its slot with others.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::rewrite::copy;
use crate::ir::calls::CallGraph;
use crate::ir::cfg::Cfg;
use crate::ir::liveness::Liveness;
use crate::ir::{ArrayId, Extent, Function, FunctionId, LocalId, Module, Operation, ssa};
use crate::source::Span;

#[derive(Clone, Copy, Default, PartialEq)]
enum Users {
    #[default]
    None,
    One(FunctionId),
    Several,
}

pub fn run(module: &mut Module) {
    let mut users = SecondaryMap::<ArrayId, Users>::new();
    for (id, function) in module.functions.iter() {
        for instruction in function.instructions() {
            if let Operation::Load { array, .. } | Operation::Store { array, .. } =
                instruction.operation
            {
                users[array] = if [Users::None, Users::One(id)].contains(&users[array]) {
                    Users::One(id)
                } else {
                    Users::Several
                };
            }
        }
    }
    let mut owned = SecondaryMap::<FunctionId, Vec<ArrayId>>::new();
    for (id, array) in module.arrays.iter() {
        if let (Users::One(user), Extent::Fixed(1)) = (users[id], array.extent) {
            owned[user].push(id);
        }
    }
    let calls = CallGraph::new(module);
    for (id, variables) in
        owned.iter_mut().filter(|(id, variables)| !variables.is_empty() && !calls.is_recursive(*id))
    {
        // Only the entry runs just once. Elsewhere, a value must not outlive the call.
        if id != Module::ENTRY {
            let (trial, locals) = with_locals(module, id, variables);
            let liveness = Liveness::new(&trial, &Cfg::new(&trial));
            variables
                .retain(|variable| !liveness.entering(Function::ENTRY).contains(&locals[variable]));
        }
        if !variables.is_empty() {
            let (mut function, locals) = with_locals(module, id, variables);
            let initial = variables.iter().map(|variable| {
                copy(locals[variable], module.arrays[*variable].initial_at(0).into(), Span::NONE)
            });
            function.blocks[Function::ENTRY].instructions.splice(0..0, initial);
            ssa::construct(&mut function);
            module.functions[id] = function;
        }
    }
}

/// A copy of the function in which the variables are locals, assigned many times.
fn with_locals(
    module: &Module,
    id: FunctionId,
    variables: &[ArrayId],
) -> (Function, FxHashMap<ArrayId, LocalId>) {
    let mut function = module.functions[id].clone();
    let local = |&variable: &ArrayId| {
        (
            variable,
            function.add_local(
                module.arrays[variable].element,
                Some(module.arrays[variable].name.clone()),
            ),
        )
    };
    let locals: FxHashMap<_, _> = variables.iter().map(local).collect();
    for instruction in function.instructions_mut() {
        let (Operation::Load { array, .. } | Operation::Store { array, .. }) =
            instruction.operation
        else {
            continue;
        };
        match (locals.get(&array), instruction.results.first()) {
            (Some(&local), Some(&result)) => {
                *instruction = copy(result, local.into(), instruction.span)
            }
            (Some(&local), None) => {
                *instruction = copy(local, instruction.operands[1], instruction.span)
            }
            (None, _) => {}
        }
    }
    (function, locals)
}
