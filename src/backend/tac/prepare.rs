//! Rewrites what TAC cannot spell: a second result, and floats that have no literal.

use cranelift_entity::SecondaryMap;

use crate::ir::{
    Array, ArrayId, Constant, Extent, Function, FunctionId, Instruction, LocalId, Module, Operand,
    Operation, Operator, Terminator, Type,
};
use crate::source::Span;

const FIRST: Operand = Operand::Constant(Constant::Word(0));

pub fn prepare(module: &Module) -> Module {
    let mut module = module.clone();
    return_through_variables(&mut module);
    initialise_by_stores(&mut module);
    module.functions.values_mut().for_each(compute_odd_floats);
    module
}

fn instruction(results: &[LocalId], operation: Operation, operands: &[Operand]) -> Instruction {
    Instruction { results: results.into(), operation, operands: operands.into(), span: Span::NONE }
}

/// Each result but the first goes through a variable of its own.
fn return_through_variables(module: &mut Module) {
    let mut variables = SecondaryMap::<FunctionId, Vec<ArrayId>>::new();
    for (id, function) in module.functions.iter_mut() {
        for &ty in function.results.iter().skip(1) {
            let variable = Array::new(format!("{}_result", function.name), ty, Extent::Fixed(1));
            variables[id].push(module.arrays.push(variable));
        }
        function.results.truncate(1);
    }
    for (id, function) in module.functions.iter_mut() {
        for block in function.blocks.values_mut() {
            for mut old in std::mem::take(&mut block.instructions) {
                let mut loads = Vec::new();
                if let (Operation::Call(callee), 2..) = (&old.operation, old.results.len()) {
                    let load = |(result, &array)| {
                        instruction(&[result], Operation::Load { array, offset: 0 }, &[FIRST])
                    };
                    loads.extend(old.results.drain(1..).zip(&variables[*callee]).map(load));
                }
                block.instructions.push(old);
                block.instructions.extend(loads);
            }
            if let Terminator::Return(values) = &mut block.terminator
                && values.len() > 1
            {
                let store = |(value, &array)| {
                    instruction(&[], Operation::Store { array, offset: 0 }, &[FIRST, value])
                };
                block.instructions.extend(values.drain(1..).zip(&variables[id]).map(store));
            }
        }
    }
}

/// A new entry block stores the first values that the table cannot hold.
fn initialise_by_stores(module: &mut Module) {
    let mut stores = Vec::new();
    for (id, array) in module.arrays.iter_mut() {
        for (index, value) in (0..).zip(&mut array.initial) {
            let zero = array.element.zero();
            if *value != zero
                && (array.element == Type::Union || odd_float((*value).into()).is_some())
            {
                let operands =
                    [Constant::Word(index), std::mem::replace(value, zero)].map(Operand::from);
                stores.push(instruction(&[], Operation::Store { array: id, offset: 0 }, &operands));
            }
        }
    }
    if !stores.is_empty() {
        let main = &mut module.functions[Module::ENTRY];
        let rest: Vec<_> = main.blocks.keys().collect();
        let entry = main.add_block(None);
        main.blocks[entry].instructions = stores;
        main.blocks[entry].terminator = Terminator::Jump(Function::ENTRY.into());
        main.reorder_blocks(&[&[entry], &rest[..]].concat());
    }
}

/// For an infinity or NaN, what to divide by zero to get it.
fn odd_float(operand: Operand) -> Option<f32> {
    match operand.constant()? {
        Constant::Float(number) if number.is_nan() => Some(0.0),
        Constant::Float(number) if number.is_infinite() => Some(number.signum()),
        _ => None,
    }
}

fn compute_odd_floats(function: &mut Function) {
    for id in function.blocks.keys() {
        let mut block = std::mem::take(&mut function.blocks[id]);
        let mut replace = |operand: &mut Operand, code: &mut Vec<Instruction>| {
            let Some(dividend) = odd_float(*operand) else { return };
            let local = function.add_local(Type::Float, None);
            let operands = [dividend, 0.0].map(|number| Constant::Float(number).into());
            code.push(instruction(
                &[local],
                Operation::Binary(Operator::Divide, Type::Float),
                &operands,
            ));
            *operand = local.into();
        };
        let mut code = Vec::new();
        for mut old in block.instructions {
            old.operands.iter_mut().for_each(|operand| replace(operand, &mut code));
            code.push(old);
        }
        block.terminator.operands_mut().for_each(|operand| replace(operand, &mut code));
        block.instructions = code;
        function.blocks[id] = block;
    }
}
