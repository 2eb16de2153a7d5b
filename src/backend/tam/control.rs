//! Functions, blocks and branches.

use cranelift_entity::PrimaryMap;

use super::code::{Address, Label, Op, Program, Section};
use super::frame::Frame;
use super::memory::words;
use super::routines::Routine;
use super::select::Emitter;
use super::{Context, Goal, StackUse, halves};
use crate::backend::trees::{Expression, Forest, Rules, meaning};
use crate::backend::{self, Owner, Refusal};
use crate::diagnostic::Diagnostic;
use crate::ir::cfg::Cfg;
use crate::ir::{
    BlockId, Comparison, Condition, Fault, FunctionId, Instruction, Module, Operation, Terminator,
    Type,
};
use crate::machine::tam::{LINK_WORDS, MAX_N, Primitive};
use crate::options::Integers;
use crate::source::Span;

/// A value goes under the index that it is stored at, and a low half under its high half.
const RULES: Rules = Rules {
    folds: &|_| true,
    is_reversed: &|operation| matches!(operation, Operation::Store { .. } | Operation::Join),
    has_stack: true,
};

/// Appends the code of a function to the program.
pub fn emit_function(
    context: &Context,
    program: &mut Program,
    id: FunctionId,
) -> Result<(StackUse, backend::Frame), Refusal> {
    let module = context.job.module;
    let function = halves::repeat_at_uses(&module.functions[id]);
    let forest = Forest::new(module, &function, RULES);
    let is_entry = id == Module::ENTRY;
    let first_local = if is_entry { context.memory.end() } else { LINK_WORDS };
    let keeps_named = context.goal == Goal::Plainness && function.summary.is_none();
    let frame = Frame::new(&forest, first_local, keeps_named);
    let labels = function.blocks.values().map(|block| program.labels.push(block.name.clone()));
    let labels: PrimaryMap<BlockId, Label> = labels.collect();

    let mut emitter = Emitter::new(context, program, id, &forest, &frame, labels);
    if is_entry {
        emitter.code = context.memory.initialisation(module, context.goal);
    }
    emitter.code.push(Op::Push(frame.local_words).into());
    let in_loop = Cfg::new(&function).blocks_in_loops();
    // Any of the program's own functions may be called from a loop. The runtime is kept small.
    let may_repeat = !is_entry && function.summary.is_none();
    for block in function.blocks.keys() {
        emitter.is_hot = context.goal == Goal::Speed && (may_repeat || in_loop[block]);
        emitter.block(block);
    }

    let Emitter { code, deepest, unsupported, .. } = emitter;
    if let Some((operation, span)) = unsupported {
        let message = format!("TAM has no code for `{}`", operation.mnemonic());
        return Err(Refusal(Box::new(Diagnostic::error(message).at(span))));
    }
    program.sections.push(Section { owner: Owner::Function(id), entry: program.entries[id], code });
    let stack = StackUse { frame: frame.local_words, operands: deepest };
    Ok((stack, frame.describe(id, &module.functions[id])))
}

impl Emitter<'_> {
    fn block(&mut self, id: BlockId) {
        self.emit(Op::Label(self.labels[id]));
        let instructions = &self.forest.function.blocks[id].instructions;
        let reenters = |each: &&Instruction| self.context.calls.is_reentering_call(self.id, each);
        // With words for integers, the machine's own fault serves, as in a textbook.
        if self.context.job.plan.integers == Integers::Exact
            && let Some(call) = instructions.iter().find(reenters)
        {
            self.check_stack(call.span);
        }
        for statement in &self.forest.blocks[id].statements {
            self.statement(statement);
        }
        let next = BlockId::from_u32(id.as_u32() + 1);
        self.terminator(self.ending(id), self.labels.get(next).copied());
        debug_assert_eq!(self.depth, 0, "a block leaves the stack as it found it");
    }

    fn check_stack(&mut self, span: Span) {
        self.span = span;
        let full = self.program.routine(Routine::Fault(Fault::OutOfMemory));
        self.emit(Op::LoadAddress(Address::ABOVE));
        self.emit(Op::LoadStackLimit);
        self.emit(Op::Primitive(Primitive::Gt));
        self.emit(Op::JumpIf(1, full));
    }

    /// The block whose terminator ends this one. Repeating a lone test or return in place of a jump
    /// to it saves an instruction on each turn of a loop.
    fn ending(&self, id: BlockId) -> BlockId {
        let blocks = &self.forest.function.blocks;
        let Terminator::Jump(edge) = &blocks[id].terminator else { return id };
        let target = &blocks[edge.block];
        let is_worthwhile = match target.terminator {
            Terminator::Branch(..) => edge.block <= id,
            Terminator::Return(_) => edge.block.as_u32() != id.as_u32() + 1,
            _ => false,
        };
        let is_short = target.instructions.len() <= 4;
        let is_lone = self.forest.blocks[edge.block].statements.is_empty();
        let is_call = |each: &Instruction| {
            matches!(meaning(self.context.job.module, &each.operation), Operation::Call(_))
        };
        let repeats = self.is_hot && is_worthwhile && is_short && is_lone;
        if repeats && !target.instructions.iter().any(is_call) { edge.block } else { id }
    }

    fn terminator(&mut self, id: BlockId, next: Option<Label>) {
        let block = &self.forest.function.blocks[id];
        let operands = &self.forest.blocks[id].operands;
        self.span = block.terminator_span;
        match &block.terminator {
            Terminator::Jump(edge) => self.emit(Op::Jump(self.labels[edge.block])),
            Terminator::Branch(condition, edges) => {
                let targets = [&edges[0], &edges[1]].map(|edge| self.labels[edge.block]);
                self.branch(condition, [&operands[0], &operands[1]], targets, next);
            }
            Terminator::Return(_) => {
                operands.iter().for_each(|operand| self.value(operand));
                let results = self.forest.function.results.iter().map(|&ty| words(ty)).sum();
                self.emit(Op::Return(results, self.frame.argument_words));
            }
            Terminator::Halt => self.emit(Op::Halt),
            Terminator::Fault(fault) => {
                let routine = self.program.routine(Routine::Fault(*fault));
                self.emit(Op::Jump(routine));
            }
        }
    }

    fn branch(
        &mut self,
        &Condition { comparison, ty, .. }: &Condition,
        operands: [&Expression; 2],
        [yes, no]: [Label; 2],
        next: Option<Label>,
    ) {
        let small =
            |operand: &Expression| operand.operand().integer().filter(|n| (0..=MAX_N).contains(n));
        let tested = match operands.map(small) {
            _ if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) => None,
            [_, Some(number)] => Some((operands[0], number)),
            [Some(number), _] => Some((operands[1], number)),
            _ => None,
        };
        let [equal, unequal] = if comparison == Comparison::Equal { [yes, no] } else { [no, yes] };
        match (tested, tested.and_then(|(value, _)| self.stored(value))) {
            (Some((value, number)), _) if ty == Type::Word => {
                self.value(value);
                if number <= 1 && self.is_truth(value) {
                    self.jump_on_truth(number, [equal, unequal], next);
                } else {
                    self.jump_on(number, [equal, unequal]);
                }
            }
            (Some((_, number)), Some(address)) if ty == Type::Int => {
                let low_matches = self.program.label();
                self.emit(Op::Load(1, address));
                self.jump_on(number, [low_matches, unequal]);
                self.emit(Op::Label(low_matches));
                self.emit(Op::Load(1, address.plus(1)));
                self.jump_on(0, [equal, unequal]);
            }
            _ => {
                self.compare(comparison, ty, operands);
                self.jump_on_truth(1, [yes, no], next);
            }
        }
    }

    fn jump_on(&mut self, number: i32, [equal, unequal]: [Label; 2]) {
        self.emit(Op::JumpIf(number, equal));
        self.emit(Op::Jump(unequal));
    }

    /// As `jump_on`, for a word that is 0 or 1, which lets the test be turned round.
    fn jump_on_truth(&mut self, truth: i32, [equal, unequal]: [Label; 2], next: Option<Label>) {
        if next == Some(equal) {
            self.jump_on(1 - truth, [unequal, equal]);
        } else {
            self.jump_on(truth, [equal, unequal]);
        }
    }

    fn is_truth(&self, value: &Expression) -> bool {
        let Expression::Tree(tree) = value else { return false };
        match meaning(self.context.job.module, &tree.instruction.operation) {
            Operation::Compare(..) => true,
            Operation::Copy => self.is_truth(&tree.operands[0]),
            _ => false,
        }
    }
}
