//! Lowering one routine's control flow.

use rustc_hash::FxHashMap;

use super::flow::Point;
use super::stack::Stack;
use super::{Context, address, int};
use crate::ir::builder::Builder;
use crate::ir::{
    self, BlockId, Comparison, Dynamic, Fault, Function, FunctionId, Kind, LocalId, Module, Name,
    Operation, Terminator, Type,
};
use crate::source::Span;
use crate::tac::ast::{Instruction, Operand};

/// The name of the local that holds where a computed jump is going.
pub const JUMP_TARGET: &str = "jump target";

pub struct Lowering<'a> {
    pub context: &'a Context<'a>,
    pub id: FunctionId,
    pub builder: Builder,
    pub point: Point,
    pub stack: Stack,
    pub temporaries: FxHashMap<u32, LocalId>,
    pub return_address: ir::Operand,
    jump_target: LocalId,
    blocks: FxHashMap<Point, BlockId>,
}

pub fn lower(context: &Context, id: FunctionId) -> Function {
    let routine = &context.flow.routines[id];
    let name = match (context.labels.get(&routine.start), routine.start) {
        _ if id == Module::ENTRY => Name::from("main"),
        (Some(label), _) => label.clone(),
        (None, Point::Statement(position)) => format!("code{position}").into(),
        (None, _) => Name::from("computed"),
    };
    let mut builder = Builder::new(name);
    let stack = Stack::enter(&mut builder, context.shape(id), routine.arguments);
    let jump_target = builder.function.add_local(Type::Any, None);
    if routine.start == Point::Dispatch {
        builder.function.parameters.push(jump_target);
    }
    let return_address = match routine.reads_return_address && id != Module::ENTRY {
        true => builder.parameter(Type::Any, Some("$ra".into())).into(),
        false => address(0),
    };
    builder.function.results =
        vec![Type::Any; context.loan(id).repaid as usize + result_count(context, id)];
    let (temporaries, blocks) = Default::default();
    let point = routine.start;
    Lowering {
        context,
        id,
        builder,
        point,
        stack,
        temporaries,
        return_address,
        jump_target,
        blocks,
    }
    .body()
}

/// A routine that only sometimes returns a value also returns whether it did.
fn result_count(context: &Context, id: FunctionId) -> usize {
    let routine = &context.flow.routines[id];
    match routine.returns_value && id != Module::ENTRY && context.shape(id).is_some() {
        true => 1 + usize::from(routine.returns_nothing),
        false => 0,
    }
}

impl Lowering<'_> {
    fn body(mut self) -> Function {
        let (flow, shape) = (&self.context.flow, self.context.shape(self.id));
        let routine = &flow.routines[self.id];
        let is_reached = |point: &Point| shape.is_none_or(|shape| shape.height(*point).is_some());
        let points: Vec<_> = routine.points.iter().copied().filter(is_reached).collect();

        let jumped_to = points.iter().flat_map(|&point| match flow.instruction(point) {
            Some(Instruction::Jump(_) | Instruction::Branch { .. }) | None => {
                flow.successors(point)
            }
            Some(_) => Default::default(),
        });
        let late_start = Some(routine.start).filter(|start| points.first() != Some(start));
        for point in jumped_to.chain(late_start) {
            let name = self.context.labels.get(&point).cloned();
            self.blocks.entry(point).or_insert_with(|| self.builder.function.add_block(name));
        }
        if let Some(start) = late_start {
            self.go_to(start);
        }

        for point in points {
            if let Some(&block) = self.blocks.get(&point) {
                self.flush_stack();
                self.builder.enter(block);
            }
            self.point = point;
            self.stack.arrive(shape.and_then(|shape| shape.height(point)));
            self.builder.span = Span::NONE;
            match point {
                Point::Statement(position) => {
                    let statement = &flow.program.statements[position];
                    self.builder.span = statement.span;
                    self.statement(statement.instruction);
                    self.reshape_stack(flow.after(point));
                }
                Point::End => self.builder.terminate(Terminator::Halt),
                Point::Dispatch => self.dispatch(),
                Point::Nowhere => self.builder.terminate(Terminator::Fault(Fault::BadAddress)),
            }
        }
        self.builder.finish()
    }

    fn go_to(&mut self, point: Point) {
        self.flush_stack();
        self.reshape_stack(point);
        self.builder.jump(self.blocks[&point]);
    }

    pub fn jump(&mut self, target: Operand) {
        let point = self.context.flow.target(target, self.point);
        if point == Point::Dispatch {
            let target = self.read(target);
            self.builder.emit(&[self.jump_target], Operation::Copy, &[target]);
        }
        self.go_to(point);
    }

    pub fn branch(&mut self, on_zero: bool, target: Operand, condition: Operand) {
        let condition = self.read(condition);
        self.flush_stack();
        let (taken, passed, stack) =
            (self.builder.block(), self.builder.block(), self.stack.height());
        let comparison = if on_zero { Comparison::Equal } else { Comparison::NotEqual };
        self.builder.branch(comparison, [condition, int(0)], [taken, passed]);
        self.builder.enter(taken);
        self.jump(target);
        self.builder.enter(passed);
        self.stack.arrive(stack);
    }

    fn dispatch(&mut self) {
        let flow = &self.context.flow;
        let target = self.builder.function.add_local(Type::Any, Some(JUMP_TARGET.into()));
        self.builder.emit(
            &[target],
            Operation::Dynamic(Dynamic::To(Kind::Int)),
            &[self.jump_target.into()],
        );
        let first = flow.program.table_cells() as i32;
        let case = |&position: &usize| (int(first + position as i32), self.builder.block());
        let cases: Vec<_> = flow.computed_targets.iter().map(case).collect();
        self.builder.switch(target.into(), &cases, self.blocks[&Point::Nowhere]);
        let stack = self.stack.height();
        for (&position, (_, block)) in flow.computed_targets.iter().zip(cases) {
            self.builder.enter(block);
            self.stack.arrive(stack);
            self.go_to(flow.point_at(position));
        }
    }

    pub fn call(&mut self, target: Operand, count: u32) {
        let flow = &self.context.flow;
        let callee = flow.callee(target, count, self.point);
        let routine = &flow.routines[callee];
        let computed = (routine.start == Point::Dispatch).then(|| {
            let target = self.read(target);
            self.builder.value(Type::Any, Operation::Copy, &[target])
        });
        let (mut arguments, loan) = (Vec::new(), self.context.loan(callee));
        if self.context.shape(callee).is_some() {
            arguments.extend((0..loan.borrowed + count).map(|_| self.pop()));
            arguments.reverse();
        } else {
            self.flush_stack();
        }
        arguments.extend(computed);
        if routine.reads_return_address {
            arguments.push(self.code_address(1));
        }
        let result = |_| self.builder.function.add_local(Type::Any, None);
        let results: Vec<_> =
            (0..loan.repaid as usize + result_count(self.context, callee)).map(result).collect();
        self.builder.emit(&results, Operation::Call(callee), &arguments);
        let (repaid, results) = results.split_at(loan.repaid as usize);
        repaid.iter().for_each(|&cell| self.push(cell.into()));
        match *results {
            [value] => self.push(value.into()),
            [value, is_there] => self.push_if(is_there.into(), value.into()),
            _ => {}
        }
    }

    fn push_if(&mut self, condition: ir::Operand, value: ir::Operand) {
        let next = self.context.flow.after(self.point);
        self.flush_stack();
        let [absent, done] = [self.builder.block(), self.builder.block()];
        let stack = self.stack.height();
        self.builder.jump_if(Comparison::Equal, [condition, int(0)], absent);
        self.push(value);
        self.flush_stack();
        self.reshape_stack(next);
        self.builder.jump(done);
        self.builder.enter(absent);
        self.stack.arrive(stack);
        self.reshape_stack(next);
        self.builder.enter(done);
    }

    pub fn leave(&mut self, operand: Option<Operand>) {
        if self.id == Module::ENTRY {
            return self.builder.terminate(Terminator::Halt);
        }
        let value = operand.map(|operand| self.read(operand));
        let mut results = self.drop_frame(value);
        let own = [value.unwrap_or(int(0)), int(value.is_some().into())];
        results.extend_from_slice(&own[..result_count(self.context, self.id)]);
        self.builder.terminate(Terminator::Return(results));
    }

    /// The address of the statement that lies `ahead` of this one. It is the reference's own
    /// number.
    pub fn code_address(&self, ahead: u32) -> ir::Operand {
        let position =
            if let Point::Statement(position) = self.point { position as u32 } else { 0 };
        address(self.context.flow.program.table_cells() + position + ahead)
    }
}
