//! Rewriting one function, block by block.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::access::Place;
use super::emitter::{Emitter, Shared, Tagged, word};
use crate::analysis::{Fact, Facts, Interval, Kinds, Progress, View};
use crate::ir::builder::Builder;
use crate::ir::cfg::Cfg;
use crate::ir::{
    BlockId, Condition, Constant, Dynamic, Edge, Fault, Function, FunctionId, Instruction, Kind,
    LocalId, Module, Operand, Operands, Operation, Results, Terminator, Type, Value,
};

struct Rewriter<'a, 'b> {
    emitter: Emitter<'a, 'b>,
    module: &'b Module,
    facts: &'b Facts,
    id: FunctionId,
    old: &'b Function,
    view: View<'b>,
    /// What stands for each old local. One that was typed already is a payload with no kinds.
    values: SecondaryMap<LocalId, Option<Tagged>>,
    blocks: SecondaryMap<BlockId, Option<BlockId>>,
}

pub fn resolve(shared: &mut Shared, module: &Module, facts: &Facts, id: FunctionId) -> Function {
    let old = &module.functions[id];
    let emitter = Emitter { shared, builder: Builder::new(old.name.clone()) };
    let (values, blocks, view) =
        (SecondaryMap::new(), SecondaryMap::new(), facts.at(id, Function::ENTRY));
    Rewriter { emitter, module, facts, id, old, view, values, blocks }.function()
}

fn untagged(payload: Operand) -> Tagged {
    Tagged { kinds: Kinds::default(), tag: word(0), payload, range: Interval::INT }
}

impl Rewriter<'_, '_> {
    fn function(mut self) -> Function {
        self.emitter.builder.function.parameters = self.declare(&self.old.parameters);
        let results = self.old.results.iter().zip(self.facts.results(self.id));
        let results = results.flat_map(|(&ty, fact)| {
            if ty == Type::Any { self.emitter.types(fact.kinds) } else { [ty][..].into() }
        });
        let results = results.collect();

        let cfg = Cfg::new(self.old);
        let mut order = cfg.order().to_vec();
        order.retain(|&block| self.facts.progress(self.id, block) != Progress::Unreached);
        for &old in order.iter().skip(1) {
            let new = self.emitter.builder.function.add_block(self.old.blocks[old].name.clone());
            self.emitter.builder.function.blocks[new].parameters =
                self.declare(&self.old.blocks[old].parameters);
            self.blocks[old] = Some(new);
        }
        if self.id == Module::ENTRY && self.emitter.shared.layout.overflows {
            self.emitter.builder.terminate(Terminator::Fault(Fault::Overflow));
        }
        order.into_iter().for_each(|block| self.block(block));
        Function { results, summary: self.old.summary.clone(), ..self.emitter.builder.finish() }
    }

    /// New locals for old ones that are written from elsewhere: parameters and results of calls.
    fn declare(&mut self, old: &[LocalId]) -> Vec<LocalId> {
        let mut all = Vec::new();
        for &local in old {
            let first_new = self.emitter.builder.function.locals.next_key();
            let value = if self.old.locals[local].ty == Type::Any {
                let kinds = self.facts.local(self.id, local).kinds;
                let parts = self.emitter.locals(kinds);
                all.extend(&parts);
                self.emitter.assemble(kinds, &parts)
            } else {
                all.push(self.emitter.builder.function.locals.push(self.old.locals[local].clone()));
                untagged(first_new.into())
            };
            self.bind(local, value, first_new);
        }
        all
    }

    /// Notes what stands for `local`. A payload made just now takes over its name and its range.
    fn bind(&mut self, local: LocalId, value: Tagged, first_new: LocalId) {
        let (old, fact) = (&self.old.locals[local], self.facts.local(self.id, local));
        let mut payload = value.payload;
        let is_borrowed = payload.local().is_none_or(|payload| payload < first_new);
        if old.name.is_some() && is_borrowed {
            if old.ty == Type::Any {
                // A constant is checked against the range of a word only as it takes this type.
                payload = self.emitter.payload_as(value, self.emitter.payload_type(value.kinds));
            }
            payload = self.emitter.builder.value(
                self.emitter.type_of(payload),
                Operation::Copy,
                &[payload],
            );
        }
        if let Some(new) =
            payload.local().filter(|&payload| payload >= first_new && old.ty == Type::Any)
        {
            self.emitter.builder.function.locals[new].name.clone_from(&old.name);
            self.emitter.bound(payload, fact.range());
        }
        self.values[local] = Some(Tagged { payload, ..value });
    }

    fn value(&mut self, operand: Operand) -> Tagged {
        let value = match operand {
            Operand::Local(local) => self.values[local].unwrap_or(untagged(word(0))),
            Operand::Constant(Constant::Any(Value::Float(number))) => {
                Tagged::of(Kind::Float, Constant::Float(number).into())
            }
            Operand::Constant(constant @ Constant::Any(value)) => {
                let number = constant.integer().unwrap_or(0);
                let payload = if Interval::WORD.contains(number.into()) {
                    word(number)
                } else {
                    Constant::Int(number).into()
                };
                Tagged::of(value.kind(), payload)
            }
            Operand::Constant(_) => untagged(operand),
        };
        if self.old.type_of(operand) != Type::Any {
            return value;
        }
        let fact = self.view.operand(operand);
        Tagged { range: fact.converted(Kind::Int).range(), ..value.among(fact.kinds) }
    }

    /// The operands that fill the locals which [`Rewriter::declare`] made from these facts.
    fn pass<'f>(
        &mut self,
        operands: &[Operand],
        receivers: impl Iterator<Item = &'f Fact>,
    ) -> Operands {
        let mut all = Operands::new();
        for (&operand, receiver) in operands.iter().zip(receivers) {
            let value = self.value(operand);
            match self.old.type_of(operand) {
                Type::Any => all.extend(self.emitter.parts(value, receiver.kinds)),
                _ => all.push(value.payload),
            }
        }
        all
    }

    /// A branch may have ruled out every value of an operand, and then the code never runs.
    fn is_impossible(&self, mut operands: impl Iterator<Item = Operand>) -> bool {
        operands.any(|operand| self.view.operand(operand).is_nothing())
    }

    fn block(&mut self, id: BlockId) {
        let (block, progress) = (&self.old.blocks[id], self.facts.progress(self.id, id));
        self.view = self.facts.at(self.id, id);
        self.emitter.builder.rank = id.index() as u32;
        if let Some(new) = self.blocks[id] {
            self.emitter.builder.enter(new);
        }
        for (position, instruction) in block.instructions.iter().enumerate() {
            self.emitter.builder.span = instruction.span;
            let stops = progress == Progress::StopsAt(position);
            if !stops || self.view.must_keep(instruction) {
                self.instruction(instruction);
            }
            if stops {
                return self.emitter.builder.terminate(self.view.stop(instruction));
            }
        }
        self.emitter.builder.span = block.terminator_span;
        let Progress::Finishes(taken) = progress else { return };
        match (&block.terminator, taken) {
            (Terminator::Branch(condition, edges), [true, true]) => self.branch(condition, edges),
            (Terminator::Jump(edge) | Terminator::Branch(_, [edge, _]), [true, _])
            | (Terminator::Branch(_, [_, edge]), [_, true]) => self.jump(edge),
            (Terminator::Return(values), _) if !self.is_impossible(values.iter().copied()) => {
                let results = self.pass(values, self.facts.results(self.id).iter());
                self.emitter.give(&results);
            }
            (Terminator::Fault(fault), _) => {
                self.emitter.builder.terminate(Terminator::Fault(*fault))
            }
            _ => self.emitter.builder.terminate(Terminator::Halt),
        }
    }

    fn jump(&mut self, edge: &Edge) {
        let (facts, id) = (self.facts, self.id);
        let parameters = self.old.blocks[edge.block].parameters.iter();
        let arguments = self
            .pass(&edge.arguments, parameters.map(|&parameter| facts.local(id, parameter)))
            .into_vec();
        let block = self.blocks[edge.block]
            .expect("an edge that is taken leads to a block that is reached");
        self.emitter.builder.jump(Edge { block, arguments });
    }

    /// Each edge gets a block of its own, since what it passes may suit that edge alone.
    fn branch(&mut self, condition: &Condition, edges: &[Edge; 2]) {
        let [first, second] = condition.operands.map(|operand| self.value(operand));
        let condition = match condition.ty {
            Type::Any => self.emitter.condition(condition.comparison, first, second),
            _ => Condition { operands: [first.payload, second.payload], ..*condition },
        };
        let blocks = [self.emitter.builder.block(), self.emitter.builder.block()];
        self.emitter.builder.terminate(Terminator::Branch(condition, blocks.map(Edge::from)));
        for (block, edge) in blocks.into_iter().zip(edges) {
            self.emitter.builder.enter(block);
            self.jump(edge);
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let Instruction { results, operation, operands, .. } = instruction;
        let (facts, first_new) = (self.facts, self.emitter.builder.function.locals.next_key());
        if let Operation::Call(callee) = *operation {
            return self.call(callee, instruction);
        }
        let values: Vec<_> = operands.iter().map(|&operand| self.value(operand)).collect();
        let cells =
            |array| self.emitter.shared.layout.arrays[array].expect("every array has a successor");
        let result = match *operation {
            Operation::Copy => Some(values[0]),
            Operation::Dynamic(operation) => {
                let loaded = results.first().map(|&result| facts.local(self.id, result).kinds);
                self.dynamic(operation, instruction, &values, loaded)
            }
            Operation::Load { array, offset } => {
                let (cells, place) =
                    (cells(array), Place { value: values[0].payload, offset: offset.into() });
                Some(match cells.kinds.is_empty() {
                    true => untagged(self.emitter.load_element(cells.payloads, place)),
                    false => self.emitter.load_cell(cells, place),
                })
            }
            Operation::Store { array, offset } => {
                let (cells, place) =
                    (cells(array), Place { value: values[0].payload, offset: offset.into() });
                match cells.kinds.is_empty() {
                    true => self.emitter.store_element(cells.payloads, place, values[1].payload),
                    false => self.emitter.store_cell(
                        cells,
                        place,
                        values[1],
                        cells.kinds.as_single().is_none(),
                    ),
                }
                None
            }
            _ => {
                let (results, operands) = (
                    self.declare(results),
                    Operands::from_iter(values.iter().map(|value| value.payload)),
                );
                return self.emitter.builder.emit(&results, operation.clone(), &operands);
            }
        };
        if let Some(value) = result {
            self.bind(results[0], value, first_new);
        }
    }

    fn call(&mut self, callee: FunctionId, instruction: &Instruction) {
        let (facts, function) = (self.facts, &self.module.functions[callee]);
        let arguments = self.pass(
            &instruction.operands,
            function.parameters.iter().map(|&parameter| facts.local(callee, parameter)),
        );
        let results: Results = self.declare(&instruction.results).into();
        self.emitter.builder.emit(&results, Operation::Call(callee), &arguments);
    }

    fn dynamic(
        &mut self,
        operation: Dynamic,
        instruction: &Instruction,
        values: &[Tagged],
        loaded: Option<Kinds>,
    ) -> Option<Tagged> {
        let emitter = &mut self.emitter;
        let route = self
            .view
            .reach(instruction)
            .map(|reach| emitter.shared.layout.route(self.facts, &reach, loaded));
        match (operation, values, route.map(|route| (route, loaded))) {
            (_, &[base, index, ..], Some((route, Some(kinds)))) => {
                return Some(emitter.load(route, [base, index], kinds));
            }
            (_, &[base, index, value, ..], Some((route, None))) => {
                emitter.store(route, [base, index], value)
            }
            (_, &[first, ref rest @ ..], _) if operation.works_in_first_kind() => {
                return Some(emitter.in_first_kind(
                    operation,
                    first,
                    rest.first().copied().unwrap_or(first),
                ));
            }
            (Dynamic::Binary(operator), &[left, right], _) => {
                return Some(emitter.in_int(operator, left, right));
            }
            (Dynamic::To(kind), &[value], _) => {
                return Some(Tagged::of(kind, emitter.convert(value, kind)));
            }
            (Dynamic::Allocate, &[count], _) => return Some(emitter.allocate(count)),
            (Dynamic::Scan(kind), ..) => return Some(emitter.scan(kind)),
            (Dynamic::Pop, ..) => return Some(emitter.pop()),
            (Dynamic::Top, ..) => return Some(emitter.top()),
            (Dynamic::Random, ..) => {
                let number = emitter.builder.value(Type::Int, Operation::Random, &[]);
                return Some(Tagged::of(Kind::Int, emitter.admit(number)));
            }
            (Dynamic::Free, &[address], _)
                if self.view.operand(instruction.operands[0]).objects.has_heap() =>
            {
                emitter.free(address)
            }
            (Dynamic::Push, &[value], _) => emitter.push(value),
            (Dynamic::Cut, &[address], _) => emitter.cut(address),
            (Dynamic::Print, &[value], _) => emitter.print(value),
            _ => {}
        }
        None
    }
}
