//! Functions, blocks and branches.

use cranelift_entity::PrimaryMap;

use super::code::{Callee, Frame, Label, Op, Program, Section};
use super::lives::moments;
use super::routines::Routine;
use super::select::Emitter;
use super::{Context, peephole};
use crate::backend::slots::Slots;
use crate::backend::trees::{Expression, Forest, Rules};
use crate::backend::{Owner, Refusal};
use crate::ir::cfg::Cfg;
use crate::ir::liveness::Liveness;
use crate::ir::{
    BlockId, Comparison, Condition, Function, FunctionId, Instruction, LocalId, Module, Operation,
    Terminator, Type,
};
use crate::options::Level;

/// Emits the entry function, and each function that emitted code calls.
pub fn emit_functions(context: &Context, program: &mut Program) -> Result<(), Refusal> {
    program.entry(Callee::Function(Module::ENTRY));
    let mut next = 0;
    while let Some(&(callee, entry)) = program.callees.get(next) {
        if let Callee::Function(id) = callee {
            emit_function(context, program, id, entry)?;
        }
        next += 1;
    }
    // The program's own functions come first, and then the runtime.
    program.sections.sort_by_key(|section| match section.owner {
        Owner::Function(id) => Some(id),
        _ => None,
    });
    Ok(())
}

fn emit_function(
    context: &Context,
    program: &mut Program,
    id: FunctionId,
    entry: Label,
) -> Result<(), Refusal> {
    let module = context.job.module;
    let function = &without_changes_of_type(&module.functions[id]);
    program.labels[entry] = Some(function.name.clone());
    let reenters = |instruction: &Instruction| context.calls.is_reentering_call(id, instruction);
    let rules = Rules {
        // Such a call is a statement of its own, so that only cells are live across it.
        folds: &|instruction| !reenters(instruction),
        is_reversed: &|operation| matches!(operation, Operation::Store { .. }),
        // A return address goes under the first operand of a call.
        has_stack: false,
    };
    let forest = Forest::new(module, function, rules);
    let is_plain = context.job.plan.level == Level::O0 && function.summary.is_none();
    let slots = Slots::new(&forest, |_| 1, is_plain);
    let labels = function.blocks.values().map(|block| program.labels.push(block.name.clone()));
    let labels: PrimaryMap<BlockId, Label> = labels.collect();
    let liveness = Liveness::new(function, &Cfg::new(function));

    let mut emitter = Emitter::new(context, program, id, &forest, &slots, is_plain);
    emitter.take_arguments();
    for block in function.blocks.keys() {
        emitter.block(block, &labels, liveness.leaving(block));
    }
    let (mut code, deepest) = emitter.finish()?;
    peephole::improve(&mut code, is_plain);
    program.sections.push(Section { owner: Owner::Function(id), entry, code });
    program.frames[id] = Frame { slots: slots.slots, deepest };
    Ok(())
}

/// Every type is one cell, so these are copies, whose two sides can share a slot.
fn without_changes_of_type(function: &Function) -> Function {
    let mut function = function.clone();
    for Instruction { operation, .. } in function.instructions_mut() {
        let is_exact = *operation == Operation::Convert { from: Type::Int, to: Type::Real };
        if is_exact || matches!(operation, Operation::Resize { .. } | Operation::View(_)) {
            *operation = Operation::Copy;
        }
    }
    function
}

impl Emitter<'_> {
    fn block(&mut self, id: BlockId, labels: &PrimaryMap<BlockId, Label>, leaving: &[LocalId]) {
        let (context, function, forest) = (self.context, self.id, self.forest);
        let (block, trees) = (&forest.function.blocks[id], &forest.blocks[id]);
        let mut moments =
            moments(trees, leaving, |each| context.calls.is_reentering_call(function, each))
                .into_iter();
        let (statements, tail_call) = self.split_tail_call(id);
        self.emit([Op::Label(labels[id])]);
        for statement in statements {
            self.moment = moments.next().unwrap_or_default();
            self.statement(statement);
        }
        self.moment = moments.next().unwrap_or_default();
        self.span = block.terminator_span;
        match (&block.terminator, tail_call) {
            (_, Some((callee, call))) => self.tail_call(callee, call),
            (Terminator::Jump(edge), _) => self.emit([Op::Jump(labels[edge.block])]),
            (Terminator::Branch(condition, edges), _) => {
                let targets = edges.each_ref().map(|edge| labels[edge.block]);
                let next = labels.get(BlockId::from_u32(id.as_u32() + 1)).copied();
                self.branch(condition, &trees.operands, targets, next);
            }
            (Terminator::Return(_), _) => self.give_results(&trees.operands),
            (Terminator::Halt, _) => self.emit([Op::HALT]),
            (&Terminator::Fault(fault), _) => {
                let routine = self.program.routine(Routine::Fault(fault));
                self.emit([Op::Jump(routine)]);
            }
        }
        debug_assert_eq!(self.depth, 0, "a block leaves the stack as it found it");
    }

    /// `DSVF` jumps only on false, so the test is turned round if its false case comes next.
    fn branch(
        &mut self,
        &Condition { comparison, ty, .. }: &Condition,
        operands: &[Expression],
        [yes, no]: [Label; 2],
        next: Option<Label>,
    ) {
        let tests_zero = ty.is_integer() && operands[1].operand().integer() == Some(0);
        let turns = match comparison {
            // A NaN fails a comparison and also its opposite.
            _ if !ty.is_integer() => comparison == Comparison::NotEqual,
            _ if next == Some(yes) || next == Some(no) => next == Some(no),
            _ => tests_zero && comparison == Comparison::Equal,
        };
        let (comparison, yes, no) =
            if turns { (comparison.negated(), no, yes) } else { (comparison, yes, no) };
        if comparison != Comparison::NotEqual {
            self.compare(comparison, ty, operands);
        } else if tests_zero {
            self.value(&operands[0]);
        } else {
            self.values(operands);
            self.emit([Op::SUBTRACT]);
        }
        self.emit([Op::JumpIfFalse(no), Op::Jump(yes)]);
    }
}
