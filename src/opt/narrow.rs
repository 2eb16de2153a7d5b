//! Narrowing: each value takes the cheapest type that its range allows.
//!
//! An int that fits a word takes one word. A float that only holds whole numbers becomes an integer,
//! which can remove the whole floating-point runtime. A union with one kind of content loses the other.

use cranelift_entity::PrimaryMap;

use crate::analysis::{Fact, Facts, Floats, Interval, View};
use crate::ir::builder::Builder;
use crate::ir::{
    ArrayId, BlockId, Condition, Constant, Edge, Format, Function, FunctionId, Instruction, Module,
    Operand, Operands, Operation, Operator, Results, Terminator, Type,
};

/// `%g` prints a whole number below this as `%d` does.
const PLAIN_FLOATS: Interval = Interval { low: -999_999, high: 999_999 };

/// A type before and after narrowing.
#[derive(Clone, Copy)]
struct Change {
    old: Type,
    new: Type,
}

impl Change {
    fn new(old: Type, fact: &Fact) -> Change {
        let new = match (old, whole_numbers(fact)) {
            (Type::Union, _) if fact.floats != Floats::None && fact.numbers.is_empty() => {
                Type::Float
            }
            (Type::Union, _) if fact.floats != Floats::None => Type::Union,
            (Type::Int | Type::Float | Type::Union, Some(range)) => integer_type(range),
            _ => old,
        };
        Change { old, new }
    }

    fn none(ty: Type) -> Change {
        Change { old: ty, new: ty }
    }
}

/// The range of an integer, or of a float that is always whole.
fn whole_numbers(fact: &Fact) -> Option<Interval> {
    match fact.floats {
        Floats::None => Some(fact.numbers).filter(|range| !range.is_empty()),
        Floats::Whole(range) if fact.numbers.is_empty() => Some(range),
        _ => None,
    }
}

fn integer_type(range: Interval) -> Type {
    if range.is_within(Interval::WORD) { Type::Word } else { Type::Int }
}

struct Changes {
    arrays: PrimaryMap<ArrayId, Change>,
    parameters: PrimaryMap<FunctionId, Vec<Change>>,
    results: PrimaryMap<FunctionId, Vec<Change>>,
}

pub fn run(module: &mut Module, facts: &Facts) {
    let functions = || module.functions.iter();
    let changes = Changes {
        arrays: module
            .arrays
            .iter()
            .map(|(id, array)| Change::new(array.element, facts.elements(id)))
            .collect(),
        parameters: functions()
            .map(|(id, function)| {
                function
                    .parameters
                    .iter()
                    .map(|&local| Change::new(function.locals[local].ty, facts.local(id, local)))
                    .collect()
            })
            .collect(),
        results: functions()
            .map(|(id, function)| {
                function
                    .results
                    .iter()
                    .zip(facts.results(id))
                    .map(|(&ty, fact)| Change::new(ty, fact))
                    .collect()
            })
            .collect(),
    };
    for (id, array) in module.arrays.iter_mut() {
        array.element = changes.arrays[id].new;
        array.initial.iter_mut().for_each(|constant| *constant = recast(*constant, array.element));
    }
    for (id, function) in module.functions.iter_mut() {
        let narrower = Narrower {
            builder: Builder::new(function.name.clone()),
            old: function,
            id,
            facts,
            changes: &changes,
            view: facts.at(id, Function::ENTRY),
        };
        *function = narrower.function();
    }
}

/// The same number in another type. One that does not fit stands only where no run goes.
fn recast(constant: Constant, ty: Type) -> Constant {
    let whole = match constant {
        _ if ty.accepts(constant.ty()) => return constant,
        Constant::Float(number) => number as i32,
        other => other.integer().unwrap_or(0),
    };
    match ty {
        Type::Word => Constant::Word(whole as i16),
        Type::Float => Constant::Float(whole as f32),
        _ => Constant::Int(whole),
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
    /// The new function has the same ids for its locals and blocks.
    fn function(mut self) -> Function {
        let new = &mut self.builder.function;
        new.locals.clone_from(&self.old.locals);
        for (id, local) in new.locals.iter_mut() {
            let fact = self.facts.local(self.id, id);
            local.ty = Change::new(local.ty, fact).new;
            let range = whole_numbers(fact)
                .filter(|&range| local.ty.is_integer() && range != Interval::INT);
            local.bounds = range.map(|range| (range.low as i32, range.high as i32));
        }
        new.blocks.clear();
        for block in self.old.blocks.values() {
            let id = new.add_block(block.name.clone());
            new.blocks[id].parameters.clone_from(&block.parameters);
        }
        for (id, block) in self.old.blocks.iter() {
            self.view = self.facts.at(self.id, id);
            if id != Function::ENTRY {
                self.builder.enter(id);
            }
            block.instructions.iter().for_each(|instruction| self.instruction(instruction));
            self.builder.span = block.terminator_span;
            self.terminator(&block.terminator);
        }
        let results = self.changes.results[self.id].iter().map(|change| change.new).collect();
        Function {
            parameters: self.old.parameters.clone(),
            results,
            summary: self.old.summary.clone(),
            ..self.builder.finish()
        }
    }

    /// An operand of the old function, as a receiver of this old and new type wants it.
    fn pass(&mut self, operand: Operand, to: Change) -> Operand {
        let from =
            Change { old: self.old.type_of(operand), new: self.builder.function.type_of(operand) };
        self.convert(operand, from, to)
    }

    fn convert(&mut self, operand: Operand, from: Change, to: Change) -> Operand {
        let wanted = match (to.new, from.old, from.new) {
            (Type::Union, Type::Float, _) => Type::Float,
            (Type::Union, _, Type::Word) => Type::Int,
            (Type::Union, _, held) => held,
            (wanted, ..) => wanted,
        };
        let mut step =
            |operand, operation: Operation, ty| self.builder.value(ty, operation, &[operand]);
        let mut operand = match (operand, from.new, wanted) {
            (Operand::Constant(constant), ..) => return recast(constant, wanted).into(),
            _ if from.new == wanted => return operand,
            (_, Type::Union, Type::Float) if to.old != Type::Float || to.new == Type::Float => {
                return step(operand, Operation::View(wanted), wanted);
            }
            (_, Type::Union, _) => step(operand, Operation::View(Type::Int), Type::Int),
            (_, Type::Float, _) => {
                step(operand, Operation::Convert { from: Type::Float, to: Type::Int }, Type::Int)
            }
            (_, Type::Word, _) => {
                step(operand, Operation::Resize { from: Type::Word, to: Type::Int }, Type::Int)
            }
            _ => operand,
        };
        match wanted {
            Type::Word => {
                operand = step(operand, Operation::Resize { from: Type::Int, to: wanted }, wanted)
            }
            Type::Float => {
                operand = step(operand, Operation::Convert { from: Type::Int, to: wanted }, wanted)
            }
            _ => {}
        }
        operand
    }

    fn pass_all(
        &mut self,
        operands: &[Operand],
        receivers: impl IntoIterator<Item = Change>,
    ) -> Operands {
        operands.iter().zip(receivers).map(|(&operand, to)| self.pass(operand, to)).collect()
    }

    /// The integer type that holds all of these operands here, and `result` too.
    fn common_type(&self, operands: &[Operand], result: Option<Interval>) -> Option<Type> {
        let mut ranges = operands.iter().map(|&operand| whole_numbers(&self.view.operand(operand)));
        ranges.try_fold(result?, |all, range| Some(all.join(range?))).map(integer_type)
    }

    fn instruction(&mut self, instruction: &Instruction) {
        self.builder.span = instruction.span;
        let (operation, operands, inputs, outputs) = self.choose(instruction);
        let operands = self.pass_all(&operands, inputs);
        let result_type = |narrower: &Self, result| narrower.builder.function.locals[result].ty;
        let direct = |(&result, output): (&_, &Change)| {
            if result_type(self, result) == output.new { Some(result) } else { None }
        };
        let direct: Vec<_> = instruction.results.iter().zip(&outputs).map(direct).collect();
        let received = direct.iter().zip(&outputs).map(|(direct, output)| {
            direct.unwrap_or_else(|| self.builder.function.add_local(output.new, None))
        });
        let received: Results = received.collect();
        self.builder.emit(&received, operation, &operands);
        for ((&result, held), from) in instruction
            .results
            .iter()
            .zip(received)
            .zip(outputs)
            .filter(|((result, held), _)| *result != held)
        {
            let value = self.convert(
                held.into(),
                from,
                Change { old: self.old.locals[result].ty, new: result_type(self, result) },
            );
            self.builder.emit(&[result], Operation::Copy, &[value]);
        }
    }

    /// The operation to use, with its operands and the types in which it takes and gives values.
    fn choose(&self, instruction: &Instruction) -> (Operation, Operands, Vec<Change>, Vec<Change>) {
        let Instruction { results, operation, operands, .. } = instruction;
        let old_inputs = || operands.iter().map(|&operand| self.old.type_of(operand));
        let old_outputs = || results.iter().map(|&result| self.old.locals[result].ty);
        let (inputs, outputs) = match *operation {
            Operation::Call(callee) => {
                (self.changes.parameters[callee].clone(), self.changes.results[callee].clone())
            }
            Operation::Load { array, .. } => {
                (vec![Change::none(Type::Word)], vec![self.changes.arrays[array]])
            }
            Operation::Store { array, .. } => {
                (vec![Change::none(Type::Word), self.changes.arrays[array]], vec![])
            }
            Operation::Copy => {
                let change = Change {
                    old: self.old.locals[results[0]].ty,
                    new: self.builder.function.locals[results[0]].ty,
                };
                (vec![change], vec![change])
            }
            _ => match self.cheaper(instruction) {
                Some((operation, operands, input, output)) => {
                    let inputs = old_inputs().map(|old| Change { old, new: input }).collect();
                    return (
                        operation,
                        operands,
                        inputs,
                        old_outputs().map(|old| Change { old, new: output }).collect(),
                    );
                }
                None => (
                    old_inputs().map(Change::none).collect(),
                    old_outputs().map(Change::none).collect(),
                ),
            },
        };
        (operation.clone(), operands.clone(), inputs, outputs)
    }

    /// The same computation on integers, if there is one: its operation, operands, and their type and the result's.
    fn cheaper(&self, instruction: &Instruction) -> Option<(Operation, Operands, Type, Type)> {
        let operands = &instruction.operands;
        let result = instruction.results.first().map_or(Some(Interval::EMPTY), |&result| {
            whole_numbers(self.facts.local(self.id, result))
        });
        let (ty, first) = (
            self.common_type(operands, result)?,
            whole_numbers(&self.view.operand(*operands.first()?))?,
        );
        let same = |operation| Some((operation, operands.clone(), ty, ty));
        match instruction.operation {
            Operation::Negate(Type::Int | Type::Float) => same(Operation::Negate(ty)),
            Operation::Binary(
                operator @ (Operator::Add | Operator::Subtract | Operator::Multiply),
                Type::Int | Type::Float,
            )
            | Operation::Binary(operator @ (Operator::Divide | Operator::Remainder), Type::Int) => {
                same(Operation::Binary(operator, ty))
            }
            Operation::Binary(operator, Type::Int) if ty == Type::Word => {
                let (operator, constant) =
                    arithmetic_for_bits(operator, first, operands[1].integer()?)?;
                Some((
                    Operation::Binary(operator, ty),
                    [operands[0], Constant::Word(constant).into()].into(),
                    ty,
                    ty,
                ))
            }
            Operation::Compare(comparison, Type::Int | Type::Float) => {
                Some((Operation::Compare(comparison, ty), operands.clone(), ty, Type::Word))
            }
            Operation::Convert { to: Type::Int, .. } => same(Operation::Copy),
            Operation::Convert { to: Type::Float, .. }
                if Some(first) == result || first.is_within(PLAIN_FLOATS) =>
            {
                same(Operation::Copy)
            }
            Operation::Resize { from: Type::Word | Type::Int, to: Type::Word | Type::Int }
                if ty == Type::Word =>
            {
                same(Operation::Copy)
            }
            Operation::ToChar(Type::Int) => {
                Some((Operation::ToChar(ty), operands.clone(), ty, Type::Word))
            }
            Operation::Print(Format::Int | Format::Float) if first.is_within(PLAIN_FLOATS) => {
                same(Operation::Print(if ty == Type::Word { Format::Word } else { Format::Int }))
            }
            _ => None,
        }
    }

    fn terminator(&mut self, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(edge) => self.jump(edge),
            Terminator::Branch(condition, edges) => {
                let narrow = self.common_type(&condition.operands, Some(Interval::EMPTY));
                let ty = narrow
                    .filter(|_| matches!(condition.ty, Type::Int | Type::Float))
                    .unwrap_or(condition.ty);
                let operands = condition
                    .operands
                    .map(|operand| self.pass(operand, Change { old: condition.ty, new: ty }));
                // An argument may fit its parameter only because this edge was taken.
                let targets: [BlockId; 2] = edges.each_ref().map(|edge| {
                    if edge.arguments.is_empty() { edge.block } else { self.builder.block() }
                });
                self.builder.terminate(Terminator::Branch(
                    Condition { ty, operands, ..*condition },
                    targets.map(Edge::from),
                ));
                for (edge, target) in
                    edges.iter().zip(targets).filter(|(edge, target)| edge.block != *target)
                {
                    self.builder.enter(target);
                    self.jump(edge);
                }
            }
            Terminator::Return(values) => {
                let values = self.pass_all(values, self.changes.results[self.id].iter().copied());
                self.builder.terminate(Terminator::Return(values));
            }
            Terminator::Halt | Terminator::Fault(_) => self.builder.terminate(terminator.clone()),
        }
    }

    fn jump(&mut self, edge: &Edge) {
        let change = |&parameter| Change {
            old: self.old.locals[parameter].ty,
            new: self.builder.function.locals[parameter].ty,
        };
        let receivers: Vec<_> = self.old.blocks[edge.block].parameters.iter().map(change).collect();
        let arguments = self.pass_all(&edge.arguments, receivers).into_vec();
        self.builder.jump(Edge { block: edge.block, arguments });
    }
}

/// Words have no operations on bits, but a shift or a mask by a constant is arithmetic.
fn arithmetic_for_bits(operator: Operator, left: Interval, right: i32) -> Option<(Operator, i16)> {
    match operator {
        Operator::ShiftLeft if (0..15).contains(&right) => Some((Operator::Multiply, 1 << right)),
        Operator::ShiftRight if (0..15).contains(&right) && left.low >= 0 => {
            Some((Operator::Divide, 1 << right))
        }
        Operator::And
            if (0..1 << 14).contains(&right) && right & (right + 1) == 0 && left.low >= 0 =>
        {
            Some((Operator::Remainder, right as i16 + 1))
        }
        _ => None,
    }
}
