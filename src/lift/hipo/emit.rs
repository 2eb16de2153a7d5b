//! Writes a function for each procedure.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Subject;
use super::flow::{Action, Flow, Node, NodeId, ProcedureId};
use super::kinds::{Kinds, Reals};
use super::memory::Memory;
use super::numbers::{Mode, Number, WHOLE_LIMIT, int};
use crate::backend::Refusal;
use crate::diagnostic::Diagnostic;
use crate::ir::builder::Builder;
use crate::ir::{
    BlockId, Comparison, Constant, Fault, Format, Function, LocalId, Module, Operand, Operation,
    Terminator, Type,
};
use crate::lift::support;
use crate::machine::hipo::{Operator, Printed};

/// The routines of `runtime/lift/hipo.ir`.
#[derive(Clone, Copy, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum Routine {
    Sum,
    Product,
    WholeFraction,
    AddHalves,
    DivideFraction,
    Round,
    Truncate,
    WholeFloat,
    PrintFloat,
    ReadWhole,
}

pub struct Emitter<'a> {
    pub subject: &'a Subject<'a>,
    pub builder: Builder,
    pub flow: &'a Flow,
    pub kinds: &'a Kinds,
    pub module: &'a Module,
    pub memory: &'a Memory,
    pub blocks: FxHashMap<NodeId, BlockId>,
    /// The locals that hold a cell while it is whole, or while it is real.
    pub locals: BTreeMap<(u32, bool), Vec<LocalId>>,
    /// The variables that are real at the point being written.
    pub reals: Reals,
}

pub fn module(subject: &Subject, flow: &Flow, kinds: &Kinds) -> Result<Module, Refusal> {
    let mut module = support::module(include_str!("../../../runtime/lift/hipo.ir"));
    let element = if kinds.is_memory_real { Type::Float } else { Type::Int };
    let memory = Memory::new(&mut module, subject, element);
    let mut bodies = SecondaryMap::<ProcedureId, Vec<NodeId>>::new();
    flow.nodes.iter().for_each(|(id, node)| bodies[node.procedure].push(id));
    let mut functions = Vec::new();
    for (id, procedure) in flow.procedures.iter() {
        let name = match id {
            Flow::MAIN => "main".into(),
            _ => format!("procedure_{}", flow.nodes[procedure.entry].address),
        };
        let (builder, module, memory) = (Builder::new(name), &module, &memory);
        let (blocks, locals, reals) = Default::default();
        let emitter =
            Emitter { subject, builder, flow, kinds, module, memory, blocks, locals, reals };
        bodies[id].sort_by_key(|&node| flow.nodes[node].address);
        functions.push(emitter.function(id, &bodies[id])?);
    }
    module.functions[Module::ENTRY] = functions.remove(0);
    functions.into_iter().for_each(|function| _ = module.functions.push(function));
    module.prune();
    Ok(module)
}

impl<'a> Emitter<'a> {
    fn function(mut self, id: ProcedureId, body: &[NodeId]) -> Result<Function, Refusal> {
        let procedure = &self.flow.procedures[id];
        for cell in procedure.used.iter().copied().chain(procedure.frame.clone()) {
            let locals = self.locals(cell, self.kinds.before[procedure.entry].contains(&cell));
            self.builder.function.parameters.extend(locals);
        }
        for &cell in &procedure.changed {
            let types = self.types(self.kinds.returned[id].contains(&cell));
            self.builder.function.results.extend(types);
        }
        // Only the body tells which cells need their first values.
        let start = self.builder.block();
        self.builder.jump(start);
        self.blocks = body.iter().map(|&node| (node, self.builder.block())).collect();
        self.builder.rank = 1;
        for &node in body {
            self.builder.span = self.subject.span(self.flow.nodes[node].address);
            self.builder.enter(self.blocks[&node]);
            self.reals.clone_from(&self.kinds.before[node]);
            self.node(&self.flow.nodes[node])?;
        }
        self.builder.rank = 0;
        self.builder.enter(start);
        if id == Flow::MAIN {
            self.initialise();
        }
        self.builder.jump(self.blocks[&procedure.entry]);
        Ok(self.builder.finish())
    }

    fn initialise(&mut self) {
        self.builder.span = self.subject.span(0);
        let entry = self.flow.procedures[Flow::MAIN].entry;
        for (cell, is_real) in Vec::from_iter(self.locals.keys().copied()) {
            if let Some(&number) = self.subject.start.cells.get(cell as usize)
                && is_real == self.kinds.before[entry].contains(&cell)
            {
                self.assign(cell, Number::Whole(int(number)), is_real);
            }
        }
    }

    fn node(&mut self, node: &'a Node) -> Result<(), Refusal> {
        match node.action {
            Action::Nothing => {}
            Action::Constant(ref cells, number) => {
                let number = self.constant(node, number)?;
                cells.clone().for_each(|cell| self.write(cell, number));
            }
            Action::Copy { from, to } => self.change(from, to, |_, number| number),
            Action::Binary(at, operator, constant) => {
                let right = match constant {
                    Some(number) => self.constant(node, number)?,
                    None => self.read(at + 1),
                };
                self.change(at, at, |this, left| this.binary(operator, left, right));
            }
            Action::Negate(at) => self.change(at, at, Self::negate),
            Action::Not(at) => self.change(at, at, |this, number| {
                this.binary(Operator::Subtract, Number::Whole(int(1)), number)
            }),
            Action::Round(at) => self.change(at, at, |this, number| match number {
                Number::Fraction(parts) => {
                    Number::Whole(this.call_for_value(Routine::Round, &parts))
                }
                whole => whole,
            }),
            Action::Within { from, bound, to } => self.change(from, to, |this, number| {
                let whole = this.whole(number);
                if bound == WHOLE_LIMIT { Number::Whole(int(1)) } else { this.within(whole, bound) }
            }),
            Action::Read(at) => self.scan(at),
            Action::ReadByte(at) => {
                let byte = self.builder.value(Type::Word, Operation::ReadByte, &[]);
                let byte = self.resize(byte, Type::Int);
                self.write(at, Number::Whole(byte));
            }
            Action::Print(at) => self.print(at),
            Action::PrintByte(at) => self.print_byte(at),
            Action::Load(at, addressing) => self.load(at, addressing),
            Action::Store(at, addressing) => self.store(at, addressing),
            Action::Call(callee, first) => self.call_procedure(callee, first),
            Action::Branch(at) => self.branch(at, node),
            Action::Switch(at) => self.switch(at, node),
            Action::Return => self.give_results(node.procedure),
            Action::Halt => self.builder.terminate(Terminator::Halt),
            Action::Fault(fault) => self.builder.terminate(Terminator::Fault(fault)),
        }
        if self.builder.is_open() {
            self.go_to(node.next[0]);
        }
        Ok(())
    }

    fn constant(&self, node: &Node, number: f64) -> Result<Number, Refusal> {
        Number::constant(number, self.subject.mode).ok_or_else(|| {
            let error = Diagnostic::error(format!(
                "the program counts on double precision, and no other machine holds {} exactly",
                Printed(number)
            ));
            let note = "if it was compiled from TAC that has floats, compile the TAC itself";
            self.subject.refuse(node.address, error.note(note))
        })
    }

    /// Branches on two plain comparisons, from which the optimiser can learn the range.
    fn within(&mut self, whole: Operand, bound: i32) -> Number {
        let (truth, done) =
            (self.builder.function.add_local(Type::Int, None), self.builder.block());
        self.builder.emit(&[truth], Operation::Copy, &[int(0)]);
        self.builder.jump_if(Comparison::Less, [whole, int(-bound)], done);
        self.builder.jump_if(Comparison::Greater, [whole, int(bound)], done);
        self.builder.emit(&[truth], Operation::Copy, &[int(1)]);
        self.builder.enter(done);
        Number::Whole(truth.into())
    }

    pub fn call<const N: usize>(
        &mut self,
        routine: Routine,
        arguments: &[Operand],
    ) -> [Operand; N] {
        support::call(&mut self.builder, self.module, routine, arguments)
    }

    pub fn call_for_value(&mut self, routine: Routine, arguments: &[Operand]) -> Operand {
        self.call::<1>(routine, arguments)[0]
    }
}

/// Input and output.
impl Emitter<'_> {
    fn scan(&mut self, at: u32) {
        let number = match self.subject.mode {
            Mode::Exact => Number::Whole(self.call_for_value(Routine::ReadWhole, &[])),
            Mode::Rounded => {
                Number::Float(self.builder.value(Type::Float, Operation::Scan(Format::Float), &[]))
            }
        };
        self.write(at, number);
    }

    fn print(&mut self, at: u32) {
        match self.read(at) {
            Number::Float(float) => [] = self.call(Routine::PrintFloat, &[float]),
            number => {
                let whole = self.whole(number);
                self.builder.emit(&[], Operation::Print(Format::Int), &[whole]);
            }
        }
        self.builder.emit(
            &[],
            Operation::Print(Format::Char),
            &[Constant::Word(b'\n'.into()).into()],
        );
    }

    fn print_byte(&mut self, at: u32) {
        let byte = self.read_whole(at);
        self.builder.fault_if(Comparison::Less, [byte, int(i8::MIN)], Fault::BadAddress);
        self.builder.fault_if(Comparison::Greater, [byte, int(u8::MAX)], Fault::BadAddress);
        let byte = self.resize(byte, Type::Word);
        self.builder.emit(&[], Operation::Print(Format::Char), &[byte]);
    }
}
