//! Narrowing: each value takes the cheapest type that its range allows.
//!
//! An int that fits a word takes one word. A float that only holds whole numbers becomes an
//! integer, which can remove the whole floating-point runtime. A union with one kind of content
//! loses the other.

mod change;
mod cheaper;

use smallvec::{SmallVec, smallvec};

use self::change::{Change, Changes, integer_type, recast, whole_numbers};
use self::cheaper::{Cheaper, cheaper};
use crate::analysis::{Facts, Interval, View};
use crate::ir::builder::Builder;
use crate::ir::{
    Condition, Edge, Function, FunctionId, Instruction, LocalId, Module, Operand, Operands,
    Operation, Results, Terminator, Type,
};

type ChangeList = SmallVec<[Change; 4]>;

pub fn run(module: &mut Module, facts: &Facts) {
    let changes = &Changes::new(module, facts);
    for (id, array) in module.arrays.iter_mut() {
        array.element = changes.arrays[id].new;
        array.initial.iter_mut().for_each(|constant| *constant = recast(*constant, array.element));
    }
    for (id, old) in module.functions.iter_mut() {
        let (builder, view) = (Builder::new(old.name.clone()), facts.at(id, Function::ENTRY));
        *old = Narrower { builder, old, id, facts, changes, view }.function();
    }
}

struct Narrower<'a> {
    builder: Builder,
    old: &'a Function,
    id: FunctionId,
    facts: &'a Facts,
    changes: &'a Changes,
    view: View<'a>,
}

impl Narrower<'_> {
    /// The new function starts with the same ids for its locals and blocks.
    fn function(mut self) -> Function {
        let new = &mut self.builder.function;
        new.locals.clone_from(&self.old.locals);
        for (id, local) in new.locals.iter_mut() {
            let fact = self.facts.local(self.id, id);
            local.ty = Change::new(local.ty, fact).new;
            let is_telling = |range: &Interval| local.ty.is_integer() && *range != Interval::INT;
            let range = whole_numbers(fact).filter(is_telling);
            local.bounds = range.map(|range| (range.low as i32, range.high as i32));
        }
        new.blocks.clear();
        for block in self.old.blocks.values() {
            let id = new.add_block(block.name.clone());
            new.blocks[id].parameters.clone_from(&block.parameters);
        }
        new.parameters.clone_from(&self.old.parameters);
        new.summary.clone_from(&self.old.summary);
        new.results = self.changes.results[self.id].iter().map(|change| change.new).collect();
        for (id, block) in self.old.blocks.iter() {
            self.view = self.facts.at(self.id, id);
            if id != Function::ENTRY {
                self.builder.enter(id);
            }
            block.instructions.iter().for_each(|instruction| self.instruction(instruction));
            self.builder.span = block.terminator_span;
            self.terminator(&block.terminator);
        }
        self.builder.finish()
    }

    fn change(&self, operand: impl Into<Operand>) -> Change {
        let operand = operand.into();
        Change { old: self.old.type_of(operand), new: self.builder.function.type_of(operand) }
    }

    fn changes(&self, locals: &[LocalId]) -> ChangeList {
        locals.iter().map(|&local| self.change(local)).collect()
    }

    /// Operands of the old function, in the new types of their receivers.
    fn pass(&mut self, operands: &[Operand], receivers: &[Change]) -> Operands {
        let convert = |(&operand, to): (&Operand, &Change)| {
            self.change(operand).convert(&mut self.builder, operand, to.new)
        };
        operands.iter().zip(receivers).map(convert).collect()
    }

    /// The ranges of the operands here, if all are whole numbers.
    fn ranges(&self, operands: &[Operand]) -> Option<SmallVec<[Interval; 2]>> {
        operands.iter().map(|&operand| whole_numbers(&self.view.operand(operand))).collect()
    }

    fn instruction(&mut self, instruction: &Instruction) {
        self.builder.span = instruction.span;
        let Instruction { results, operation, operands, .. } = instruction;
        if let Some(Cheaper { operation, operands, input, output }) = self.cheaper(instruction) {
            let operands = self.pass(&operands, &[Change::none(input); 2]);
            let mut outputs = self.changes(results);
            outputs.iter_mut().for_each(|change| change.new = output);
            return self.emit(results, &outputs, operation, &operands);
        }
        let (changes, index) = (self.changes, Change::none(Type::Word));
        let unchanged = |operand| Change::none(self.old.type_of(operand));
        let (inputs, outputs): (ChangeList, ChangeList) = match *operation {
            Operation::Call(callee) => {
                (changes.parameters[callee][..].into(), changes.results[callee][..].into())
            }
            Operation::Load { array, .. } => (smallvec![index], smallvec![changes.arrays[array]]),
            Operation::Store { array, .. } => {
                (smallvec![index, changes.arrays[array]], smallvec![])
            }
            Operation::Copy => (self.changes(results), self.changes(results)),
            _ => (
                operands.iter().copied().map(unchanged).collect(),
                results.iter().map(|&result| unchanged(result.into())).collect(),
            ),
        };
        let operands = self.pass(operands, &inputs);
        self.emit(results, &outputs, operation.clone(), &operands);
    }

    fn cheaper(&self, instruction: &Instruction) -> Option<Cheaper> {
        let result = match instruction.results.first() {
            Some(&result) => whole_numbers(self.facts.local(self.id, result))?,
            None => Interval::EMPTY,
        };
        cheaper(instruction, &self.ranges(&instruction.operands)?, result)
    }

    /// Emits an operation that gives `outputs`, and converts those that its results cannot hold.
    fn emit(
        &mut self,
        results: &[LocalId],
        outputs: &[Change],
        operation: Operation,
        operands: &[Operand],
    ) {
        let function = &mut self.builder.function;
        let holder = |(&result, output): (&LocalId, &Change)| match function.locals[result].ty
            == output.new
        {
            true => result,
            false => function.add_local(output.new, None),
        };
        let holders: Results = results.iter().zip(outputs).map(holder).collect();
        self.builder.emit(&holders, operation, operands);
        for ((&result, holder), output) in results.iter().zip(holders).zip(outputs) {
            if result != holder {
                let ty = self.change(result).new;
                let value = output.convert(&mut self.builder, holder.into(), ty);
                self.builder.emit(&[result], Operation::Copy, &[value]);
            }
        }
    }

    fn terminator(&mut self, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(edge) => self.jump(edge),
            Terminator::Branch(condition, edges) => self.branch(condition, edges),
            Terminator::Return(values) => {
                let values = self.pass(values, &self.changes.results[self.id]);
                self.builder.terminate(Terminator::Return(values));
            }
            Terminator::Halt | Terminator::Fault(_) => self.builder.terminate(terminator.clone()),
        }
    }

    fn branch(&mut self, condition: &Condition, edges: &[Edge; 2]) {
        let ty = match (condition.ty, self.ranges(&condition.operands)) {
            (Type::Int | Type::Float, Some(ranges)) => integer_type(ranges[0].join(ranges[1])),
            (ty, _) => ty,
        };
        let operands = self.pass(&condition.operands, &[Change::none(ty); 2]);
        // An argument may fit its parameter only because its edge was taken.
        let own_block =
            |edge: &Edge| if edge.arguments.is_empty() { edge.block } else { self.builder.block() };
        let targets = edges.each_ref().map(own_block);
        self.builder.branch(condition.comparison, [operands[0], operands[1]], targets);
        for (edge, target) in edges.iter().zip(targets) {
            if target != edge.block {
                self.builder.enter(target);
                self.jump(edge);
            }
        }
    }

    fn jump(&mut self, edge: &Edge) {
        let receivers = self.changes(&self.old.blocks[edge.block].parameters);
        let arguments = self.pass(&edge.arguments, &receivers).into_vec();
        self.builder.jump(Edge { block: edge.block, arguments });
    }
}
