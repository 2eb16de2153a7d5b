//! Dead code, parameters, results, functions and arrays, in one sweep over the whole program.
//!
//! Everything starts dead. What the user can observe is marked live, and then whatever that needs.

mod marks;

use self::marks::{Marks, Node};
use super::copies::retain_parameters;
use super::rewrite::has_effect;
use crate::ir::calls::CallGraph;
use crate::ir::cfg::Cfg;
use crate::ir::{
    BlockId, Function, FunctionId, Instruction, Module, Operand, Operation, Terminator,
};

pub fn run(module: &mut Module) {
    sweep(module, false);
}

/// Removes only what the source did not write itself, such as tags that nothing tests.
pub fn unnamed(module: &mut Module) {
    sweep(module, true);
}

fn sweep(module: &mut Module, keeps_source: bool) {
    module.prune();
    let (mut marks, calls) = (Marks::new(module), CallGraph::new(module));
    let mut numbers = 0..;
    for (id, function) in module.functions.iter() {
        if keeps_source || calls.is_recursive(id) || may_not_return(function) {
            marks.mark(Node::Function(id));
        }
        for (instruction, number) in function.instructions().zip(&mut numbers) {
            relate_instruction(&mut marks, module, id, instruction, Node::Instruction(number));
        }
        function.blocks.keys().for_each(|block| relate_terminator(&mut marks, id, function, block));
        let named =
            function.locals.iter().filter(|(_, local)| keeps_source && local.name.is_some());
        named.for_each(|(local, _)| marks.mark(Node::Local(id, local)));
    }
    module.arrays.keys().filter(|_| keeps_source).for_each(|array| marks.mark(Node::Array(array)));
    marks.spread();
    remove(module, &marks);
    module.prune();
}

fn may_not_return(function: &Function) -> bool {
    let stops = function
        .blocks
        .values()
        .any(|block| matches!(block.terminator, Terminator::Halt | Terminator::Fault(_)));
    stops || {
        let cfg = Cfg::new(function);
        cfg.order().iter().any(|&block| cfg.is_loop_header(block))
    }
}

fn relate_instruction(
    marks: &mut Marks,
    module: &Module,
    id: FunctionId,
    instruction: &Instruction,
    node: Node,
) {
    let local = |local| Node::Local(id, local);
    instruction.results.iter().for_each(|&result| marks.implies(local(result), node));
    match instruction.operation {
        Operation::Call(callee) => {
            marks.implies(Node::Function(callee), node);
            marks.implies(Node::Function(callee), Node::Function(id));
            for (position, &result) in instruction.results.iter().enumerate() {
                marks.implies(local(result), Node::Result(callee, position));
            }
            for (argument, &parameter) in
                instruction.operands.iter().zip(&module.functions[callee].parameters)
            {
                argument.local().inspect(|&argument| {
                    marks.together_imply(node, Node::Local(callee, parameter), local(argument))
                });
            }
            return;
        }
        Operation::Load { array, .. } => marks.implies(node, Node::Array(array)),
        Operation::Store { array, .. } => {
            marks.implies(Node::Array(array), node);
            marks.implies(node, Node::Function(id));
        }
        _ if has_effect(instruction) => {
            marks.mark(node);
            marks.mark(Node::Function(id));
        }
        _ => {}
    }
    instruction
        .operands
        .iter()
        .filter_map(|operand| operand.local())
        .for_each(|operand| marks.implies(node, local(operand)));
}

fn relate_terminator(marks: &mut Marks, id: FunctionId, function: &Function, block: BlockId) {
    let local = |operand: &Operand| operand.local().map(|local| Node::Local(id, local));
    let terminator = &function.blocks[block].terminator;
    match terminator {
        Terminator::Branch(condition, _) => {
            condition.operands.iter().filter_map(local).for_each(|node| marks.mark(node))
        }
        Terminator::Return(values) => {
            for (position, value) in values.iter().enumerate() {
                local(value).inspect(|&value| marks.implies(Node::Result(id, position), value));
            }
        }
        _ => {}
    }
    for edge in terminator.edges() {
        for (argument, &parameter) in
            edge.arguments.iter().zip(&function.blocks[edge.block].parameters)
        {
            local(argument)
                .inspect(|&argument| marks.implies(Node::Local(id, parameter), argument));
        }
    }
}

fn remove(module: &mut Module, marks: &Marks) {
    let parameters: Vec<_> =
        module.functions.values().map(|function| function.parameters.clone()).collect();
    let is_returned = |function| move |position| marks.contains(Node::Result(function, position));
    let mut numbers = 0..;
    for (id, function) in module.functions.iter_mut() {
        for block in function.blocks.values_mut() {
            block.instructions.retain(|_| {
                numbers.next().is_some_and(|number| marks.contains(Node::Instruction(number)))
            });
            for instruction in &mut block.instructions {
                if let Operation::Call(callee) = instruction.operation {
                    let is_passed = |position: usize| {
                        marks.contains(Node::Local(
                            callee,
                            parameters[callee.as_u32() as usize][position],
                        ))
                    };
                    instruction.operands = select(&instruction.operands, is_passed);
                    instruction.results = select(&instruction.results, is_returned(callee));
                }
            }
            if let Terminator::Return(values) = &mut block.terminator {
                *values = select(values, is_returned(id));
            }
        }
        function.results = select(&function.results, is_returned(id));
        function.parameters.retain(|&parameter| marks.contains(Node::Local(id, parameter)));
        retain_parameters(function, |parameter| marks.contains(Node::Local(id, parameter)));
        function.prune_locals();
    }
}

fn select<T: Copy, C: FromIterator<T>>(items: &[T], keep: impl Fn(usize) -> bool) -> C {
    items
        .iter()
        .enumerate()
        .filter(|&(position, _)| keep(position))
        .map(|(_, &item)| item)
        .collect()
}
