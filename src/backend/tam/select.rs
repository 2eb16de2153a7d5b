//! Instruction selection: the code that leaves the value of a tree on the stack.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::code::{Address, Item, Label, Op, Program};
use super::frame::Frame;
use super::memory::{Placement, halves, words};
use super::routines::{self, Routine};
use super::{Context, Goal};
use crate::backend::trees::{Expression, Forest, Home, Tree};
use crate::ir::{
    ArrayId, BlockId, Comparison, Format, FunctionId, Name, Operand, Operation, Operator, Type,
};
use crate::machine::tam::{MAX_INT, Primitive, Register};
use crate::source::Span;

/// A shorter text is not worth packing.
const PACKED_TEXT: usize = 8;

/// Writes the code of one function.
pub struct Emitter<'a> {
    pub context: &'a Context<'a>,
    pub program: &'a mut Program,
    pub id: FunctionId,
    pub forest: &'a Forest<'a>,
    pub frame: &'a Frame,
    pub labels: PrimaryMap<BlockId, Label>,
    pub code: Vec<Item>,
    pub span: Span,
    /// Whether speed is worth more code here.
    pub is_hot: bool,
    /// The words above the frame: now, at most, and at each label that a jump has named.
    pub depth: i32,
    pub deepest: i32,
    depths: FxHashMap<Label, i32>,
    pub unsupported: Option<(Operation, Span)>,
}

impl<'a> Emitter<'a> {
    pub fn new(
        context: &'a Context<'a>,
        program: &'a mut Program,
        id: FunctionId,
        forest: &'a Forest<'a>,
        frame: &'a Frame,
        labels: PrimaryMap<BlockId, Label>,
    ) -> Emitter<'a> {
        Emitter {
            context,
            program,
            id,
            forest,
            frame,
            labels,
            code: Vec::new(),
            span: Span::NONE,
            is_hot: false,
            depth: 0,
            deepest: 0,
            depths: FxHashMap::default(),
            unsupported: None,
        }
    }

    pub fn emit(&mut self, op: Op) {
        self.emit_named(op, None);
    }

    fn emit_named(&mut self, op: Op, note: Option<&Name>) {
        use Primitive::*;
        self.depth += match op {
            Op::Label(label) => self.depths.get(&label).map_or(0, |depth| depth - self.depth),
            Op::Load(words, _) | Op::Push(words) => words,
            Op::Store(words, _) | Op::Pop(_, words) | Op::Return(words, _) => -words,
            Op::LoadAddress(_) | Op::LoadLabel(_) | Op::LoadStackLimit | Op::Literal(_) => 1,
            // The callers of these account for what varies.
            Op::Call(_) | Op::Jump(_) | Op::Halt | Op::Primitive(Neg | PutEol | Eq | Ne) => 0,
            Op::Primitive(_) | Op::JumpIf(..) | Op::JumpIndirect => -1,
        };
        self.deepest = self.deepest.max(self.depth);
        if let Op::Jump(label) | Op::JumpIf(_, label) = op {
            self.depths.insert(label, self.depth);
        }
        self.code.push(Item { op, span: self.span, note: note.cloned() });
    }

    pub fn statement(&mut self, tree: &Tree) {
        self.tree(tree);
        self.span = tree.instruction.span;
        for &result in tree.instruction.results.iter().rev() {
            let local = &self.forest.function.locals[result];
            match self.forest.homes[result] {
                Home::Stack | Home::Tree => {}
                Home::Nowhere => self.emit(Op::Pop(0, words(local.ty))),
                Home::Slot => {
                    let store = Op::Store(words(local.ty), self.frame.address(result));
                    self.emit_named(store, local.name.as_ref());
                }
            }
        }
    }

    pub fn value(&mut self, expression: &Expression) {
        match expression {
            Expression::Leaf(Operand::Constant(constant)) => {
                let halves = halves(*constant).into_iter().take(words(constant.ty()) as usize);
                halves.for_each(|half| self.emit(Op::Literal(half)));
            }
            Expression::Leaf(Operand::Local(id)) => {
                let local = &self.forest.function.locals[*id];
                let load = Op::Load(words(local.ty), self.frame.address(*id));
                self.emit_named(load, local.name.as_ref());
            }
            Expression::Tree(tree) => self.tree(tree),
            Expression::Waiting(_) => {}
        }
    }

    fn tree(&mut self, tree: &Tree) {
        let span = tree.instruction.span;
        let outer = self.span;
        self.span = if span.is_none() { outer } else { span };
        self.operation(&tree.instruction.operation, &tree.operands);
        self.span = outer;
    }

    fn operation(&mut self, operation: &Operation, operands: &[Expression]) {
        match *operation {
            Operation::Copy | Operation::View(_) => self.value(&operands[0]),
            Operation::Negate(Type::Word) => self.apply(Primitive::Neg, operands),
            Operation::Binary(operator, Type::Word) | Operation::Checked(operator) => {
                self.arithmetic(operator, operands)
            }
            Operation::Compare(comparison, ty) => {
                self.compare(comparison, ty, [&operands[0], &operands[1]])
            }
            Operation::Resize { from: Type::Word, to: Type::Int } => {
                self.value(&operands[0]);
                self.emit(Op::Literal(0));
            }
            Operation::Low | Operation::Resize { from: Type::Int, to: Type::Word } => {
                self.half(&operands[0], 0)
            }
            Operation::High => self.half(&operands[0], 1),
            Operation::Join => operands.iter().rev().for_each(|half| self.value(half)),
            Operation::Load { array, offset } => self.access(Op::Load, array, offset, &operands[0]),
            Operation::Store { array, offset } => {
                self.value(&operands[1]);
                self.access(Op::Store, array, offset, &operands[0]);
            }
            Operation::Call(callee) => self.call_or_expand(callee, operands),
            Operation::Grow => self.call_routine(Routine::Grow, &operands[0]),
            Operation::Print(Format::Word) => self.apply(Primitive::PutInt, operands),
            Operation::Print(Format::Char) => match operands[0].operand().integer() {
                Some(character) => self.print_text(&[character as u8]),
                None => {
                    self.call_routine(Routine::PrintChar, &operands[0]);
                    self.depth -= 1;
                }
            },
            Operation::PrintText(ref text) => self.print_text(text),
            Operation::ReadByte => {
                self.emit(Op::Push(1));
                self.emit(Op::LoadAddress(Address::TOP));
                self.emit(Op::Primitive(Primitive::Get));
            }
            _ => self.give_up(operation.clone(), operands),
        }
    }

    /// Notes an operation that neither the machine nor a library has, and keeps the depth right.
    fn give_up(&mut self, operation: Operation, operands: &[Expression]) {
        operands.iter().for_each(|operand| self.value(operand));
        self.account_for(&operation);
        self.unsupported.get_or_insert((operation, self.span));
    }

    fn account_for(&mut self, operation: &Operation) {
        if let Some(signature) = operation.signature(self.context.job.module) {
            let total = |types: &[Type]| types.iter().map(|&ty| words(ty)).sum::<i32>();
            self.depth += total(&signature.results) - total(&signature.operands);
        }
    }

    fn apply(&mut self, primitive: Primitive, operands: &[Expression]) {
        operands.iter().for_each(|operand| self.value(operand));
        self.emit(Op::Primitive(primitive));
    }

    fn arithmetic(&mut self, operator: Operator, operands: &[Expression]) {
        let primitive = match operator {
            Operator::Add => Primitive::Add,
            Operator::Subtract => Primitive::Sub,
            Operator::Multiply => Primitive::Mult,
            Operator::Divide => Primitive::Div,
            Operator::Remainder => Primitive::Mod,
            _ => return self.give_up(Operation::Binary(operator, Type::Word), operands),
        };
        if operator == Operator::Add && operands[0].operand().integer() == Some(1) {
            // In this order it becomes `succ`.
            operands.iter().rev().for_each(|operand| self.value(operand));
            return self.emit(Op::Primitive(primitive));
        }
        self.apply(primitive, operands);
    }

    pub fn compare(&mut self, comparison: Comparison, ty: Type, operands: [&Expression; 2]) {
        operands.iter().for_each(|operand| self.value(operand));
        let primitive = match comparison {
            Comparison::Equal => Primitive::Eq,
            Comparison::NotEqual => Primitive::Ne,
            Comparison::Less => Primitive::Lt,
            Comparison::LessOrEqual => Primitive::Le,
            Comparison::Greater => Primitive::Gt,
            Comparison::GreaterOrEqual => Primitive::Ge,
        };
        // An int has only one pair of halves, so equal ints are equal words.
        if ty.is_integer() && matches!(primitive, Primitive::Eq | Primitive::Ne) {
            self.emit(Op::Literal(words(ty)));
            self.depth -= 2 * words(ty);
        } else if ty != Type::Word {
            return self.give_up(Operation::Compare(comparison, ty), &[]);
        }
        self.emit(Op::Primitive(primitive));
    }

    /// Where the value lies, with its halves adjacent, if no code is needed to find it.
    pub fn stored(&self, expression: &Expression) -> Option<Address> {
        match expression {
            Expression::Leaf(operand) => Some(self.frame.address(operand.local()?)),
            Expression::Tree(tree) => match tree.instruction.operation {
                Operation::Copy | Operation::View(_) => self.stored(&tree.operands[0]),
                Operation::Load { array, offset } => {
                    let placement = self.context.memory.placements[array];
                    self.fixed_cell(placement, offset, &tree.operands[0])
                        .filter(|_| placement.gap == 1)
                }
                _ => None,
            },
            Expression::Waiting(_) => None,
        }
    }

    /// Pushes the low half of an int for a `which` of 0, and the high half for 1.
    fn half(&mut self, whole: &Expression, which: i32) {
        if let Some(address) = self.stored(whole) {
            return self.emit(Op::Load(1, address.plus(which)));
        }
        self.value(whole);
        self.emit(Op::Pop(which, 1));
    }

    fn fixed_cell(&self, placement: Placement, offset: i16, index: &Expression) -> Option<Address> {
        let index = index.operand().integer()? + i32::from(offset);
        let address = placement.base + index.checked_mul(placement.stride)?;
        (0..self.context.memory.size)
            .contains(&address)
            .then_some(Address::new(Register::Sb, address))
    }

    /// Loads or stores an element. A computed address goes through L1, which all TAMs agree on.
    fn access(&mut self, op: fn(i32, Address) -> Op, id: ArrayId, offset: i16, index: &Expression) {
        let array = &self.context.job.module.arrays[id];
        let placement = self.context.memory.placements[id];
        let address = self
            .fixed_cell(placement, offset, index)
            .unwrap_or_else(|| self.point_at(placement, offset.into(), index));
        let name = Some(&array.name);
        if array.element == Type::Word || placement.gap == 1 {
            return self.emit_named(op(words(array.element), address), name);
        }
        let mut halves = [op(1, address), op(1, address.plus(placement.gap))];
        if matches!(halves[0], Op::Store(..)) {
            halves.reverse();
        }
        halves.into_iter().for_each(|half| self.emit_named(half, name));
    }

    fn point_at(&mut self, placement: Placement, mut offset: i32, index: &Expression) -> Address {
        let Placement { base, stride, .. } = placement;
        self.value(index);
        // The offset is free as a displacement, provided that it and the scaled index fit a word.
        if i64::from(offset * stride).abs() + i64::from(self.context.memory.size) > MAX_INT.into() {
            self.emit(Op::Literal(std::mem::take(&mut offset)));
            self.emit(Op::Primitive(Primitive::Add));
        }
        if stride != 1 {
            self.emit(Op::Literal(stride));
            self.emit(Op::Primitive(Primitive::Mult));
        }
        self.emit(Op::Store(1, Address::POINTER));
        Address::new(Register::L1, base + offset * stride)
    }

    pub fn call(&mut self, callee: FunctionId, arguments: &[Expression]) {
        arguments.iter().for_each(|argument| self.value(argument));
        self.emit(Op::Call(self.program.entries[callee]));
        self.account_for(&Operation::Call(callee));
    }

    fn call_routine(&mut self, routine: Routine, argument: &Expression) {
        self.value(argument);
        let entry = self.program.routine(routine);
        self.emit(Op::Call(entry));
    }

    fn print_text(&mut self, text: &[u8]) {
        let packs = |byte: &u8| byte.is_ascii() && !b"\0\n".contains(byte);
        // The words of a run are all on the stack at once, so a long one goes in pieces.
        for run in text.chunk_by(|a, b| packs(a) == packs(b)).flat_map(|run| run.chunks(64)) {
            let mut rest = run;
            if self.context.goal != Goal::Plainness && packs(&run[0]) && run.len() >= PACKED_TEXT {
                let pairs;
                (pairs, rest) = run.as_chunks();
                self.print_pairs(pairs);
            }
            for &byte in rest {
                if byte == b'\n' {
                    self.emit(Op::Primitive(Primitive::PutEol));
                } else {
                    self.emit_named(Op::Literal(byte.into()), Some(&quoted(&[byte])));
                    self.emit(Op::Primitive(Primitive::Put));
                }
            }
        }
    }

    fn print_pairs(&mut self, pairs: &[[u8; 2]]) {
        let (after, routine) = (self.program.label(), self.program.routine(Routine::PrintPairs));
        let depth = self.depth;
        self.emit(Op::LoadLabel(after));
        for pair in pairs.iter().rev() {
            self.emit_named(Op::Literal(routines::pack(*pair)), Some(&quoted(pair)));
        }
        self.emit(Op::Jump(routine));
        self.depth = depth;
        self.emit(Op::Label(after));
    }
}

fn quoted(bytes: &[u8]) -> Name {
    format!("\"{}\"", bytes.escape_ascii()).into()
}
